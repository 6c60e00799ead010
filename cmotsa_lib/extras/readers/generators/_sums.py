"""Whether a row of a table of units sums its neighbours, and whether chance could explain that."""

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....checks import Array
from ..columns.layout import Column, Layout
from ..common.vocabulary import TOTAL
from ..formats.numbers import NumberReader

_CLOSE = 1e-3  # the share by which a total may differ from its parts


class Fit(NamedTuple):
    """A row's limit is the sum of those of `parts`."""

    parts: list[int]
    columns: int  # how many independent columns fit, the limit among them
    chance: float  # roughly, that a unit's numbers would fit so


class Amounts:
    """The numbers of each row, with NaN for a cell that holds none."""

    def __init__(self, table: Layout, places: dict[str, Column]) -> None:
        numeric = {name: c for name, c in places.items() if name not in ("unit", "zones")}
        cells = (cell for column in numeric.values() for cell in column.cells.values())
        numbers = NumberReader(cells, table.sheet.delimiter)
        self._values = {name: np.full(table.rows[-1] + 1, np.nan) for name in numeric}
        for name, column in numeric.items():
            for row, cell in column.cells.items():
                with contextlib.suppress(ValueError):  # it is refused later, unless it is a total
                    self._values[name][row] = numbers.read(cell)
        self.limits = self._values["p_max"]

    def fits(self, row: int, before: list[int]) -> Iterator[Fit]:
        """For each run of rows at the end of `before` whose limits sum to this row's."""
        sums = np.cumsum(self.limits[before[::-1]])
        for last in np.flatnonzero(np.isclose(sums, self.limits[row], rtol=_CLOSE, atol=0))[:3]:
            yield self._fit(row, before[-last - 1 :])

    def is_the_mean(self, row: int, others: list[int]) -> bool:
        return bool(np.isclose(self.limits[others].mean(), self.limits[row], rtol=10 * _CLOSE))

    def _fit(self, row: int, parts: list[int]) -> Fit:
        shapes: list[Array] = []
        chance = 1.0
        for name in sorted(self._values, key=lambda name: name != "p_max"):
            value, values = self._values[name][row], self._values[name][parts]
            room = _room(name, value, values, self.limits[parts])
            # A column that is a fixed share of another must fit if that one does.
            if room and not any(np.allclose(values / values.sum(), own) for own in shapes):
                shapes.append(values / values.sum())
                chance *= np.clip(_grain(np.r_[value, values]) / room, 2 * _CLOSE, 1)
        return Fit(parts, len(shapes), chance)


def _room(name: str, value: float, parts: Array, limits: Array) -> float:
    """If `value` sums up its parts, the range within which it had to hit that mark; else 0."""
    if not np.isfinite(parts).all() or not parts.sum() or not limits.sum():
        return 0
    if np.isclose(value, parts.sum(), rtol=_CLOSE, atol=0):
        return abs(value)
    means = [parts.mean(), np.average(parts, weights=limits)]
    is_the_mean_price = name == "cost_lin" and np.isclose(value, means, rtol=_CLOSE).any()
    return float(np.ptp(parts)) if is_the_mean_price else 0


def _grain(values: Array) -> float:
    """The largest step of which all are multiples: 50 for 100, 150 and 250."""
    millionths = np.round(1e6 * np.minimum(abs(values), 1e12)).astype(np.int64)
    return float(np.gcd.reduce(millionths)) / 1e6


def extends_their_label(table: Layout, row: int, parts: list[int]) -> bool:
    """Whether the row has the label of its parts and more words, as "Coal Total" after "Coal"."""
    own = [{*re.findall(r"\w+", cell.casefold())} for cell in table.sheet.rows[row]]
    for column in table.columns:
        labels = {column.cells[part].casefold() for part in parts} - {""}  # it may stand just once
        label = labels.pop() if len(labels) == 1 else ""
        shared = {*re.findall(r"\w+", label)}
        is_a_word = re.search(r"[^\W\d]{2}", label) and not TOTAL.search(label)
        if is_a_word and any(shared < words for words in own):
            return True
    return False
