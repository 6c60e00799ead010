"""What a notebook needs around its story: the run settings, slow results, and where outputs go."""

import copy
import dataclasses
import inspect
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array, finite_number, whole_number
from ..dispatch.system import DispatchSystem
from ..extras.answers import exact_front
from ..extras.day.model import Day
from ..extras.exact.front import ExactFront
from ..extras.network.model import Network
from ..extras.peers.adapters import Watched
from ..extras.studies.comparison import Comparison
from ..extras.studies.references import Reference, reference_of
from ..extras.studies.runs import study, whole_studies
from ..extras.studies.scoring import Outcome, outcomes_of
from ..extras.studies.store import digest, front_from, front_parts
from ..metrics import scaled_igd_plus
from ..problem import Problem
from ..report.saving import write_all
from ..report.style import Plot, literal
from ..report.table import Table
from ..search.run import Result, Settings
from ..search.solve import COMMON_OPTIONS, as_algorithm, settings_for
from . import _rivals, _shared_runs, record
from .cases import PEERS, Case
from .measures import Job, Measured, Measures
from .notebook import USUAL, Notebook

TRUE_POINTS = 1000
WORTH_WORKERS = 2_000_000  # evaluations; fewer take about as long as starting the workers does
_PARTS = ("F", "selected", "curve")  # of an outcome, in the record
_StudyKey = tuple[str, str, Settings]  # the problem's data, the algorithm and its settings


def label(algorithm: str) -> str:
    return as_algorithm(algorithm).label


