"""What every optimizer is given and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..checks import Array, one_of, whole_number
from ..problem import Problem
from .chaos import logistic_map

READINGS = ("default", "as printed")
# What the paper leaves open in steps 4 and 6; the first of each is our default.
STEP_READINGS = {
    "candidate": ("offered", "kept if it dominates", "moves the tunicate"),
    "c_for_each": ("tunicate", "coordinate", "iteration"),
    "spread": ("swarm", "bounds", "own coordinates"),
}
SNAPSHOTS = 16
# An infeasible solution gets this in every objective, and more as its violation grows. Plain
# dominance then ranks feasible above infeasible and less violation above more.
INFEASIBLE = 1e100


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

    def __post_init__(self) -> None:
        for name in ("population", "archive_size", "chaos_steps", "evaluations"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name, choices in {"reading": READINGS, **STEP_READINGS}.items():
            one_of(name, getattr(self, name), choices)
        object.__setattr__(self, "c0", float(logistic_map(self.c0, 1)[0]))
        without = [self.without] if isinstance(self.without, str) else self.without
        object.__setattr__(self, "without", tuple(sorted(without)))


class Snapshot(NamedTuple):
    """The front as it stood after so many evaluations."""

    evaluations: int
    F: Array


@dataclass(frozen=True, eq=False)
class Result:
    """A front, sorted by its first objective, and how it was made.

    Attributes:
        X, F: The solutions and their objectives, a row each.
        algorithm, seed, settings: What `solve` needs to repeat the run.
        evaluations, seconds: What the run spent.
        history: Up to 17 snapshots of (evaluations, F).
        selected: For algorithms that are not ours, the best front among all that they evaluated.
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


class Run:
    """The only way from an optimizer to its problem: repairs, counts and keeps the history."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        self.problem, self.settings, self.rng = problem, settings, rng
        self.spent = 0
        self.history: list[Snapshot] = []
        self.least_violation = np.inf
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
            F[broken] = INFEASIBLE * (1 + np.log1p(violation[broken, None]))
        return X, F

    def measure(self, X: Array) -> tuple[Array, Array, Array | None]:
        """As `evaluate`, with the true objectives and, under constraints, the violations."""
        repaired = self.problem.repair(X[: self.left], self.rng)
        F, violation = self.problem.evaluate(repaired), None
        if self._objectives not in (0, F.shape[1]):
            raise ValueError(
                f"evaluate changed shape: {self._objectives} objectives, then {F.shape[1]}."
            )
        self._objectives = F.shape[1]
        self.spent += len(F)
        if self.problem.constrained:
            violation = self.problem.violation(repaired)
            self.least_violation = min(self.least_violation, violation.min())
        return repaired, F, violation

    def selected(self) -> Array | None:
        """See `Result.selected`. A plain run does not keep what it evaluated."""
        return None

    def record(self, front: Callable[[], Array]) -> None:
        """Take a snapshot if one is due and anything is feasible. `solve` adds the last one."""
        stage = SNAPSHOTS * self.spent // self.settings.evaluations
        if self._next_snapshot <= stage < SNAPSHOTS:
            F = front()
            if len(F) and not (self.problem.constrained and F[0, 0] >= INFEASIBLE):
                self.history.append(Snapshot(self.spent, F.copy()))
            self._next_snapshot = stage + 1
