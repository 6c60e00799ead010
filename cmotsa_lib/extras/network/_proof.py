"""What a solver's multipliers prove, however inexact they are. See docs/network.md."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ...checks import Array
from ._curves import Curves
from ._grid import Grid

if TYPE_CHECKING:
    from ._bound import Relaxation

ROUNDING = 1e-14  # of the terms of a sum, before they cancel


def proven_bound(program: "Relaxation", curves: Curves, grid: Grid, x: Array, z: Array) -> float:
    """With the quadratic cost replaced by its tangent at `x`, which lies below it."""
    slopes = program.quadratic @ x + program.linear
    return _least_lagrangian(program, curves, grid, slopes, z) - x @ (program.quadratic @ x) / 2


def proves_infeasible(program: "Relaxation", curves: Curves, grid: Grid, z: Array) -> bool:
    """With an objective of 0, a lower bound above 0 leaves no feasible point."""
    A, b = program.rows()
    least = _least_lagrangian(program, curves, grid, np.zeros(A.shape[1]), z)
    sizes = abs(_as_matrix(program, abs(A.T) @ abs(z))).sum() + abs(b) @ abs(z)
    return bool(least > ROUNDING * sizes)


def _least_lagrangian(
    program: "Relaxation", curves: Curves, grid: Grid, objective: Array, z: Array
) -> float:
    """With the multipliers `z` of the true constraints alone; -inf if a limit is missing.

    An interior-point solver keeps `z` within the dual cones at every step, so at any feasible
    point the Lagrangian is at most the objective. It is linear in the units' variables, and in
    the products of voltages.
    """
    A, b = program.rows()
    z = np.where(np.arange(len(z)) < program.true_rows, z, 0)
    slopes = objective + A.T @ z
    if not np.isfinite([*slopes, *grid.v_max]).all():
        return -math.inf
    bound = float(-b @ z)
    with np.errstate(invalid="ignore", over="ignore"):
        for name, (low, high) in _ranges(program, curves, grid).items():
            slope = program[name] @ slopes
            bound += (slope * np.where(slope > 0, low, high))[slope != 0].sum()
    return bound + _least_over_voltages(_as_matrix(program, slopes), grid)


def _ranges(program: "Relaxation", curves: Curves, grid: Grid) -> dict[str, tuple[Any, Any]]:
    """Where each variable of the units lies at any feasible point."""
    ends = _within_reach(grid, grid.p_min, grid.p_max)
    # A cost in pieces is the highest of its lines, so none lies further from 0 than this.
    costs = abs(curves.lines[:, : len(grid.at)]) @ abs(ends).max(axis=0) + abs(curves.sides)
    return {
        "P": tuple(ends),
        "Q": tuple(_within_reach(grid, grid.q_min, grid.q_max)),
        "costs": (-costs.max(initial=0), costs.max(initial=0)),
        "squares": (0, (ends**2).max(axis=0)[program.curved]),
        "growths": (0, np.exp(curves.rate * ends).max(axis=0)[program.growing]),
    }


def _within_reach(grid: Grid, low: Array, high: Array) -> Array:
    """The units' limits, cut to what each one's bus could pass on. So 1e9 proves as 1e4 does."""
    most = (abs(grid.load) + grid.v_max * (abs(grid.Y) @ grid.v_max))[grid.at]
    on_its_bus = (grid.units_at.T @ grid.units_at - sparse.eye(len(grid.at))).tocsr()
    on_its_bus.eliminate_zeros()
    return np.array(
        [np.maximum(low, -most - on_its_bus @ high), np.minimum(high, most - on_its_bus @ low)]
    )


def _as_matrix(program: "Relaxation", slopes: Array) -> Array:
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
