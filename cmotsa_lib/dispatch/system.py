"""The dispatch problem of Eq. 6-10: minimize (cost, emission) while serving the demand."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import HOW_TO_EDIT, Array, ReadOnly, doubts_among, finite_array, finite_number, one_of
from ..problem import Problem
from . import equations
from .repair import TOLERATED, balance
from .units import NUMERIC, Units, by_name

MOST_ZONE_TRIALS = 100_000


class Labels(NamedTuple):
    """How a system is named and measured in tables and figures."""

    title: str = "system"
    power: str = "MW"
    cost: str = "$/h"
    emission: str = "units/h"

    @property
    def headings(self) -> tuple[str, str]:
        return f"Cost ({self.cost})", f"Emission ({self.emission})"

    @property
    def price(self) -> str:
        return f"{self.cost.partition('/')[0]}/{self.power}h".replace("puh", "pu h")


@dataclass(frozen=True, eq=False)
class Losses:
    """Eq. 9: loss = P' B P + B0 . P + B00."""

    B: Array
    B0: Array
    B00: float = 0.0

    def check(self, units: Units) -> None:
        n, low, high = len(units), units["p_min"], units["p_max"]
        B, B0 = finite_array("B", self.B, 2), finite_array("B0", self.B0, 1)
        if B.shape != (n, n) or B0.shape != (n,):
            raise ValueError(f"{n} units need a {n} x {n} loss matrix and {n} values in B0.")
        both = B + B.T
        marginal = np.maximum(both * low, both * high).sum(axis=1) + B0
        full_loss = high @ B @ high + B0 @ high + finite_number("B00", self.B00)
        # Below 1, more output always delivers more; the repair and the demand range rest on it.
        if marginal.max() >= 1 or full_loss > high.sum() / 2:
            raise ValueError(
                f"The loss coefficients look to be in the wrong units: they lose {full_loss:.4g} "
                f"of {high.sum():.4g} at full output, and up to {marginal.max():.0%} of a further "
                "MW. If they are per-unit, divide B by the MVA base and multiply B00 by it."
            )


class UnitsProblem(Problem):
    """Any dispatch of units. Its bounds follow from their table, so an edit could not act."""

    units: Units
    labels: Labels
    notes: tuple[str, ...]
    demand: Any

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("lower", "upper"):
            if hasattr(self, name):
                raise ValueError(HOW_TO_EDIT)
            value = ReadOnly.of(value)
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy, or the system in a worker, guards its bounds too."""
        for name, value in state.items():
            setattr(self, name, value)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those of its notes that could change the answer."""
        return doubts_among(self.notes)

    @property
    def has_emission(self) -> bool:
        return self.units.has_emission

    @property
    def headings(self) -> tuple[str, str]:
        return self.labels.headings

    def details(self) -> dict[str, Any]:
        return super().details() | {"demand": np.asarray(self.demand).tolist()}


