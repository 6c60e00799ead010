"""A day on which no ramp can bind is its hours, and each is solved by itself."""

import math
import time
from collections.abc import Callable

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem, Losses
from ...dispatch.units import Units
from ..exact.branch import Solver
from ..exact.goal import COST, EMISSION, Goal
from ..exact.verify import Optimum
from .model import Day


def hours_are_independent(day: Day) -> bool:
    hour = day.hour
    unramped = np.minimum(day.up, day.down) >= hour.upper - hour.lower
    return bool(unramped.all() and (day.low <= hour.lower).all() and (day.high >= hour.upper).all())


def solve_singly(
    day: Day, weights: Array, gap: float, nodes: int, seconds: float, go_on: Callable[[], bool]
) -> tuple[Array, float] | None:
    """The best schedule for the weighted sum and a bound on it; None if the time runs out."""
    objective = COST if weights[COST] else EMISSION
    goal = Goal(objective, price=weights[1 - objective] / weights[objective])
    needs = list(zip(day.least, day.demand, strict=True))
    solved: dict[tuple[float, float], Optimum] = {}
    deadline = time.perf_counter() + seconds
    for need in dict.fromkeys(needs):
        if not go_on():
            return None
        share = 3 / (2 + len(set(needs)) - len(solved))
        solver = Solver(_one_hour(day, *need), share * (deadline - time.perf_counter()), go_on)
        solve = solver.minimize if goal.price else solver.end
        solved[need] = solve(goal, gap, 1, None, nodes)
    P = np.array([solved[need].P[: day.hour.n_var] for need in needs])
    return P, weights[objective] * math.fsum(solved[need].lower_bound for need in needs)


def _one_hour(day: Day, least: float, demand: float) -> DispatchSystem:
    """Wind and sun are one more unit, which costs, emits and loses nothing."""
    units, losses = day.hour.units, day.hour.losses
    if least == demand:
        return day.hour.with_demand(demand)
    columns = {name: np.append(values, 0.0) for name, values in units.columns.items()}
    columns["p_max"][-1] = demand - least
    owners = (*units.owners, len(units)) if units.owners else ()
    units = Units((*units.names, "wind and sun"), columns, (*units.zones, ()), owners)
    if losses is not None:
        losses = Losses(np.pad(losses.B, (0, 1)), np.append(losses.B0, 0.0), losses.B00)
    return DispatchSystem(units, demand, losses)
