"""`solve`, the one entry point to every optimizer."""

import time
from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from .. import __version__
from ..checks import Array, one_of, whole_number
from ..problem import Problem
from .cmotsa import cmotsa, motsa
from .readings import PARTS, cmotsa_as_read, departs_from_default
from .run import (
    LITERAL,
    STEP_READINGS,
    NothingFeasible,
    Result,
    Run,
    Settings,
    Snapshot,
    warn_of_failures,
)

COMMON_OPTIONS = ("population", "iterations", "evaluations", "archive_size")


class Algorithm(NamedTuple):
    """An optimizer, and what `solve` must know to run it."""

    label: str
    search: Callable[[Any], tuple[Array, Array]]
    options: tuple[str, ...] = ()
    sweeps: int = 2  # evaluations a tunicate and iteration; the peers get CMOTSA's budget
    parts: Collection[str] = ()  # what `without` may name
    run: type[Run] = Run
    is_peer: bool = False  # one of pymoo's
    name: str = ""  # what a result calls it, if not by its label
    own_options: Mapping[str, Any] = {}  # of a variant; they outrank those given to `solve`


def _any_cmotsa(run: Run) -> tuple[Array, Array]:
    return cmotsa_as_read(run) if departs_from_default(run.settings) else cmotsa(run)


_CMOTSA_OPTIONS = (
    "reading",
    "c0",
    "chaos_steps",
    "chaos",
    "chaos_order",
    "without",
    *STEP_READINGS,
)
# The paper's two algorithms; for each other one, the extra that defines it.
ALGORITHMS: dict[str, Algorithm | str] = {
    "motsa": Algorithm("MOTSA", motsa, ("reading",), sweeps=1),
    "cmotsa": Algorithm("CMOTSA", _any_cmotsa, _CMOTSA_OPTIONS, parts=PARTS),
    "cmotsa+": "plus.search",
    **dict.fromkeys(("nsga2", "spea2", "sms-emoa", "mopso"), "peers.adapters"),
}


def _extra(name: str) -> Any:
    return import_module(f"cmotsa_lib.extras.{name}")


def as_problem(given: Any) -> Problem:
    """`given` itself, or a pymoo problem with its constraints."""
    return given if isinstance(given, Problem) else _extra("peers.adapters").adapt_problem(given)


def as_algorithm(given: Any) -> Algorithm:
    """From one of our names, a function of a run, a pymoo algorithm, or a variant."""
    if not isinstance(given, str):
        return _extra("peers.adapters").adapt_algorithm(given)
    one_of("algorithm", given, ALGORITHMS)
    entry = ALGORITHMS[given]
    found = _extra(entry).ALGORITHMS[given] if isinstance(entry, str) else entry
    return found._replace(name=given)


def settings_for(algorithm: Any, **options: Any) -> Settings:
    """Check the options and turn a number of iterations into a budget."""
    entry = as_algorithm(algorithm)
    options |= entry.own_options
    for name in options:
        one_of(f"{entry.label} option", name, COMMON_OPTIONS + entry.options)
    if options.get("evaluations") is None:
        iterations = whole_number("iterations", options.pop("iterations", 200))
        population = whole_number("population", options.get("population", Settings.population))
        options["evaluations"] = iterations * population * entry.sweeps
    elif "iterations" in options:
        raise ValueError("Give iterations or evaluations, not both.")
    if options.get("reading") == "literal":
        options = LITERAL | options
    settings = Settings(**options)
    for part in settings.without:
        one_of(f"part of {entry.label}", part, entry.parts)
    return settings


def solve(
    problem: Any, algorithm: Any = "cmotsa", *, seed: int | None = None, **options: Any
) -> Result:
    """Search for the Pareto front of a problem.

    Args:
        problem: From `zdt`, `load_system` or `Problem`, or one of pymoo's.
        algorithm: The paper's "cmotsa" or "motsa"; our "cmotsa+"; pymoo's "nsga2", "spea2",
            "sms-emoa" or "mopso"; a pymoo algorithm; your function from a run to (X, F); or a
            `variant` of any of these.
        seed: Of the random numbers. Without one, it is drawn and recorded in the result.
        **options: The first value given here is the default; docs/method.md gives the reasons.
            population (40), archive_size (100), and iterations (200) or evaluations: For all.
            reading: "default" has our Eq. 14 and 15, and "as printed" the paper's. "literal" is
                the paper to the letter: it also presets `candidate` and `chaos_order`.
            c0 (0.7), chaos_steps (150): The logistic map's first value, and its length.
            chaos: Any numbers from 0 to 1, in place of that map.
            chaos_order: Eq. 17 takes them "at random" or "in turn".
            without: "chaos" takes uniform numbers, and "decay" drops the exponential of Eq. 17.
            candidate: Step 4's is "offered" to the archive, "kept if it dominates" its
                tunicate, or "moves the tunicate".
            c_for_each: Eq. 17 has one c for each "tunicate", "coordinate" or "iteration".
            spread: Eq. 18 is that of the "swarm", the "bounds" or a tunicate's "own coordinates".
            own_population: That of one of pymoo's, for which `population` only sets the budget.

    Returns:
        A `Result` with the feasible solutions `.X` and their objectives `.F`.

    Example:
        >>> result = cm.solve(cm.load_system("ieee30_6unit"), "cmotsa", seed=1)
        >>> print(f"least cost {result.F[0, 0]:.0f}, least emission {result.F[-1, 1]:.4f}")
        least cost 606, least emission 0.1942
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
    if not run.is_feasible(F).any():
        X, F = X[:0], F[:0]
    result = Result(
        X,
        F,
        entry.name or entry.label,
        seed,
        settings,
        run.spent,
        seconds,
        history=(*run.history, Snapshot(run.spent, F.copy())),
        selected=run.selected() if len(F) else None,
        failures=run.failures,
        problem=problem.name,
        version=__version__,
        details=run.details,
    )
    if not len(F):
        cause = f"the least violation seen was {run.least_violation:.6g}"
        if run.failures == run.spent:
            cause = "none gave finite values"
        error = NothingFeasible(
            f"{entry.label} returned no feasible solution of {problem.name} in {run.spent:,} "
            f"evaluations (seed {seed}); {cause}."
        )
        error.result = result
        raise error
    warn_of_failures(run.failures, run.spent, problem.name)
    return result
