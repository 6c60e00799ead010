"""How large each headline difference is, with the interval that the runs leave open."""

from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..report.table import Cell, Table
from .cases import OBJECTIVES, STANDARD_SYSTEMS
from .companion import Companion
from .experiments import PROBLEMS
from .zdt_tables import READINGS, ZDTS

RESAMPLES = 9999
ON_ZDT = "CMOTSA over MOTSA: IGD"
ON_DISPATCH = "CMOTSA over MOTSA: gap to the optimum"
OF_CHAOS = "Chaotic over uniform numbers: IGD"
READING_NAMES = {"default": "Our reading", "literal": "To the letter"}


class Ratio(NamedTuple):
    """Of two medians, with its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


Effects = dict[str, dict[str, dict[str, Ratio]]]  # by comparison, problem and reading


def ratio_of_medians(first: Array, second: Array, rng: np.random.Generator) -> Ratio:
    """With a percentile bootstrap: the runs are drawn again, with replacement, many times."""
    from scipy.stats import bootstrap

    def ratio(a: Array, b: Array, axis: int = -1) -> Any:
        return np.median(a, axis=axis) / np.median(b, axis=axis)

    if min(len(first), len(second)) < 2:
        return Ratio(ratio(first, second), np.nan, np.nan)
    drawn = bootstrap(
        (first, second), ratio, n_resamples=RESAMPLES, method="percentile", random_state=rng
    )
    return Ratio(ratio(first, second), *drawn.confidence_interval)


def effects(book: Companion, rng: np.random.Generator) -> Effects:
    found: Effects = {}
    for reading in READINGS:
        for comparison, problem, pair in samples(book.for_verdicts().varied(reading=reading)):
            by_reading = found.setdefault(comparison, {}).setdefault(problem, {})
            by_reading[READING_NAMES[reading]] = ratio_of_medians(*pair, rng)
    return found


def samples(book: Companion) -> list[tuple[str, str, tuple[Array, Array]]]:
    """The comparison, the problem, and the two samples."""
    pairs = []
    for problem in ZDTS:
        ours, plain = book.measures(problem), book.measures(problem, "motsa")
        pairs.append((ON_ZDT, problem.name, (ours.igd, plain.igd)))
    for system in STANDARD_SYSTEMS:
        ours, plain = book.measures(system), book.measures(system, "motsa")
        for k, objective in enumerate(OBJECTIVES):
            pairs.append(
                (ON_DISPATCH, f"{system.name}: {objective}", (ours.gaps[k], plain.gaps[k]))
            )
    for other in PROBLEMS:
        chaotic, uniform = book.measures(other), book.measures(other, without="chaos")
        pairs.append((OF_CHAOS, other.name, (chaotic.igd, uniform.igd)))
    return pairs


def largest_gain(by_problem: dict[str, dict[str, Ratio]], reading: str) -> float:
    """The largest share by which the first may be better on any problem, within its interval."""
    return 1 - min(by_reading[reading].low for by_reading in by_problem.values())


def table(book: Companion, found: Effects) -> Table:
    rows = []
    for comparison, by_problem in found.items():
        for problem, by_reading in by_problem.items():
            row: dict[str, Any] = {"Comparison": comparison, "On": problem}
            for reading, ratio in by_reading.items():
                row[reading] = Cell(ratio.value, "#.3g")
                interval = f"{ratio.low:#.3g} to {ratio.high:#.3g}"
                row[f"{reading}, 95% interval"] = "" if np.isnan(ratio.low) else interval
            rows.append(row)
    note = (
        f"{book.for_verdicts().method}; MOTSA has as many iterations. Each value is a ratio of "
        "medians, so below 1 the first is the better. The intervals are percentile bootstraps of "
        f"{RESAMPLES:,} resamples, each for its own row, with no correction for their number."
    )
    return Table("The size of each difference", rows, [note])
