"""How a CMOTSA+ tunicate picks a leader and a place near it.

Every move is made of differences between solutions and of the bounds' ranges, so it depends on
neither the origin nor the units. `X` holds the archive's rows and, after them, one school for each
objective: the solutions best in that objective, dominated or not.
"""

import math

import numpy as np

from ..checks import Array
from ..compiler import compiled

SCHOOL = 5
EVENLY = 0.7  # of leaders are drawn by length along the front, the rest by member
REACH = 0.75  # neighbours lie up to (members / 2) ** REACH places away
MORE = 0.25  # chance that a sparse move takes one more coordinate
MOST_COORDINATES = 5
BROAD = 0.8  # of mixes take half of the coordinates, the rest a few
PAIRS = 4  # of neighbours averaged by a glide

# Columns of a tunicate's uniform draws. One draw for each coordinate follows them.
_END, _LEADER, _SOURCE, _REACH, _FIRST, _SECOND, _MOVE, _COUNT, _SCALE, _SPARSE = range(10)
DRAWS = _SPARSE + MOST_COORDINATES


@compiled
def propose(
    X: Array,
    F: Array,
    draws: Array,
    chaos: Array,
    bounds: Array,
    decades: float,
    shares: Array,
    end_share: float,
) -> Array:
    """One candidate for each row of `draws`. `shares` are cumulative: step, mix, glide."""
    (n, m), d = F.shape, X.shape[1]
    ends, weights = np.empty(m, np.int64), np.empty(m)
    for k in range(m):
        ends[k] = F[:, k].argmin()
        weights[k] = 1 / max(F[:, k].max() - F[ends[k], k], 1e-300)
    along = np.zeros(n)
    for i in range(1, n):
        along[i] = along[i - 1] + (math.sqrt(_apart(F, weights, i, i - 1)) if m == 2 else 1.0)
    Y = np.empty((len(draws), d))
    for t in range(len(draws)):
        u, y = draws[t], Y[t]
        at_end, k = u[_END] < end_share, int(u[_LEADER] * m)
        leader = ends[k] if at_end else _leader(along, u[_LEADER], u[_SOURCE] < EVENLY)
        reach = (n / 2 + 1) ** (u[_REACH] * REACH)
        schooled = n < SCHOOL or (at_end and u[_SOURCE] < 0.5)
        if schooled:
            school = n + k * SCHOOL
            first, second = school + int(u[_FIRST] * SCHOOL), school + int(u[_SECOND] * SCHOOL)
        else:
            first = _neighbour(F, weights, leader, reach, u[_FIRST])
            second = _neighbour(F, weights, leader, reach, u[_SECOND])
        for j in range(d):
            y[j] = X[leader, j]
        if u[_MOVE] >= shares[1]:  # a glide
            if not (schooled or at_end) and m == 2:
                _smooth(y, X, leader, min(reach / 2, leader, n - 1 - leader), u)
            for j in range(d):
                y[j] += 0.5 * chaos[t] * u[_SCALE] * (X[first, j] - X[second, j])
        elif u[_MOVE] >= shares[0]:
            _mix(y, X[first], u)
        if _same(y, X[leader]):  # a step, or another move that had nothing to work with
            _step(y, bounds, chaos[t] * 10 ** (-decades * u[_SCALE]), u)
    return Y


@compiled(inline="always")
def _apart(F: Array, weights: Array, i: int, j: int) -> float:
    total = 0.0
    for k in range(F.shape[1]):
        total += (weights[k] * (F[i, k] - F[j, k])) ** 2
    return total


@compiled(inline="always")
def _same(y: Array, x: Array) -> bool:
    j = 0
    while j < len(y) and y[j] == x[j]:
        j += 1
    return j == len(y)


@compiled
def _leader(along: Array, draw: float, evenly: bool) -> int:
    if not evenly:
        return int(draw * len(along))
    place, low, high = draw * along[-1], 0, len(along) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if 2 * place < along[middle] + along[middle + 1] else (middle + 1, high)
        )
    return low


@compiled
def _neighbour(F: Array, weights: Array, leader: int, reach: float, draw: float) -> int:
    """A member among about the 2 x `reach` nearest to the leader."""
    n = len(F)
    if F.shape[1] == 2:  # the archive is sorted along the front
        offset = (1 + int(abs(2 * draw - 1) * reach)) * (1 if draw < 0.5 else -1)
        other = leader + offset if 0 <= leader + offset < n else leader - offset
        return min(max(other, 0), n - 1)
    stride, nearest, least = 1 + int(2 * reach), leader, np.inf
    for other in range(int(draw * stride), n, stride):
        distance = _apart(F, weights, leader, other)
        if 0 < distance < least:
            nearest, least = other, distance
    return nearest


@compiled(inline="always")
def _sparse_count(u: Array) -> int:
    return min(1 + int(math.log(1 - u[_COUNT]) / math.log(MORE)), MOST_COORDINATES)


@compiled(inline="always")
def _step(y: Array, bounds: Array, length: float, u: Array) -> None:
    """Eq. 17 in both directions, on a few coordinates."""
    for pick in range(_sparse_count(u)):
        j, upward = divmod(int(u[_SPARSE + pick] * 2 * len(y)), 2)
        moved = y[j] + (length if upward else -length) * (bounds[1, j] - bounds[0, j])
        y[j] = min(max(moved, bounds[0, j]), bounds[1, j])


@compiled(inline="always")
def _mix(y: Array, donor: Array, u: Array) -> None:
    if u[_SCALE] < BROAD:
        for j in range(len(y)):
            y[j] = donor[j] if u[DRAWS + j] < 0.5 else y[j]
        return
    for pick in range(_sparse_count(u)):
        j = start = int(u[_SPARSE + pick] * len(y))
        while donor[j % len(y)] == y[j % len(y)] and j < start + len(y):
            j += 1
        y[j % len(y)] = donor[j % len(y)]


@compiled(inline="always")
def _smooth(y: Array, X: Array, leader: int, reach: float, u: Array) -> None:
    """The mean of members on both sides, whose errors partly cancel where the front is smooth."""
    for pair in range(PAIRS if reach else 0):
        offset = 1 + int(u[_SPARSE + pair] * reach)
        for j in range(len(y)):
            y[j] += (X[leader + offset, j] + X[leader - offset, j] - 2 * X[leader, j]) / (2 * PAIRS)


@compiled
def enrol(schools: Array, scores: Array, X: Array, F: Array) -> None:
    """Let each row of `X` replace the worst of any school that it beats, in place."""
    for k in range(F.shape[1]):
        for row in range(len(F)):
            worst, known = 0, False
            for place in range(SCHOOL):
                known |= scores[k, place] == F[row, k]
                if scores[k, place] > scores[k, worst]:
                    worst = place
            if F[row, k] < scores[k, worst] and not known:
                scores[k, worst] = F[row, k]
                for j in range(X.shape[1]):
                    schools[k * SCHOOL + worst, j] = X[row, j]
