"""The dispatch problem of Eq. 6-10: minimize (cost, emission) while serving the demand."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array, finite_array, finite_number
from ..problem import Problem
from .repair import TOLERATED, balance
from .units import Units, cost_and_emission

MOST_ZONE_TRIALS = 100_000


class Labels(NamedTuple):
    """How a system is named and measured in tables and figures."""

    title: str = "system"
    power: str = "MW"
    cost: str = "$/h"
    emission: str = "units/h"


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
        quadratic = high @ B @ high
        full_loss = quadratic + B0 @ high + finite_number("B00", self.B00)
        # Below 1, more output always delivers more; the repair and the demand range rest on it.
        if marginal.max() >= 1 or full_loss > high.sum() / 2:
            raise ValueError(
                f"The loss coefficients look to be in the wrong units: they lose {full_loss:.4g} "
                f"of {high.sum():.4g} at full output, and up to {marginal.max():.0%} of a further "
                "MW. If they are per-unit, divide B by the MVA base and multiply B00 by it."
            )
        if 0 < quadratic < 1e-3 * high.sum() and high.max() <= 20:
            warnings.warn(
                "The loss matrix loses under 0.1% at full output. If the powers are per-unit and "
                "B is per MW, multiply B by the MVA base and divide B00 by it.",
                stacklevel=2,
            )


class DispatchSystem(Problem):
    """Generators, a demand and optional losses. `load_system` builds one from files."""

    reference_points = 200  # on the certified front that `compare` scores against

    def __init__(
        self,
        units: Units,
        demand: float,
        losses: Losses | None = None,
        labels: Labels = Labels(),  # noqa: B008 (immutable)
    ) -> None:
        self.units, self.losses, self.labels = units, losses, labels
        self.demand = finite_number("demand", demand)
        self.curves = units.curves()
        n = len(units)
        self.B, self.B0, self.B00 = np.zeros((0, 0)), np.zeros(n), 0.0
        if losses is not None:
            losses.check(units)
            self.B = np.ascontiguousarray((losses.B + losses.B.T) / 2)
            self.B0, self.B00 = np.array(losses.B0, dtype=float), float(losses.B00)
        allowed = [units.segments(i) for i in range(n)]
        most = max(map(len, allowed))
        self.segments = np.array([own + own[-1:] * (most - len(own)) for own in allowed])
        lower, upper = self.segments[:, 0, 0], self.segments[:, -1, 1]
        super().__init__(self._cost_and_emission, lower, upper, name=labels.title)
        self._anchor = self._find_anchor()

    @property
    def has_emission(self) -> bool:
        return self.units.has_emission

    @property
    def headings(self) -> tuple[str, str]:
        return f"Cost ({self.labels.cost})", f"Emission ({self.labels.emission})"

    @property
    def demand_range(self) -> tuple[float, float]:
        """The least and the most that the units can deliver, net of losses."""
        return self._delivered(self.lower), self._delivered(self.upper)

    def with_demand(self, demand: float) -> "DispatchSystem":
        return DispatchSystem(self.units, demand, self.losses, self.labels)

    def loss(self, X: ArrayLike) -> Array:
        """Eq. 9 for one dispatch or for each row of many."""
        P = np.asarray(X, dtype=float)
        quadratic = (P @ self.B * P).sum(axis=-1) if self.B.size else 0.0
        return quadratic + P @ self.B0 + self.B00

    def marginal_loss(self, P: Array) -> Array:
        return 2 * self.B @ P + self.B0 if self.B.size else self.B0

    def residual(self, X: ArrayLike) -> Array:
        """Eq. 8: output less demand and loss."""
        return np.sum(X, axis=-1) - self.demand - self.loss(X)

    def can_balance(self, low: Array, high: Array) -> bool:
        """Whether some outputs between `low` and `high` meet the demand, zones aside."""
        slack = TOLERATED * self.demand
        return self._delivered(low) - slack <= self.demand <= self._delivered(high) + slack

    def repair(self, X: ArrayLike, rng: np.random.Generator) -> Array:
        P = self._rows(X)
        load = self.demand + self.B00
        balance(P, rng.random(P.shape), self.segments, self._anchor, self.B, self.B0, load)
        return P

    def identity(self) -> list[object]:
        return [self.curves, self.segments, self.demand, self.B, self.B0, self.B00]

    def _cost_and_emission(self, X: Array) -> Array:
        return cost_and_emission(X, self.curves)

    def _delivered(self, P: Array) -> float:
        return float(P.sum() - self.loss(P))

    def _find_anchor(self) -> Array:
        """One allowed interval for each unit, such that together they can meet the demand."""
        least, most = self.demand_range
        served = f"the units can serve {least:.10g} to {most:.10g} {self.labels.power}"
        if self.demand <= 0 or not self.can_balance(self.lower, self.upper):
            raise ValueError(f"Impossible demand {self.demand:.10g}: {served}.")
        zoned = np.flatnonzero(self.segments[:, 0, 0] != self.segments[:, -1, 0])
        zoned = zoned[np.argsort((self.lower - self.upper)[zoned], kind="stable")]
        share = (self.demand - least) / (most - least) if most > least else 0.0
        even = self.lower + share * (self.upper - self.lower)
        stack = [(0, np.column_stack([self.lower, self.upper]))]
        for _ in range(MOST_ZONE_TRIALS):
            if not stack:
                raise ValueError(
                    f"Impossible demand {self.demand:.10g}: {served}, "
                    "but this value falls in a gap left by the prohibited zones."
                )
            depth, box = stack.pop()
            if not self.can_balance(*box.T):
                continue
            if depth == len(zoned):
                return box[:, None, :].copy()
            unit = zoned[depth]
            options = np.unique(self.segments[unit], axis=0)
            distance = abs(options.mean(axis=1) - even[unit])
            for segment in options[np.argsort(-distance, kind="stable")]:
                narrowed = box.copy()
                narrowed[unit] = segment
                stack.append((depth + 1, narrowed))
        raise ValueError(
            f"Found no way around the prohibited zones for demand {self.demand:.10g} "
            f"in {MOST_ZONE_TRIALS:,} trials; {served} at best."
        )
