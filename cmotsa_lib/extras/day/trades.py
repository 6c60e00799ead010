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
from ..exact.curves import (
    COST_CONST,
    COST_LIN,
    COST_QUAD,
    EM_CONST,
    EM_EXP_AMP,
    EM_EXP_RATE,
    EM_LIN,
    EM_QUAD,
    P_MIN,
    VALVE_AMP,
    VALVE_FREQ,
)
from .model import Day

GRID = 24  # steps across a trade's range, besides the corners
MOST_CORNERS = 60  # a unit
LONGEST_KICK = 6  # hours
PARTNERS = 12  # that a unit tries in one round
TEMPERATURE = 1e-2  # of the annealing at first, as a share of a unit's value in an hour
BATCH = 100  # kicks at one temperature
FEW_KICKS = 10  # between two looks at the clock
ROUNDS = 30  # at most, in one descent

_OUTPUT_I, _OUTPUT_J, _VALUE = range(3)  # the columns of an hour's options in a trade


class _Fleet(NamedTuple):
    """A day as plain arrays, for the compiled code."""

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


def _as_fleet(day: Day, pieces: Array, weights: Array) -> _Fleet:
    hour, n, spare = day.hour, len(day.units), day.demand - day.least
    allowed = [(low, high, row) for i in range(n) for low, high, row in hour.units.pieces(i)]
    starts = np.cumsum([0, *(len(hour.units.pieces(i)) for i in range(n)), 1])
    corners = np.full((n + 1, MOST_CORNERS), np.nan)
    for i in range(n):
        edges = np.unique(pieces[pieces[:, 0] == i, 1:3])
        ramps = np.array([0, *(s * r for r in (day.up[i], day.down[i]) for s in (1, -1))])
        near = np.r_[edges, np.setdiff1d(edges + ramps[np.isfinite(ramps), None], edges)]
        near = near[(edges[0] <= near) & (near <= edges[-1])][:MOST_CORNERS]
        corners[i, : len(near)] = near
    return _Fleet(
        np.vstack([hour.curves, 0 * hour.curves[0]]),
        np.array([*allowed, (0, np.inf, len(hour.curves))], dtype=float),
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
    enough: float = -math.inf,
    may_finish: Callable[[], bool] = lambda: True,
) -> Array:
    """Trade until nothing is gained; then, so many times, kick a unit and trade again.

    The kicks end with `go_on`, or at a weighted sum of at most `enough`. The trades before and
    after them gain more in their time, so they go on while they `may_finish`.
    """
    fleet, P = _as_fleet(day, pieces, weights), np.c_[start, day.renewable(start.ravel())]
    traders = np.flatnonzero((fleet.high > fleet.low).any(axis=0))
    if len(traders) < 2:
        return start
    _descend_by_the_clock(fleet, P, traders, rng, may_finish)
    temperature = (
        TEMPERATURE * abs(weights * day.evaluate(start.ravel())).sum() / day.hours / len(traders)
    )
    best = P.copy()
    for done in range(0, kicks, BATCH):
        if _value(fleet, best, 0, len(P)) <= enough or not go_on():
            break
        for kick in range(done, min(done + BATCH, kicks), FEW_KICKS):
            if may_finish():
                cooled = temperature * (1 - done / kicks) ** 2
                _kick_about(fleet, P, traders, min(FEW_KICKS, kicks - kick), cooled, rng)
        best = P.copy() if _value(fleet, P, 0, len(P)) < _value(fleet, best, 0, len(P)) else best
    for fineness in 0.25 ** np.arange(1, 7):
        for i in traders:
            if not may_finish():
                break
            for j in rng.permutation(traders[traders != i])[:PARTNERS]:
                _trade(fleet, best, i, j, 0, len(P), fineness, 0.0)
    return best[:, :-1]


def _descend_by_the_clock(
    fleet: _Fleet, P: Array, traders: Array, rng: np.random.Generator, go_on: Callable[[], bool]
) -> None:
    """`_descend` for all units and hours. It is not compiled, so it can look at the clock."""
    moved, worthwhile = np.ones(P.shape[1], np.bool_), 1e-6 * abs(_value(fleet, P, 0, 1))
    for _ in range(ROUNDS):
        active, offset = moved.copy(), int(rng.random() * len(traders))
        moved[:] = False
        for i in np.roll(traders, -offset):
            if active[i] and go_on():
                _seek_trades(fleet, P, traders, active, moved, i, -1, 0, len(P), worthwhile, rng)
        if not moved.any():
            break


