"""Algorithms that are not ours. Their runs are watched, and what they return is checked."""

import copy
import pickle
import random
import warnings
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array, ReadOnly, finite_array
from ...problem import Problem
from ...search.run import SNAPSHOTS, Run, Settings, Snapshot, judged
from ..plus.thinning import select


def best_of(F: Array, size: int) -> Array:
    """The rows of at most `size` distinct non-dominated points, by rising first objective."""
    rows = np.flatnonzero(moocore.is_nondominated(F)) if len(F) else np.empty(0, int)
    rows = rows[np.lexsort(F[rows].T[::-1])]
    return rows[select(F[rows], size)]


def cut_to_size(run: Run, F: Array) -> Array:
    """The rows of the front to return. The run's details say if it had to be cut."""
    whole = int(moocore.is_nondominated(F).sum()) if len(F) else 0
    if whole > run.settings.archive_size:
        run.details["cut_from"] = whole
    return best_of(F, run.settings.archive_size)


class WatchedRun(Run):
    """Remembers the objectives of each evaluation, in order. An infeasible one is a row of NaN."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(problem, settings, rng)
        self.size = settings.archive_size  # of the fronts that are selected from those
        self.is_compared = False
        self._seen: list[Array] = []

    def measure(self, X: Array) -> tuple[Array, Array, Array | None]:
        X, F, violation = super().measure(X)
        self._seen.append(F.copy() if violation is None else _blanked(F, violation == 0))
        return X, F, violation

    def best_seen(self) -> Array:
        return _best_feasible(np.concatenate(self._seen), self.size)

    def selected(self) -> Array:
        return self.best_so_far[-1].F if self.is_compared else self.best_seen()

    @cached_property
    def best_so_far(self) -> list[Snapshot]:
        """The best of all that was evaluated: after each sixteenth of the budget, and at last."""
        F = np.concatenate(self._seen)
        stages = np.unique(self.settings.evaluations * np.arange(SNAPSHOTS) // SNAPSHOTS)
        front, snapshots = F[:0], []
        for start, end in pairwise([*stages[stages < self.spent].tolist(), self.spent]):
            front = _best_feasible(np.concatenate([front, F[start:end]]), len(F))
            if len(front):
                snapshots.append(Snapshot(end, front[select(front, self.size)]))
        return snapshots


class _NotingReads(Settings):
    """Remembers which options an algorithm has looked at."""

    _read: set[str]

    def __getattribute__(self, name: str) -> Any:
        super().__getattribute__("__dict__").setdefault("_read", set()).add(name)
        return super().__getattribute__(name)


class UsersRun(WatchedRun):
    """Also counts what a function evaluates by way of `run.problem`, or leaves for us to."""

    def __init__(self, problem: Problem, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(copy.copy(problem), settings, rng)
        # An edit of the bounds would change the problem for every later run.
        vars(self.problem).update(
            lower=ReadOnly.of(problem.lower), upper=ReadOnly.of(problem.upper)
        )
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
            return super().measure(rows)
        finally:
            self._measuring = False

    def finish(self, search: Callable[[Run], Any]) -> tuple[Array, Array]:
        """Run `search`, and give the best feasible solutions that it returns, evaluated anew."""
        problem, before = self._original, _global_random_state()
        returned = self._noting_what_it_reads(search)
        if _global_random_state() != before:
            warnings.warn(
                "The algorithm drew from np.random or random, which the seed does not set, so its "
                "runs may not repeat. Draw from run.rng instead.",
                stacklevel=4,
            )
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(f"An algorithm must return X, F, not {type(returned).__name__}.")
        X = finite_array("The X that the algorithm returned", returned[0], 2)
        marks = _marks(X)
        for row in np.flatnonzero(self._needs_repair(X, self.rng)):
            if marks[row] not in self._repaired:
                raise ValueError(
                    f"The algorithm returned an infeasible solution in row {row}: it breaks the "
                    "bounds or needs repair. Return the X that run.evaluate gives back."
                )
        distinct = {mark: row for row, mark in enumerate(marks)}  # a repeated solution counts once
        unpaid = [row for mark, row in distinct.items() if mark not in self._paid]
        self._spend(len(unpaid), "returned solutions that it had not evaluated")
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
        elif feasible[unpaid].any():
            self._object_to_unseen_evaluations()
        self._seen.append(_blanked(F, feasible)[unpaid])
        self.history = self.best_so_far[:-1]  # `solve` adds the last
        X, F = X[feasible], F[feasible]
        rows = cut_to_size(self, F)
        return X[rows], F[rows]

    def _noting_what_it_reads(self, search: Callable[[Run], Any]) -> Any:
        """An option that the function never reads has no effect, so it must not be reported."""
        given = self.settings
        self.settings = noting = _NotingReads(**vars(given))
        noting._read.clear()
        returned = search(self)
        self.settings, read = given, set(noting._read)
        if "__dict__" in read:  # it took them all at once
            return returned
        read |= {"evaluations", "archive_size", "own_population"}  # we act on these ourselves
        read |= set(self.details.get("arguments", ()))
        self.details["unused"] = unused = [name for name in vars(given) if name not in read]
        changed = [name for name in unused if getattr(given, name) != getattr(Settings, name)]
        if "population" in changed and given.own_population is None:  # it has set the budget
            changed.remove("population")
        if changed:
            names = ", ".join(f"run.settings.{name}" for name in changed)
            warnings.warn(f"The algorithm never read {names}, so that had no effect.", stacklevel=5)
        return returned

    def _counted(self, X: ArrayLike) -> Array:
        F, rows = self._original.evaluate(X), np.atleast_2d(np.asarray(X, dtype=float))
        marks = _marks(rows)
        if self._measuring:
            self._repaired.update(marks)
        else:
            self._spend(len(rows), "called run.problem.evaluate, which counts too")
            finite = np.isfinite(np.atleast_2d(F)).all(axis=1)
            self.failures += int((~finite).sum())
            # A generator of its own leaves the run's random numbers as they are.
            sound = ~self._needs_repair(rows, np.random.default_rng(0))
            feasible = finite & sound & (self._original.violation(rows) == 0)
            self._seen.append(_blanked(F, feasible))
        self._paid.update(marks)
        return F

    def _needs_repair(self, X: Array, rng: np.random.Generator) -> Array:
        problem = self._original
        moved = abs(problem.repair(X, rng) - X) > 1e-9 * (problem.upper - problem.lower)
        return np.asarray(moved.any(axis=1))

    def _object_to_unseen_evaluations(self) -> None:
        text = (
            "The algorithm knew the objectives of solutions that it never gave to run.evaluate, so "
            "it evaluates outside its budget, perhaps on a global problem. Use run.problem."
        )
        if self.is_compared:
            raise ValueError(text)
        warnings.warn(text, stacklevel=5)

    def _spend(self, count: int, how: str) -> None:
        self.spent += count
        if self.left < 0:
            raise ValueError(
                f"The algorithm broke its budget of {self.settings.evaluations:,} evaluations by "
                f"{-self.left:,}: it {how}."
            )


def _blanked(F: Array, feasible: Array) -> Array:
    return np.where(feasible[:, None], F, np.nan)


def _best_feasible(seen: Array, size: int) -> Array:
    F = seen[~np.isnan(seen[:, 0])]
    return F[best_of(F, size)]


def _global_random_state() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


def _marks(X: Array) -> list[int]:
    return [hash(row.tobytes()) for row in X]
