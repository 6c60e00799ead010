"""The cheapest dispatch and the front on a network: local optima, and bounds to prove them."""

import math
import time
from dataclasses import replace

import numpy as np

from ...checks import Array, whole_number
from ...report.progress import progress_bar
from ..exact.front import check_effort, cost_goal, distinct
from ..exact.goal import COST, EMISSION, Goal
from ..exact.spacing import longest_stretches
from ..exact.threads import one_thread
from ..exact.verify import checked
from ._bound import lower_bound
from ._grid import FAR_POWER, Grid
from ._local import Local, local_optimum
from ._semidefinite import semidefinite_bound
from .model import Network
from .result import NetworkDispatch, NetworkFront, described, recheck_network

TIE = 1e-6  # relative weight of the other objective at an end, which settles ties
RESOLVED = 1e-7  # relative: the solver cannot tell emissions apart that are closer


def cheapest_dispatch(
    network: Network, cap: float | None, price: float, gap: float, time_limit: float
) -> NetworkDispatch:
    check_effort(gap, time_limit)
    return optimum(network, cost_goal(network, cap, price), gap, time.perf_counter() + time_limit)


def exact_front(
    network: Network, points: int, gap: float, time_limit: float, progress: bool
) -> NetworkFront:
    """Both ends, and then a cap in the middle of the longest stretch, again and again."""
    check_effort(gap, time_limit)
    points, deadline = whole_number("points", points), time.perf_counter() + time_limit
    emission_bound, late = -math.inf if network.has_emission else 0.0, False
    with progress_bar("solving the network", points, progress) as bar:
        found = [optimum(network, Goal(COST), gap, deadline)]
        if points > 1 and network.has_emission:
            cleanest = optimum(network, Goal(EMISSION), gap, deadline)
            emission_bound = cleanest.lower_bound
            cap = cleanest.F[EMISSION] + _resolution(network, cleanest.F[EMISSION])
            if cap < found[0].F[EMISSION]:
                found.insert(0, _as_cheapest_under(network, cleanest, cap, gap, deadline))
        is_open = [True] * (len(found) - 1)  # for each stretch between two points
        for k in longest_stretches(lambda: ([p.F for p in found], is_open), points, 3 * points):
            if late := time.perf_counter() > deadline:
                break
            cap = (found[k].F[EMISSION] + found[k + 1].F[EMISSION]) / 2
            try:
                found.insert(k + 1, optimum(network, Goal(COST, cap), gap, deadline))
                is_open.insert(k, True)
            except ValueError:  # the front then has a hole here
                is_open[k] = False
            bar.update(len(found) - bar.n)
    empty = np.empty(0)
    front = NetworkFront(empty, empty, empty, emission_bound, gap, late)
    return front.with_points(_with_best_bounds(found))


def optimum(
    network: Network, goal: Goal, gap: float = 1e-4, deadline: float = math.inf
) -> NetworkDispatch:
    """The least of one objective. Only the cost takes a price or a cap."""
    limits = "the network's limits"
    if goal.cap < math.inf:
        limits += f" and the cap {goal.cap:.10g}"
    for grid, cap in _loose_then_strict(network, goal.cap):
        with one_thread():
            bound = lower_bound(network.curves, grid, goal.weights, cap)
            if bound == math.inf:
                raise ValueError(f"Proven infeasible: even the relaxation cannot meet {limits}.")
            found = _local(network, grid, goal.weights, cap)
        if found is None:
            continue
        best = described(network, found.state, bound, found.prices)
        if cap == goal.cap or best.F[EMISSION] <= goal.cap:
            return _with_tightest_bound(network, best, goal, gap, deadline)
    raise ValueError(
        f"Unsolved: no dispatch was found that meets {limits}, but it is not proven infeasible."
    )


def _with_tightest_bound(
    network: Network, best: NetworkDispatch, goal: Goal, gap: float, deadline: float
) -> NetworkDispatch:
    """`best` has the cone's bound. The slower one is tried if that leaves the gap open."""
    recheck = recheck_network(network, best)
    best, seconds = checked(best, recheck, goal, gap), deadline - time.perf_counter()
    if best.certified or seconds <= 0:
        return best
    with one_thread():
        bound = semidefinite_bound(
            network.curves, network.grid, goal.weights, goal.cap, 0.8 * seconds
        )
    return checked(replace(best, lower_bound=max(bound, best.lower_bound)), recheck, goal, gap)


def _loose_then_strict(network: Network, cap: float) -> list[tuple[Grid, float]]:
    """The grid and the cap without what is too large to matter, and then, in case it does, with."""
    curves = network.curves
    usual = abs(curves.const[EMISSION]).sum() + curves.rates[EMISSION] * network.grid.power
    loose = network.grid.without_far_limits(), cap if cap <= FAR_POWER * usual else math.inf
    return [*dict.fromkeys([loose, (network.grid, cap)])]


def _local(network: Network, grid: Grid, weights: Array, cap: float) -> Local | None:
    found = _untied(network, grid, weights, cap)
    if found is None and cap < math.inf:  # a cap at the least emission leaves no room
        found = _untied(network, grid, Goal(EMISSION).weights, math.inf)
        least = network.hour.evaluate(found.state.P)[EMISSION] if found else math.inf
        return found if abs(least - cap) <= _resolution(network, cap) else None
    return found


def _as_cheapest_under(
    network: Network, cleanest: NetworkDispatch, cap: float, gap: float, deadline: float
) -> NetworkDispatch:
    """The cheapest dispatch that is as clean as `cleanest`, with a bound on its cost."""
    grid, goal = network.grid.without_far_limits(), Goal(COST, cap)
    with one_thread():
        bound = lower_bound(network.curves, grid, goal.weights, cap)
        found = _untied(network, grid, goal.weights, cleanest.F[EMISSION])
    options = [cleanest, described(network, found.state)] if found else [cleanest]
    best = replace(min(options, key=lambda point: point.F[COST]), lower_bound=bound)
    return _with_tightest_bound(network, best, goal, gap, deadline)


def _resolution(network: Network, emission: float) -> float:
    return RESOLVED * (abs(emission) + network.curves.rates[EMISSION])


def _untied(network: Network, grid: Grid, weights: Array, cap: float) -> Local | None:
    rates = network.curves.rates
    slight = TIE * (weights @ rates) / rates * network.has_emission
    found = local_optimum(network, grid, np.where(weights == 0, slight, weights), cap)
    if found and not weights[COST]:  # its multipliers are emissions, not prices
        return found._replace(prices=found.prices * np.nan)
    return found


def _with_best_bounds(found: list[NetworkDispatch]) -> list[NetworkDispatch]:
    """The points that no other dominates. A bound under one cap holds under every tighter one."""
    bounds = np.maximum.accumulate([point.lower_bound for point in found[::-1]])[::-1]
    rows = distinct(np.array([point.F for point in found]), 0)
    bounds[rows[-1]] = bounds[-1]  # the last row's bound stands for every dispatch
    return [replace(found[k], lower_bound=float(bounds[k])) for k in rows]
