"""A tighter bound, from the chordal semidefinite relaxation (Jabr 2012).

The cone asks of each pair of neighbours that their block of W = V V* is positive semidefinite.
That loses what the loops of a network demand. Here the whole of W must be so. On a chordal graph
it is enough to ask this of each clique, so the network first gets further pairs that make it one.

The solver seldom ends cleanly, and its objective is no bound. Its multipliers prove one, however
inexact they are: see `_proof`.
"""

import math
import time
import warnings
from itertools import combinations
from typing import Any

import numpy as np
from clarabel import PSDTriangleConeT
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from ...checks import Array
from ._bound import Relaxation
from ._curves import Curves
from ._grid import Grid
from ._proof import proven_bound

# The solver is paid this much for each squared current. Across a very short line, that leaves its
# multipliers a margin, without which rounding would give the proof a large negative eigenvalue.
CURRENT_PRICES = (1e-8, 1e-6, 1e-5)  # tried in turn, since each also lowers the bound a little
CLOSE = 1e-4  # a proof that loses at most this share of the solver's value is not tried again
MOST_ENTRIES = 10_000_000  # in the solver's dense blocks, each of which takes some 50 bytes


def semidefinite_bound(
    curves: Curves, grid: Grid, weights: Array, cap: float, seconds: float, **options: Any
) -> float:
    """On the weighted cost and emission; -inf if a limit that the proof needs is infinite.

    `options` are settings of Clarabel.
    """
    deadline, best = time.perf_counter() + seconds, -math.inf
    sizes = [*map(len, _cliques(grid.size, np.c_[grid.start, grid.end]))]
    if sum((n * (2 * n + 1)) ** 2 for n in sizes) > MOST_ENTRIES:
        warnings.warn(
            f"The network is too dense for the semidefinite bound (its largest clique has "
            f"{max(sizes)} buses), so the weaker bound of the cone stands.",
            stacklevel=1,
        )
        return best
    program = _Semidefinite(curves, grid.without_far_limits(), weights, cap)
    currents = np.ones(len(program.pairs)) @ program["L"]
    options |= dict(chordal_decomposition_enable=False, max_threads=1)
    for price in CURRENT_PRICES:
        if (left := deadline - time.perf_counter()) <= 0:
            break
        found = program.solve(program.linear - price * currents, time_limit=left, **options)
        with np.errstate(invalid="ignore", over="ignore"):
            bound = proven_bound(program, curves, grid, np.array(found.x), np.array(found.z))
        if not math.isfinite(bound):
            break
        best, hoped = max(best, program.in_own_units(bound)), program.in_own_units(found.obj_val)
        if hoped - best <= CLOSE * abs(hoped):
            break
    return best


class _Semidefinite(Relaxation):
    def _choose_pairs(self, grid: Grid) -> tuple[Array, Array]:
        neighbours, admittance = super()._choose_pairs(grid)
        lines = sparse.csr_matrix((1 / admittance, neighbours.T), (grid.size, grid.size))
        self._apart = dijkstra(lines, directed=False)  # the impedance of the shortest path
        self._cliques = _cliques(grid.size, neighbours)
        pairs = np.unique(
            [pair for buses in self._cliques for pair in combinations(buses, 2)], axis=0
        )
        return pairs, 1 / self._apart[pairs[:, 0], pairs[:, 1]]

    def _relax(self) -> None:
        """Each clique's block is T W T', which is semidefinite just if that of W is."""
        changes = [_to_drops(self._apart[np.ix_(buses, buses)]) for buses in self._cliques]
        entries = [_real_triangle(len(T)) @ sparse.kron(T, T) for T in changes]
        i = np.concatenate([np.repeat(buses, len(buses)) for buses in self._cliques])
        k = np.concatenate([np.tile(buses, len(buses)) for buses in self._cliques])
        rows = (sparse.block_diag(entries, "csr") @ self._products(i, k)).real
        rows.data[abs(rows.data) < 1e-12] = 0
        rows.eliminate_zeros()
        self.add(-rows, np.zeros(rows.shape[0]), [PSDTriangleConeT(2 * len(T)) for T in changes])


def _cliques(size: int, pairs: Array) -> list[list[int]]:
    """Take out the bus with the fewest neighbours, and join those; again, until none is left."""
    neighbours: dict[int, set[int]] = {bus: set() for bus in range(size)}
    for i, k in pairs.tolist():
        neighbours[i].add(k)
        neighbours[k].add(i)
    cliques: list[set[int]] = []
    while neighbours:
        bus = min(neighbours, key=lambda bus: len(neighbours[bus]))
        others = neighbours.pop(bus)
        for other in others:
            neighbours[other] = (neighbours[other] | others) - {bus, other}
        if not any(others | {bus} <= earlier for earlier in cliques):
            cliques.append(others | {bus})
    return [sorted(clique) for clique in cliques]


def _to_drops(apart: Array) -> Array:
    """From a clique's voltages to the first one, and the drops along a tree over their impedance.

    The voltages are all but equal, which defeats the solver. These are of the size of currents.
    """
    tree = minimum_spanning_tree(apart).tocoo()
    T, rows = np.zeros(apart.shape), np.arange(1, len(apart))
    T[0, 0], T[rows, tree.row], T[rows, tree.col] = 1, 1 / tree.data, -1 / tree.data
    return T


def _real_triangle(n: int) -> Any:
    """From the entries of a Hermitian H to Clarabel's triangle, once the real part is taken.

    H is semidefinite just if the real matrix [[Re H, -Im H], [Im H, Re H]] is.
    """
    column, row = np.tril_indices(2 * n)  # the upper triangle, by columns
    factors = np.where(row == column, 1, math.sqrt(2)) * np.where((row < n) & (column >= n), 1j, 1)
    return sparse.csr_matrix(
        (factors, (np.arange(len(row)), row % n * n + column % n)), (len(row), n * n)
    )
