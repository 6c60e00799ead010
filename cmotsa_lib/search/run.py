"""What every optimizer is given and what it gives back."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array, all_finite, one_of, whole_number
from ..problem import Problem
from .chaos import checked_sequence, logistic_map

READINGS = ("default", "as printed", "literal")  # the last two have Eq. 14 and 15 as printed
# The literal reading also follows step 6, and takes the chaotic values in their order.
LITERAL = {"candidate": "moves the tunicate", "chaos_order": "in turn"}
# What the paper leaves open in steps 4 and 6; the first of each is our default.
STEP_READINGS = {
    "candidate": ("offered", "kept if it dominates", "moves the tunicate"),
    "c_for_each": ("tunicate", "coordinate", "iteration"),
    "spread": ("swarm", "bounds", "own coordinates"),
}
CHAOS_ORDERS = ("at random", "in turn")  # in which Eq. 17 takes the chaotic values
SNAPSHOTS = 16
# An infeasible solution gets this in every objective, and more as its violation grows. Plain
# dominance then ranks feasible above infeasible and less violation above more.
INFEASIBLE = 1e100
FAILED = 1e3 * INFEASIBLE  # where a value is not finite; above that of any finite violation


class EvaluationWarning(UserWarning):
    """Some solutions gave a NaN or an infinity."""


class NothingFeasible(ValueError):
    """A run returned no feasible solution. Its `result` has an empty front."""

    result: Result


def warn_of_failures(failures: int, evaluations: int, name: str) -> None:
    if failures:
        text = f"{failures:,} of {evaluations:,} evaluations of {name} gave a NaN or an infinity"
        warnings.warn(f"{text}; they count as infeasible.", EvaluationWarning, stacklevel=3)


@dataclass(frozen=True)
class Settings:
    """The options of `solve`; docs/interface.md describes each."""

    evaluations: int
    population: int = 40
    archive_size: int = 100
    reading: str = "default"
    c0: float = 0.7
    chaos_steps: int = 150
    without: tuple[str, ...] = ()
    candidate: str = "offered"
    c_for_each: str = "tunicate"
    spread: str = "swarm"
    chaos: tuple[float, ...] | None = field(default=None, repr=False)
    chaos_order: str = "at random"
    own_population: int | None = None  # of an algorithm that is not ours

    def __post_init__(self) -> None:
        for name in ("population", "archive_size", "chaos_steps", "evaluations"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        if self.own_population is not None:
            size = whole_number("own_population", self.own_population)
            object.__setattr__(self, "own_population", size)
        for name, choices in {
            "reading": READINGS,
            "chaos_order": CHAOS_ORDERS,
            **STEP_READINGS,
        }.items():
            one_of(name, getattr(self, name), choices)
        object.__setattr__(self, "c0", float(logistic_map(self.c0, 1)[0]))
        without = [self.without] if isinstance(self.without, str) else self.without
        if not isinstance(without, Collection) or not all(isinstance(p, str) for p in without):
            raise ValueError(f"without must name a part or list several, not {without!r}.")
        object.__setattr__(self, "without", tuple(sorted(without)))
        if self.chaos is not None:
            object.__setattr__(self, "chaos", checked_sequence(self.chaos))
            if (self.c0, self.chaos_steps) != (
                Settings.c0,
                Settings.chaos_steps,
            ) or "chaos" in without:
                raise ValueError(
                    "chaos replaces the logistic map; leave out c0, chaos_steps and without."
                )

    def chaotic_sequence(self) -> Array:
        """The user's values, or else those of Eq. 16."""
        return np.array(self.chaos) if self.chaos else logistic_map(self.c0, self.chaos_steps)


class Snapshot(NamedTuple):
    """The front as it stood after so many evaluations."""

    evaluations: int
    F: Array


