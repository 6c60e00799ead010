"""Generators on a network, as a `Problem` over their outputs and their buses' voltages."""

from __future__ import annotations

import importlib.util
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array
from ...dispatch.system import DispatchSystem, Labels, UnitsProblem
from ...dispatch.units import Units
from ._flow import power_flows
from .case import Case

TOLERATED = 1e-7  # per-unit, by which a limit may be broken
ROUNDS = 6  # of the repair


class State(NamedTuple):
    """A solved power flow, or one for each row of many. All but `P` is per-unit on `grid.base`."""

    P: Array
    Q: Array
    V: Array  # in the order of the grid


class Network(UnitsProblem):
    """Generators on an AC network, for one hour. `load_system(..., network=True)` builds one.

    A solution holds each unit's output, and then the voltage at each bus that has a unit. A unit
    at the reference bus makes up the balance, so its entry is set by the power flow.

    Args:
        units, labels, notes: As for a `DispatchSystem`.
        case: The buses, the branches, and each unit's bus and reactive limits.

    Example:
        >>> best = cm.cheapest_dispatch(cm.load_system("ieee30_network"))
        >>> print(f"{best.F[0]:.2f}", best.certified, "rating of branch 6-8" in best.binding)
        611.80 True True
    """

    reference_points = 20  # on the front that `compare` scores against

    def __init__(
        self,
        units: Units,
        case: Case,
        labels: Labels = Labels(),  # noqa: B008 (immutable)
        notes: tuple[str, ...] = (),
    ) -> None:
        if not all(map(importlib.util.find_spec, ("pypower", "clarabel"))):
            raise ValueError("A network needs the 'network' extra: pip install \".[network]\".")
        from ._curves import Curves
        from ._grid import Grid

        _refuse_what_is_not_convex(units)
        self.units, self.case, self.labels, self.notes = units, case, labels, notes
        most = sum(units.window(i)[1] for i in range(len(units)))
        self.hour = hour = DispatchSystem(units, most, None, labels)  # for its curves alone
        megawatts = case.base if labels.power == "pu" else 1.0
        self.grid = grid = Grid(case, hour.lower * megawatts, hour.upper * megawatts)
        self.per_unit = grid.base / megawatts  # in the units' power
        self.curves = Curves(hour, self.per_unit, grid.power)
        self.demand = float(grid.load.real.sum() * self.per_unit)
        self.regulated = np.array([*dict.fromkeys(grid.at.tolist())])
        ranges = hour.upper - hour.lower
        at_reference = ranges * (grid.at == grid.reference)
        self.slack = int(np.argmax(at_reference if at_reference.any() else ranges))
        lower = np.r_[hour.lower, grid.v_min[self.regulated]]
        upper = np.r_[hour.upper, grid.v_max[self.regulated]]
        super().__init__(self._totals, lower, upper, name=labels.title, inequalities=self._excesses)
        self._latest: tuple[bytes, State] | None = None  # serves the objectives and the limits

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": None}

    def loading(self, X: ArrayLike) -> Array:
        """Each branch's flow as a share of its rating."""
        return self.grid.loading(self.state(X).V)

    def loss(self, X: ArrayLike) -> Array:
        """What the branches and the shunts take."""
        return self.state(X).P.sum(axis=-1) - self.demand

    def residual(self, X: ArrayLike) -> Array:
        """The largest imbalance at any bus, in the units' power."""
        return self.imbalance(self.state(X)) * self.per_unit

    def imbalance(self, state: State) -> Array:
        supplied = (self.grid.units_at @ (state.P / self.per_unit + 1j * state.Q).T).T
        return abs(supplied - self.grid.load - self.grid.injected(state.V)).max(axis=-1)

    def excesses(self, state: State) -> dict[str, Array]:
        return self.grid.excesses(state.P / self.per_unit, state.Q, state.V)

    def state(self, X: ArrayLike) -> State:
        """The power flow of one solution or of each row. Where it fails, all is NaN."""
        if np.ndim(X) == 1:
            return State(*(part[0] for part in self.state(np.asarray(X)[None])))
        rows = self._rows(X)
        rows[:, self.slack] = 0  # it is a result, not a choice
        if self._latest is None or self._latest[0] != rows.tobytes():
            P, wanted, V, regulated = self._start(rows)
            self._latest = rows.tobytes(), self._solved(P, wanted, V, regulated)
        return self._latest[1]

    def repair(self, X: ArrayLike, rng: np.random.Generator) -> Array:
        """The other units take over what the balancing one cannot give, and a bus at a reactive
        limit lets its voltage go."""
        X, grid = super().repair(X, rng), self.grid
        P, wanted, V, regulated = self._start(X)
        least, most = self.lower[self.slack], self.upper[self.slack]
        # Without losses the balance is known, which spares Newton's method the wildest starts.
        lossless = self.demand - P.sum(axis=1) + P[:, self.slack]
        self._share_out(P, (lossless - most).clip(0))
        self._share_out(P, (lossless + 0.1 * abs(self.demand) - least).clip(max=0))
        for _ in range(ROUNDS):
            state = self._solved(P, wanted, V, regulated)
            solved = np.isfinite(state.P).all(axis=1)
            X[solved] = np.c_[state.P, abs(V[:, self.regulated])][solved]
            limits = grid.reactive_limits(state.P / self.per_unit)
            reactive, q_min, q_max = ((grid.units_at @ Q.T).T for Q in (state.Q, *limits))
            freed = regulated & ((reactive > q_max + TOLERATED) | (reactive < q_min - TOLERATED))
            wanted.imag[freed] = (reactive.clip(q_min, q_max) - grid.load.imag)[freed]
            regulated &= ~freed
            balancing = np.where(solved, state.P[:, self.slack], least)
            excess = balancing - balancing.clip(least, most)
            if not freed.any() and abs(excess).max() <= TOLERATED * self.per_unit / 10:
                break
            self._share_out(P, excess)
        X = X.clip(self.lower, self.upper)
        X[:, self.slack] = np.nan_to_num(self.state(X).P[:, self.slack]).clip(least, most)
        return X

    def identity(self) -> list[object]:
        tables = [values for table in self.case[1:] for values in table.values()]
        return [*self.hour.identity(), self.case.base, self.per_unit, *tables]

    def _start(self, X: Array) -> tuple[Array, Array, Array, Array]:
        """Outputs, the power wanted at each bus, flat voltages, and which buses hold theirs."""
        n, shape = len(self.units), (len(X), self.grid.size)
        V, regulated = np.ones(shape), np.zeros(shape, bool)
        V[:, self.regulated], regulated[:, self.regulated] = X[:, n:], True
        wanted = np.tile(-self.grid.load, (len(X), 1))
        return X[:, :n].copy(), wanted, V * np.exp(1j * self.grid.start_angles), regulated

    def _solved(self, P: Array, wanted: Array, V: Array, regulated: Array) -> State:
        grid, bus = self.grid, self.grid.at[self.slack]
        wanted.real = (grid.units_at @ P.T).T / self.per_unit - grid.load.real
        power_flows((grid.Y.indptr, grid.Y.indices, grid.Y.data), wanted, V, regulated, bus)
        fed, P = grid.injected(V), P.copy()
        P[:, self.slack] += (fed - wanted).real[:, bus] * self.per_unit
        # Units on one bus stand at the same share of their reactive ranges.
        low, high = np.clip(grid.reactive_limits(P / self.per_unit), -1e3, 1e3)
        spans = high - low + 1e-12
        above = (fed + grid.load).imag - (grid.units_at @ low.T).T
        share = above[:, grid.at] / (grid.units_at @ spans.T).T[:, grid.at]
        return State(P, low + share * spans, V.copy())

    def _share_out(self, P: Array, more: Array) -> None:
        """In place, among all but the balancing unit, by the room that each has."""
        room = np.where(more[:, None] > 0, self.hour.upper - P, P - self.hour.lower)
        room[:, self.slack] = 0
        P += room * (more / np.maximum(room.sum(axis=1), 1e-300)).clip(-1, 1)[:, None]

    def _totals(self, X: Array) -> Array:
        P = self.state(X).P
        F = np.array(self.hour.evaluate(np.nan_to_num(P)))
        F[np.isnan(P).any(axis=1)] = np.nan
        return F

    def _excesses(self, X: Array) -> Array:
        return (np.hstack([*self.excesses(self.state(X)).values()]) - TOLERATED).clip(0)


def _refuse_what_is_not_convex(units: Units) -> None:
    column, joints = units.by_row, np.flatnonzero(np.diff(units.owners) == 0)
    price, emission = column("cost_lin"), units.curves()[:, 6:]
    costs_at_joint = [
        column("cost_const")[k] + price[k] * column("p_max")[joints] for k in (joints, joints + 1)
    ]
    unmodelled = {
        "valve points": column("valve_amp").any(),
        "prohibited zones": any(units.zones),
        "concave costs": (column("cost_quad") < 0).any()
        or (price[joints + 1] < price[joints] - 1e-6 * abs(price[joints])).any(),
        "pieces that are curved or jump": column("cost_quad")[np.r_[joints, joints + 1]].any()
        or not np.allclose(*costs_at_joint),
        "concave emissions": (column("em_quad") < 0).any() or (column("em_exp_amp") < 0).any(),
        "emissions that differ by piece": (emission[joints] != emission[joints + 1]).any(),
    }
    if present := [name for name, found in unmodelled.items() if found]:
        raise ValueError(f"The network model has no {' and no '.join(present)}.")
