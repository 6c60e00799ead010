"""The best schedule along smooth curves, with its prices, by a primal-dual interior-point method.

It solves a convex day outright, and polishes the schedule of any other. Nothing rests on its
accuracy: schedules are repaired afterwards, and any prices give a valid bound.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array
from ..exact.curves import (
    COST_QUAD,
    EM_EXP_AMP,
    EM_EXP_RATE,
    EM_QUAD,
    VALVE_AMP,
    nearest_pieces,
    slopes,
)
from .model import Day

ITERATIONS = 80


class Smooth(NamedTuple):
    P: Array  # hours by units
    prices: Array  # of power, in each hour
    ramp_prices: Array  # of rising from each hour to the next; negative where falling is held


def relaxed(day: Day, weights: Array, go_on: Callable[[], bool] = lambda: True) -> Smooth:
    """Without valve terms and zones. Each row of a unit's curves fills up by itself."""
    units, curves = day.units, day.hour.curves.copy()
    curves[:, VALVE_AMP] = 0
    owners = np.repeat(np.arange(len(units)), np.diff(units.starts))
    low, high = (
        units.by_row(edge).clip(day.low[:, owners], day.high[:, owners])
        for edge in ("p_min", "p_max")
    )
    slots = np.arange(day.hours)[:, None] * len(units) + owners
    rows = np.tile(np.arange(len(owners)), day.hours)
    pieces = np.c_[slots.ravel(), low.ravel(), high.ravel(), rows]
    return _solve(day, weights, curves, pieces, day.low.ravel(), go_on)


def polished(
    day: Day,
    weights: Array,
    pieces: Array,
    P: Array,
    reach: float,
    go_on: Callable[[], bool] = lambda: True,
) -> tuple[Array, Array, Array]:
    """Each output stays in its smooth piece, within `reach` of its range. Also gives that box."""
    occupied = np.array([nearest_pieces(pieces, outputs) for outputs in P])
    near = np.where(day.hour.curves[occupied[..., 3].astype(int), VALVE_AMP] != 0, reach, 1) * (
        day.hour.upper - day.hour.lower
    )
    low = np.maximum.reduce([occupied[..., 1], P - near, day.low])
    high = np.maximum(low, np.minimum.reduce([occupied[..., 2], P + near, day.high]))
    boxes = np.c_[np.arange(P.size), low.ravel(), high.ravel(), occupied[..., 3].ravel()]
    return _solve(day, weights, day.hour.curves, boxes, low.ravel(), go_on).P, low, high


