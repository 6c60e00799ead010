"""Choosing one point of a front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, finite_array, finite_number, one_of

NORMALIZATIONS = ("vector", "minmax")


@dataclass(frozen=True, eq=False)
class Choice:
    best: int
    closeness: Array


def check_weights(weights: ArrayLike, objectives: int) -> Array:
    checked = finite_array("weights", weights, 1)
    if checked.size != objectives:
        raise ValueError(f"Expected {objectives} weights, one an objective; got {checked.size}.")
    if (checked < 0).any():
        raise ValueError(f"The weights must not be negative: {checked.tolist()}.")
    if abs(checked.sum() - 1) > 1e-6:
        raise ValueError(f"The weights must sum to 1, but sum to {checked.sum():g}.")
    return checked


def topsis(
    F: ArrayLike, weights: ArrayLike | None = None, *, normalization: str = "vector"
) -> Choice:
    """Choose the point nearest to the ideal and farthest from the worst (Eq. 19-24).

    Args:
        F: A front, a row of objectives for each point.
        weights: One for each objective, summing to 1. By default they are equal.
        normalization: "vector", as in Eq. 19, or "minmax".

    Returns:
        `.best`, the chosen row, and each row's `.closeness`, which is 1 where all rows tie.

    Example:
        >>> cm.topsis([[600, 0.22], [610, 0.20], [640, 0.19]], weights=(0.6, 0.4)).best
        1
    """
    front = finite_array("F", F, 2)
    m = front.shape[1]
    shares = np.full(m, 1 / m) if weights is None else check_weights(weights, m)
    one_of("normalization", normalization, NORMALIZATIONS)
    scale = np.hypot.reduce(abs(front)) if normalization == "vector" else np.ptp(front, axis=0)
    weighted = shares * (front - front.min(axis=0)) / np.where(scale > 0, scale, 1)  # Eq. 19-21
    to_ideal = np.linalg.norm(weighted, axis=1)  # Eq. 22
    to_worst = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)  # Eq. 23
    total = to_ideal + to_worst
    closeness = np.divide(to_worst, total, out=np.ones(len(front)), where=total > 0)  # Eq. 24
    # A zero weight can tie a row with one that dominates it; the objectives break the tie.
    best = np.lexsort((*front.T[::-1], -closeness))[0]
    return Choice(int(best), closeness)


def fuzzy_compromise(F: ArrayLike) -> Choice:
    """Choose by memberships, which fall from 1 at an objective's best to 0 at its worst.

    Args:
        F: A front, a row of objectives for each point.

    Returns:
        `.best`, the row with the greatest sum, and as `.closeness` each row's share of all sums.
    """
    front = finite_array("F", F, 2)
    span = np.ptp(front, axis=0)
    sums = (1 - (front - front.min(axis=0)) / np.where(span > 0, span, 1)).sum(axis=1)
    return Choice(int(sums.argmax()), sums / sums.sum())


def cheapest_under_cap(F: ArrayLike, cap: float) -> int:
    """Choose the cheapest point that is clean enough.

    Args:
        F: A front, a row of (cost, emission) for each point.
        cap: The most emission allowed.

    Returns:
        The number of that row.
    """
    cost, emission = _cost_and_emission(F)
    allowed = emission <= finite_number("The emission cap", cap)
    if not allowed.any():
        raise ValueError(f"No point meets the cap {cap:g}; the least is {emission.min():.8g}.")
    return int(np.argmin(np.where(allowed, cost, np.inf)))


def abatement_cost(F: ArrayLike) -> Array:
    """What it costs to emit less, along a front.

    Args:
        F: A front, a row of (cost, emission) for each point.

    Returns:
        For each row, the cost of a unit of emission avoided by moving to the next cleaner row.
        The cleanest row has NaN.
    """
    cost, emission = _cost_and_emission(F)
    order = np.argsort(emission, kind="stable")
    avoided, extra = np.diff(emission[order]), -np.diff(cost[order])
    prices = np.full(len(cost), np.nan)
    prices[order[1:]] = extra / np.where(avoided > 0, avoided, np.nan)
    return prices


def _cost_and_emission(F: ArrayLike) -> tuple[Array, Array]:
    front = finite_array("F", F, 2)
    if front.shape[1] != 2:
        raise ValueError(f"F must have the columns (cost, emission), but has shape {front.shape}.")
    return front[:, 0], front[:, 1]
