"""Local descent within the units' present pieces. It finds good dispatches and proves nothing."""

import math
import warnings

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from .curves import nearest_pieces, slopes
from .goal import Goal
from .increments import equalize

MOST_UNITS = 150  # SLSQP's work grows with the cube of the size


def polish(system: DispatchSystem, pieces: Array, P: Array, goal: Goal) -> Array:
    """The best feasible dispatch found from `P`, which need not be feasible itself."""
    occupied = nearest_pieces(pieces, P)
    low, high = occupied[:, 1:3].T
    start = np.clip(P, low, high)
    tried = [equalize(system, occupied, start, goal), start]
    if len(P) <= MOST_UNITS and (low < high).any():
        tried.insert(1, _slsqp(system, occupied, start, goal))
    # Moving a unit that rests on a corner costs most, so the others take up the last mismatch.
    X = np.array([_settle(system, x, low, high) for x in tried])
    scores = goal.score(system.evaluate(X))
    return X[np.argmax(scores <= scores.min() + 1e-14 * abs(scores.min()))]


def _settle(system: DispatchSystem, P: Array, low: Array, high: Array) -> Array:
    resting = (low >= P) | (high <= P)
    narrow = np.where(resting, P, low), np.where(resting, P, high)
    return system.balanced_within(P, *(narrow if system.can_balance(*narrow) else (low, high)))


def _slsqp(system: DispatchSystem, occupied: Array, P: Array, goal: Goal) -> Array:
    from scipy.optimize import minimize

    low, high = occupied[:, 1:3].T
    power, sizes = system.power_scale / len(P), abs(system.evaluate(P)) / len(P)
    scale, other_scale = goal.value(sizes) or 1.0, sizes[goal.other] or 1.0

    def values(x: Array) -> Array:
        return system.evaluate(np.clip(power * x, low, high))

    def gradients(x: Array) -> Array:
        return power * slopes(system.curves, occupied, power * x).T

    constraints = [
        {
            "type": "eq",
            "fun": lambda x: system.residual(power * x) / power,
            "jac": lambda x: 1 - system.marginal_loss(power * x),
        }
    ]
    if math.isfinite(goal.cap):
        limit = goal.cap / other_scale - 1e-11 * len(P)  # room for the final repair
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda x: limit - values(x)[goal.other] / other_scale,
                "jac": lambda x: -gradients(x)[:, goal.other] / other_scale,
            }
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # steps clipped to the bounds
        try:
            found = minimize(
                lambda x: goal.value(values(x)) / scale,
                P / power,
                jac=lambda x: goal.value(gradients(x)) / scale,
                bounds=np.column_stack([low, high]) / power,
                constraints=constraints,
                method="SLSQP",
                options={"ftol": 1e-13, "maxiter": 100},
            )
        except ValueError:  # a step that is not finite
            return P
    return np.clip(np.where(np.isfinite(found.x), power * found.x, P), low, high)
