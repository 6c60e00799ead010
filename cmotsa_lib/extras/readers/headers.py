"""What each column of a units table means: by its name, its unit of measure or the user's word."""

import difflib
import re
import shlex
from collections.abc import Mapping
from typing import Any

from ...checks import one_of
from ...dispatch.units import EMISSION, EXPONENTIAL, NUMERIC, RAMP, VALVE
from .dimensions import SYMBOLS, contradictions, infer_from_measures
from .layout import Column, Layout, key
from .numbers import is_numeric

COLUMNS = ("unit", *NUMERIC, "zones", "ramp", "loss_coeff")
IGNORE, ALL_UNKNOWN, BLANK = "ignore", "*", "TERM"
SYNONYMS = {
    "unit": "name unitname units unitno unitnumber unitid id no generator generators gen genno "
    "genid generatorno generatorname generatingunit plant",
    "cost_const": "costconstant noloadcost noload",
    "cost_lin": "costlinear linearcost marginalcost",
    "cost_quad": "costquadratic quadraticcost",
    "valve_amp": "valveamplitude",
    "valve_freq": "valvefrequency",
    "em_const": "emissionconst emissionconstant",
    "em_lin": "emissionlin emissionlinear emissionrate emissionfactor",
    "em_quad": "emissionquad emissionquadratic",
    "em_exp_amp": "emissionexpamp",
    "em_exp_rate": "emissionexprate",
    "p_prev": "pprevious p0 pi0 pinit pinitial initialoutput previousoutput",
    "ramp_up": "ur uri rampuplimit rampuprate upramp",
    "ramp_down": "dr dri rampdownlimit rampdownrate downramp",
    "ramp": "ramprate ramplimit",
    "zones": "zone prohibitedzones prohibitedzone prohibitedoperatingzones poz pozs",
    "loss_coeff": "losscoefficient bii",
    "cubic": "costcubic costcub emcubic emcub emissioncubic",
}
_KNOWN = {key(name): name for name in COLUMNS} | {
    synonym: name for name, synonyms in SYNONYMS.items() for synonym in synonyms.split()
}
_POWER = "(?:pg?[ij]?|power|output|generation|gen|capacity|cap|limit|mw|load)"
_LIMITS = {
    name: re.compile(f"{_POWER}{{0,2}}(?:{word}){_POWER}{{0,2}}i?|{whole}")
    for name, word, whole in (
        ("p_min", "min|minimum|lower", "plo|plow|minstablelevel"),
        ("p_max", "max|maximum|upper", "phi|phigh|capacity"),
    )
}
NOTES = re.compile(
    r"(note|comment|remark|description|fuel|fueltype|type|bus|site|owner|source|piece|segment)s?"
)


class HeaderError(ValueError):
    """All that is wrong with a header, and the mapping that would mend it, with blanks to fill."""

    def __init__(self, problems: str, mapping: list[str], command: list[str]) -> None:
        super().__init__(problems, mapping, command)
        self.problems, self.mapping, self.command = problems, mapping, command

    def __str__(self) -> str:
        if not self.mapping:
            return self.problems
        terms = ""
        if any(entry.endswith(BLANK) for entry in self.mapping):
            terms = f" with each {BLANK} replaced by one of {', '.join(COLUMNS)} or {IGNORE}"
        command = shlex.join([*self.command, "--columns", *self.mapping])
        return f"{self.problems} Give a mapping (columns= in Python){terms}: {command}"


def by_name(name: str) -> str | None:
    return _KNOWN.get(name) or next(
        (m for m, form in _LIMITS.items() if form.fullmatch(name)), None
    )


def recognizer(mapping: Mapping[Any, str]) -> Any:
    """For finding the header: a function that tells known headers and letters from other text."""
    mapped = {key(str(given)) for given in mapping if not str(given).isdigit()} - {""}

    def knows(header: str) -> str | None:
        name = key(header)
        lettered = SYMBOLS.fullmatch(name) and not re.fullmatch(r"[gpu]\d+", name)
        return by_name(name) or (name if name in mapped or lettered or name == "pnom" else None)

    return knows


def interpret(
    table: Layout, mapping: Mapping[Any, str], notes: list[str], needed: tuple[str, ...]
) -> dict[str, Column]:
    """The column for each meaning. Raises one error for all problems."""
    problems: list[str] = []
    origin, columns = table.sheet.origin, table.columns
    mapped = _apply_mapping(columns, mapping, problems)
    for column in columns:
        column.meaning = column.meaning or next(filter(None, map(by_name, column.keys)), None)
    infer_from_measures([column for column in columns if column.meaning != IGNORE])
    first = next((column for column in columns if any(column.cells.values())), columns[0])
    texts = not any(map(is_numeric, first.cells.values()))
    unnamed = not first.meaning and not any(column.meaning == "unit" for column in columns)
    if unnamed and (texts or table.sheet.turned) and (not first.texts or table.sheet.turned):
        first.meaning = "unit"

    blanks, unknown, places = _sort_out(table, mapping.get(ALL_UNKNOWN) == IGNORE, problems, notes)
    for name, column in places.items():
        if name != "unit" and (problem := column.problem()):
            problems.append(problem)
        elif name != "unit" and column.asides:
            notes.append(
                f"{origin}: {column.asides[0]!r} in {column.title!r} was taken as a remark."
            )
    grave, slight = contradictions(places, mapped)
    problems += grave
    notes += [f"{origin}: {doubt}" for doubt in slight]
    needs = list(needed)
    for group, also in (
        (VALVE, VALVE),
        (EXPONENTIAL, (*EXPONENTIAL, "em_lin")),
        (EMISSION, ("em_lin",)),
    ):
        needs += also * any(name in places for name in group)
    if "ramp" not in places:
        needs += RAMP[1:] * any(name in places for name in RAMP)
    elif "ramp_up" in places or "ramp_down" in places:
        problems.append(f"{places['ramp'].title!r} is a ramp both ways, but another is given too.")
    if (missing := [name for name in dict.fromkeys(needs) if name not in places]) and not blanks:
        problems.append(f"missing column {', '.join(missing)}.")
        blanks += unknown
    if problems:
        entries = [
            f"{_handle(column, columns)}={BLANK}"
            for column in sorted(blanks, key=lambda c: c.position)
        ]
        entries += [f"{ALL_UNKNOWN}={IGNORE}"] * any(column not in blanks for column in unknown)
        where = table.sheet.place(table.top) if table.top and not table.sheet.turned else origin
        mark = ", " if problems[0].startswith("column ") else ": "
        raise HeaderError(where + mark + " Also, ".join(problems), entries, [])
    return places


