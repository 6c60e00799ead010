"""How a CMOTSA+ tunicate picks a leader and a place near it.

Every move is made of differences between solutions and of the bounds' ranges, so it depends on
neither the origin nor the units. `X` holds the archive's rows, then one school for each objective
(the solutions best in it, dominated or not), then one scout for each tunicate.
"""

import math

import numpy as np

from ...checks import Array
from .tuning import (
    BROAD,
    ECHO_IN_PLACE,
    ECHO_SPREAD,
    ECHO_VALUE,
    EVENLY,
    FROM_SCHOOL,
    FROM_SCOUTS,
    GLIDE_PULL,
    GLIDE_PUSH,
    IN_A_ROW,
    LEAP_DECADES,
    LONGEST_LEAP,
    MORE,
    MOST_COORDINATES,
    ONE_COORDINATE,
    PAIRS,
    REACH,
    SCHOOL,
    STRIDE_BACK,
    STRIDES,
    compiled,
)

STEP, LEAP, ECHO, MIX, GLIDE, DIFFERENCE, STRIDE = range(7)
# Columns of a tunicate's uniform draws. One draw for each coordinate follows them.
_ALONE, _END, _LEADER, _SOURCE, _FAR, _REACH, _FIRST, _SECOND, _MOVE, _COUNT, _SCALE, _SPARSE = (
    range(12)
)
DRAWS = _SPARSE + MOST_COORDINATES


@compiled
def propose(
    X: Array,
    F: Array,
    steps: Array,
    strides: Array,
    draws: Array,
    chaos: Array,
    bounds: Array,
    shares: Array,
    decades: float,
    end_share: float,
    alone: float,
) -> tuple[Array, Array]:
    """One candidate for each row of `draws`, and its origin: the row of `X` that it started from,
    and the coordinate of its step or -1. `shares` are cumulative. `chaos` moves on in place."""
    (n, m), d, count = F.shape, X.shape[1], len(draws)
    ends, weights, along = _survey(F)
    Y, origins, scouts = np.empty((count, d)), np.empty((count, 2), np.int64), n + m * SCHOOL
    for t in range(count):
        u, y, move, changed = draws[t], Y[t], 0, -1
        while u[_MOVE] >= shares[move]:
            move += 1
        at_end, k = u[_END] < end_share, int(u[_LEADER] * m)
        if u[_ALONE] < alone:
            leader = scouts + t
        else:
            leader = ends[k] if at_end else _leader(along, u[_LEADER], u[_SOURCE] < EVENLY)
        for j in range(d):
            y[j] = X[leader, j]
        first, second, reach = leader, leader, 0.0
        if MIX <= move <= DIFFERENCE:
            school = n + k * SCHOOL if at_end else -1
            first, second, reach = _partners(F, weights, leader, school, count, move, u)
        if move == LEAP:
            changed = _nudge(
                y, bounds, LONGEST_LEAP * 10 ** (-LEAP_DECADES * u[_SCALE]), u[_SPARSE]
            )
        elif move == ECHO:
            changed = _echo(y, bounds, steps[int(u[_FIRST] * len(steps))], u)
        elif move == MIX:
            _mix(y, X[first], u)
        elif move == GLIDE:
            if reach and m == 2 and not at_end:
                _smooth(y, X, leader, min(reach / 2, leader, n - 1 - leader), u)
            pull, push = 0.0 if reach else GLIDE_PULL, GLIDE_PUSH * chaos[t] * u[_SCALE]
            _glide(y, X[leader], X[first], X[second], pull, push)
        elif move == DIFFERENCE:
            changed = _add_difference(y, X, first, second, u)
        elif move == STRIDE:
            _stride(y, strides, u)
        if _same(y, X[leader]):  # a step, or another move that had nothing to work with
            changed = _step(y, bounds, chaos[t] * 10 ** (-decades * u[_SCALE]), changed, u)
        _keep_inside(y, X[leader], bounds, alone > 0)
        origins[t, 0], origins[t, 1] = leader, changed
        # Eq. 16, one orbit a tunicate, held just short of 1, from where it would fall to 0.
        chaos[t] = min(4 * chaos[t] * (1 - chaos[t]), 1 - 1e-12)
    return Y, origins


