"""`solve`, the one entry point to every optimizer."""

import importlib.util
import sys
import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array, one_of, whole_number
from ..problem import as_problem
from . import paper, plus
from .guests import UsersRun, WatchedRun
from .run import INFEASIBLE, STEP_READINGS, Result, Run, Settings, Snapshot


class Algorithm(NamedTuple):
    label: str
    search: Callable[[Any], tuple[Array, Array]]
    options: tuple[str, ...] = ()
    sweeps: int = 2  # evaluations a tunicate and iteration; the peers get CMOTSA's budget
    parts: Collection[str] = ()  # what `without` may name
    run: type[Run] = Run

    @property
    def is_peer(self) -> bool:
        return self.run is WatchedRun


def _pymoo(label: str, algorithm: Any) -> Algorithm:
    def search(run: Run) -> tuple[Array, Array]:
        if importlib.util.find_spec("pymoo") is None:
            raise ValueError(f"{label} needs pymoo, from the [peers] extra.")
        from .peers import peer

        return peer(algorithm, run)

    return Algorithm(label, search, run=WatchedRun)


_CHAOTIC = ("reading", "c0", "chaos_steps", "without", *STEP_READINGS)
ALGORITHMS = {
    "motsa": Algorithm("MOTSA", paper.motsa, ("reading",), sweeps=1),
    "cmotsa": Algorithm("CMOTSA", paper.cmotsa, _CHAOTIC, parts=paper.PARTS),
    "cmotsa+": Algorithm("CMOTSA+", plus.cmotsa_plus, ("without",), parts=plus.PARTS),
    "nsga2": _pymoo("NSGA-II", "nsga2"),
    "spea2": _pymoo("SPEA2", "spea2"),
    "sms-emoa": _pymoo("SMS-EMOA", "sms-emoa"),
    "mopso": _pymoo("MOPSO", "mopso"),
}
COMMON_OPTIONS = ("population", "iterations", "evaluations", "archive_size")


def as_algorithm(given: Any) -> Algorithm:
    """From one of our names, a function of a run, or a pymoo algorithm."""
    pymoos = getattr(sys.modules.get("pymoo.core.algorithm"), "Algorithm", ())
    if isinstance(given, pymoos):
        return _pymoo(type(given).__name__, given)
    if isinstance(given, type):
        raise ValueError(f"Give an algorithm, as in {given.__name__}(), and not its class.")
    if callable(given):
        named = given.func if isinstance(given, partial) else given
        label = getattr(named, "__name__", type(named).__name__)
        return Algorithm(label, lambda run: run.finish(given), run=UsersRun)
    one_of("algorithm", given, ALGORITHMS)
    return ALGORITHMS[given]


def settings_for(algorithm: Any, **options: Any) -> Settings:
    """Check the options and turn a number of iterations into a budget."""
    entry = as_algorithm(algorithm)
    for name in options:
        one_of(f"{entry.label} option", name, COMMON_OPTIONS + entry.options)
    if options.get("evaluations") is None:
        iterations = whole_number("iterations", options.pop("iterations", 200))
        population = whole_number("population", options.get("population", Settings.population))
        options["evaluations"] = iterations * population * entry.sweeps
    elif "iterations" in options:
        raise ValueError("Give iterations or evaluations, not both.")
    settings = Settings(**options)
    for part in settings.without:
        one_of(f"part of {entry.label}", part, entry.parts)
    return settings


def solve(
    problem: Any, algorithm: Any = "cmotsa", *, seed: int | None = None, **options: Any
) -> Result:
    """Approximate the Pareto front of `problem`, ours or pymoo's, with feasible solutions.

    `algorithm` is a name in `ALGORITHMS`, a pymoo algorithm or a function from a run to (X, F).
    Options: `population` (40), `iterations` (200) or `evaluations`, `archive_size` (100), and
    those listed for the algorithm. Without a seed, one is drawn and recorded.
    """
    problem, entry = as_problem(problem), as_algorithm(algorithm)
    settings = settings_for(algorithm, **options)
    if seed is None:
        seed = int(np.random.default_rng().integers(2**32))
    seed = whole_number("seed", seed, least=0)
    run = entry.run(problem, settings, np.random.default_rng(seed))
    start = time.perf_counter()
    X, F = entry.search(run)
    seconds = time.perf_counter() - start
    if problem.constrained and (not len(F) or F[0, 0] >= INFEASIBLE):
        raise ValueError(
            f"{entry.label} returned no feasible solution of {problem.name} in {run.spent:,} "
            f"evaluations (seed {seed}); the least violation seen was {run.least_violation:.6g}."
        )
    history = (*run.history, Snapshot(run.spent, F.copy()))
    name = algorithm if isinstance(algorithm, str) else entry.label
    selected = run.best_seen() if isinstance(run, WatchedRun) else None
    return Result(X, F, name, seed, settings, run.spent, seconds, history, selected)
