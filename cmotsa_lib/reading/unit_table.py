"""From a sheet of text to checked `Units`: find the header, name the columns, read the cells."""

import difflib
import re
import unicodedata
import warnings
from collections.abc import Mapping

import numpy as np

from ..checks import Array, ascii_number, one_of
from ..dispatch.units import (
    COST,
    EMISSION,
    EXPONENTIAL,
    LIMITS,
    NUMERIC,
    RAMP,
    VALVE,
    Interval,
    UnitError,
    Units,
)
from .numbers import NumberReader
from .sheets import MOST_UNITS, Sheet

COLUMNS = ("unit", *NUMERIC, "zones")
IGNORE = "ignore"
SYNONYMS = {
    "unit": "name unitname units unitno unitid id no generator gen plant",
    "p_min": "pgmin minpower minoutput",
    "p_max": "pgmax maxpower maxoutput",
    "cost_const": "costconstant",
    "cost_lin": "costlinear",
    "cost_quad": "costquadratic",
    "valve_amp": "valveamplitude",
    "valve_freq": "valvefrequency",
    "em_const": "emissionconst emissionconstant",
    "em_lin": "emissionlin emissionlinear",
    "em_quad": "emissionquad emissionquadratic",
    "em_exp_amp": "emissionexpamp",
    "em_exp_rate": "emissionexprate",
    "p_prev": "pprevious",
    "zones": "zone prohibitedzones poz",
}
NOTES = re.compile(r"(note|comment|remark|description|fuel|fueltype|type|bus|site|owner|source)s?")
SYMBOLS = re.compile(r"([a-zα-ω]|alpha|beta|gamma|delta|eta|xi|zeta|lambda|mu|omega|theta)[i\d]?")
TOTAL = re.compile(r"total|^sum|^all\b|^gesamt", re.IGNORECASE)
NO_ZONES = ("", "-", "none")


def key(header: str) -> str:
    """A header without its case, spacing, punctuation or unit: 'P max (MW)' gives 'pmax'."""
    text = unicodedata.normalize("NFKC", header).casefold()
    text = re.sub(r"[(\[].*[)\]]|[\s_,/]+(in )?(mw(/h)?|p\.?u\.?)$", "", text)
    return re.sub(r"[\W_]", "", text)


_KNOWN = {key(name): name for name in COLUMNS} | {
    synonym: name for name, synonyms in SYNONYMS.items() for synonym in synonyms.split()
}


def _meaning(header: str, mapping: Mapping[str, str]) -> str | None:
    # An exact match comes first, because some papers use both 'a' and 'A'.
    loose = [name for given, name in mapping.items() if key(str(given)) == key(header) != ""]
    return mapping.get(header) or (loose[0] if len(loose) == 1 else _KNOWN.get(key(header)))


def find_header(sheet: Sheet, mapping: Mapping[str, str]) -> int | None:
    """The number of the first row that names two or more known columns."""
    for number, cells in list(sheet.rows.items())[:100]:
        if len({_meaning(cell, mapping) for cell in cells[:200]} - {None, IGNORE}) >= 2:
            return number
    return None


def read_units(sheet: Sheet, mapping: Mapping[str, str]) -> Units:
    for name in mapping.values():
        one_of("column in the mapping", name, (*COLUMNS, IGNORE))
    top = find_header(sheet, mapping)
    if top is None:
        raise ValueError(
            f"{sheet.origin}: found no header row. It needs the columns "
            f"{', '.join(LIMITS + COST)}, or a mapping from yours to these."
        )
    header = sheet.rows[top]
    body = {n: row for n, row in sheet.rows.items() if n > top and not _is_comment(row)}
    if not 0 < len(body) <= MOST_UNITS:
        raise ValueError(f"{sheet.origin}: {len(body):,} units; the limit is 1 to {MOST_UNITS:,}.")
    places = _place_columns(sheet, top, body, mapping)
    cells = {
        name: {n: row[place] if place < len(row) else "" for n, row in body.items()}
        for name, place in places.items()
    }
    numbers = NumberReader(
        (cell for name in NUMERIC for cell in cells.get(name, {}).values()), sheet.delimiter
    )

    def read(name: str) -> list:
        values: list[object] = []
        for number, cell in cells[name].items():
            try:
                if name == "zones":
                    values.append(_zones(cell, numbers))
                else:
                    values.append(np.nan if name in RAMP and not cell else numbers.read(cell))
            except ValueError as error:
                raise sheet.error(number, header[places[name]], str(error)) from None
        return values

    columns = {name: np.array(read(name)) for name in NUMERIC if name in cells}
    _check_ramps_whole(sheet, cells)
    _refuse_totals(sheet, cells.get("unit", {}), columns["p_max"])
    zones = read("zones") if "zones" in cells else [()] * len(body)
    try:
        return Units(_names(sheet, cells.get("unit", dict.fromkeys(body, ""))), columns, (*zones,))
    except UnitError as error:
        raise sheet.error(list(body)[error.index], error.column, error.cause) from None


