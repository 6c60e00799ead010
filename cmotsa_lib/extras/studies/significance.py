"""Rank-sum comparisons of seeded runs, corrected for asking many questions at once."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array

LEVEL = 0.05
COLLAPSED = 0.05  # a front has collapsed if it spans less than this share of the reference's f1


class RankSum(NamedTuple):
    mark: str
    p: float
    adjusted_p: float


class Scores(NamedTuple):
    """One algorithm's runs on one problem."""

    values: Array
    collapsed: bool  # whether most of their fronts have
    in_spacings: float = np.nan  # the median of a distance, over the spacing of the reference


def holm(p_values: ArrayLike) -> Array:
    """Holm's step-down adjustment."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def rank_sum_tests(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[RankSum]:
    """For each pair, whether the first sample is "better" (lower), "worse" or "similar".

    It is "untested" where the runs are so few that no outcome could be significant.
    """
    from scipy.stats import mannwhitneyu

    results = [mannwhitneyu(first, second) for first, second in pairs]
    p_values = np.nan_to_num([result.pvalue for result in results], nan=1.0)
    tests = []
    for (a, b), result, p, adjusted in zip(pairs, results, p_values, holm(p_values), strict=True):
        if not _can_tell(np.size(a), np.size(b), len(pairs)):
            mark = "untested"
        elif adjusted >= LEVEL:
            mark = "similar"
        else:
            mark = "better" if 2 * result.statistic < np.size(a) * np.size(b) else "worse"
        tests.append(RankSum(mark, float(p), float(adjusted)))
    return tests


def rank_sum_marks(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[str]:
    return [test.mark for test in rank_sum_tests(pairs)]


def front_tests(pairs: Sequence[tuple[Scores, Scores]]) -> list[RankSum]:
    """As `rank_sum_tests`, but no win comes from two collapsed fronts or from the reference."""
    tests = rank_sum_tests([(first.values, second.values) for first, second in pairs])
    for k, (first, second) in enumerate(pairs):
        if tests[k].mark == "untested":
            continue
        if first.collapsed and second.collapsed:
            tests[k] = tests[k]._replace(mark="collapsed")
        elif abs(first.in_spacings - second.in_spacings) < 1:
            tests[k] = tests[k]._replace(mark="similar")
    return tests


def is_collapsed(F: Array, reference: Array) -> bool:
    return bool(np.ptp(F[:, 0]) < COLLAPSED * np.ptp(reference[:, 0]))


def scores_of(runs: Sequence[Any], values: Array, reference: Array, step: float) -> Scores:
    """`step` is the spacing of the reference where `values` are distances to it, and else NaN."""
    collapsed = sum(is_collapsed(run.F, reference) for run in runs)
    return Scores(values, 2 * collapsed > len(runs), np.median(values) / step)


def spacing(reference: Array) -> float:
    """The usual distance between neighbouring points of a reference; tiny if it has just one."""
    from scipy.spatial import KDTree

    usual = float(np.median(KDTree(reference).query(reference, k=2)[0][:, 1]))
    return usual if 0 < usual < np.inf else 1e-12


def too_few_runs(comparisons: int) -> str:
    """The note for a table whose pairs are untested."""
    needed = next(n for n in itertools.count(2) if _can_tell(n, n, comparisons))
    return (
        f"Nothing is tested: with {comparisons} comparison{'s' * (comparisons > 1)}, a rank-sum "
        f"test needs at least {needed} seeds to find any difference."
    )


@functools.cache
def _can_tell(first: int, second: int, comparisons: int) -> bool:
    """Whether samples of these sizes would differ significantly if they did not overlap at all."""
    from scipy.stats import mannwhitneyu

    least_p = mannwhitneyu(np.arange(first), first + np.arange(second)).pvalue
    return min(first, second) > 1 and least_p * comparisons < LEVEL
