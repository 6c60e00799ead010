"""Tables of demand with numbers in their headers: hours that run across, or numbered zones."""

import re
from dataclasses import replace

from ..columns.layout import Column, Layout, key
from ..columns.unknown import counts_up
from ..common import vocabulary as words
from ..formats.numbers import is_numeric
from ..formats.sheet import Sheet, make_sheet
from .timestamps import has_date, is_time

_PARTS_OF_A_DAY = (24, 25, 48, 50, 96, 100, 288)  # also of the day on which the clocks go back


def with_numbered_header(sheet: Sheet) -> Sheet:
    """In "hour, 701, 702" the numbers are headers, if hours or dates follow below the word."""
    for number, row in [*sheet.rows.items()][:100]:
        if not any(words.PERIOD_COLUMNS[term].fullmatch(key(row[0])) for term in ("hour", "date")):
            continue
        below = [cells[0] for n, cells in sheet.rows.items() if n > number][:50]
        are_times = below and (counts_up(below) or all(map(is_time, below)))
        if are_times and any(map(is_numeric, row)):
            return replace(sheet, header=sheet.header or number)
    return sheet


def periods_across(table: Layout) -> list[Column]:
    """The columns whose headers are the times of a day, such as H1 to H24, if there are such."""
    firsts = [(column, column.cells[table.rows[0]]) for column in table.columns]
    if any(":" in cell and not cell.endswith("00:00:00") for _, cell in firsts if is_time(cell)):
        return []
    if any(words.PERIOD_COLUMNS["hour"].fullmatch(c.name) and not has_date(v) for c, v in firsts):
        return []
    is_dated = any(has_date(cell) and is_time(cell) for _, cell in firsts)
    # Where each row is a bus, even two such headers are times.
    lists_places = any(words.ZONE.search(c.phrase) and not c.measure.kind for c in table.columns)
    by_stem: dict[str, list[Column]] = {}
    for column in table.columns:
        if found := re.fullmatch(r"(\D*)\d+", column.name):
            by_stem.setdefault("hour" if is_time(column.title) else found[1], []).append(column)
    for stem, columns in by_stem.items():
        is_a_time = words.HOUR_STEM.fullmatch(stem) or (
            words.PERIOD_STEM.fullmatch(stem) and not is_dated
        )
        if len(columns) > 2 - (lists_places and not is_dated) and (
            is_a_time or (is_dated and len(columns) in _PARTS_OF_A_DAY)
        ):
            return columns
    return []


def a_row_for_each_period(table: Layout, named: set[str]) -> Sheet | None:
    """A table with a row for each date, as one with a row for each period. `named` are mapped."""
    across = periods_across(table)
    others = [column for column in table.columns if column not in across]
    is_dated = any(
        has_date(c.cells[table.rows[0]]) for c in others if is_time(c.cells[table.rows[0]])
    )
    if not across or not is_dated or any(column.name in named for column in across):
        return None
    times = [c.title if is_time(c.title) else re.sub(r"\D", "", c.name) for c in across]
    stated = " ".join(
        [*(factor.text for factor in across[0].factors), across[0].measure.text]
    ).strip()
    header = [
        "hour" if len(across) <= 25 else "period",
        f"demand ({stated})" if stated else "demand",
    ]
    rows = [[*(column.title for column in others), *header]]
    for row in table.rows:
        for k, (time, column) in enumerate(zip(times, across, strict=True), start=1):
            is_spare = len(across) % 25 == 0 and k > 0.96 * len(across) and not column.cells[row]
            if not is_spare:
                rows.append([*(other.cells[row] for other in others), time, column.cells[row]])
    origin = f"{table.sheet.origin} (laid out with a row for each period)"
    sheet = make_sheet(origin, rows, table.sheet.name, table.sheet.delimiter)
    return replace(sheet, header=1, remarks=tuple(table.remarks))
