"""`compare`: algorithms on problems, as the tables and figures that a paper needs."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array, finite_array, one_of
from ...metrics import gd, hypervolume, igd, igd_plus, scaler
from ...problem import Problem
from ...report.saving import write_all
from ...report.table import Cell, Table, to_csv
from ...search.run import Result
from ...search.solve import as_algorithm, as_problem, settings_for
from ..exact.front import ExactFront
from .runs import saved_front, study
from .significance import LEVEL, rank_sum_marks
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
MARKS = {"better": "(+)", "similar": "(=)", "worse": "(-)", "untested": ""}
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

    @property
    def algorithms(self) -> list[str]:
        return list(next(iter(self.outcomes.values())))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each run, with objectives scaled so that the reference runs from 0 to 1."""
        import pandas as pd

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            rows = [row for some in pool.map(self._scores_on, self.references) for row in some]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", *METRICS, "reference"])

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
        pairs = [
            (sign * other, sign * by_algorithm[0])
            for by_algorithm in values
            for other in by_algorithm[1:]
        ]
        marks, rows = iter(rank_sum_marks(pairs)), []
        for problem, by_algorithm, middles in zip(self.outcomes, values, centres, strict=True):
            printed = [sign * float(format(middle, spec)) for middle in middles]
            cells = [
                Cell(
                    middles[k],
                    spec,
                    bold=printed[k] == min(printed),
                    mark=MARKS[next(marks)] if k else "",
                    sd=runs.std(ddof=1) if statistic == "mean" and len(runs) > 1 else None,
                )
                for k, runs in enumerate(by_algorithm)
            ]
            rows.append(self._row(problem, cells))
        ranks = rankdata(sign * centres, axis=1).mean(axis=0)
        rows.append(self._row("Mean rank", [Cell(rank, ".2f") for rank in ranks]))
        notes = [
            f"{self.method}. A mark says that the runs are better than (+), similar to (=) or "
            f"worse than (-) those of {self.algorithms[0]}, by a two-sided rank-sum test at the "
            f"{LEVEL:.0%} level with Holm's correction over the table.",
            self._scale_note(),
        ]
        if metric in ("hypervolume", "volume_missed"):
            notes[-1] += f" The corner is {CORNER} in each objective."
        caption = f"{METRICS[metric]}: {'mean (sd)' if statistic == 'mean' else 'median'}"
        return Table(caption, rows, notes)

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
        return Table("Ends of the fronts", rows, [f"{self.method}.", self._scale_note(False)])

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
        """Write `folder`/tables (CSV, Markdown, LaTeX) and `folder`/figures (PNG, PDF)."""
        files: dict[str, str | bytes] = {}
        for metric in ("gd", "igd", "igd_plus", "hypervolume", "igd_plus_selected"):
            files |= self.table(metric).files(metric)
            files |= self.table(metric, "median").files(f"{metric}_median")
        files |= self.ends().files("ends")
        files["tables/scores.csv"] = to_csv(self.scores.columns, self.scores.to_numpy().tolist())
        files |= self.median_fronts().files("median_fronts") | self.convergence().files(
            "convergence"
        )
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
                rows.append((problem, algorithm, run.seed, *values, *more, reference.kind))
        return rows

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
        **options: Those of `solve` that all the algorithms have, such as `evaluations`.

    Returns:
        A report with `.scores`, `.table()`, `.ends()`, `.median_fronts()`, `.convergence()` and
        `.save(folder)`.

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
    budget = settings_for("cmotsa+", **options).evaluations
    options = {k: v for k, v in options.items() if k != "iterations"} | {"evaluations": budget}
    for algorithm in rivals.values():
        settings_for(algorithm, **options)
    seeds = list(seeds) if isinstance(seeds, Iterable) else seeds
    if isinstance(seeds, list) and not 0 < len(seeds) == len(set(seeds)):
        raise ValueError("seeds must list at least one seed, and none twice.")
    options |= {"cache": cache, "workers": workers, "progress": progress}
    outcomes, found = {}, {}
    for name, problem in given.items():
        runs = {label: study(problem, a, seeds, **options) for label, a in rivals.items()}
        if references and name in references:
            known = Reference(finite_array(name, references[name], 2), "the front that was given")
        else:
            known = reference_of(problem, cache, progress) or _union(runs.values())
        found[name] = known
        outcomes[name] = {a: outcomes_of(results, known.F) for a, results in runs.items()}
    count = len(seeds) if isinstance(seeds, list) else seeds
    return Comparison(
        outcomes, found, f"Computed here: {count} seeds, {budget:,} evaluations a run"
    )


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