class DispatchSystem(UnitsProblem):
    """Generators that serve one hour. A solution is their outputs; `load_system` builds one.

    `evaluate` gives (cost, emission), `loss` Eq. 9, and `residual` what is left of Eq. 8.

    Args:
        units: The generators' limits and coefficients.
        demand: The power to be served, within `demand_range`.
        losses: The coefficients of Eq. 9, if any.
        labels: The title and the units of measure.
        notes: How the data were read; `doubts` has those that could change the answer.

    Example:
        >>> system = cm.load_system("ieee30_6unit", losses=False)
        >>> outputs = [0.11, 0.3, 0.524, 1.016, 0.524, 0.36]
        >>> system.evaluate(outputs).round(2).tolist(), bool(abs(system.residual(outputs)) < 1e-9)
        ([600.11, 0.22], True)
    """

    demand: float
    reference_points = 200  # on the certified front that `compare` scores against

    def __init__(
        self,
        units: Units,
        demand: float,
        losses: Losses | None = None,
        labels: Labels = Labels(),  # noqa: B008 (immutable)
        notes: tuple[str, ...] = (),
    ) -> None:
        self.units, self.losses, self.labels, self.notes = units, losses, labels, notes
        self.demand = finite_number("demand", demand)
        self.curves = units.curves()
        self._coefficients = by_name(self.curves)
        n = len(units)
        self.B, self.B0, self.B00 = np.zeros((0, 0)), np.zeros(n), 0.0
        if losses is not None:
            losses.check(units)
            self.B = np.ascontiguousarray((losses.B + losses.B.T) / 2)
            self.B0, self.B00 = np.array(losses.B0, dtype=float), float(losses.B00)
        allowed = [units.segments(i) for i in range(n)]
        most = max(map(len, allowed))
        self.segments = np.array([spans + spans[-1:] * (most - len(spans)) for spans in allowed])
        lower, upper = self.segments[:, 0, 0], self.segments[:, -1, 1]
        super().__init__(self._cost_and_emission, lower, upper, name=labels.title)
        # What tolerances are shares of. Loads that are dispatched can leave no demand besides.
        self.power_scale = (
            max(self.demand, -self.lower.clip(max=0).sum()) or self.upper.sum() or 1.0
        )
        self._anchor = self._find_anchor()

    @property
    def demand_range(self) -> tuple[float, float]:
        """The least and the most that the units can deliver, net of losses."""
        return self._delivered(self.lower), self._delivered(self.upper)

    def with_demand(self, demand: float) -> DispatchSystem:
        return DispatchSystem(self.units, demand, self.losses, self.labels, self.notes)

    def with_columns(self, **columns: ArrayLike) -> DispatchSystem:
        """The same system with other values in its units' table, as in `p_max=[...]`."""
        table, rows = dict(self.units.columns), len(self.curves)
        for name, values in columns.items():
            one_of("column", name, NUMERIC)
            table[name] = finite_array(name, values, 1)
            if len(table[name]) != rows:
                raise ValueError(f"{name} needs {rows} values, one for each row of the table.")
        units = replace(self.units, columns=table)
        return DispatchSystem(units, self.demand, self.losses, self.labels, self.notes)

    def loss(self, X: ArrayLike) -> Array:
        """Eq. 9 for one dispatch or for each row of many."""
        return equations.loss(np.asarray(X, dtype=float), self.B, self.B0, self.B00)

    def marginal_loss(self, P: Array) -> Array:
        return 2 * self.B @ P + self.B0 if self.B.size else self.B0

    def residual(self, X: ArrayLike) -> Array:
        """Eq. 8: output less demand and loss."""
        return np.sum(X, axis=-1) - self.demand - self.loss(X)

    def can_balance(self, low: Array, high: Array) -> bool:
        """Whether some outputs between `low` and `high` meet the demand, zones aside."""
        slack = TOLERATED * self.power_scale
        return self._delivered(low) - slack <= self.demand <= self._delivered(high) + slack

    def repair(self, X: ArrayLike, rng: np.random.Generator) -> Array:
        P = self._rows(X)
        load = self.demand + self.B00
        balance(P, rng.random(P.shape), self.segments, self._anchor, self.B, self.B0, load)
        return P

    def balanced_within(self, P: Array, low: Array, high: Array) -> Array:
        """`P` repaired, between `low` and `high` if that can be. Those must enclose no zone."""
        X, box = np.array([P], dtype=float), np.column_stack([low, high])[:, None, :].copy()
        if self.can_balance(low, high):
            balance(X, np.zeros_like(X), box, box, self.B, self.B0, self.demand + self.B00)
        # Any order of units repairs; a fixed one makes the result repeatable.
        return self.repair(X, np.random.default_rng(0))[0]

    def identity(self) -> list[object]:
        return [self.curves, self.segments, self.demand, self.B, self.B0, self.B00, *self._steps]

    @property
    def _steps(self) -> list[Array]:
        return [self.units.starts, self.units.tops] if len(self.curves) > self.n_var else []

    def _cost_and_emission(self, X: Array) -> Array:
        return equations.cost_and_emission(
            X, self._coefficients, self.units.starts, self.units.tops
        )

    def _delivered(self, P: Array) -> float:
        return float(P.sum() - self.loss(P))

    def _find_anchor(self) -> Array:
        """One allowed interval for each unit, such that together they can meet the demand."""
        least, most = self.demand_range
        served = f"the units can serve {least:.10g} to {most:.10g} {self.labels.power}"
        if not self.can_balance(self.lower, self.upper):
            raise ValueError(f"Impossible demand {self.demand:.10g}: {served}.")
        zoned = np.flatnonzero(self.segments[:, 0, 0] != self.segments[:, -1, 0])
        zoned = zoned[np.argsort((self.lower - self.upper)[zoned], kind="stable")]
        share = (self.demand - least) / (most - least) if most > least else 0.0
        even = self.lower + share * (self.upper - self.lower)
        options = []
        for unit in zoned:  # the interval nearest to an even share comes last, and is tried first
            spans = np.unique(self.segments[unit], axis=0)
            distance = abs(spans.mean(axis=1) - even[unit])
            options.append(spans[np.argsort(-distance, kind="stable")])
        widest = np.column_stack([self.lower, self.upper])
        box = widest.copy()
        box[zoned] = np.reshape([spans[-1] for spans in options], (-1, 2))
        if self.can_balance(*box.T):
            return box[:, None, :].copy()
        box, stack = widest.copy(), [(0, segment) for segment in options[0]]
        for _ in range(MOST_ZONE_TRIALS):
            if not stack:
                raise ValueError(
                    f"Impossible demand {self.demand:.10g}: {served}, "
                    "but this value falls in a gap left by the prohibited zones."
                )
            depth, segment = stack.pop()
            box[zoned[depth:]] = widest[zoned[depth:]]
            box[zoned[depth]] = segment
            if self.can_balance(*box.T):
                if depth + 1 == len(zoned):
                    return box[:, None, :].copy()
                stack += [(depth + 1, segment) for segment in options[depth + 1]]
        raise ValueError(
            f"Found no way around the prohibited zones for demand {self.demand:.10g} "
            f"in {MOST_ZONE_TRIALS:,} trials; {served} at best."
        )
