"""Do any outputs meet all of some conditions? A witness, a proof that there is none, or neither.

Each output lies in one of its cells, the parts of its range on which its curves are smooth. Along
a cell the loss and the curves are replaced by tangents. With room for the most that those can err,
an infeasible program is a proof. Without it, repeated programs close in on a witness, which is
then checked with the true curves.
"""

import time
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from .curves import curvature_range, slopes, smooth_pieces, unit_objectives

ROUNDS = 8  # of choosing each output's cell
STEPS = 25  # of closing in within those cells
PROOF_ROOM = 1e-8  # on each scaled row, so that the solver's tolerance cannot make a proof
INFEASIBLE = 2  # a status of SciPy's linprog
LEAST_SECONDS = 0.2  # for one linear program, however late it is
MOST_PARTS = 300  # into which the ranges are split
MOST_CELLS = 3000  # beyond which a proof does not cut them finer


@dataclass(frozen=True, eq=False)
class Conditions:
    """Hour t delivers from `least[t]` to `most[t]`, with outputs from `low[t]` to `high[t]`.

    An output rises by at most `up` an hour and falls by at most `down`. `totals` maps an objective
    to the range in which its sum over the hours must lie.
    """

    hour: DispatchSystem
    low: Array
    high: Array
    least: Array
    most: Array
    up: Array
    down: Array
    totals: dict[int, tuple[float, float]] = field(default_factory=dict)
    zones: bool = True
    inset: float = 0.05  # a search aims this share inside each range of `totals`

    def first(self, hours: int) -> "Conditions":
        by_hour = ("low", "high", "least", "most")
        return replace(self, **{name: getattr(self, name)[:hours] for name in by_hour})

    def delivered(self, P: Array) -> Array:
        return P.sum(axis=1) - self.hour.loss(P)

    def miss(self, P: Array) -> float:
        """By how many times its tolerance the worst condition is missed. `P` lies in its cells."""
        size = max(abs(self.most).max(), abs(P).max(), 1e-300)
        delivered, rises = self.delivered(P), np.diff(P, axis=0)
        misses = [
            np.maximum(self.least - delivered, delivered - self.most).max() / (1e-10 * size),
            np.maximum(rises - self.up, -rises - self.down).max(initial=0) / (1e-12 * size),
        ]
        F = self.hour.evaluate(P).sum(axis=0)
        for k, (low, high) in self.totals.items():
            misses.append(max(low - F[k], F[k] - high) / (1e-12 * abs(F[k]) + 1e-300))
        return max(misses)


class _Cells(NamedTuple):
    slot: Array  # hour x units + unit, in rising order
    pieces: Array  # rows of (unit, low, high, row of curves)

    def take(self, rows: Array) -> "_Cells":
        return _Cells(self.slot[rows], self.pieces[rows])


def find_witness(conditions: Conditions, near: Array, seconds: float) -> Array | None:
    """Outputs by hour and unit that meet the conditions, sought from `near` on."""
    cells, deadline = _cells(conditions), time.perf_counter() + seconds
    if cells is None:
        return None
    rng, P = np.random.default_rng(0), near
    for turn in range(ROUNDS):
        if turn:  # the cells nearest to `near` have had their chance
            if time.perf_counter() > deadline:
                break
            conditions = replace(conditions, inset=conditions.inset / 20)
            around = P if turn < ROUNDS // 2 else rng.uniform(conditions.low, conditions.high)
            chosen = _Program(conditions, cells, around).best(1e-4 / 10**turn, deadline)
            if chosen is None:
                break
            P = chosen
        P = _close_in(conditions, _nearest(cells, P), P, deadline)
        if conditions.miss(P) <= 1:
            return P
        if not turn and _is_disproved_at_once(conditions, deadline):
            return None
    return _branch(conditions, deadline)[0]


def is_disproved(conditions: Conditions, seconds: float) -> bool:
    """Whether it is proven, to the solver's tolerance, that no outputs meet the conditions."""
    deadline = time.perf_counter() + seconds
    return _is_disproved_at_once(conditions, deadline) or _branch(conditions, deadline)[1]


