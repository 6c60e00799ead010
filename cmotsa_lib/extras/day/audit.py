"""`audit` for a day: a claimed cost or emission, or a whole schedule."""

import math
from typing import Any

import numpy as np

from ..exact.audit import (
    Audit,
    Recomputed,
    conclude,
    judge_bound,
    judge_outputs,
    listed,
    read_claims,
)
from ..exact.faults import Claims, balance_faults, limit_faults, value_faults
from ..exact.front import END_GAP, check_effort
from ..exact.goal import COST, EMISSION, Goal
from ..exact.rounding import Margins, Number, printed_outputs
from .front import optimum
from .model import Day


def audit(
    day: Day, cost: Number | None, emission: Number | None, schedule: Any, time_limit: float
) -> Audit:
    check_effort(END_GAP, time_limit)
    claims = read_claims(day, cost, emission, schedule)
    ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}

    def against_the_bound() -> Audit:
        if EMISSION in claims:
            cleanest = optimum(day, Goal(EMISSION), END_GAP, time_limit / len(claims))
            if COST not in claims or cleanest.F[EMISSION] > ceilings[EMISSION]:
                return judge_bound(EMISSION, cleanest, ceilings)
        goal = Goal(COST, ceilings.get(EMISSION, math.inf))
        return judge_bound(COST, optimum(day, goal, END_GAP, time_limit / len(claims)), ceilings)

    checked = None if schedule is None else _audit_schedule(day, schedule, claims)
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


def _audit_schedule(day: Day, schedule: Any, claims: Claims) -> Audit:
    x, rounded, cut, _ = printed_outputs(_entries(day, schedule))
    P, hour = x.reshape(day.low.shape), day.hour

    def faults(margins: Margins) -> list[str]:
        below, above = (side.reshape(P.shape) for side in margins)
        found = []
        for t, name in enumerate(day.hour_names):
            before = (
                (P[t - 1] - below[t - 1], P[t - 1] + above[t - 1])
                if t
                else (day.units["p_prev"],) * 2
            )
            of_hour = Margins(below[t], above[t])
            texts = limit_faults(hour, P[t], of_hour, before)
            texts += balance_faults(hour, P[t], of_hour, (day.least[t], day.demand[t]))
            found += [f"In hour {name}: {text}" for text in texts]
        return found + value_faults(hour, x, margins, claims)

    residuals = day.residual(x)
    worst = float(residuals[abs(residuals).argmax()])
    cost, emission = day.evaluate(x).tolist()
    found = Recomputed(cost, emission, float(day.loss(x).sum()), worst)
    return judge_outputs(found, day.has_emission, faults(rounded), not faults(cut))
