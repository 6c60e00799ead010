"""MOTSA and CMOTSA, steps 1 to 6 of section 3.3."""

import math

import numpy as np

from ..checks import Array
from ..compiler import compiled
from .chaos import logistic_map
from .roulette import RouletteArchive
from .run import Run
from .tunicates import move

PARTS = {
    "chaos": "chaos (uniform numbers instead)",
    "decay": "the exponential decay (none instead)",
}


def motsa(run: Run) -> tuple[Array, Array]:
    return _swarm(run, chaos=None)


def cmotsa(run: Run) -> tuple[Array, Array]:
    return _swarm(run, chaos=logistic_map(run.settings.c0, run.settings.chaos_steps))  # step 3


def _swarm(run: Run, chaos: Array | None) -> tuple[Array, Array]:
    X, F = run.evaluate(run.random_swarm())  # step 1
    archive = RouletteArchive(X, F, run.settings.archive_size, run.rng)
    while run.left:
        run.record(lambda: archive.F)
        if chaos is not None:  # step 4
            Y, G = run.evaluate(neighbours(run, X, chaos))
            if run.settings.candidate == "kept if it dominates":
                better = (F[: len(G)] >= G).all(axis=1) & (F[: len(G)] > G).any(axis=1)  # Eq. 2
                Y, G = Y[better], G[better]
            elif run.settings.candidate == "moves the tunicate":
                X = Y
            archive.offer(Y, G)
        if run.left:
            X, F = run.evaluate(move(X, archive.food(), run.rng, run.settings.reading))  # step 6
            archive.offer(X, F)  # steps 2 and 5
    return archive.X, archive.F


def neighbours(run: Run, X: Array, chaos: Array) -> Array:
    """Eq. 17-18: one candidate for each tunicate."""
    settings, rng = run.settings, run.rng
    shapes = {"tunicate": (len(X), 1), "coordinate": X.shape, "iteration": (1, 1)}
    rows, columns = shapes[settings.c_for_each]
    if "chaos" in settings.without:
        c = rng.random(rows * columns)
    else:
        c = chaos[rng.integers(len(chaos), size=rows * columns)]
    if settings.spread == "bounds":
        spread = (run.problem.upper - run.problem.lower)[None]
    else:
        spread = _ranges(X)[None] if settings.spread == "swarm" else _ranges(X.T)[:, None]
    decay = 1.0 if "decay" in settings.without else math.exp(-run.progress)
    return _step(X, c.reshape(rows, columns), decay, spread)


@compiled
def _step(X: Array, c: Array, decay: float, spread: Array) -> Array:
    Y = np.empty(X.shape)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            Y[i, j] = X[i, j] - _at(c, i, j) * (decay * _at(spread, i, j))  # Eq. 17
    return Y


@compiled(inline="always")
def _at(values: Array, i: int, j: int) -> float:
    """A single row or column serves for all."""
    return values[i if values.shape[0] > 1 else 0, j if values.shape[1] > 1 else 0]


@compiled
def _ranges(X: Array) -> Array:
    low, high = X[0].copy(), X[0].copy()
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            low[j], high[j] = min(low[j], X[i, j]), max(high[j], X[i, j])
    return high - low
