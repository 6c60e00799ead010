"""The power flow by Newton's method, compiled, because a swarm asks for thousands."""

import cmath

import numpy as np

from ...checks import Array
from ...compiler import compiled

BALANCED = 1e-9  # per-unit
ITERATIONS = 12


@compiled(error_model="numpy")
def power_flows(
    Y: tuple[Array, Array, Array], wanted: Array, V: Array, regulated: Array, slack: int
) -> None:
    """Find the voltages at which each bus feeds in what is `wanted`, for each row, in place.

    A `regulated` bus keeps its magnitude in place of its reactive power, and the `slack` bus its
    angle in place of its real power. A row that does not converge becomes NaN.
    """
    n = V.shape[1]
    J, step = np.empty((2 * n, 2 * n)), np.empty(2 * n)
    for row in range(len(V)):
        for iteration in range(ITERATIONS + 1):
            worst = _linearize(Y, wanted[row], V[row], regulated[row], slack, J, step)
            if worst <= BALANCED:
                break
            if iteration == ITERATIONS or not worst < 1e6:
                V[row] = np.nan
                break
            _solve(J, step)
            for i in range(n):
                V[row, i] *= (1 + step[2 * i + 1]) * cmath.exp(1j * step[2 * i])


@compiled(error_model="numpy")
def _linearize(
    Y: tuple[Array, Array, Array],
    wanted: Array,
    V: Array,
    regulated: Array,
    slack: int,
    J: Array,
    missing: Array,
) -> float:
    """Fill in the power that is missing and its Jacobian; gives the worst miss.

    Bus i has row 2i for P and 2i + 1 for Q, and those columns for its angle and log magnitude.
    """
    starts, neighbours, admittances = Y
    J.fill(0.0)
    for i in range(len(V)):
        P, Q, fed = 2 * i, 2 * i + 1, 0j
        for entry in range(starts[i], starts[i + 1]):
            k = neighbours[entry]
            term = V[i] * (admittances[entry] * V[k]).conjugate()
            fed += term
            J[P, 2 * k], J[P, 2 * k + 1] = term.imag, term.real
            J[Q, 2 * k], J[Q, 2 * k + 1] = -term.real, term.imag
        J[P, P], J[P, Q] = J[P, P] - fed.imag, J[P, Q] + fed.real
        J[Q, P], J[Q, Q] = J[Q, P] + fed.real, J[Q, Q] + fed.imag
        missing[P], missing[Q] = (wanted[i] - fed).real, (wanted[i] - fed).imag
        for held, is_held in ((P, i == slack), (Q, regulated[i])):
            if is_held:
                J[held].fill(0.0)
                J[held, held], missing[held] = 1.0, 0.0
    return np.abs(missing).max()


@compiled(error_model="numpy")
def _solve(A: Array, b: Array) -> None:
    """Gaussian elimination in place that skips zeros. LAPACK's is slower on so narrow a matrix,
    and rounds differently with the number of threads."""
    n = len(b)
    last = np.empty(n, np.int64)  # where each row's nonzeros end
    for k in range(n):
        last[k] = n - 1
        while last[k] > k and A[k, last[k]] == 0:
            last[k] -= 1
        for i in range(k + 1, n):
            if A[i, k] != 0:
                factor = A[i, k] / A[k, k]
                for j in range(k + 1, last[k] + 1):
                    A[i, j] -= factor * A[k, j]
                b[i] -= factor * b[k]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, last[k] + 1):
            b[k] -= A[k, j] * b[j]
        b[k] /= A[k, k]