@np.errstate(over="ignore", invalid="ignore")  # a step that overflows is never the best
def _solve(
    day: Day, weights: Array, curves: Array, pieces: Array, base: Array, go_on: Callable[[], bool]
) -> Smooth:
    """`pieces` has rows of (hour x units + unit, low, high, curve); an output is its `base` plus
    what is filled of its pieces. The variables are those shares, and that of wind and sun."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    hour, (T, n) = day.hour, day.low.shape
    power, pieces = day.power_scale / n, pieces[pieces[:, 2] > pieces[:, 1]]
    width, size = pieces[:, 2] - pieces[:, 1], len(pieces) + T
    spread = sparse.csr_array(
        (width, (pieces[:, 0].astype(int), np.arange(len(pieces)))), (T * n, size)
    )
    free = sparse.eye_array(T, size, k=len(pieces)) * np.r_[0 * width, day.demand - day.least]
    rises = (sparse.eye_array(T * n, k=n) - sparse.eye_array(T * n)).tocsr()[: (T - 1) * n]
    limits = np.r_[np.tile(day.up, T - 1) - rises @ base, np.tile(day.down, T - 1) + rises @ base]
    steps = sparse.vstack([rises @ spread, -rises @ spread]).tocsr()
    binding = np.flatnonzero(steps.maximum(0).sum(axis=1) > limits + 1e-12 * power)
    G = sparse.vstack(
        [sparse.eye_array(size), -sparse.eye_array(size), steps[binding] / power]
    ).tocsr()
    h = np.r_[np.ones(size), np.zeros(size), limits[binding] / power]
    piece_curves, hours = curves[pieces[:, 3].astype(int)], np.repeat(np.arange(T), n)
    convex = hour.B - min(np.linalg.eigvalsh(hour.B)[0], 0) * np.eye(n) if hour.B.size else None
    scale = (
        power * abs(weights @ slopes(curves, pieces, pieces[:, 2])).sum() / max(len(pieces), 1)
        or 1.0
    )

    def newton(x: Array, y: Array) -> tuple[Array, Array, Any, Any]:
        """The gradient, the balance and its Jacobian, and a convex stand-in for the Hessian."""
        p, P = pieces[:, 1] + width * x[:-T].clip(0, 1), (base + spread @ x).reshape(T, n)
        growth = (
            piece_curves[:, EM_EXP_AMP]
            * piece_curves[:, EM_EXP_RATE] ** 2
            * np.exp(piece_curves[:, EM_EXP_RATE] * p * (piece_curves[:, EM_EXP_AMP] != 0))
        )
        bend = weights @ [
            2 * piece_curves[:, COST_QUAD] * (piece_curves[:, VALVE_AMP] == 0),
            2 * piece_curves[:, EM_QUAD] + growth,
        ]
        slope = weights @ slopes(curves, pieces, p) + bend.clip(0) * (
            pieces[:, 1] + width * x[:-T] - p
        )
        gain = 1 - hour.B0 - (2 * P @ hour.B if hour.B.size else 0 * P)
        J = sparse.csr_array((gain.ravel(), (hours, np.arange(T * n)))) @ spread + free
        H = sparse.diags_array(np.r_[bend.clip(0) * width**2 / scale, np.zeros(T)] + 1e-11)
        if convex is not None:
            H = (
                H
                + spread.T @ sparse.kron(sparse.diags_array(2 * y.clip(0) / power), convex) @ spread
            )
        balance = P.sum(axis=1) - hour.loss(P) + free @ x - day.demand
        return np.r_[slope * width / scale, np.zeros(T)], balance / power, J / power, H

    x, y = np.full(size, 0.5), np.zeros(T)
    s, z = np.maximum(h - G @ x, 0.1), np.ones(len(h))
    best = math.inf, x, y, z
    for _ in range(ITERATIONS):
        gradient, balance, J, H = newton(x, y)
        dual, primal, gap = gradient - J.T @ y + G.T @ z, G @ x + s - h, s @ z / len(s)
        error = max(abs(balance).max(), abs(primal).max(), 1e-3 * abs(dual).max())
        if max(100 * gap, error) < best[0]:  # past its best, rounding can throw it far off
            best = max(100 * gap, error), x, y, z
        if (gap < 1e-13 and error < 1e-11) or gap < 1e-18 or z.max() > 1e9 or not go_on():
            break
        H = H + G.T @ sparse.diags_array(z / s) @ G
        try:
            factors = splu(
                sparse.block_array([[H, J.T], [J, -1e-13 * sparse.eye_array(T)]], format="csc")
            )
        except RuntimeError:  # singular, at the very end
            break
        aim = -s * z
        for share in (1, 0.995):  # Mehrotra's predictor, then his corrector
            both = factors.solve(np.r_[-dual - G.T @ ((aim + z * primal) / s), -balance])
            ds = -primal - G @ both[:size]
            dz = (aim - z * ds) / s
            length = min(1, share / max((-ds / s).max(), (-dz / z).max(), 1e-9))
            centre = ((s + length * ds) @ (z + length * dz) / len(s) / gap) ** 3 * gap
            aim = max(centre, min(gap, 1e-3 * error)) - s * z - ds * dz
        if not np.isfinite(both).all():
            break
        x, y, s, z = (
            x + length * both[:size],
            y - length * both[size:],
            s + length * ds,
            z + length * dz,
        )
    _, x, y, z = best
    held = np.zeros(len(limits))
    held[binding] = z[2 * size :] * scale / power
    ramp_prices = np.subtract(*held.reshape(2, T - 1, n))
    x = np.where(x < 1e-10, 0, np.where(x > 1 - 1e-10, 1, x))
    return Smooth((base + spread @ x).reshape(T, n), y * scale / power, ramp_prices)
