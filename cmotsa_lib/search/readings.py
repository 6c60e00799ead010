"""CMOTSA under the other readings of steps 4 and 6. Ours is in `cmotsa.py`."""

import math
from collections.abc import Callable

import numpy as np

from ..checks import Array
from ..compiler import compiled
from .roulette import RouletteArchive
from .run import STEP_READINGS, Run, Settings
from .tunicates import move

PARTS = {
    "chaos": "chaos (uniform numbers instead)",
    "decay": "the exponential decay (none instead)",
}


def departs_from_default(settings: Settings) -> bool:
    changed = [getattr(settings, name) != choices[0] for name, choices in STEP_READINGS.items()]
    return any(changed) or bool(settings.without) or settings.chaos_order == "in turn"


def cmotsa_as_read(
    run: Run,
    move: Callable[..., Array] = move,
    archive_class: type[RouletteArchive] = RouletteArchive,
) -> tuple[Array, Array]:
    settings = run.settings
    X, F = run.evaluate(run.random_swarm())
    archive = archive_class(X, F, settings.archive_size, run.rng)
    chaos = settings.chaotic_sequence()
    while run.left:
        run.record(lambda: archive.F)
        Y, G = run.evaluate(neighbours_as_read(run, X, chaos))
        if settings.candidate == "kept if it dominates":
            before = F[: len(G)]
            dominates = (before >= G).all(axis=1) & (before > G).any(axis=1)  # Eq. 2
            Y, G = Y[dominates], G[dominates]
        elif settings.candidate == "moves the tunicate":
            X = Y
        archive.offer(Y, G)
        if run.left:
            X, F = run.evaluate(move(X, archive.food(), run.rng, settings.reading))
            archive.offer(X, F)
    return archive.X, archive.F


def neighbours_as_read(run: Run, X: Array, chaos: Array) -> Array:
    settings = run.settings
    shapes = {"tunicate": (len(X), 1), "coordinate": X.shape, "iteration": (1, 1)}
    shape = shapes[settings.c_for_each]
    if "chaos" in settings.without:
        c = run.rng.random(shape)
    elif settings.chaos_order == "in turn":  # going on from the last iteration, round and round
        count, iteration = math.prod(shape), run.spent // (2 * settings.population)
        c = chaos.take(iteration * count + np.arange(count), mode="wrap").reshape(shape)
    else:
        c = chaos[run.rng.integers(len(chaos), size=shape)]
    if settings.spread == "bounds":
        spread = run.problem.upper - run.problem.lower
    elif settings.spread == "swarm":
        spread = _column_ranges(X)
    else:
        spread = _column_ranges(X.T.copy())[:, None]
    decay = 1.0 if "decay" in settings.without else math.exp(-run.progress)
    return X - c * (decay * spread)  # Eq. 17


@compiled
def _column_ranges(X: Array) -> Array:
    """As `np.ptp(X, axis=0)`, whose overhead would take a tenth of a run."""
    low, high = X[0].copy(), X[0].copy()
    for i in range(len(X)):
        for j in range(X.shape[1]):
            low[j], high[j] = min(low[j], X[i, j]), max(high[j], X[i, j])
    return high - low
