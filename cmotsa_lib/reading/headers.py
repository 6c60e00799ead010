"""What each column of a units table means: by its name, its unit of measure or the user's word."""

import difflib
import re
import shlex
from collections.abc import Mapping
from typing import Any

from ..checks import one_of
from ..dispatch.system import Labels
from ..dispatch.units import COST, EMISSION, EXPONENTIAL, LIMITS, NUMERIC, RAMP, VALVE
from .layout import Column, Layout, key
from .measures import PER_UNIT, POWERS, parse_measure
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
SYMBOLS = re.compile(
    r"([a-zα-ω]|alpha|beta|gamma|delta|eta|xi|zeta|lambda|mu|omega|theta|epsilon)[ij\d]{0,2}"
)
# The kind of amount and the power of P that each coefficient is for.
DIMENSIONS = {name: ("money", k) for k, name in enumerate(COST)}
DIMENSIONS |= {name: ("mass", k) for k, name in enumerate(EMISSION)}
DIMENSIONS |= {"valve_amp": ("money", 0), "em_exp_amp": ("mass", 0)}
DIMENSIONS |= {"valve_freq": ("angle", 1), "em_exp_rate": ("ratio", 1), "loss_coeff": ("ratio", 1)}
DIMENSIONS |= dict.fromkeys((*LIMITS, *RAMP, "ramp", "zones"), ("power", 0))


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
    _infer_from_measures([column for column in columns if column.meaning != IGNORE])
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
    problems += _contradictions(places, mapped)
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
        where = table.sheet.place(table.top) if table.top else origin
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
        found = found or [
            c for c in columns if key(text) + "i" in c.keys and len(text) < 8
        ]  # a for ai
        found = found or [c for c in columns if text == str(c.position)]
        if not found and given != ALL_UNKNOWN:
            problems.append(f"the mapping names {text!r}, which is no column.")
        for column in found:
            if text.isdigit() or str(column.position) not in map(str, mapping):
                column.meaning = meaning
                mapped.append(column)
    return mapped


def _infer_from_measures(columns: list[Column]) -> None:
    """A letter whose unit leaves one choice. An amplitude is the amount just before its rate."""
    terms = {dimension: name for name, dimension in DIMENSIONS.items() if name in COST + EMISSION}
    letters = [
        c for c in columns if not c.meaning and (not c.names or SYMBOLS.fullmatch(c.names[-1]))
    ]
    for amplitude, rate in zip(columns, columns[1:], strict=False):
        pair = {"money": VALVE, "mass": EXPONENTIAL}.get(amplitude.measure.kind)
        rivals = [
            c
            for c in columns
            if c.measure[2:5] == amplitude.measure[2:5] or c.meaning in ("cost_const", "em_const")
        ]
        fits = rate.measure.kind in ("angle", "ratio") and rate.measure.degree == 1
        if (
            pair
            and fits
            and rate in letters
            and amplitude in letters
            and not amplitude.measure.degree
            and len(rivals) > 1
        ):
            amplitude.meaning, rate.meaning = pair
    for column in letters:
        dimension = column.measure.kind, column.measure.degree
        rivals = [
            c for c in letters if not c.meaning and (c.measure.kind, c.measure.degree) == dimension
        ]
        if rivals == [column] and terms.get(dimension) not in [c.meaning for c in columns]:
            column.meaning = terms.get(dimension)
        if column.measure.degree == 3 and not column.meaning:
            column.meaning = "cubic"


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


def _contradictions(places: dict[str, Column], mapped: list[Column]) -> list[str]:
    problems = []
    stated = {name: c for name, c in places.items() if c.measure.kind and name in DIMENSIONS}
    per_unit = any(c.measure.power == "pu" for c in stated.values())
    for name, column in stated.items():
        (kind, degree), measure = DIMENSIONS[name], column.measure
        kinds = {
            "angle": ("angle", "ratio"),
            "money": ("money", "other"),
            "mass": ("mass", "other"),
        }
        fits = measure.kind in kinds.get(kind, (kind,)) or (
            measure.power == "pu" and measure.kind == "power"
        )
        group = COST if kind == "money" else EMISSION
        of_the_sum = (
            not measure.degree
            and name in group
            and all(
                other in stated and stated[other].measure == measure
                for other in group
                if other in places
            )
        )
        if fits and measure.degree != degree and (of_the_sum or (per_unit and not measure.degree)):
            continue  # the unit is that of the whole curve
        if not fits or measure.degree != degree:
            told = "the mapping makes it" if column in mapped else "its name makes it"
            problems.append(f"{column.title!r} is in {measure.text}, but {told} {name}.")
        elif measure.time not in ("", "h") and not (
            name.startswith("ramp") and measure.time == "min"
        ):
            problems.append(f"{column.title!r} is not for an hour; convert it.")
        elif measure.amount.lower().startswith(("deg", "°")):
            problems.append(f"{column.title!r} is in degrees; convert it to radians.")
    for what, trait in (
        ("power", lambda m: m.power),
        ("money", lambda m: m.currency),
        ("mass", lambda m: m.currency),
    ):
        kin = [
            c
            for name, c in stated.items()
            if what in ("power", DIMENSIONS[name][0]) and trait(c.measure)
        ]
        if other := next((c for c in kin if trait(c.measure) != trait(kin[0].measure)), None):
            problems.append(
                f"{kin[0].title!r} is in {kin[0].measure.text} but {other.title!r} in "
                f"{other.measure.text}; use one unit of {what}."
            )
    return problems


def labels_of(table: Layout, places: dict[str, Column], title: str, notes: list[str]) -> Labels:
    """Units of measure from the headers, or else from a title."""
    origin = table.sheet.origin
    powers = {c.measure.power: c.title for c in places.values() if c.measure.power}
    amounts = {
        kind: next(
            (
                c.measure
                for name, c in places.items()
                if DIMENSIONS.get(name, ("",))[0] == kind and c.measure.amount
            ),
            None,
        )
        for kind in ("money", "mass")
    }
    for remark in table.remarks:
        # "900 MW" tells a value, and not the unit of the columns.
        words = re.findall(
            r"[^\s,;:()\[\]]+", re.sub(r"\d\s*[kMG]W\b", "", PER_UNIT.sub("pu", remark[:2000]))
        )
        for measure in map(parse_measure, (word.rstrip(".") for word in words)):
            if measure.power in POWERS.values() and measure.power != "W":
                if (
                    powers
                    and measure.power not in powers
                    and not all(places[n].measure.power for n in LIMITS + COST[1:] if n in places)
                ):
                    raise ValueError(
                        f"{origin}: {remark[:120]!r} gives power in {measure.power}, but "
                        f"{[*powers.values()][0][:120]!r} in {[*powers][0]}; use one unit of power."
                    )
                powers.setdefault(measure.power, remark)
            if measure.kind in amounts and measure.time:
                amounts[measure.kind] = amounts[measure.kind] or measure
    usual, power = Labels(), next(iter(powers), Labels().power)
    if power != usual.power and "p_max" in places and not places["p_max"].measure.power:
        notes.append(
            f"{origin}: the limits are taken to be in {power}, after {powers[power][:120]!r}."
        )

    def rate(kind: str, constant: str, otherwise: str) -> str:
        measure, own = amounts[kind], places.get(constant)
        if own and (own.measure.text or own.asides):
            return own.measure.text or own.asides[0]
        return f"{measure.amount}/h" if measure else otherwise

    return Labels(
        title,
        power,
        rate("money", "cost_const", usual.cost),
        rate("mass", "em_const", usual.emission),
    )
