"""Eq. 8 and 10 by repair: in random order, each unit takes up what it can of the mismatch.

`segments[i, s]` is the s-th (low, high) interval open to unit i; a unit with fewer intervals than
the others repeats its last. An empty `B` means that the quadratic loss is zero.
"""

import math

import numpy as np

from ..checks import Array
from ..compiler import compiled

BALANCED = 1e-13  # of demand: stop sharing out the mismatch
TOLERATED = 1e-11  # of demand: rounding that may be left when every unit is at a limit
SWEEPS = 4


@compiled(inline="always")
def _nearest_allowed(segments: Array, unit: int, power: float) -> float:
    nearest = min(max(power, segments[unit, 0, 0]), segments[unit, 0, 1])
    for s in range(1, segments.shape[1]):
        other = min(max(power, segments[unit, s, 0]), segments[unit, s, 1])
        if abs(other - power) < abs(nearest - power):
            nearest = other
    return nearest


@compiled(inline="always")
def _mismatch(P: Array, segments: Array, B: Array, B0: Array, load: float) -> float:
    """Move each output to where it is allowed, in place, and give the load left unserved."""
    for i in range(len(P)):
        P[i] = _nearest_allowed(segments, i, P[i])
        load -= (1 - B0[i]) * P[i]
    for i in range(len(B)):
        for j in range(len(P)):
            load += P[i] * B[i, j] * P[j]
    return load


@compiled(error_model="numpy")
def _sweep(
    P: Array, draws: Array, order: Array, segments: Array, B: Array, B0: Array, load: float
) -> float:
    """One pass over the units, in place. Returns the mismatch that is left."""
    n, mismatch = len(P), _mismatch(P, segments, B, B0, load)
    for turn in range(n):
        if abs(mismatch) <= BALANCED * abs(load):
            break
        pick = turn + int(draws[turn] * (n - turn))
        order[turn], order[pick] = order[pick], order[turn]
        i = order[turn]
        gain, own_loss = 1 - B0[i], B[i, i] if len(B) else 0.0
        for j in range(len(B)):
            gain -= 2 * B[i, j] * P[j]
        # The step solves gain * step - own_loss * step^2 = mismatch.
        root = math.sqrt(max(gain * gain - 4 * own_loss * mismatch, 0.0))
        power = _nearest_allowed(segments, i, P[i] + 2 * mismatch / (gain + root))
        step, P[i] = power - P[i], power
        mismatch -= (gain - own_loss * step) * step
    return mismatch


@compiled
def balance(
    X: Array, draws: Array, segments: Array, anchor: Array, B: Array, B0: Array, load: float
) -> None:
    """Make each row of `X` feasible, in place. `load` is the demand plus B00."""
    order = np.arange(X.shape[1])
    for row in range(len(X)):
        for attempt in range(SWEEPS + 1):
            # Zones can trap a row; the anchor's intervals are known to hold a balanced dispatch.
            allowed = segments if attempt < SWEEPS else anchor
            if abs(_sweep(X[row], draws[row], order, allowed, B, B0, load)) <= TOLERATED * abs(
                load
            ):
                break


@compiled
def balance_in_windows(
    X: Array,
    draws: Array,
    segments: Array,
    low: Array,
    high: Array,
    B: Array,
    B0: Array,
    least: float,
    most: float,
) -> Array:
    """As `balance`, with bounds for each row and any load in a range. Tells which rows balance."""
    order, allowed, done = np.arange(X.shape[1]), segments.copy(), np.zeros(len(X), np.bool_)
    for row in range(len(X)):
        P, possible = X[row], True
        for i in range(len(P)):
            usable = -1
            for s in range(segments.shape[1]):
                allowed[i, s, 0] = max(segments[i, s, 0], low[row, i])
                allowed[i, s, 1] = min(segments[i, s, 1], high[row, i])
                if 0 < allowed[i, s, 0] - allowed[i, s, 1] <= BALANCED * abs(most):  # by rounding
                    allowed[i, s, 0] = allowed[i, s, 1] = min(allowed[i, s, 0], segments[i, s, 1])
                usable = s if allowed[i, s, 0] <= allowed[i, s, 1] else usable
            possible &= usable >= 0
            for s in range(segments.shape[1]):
                if allowed[i, s, 0] > allowed[i, s, 1]:
                    for edge in range(2):
                        allowed[i, s, edge] = (
                            allowed[i, usable, edge] if possible else segments[i, s, edge]
                        )
        for _ in range(SWEEPS):
            load = min(max(-_mismatch(P, allowed, B, B0, 0.0), least), most)
            if abs(_sweep(P, draws[row], order, allowed, B, B0, load)) <= 10 * TOLERATED * abs(
                most
            ):
                done[row] = possible
                break
    return done
