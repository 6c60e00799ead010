"""What each column of a table of periods means: by the user's word, its cells or its header."""

import re
from collections.abc import Mapping
from typing import Any

from ..columns.layout import Column, Layout, key
from ..columns.mapping import apply_mapping
from ..columns.measures import LENGTH, parse_measure, stated_hours
from ..columns.resolve import MOST_LISTED, account_for_columns, listed, refuse
from ..columns.unknown import counts_up
from ..common import vocabulary as words
from ..common.errors import ALL_UNKNOWN
from ..common.notes import Notes
from .sums import refuse_periods_across, sum_the_rest
from .timestamps import from_serials, has_date, is_time, split_time

AMOUNTS = ("demand", "wind", "solar")
TERMS = (*AMOUNTS, "hour", "date")
UNIT, STEP = "unit", "step"  # of a column that repeats a unit of measure, or a period's length


def by_header(header: str) -> str | None:
    name = key(header)
    if not name and parse_measure(header.strip("()[] ")).kind == "power":
        return "demand"
    return next((term for term, form in words.PERIOD_COLUMNS.items() if form.fullmatch(name)), None)


def give_meanings(table: Layout, mapping: Mapping[Any, str], notes: Notes) -> None:
    columns = [column for column in table.columns if any(column.cells.values())]
    apply_mapping(columns, mapping, TERMS, notes, by_header)
    for column in columns:
        if column.meaning in (None, "hour"):
            recognized = _recognize(column, table)
            column.meaning = column.meaning or recognized
    _fill_in_the_obvious(table, columns)
    if mapping.get(ALL_UNKNOWN) == "demand":
        sum_the_rest(table, columns, notes)


def _recognize(column: Column, table: Layout) -> str | None:
    """The cells outrank the header: times are times under any, and words are no amounts."""
    cells = [*column.cells.values()]
    term = next(filter(None, map(by_header, [*column.texts, *column.keys])), None)
    if term not in AMOUNTS and (stamps := from_serials(cells)):
        column.cells = dict(zip(column.cells, stamps, strict=True))
        return "hour"
    if is_time(cells[0]):
        at_midnight = all(not split_time(cell)[1] > 0 for cell in cells[:3000])
        return "date" if at_midnight and has_date(cells[0]) else "hour"
    if len(set(cells)) == 1 and (meaning := _repeated(column, cells[0], table)):
        return meaning
    if term in ("wind", "solar") and not any(re.search(r"\d", cell) for cell in cells):
        return None
    names_a_length = stated_hours(column.title) and not column.measure.kind
    return term or ("hour" if names_a_length else None)


def _repeated(column: Column, cell: str, table: Layout) -> str | None:
    if LENGTH.fullmatch(cell) and words.LENGTH_NAMES.fullmatch(column.name):
        return STEP
    if parse_measure(cell).kind == "power" and len(cell) > 1:
        table.remarks.append(f"{column.title} in {cell}")
        return UNIT
    return None


def _fill_in_the_obvious(table: Layout, columns: list[Column]) -> None:
    if not table.top and len(columns) <= 2:  # no header: the demand, perhaps after its hour
        for column, meaning in zip(columns[::-1], ("demand", "hour"), strict=False):
            column.meaning = column.meaning or meaning
    first = columns[0]
    if not first.meaning and all(column.meaning not in ("hour", "date") for column in columns):
        cells = [*first.cells.values()]
        is_serial = words.IDENTIFIERS.fullmatch(first.phrase) and len(set(cells)) == len(cells)
        if not first.name or (is_serial and counts_up(cells)):  # as pandas's index
            first.meaning = None if first.measure.kind else "hour"
    powers = [c for c in columns if c.meaning in AMOUNTS or c.measure.kind == "power"]
    if len(powers) == 1 and re.search("(?i)load|demand", powers[0].title):
        powers[0].meaning = powers[0].meaning or "demand"


def blocks_of(table: Layout) -> list[list[Column]]:
    """The columns in use. Papers print a day in blocks side by side, each with its own hours."""
    used = [column for column in table.columns if column.meaning in TERMS]
    meanings = [column.meaning for column in used]
    width = len(set(meanings))
    if "hour" not in meanings or meanings != meanings[:width] * (len(used) // width):
        return [used]
    return [used[start : start + width] for start in range(0, len(used), width)]


def settle_columns(table: Layout, mapping: Mapping[Any, str], notes: Notes) -> None:
    """Notes for each column, and raise one error for all problems."""
    problems: list[str] = []
    unknown = account_for_columns(table, table.columns, mapping, problems, notes, of_units=False)
    block = blocks_of(table)[0]
    meanings = [column.meaning for column in block]
    if "hour" not in meanings:  # then a time that we cannot read may be all that tells the step
        unknown += [c for c in table.columns if not c.meaning and _may_tell_the_time(c, mapping)]
    if unknown := [column for column in table.columns if column in unknown]:
        problems.append(f"unknown column {listed(unknown)}.")
    if "demand" not in meanings:
        refuse_periods_across(table)
    twice = [c for c in block if c.meaning in AMOUNTS and meanings.count(c.meaning) > 1]
    if twice := [column for column in twice if not column.named]:
        problems.append(f"more than one column gives the {twice[0].meaning}; mapped ones add up.")
    if "demand" not in meanings:
        many = len(unknown) > MOST_LISTED
        problems.append(f"missing column demand{'; *=demand sums all these' if many else ''}.")
    refuse(table, problems, twice, unknown, TERMS, notes.entries)


def _may_tell_the_time(column: Column, mapping: Mapping[Any, str]) -> bool:
    values = {*column.cells.values()}
    alike = sum(bool(re.search(r"\d\D{1,5}\d", value)) for value in values)
    return ALL_UNKNOWN not in mapping and 2 * alike > len(column.cells)
