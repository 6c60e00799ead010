"""Numbers as an audit's reader would write them: no exponents, and no digits that say nothing."""

import math

import numpy as np


def figure(value: float, digits: int = 2) -> str:
    """To so many significant digits, but never coarser than a whole number."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if 0 < abs(value) < math.inf else 0
    return np.format_float_positional(value, max(digits, whole_digits), fractional=False, trim="-")


def signed(value: float, digits: int) -> str:
    return ("+" if value > 0 else "") + figure(value, digits)


def as_printed(value: float, half: float) -> str:
    """With the decimals that half a unit of its last digit tells of."""
    if not half:
        return figure(value, 10)
    return f"{value:.{max(round(-math.log10(2 * half)), 0)}f}"


def beside(value: float, other: float) -> str:
    """To seven digits, or as many more as show how far it lies from `other`."""
    distance = abs(value - other) / abs(value) if value else 0
    return to_digits(value, min(max(7, 1 - math.floor(math.log10(distance or 1))), 12))


def to_digits(value: float, digits: int = 7) -> str:
    """As `figure`, but with the zeros at its end."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else digits
    return f"{value:.{max(digits - whole_digits, 0)}f}"


def share(part: float) -> str:
    return f"{figure(100 * part)}%" if part >= 1e-8 else "less than 0.000001%"
