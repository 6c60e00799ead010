"""The fuel cost, the emission and the loss of a dispatch (Eq. 6, 7 and 9)."""

import math

import numpy as np

from ..checks import Array
from ..compiler import compiled


# Compiled because NumPy's sin and exp round differently from one CPU to the next.
@compiled
def cost_and_emission(X: Array, coefficients: Array, starts: Array, tops: Array) -> Array:
    """The (cost, emission) of each dispatch, a row of `X`. `Units` supplies the rest."""
    F = np.zeros((len(X), 2))
    for dispatch in range(len(X)):
        cost = emission = 0.0
        for i in range(X.shape[1]):
            P, row = X[dispatch, i], starts[i]
            while tops[row] < P:  # a unit with several fuels has a row for each
                row += 1
            unit = coefficients[row]

            # Eq. 6
            cost += unit.cost_const + (unit.cost_lin + unit.cost_quad * P) * P
            if unit.valve_amp != 0:
                cost += abs(unit.valve_amp * math.sin(unit.valve_freq * (unit.p_min - P)))

            # Eq. 7
            emission += unit.em_const + (unit.em_lin + unit.em_quad * P) * P
            if unit.em_exp_amp != 0:
                emission += unit.em_exp_amp * math.exp(unit.em_exp_rate * P)
        F[dispatch, 0], F[dispatch, 1] = cost, emission
    return F


def loss(P: Array, B: Array, B0: Array, B00: float) -> Array:
    """Eq. 9 for one dispatch or for each row of many. An empty `B` stands for zeros."""
    quadratic = (P @ B * P).sum(axis=-1) if B.size else 0.0
    return quadratic + P @ B0 + B00
