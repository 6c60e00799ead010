"""The paper's archive (steps 2 and 5): non-dominated, bounded, thinned by roulette."""

from __future__ import annotations

import numpy as np

from ..checks import Array
from ..compiler import compiled
from .dominance import admit, pick

NEIGHBOURHOOD = 1 / 20  # of the archive's range, in every objective


@compiled
def _reach(F: Array) -> Array:
    reach = np.empty(F.shape[1])
    for k in range(F.shape[1]):
        low = high = F[0, k]
        for i in range(len(F)):
            low, high = min(low, F[i, k]), max(high, F[i, k])
        reach[k] = NEIGHBOURHOOD * (high - low)
    return reach


@compiled(inline="always")
def _near(F: Array, i: int, j: int, reach: Array) -> bool:
    near = True
    for k in range(F.shape[1]):
        near &= abs(F[i, k] - F[j, k]) <= reach[k]
    return near


@compiled
def crowding_ranks(F: Array) -> Array:
    """Members in each one's neighbourhood, itself included. `F` is a sorted front."""
    reach, ranks = _reach(F), np.ones(len(F))
    end = 0
    for i in range(len(F)):
        if F.shape[1] == 2:  # along a sorted front, the neighbours are one unbroken run
            while end < len(F) and _near(F, i, end, reach):
                ranks[end] += end - i  # those before it
                end += 1
            ranks[i] += end - i - 1  # those after it
            continue
        for j in range(i + 1, len(F)):
            if _near(F, i, j, reach):
                ranks[i] += 1
                ranks[j] += 1
    return ranks


@compiled(inline="always")
def _spin(weights: Array, place: float) -> int:
    """Whose slice of the wheel holds this place."""
    for i in range(len(weights) - 1):
        place -= weights[i]
        if place < 0:
            return i
    return len(weights) - 1


@compiled
def _leader(F: Array, draw: float) -> int:
    weights, total = crowding_ranks(F), 0.0
    for i in range(len(F)):
        weights[i] = 1 / weights[i]
        total += weights[i]
    return _spin(weights, draw * total)


@compiled
def _survivors(F: Array, draws: Array, keeps_ends: bool) -> Array:
    """Remove one member for each draw, the crowded more likely."""
    reach, weights = _reach(F), crowding_ranks(F)
    if keeps_ends:
        for k in range(min(F.shape[1], len(F) - len(draws))):
            weights[F[:, k].argmin()] = 0
    kept, total = np.ones(len(F), np.bool_), weights.sum()
    for draw in draws:
        gone = _spin(weights, draw * total)
        total -= weights[gone]
        kept[gone], weights[gone] = False, 0
        for side in (-1, 1):
            i = gone + side
            while 0 <= i < len(F) and abs(F[i, 0] - F[gone, 0]) <= reach[0]:
                fewer = (weights[i] > 0) & _near(F, i, gone, reach)
                weights[i] -= fewer
                total -= fewer
                i += side
    return kept


class RouletteArchive:
    """The best solutions so far, as `.X` and `.F`. `offer` adds more, and `food` draws a leader.

    Args:
        X, F: The first solutions and their objectives, a row each.
        size: The most that it holds; beyond that, crowded members are dropped by roulette.
        rng: The source of the roulette's chance.
    """

    keeps_ends = True  # it never drops the best in an objective; step 5 does not say so

    def __init__(self, X: Array, F: Array, size: int, rng: np.random.Generator) -> None:
        self.X, self.F, self._size, self._rng = X[:0], F[:0], size, rng
        self.offer(X, F)

    def offer(self, X: Array, F: Array) -> None:
        if X.shape != (len(F), self.X.shape[1]):
            raise ValueError(f"X has shape {X.shape}; expected {(len(F), self.X.shape[1])}.")
        pool = np.concatenate([self.F, F])
        rows = admit(pool, len(self.F))
        if len(rows) > self._size:
            draws = self._rng.random(len(rows) - self._size)
            rows = rows[_survivors(pool.take(rows, 0), draws, self.keeps_ends)]
        self.X, self.F = pick(self.X, X, rows), pool.take(rows, 0)

    def food(self) -> Array:
        """A member drawn by roulette on 1 / crowding rank."""
        return self.X[_leader(self.F, self._rng.random())]
