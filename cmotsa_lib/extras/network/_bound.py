"""A lower bound from the second-order cone relaxation (Jabr 2006).

Every power is linear in the products W_ik = V_i conj(V_k). The relaxation takes those as its
variables, and asks only |W_ik|^2 <= W_ii W_kk where the true problem has equality.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from clarabel import ExponentialConeT, SecondOrderConeT
from scipy import sparse
from scipy.sparse import diags

from ...checks import Array
from ._cones import ConeProgram
from ._curves import Curves
from ._grid import Grid
from ._proof import proves_infeasible


def lower_bound(curves: Curves, grid: Grid, weights: Array, cap: float = math.inf) -> float:
    """On the weighted cost and emission. Infinite if no dispatch exists; -inf if unsolved."""
    program = Relaxation(curves, grid, weights, cap)
    return program.in_own_units(program.least(partial(proves_infeasible, program, curves, grid)))


class Relaxation(ConeProgram):
    """The network's constraints, the units' and the objective.

    Across a short line the W_ik are all but equal, which defeats the solver. So a pair of buses
    with admittance y has S = y (W_ii - W_ik) and L = y^2 |V_i - V_k|^2 as its variables.
    """

    def __init__(self, curves: Curves, grid: Grid, weights: Array, cap: float) -> None:
        self.grid, (self.pairs, self.admittance) = grid, self._choose_pairs(grid)
        counts = weights[1] > 0 or cap < math.inf  # whether the emission does
        self.curved, self.growing = (
            np.flatnonzero(counts * c) for c in (curves.quad[1], curves.amp)
        )
        sizes = dict.fromkeys(("real", "imag", "L"), len(self.pairs))
        sizes |= dict(P=len(grid.at), Q=len(grid.at), costs=len(curves.dearest))
        super().__init__(W=grid.size, **sizes, squares=len(self.curved), growths=len(self.growing))
        self._add_network()
        self._add_units(curves, weights, cap)
        self.true_rows = sum(map(len, self._b))  # those so far hold for the true problem too
        self._relax()

    def in_own_units(self, objective: float) -> float:
        return float(self._scale * objective + self._constant)

    def _choose_pairs(self, grid: Grid) -> tuple[Array, Array]:
        """The pairs of buses whose product is a variable, sorted, and the y of each."""
        pairs = np.unique(np.sort(np.c_[grid.start, grid.end]), axis=0)
        return pairs, abs(np.ravel(grid.Y[pairs[:, 0], pairs[:, 1]])).clip(1)

    def _relax(self) -> None:
        W, L = self["W"][self.pairs[:, 0]], self["L"]
        coordinates = (W + L, W - L, 2 * self["real"], 2 * self["imag"])  # |S|^2 <= W_ii L
        self.cones(SecondOrderConeT(4), *((matrix, 0) for matrix in coordinates))

    def _add_units(self, curves: Curves, weights: Array, cap: float) -> None:
        grid, curved, growing = self.grid, self.curved, self.growing
        P, costs, squares, growths = (self[name] for name in ("P", "costs", "squares", "growths"))
        self.between(P, grid.p_min, grid.p_max)
        self.at_most(curves.lines @ sparse.vstack([P, costs]), curves.sides)
        cost = curves.lin[0] @ P + np.full(len(curves.dearest), curves.rates[0]) @ costs

        # For the emission: squares >= P^2 and growths >= exp(rate P).
        self.cones(SecondOrderConeT(3), (squares, 1), (squares, -1), (2 * P[curved], 0))
        exponents = diags(curves.rate[growing]) @ P[growing]
        self.cones(ExponentialConeT(), (exponents, 0), (0 * growths, 1), (growths, 0))
        emission = (
            curves.lin[1] @ P + curves.quad[1, curved] @ squares + curves.amp[growing] @ growths
        )
        constants = curves.const.sum(axis=1)
        self.at_most(emission / curves.rates[1], np.array([cap - constants[1]]) / curves.rates[1])

        self._scale, self._constant = weights @ curves.rates, weights @ constants
        self.quadratic = P.T @ diags(2 * weights[0] * curves.quad[0]) @ P / self._scale
        self.linear = weights @ [cost, emission] / self._scale

    def _add_network(self) -> None:
        grid, (i, k), impedance = self.grid, self.pairs.T, diags(1 / self.admittance)
        W, L, S = self["W"], self["L"], self["real"] + 1j * self["imag"]
        # W_ik - W_ii, and then W_ki - W_kk
        ahead, back = -impedance @ S, impedance @ S - impedance @ impedance @ L
        self.differences = sparse.vstack([ahead, back], "csr")
        self.equal((W[i] + ahead - W[k] - back).real, np.zeros(len(i)))

        supplied = grid.units_at @ (self["P"] + 1j * self["Q"])
        balance = supplied - self._powers(grid.Y, np.arange(grid.size))
        self.equal(balance.real, grid.load.real)
        self.equal(balance.imag, grid.load.imag)
        self.equal(grid.power_factors @ sparse.vstack([self["P"], self["Q"]]), 0 * grid.tied)
        self.between(W, grid.v_min**2, grid.v_max**2)
        self.between(self["Q"], grid.q_min, grid.q_max)
        rated = np.flatnonzero(np.isfinite(grid.rating))
        for Y, buses in ((grid.Y_start, grid.start), (grid.Y_end, grid.end)):
            flow = diags(1 / grid.rating[rated]) @ self._powers(Y[rated], buses[rated])
            self.cones(SecondOrderConeT(3), (0 * flow.real, 1), (flow.real, 0), (flow.imag, 0))
        self._limit_angles()

    def _limit_angles(self) -> None:
        """W_ik lies in a wedge, and beyond two chords across it (Coffrin, Hijazi and Van
        Hentenryck 2017)."""
        grid, W = self.grid, self["W"]
        held = np.flatnonzero(grid.angle_max - grid.angle_min < math.pi)
        i, k = grid.start[held], grid.end[held]
        low, high, products = grid.angle_min[held], grid.angle_max[held], self._products(i, k)

        def along(angle: Array) -> Any:
            return (diags(np.exp(-1j * angle)) @ products).real

        self.at_most(along(high + math.pi / 2), np.zeros(len(held)))
        self.at_most(along(low - math.pi / 2), np.zeros(len(held)))
        if np.isinf(grid.v_max[[i, k]]).any():  # the chords need a highest voltage
            return
        middle, cosine = along((high + low) / 2), np.cos((high - low) / 2)
        sum_i, sum_k = (grid.v_min + grid.v_max)[[i, k]]
        spread = grid.v_max[i] * grid.v_max[k] - grid.v_min[i] * grid.v_min[k]
        for v, side in ((grid.v_max, 1), (grid.v_min, -1)):
            chord = diags(v[k] * cosine * sum_k) @ W[i] + diags(v[i] * cosine * sum_i) @ W[k]
            limit = side * v[i] * v[k] * cosine * spread
            self.at_most(chord - diags(sum_i * sum_k) @ middle, limit)

    def _products(self, i: Array, k: Array) -> Any:
        """W_ik, for buses that are the same or neighbours."""
        n = self.grid.size
        pair = np.searchsorted(self.pairs @ [n, 1], np.minimum(i, k) * n + np.maximum(i, k))
        rows = np.where(i == k, 0, pair + len(self.pairs) * (i > k))
        return self["W"][i] + diags(1.0 * (i != k)) @ self.differences[rows]

    def _powers(self, Y: Any, buses: Array) -> Any:
        """Row r is V at `buses[r]` times the conjugate of the current that row r of Y gives."""
        Y = Y.tocoo()
        sums = sparse.csr_matrix((Y.data.conj(), (Y.row, np.arange(Y.nnz))), (Y.shape[0], Y.nnz))
        return sums @ self._products(buses[Y.row], Y.col)