def median_run(results: Sequence[Any], reference: Array) -> Any:
    scores = [scaled_igd_plus(result.F, reference) for result in results]
    return results[np.argsort(scores, kind="stable")[(len(results) - 1) // 2]]


class Companion:
    """A notebook's parameters. Writes nothing unless `out_dir` or `cache_dir` is given.

    At the defaults our algorithms are run afresh. pymoo's fronts and the certified ones come from
    the record where it has them, and so do the measures of notebook 09b. What else is slow is
    computed, and kept in `cache_dir`.
    """

    def __init__(
        self,
        runs: int = USUAL["runs"],
        iterations: int = USUAL["iterations"],
        front_points: int = USUAL["front_points"],
        *,
        out_dir: str | None = None,
        cache_dir: str | None = None,
        population: int = Settings.population,
        archive_size: int = Settings.archive_size,
        c0: float = Settings.c0,
        reading: str = Settings.reading,
        first_seed: int = USUAL["first_seed"],
        demand: float | None = None,
        data: str | None = None,
        peers: bool = True,
        verdict_runs: int | None = None,
        notebook: Notebook | None = None,
    ) -> None:
        self._usual = USUAL | (notebook.defaults if isinstance(notebook, Notebook) else {})
        self.verdict_runs = verdict_runs
        if verdict_runs is not None:
            self.verdict_runs = whole_number("verdict_runs", verdict_runs)
        if peers not in (True, False):
            raise ValueError(f"peers must be True or False, not {peers!r}.")
        self.peers = bool(peers)
        self.runs, self.iterations = whole_number("runs", runs), iterations
        self.front_points = whole_number("front_points", front_points, least=2)
        self.first_seed = whole_number("first_seed", first_seed, least=0)
        self.demand = None if demand is None else finite_number("demand", demand)
        self.data = None if data in (None, "") else str(data)
        self._options = dict(
            population=population, archive_size=archive_size, c0=c0, reading=reading
        )
        self.budget = settings_for("cmotsa", **self.options("cmotsa")).evaluations
        self._out, self._cache = out_dir, cache_dir
        self._is_default = self.as_in_paper  # a copy with fewer runs keeps it
        self._record = record.Record(cache_dir, belong=self._is_default)
        self._studies: dict[_StudyKey, list[Result]] = {}
        self._references: dict[str, Reference] = {}
        self._comparisons: dict[tuple[object, ...], Comparison] = {}
        self._measured = Measured()
        self.tables: dict[str, Table] = {}  # those given to `table`, by name
        self._uses_record = self._has_used_record = False  # for the measures of our algorithms
        self._asked = 0  # evaluations of our algorithms so far

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Companion":
        """From a notebook's `globals()`: it takes the names that are its own arguments."""
        names = inspect.signature(cls).parameters
        return cls(**{name: settings[name] for name in names if name in settings})

    def __repr__(self) -> str:
        scale = f"{self.runs} runs of {self.iterations} iterations"
        if self._changes() in ([], [f"front_points={self.front_points}"]):
            return scale + " (the paper's settings for dispatch)" * (self.runs == USUAL["runs"])
        return f"{scale} (NOT the defaults: {', '.join(self._changes())})"

    @property
    def as_in_paper(self) -> bool:
        """Whether all settings are the defaults."""
        return not self._changes()

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.runs)

    @property
    def source(self) -> str:
        """Where its runs so far came from, and their seeds."""
        seeds = f"seeds {self.seeds[0]} to {self.seeds[-1]}"
        if self.runs == 1:
            seeds = f"seed {self.first_seed} alone, which allows no test and no standard deviation"
        if self._has_used_record:
            return f"Recorded (data/{record.NAME}), with the first run made again here: {seeds}"
        return f"Computed here: {seeds}"

    @property
    def method(self) -> str:
        return f"{self.source}, {self.budget:,} evaluations a run"

    @property
    def statement(self) -> str:
        """What a table or a figure says of settings that are not the defaults."""
        return f"Settings changed: {', '.join(self._changes())}." if self._changes() else ""

    def options(self, algorithm: str = "cmotsa", **changes: Any) -> dict[str, Any]:
        """What to pass to `solve`: the settings that this algorithm has, with any changes."""
        has = COMMON_OPTIONS + as_algorithm(algorithm).options
        budget = {} if "evaluations" in changes else {"iterations": self.iterations}
        return (
            {name: self._options[name] for name in self._options if name in has} | budget | changes
        )

    def case(self, of_paper: Case) -> Case:
        """One of the paper's cases, with the reader's demand and data."""
        if self.demand is None and self.data is None:
            return of_paper
        case = dataclasses.replace(of_paper, demand=self.demand, data=self.data)
        if not case.system.has_emission:
            raise ValueError(f"data: {self.data} has no emission coefficients.")
        for doubt in case.system.doubts:
            print(f"Doubt: {doubt}", file=sys.stderr, flush=True)
        return case

    def rivals(self, problems: Sequence[Problem]) -> tuple[str, ...]:
        """pymoo's algorithms, if they are wanted. Says first how long they will take."""
        if notice := self.notice(problems):
            print(notice, file=sys.stderr, flush=True)
        return PEERS if self.peers else ()

    @property
    def rivals_note(self) -> str:
        if not self.peers:
            return "pymoo's rivals are left out, since peers = False."
        return "NSGA-II, SPEA2 and MOPSO (CMOPSO) are pymoo's."

    def notice(self, problems: Sequence[Problem]) -> str:
        """On the rivals' runs that are neither recorded nor kept, if those take a while."""
        live = [
            (problem, peer)
            for problem in problems
            for peer in (PEERS if self.peers else ())
            if not self._record.has(
                problem, self._peer_settings(problem, peer, self.budget), self.seeds
            )
        ]
        return _rivals.notice(live, self.runs, self.budget, self.options()["archive_size"])

    def varied(self, **options: Any) -> "Companion":
        """The same book with other options of the algorithm. The two share what they compute."""
        other = copy.copy(self)
        other._options = self._options | options
        return other

    def with_record(self, entries: dict[str, record.Entry]) -> "Companion":
        """The same book on other recorded results. The two share the runs of our algorithms."""
        other = copy.copy(self)
        other._record = record.Record(None, False, entries)
        other._references, other._comparisons = {}, {}
        return other

    def kind(self, problem: Problem, algorithm: str = "certified") -> str:
        """Where a peer's runs at this budget come from, or the front (of a day, its least cost)."""
        if algorithm == "certified":
            points = 1 if isinstance(problem, Day) else self.front_points
            recorded = self._record.holds(problem, _front_settings(problem, points), ())
        else:
            settings = self._peer_settings(problem, algorithm, self.budget)
            recorded = as_algorithm(algorithm).is_peer and self._record.holds(
                problem, settings, self.seeds
            )
        return "recorded" if recorded else "computed here"

    def note_on(self, problems: Iterable[Problem], algorithms: Sequence[str]) -> str:
        """For a table that draws on these runs: which of them are the record's."""
        names = {label(a) for p in problems for a in algorithms if self.kind(p, a) == "recorded"}
        if not names:
            return ""
        return f" The runs of {', '.join(sorted(names))} are recorded (data/{record.NAME})."

    def study(self, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> list[Result]:
        """Whole runs, never the record's."""
        key, options = self._job(problem, algorithm, options)
        if not self._has(key):
            where: dict[str, Any] = {"cache": self._cache}
            if not as_algorithm(algorithm).is_peer:
                cache = None if self._is_default else self._cache
                slow = isinstance(problem, Network)  # each evaluation is a power flow
                where = {"cache": cache, "workers": -1 if slow else self._workers_for([key])}
            self._keep(key, study(problem, algorithm, self.seeds, **where, **options))
        return self._studies[key][: self.runs]

    def prepare(self, title: str, studies: Iterable[tuple[Problem, str, dict[str, Any]]]) -> None:
        """Make many studies of our algorithms ahead, which is quicker than one by one."""
        jobs = {}
        for problem, algorithm, given in studies:
            key, options = self._job(problem, algorithm, given)
            if not self._has(key):
                jobs[key] = problem, algorithm, options
        done = whole_studies(title, [*jobs.values()], self.seeds, self._workers_for(jobs))
        for key, runs in zip(jobs, done, strict=True):
            self._keep(key, runs)

    def first(self, seeds: int | None) -> "Companion":
        """The same settings with at most so many runs. The two share all that they compute."""
        if seeds is None or whole_number("seeds", seeds) >= self.runs:
            return self
        return self.with_runs(seeds)

    def with_runs(self, runs: int) -> "Companion":
        """The same settings with so many runs. The two share all that they compute."""
        other = copy.copy(self)
        other.runs = runs
        return other

    def for_verdicts(self, recorded: bool = False) -> "Companion":
        """The same settings with `verdict_runs`. If `recorded`, it takes the record's measures."""
        other = self.with_runs(self.verdict_runs or self.runs)
        other._uses_record, other._has_used_record = recorded, False
        return other

    def measures(self, problem: Problem, algorithm: Any = "cmotsa", **options: Any) -> Measures:
        """The distances, span and ends of each run."""
        if not as_algorithm(algorithm).is_peer:
            return self.measure_all("runs", [(problem, algorithm, options)])[0]
        job = Job(problem, algorithm, options, self.reference(problem))
        return job.measures([job.row_of(run.F) for run in self.results(*job[:2], **options)])

    def measure_all(
        self, title: str, studies: Iterable[tuple[Problem, Any, dict[str, Any]]]
    ) -> list[Measures]:
        """Many studies of our algorithms at once, which is quicker than one by one."""
        jobs = [Job(p, a, self.options(a, **given), self.reference(p)) for p, a, given in studies]
        self._asked += self.runs * sum(job.settings["evaluations"] for job in jobs)
        workers = -1 if self._asked > WORTH_WORKERS else 1
        kept: list[Any] = [None] * len(jobs)
        if self._uses_record:
            kept = self._measured.from_the_record(jobs, self.seeds, self._record, workers)
        lacking = [k for k, rows in enumerate(kept) if rows is None]
        made = self._measured.afresh(title, [jobs[k] for k in lacking], self.seeds, workers)
        for k, rows in zip(lacking, made, strict=True):
            kept[k] = rows
            if self._uses_record:
                entry: record.Entry = {}, {"measures": np.array(rows)}
                self._record.put(jobs[k].problem, jobs[k].settings, self.seeds, entry)
        if self._uses_record:
            held = (self._record.holds(job.problem, job.settings, self.seeds) for job in jobs)
            self._has_used_record |= any(held)
        return [job.measures(rows) for job, rows in zip(jobs, kept, strict=True)]

    def results(self, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> Sequence[Any]:
        """The runs, each with at least its `seed` and its front `F`."""
        if as_algorithm(algorithm).is_peer:
            return self.outcomes(problem, algorithm, **options)
        return self.study(problem, algorithm, **options)

    def outcomes(self, problem: Problem, algorithm: str, **options: Any) -> list[Outcome]:
        def compute() -> list[Outcome]:
            watched: Any = algorithm if as_algorithm(algorithm).is_peer else Watched(algorithm)
            return outcomes_of(self.study(problem, watched, **options), self.reference(problem))

        if not as_algorithm(algorithm).is_peer or options.keys() - {"evaluations"}:
            return compute()
        settings = self._peer_settings(problem, algorithm, options.get("evaluations", self.budget))
        entry = self._record.get(problem, settings, self.seeds, lambda: _packed(compute()))
        return [outcome for outcome in _unpacked(entry) if outcome.seed in self.seeds]

    def compare(self, problems: Sequence[Problem], algorithms: Sequence[str]) -> Comparison:
        """As `cm.compare`, with the record's runs where it has them.

        Each curve follows the front that its algorithm holds, since the record has no other.
        """
        key = (self.runs, *self._options.values(), *problems, *algorithms)
        if key not in self._comparisons:
            budget = {"evaluations": self.budget}
            ours: list[Any] = [Watched(a) for a in algorithms if not as_algorithm(a).is_peer]
            self.prepare("runs", [(p, a, budget) for p in problems for a in ours])
            outcomes = {
                p.name: {label(a): self.outcomes(p, a, **budget) for a in algorithms}
                for p in problems
            }
            references = {p.name: self._reference(p) for p in problems}
            method = f"{self.method}.{self.note_on(problems, algorithms)}".rstrip(".")
            self._comparisons[key] = Comparison(outcomes, references, method, overrules=True)
        return self._comparisons[key]

    def certified(self, system: DispatchSystem | Day, points: int | None = None) -> ExactFront:
        settings = _front_settings(system, points or self.front_points)

        def compute() -> record.Entry:
            return front_parts(exact_front(system, **settings, time_limit=3600))

        about, arrays = self._record.get(system, settings, (), compute)
        return front_from(about["header"], arrays)

    def reference(self, problem: Problem) -> Array:
        """The true front of a ZDT function, or the certified front of a dispatch system."""
        return self._reference(problem).F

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
        if self.statement:
            plot.suptitle(literal(textwrap.fill(self.statement, 80)), fontsize=8)
        if self._out is not None:
            write_all(Path(self._out), plot.files(name))
        return plot

    def table(self, name: str, table: Table) -> Table:
        if self.statement:
            table.notes = [*table.notes, self.statement]
        if self._out is not None:
            write_all(Path(self._out), table.files(name))
        self.tables[name] = table
        return table

    def page(self, name: str, text: str) -> None:
        if self._out is not None:
            write_all(Path(self._out), {f"docs/{name}.md": text})

    def _changes(self) -> list[str]:
        given = {name: self._options.get(name, vars(self).get(name)) for name in USUAL}
        given["verdict_runs"] = self.verdict_runs or USUAL["verdict_runs"]
        given["data"] = self.data and Path(self.data).resolve().name
        return [
            f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in given.items()
            if value != self._usual[name]
        ]

    def _reference(self, problem: Problem) -> Reference:
        key = digest(problem.identity())
        if key not in self._references:
            known = reference_of(problem, None, True, self.certified)
            if known is None:
                raise ValueError(f"No true front is known for {problem.name}.")
            self._references[key] = known
        return self._references[key]

    def _has(self, key: _StudyKey) -> bool:
        if key not in self._studies and (name := self._shared_name(key)):
            self._studies[key] = _shared_runs.fetch(name)
        return len(self._studies.get(key, ())) >= self.runs

    def _keep(self, key: _StudyKey, runs: list[Result]) -> None:
        self._studies[key] = runs
        if name := self._shared_name(key):
            _shared_runs.leave(name, runs)

    def _shared_name(self, key: _StudyKey) -> tuple[object, ...] | None:
        """Only runs without further options are wanted by more than one notebook."""
        _, algorithm, settings = key
        entry = as_algorithm(algorithm)
        plain = settings_for(algorithm, **self.options(algorithm, evaluations=settings.evaluations))
        is_shared = isinstance(algorithm, str | Watched) and not entry.is_peer and settings == plain
        return (*key, self.first_seed) if is_shared else None

    def _workers_for(self, keys: Iterable[_StudyKey]) -> int:
        self._asked += self.runs * sum(settings.evaluations for _, _, settings in keys)
        return -1 if self._asked > WORTH_WORKERS else 1

    def _job(
        self, problem: Problem, algorithm: str, options: dict[str, Any]
    ) -> tuple[_StudyKey, dict[str, Any]]:
        """A study's key, and its options with the budget."""
        options = self.options(algorithm, **options)
        return (digest(problem.identity()), algorithm, settings_for(algorithm, **options)), options

    def _peer_settings(self, problem: Problem, algorithm: str, budget: int) -> dict[str, Any]:
        settings = {"algorithm": algorithm, "evaluations": budget}
        if self._options["archive_size"] != Settings.archive_size:  # which is their population
            settings["archive_size"] = self._options["archive_size"]
        if isinstance(problem, DispatchSystem):  # the curves are scored against its front
            settings["front_points"] = self.front_points
        return settings


def _front_settings(system: Problem, points: int) -> dict[str, Any]:
    small = isinstance(system, DispatchSystem) and system.n_var <= 15
    return {"points": points, "gap": 1e-6 if small else 1e-4}


def _packed(outcomes: list[Outcome]) -> record.Entry:
    arrays = {name: np.concatenate([getattr(run, name) for run in outcomes]) for name in _PARTS}
    sizes = [[len(getattr(run, name)) for name in _PARTS] for run in outcomes]
    return {}, arrays | {"sizes": np.array(sizes)}


def _unpacked(entry: record.Entry) -> list[Outcome]:
    about, arrays = entry
    ends = arrays["sizes"].cumsum(axis=0)
    parts = [np.split(arrays[name], ends[:, k]) for k, name in enumerate(_PARTS)]
    return [Outcome(seed, *(part[k] for part in parts)) for k, seed in enumerate(about["seeds"])]
