"""The problem of Eq. 1: two or more objectives, all minimized, within bounds and constraints."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, finite_array, finite_number, float_array
from .compiler import compiled

Function = Callable[[Array], ArrayLike]
Repair = Callable[[Array, np.random.Generator], ArrayLike]


def check_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Array, Array]:
    low, high = finite_array("lower", lower, 1), finite_array("upper", upper, 1)
    if low.shape != high.shape:
        raise ValueError(f"The bounds differ in shape: {low.size} lower and {high.size} upper.")
    if (low > high).any():
        i = int(np.argmax(low > high))
        raise ValueError(f"Crossed bounds: lower[{i}] = {low[i]} is above upper[{i}] = {high[i]}.")
    return low, high


class Problem:
    """Eq. 1: minimize two or more objectives, within bounds and constraints.

    Args:
        evaluate: From an (n, d) array of solutions to an (n, m) array of objectives.
        lower, upper: The bounds of each variable.
        name: For tables and figures.
        inequalities: Gives h(x), a row for each solution, which must be at most 0.
        equalities: Gives q(x) likewise, which must be within `tolerance` of 0.
        vectorized: If false, each of these takes one solution and gives its values.
        repair: Mends each candidate before it is evaluated, such as a system's `repair`, which
            meets the demand. It always takes an (n, d) array and a random generator.

    A solution whose objectives or constraints are not finite counts as infeasible.

    Example:
        >>> line = cm.Problem(lambda x: (x[0], 1 - x[0]), [0], [1], vectorized=False)
        >>> cm.solve(line, seed=1, iterations=5).F[0].tolist()
        [0.0, 1.0]
    """

    inequalities: Function | None = None
    equalities: Function | None = None
    _mend: Repair | None = None

    def __init__(
        self,
        evaluate: Function,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        name: str = "problem",
        inequalities: Function | None = None,
        equalities: Function | None = None,
        tolerance: float = 1e-4,
        vectorized: bool = True,
        repair: Repair | None = None,
    ) -> None:
        def checked(role: str, function: Function) -> Function:
            if not callable(function):
                raise ValueError(f"{role} must be a function, not {type(function).__name__}.")
            return function if vectorized else partial(_row_by_row, function)

        self._objectives = checked("evaluate", evaluate)
        if inequalities is not None:
            self.inequalities = checked("inequalities", inequalities)
        if equalities is not None:
            self.equalities = checked("equalities", equalities)
        if repair is not None:
            self._mend = _checked_repair(repair)
        self.tolerance = finite_number("tolerance", tolerance)
        if self.tolerance < 0:
            raise ValueError(f"tolerance must not be negative, but is {tolerance}.")
        self.lower, self.upper = check_bounds(lower, upper)
        self.name = name

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {self.n_var} variables>"

    @property
    def n_var(self) -> int:
        return self.lower.size

    @property
    def constrained(self) -> bool:
        """Whether a repaired solution can still be infeasible."""
        return self.inequalities is not None or self.equalities is not None

    def evaluate(self, X: ArrayLike) -> Array:
        """The objectives of each row of `X`, or of one solution."""
        if _is_one(X):
            return self.evaluate(np.asarray(X)[None])[0]
        rows = self._rows(X)
        F = float_array("The objectives returned by evaluate", self._objectives(rows), 2)
        if len(F) != len(rows) or F.shape[1] < 2:
            raise ValueError(
                f"evaluate returned shape {F.shape}; expected ({len(rows)}, m): "
                "one row a solution and m >= 2 objectives."
            )
        return F

    def violation(self, X: ArrayLike) -> Array:
        """By how much each row of `X`, or one solution, breaks the constraints in all.

        It is infinite where a constraint gives a NaN or an infinity.
        """
        if _is_one(X):
            return self.violation(np.asarray(X)[None])[0]
        total = np.zeros(len(self._rows(X)))
        if self.inequalities is not None:
            total += self._values("inequalities", self.inequalities, X).clip(0).sum(axis=1)
        if self.equalities is not None:
            misses = abs(self._values("equalities", self.equalities, X)) - self.tolerance
            total += misses.clip(0).sum(axis=1)
        return total

    def repair(self, X: ArrayLike, rng: np.random.Generator) -> Array:
        """Solutions near the rows of `X`: within the bounds, and mended if there is a repair."""
        rows = self._rows(X)
        _clip(rows, np.asarray(self.lower), np.asarray(self.upper))
        if self._mend is None:
            return rows
        try:
            mended = finite_array("What repair returned", self._mend(rows, rng), 2)
        except (TypeError, AttributeError) as error:
            if not _mistakes_its_arguments(error):
                raise
            raise ValueError(f"repair failed on its two arguments, (X, rng): {error}") from error
        if mended.shape != rows.shape:
            raise ValueError(f"repair returned shape {mended.shape}; expected {rows.shape}.")
        if np.maximum(self.lower - mended, mended - self.upper).max() > 1e-12 * abs(mended).max():
            raise ValueError("repair returned a solution outside the bounds.")
        return mended

    def details(self) -> dict[str, Any]:
        """What tells it from another problem of its name, in a saved file."""
        return {"variables": self.n_var}

    def identity(self) -> list[object]:
        """Values at fixed points, which also tell of files that `evaluate` reads."""
        rng = np.random.default_rng(0)
        probes = self.repair(rng.uniform(self.lower, self.upper, (64, self.n_var)), rng)
        return [self.lower, self.upper, probes, self.evaluate(probes), self.violation(probes)]

    def _rows(self, X: ArrayLike) -> Array:
        rows = finite_array("X", X, 2)
        if rows.shape[1] != self.n_var:
            raise ValueError(f"X has shape {rows.shape}; expected (n, {self.n_var}).")
        return rows

    def _values(self, role: str, function: Function, X: ArrayLike) -> Array:
        rows = self._rows(X)
        given = function(rows)
        values = float_array(f"The values of {role}", given, 1 if _is_one(given) else 2)
        if np.asarray(given).dtype == bool:  # True would count as a violation
            raise ValueError(f"{role} must return numbers, not true or false.")
        if len(values) != len(rows):
            raise ValueError(
                f"{role} returned shape {values.shape}; expected ({len(rows)}, k): "
                "one row a solution."
            )
        return np.where(np.isfinite(values), values, np.inf).reshape(len(rows), -1)


@compiled
def _clip(X: Array, lower: Array, upper: Array) -> None:
    """In place. Compiled, because on a swarm this small NumPy's overhead is most of its time."""
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            X[i, j] = min(upper[j], max(lower[j], X[i, j]))


def _checked_repair(repair: Repair) -> Repair:
    try:
        inspect.signature(repair).bind("X", "rng")
    except TypeError:
        raise ValueError("repair must be a function of two arguments, (X, rng).") from None
    return repair


def _mistakes_its_arguments(error: Exception) -> bool:
    """Whether a repair took the generator for numbers, or the solutions for the generator."""
    if isinstance(error, AttributeError):
        if isinstance(error.obj, np.random.Generator):
            return hasattr(np.ndarray, str(error.name))
        return isinstance(error.obj, np.ndarray) and hasattr(np.random.Generator, str(error.name))
    return "Generator'" in str(error)


def _is_one(X: Any) -> bool:
    try:
        return np.ndim(X) == 1
    except ValueError:  # ragged, which `finite_array` reports
        return False


def _row_by_row(function: Function, X: Array) -> Any:
    return [function(x) for x in X]
