"""`compare`: algorithms on problems, as the tables and figures that a paper needs."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ... import __version__
from ...checks import Array, finite_array, one_of
from ...metrics import gd, hypervolume, igd, igd_plus, scaler
from ...problem import Problem
from ...report.saving import write_all
from ...report.table import Cell, Table, to_csv
from ...search.run import Result, Settings
from ...search.solve import COMMON_OPTIONS, as_algorithm, as_problem, settings_for
from ..exact.front import ExactFront
from ..peers.adapters import Watched
from .runs import listed_seeds, saved_front, study
from .significance import LEVEL, RankSum, front_tests, scores_of, spacing, too_few_runs
from .store import PathLike

if TYPE_CHECKING:
    import pandas as pd

    from ...report.style import Plot

CORNER = 1.1  # of the hypervolume, in every scaled objective
METRICS = {
    "gd": "GD",
    "igd": "IGD",
    "igd_plus": "IGD+",
    "hypervolume": "Hypervolume",
    "volume_missed": "Hypervolume missed (%)",
    "igd_plus_selected": "IGD+ with the same final selection for all",
}
MARKS = {"better": "(+)", "collapsed": "(=)", "similar": "(=)", "worse": "(-)", "untested": ""}
FRIEDMAN_PROBLEMS = 5  # with fewer, a table leaves out Friedman's test, whose p is then too rough
TRUE, CERTIFIED, UNION = "the true front", "the certified front", "the union of all runs"


class Reference(NamedTuple):
    F: Array
    kind: str
    axes: tuple[str, ...] = ()


class Outcome(NamedTuple):
    """What a comparison needs of one run."""

    seed: int
    F: Array
    selected: Array  # see `Result.selected`
    curve: Array  # rows of (evaluations, IGD+)

    @classmethod
    def of(cls, result: Result, reference: Array) -> Outcome:
        scaled = scaler(reference)
        true = scaled(reference)
        curve = [(step.evaluations, igd_plus(scaled(step.F), true)) for step in result.history]
        selected = result.F if result.selected is None else result.selected
        return cls(result.seed, result.F, selected, np.array(curve))


def outcomes_of(runs: Iterable[Result], reference: Array) -> list[Outcome]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # the metrics release the interpreter's lock
        return list(pool.map(lambda run: Outcome.of(run, reference), runs))


@dataclass(eq=False, repr=False)
class Comparison:
    """`outcomes[problem][algorithm]` lists the runs. Marks compare with the first algorithm."""

    outcomes: dict[str, dict[str, list[Outcome]]]
    references: dict[str, Reference]
    method: str
    settings: dict[str, Any] = field(default_factory=dict)
    # In these metrics, medians that differ by less than the reference's spacing count as similar.
    coarse: tuple[str, ...] = ("gd",)

    @property
    def algorithms(self) -> list[str]:
        return list(next(iter(self.outcomes.values())))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each run, with objectives scaled so that the reference runs from 0 to 1."""
        import pandas as pd

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            rows = [row for some in pool.map(self._scores_on, self.references) for row in some]
        columns = ["problem", "algorithm", "seed", *METRICS, "reference", "evaluations"]
        return pd.DataFrame(rows, columns=columns)

    def values(self, metric: str = "igd_plus") -> Array:
        """The scores by problem, algorithm and seed."""
        one_of("metric", metric, METRICS)
        return self.scores[metric].to_numpy().reshape(len(self.outcomes), len(self.algorithms), -1)

    def table(self, metric: str = "igd_plus", statistic: str = "mean", spec: str = ".2e") -> Table:
        """Mean (sd) or median, with rank-sum marks and each algorithm's mean rank."""
        from scipy.stats import rankdata

        one_of("statistic", statistic, ("mean", "median"))
        values, sign = self.values(metric), -1 if metric == "hypervolume" else 1
        centres = getattr(np, statistic)(values, axis=2)
        tests, rows = self.tests(metric), []
        for problem, by_algorithm, middles in zip(self.outcomes, values, centres, strict=True):
            marks = ["", *tests.mark[tests.problem == problem].map(MARKS)]
            printed = [sign * float(format(middle, spec)) for middle in middles]
            cells = [
                Cell(
                    middles[k],
                    spec,
                    bold=printed[k] == min(printed),
                    mark=marks[k],
                    sd=runs.std(ddof=1) if statistic == "mean" and len(runs) > 1 else None,
                )
                for k, runs in enumerate(by_algorithm)
            ]
            rows.append(self._row(problem, cells))
        ranks = rankdata(sign * centres, axis=1).mean(axis=0)
        rows.append(self._row("Mean rank", [Cell(rank, ".2f") for rank in ranks]))
        on_marks = self._marks_note(metric, [*tests.mark])
        notes = [f"{self._method_note()} {on_marks}", self._scale_note()]
        if metric in ("hypervolume", "volume_missed"):
            notes[-1] += f" The corner is {CORNER} in each objective."
        all_tie = not np.ptp(centres, axis=1).any()  # then Friedman's statistic is 0 / 0
        if len(self.outcomes) >= FRIEDMAN_PROBLEMS and len(self.algorithms) > 2 and not all_tie:
            p = self.friedman(metric, statistic).pvalue
            notes.append(f"Friedman's test of the ranks over the problems gives p = {p:.2g}.")
        footer = []
        if (tests.mark != "untested").any():
            by_rival = [[row[name].mark for row in rows] for name in self.algorithms[1:]]
            counts = ["/".join(str(own.count(f"({m})")) for m in "+=-") for own in by_rival]
            footer = ["Count of +/=/-", "", *counts]
        caption = f"{METRICS[metric]}: {'mean (sd)' if statistic == 'mean' else 'median'}"
        return Table(caption, rows, notes, footer=footer)

    def tests(self, metric: str = "igd_plus") -> pd.DataFrame:
        """A row for each mark of `table`, with its p-value before and after Holm's correction."""
        import pandas as pd

        sign, pairs = -1 if metric == "hypervolume" else 1, {}
        for (problem, runs), values in zip(self.outcomes.items(), self.values(metric), strict=True):
            true = self.references[problem].F
            step = spacing(scaler(true)(true)) if metric in self.coarse else np.nan
            first, *others = (
                scores_of(runs[name], sign * own, true, step)
                for name, own in zip(runs, values, strict=True)
            )
            for name, other in zip(self.algorithms[1:], others, strict=True):
                pairs[problem, name] = other, first
        tests = front_tests([*pairs.values()])
        rows = [(*pair, *test) for pair, test in zip(pairs, tests, strict=True)]
        return pd.DataFrame(rows, columns=["problem", "algorithm", *RankSum._fields])

    def friedman(self, metric: str = "igd_plus", statistic: str = "mean") -> Any:
        """Friedman's test of whether the algorithms rank alike: `.statistic` and `.pvalue`."""
        from scipy.stats import friedmanchisquare

        one_of("statistic", statistic, ("mean", "median"))
        if len(self.algorithms) < 3 or len(self.outcomes) < 2:
            raise ValueError("Friedman's test needs at least 3 algorithms and 2 problems.")
        return friedmanchisquare(*getattr(np, statistic)(self.values(metric), axis=2).T)

    def ends(self) -> Table:
        """The least value of each objective, and how far it lies above the reference's."""
        rows = []
        for problem, reference in self.references.items():
            for k, least in enumerate(reference.F.min(axis=0)):
                for algorithm, runs in self.outcomes[problem].items():
                    found = np.array([run.F[:, k].min() for run in runs])
                    gaps = np.array([found.min(), np.median(found), found.max()]) - least
                    relative = bool(reference.axes) and least != 0  # a cost or an emission
                    gaps *= 100 / abs(least) if relative else 1
                    spec, mark = (".4f", "%") if relative else (".2e", "")
                    rows.append(
                        {"Problem": problem, "Least": self._axes(problem)[k]}
                        | {"Algorithm": algorithm, "Reference": Cell(least, ".7g")}
                        | {"Best run": Cell(found.min(), ".7g")}
                        | {
                            f"Gap, {which}": Cell(gap, spec, mark=mark)
                            for which, gap in zip(("best", "median", "worst"), gaps, strict=True)
                        }
                    )
        return Table("Ends of the fronts", rows, [self._method_note(), self._scale_note(False)])

    def median_fronts(self) -> Plot:
        """Each algorithm's run with the median IGD+."""
        from ...report.plots import median_fronts

        middles = np.argsort(self.values(), axis=2, kind="stable")
        middles = middles[:, :, (middles.shape[2] - 1) // 2]
        panels = {}
        for (problem, runs), picks in zip(self.outcomes.items(), middles, strict=True):
            fronts = {name: runs[name][k].F for name, k in zip(runs, picks, strict=True)}
            panels[problem] = (*self.references[problem][:2], self._axes(problem), fronts)
        return median_fronts(panels)

    def curves(self) -> dict[str, dict[str, Array]]:
        """Rows of (evaluations, median IGD+), from when every run has a front."""

        def median(runs: list[Outcome]) -> Array:
            longest = max((run.curve[:, 0] for run in runs), key=len)
            spent = longest[longest >= min(longest[-1], max(run.curve[0, 0] for run in runs))]
            return np.c_[spent, np.median([np.interp(spent, *run.curve.T) for run in runs], axis=0)]

        return {
            p: {a: median(runs) for a, runs in by_algorithm.items()}
            for p, by_algorithm in self.outcomes.items()
        }

    def convergence(self) -> Plot:
        from ...report.plots import convergence

        return convergence(self.curves())

    def save(self, folder: PathLike) -> None:
        """Write the tables (CSV, Markdown, LaTeX), figures (PNG, PDF), fronts and settings."""
        files: dict[str, str | bytes] = {}
        frames = {"scores": self.scores}
        for metric in ("gd", "igd", "igd_plus", "hypervolume", "igd_plus_selected"):
            files |= self.table(metric).files(metric)
            files |= self.table(metric, "median").files(f"{metric}_median")
            frames[f"{metric}_tests"] = self.tests(metric)
        for name, frame in frames.items():
            files[f"tables/{name}.csv"] = to_csv(frame.columns, frame.to_numpy().tolist())
        files |= self.ends().files("ends")
        files["settings.json"] = json.dumps(self.settings, indent=1) + "\n"
        files |= self._fronts_as_csv()
        files |= self.median_fronts().files("median_fronts")
        files |= self.convergence().files("convergence")
        write_all(Path(folder), files)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.algorithms)} on {len(self.outcomes)} problems>"

    def _repr_markdown_(self) -> str:
        return self.table().markdown()

    def _scores_on(self, problem: str) -> list[tuple[Any, ...]]:
        reference, rows = self.references[problem], []
        scaled = scaler(reference.F)
        true = scaled(reference.F)
        corner = np.full(true.shape[1], CORNER)
        whole = hypervolume(true, corner)
        for algorithm, runs in self.outcomes[problem].items():
            for run in runs:
                F = scaled(run.F)
                volume = hypervolume(F, corner)
                values = (gd(F, true), igd(F, true), igd_plus(F, true), volume)
                more = (100 * (1 - volume / whole), igd_plus(scaled(run.selected), true))
                spent = int(run.curve[-1, 0])
                rows.append((problem, algorithm, run.seed, *values, *more, reference.kind, spent))
        return rows

    def _marks_note(self, metric: str, marks: list[str]) -> str:
        if "untested" in marks:
            return too_few_runs(len(marks))
        note = (
            "A mark says that the runs are better than (+), similar to (=) or worse than (-) "
            f"those of {self.algorithms[0]}, by a two-sided rank-sum test at the {LEVEL:.0%} "
            "level with Holm's correction over the table."
        )
        if metric in self.coarse:
            note += (
                " Medians nearer than the reference's points are to each other count as similar."
            )
        if "collapsed" in marks:
            note += " Two algorithms whose fronts both collapse to a small piece count as similar."
        return note

    def _method_note(self) -> str:
        """It names what each algorithm spent, unless all spent the whole budget."""
        spent = self.scores.groupby("algorithm", sort=False).evaluations.agg(["min", "max"])
        if spent["min"].min() == self.settings.get("evaluations", spent["max"].max()):
            return f"{self.method}."
        ranges = [
            f"{name} {least:,}" + (f" to {most:,}" if most > least else "")
            for name, least, most in spent.itertuples()
        ]
        return f"{self.method} at most. They spent: {'; '.join(ranges)}."

    def _fronts_as_csv(self) -> dict[str, str]:
        objectives = max(reference.F.shape[1] for reference in self.references.values())
        axes = [f"f{k + 1}" for k in range(objectives)]
        found = [
            [problem, algorithm, run.seed, *point]
            for problem, by_algorithm in self.outcomes.items()
            for algorithm, runs in by_algorithm.items()
            for run in runs
            for point in run.F.tolist()
        ]
        true = [[name, *point] for name, own in self.references.items() for point in own.F.tolist()]
        return {
            "fronts.csv": to_csv(["problem", "algorithm", "seed", *axes], found),
            "references.csv": to_csv(["problem", *axes], true),
        }

    def _row(self, title: str, cells: list[Cell]) -> dict[str, Any]:
        return {"Problem": title} | dict(zip(self.algorithms, cells, strict=True))

    def _axes(self, problem: str) -> tuple[str, ...]:
        reference = self.references[problem]
        return reference.axes or tuple(f"f{k + 1}" for k in range(reference.F.shape[1]))

    def _scale_note(self, scaled: bool = True) -> str:
        kinds: dict[str, list[str]] = {}
        for problem, reference in self.references.items():
            kinds.setdefault(reference.kind, []).append(problem)
        uses = [f"{kind} for {'; '.join(names)}" for kind, names in kinds.items()]
        text = f"The reference is {'. It is '.join(uses if len(kinds) > 1 else kinds)}."
        return f"{text} Objectives are scaled so that it runs from 0 to 1." if scaled else text


