"""Refusals of a table of units that must wait until the demand and its step are known.

A ramp that is too slow for one hour may do for a longer period. And a limit such as 1e9 overflows
an exponential, or the loss formula, only at outputs that no dispatch reaches.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....checks import Array
from ....dispatch.system import Losses
from ....dispatch.units import UnitError, Units
from ...day._horizon import UnitsOfADay
from ...exact.reachable_limits import reach_of

_STAND_IN = 100  # times the demand: such a limit stands for none
_STRETCHES = 1.1 ** np.arange(400)  # of a unit's reach, tried as its limit


@dataclass(frozen=True, eq=False)
class _UncheckedUnits(UnitsOfADay):
    refusal: ValueError = field(kw_only=True, repr=False)

    def _check_curves(self, row: int) -> None:
        """`finish_deferred_checks` does this."""


def with_checks_deferred(table: tuple, refusal_for: Callable[[UnitError], ValueError]) -> Units:
    """`table` has the arguments of `Units`. The result must go through `finish_deferred_checks`."""
    try:
        return Units(*table)
    except UnitError as error:
        refusal = refusal_for(error)
    try:
        return _UncheckedUnits(*table, step=math.inf, refusal=refusal)
    except UnitError:
        raise refusal from None


def with_columns(
    units: Units, columns: dict[str, Array], refusal_for: Callable[[UnitError], ValueError]
) -> Units:
    table = units.names, columns, units.zones, units.owners
    if isinstance(units, _UncheckedUnits):
        return _UncheckedUnits(*table, step=math.inf, refusal=units.refusal)
    return with_checks_deferred(table, refusal_for)


def finish_deferred_checks(
    units: Units,
    losses: Losses | None,
    demands: Array,
    step: float,
    refusals: list[ValueError],
    notes: list[str],
) -> Units:
    """The units for these demands. A limit out of reach is lowered as far as the formulas need.

    If that does not help, their own refusal is raised, or else the first of `refusals`.
    """
    if isinstance(units, _UncheckedUnits):
        refusals = [units.refusal, *refusals]
    if not refusals:
        return units

    def up_to(ceilings: Array) -> Units | None:
        p_max, last = units.by_row("p_max").copy(), units.starts[1:] - 1
        p_max[last] = np.minimum(p_max[last], ceilings.clip(units.by_row("p_min")[last]))
        table = units.names, units.columns | {"p_max": p_max}, units.zones, units.owners
        try:
            fitted = UnitsOfADay(*table, step=step) if step > 1 else Units(*table)
            if losses is not None:
                losses.check(fitted)
        except ValueError:
            return None
        return fitted

    if as_given := up_to(units["p_max"]):
        return as_given
    if not demands.size:
        raise refusals[0]

    def highest_from(ceilings: Array) -> Units | None:
        fitting = bisect.bisect(_STRETCHES, False, key=lambda k: up_to(k * ceilings) is None)
        return up_to(_STRETCHES[fitting - 1] * ceilings) if fitting else None

    if lowered := highest_from(reach_of(units, losses, demands.min(), demands.max())[1]):
        return lowered
    # The formulas fail even within reach. "No limit" then means as far as they hold.
    peak = abs(demands).max()
    stand_ins = units["p_max"] > _STAND_IN * peak
    if lowered := highest_from(np.where(stand_ins, peak / len(units), np.inf)):
        notes += [
            f"The limit {units['p_max'][i]:g} of {units.names[i]} was lowered to "
            f"{lowered['p_max'][i]:.4g}, beyond which the loss or emission formula does not hold."
            for i in np.flatnonzero(lowered["p_max"] < units["p_max"])
        ]
        return lowered
    raise refusals[0]
