"""The textbook rule: run every unit that is free to move at the same incremental cost.

It needs convex curves, so a unit on a valve ripple or a concave piece stays where it is. Its work
grows only in step with the number of units, and it copes with equal prices.
"""

import math

import numpy as np

from ...checks import Array
from ...compiler import compiled
from ...dispatch.system import DispatchSystem
from .curves import (
    COST_LIN,
    COST_QUAD,
    EM_EXP_AMP,
    EM_EXP_RATE,
    EM_LIN,
    EM_QUAD,
    VALVE_AMP,
    VALVE_FREQ,
)
from .goal import Goal

LOSS_ROUNDS = 60


def equalize(system: DispatchSystem, pieces: Array, P: Array, goal: Goal) -> Array:
    """`pieces` has the one smooth piece that each unit is to stay in."""
    from scipy.optimize import brentq

    curves = system.curves[pieces[:, 3].astype(int)]
    rippled = curves[:, VALVE_AMP] * curves[:, VALVE_FREQ] != 0
    concave_emission = (curves[:, [EM_QUAD, EM_EXP_AMP]] < 0).any(axis=1)
    bent = np.array([rippled | (curves[:, COST_QUAD] < 0), concave_emission])
    stuck = bent[goal.objective] | (bent[goal.other] & (goal.price > 0 or goal.cap < math.inf))
    low, high = np.where(stuck, P, pieces[:, 1]), np.where(stuck, P, pieces[:, 2])
    if not system.can_balance(low, high):
        return P
    own_loss = np.diag(system.B).clip(0) if system.B.size else np.zeros(len(P))

    def at(price: float) -> Array:
        weights, X = np.array([1.0, price] if goal.objective == 0 else [price, 1.0]), P
        for _ in range(LOSS_ROUNDS):  # the loss is linear around the last round's outputs
            gain, before = 1 - system.marginal_loss(X), X
            target = gain @ X - float(system.residual(X))
            X = _share_out(curves, weights, low, high, gain, own_loss, before, target)
            if not system.B.size or abs(X - before).max() < 1e-13 * system.power_scale:
                break
        return X

    if goal.cap == math.inf:
        return at(goal.price)
    sizes, sides = np.maximum(abs(system.evaluate(P)), 1e-100), {}

    def excess(share: float) -> float:
        X = at(goal.price + sizes[goal.objective] / sizes[goal.other] * share / (1 - share))
        over = system.evaluate(X)[goal.other] - goal.cap + 1e-12 * abs(goal.cap)
        sides[over > 0] = X, over
        return float(over)

    if excess(0) > 0 and excess(1 - 1e-9) <= 0:
        brentq(excess, 0, 1 - 1e-9, xtol=1e-12, disp=False)
        (above, over), (below, under) = sides[True], sides[False]
        return below + (above - below) * under / (under - over)  # linear units jump between them
    return sides.get(False, (P,))[0]


@compiled
def _share_out(
    curves: Array,
    weights: Array,
    low: Array,
    high: Array,
    gain: Array,
    own_loss: Array,
    around: Array,
    target: float,
) -> Array:
    """Bisect the price until the outputs, weighted by `gain`, add up to `target`."""
    cheap, dear = np.inf, -np.inf
    for i in range(len(low)):
        cheap = min(cheap, _increment(curves[i], weights, low[i])[0] / gain[i])
        dear = max(dear, _increment(curves[i], weights, high[i])[0] / gain[i])
    under, over, X = low.copy(), high.copy(), around.copy()
    short, extra = target - (gain * low).sum(), (gain * high).sum() - target
    for _ in range(64):
        price, total = (cheap + dear) / 2, 0.0
        if not cheap < price < dear:
            break
        for i in range(len(X)):
            if under[i] < over[i]:
                stiffness = 2 * abs(price) * own_loss[i]  # keeps the rounds from swinging
                offset = price * gain[i] + stiffness * around[i]
                X[i] = _output(curves[i], weights, under[i], over[i], stiffness, offset)
            else:
                X[i] = under[i]
            total += gain[i] * X[i]
        if total < target:
            cheap, under, short = price, X.copy(), target - total
        else:
            dear, over, extra = price, X.copy(), total - target
    share = min(max(short / (short + extra), 0.0), 1.0) if short + extra > 0 else 0.0
    return under + share * (over - under)


@compiled(inline="always")
def _increment(curve: Array, weights: Array, p: float) -> tuple[float, float]:
    """The slope of the weighted curves, and its own slope."""
    steep = (
        curve[EM_EXP_AMP] * curve[EM_EXP_RATE] * math.exp(curve[EM_EXP_RATE] * p)
        if curve[EM_EXP_AMP] * weights[1] != 0
        else 0.0
    )
    bend = 2 * (weights[0] * curve[COST_QUAD] + weights[1] * curve[EM_QUAD])
    slope = weights[0] * curve[COST_LIN] + weights[1] * (curve[EM_LIN] + steep) + bend * p
    return slope, bend + weights[1] * steep * curve[EM_EXP_RATE]


@compiled(inline="always")
def _output(
    curve: Array, weights: Array, low: float, high: float, stiffness: float, offset: float
) -> float:
    """Where slope + stiffness p meets `offset`, by Newton's method."""
    if _increment(curve, weights, low)[0] + stiffness * low >= offset:
        return low
    p = high
    for _ in range(200):
        slope, bend = _increment(curve, weights, p)
        if bend + stiffness <= 0:
            break
        p, before = (
            min(max(p - (slope + stiffness * p - offset) / (bend + stiffness), low), high),
            p,
        )
        if abs(p - before) <= 1e-14 * abs(p):
            break
    return p
