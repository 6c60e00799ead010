"""The rules that a day's schedule must keep, and a repair that tries to keep them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...checks import Array
from ...dispatch.repair import balance_in_windows
from ...dispatch.system import DispatchSystem, Labels, Losses
from ...dispatch.units import COST, EMISSION, Units
from ..exact.feasibility import Conditions
from ..exact.reachable_limits import cut_to_reach

PASSES = 6


@dataclass(frozen=True, eq=False)
class UnitsOfADay(Units):
    """Units whose ramps have `step` hours, and not one, to lead from p_prev into their limits."""

    step: float = field(kw_only=True)


class Horizon:
    """In hour t the units deliver from `least[t]` to `demand[t]`, within `low[t]` and `high[t]`.

    From one hour to the next they rise by at most `up` and fall by at most `down`. An "hour" is a
    period of `step` hours; `hour` has the curves and the ramps of one such period.
    """

    def __init__(
        self,
        units: Units,
        losses: Losses | None,
        labels: Labels,
        least: Array,
        demand: Array,
        hour_names: tuple[str, ...],
        step: float,
    ) -> None:
        self.step, self.period = step, "hour" if step == 1 else "period"
        units = _for_a_period(units, step)
        self.least, self.demand = least, demand
        self.hours, self.hour_names = len(demand), hour_names
        self.up = np.nan_to_num(units["ramp_up"], nan=np.inf)
        self.down = np.nan_to_num(units["ramp_down"], nan=np.inf)

        # One hour by itself holds the curves and the losses. Its demand is never used.
        free = units.without("p_prev")
        free = cut_to_reach(free, losses, least.min(), demand.max())
        full = np.array([free.segments(i)[-1][1] for i in range(len(free))])
        lost = 0 if losses is None else full @ losses.B @ full + losses.B0 @ full + losses.B00
        self.hour = DispatchSystem(free, full.sum() - lost, losses, labels)

        self.power_scale = max(demand.mean(), -self.hour.lower.clip(max=0).sum()) or 1.0

        at_first = [units.segments(i) for i in range(len(units))]
        later = np.arange(self.hours)[:, None]
        with np.errstate(invalid="ignore"):  # no ramp times no hours
            fall, rise = (np.nan_to_num(later * r, posinf=np.inf) for r in (self.down, self.up))
        self.low = np.fmax(self.hour.lower, np.array([spans[0][0] for spans in at_first]) - fall)
        self.high = np.fmin(self.hour.upper, np.array([spans[-1][1] for spans in at_first]) + rise)

    def conditions(self) -> Conditions:
        return Conditions(
            self.hour, self.low, self.high, self.least, self.demand, self.up, self.down
        )

    def follow(
        self, wanted: Array, rng: np.random.Generator, box: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array]:
        """Balance hour after hour within the ramps; where that fails, backward, and so on.

        Gives the schedules, and for each whether it is feasible.
        """
        P, done = wanted.copy(), np.zeros(len(wanted), bool)
        for turn in range(PASSES):
            rest, fits, side = P[~done], np.ones((~done).sum(), bool), 1 if turn % 2 else -1
            for t in range(self.hours)[::-side]:
                tried = rest[:, t].copy()
                fits &= self._balance(tried, rest, t, (side,), rng, *(box or (self.low, self.high)))
                rest[:, t] = tried
            P[~done] = rest
            done[~done] = fits
            if done.all():
                break
        return P, done

    def _balance(
        self,
        rows: Array,
        P: Array,
        t: int,
        sides: tuple[int, ...],
        rng: np.random.Generator,
        low: Array,
        high: Array,
    ) -> Array:
        """Balance `rows` in place for hour `t`, within reach of the hours on these sides in `P`."""
        floor, ceiling = np.tile(low[t], (len(rows), 1)), np.tile(high[t], (len(rows), 1))
        for side in (side for side in sides if 0 <= t + side < self.hours):
            fall, rise = (self.down, self.up)[::-side]
            floor, ceiling = (
                np.maximum(floor, P[:, t + side] - fall),
                np.minimum(ceiling, P[:, t + side] + rise),
            )
        hour, loads = self.hour, (self.least[t] + self.hour.B00, self.demand[t] + self.hour.B00)
        return balance_in_windows(
            rows, rng.random(rows.shape), hour.segments, floor, ceiling, hour.B, hour.B0, *loads
        )


def _for_a_period(units: Units, step: float) -> Units:
    hourly = (*COST, "valve_amp", *EMISSION, "em_exp_amp", "ramp_up", "ramp_down")
    scaled = {name: step * units.by_row(name) for name in hourly if name in units.columns}
    return Units(units.names, units.columns | scaled, units.zones, units.owners)
