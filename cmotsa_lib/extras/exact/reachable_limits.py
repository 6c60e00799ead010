"""Limits that no dispatch can reach, such as 1e9 for an import, cut down to what it can.

The solvers take their steps and samples from the limits. A cut limit still lies out of reach, so
the answer is that of the system as given.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem, Losses
from ...dispatch.units import Interval, Units

CUT_BEYOND = 3.0  # a limit is cut if it is so many times the demand, and the unit's reach
MARGIN = 0.1  # of the demand, between that reach and the cut limit


@dataclass(frozen=True, eq=False)
class _CutUnits(Units):
    """Units that run only between `floors` and `ceilings`. Their table is as it was."""

    floors: Array = field(kw_only=True, repr=False)
    ceilings: Array = field(kw_only=True, repr=False)

    def window(self, index: int) -> Interval:
        low, high = super().window(index)
        return max(low, float(self.floors[index])), min(high, float(self.ceilings[index]))


def within_reach(system: DispatchSystem) -> DispatchSystem:
    units = cut_to_reach(system.units, system.losses, system.demand, system.demand)
    if units is system.units:
        return system
    return DispatchSystem(units, system.demand, system.losses, system.labels, system.notes)


def cut_to_reach(units: Units, losses: Losses | None, least: float, most: float) -> Units:
    """For demands from `least` to `most`. Gives the same object if no limit is far."""
    floors, ceilings = reach_of(units, losses, least, most, CUT_BEYOND)
    if np.isinf([floors, ceilings]).all():
        return units
    table = units.names, units.columns, units.zones, units.owners
    return _CutUnits(*table, floors=floors, ceilings=ceilings)


def reach_of(
    units: Units, losses: Losses | None, least: float, most: float, far: float = 1 + MARGIN
) -> tuple[Array, Array]:
    """Where each unit's lower and upper limit may be cut; infinite where it is not that `far`."""
    low, high = units["p_min"], units["p_max"]
    limits = abs(np.r_[low, high])
    size = max(abs(least), abs(most)) or limits[limits > 0].min(initial=math.inf)
    if limits.max() <= far * size:
        return np.full(len(units), -np.inf), np.full(len(units), np.inf)
    trade = _largest_trade(units, losses, low, high, size)
    # A unit gives most while all others give least. Of two that could trade, one stays in `trade`.
    top = _output_that_serves(most, low.clip(-trade), losses)
    bottom = _output_that_serves(least, high.clip(max=trade), losses)
    if trade < math.inf:
        top, bottom = top.clip(trade), bottom.clip(max=-trade)
    top, bottom = np.maximum(top, low), np.minimum(bottom, high)
    above, below = np.maximum(abs(top), size), np.maximum(abs(bottom), size)
    floors, ceilings = (bottom - MARGIN * below).clip(max=0), top + MARGIN * above
    far_below, far_above = low < floors - (far - 1) * below, high > top + (far - 1) * above
    return np.where(far_below, floors, -np.inf), np.where(far_above, ceilings, np.inf)


def _output_that_serves(demand: float, others: Array, losses: Losses | None) -> Array:
    """For each unit, its output that meets the demand while the rest stay at `others`."""
    gain, own_loss, missing = np.ones(len(others)), np.zeros(len(others)), demand - others.sum()
    if losses is not None:
        B = (losses.B + losses.B.T) / 2
        gain, own_loss = 1 - losses.B0 - 2 * B @ others, np.diag(B)
        missing += others @ B @ others + losses.B0 @ others + losses.B00
    # The step solves gain * step - own_loss * step^2 = missing.
    square = gain**2 - 4 * own_loss * missing
    solvable = (square >= 0) & (gain > 0)
    step = 2 * missing / np.where(solvable, gain + np.sqrt(square.clip(0)), 1)
    return np.where(solvable, others + step, math.copysign(math.inf, missing))


def _largest_trade(
    units: Units, losses: Losses | None, low: Array, high: Array, size: float
) -> float:
    """An output beyond which it cannot pay for one unit to give what another takes.

    Two unlimited units, an import and an export, could exchange any power. Where the giver's slopes
    are at least the taker's, less of that exchange costs no more and emits no more.
    """
    trade = CUT_BEYOND * size
    while (givers := high > trade).any() and (takers := low < -trade).any():
        if _are_plain(units, losses, givers | takers):
            giving, taking = _slopes(units, trade)[:, givers], _slopes(units, -trade)[:, takers]
            if (giving.min(axis=1) >= taking.max(axis=1)).all():
                return trade
        trade *= 2
    return math.inf


def _are_plain(units: Units, losses: Losses | None, chosen: Array) -> bool:
    """Whether these units have one convex quadratic curve each, and no ramps, zones or losses."""
    odd = (np.diff(units.starts) > 1) | np.array([bool(zones) for zones in units.zones])
    odd |= (units["cost_quad"] < 0) | (units["em_quad"] < 0)
    odd |= (units["valve_amp"] != 0) | (units["em_exp_amp"] != 0)
    odd |= np.isfinite(np.fmin(units["ramp_up"], units["ramp_down"]))
    if losses is not None:
        odd |= losses.B.any(axis=0) | losses.B.any(axis=1) | (losses.B0 != 0)
    return not odd[chosen].any()


def _slopes(units: Units, P: float) -> Array:
    cost = units["cost_lin"] + 2 * units["cost_quad"] * P
    return np.array([cost, units["em_lin"] + 2 * units["em_quad"] * P])
