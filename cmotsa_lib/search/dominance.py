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


@compiled
def admit(F: Array, members: int) -> Array:
    """The non-dominated rows of `F` in lexicographic order; of equal rows, the earliest.

    The first `members` rows must be such a set already, which saves sorting and comparing them.
    """
    order = np.arange(len(F))
    for new in range(members, len(F)):
        low, high = 0, new
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if _before(F, new, order[middle]) else (middle + 1, high)
        for place in range(new, low, -1):
            order[place] = order[place - 1]
        order[low] = new
    kept = 0
    for row in order:
        # Only an earlier row can dominate; with two objectives the last one kept decides.
        covered = False
        for place in range(max(kept - 1, 0) if F.shape[1] == 2 else 0, kept):
            other = order[place]
            if row >= members or other >= members:
                covered = True
                for k in range(1, F.shape[1]):
                    covered &= F[other, k] <= F[row, k]
                if covered:
                    break
        if not covered:
            order[kept] = row
            kept += 1
    return order[:kept]
