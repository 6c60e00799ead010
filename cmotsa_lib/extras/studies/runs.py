"""Many seeded runs in parallel, each saved as it finishes, and certified fronts saved likewise."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import whole_number
from ...problem import Problem
from ...report.progress import progress_bar
from ...search.run import EvaluationWarning, NothingFeasible, Result, warn_of_failures
from ...search.solve import as_algorithm, as_problem, settings_for, solve
from ..answers import exact_front
from ..exact.front import ExactFront
from .fingerprint import Opaque, fingerprint
from .store import PathLike, code_digest, digest, load_front, load_result, save_front, save_result

PACKAGES = ("numpy", "numba", "scipy", "highspy", "moocore", "pymoo")


def study(
    problem: Any,
    algorithm: Any = "cmotsa",
    seeds: int | Iterable[int] = 20,
    *,
    cache: PathLike | None = None,
    workers: int = -1,
    progress: bool = True,
    **options: Any,
) -> list[Result]:
    """Run `solve` once for each seed, in parallel.

    Args:
        problem, algorithm, **options: As for `solve`.
        seeds: A list, or a number n for the seeds 1 to n.
        cache: A folder. Runs found there are read, and the others are saved as they finish.
            Only this process touches it, so the workers may be on other machines.
        workers: How many processes; -1 uses every core. The results do not depend on it.
        progress: Whether to show a progress bar.

    Returns:
        A `Result` for each seed.

    Example:
        >>> [run.seed for run in cm.study(cm.zdt(1), seeds=3, iterations=5, workers=1)]
        [1, 2, 3]
    """
    return runs_of(problem, algorithm, seeds, options, cache, workers, progress, may_fail=False)


def runs_of(
    problem: Any,
    algorithm: Any,
    seeds: int | Iterable[int],
    options: dict[str, Any],
    cache: PathLike | None,
    workers: int,
    progress: bool,
    may_fail: bool,
) -> list[Result]:
    """`study`. If runs `may_fail`, one without a feasible solution has an empty front."""
    from joblib import Parallel, delayed

    problem, label = as_problem(problem), as_algorithm(algorithm).label
    settings = settings_for(algorithm, **options)
    chosen = listed_seeds(seeds)
    results: dict[int, Result] = {}
    paths: dict[int, Path] = {}
    if cache is not None and (key := _key(problem, algorithm, settings)):
        stem = re.sub(r"[^a-z0-9+-]", "", label.lower())[:40]
        paths = {seed: Path(cache) / f"{stem}-{key}-{seed}.npz" for seed in chosen}
    for seed, path in paths.items():
        with contextlib.suppress(ValueError):  # absent or damaged
            saved = load_result(path)
            if (saved.seed, saved.settings) == (seed, settings) and _still_holds(problem, saved):
                results[seed] = saved
    missing = [seed for seed in dict.fromkeys(chosen) if seed not in results]
    doubts: dict[str, type[Warning]] = {}
    if missing:
        attempt = delayed(_solve_quietly)
        jobs = (attempt(problem, algorithm, seed, options, may_fail) for seed in missing)
        if workers != 1 and not _can_travel(problem, algorithm):
            workers = 1
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        with progress_bar(f"{label} on {problem.name}", len(missing), progress) as bar:
            for result, warned in parallel(jobs):
                results[result.seed] = result
                doubts |= warned
                if paths:
                    save_result(result, paths[result.seed])
                bar.update()
    for text, category in doubts.items():
        warnings.warn(f"{label}: {text}", category, stacklevel=3)
    failures = sum(result.failures for result in results.values())
    warn_of_failures(failures, sum(result.evaluations for result in results.values()), problem.name)
    return [results[seed] for seed in chosen]


def _solve_quietly(
    problem: Problem, algorithm: Any, seed: int, options: dict[str, Any], may_fail: bool
) -> tuple[Result, dict[str, type[Warning]]]:
    """A worker's warnings would be lost, so the study gives each once for all its runs."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", EvaluationWarning)
        try:
            result = solve(problem, algorithm, seed=seed, **options)
        except NothingFeasible as failure:
            if not may_fail:
                raise
            result = failure.result
    return result, {str(warning.message): warning.category for warning in caught}


def whole_studies(
    title: str,
    jobs: Sequence[tuple[Problem, str, dict[str, Any]]],
    seeds: int | Iterable[int],
    workers: int,
) -> list[list[Result]]:
    """A study for each (problem, algorithm, options), under one progress bar and never saved.

    Each goes whole to a worker, so that no core waits for the last run of another.
    """
    from joblib import Parallel, delayed

    parallel, done = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None), []
    chosen = listed_seeds(seeds)
    calls = (
        delayed(study)(problem, algorithm, chosen, workers=1, progress=False, **options)
        for problem, algorithm, options in jobs
    )
    with progress_bar(title, len(jobs) * len(chosen)) as bar:
        for runs in parallel(calls):
            done.append(runs)
            bar.update(len(chosen))
    return done


def saved_front(system: Any, points: int, cache: PathLike | None, **options: Any) -> ExactFront:
    """`exact_front`, read from `cache` if it is there. One that ran out of time is not saved."""
    if cache is None or not (key := _key(system, points, options.get("gap"))):
        return exact_front(system, points, **options)
    path = Path(cache) / f"front-{key}.npz"
    with contextlib.suppress(ValueError):
        return load_front(path)
    front = exact_front(system, points, **options)
    if not front.timed_out:
        save_front(front, path)
    return front


def listed_seeds(seeds: int | Iterable[int]) -> list[int]:
    given = seeds if isinstance(seeds, Iterable) else range(1, whole_number("seeds", seeds) + 1)
    return [whole_number("seed", seed, least=0) for seed in given]


def _key(problem: Problem, *choices: object) -> str | None:
    try:
        made_of = fingerprint([problem, *choices])
    except Opaque as error:
        warnings.warn(
            f"The runs on {problem.name} cannot be fingerprinted, so none is saved or reused: "
            f"{error}.",
            stacklevel=4,
        )
        return None
    return digest([made_of, *problem.identity(), code_digest(("**/*.py",), PACKAGES)])


def _still_holds(problem: Problem, saved: Result) -> bool:
    if not len(saved.X):
        return True
    same = np.allclose(problem.evaluate(saved.X), saved.F, rtol=1e-12, atol=0)
    return same and not problem.violation(saved.X).any()


def _can_travel(*things: object) -> bool:
    import cloudpickle

    try:
        cloudpickle.dumps(things)
    except Exception as error:  # objects refuse in any way they like
        warnings.warn(f"The runs cannot be sent to workers and take turns: {error}.", stacklevel=4)
        return False
    return True
