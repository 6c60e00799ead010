"""pymoo's problems and algorithms, users' functions and variants, as `solve` runs them."""

import importlib.util
import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...checks import Array
from ...problem import Problem
from ...search.run import Run
from ...search.solve import Algorithm, as_algorithm, settings_for
from .guests import UsersRun, WatchedRun


def _pymoo(label: str, algorithm: Any) -> Algorithm:
    def search(run: Run) -> tuple[Array, Array]:
        if importlib.util.find_spec("pymoo") is None:
            raise ValueError(f"{label} needs pymoo, from the [peers] extra.")
        from .pymoo_algorithms import peer

        return peer(algorithm, run)

    return Algorithm(label, search, run=WatchedRun, is_peer=True)


ALGORITHMS = {
    "nsga2": _pymoo("NSGA-II", "nsga2"),
    "spea2": _pymoo("SPEA2", "spea2"),
    "sms-emoa": _pymoo("SMS-EMOA", "sms-emoa"),
    "mopso": _pymoo("MOPSO", "mopso"),
}


@dataclass(frozen=True, eq=False)
class Variant:
    algorithm: Any
    options: dict[str, Any]
    label: str


@dataclass(frozen=True)
class Watched:
    """Any algorithm, with `Result.selected`. With a `size`, that has at most so many points, and
    the history is that of the same selection, whatever front the algorithm itself holds."""

    algorithm: Any
    size: int | None = None


def variant(algorithm: Any, *, label: str | None = None, **options: Any) -> Variant:
    """An algorithm with options of its own, to be used wherever an algorithm goes.

    Args:
        algorithm: Anything that `solve` takes as one.
        label: Its name in tables and figures. By default, the algorithm's with the options.
        **options: Those of `solve`, except the budget, which all algorithms share.

    Returns:
        The variant, for `solve`, `study` or `compare`.

    Example:
        >>> cm.variant("cmotsa", c0=0.3).label
        'CMOTSA (c0=0.3)'
    """
    if {"iterations", "evaluations"} & options.keys():
        raise ValueError("A variant has no budget of its own; give that to compare or solve.")
    if isinstance(algorithm, Variant):
        algorithm, options = algorithm.algorithm, algorithm.options | options
    settings_for(algorithm, **options)
    if label is None:
        listed = ", ".join(_in_short(name, value) for name, value in options.items())
        label = as_algorithm(algorithm).label + (f" ({listed})" if options else "")
    return Variant(algorithm, options, str(label))


def _in_short(name: str, value: Any) -> str:
    if name == "chaos" and value is not None:
        return f"chaos={len(value)} own values"
    return f"{name}={'+'.join(value) if isinstance(value, list | tuple) else value}"


def adapt_algorithm(given: Any) -> Algorithm:
    if isinstance(given, Algorithm):
        return given
    if isinstance(given, Variant):
        entry = as_algorithm(given.algorithm)
        name = given.algorithm if isinstance(given.algorithm, str) else entry.label
        return entry._replace(label=given.label, name=name, own_options=given.options)
    if isinstance(given, Watched):
        entry = as_algorithm(given.algorithm)
        search = partial(_compared, entry.search, given.size) if given.size else entry.search
        return entry._replace(search=search, run=WatchedRun if entry.run is Run else entry.run)
    pymoos = getattr(sys.modules.get("pymoo.core.algorithm"), "Algorithm", ())
    if isinstance(given, pymoos):
        return _pymoo(type(given).__name__, given)
    if isinstance(given, type):
        raise ValueError(f"Give an algorithm, as in {given.__name__}(), and not its class.")
    if not callable(given):
        raise ValueError(f"Unknown algorithm {given!r}: give a name, a function or pymoo's.")
    named = given.func if isinstance(given, partial) else given
    label = getattr(named, "__name__", type(named).__name__)
    return Algorithm(label, lambda run: run.finish(given), run=UsersRun)


def _compared(search: Any, size: int, run: WatchedRun) -> tuple[Array, Array]:
    run.size, run.is_compared = size, True
    X, F = search(run)
    run.history = run.best_so_far
    return X, F


class _Pymoo:
    """pymoo gives objectives and constraints together; the latest answer serves for all three."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self._latest: tuple[bytes, dict[str, Array]] = (b"", {})

    def __reduce__(self) -> tuple[Any, ...]:
        return _Pymoo, (self.problem,)

    def values(self, kind: str, X: Array) -> Array:
        if self._latest[0] != (key := X.tobytes()):
            self._latest = key, self.problem.evaluate(X, return_as_dictionary=True)
        return self._latest[1][kind]


def adapt_problem(given: Any) -> Problem:
    pymoos: Any = getattr(sys.modules.get("pymoo.core.problem"), "Problem", ())
    if not issubclass(type(given), pymoos):
        raise ValueError(f"problem must be a Problem or pymoo's, not {type(given).__name__}.")
    if not isinstance(given.xl, np.ndarray) or given.vtype not in (None, float, np.float64):
        raise ValueError(f"{given.name()} must have continuous variables with bounds.")
    source = _Pymoo(given)
    return Problem(
        partial(source.values, "F"),
        given.xl,
        given.xu,
        name=given.name(),
        inequalities=partial(source.values, "G") if given.n_ieq_constr else None,
        equalities=partial(source.values, "H") if given.n_eq_constr else None,
    )
