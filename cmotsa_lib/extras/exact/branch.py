"""Branch and bound over the units' output ranges: one optimum, with a bound that proves it."""

import heapq
import itertools
import math
import time
from collections.abc import Callable

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from .curves import COST_CONST, EM_CONST, rounding_noise, smooth_pieces
from .goal import Goal
from .polish import MOST_UNITS, polish
from .reachable_limits import within_reach
from .relaxation import Relaxation, Relaxed
from .verify import Optimum

ROUNDS = 30  # of new samples and cuts at one node
GRACE = 2.0  # seconds past a time limit in which a first relaxation may still finish
STEPS = np.array([-1e-2, -1e-3, -1e-4, -1e-5, 0, 1e-5, 1e-4, 1e-3, 1e-2])[:, None]
TIE_PRICES = (1e-5, 1e-10)  # on the other objective, relative: to find a tie, and to settle it
# Near the least emission the front is so steep that rounding in the cap can put a fine gap out of
# reach. Where the cap's price, in shares of each objective, is above STEEP, a search that has come
# within FLAT_GAP stops after FLAT_NODES.
STEEP, FLAT_GAP, FLAT_NODES = 1e3, 1e-4, 60
TIED = 1e-11  # relative: values this close are equal


class Solver:
    """Solves one system for any number of goals, within one time limit for all."""

    def __init__(
        self, system: DispatchSystem, seconds: float, tick: Callable[[], object] = lambda: None
    ) -> None:
        self.system = within_reach(system)
        self.tick, self.deadline = tick, time.perf_counter() + seconds
        self.pieces, self.noise = smooth_pieces(self.system), rounding_noise(self.system)
        self.timed_out = False
        self._nodes = 0  # of the latest solve

    @property
    def left(self) -> float:
        return self.deadline - time.perf_counter()

    def minimize(
        self,
        goal: Goal,
        gap: float,
        share: float = 1.0,
        start: Array | None = None,
        nodes: float = math.inf,
    ) -> Optimum:
        """Stops at the relative `gap`, after `nodes`, or after a `share` of the time left.

        `start` must meet the cap.
        """
        system, soft = self.system, time.perf_counter() + min(share, 1) * self.left
        start = any_dispatch(system) if start is None else start
        tree = _Tree(system, self.pieces, goal, gap, start, (soft, self.deadline + GRACE))
        while tree.is_open and tree.nodes < nodes and not tree.is_stalled:
            if tree.nodes and time.perf_counter() > soft:
                self.timed_out = True
                break
            tree.expand()
            self.tick()
        self.timed_out |= tree.cut_short
        self._nodes = tree.nodes
        return Optimum(tree.P, tree.F, tree.lower_bound).judged(goal, gap, self.noise)

    def end(
        self,
        goal: Goal,
        gap: float,
        share: float,
        start: Array | None = None,
        nodes: float = math.inf,
    ) -> Optimum:
        """The least of a goal without a cap and, among equals, the least of the other objective."""
        system, best = self.system, self.minimize(goal, gap, 0.7 * share, start, nodes)
        if not system.has_emission:
            return best
        ratio = (abs(goal.value(best.F)) or 1) / (abs(best.F[goal.other]) or 1)
        rough, fine = (goal._replace(price=goal.price + ratio * price) for price in TIE_PRICES)
        starts = [best.P]
        if self.left > 0:
            starts.append(self.minimize(rough, 1e-10, 0.3 * share, best.P, 50 + 2 * self._nodes).P)
        for start in starts:
            P = polish(system, self.pieces, start, fine)
            F, margin = system.evaluate(P), TIED * abs(goal.value(best.F))
            rise = goal.value(F) - goal.value(best.F)
            cleaner = F[goal.other] < best.F[goal.other] - 1e-9 * abs(F[goal.other])
            if rise < -margin or (rise <= margin and cleaner):
                best = Optimum(P, F, best.lower_bound)
        return best.judged(goal, gap, self.noise)


def any_dispatch(system: DispatchSystem) -> Array:
    return system.repair([(system.lower + system.upper) / 2], np.random.default_rng(0))[0]


