"""A local optimum of the AC problem, from PYPOWER's derivatives and interior-point solver."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
from pypower.d2ASbr_dV2 import d2ASbr_dV2
from pypower.d2Sbus_dV2 import d2Sbus_dV2
from pypower.dAbr_dV import dAbr_dV
from pypower.dSbr_dV import dSbr_dV
from pypower.dSbus_dV import dSbus_dV
from pypower.pips import pips
from scipy import sparse

from ...checks import Array
from ._grid import Grid
from .model import Network, State

TRUSTED = 5e-7  # per-unit: the most by which a point may miss a balance or a limit
# The objective's scale and the voltages' start, tried in turn. The solver has no line search.
ATTEMPTS = ((1.0, 0.5), (0.03, 0.5), (30.0, 0.8), (1e-3, 0.8))
USUAL_VOLTAGES = (0.85, 1.15)  # the start lies between these, however wide the limits


class Local(NamedTuple):
    state: State
    prices: Array  # of a further per-unit of load at each bus, in the objective


def local_optimum(network: Network, grid: Grid, weights: Array, cap: float) -> Local | None:
    """The least weighted cost and emission with at most `cap` emitted, if the solver finds one.

    The solver sees the limits of `grid`, and its answer must keep those of the network.
    """
    for scale, height in ATTEMPTS:
        program = _Program(network, grid, weights, cap, scale)
        if found := program.solve(height):
            state, prices = program.state(found[0]), found[1][: network.grid.size] / program.scale
            if _holds(network, state, cap):
                return Local(state, prices)
    return None


def _holds(network: Network, state: State, cap: float) -> bool:
    """The power flow, recomputed from the voltages and outputs alone."""
    excesses = network.excesses(state).values()
    worst = np.max([network.imbalance(state), *(excess.max() for excess in excesses)])
    return bool(worst <= TRUSTED and network.hour.evaluate(state.P)[1] <= cap)


class _Program:
    """The variables are angles, magnitudes, P, Q, and a cost for each unit with several pieces."""

    def __init__(
        self, network: Network, grid: Grid, weights: Array, cap: float, scale: float
    ) -> None:
        self.network, self.grid, self.curves = network, grid, network.curves
        self.weights, self.cap = weights, cap
        self.scale = scale / (weights @ self.curves.rates)
        n, count = grid.size, len(grid.at)
        self.P, self.Q = (slice(2 * n + k * count, 2 * n + (k + 1) * count) for k in (0, 1))
        self.size = self.Q.stop + self.curves.lines.shape[1] - count
        rated = np.flatnonzero(np.isfinite(grid.rating))
        self.limits, self.ends = grid.rating[rated], np.c_[grid.start, grid.end][rated]
        self.Y_ends = grid.Y_start[rated], grid.Y_end[rated]
        self.steps: list[tuple[Array, Array]] = []  # noted with the Hessian, once an iteration

    def solve(self, height: float) -> tuple[Array, Array] | None:
        """The variables and the balances' multipliers.

        Where rounding keeps the solver from our tolerances, its best step serves if that meets
        PYPOWER's usual ones.
        """
        options = dict(feastol=1e-9, gradtol=1e-6, comptol=1e-8, costtol=1e-8, max_it=100)
        with warnings.catch_warnings(action="ignore"):  # of singular steps; the result is checked
            found = pips(self._as_dict(height) | {"opt": options})
        self.steps.append((found["x"], found["lmbda"]["eqnonlin"]))
        history = found["output"]["hist"]
        errors = [max(step["feascond"], step["gradcond"], step["compcond"]) for step in history]
        best = -1 if found["eflag"] == 1 else int(np.nanargmin(errors))
        return self.steps[best] if errors[best] < 1e-6 else None

    def _as_dict(self, height: float) -> dict[str, Any]:
        grid, curves, n = self.grid, self.curves, self.grid.size
        free, costs = np.full(n, np.inf), np.full(self.size - self.Q.stop, np.inf)
        low = np.r_[-free, grid.v_min, grid.p_min, grid.q_min, -costs]
        high = np.r_[free, grid.v_max, grid.p_max, grid.q_max, costs]
        low[grid.reference] = high[grid.reference] = grid.reference_angle
        v_low, v_high = (np.clip(v, grid.v_min, grid.v_max) for v in USUAL_VOLTAGES)
        start = np.r_[
            grid.start_angles,
            v_low + height * (v_high - v_low),
            curves.start,
            (grid.q_min.clip(-10) + grid.q_max.clip(max=10)) / 2,
            curves.dearest,
        ]
        angles = self._at(grid.incidence(grid.start) - grid.incidence(grid.end), np.arange(n))
        pieces = self._at(curves.lines, np.r_[self.P, self.Q.stop : self.size])
        factors = self._at(grid.power_factors, np.r_[self.P, self.Q])
        return dict(
            f_fcn=self.objective,
            gh_fcn=self.constraints,
            hess_fcn=self.hessian,
            x0=start,
            xmin=low,
            xmax=high,
            A=sparse.vstack([angles, pieces, factors], "csr"),
            l=np.r_[grid.angle_min, np.full(len(curves.sides), -np.inf), 0 * grid.tied],
            u=np.r_[grid.angle_max, curves.sides, 0 * grid.tied],
        )

    def state(self, x: Array) -> State:
        hour, grid = self.network.hour, self.network.grid
        P = (x[self.P] * self.network.per_unit).clip(hour.lower, hour.upper)
        return State(P, x[self.Q].clip(grid.q_min, grid.q_max), self._voltages(x))

    def objective(self, x: Array) -> tuple[float, Array]:
        values, slopes, _ = self.curves.at(x[self.P])
        gradient = np.zeros(self.size)
        gradient[self.Q.stop :] = self.weights[0] * self.curves.rates[0]
        gradient[self.P] = self.weights @ slopes
        total = self.weights @ values + gradient[self.Q.stop :] @ x[self.Q.stop :]
        return self.scale * total, self.scale * gradient

    def constraints(self, x: Array) -> tuple[Array, Array, Any, Any]:
        """The ratings and the cap, then the balances; and the gradients of both."""
        grid, V, voltages = self.grid, self._voltages(x), np.arange(2 * self.grid.size)
        missing = grid.injected(V) + grid.load - grid.units_at @ (x[self.P] + 1j * x[self.Q])
        by_voltage = sparse.hstack(dSbus_dV(grid.Y, V)[::-1])
        balances = sparse.bmat(
            [[by_voltage.real, -grid.units_at, None], [by_voltage.imag, None, -grid.units_at]]
        )
        values, slopes, _ = self.curves.at(x[self.P])
        room = self.cap - 1e-10 * abs(self.cap) if self.cap < math.inf else math.inf
        # Without a cap, a constraint that always holds keeps the solver's arrays from being empty.
        capped, rate = room < math.inf, self.curves.rates[1]
        excesses = [[(values[1] - room) / rate if capped else -1.0]]
        gradients = [self._at(sparse.csr_matrix(capped * slopes[1] / rate), np.r_[self.P])]
        if len(self.limits):
            flows = dSbr_dV(self.ends, *self.Y_ends, V)
            squares = dAbr_dV(*flows)
            for k in (0, 1):
                excesses.append((abs(flows[4 + k]) ** 2 - self.limits**2) / self.limits)
                by_voltage = sparse.diags(1 / self.limits) @ sparse.hstack(squares[2 * k :][:2])
                gradients.append(self._at(by_voltage, voltages))
        balances = self._at(balances, np.arange(self.Q.stop))
        return (
            np.concatenate(excesses),
            np.r_[missing.real, missing.imag],
            sparse.vstack(gradients).T,
            balances.T,
        )

    def hessian(self, x: Array, multipliers: dict[str, Array], _: float) -> Any:
        grid, V = self.grid, self._voltages(x)
        self.steps.append((x, multipliers["eqnonlin"]))
        real, reactive = np.split(multipliers["eqnonlin"], 2)
        of_cap, of_ratings = multipliers["ineqnonlin"][0], multipliers["ineqnonlin"][1:]
        blocks = [block.real for block in d2Sbus_dV2(grid.Y, V, real - 1j * reactive)]
        if len(self.limits):
            flows = dSbr_dV(self.ends, *self.Y_ends, V)
            for k, prices in enumerate(np.split(of_ratings, 2)):
                at_end = (*flows[2 * k :][:2], flows[4 + k], grid.incidence(self.ends[:, k]))
                more = d2ASbr_dV2(*at_end, self.Y_ends[k], V, prices / self.limits)
                blocks = [block + other for block, other in zip(blocks, more, strict=True)]
        weights = self.scale * self.weights
        weights[1] += of_cap / self.curves.rates[1] if self.cap < math.inf else 0
        bends = np.r_[weights @ self.curves.at(x[self.P])[2], np.zeros(self.size - self.P.stop)]
        bends += 1e-7  # units on one bus can trade Q freely, which would make the step singular
        by_voltage = sparse.bmat([blocks[:2], blocks[2:]])
        return sparse.block_diag([by_voltage, sparse.diags(bends)], "csr")

    def _voltages(self, x: Array) -> Array:
        return x[self.grid.size : self.P.start] * np.exp(1j * x[: self.grid.size])

    def _at(self, matrix: Any, columns: Array) -> Any:
        """The matrix with its columns in these places among all variables."""
        matrix = sparse.csr_matrix(matrix)
        entries = (matrix.data, columns[matrix.indices], matrix.indptr)
        return sparse.csr_matrix(entries, (matrix.shape[0], self.size))
