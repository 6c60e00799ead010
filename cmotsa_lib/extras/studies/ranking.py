"""One metric of a comparison as a table: its centres, rank-sum marks and mean ranks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...checks import Array, one_of
from ...metrics import scaler
from ...report.table import Cell, Table
from . import notes
from .scoring import CORNER, VOLUMES, Metric, title_of
from .significance import (
    COLLAPSED,
    LEVEL,
    RankSum,
    Scores,
    front_tests,
    is_within_spacing,
    rank_sum_tests,
    scores_of,
    spacing,
    too_few_runs,
)

if TYPE_CHECKING:
    from .comparison import Comparison

MARKS = {"better": "(+)", "collapsed": "(=)", "similar": "(=)", "worse": "(-)", "untested": ""}
FRIEDMAN_PROBLEMS = 5  # with fewer, a table leaves out Friedman's test, whose p is then too rough
DAGGER = "†"
_MOST_DECIMALS = 15


class Ranking:
    """Each sample is turned so that less is better, and a run without a score is infinite."""

    def __init__(
        self,
        report: Comparison,
        metric: Metric,
        against: str | None = None,
        correction: str | None = "holm",
    ) -> None:
        self.report, self.metric, self.correction = report, metric, correction
        self.baseline = report.algorithms[0] if against is None else against
        one_of("algorithm in against", self.baseline, report.algorithms)
        if correction not in ("holm", None):
            raise ValueError(f'correction must be "holm" or None, not {correction!r}.')
        self.sign = -1 if metric == "hypervolume" else 1
        self.samples = {
            problem: self._samples(problem, values)
            for problem, values in zip(report.outcomes, report.values(metric), strict=True)
            if not (metric in VOLUMES and report.references[problem].is_one_point)
        }
        self.tests = self._tests()

    def table(self, statistic: str, spec: str | None) -> Table:
        ranks, rows = self.ranks(statistic), []
        for problem, places in zip(self.samples, ranks, strict=True):
            rows.append({"Problem": problem} | self._cells(problem, places, statistic, spec))
        means = zip(self.report.algorithms, ranks.mean(axis=0), strict=True)
        rows.append({"Problem": "Mean rank"} | {name: Cell(rank, ".2f") for name, rank in means})
        caption = f"{title_of(self.metric)}: {'mean (sd)' if statistic == 'mean' else 'median'}"
        return Table(caption, rows, self._notes(statistic), footer=self._counts())

    def ranks(self, statistic: str) -> Array:
        """By problem and algorithm; 1 is the best."""
        from scipy.stats import rankdata

        one_of("statistic", statistic, ("mean", "median"))
        ranks = []
        for samples in self.samples.values():
            standings = [_standing(sample.values, statistic) for sample in samples.values()]
            ranks.append(rankdata([sorted(standings).index(own) for own in standings]))
        return np.array(ranks)

    def friedman(self, statistic: str) -> Any:
        from scipy.stats import friedmanchisquare

        ranks = self.ranks(statistic)
        if len(self.report.algorithms) < 3 or len(ranks) < 2:
            raise ValueError("Friedman's test needs at least 3 algorithms and 2 problems.")
        return friedmanchisquare(*ranks.T)

    def caution(self, problem: str, algorithm: str) -> str:
        """Why a cell may mean less than it seems to. Its mark is the test's all the same."""
        if self.report.overrules:
            return ""
        own, baseline = (self.samples[problem][name] for name in (algorithm, self.baseline))
        if own.collapsed:
            return "collapsed"
        is_marked = self._mark(problem, algorithm) in (MARKS["better"], MARKS["worse"])
        return "within the spacing" if is_marked and is_within_spacing(own, baseline) else ""

    def _samples(self, problem: str, values: Array) -> dict[str, Scores]:
        true, step = self.report.references[problem].F, np.nan
        if self.metric in self.report.coarse and len(true):
            step = spacing(scaler(true)(true))
        values = np.where(np.isnan(values), np.inf, self.sign * values)
        return {
            name: scores_of(runs, own, true, step)
            for (name, runs), own in zip(self.report.outcomes[problem].items(), values, strict=True)
        }

    def _tests(self) -> dict[tuple[str, str], RankSum]:
        pairs = {
            (problem, name): (sample, samples[self.baseline])
            for problem, samples in self.samples.items()
            for name, sample in samples.items()
            if name != self.baseline
        }
        corrected = self.correction is not None
        if self.report.overrules:
            tests = front_tests([*pairs.values()], corrected)
        else:
            tests = rank_sum_tests([(a.values, b.values) for a, b in pairs.values()], corrected)
        return dict(zip(pairs, tests, strict=True))

    def _mark(self, problem: str, algorithm: str) -> str:
        return "" if algorithm == self.baseline else MARKS[self.tests[problem, algorithm].mark]

    def _cells(
        self, problem: str, places: Array, statistic: str, spec: str | None
    ) -> dict[str, Cell]:
        samples, cells = self.samples[problem], {}
        centres = {name: _centre(sample.values, statistic) for name, sample in samples.items()}
        marked = [name for name in samples if self._mark(problem, name) in ("(+)", "(-)")]
        spec = spec or _enough_digits(centres[self.baseline], [centres[name] for name in marked])
        for (name, sample), place in zip(samples.items(), places, strict=True):
            scored = sample.values[np.isfinite(sample.values)]
            remarks = [DAGGER * bool(self.caution(problem, name)), self._share(problem, name)]
            cells[name] = Cell(
                self.sign * centres[name],
                spec,
                bold=bool(place == places.min() and np.isfinite(centres[name])),
                mark=self._mark(problem, name),
                sd=scored.std(ddof=1) if statistic == "mean" and len(scored) > 1 else None,
                remark=" ".join(filter(None, remarks)),
            )
        return cells

    def _share(self, problem: str, algorithm: str) -> str:
        runs = self.report.outcomes[problem][algorithm]
        feasible = sum(run.is_feasible for run in runs)
        scored = np.isfinite(self.samples[problem][algorithm].values).sum()
        if scored < feasible:  # the user's metric gave no number
            return f"{scored}/{len(runs)} scored"
        return f"{feasible}/{len(runs)} feasible" if feasible < len(runs) else ""

    def _counts(self) -> list[str]:
        if all(test.mark == "untested" for test in self.tests.values()):
            return []
        footer = ["Count of +/=/-"]
        for name in self.report.algorithms:
            marks = [self._mark(problem, name) for problem in self.samples]
            counts = "/".join(str(marks.count(f"({sign})")) for sign in "+=-")
            footer.append("" if name == self.baseline else counts)
        return footer

    def _notes(self, statistic: str) -> list[str]:
        found = [f"{notes.on_the_runs(self.report)} {self._on_marks()}", self._on_scales()]
        found += self._on_daggers() + self._on_failures(statistic)
        found += notes.on_cut_fronts(self.report, self.samples)
        ranks = self.ranks(statistic)
        all_tie = not np.ptp(ranks, axis=1).any()  # then Friedman's statistic is 0 / 0
        if len(ranks) >= FRIEDMAN_PROBLEMS and len(self.report.algorithms) > 2 and not all_tie:
            p = self.friedman(statistic).pvalue
            found.append(f"Friedman's test of the ranks over the problems gives p = {p:.2g}.")
        return found

    def _on_marks(self) -> str:
        marks = [test.mark for test in self.tests.values()]
        if "untested" in marks:
            return too_few_runs(len(marks) if self.correction else 1)
        how = "Holm's correction over the table" if self.correction else "no correction"
        note = (
            "A mark says that the runs are better than (+), similar to (=) or worse than (-) "
            f"those of {self.baseline}, by a two-sided rank-sum test at the {LEVEL:.0%} "
            f"level with {how}."
        )
        if self.report.overrules and self.metric in self.report.coarse:
            note += (
                " Medians nearer than the reference's points are to each other count as similar."
            )
        if "collapsed" in marks:
            note += " Two algorithms whose fronts both collapse to a small piece count as similar."
        return note

    def _on_scales(self) -> str:
        if self.metric == "seconds":
            return "These are the seconds of a run on the clock, which depend on the machine."
        references = self.report.references
        points = [problem for problem in references if references[problem].is_one_point]
        note = notes.on_the_references(self.report, self.samples)
        if len(points) < len(references):
            note += " Objectives are scaled so that it runs from 0 to 1"
            note += ", where it has a range." if points else "."
        if self.metric in VOLUMES:
            note += f" The corner is {CORNER} in each objective."
        if points:
            so = "has no hypervolume" if self.metric in VOLUMES else "is scored in its own units"
            note += (
                f" A problem whose reference is one point {so}: {'; '.join(points)}. The table of "
                "ends has its best, mean and worst."
            )
        return note

    def _on_daggers(self) -> list[str]:
        meanings = {
            "collapsed": f"most of the fronts span under {COLLAPSED:.0%} of the reference's first "
            "objective",
            "within the spacing": "the medians differ by less than the reference's points lie "
            "apart, so another choice of those points could change the mark",
        }
        cells: dict[str, list[str]] = {}
        for problem, samples in self.samples.items():
            for name in samples:
                if caution := self.caution(problem, name):
                    cells.setdefault(caution, []).append(f"{name} on {problem}")
        return [f"{DAGGER} For {'; '.join(cells[c])}: {meanings[c]}." for c in cells]

    def _on_failures(self, statistic: str) -> list[str]:
        if not any(self._share(p, name) for p in self.samples for name in self.report.algorithms):
            return []
        note = "A run without a feasible solution, or without a score, counts as the worst."
        if statistic == "mean":
            note += " A mean is that of the other runs, and fewer failures rank first."
        return [note]


def _centre(values: Array, statistic: str) -> float:
    """NaN if no run has a score, or the median run has none."""
    scored = values[np.isfinite(values)]
    if statistic == "mean":
        return scored.mean() if len(scored) else np.nan
    middle = float(np.median(values))
    return middle if np.isfinite(middle) else np.nan


def _standing(values: Array, statistic: str) -> tuple[float, float]:
    """Less is better, and one more failure never makes it less."""
    failures, centre = float(np.isinf(values).sum()), _centre(values, statistic)
    if np.isnan(centre):
        return np.inf, failures
    return (failures, centre) if statistic == "mean" else (centre, 0)


def _enough_digits(baseline: float, marked: list[float]) -> str:
    """The shortest format, of three digits or more, that shows each marked difference."""
    differing = [value for value in marked if abs(value - baseline) > 0]
    for decimals in range(2, _MOST_DECIMALS + 1):
        spec = f".{decimals}e"
        if all(format(value, spec) != format(baseline, spec) for value in differing):
            break
    return spec
