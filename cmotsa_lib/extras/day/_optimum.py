"""One optimum of a day: the least cost or emission, at a price on emission, or under a cap."""

import math
import time

import numpy as np

from ...checks import Array
from ...report.progress import progress_bar
from ..exact.branch import Optimum
from ..exact.front import END_GAP, check_effort, cost_goal, reachable_cap
from ..exact.goal import COST, EMISSION, Goal
from ..exact.threads import one_thread
from ._planner import Planner
from .front import INNER_EFFORT, trace_front
from .model import Day
from .smooth import polished

MOST_PRICES = 60  # tried on the way to a cap
FRONT_POINTS = 50  # no front with up to so many points has a cheaper one under the cap


def cheapest_dispatch(
    day: Day, cap: float | None, price: float, gap: float, time_limit: float
) -> Optimum:
    check_effort(gap, time_limit)
    return optimum(day, cost_goal(day, cap, price), gap, time_limit)


def optimum(
    day: Day, goal: Goal, gap: float, time_limit: float, claim: float = math.nan
) -> Optimum:
    """The least of one objective, with a bound. Only the cost takes a price or a cap.

    The work may stop once it is known on which side of a `claim` that least value lies.
    """
    with progress_bar("scheduling", 1) as bar, one_thread():
        planner = Planner(day, gap, time_limit, bar)
        weights = np.array([1.0, goal.price] if goal.objective == COST else [0, 1.0])
        if goal.cap == math.inf:
            row = planner.solve(weights, 1, min(gap, END_GAP), 1, claim)
            return _with_bound(planner, goal, planner.X[row], planner.F[row])
        row = planner.solve(weights, 1, min(gap, END_GAP), 0.3)
        return _under_cap(planner, goal, planner.X[row], planner.F[row], claim)


def _with_bound(planner: Planner, goal: Goal, x: Array, F: Array) -> Optimum:
    """If value + m x emission is at least L, nothing under the cap has a value below L - m cap."""
    bounds = [
        bound - (weights[goal.other] - goal.price) * goal.cap
        if weights[goal.other] > goal.price
        else bound
        for weights, bound in planner.solved
        if weights[goal.objective] and weights[goal.other] >= goal.price
    ]
    best = Optimum(x, F, float(min(max(bounds), goal.value(F))))
    return best.judged(goal, planner.gap, planner.noise)


def _best(planner: Planner, goal: Goal) -> Optimum:
    row = goal.score(planner.every_F).argmin()
    return _with_bound(planner, goal, planner.every_X[row], planner.every_F[row])


def _under_cap(planner: Planner, asked: Goal, x: Array, F: Array, claim: float) -> Optimum:
    """`x` and `F` are the best schedule without the cap."""
    goal = asked
    if F[EMISSION] > goal.cap:
        row = planner.solve(np.array([0, 1.0]), 0.2, min(planner.gap, END_GAP), 0.3)
        clean = Optimum(planner.X[row], planner.F[row], planner.solved[-1].bound)
        least = Optimum(planner.every_X[-1], planner.every_F[-1], clean.lower_bound)
        goal = goal._replace(cap=reachable_cap(goal.cap, least, planner.noise, "schedule"))
        _close_in_by_price(planner, goal, (clean.P, clean.F), (x, F))
    elif not planner.searched:
        return _with_bound(planner, goal, x, F)

    best = _best(planner, goal)
    decided = goal.value(best.F) <= claim or best.lower_bound > claim
    if not decided and best.gap > (END_GAP if planner.searched else planner.gap / 10):
        _add_the_fronts_schedules(planner)
        _use_up_the_cap(planner, goal)
        best = _best(planner, goal)
    # Rounding may have widened the cap. A schedule that keeps it as asked wins a tie.
    if asked.score(planner.every_F).min() <= goal.value(best.F + planner.noise):
        within = _best(planner, asked)
        return _with_bound(planner, goal, within.P, within.F)
    return best


def _close_in_by_price(
    planner: Planner, goal: Goal, clean: tuple[Array, Array], cheap: tuple[Array, Array]
) -> None:
    """Narrow a pair of (schedule, F) on either side of the cap, and blend the two to meet it.

    Each is the optimum at some price on emission. A blend is not, so it never joins the pair.
    """
    for _ in range(MOST_PRICES):
        saving, extra = clean[1][COST] - cheap[1][COST], cheap[1][EMISSION] - clean[1][EMISSION]
        if extra <= 0 or cheap[1][EMISSION] <= goal.cap:
            break
        _blend(planner, goal.cap, clean, cheap)
        if _best(planner, goal).gap <= min(planner.gap, END_GAP) or not planner.go_on():
            break
        weights = np.array([1, max(saving / extra, goal.price)])
        row = planner.solve(weights, INNER_EFFORT, planner.gap / 100, 0.1)
        found, value = (planner.X[row], planner.F[row]), weights @ planner.F[row]
        gain, doubt = weights @ clean[1] - value, value - planner.solved[-1].bound
        if gain <= max(doubt / 20, 1e-15 * abs(value)):  # no price can do better
            break
        clean, cheap = (found, cheap) if found[1][EMISSION] <= goal.cap else (clean, found)


def _blend(
    planner: Planner, cap: float, clean: tuple[Array, Array], cheap: tuple[Array, Array]
) -> None:
    share = (cap - clean[1][EMISSION]) / (cheap[1][EMISSION] - clean[1][EMISSION])
    for short in (1e-9, 1e-6, 1e-3):  # the repair may add a little emission
        x = clean[0] + max(share, 0) * (1 - short) * (cheap[0] - clean[0])
        x = planner.day.repair(x[None], planner.rng)
        planner.add(x, F := planner.day.evaluate(x))
        if F[0, EMISSION] <= cap:
            break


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
            P, *box = polished(day, np.array([1, price]), planner.pieces, day.schedule(x), 0.05)
            planner.keep(P, *box)
            too_much = day.evaluate(P.ravel())[EMISSION] > goal.cap
            low, high = ((low + high) / 2, high) if too_much else (low, (low + high) / 2)
