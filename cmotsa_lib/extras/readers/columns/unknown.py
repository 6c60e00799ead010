"""A column without a meaning: is it a label, or could it change the answer?"""

import re
from enum import Enum, auto

from ..common import vocabulary as words
from ..formats.numbers import is_numeric
from .layout import Column
from .measures import looks_like_a_unit, parse_measure

_LIST_OF_NUMBERS = re.compile(r"[-+\d.,;eE ]*\d")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-.]\d\d?[-.]\d{4}")
_NUMBER_AND_UNIT = re.compile(r"[~<>≈ ]*([$€£]?) ?[-+]?\.?\d[-+\d.,;eE ]*(\S{0,12})")
_EQUATION = re.compile(r".*\d ?\*? ?P\b.*")


class Content(Enum):
    """What the cells of such a column hold."""

    LABELS = auto()  # they name, number or describe the rows
    TEXT = auto()  # left out, with a note
    OTHER_NUMBERS = auto()  # no cost, limit or load: left out, with a note
    AMOUNTS = auto()  # could be a cost, a limit or a load
    SWITCH = auto()  # may take a unit out of service


def content_of(column: Column, of_units: bool) -> Content:
    values = [*dict.fromkeys(filter(None, column.cells.values()))][:1000]
    if of_units and _may_stop_a_unit(column, values):
        return Content.SWITCH
    if _only_labels(column, values):
        return Content.LABELS
    if of_units and words.STATUS.fullmatch(column.phrase):  # and it stops none
        return Content.TEXT
    if words.PROSE_NAMES.fullmatch(column.name) or not any(map(_could_be_an_amount, values)):
        return Content.TEXT
    if _identifies(column, values, of_units) or _measures_something_else(column):
        return Content.OTHER_NUMBERS
    return Content.AMOUNTS


def counts_up(cells: list[str]) -> bool:
    """Whether they are the numbers from 0 or 1 on, in any order and perhaps repeated."""
    if not all(map(_is_whole, cells)):
        return False
    numbers = sorted({int(float(cell)) for cell in cells})
    return numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1


def _is_whole(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.0)?", cell))


def says_off(column: Column) -> bool:
    """Whether a cell plainly tells that its unit does not run."""
    forms = [words.STOPPED]
    if words.STATUS.fullmatch(column.phrase) or words.SWITCH.search(column.phrase):
        forms += [words.NO, words.OFF]
    elif words.STATE.fullmatch(column.phrase) or not column.texts:
        forms.append(words.OFF)
    elif words.STOPPED.fullmatch(column.phrase) or words.OFF.fullmatch(column.phrase):
        forms.append(words.YES)
    return any(form.fullmatch(cell) for form in forms for cell in {*column.cells.values()})


def _may_stop_a_unit(column: Column, values: list[str]) -> bool:
    if says_off(column):
        return True
    is_status = words.STATUS.fullmatch(column.phrase)
    if not is_status or all(_is_a_date(column, value) for value in values):
        return False
    # One word for all units cannot mean "off", whatever its language. A blank is another word.
    states = {cell.casefold() for cell in column.cells.values()}
    is_one_word = len(states) == 1 and not _could_be_an_amount(values[0])
    return not (
        is_one_word or all(words.RUNS.fullmatch(s) or words.IDLE.fullmatch(s) for s in states)
    )


def _is_a_date(column: Column, cell: str) -> bool:
    if is_numeric(cell) and not _DATE.fullmatch(cell):
        return bool(
            re.fullmatch(r"(19|20)\d\d(\.0)?", cell) and words.COMMISSIONING.search(column.phrase)
        )
    return bool(
        re.fullmatch(r"(?:[\d./ -]|[A-Z][a-z]{2})*\d\d(?:[ T][\d:]+)?", cell)
        or _DATE.fullmatch(cell)
    )


def _only_labels(column: Column, values: list[str]) -> bool:
    has_a_bracket = column.measure.kind or column.asides
    if has_a_bracket or (column.name and not words.LABEL_NAMES.fullmatch(column.name)):
        return False
    if all(map(_is_whole, values)):
        is_an_index = not column.name and column.position == 1
        return counts_up(values) or column.name in ("bus", "site") or is_an_index
    has_a_number = any(re.search(r"(?<![\w.])\.?\d", value) for value in values)
    return not has_a_number and not any(map(speaks_of_a_stop, values))


def speaks_of_a_stop(cell: str) -> bool:
    return bool(words.STOPPED.search(cell) or words.OFF.search(cell))


def _could_be_an_amount(cell: str) -> bool:
    """So are 40, 40 MW, $40, 40% and 40P; but not 400 kV, 9FA or a date."""
    if _DATE.fullmatch(cell):
        return False
    if is_numeric(cell) or _LIST_OF_NUMBERS.fullmatch(cell) or _EQUATION.fullmatch(cell):
        return True
    found = _NUMBER_AND_UNIT.fullmatch(cell)
    if not found:
        return False
    currency, unit = found.groups()
    is_for_fuel = re.search("Btu|BTU|[kMG]J", unit)
    return bool(currency or unit == "%" or parse_measure(unit).kind or is_for_fuel)


def _identifies(column: Column, values: list[str], of_units: bool) -> bool:
    """Whether its numbers are codes, such as those of a type, a bus or a year."""
    is_label = words.LABEL_NAMES.fullmatch(column.name)
    has_a_unit = column.measure.kind or any(map(looks_like_a_unit, column.asides))
    if has_a_unit or not (is_label or words.IDENTIFIERS.fullmatch(column.phrase)):
        return False
    if column.name in ("fuel", "fuels"):  # other numbers may be its price
        return all(re.fullmatch(r"\d(\.0)?", value) for value in values)
    if of_units:
        return True
    # Among periods, "ID" may be Idaho's load. A code repeats, or it counts the rows.
    repeats = 2 * len(values) <= max(len(column.cells), 2)
    return all(map(_is_whole, values)) and (repeats or counts_up(values))


def _measures_something_else(column: Column) -> bool:
    if column.measure.kind in ("power", "money", "mass"):
        return False
    in_another_unit = any(map(words.OTHER_MEASURES.fullmatch, column.asides))
    return in_another_unit or bool(words.OTHER_AMOUNTS.fullmatch(column.phrase))
