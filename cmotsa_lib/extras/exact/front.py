"""`exact_front`: least-cost dispatches under a series of emission caps, each with its proof."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from tqdm import tqdm

from ...checks import Array, finite_number, whole_number
from ...dispatch.system import DispatchSystem
from ...metrics import scale_to
from ...report.progress import progress_bar
from ...search.dominance import admit
from .branch import GRACE, TIED, Optimum, Solver
from .curves import EM_EXP_AMP, EM_QUAD
from .goal import COST, EMISSION, Goal
from .prices import PricedDispatch, priced
from .spacing import longest_stretches
from .threads import one_thread
from .verify import gap_and_certificate

END_GAP = 1e-7
SCOUTS = 30  # rough solves that sketch the front before the caps are placed
DISTINCT = 1e-9  # relative: closer points count as one


@dataclass(frozen=True, eq=False)
class ExactFront:
    """Feasible dispatches from least emission to least cost.

    No dispatch that emits at most `F[k, 1]` costs less than `lower_bound[k]`, and none at all
    emits less than `emission_bound` or costs less than `lower_bound[-1]`. A bound of -inf is a
    missing one.
    """

    X: Array = field(repr=False)
    F: Array = field(repr=False)
    lower_bound: Array = field(repr=False)
    emission_bound: float
    target_gap: float
    timed_out: bool = False
    noise: float = field(default=0.0, repr=False)  # a difference in cost that is only rounding

    @property
    def gap(self) -> Array:
        """The share of each point's cost that the proof leaves open."""
        return self._proof[0]

    @property
    def certified(self) -> Array:
        return self._proof[1]

    @property
    def _proof(self) -> tuple[Array, Array]:
        return gap_and_certificate(self.F[:, COST], self.lower_bound, self.noise, self.target_gap)

    def point(self, row: int) -> Optimum:
        gap, certified = (part[row].item() for part in self._proof)
        bound = float(self.lower_bound[row])
        return Optimum(self.X[row], self.F[row], bound, gap=gap, certified=certified)

    def with_points(self, points: list[Optimum]) -> Self:
        X, F = np.array([p.solution for p in points]), np.array([p.F for p in points])
        return replace(self, X=X, F=F, lower_bound=np.array([p.lower_bound for p in points]))


def check_request(system: DispatchSystem, gap: float, time_limit: float) -> None:
    if not isinstance(system, DispatchSystem):
        raise ValueError(f"Expected a system from load_system, not {type(system).__name__}.")
    check_effort(gap, time_limit)


def check_effort(gap: float, time_limit: float) -> None:
    if not 0 < finite_number("gap", gap) < 1:
        raise ValueError(f"gap must lie between 0 and 1, not {gap}.")
    if finite_number("time_limit", time_limit) < 0:
        raise ValueError(f"time_limit must not be negative, but is {time_limit}.")


def exact_front(
    system: DispatchSystem,
    points: int = 50,
    *,
    gap: float = 1e-4,
    time_limit: float = 600,
    progress: bool = True,
) -> ExactFront:
    """Up to `points` evenly spread Pareto points; fewer if the front or the time has no more.

    `points=1` gives the least-cost end alone. `.gap` shows what `time_limit` left open.
    """
    check_request(system, gap, time_limit)
    points = whole_number("points", points)
    with progress_bar("certifying", points, progress) as bar, one_thread():
        caps = _Caps(system, gap, time_limit, bar)
        caps.solve_ends(both=points > 1 and system.has_emission)
        if points > 2 and len(caps.front()) > 1:
            even = caps.even_caps(points)
            for done, cap in enumerate(even):
                caps.solve(cap, share=4 / (len(even) + 2 - done))
                bar.update()
            # Caps that fall into a break of the front repeat a point, so more tries are needed.
            for cap in caps.halving(points, tries=3 * points):
                caps.solve(cap, share=4 / points)
        return caps.result()


def cheapest_dispatch(
    system: DispatchSystem,
    emission_cap: float | None = None,
    *,
    emission_price: float = 0.0,
    gap: float = 1e-4,
    time_limit: float = 600,
) -> PricedDispatch:
    """The least cost plus priced emission, under any cap given, with a bound on that sum."""
    check_request(system, gap, time_limit)
    goal = cost_goal(system, emission_cap, emission_price)
    with progress_bar("certifying", 1) as bar, one_thread():
        solver = Solver(system, time_limit, lambda: bar.update(0))
        share = 1 if emission_cap is None else 0.3
        best = solver.end(goal._replace(cap=math.inf), min(gap, END_GAP), share)
        if best.F[EMISSION] > goal.cap:
            cleanest = solver.end(Goal(EMISSION), END_GAP, 0.5)
            goal = goal._replace(
                cap=reachable_cap(goal.cap, cleanest, system, solver.noise, "dispatch")
            )
            capped = solver.minimize(goal, gap, start=cleanest.P)
            best = Optimum(capped.P, capped.F, max(capped.lower_bound, best.lower_bound))
        return priced(system, best, goal).judged(goal, gap, solver.noise)


def reachable_cap(
    cap: float, cleanest: Optimum, hour: DispatchSystem, noise: Array, what: str
) -> float:
    """The cap; or, if it equals the least emission up to rounding, that emission."""
    least = cleanest.F[EMISSION]
    if least > cap + 10 * noise[EMISSION]:
        raise ValueError(
            f"No {what} found under the cap {cap:.10g}: the least emission lies between "
            f"{cleanest.lower_bound:.10g} and {least:.10g}."
        )
    # Where the emission is curved, the cost falls with the square root of any room that is given.
    curved = hour.B.size or hour.curves[:, [EM_QUAD, EM_EXP_AMP]].any()
    return max(cap, least + noise[EMISSION] / (1000 if curved else 10))


