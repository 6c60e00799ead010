"""What CMOTSA+ keeps besides its archive: schools, scouts, and the moves that worked."""

import numpy as np

from ...checks import Array
from ...search.run import INFEASIBLE
from .tuning import (
    AUGMENTATION,
    FADING,
    MEMORY,
    compiled,
)


@compiled
def enrol(schools: Array, scores: Array, X: Array, F: Array) -> None:
    """Let each row of `X` replace the worst of any school that it beats, in place."""
    size = scores.shape[1]
    for k in range(F.shape[1]):
        for row in range(len(F)):
            worst, known = 0, False
            for place in range(size):
                known |= scores[k, place] == F[row, k]
                if scores[k, place] > scores[k, worst]:
                    worst = place
            if F[row, k] < scores[k, worst] and not known:
                scores[k, worst] = F[row, k]
                for j in range(X.shape[1]):
                    schools[k * size + worst, j] = X[row, j]


@compiled
def _scales(F: Array, scout_scores: Array) -> tuple[Array, Array]:
    """The archive's best value in each objective, and one over a typical distance from it."""
    m = F.shape[1]
    ideal, inverse = np.empty(m), np.ones(m)
    for k in range(m):
        ideal[k], total, count = F[:, k].min(), 0.0, 0
        for score in scout_scores[:, k]:
            if score < INFEASIBLE or ideal[k] >= INFEASIBLE:
                total, count = total + abs(score - ideal[k]), count + 1
        # With more objectives, one straggler can stretch the archive's range.
        size = max(2 * total / max(count, 1), F[:, k].max() - ideal[k] if m == 2 else 0.0)
        inverse[k] = 1 / size if size > 1e-150 else 1.0
    return ideal, inverse


@compiled
def remember(
    steps: Array,
    strides: Array,
    X: Array,
    F: Array,
    scout_scores: Array,
    Y: Array,
    G: Array,
    origins: Array,
    bounds: Array,
) -> None:
    """Keep the moves that beat a member of the archive by most, in place.

    A step is (gain, coordinate, value reached, length); a stride is a gain and the whole move.
    """
    inverse = _scales(F, scout_scores)[1]
    for row in range(MEMORY):
        steps[row, 0] *= FADING
        strides[row, 0] *= FADING
    for t in range(len(G)):
        gain, leader, j = 0.0, origins[t, 0], origins[t, 1]
        for i in range(len(F) - 1, -1, -1):
            if F[i, 0] < G[t, 0]:  # the archive is sorted
                break
            total, least = 0.0, 0.0
            for k in range(F.shape[1]):
                lead = (F[i, k] - G[t, k]) * inverse[k]
                total, least = total + lead, min(least, lead)
            gain = max(gain, min(total, 1.0)) if least >= 0 else gain
        if gain == 0:
            continue
        row = int(strides[:, 0].argmin())
        if gain > strides[row, 0]:
            strides[row, 0] = gain
            for k in range(Y.shape[1]):
                strides[row, 1 + k] = Y[t, k] - X[leader, k]
        row = int(steps[:, 0].argmin())
        if j >= 0 and gain > steps[row, 0] and Y[t, j] != X[leader, j]:
            length = abs(Y[t, j] - X[leader, j]) / max(bounds[1, j] - bounds[0, j], 1e-300)
            steps[row, 0], steps[row, 1], steps[row, 2], steps[row, 3] = gain, j, Y[t, j], length


@compiled
def scout(
    scouts: Array, scores: Array, aims: Array, F: Array, Y: Array, G: Array, alone: Array
) -> None:
    """Move each scout that searched `alone` to its candidate, if that serves its own aim better."""
    ideal, inverse = _scales(F, scores)
    for t in range(len(G)):
        new, old, change = -np.inf, -np.inf, 0.0
        for k in range(G.shape[1]):
            new = max(new, aims[t, k] * (G[t, k] - ideal[k]) * inverse[k])
            old = max(old, aims[t, k] * (scores[t, k] - ideal[k]) * inverse[k])
            change += (G[t, k] - scores[t, k]) * inverse[k]
        if alone[t] and new - old + AUGMENTATION * change <= 0:
            for k in range(G.shape[1]):
                scores[t, k] = G[t, k]
            for j in range(Y.shape[1]):
                scouts[t, j] = Y[t, j]
