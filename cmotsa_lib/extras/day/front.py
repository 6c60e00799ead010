"""The front of a day: schedules for a series of emission prices, each with a lower bound.

The work is counted in kicks and nodes, so a result repeats unless `time_limit` cuts it short.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ...checks import Array, whole_number
from ...report.progress import progress_bar
from ..exact.branch import Optimum
from ..exact.curves import smooth_pieces
from ..exact.front import DISTINCT, END_GAP, ExactFront, check_effort, cost_goal, distinct
from ..exact.goal import COST, EMISSION, Goal
from ..exact.threads import one_thread
from .bounds import Bounds
from .model import Day
from .smooth import polished, relaxed
from .trades import improve

KICKS = 90  # for each hour and unit, up to ten units, at full effort
NODES = 24_000  # divided by hours times units, at full effort
MOST_NODES = 400
INNER_EFFORT = 0.05  # of the points between the ends
TIE = 1e-7  # relative weight of the other objective at an end, which settles ties


class _Solved(NamedTuple):
    weights: Array
    bound: float  # on the weighted sum


class Planner:
    """Collects feasible schedules, and bounds on weighted sums of cost and emission."""

    def __init__(self, day: Day, gap: float, seconds: float, bar: tqdm) -> None:
        self.day, self.gap, self.bar = day, gap, bar
        self.deadline, self.timed_out = time.perf_counter() + seconds, False
        self.pieces = smooth_pieces(day.hour)
        self.bounds, self.rng = Bounds(day, self.pieces), np.random.default_rng(0)
        self.X, self.F = day.anchor.reshape(1, -1), day.evaluate(day.anchor.reshape(1, -1))
        self.sizes = np.where(self.F[0] != 0, abs(self.F[0]), 1)
        self.solved: list[_Solved] = []

    def go_on(self, until: float = math.inf) -> bool:
        self.bar.update(0)
        late = time.perf_counter() > min(until, self.deadline)
        self.timed_out |= late
        return not late

    def solve(self, weights: Array, effort: float, gap: float, share: float = 1.0) -> int:
        """Minimize the weighted sum in at most a `share` of the time left; gives the best row."""
        day, now = self.day, time.perf_counter()
        seconds = min(share, 1) * (self.deadline - now)
        steer = (
            weights + TIE * (weights @ self.sizes) / self.sizes * (weights == 0) * day.has_emission
        )
        smooth = relaxed(day, weights)
        bound = self.bounds.with_priced_ramps(weights, smooth)
        self.keep(smooth.P if (steer == weights).all() else relaxed(day, steer).P)

        def best() -> tuple[Array, float]:
            row = (self.F @ steer).argmin()
            value = weights @ self.F[row]
            return day.schedule(self.X[row]), value - 0.9 * gap * abs(value)

        if bound < best()[1]:
            kicks = int(effort * KICKS * day.hours * min(len(day.units), 10)) + 20
            self.keep(
                improve(
                    day,
                    self.pieces,
                    steer,
                    best()[0],
                    kicks,
                    self.rng,
                    lambda: self.go_on(now + 0.7 * seconds),
                )
            )
            for reach in (0.05, 0.01):
                self.keep(*polished(day, steer, self.pieces, best()[0], reach))
        if bound < best()[1]:
            nodes = 1 + int(effort * min(NODES / day.n_var, MOST_NODES))
            kept = self.bounds.with_kept_ramps(
                weights, smooth.prices, *best(), nodes, lambda: self.go_on(now + seconds)
            )
            bound = max(bound, kept)
        self.solved.append(_Solved(weights, min(bound, (self.F @ weights).min())))
        return int((self.F @ steer).argmin())

    def keep(self, P: Array, *box: Array) -> None:
        """Repair a schedule a few times over, since a unit that is nudged may cross a jump."""
        tried = np.repeat(P[None], 8, axis=0)
        if box:
            tried = self.day.follow(tried, self.rng, (box[0], box[1]))[0]
        X = self.day.repair(tried.reshape(8, -1), self.rng)
        X, F = np.vstack([self.X, X]), np.vstack([self.F, self.day.evaluate(X)])
        rows = distinct(F, DISTINCT)
        self.X, self.F = X[rows], F[rows]

    def under(self, cap: float) -> int:
        """The row of the cheapest schedule that emits at most `cap`, else of the cleanest."""
        return max(int(np.searchsorted(self.F[:, EMISSION], cap, "right")) - 1, 0)

    def cost_bound(self, cap: float) -> float:
        """No schedule that emits at most `cap` costs less."""
        usable = [(w, b) for w, b in self.solved if w[COST] and (cap < math.inf or not w[EMISSION])]
        return max((b - (w[EMISSION] * cap if w[EMISSION] else 0)) / w[COST] for w, b in usable)

    def between(self, clean: Array, cheap: Array, effort: float, share: float) -> int:
        """Solve for the emission price at which two points are equally good."""
        price = (clean[COST] - cheap[COST]) / (cheap[EMISSION] - clean[EMISSION])
        return self.solve(np.array([1, price]), effort, self.gap / 100, share)


def exact_front(day: Day, points: int, gap: float, time_limit: float, progress: bool) -> ExactFront:
    check_effort(gap, time_limit)
    points = whole_number("points", points)
    points = points if day.has_emission else 1
    with progress_bar("scheduling", points, progress) as bar, one_thread():
        planner = Planner(day, gap, time_limit, bar)
        planner.solve(
            np.array([1.0, 0]),
            1 if points <= 2 else 0.5,
            min(gap, END_GAP),
            1 if points == 1 else 0.5,
        )
        bar.update()
        emission_bound, rows = -math.inf if day.has_emission else 0.0, [-1]
        if points > 1:
            planner.solve(np.array([0, 1.0]), 0.2, min(gap, END_GAP), 0.3)
            emission_bound = planner.solved[-1].bound
            bar.update()
            rows = _fill(planner, points)
        X, F = planner.X[rows], planner.F[rows]
        bounds = [planner.cost_bound(cap) for cap in [*F[:-1, EMISSION], math.inf]]
        return ExactFront(
            X, F, np.minimum(bounds, F[:, COST]), emission_bound, gap, planner.timed_out
        )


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
    for _ in range(2 * points):
        if len(found) == points or not any(promising) or not planner.go_on():
            break
        k = int((np.linalg.norm(np.diff(found, axis=0) / span, axis=1) * promising).argmax())
        clean, cheap = found[k : k + 2]
        row = planner.between(clean, cheap, INNER_EFFORT, 3 / (2 + points - len(found)))
        if not _lies_between(clean, planner.F[row], cheap):
            # The front is straight or hollow here: blend the two.
            ends = [planner.under(end[EMISSION]) for end in (clean, cheap)]
            planner.keep(planner.day.schedule(planner.X[ends].mean(axis=0)))
            row = planner.under(0.3 * clean[EMISSION] + 0.7 * cheap[EMISSION])
        if _lies_between(clean, planner.F[row], cheap):
            found.insert(k + 1, planner.F[row])
            promising.insert(k, True)
            planner.bar.update()
        else:
            promising[k] = False
    return sorted({0, *(planner.under(F[EMISSION]) for F in found[1:-1]), len(planner.F) - 1})


def _lies_between(clean: Array, F: Array, cheap: Array) -> bool:
    return bool((abs((F - clean) / (cheap - clean) - 0.5) < 0.48).all())


def optimum(day: Day, goal: Goal, gap: float, time_limit: float) -> Optimum:
    """The least of one objective, with a bound. Only the cost takes a price or a cap."""
    with progress_bar("scheduling", 1) as bar, one_thread():
        planner = Planner(day, gap, time_limit, bar)
        weights = np.array([1.0, goal.price])[:: 1 if goal.objective == COST else -1]
        capped = goal.cap < math.inf
        row = planner.solve(weights, 0.5 if capped else 1, min(gap, END_GAP), 0.4 if capped else 1)
        if planner.F[row, goal.other] > goal.cap:
            _meet_cap(planner, goal.cap)
            row = int(goal.score(planner.F).argmin())
        usable = [
            (w, b) for w, b in planner.solved if w[goal.objective] and w[goal.other] >= goal.price
        ]
        extra = [(w[goal.other] - goal.price, b) for w, b in usable]
        bound = max(b - (price * goal.cap if price else 0) for price, b in extra)
        return Optimum(
            planner.X[row], planner.F[row], float(min(bound, goal.value(planner.F[row])))
        )


def _meet_cap(planner: Planner, cap: float) -> None:
    planner.solve(np.array([0, 1.0]), 0.2, END_GAP, 0.3)
    if planner.F[0, EMISSION] > cap:
        raise ValueError(
            f"No schedule found under the cap {cap:.10g}: the least emission lies between "
            f"{planner.solved[-1].bound:.10g} and {planner.F[0, EMISSION]:.10g}."
        )
    for _ in range(10):
        k = planner.under(cap) + 1
        if k == len(planner.F) or not planner.go_on():
            break
        (clean, cheap), (X, Y) = planner.F[k - 1 : k + 1], planner.X[k - 1 : k + 1]
        if clean[COST] - planner.cost_bound(cap) <= planner.gap * abs(clean[COST]) / 100:
            break
        ends = planner.F[[0, -1]] if len(planner.solved) == 2 else (clean, cheap)
        share = (cap - clean[EMISSION]) / (cheap[EMISSION] - clean[EMISSION]) * (1 - 1e-9)
        planner.between(ends[0], ends[1], INNER_EFFORT, 0.3)
        planner.keep(planner.day.schedule(X + share * (Y - X)))


def cheapest_dispatch(
    day: Day, cap: float | None, price: float, gap: float, time_limit: float
) -> Optimum:
    check_effort(gap, time_limit)
    return optimum(day, cost_goal(day, cap, price), gap, time_limit)