def compare(
    problems: Any,
    algorithms: Any,
    *,
    seeds: int | Iterable[int] = 20,
    references: Mapping[str, ArrayLike] | None = None,
    cache: PathLike | None = None,
    workers: int = -1,
    progress: bool = True,
    **options: Any,
) -> Comparison:
    """Run each algorithm on each problem with the same seeds and the same budget.

    Args:
        problems, algorithms: Lists of what `solve` takes, or dicts that give their names.
        references: True fronts by problem name, where we know none.
        seeds, cache, workers, progress: As for `study`.
        **options: Those of `solve` that all the algorithms have, such as `evaluations`. A
            `variant` gives one algorithm options of its own.

    Returns:
        A report with `.scores`, `.table()`, `.tests()`, `.friedman()`, `.ends()`,
        `.median_fronts()`, `.convergence()` and `.save(folder)`.

    Example:
        >>> report = cm.compare([cm.zdt(1)], ["cmotsa", "motsa"], seeds=2, iterations=5, workers=1)
        >>> report.algorithms, len(report.scores)
        (['CMOTSA', 'MOTSA'], 4)
    """
    given = _named("problems", problems, lambda problem: as_problem(problem).name)
    rivals = _named("algorithms", algorithms, lambda algorithm: as_algorithm(algorithm).label)
    if "Problem" in rivals:
        raise ValueError("An algorithm cannot be named 'Problem', which heads the first column.")
    for name in references or {}:
        one_of("problem in references", name, given)
    shared = settings_for("cmotsa", **{k: v for k, v in options.items() if k in COMMON_OPTIONS})
    options.pop("iterations", None)
    options["evaluations"] = shared.evaluations
    own_settings = {label: _settings_of(a, options) for label, a in rivals.items()}
    seeds = listed_seeds(seeds)
    if not 0 < len(seeds) == len(set(seeds)):
        raise ValueError("seeds must list at least one seed, and none twice.")
    options |= {"cache": cache, "workers": workers, "progress": progress}
    outcomes, found = {}, {}
    for name, problem in given.items():
        runs = {
            label: study(problem, Watched(algorithm, shared.archive_size), seeds, **options)
            for label, algorithm in rivals.items()
        }
        if references and name in references:
            known = Reference(finite_array(name, references[name], 2), "the front that was given")
        else:
            known = reference_of(problem, cache, progress) or _union(runs.values())
        found[name] = known
        outcomes[name] = {
            label: outcomes_of(map(_ending_in_its_selection, results), known.F)
            for label, results in runs.items()
        }
    method = f"Computed here: {len(seeds)} seeds, {shared.evaluations:,} evaluations a run"
    settings = {
        "version": __version__,
        "evaluations": shared.evaluations,
        "seeds": seeds,
        "references": {name: known.kind for name, known in found.items()},
        "algorithms": own_settings,
    }
    return Comparison(outcomes, found, method, settings)


