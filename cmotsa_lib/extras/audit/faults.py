"""What is wrong with printed outputs, by more than their rounding can explain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from ..exact.curves import unit_objectives
from ..exact.feasibility import Conditions, find_witness, is_disproved
from ..exact.verify import NAMES
from .number_format import as_printed, beside, figure, signed
from .rounding import Margins

SLIP = 5e-5  # of the demand: a miss that the tolerance of a search may well have allowed
NO_ONE = "No outputs that round to the printed ones"
Claims = dict[int, tuple[float, float]]  # by objective, a value and half a unit of its last digit


def all_faults(
    rules: Conditions,
    P: Array,
    roundings: tuple[Margins, Margins],
    claims: Claims,
    plain_faults: Callable[[Margins], list[str]],
    seconds: float,
) -> tuple[list[str], str]:
    """What keeps any one true dispatch from explaining all that is printed, and what could
    excuse it, if anything: the second, less usual rounding, or a proof that is lacking.

    `plain_faults` names the single limits and balances that are broken.
    """
    hour, near = rules.hour, P.reshape(rules.low.shape)
    totals = {k: (value - half, value + half) for k, (value, half) in claims.items()}

    def within(margins: Margins) -> Conditions:
        low, high = (edge.reshape(near.shape) for edge in _range(hour, P, margins))
        low, high = np.maximum(low, rules.low), np.minimum(high, rules.high)
        return replace(rules, low=low, high=high, totals=totals)

    usual, unusual = roundings
    faults, proven = plain_faults(usual), True
    if not faults and find_witness(within(usual), near, seconds / 4) is not None:
        return [], ""
    plain_values = value_faults(hour, P, usual, claims)
    if faults:
        faults += plain_values
    elif proven := is_disproved(within(usual), seconds / 4):
        faults = plain_values or [_joint_fault(within(usual), seconds / 4)]
    else:
        faults = ["No outputs were found that round to the printed ones and explain them all."]
    if not proven:
        return faults, "But it is not proven that there are none."
    if plain_faults(unusual):
        return faults, ""
    # An author may well round the outputs first, and compute the values from those.
    F = hour.evaluate(near).sum(axis=0)
    from_rounded = all(low <= F[k] <= high for k, (low, high) in totals.items())
    cut_short = {k: (value - half, value + 2 * half) for k, (value, half) in claims.items()}
    conditions = replace(within(unusual), totals={} if from_rounded else cut_short)
    if is_disproved(conditions, seconds / 4):
        return faults, ""
    if from_rounded and claims:
        return faults, "But the values fit if they were computed from the rounded outputs."
    return faults, "But digits that were cut off, or rounded unevenly, could explain this."


def _joint_fault(conditions: Conditions, seconds: float) -> str:
    if not conditions.totals or is_disproved(replace(conditions, totals={}), seconds):
        return f"{NO_ONE} keep every limit, ramp, zone and balance at once."
    names = [
        NAMES[k]
        for k, total in conditions.totals.items()
        if is_disproved(replace(conditions, totals={k: total}), seconds)
    ]
    what = " or ".join(names) or "cost and emission together"
    return f"{NO_ONE} are feasible and also give the reported {what}."


def limit_faults(
    system: DispatchSystem, P: Array, margins: Margins, before: tuple[Array, Array]
) -> list[str]:
    """`before` holds the least and the most that each unit's previous output may have been."""
    units, (least, most) = system.units, _range(system, P, margins)
    floors = {"p_min": units["p_min"], "its ramp-down limit": before[0] - units["ramp_down"]}
    ceilings = {"p_max": units["p_max"], "its ramp-up limit": before[1] + units["ramp_up"]}
    faults = []
    for i, name in enumerate(units.names):
        broken = [f"below {what} {at[i]:g}" for what, at in floors.items() if most[i] < at[i]]
        broken += [f"above {what} {at[i]:g}" for what, at in ceilings.items() if least[i] > at[i]]
        broken += [
            f"inside the prohibited zone {low:g}-{high:g}"
            for low, high in units.zones[i]
            if low < least[i] and most[i] < high
        ]
        faults += [f"Unit {name} at {P[i]:.10g} is {text}." for text in broken]
    return faults


def balance_faults(
    system: DispatchSystem, P: Array, margins: Margins, needed: tuple[float, float]
) -> list[str]:
    """The units must deliver between the two values of `needed`."""
    low, high = _range(system, P, margins)
    within = (high >= system.lower) & (low <= system.upper)  # a true output keeps its limits
    low, high = (np.where(within, x.clip(system.lower, system.upper), x) for x in (low, high))
    least, found, most = (x.sum() - system.loss(x) for x in (low, P, high))
    slack = 1e-9 * (abs(needed[1]) or abs(P).max())
    if least - slack <= needed[1] and needed[0] <= most + slack:
        return []
    over = least > needed[1]
    miss, allowance = (
        (found - needed[1], found - least) if over else (found - needed[0], most - found)
    )
    return [
        f"The balance is missed by {signed(miss, 4)} {system.labels.power}; "
        f"rounding explains at most {figure(max(allowance, 0))}."
    ]


def value_faults(system: DispatchSystem, P: Array, margins: Margins, claims: Claims) -> list[str]:
    """`P` may hold several hours, one after the other."""
    owners = np.arange(len(P)) % system.n_var
    low, each, high = (
        unit_objectives(system, owners, x) for x in (P - margins.below, P, P + margins.above)
    )
    F, sway = each.sum(axis=0), np.maximum(abs(low - each), abs(high - each)).sum(axis=0)
    faults = []
    for k, (value, half) in claims.items():
        room = sway[k] + 1e-12 * abs(F[k])
        if not value - half - room <= F[k] <= value + 2 * half + room:  # it may be cut short
            reported = as_printed(value, half)
            faults.append(f"The {NAMES[k]} is {beside(F[k], value)}, not the reported {reported}.")
    return faults


def _range(system: DispatchSystem, P: Array, margins: Margins) -> tuple[Array, Array]:
    noise = 1e-10 * max(abs(P).mean(), system.power_scale / system.n_var)
    return P - margins.below - noise, P + margins.above + noise
