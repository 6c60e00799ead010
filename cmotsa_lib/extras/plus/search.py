"""CMOTSA+: our variant, and no part of the paper. docs/method.md explains each choice."""

import numpy as np

from ...checks import Array
from ...search.dominance import admit, pick
from ...search.run import Run
from ...search.solve import Algorithm
from .memory import enrol, remember, scout
from .moves import DRAWS, propose
from .thinning import select, thin
from .tuning import (
    AMPLE,
    COARSENING,
    DECADES,
    EARLIER,
    END_SHARE,
    FIRST_SIZE,
    GROWTH,
    LARGER_FRONT,
    LAST_SIZE,
    MEMORY,
    MOST_AMPLE,
    MOVE_SHARES,
    SCHOOL,
    SCOUTING,
    SETTLING,
    SHRINKING,
)

PARTS = {
    "step": "the chaotic step",
    "leap": "leaps in one coordinate",
    "echo": "repeating a step that worked",
    "mix": "mixing coordinates",
    "glide": "gliding between neighbours",
    "difference": "adding the difference of two solutions",
    "stride": "combining moves that worked",
    "scouts": "the scouts' own search at the start",
    "ends": "extra effort at the ends",
    "growth": "the growing archive (fixed size instead)",
    "selection": "the best final subset (greedy instead)",
    "chaos": "chaos (uniform numbers instead)",
}


def cmotsa_plus(run: Run) -> tuple[Array, Array]:
    settings, rng = run.settings, run.rng
    used = {part: part not in settings.without for part in PARTS}
    shares = np.cumsum([share * used[move] for move, share in MOVE_SHARES.items()])
    if not shares[-1]:
        raise ValueError(f"CMOTSA+ needs at least one of its moves: {', '.join(MOVE_SHARES)}.")
    shares /= shares[-1]
    bounds = np.array([run.problem.lower, run.problem.upper])
    Y, G = run.evaluate(run.random_swarm())
    (count, d), m = Y.shape, G.shape[1]
    budget_ratio = settings.evaluations / (AMPLE * d)
    budget_share = min(budget_ratio, 1)  # below 1 where evaluations are scarce
    growth = GROWTH / min(max(budget_ratio, 1), MOST_AMPLE) ** EARLIER
    dimensions = min(m - 1, 2)  # of the front, as far as they matter
    first_size = m * (1 + (FIRST_SIZE * dimensions - 1) * budget_share**SHRINKING)
    last_size = LAST_SIZE * settings.archive_size * dimensions**LARGER_FRONT
    # The solutions that lead besides the archive: a school for each objective, then the scouts.
    others = np.concatenate([Y[np.arange(m * SCHOOL) % count], Y])
    school_scores, scout_scores = np.full((m, SCHOOL), np.inf), G.copy()
    aims, chaos = rng.dirichlet(np.ones(m), count), rng.uniform(0.01, 0.99, count)
    steps, strides = np.zeros((MEMORY, 4)), np.zeros((MEMORY, 1 + d))
    X, F = Y[:0], G[:0]

    def front() -> Array:
        return F[thin(F, settings.archive_size)]

    while True:
        enrol(others, school_scores, Y, G)
        progress = run.progress
        size = int(first_size + last_size * progress**growth)
        pool = np.concatenate([F, G])
        rows = admit(pool, len(F))
        size = size if used["growth"] else settings.archive_size
        if m == 3 and progress > SETTLING and used["selection"]:
            rows = rows[select(pool.take(rows, 0), settings.archive_size)]
        elif len(rows) > size:
            rows = rows[thin(pool.take(rows, 0), size, extremes=False)]
        X, F = pick(X, Y, rows), pool.take(rows, 0)
        if not run.left:
            kept = (select if used["selection"] else thin)(F, settings.archive_size)
            return X[kept], F[kept]
        run.record(front)
        if not used["chaos"]:
            chaos = rng.random(count)
        decades = (DECADES[0] + (DECADES[1] - DECADES[0]) * progress) * budget_share**COARSENING
        alone = used["scouts"] * budget_share * (1 - progress / SCOUTING)
        known, draws = np.concatenate([X, others]), rng.random((count, DRAWS + d))
        policy = (shares, decades, END_SHARE * used["ends"], alone)
        Y, origins = propose(known, F, steps, strides, draws, chaos, bounds, *policy)
        Y, G = run.evaluate(Y)
        remember(steps, strides, known, F, scout_scores, Y, G, origins, bounds)
        if alone > 0:
            scout(others[m * SCHOOL :], scout_scores, aims, F, Y, G, origins[:, 0] >= len(F))


ALGORITHMS = {"cmotsa+": Algorithm("CMOTSA+", cmotsa_plus, ("without",), parts=PARTS)}
