"""Lower bounds on a day's weighted cost and emission. docs/certificates.md gives the argument.

A price on each hour's balance parts the units. Either the ramps get prices too, which is exact for
a convex day, or each unit keeps them and becomes a dynamic program over cells of its range.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...compiler import compiled
from ..exact.curves import (
    curvature_range,
    priced_minima,
    unit_objectives,
)
from ..exact.relaxation import ROUNDING, loss_split
from .model import Day
from .smooth import Smooth

COARSE, FINE = 300, 12_000  # cells a unit: for finding prices, and for the bound itself
ROOT_STEPS, NODE_STEPS = 400, 80
CELLS_AT_ONCE = 20_000_000  # times at least 48 hours, between two looks at the clock


class _Cells(NamedTuple):
    """Within a cell, a curve lies above the line between its ends less the dip."""

    starts: Array  # unit i has the cells from starts[i] to starts[i + 1]
    edges: Array  # rows of (low, high)
    ends: Array  # by cell, edge and objective
    dips: Array  # by cell and objective


class Bounds:
    """Once it no longer `may_finish`, it gives up a bound that it has begun."""

    def __init__(
        self, day: Day, pieces: Array, may_finish: Callable[[], bool] = lambda: True
    ) -> None:
        self.day, self.pieces, self._may_finish = day, pieces, may_finish
        self._split = loss_split(day.hour)
        self._cells: dict[tuple[int, int], _Cells] = {}

    def with_priced_ramps(self, weights: Array, at: Smooth) -> float:
        day, held = self.day, at.ramp_prices
        linear, square, total = self._priced_balance(at.prices, at.P)
        linear[1:] += held
        linear[:-1] -= held
        limits = np.where(held > 0, day.up, np.where(held < 0, day.down, 0))
        terms = [total, -(abs(held) * limits).sum()]
        tolerance = 1e-12 * abs(weights * day.evaluate(at.P.ravel())).sum() / at.P.size
        for t in range(day.hours):
            prices = np.c_[np.tile(weights, (len(day.units), 1)), linear[t], square[t]]
            terms += [
                *priced_minima(
                    day.hour.curves, self.pieces, day.low[t], day.high[t], prices, tolerance
                )[0]
            ]
        return math.fsum(terms) - ROUNDING * (np.abs(terms).sum() + abs(linear * at.P).sum())

    def with_kept_ramps(
        self,
        weights: Array,
        prices: Array,
        P: Array,
        cutoff: float,
        nodes: int,
        go_on: Callable[[], bool],
    ) -> float:
        """Improve the prices, then split the most doubtful output's range, for so many `nodes`."""
        day, serial, closed = self.day, itertools.count(), math.inf
        queue = [(-math.inf, next(serial), day.low, day.high, prices, P)]
        for node in range(nodes):
            if not queue or queue[0][0] >= cutoff or (node and not go_on()):
                break
            inherited, _, low, high, prices, P = heapq.heappop(queue)
            coarse, prices, P, spread = self._ascend(weights, prices, P, low, high, not node, go_on)
            fine = self._dual(weights, prices, P, low, high, FINE)[0]
            bound = max(inherited, fine if fine > -math.inf else coarse)
            t, i = divmod(int(spread.argmax()), spread.shape[1])
            if bound >= cutoff or not low[t, i] < P[t, i] < high[t, i]:
                closed = min(closed, bound)
                continue
            lowered, raised = high.copy(), low.copy()
            lowered[t, i], raised[t, i] = self._cut_near(
                i, P[t, i], spread[t, i] ** 0.5, low[t, i], high[t, i]
            )
            for box in ((low, lowered), (raised, high)):
                least, most = (edge[t].sum() - day.hour.loss(edge[t]) for edge in box)
                room = 1e-9 * day.power_scale
                if least <= day.demand[t] + room and most >= day.least[t] - room:
                    heapq.heappush(queue, (bound, next(serial), *box, prices, P))
        return min(closed, *(node[0] for node in queue[:1]), math.inf)

    def _cut_near(
        self, unit: int, p: float, doubt: float, low: float, high: float
    ) -> tuple[float, float]:
        """The sides of a zone or a jump within `doubt` of `p`; else `p` itself."""
        sides = [(a.high, b.low) for a, b in itertools.pairwise(self.day.hour.units.pieces(unit))]
        near = [(a, b) for a, b in sides if low <= a and b <= high and a - doubt <= p <= b + doubt]
        return min(near, key=lambda pair: abs(sum(pair) / 2 - p), default=(p, p))

    def _ascend(
        self,
        weights: Array,
        prices: Array,
        P: Array,
        low: Array,
        high: Array,
        root: bool,
        go_on: Callable[[], bool],
    ) -> tuple[float, Array, Array, Array]:
        """Raise each hour's price where power is short.

        Gives the best bound, its prices, and the paths' mean and variance.
        """
        day, steps = self.day, ROOT_STEPS if root else NODE_STEPS
        energy = max(day.demand.sum(), day.power_scale)
        size = abs(prices).mean() + abs(weights * day.evaluate(P.ravel())).sum() / energy
        best, drift, power = (-math.inf, prices), np.zeros(day.hours), np.zeros(day.hours)
        mean, variance = P.clip(low, high), np.zeros(P.shape)
        for k, length in enumerate(size * np.geomspace(0.02, 1e-4 if root else 5e-4, steps)):
            if k % 20 == 19 and not go_on():
                break
            value, paths, short = self._dual(weights, prices, mean, low, high, COARSE)
            if math.isinf(value):  # no path keeps the ramps within this box, or the time is up
                break
            best = max(best, (value, prices), key=lambda pair: pair[0])
            variance += 4 / steps * ((paths - mean) ** 2 - variance)
            mean = mean + 4 / steps * (paths - mean)
            drift, power = 0.7 * drift + 0.3 * short, 0.9 * power + 0.1 * short**2
            prices = prices + length * drift / np.sqrt(power + 1e-300)
        return *best, mean, variance

    def _dual(
        self, weights: Array, prices: Array, around: Array, low: Array, high: Array, count: int
    ) -> tuple[float, Array, Array]:
        """The bound that these prices prove, each unit's best path, and the power that is short."""
        day, weights = self.day, np.asarray(weights, float)
        linear, square, total = self._priced_balance(prices, around)
        values, paths = np.empty(len(day.units)), low.copy()
        at_once = max(CELLS_AT_ONCE // (count * max(day.hours, 48)), 1)  # units
        for first in range(0, len(values), at_once):
            if not self._may_finish():
                return -math.inf, paths, np.zeros(day.hours)
            some = slice(first, first + at_once)
            theirs = [a[..., some].copy() for a in (low, high, day.up, day.down, linear, square)]
            values[some], paths[:, some] = _cheapest_paths(
                *self._cut(count, some), weights, *theirs
            )
        needed = np.where(prices > 0, day.least, day.demand)
        offered = (
            paths.sum(axis=1)
            - day.hour.loss(around)
            - ((paths - around) * self._marginal(around)).sum(axis=1)
        )
        size = abs(values[np.isfinite(values)]).sum() + abs(total) + abs(linear * paths).sum()
        return values.sum() + total - ROUNDING * day.hours * size, paths, needed - offered

    def _marginal(self, P: Array) -> Array:
        hour = self.day.hour
        return hour.B0 + (2 * P @ hour.B if hour.B.size else 0)

    def _priced_balance(self, prices: Array, around: Array) -> tuple[Array, Array, float]:
        """Price x (need + loss - output), from below, as terms in P and P^2 and a constant."""
        day, hour, (diagonal, shifts) = self.day, self.day.hour, self._split
        square = np.where(prices > 0, *shifts)[:, None] * diagonal
        rest = (around @ hour.B if hour.B.size else 0 * around) - square * around
        constant = (
            np.where(prices > 0, day.least, day.demand) + hour.B00 - (around * rest).sum(axis=1)
        )
        return (
            prices[:, None] * (2 * rest + hour.B0 - 1),
            prices[:, None] * square,
            float(prices @ constant),
        )

    def _cut(self, count: int, units: slice) -> _Cells:
        key = count, units.start
        if key not in self._cells:
            theirs = (units.start <= self.pieces[:, 0]) & (self.pieces[:, 0] < units.stop)
            hour, (owners, low, high, rows) = self.day.hour, self.pieces[theirs].T
            owners, total = owners.astype(int), np.maximum(hour.upper - hour.lower, 1e-300)
            parts = np.ceil(count * (high - low) / total[owners]).clip(1).astype(int)
            grids = [np.linspace(a, b, k + 1) for a, b, k in zip(low, high, parts, strict=True)]
            edges = np.c_[
                np.concatenate([g[:-1] for g in grids]), np.concatenate([g[1:] for g in grids])
            ]
            owners, rows = owners.repeat(parts), rows.repeat(parts)
            ends = unit_objectives(hour, owners.repeat(2), edges.ravel()).reshape(-1, 2, 2)
            bends = curvature_range(hour.curves, np.c_[owners, edges, rows])[:, 1].T.copy()
            starts = np.searchsorted(owners, np.arange(units.start, units.stop + 1))
            self._cells[key] = _Cells(starts, edges, ends, bends * np.diff(edges) ** 2 / 8)
        return self._cells[key]


@compiled(error_model="numpy")
def _cheapest_paths(
    starts: Array,
    edges: Array,
    ends: Array,
    dips: Array,
    weights: Array,
    low: Array,
    high: Array,
    up: Array,
    down: Array,
    linear: Array,
    square: Array,
) -> tuple[Array, Array]:
    """For each unit, a lower bound on its priced day, and the outputs that come nearest to it.

    A cell may follow another if any point of it can follow any point of the other.
    """
    hours, n = low.shape
    values, paths = np.empty(n), low.copy()
    for i in range(n):
        first, count = starts[i], starts[i + 1] - starts[i]
        left, right = edges[first : first + count, 0].copy(), edges[first : first + count, 1].copy()
        base, slope = np.empty(count), np.zeros(count)
        for c in range(count):
            at_left = weights[0] * ends[first + c, 0, 0] + weights[1] * ends[first + c, 0, 1]
            at_right = weights[0] * ends[first + c, 1, 0] + weights[1] * ends[first + c, 1, 1]
            slope[c] = (at_right - at_left) / (right[c] - left[c]) if right[c] > left[c] else 0.0
            base[c] = at_left - weights[0] * dips[first + c, 0] - weights[1] * dips[first + c, 1]
        came, upper = np.zeros((hours, count), np.int32), np.zeros((hours, count), np.bool_)
        before, now, queue = np.zeros(count), np.zeros(count), np.empty(count, np.int32)
        rise, fall = (
            up[i] * (1 + 1e-12) + 1e-12 * abs(right[-1]),
            down[i] * (1 + 1e-12) + 1e-12 * abs(right[-1]),
        )
        for t in range(hours):
            head = tail = joined = 0
            price, bend, floor, ceiling = linear[t, i], square[t, i], low[t, i], high[t, i]
            for c in range(count):
                a, b = max(left[c], floor), min(right[c], ceiling)
                at_a = slope[c] * (a - left[c]) + (price + bend * a) * a
                at_b = slope[c] * (b - left[c]) + (price + bend * b) * b
                upper[t, c] = at_b < at_a
                now[c] = (
                    base[c] + min(at_a, at_b) - max(bend, 0.0) * (b - a) ** 2 / 4
                    if a <= b
                    else math.inf
                )
                if t:
                    while joined < count and left[joined] - right[c] <= fall:
                        while tail > head and before[queue[tail - 1]] >= before[joined]:
                            tail -= 1
                        queue[tail] = joined
                        tail, joined = tail + 1, joined + 1
                    while left[c] - right[queue[head]] > rise:
                        head += 1
                    came[t, c] = queue[head]
                    now[c] += before[queue[head]]
            before, now = now, before
        c = int(before.argmin())
        values[i] = before[c]
        for t in range(hours - 1, -1, -1):
            paths[t, i] = min(right[c], high[t, i]) if upper[t, c] else max(left[c], low[t, i])
            c = came[t, c]
    return values, paths
