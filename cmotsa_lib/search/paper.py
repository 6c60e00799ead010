"""MOTSA and CMOTSA, steps 1 to 6 of section 3.3."""

import math

import numpy as np

from ..checks import Array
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
    shape = {"tunicate": (len(X), 1), "coordinate": X.shape, "iteration": (1,)}[settings.c_for_each]
    if "chaos" in settings.without:
        c = rng.random(shape)
    else:
        c = chaos[rng.integers(len(chaos), size=shape)]
    if settings.spread == "bounds":
        spread = run.problem.upper - run.problem.lower
    else:
        spread = np.ptp(X, axis=0 if settings.spread == "swarm" else 1, keepdims=True)
    decay = 1.0 if "decay" in settings.without else math.exp(-run.progress)
    return X - c * (decay * spread)
