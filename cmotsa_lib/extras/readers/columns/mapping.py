"""The user's word on what a column means, which outranks all that the file says."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

from ....checks import one_of
from ..common.errors import ALL_UNKNOWN, IGNORE, SOME_FACTOR
from ..common.notes import Notes
from ..formats.numbers import as_it_stands
from .layout import Column, key
from .measures import Measure

IN_DEMAND = "demand:"  # before a position, says that it is one in the table of periods


class Meaning(NamedTuple):
    """How one column of a file was read."""

    header: str
    meaning: str
    factor: float = 1.0
    unit: str = ""


class Term(str):
    """One of our names, as in "cost_quad" or, with a factor, "cost_quad*1e-3"."""

    factor: float | None

    def __new__(cls, text: object) -> Self:
        name, times, factor = str(text).partition("*")
        term = super().__new__(cls, name.strip())
        term.factor = _read_factor(factor) if times else None
        return term

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def _read_factor(text: str) -> float:
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not math.isfinite(factor) or factor == 0:
        raise ValueError(f"The factor {text!r} in the mapping must be a number, such as 1e-3.")
    return factor


def apply_mapping(
    columns: list[Column],
    mapping: Mapping[Any, str],
    terms: tuple[str, ...],
    notes: Notes,
    by_header: Callable[[str], str | None] = lambda header: None,
) -> list[Column]:
    """Gives the columns that it names. `by_header` tells what a header means without it."""
    of_periods = "demand" in terms
    for_the_rest = (IGNORE, "demand") if of_periods else (IGNORE,)
    found: list[tuple[bool, Column, str, Term]] = []
    for given, meaning in mapping.items():
        text, term = str(given), meaning if isinstance(meaning, Term) else Term(meaning)
        choices = for_the_rest if text == ALL_UNKNOWN else (*terms, IGNORE)
        one_of("column in the mapping", str(term), choices)
        named = [] if text.startswith(IN_DEMAND) else by_their_header(columns, text)
        # Both tables take "ignore", so there a bare position is one among the units.
        is_for_units = of_periods and term == IGNORE and text.isdigit()
        placed = [] if named or is_for_units else by_their_position(columns, text)
        notes.mapped[text] = notes.mapped.get(text) or bool(named or placed) or text == ALL_UNKNOWN
        found += [(bool(placed), column, text, term) for column in named or placed]
    # A position is more exact than a header, so it has the last word.
    for _, column, text, term in sorted(found, key=lambda entry: entry[0]):
        _settle(column, text, term, by_header)
    return [column for column in columns if column.named]


def by_their_header(columns: list[Column], text: str) -> list[Column]:
    """The closest kind of match wins, because some papers use both 'a' and 'A'."""
    if exact := [c for c in columns if text in (c.title, *c.texts)]:
        return exact
    name = key(text)
    unbracketed = [c for c in columns if text in (re.sub(r"\s*[(\[].*", "", t) for t in c.texts)]
    loose = [c for c in columns if name in c.keys]
    indexed = [c for c in columns if name + "i" in c.keys and 0 < len(name) < 8]  # a, ai
    return unbracketed or loose or indexed


def by_their_position(columns: list[Column], text: str) -> list[Column]:
    number = text.removeprefix(IN_DEMAND)
    position = int(number) if number.isdecimal() else 0
    return [column for column in columns if column.position == position]


def _settle(column: Column, text: str, term: Term, by_header: Callable[[str], str | None]) -> None:
    column.meaning, column.named = str(term), True
    # Naming what was plain already, or quoting the bracket, can only mean "as it stands".
    quotes_the_bracket = text == column.title and bool(column.asides or column.measure.kind)
    was_plain = term in map(by_header, column.keys)
    column.taken_as_given = was_plain or quotes_the_bracket or term.factor is not None
    if column.taken_as_given:
        column.cells = {row: as_it_stands(cell) for row, cell in column.cells.items()}
    if term.factor is not None:  # it replaces all that the header states
        column.given_factor = term.factor
        column.factors, column.measure, column.asides = [], Measure(), []


def handle(column: Column, columns: list[Column], of_periods: bool = False) -> str:
    """How a mapping can name this column: by its header if that is plain and its own."""
    title = column.title
    alone = sum(other.title == title for other in columns) == 1
    if alone and title.isprintable() and re.match(r"\w", title) and not title.isdigit():
        return title
    return f"{IN_DEMAND if of_periods else ''}{column.position}"


def with_a_factor(column: Column, columns: list[Column]) -> str:
    """The entry that settles any doubt about a column's unit."""
    of_periods = column.meaning in ("demand", "wind", "solar")
    return f"{handle(column, columns, of_periods)}={column.meaning}*{SOME_FACTOR}"
