"""`compare`: algorithms on problems, as the tables and figures that a paper needs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import __version__
from ...checks import Array, finite_array, one_of
from ...dispatch.system import DispatchSystem
from ...report.saving import write_all
from ...report.table import Table
from ...search.run import Result
from ...search.solve import COMMON_OPTIONS, as_algorithm, as_problem, settings_for
from ..peers.adapters import Watched
from . import end_tables, export, naming, scoring
from .ranking import Ranking
from .references import Reference, reference_of, union
from .runs import listed_seeds, runs_of
from .scoring import METRICS, Metric, Outcome, outcomes_of
from .significance import RankSum
from .store import PathLike

if TYPE_CHECKING:
    import pandas as pd

    from ...report.style import Plot


@dataclass(eq=False, repr=False)
class Comparison:
    """`outcomes[problem][algorithm]` lists the runs, and `results` has each in whole."""

    outcomes: dict[str, dict[str, list[Outcome]]]
    references: dict[str, Reference]
    method: str
    settings: dict[str, Any] = field(default_factory=dict)
    # In these metrics, a difference may be less than the reference's points lie apart.
    coarse: tuple[str, ...] = scoring.DISTANCES
    # Whether that, or the collapse of both fronts, undoes a mark. Otherwise it gets a dagger.
    overrules: bool = False
    problems: dict[str, Any] = field(default_factory=dict)
    results: dict[str, dict[str, list[Result]]] = field(default_factory=dict)
    curves_follow: str = "the front that the algorithm holds"

    @property
    def algorithms(self) -> list[str]:
        return list(next(iter(self.outcomes.values())))

    @property
    def dispatch_systems(self) -> list[str]:
        """The problems that `dispatches` takes."""
        return [name for name, own in self.problems.items() if isinstance(own, DispatchSystem)]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each run, with objectives scaled so that the reference runs from 0 to 1."""
        import pandas as pd

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            rows = [row for some in pool.map(self._scores_on, self.references) for row in some]
        more = ["reference", "evaluations", "feasible", "seconds"]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "seed", *METRICS, *more])

    def values(self, metric: Metric = "igd_plus") -> Array:
        """The scores by problem, algorithm and seed. A run that was not feasible has NaN."""
        if callable(metric):
            values = [
                scoring.own_scores(metric, runs, self.references[problem])
                for problem, by_algorithm in self.outcomes.items()
                for runs in by_algorithm.values()
            ]
        else:
            one_of("metric", metric, [*METRICS, "seconds"])
            values = self.scores[metric].where(self.scores.feasible).tolist()
        return np.reshape(values, (len(self.outcomes), len(self.algorithms), -1))

    def table(
        self,
        metric: Metric | None = None,
        statistic: str = "mean",
        spec: str | None = None,
        *,
        against: str | None = None,
        correction: str | None = "holm",
    ) -> Table:
        """Mean (sd) or median, with rank-sum marks and each algorithm's mean rank.

        Args:
            metric: One of `METRICS`, "seconds", or your function of the scaled (F, reference), for
                which less is better. By default IGD+, or `ends` if every reference is one point.
            statistic: "mean" or "median".
            spec: A format such as ".4f". By default, one that shows each marked difference.
            against: The algorithm that the marks compare with. By default, the first.
            correction: "holm" for the number of tests in the table, or None.
        """
        ranking = Ranking(self, metric or "igd_plus", against, correction)
        only_points = all(reference.is_one_point for reference in self.references.values())
        if only_points and (metric is None or metric in scoring.VOLUMES):
            return self.ends()
        return ranking.table(statistic, spec)

    def tests(
        self,
        metric: Metric = "igd_plus",
        *,
        against: str | None = None,
        correction: str | None = "holm",
    ) -> pd.DataFrame:
        """A row for each mark of `table`, with its p-values and the reason for any dagger."""
        import pandas as pd

        ranking = Ranking(self, metric, against, correction)
        rows = [(*pair, *test, ranking.caution(*pair)) for pair, test in ranking.tests.items()]
        return pd.DataFrame(rows, columns=["problem", "algorithm", *RankSum._fields, "caution"])

    def friedman(self, metric: Metric = "igd_plus", statistic: str = "mean") -> Any:
        """Friedman's test of whether the algorithms rank alike: `.statistic` and `.pvalue`."""
        return Ranking(self, metric).friedman(statistic)

    def ends(self) -> Table:
        """The least value of each objective, and how far it lies above the reference's."""
        return end_tables.ends(self)

    def dispatches(
        self, problem: str | None = None, weights: Sequence[float] = (0.5, 0.5)
    ) -> Table:
        """Each algorithm's least cost, least emission and compromise, beside the certified ends."""
        systems = self.dispatch_systems
        if problem is not None:
            one_of("problem", problem, self.outcomes)
        if not systems or problem not in (None, *systems):
            raise ValueError(
                "dispatches is for one hour's dispatch without a network. The solutions of any "
                "problem are in .results, and in the decisions.csv that save writes."
            )
        if problem is None and len(systems) > 1:
            raise ValueError(f"Name one of the systems: {'; '.join(systems)}.")
        return end_tables.dispatches(self, problem or systems[0], weights)

    def median_runs(self) -> dict[str, dict[str, int]]:
        """By problem and algorithm, the place of the run with the median IGD+."""
        order = np.argsort(self.values(), axis=2, kind="stable")  # NaN comes last
        middles = order[:, :, (order.shape[2] - 1) // 2].tolist()
        return {
            problem: dict(zip(self.algorithms, places, strict=True))
            for problem, places in zip(self.outcomes, middles, strict=True)
        }

    def median_fronts(self) -> Plot:
        """Each algorithm's run with the median IGD+."""
        from ...report.plots import median_fronts

        panels = {}
        for problem, places in self.median_runs().items():
            fronts = {name: self.outcomes[problem][name][k].F for name, k in places.items()}
            reference = self.references[problem]
            panels[problem] = (reference.F, reference.kind, reference.objectives, fronts)
        return median_fronts(panels)

    def curves(self) -> dict[str, dict[str, Array]]:
        """Rows of (evaluations, median IGD+); none where the median run was not feasible."""
        return {
            problem: {name: scoring.median_curve(runs) for name, runs in by_algorithm.items()}
            for problem, by_algorithm in self.outcomes.items()
        }

    def convergence(self) -> Plot:
        from ...report.plots import convergence

        return convergence(self.curves(), follows=self.curves_follow)

    def save(
        self,
        folder: PathLike,
        *,
        metrics: Iterable[Metric] = (),
        spec: str | None = None,
        against: str | None = None,
        correction: str | None = "holm",
    ) -> None:
        """Write the tables (CSV, Markdown, LaTeX), figures (PNG, PDF), fronts and settings.

        `metrics` adds tables to those of the usual ones. The other arguments are those of `table`.
        """
        metrics = [metrics] if isinstance(metrics, str) or callable(metrics) else metrics
        files = export.files_of(self, metrics, spec, against=against, correction=correction)
        write_all(Path(folder).expanduser(), files)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.algorithms)} on {len(self.outcomes)} problems>"

    def _repr_markdown_(self) -> str:
        return self.table().markdown()

    def _scores_on(self, problem: str) -> list[tuple[Any, ...]]:
        reference, rows = self.references[problem], []
        for algorithm, runs in self.outcomes[problem].items():
            whole = self.results.get(problem, {}).get(algorithm)
            for k, scores in enumerate(scoring.usual_scores(runs, reference)):
                run, seconds = runs[k], whole[k].seconds if whole else np.nan
                more = reference.kind, int(run.curve[-1, 0]), run.is_feasible, seconds
                rows.append((problem, algorithm, run.seed, *scores, *more))
        return rows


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
        `.dispatches()`, `.median_fronts()`, `.convergence()` and `.save(folder)`. A run that finds
        no feasible solution has NaN for its scores, and counts as the worst.

    Example:
        >>> report = cm.compare([cm.zdt(1)], ["cmotsa", "motsa"], seeds=2, iterations=5, workers=1)
        >>> report.algorithms, len(report.scores)
        (['CMOTSA', 'MOTSA'], 4)
    """
    given, known = _problems_and_fronts(problems, references or {})
    rivals = naming.named("algorithms", algorithms, lambda own: as_algorithm(own).label)
    if "Problem" in rivals:
        raise ValueError("An algorithm cannot be named 'Problem', which heads the first column.")
    shared = settings_for("cmotsa", **{k: v for k, v in options.items() if k in COMMON_OPTIONS})
    options.pop("iterations", None)
    options["evaluations"] = shared.evaluations
    for algorithm in rivals.values():
        naming.check_options(algorithm, options)
    seeds = listed_seeds(seeds)
    if not 0 < len(seeds) == len(set(seeds)):
        raise ValueError("seeds must list at least one seed, and none twice.")
    how = seeds, options, cache, workers, progress
    outcomes, results, found = {}, {}, {}
    for name, problem in given.items():
        results[name] = runs = {
            label: runs_of(problem, Watched(algorithm, shared.archive_size), *how, may_fail=True)
            for label, algorithm in rivals.items()
        }
        found[name] = (
            known.get(name) or reference_of(problem, cache, progress) or union(runs.values())
        )
        outcomes[name] = {
            label: outcomes_of(map(_ending_in_its_selection, own), found[name].F)
            for label, own in runs.items()
        }
    settings = {
        "version": __version__,
        "evaluations": shared.evaluations,
        "seeds": seeds,
        "problems": {name: as_problem(problem).details() for name, problem in given.items()},
        "references": {name: reference.kind for name, reference in found.items()},
        "algorithms": {
            label: naming.settings_that_ran(own, [r for of in results.values() for r in of[label]])
            for label, own in rivals.items()
        },
    }
    return Comparison(
        outcomes,
        found,
        f"Computed here: {len(seeds)} seeds, {shared.evaluations:,} evaluations a run",
        settings,
        problems=given,
        results=results,
        curves_follow=f"the best {shared.archive_size} points evaluated so far",
    )


def _problems_and_fronts(
    problems: Any, references: Mapping[str, ArrayLike]
) -> tuple[dict[str, Any], dict[str, Reference]]:
    """Both by name. A front may also be given under the name with a position, as "ZDT1 (2)"."""
    given = naming.named("problems", problems, lambda problem: as_problem(problem).name)
    names = [*given] if isinstance(problems, Mapping) else naming.told_apart(given)
    aliases = dict(zip([*given, *names], 2 * names, strict=True))
    known = {}
    for name, F in references.items():
        one_of("problem in references", aliases.get(name, name), names)
        known[aliases[name]] = Reference(finite_array(name, F, 2), "the front that was given")
    return dict(zip(names, given.values(), strict=True)), known


def _ending_in_its_selection(result: Result) -> Result:
    """`solve` adds the front that was returned, but a curve keeps one meaning to its end."""
    return replace(result, history=result.history[:-1])
