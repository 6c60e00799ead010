"""What each column of a units table means: by its name, its unit of measure or the user's word."""

import difflib
import re
import shlex
from collections.abc import Mapping
from typing import Any

from ...checks import one_of
from ...dispatch.units import EMISSION, EXPONENTIAL, NUMERIC, RAMP, VALVE
from ._account import APPLIED, HARMLESS, IGNORED, Account
from .dimensions import SYMBOLS, contradictions, infer_from_measures
from .layout import Column, Layout, key
from .measures import UNIT_LIKE, parse_measure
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
    r"(note|comment|remark|description|fuel|fueltype|type|bus|site|owner|source|piece|segment"
    r"|block|step)s?"
)
# What the model has no place for, so that we can advise leaving it out.
_BESIDE_THE_MODEL = re.compile(
    r"bus|node|id$|start|shut|(up|down)time|outage|year|^lat|^lon|^[qv]_?m(in|ax)|mttf|mttr|temp"
)
_PART_OF_COST = re.compile("fuel|heat|price|cost|equation|effic")
_AMOUNT = re.compile(r"[~<>≈$€£ ]*[-+]?\.?\d[-+\d.,;eE ]*[^\s\d]{0,8}|.*\d ?\*? ?P\b.*")
_SWITCH = re.compile(r"status|avail|active|service|online|enabled|commit|^on$|^used?$")
_SWITCHED_OFF = re.compile(r"off(line)?|retired|outage|out of service|unavailable|mothballed", re.I)
# In a bracket, these words and any short one may be a unit of measure.
_UNIT_WORDS = re.compile(
    r"factor|share|fraction|ratio|index|normal|speed|irradi|knot|watt|capacity|cent", re.I
)


class HeaderError(ValueError):
    """All that is wrong with a header, and the mapping that would mend it, with blanks to fill."""

    def __init__(
        self,
        problems: str,
        mapping: list[str],
        command: list[str],
        terms: tuple[str, ...] = COLUMNS,
    ) -> None:
        super().__init__(problems, mapping, command, terms)
        self.problems, self.mapping, self.command, self.terms = problems, mapping, command, terms

    def __str__(self) -> str:
        if not self.mapping:
            return self.problems
        terms = ""
        if any(entry.endswith(BLANK) for entry in self.mapping):
            terms = f" with each {BLANK} replaced by one of {', '.join(self.terms)} or {IGNORE}"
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
    table: Layout, mapping: Mapping[Any, str], notes: Account, needed: tuple[str, ...]
) -> dict[str, Column]:
    """The column for each meaning. Raises one error for all problems."""
    problems: list[str] = []
    origin, columns = table.sheet.origin, table.columns
    mapped = apply_mapping(columns, mapping, COLUMNS, notes)
    for column in columns:
        column.meaning = column.meaning or next(filter(None, map(by_name, column.keys)), None)
    infer_from_measures([column for column in columns if column.meaning != IGNORE])
    first = next((column for column in columns if any(column.cells.values())), columns[0])
    texts = not any(map(is_numeric, first.cells.values()))
    unnamed = not first.meaning and not any(column.meaning == "unit" for column in columns)
    if unnamed and (texts or table.sheet.turned) and (not first.texts or table.sheet.turned):
        first.meaning = "unit"

    blanks, places = _sort_out(table, problems)
    if "unit" in places and places["unit"] not in mapped and _holds_counts(places["unit"], columns):
        problems.append(
            f"{places['unit'].title!r} may count the units in each row. If so, give each unit a "
            "row of its own; if these are their names, map that column to unit."
        )
    others = [column for column in columns if column not in blanks]
    unknown = account_for_columns(table, others, mapping, problems, notes)
    problems += _why_unknown(unknown)
    grave, slight = contradictions(places, mapped)
    problems += grave
    notes += [f"{origin}: {doubt}" for doubt in slight]
    needs = list(needed)
    for group, also in (
        (VALVE, VALVE),
        (EXPONENTIAL, (*EXPONENTIAL, "em_lin")),
        (EMISSION, ("em_lin",)),
    ):
        if any(name in places for name in group):
            needs += also
    if "ramp" not in places and any(name in places for name in RAMP):
        needs += RAMP[1:]
    elif "ramp_up" in places or "ramp_down" in places:
        problems.append(f"{places['ramp'].title!r} is a ramp both ways, but another is given too.")
    if (missing := [name for name in dict.fromkeys(needs) if name not in places]) and not blanks:
        problems.append(f"missing column {', '.join(missing)}.")
        blanks += unknown
    refuse(table, problems, blanks, unknown, COLUMNS)
    return places