def _is_comment(row: list[str]) -> bool:
    return len(row) == 1 and row[0].startswith("#")


def _place_columns(
    sheet: Sheet, top: int, body: dict[int, list[str]], mapping: Mapping[str, str]
) -> dict[str, int]:
    header = sheet.rows[top]
    for given in mapping:
        if key(str(given)) not in map(key, header):
            raise ValueError(f"{sheet.origin}: the mapping names {given!r}, which is no column.")
    symbols = [h for h in header if not _meaning(h, mapping) and SYMBOLS.fullmatch(key(h))]
    if symbols:
        raise ValueError(
            f"{sheet.origin}, row {top}: the columns {', '.join(symbols)} are ambiguous, because "
            "papers use such letters in opposite orders. Give a mapping for each, as in "
            f"columns={{{symbols[0]!r}: 'cost_quad', ...}} or --columns {symbols[0]}=cost_quad ..."
        )
    places: dict[str, int] = {}
    for place in range(max(map(len, [header, *body.values()]))):
        title = header[place] if place < len(header) else ""
        name = _meaning(title, mapping)
        filled = {n: row[place] for n, row in body.items() if place < len(row) and row[place]}
        if name in places:
            cause = f"both this and {header[places[name]]!r} mean {name}. Map one to {IGNORE!r}."
            raise sheet.error(top, title, cause)
        if name not in (None, IGNORE):
            places[name] = place
        elif name is None and filled and not title and place > 0:
            cause = "a value has no header. Is a decimal comma or a zone list unquoted?"
            raise sheet.error(next(iter(filled)), place + 1, cause)
        elif name is None and key(title) and not NOTES.fullmatch(key(title)):
            _refuse_or_skip(sheet, top, title, list(filled.values()))
    _check_complete(sheet, top, places)
    return places


def _refuse_or_skip(sheet: Sheet, top: int, title: str, values: list[str]) -> None:
    """An unknown column is left out only if it plainly holds no coefficients."""
    close = difflib.get_close_matches(key(title), list(_KNOWN), n=1, cutoff=0.75)
    if close or any(re.fullmatch(r"[-+\d.,;eE ]*\d", ascii_number(value)) for value in values):
        hint = f"Did you mean {_KNOWN[close[0]]}?" if close else f"Known: {', '.join(COLUMNS)}."
        raise sheet.error(top, title, f"unknown column. {hint} Or map it to {IGNORE!r}.")
    if values:
        warnings.warn(f"{sheet.origin}: the text column {title!r} was left out.", stacklevel=2)


def _check_complete(sheet: Sheet, top: int, places: dict[str, int]) -> None:
    needed = list(LIMITS + COST)
    for group, also in ((VALVE, ()), (EMISSION, ()), (EXPONENTIAL, EMISSION), (RAMP, ())):
        if any(name in places for name in group):
            needed += group + also
    if missing := [name for name in dict.fromkeys(needed) if name not in places]:
        raise ValueError(f"{sheet.origin}, row {top}: missing column {', '.join(missing)}.")


def _check_ramps_whole(sheet: Sheet, cells: dict[str, dict[int, str]]) -> None:
    for number in cells.get("p_prev", ()):
        empty = [name for name in RAMP if not cells[name][number]]
        if 0 < len(empty) < len(RAMP):
            cause = f"the cell is empty. Fill all of {', '.join(RAMP)} for a unit, or none."
            raise sheet.error(number, empty[0], cause)


def _refuse_totals(sheet: Sheet, names: dict[int, str], p_max: Array) -> None:
    """A last row that is unnamed or named like a total, and holds the sum of the others."""
    if len(names) > 1 and any(names.values()) and np.isclose(p_max[-1], p_max[:-1].sum()):
        last, name = list(names.items())[-1]
        if not name or TOTAL.search(name):
            cause = "this looks like a row of totals. Remove it, or give the unit another name."
            raise sheet.error(last, "unit", cause)


def _names(sheet: Sheet, cells: dict[int, str]) -> tuple[str, ...]:
    rows: dict[str, int] = {}
    for position, (number, cell) in enumerate(cells.items(), start=1):
        name = cell or str(position)
        if name in rows:
            raise sheet.error(
                number, "unit", f"{name!r} already names the unit in row {rows[name]}."
            )
        rows[name] = number
    return tuple(rows)


def _zones(cell: str, numbers: NumberReader) -> tuple[Interval, ...]:
    text = ascii_number(cell)
    if text.casefold() in NO_ZONES:
        return ()
    zones = []
    for part in filter(str.strip, re.split(r"[;|\n]|,\s+", text)):
        edges = re.split(r"(?<![eE])-", part)
        if len(edges) != 2 or not all(edge.strip() for edge in edges):
            raise ValueError(f"{cell[:40]!r} is not a list of zones such as 210-240;350-380.")
        zones.append((numbers.read(edges[0].strip()), numbers.read(edges[1].strip())))
    return tuple(zones)