def _settings_of(algorithm: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The value of each option that the algorithm has."""
    entry = as_algorithm(algorithm)
    has = COMMON_OPTIONS + entry.options
    if lacking := [name for name in options if hasattr(Settings, name) and name not in has]:
        raise ValueError(
            f"{entry.label} has no option {lacking[0]!r}. To give it to one algorithm alone, use "
            f"cm.variant(algorithm, {lacking[0]}=...)."
        )
    return {k: v for k, v in vars(settings_for(algorithm, **options)).items() if k in has}


def _ending_in_its_selection(result: Result) -> Result:
    """`solve` adds the front that was returned, but a curve keeps one meaning to its end."""
    return replace(result, history=result.history[:-1])


def reference_of(
    given: Any,
    cache: PathLike | None,
    progress: bool,
    certify: Callable[[Any], ExactFront] | None = None,
) -> Reference | None:
    """The front to score against. `certify` replaces the usual way to a dispatch system's."""
    if hasattr(given, "true_front"):
        return Reference(finite_array("The true front", given.true_front(), 2), TRUE)
    if hasattr(given, "reference_points"):  # dispatch
        if certify is None:
            front = saved_front(given, given.reference_points, cache, progress=progress)
        else:
            front = certify(given)
        kind = f"the best front found (gap up to {front.gap.max():.2%})"
        return Reference(front.F, CERTIFIED if front.certified.all() else kind, given.headings)
    if isinstance(given, Problem):
        return None
    # pymoo downloads some of its fronts and samples others at random; these follow a formula.
    formulas = {"ZDT1", "ZDT2", "ZDT3", "ZDT4", "ZDT6", "BNH"}
    maker = given._calc_pareto_front
    if given.name() in formulas and maker.__module__.startswith("pymoo"):
        return Reference(maker(1000), TRUE)
    if given.name() in ("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4") and given.n_obj <= 3:
        from pymoo.util.ref_dirs import get_reference_directions

        steps = 999 if given.n_obj == 2 else 44
        rays = get_reference_directions("das-dennis", given.n_obj, n_partitions=steps)
        return Reference(maker(rays), TRUE)
    return None if maker.__module__.startswith("pymoo") else Reference(given.pareto_front(), TRUE)


def _union(studies: Iterable[list[Result]]) -> Reference:
    F = np.concatenate([run.F for runs in studies for run in runs])
    return Reference(np.unique(moocore.filter_dominated(F), axis=0), UNION)


def _named(kind: str, things: Any, name_of: Any) -> dict[str, Any]:
    if isinstance(things, Mapping):
        pairs = [(str(name), thing) for name, thing in things.items() if name_of(thing) is not None]
    else:
        listed = (
            things if isinstance(things, Iterable) and not isinstance(things, str) else [things]
        )
        pairs = [(name_of(thing), thing) for thing in listed]
    if not pairs:
        raise ValueError(f"There are no {kind} to compare.")
    named: dict[str, Any] = {}
    for position, (name, thing) in enumerate(pairs, start=1):
        named[f"{name} ({position})" if name in named else name] = thing
    return named