def refuse(
    table: Layout,
    problems: list[str],
    blanks: list[Column],
    unknown: list[Column],
    terms: tuple[str, ...],
) -> None:
    """Leaving a column out is advised only where that cannot change the answer."""
    if not problems:
        return
    spare = [c for c in unknown if c not in blanks and _BESIDE_THE_MODEL.search("".join(c.names))]
    open_columns = [c for c in table.columns if c in blanks + unknown and c not in spare]
    entries = [f"{_handle(column, table.columns)}={BLANK}" for column in open_columns]
    entries += [f"{ALL_UNKNOWN}={IGNORE}"] if spare else []
    sheet = table.sheet
    where = sheet.place(table.top) if table.top and not sheet.turned else sheet.origin
    mark = ", " if problems[0].startswith("column ") else ": "
    raise HeaderError(where + mark + " Also, ".join(problems), entries, [], terms)


def apply_mapping(
    columns: list[Column], mapping: Mapping[Any, str], terms: tuple[str, ...], notes: Account
) -> list[Column]:
    mapped: list[Column] = []
    for given, meaning in mapping.items():
        one_of(
            "column in the mapping",
            meaning,
            (IGNORE,) if given == ALL_UNKNOWN else (*terms, IGNORE),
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
        notes.mapped[text] = notes.mapped.get(text) or bool(found) or given == ALL_UNKNOWN
        for column in found:
            if text.isdigit() or str(column.position) not in map(str, mapping):
                column.meaning = meaning
                mapped.append(column)
    return mapped


def account_for_columns(
    table: Layout,
    columns: list[Column],
    mapping: Mapping[Any, str],
    problems: list[str],
    notes: Account,
) -> list[Column]:
    """Settle each column of units or of hours, with its brackets. Gives the unknown ones."""
    origin, unknown = table.sheet.origin, []
    of_units = all(column.meaning != "demand" for column in columns)
    for column in (column for column in columns if any(column.cells.values())):
        title, name = column.title or str(column.position), "".join(column.names[-1:])
        values = [*dict.fromkeys(filter(None, column.cells.values()))][:1000]
        misspelt = of_units and _meant(column)
        matters = _switches(name, values) if of_units else _tells_time(values)
        if column.meaning == IGNORE:
            notes.see(origin, "column", title, IGNORED)
        elif column.meaning:
            notes.see(origin, "column", title, APPLIED, column.meaning)
            _account_for_header(origin, column, problems, notes)
        elif _is_label(column, name, values):
            notes.see(origin, "column", title, HARMLESS)
        elif ALL_UNKNOWN in mapping and not misspelt:
            notes.see(origin, "column", title, IGNORED)
            notes.append(f"{origin}: the column {title!r} was left out.")
        elif misspelt or matters or _holds_amounts(name, values):
            unknown.append(column)
        else:
            example = max(values, key=lambda value: bool(re.search(r"\d", value)))
            notes.see(
                origin, "text column", title, detail=f"was left out, with {example[:80]!r} in it"
            )
    return unknown


def _why_unknown(unknown: list[Column]) -> list[str]:
    misspelt = [
        f"column {c.title}: unknown. Did you mean {m}?" for c in unknown if (m := _meant(c))
    ]
    titles = [c.title or str(c.position) for c in unknown if not _meant(c)]
    problems = [*misspelt, f"column {', '.join(titles)}: unknown."] if titles else misspelt
    names = ["".join(column.names) for column in unknown]
    if any(_PART_OF_COST.search(name) and not _BESIDE_THE_MODEL.search(name) for name in names):
        problems.append(
            "equations, heat rates and fuel prices are not evaluated. Work them into cost_const, "
            "cost_lin and cost_quad; leaving them out would change the answer."
        )
    return problems


def _meant(column: Column) -> str | None:
    """The term of which its header is a misspelling."""
    name = "".join(column.names[-1:])
    close = difflib.get_close_matches(name, list(_KNOWN), 1, 0.85) if len(name) > 3 else []
    return _KNOWN[close[0]] if close else None


def _account_for_header(origin: str, column: Column, problems: list[str], notes: Account) -> None:
    holds_amounts = column.meaning not in ("unit", "hour", "date", "time")
    if holds_amounts and (problem := column.problem()):
        problems.append(problem)
    for aside in column.asides if holds_amounts else ():
        words = all(
            re.fullmatch(r"[A-Za-z']{4,}|net|min|max|avg|old|new", w, re.I) for w in aside.split()
        )
        is_unit = UNIT_LIKE.search(aside) or _UNIT_WORDS.search(aside) or parse_measure(aside).kind
        if parse_measure(aside)[1:] == column.measure[1:] and column.measure.kind:
            continue  # the same unit in two rows of the header
        if (
            column.measure.kind
            and (not is_unit or parse_measure(aside).kind)
            or (words and not is_unit)
        ):
            notes.see(origin, "bracket", aside, detail=f"in {column.title!r} was taken as a remark")
        else:
            mend = (
                "Convert the column and write its new unit there; if this is a remark, remove it."
            )
            notes.see(
                origin,
                "bracket",
                aside,
                "",
                f"in {column.title!r} is no unit that we can apply",
                mend,
            )


def _is_label(column: Column, name: str, values: list[str]) -> bool:
    """Whether it only names or numbers the rows."""
    if column.measure.kind or column.asides or (name and not NOTES.fullmatch(name)):
        return False
    if all(re.fullmatch(r"\d+(\.0)?", value) for value in values):
        numbers = sorted(int(float(value)) for value in values)
        counted = numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1
        return counted or name.startswith(("bus", "site")) or (not name and column.position == 1)
    return not any(re.search(r"(?<![\w.])\.?\d", v) or _SWITCHED_OFF.search(v) for v in values)


def _holds_amounts(name: str, values: list[str]) -> bool:
    is_prose = re.fullmatch(r"(note|comment|remark|description)s?", name)
    amounts = [value for value in values if is_numeric(value) or _AMOUNT.fullmatch(value)]
    return not is_prose and not all(re.match(r"\d{4}-\d\d-\d\d", value) for value in amounts)


def _tells_time(values: list[str]) -> bool:
    return 2 * sum(bool(re.search(r"\d\D{1,5}\d", value)) for value in values) > len(values)


def _switches(name: str, values: list[str]) -> bool:
    """Whether it may say which units run."""
    return bool(_SWITCH.search(name)) or any(map(_SWITCHED_OFF.fullmatch, values))


def _holds_counts(names: Column, columns: list[Column]) -> bool:
    """Whether "Units" may tell how many there are of a type, and not name them."""
    cells = [*names.cells.values()]
    if "".join(names.names) not in ("units", "generators", "no") or not all(
        map(str.isdigit, cells)
    ):
        return False
    numbers = [*map(int, cells)]
    typed = any(not any(map(is_numeric, c.cells.values())) for c in columns[: names.position - 1])
    return typed or numbers != sorted(numbers)


def _sort_out(table: Layout, problems: list[str]) -> tuple[list[Column], dict[str, Column]]:
    """The columns that need a term, and those that are understood."""
    letters, bare = [], []
    blanks: list[Column] = []
    places: dict[str, Column] = {}
    for column in table.columns:
        values = [*filter(None, column.cells.values())]
        if column.meaning == "cubic":
            if any(value.strip("0.,-") for value in values):
                problems.append(f"{column.title!r} cannot be used: the model has no cubic term.")
        elif column.meaning in places:
            other = places[column.meaning]
            problems.append(f"both {other.title!r} and {column.title!r} mean {column.meaning}.")
            blanks += [other, column]
        elif column.meaning:
            places |= {} if column.meaning == IGNORE else {column.meaning: column}
        elif SYMBOLS.fullmatch("".join(column.names[-1:])):
            letters.append(column)
        elif not column.texts and values and (not table.top or column.position > 1):
            bare.append(column)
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
    return blanks + letters + bare, places


def _handle(column: Column, columns: list[Column]) -> str:
    """How a mapping can name this column: by its header if that is plain and its own."""
    alone = sum(other.title == column.title for other in columns) == 1
    usable = column.title.isprintable() and re.match(r"[^\W\d]", column.title)
    return column.title if alone and usable else str(column.position)
