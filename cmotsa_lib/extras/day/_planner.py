"""A day's schedules for weighted sums of cost and emission, each sum with a lower bound.

The work is counted in kicks and nodes, so a result repeats unless a time limit cuts it short.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ...checks import Array
from ...search.dominance import admit
from ..exact.curves import rounding_noise, smooth_pieces
from ..exact.front import DISTINCT, distinct
from ..exact.goal import COST, EMISSION
from ._hourly import hours_are_independent, solve_singly
from .bounds import Bounds
from .model import Day
from .smooth import polished, relaxed
from .trades import improve

KICKS = 90  # for each hour and unit, up to ten units, at full effort
NODES = 24_000  # divided by hours times units, at full effort
MOST_NODES = 400
HOUR_NODES = 4000  # for an hour that is solved by itself, at full effort
INNER_EFFORT = 0.05  # of the points between the ends
GRACE = 0.5  # seconds past the limit, within which a small day finishes what it has begun
TIE = 1e-7  # relative weight of the other objective at an end, which settles ties


class Stop(NamedTuple):
    """An audit may stop once a schedule reaches `below`, or the bound passes `above`."""

    below: float = -math.inf
    above: float = math.inf


NEVER = Stop()


class _Solved(NamedTuple):
    weights: Array
    bound: float  # on the weighted sum


class Planner:
    """Collects feasible schedules, and bounds on weighted sums of cost and emission.

    `X` and `F` hold the distinct non-dominated schedules, by rising emission.
    """

    def __init__(self, day: Day, gap: float, seconds: float, bar: tqdm) -> None:
        self.day, self.gap, self.bar = day, gap, bar
        self.deadline, self.timed_out = time.perf_counter() + seconds, False
        self.pieces = smooth_pieces(day.hour)
        self.noise = day.hours * rounding_noise(day.hour, day.power_scale)
        self.bounds = Bounds(day, self.pieces, self.may_finish)
        self.rng = np.random.default_rng(0)
        self.X, self.F = day.anchor.reshape(1, -1), day.evaluate(day.anchor.reshape(1, -1))
        self.every_X, self.every_F = self.X, self.F  # with those that differ only by rounding
        self.sizes = np.where(self.F[0] != 0, abs(self.F[0]), 1)
        self.solved: list[_Solved] = []
        self.proving = True  # if not, the costly bounds are left out; the schedules are the same
        self.searched = False  # whether any solve needed more than the smooth day

    def go_on(self, until: float = math.inf) -> bool:
        self.bar.update(0)
        late = time.perf_counter() > min(until, self.deadline)
        self.timed_out |= late
        return not late

    def may_finish(self) -> bool:
        late = time.perf_counter() > self.deadline + GRACE
        self.timed_out |= late
        return not late

    def solve(
        self, weights: Array, effort: float, gap: float, share: float = 1.0, stop: Stop = NEVER
    ) -> int:
        """Minimize the weighted sum in at most a `share` of the time left; gives the best row."""
        day, now = self.day, time.perf_counter()
        seconds = min(share, 1) * (self.deadline - now)
        steer = (
            weights + TIE * (weights @ self.sizes) / self.sizes * (weights == 0) * day.has_emission
        )
        smooth = relaxed(day, weights, self.may_finish)
        bound = self.bounds.with_priced_ramps(weights, smooth)
        if (steer != weights).any() and self.may_finish():
            self.keep(relaxed(day, steer, self.may_finish).P)
        if (steer == weights).all() or not self.may_finish():
            self.keep(smooth.P)

        def best() -> Array:
            return day.schedule(self.X[(self.F @ steer).argmin()])

        def cutoff() -> float:
            """A bound above this ends the work."""
            value = weights @ self.F[(self.F @ steer).argmin()]
            if value <= stop.below:
                return -math.inf
            room = max(0.9 * gap * abs(value), weights @ self.noise)
            return float(np.fmin(value - room, np.nextafter(stop.above, math.inf)))

        def in_time(part: float) -> bool:
            return self.go_on(now + part * seconds)

        self.searched |= bound < cutoff()
        if bound < cutoff() and hours_are_independent(day):
            nodes = 100 + int(effort * HOUR_NODES)
            if found := solve_singly(day, weights, gap, nodes, seconds / 2, lambda: in_time(0.6)):
                self.keep(found[0])
                bound = max(bound, found[1])
        if bound < cutoff() and self.may_finish():
            kicks = int(effort * KICKS * day.hours * min(len(day.units), 10)) + 20
            search = (day, self.pieces, steer, best(), kicks, self.rng)
            self.keep(improve(*search, lambda: in_time(0.7), stop.below, self.may_finish))
            for reach in (0.05, 0.01):
                if self.may_finish():
                    self.keep(*polished(day, steer, self.pieces, best(), reach, self.may_finish))
        if bound < cutoff() and self.proving and self.may_finish():
            nodes = 1 + int(effort * min(NODES / day.n_var, MOST_NODES))
            kept = self.bounds.with_kept_ramps(
                weights, smooth.prices, best(), cutoff(), nodes, lambda: in_time(1)
            )
            bound = max(bound, kept)
        self.solved.append(_Solved(weights, bound))
        return int((self.F @ steer).argmin())

    def keep(self, P: Array, *box: Array) -> None:
        """Repair a schedule a few times over, since a unit that is nudged may cross a jump."""
        tried = np.repeat(P[None], 8, axis=0)
        if box:
            tried = self.day.follow(tried, self.rng, (box[0], box[1]))[0]
        X = self.day.repair(tried.reshape(8, -1), self.rng)
        self.add(X, self.day.evaluate(X))

    def add(self, X: Array, F: Array) -> None:
        """Take in feasible schedules."""
        every_X, every_F = np.vstack([self.every_X, X]), np.vstack([self.every_F, F])
        rows = admit(every_F, len(self.every_F))
        self.every_X, self.every_F = every_X[rows], every_F[rows]
        X, F = np.vstack([self.X, X]), np.vstack([self.F, F])
        rows = distinct(F, DISTINCT)
        self.X, self.F = X[rows], F[rows]

    def under(self, cap: float) -> int:
        """The row of the cheapest schedule that emits at most `cap`, else of the cleanest."""
        return max(int(np.searchsorted(self.F[:, EMISSION], cap, "right")) - 1, 0)

    def cost_bound(self, cap: float) -> float:
        """No schedule that emits at most `cap` costs less."""
        usable = [(w, b) for w, b in self.solved if w[COST] and (cap < math.inf or not w[EMISSION])]
        cap += self.noise[EMISSION] / 10  # a steep price magnifies the rounding in a schedule
        return max((b - (w[EMISSION] * cap if w[EMISSION] else 0)) / w[COST] for w, b in usable)

    def between(self, clean: Array, cheap: Array, effort: float, share: float) -> int:
        """Solve for the emission price at which two points are equally good."""
        price = (clean[COST] - cheap[COST]) / (cheap[EMISSION] - clean[EMISSION])
        return self.solve(np.array([1, price]), effort, self.gap / 100, share)
