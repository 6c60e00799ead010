"""The logistic map (Eq. 16)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array, finite_array, finite_number, whole_number


def logistic_map(c0: float = 0.7, steps: int = 150, alpha: float = 4.0) -> Array:
    """The chaotic sequence of Eq. 16: each value c is followed by alpha c (1 - c).

    Args:
        c0: The first value, between 0 and 1 but not 0.25, 0.5 or 0.75.
        steps: How many values to give.
        alpha: The control factor, up to 4. Only at 4 do the values fill the interval.

    Returns:
        The values, beginning with `c0`.

    Example:
        >>> cm.logistic_map(0.7, steps=3).round(4).tolist()
        [0.7, 0.84, 0.5376]
    """
    c, alpha = finite_number("c0", c0), finite_number("alpha", alpha)
    if not 0 < c < 1 or c in (0.25, 0.5, 0.75):
        raise ValueError(
            f"c0 must lie strictly between 0 and 1 and not be 0.25, 0.5 or 0.75, "
            f"from which the map falls onto a fixed point; got {c0}."
        )
    if not 0 < alpha <= 4:
        raise ValueError(f"alpha must be above 0 and at most 4, not {alpha}.")
    values = np.empty(whole_number("steps", steps))
    for n in range(len(values)):
        values[n] = c
        c = alpha * c * (1 - c)
    return values


def checked_sequence(values: ArrayLike) -> tuple[float, ...]:
    """Any other sequence, to be used in place of that one."""
    # The range comes first, since a map that has left it soon overflows.
    for step, value in enumerate(np.asarray(values, dtype=object).flat):
        if isinstance(value, int | float) and (value < 0 or value > 1):
            raise ValueError(f"chaos must lie between 0 and 1, but is {value:g} at step {step}.")
    return tuple(finite_array("chaos", values, 1).tolist())
