"""One optimum of a day: the least cost or emission, at a price on emission, or under a cap."""

import math
import time

import numpy as np

from ...checks import Array
from ...report.progress import progress_bar
from ..exact.front import END_GAP, check_effort, cost_goal, reachable_cap
from ..exact.goal import COST, EMISSION, Goal
from ..exact.threads import one_thread
from ..exact.verify import Optimum, Recheck, breaches_of, recheck_outputs
from ._cap import best_for, close_in_by_price, with_bound
from ._planner import NEVER, Planner, Stop
from .front import trace_front
from .model import Day
from .smooth import polished

FRONT_POINTS = 50  # no front with up to so many points has a cheaper one under the cap
QUICK_PRICES = 6


def cheapest_dispatch(
    day: Day, cap: float | None, price: float, gap: float, time_limit: float
) -> Optimum:
    check_effort(gap, time_limit)
    return optimum(day, cost_goal(day, cap, price), gap, time_limit)


def optimum(
    day: Day, goal: Goal, gap: float, time_limit: float, claim: float | Stop = NEVER
) -> Optimum:
    """The least of one objective, with a bound. Only the cost takes a price or a cap.

    The work may stop once it is known on which side of a `claim` that least value lies.
    """
    stop = claim if isinstance(claim, Stop) else Stop(claim, claim)
    with progress_bar("scheduling", 1) as bar, one_thread():
        planner = Planner(day, gap, time_limit, bar)
        if goal.cap == math.inf:
            row = planner.solve(goal.weights, 1, min(gap, END_GAP), 1, stop)
            return with_bound(planner, goal, planner.X[row], planner.F[row])
        if stop.below > -math.inf and (quick := _by_the_smooth_day(planner, goal, stop)):
            return quick
        row = planner.solve(goal.weights, 1, min(gap, END_GAP), 0.3)
        return _under_cap(planner, goal, planner.X[row], planner.F[row], stop)


def recheck_day(day: Day, x: Array) -> Recheck:
    P, needed = x.reshape(day.low.shape), (day.demand - day.wind - day.solar, day.demand)
    breaches = breaches_of(day.units, day.losses, P, needed, day.step)
    return recheck_outputs(day.hour, P, day.power_scale, breaches)


def _by_the_smooth_day(other: Planner, goal: Goal, stop: Stop) -> Optimum | None:
    """A schedule under the cap that is good enough, if a few prices on emission give one."""
    planner = Planner(other.day, END_GAP, other.deadline - time.perf_counter(), other.bar)
    no_search = Stop(below=math.inf)
    for weights in (goal.weights, np.array([0, 1.0])):
        planner.solve(weights, 0, END_GAP, stop=no_search)
    for _ in range(QUICK_PRICES):
        if goal.score(planner.every_F).min() <= stop.below:
            return best_for(planner, goal)
        clean, *cheap = planner.F[planner.under(goal.cap) :]
        if not cheap or not planner.may_finish():
            break
        price = (clean[COST] - cheap[0][COST]) / (cheap[0][EMISSION] - clean[EMISSION])
        planner.solve(np.array([1, price]), 0, END_GAP, stop=no_search)
    return None


def _under_cap(planner: Planner, asked: Goal, x: Array, F: Array, stop: Stop) -> Optimum:
    """`x` and `F` are the best schedule without the cap."""
    goal = asked
    if F[EMISSION] > goal.cap:
        row = planner.solve(np.array([0, 1.0]), 0.2, min(planner.gap, END_GAP), 0.3)
        clean = Optimum(planner.X[row], planner.F[row], planner.solved[-1].bound)
        least = Optimum(planner.every_X[-1], planner.every_F[-1], clean.lower_bound)
        goal = goal._replace(
            cap=reachable_cap(goal.cap, least, planner.day.hour, planner.noise, "schedule")
        )
        close_in_by_price(planner, goal, (clean.P, clean.F), (x, F))
    elif not planner.searched:
        return with_bound(planner, goal, x, F)

    best = best_for(planner, goal)
    decided = goal.value(best.F) <= stop.below or best.lower_bound > stop.above
    if not decided and best.gap > (END_GAP if planner.searched else planner.gap / 10):
        _add_the_fronts_schedules(planner)
        _use_up_the_cap(planner, goal)
        best = best_for(planner, goal)
    # Rounding may have widened the cap. A schedule that keeps it as asked wins a tie.
    if asked.score(planner.every_F).min() <= goal.value(best.F + planner.noise):
        within = best_for(planner, asked)
        return with_bound(planner, goal, within.P, within.F)
    return best


def _add_the_fronts_schedules(planner: Planner) -> None:
    """Repeat the search of `exact_front`, so that none of its points can beat the answer."""
    seconds = max(0.9 * (planner.deadline - time.perf_counter()), 0)
    front = Planner(planner.day, planner.gap, seconds, planner.bar)
    front.proving, planner.bar.total = False, FRONT_POINTS
    trace_front(front, FRONT_POINTS)
    planner.add(front.every_X, front.every_F)
    planner.solved += front.solved


def _use_up_the_cap(planner: Planner, goal: Goal) -> None:
    """Slide the schedules on either side of the cap toward it, each within its smooth pieces."""
    day, span = planner.day, np.ptp(planner.F, axis=0)
    if len(planner.F) < 2:
        return
    row = planner.under(goal.cap)
    for x in planner.X[max(row - 1, 0) : row + 3]:
        low, high = -4.0, 4.0  # the price, in decades around the front's mean slope
        for _ in range(14):
            if not planner.go_on():
                return
            price = goal.price + 10 ** ((low + high) / 2) * span[COST] / span[EMISSION]
            weights, start = np.array([1, price]), day.schedule(x)
            P, *box = polished(day, weights, planner.pieces, start, 0.05, planner.may_finish)
            planner.keep(P, *box)
            too_much = day.evaluate(P.ravel())[EMISSION] > goal.cap
            low, high = ((low + high) / 2, high) if too_much else (low, (low + high) / 2)
