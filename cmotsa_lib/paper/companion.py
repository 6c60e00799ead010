"""What a notebook needs around its story: the run settings, slow results, and where outputs go."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array, whole_number
from ..dispatch.system import DispatchSystem
from ..extras.day.model import Day
from ..extras.exact.front import ExactFront
from ..extras.studies.comparison import CERTIFIED, TRUE, Comparison, Outcome, Reference, outcomes_of
from ..extras.studies.runs import saved_front, study, whole_studies
from ..files import write_all
from ..metrics import scaled_igd_plus
from ..problem import Problem
from ..report.style import Plot
from ..report.table import Table
from ..search.run import Result, Settings
from ..search.solve import as_algorithm, settings_for
from ..zdt_suite import ZDT
from . import record

TRUE_POINTS = 1000
WORTH_WORKERS = 2_000_000  # evaluations; fewer take about as long as starting the workers does
PAPER = (20, 200, 500)  # runs, iterations, and our points on a certified front


def label(algorithm: str) -> str:
    return as_algorithm(algorithm).label


def median_run(results: Sequence[Any], reference: Array) -> Any:
    scores = [scaled_igd_plus(result.F, reference) for result in results]
    return results[np.argsort(scores, kind="stable")[(len(results) - 1) // 2]]


class Companion:
    """Writes nothing unless `out_dir` or `cache_dir` is given. Seeds are always 1 to `runs`.

    Our algorithms are always run afresh. pymoo's fronts and the certified ones come from the
    record where it has them, and are else computed and kept in `cache_dir`.
    """

    def __init__(
        self,
        runs: int = 20,
        iterations: int = 200,
        front_points: int = 500,
        *,
        out_dir: str | None = None,
        cache_dir: str | None = None,
    ) -> None:
        self.runs, self.iterations = whole_number("runs", runs, least=2), iterations
        self.budget = settings_for("cmotsa", iterations=iterations).evaluations
        self.front_points = whole_number("front_points", front_points, least=2)
        self._out, self._cache = out_dir, cache_dir
        self._done: dict[tuple[object, ...], Any] = {}
        self._asked = 0  # evaluations of our algorithms so far
        self._recorded: set[tuple[object, ...]] = set()

    def __repr__(self) -> str:
        usual = (self.runs, self.iterations) == PAPER[:2]
        scale = "the paper's settings" if usual else "NOT the paper's 20 x 200"
        return f"{self.runs} runs of {self.iterations} iterations ({scale})"

    @property
    def as_in_paper(self) -> bool:
        """Whether the notebooks' text applies. Their assertions are checked only then."""
        return (self.runs, self.iterations, self.front_points) == PAPER

    @property
    def method(self) -> str:
        return f"Computed here: seeds 1 to {self.runs}, {self.budget:,} evaluations a run"

    def kind(self, problem: Problem, algorithm: str = "certified") -> str:
        """Where the results that were last asked for came from."""
        return "recorded" if (problem, algorithm) in self._recorded else "computed here"

    @property
    def record_note(self) -> str:
        """For a table that draws on pymoo's runs."""
        names = sorted({label(str(a)) for _, a in self._recorded if a != "certified"})
        return f" The runs of {', '.join(names)} are recorded (data/{record.NAME})." * bool(names)

    def study(self, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> list[Result]:
        """Whole runs, never the record's."""
        key, options = self._job(problem, algorithm, options)
        if key not in self._done:
            where: dict[str, Any] = {"cache": self._cache}
            if not as_algorithm(algorithm).is_peer:
                where = {"workers": self._workers_for([key[2]])}
            self._done[key] = study(problem, algorithm, self.runs, **where, **options)
        return self._done[key]

    def prepare(self, title: str, studies: Iterable[tuple[Problem, str, dict[str, Any]]]) -> None:
        """Make many studies of our algorithms ahead, which is quicker than one by one."""
        jobs = {k: o for k, o in (self._job(*given) for given in studies) if k not in self._done}
        listed = [
            (problem, algorithm, options) for (problem, algorithm, _), options in jobs.items()
        ]
        workers = self._workers_for(key[2] for key in jobs)
        self._done |= zip(jobs, whole_studies(title, listed, self.runs, workers), strict=True)

    def first(self, seeds: int | None) -> "Companion":
        """The same settings with at most so many runs, for an experiment of many rows."""
        if seeds is None or whole_number("seeds", seeds, least=2) >= self.runs:
            return self
        if (seeds,) not in self._done:
            self._done[seeds,] = Companion(
                seeds, self.iterations, self.front_points, cache_dir=self._cache
            )
        return self._done[seeds,]

    def results(self, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> Sequence[Any]:
        """The runs, each with at least its `seed` and its front `F`."""
        if as_algorithm(algorithm).is_peer:
            return self.outcomes(problem, algorithm, **options)
        return self.study(problem, algorithm, **options)

    def outcomes(self, problem: Problem, algorithm: str, **options: Any) -> list[Outcome]:
        def compute() -> list[Outcome]:
            reference = self.reference(problem)
            return outcomes_of(self.study(problem, algorithm, **options), reference)

        if not as_algorithm(algorithm).is_peer or options.keys() - {"evaluations"}:
            return compute()
        settings = {"algorithm": algorithm, "evaluations": options.get("evaluations", self.budget)}
        if isinstance(problem, DispatchSystem):
            settings["front_points"] = self.front_points
        arrays = self._fetch(problem, algorithm, settings, self.runs, lambda: _packed(compute()))
        parts = [np.split(arrays[n], arrays["sizes"][:, k].cumsum()) for k, n in enumerate(_PARTS)]
        return [Outcome(k + 1, *(part[k] for part in parts)) for k in range(self.runs)]

    def compare(self, problems: Sequence[Problem], algorithms: Sequence[str]) -> Comparison:
        """As `cm.compare`, with the record's runs where it has them."""
        key = (tuple(problems), tuple(algorithms))
        if key in self._done:
            return self._done[key]
        ours = [a for a in algorithms if not as_algorithm(a).is_peer]
        self.prepare("runs", [(p, a, {"evaluations": self.budget}) for p in problems for a in ours])
        outcomes = {
            p.name: {label(a): self.outcomes(p, a, evaluations=self.budget) for a in algorithms}
            for p in problems
        }
        references = {
            p.name: Reference(
                self.reference(p),
                TRUE if isinstance(p, ZDT) else CERTIFIED,
                getattr(p, "headings", ()),
            )
            for p in problems
        }
        method = f"{self.method}.{self.record_note}".rstrip(".")
        return self._done.setdefault(key, Comparison(outcomes, references, method))

    def certified(self, system: DispatchSystem | Day, points: int | None = None) -> ExactFront:
        points = points or self.front_points
        gap = 1e-6 if isinstance(system, DispatchSystem) and system.n_var <= 15 else 1e-4

        def compute() -> dict[str, Array]:
            front = saved_front(system, points, self._cache, gap=gap, time_limit=3600)
            bounds = np.r_[front.lower_bound, front.emission_bound]
            late = {"timed_out": np.array(True)} if front.timed_out else {}
            return {"X": front.X, "F": front.F, "bounds": bounds} | late

        arrays = self._fetch(system, "certified", {"points": points, "gap": gap}, 0, compute)
        X, F, bounds = arrays["X"], arrays["F"], arrays["bounds"]
        return ExactFront(X, F, bounds[:-1], bounds[-1], gap, "timed_out" in arrays)

    def reference(self, problem: Problem) -> Array:
        """The true front of a ZDT function, or the certified front of a dispatch system."""
        if isinstance(problem, DispatchSystem):
            return self.certified(problem).F
        if not isinstance(problem, ZDT):
            raise ValueError(f"No true front is known for {problem.name}.")
        if (problem,) not in self._done:
            self._done[problem,] = problem.true_front(TRUE_POINTS)
        return self._done[problem,]

    def typical(self, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> Result:
        """The run with the median IGD+."""
        return median_run(self.study(problem, algorithm, **options), self.reference(problem))

    def fronts(self, problem: Problem, *algorithms: str, **options: Any) -> dict[str, Array]:
        """Each algorithm's front with the median IGD+."""
        reference = self.reference(problem)
        return {
            label(a): median_run(self.results(problem, a, **options), reference).F
            for a in algorithms
        }

    def figure(self, name: str, plot: Plot) -> Plot:
        if self._out is not None:
            write_all(Path(self._out), plot.files(name))
        return plot

    def table(self, name: str, table: Table) -> Table:
        if self._out is not None:
            write_all(Path(self._out), table.files(name))
        return table

    def page(self, name: str, text: str) -> None:
        if self._out is not None:
            write_all(Path(self._out), {f"docs/{name}.md": text})

    def _workers_for(self, studies: Iterable[Settings]) -> int:
        self._asked += self.runs * sum(settings.evaluations for settings in studies)
        return -1 if self._asked > WORTH_WORKERS else 1

    def _job(
        self, problem: Problem, algorithm: str, options: dict[str, Any]
    ) -> tuple[tuple[Problem, str, Settings], dict[str, Any]]:
        """A study's key, and its options with the budget."""
        if "evaluations" not in options:
            options = options | {"iterations": self.iterations}
        return (problem, algorithm, settings_for(algorithm, **options)), options

    def _fetch(
        self, problem: Problem, what: str, settings: dict[str, Any], seeds: int, compute: Any
    ) -> dict[str, Array]:
        key = (problem, what, *settings.values())
        if key not in self._done:
            self._done[key] = record.fetch(problem, settings, seeds, compute, self.as_in_paper)
        arrays, recorded = self._done[key]
        (self._recorded.add if recorded else self._recorded.discard)((problem, what))
        return arrays


_PARTS = ("F", "selected", "curve")


def _packed(outcomes: list[Outcome]) -> dict[str, Array]:
    arrays = {name: np.concatenate([getattr(run, name) for run in outcomes]) for name in _PARTS}
    return arrays | {"sizes": np.array([[len(getattr(r, n)) for n in _PARTS] for r in outcomes])}
