"""From optima at prices on emission to the optimum under a cap, and its bound."""

import numpy as np

from ...checks import Array
from ..exact.front import END_GAP
from ..exact.goal import COST, EMISSION, Goal
from ..exact.verify import Optimum
from ._planner import INNER_EFFORT, Planner

MOST_PRICES = 60  # tried on the way to a cap


def with_bound(planner: Planner, goal: Goal, x: Array, F: Array) -> Optimum:
    """If value + m x emission is at least L, nothing under the cap has a value below L - m cap."""
    bounds = [
        bound - (weights[goal.other] - goal.price) * goal.cap
        if weights[goal.other] > goal.price
        else bound
        for weights, bound in planner.solved
        if weights[goal.objective] and weights[goal.other] >= goal.price
    ]
    best = Optimum(x, F, float(max(bounds)))
    return best.judged(goal, planner.gap, planner.noise)


def best_for(planner: Planner, goal: Goal) -> Optimum:
    row = goal.score(planner.every_F).argmin()
    return with_bound(planner, goal, planner.every_X[row], planner.every_F[row])


def close_in_by_price(
    planner: Planner, goal: Goal, clean: tuple[Array, Array], cheap: tuple[Array, Array]
) -> None:
    """Narrow a pair of (schedule, F) on either side of the cap, and blend the two to meet it.

    Each is the optimum at some price on emission. A blend is not, so it never joins the pair.
    """
    for _ in range(MOST_PRICES):
        saving, extra = clean[1][COST] - cheap[1][COST], cheap[1][EMISSION] - clean[1][EMISSION]
        if extra <= 0 or cheap[1][EMISSION] <= goal.cap:
            break
        _blend(planner, goal.cap, clean, cheap)
        if best_for(planner, goal).gap <= min(planner.gap, END_GAP) or not planner.go_on():
            break
        weights = np.array([1, max(saving / extra, goal.price)])
        row = planner.solve(weights, INNER_EFFORT, planner.gap / 100, 0.1)
        found, value = (planner.X[row], planner.F[row]), weights @ planner.F[row]
        gain, doubt = weights @ clean[1] - value, value - planner.solved[-1].bound
        if gain <= max(doubt / 20, 1e-15 * abs(value)):  # no price can do better
            break
        clean, cheap = (found, cheap) if found[1][EMISSION] <= goal.cap else (clean, found)


def _blend(
    planner: Planner, cap: float, clean: tuple[Array, Array], cheap: tuple[Array, Array]
) -> None:
    share = (cap - clean[1][EMISSION]) / (cheap[1][EMISSION] - clean[1][EMISSION])
    for short in (1e-9, 1e-6, 1e-3):  # the repair may add a little emission
        x = clean[0] + max(share, 0) * (1 - short) * (cheap[0] - clean[0])
        x = planner.day.repair(x[None], planner.rng)
        planner.add(x, F := planner.day.evaluate(x))
        if F[0, EMISSION] <= cap:
            break