class _Tree:
    def __init__(
        self,
        system: DispatchSystem,
        pieces: Array,
        goal: Goal,
        gap: float,
        start: Array,
        deadlines: tuple[float, float],
    ) -> None:
        self.system, self.pieces, self.goal, self.gap = system, pieces, goal, gap
        self.soft_deadline, self.hard_deadline = deadlines
        self.P, self.F = start, system.evaluate(start)
        self.relaxation = Relaxation(system, pieces, goal, start)
        self.relaxation.sample(start + STEPS * (system.upper - system.lower))
        both = math.isfinite(goal.cap) or goal.price > 0
        self.twins = _twins(system, pieces, [0, 1] if both else [goal.objective])
        self.nodes, self.closed, self._serial = 0, math.inf, itertools.count()
        self.cut_short = False
        self.rounding = 1e-4 * float(goal.value(rounding_noise(system)))
        steps = np.flatnonzero((np.diff(pieces[:, 0]) == 0) & (np.diff(pieces[:, 3]) > 0))
        self.edges = pieces[steps], pieces[steps + 1]
        self.queue = [(-math.inf, next(self._serial), system.lower, system.upper)]

    @property
    def value(self) -> float:
        return float(self.goal.value(self.F))

    @property
    def tolerance(self) -> float:
        return 0.9 * self.gap * abs(self.value) + self.rounding

    @property
    def cutoff(self) -> float:
        return self.value - self.tolerance

    @property
    def is_open(self) -> bool:
        return bool(self.queue) and self.queue[0][0] < self.cutoff

    @property
    def lower_bound(self) -> float:
        """The least over the closed boxes and the open ones, which together hold every dispatch."""
        return float(min([self.closed, *(node[0] for node in self.queue[:1])]))

    @property
    def is_stalled(self) -> bool:
        near = self.value - self.lower_bound <= FLAT_GAP * abs(self.value)
        return self.nodes >= FLAT_NODES and near and self.relaxation.steepest > STEEP

    def expand(self) -> None:
        inherited, _, low, high = heapq.heappop(self.queue)
        self.nodes += 1
        bound, relaxed = self._tighten(inherited, low, high)
        if bound >= self.cutoff or relaxed is None or not self._split(bound, low, high, relaxed):
            self.closed = min(self.closed, bound)

    def _tighten(self, bound: float, low: Array, high: Array) -> tuple[float, Relaxed | None]:
        """Add samples and cuts until the node closes or only branching would help."""
        relaxed = None
        self.relaxation.sample(np.array([low, high]))
        if bound == -math.inf and (self.goal.cap == math.inf or len(low) > MOST_UNITS):
            self._try(self.P, always=True)  # on a large convex system this spares the LP
            bound, cheapest = self.relaxation.rough_bound(low, high, self.P)
            if bound < self.cutoff and len(low) > MOST_UNITS:
                self._try(cheapest, always=True)  # polishing alone never leaves a piece
        for turn in range(ROUNDS if bound < self.cutoff else 0):
            if turn and time.perf_counter() > self.soft_deadline:
                self.cut_short = True
                break
            relaxed = self.relaxation.solve(low, high, self.hard_deadline)
            if relaxed is None:
                self.cut_short |= time.perf_counter() > self.hard_deadline
                break
            bound = max(bound, relaxed.bound)
            improved = self._try(relaxed.P, always=self.nodes == 1 and turn == 0)
            slack = max(self.tolerance, self.cutoff - relaxed.value) / 10
            residual = abs(self.system.residual(relaxed.P))
            costly = residual * relaxed.power_price > max(slack, relaxed.excess.sum())
            # With no mixed unit there is nothing to split.
            unmixed = relaxed.spread.max() < 1e-9 * self.system.power_scale < residual
            unbalanced = self.system.B.size and (costly or unmixed)
            if unbalanced:
                self.relaxation.cut(relaxed.P)
            sampled = relaxed.value - bound > slack and self.relaxation.sample(relaxed.cheapest)
            if bound >= self.cutoff or not (improved or unbalanced or sampled):
                break
        return bound, relaxed

    def _try(self, P: Array, always: bool) -> bool:
        """Polish a relaxed dispatch if it promises to beat the best one; keep it if it does."""
        system, goal = self.system, self.goal
        if not always and goal.value(system.evaluate(P)) >= self.value - self.tolerance / 10:
            return False
        polished = polish(system, self.pieces, P, goal)
        F = system.evaluate(polished)
        if goal.score(F) >= self.value:
            return False
        self.P, self.F = polished, F
        self.relaxation.sample(self.P + STEPS * (system.upper - system.lower))
        self.relaxation.cut(self.P)
        return True

    def _split(self, bound: float, low: Array, high: Array, relaxed: Relaxed) -> bool:
        """Cut the range of the unit that the relaxation flatters most."""
        P, segments, span = relaxed.P, self.system.segments, self.system.upper - self.system.lower
        below = np.where(segments[:, :, 0] <= P[:, None], segments[:, :, 1], -np.inf).max(axis=1)
        above = np.where(segments[:, :, 1] >= P[:, None], segments[:, :, 0], np.inf).min(axis=1)
        in_zone = below < P
        mixing = relaxed.spread / np.where(span > 0, span, 1)
        score = np.where(in_zone, np.inf, relaxed.excess + 1e-2 * self.tolerance * mixing)
        # Where two pieces meet, the curves can jump, and a mixture across the edge has no spread.
        left, right = self.edges
        owners = left[:, 0].astype(int)
        inside = (left[:, 2] >= low[owners]) & (right[:, 1] <= high[owners])
        on_edge = owners[inside & (abs(left[:, 2] - P[owners]) <= 1e-9 * span[owners])]
        settled = (mixing < 1e-9) & ~in_zone
        settled[on_edge], score[on_edge] = False, score[on_edge] + 1e-2 * self.tolerance
        score[settled] = -np.inf
        unit = int(score.argmax())
        if score[unit] == -np.inf:
            return False
        top, bottom = (below[unit], above[unit]) if in_zone[unit] else (P[unit], P[unit])
        joints = np.flatnonzero(inside & (owners == unit))
        if not in_zone[unit] and joints.size:
            edge = joints[abs(left[joints, 2] - P[unit]).argmin()]  # cut at once, not closed in on
            top, bottom = left[edge, 2], right[edge, 1]
        # Units that can trade places are kept in rising order, which loses no objective value.
        twins, lowered, raised = self.twins[unit], high.copy(), low.copy()
        lowered[twins[twins <= unit]] = np.minimum(high[twins[twins <= unit]], top)
        raised[twins[twins >= unit]] = np.maximum(low[twins[twins >= unit]], bottom)
        for box in ((low, lowered), (raised, high)):
            if (box[0] <= box[1]).all() and self.system.can_balance(*box):
                heapq.heappush(self.queue, (bound, next(self._serial), *box))
        return True


def _twins(system: DispatchSystem, pieces: Array, objectives: list[int]) -> list[Array]:
    """For each unit, the units that it can trade outputs with at no change in these objectives."""
    if system.B.size:
        return [np.array([i]) for i in range(system.n_var)]
    owners, curves = pieces[:, 0].astype(int), system.curves[pieces[:, 3].astype(int)]
    constants = [COST_CONST, EM_CONST]  # only their jumps count
    curves[:, constants] -= system.curves[system.units.starts[owners]][:, constants]
    traits = [np.split(curves, [EM_CONST], axis=1)[k] for k in objectives]
    table = np.column_stack([*traits, pieces[:, 1:3], system.B0[owners]])
    kinds = [rows.tobytes() for rows in np.split(table, np.flatnonzero(np.diff(owners)) + 1)]
    groups: dict[bytes, list[int]] = {}
    for unit, kind in enumerate(kinds):
        groups.setdefault(kind, []).append(unit)
    arrays = {kind: np.array(units) for kind, units in groups.items()}
    return [arrays[kind] for kind in kinds]
