"""Rank-sum comparisons of seeded runs, corrected for asking many questions at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array

LEVEL = 0.05


def holm(p_values: ArrayLike) -> Array:
    """Holm's step-down adjustment."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def rank_sum_marks(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[str]:
    """For each pair, whether the first sample is "better" (lower), "worse" or "similar".

    A single run allows no test, and gives "untested".
    """
    from scipy.stats import mannwhitneyu

    tests = [mannwhitneyu(first, second) for first, second in pairs]
    adjusted = holm(np.nan_to_num([test.pvalue for test in tests], nan=1.0))
    marks = []
    for test, p, (a, b) in zip(tests, adjusted, pairs, strict=True):
        if min(np.size(a), np.size(b)) < 2:
            marks.append("untested")
        elif p >= LEVEL:
            marks.append("similar")
        else:
            marks.append("better" if 2 * test.statistic < np.size(a) * np.size(b) else "worse")
    return marks
