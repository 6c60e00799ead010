"""Good schedules for curves that are not convex: two units at a time trade power over many hours.

With the others held, one unit's output fixes its partner's, so dynamic programming finds the best
trade on a grid, exactly, under the ramps of both. Wind and sun are one more unit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...compiler import compiled
from .model import Day

GRID = 24  # steps across a trade's range, besides the corners
MOST_CORNERS = 60  # a unit
LONGEST_KICK = 6  # hours
PARTNERS = 12  # that a unit tries in one round
WARMTH = 1e-2  # of a unit's value in an hour: the setback that is accepted at first
BATCH = 100  # kicks between two looks at the clock


class Market(NamedTuple):
    curves: Array
    pieces: Array  # rows of (low, high, curve); unit i has those from starts[i] to starts[i + 1]
    starts: Array
    corners: Array  # for each unit, outputs at which optima tend to lie
    low: Array
    high: Array
    up: Array
    down: Array
    B: Array
    B0: Array
    weights: Array
    slack: float  # rounding error allowed on a ramp


def _market(day: Day, pieces: Array, weights: Array) -> Market:
    hour, n, spare = day.hour, len(day.units), day.demand - day.least
    own = [(low, high, row) for i in range(n) for low, high, row in hour.units.pieces(i)]
    starts = np.cumsum([0, *(len(hour.units.pieces(i)) for i in range(n)), 1])
    corners = np.full((n + 1, MOST_CORNERS), np.nan)
    for i in range(n):
        edges = np.unique(pieces[pieces[:, 0] == i, 1:3])
        ramps = np.array([0, *(s * r for r in (day.up[i], day.down[i]) for s in (1, -1))])
        near = np.r_[edges, np.setdiff1d(edges + ramps[np.isfinite(ramps), None], edges)]
        near = near[(edges[0] <= near) & (near <= edges[-1])][:MOST_CORNERS]
        corners[i, : len(near)] = near
    return Market(
        np.vstack([hour.curves, 0 * hour.curves[0]]),
        np.array([*own, (0, np.inf, len(hour.curves))], dtype=float),
        starts,
        corners[:, np.isfinite(corners).any(axis=0)].copy(),
        np.c_[day.low, 0 * spare],
        np.c_[day.high, spare],
        np.r_[day.up, np.inf],
        np.r_[day.down, np.inf],
        np.pad(hour.B, (0, 1)) if hour.B.size else hour.B,
        np.r_[hour.B0, 0],
        np.asarray(weights, dtype=float),
        1e-13 * day.demand.max(),
    )


def improve(
    day: Day,
    pieces: Array,
    weights: Array,
    start: Array,
    kicks: int,
    rng: np.random.Generator,
    go_on: Callable[[], bool],
) -> Array:
    """Trade until nothing is gained; then, so many times, kick a unit and trade again."""
    market, P = _market(day, pieces, weights), np.c_[start, day.renewable(start.ravel())]
    traders = np.flatnonzero((market.high > market.low).any(axis=0))
    if len(traders) < 2:
        return start
    _descend(market, P, traders, np.ones(P.shape[1], np.bool_), -1, 0, len(P), rng)
    warmth = WARMTH * abs(weights * day.evaluate(start.ravel())).sum() / day.hours / len(traders)
    best = P.copy()
    for done in range(0, kicks, BATCH):
        if not go_on():
            break
        _kick_about(
            market, P, traders, min(BATCH, kicks - done), warmth * (1 - done / kicks) ** 2, rng
        )
        best = P.copy() if _value(market, P, 0, len(P)) < _value(market, best, 0, len(P)) else best
    for fineness in 0.25 ** np.arange(1, 7):
        for i in traders:
            for j in rng.permutation(traders[traders != i])[:PARTNERS]:
                _trade(market, best, i, j, 0, len(P), fineness, 0.0)
    return best[:, :-1]


@compiled(inline="always")
def _price(curves: Array, pieces: Array, first: int, last: int, weights: Array, p: float) -> float:
    """A unit's weighted cost and emission, or infinity where it may not run."""
    for k in range(first, last):
        if pieces[k, 0] <= p <= pieces[k, 1]:
            r = int(pieces[k, 2])
            value = weights[0] * (curves[r, 0] + (curves[r, 1] + curves[r, 2] * p) * p)
            value += weights[1] * (curves[r, 6] + (curves[r, 7] + curves[r, 8] * p) * p)
            if weights[0] * curves[r, 3] != 0:
                value += weights[0] * abs(
                    curves[r, 3] * math.sin(curves[r, 4] * (curves[r, 5] - p))
                )
            if weights[1] * curves[r, 9] != 0:
                value += weights[1] * curves[r, 9] * math.exp(curves[r, 10] * p)
            return value
    return math.inf


