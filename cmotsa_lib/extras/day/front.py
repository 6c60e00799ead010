"""The front of a day: schedules for a series of emission prices, each with a lower bound."""

import math

import numpy as np

from ...checks import Array, whole_number
from ...report.progress import progress_bar
from ..exact.front import END_GAP, ExactFront, check_effort
from ..exact.goal import COST, EMISSION, Goal
from ..exact.spacing import longest_stretches
from ..exact.threads import one_thread
from ._cap import close_in_by_price
from ._planner import INNER_EFFORT, Planner
from .model import Day


def exact_front(day: Day, points: int, gap: float, time_limit: float, progress: bool) -> ExactFront:
    check_effort(gap, time_limit)
    points = whole_number("points", points)
    points = points if day.has_emission else 1
    with progress_bar("scheduling", points, progress) as bar, one_thread():
        return trace_front(Planner(day, gap, time_limit, bar), points)


def trace_front(planner: Planner, points: int) -> ExactFront:
    """From 3 points up, a front repeats the work of every smaller one and then goes on."""
    gap = min(planner.gap, END_GAP)
    planner.solve(np.array([1.0, 0]), 1 if points <= 2 else 0.5, gap, 1 if points == 1 else 0.5)
    planner.bar.update()
    emission_bound, rows = -math.inf if planner.day.has_emission else 0.0, [-1]
    if points > 1:
        planner.solve(np.array([0, 1.0]), 0.2, gap, 0.3)
        emission_bound = planner.solved[-1].bound
        planner.bar.update()
        rows = _fill(planner, points)
    X, F = planner.X[rows], planner.F[rows]
    bounds = np.array([planner.cost_bound(cap) for cap in [*F[:-1, EMISSION], math.inf]])
    noise = float(planner.noise[COST])
    return ExactFront(X, F, bounds, emission_bound, planner.gap, planner.timed_out, noise)


def _fill(planner: Planner, points: int) -> list[int]:
    """Aim between the two neighbours that lie farthest apart, again and again; gives the rows."""
    span, found = np.ptp(planner.F, axis=0), [planner.F[0], planner.F[-1]]
    if len(planner.F) < 2:
        return [0]
    for steepness in (1e4, 1e2):  # these prices bound the cost of the cleanest schedule
        if planner.go_on():
            price = steepness * span[COST] / span[EMISSION]
            planner.solve(np.array([1, price]), 0, planner.gap / steepness / 10, 0.1)
    promising = [True]
    for k in longest_stretches(lambda: (found, promising), points, tries=2 * points):
        if not planner.go_on():
            break
        clean, cheap = found[k : k + 2]
        row = planner.between(clean, cheap, INNER_EFFORT, 3 / (2 + points - len(found)))
        if not _lies_between(clean, planner.F[row], cheap):
            # The front is straight or hollow here: blend the two.
            ends = [planner.under(end[EMISSION]) for end in (clean, cheap)]
            if planner.searched:
                planner.keep(planner.day.schedule(planner.X[ends].mean(axis=0)))
                row = planner.under(0.3 * clean[EMISSION] + 0.7 * cheap[EMISSION])
            else:  # it is convex, but may bend just beside either
                cap = (clean[EMISSION] + cheap[EMISSION]) / 2
                pair = [(planner.X[end], planner.F[end]) for end in ends]
                close_in_by_price(planner, Goal(COST, cap), *pair)
                row = planner.under(cap + planner.noise[EMISSION])
        if _lies_between(clean, planner.F[row], cheap):
            found.insert(k + 1, planner.F[row])
            promising.insert(k, True)
            planner.bar.update()
        else:
            promising[k] = False
    return sorted({0, *(planner.under(F[EMISSION]) for F in found[1:-1]), len(planner.F) - 1})


def _lies_between(clean: Array, F: Array, cheap: Array) -> bool:
    return bool((abs((F - clean) / (cheap - clean) - 0.5) < 0.48).all())
