"""An answer, the check that every answer passes, and the one place that judges its proof.

The check works from the data alone. Its allowances are shares of the answer's own sizes, so they
do not depend on the limits, the units of measure or a solver's settings.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem, Losses
from ...dispatch.units import Units
from .curves import rounding_noise, unit_objectives
from .goal import Goal, open_share

ROUNDING = 1e-9  # the share by which arithmetic alone may miss a rule
POWER_FLOW = 1e-6  # the same for a power flow, which is found by iteration
NAMES = ("cost", "emission")
Answer = TypeVar("Answer", bound="Optimum")


@dataclass(frozen=True, eq=False)
class Optimum:
    """A feasible dispatch, its (cost, emission), and a lower bound on the objective minimized.

    `gap` is the share of that objective which the bound leaves open, and `certified` tells
    whether it is within the gap that was asked for. A bound of -inf is a missing one.
    """

    P: Array
    F: Array
    lower_bound: float
    gap: float = field(default=1.0, kw_only=True)
    certified: bool = field(default=False, kw_only=True)

    @property
    def solution(self) -> Array:
        """As a row of the problem's `X`."""
        return self.P

    def judged(self, goal: Goal, target_gap: float, noise: Array) -> Self:
        return judged(self, goal, target_gap, noise, 10 * noise)


class WrongAnswer(ValueError):
    """A dispatch that a solver found does not hold on the data."""


class Recheck(NamedTuple):
    """The objectives of one dispatch and the rules that it breaks, recomputed from the data."""

    F: Array
    sizes: Array  # of the terms that were summed to each objective
    noise: Array  # a difference in each objective that is only rounding
    breaches: dict[str, float]  # for each rule, the share of the power by which it is broken
    allowed: float = ROUNDING


def checked(best: Answer, recheck: Recheck, goal: Goal, target_gap: float) -> Answer:
    """`best` with its gap and certificate; an error if it does not hold."""
    room = recheck.allowed * recheck.sizes + 10 * recheck.noise
    faults = [
        f"breaks {rule} by {share:.2g} of its power"
        for rule, share in recheck.breaches.items()
        if not share <= recheck.allowed
    ]
    for k, name in enumerate(NAMES):
        if not abs(best.F[k] - recheck.F[k]) <= room[k]:
            faults.append(f"has the {name} {recheck.F[k]:.10g} and not {best.F[k]:.10g}")
    if recheck.F[goal.other] > goal.cap + room[goal.other]:
        faults.append(f"breaks the cap {goal.cap:.10g} with {recheck.F[goal.other]:.10g}")
    if faults:
        raise WrongAnswer(
            f"The dispatch that was found {' and '.join(faults)}, so it is withheld. The fault "
            "lies with the solver; data that span many decades can cause it."
        )
    return judged(best, goal, target_gap, recheck.noise, room)


def judged(best: Answer, goal: Goal, target_gap: float, noise: Array, room: Array) -> Answer:
    value = float(goal.value(best.F))
    bound = sound_bound(best.lower_bound, value, goal.value(room))
    gap, certified = gap_and_certificate(value, bound, goal.value(noise), target_gap)
    return replace(best, lower_bound=bound, gap=float(gap), certified=bool(certified))


def sound_bound(bound: float, value: float, room: float) -> float:
    """A feasible value refutes a bound that lies above it by more than rounding. -inf is none."""
    if not bound <= value + room:
        return -math.inf
    return float(min(bound, value))


def gap_and_certificate(
    value: float | Array, bound: float | Array, noise: float, target_gap: float
) -> tuple[Array, Array]:
    gap = open_share(value, bound, noise)
    return gap, gap <= target_gap


def recheck_hour(system: DispatchSystem, P: Array) -> Recheck:
    demand = np.array([system.demand])
    breaches = breaches_of(system.units, system.losses, P[None], (demand, demand))
    return recheck_outputs(system, P[None], abs(system.demand) or abs(P).sum(), breaches)


def recheck_outputs(
    hour: DispatchSystem,
    P: Array,
    power: float,
    breaches: dict[str, float],
    allowed: float = ROUNDING,
) -> Recheck:
    """`P` is hours by units, `hour` has the curves of one period, and `power` is a usual demand."""
    owners = np.tile(np.arange(hour.n_var), len(P))
    each = unit_objectives(hour, owners, np.nan_to_num(P.ravel()))
    sizes = abs(each).sum(axis=0)
    noise = np.maximum(len(P) * rounding_noise(hour, power), 1e-10 * sizes)
    return Recheck(each.sum(axis=0), sizes, noise, breaches, allowed)


def breaches_of(
    units: Units, losses: Losses | None, P: Array, needed: tuple[Array, Array], step: float = 1.0
) -> dict[str, float]:
    """For outputs by hour and unit. Each hour must deliver between the two values of `needed`."""
    power = max(abs(P).sum(axis=1).max(), abs(needed[1]).max()) or 1.0
    return {rule: miss / power for rule, miss in misses_of(units, losses, P, needed, step).items()}


def misses_of(
    units: Units, losses: Losses | None, P: Array, needed: tuple[Array, Array], step: float
) -> dict[str, float]:
    """The most power by which Eq. 8 and 10, a ramp or a zone is broken."""
    delivered = P.sum(axis=1)
    if losses is not None:
        delivered = delivered - (P @ losses.B * P).sum(axis=1) - P @ losses.B0 - losses.B00
    rises = np.diff(P, axis=0, prepend=[units["p_prev"]])
    too_steep = np.fmax(rises - step * units["ramp_up"], -rises - step * units["ramp_down"])
    depths = [
        np.minimum(P[:, i] - low, high - P[:, i])
        for i, zones in enumerate(units.zones)
        for low, high in zones
    ]
    amounts = {
        "the balance": np.maximum(needed[0] - delivered, delivered - needed[1]),
        "a unit's limit": np.maximum(units["p_min"] - P, P - units["p_max"]),
        "a ramp": too_steep[~np.isnan(too_steep)],  # NaN is no limit
        "a prohibited zone": depths,
    }
    return {rule: np.max(amount, initial=0) for rule, amount in amounts.items()}