@compiled
def _value(m: Market, P: Array, first: int, last: int) -> float:
    total = 0.0
    for i in range(P.shape[1]):
        for t in range(first, last):
            total += _price(m.curves, m.pieces, m.starts[i], m.starts[i + 1], m.weights, P[t, i])
    return total


@compiled(inline="always")
def _answer(
    step: float, gain: float, own: float, other_gain: float, other: float, cross: float
) -> float:
    """The partner's step that keeps the balance. `own`, `other` and `cross` are entries of B."""
    surplus, slope = (gain - own * step) * step, other_gain - 2 * cross * step
    if other == 0:
        return -surplus / slope
    return -2 * surplus / (slope + math.sqrt(max(slope * slope + 4 * other * surplus, 0.0)))


@compiled(error_model="numpy")
def _trade(
    m: Market, P: Array, i: int, j: int, first: int, last: int, fineness: float, push: float
) -> float:
    """The best trade of units i and j in these hours, in place; returns what it saves.

    The grid spans a share `fineness` of the range. `push` is a made-up reward for i's output.
    """
    curves, pieces, weights, corners, B = m.curves, m.pieces, m.weights, m.corners, m.B
    i0, i1, j0, j1 = m.starts[i], m.starts[i + 1], m.starts[j], m.starts[j + 1]
    up_i, down_i, up_j, down_j = (
        m.up[i] + m.slack,
        m.down[i] + m.slack,
        m.up[j] + m.slack,
        m.down[j] + m.slack,
    )
    spots, hours = corners.shape[1], last - first
    most = 2 * GRID + 2 * spots + 5
    X, Y, V = np.empty((hours, most)), np.empty((hours, most)), np.empty((hours, most))
    came, count, queue = (
        np.empty((hours, most), np.int64),
        np.zeros(hours, np.int64),
        np.empty(most, np.int64),
    )
    edge, present = np.empty((2, 2)), 0.0
    step = (
        fineness
        * min(
            m.high[last - 1, i] - m.low[last - 1, i],
            m.high[last - 1, j] - m.low[last - 1, j] if j < P.shape[1] - 1 else np.inf,
        )
        / GRID
    )
    for t in range(first, last):
        k, x, y = t - first, P[t, i], P[t, j]
        gi, gj, bii, bjj, bij = 1 - m.B0[i], 1 - m.B0[j], 0.0, 0.0, 0.0
        if len(B):
            bii, bjj, bij = B[i, i], B[j, j], B[i, j]
            for u in range(len(B)):
                gi, gj = gi - 2 * B[i, u] * P[t, u], gj - 2 * B[j, u] * P[t, u]
        for side, u in enumerate((i, j)):  # each one's range, given the hours that stay
            low, high = m.low[t, u], m.high[t, u]
            if t == first and t > 0:
                low, high = max(low, P[t - 1, u] - m.down[u]), min(high, P[t - 1, u] + m.up[u])
            if t == last - 1 and last < len(P):
                low, high = max(low, P[last, u] - m.up[u]), min(high, P[last, u] + m.down[u])
            edge[side, 0], edge[side, 1] = min(low, P[t, u]), max(high, P[t, u])
        low = max(edge[0, 0], x + _answer(edge[1, 1] - y, gj, bjj, gi, bii, bij))
        high = min(edge[0, 1], x + _answer(edge[1, 0] - y, gj, bjj, gi, bii, bij))
        size = 0
        for c in range(-GRID, GRID + 2 * spots + 5):
            a = b = math.nan
            extra = c - GRID - 1
            if extra < 0:
                a = x + c * (step if step > 0 else fineness * (high - low) / GRID)
            elif extra < 2 * spots:
                a, b = (corners[i, extra // 2], b) if extra % 2 else (a, corners[j, extra // 2])
            else:
                extra -= 2 * spots
                a, b = (edge[0, extra // 2], b) if extra % 2 else (a, edge[1, extra // 2])
            if edge[1, 0] <= b <= edge[1, 1]:
                a = x + _answer(b - y, gj, bjj, gi, bii, bij)
                if not edge[0, 0] <= a <= edge[0, 1]:
                    continue
            elif low <= a <= high or c == 0:
                b = min(max(y + _answer(a - x, gi, bii, gj, bjj, bij), edge[1, 0]), edge[1, 1])
            else:
                continue
            value = (
                _price(curves, pieces, i0, i1, weights, a)
                + _price(curves, pieces, j0, j1, weights, b)
                - push * a
            )
            present += value if c == 0 else 0.0
            place = size
            while place and X[k, place - 1] > a:  # keep them in rising order
                X[k, place], Y[k, place], V[k, place] = (
                    X[k, place - 1],
                    Y[k, place - 1],
                    V[k, place - 1],
                )
                place -= 1
            X[k, place], Y[k, place], V[k, place] = a, b, value
            size += 1
        count[k] = size
        # The states that can lead to each one form a window, which moves up as it does.
        head = tail = joined = 0
        for c in range(size if k else 0):
            a, b = X[k, c], Y[k, c]
            while (
                joined < count[k - 1]
                and X[k - 1, joined] - a <= down_i
                and b - Y[k - 1, joined] <= up_j
            ):
                while tail > head and V[k - 1, queue[tail - 1]] >= V[k - 1, joined]:
                    tail -= 1
                queue[tail] = joined
                tail, joined = tail + 1, joined + 1
            while head < tail and (
                a - X[k - 1, queue[head]] > up_i or Y[k - 1, queue[head]] - b > down_j
            ):
                head += 1
            came[k, c] = queue[head] if head < tail else 0
            V[k, c] += V[k - 1, queue[head]] if head < tail else math.inf
    c = int(V[-1, : count[-1]].argmin())
    saved = present - V[-1, c]
    if not saved > 1e-13 * abs(V[-1, c]):
        return 0.0
    for k in range(hours - 1, -1, -1):
        P[first + k, i], P[first + k, j], c = X[k, c], Y[k, c], came[k, c]
    return saved


@compiled
def _descend(
    m: Market,
    P: Array,
    traders: Array,
    moved: Array,
    held: int,
    first: int,
    last: int,
    rng: np.random.Generator,
) -> None:
    """Let each unit that has `moved` trade with others, except with `held`, until none gains."""
    worthwhile = 1e-6 * abs(_value(m, P, first, first + 1))
    for _ in range(30):
        active, offset = moved.copy(), int(rng.random() * len(traders))
        moved[:] = False
        for a in range(len(traders)):
            i = traders[(a + offset) % len(traders)]
            if not active[i] or i == held:
                continue
            active[i], start = False, int(rng.random() * len(traders))
            for b in range(min(PARTNERS, len(traders))):
                j = traders[(b + start) % len(traders)]
                due = j != i and j != held and not (active[j] and len(traders) <= PARTNERS)
                if due and _trade(m, P, i, j, first, last, 0.5 + rng.random(), 0.0) > worthwhile:
                    moved[i] = moved[j] = True
        if not moved.any():
            break


@compiled
def _kick_about(
    m: Market, P: Array, traders: Array, kicks: int, warmth: float, rng: np.random.Generator
) -> None:
    """Push one unit up or down for some hours, let the others settle around it, then free it."""
    moved = np.zeros(P.shape[1], np.bool_)
    for _ in range(kicks):
        length = 1 + int(rng.random() * LONGEST_KICK)
        start = int(rng.random() * (len(P) + length - 1)) - length + 1
        first, last = max(start - 2, 0), min(start + length + 2, len(P))
        kept, before = P[first:last].copy(), _value(m, P, first, last)
        i, direction = traders[int(rng.random() * len(traders))], 1 if rng.random() < 0.5 else -1
        push = (
            direction
            * abs(before)
            / max(np.abs(kept).sum(), 1e-300)
            * 10 ** (2 * rng.random() - 1.3)
        )
        moved[:] = False
        for _ in range(1 + int(3 * rng.random())):
            j = traders[int(rng.random() * len(traders))]
            if j != i and _trade(m, P, i, j, max(start, 0), min(start + length, len(P)), 1.0, push):
                moved[j] = True
        if not moved.any():
            continue
        _descend(m, P, traders, moved, i, first, last, rng)
        moved[i] = True
        _descend(m, P, traders, moved, -1, first, last, rng)
        if _value(m, P, first, last) > before - warmth * math.log(1 - rng.random()):
            for t in range(first, last):
                for u in range(P.shape[1]):
                    P[t, u] = kept[t - first, u]
