"""The units' convex curves for outputs in per-unit, as both solvers need them."""

import numpy as np
from scipy import sparse

from ...checks import Array
from ...dispatch.system import DispatchSystem
from ..exact.curves import usual_range


class Curves:
    """An objective is const + lin p + quad p^2, and the emission adds amp exp(rate p).

    A unit with several pieces has its cost in a variable instead, which lies above each piece:
    `lines` @ (outputs, such costs) <= `sides`. Those costs count in `rates[0]`.
    """

    def __init__(self, hour: DispatchSystem, base: float, load: float) -> None:
        units = hour.units
        # A limit beyond the whole load says nothing of how large the output will be.
        usual_low, usual_high = (end / base for end in usual_range(hour, load * base))
        low = np.where(hour.lower / base < -load, usual_low, hour.lower / base)
        high = np.where(hour.upper / base > load, usual_high, hour.upper / base)
        self.start = (low + high) / 2
        self.const, self.lin, self.quad = (
            base**power * np.array([units[f"cost_{term}"], units[f"em_{term}"]])
            for power, term in enumerate(("const", "lin", "quad"))
        )
        self.amp = units["em_exp_amp"]
        self.rate = base * units["em_exp_rate"] * (self.amp != 0)
        # The emission may grow exponentially, so its slope is taken nearer to the demand.
        typical = abs(np.array([self.at(high)[1][0], self.at(usual_high)[1][1]])).mean(axis=1)
        self.rates = np.where(typical > 0, typical, 1.0)  # of each objective, for scaling

        pieces = np.diff(units.starts)
        stepped, owners = pieces > 1, np.arange(len(units)).repeat(pieces)
        rows = np.flatnonzero(stepped[owners])
        slopes = base * units.by_row("cost_lin")[rows] / self.rates[0]
        self.sides = -units.by_row("cost_const")[rows] / self.rates[0]
        whose = sparse.eye(len(units), format="csr")[owners[rows]]
        self.lines = sparse.hstack([sparse.diags(slopes) @ whose, -whose[:, stepped]], "csr")
        self.dearest = np.full(
            stepped.sum(), np.max(slopes * high[owners[rows]] - self.sides, initial=0)
        )
        self.const[0, stepped] = self.lin[0, stepped] = 0

    def at(self, p: Array) -> tuple[Array, Array, Array]:
        """By objective: the total, and each unit's first and second derivative."""
        growth = np.outer([0, 1], self.amp * np.exp(self.rate * p))
        values = (self.const + (self.lin + self.quad * p) * p + growth).sum(axis=1)
        slopes = self.lin + 2 * self.quad * p + self.rate * growth
        return values, slopes, 2 * self.quad + self.rate**2 * growth
