"""Quality of a front `F` against a `reference` front. Lower is better, except hypervolume."""

from __future__ import annotations

from collections.abc import Callable

import moocore
import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, finite_array


def _pair(F: ArrayLike, reference: ArrayLike) -> tuple[Array, Array]:
    # moocore scores a set that holds a NaN as perfect, so nothing reaches it unchecked.
    found, true = finite_array("F", F, 2), finite_array("reference", reference, 2)
    if found.shape[1] != true.shape[1]:
        raise ValueError(f"F has {found.shape[1]} objectives and the reference {true.shape[1]}.")
    return found, true


def _distances(points: Array, others: Array) -> Array:
    from scipy.spatial import KDTree

    return KDTree(others).query(points)[0]


def gd(F: ArrayLike, reference: ArrayLike) -> float:
    """Generational distance: how near a front lies to the true one.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        The mean distance from each point of `F` to the reference.
    """
    return float(_distances(*_pair(F, reference)).mean())


def igd(F: ArrayLike, reference: ArrayLike) -> float:
    """Inverted generational distance: how well a front covers the true one.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        The mean distance from each reference point to `F`.

    Example:
        >>> cm.igd([[0, 3]], reference=[[0, 0], [4, 0]])
        4.0
    """
    return float(_distances(*_pair(F, reference)[::-1]).mean())


def gd_paper(F: ArrayLike, reference: ArrayLike) -> float:
    """GD as Eq. 12 prints it, which falls as the front gets more points.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        The root of the summed squared distances, over the size of `F`.
    """
    distances = _distances(*_pair(F, reference))
    return float(np.linalg.norm(distances) / len(distances))


def igd_paper(F: ArrayLike, reference: ArrayLike) -> float:
    """IGD as Eq. 11 prints it, which falls as the reference gets more points.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        The root of the summed squared distances, over the size of the reference.
    """
    return gd_paper(*_pair(F, reference)[::-1])


def igd_plus(F: ArrayLike, reference: ArrayLike) -> float:
    """IGD that counts only the directions in which a front is worse.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        The mean of those distances over the reference points.
    """
    found, true = _pair(F, reference)
    return float(moocore.igd_plus(found, ref=true))


def hypervolume(F: ArrayLike, reference_point: ArrayLike) -> float:
    """The volume that a front dominates. More is better.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference_point: The far corner of the volume, worse than the front in every objective.

    Returns:
        The volume, in the product of the objectives' units.
    """
    found, corner = _pair(F, finite_array("reference_point", reference_point, 1)[None])
    return float(moocore.hypervolume(found, ref=corner[0]))


def scale_to(F: ArrayLike, reference: ArrayLike) -> Array:
    """Put objectives of different sizes, such as cost and emission, on one scale.

    Args:
        F: The front to judge, a row of objectives for each point.
        reference: Points of the true front, likewise.

    Returns:
        `F` in units in which the reference runs from 0 to 1 in every objective.
    """
    return scaler(reference)(F)


def scaler(reference: ArrayLike) -> Callable[[ArrayLike], Array]:
    """`scale_to` for many fronts, which measures the reference once."""
    true = finite_array("reference", reference, 2)
    least, span = true.min(axis=0), np.ptp(true, axis=0)
    span[span == 0] = 1
    return lambda F: (_pair(F, true[:1])[0] - least) / span


def scaled_igd_plus(F: ArrayLike, reference: ArrayLike) -> float:
    scaled = scaler(reference)
    return igd_plus(scaled(F), scaled(reference))
