"""Algorithms that are not ours. Their runs are watched, and what they return is checked."""

import copy
import warnings
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array, finite_array
from ...problem import Problem
from ...search.run import Run, Settings, judged
from ..plus.thinning import select


def best_of(F: Array, size: int) -> Array:
    """The rows of at most `size` distinct non-dominated points, by rising first objective."""
    rows = np.flatnonzero(moocore.is_nondominated(F)) if len(F) else np.empty(0, int)
    rows = rows[np.lexsort(F[rows].T[::-1])]
    return rows[select(F[rows], size)]


class WatchedRun(Run):
    """Remembers the objectives of every feasible solution evaluated."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(problem, settings, rng)
        self._seen: list[Array] = []

    def measure(self, X: Array) -> tuple[Array, Array, Array | None]:
        X, F, violation = super().measure(X)
        self._seen.append(F.copy() if violation is None else F[violation == 0])
        return X, F, violation

    def best_seen(self) -> Array:
        F = np.concatenate(self._seen)
        self._seen = [F := F[moocore.is_nondominated(F)] if len(F) else F]
        return F[best_of(F, self.settings.archive_size)]

    def selected(self) -> Array:
        return self.best_seen()


class UsersRun(WatchedRun):
    """Also counts what a function evaluates by way of `run.problem`, or leaves for us to."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(copy.copy(problem), settings, rng)
        self._original, self._measuring = problem, False
        self._paid: set[int] = set()
        self._repaired: set[int] = set()
        self.problem.evaluate = self._counted  # type: ignore[method-assign]

    def measure(self, X: Array) -> tuple[Array, Array, Array | None]:
        rows = finite_array("The solutions given to run.evaluate", X, 2)
        if not self.left:
            self._spend(len(rows), "called run.evaluate after run.left had reached 0")
        self._measuring = True
        try:
            rows, F, violation = super().measure(rows)
        finally:
            self._measuring = False
        self._repaired.update(_marks(rows))
        self.record(self.best_seen)
        return rows, F, violation

    def finish(self, search: Callable[[Run], Any]) -> tuple[Array, Array]:
        """Run `search`, and give the best feasible solutions that it returns, evaluated anew."""
        returned, problem = search(self), self._original
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(f"An algorithm must return X, F, not {type(returned).__name__}.")
        X = finite_array("The X that the algorithm returned", returned[0], 2)
        marks = _marks(X)
        moved = abs(problem.repair(X, self.rng) - X) > 1e-9 * (problem.upper - problem.lower)
        for row in np.flatnonzero(moved.any(axis=1)):
            if marks[row] not in self._repaired:
                raise ValueError(
                    f"The algorithm returned an infeasible solution in row {row}: it breaks the "
                    "bounds or needs repair. Return the X that run.evaluate gives back."
                )
        self._spend(len(set(marks) - self._paid), "returned solutions that it had not evaluated")
        F, violation = judged(problem, X)
        if violation is None:
            violation = np.zeros(len(X))
        self.failures = max(self.failures, int(np.isinf(violation).sum()))
        self.least_violation = min(self.least_violation, violation.min())
        feasible, claimed = violation == 0, np.asarray(returned[1], dtype=float)
        if claimed.shape != F.shape or not np.allclose(claimed[feasible], F[feasible], atol=0):
            warnings.warn(
                "The F that the algorithm returned was wrong; it is recomputed.", stacklevel=4
            )
        X, F = X[feasible], F[feasible]
        self._seen.append(F)
        rows = best_of(F, self.settings.archive_size)
        return X[rows], F[rows]

    def _counted(self, X: ArrayLike) -> Array:
        F, rows = self._original.evaluate(X), np.atleast_2d(np.asarray(X, dtype=float))
        if not self._measuring:
            self._spend(len(rows), "called run.problem.evaluate, which counts too")
            self.failures += int((~np.isfinite(np.atleast_2d(F)).all(axis=1)).sum())
        self._paid.update(_marks(rows))
        return F

    def _spend(self, count: int, how: str) -> None:
        self.spent += count
        if self.left < 0:
            raise ValueError(
                f"The algorithm broke its budget of {self.settings.evaluations:,} evaluations by "
                f"{-self.left:,}: it {how}."
            )


def _marks(X: Array) -> list[int]:
    return [hash(row.tobytes()) for row in X]
