"""The certificates' parts, with the arguments of both releases.

In 1.0 a goal was a number with a cap beside it, and a piece had no column for its row of curves.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Array
from ..dispatch.system import DispatchSystem
from ..extras.exact import curves as _curves
from ..extras.exact import polish as _polish
from ..extras.exact import relaxation
from ..extras.exact.branch import Solver
from ..extras.exact.goal import Goal
from ..extras.exact.verify import Optimum


def _with_rows(pieces: Array) -> Array:
    return pieces if pieces.shape[1] == 4 else np.column_stack([pieces, pieces[:, 0]])


def _as_goal(goal: Goal | int, cap: float) -> Goal:
    return goal if isinstance(goal, Goal) else Goal(goal, cap)


def minimize(
    system: DispatchSystem,
    goal: int,
    *,
    gap: float,
    seconds: float,
    cap: float = math.inf,
    start: Array | None = None,
    nodes: float = math.inf,
    tick: Callable[[], object] = lambda: None,
) -> Optimum:
    """A single solve: the least of objective `goal`, with the other at most `cap`."""
    return Solver(system, seconds, tick).minimize(Goal(goal, cap), gap, 1, start, max(nodes, 1))


def unit_objectives(
    system: Any = None, units: Any = None, powers: Any = None, *, curves: Any = None
) -> Array:
    if isinstance(system, DispatchSystem):
        return _curves.unit_objectives(system, units, powers)
    table = system if curves is None else curves
    return _curves._unit_objectives(table, units, np.full(len(table), np.inf), powers)


def priced_minima(
    curves: Array, pieces: Array, low: Array, high: Array, prices: Array, tolerance: float
) -> tuple[Array, Array]:
    return _curves.priced_minima(curves, _with_rows(pieces), low, high, prices, tolerance)


def polish(
    system: DispatchSystem,
    pieces: Array,
    P: Array,
    goal: Goal | int,
    cap: float = math.inf,
    scale: Array | None = None,
) -> Array:
    """`scale` only conditioned the descent, which now finds its own."""
    return _polish.polish(system, _with_rows(pieces), P, _as_goal(goal, cap))


class Relaxation(relaxation.Relaxation):
    def __init__(
        self,
        system: DispatchSystem,
        pieces: Array,
        goal: Goal | int,
        cap: Any = math.inf,
        start: Any = None,
    ) -> None:
        if start is None:  # 1.1 has the start in the cap's place
            cap, start = math.inf, cap
        super().__init__(system, _with_rows(pieces), _as_goal(goal, cap), start)
        sizes = abs(self._origin).mean(axis=0)
        self.cap, self.scale = self.goal.cap, np.where(sizes > 0, sizes, 1.0)

    def minima(self, low: Array, high: Array, prices: Array) -> tuple[Array, Array]:
        tolerance = 1e-11 * self._scale
        return priced_minima(self.system.curves, self.pieces, low, high, prices, tolerance)
