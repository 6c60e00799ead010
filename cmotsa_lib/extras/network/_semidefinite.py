"""A tighter bound, from the chordal semidefinite relaxation (Jabr 2012).

The cone asks of each pair of neighbours that their block of W = V V* is positive semidefinite.
That loses what the loops of a network demand. Here the whole of W must be so. On a chordal graph
it is enough to ask this of each clique, so the network first gets further pairs that make it one.

The solver seldom ends cleanly, and its objective is no bound. Its multipliers prove one, however
inexact they are: see `_proven`, and docs/network.md.
"""

import math
import time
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

# The solver is paid this much for each squared current. Across a very short line, that leaves its
# multipliers a margin, without which rounding would give the proof a large negative eigenvalue.
CURRENT_PRICES = (1e-8, 1e-6, 1e-5)  # tried in turn, since each also lowers the bound a little
CLOSE = 1e-4  # a proof that loses at most this share of the solver's value is not tried again


def semidefinite_bound(
    curves: Curves, grid: Grid, weights: Array, cap: float, seconds: float, **options: Any
) -> float:
    """On the weighted cost and emission; -inf if a limit that the proof needs is infinite.

    `options` are settings of Clarabel.
    """
    deadline, best = time.perf_counter() + seconds, -math.inf
    program = _Semidefinite(curves, grid.without_far_limits(), weights, cap)
    currents = np.ones(len(program.pairs)) @ program["L"]
    options |= dict(chordal_decomposition_enable=False, max_threads=1)
    for price in CURRENT_PRICES:
        if (left := deadline - time.perf_counter()) <= 0:
            break
        found = program.solve(program.linear - price * currents, time_limit=left, **options)
        with np.errstate(invalid="ignore", over="ignore"):
            bound = _proven(program, curves, grid, np.array(found.x), np.array(found.z))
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


def _proven(program: Relaxation, curves: Curves, grid: Grid, x: Array, z: Array) -> float:
    """The least of the Lagrangian, with the multipliers `z` of the true constraints alone.

    An interior-point solver keeps `z` within the dual cones at every step, so at any feasible
    point the Lagrangian is at most the objective. With the quadratic cost replaced by its tangent
    at `x`, it is linear: in the units' variables, and in the products of voltages.
    """
    A, b = program.rows()
    z[program.true_rows :] = 0
    slopes = program.quadratic @ x + program.linear + A.T @ z
    if not np.isfinite([*slopes, *grid.v_max]).all():
        return -math.inf
    bound = -x @ (program.quadratic @ x) / 2 - b @ z
    for name, (low, high) in _ranges(program, curves, grid).items():
        slope = program[name] @ slopes
        bound += (slope * np.where(slope > 0, low, high))[slope != 0].sum()
    return bound + _least_over_voltages(_as_matrix(program, slopes), grid)


def _ranges(program: Relaxation, curves: Curves, grid: Grid) -> dict[str, tuple[Any, Any]]:
    """Where each variable of the units lies at any feasible point."""
    ends = np.array([grid.p_min, grid.p_max])
    # A cost in pieces is the highest of its lines, so none lies further from 0 than this.
    costs = abs(curves.lines[:, : len(grid.at)]) @ abs(ends).max(axis=0) + abs(curves.sides)
    return {
        "P": (grid.p_min, grid.p_max),
        "Q": (grid.q_min, grid.q_max),
        "costs": (-costs.max(initial=0), costs.max(initial=0)),
        "squares": (0, (ends**2).max(axis=0)[program.curved]),
        "growths": (0, np.exp(curves.rate * ends).max(axis=0)[program.growing]),
    }


def _as_matrix(program: Relaxation, slopes: Array) -> Array:
    """The Hermitian M for which V* M V is the voltages' part of the Lagrangian."""
    first, second = map(program.grid.incidence, program.pairs.T)
    drops = sparse.diags(program.admittance) @ (first - second)
    W, real, imag, L = (program[name] @ slopes for name in ("W", "real", "imag", "L"))
    M = sparse.diags(W) + drops.T @ (
        sparse.diags(L) @ drops + sparse.diags(real - 1j * imag) @ first
    )
    return ((M + M.conj().T) / 2).toarray()


def _least_over_voltages(M: Array, grid: Grid) -> float:
    """A bound on V* M V. Exact multipliers would leave M no negative eigenvalue, and give 0."""
    values, vectors = np.linalg.eigh(M)
    together = min(values[0], 0) * (grid.v_max**2).sum()
    each_apart = values.clip(max=0) @ (grid.v_max @ abs(vectors)) ** 2
    return float(max(together, each_apart))
