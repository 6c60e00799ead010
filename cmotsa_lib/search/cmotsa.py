"""CMOTSA, steps 1 to 6 of section 3.3, and MOTSA, which lacks steps 3 and 4."""

import math

from ..checks import Array
from .roulette import RouletteArchive
from .run import Run
from .tunicates import move


def cmotsa(run: Run) -> tuple[Array, Array]:
    """The archive's solutions and their objectives, once the budget of evaluations is spent."""
    settings = run.settings
    X, F = run.evaluate(run.random_swarm())  # step 1: scatter the tunicates
    archive = RouletteArchive(X, F, settings.archive_size, run.rng)  # step 2: keep the best
    chaos = settings.chaotic_sequence()  # step 3: the logistic map, Eq. 16
    while run.left:
        run.record(lambda: archive.F)
        Y, G = run.evaluate(neighbours(run, X, chaos))  # step 4: a neighbour for each
        archive.offer(Y, G)  # step 5: a full archive drops its crowded members
        if run.left:
            X, F = run.evaluate(move(X, archive.food(), run.rng, settings.reading))  # step 6
            archive.offer(X, F)  # steps 2 and 5 again
    return archive.X, archive.F


def neighbours(run: Run, X: Array, chaos: Array) -> Array:
    """One candidate for each tunicate, a chaotic step below it."""
    c = chaos[run.rng.integers(len(chaos), size=(len(X), 1))]  # at random, not in turn
    spread = X.max(axis=0) - X.min(axis=0)  # Eq. 18
    return X - c * (math.exp(-run.progress) * spread)  # Eq. 17; progress is t / T


def motsa(run: Run) -> tuple[Array, Array]:
    """As `cmotsa`, with the swarm's move alone."""
    X, F = run.evaluate(run.random_swarm())
    archive = RouletteArchive(X, F, run.settings.archive_size, run.rng)
    while run.left:
        run.record(lambda: archive.F)
        X, F = run.evaluate(move(X, archive.food(), run.rng, run.settings.reading))
        archive.offer(X, F)
    return archive.X, archive.F
