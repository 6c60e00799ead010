"""The units' convex curves for outputs in per-unit, as both solvers need them."""

import numpy as np
from scipy import sparse

from ...checks import Array
from .model import Network


class Curves:
    """An objective is const + lin p + quad p^2, and the emission adds amp exp(rate p).

    A unit with several pieces has its cost in a variable instead, which lies above each piece:
    `lines` @ (outputs, such costs) <= `sides`. Those costs count in `rates[0]`.
    """

    def __init__(self, network: Network) -> None:
        units, base = network.units, network.per_unit
        self.low, self.high = network.hour.lower / base, network.hour.upper / base
        self.const, self.lin, self.quad = (
            base**power * np.array([units[f"cost_{term}"], units[f"em_{term}"]])
            for power, term in enumerate(("const", "lin", "quad"))
        )
        self.amp = units["em_exp_amp"]
        self.rate = base * units["em_exp_rate"] * (self.amp != 0)
        typical = abs(self.at(self.high)[1]).mean(axis=1)
        self.rates = np.where(typical > 0, typical, 1.0)  # of each objective, for scaling

        pieces = np.diff(units.starts)
        stepped, owners = pieces > 1, np.arange(len(units)).repeat(pieces)
        rows = np.flatnonzero(stepped[owners])
        slopes = base * units.by_row("cost_lin")[rows] / self.rates[0]
        self.sides = -units.by_row("cost_const")[rows] / self.rates[0]
        whose = sparse.eye(len(units), format="csr")[owners[rows]]
        self.lines = sparse.hstack([sparse.diags(slopes) @ whose, -whose[:, stepped]], "csr")
        self.dearest = np.full(
            stepped.sum(), np.max(slopes * self.high[owners[rows]] - self.sides, initial=0)
        )
        self.const[0, stepped] = self.lin[0, stepped] = 0

    def at(self, p: Array) -> tuple[Array, Array, Array]:
        """By objective: the total, and each unit's first and second derivative."""
        growth = np.outer([0, 1], self.amp * np.exp(self.rate * p))
        values = (self.const + (self.lin + self.quad * p) * p + growth).sum(axis=1)
        slopes = self.lin + 2 * self.quad * p + self.rate * growth
        return values, slopes, 2 * self.quad + self.rate**2 * growth
