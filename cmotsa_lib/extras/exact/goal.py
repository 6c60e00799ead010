"""What one solve minimizes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array

COST, EMISSION = 0, 1


class Goal(NamedTuple):
    """One objective plus `price` times the other, with the other at most `cap`."""

    objective: int
    cap: float = math.inf
    price: float = 0.0

    @property
    def other(self) -> int:
        return 1 - self.objective

    @property
    def weights(self) -> Array:
        """Of the cost and the emission, in the value."""
        return np.array([1.0, self.price] if self.objective == COST else [self.price, 1.0])

    def value(self, F: Array) -> Any:
        return F[..., self.objective] + self.price * F[..., self.other]

    def score(self, F: Array) -> Any:
        """The value, or infinity above the cap."""
        return np.where(F[..., self.other] <= self.cap, self.value(F), np.inf)


def open_share(value: Any, bound: Any, noise: float) -> Any:
    """The share of `value` that `bound` leaves open, and at most 1. `noise` is rounding error."""
    left = np.minimum(value - bound, 1e300)
    return np.where(left > noise, left / np.maximum(np.maximum(abs(value), left), 1e-300), 0.0)
