"""What a comparison calls its problems and algorithms, and what it records of their settings."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ...search.run import Result, Settings
from ...search.solve import COMMON_OPTIONS, as_algorithm, as_problem, settings_for


def named(kind: str, things: Any, name_of: Callable[[Any], str]) -> dict[str, Any]:
    """By the names that a dict gives, or else their own; a repeated one gets its position."""
    if isinstance(things, Mapping):
        pairs = [(str(name), thing) for name, thing in things.items() if name_of(thing) is not None]
    else:
        is_list = isinstance(things, Iterable) and not isinstance(things, str)
        pairs = [(name_of(thing), thing) for thing in (things if is_list else [things])]
    if not pairs:
        raise ValueError(f"There are no {kind} to compare.")
    found: dict[str, Any] = {}
    for position, (name, thing) in enumerate(pairs, start=1):
        found[f"{name} ({position})" if name in found else name] = thing
    return found


def told_apart(problems: dict[str, Any]) -> list[str]:
    """Their names, with the demand or the size that parts those of one name."""
    adapted = [as_problem(problem) for problem in problems.values()]
    names = []
    for problem in adapted:
        namesakes = [_particulars(other) for other in adapted if other.name == problem.name]
        own = _particulars(problem)
        telling = [text for k, text in enumerate(own) if any(text != of[k] for of in namesakes)]
        names.append(", ".join([problem.name, *filter(None, telling)]))
    counts = Counter(names)
    return [new if counts[new] == 1 else old for new, old in zip(names, problems, strict=True)]


def _particulars(problem: Any) -> tuple[str, str]:
    size = f"{problem.n_var} variables"
    if "demand" not in problem.details():
        return size, ""
    peak = "peak " * bool(np.ndim(problem.demand))
    return size, f"{peak}{np.max(problem.demand):.10g} {problem.labels.power}"


def check_options(algorithm: Any, options: dict[str, Any]) -> None:
    entry = as_algorithm(algorithm)
    has = COMMON_OPTIONS + entry.options
    if lacking := [name for name in options if hasattr(Settings, name) and name not in has]:
        raise ValueError(
            f"{entry.label} has no option {lacking[0]!r}. To give it to one algorithm alone, use "
            f"cm.variant(algorithm, {lacking[0]}=...)."
        )
    settings_for(algorithm, **options)


def settings_that_ran(algorithm: Any, runs: list[Result]) -> dict[str, Any]:
    """The options that had an effect in any of the runs, and what else tells the algorithm."""
    has, first = COMMON_OPTIONS + as_algorithm(algorithm).options, runs[0]
    unused = set.intersection(*({*run.details.get("unused", ())} for run in runs))
    found = {
        name: value
        for name, value in vars(first.settings).items()
        if name in has and name not in {*unused, "own_population"}
    }
    told = ("function", "arguments", "class", "pymoo", "population", "reference_directions")
    return found | {name: first.details[name] for name in told if name in first.details}