def cost_goal(system: Any, cap: float | None, price: float) -> Goal:
    if finite_number("emission_price", price) < 0:
        raise ValueError(f"emission_price must not be negative, but is {price}.")
    if price and not system.has_emission:
        raise ValueError(f"An emission price needs emission data, and {system.name} has none.")
    return Goal(COST, math.inf if cap is None else finite_number("emission_cap", cap), float(price))


def distinct(F: Array, closeness: float) -> list[int]:
    """The rows that nothing dominates, rounding error aside, by rising emission."""
    kept: list[int] = []
    for row in admit(F, 0):
        (cost, emission), last = F[row], F[kept[-1]] if kept else (-np.inf, np.inf)
        cleaner = emission <= last[EMISSION] - TIED * abs(emission)
        if not cleaner or np.allclose(F[row], last, rtol=closeness, atol=0):
            continue
        if cost < last[COST] + TIED * abs(cost):
            kept.pop()
        kept.append(row)
    return kept[::-1]


class _Caps:
    """The caps solved so far, and where the next should go."""

    def __init__(self, system: DispatchSystem, gap: float, seconds: float, bar: tqdm) -> None:
        self.system, self.gap, self.bar = system, gap, bar
        self.solver = Solver(system, seconds, lambda: bar.update(0))
        self.solved: dict[float, Optimum] = {}
        self.emission_bound = -math.inf

    def solve_ends(self, both: bool) -> None:
        gap = min(self.gap, END_GAP)
        self.solved[math.inf] = cheapest = self.solver.end(Goal(COST), gap, 0.4 if both else 1)
        self.bar.update()
        if both:
            cleanest = self.solver.end(Goal(EMISSION), gap, 0.3)
            self.emission_bound, cap = cleanest.lower_bound, cleanest.F[EMISSION]
            if cap < cheapest.F[EMISSION] - TIED * abs(cap):
                self.solved[cap] = self.solver.minimize(Goal(COST, cap), self.gap, 0.2, cleanest.P)
            self.bar.update()

    def solve(self, cap: float, share: float, nodes: float = math.inf) -> None:
        if self._is_late():
            return
        fitting = [found for found in self.solved.values() if found.F[EMISSION] <= cap]
        start = min(fitting, key=lambda found: found.F[COST]).P
        self.solved[cap] = self.solver.minimize(Goal(COST, cap), self.gap, share, start, nodes)

    def _is_late(self) -> bool:
        late = self.solver.left < -GRACE / 2
        self.solver.timed_out |= late
        return late

    def even_caps(self, points: int) -> Array:
        """Inner caps at equal distances along a rough sketch of the front."""
        from scipy.interpolate import pchip_interpolate

        ends, start = dict(self.solved), self.solver.left
        for count, cap in enumerate(self.halving(math.inf, min(SCOUTS, 2 * points)), start=1):
            self.solve(cap, share=1, nodes=1)
            # Where time is short, the rough points are kept, and halving the holes adds to them.
            if (start - self.solver.left) / count * (points + SCOUTS) > max(start, GRACE / 2):
                return np.empty(0)
        F = np.array([found.F for found in self.front()])
        self.solved = ends
        along = np.r_[0, np.linalg.norm(np.diff(scale_to(F, F), axis=0), axis=1).cumsum()]
        caps = pchip_interpolate(along, F[:, EMISSION], np.linspace(0, along[-1], points)[1:-1])
        return caps.clip(F[0, EMISSION])

    def front(self) -> list[Optimum]:
        """The distinct non-dominated solutions, by rising emission."""
        found = list(self.solved.values())
        return [found[row] for row in distinct(np.array([one.F for one in found]), DISTINCT)]

    def halving(self, points: float, tries: int) -> Iterator[float]:
        """Caps in the middle of the longest stretch that may still hold points."""
        for k in longest_stretches(self._stretches, points, tries):
            if self._is_late():
                return
            clean, cheap = (found.F[EMISSION] for found in self.front()[k : k + 2])
            yield (self._highest_cap(clean, cheap) + cheap) / 2

    def _stretches(self) -> tuple[Array, Array]:
        """The front, and the share of each stretch that lies above the caps solved in it."""
        F = np.array([found.F for found in self.front()])
        done = self._highest_cap(F[:-1, EMISSION], F[1:, EMISSION])
        return F, (F[1:, EMISSION] - done) / np.diff(F[:, EMISSION])

    def _highest_cap(self, clean: Any, cheap: Any) -> Any:
        """Of those solved between these two emissions; else the lower emission."""
        caps = np.sort([-math.inf, *self.solved])
        return np.maximum(clean, caps[np.searchsorted(caps, cheap) - 1])

    def result(self) -> ExactFront:
        front = self.front()
        X, F = np.array([one.P for one in front]), np.array([one.F for one in front])
        # A bound under one cap also holds under every tighter cap.
        caps = np.array([*self.solved])
        proven = np.array([one.lower_bound for one in self.solved.values()])
        bounds = [proven[caps >= emission].max() for emission in [*F[:-1, EMISSION], math.inf]]
        emission_bound = self.emission_bound if self.system.has_emission else 0.0
        late, noise = self.solver.timed_out, float(self.solver.noise[COST])
        return ExactFront(X, F, np.array(bounds), emission_bound, self.gap, late, noise)