@compiled(inline="always")
def _price(curves: Array, pieces: Array, first: int, last: int, weights: Array, p: float) -> float:
    """A unit's weighted cost and emission, or infinity where it may not run."""
    for k in range(first, last):
        if pieces[k, 0] <= p <= pieces[k, 1]:
            r = int(pieces[k, 2])
            value = weights[0] * (
                curves[r, COST_CONST] + (curves[r, COST_LIN] + curves[r, COST_QUAD] * p) * p
            )
            value += weights[1] * (
                curves[r, EM_CONST] + (curves[r, EM_LIN] + curves[r, EM_QUAD] * p) * p
            )
            if weights[0] * curves[r, VALVE_AMP] != 0:
                value += weights[0] * abs(
                    curves[r, VALVE_AMP] * math.sin(curves[r, VALVE_FREQ] * (curves[r, P_MIN] - p))
                )
            if weights[1] * curves[r, EM_EXP_AMP] != 0:
                value += weights[1] * curves[r, EM_EXP_AMP] * math.exp(curves[r, EM_EXP_RATE] * p)
            return value
    return math.inf


@compiled
def _value(fleet: _Fleet, P: Array, first: int, last: int) -> float:
    total = 0.0
    for i in range(P.shape[1]):
        for t in range(first, last):
            total += _price(
                fleet.curves,
                fleet.pieces,
                fleet.starts[i],
                fleet.starts[i + 1],
                fleet.weights,
                P[t, i],
            )
    return total


class _Coupling(NamedTuple):
    """How a step of unit i and one of unit j change the power delivered, losses included."""

    gain_i: float
    gain_j: float
    B_ii: float
    B_jj: float
    B_ij: float


@compiled(inline="always")
def _coupling(B: Array, B0: Array, P: Array, t: int, i: int, j: int) -> _Coupling:
    gain_i, gain_j = 1 - B0[i], 1 - B0[j]
    if not len(B):
        return _Coupling(gain_i, gain_j, 0.0, 0.0, 0.0)
    for u in range(len(B)):
        gain_i -= 2 * B[i, u] * P[t, u]
        gain_j -= 2 * B[j, u] * P[t, u]
    return _Coupling(gain_i, gain_j, B[i, i], B[j, j], B[i, j])


@compiled(inline="always")
def _step_of_j(step_of_i: float, pair: _Coupling) -> float:
    """The step of unit j that keeps the balance."""
    surplus = (pair.gain_i - pair.B_ii * step_of_i) * step_of_i
    slope = pair.gain_j - 2 * pair.B_ij * step_of_i
    if pair.B_jj == 0:
        return -surplus / slope
    return -2 * surplus / (slope + math.sqrt(max(slope * slope + 4 * pair.B_jj * surplus, 0.0)))


@compiled(inline="always")
def _step_of_i(step_of_j: float, pair: _Coupling) -> float:
    swapped = _Coupling(pair.gain_j, pair.gain_i, pair.B_jj, pair.B_ii, pair.B_ij)
    return _step_of_j(step_of_j, swapped)


@compiled(inline="always")
def _range(fleet: _Fleet, P: Array, t: int, u: int, first: int, last: int) -> tuple[float, float]:
    """Where unit u may run in hour t, given the hours outside the trade."""
    low, high = fleet.low[t, u], fleet.high[t, u]
    if t == first and t > 0:
        low, high = max(low, P[t - 1, u] - fleet.down[u]), min(high, P[t - 1, u] + fleet.up[u])
    if t == last - 1 and last < len(P):
        low, high = max(low, P[last, u] - fleet.up[u]), min(high, P[last, u] + fleet.down[u])
    return min(low, P[t, u]), max(high, P[t, u])


@compiled(inline="always")
def _grid_step(fleet: _Fleet, i: int, j: int, t: int, fineness: float) -> float:
    width = fleet.high[t, i] - fleet.low[t, i]
    if j < len(fleet.up) - 1:  # the last is wind and sun, whose range changes by the hour
        width = min(width, fleet.high[t, j] - fleet.low[t, j])
    return fineness * width / GRID


