"""What "*=demand" and --where may add up: loads, but no total, identifier or hours of one day."""

import contextlib
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ....checks import Array
from ..columns.layout import Column, Layout, in_words
from ..columns.mapping import handle
from ..columns.resolve import is_beyond_the_header
from ..columns.unknown import Content, content_of
from ..common import vocabulary as words
from ..common.errors import BLANK, IGNORE, HeaderError, as_typed, some_of
from ..common.notes import Notes
from ..formats.numbers import NumberReader
from .across import periods_across

_MOST_COMPARED = 100  # periods, which are enough to tell a total
_CLOSE = 2e-3  # the share by which a total may differ from its parts
_NEAR = (0.99, 1.08)  # a load within these multiples of the others may be their total, with losses


def sum_the_rest(table: Layout, columns: list[Column], notes: Notes) -> None:
    """Take the unknown columns of amounts for demand, unless one of them may be no load."""
    rest = [c for c in columns if not c.meaning and content_of(c, False) == Content.AMOUNTS]
    if any(column in rest for column in periods_across(table)):
        refuse_periods_across(table)
    summed = [column for column in columns if column in rest or column.meaning == "demand"]
    loads = np.array([as_numbers(table, column.cells.values()) for column in summed])
    entries = [handle(column, table.columns, True) for column in summed]
    titles = [repr(column.title) for column in summed]
    totals = find_totals([column.title for column in summed], loads) if len(summed) > 1 else []
    if totals := [k for k in totals if not summed[k].named]:
        raise HeaderError(
            f"{table.sheet.origin}: {some_of([titles[k] for k in totals])} looks like the total of "
            "other columns, which * must not add.",
            [f"{entries[k]}={IGNORE}" for k in totals],
            [],
        ).or_else("If it is a load", [f"{entries[k]}=demand" for k in totals])
    if others := [k for k, column in enumerate(summed) if column in rest and _is_no_load(column)]:
        raise HeaderError(
            f"{table.sheet.origin}: {some_of([titles[k] for k in others])} looks like an "
            "identifier or a price, which * must not add.",
            [f"{entries[k]}={BLANK}" for k in others],
            [],
            ("demand",),
        )
    if len(summed) > 1:
        notes.append(f"{table.sheet.origin}: the demand is the sum of {some_of(titles)}.")
    doubts = {k: "counts up by one" for k, load in enumerate(loads) if _counts_by_one(load)}
    doubts |= dict.fromkeys(equal_to_a_sum(loads), "equals the sum of others, or nearly")
    for k in [k for k in doubts if not summed[k].named][:3]:
        notes.doubt(
            f"{table.sheet.origin}: {titles[k]} {doubts[k]}, but was added. To leave it out, give "
            f"{as_typed(['--columns', f'{entries[k]}={IGNORE}'])}."
        )
    if nameless := [column for column in rest if is_beyond_the_header(table, column)]:
        notes.doubt(
            f"{table.sheet.origin}: column {nameless[0].position} has no header, but was added. If "
            "a number was split at its comma, quote it."
        )
    for column in rest:
        column.meaning, column.named = "demand", True


def refuse_periods_across(table: Layout) -> None:
    if across := periods_across(table):
        raise ValueError(
            f"{table.sheet.origin}: the periods run across, from {across[0].title!r} to "
            f"{across[-1].title!r}. Transpose the table, so that each period has a row."
        )


def as_numbers(table: Layout, cells: Iterable[str]) -> Array:
    """0 for a cell that is no number. It is refused later, if it is used."""
    texts = [*cells][:_MOST_COMPARED]
    numbers, values = NumberReader(texts, table.sheet.delimiter), np.zeros(len(texts))
    for k, text in enumerate(texts):
        with contextlib.suppress(ValueError):
            values[k] = numbers.read(text)
    return values


def find_totals(names: list[str], loads: Array) -> list[int]:
    """The rows of `loads` that are called a total, or sum others of different shapes."""
    named = [k for k, name in enumerate(names) if words.TOTAL_LOAD.fullmatch(in_words(name))]
    # Loads that share one shape give one sum, however many periods they have, and that is chance.
    rounding = 10.0 ** -next((n for n in range(6) if np.allclose(loads, loads.round(n))), 6)
    if not (loads % 10).any():
        rounding = 6  # half of ten, and a little for the rounding in the profile itself
    if named or len(loads) < 3 or _share_a_shape(loads, rounding):
        return named
    return [k for k, parts in _sums(loads) if not _share_a_shape(parts, 0)][:1]


def equal_to_a_sum(loads: Array) -> list[int]:
    """The rows of `loads` that may be a total, if only by chance."""
    near = [k for k in range(len(loads)) if _multiples_of_the_rest(loads, k).size]
    return [*dict.fromkeys([*(k for k, _ in _sums(loads)), *near])]


def _multiples_of_the_rest(loads: Array, k: int) -> Array:
    """Row k over the sum of the others in each period, if all are near 1; else nothing."""
    rest = loads.sum(axis=0) - loads[k]
    ratios = loads[k][rest != 0] / rest[rest != 0]
    is_near = len(loads) > 2 and ((_NEAR[0] <= ratios) & (ratios <= _NEAR[1])).all()
    return ratios if is_near else ratios[:0]


def _sums(loads: Array) -> Iterator[tuple[int, Array]]:
    """Each row that sums all the others, or those next to it, with these parts."""
    varies = len(loads) > 2 and np.unique(loads[:, :24], axis=1).shape[1] > 2
    for k in (k for k in range(len(loads)) if len(loads) > 2 and loads[k].any()):
        ratios = _multiples_of_the_rest(loads, k)
        has_a_fixed_markup = varies and ratios.size > 2 and np.ptp(ratios) <= _CLOSE
        if has_a_fixed_markup or np.allclose(loads.sum(axis=0) - loads[k], loads[k], rtol=_CLOSE):
            yield k, np.delete(loads, k, axis=0)
        for side in (loads[:k][::-1], loads[k + 1 :]) if varies else ():
            fits = np.isclose(side.cumsum(axis=0), loads[k], rtol=_CLOSE).all(axis=1)
            yield from ((k, side[: last + 1]) for last in np.flatnonzero(fits) if last > 0)


def _share_a_shape(loads: Array, rounding: float) -> bool:
    """Whether each row is a fixed share of one profile."""
    profile = abs(loads).sum(axis=0)
    expected = np.outer(loads.sum(axis=1) / (profile.sum() or 1), profile)
    return bool((abs(loads - expected) <= rounding + _CLOSE * abs(expected)).all())


def _counts_by_one(load: Array) -> bool:
    return len(load) > 2 and bool((np.diff(load) == 1).all())


def _is_no_load(column: Column) -> bool:
    labels = (words.IDENTIFIERS, words.LABEL_NAMES, words.ZONE, words.SCENARIO)
    may_be_idaho = re.fullmatch("[A-Z]{2}", column.title)
    is_a_label = any(form.fullmatch(column.phrase) for form in labels) and not may_be_idaho
    cells = [*column.cells.values()]
    counts = all(map(str.isdecimal, cells)) and _counts_by_one(np.array(cells, dtype=float))
    is_a_count = counts and (int(cells[0]) <= 1 or words.COUNTED.fullmatch(column.phrase))
    return bool(is_a_label or is_a_count or words.PART_OF_COST.search(column.phrase))
