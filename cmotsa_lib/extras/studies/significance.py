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


def rank_sum_tests(
    pairs: Sequence[tuple[ArrayLike, ArrayLike]], corrected: bool = True
) -> list[RankSum]:
    """For each pair, whether the first sample is "better" (lower), "worse" or "similar".

    It is "untested" where the runs are so few that no outcome could be significant. A run that
    failed is infinite.
    """
    results = [_rank_sum(np.asarray(first), np.asarray(second)) for first, second in pairs]
    p_values = np.array([p for _, p in results])
    adjusted = holm(p_values) if corrected else p_values
    tests = []
    for (a, b), (is_lower, p), adjusted_p in zip(pairs, results, adjusted, strict=True):
        if not _can_tell(np.size(a), np.size(b), len(pairs) if corrected else 1):
            mark = "untested"
        elif adjusted_p >= LEVEL:
            mark = "similar"
        else:
            mark = "better" if is_lower else "worse"
        tests.append(RankSum(mark, float(p), float(adjusted_p)))
    return tests


def _rank_sum(first: Array, second: Array) -> tuple[bool, float]:
    """Whether the first sample is the lower, and the two-sided p."""
    from scipy.stats import mannwhitneyu

    result = mannwhitneyu(first, second)
    is_lower = bool(2 * result.statistic < first.size * second.size)
    p = 1.0 if np.isnan(result.pvalue) else result.pvalue
    winner, loser = (first, second) if is_lower else (second, first)
    won, lost = np.isinf(winner).sum(), np.isinf(loser).sum()
    if won + lost < 2:
        return is_lower, p
    # Failures tie, and ties change the test: they shrink its variance, and rule out the exact
    # form. Neither may reward a failure, so the test is also made with the failures in an order.
    apart = mannwhitneyu(*_with_failures_in_order(winner, loser))
    p_apart = apart.pvalue if 2 * apart.statistic < first.size * second.size else 1.0
    return is_lower, p_apart if won > lost else min(p, p_apart)


def _with_failures_in_order(winner: Array, loser: Array) -> tuple[Array, Array]:
    """As ranks. The winner's failures stand in the middle of the loser's."""
    from scipy.stats import rankdata

    ranks = rankdata(np.r_[winner, loser])
    failed = np.flatnonzero(np.isinf(np.r_[winner, loser]))
    own, others = failed[failed < len(winner)], failed[failed >= len(winner)]
    ahead, behind = np.array_split(others, 2)
    ranks[np.r_[ahead, own, behind]] = len(ranks) + np.arange(len(failed))
    return ranks[: len(winner)], ranks[len(winner) :]


def rank_sum_marks(pairs: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[str]:
    return [test.mark for test in rank_sum_tests(pairs)]


def front_tests(pairs: Sequence[tuple[Scores, Scores]], corrected: bool = True) -> list[RankSum]:
    """As `rank_sum_tests`, but no win comes from two collapsed fronts or from the reference."""
    tests = rank_sum_tests([(first.values, second.values) for first, second in pairs], corrected)
    for k, (first, second) in enumerate(pairs):
        if tests[k].mark == "untested":
            continue
        if first.collapsed and second.collapsed:
            tests[k] = tests[k]._replace(mark="collapsed")
        elif is_within_spacing(first, second):
            tests[k] = tests[k]._replace(mark="similar")
    return tests


def is_within_spacing(first: Scores, second: Scores) -> bool:
    """Whether their medians differ by less than the reference's points lie apart."""
    return abs(float(first.in_spacings) - float(second.in_spacings)) < 1


def is_collapsed(F: Array, reference: Array) -> bool:
    return bool(np.ptp(F[:, 0]) < COLLAPSED * np.ptp(reference[:, 0]))


def scores_of(runs: Sequence[Any], values: Array, reference: Array, step: float) -> Scores:
    """`step` is the spacing of the reference where `values` are distances to it, and else NaN."""
    fronts = [run.F for run in runs if len(run.F)]
    collapsed = sum(is_collapsed(F, reference) for F in fronts)
    return Scores(values, 2 * collapsed > len(fronts), np.median(values) / step)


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