@compiled(inline="always")
def _insert(options: Array, count: int, x: float, y: float, value: float) -> None:
    """Add an option to the first `count`, which stay sorted by unit i's output."""
    place = count
    while place and options[place - 1, _OUTPUT_I] > x:
        for column in range(3):
            options[place, column] = options[place - 1, column]
        place -= 1
    options[place, _OUTPUT_I], options[place, _OUTPUT_J], options[place, _VALUE] = x, y, value


@compiled(error_model="numpy", inline="always")
def _list_options(
    fleet: _Fleet,
    P: Array,
    t: int,
    units: tuple[int, int],
    hours: tuple[int, int],
    fineness: float,
    push: float,
    options: Array,
) -> tuple[int, float]:
    """Fill `options` with balanced pairs of outputs for hour t: a grid, corners and range ends.

    Gives their number, and the value of the present outputs.
    """
    (i, j), (first, last) = units, hours
    curves, pieces, weights, corners = fleet.curves, fleet.pieces, fleet.weights, fleet.corners
    first_i, last_i, first_j, last_j = (
        fleet.starts[i],
        fleet.starts[i + 1],
        fleet.starts[j],
        fleet.starts[j + 1],
    )
    now_i, now_j, pair = P[t, i], P[t, j], _coupling(fleet.B, fleet.B0, P, t, i, j)
    range_i, range_j = _range(fleet, P, t, i, first, last), _range(fleet, P, t, j, first, last)
    low = max(range_i[0], now_i + _step_of_i(range_j[1] - now_j, pair))
    high = min(range_i[1], now_i + _step_of_i(range_j[0] - now_j, pair))
    step = _grid_step(fleet, i, j, last - 1, fineness)
    if step <= 0:
        step = fineness * (high - low) / GRID
    count, present, spots = 0, 0.0, corners.shape[1]
    for k in range(-GRID, GRID + 2 * spots + 5):
        x = y = math.nan  # one of the two is chosen, and the balance gives the other
        if k <= GRID:
            x = now_i + k * step
        else:
            spot, for_i = divmod(k - GRID - 1, 2)
            if for_i:
                x = corners[i, spot] if spot < spots else range_i[spot - spots]
            else:
                y = corners[j, spot] if spot < spots else range_j[spot - spots]
        if range_j[0] <= y <= range_j[1]:
            x = now_i + _step_of_i(y - now_j, pair)
            if not range_i[0] <= x <= range_i[1]:
                continue
        elif low <= x <= high or k == 0:
            y = min(max(now_j + _step_of_j(x - now_i, pair), range_j[0]), range_j[1])
        else:
            continue
        value = _price(curves, pieces, first_i, last_i, weights, x)
        value = value + _price(curves, pieces, first_j, last_j, weights, y) - push * x
        if k == 0:
            present = value
        _insert(options, count, x, y, value)
        count += 1
    return count, present


@compiled(inline="always")
def _add_best_predecessor(
    fleet: _Fleet, i: int, j: int, before: Array, now: Array, came_from: Array, queue: Array
) -> None:
    """Add to each option of this hour the least value in the hour before that the ramps allow.

    Those options form a window that slides up the sorted list, so a queue keeps its least.
    """
    up_i, down_i = fleet.up[i] + fleet.slack, fleet.down[i] + fleet.slack
    up_j, down_j = fleet.up[j] + fleet.slack, fleet.down[j] + fleet.slack
    head = tail = joined = 0
    for k in range(len(now)):
        x, y = now[k, _OUTPUT_I], now[k, _OUTPUT_J]
        while (
            joined < len(before)
            and before[joined, _OUTPUT_I] - x <= down_i
            and y - before[joined, _OUTPUT_J] <= up_j
        ):
            while tail > head and before[queue[tail - 1], _VALUE] >= before[joined, _VALUE]:
                tail -= 1
            queue[tail] = joined
            tail, joined = tail + 1, joined + 1
        while head < tail and (
            x - before[queue[head], _OUTPUT_I] > up_i or before[queue[head], _OUTPUT_J] - y > down_j
        ):
            head += 1
        came_from[k] = queue[head] if head < tail else 0
        now[k, _VALUE] += before[queue[head], _VALUE] if head < tail else math.inf


