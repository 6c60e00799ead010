"""What a title or a footnote says. It ranks last, so it speaks only of columns without a unit."""

import re
from typing import NamedTuple

from ....dispatch.system import Labels
from ....dispatch.units import COST, EMISSION, LIMITS, RAMP
from ..common import vocabulary as words
from ..common.notes import APPLIED, Notes
from .layout import Column, Layout
from .mapping import with_a_factor
from .measures import LENGTH, Measure, find_factors, parse_measure, stated_hours, without_values

_POWERS = (*LIMITS, *RAMP, "ramp", "zones", "demand", "wind", "solar")
_RAMPS = ("ramp", "ramp_up", "ramp_down")
_COSTS, _EMISSIONS = (*COST, "valve_amp"), (*EMISSION, "em_exp_amp")
_OTHERS = ("valve_freq", "em_exp_rate", "loss_coeff")
_AMOUNTS = (*_POWERS, *_COSTS, *_EMISSIONS, *_OTHERS)
_COULD_BE_IN: dict[str, tuple[str, ...]] = {
    "power": _POWERS,
    "money": _COSTS,
    "heat": _COSTS,
    "mass": _EMISSIONS,
}
_COULD_BE_IN |= {"wind": ("wind",), "solar": ("solar",), "ratio": _OTHERS, "angle": _OTHERS}
_NUMBER = re.compile(r"(?<![\w^])(?<!table )\d", re.I)


class Stated(NamedTuple):
    """A unit of measure in a title."""

    measure: Measure
    is_firm: bool  # plainly meant as one, as after "in"
    terms: tuple[str, ...]  # those that it may be for


def units_in(title: str) -> list[Stated]:
    text = re.sub(r"(?i)(?<!in )per unit", "", title[:2000].lstrip("%"))  # that may mean "each"
    text = words.PER_UNIT.sub("pu", re.sub(r"(?i)per ?cent\w*", "%", text))
    text = re.sub(r"(?i)\s*(?:/|\bper\s)\s*(\d*)\s*", r"/\1", text)  # MW per 10 min is one word
    text, found, subject_start = without_values(text), [], 0
    for word in re.finditer(r"(?i)(\bin\s+|[(\[])?([^\s,;:()\[\]]+)", text):
        opening, measure = word[1] or "", parse_measure(word[2].rstrip("."))
        is_a_letter = measure.text.upper() == "W" and not opening.lower().startswith("in")
        if (measure.kind or words.UNIT_LIKE.fullmatch(measure.text)) and not is_a_letter:
            is_firm = bool(opening) or "/" in measure.text or measure.text == "%"
            terms = _terms_for(measure, text[subject_start : word.start()])
            found.append(Stated(measure, is_firm, terms))
            subject_start = word.end()
    return found


def _terms_for(measure: Measure, subject: str) -> tuple[str, ...]:
    foreign = [kind for kind, form in words.FOREIGN_UNITS.items() if form.fullmatch(measure.text)]
    kind = foreign[0] if foreign and measure.kind in ("", "other") else measure.kind
    possible = _COULD_BE_IN.get(kind, ())
    if measure.text == "%":
        kind, possible = "share", _AMOUNTS
    elif kind == "power" and measure.time.endswith("min"):
        possible = (*_RAMPS, "demand")
    # Almost anything may be in percent or in GJ, so those need a subject of ours, or none.
    return _narrowed(possible, subject, is_vague=kind in ("share", "heat"))


def _narrowed(possible: tuple[str, ...], subject: str, is_vague: bool = False) -> tuple[str, ...]:
    """Those of the `possible` terms that the `subject` speaks of."""
    if spelt_out := tuple(term for term in _AMOUNTS if "_" in term and term in subject):
        return spelt_out
    rest = words.OTHER_SUBJECTS.sub("", subject)
    starts = [
        start for group, form in words.SUBJECTS.items() if form.search(rest) for start in group
    ]
    if named := tuple(term for term in possible if term.startswith(tuple(starts))):
        return named
    has_a_subject = re.search(r"[^\W\d_]", words.NO_SUBJECT.sub("", rest))
    return () if rest != subject or (is_vague and has_a_subject) else possible


def period_in(title: str) -> float | None:
    """The length of the rows' period in hours, if the title plainly names it, and no other."""
    lengths = set()
    for clause in re.split(r"[,;()]|\.\s", title):
        for found in LENGTH.finditer(clause):
            before, after = clause[: found.start()].split()[-3:], clause[found.end() :].strip()
            is_another = words.BEFORE_ANOTHER_TIME.search(" ".join(before))
            if not (is_another or words.AFTER_ANOTHER_TIME.match(after)):
                lengths.add(stated_hours(found[0]) or 1.0)
    return lengths.pop() if len(lengths) == 1 else None


