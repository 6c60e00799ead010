"""The tunicate move (Eq. 13-15) and the single-objective TSA of section 3.1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array, float_array, one_of, whole_number
from ..compiler import compiled
from ..problem import Problem, Repair
from .run import READINGS, warn_of_failures

S_MIN, S_MAX = 1.0, 4.0


@compiled
def _chain(X: Array, food: Array, draws: Array, as_printed: bool) -> Array:
    moved = np.empty_like(X)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            r1, r2, r3 = draws[i, j, 0], draws[i, j, 1], draws[i, j, 2]
            jet = (r2 + r3 - 2 * r1) / (S_MIN + r1 * (S_MAX - S_MIN))  # Eq. 13
            distance = abs(food[j] - (1.0 if as_printed else draws[i, j, 3]) * X[i, j])
            side = 1.0 if draws[i, j, 4] >= 0.5 else -1.0
            candidate = food[j] + side * jet * distance  # Eq. 15
            if as_printed:
                moved[i, j] = (X[i, j] + candidate) / (2 + r1)  # Eq. 14
            else:
                moved[i, j] = candidate if i == 0 else (candidate + moved[i - 1, j]) / 2
    return moved


def move(X: Array, food: Array, rng: np.random.Generator, reading: str = "default") -> Array:
    """The swarm's move, Eq. 13-15.

    Args:
        X, food: The tunicates' positions, a row each, and the solution that they move toward.
        rng: The source of chance.
        reading: "default" has our Eq. 14 and 15, and any other the printed ones.

    Returns:
        The next positions, not yet held to the bounds.
    """
    one_of("reading", reading, READINGS)
    if X.ndim != 2 or food.shape != X.shape[1:]:
        raise ValueError(f"food must be like one row of X, {X.shape}, but has shape {food.shape}.")
    return _chain(X, food, rng.random((*X.shape, 5)), reading != "default")


@dataclass(frozen=True, eq=False)
class Minimum:
    x: Array
    f: float
    seed: int
    evaluations: int
    history: Array  # the best value after each iteration


def tsa(
    objective: Callable[[Array], ArrayLike],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    seed: int,
    population: int = 40,
    iterations: int = 200,
    reading: str = "default",
    repair: Repair | None = None,
) -> Minimum:
    """The tunicate swarm algorithm for one objective (section 3.1).

    Args:
        objective: The function to minimize, from an (n, d) array to n values.
        lower, upper: The bounds of each variable.
        seed: Of the random numbers.
        population, iterations: The number of tunicates, and of their moves.
        reading: Of Eq. 14, "default" or "as printed"; see docs/method.md.
        repair: As for `Problem`. A dispatch system's `repair` makes each point meet the demand.

    Returns:
        The best point `.x`, its value `.f`, and the `.history` of that value.
    """
    box = Problem(objective, lower, upper, repair=repair)  # for its bounds and its repair
    one_of("reading", reading, READINGS)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    X = rng.uniform(box.lower, box.upper, (whole_number("population", population), box.n_var))
    food, best, history, failures = X[0], np.inf, [], 0
    for _ in range(whole_number("iterations", iterations)):
        X = box.repair(X, rng)
        values = float_array("The values returned by objective", objective(X.copy()), 1)
        if len(values) != len(X):
            raise ValueError(f"objective returned shape {values.shape}; expected ({len(X)},).")
        failed = ~np.isfinite(values)
        values[failed], failures = np.inf, failures + int(failed.sum())
        if values.min() < best:
            food, best = X[values.argmin()], float(values.min())
        history.append(best)
        X = move(X, food, rng, reading)
    if best == np.inf:
        raise ValueError(f"objective gave no finite value in {failures:,} evaluations.")
    warn_of_failures(failures, population * iterations, "the objective")
    return Minimum(food, best, seed, population * iterations, np.array(history))
