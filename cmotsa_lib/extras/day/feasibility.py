"""One feasible schedule for a day, or a proof of the first hour that cannot be met."""

import bisect
from dataclasses import replace

import numpy as np

from ...checks import Array
from ..exact.feasibility import find_witness, is_disproved
from ._horizon import Horizon

SECONDS = 60  # for the search, and for each proof


def first_schedule(day: Horizon) -> Array:
    hour, rng = day.hour, np.random.default_rng(0)
    least, most = hour.demand_range
    share = ((day.demand - least) / max(most - least, 1e-300)).clip(0, 1)
    even = hour.lower + share[:, None] * (hour.upper - hour.lower)
    P, done = day.follow(np.repeat(even[None], 4, axis=0), rng)
    if done.any():
        return P[done.argmax()]
    found = find_witness(day.conditions(), even, SECONDS)
    if found is not None:
        return found
    if is_disproved(day.conditions(), SECONDS):
        raise ValueError(_first_impossible_hour(day))
    raise ValueError(
        "No schedule was found that meets this demand within the ramps and zones, but it is not "
        "proven that none exists. The day is at least very tight; try slightly wider ramps."
    )


def _first_impossible_hour(day: Horizon) -> str:
    conditions, (least, most) = day.conditions(), day.hour.demand_range
    t = bisect.bisect(
        range(1, day.hours), False, key=lambda hours: is_disproved(conditions.first(hours), SECONDS)
    )
    power, slack = day.hour.labels.power, 1e-11 * abs(day.demand[t])
    if day.least[t] > most + slack:
        cause = f"it exceeds the capacity of {most + day.demand[t] - day.least[t]:.10g} {power}"
    elif day.demand[t] < least - slack:
        cause = f"it is below the units' minimum output of {least:.10g} {power}"
    elif is_disproved(replace(conditions.first(t + 1), zones=False), SECONDS):
        cause = f"the ramps {'before it' if t else 'from p_prev'} do not let the units get there"
    else:
        cause = "the prohibited zones, with the ramps before it, leave no way to meet it"
    return f"Impossible demand {day.demand[t]:.10g} in {day.period} {day.hour_names[t]}: {cause}."