@dataclass(frozen=True, eq=False)
class Result:
    """A front, sorted by its first objective, and how it was made.

    Attributes:
        X, F: The solutions and their objectives, a row each.
        algorithm, seed, options: What `solve` needs to repeat the run.
        settings: The value of every option.
        problem, version: The problem's name, and this library's version when the run was made.
        evaluations, seconds: What the run spent.
        history: Up to 17 snapshots of (evaluations, F).
        selected: For algorithms that are not ours, the best front among all that they evaluated.
        failures: How many evaluations gave a NaN or an infinity.
        details: What else is known of what ran, such as the demand or a rival's population.
    """

    X: Array = field(repr=False)
    F: Array = field(repr=False)
    algorithm: str
    seed: int
    settings: Settings
    evaluations: int
    seconds: float
    history: tuple[Snapshot, ...] = field(repr=False)
    selected: Array | None = field(default=None, repr=False)
    failures: int = 0
    problem: str | None = None  # runs that were saved by release 1.4 or earlier lack these two
    version: str | None = None
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def options(self) -> dict[str, Any]:
        """The budget, and the settings that are not the defaults."""
        usual = asdict(Settings(1)) | (LITERAL if self.settings.reading == "literal" else {})
        changed = {k: value for k, value in asdict(self.settings).items() if value != usual[k]}
        return {"evaluations": self.settings.evaluations} | changed


def judged(problem: Problem, X: Array) -> tuple[Array, Array | None]:
    """Objectives and violations. Where a value is not finite, they are `FAILED` and infinite."""
    F = problem.evaluate(X)
    if not problem.constrained and all_finite(F.ravel()):
        return F, None
    violation = np.where(np.isfinite(F).all(axis=1), problem.violation(X), np.inf)
    F[np.isinf(violation)] = FAILED
    return F, violation


class Run:
    """The only way from an optimizer to its problem: repairs, counts and keeps the history."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        self.problem, self.settings, self.rng = problem, settings, rng
        self.spent = self.failures = 0
        self.history: list[Snapshot] = []
        self.least_violation = np.inf
        self.details = problem.details()
        self._objectives = 0
        self._next_snapshot = 0

    @property
    def left(self) -> int:
        return self.settings.evaluations - self.spent

    @property
    def progress(self) -> float:
        return self.spent / self.settings.evaluations

    def random_swarm(self) -> Array:
        shape = (self.settings.population, self.problem.n_var)
        return self.rng.uniform(self.problem.lower, self.problem.upper, shape)

    def evaluate(self, X: Array) -> tuple[Array, Array]:
        """Repair and evaluate as many rows of `X` as the budget allows. See `INFEASIBLE`."""
        X, F, violation = self.measure(X)
        if violation is not None:
            broken = violation > 0
            F[broken] = np.minimum(INFEASIBLE * (1 + np.log1p(violation[broken, None])), FAILED)
        return X, F

    def measure(self, X: Array) -> tuple[Array, Array, Array | None]:
        """As `evaluate`, with the true objectives and, if any can be above 0, the violations."""
        repaired = self.problem.repair(X[: self.left], self.rng)
        F, violation = judged(self.problem, repaired)
        if self._objectives not in (0, F.shape[1]):
            raise ValueError(
                f"evaluate changed shape: {self._objectives} objectives, then {F.shape[1]}."
            )
        self._objectives = F.shape[1]
        self.spent += len(F)
        if violation is not None:
            self.failures += int(np.isinf(violation).sum())
            self.least_violation = min(self.least_violation, violation.min())
        return repaired, F, violation

    def is_feasible(self, F: Array) -> Array:
        """For each row of objectives that `evaluate` gave."""
        marked = self.problem.constrained or self.failures > 0
        return F[:, 0] < (INFEASIBLE if marked else np.inf)

    def selected(self) -> Array | None:
        """See `Result.selected`. A plain run does not keep what it evaluated."""
        return None

    def record(self, front: Callable[[], Array]) -> None:
        """Take a snapshot if one is due and anything is feasible. `solve` adds the last one."""
        stage = SNAPSHOTS * self.spent // self.settings.evaluations
        if self._next_snapshot <= stage < SNAPSHOTS:
            F = front()
            if self.is_feasible(F).any():
                self.history.append(Snapshot(self.spent, F.copy()))
            self._next_snapshot = stage + 1
