"""The generators' coefficients (Eq. 6, 7 and 10), their checks and their operating ranges."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..checks import Array
from ..compiler import compiled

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


class UnitError(ValueError):
    """A fault in one cell of the units table; the loader adds the file and row."""

    def __init__(self, index: int, column: str, cause: str) -> None:
        super().__init__(index, column, cause)
        self.index, self.column, self.cause = index, column, cause

    def __str__(self) -> str:
        return f"Unit {self.index + 1}, column {self.column}: {self.cause}"


@compiled
def cost_and_emission(X: Array, curves: Array) -> Array:
    """Eq. 6 and 7 for each row of `X`; `curves` has a row a unit and the columns `CURVES`."""
    F = np.zeros((len(X), 2))
    for i in range(X.shape[1]):
        c0, c1, c2, amp, freq, p_min, e0, e1, e2, scale, rate = curves[i]
        for row in range(len(X)):
            p = X[row, i]
            F[row, 0] += c0 + (c1 + c2 * p) * p
            F[row, 1] += e0 + (e1 + e2 * p) * p
            if amp != 0:
                F[row, 0] += abs(amp * math.sin(freq * (p_min - p)))
            if scale != 0:
                F[row, 1] += scale * math.exp(rate * p)
    return F


@dataclass(frozen=True, eq=False)
class Units:
    """`columns` maps names in `NUMERIC` to a value a unit. In the ramp columns NaN is no limit."""

    names: tuple[str, ...]
    columns: dict[str, Array] = field(repr=False)
    zones: tuple[tuple[Interval, ...], ...] = field(repr=False)

    def __post_init__(self) -> None:
        for index in range(len(self)):
            self._check_limits(index)
            self._check_curves(index)
            self._check_ramp(index)
            self._check_zones(index)

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, column: str) -> Array:
        if column in self.columns:
            return self.columns[column]
        return np.full(len(self), np.nan if column in RAMP else 0.0)

    @property
    def has_emission(self) -> bool:
        return any(self[name].any() for name in (*EMISSION, "em_exp_amp"))

    def curves(self) -> Array:
        return np.column_stack([self[name] for name in CURVES])

    def window(self, index: int) -> Interval:
        """The unit's limits, narrowed by its ramps."""
        p_min, p_max, previous, up, down = self._row(index, LIMITS + RAMP)
        return float(np.fmax(p_min, previous - down)), float(np.fmin(p_max, previous + up))

    def segments(self, index: int) -> list[Interval]:
        """The unit's window less its prohibited zones, in rising order."""
        start, end = self.window(index)
        allowed = []
        for low, high in sorted(self.zones[index]):
            if start <= min(low, end):
                allowed.append((start, min(low, end)))
            start = max(start, high)
        return [*allowed, (start, end)] if start <= end else allowed

    def _row(self, index: int, columns: tuple[str, ...]) -> list[float]:
        return [float(self[name][index]) for name in columns]

    def _check_limits(self, index: int) -> None:
        for name, values in self.columns.items():
            if not abs(values[index]) < LARGEST and not (name in RAMP and np.isnan(values[index])):
                raise UnitError(index, name, f"{values[index]} is not a usable number.")
        p_min, p_max = self._row(index, LIMITS)
        if p_min < 0:
            raise UnitError(index, "p_min", f"{p_min:g} is negative.")
        if p_min > p_max:
            raise UnitError(index, "p_min", f"p_min {p_min:g} is above p_max {p_max:g}.")

    def _check_curves(self, index: int) -> None:
        p_max, scale, rate = self._row(index, ("p_max", *EXPONENTIAL))
        if scale and rate * p_max + max(math.log(abs(scale)), 0) > math.log(LARGEST):
            cause = (
                f"exp({rate:g} x {p_max:g}) overflows. Is the rate per-unit and the power in MW?"
            )
            raise UnitError(index, "em_exp_rate", cause)

    def _check_ramp(self, index: int) -> None:
        previous, up, down = self._row(index, RAMP)
        for name, ramp in (("ramp_up", up), ("ramp_down", down)):
            if ramp < 0:
                raise UnitError(index, name, f"{ramp:g} is negative; give the size of the ramp.")
            if math.isnan(previous) and not math.isnan(ramp):
                raise UnitError(index, "p_prev", f"{name} needs the unit's previous output.")
        low, high = self.window(index)
        if low > high:
            raise UnitError(
                index, "p_prev", f"from {previous:g} the ramps cannot reach the limits."
            )

    def _check_zones(self, index: int) -> None:
        p_min, p_max = self._row(index, LIMITS)
        for low, high in self.zones[index]:
            if not low < high:
                raise UnitError(index, "zones", f"zone {low:g}-{high:g} must run from low to high.")
            if low < p_min or high > p_max:
                cause = f"zone {low:g}-{high:g} lies outside the limits {p_min:g} to {p_max:g}."
                raise UnitError(index, "zones", cause)
        if not self.segments(index):
            raise UnitError(index, "zones", "the zones cover all that the ramps can reach.")
