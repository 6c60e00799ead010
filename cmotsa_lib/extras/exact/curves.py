"""One unit at a time: its smooth pieces, and a proven minimum of a priced curve over them.

A unit's priced curve is  w_cost cost(p) + w_emission emission(p) + linear p + square p^2,
with both weights non-negative; `prices[i]` holds those four numbers.
"""

import itertools
import math

import numpy as np

from ...checks import Array
from ...compiler import compiled
from ...dispatch.system import DispatchSystem

MOST_VALVE_POINTS = 1_000
DEPTH = 200

# The columns of `system.curves`, in the order of `units.CURVES`.
COST_CONST, COST_LIN, COST_QUAD, VALVE_AMP, VALVE_FREQ, P_MIN = range(6)
EM_CONST, EM_LIN, EM_QUAD, EM_EXP_AMP, EM_EXP_RATE = range(6, 11)


def smooth_pieces(system: DispatchSystem) -> Array:
    """Rows of (unit, low, high, row of curves): the pieces, cut at the zeros of the valve term."""
    units, pieces = system.units, []
    for i in range(system.n_var):
        for low, high, row in units.pieces(i):
            amp, freq, origin = system.curves[row, [VALVE_AMP, VALVE_FREQ, P_MIN]]
            zeros = []
            if amp and freq:
                period = math.pi / abs(freq)
                if (count := (high - origin) / period) > MOST_VALVE_POINTS:
                    raise ValueError(
                        f"There is no bound: unit {units.names[i]} has {count:,.0f} valve points "
                        f"and the limit is {MOST_VALVE_POINTS:,}. Is valve_freq in the wrong units?"
                    )
                zeros = [z for z in origin + period * np.arange(1, count) if low < z < high]
            pieces += [(i, a, b, row) for a, b in itertools.pairwise([low, *zeros, high])]
    return np.array(pieces, dtype=float)


def nearest_pieces(pieces: Array, P: Array) -> Array:
    """For each unit, the row of `pieces` that holds its output or lies nearest to it."""
    owners = pieces[:, 0].astype(int)
    distance = np.maximum(pieces[:, 1] - P[owners], P[owners] - pieces[:, 2])
    return pieces[np.lexsort((distance, owners))[np.searchsorted(owners, np.arange(len(P)))]]


def slopes(curves: Array, pieces: Array, P: Array) -> Array:
    """The incremental cost and emission at `P[k]` along the smooth piece `pieces[k]`."""
    _, c1, c2, amp, freq, origin, _, e1, e2, size, rate = curves[pieces[:, 3].astype(int)].T
    signed = abs(amp) * np.sign(np.sin(freq * (origin - pieces[:, 1:3].mean(axis=1))))
    cost = c1 + 2 * c2 * P - signed * freq * np.cos(freq * (origin - P))
    return np.array([cost, e1 + 2 * e2 * P + size * rate * np.exp(rate * P * (size != 0))])


def curvature_range(curves: Array, pieces: Array) -> Array:
    """By objective, side and piece: a range around 0 that holds the second derivative there."""
    unit = curves[pieces[:, 3].astype(int)].T
    ripple = abs(unit[VALVE_AMP]) * unit[VALVE_FREQ] ** 2  # it only ever bends down
    rate = unit[EM_EXP_RATE] * (unit[EM_EXP_AMP] != 0)
    growth = unit[EM_EXP_AMP] * rate**2 * np.exp(rate * pieces[:, 1:3].T)
    least = 2 * unit[COST_QUAD] - ripple, 2 * unit[EM_QUAD] + growth.min(axis=0)
    most = 2 * unit[COST_QUAD], 2 * unit[EM_QUAD] + growth.max(axis=0)
    return np.stack([np.minimum(least, 0), np.maximum(most, 0)], axis=1)


def rounding_noise(system: DispatchSystem, power: float | None = None) -> Array:
    """Differences in (cost, emission) too small to tell from rounding, even where the sum is 0.

    They follow from the curves at a usual output for that `power`, by default the demand.
    """
    everyone, power = np.arange(system.n_var), power or abs(system.demand) or system.power_scale
    ends = [unit_objectives(system, everyone, P) for P in usual_range(system, power)]
    return 1e-10 * np.abs(ends).max(axis=0).sum(axis=0)


def usual_range(system: DispatchSystem, power: float) -> tuple[Array, Array]:
    """Each unit's limits, but no further out than three times an even share of `power`."""
    most = 3 * power / system.n_var
    low, high = (np.clip(end, system.lower, system.upper) for end in (-most, most))
    return low, high


def unit_objectives(system: DispatchSystem, units: Array, powers: Array) -> Array:
    """The (cost, emission) of unit `units[k]` alone at output `powers[k]`."""
    return _unit_objectives(system.curves, system.units.starts[units], system.units.tops, powers)


@compiled(inline="always")
def _terms(curve: Array, p: float) -> tuple[float, float, float, float]:
    """Cost, emission, and the valve and exponential terms within them."""
    valve = abs(curve[VALVE_AMP] * math.sin(curve[VALVE_FREQ] * (curve[P_MIN] - p)))
    exponential = (
        curve[EM_EXP_AMP] * math.exp(curve[EM_EXP_RATE] * p) if curve[EM_EXP_AMP] != 0 else 0.0
    )
    cost = curve[COST_CONST] + (curve[COST_LIN] + curve[COST_QUAD] * p) * p + valve
    return (
        cost,
        curve[EM_CONST] + (curve[EM_LIN] + curve[EM_QUAD] * p) * p + exponential,
        valve,
        exponential,
    )


@compiled
def _unit_objectives(curves: Array, first_rows: Array, tops: Array, powers: Array) -> Array:
    F = np.empty((len(powers), 2))
    for k, row in enumerate(first_rows):
        while powers[k] > tops[row]:
            row += 1
        F[k, 0], F[k, 1], _, _ = _terms(curves[row], powers[k])
    return F


@compiled
def _sample(curve: Array, price: Array, p: float) -> tuple[float, float, float, float]:
    """The place, the priced value, and the second derivatives of the two non-quadratic terms."""
    cost, emission, valve, exponential = _terms(curve, p)
    value = price[0] * cost + price[1] * emission + (price[2] + price[3] * p) * p
    return (
        p,
        value,
        -price[0] * curve[VALVE_FREQ] ** 2 * valve,
        price[1] * curve[EM_EXP_RATE] ** 2 * exponential,
    )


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
        curve, price = curves[int(pieces[piece, 3])], prices[i]
        constant = 2 * (price[0] * curve[COST_QUAD] + price[1] * curve[EM_QUAD] + price[3])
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
