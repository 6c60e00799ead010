"""A cone program, put together row by row and solved by Clarabel."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from ...checks import Array

# Whether to rescale the rows, and how near to a cone's edge to step; tried in turn.
ATTEMPTS = ((True, 0.99), (False, 0.9), (True, 0.7))
RESIDUAL = 1e-7  # the most with which a solve that ends "almost solved" is trusted


class ConeProgram:
    """`program[name]` is the matrix that picks those variables from all."""

    def __init__(self, **sizes: int) -> None:
        everything = sparse.eye(sum(sizes.values()), format="csr")
        self._variables, first = {}, 0
        for name, size in sizes.items():
            self._variables[name] = everything[first : first + size]
            first += size
        # Clarabel's form: b - A x lies in the cones.
        self._A: list[Any] = []
        self._b: list[Array] = []
        self._cones: list[Any] = []
        self.quadratic: Any = None  # the objective is x'(quadratic)x / 2 + (linear)x
        self.linear = np.empty(0)

    def __getitem__(self, name: str) -> Any:
        return self._variables[name]

    def equal(self, A: Any, b: Array) -> None:
        self.add(A, b, [clarabel.ZeroConeT(len(b))])

    def at_most(self, A: Any, b: Array) -> None:
        rows = np.flatnonzero(np.isfinite(b))
        self.add(sparse.csr_matrix(A)[rows], b[rows], [clarabel.NonnegativeConeT(len(rows))])

    def between(self, A: Any, low: Array, high: Array) -> None:
        self.at_most(sparse.vstack([A, -A]), np.r_[high, -low])

    def cones(self, cone: Any, *coordinates: tuple[Any, Any]) -> None:
        """A cone for each row. A coordinate is a matrix and a constant that is added."""
        count = coordinates[0][0].shape[0]
        by_cone = np.arange(count * len(coordinates)).reshape(len(coordinates), count).T.ravel()
        A = sparse.vstack([matrix for matrix, _ in coordinates], "csr")
        b = np.concatenate([np.broadcast_to(constant, count) for _, constant in coordinates])
        self.add(-A[by_cone], b[by_cone], [cone] * count)

    def rows(self) -> tuple[Any, Array]:
        return sparse.vstack(self._A, "csc"), np.concatenate(self._b)

    def solve(self, linear: Array, **options: Any) -> Any:
        """With this linear part of the objective. `options` are Clarabel's settings."""
        settings = clarabel.DefaultSettings()
        for name, value in (options | {"verbose": False}).items():
            setattr(settings, name, value)
        data = self.quadratic.tocsc(), linear, *self.rows(), self._cones
        abandoned = threading.Event()

        def until_abandoned() -> Any:
            solver = clarabel.DefaultSolver(*data, settings)
            solver.set_termination_callback(lambda _: abandoned.is_set())
            return solver.solve()

        # Clarabel sees no Ctrl-C, so this thread waits for it, and stops it at its next step.
        with ThreadPoolExecutor(1) as thread:
            try:
                return thread.submit(until_abandoned).result()
            finally:
                abandoned.set()

    def least(self, disproves: Callable[[Array], bool]) -> float:
        """To the solver's tolerance; -inf if unsolved, inf if the multipliers disprove all x."""
        for rescale, step in ATTEMPTS:
            found = self.solve(self.linear, equilibrate_enable=rescale, max_step_fraction=step)
            status, value = str(found.status), min(found.obj_val, found.obj_val_dual)
            if status == "Solved":
                return value
            if status == "AlmostSolved" and found.r_dual <= RESIDUAL:
                return value - clarabel.DefaultSettings().reduced_tol_gap_rel * abs(value)
            if status.endswith("PrimalInfeasible") and disproves(np.array(found.z)):
                return math.inf
        return -math.inf

    def add(self, A: Any, b: Array, cones: list[Any]) -> None:
        self._A.append(A)
        self._b.append(b)
        self._cones += cones
