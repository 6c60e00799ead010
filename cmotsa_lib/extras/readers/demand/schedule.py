"""The outputs that a paper prints, for an audit. They stay text, which keeps their digits."""

import re
from collections.abc import Callable

from ..columns.layout import key
from ..common.vocabulary import BESIDE_OUTPUTS, SUMMARY
from ..formats.numbers import is_numeric
from ..formats.sheet import Sheet

Rows = list[list[str]]
_AROUND_A_NUMBER = re.compile(r"^(?:pg?|g|gen|generator|u|unit)(?=\d+$)")


def read_schedule(sheet: Sheet, names: tuple[str, ...]) -> list[list[str]]:
    """A row for each hour, whichever way the table lies, and without its totals and its loss."""
    upright, turned = [*sheet.rows.values()], [*sheet.transposed().rows.values()]
    found = (
        _by_header(upright, names, _places_by_name)
        or _by_header(turned, names, _places_by_name)
        or _by_header(upright, names, _places_of_the_rest)
        or _without_header(upright, len(names))
        or _by_header(turned, names, _places_of_the_rest)
        or _without_header(turned, len(names))
    )
    if not found:
        raise ValueError(
            f"{sheet.origin}: expected an output for each of the {len(names)} units in every row, "
            "perhaps after the hour. If there are other columns, head the units' with their names."
        )
    return [[c.replace(",", ".") if sheet.delimiter == ";" else c for c in row] for row in found]


def _by_header(rows: Rows, names: tuple[str, ...], find: Callable[..., list[int]]) -> Rows:
    for k, header in enumerate(rows):
        if len(places := find(header, names)) == len(names):
            body = [
                row
                for row in rows[k + 1 :]
                if any(map(is_numeric, row)) and not SUMMARY.fullmatch(row[0])
            ]
            if all(max(places) < len(row) <= len(header) for row in body):
                return [[row[place] for place in places] for row in body]
    return []


def _places_by_name(header: list[str], names: tuple[str, ...]) -> list[int]:
    """P1, G1 and Unit 1 all name the unit 1."""
    spell = str if {*names} <= {*header} else lambda text: _AROUND_A_NUMBER.sub("", key(text))
    headers = [*map(spell, header)]
    return [headers.index(spell(name)) for name in names if spell(name) in headers]


def _places_of_the_rest(header: list[str], names: tuple[str, ...]) -> list[int]:
    if any(map(is_numeric, header)):
        return []
    return [k for k, text in enumerate(header) if text and not BESIDE_OUTPUTS.search(text)]


def _without_header(rows: Rows, count: int) -> Rows:
    body = [row for row in rows if is_numeric(row[-1])]
    return [row[-count:] for row in body] if all(len(row) - count in (0, 1) for row in body) else []
