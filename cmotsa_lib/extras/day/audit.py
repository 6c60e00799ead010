"""`audit` for a day: a claimed cost or emission, or a whole schedule."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import Losses
from ...dispatch.units import Units
from ..exact.audit import (
    Audit,
    Recomputed,
    conclude,
    judge_bound,
    judge_outputs,
    listed,
    read_claims,
    with_explanation,
)
from ..exact.branch import Optimum
from ..exact.faults import Claims, all_faults, balance_faults, limit_faults
from ..exact.front import END_GAP, check_effort
from ..exact.goal import COST, EMISSION, Goal
from ..exact.rounding import Margins, Number, printed_outputs
from ._optimum import optimum
from .model import Day

_GAP = 1e-4  # that of `exact_front`; the ends and a convex day are closed further in any case


def audit(
    day: Day, cost: Number | None, emission: Number | None, schedule: Any, time_limit: float
) -> Audit:
    check_effort(END_GAP, time_limit)
    claims = read_claims(day, cost, emission, schedule)
    ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}

    deadline = time.perf_counter() + time_limit

    def decide(model: Day, share: float, quickly: bool) -> tuple[int, Optimum]:
        """The objective that decides the claim, and its optimum."""

        def solve(goal: Goal) -> Optimum:
            seconds = max(share * (deadline - time.perf_counter()) / len(claims), 0)
            claim = ceilings[goal.objective] if quickly or len(claims) > 1 else math.nan
            return optimum(model, goal, _GAP, seconds, claim)

        if EMISSION in claims:
            cleanest = solve(Goal(EMISSION))
            if COST not in claims or cleanest.F[EMISSION] > ceilings[EMISSION]:
                return EMISSION, cleanest
        return COST, solve(Goal(COST, ceilings.get(EMISSION, math.inf)))

    def other_model(units: Units, losses: Losses | None) -> tuple[int, Optimum]:
        return decide(day.with_model(units, losses), 0.4, quickly=True)

    def against_the_bound() -> Audit:
        goal, best = decide(day, 1, quickly=False)
        return with_explanation(judge_bound(goal, best, ceilings), goal, ceilings, day, other_model)

    checked = None if schedule is None else _audit_schedule(day, schedule, claims, time_limit)
    return conclude(checked, against_the_bound if claims else None, day.notes)


def _entries(day: Day, schedule: Any) -> list[Number]:
    (hours, n), names = day.low.shape, list(day.units.names)
    if hasattr(schedule, "columns"):  # a DataFrame, perhaps with the hours in a column
        schedule = schedule.rename(columns=str)
        units = [c for c in schedule.columns if c.strip().lower() != "hour"]
        schedule = schedule[names if set(names) <= set(units) else units].to_numpy(dtype=object)
    rows: list[Any] = listed(schedule)
    if len(rows) == hours and all(
        not np.isscalar(row) or len(listed(str(row))) > 1 for row in rows
    ):
        rows = [listed(row) for row in rows]
        if all(len(row) == n for row in rows):
            return [entry for row in rows for entry in row]
    elif len(rows) == hours * n and all(map(np.isscalar, rows)):
        return rows
    raise ValueError(f"The schedule must have {hours} hours of {n} outputs each.")


def _audit_schedule(day: Day, schedule: Any, claims: Claims, seconds: float) -> Audit:
    x, rounded, cut, _ = printed_outputs(_entries(day, schedule))
    P, hour = x.reshape(day.low.shape), day.hour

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
    judged = judge_outputs(found, day.has_emission, violations, excusable)
    return replace(judged, subject="dispatch schedule")


def _still_possible(
    day: Day, before: tuple[Array, Array], low: Array, high: Array
) -> tuple[Array, Array]:
    """The part of each output's range that the hours before can reach, so that rounding errors
    cannot add up. After a breach it is the whole range again."""
    least, most = np.fmax(low, before[0] - day.down), np.fmin(high, before[1] + day.up)
    return np.where(least > most, low, least), np.where(least > most, high, most)
