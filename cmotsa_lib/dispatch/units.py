"""The generators and their limits (Eq. 10). A unit may have several fuels, ramps and zones."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks import Array
from . import equations

LIMITS = ("p_min", "p_max")
COST = ("cost_const", "cost_lin", "cost_quad")
VALVE = ("valve_amp", "valve_freq")
EMISSION = ("em_const", "em_lin", "em_quad")
EXPONENTIAL = ("em_exp_amp", "em_exp_rate")
RAMP = ("p_prev", "ramp_up", "ramp_down")
CURVES = (*COST, *VALVE, "p_min", *EMISSION, *EXPONENTIAL)
NUMERIC = (*LIMITS, *COST, *VALVE, *EMISSION, *EXPONENTIAL, *RAMP)
LARGEST = 1e100  # a term above this overflows once it is squared and summed

Interval = tuple[float, float]


class Piece(NamedTuple):
    """A range in which a unit may run, and the row of the table that holds its curves."""

    low: float
    high: float
    row: int


class UnitError(ValueError):
    """A fault in one cell of the units table; the loader adds the file and row."""

    def __init__(self, index: int, column: str, cause: str) -> None:
        super().__init__(index, column, cause)
        self.index, self.column, self.cause = index, column, cause

    def __str__(self) -> str:
        return f"Unit {self.index + 1}, column {self.column}: {self.cause}"


def by_name(curves: Array) -> Array:
    """Rows with the columns `CURVES` as records, whose coefficients have those names."""
    return np.ascontiguousarray(curves, float).view([(name, float) for name in CURVES])[:, 0]


def _absent(column: str) -> float:
    return math.nan if column in RAMP else 0.0


@dataclass(frozen=True, eq=False)
class Units:
    """A table with a row for each range of output that has curves of its own.

    `columns` maps names in `NUMERIC` to a value a row; in the ramp columns NaN is no limit.
    `owners` gives each row's unit, where some unit has several: they follow one another by
    rising output, and the first holds the ramps.
    """

    names: tuple[str, ...]
    columns: dict[str, Array] = field(repr=False)
    zones: tuple[tuple[Interval, ...], ...] = field(repr=False)
    owners: tuple[int, ...] = field(default=(), repr=False)
    step = 1.0  # the hours that a ramp has to lead from p_prev into the limits

    def __post_init__(self) -> None:
        for row in range(self.starts[-1]):
            self._check_limits(row)
            self._check_curves(row)
        for index in range(len(self)):
            self._check_ramp(index)
            self._check_zones(index)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, column: str) -> Array:
        """A value a unit: that of its first row, or for p_max of its last."""
        return self.by_row(column)[self.starts[1:] - 1 if column == "p_max" else self.starts[:-1]]

    def by_row(self, column: str) -> Array:
        if column in self.columns:
            return np.asarray(self.columns[column], dtype=float)
        return np.full(self.starts[-1], _absent(column))

    def without(self, *columns: str) -> "Units":
        """The same units, as if their table lacked these columns."""
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in columns})

    @property
    def has_emission(self) -> bool:
        return any(self.by_row(name).any() for name in (*EMISSION, "em_exp_amp"))

    def curves(self) -> Array:
        return np.column_stack([self.by_row(name) for name in CURVES])

    @cached_property
    def starts(self) -> Array:
        """Unit i has the rows from `starts[i]` up to `starts[i + 1]`."""
        everyone = np.arange(len(self) + 1)
        return np.searchsorted(self.owners, everyone) if self.owners else everyone

    @cached_property
    def tops(self) -> Array:
        """The highest output that follows each row. An edge belongs to the cheaper row."""
        coefficients, low, high = by_name(self.curves()), self.by_row("p_min"), self.by_row("p_max")
        tops = np.full(len(coefficients), np.inf)

        def values(row: int, power: float) -> Array:
            X, starts, no_top = np.array([[power]]), np.array([0]), np.array([np.inf])
            return equations.cost_and_emission(X, coefficients[row:], starts, no_top)[0]

        for row in np.flatnonzero(np.diff(self.owners) == 0).tolist():
            edge = (high[row] + low[row + 1]) / 2
            below, above = values(row, edge), values(row + 1, edge)
            costs_tie = math.isclose(below[0], above[0], rel_tol=1e-12)
            decider = 1 if costs_tie else 0  # then the cleaner
            tops[row] = np.nextafter(edge, -np.inf) if above[decider] < below[decider] else edge
        return tops

    def window(self, index: int) -> Interval:
        """The unit's limits, narrowed by its ramps."""
        p_min, previous, up, down = self._row(self.starts[index], ("p_min", *RAMP))
        (p_max,) = self._row(self.starts[index + 1] - 1, ("p_max",))
        lowest, highest = previous - self.step * down, previous + self.step * up
        return float(np.fmax(p_min, lowest)), float(np.fmin(p_max, highest))

    def pieces(self, index: int) -> list[Piece]:
        """Where the unit may run, in rising order: its rows, within its window, less its zones."""
        (lowest, highest), pieces = self.window(index), []
        for row in range(self.starts[index], self.starts[index + 1]):
            start, end = self._row(row, LIMITS)
            if row > self.starts[index]:
                start = max(start, math.nextafter(self.tops[row - 1], math.inf))
            start, end = max(start, lowest), min(end, highest, float(self.tops[row]))
            for low, high in [*sorted(self.zones[index]), (math.inf, math.inf)]:
                if start <= min(low, end):
                    pieces.append(Piece(start, min(low, end), row))
                start = max(start, high)
        return pieces

    def segments(self, index: int) -> list[Interval]:
        """The unit's pieces, joined where they touch."""
        joined: list[Interval] = []
        for low, high, _ in self.pieces(index):
            if joined and low <= math.nextafter(joined[-1][1], math.inf):
                low = joined.pop()[0]
            joined.append((low, high))
        return joined

    def _row(self, row: int, columns: tuple[str, ...]) -> list[float]:
        return [float(self.columns[c][row]) if c in self.columns else _absent(c) for c in columns]

    def _check_limits(self, row: int) -> None:
        for name, values in self.columns.items():
            if not abs(values[row]) < LARGEST and not (name in RAMP and np.isnan(values[row])):
                raise UnitError(row, name, f"{values[row]} is not a usable number.")
        p_min, p_max = self._row(row, LIMITS)
        if p_min > p_max:
            raise UnitError(row, "p_min", f"p_min {p_min:g} is above p_max {p_max:g}.")
        if row and self.owners and self.owners[row - 1] == self.owners[row]:
            before = self._row(row - 1, LIMITS)
            if p_min < before[1] or p_max == before[0]:
                cause = (
                    f"{self.names[self.owners[row]]!r} already names a piece from {before[0]:g} "
                    f"to {before[1]:g}, which overlaps this one from {p_min:g} to {p_max:g}."
                )
                raise UnitError(row, "unit", cause)

    def _check_curves(self, row: int) -> None:
        p_max, scale, rate = self._row(row, ("p_max", *EXPONENTIAL))
        if scale and rate * p_max + max(math.log(abs(scale)), 0) > math.log(LARGEST):
            cause = (
                f"exp({rate:g} x {p_max:g}) overflows. Is the rate per-unit and the power in MW?"
            )
            raise UnitError(row, "em_exp_rate", cause)

    def _check_ramp(self, index: int) -> None:
        row = int(self.starts[index])
        previous, up, down = self._row(row, RAMP)
        for name, ramp in (("ramp_up", up), ("ramp_down", down)):
            if ramp < 0:
                raise UnitError(row, name, f"{ramp:g} is negative; give the size of the ramp.")
        low, high = self.window(index)
        if low > high:
            raise UnitError(row, "p_prev", f"from {previous:g} the ramps cannot reach the limits.")

    def _check_zones(self, index: int) -> None:
        row = int(self.starts[index])
        for low, high in self.zones[index]:
            if not low < high:
                raise UnitError(row, "zones", f"zone {low:g}-{high:g} must run from low to high.")
        if not self.pieces(index):
            raise UnitError(row, "zones", "the zones cover all that the unit can reach.")