def _branch(conditions: Conditions, deadline: float) -> tuple[Array | None, bool]:
    """Halve the ranges, so that the loss's tangent errs less. Gives a witness, if one turns up,
    and whether every part was disproved."""
    parts = [conditions]
    for _ in range(MOST_PARTS if conditions.hour.B.size and not conditions.totals else 0):
        if not parts or time.perf_counter() > deadline:
            break
        part = parts.pop()
        cells, centre = _cells(part), (part.low + part.high) / 2
        if cells is None or _out_of_reach(part):
            continue
        infeasible, P = _Program(part, cells, centre, proving=True).relaxed(deadline)
        if infeasible:
            continue
        if P is None:
            return None, False
        witness = _close_in(part, _nearest(cells, P), P, deadline)
        if conditions.miss(witness) <= 1:
            return witness, False
        delivered = part.delivered(witness)
        t = np.maximum(part.least - delivered, delivered - part.most).argmax()
        i = (part.high - part.low)[t].argmax()
        lowered, raised = part.high.copy(), part.low.copy()
        lowered[t, i] = raised[t, i] = centre[t, i]
        parts += [replace(part, high=lowered), replace(part, low=raised)]
    return None, not parts


def _is_disproved_at_once(conditions: Conditions, deadline: float) -> bool:
    cells = _cells(conditions)
    if cells is None or _out_of_reach(conditions):
        return True
    centre = (conditions.low + conditions.high) / 2
    for _ in range(4):
        if _Program(conditions, cells, centre, proving=True).relaxed(deadline)[0]:
            return True
        if not conditions.totals or 3 * len(cells.slot) > MOST_CELLS:
            break
        cells = _in_thirds(cells)  # the curves' tangents then err a ninth as much
    return False


def _out_of_reach(conditions: Conditions) -> bool:
    """More output always delivers more, so the two extremes bound each hour exactly."""
    hour, room = conditions.hour, 1e-10 * abs(conditions.most).max()
    low, high = (edge.clip(hour.lower, hour.upper) for edge in (conditions.low, conditions.high))
    too_little = conditions.delivered(high) < conditions.least - room
    return bool((too_little | (conditions.delivered(low) > conditions.most + room)).any())


def _cells(conditions: Conditions) -> _Cells | None:
    """None if some output has nowhere to be."""
    hour, (hours, n) = conditions.hour, conditions.low.shape
    if conditions.totals:
        pieces = smooth_pieces(hour)
    elif conditions.zones:
        pieces = np.array([(i, *span, 0) for i in range(n) for span in hour.units.segments(i)])
    else:
        pieces = np.column_stack([np.arange(n), hour.lower, hour.upper, np.zeros(n)])
    slot = (n * np.arange(hours)[:, None] + pieces[:, 0].astype(int)).ravel()
    pieces = np.tile(pieces, (hours, 1))
    pieces[:, 1] = np.maximum(pieces[:, 1], conditions.low.ravel()[slot])
    pieces[:, 2] = np.minimum(pieces[:, 2], conditions.high.ravel()[slot])
    cells = _Cells(slot, pieces).take(pieces[:, 1] <= pieces[:, 2])
    return cells if len(np.unique(cells.slot)) == hours * n else None


def _in_thirds(cells: _Cells) -> _Cells:
    edges = np.linspace(cells.pieces[:, 1], cells.pieces[:, 2], 4, axis=1)
    finer = cells.take(np.arange(len(cells.slot)).repeat(3))
    finer.pieces[:, 1], finer.pieces[:, 2] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return finer


def _nearest(cells: _Cells, P: Array) -> _Cells:
    outputs = P.ravel()[cells.slot]
    distance = np.maximum(cells.pieces[:, 1] - outputs, outputs - cells.pieces[:, 2])
    order = np.lexsort((distance, cells.slot))
    return cells.take(order[np.searchsorted(cells.slot, np.arange(P.size))])


