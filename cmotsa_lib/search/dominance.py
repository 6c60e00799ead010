"""Pareto dominance (Eq. 2) for archives, which change a few rows at a time."""

import numpy as np

from ..checks import Array
from ..compiler import compiled


@compiled(inline="always")
def _before(F: Array, i: int, j: int) -> bool:
    for k in range(F.shape[1]):
        if F[i, k] != F[j, k]:
            return F[i, k] < F[j, k]
    return False


@compiled(inline="always")
def _covers(F: Array, i: int, j: int) -> bool:
    """Whether row `i`, which sorts no later than row `j`, is as good in every objective."""
    covers = True
    for k in range(1, F.shape[1]):
        covers &= F[i, k] <= F[j, k]
    return covers


@compiled
def admit(F: Array, members: int) -> Array:
    """The non-dominated rows of `F` in lexicographic order; of equal rows, the earliest.

    The first `members` rows must be such a set already, which saves sorting and comparing them.
    """
    order, listed = np.arange(len(F)), members
    for new in range(members, len(F)):
        low, high = 0, listed
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if _before(F, new, order[middle]) else (middle + 1, high)
        if low and _covers(F, order[low - 1], new):  # the fate of most
            continue
        for place in range(listed, low, -1):
            order[place] = order[place - 1]
        order[low], listed = new, listed + 1
    if listed == members:
        return order[:members]
    kept = 0
    for row in order[:listed]:
        # Only an earlier row can dominate; with two objectives the last one kept decides.
        covered = False
        for place in range(max(kept - 1, 0) if F.shape[1] == 2 else 0, kept):
            other = order[place]
            if (row >= members or other >= members) and _covers(F, other, row):
                covered = True
                break
        if not covered:
            order[kept] = row
            kept += 1
    return order[:kept]


@compiled
def pick(first: Array, second: Array, rows: Array) -> Array:
    """These rows of the two arrays, numbered as if one stood above the other."""
    picked = np.empty((len(rows), first.shape[1]))
    for i, row in enumerate(rows):
        if row < len(first):
            for j in range(first.shape[1]):
                picked[i, j] = first[row, j]
        else:
            for j in range(first.shape[1]):
                picked[i, j] = second[row - len(first), j]
    return picked
