"""`audit` for a day: a claimed cost or emission, or a whole schedule."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import Losses
from ...dispatch.units import Units
from ..day._optimum import optimum, recheck_day
from ..day._planner import Stop
from ..day.model import Day
from ..day.smooth import relaxed
from ..exact.front import END_GAP, check_effort
from ..exact.goal import EMISSION, Goal
from ..exact.verify import Optimum, checked
from .causes import NEAR, Broken, with_explanation
from .faults import Claims, all_faults, balance_faults, limit_faults
from .hour import listed, read_claims
from .miss_size import PrintedOutputs
from .number_format import figure
from .rounding import Margins, Number, printed, printed_outputs
from .verdict import (
    Audit,
    Recomputed,
    conclude,
    counted,
    deciding_optimum,
    in_another_measure,
    judge_bound,
    setting_of,
    with_priced_imbalance,
)

_GAP = 1e-4  # that of `exact_front`; the ends and a convex day are closed further in any case


def audit(
    day: Day,
    cost: Number | None,
    emission: Number | None,
    schedule: Any,
    time_limit: float,
    loss: Number | None = None,
) -> Audit:
    check_effort(END_GAP, time_limit)
    claims = read_claims(day, cost, emission, schedule)
    deadline = time.perf_counter() + time_limit
    if loss is not None and schedule is None:
        raise ValueError("The loss of a day can be audited only together with its schedule.")
    judged, broken = None, None
    if schedule is not None:
        judged, broken = _audit_schedule(day, schedule, claims, loss, time_limit)

    def against_the_bound() -> Audit:
        return _audit_values(day, claims, broken, deadline)

    low, high = (figure(end, 10) for end in (day.demand.min(), day.demand.max()))
    demands = low if low == high else f"{low} to {high}"
    demand = f"{day.duration}, demand {demands} {day.labels.power}"
    setting = setting_of(day, demand, counted(day.losses))
    return conclude(judged, against_the_bound if claims else None, day.notes, setting)


def _audit_values(day: Day, claims: Claims, broken: Broken | None, deadline: float) -> Audit:
    ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
    # A single value that is out of reach gets the best bound, since the text says how far.
    stops = {k: Stop(c, c if len(claims) == 2 else math.inf) for k, c in ceilings.items()}
    goal, best = _decide(day, ceilings, stops, deadline - time.perf_counter())
    judged = judge_bound(goal, best, ceilings, claims, day.labels)
    if judged.attainable is not False:
        return judged
    if goal == EMISSION:
        ceilings = {EMISSION: ceilings[EMISSION]}
    if len(ceilings) == 1:
        price = relaxed(day, Goal(goal).weights).prices.sum()
        miss, how = best.lower_bound - claims[goal][0], f" in every {day.period}"
        judged = with_priced_imbalance(judged, miss, price, day.power_scale, day.labels.power, how)

    value, half = claims[goal]
    # Another model is searched until it is clear that its optimum is too low or too high to fit.
    too_low = value - half - NEAR * abs(value)
    stops |= {goal: Stop(too_low, ceilings[goal])}

    def other_model(units: Units, losses: Losses | None) -> tuple[int, Optimum]:
        seconds = 0.4 * (deadline - time.perf_counter())
        return _decide(day.with_model(units, losses, seconds), ceilings, stops, seconds)

    return with_explanation(judged, goal, ceilings, day, other_model, claims, broken)


def _decide(
    day: Day, ceilings: dict[int, float], stops: dict[int, Stop], seconds: float
) -> tuple[int, Optimum]:
    def solve(goal: Goal, _start: Array | None) -> Optimum:
        best = optimum(day, goal, _GAP, max(seconds / len(ceilings), 0), stops[goal.objective])
        return checked(best, recheck_day(day, best.P), goal, _GAP)

    return deciding_optimum(ceilings, solve)


def _entries(day: Day, schedule: Any) -> list[Number]:
    (hours, n), names = day.low.shape, list(day.units.names)
    if hasattr(schedule, "columns"):  # a DataFrame, perhaps with the hours in a column
        schedule = schedule.rename(columns=str)
        units = [c for c in schedule.columns if c.strip().lower() != "hour"]
        schedule = schedule[names if set(names) <= set(units) else units].to_numpy(dtype=object)
    rows: list[Any] = listed(schedule, hours * n)
    if len(rows) == hours and all(
        not np.isscalar(row) or len(listed(str(row))) > 1 for row in rows
    ):
        rows = [listed(row, n) for row in rows]
        if all(len(row) == n for row in rows):
            return [entry for row in rows for entry in row]
    elif len(rows) == hours * n and all(map(np.isscalar, rows)):
        return rows
    raise ValueError(f"The schedule must have {hours} hours of {n} outputs each.")


def _audit_schedule(
    day: Day, schedule: Any, claims: Claims, loss: Number | None, seconds: float
) -> tuple[Audit, Broken | None]:
    x, rounded, cut, _ = printed_outputs(_entries(day, schedule))
    P, hour = x.reshape(day.low.shape), day.hour
    if doubt := in_another_measure(x.sum(), day.demand.sum(), day.labels.power):
        return doubt, None

    def faults(margins: Margins) -> list[str]:
        below, above = (side.reshape(P.shape) for side in margins)
        found, before = [], (day.units["p_prev"],) * 2
        for t, name in enumerate(day.hour_names):
            of_hour = Margins(below[t], above[t])
            texts = limit_faults(hour, P[t], of_hour, before)
            texts += balance_faults(hour, P[t], of_hour, (day.least[t], day.demand[t]))
            found += [f"In {day.period} {name}: {text}" for text in texts]
            before = _still_possible(day, before, P[t] - below[t], P[t] + above[t])
        return found

    residuals = day.residual(x)
    worst = float(residuals[abs(residuals).argmax()])
    cost, emission = day.evaluate(x).tolist()
    found = Recomputed(cost, emission, day.step * float(day.loss(x).sum()), worst)
    violations, excusable = all_faults(day.conditions(), x, (rounded, cut), claims, faults, seconds)
    lost = None if loss is None else printed("loss", loss)
    outputs = PrintedOutputs(P, rounded, (day.least, day.demand), claims, day.step, lost)
    judged = outputs.judged(found, violations, excusable, day, "h")
    return replace(judged, subject="dispatch schedule"), outputs.broken


def _still_possible(
    day: Day, before: tuple[Array, Array], low: Array, high: Array
) -> tuple[Array, Array]:
    """The part of each output's range that the hours before can reach, so that rounding errors
    cannot add up. After a breach it is the whole range again."""
    least, most = np.fmax(low, before[0] - day.down), np.fmin(high, before[1] + day.up)
    return np.where(least > most, low, least), np.where(least > most, high, most)
