"""The marginal price of a dispatch, and each unit's part in it."""

import math
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from .curves import rounding_noise, slopes, smooth_pieces, unit_objectives
from .goal import EMISSION, Goal
from .polish import polish
from .reachable_limits import within_reach
from .verify import Optimum

NEAR = 1e-7  # of a unit's largest output: this close to an edge is on it
DOWN, UP = 0, 1


@dataclass(frozen=True, eq=False)
class PricedDispatch(Optimum):
    """Prices include the losses, any emission price, and the effort of keeping to a cap.

    They are infinite in a direction in which no unit can move by a small step.
    """

    marginal_price: float  # of one more unit of demand
    marginal_price_down: float  # saved by one unit less
    emission_price: float  # as given, plus the shadow price of the cap
    incremental_cost: Array  # of fuel; a row a unit, of the slopes downward and upward
    penalty_factor: Array  # 1 / (1 - the unit's marginal loss)
    held_by: tuple[str, ...]  # empty for a unit that is free to move


def priced(system: DispatchSystem, best: Optimum, goal: Goal) -> PricedDispatch:
    """Where `best` is not quite a local optimum, the prices are those of the one beside it."""
    system = within_reach(system)
    pieces = smooth_pieces(system)
    settled = polish(system, pieces, best.P, goal)
    if goal.score(system.evaluate(settled)) > goal.value(best.F) + 1e-9 * abs(goal.value(best.F)):
        settled = best.P
    rates, can_move, _ = _sides(system, pieces, settled)
    rates /= 1 - system.marginal_loss(settled)
    cost, emission = rates[:, 0] + goal.price * rates[:, 1], rates[:, 1]
    shadows = [0.0, 0.0]
    if goal.cap < math.inf and system.evaluate(settled)[EMISSION] > goal.cap - 1e-7 * abs(goal.cap):
        shadows = _cap_prices(cost, emission, can_move)
    down, up = (
        -sign * math.inf
        if math.isinf(shadow)
        else sign
        * (sign * (cost[side] + shadow * emission[side]))[can_move[side]].max(initial=-np.inf)
        for side, sign, shadow in zip((DOWN, UP), (1, -1), shadows, strict=True)
    )
    # Only a concave kink makes the price fall; any other fall is the descent's own error.
    rates_down, rates_up = cost[:, can_move.all(axis=0)]
    concave = (rates_down > rates_up + 1e-9 * abs(rates_up)).any()
    if math.isclose(down, up, rel_tol=1e-6) or (down > up and not concave):
        down = up = (down + up) / 2
    rates, _, held_by = _sides(system, pieces, best.P)
    return PricedDispatch(
        best.P,
        best.F,
        best.lower_bound,
        float(up),
        float(down),
        goal.price + min(shadows),
        rates[:, 0].T,
        1 / (1 - system.marginal_loss(best.P)),
        held_by,
    )


def _sides(system: DispatchSystem, pieces: Array, P: Array) -> tuple[Array, Array, tuple[str, ...]]:
    """Slopes by side, objective and unit; whether a small step that way is open; what holds."""
    units, everyone, owners = system.units, np.arange(len(P)), pieces[:, 0].astype(int)
    near = NEAR * np.maximum(abs(system.upper), abs(system.lower)) + 1e-300
    rates, can_move = np.empty((2, 2, len(P))), np.empty((2, len(P)), bool)
    rows = np.empty((2, len(P)), int)
    here, noise = unit_objectives(system, everyone, P), rounding_noise(system)
    for side, step in ((DOWN, -near), (UP, near)):
        probe = (P + step)[owners]
        outside = np.maximum(pieces[:, 1] - probe, probe - pieces[:, 2])
        chosen = np.lexsort((outside, owners))[np.searchsorted(owners, everyone)]
        rates[side], rows[side] = slopes(system.curves, pieces[chosen], P), chosen
        change = abs(unit_objectives(system, everyone, P + step) - here)
        steady = change <= 10 * abs(rates[side].T * step[:, None]) + 1e-6 * abs(here) + noise
        can_move[side] = (outside[chosen] <= 0) & steady.all(axis=1)  # a jump is no small step
    holds = {
        "fixed output": units["p_min"] == units["p_max"],
        "lower limit": units["p_min"] + near >= P,
        "upper limit": units["p_max"] - near <= P,
        "ramp down": units["p_prev"] - units["ramp_down"] + near >= P,
        "ramp up": units["p_prev"] + units["ramp_up"] - near <= P,
        "edge of a piece": pieces[rows[DOWN], 3] != pieces[rows[UP], 3],
        "zone": ~can_move.all(axis=0),
        "valve point": rows[DOWN] != rows[UP],
    }
    held_by = tuple(next((name for name, on in holds.items() if on[i]), "") for i in everyone)
    return rates, can_move, held_by


def _cap_prices(cost: Array, emission: Array, can_move: Array) -> list[float]:
    """The cap's shadow price as demand falls and as it rises.

    The marginal price lies between the units' downward and upward slopes, with emission at the
    shadow price. One linear program finds how nearly that can hold, and two more its range.
    """
    from scipy.optimize import linprog

    sizes = [abs(rates[can_move]).mean() if can_move.any() else 0 for rates in (cost, emission)]
    if not all(sizes):
        return [0.0, 0.0]
    sign = np.where(np.nonzero(can_move)[0] == UP, 1.0, -1.0)
    A = np.c_[sign, -sign * emission[can_move] / sizes[1], -abs(sign)]  # price, shadow, slack
    b = sign * cost[can_move] / sizes[0]
    slack = linprog([0, 0, 1], A, b, bounds=[(None, None), (0, None), (0, None)]).fun
    bounds = [(None, None), (0, None), (0, 1.001 * slack + 1e-9)]
    found = [linprog([side, 1e-12, 0], A, b, bounds=bounds) for side in (1, -1)]
    return [float(f.x[1] * sizes[0] / sizes[1]) if f.success else math.inf for f in found]