@compiled(error_model="numpy")
def _trade(
    fleet: _Fleet, P: Array, i: int, j: int, first: int, last: int, fineness: float, push: float
) -> float:
    """The best trade of units i and j in these hours, in place; returns what it saves.

    The grid spans a share `fineness` of the range. `push` is a made-up reward for i's output.
    """
    hours, most = last - first, 2 * GRID + 2 * fleet.corners.shape[1] + 5
    options, came_from = np.empty((hours, most, 3)), np.empty((hours, most), np.int64)
    queue, count, present = np.empty(most, np.int64), 0, 0.0
    for k in range(hours):
        count_before = count
        count, value = _list_options(
            fleet, P, first + k, (i, j), (first, last), fineness, push, options[k]
        )
        present += value
        if k:
            before, now = options[k - 1, :count_before], options[k, :count]
            _add_best_predecessor(fleet, i, j, before, now, came_from[k], queue)
    chosen = int(options[-1, :count, _VALUE].argmin())
    best = options[-1, chosen, _VALUE]
    if not present - best > 1e-13 * abs(best):
        return 0.0
    for k in range(hours - 1, -1, -1):
        P[first + k, i] = options[k, chosen, _OUTPUT_I]
        P[first + k, j] = options[k, chosen, _OUTPUT_J]
        chosen = came_from[k, chosen]
    return present - best


@compiled(inline="always")
def _seek_trades(
    fleet: _Fleet,
    P: Array,
    traders: Array,
    active: Array,
    moved: Array,
    i: int,
    held: int,
    first: int,
    last: int,
    worthwhile: float,
    rng: np.random.Generator,
) -> None:
    """Unit i's turn: it tries its partners, and both are marked as `moved` where that gains."""
    active[i], start = False, int(rng.random() * len(traders))
    for b in range(min(PARTNERS, len(traders))):
        j = traders[(b + start) % len(traders)]
        due = j != i and j != held and not (active[j] and len(traders) <= PARTNERS)
        if due and _trade(fleet, P, i, j, first, last, 0.5 + rng.random(), 0.0) > worthwhile:
            moved[i] = moved[j] = True


@compiled
def _descend(
    fleet: _Fleet,
    P: Array,
    traders: Array,
    moved: Array,
    held: int,
    first: int,
    last: int,
    rng: np.random.Generator,
) -> None:
    """Let each unit that has `moved` trade with others, except with `held`, until none gains."""
    worthwhile = 1e-6 * abs(_value(fleet, P, first, first + 1))
    for _ in range(ROUNDS):
        active, offset = moved.copy(), int(rng.random() * len(traders))
        moved[:] = False
        for a in range(len(traders)):
            i = traders[(a + offset) % len(traders)]
            if active[i] and i != held:
                _seek_trades(
                    fleet, P, traders, active, moved, i, held, first, last, worthwhile, rng
                )
        if not moved.any():
            break


@compiled
def _kick_about(
    fleet: _Fleet,
    P: Array,
    traders: Array,
    kicks: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Push one unit up or down for some hours, let the others settle around it, then free it."""
    moved = np.zeros(P.shape[1], np.bool_)
    for _ in range(kicks):
        length = 1 + int(rng.random() * LONGEST_KICK)
        start = int(rng.random() * (len(P) + length - 1)) - length + 1
        first, last = max(start - 2, 0), min(start + length + 2, len(P))
        kept, before = P[first:last].copy(), _value(fleet, P, first, last)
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
            if j != i and _trade(
                fleet, P, i, j, max(start, 0), min(start + length, len(P)), 1.0, push
            ):
                moved[j] = True
        if not moved.any():
            continue
        _descend(fleet, P, traders, moved, i, first, last, rng)
        moved[i] = True
        _descend(fleet, P, traders, moved, -1, first, last, rng)
        if _value(fleet, P, first, last) > before - temperature * math.log(1 - rng.random()):
            for t in range(first, last):
                for u in range(P.shape[1]):
                    P[t, u] = kept[t - first, u]
