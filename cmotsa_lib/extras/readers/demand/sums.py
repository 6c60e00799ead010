"""What "*=demand" and --where may add up: loads, but no total, identifier or hours of one day."""

import contextlib
import re
from collections.abc import Iterable

import numpy as np

from ....checks import Array
from ..columns.layout import Column, Layout
from ..columns.mapping import handle
from ..columns.unknown import Content, content_of
from ..common import vocabulary as words
from ..common.errors import BLANK, IGNORE, HeaderError, some_of
from ..common.notes import Notes
from ..formats.numbers import NumberReader
from .across import periods_across

_MOST_COMPARED = 100  # periods, which are enough to tell a total


def sum_the_rest(table: Layout, columns: list[Column], notes: Notes) -> None:
    """Take the unknown columns of amounts for demand, unless one of them may be no load."""
    rest = [c for c in columns if not c.meaning and content_of(c, False) == Content.AMOUNTS]
    if any(column in rest for column in periods_across(table)):
        refuse_periods_across(table)
    summed = [column for column in columns if column in rest or column.meaning == "demand"]
    loads = np.array([as_numbers(table, column.cells.values()) for column in summed])
    totals = [summed[k] for k in find_totals([column.title for column in summed], loads)]
    others = [
        c for c, load in zip(summed, loads, strict=True) if c in rest and _is_no_load(c, load)
    ]
    for doubted, what, term in (
        (totals if len(summed) > 1 else [], "the total of other columns", IGNORE),
        (others, "an identifier or a price", BLANK),
    ):
        if doubted := [column for column in doubted if not column.named]:
            titles = some_of([repr(column.title) for column in doubted])
            text = f"{titles} looks like {what}, which * must not add."
            entries = [f"{handle(column, table.columns, True)}={term}" for column in doubted]
            raise HeaderError(f"{table.sheet.origin}: {text}", entries, [], ("demand",))
    for column in rest:
        column.meaning, column.named = "demand", True
    if len(summed) > 1:
        titles = some_of([repr(column.title) for column in summed])
        notes.append(f"{table.sheet.origin}: the demand is the sum of {titles}.")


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
    """The rows of `loads` that are called a total, or sum all the others, or those next to them."""
    found = [k for k, name in enumerate(names) if words.TOTAL.search(name.replace("_", " "))]
    varies = len(loads) > 0 and np.unique(loads[:, :24], axis=1).shape[1] > 2
    for k in (k for k in range(len(loads)) if len(loads) > 2 and loads[k].any() and not found):
        sums = [loads.sum(axis=0) - loads[k]]
        if varies:  # else neighbours may well add up by chance
            sums += [*loads[:k][::-1].cumsum(axis=0)[1:], *loads[k + 1 :].cumsum(axis=0)[1:]]
        if np.isclose(sums, loads[k], rtol=2e-3).all(axis=1).any():
            return [k]
    return found


def _is_no_load(column: Column, load: Array) -> bool:
    labels = (words.IDENTIFIERS, words.LABEL_NAMES, words.ZONE, words.SCENARIO)
    may_be_idaho = re.fullmatch("[A-Z]{2}", column.title)
    is_a_label = any(form.fullmatch(column.phrase) for form in labels) and not may_be_idaho
    counts = len(load) > 2 and (np.diff(load) == 1).all()
    return bool(is_a_label or counts or words.PART_OF_COST.search(column.phrase))
