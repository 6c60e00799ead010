"""The cheapest dispatch and the front on a network: local optima, each with a bound."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from ...checks import Array, whole_number
from ...report.progress import progress_bar
from ..exact.audit import Audit, judge_bound, read_claims
from ..exact.curves import rounding_noise
from ..exact.front import ExactFront, check_effort, cost_goal, distinct
from ..exact.goal import COST, EMISSION, Goal
from ..exact.rounding import Number
from ..exact.threads import one_thread
from ._bound import lower_bound
from ._curves import Curves
from ._local import Local, local_optimum
from .model import Network
from .result import NetworkDispatch, described

TIE = 1e-6  # relative weight of the other objective at an end, which settles ties
RESOLVED = 1e-7  # relative: the solver cannot tell emissions apart that are closer


@dataclass(frozen=True, eq=False)
class NetworkFront(ExactFront):
    dispatches: tuple[NetworkDispatch, ...] = field(default=(), repr=False)  # one for each row


def cheapest_dispatch(
    network: Network, cap: float | None, price: float, gap: float, time_limit: float
) -> NetworkDispatch:
    check_effort(gap, time_limit)
    return _optimum(network, cost_goal(network, cap, price), gap)


def exact_front(
    network: Network, points: int, gap: float, time_limit: float, progress: bool
) -> NetworkFront:
    """Both ends, and then a cap in the middle of the longest stretch, again and again."""
    check_effort(gap, time_limit)
    points, deadline = whole_number("points", points), time.perf_counter() + time_limit
    emission_bound, late = -math.inf if network.has_emission else 0.0, False
    with progress_bar("solving the network", points, progress) as bar:
        found = [_optimum(network, Goal(COST), gap)]
        if points > 1 and network.has_emission:
            cleanest = _optimum(network, Goal(EMISSION), gap)
            emission_bound, least = cleanest.lower_bound, cleanest.F[EMISSION]
            cap = least + _resolution(network, least)
            if cap < found[0].F[EMISSION]:
                bound = lower_bound(network, Goal(COST).weights, cap)
                found.insert(0, replace(cleanest, lower_bound=bound))
        is_open = [True] * (len(found) - 1)  # for each stretch between two points
        while len(found) < points and any(is_open) and not (late := time.perf_counter() > deadline):
            F = np.array([point.F for point in found])
            lengths = np.linalg.norm(np.diff(F, axis=0) / np.ptp(F, axis=0).clip(1e-300), axis=1)
            k = int((lengths * is_open).argmax())
            try:
                found.insert(k + 1, _optimum(network, Goal(COST, F[k : k + 2, 1].mean()), gap))
                is_open.insert(k, True)
            except ValueError:  # the front then has a hole here
                is_open[k] = False
            bar.update(len(found) - bar.n)
    found, noise = _with_best_bounds(found), rounding_noise(network.hour)
    found = [point.judged(Goal(COST), gap, noise) for point in found]
    X, F, bounds = (
        np.array([getattr(p, name) for p in found]) for name in ("x", "F", "lower_bound")
    )
    return NetworkFront(X, F, bounds, emission_bound, gap, late, noise[COST], tuple(found))


def audit(
    network: Network, cost: Number | None, emission: Number | None, dispatch: object
) -> Audit:
    if dispatch is not None:
        raise ValueError("Outputs cannot be audited on a network: they do not tell the voltages.")
    claims = read_claims(network, cost, emission, None)
    ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
    goal = Goal(EMISSION if EMISSION in claims else COST)
    best = _optimum(network, goal)
    if len(claims) == 2 and best.F[EMISSION] <= ceilings[EMISSION]:
        goal = Goal(COST, ceilings[EMISSION])
        best = _optimum(network, goal)
    notes = (*network.notes, "On a network, the bound holds to the tolerance of its solver.")
    return replace(judge_bound(goal.objective, best, ceilings), notes=notes)


def _optimum(network: Network, goal: Goal, gap: float = 1e-4) -> NetworkDispatch:
    """The least of one objective. Only the cost takes a price or a cap."""
    limits = "the network's limits"
    if goal.cap < math.inf:
        limits += f" and the cap {goal.cap:.10g}"
    with one_thread():
        bound = lower_bound(network, goal.weights, goal.cap)
        if bound == math.inf:
            raise ValueError(f"Proven infeasible: even the relaxation cannot meet {limits}.")
        found = _untied(network, goal.weights, goal.cap)
        if found is None and goal.cap < math.inf:  # a cap at the least emission leaves no room
            found = _untied(network, Goal(EMISSION).weights, math.inf)
            least = network.hour.evaluate(found.state.P)[EMISSION] if found else math.inf
            found = found if abs(least - goal.cap) <= _resolution(network, goal.cap) else None
    if found is None:
        raise ValueError(
            f"Unsolved: no dispatch was found that meets {limits}, but it is not proven infeasible."
        )
    value = goal.value(network.hour.evaluate(found.state.P))
    best = described(network, found.state, float(min(bound, value)), found.prices)
    return best.judged(goal, gap, rounding_noise(network.hour))


def _resolution(network: Network, emission: float) -> float:
    return RESOLVED * (abs(emission) + Curves(network).rates[EMISSION])


def _untied(network: Network, weights: Array, cap: float) -> Local | None:
    rates = Curves(network).rates
    slight = TIE * (weights @ rates) / rates * network.has_emission
    found = local_optimum(network, np.where(weights == 0, slight, weights), cap)
    if found and not weights[COST]:  # its multipliers are emissions, not prices
        return found._replace(prices=found.prices * np.nan)
    return found


def _with_best_bounds(found: list[NetworkDispatch]) -> list[NetworkDispatch]:
    """The points that no other dominates. A bound under one cap holds under every tighter one."""
    bounds = np.array([point.lower_bound for point in found])
    bounds[bounds == math.inf] = -math.inf  # its own point refutes it
    bounds = np.maximum.accumulate(bounds[::-1])[::-1]
    rows = distinct(np.array([point.F for point in found]), 0)
    bounds[rows[-1]] = bounds[-1]  # the last row's bound stands for every dispatch
    return [replace(found[k], lower_bound=min(bounds[k], found[k].F[COST])) for k in rows]
