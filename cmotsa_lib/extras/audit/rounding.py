"""What a printed number may have been before it was rounded."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np

from ...checks import Array, ascii_number

Number = float | str
_GROUPED = {  # thousands, also in the Indian way, by their mark
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})"),
}


class Margins(NamedTuple):
    """How far each true value may lie below and above the printed one."""

    below: Array
    above: Array


def printed(name: str, number: Number) -> tuple[float, float]:
    """A number and half a unit of its last digit. Text keeps trailing zeros; a float cannot."""
    digits = _digits(name, number)
    return float(digits), 0.5 * 10.0 ** min(int(digits.as_tuple().exponent), 300)


def printed_outputs(entries: Sequence[Number]) -> tuple[Array, Margins, Margins, Array]:
    """The values; their margins if all are rounded alike, or cut short alike; their own halves.

    Tables print 55 beside 106.9388, so the longest entries show the precision of all. It may be
    one of decimals or of significant digits, and each entry is allowed the coarser.
    """
    numbers = [_digits("Each output", entry) for entry in entries]
    last = np.array([int(number.as_tuple().exponent) for number in numbers])
    first = np.array([number.adjusted() for number in numbers])
    values = np.array(numbers, dtype=float)
    # The zeros that end a whole number may only be holding places.
    final = np.where(last == 0, [int(n.normalize().as_tuple().exponent) for n in numbers], last)
    significant = (first - final + 1)[values != 0].max(initial=1)
    place = np.maximum(last.min(), np.where(values != 0, first - significant + 1, last.min()))

    def unit(digits_needed: int) -> Array:
        coarsest = place if significant >= digits_needed else np.minimum(place, np.maximum(last, 0))
        return 10.0 ** coarsest.clip(-300, 300)

    rounded, cut = Margins(unit(3) / 2, unit(3) / 2), Margins(unit(2) / 2, unit(2))
    return values, rounded, cut, 10.0 ** last.clip(-300, 300) / 2


def _digits(name: str, number: Number) -> Decimal:
    try:
        if isinstance(number, str):
            digits = Decimal(_without_grouping(name, ascii_number(number.strip())))
        else:  # 14 digits hide the noise of binary fractions
            digits = Decimal(format(float(Decimal(str(number))), ".14g"))
    except InvalidOperation:
        digits = Decimal("NaN")
    if not digits.is_finite() or not math.isfinite(float(digits)):
        raise ValueError(f"{name} must be a finite number, not {number!r}.")
    return digits


def _without_grouping(name: str, text: str) -> str:
    """As papers print it: 111,497.63, 111 497.63, $111,497.63 or 111497,63."""
    text = re.sub(r"(?<=\d)[ '](?=\d{3})", "", text.strip("$€£ "))
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(f"{name} {text!r} may mean {whole} or {decimal}; write one of those.")
    for mark, pattern in _GROUPED.items():
        if pattern.fullmatch(text):
            text = text.replace(mark, "")
            break
    return text.replace(",", ".")
