"""One unit at a time: its smooth pieces, and a proven minimum of a priced curve over them.

A unit's priced curve is  w_cost cost(p) + w_emission emission(p) + linear p + square p^2,
with both weights non-negative; `prices[i]` holds those four numbers.
"""

import itertools
import math

import numpy as np

from ..checks import Array
from ..compiler import compiled
from ..dispatch.system import DispatchSystem

MOST_VALVE_POINTS = 1_000
DEPTH = 200


def smooth_pieces(system: DispatchSystem) -> Array:
    """Rows of (unit, low, high): the allowed intervals, cut at the zeros of the valve term."""
    units, pieces = system.units, []
    for i in range(system.n_var):
        zeros = np.empty(0)
        if units["valve_amp"][i] and units["valve_freq"][i]:
            period = math.pi / abs(units["valve_freq"][i])
            count = (units["p_max"][i] - units["p_min"][i]) / period
            if count > MOST_VALVE_POINTS:
                raise ValueError(
                    f"There is no bound: unit {units.names[i]} has {count:,.0f} valve points and "
                    f"the limit is {MOST_VALVE_POINTS:,}. Is valve_freq in the wrong units?"
                )
            zeros = units["p_min"][i] + period * np.arange(1, count)
        for low, high in units.segments(i):
            edges = [low, *zeros[(low < zeros) & (zeros < high)], high]
            pieces += [(i, a, b) for a, b in itertools.pairwise(edges)]
    return np.array(pieces)


@compiled(inline="always")
def _terms(curve: Array, p: float) -> tuple[float, float, float, float]:
    """Cost, emission, and the valve and exponential terms within them."""
    valve = abs(curve[3] * math.sin(curve[4] * (curve[5] - p)))
    exponential = curve[9] * math.exp(curve[10] * p) if curve[9] != 0 else 0.0
    cost = curve[0] + (curve[1] + curve[2] * p) * p + valve
    return cost, curve[6] + (curve[7] + curve[8] * p) * p + exponential, valve, exponential


@compiled
def unit_objectives(curves: Array, units: Array, powers: Array) -> Array:
    """The (cost, emission) of unit `units[k]` alone at output `powers[k]`."""
    F = np.empty((len(units), 2))
    for k in range(len(units)):
        F[k, 0], F[k, 1], _, _ = _terms(curves[units[k]], powers[k])
    return F


@compiled
def _sample(curve: Array, price: Array, p: float) -> tuple[float, float, float, float]:
    """The place, the priced value, and the second derivatives of the two non-quadratic terms."""
    cost, emission, valve, exponential = _terms(curve, p)
    value = price[0] * cost + price[1] * emission + (price[2] + price[3] * p) * p
    return p, value, -price[0] * curve[4] ** 2 * valve, price[1] * curve[10] ** 2 * exponential


@compiled
def priced_minima(
    curves: Array, pieces: Array, low: Array, high: Array, prices: Array, tolerance: float
) -> tuple[Array, Array]:
    """For each unit, a lower bound on its priced curve within [low, high], and the best output.

    On a smooth piece the second derivative of each term peaks at an end, which bounds the curve's
    by some M. The curve then lies above the parabola of curvature M through its two ends.
    Intervals are split until that parabola comes within `tolerance` of the best value seen.
    """
    bounds, best, places = np.full(len(low), np.inf), np.full(len(low), np.inf), low.copy()
    for piece in range(len(pieces)):
        i = int(pieces[piece, 0])
        start, end = max(pieces[piece, 1], low[i]), min(pieces[piece, 2], high[i])
        if start > end:
            continue
        curve, price = curves[i], prices[i]
        constant = 2 * (price[0] * curve[2] + price[1] * curve[8] + price[3])
        left, pending = _sample(curve, price, start), [_sample(curve, price, end)]
        while pending:
            right = pending[-1]
            for place, value, _, _ in (left, right):
                if value < best[i]:
                    best[i], places[i] = value, place
            width, rise = right[0] - left[0], right[1] - left[1]
            sag = (constant + max(left[2], right[2]) + max(left[3], right[3])) * width**2 / 2
            floor, share = min(left[1], right[1]), 0.5
            if sag > abs(rise):
                share = (sag - rise) / (2 * sag)
                floor = left[1] - sag * share**2
            if floor >= best[i] - tolerance - 1e-15 * abs(best[i]) or len(pending) > DEPTH:
                bounds[i], left = min(bounds[i], floor), pending.pop()
            else:
                pending.append(_sample(curve, price, left[0] + min(max(share, 0.1), 0.9) * width))
    return bounds, places
