"""The paper's archive (steps 2 and 5): non-dominated, bounded, thinned by roulette."""

import numpy as np

from ..checks import Array
from ..compiler import compiled
from .dominance import admit

NEIGHBOURHOOD = 1 / 20  # of the archive's range, in every objective


@compiled
def _reach(F: Array) -> Array:
    reach = np.empty(F.shape[1])
    for k in range(F.shape[1]):
        reach[k] = NEIGHBOURHOOD * (F[:, k].max() - F[:, k].min())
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
                end += 1
            for j in range(i + 1, end):
                ranks[j] += 1
            ranks[i] += end - i - 1
            continue
        for j in range(i + 1, len(F)):
            if _near(F, i, j, reach):
                ranks[i] += 1
                ranks[j] += 1
    return ranks


@compiled
def _spin(weights: Array, draw: float) -> int:
    left, chosen = draw * weights.sum(), 0
    for i in range(len(weights)):
        if weights[i] > 0:
            chosen, left = i, left - weights[i]
            if left < 0:
                break
    return chosen


@compiled
def _survivors(F: Array, draws: Array) -> Array:
    """Remove one member for each draw, the crowded more likely, the extremes last."""
    reach, weights, kept = _reach(F), crowding_ranks(F), np.ones(len(F), np.bool_)
    for k in range(min(F.shape[1], len(F) - len(draws))):
        weights[F[:, k].argmin()] = 0
    for draw in draws:
        gone = _spin(weights, draw)
        kept[gone], weights[gone] = False, 0
        for side in (-1, 1):
            i = gone + side
            while 0 <= i < len(F) and abs(F[i, 0] - F[gone, 0]) <= reach[0]:
                if weights[i] > 0 and _near(F, i, gone, reach):
                    weights[i] -= 1
                i += side
    return kept


class RouletteArchive:
    def __init__(self, X: Array, F: Array, size: int, rng: np.random.Generator) -> None:
        self.X, self.F, self._size, self._rng = X[:0], F[:0], size, rng
        self.offer(X, F)

    def offer(self, X: Array, F: Array) -> None:
        pool = np.concatenate([self.F, F])
        rows = admit(pool, len(self.F))
        if len(rows) > self._size:
            rows = rows[_survivors(pool.take(rows, 0), self._rng.random(len(rows) - self._size))]
        self.X, self.F = np.concatenate([self.X, X]).take(rows, 0), pool.take(rows, 0)

    def food(self) -> Array:
        """A member drawn by roulette on 1 / crowding rank."""
        return self.X[_spin(1 / crowding_ranks(self.F), self._rng.random())]