def account_for_remarks(table: Layout, labels: Labels, notes: Notes, power: str = "") -> None:
    """`labels` has the units that the columns were read in. `power` overrules its power."""
    labels = labels._replace(power=power or labels.power)
    for row in table.commented:
        # A mark with no space after it may well begin a name.
        otherwise = "If it counts, remove the mark." if re.match(r"[#%*]\w", row) else ""
        detail = "is commented out and was left out"
        notes.see(table.sheet.origin, "row", row, detail=detail, otherwise=otherwise)
    for row in table.maybe_data:
        detail, otherwise = "was taken for part of the header", "If it is data, give it numbers."
        notes.see(table.sheet.origin, "row", row, detail=detail, otherwise=otherwise)
    for title in table.remarks:
        if not (
            _has_a_stray_factor(table, title, notes) or _is_at_odds(table, title, labels, notes)
        ):
            _account_for_title(table, title, labels, notes)


def _columns_of(table: Layout, terms: tuple[str, ...]) -> list[Column]:
    return [c for c in table.columns if c.meaning in terms]


def _has_a_stray_factor(table: Layout, title: str, notes: Notes) -> bool:
    if not find_factors(title)[0]:
        return False
    concerned = _columns_of(table, _narrowed(_AMOUNTS, title))
    open_columns = [column for column in concerned if not column.factors]
    # Letters must be mapped in any case, so that alone does not speak of the factor.
    if open_columns and not any(column.taken_as_given for column in concerned):
        doubt = "states a factor, but not for which columns"
        _ask(table, title, doubt, "em_quad (x10^-2)", open_columns, notes)
    else:
        detail = "states a factor; only those in the headers and the mapping were applied"
        notes.see(table.sheet.origin, "title", title, detail=detail)
    return True


def _is_at_odds(table: Layout, title: str, labels: Labels, notes: Notes) -> bool:
    """Whether it gives a column without a unit another one than it was read in."""
    for measure, is_firm, terms in units_in(title):
        concerned = _columns_of(table, terms) if is_firm or measure.power else []
        open_columns = [
            column
            for column in concerned
            if not column.measure.kind and not _was_read_in(measure, column, labels)
        ]
        if open_columns and not any(column.named for column in concerned):
            doubt = f"states {measure.text}, in which no column was read"
            _ask(table, title, doubt, "ramp (MW/min)", open_columns, notes)
            return True
    return False


def _was_read_in(measure: Measure, column: Column, labels: Labels) -> bool:
    if not measure.kind or (measure.kind == "other" and words.UNIT_LIKE.search(measure.text)):
        return False
    by_kind = {"money": labels.cost, "mass": labels.emission}
    used = parse_measure(by_kind[measure.kind]) if measure.kind in by_kind else None
    power = column.measure.power or column.titled.power or labels.power
    same_time = measure.time in ("", used.time if used else "h")
    same_amount = used is None or measure.currency == used.currency
    return measure.power in ("", power) and same_time and same_amount


def _ask(
    table: Layout, title: str, doubt: str, example: str, columns: list[Column], notes: Notes
) -> None:
    mend = f"Put it in the header of each column that it is for, as in {example!r}, or use a flag."
    notes.see(table.sheet.origin, "title", title, "", doubt, mend)
    notes.entries += [with_a_factor(column, table.columns) for column in columns]


def _account_for_title(table: Layout, title: str, labels: Labels, notes: Notes) -> None:
    stated, taken = units_in(title), [*table.taken_from_titles.get(title, ())]
    in_use = [
        measure.text
        for measure, is_firm, terms in stated
        if (is_firm or measure.power)
        and any(_was_read_in(measure, column, labels) for column in _columns_of(table, terms))
    ]
    rest = LENGTH.sub("", title) if taken else title
    taken += [f"the unit {text}" for text in dict.fromkeys(in_use)]
    origin, what = table.sheet.origin, " and ".join(taken)
    if not taken:
        notes.see(origin, "title", title, detail="was not used" if stated else "")
        return
    notes.see(origin, "title", title, APPLIED, what)
    if len(in_use) < len(stated) or _NUMBER.search(rest):
        notes.append(f"{origin}: the title {title[:160]!r} gave {what}, and nothing else.")
