"""The optimizers' and the model's parts, with the arguments of both releases."""

from typing import Any

import numpy as np

from ..checks import Array
from ..dispatch import equations
from ..dispatch.system import DispatchSystem
from ..dispatch.units import by_name
from ..extras.plus import memory, moves
from ..search import solve
from ..search.run import Run

# The same table, so that an algorithm that is added to it can be run by name.
ALGORITHMS = solve.ALGORITHMS
ALGORITHMS.update({name: solve.as_algorithm(name) for name in ALGORITHMS})


def cost_and_emission(X: Array, curves: Array, starts: Any = None, tops: Any = None) -> Array:
    if starts is None:
        starts, tops = np.arange(len(curves)), np.full(len(curves), np.inf)
    return equations.cost_and_emission(X, by_name(curves), starts, tops)


def headings(system: DispatchSystem) -> tuple[str, str]:
    return system.headings


def peer(given: Any = None, run: Run | None = None, *, name: str | None = None) -> Any:
    from ..extras.peers import pymoo_algorithms

    assert run is not None
    return pymoo_algorithms.peer(name or given, run)


def propose(*arguments: Any, **keywords: Any) -> Any:
    has_memory = len(arguments) + len(keywords) > 8
    return (moves.propose if has_memory else _propose_three_moves)(*arguments, **keywords)


def _propose_three_moves(
    X: Array,
    F: Array,
    draws: Array,
    chaos: Array,
    bounds: Array,
    decades: float,
    shares: Array,
    end_share: float,
) -> Array:
    """Release 1.0 had steps, mixes and glides. Today's versions of those make the candidates."""
    count, d = len(draws), X.shape[1]
    if draws.shape[1] < moves.DRAWS + d:  # two draws were added since
        draws = np.ascontiguousarray(np.insert(draws, [0, 3], 1 - 1e-9, axis=1))
    step, mix, glide = shares
    cumulative = np.array([step, step, step, mix, glide, glide, glide])
    with_scouts = np.vstack([X, X[np.arange(count) % len(X)]])
    steps, strides = np.zeros((memory.MEMORY, 4)), np.zeros((memory.MEMORY, 1 + d))
    policy = (cumulative, decades, end_share, 0.0)
    return moves.propose(with_scouts, F, steps, strides, draws, chaos.copy(), bounds, *policy)[0]
