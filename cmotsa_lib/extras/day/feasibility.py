"""One feasible schedule for a day, or a proof of the first hour that cannot be met."""

import bisect
import time
from dataclasses import replace

import numpy as np

from ...checks import Array
from ..exact.feasibility import find_witness, is_disproved
from ._horizon import Horizon

SECONDS = 180  # by default, for the search and the proofs together


def first_schedule(day: Horizon, seconds: float | None = None) -> Array:
    deadline = time.perf_counter() + (SECONDS if seconds is None else seconds)

    def left(share: float) -> float:
        return share * max(deadline - time.perf_counter(), 0)

    hour, rng = day.hour, np.random.default_rng(0)
    least, most = hour.demand_range
    share = ((day.demand - least) / max(most - least, 1e-300)).clip(0, 1)
    even = hour.lower + share[:, None] * (hour.upper - hour.lower)
    P, done = day.follow(np.repeat(even[None], 4, axis=0), rng)
    if done.any():
        return P[done.argmax()]
    conditions, lengths = day.conditions(), range(1, day.hours)
    found = find_witness(conditions, even, left(0.4))
    if found is not None:
        return found
    each = 1 / (len(lengths).bit_length() + 1)  # for each step of a bisection
    if is_disproved(conditions, left(0.4)):
        t = bisect.bisect(
            lengths, False, key=lambda n: is_disproved(conditions.first(n), left(each))
        )
        raise ValueError(_why_impossible(day, t, left(1)))

    def finds_none(hours: int) -> bool:
        return find_witness(conditions.first(hours), even[:hours], left(each)) is None

    t = bisect.bisect(lengths, False, key=finds_none)
    raise ValueError(
        f"No schedule was found that meets the demand {day.demand[t]:.10g} in {day.period} "
        f"{day.hour_names[t]}. That is probably impossible, but it is not proven. Loosen "
        f"{_obstacles(day)}, or allow more time."
    )


def _obstacles(day: Horizon) -> str:
    present = {
        "the ramps": np.isfinite([day.up, day.down]).any(),
        "the prohibited zones": any(day.hour.units.zones),
    }
    return " or ".join(name for name in present if present[name]) or "the limits"


def _why_impossible(day: Horizon, t: int, seconds: float) -> str:
    conditions, (least, most) = day.conditions(), day.hour.demand_range
    power, slack = day.hour.labels.power, 1e-11 * abs(day.demand[t])
    if day.least[t] > most + slack:
        cause = f"it exceeds the capacity of {most + day.demand[t] - day.least[t]:.10g} {power}"
    elif day.demand[t] < least - slack:
        cause = f"it is below the units' minimum output of {least:.10g} {power}"
    elif is_disproved(replace(conditions.first(t + 1), zones=False), seconds):
        cause = f"the ramps {'before it' if t else 'from p_prev'} do not let the units get there"
    else:
        cause = f"{_obstacles(day).replace(' or ', ' and ')} leave no way to meet it"
    return f"Impossible demand {day.demand[t]:.10g} in {day.period} {day.hour_names[t]}: {cause}."