@compiled(inline="always")
def _survey(F: Array) -> tuple[Array, Array, Array]:
    """The row at each end of the front, each objective's scale, and how far along each row is."""
    n, m = F.shape
    ends, weights, along = np.empty(m, np.int64), np.empty(m), np.zeros(n)
    for k in range(m):
        ends[k] = F[:, k].argmin()
        weights[k] = 1 / max(F[:, k].max() - F[ends[k], k], 1e-300)
    for i in range(1, n):
        along[i] = along[i - 1] + (math.sqrt(_apart(F, weights, i, i - 1)) if m == 2 else 1.0)
    return ends, weights, along


@compiled(inline="always")
def _partners(
    F: Array, weights: Array, leader: int, school: int, count: int, move: int, u: Array
) -> tuple[int, int, float]:
    """Two scouts, two of the school that begins in row `school`, or two neighbours on the front.

    For neighbours, the last value tells how far along the front they were looked for.
    """
    n, scouts = len(F), len(F) + F.shape[1] * SCHOOL
    if leader >= n or n < 3 or u[_FAR] < FROM_SCOUTS[move]:
        return scouts + int(u[_FIRST] * count), scouts + int(u[_SECOND] * count), 0.0
    if school >= 0 and u[_SOURCE] < FROM_SCHOOL:
        return school + int(u[_FIRST] * SCHOOL), school + int(u[_SECOND] * SCHOOL), 0.0
    reach = (n / 2 + 1) ** (u[_REACH] * REACH)
    first = _neighbour(F, weights, leader, reach, u[_FIRST])
    return first, _neighbour(F, weights, leader, reach, u[_SECOND]), reach


@compiled(inline="always")
def _step(y: Array, bounds: Array, length: float, changed: int, u: Array) -> int:
    """Move a few coordinates, perhaps those after `changed`. Returns the last one."""
    for pick in range(_sparse_count(u)):
        draw = u[_SPARSE + pick]
        if pick and u[_FAR] < IN_A_ROW:
            draw = min(((changed + 1) % len(y) + draw) / len(y), 1 - 1e-12)
        changed = _nudge(y, bounds, length, draw)
    return changed


@compiled(inline="always")
def _glide(y: Array, leader: Array, a: Array, b: Array, pull: float, push: float) -> None:
    for j in range(len(y)):
        y[j] += pull * (a[j] + b[j] - 2 * leader[j]) + push * (a[j] - b[j])


@compiled(inline="always")
def _keep_inside(y: Array, leader: Array, bounds: Array, halfway: bool) -> None:
    """At first only halfway to a bound, where a plateau could hold the whole swarm."""
    for j in range(len(y)):
        inside = min(max(y[j], bounds[0, j]), bounds[1, j])
        y[j] = (inside + leader[j]) / 2 if halfway and inside != y[j] else inside


@compiled(inline="always")
def _add_difference(y: Array, X: Array, first: int, second: int, u: Array) -> int:
    """In the one coordinate that it returns, or else in all."""
    if u[_COUNT] < ONE_COORDINATE:
        j = int(u[_SPARSE] * len(y))
        y[j] += X[first, j] - X[second, j]
        return j
    for j in range(len(y)):
        y[j] += (1 + 2 * u[_SCALE]) / 3 * (X[first, j] - X[second, j])
    return -1


@compiled(inline="always")
def _stride(y: Array, strides: Array, u: Array) -> None:
    for pick in range(STRIDES):
        row, share = divmod(u[_SPARSE + pick] * len(strides), 1)
        for j in range(len(y)):
            y[j] += (2 * share - STRIDE_BACK) * strides[int(row), 1 + j]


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
def _nudge(y: Array, bounds: Array, length: float, draw: float) -> int:
    """Eq. 17 in either direction, on the one coordinate that it returns."""
    j, upward = divmod(int(draw * 2 * len(y)), 2)
    y[j] += (length if upward else -length) * (bounds[1, j] - bounds[0, j])
    return j


@compiled(inline="always")
def _echo(y: Array, bounds: Array, step: Array, u: Array) -> int:
    """Take the value that a good step reached, or a step about as long, there or elsewhere."""
    gain, j, value, length = step[0], int(step[1]), step[2], step[3]
    if u[_COUNT] < ECHO_VALUE and gain > 0 and y[j] != value:
        y[j] = value
        return j
    place = (j + u[_SPARSE]) / len(y) if u[_SECOND] < ECHO_IN_PLACE else u[_SPARSE]
    return _nudge(
        y, bounds, length * math.exp(ECHO_SPREAD * (2 * u[_SCALE] - 1) ** 3), min(place, 1 - 1e-12)
    )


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
