"""pymoo's problems and algorithms, users' functions and variants, as `solve` runs them."""

import importlib.util
import inspect
import sys
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ...checks import Array
from ...problem import Problem
from ...search.readings import PARTS
from ...search.run import Run, Settings
from ...search.solve import ALGORITHMS as _NAMES
from ...search.solve import Algorithm, as_algorithm, settings_for
from .guests import UsersRun, WatchedRun


def _pymoo(label: str, algorithm: Any) -> Algorithm:
    def search(run: Run) -> tuple[Array, Array]:
        if importlib.util.find_spec("pymoo") is None:
            raise ValueError(f"{label} needs pymoo, from the [peers] extra.")
        from .pymoo_algorithms import peer

        return peer(algorithm, run)

    return Algorithm(label, search, ("own_population",), run=WatchedRun, is_peer=True)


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
    stem: str = ""  # the start of the label, and the options that it lists after that
    listed: dict[str, Any] = field(default_factory=dict)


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
        **options: Those of `solve`, except the budget, which all algorithms share; or keyword
            arguments of your function. `population` is the algorithm's own, also for pymoo's.

    Returns:
        The variant, for `solve`, `study` or `compare`.

    Example:
        >>> cm.variant("cmotsa", c0=0.3).label
        'CMOTSA (c0=0.3)'
    """
    if {"iterations", "evaluations"} & options.keys():
        raise ValueError("A variant has no budget of its own; give that to compare or solve.")
    if not isinstance(algorithm, Variant):
        algorithm = Variant(algorithm, {}, as_algorithm(algorithm).label)
    stem, listed = algorithm.stem or algorithm.label, algorithm.listed | options
    if label is not None:
        stem, listed = str(label), {}
    shown = ", ".join(f"{name}={_in_short(value)}" for name, value in listed.items())
    label = f"{stem} ({shown})" if listed else stem
    varied, options = algorithm.algorithm, algorithm.options | options
    settings_for(Variant(varied, options, as_algorithm(varied).label))
    return Variant(varied, options, label, stem, listed)


def _in_short(value: Any) -> str:
    value = _plain(value)
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    if all(isinstance(part, str) for part in value):
        return "+".join(value)
    return f"{len(value)} own values"


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [*map(_plain, value)]
    if isinstance(value, str | int | float | None):
        return value
    return getattr(value, "__name__", None) or repr(value)


def _adapt_variant(given: Variant) -> Algorithm:
    entry, options = as_algorithm(given.algorithm), dict(given.options)
    if entry.run is UsersRun and (arguments := _arguments_among(given.algorithm, options)):
        entry = _users(partial(given.algorithm, **arguments))
        for name in arguments.keys() - {"population", "archive_size"}:  # we act on these too
            del options[name]
    if "population" in options and "own_population" in entry.options:
        options["own_population"] = options["population"]
    name = entry.name or entry.label
    return entry._replace(label=given.label, name=name, own_options=options)


def _arguments_among(function: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Those of the options that the function takes, after its run."""
    parameters = [*inspect.signature(function).parameters.values()][1:]
    named = {parameter.name for parameter in parameters}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    return {
        name: value
        for name, value in options.items()
        if name in named or (takes_any and not hasattr(Settings, name))
    }


def _users(function: Any) -> Algorithm:
    named, arguments = function, {}
    if isinstance(function, partial):
        named, arguments = function.func, function.keywords
    label = getattr(named, "__name__", type(named).__name__)
    details: dict[str, Any] = {"function": label}
    if arguments:
        details["arguments"] = {name: _plain(value) for name, value in arguments.items()}

    def search(run: UsersRun) -> tuple[Array, Array]:
        run.details |= details
        return run.finish(function)

    # Under one of our names, its result would be repeated with our algorithm.
    name = f"{label} (your function)" if label in _NAMES else label
    options = (*as_algorithm("cmotsa").options, "own_population")
    return Algorithm(label, search, options, parts=PARTS, run=UsersRun, name=name)


def adapt_algorithm(given: Any) -> Algorithm:
    if isinstance(given, Algorithm):
        return given
    if isinstance(given, Variant):
        return _adapt_variant(given)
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
    return _users(given)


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
