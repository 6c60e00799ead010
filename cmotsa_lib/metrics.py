"""Quality of a front `F` against a `reference` front. Lower is better, except hypervolume."""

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
    """Mean distance from each point of `F` to the reference."""
    return float(_distances(*_pair(F, reference)).mean())


def igd(F: ArrayLike, reference: ArrayLike) -> float:
    """Mean distance from each reference point to `F`."""
    return float(_distances(*_pair(F, reference)[::-1]).mean())


def gd_paper(F: ArrayLike, reference: ArrayLike) -> float:
    """Eq. 12: the root of the summed squared distances, over the size of `F`."""
    distances = _distances(*_pair(F, reference))
    return float(np.linalg.norm(distances) / len(distances))


def igd_paper(F: ArrayLike, reference: ArrayLike) -> float:
    """Eq. 11: the root of the summed squared distances, over the size of the reference."""
    return gd_paper(*_pair(F, reference)[::-1])


def igd_plus(F: ArrayLike, reference: ArrayLike) -> float:
    """IGD that counts only the directions in which `F` is worse."""
    found, true = _pair(F, reference)
    return float(moocore.igd_plus(found, ref=true))


def hypervolume(F: ArrayLike, reference_point: ArrayLike) -> float:
    """The volume that `F` dominates up to `reference_point`."""
    found, corner = _pair(F, finite_array("reference_point", reference_point, 1)[None])
    return float(moocore.hypervolume(found, ref=corner[0]))


def scale_to(F: ArrayLike, reference: ArrayLike) -> Array:
    """`F` in units in which the reference runs from 0 to 1 in every objective."""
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