def _apply_mapping(
    columns: list[Column], mapping: Mapping[Any, str], problems: list[str]
) -> list[Column]:
    mapped: list[Column] = []
    for given, meaning in mapping.items():
        one_of(
            "column in the mapping",
            meaning,
            (IGNORE,) if given == ALL_UNKNOWN else (*COLUMNS, IGNORE),
        )
        text = str(given)
        # An exact match comes first, because some papers use both 'a' and 'A'.
        found = [c for c in columns if text in (c.title, *c.texts)]
        found = found or [
            c for c in columns if text in (re.sub(r"\s*[(\[].*", "", t) for t in c.texts)
        ]
        found = found or [c for c in columns if key(text) in c.keys and c.title not in mapping]
        indexed = key(text) + "i"  # a for ai
        found = found or [c for c in columns if indexed in c.keys and len(text) < 8]
        found = found or [c for c in columns if text == str(c.position)]
        if not found and given != ALL_UNKNOWN:
            problems.append(f"the mapping names {text!r}, which is no column.")
        for column in found:
            if text.isdigit() or str(column.position) not in map(str, mapping):
                column.meaning = meaning
                mapped.append(column)
    return mapped


def _sort_out(
    table: Layout, ignore_unknown: bool, problems: list[str], notes: list[str]
) -> tuple[list[Column], list[Column], dict[str, Column]]:
    """The columns that need a term, the unknown ones, and those that are understood."""
    letters, bare, left_out = [], [], []
    unknown: list[Column] = []
    blanks: list[Column] = []
    places: dict[str, Column] = {}
    for column in table.columns:
        name, values = (
            column.names[-1] if column.names else "",
            [*filter(None, column.cells.values())],
        )
        close = (
            difflib.get_close_matches(name, list(_KNOWN), n=1, cutoff=0.75) if len(name) > 3 else []
        )
        if column.meaning == "cubic":
            if any(value.strip("0.,-") for value in values):
                problems.append(f"{column.title!r} cannot be used: the model has no cubic term.")
        elif column.meaning in places:
            other = places[column.meaning]
            problems.append(f"both {other.title!r} and {column.title!r} mean {column.meaning}.")
            blanks += [c for c in (other, column) if c not in blanks]
        elif column.meaning:
            places |= {} if column.meaning == IGNORE else {column.meaning: column}
        elif SYMBOLS.fullmatch(name):
            letters.append(column)
        elif not column.texts and values and (not table.top or column.position > 1):
            bare.append(column)
        elif NOTES.fullmatch(name) or not (name or column.measure.kind):
            continue
        elif close and not (ignore_unknown and not _is_misspelling(name, close[0])):
            problems.append(
                f"column {column.title}: unknown column. Did you mean {_KNOWN[close[0]]}?"
            )
            (blanks if _is_misspelling(name, close[0]) else unknown).append(column)
        elif not ignore_unknown and any(
            re.fullmatch(r"[-+\d.,;eE ]*\d", v) or is_numeric(v) for v in values
        ):
            unknown.append(column)
        elif values:
            left_out.append(repr(column.title))
    if left_out:
        kind = "" if ignore_unknown else "text "
        notes.append(f"{table.sheet.origin}: the {kind}column {', '.join(left_out)} was left out.")
    if untold := [
        c.title for c in unknown if not any(p.startswith(f"column {c.title}:") for p in problems)
    ]:
        problems.append(f"column {', '.join(untold)}: unknown.")
    if letters:
        problems.append(
            f"the columns {', '.join(c.title for c in letters)} are ambiguous, because papers use "
            "such letters in opposite orders."
        )
    if bare and table.top:
        row = next(n for n, cell in bare[0].cells.items() if cell)
        problems.append(
            f"a value in row {row}, column {bare[0].position} has no header. Is a decimal comma or "
            "a zone list unquoted?"
        )
    elif bare:
        problems.append("found no header row, so the columns go by their positions.")
    return blanks + letters + bare, unknown, places


def _is_misspelling(name: str, known: str) -> bool:
    return difflib.SequenceMatcher(None, name, known).ratio() >= 0.85


def _handle(column: Column, columns: list[Column]) -> str:
    """How a mapping can name this column: by its header if that is plain and its own."""
    alone = sum(other.title == column.title for other in columns) == 1
    usable = column.title.isprintable() and re.match(r"[^\W\d]", column.title)
    return column.title if alone and usable else str(column.position)
