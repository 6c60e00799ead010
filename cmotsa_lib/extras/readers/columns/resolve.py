"""What becomes of each column, in a table of units or of periods, and the refusal if one is due."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..common import vocabulary as words
from ..common.errors import (
    ALL_UNKNOWN,
    BLANK,
    COLUMNS,
    IGNORE,
    MOST_LISTED,
    SOME_COLUMN,
    HeaderError,
    some_of,
)
from ..common.notes import APPLIED, HARMLESS, IGNORED, Notes
from ..formats.numbers import is_numeric
from .layout import Column, Layout, key
from .mapping import handle, with_a_factor
from .measures import looks_like_a_unit, parse_measure
from .unknown import Content, content_of, speaks_of_a_stop

KNOWN = {key(name): name for name in COLUMNS} | {
    synonym: name for name, synonyms in words.SYNONYMS.items() for synonym in synonyms.split()
}
OTHER_TIME = "other time"  # the meaning of a column of times beside those in use
PART_OF_NAME = "part of the unit's name"
_NO_AMOUNTS = ("unit", PART_OF_NAME, "hour", "date", "step", "where")


def account_for_columns(
    table: Layout,
    columns: list[Column],
    mapping: Mapping[Any, str],
    problems: list[str],
    notes: Notes,
    of_units: bool = True,
) -> list[Column]:
    """Settle each column with its brackets. Gives those that could change the answer."""
    origin, unknown = table.sheet.origin, []
    for column in (column for column in columns if any(column.cells.values())):
        title = column.title or str(column.position)
        is_unread = not column.meaning and is_beyond_the_header(table, column)
        if is_unread and (rows := [n for n, cell in column.cells.items() if is_numeric(cell)]):
            notes.doubt(
                f"{table.sheet.place(rows[0])} has more cells than the header, and the rest is "
                "left out. If a number was split at its comma, quote it; else name the column."
            )
        if column.meaning == IGNORE:
            notes.see(origin, "column", title, IGNORED)
            continue
        if column.meaning == OTHER_TIME:
            notes.see(origin, "column", title, HARMLESS)
            continue
        if column.meaning:
            notes.see(origin, "column", title, APPLIED, column.meaning)
            if column.meaning not in _NO_AMOUNTS:
                _account_for_brackets(table, column, problems, notes)
            continue
        content = content_of(column, of_units)
        if content == Content.LABELS and not is_beyond_the_header(table, column):
            notes.see(origin, "column", title, HARMLESS)
        elif of_units and content == Content.AMOUNTS and misspelt(column):
            unknown.append(column)
        elif ALL_UNKNOWN in mapping:
            notes.see(origin, "column", title, IGNORED)
            notes.append(f"{origin}: the column {title!r} was left out.")
        elif content in (Content.AMOUNTS, Content.SWITCH):
            unknown.append(column)
        else:
            what = "text column" if content == Content.TEXT else "column"
            detail, otherwise = _about(table, column)
            notes.see(origin, what, title, detail=f"was left out, {detail}", otherwise=otherwise)
    return unknown


def is_beyond_the_header(table: Layout, column: Column) -> bool:
    headed = [other.position for other in table.columns if other.texts]
    return bool(headed) and column.position > headed[-1]


def misspelt(column: Column) -> str | None:
    """The term of which its header is a misspelling."""
    close = difflib.get_close_matches(column.name, list(KNOWN), 1, 0.85)
    return KNOWN[close[0]] if close and len(column.name) > 3 else None


def _about(table: Layout, column: Column) -> tuple[str, str]:
    """What a column that is left out holds, and how to choose another reading, if there is one."""
    names = next((c.cells for c in table.columns if c.meaning == "unit"), {})
    idle = [row for row, cell in column.cells.items() if words.IDLE.fullmatch(cell)]
    if idle and words.STATUS.fullmatch(column.phrase):
        who = some_of([names.get(row) or f"row {row}" for row in idle])
        return f"so {who} ({column.cells[idle[0]]!r}) runs too", "If not, remove its row."
    return f"with {_example(column)!r} in it", ""


def _example(column: Column) -> str:
    """The cell most worth quoting."""
    cells = [*filter(None, column.cells.values())][:1000]
    telling = [cell for cell in cells if re.search(r"\d", cell) or speaks_of_a_stop(cell)]
    return (telling or cells)[0][:80]


def _account_for_brackets(table: Layout, column: Column, problems: list[str], notes: Notes) -> None:
    origin, where = table.sheet.origin, f"in {column.title!r}"
    if problem := column.problem():
        problems.append(problem)
        notes.entries.append(with_a_factor(column, table.columns))
    for aside in column.asides:
        measure = parse_measure(aside)
        if column.measure.kind and measure._replace(text=column.measure.text) == column.measure:
            continue  # the same unit in two rows of the header
        if measure.kind or not looks_like_a_unit(aside):
            notes.see(origin, "bracket", aside, detail=f"{where} was taken as a remark")
        elif column.named:
            detail = f"{where} is no unit that we can apply; as mapped, its numbers stand"
            notes.see(origin, "bracket", aside, detail=detail)
        else:
            mend = "Convert the column and write its new unit there, or use a flag."
            notes.see(origin, "bracket", aside, "", f"{where} is no unit that we can apply", mend)
            notes.entries.append(with_a_factor(column, table.columns))


def listed(columns: list[Column]) -> str:
    return some_of([column.title or str(column.position) for column in columns])


def refuse(
    table: Layout,
    problems: list[str],
    blanks: list[Column],
    unknown: list[Column],
    terms: tuple[str, ...],
    further: Sequence[str] = (),
) -> None:
    """`blanks` need a term, `unknown` ones may, and `further` are other entries of the mend."""
    if not problems:
        return
    entries = _entries(table, blanks, unknown, "demand" in terms)
    sheet = table.sheet
    where = sheet.place(table.top) if table.top and not sheet.turned else sheet.origin
    mark = ", " if problems[0].startswith("column ") else ": "
    text = where + mark + " Also, ".join(dict.fromkeys(problems))
    raise HeaderError(text, [*dict.fromkeys([*further, *entries])], [], terms)


def _entries(
    table: Layout, blanks: list[Column], unknown: list[Column], of_periods: bool
) -> list[str]:
    """Leaving a column out is advised only where its whole name shows that this is safe."""

    def entry(column: Column) -> str:
        is_spare = column not in blanks and words.COMMITMENT.fullmatch(column.phrase)
        return f"{handle(column, table.columns, of_periods)}={IGNORE if is_spare else BLANK}"

    doubtful = [column for column in table.columns if column in blanks or column in unknown]
    if len(unknown) <= MOST_LISTED:
        return [*map(entry, doubtful)]
    # The short form. '*' does not cover letters, doubles and misspellings.
    needed = [c for c in doubtful if c not in unknown or (not of_periods and misspelt(c))]
    return [*map(entry, needed), f"{SOME_COLUMN}={BLANK}", f"{ALL_UNKNOWN}={IGNORE}"]
