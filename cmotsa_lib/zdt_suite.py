"""ZDT1, 2, 3 and 6 (Zitzler, Deb and Thiele 2000), with a movable optimum and true fronts."""

import math

import numpy as np

from .checks import Array, finite_number, whole_number
from .compiler import compiled
from .problem import Problem


# Compiled because NumPy's sin, exp and power round differently from one CPU to the next.
@compiled
def _objectives(X: Array, number: int, shift: float) -> Array:
    F = np.empty((len(X), 2))
    for row in range(len(X)):
        distance = 0.0
        for j in range(1, X.shape[1]):
            distance += abs(X[row, j] - shift)
        distance /= X.shape[1] - 1
        f1, g = X[row, 0], 1 + 9 * distance
        if number == 6:
            f1 = 1 - math.exp(-4 * f1) * math.sin(6 * math.pi * f1) ** 6
            g = 1 + 9 * distance**0.25
        h = 1 - (f1 / g) ** 2 if number in (2, 6) else 1 - math.sqrt(f1 / g)
        if number == 3:
            h -= f1 / g * math.sin(10 * math.pi * f1)
        F[row, 0], F[row, 1] = f1, g * h
    return F


class ZDT(Problem):
    def __init__(self, number: int, n_var: int, shift: float) -> None:
        if isinstance(number, bool) or number not in (1, 2, 3, 6):
            raise ValueError(f"Unknown ZDT number {number!r}. Choices: 1, 2, 3, 6.")
        n_var = whole_number("n_var", n_var, least=2)
        self.number, self.shift = int(number), finite_number("shift", shift)
        if not 0 <= self.shift <= 1:
            raise ValueError(f"shift must lie between 0 and 1, not {shift}.")
        name = f"ZDT{number}" + (f", shift {shift:g}" if shift else "")
        super().__init__(self._formula, np.zeros(n_var), np.ones(n_var), name=name)

    def _formula(self, X: Array) -> Array:
        return _objectives(X, self.number, self.shift)

    def identity(self) -> list[object]:
        return ["zdt", self.number, self.n_var, self.shift]

    def true_front(self, points: int = 1000) -> Array:
        """Non-dominated points of the true front, evenly spaced in f1 over its pieces."""
        points = whole_number("points", points, least=2)
        if self.number == 6:
            x1 = math.atan(9 * math.pi) / (6 * math.pi)  # where f1 is least
            f1 = np.linspace(self._formula(np.array([[x1, self.shift]]))[0, 0], 1, points)
            return np.column_stack([f1, 1 - f1**2])
        x1s = np.linspace(0, 1, 200 * points + 1)
        F = self._formula(np.column_stack([x1s, np.full_like(x1s, self.shift)]))
        F = F[F[:, 1] == np.minimum.accumulate(F[:, 1])]
        return F[np.linspace(0, len(F) - 1, points).round().astype(int)]


def zdt(number: int, n_var: int = 30, shift: float = 0.0) -> ZDT:
    """One of the paper's four test functions.

    Args:
        number: 1, 2, 3 or 6.
        n_var: The number of variables, each between 0 and 1.
        shift: Where the optimum of x2..xn lies, from 0 as in the paper up to 1.

    Returns:
        A `Problem` that also has `.true_front(points)`.

    Example:
        >>> cm.zdt(1, n_var=2).evaluate([0.25, 0]).tolist()
        [0.25, 0.5]
    """
    return ZDT(number, n_var, shift)