def _close_in(conditions: Conditions, cells: _Cells, P: Array, deadline: float) -> Array:
    """Newton's method, with a linear program for each step. `cells` has one for each output."""
    low, high = (cells.pieces[:, k].reshape(P.shape) for k in (1, 2))
    P, left = P.clip(low, high), np.inf
    for _ in range(STEPS):
        if conditions.miss(P) <= 1:
            break
        program = _Program(conditions, cells, P)
        found = program.best(1e-6, deadline)
        if found is None:
            break
        P = found.clip(low, high)
        if program.shortfall > max(0.9 * left, 1e-9):  # these cells hold no witness near here
            break
        left = program.shortfall
    return P


class _Program:
    """The conditions, made linear `around` some outputs.

    The variables are, for each cell, whether it is chosen and how much of it is filled.
    """

    def __init__(
        self, conditions: Conditions, cells: _Cells, around: Array, proving: bool = False
    ) -> None:
        from scipy import sparse

        self.conditions, self.cells, self.around = conditions, cells, around
        self.proving, self.shortfall = proving, np.inf
        size, count = around.size, len(cells.slot)
        start, width = cells.pieces[:, 1], cells.pieces[:, 2] - cells.pieces[:, 1]
        self.unit = (conditions.high - conditions.low).max() or 1.0
        members = sparse.csr_array((np.ones(count), (cells.slot, np.arange(count))), (size, count))
        self.choices = sparse.hstack([members, 0 * members])
        self.fills = sparse.hstack([-sparse.eye_array(count), sparse.eye_array(count)])
        self.is_choice = np.bincount(cells.slot)[cells.slot] > 1
        offset = start - around.ravel()[cells.slot]
        self.moves = sparse.hstack([members * offset, members * width]).tocsr() / self.unit

    def relaxed(self, deadline: float) -> tuple[bool, Array | None]:
        """Whether the program is infeasible by both routes; if it is solved, some outputs."""
        A, b = _as_inequalities([self._ramps(), self._balance(), *self._totals()])
        found = self._solve(np.zeros(A.shape[1]), A, b + PROOF_ROOM, deadline)
        return _is_infeasible(found), None if found.x is None else self._outputs(found.x)

    def best(self, reluctance: float, deadline: float) -> Array | None:
        """The outputs that miss the least, and move little. Only the ramps must hold."""
        from scipy import sparse

        ramps, ramp_room = _as_inequalities([self._ramps()])
        aims, aim_room = _as_inequalities([self._balance(), *self._totals()])
        size, count = self.around.size, len(aim_room)
        each_miss, each_move = sparse.eye_array(count), sparse.eye_array(size)
        A = sparse.block_array(
            [
                [ramps, None, None],
                [aims, -each_miss, None],
                [self.moves, None, -each_move],
                [-self.moves, None, -each_move],
            ]
        )
        used = self.moves.shape[1]
        weights = np.repeat([0, 1, reluctance], [used, count, size])
        x = self._solve(weights, A, np.r_[ramp_room, aim_room, np.zeros(2 * size)], deadline).x
        if x is None:
            return None
        self.shortfall = x[used : used + count].sum()
        return self._outputs(x[:used])

    def _outputs(self, x: Array) -> Array:
        return self.around + self.unit * (self.moves @ x).reshape(self.around.shape)

    def _solve(self, weights: Array, A: Any, b: Array, deadline: float) -> Any:
        from scipy import sparse
        from scipy.optimize import linprog

        count, further = len(self.is_choice), len(weights) - self.moves.shape[1]

        def padded(rows: Any) -> Any:
            return sparse.hstack([rows, sparse.coo_array((rows.shape[0], further))])

        options = {
            "time_limit": max(deadline - time.perf_counter(), LEAST_SECONDS),
            "mip_rel_gap": 0.5,
        }
        options |= {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        program = dict(
            c=weights,
            A_ub=sparse.vstack([A, padded(self.fills)]),
            b_ub=np.r_[b, np.zeros(count)],
            A_eq=padded(self.choices),
            b_eq=np.ones(self.around.size),
            integrality=np.r_[self.is_choice, np.zeros(count + further)],
        )
        found = linprog(**program, options=options)
        if _is_infeasible(found):  # HiGHS's presolve can say so of a feasible program
            options["time_limit"] = max(deadline - time.perf_counter(), LEAST_SECONDS)
            return linprog(**program, options=options | {"presolve": False})
        return found

    def _ramps(self) -> tuple[Any, Array, Array]:
        n, rises = self.around.shape[1], np.diff(self.around, axis=0)
        room_down, room_up = -self.conditions.down - rises, self.conditions.up - rises
        steps = self.moves[n:] - self.moves[:-n]
        return steps, room_down.ravel() / self.unit, room_up.ravel() / self.unit

    def _balance(self) -> tuple[Any, Array, Array]:
        from scipy import sparse

        conditions, hour, (hours, n) = self.conditions, self.conditions.hour, self.around.shape
        gain = np.array([1 - hour.marginal_loss(outputs) for outputs in self.around])
        by_hour = sparse.csr_array((gain.ravel(), (np.arange(hours).repeat(n), range(hours * n))))
        delivered = conditions.delivered(self.around)
        least, most = conditions.least - delivered, conditions.most - delivered
        if self.proving:
            room = 1e-10 * abs(conditions.most).max()
            least, most = least - room, most + room
        if self.proving and hour.B.size:  # the tangent leaves out d' B d, for a move d
            reach = np.maximum(conditions.high - self.around, self.around - conditions.low)
            least += min(np.linalg.eigvalsh(hour.B)[0], 0) * (reach**2).sum(axis=1)
            most += (reach @ abs(hour.B) * reach).sum(axis=1)
        return by_hour @ self.moves, least / self.unit, most / self.unit

    def _totals(self) -> list[tuple[Any, Array, Array]]:
        if not self.conditions.totals:
            return []
        hour, (slot, pieces) = self.conditions.hour, self.cells
        start, end = pieces[:, 1], pieces[:, 2]
        at = (start + end) / 2 if self.proving else self.around.ravel()[slot].clip(start, end)
        values = unit_objectives(hour, pieces[:, 0].astype(int), at).T
        rates = slopes(hour.curves, pieces, at)
        # Each output's first cell sets its level, so that the rows hold only small changes.
        levels = values[:, np.searchsorted(slot, np.arange(self.around.size))]
        bends = curvature_range(hour.curves, pieces) * (end - start) ** 2 / 8
        rows = []
        for k, (low, high) in self.conditions.totals.items():
            at_start = values[k] - levels[k, slot] + rates[k] * (start - at)
            along = rates[k] * (end - start)
            margin = self.conditions.inset * (high - low)
            if self.proving:  # it allows for rounding error instead
                margin = -1e-12 * abs(levels[k]).sum()
            low, high = low + margin - levels[k].sum(), high - margin - levels[k].sum()
            below, above = bends[k] if self.proving else (0, 0)
            scale = max(abs(along).max(), high - low, 1e-300)
            under, over = (np.r_[at_start + error, along][None] / scale for error in (below, above))
            rows.append((under, np.array([-np.inf]), np.array([high / scale])))
            rows.append((over, np.array([low / scale]), np.array([np.inf])))
        return rows


def _is_infeasible(found: Any) -> bool:
    """SciPy gives this status to an error in the model too; only its message tells them apart."""
    return found.status == INFEASIBLE and "infeasible" in found.message.lower()


def _as_inequalities(blocks: list[tuple[Any, Array, Array]]) -> tuple[Any, Array]:
    """Rows with a lower and an upper side, as A x <= b without the infinite sides."""
    from scipy import sparse

    A = sparse.vstack([sparse.csr_array(rows) for rows, _, _ in blocks])
    b = np.concatenate([high for _, _, high in blocks] + [-low for _, low, _ in blocks])
    finite = np.flatnonzero(np.isfinite(b))
    return sparse.vstack([A, -A]).tocsr()[finite], b[finite]
