"""What the units of measure in a header tell: a letter's term, a contradiction, the labels."""

import re

from ...dispatch.system import Labels
from ...dispatch.units import COST, EMISSION, EXPONENTIAL, LIMITS, RAMP, VALVE
from ._account import APPLIED, Account
from .layout import Column, Layout
from .measures import PER_UNIT, UNIT_LIKE, Measure, find_factors, parse_measure

SYMBOLS = re.compile(
    r"([a-zα-ω]|alpha|beta|gamma|delta|eta|xi|zeta|lambda|mu|omega|theta|epsilon|cp)[ij\d]{0,2}"
)
# The kind of amount and the power of P that each coefficient is for.
DIMENSIONS = {name: ("money", k) for k, name in enumerate(COST)}
DIMENSIONS |= {name: ("mass", k) for k, name in enumerate(EMISSION)}
DIMENSIONS |= {"valve_amp": ("money", 0), "em_exp_amp": ("mass", 0)}
DIMENSIONS |= {"valve_freq": ("angle", 1), "em_exp_rate": ("ratio", 1), "loss_coeff": ("ratio", 1)}
DIMENSIONS |= dict.fromkeys((*LIMITS, *RAMP, "ramp", "zones"), ("power", 0))
_ALSO = {"angle": ("ratio",), "money": ("other", "ratio"), "mass": ("other", "ratio")}
_MOVE = "Put it in the header of each column that it is for, as in {!r}, and not in that line."
_NUMBER = re.compile(r"(?<![\w^])(?<!table )\d", re.I)
# Names that tell the curve, so that an amount for each MWh tells the term.
_RATES = {
    "cost_lin": "(variable|energy|offer|bid)?(cost|price)|offer|bid",
    "em_lin": "co2|nox|so2|emissions?",
}


def infer_from_measures(columns: list[Column]) -> None:
    """A letter whose unit leaves one choice. An amplitude is the amount just before its rate."""
    for column in columns:
        if not column.meaning and column.measure.degree == 1 and column.measure.kind != "other":
            name = "".join(column.names)
            column.meaning = next(
                (m for m, form in _RATES.items() if re.fullmatch(form, name)), None
            )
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


def contradictions(places: dict[str, Column], mapped: list[Column]) -> tuple[list[str], list[str]]:
    """What rules the header out, and what may only be a loose label under one of our names."""
    problems: list[str] = []
    doubts: list[str] = []
    stated = {name: c for name, c in places.items() if c.measure.kind and name in DIMENSIONS}
    per_unit = any(c.measure.power == "pu" for c in stated.values())
    for name, column in stated.items():
        (kind, degree), measure = DIMENSIONS[name], column.measure
        group = [
            stated.get(other)
            for other in (COST if kind == "money" else EMISSION)
            if other in places
        ]
        of_the_curve = column in group and all(c and c.measure == measure for c in group)
        right_degree = measure.degree == degree or (
            not measure.degree and (per_unit or of_the_curve)
        )
        right_kind = measure.kind in (kind, *_ALSO.get(kind, ())) or measure.text.lower() in (
            "pu",
            "p.u.",
        )
        if not (right_kind and right_degree):
            # A term that claims a higher power than its name's has changed places with another.
            grave = column in mapped or measure.degree > degree
            told = "the mapping" if column in mapped else "its name"
            text = f"{column.title!r} is in {measure.text}, but {told} makes it {name}."
            (problems if grave else doubts).append(text)
        elif (
            kind in ("power", "ratio")
            and measure.time not in ("", "h")
            and not ("ramp" in name and measure.time.endswith("min"))
        ):
            problems.append(f"{column.title!r} is not for an hour; convert it.")
        elif measure.amount.lower().startswith(("deg", "°")):
            problems.append(f"{column.title!r} is in degrees; convert it to radians.")
    money, mass = (
        [c for n, c in stated.items() if DIMENSIONS[n][0] == k] for k in ("money", "mass")
    )
    for what, columns, trait in (
        ("power", [*stated.values()], "power"),
        ("money", money, "currency"),
        ("mass", mass, "currency"),
        ("time", money, "time"),
        ("time", mass, "time"),
    ):
        kinds = [
            *{
                getattr(c.measure, trait): c for c in columns[::-1] if getattr(c.measure, trait)
            }.values()
        ]
        if len(kinds) > 1:
            first, second = sorted(kinds, key=lambda column: column.position)[:2]
            problems.append(
                f"{first.title!r} is in {first.measure.text} but {second.title!r} in "
                f"{second.measure.text}; use one unit of {what}."
            )
    return problems, doubts


def labels_of(table: Layout, places: dict[str, Column], title: str, notes: Account) -> Labels:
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
        for measure, is_firm in _measures_in(remark):
            if measure.power not in ("", "W"):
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
            if measure.kind in amounts and is_firm:
                amounts[measure.kind] = amounts[measure.kind] or measure
    usual, power = Labels(), next(iter(powers), Labels().power)
    if power != usual.power and "p_max" in places and not places["p_max"].measure.power:
        notes.append(
            f"{origin}: the limits are taken to be in {power}, after {powers[power][:120]!r}."
        )

    def rate(kind: str, constant: str, otherwise: str) -> str:
        measure, column = amounts[kind], places.get(constant)
        if column and column.measure.text:
            return column.measure.text
        return f"{measure.amount}/{measure.time or 'h'}" if measure else otherwise

    return Labels(
        title,
        power,
        rate("money", "cost_const", usual.cost),
        rate("mass", "em_const", usual.emission),
    )


def _measures_in(remark: str) -> list[tuple[Measure, bool]]:
    """The units of measure in a title, and for each whether it is plainly meant as one."""
    # "900 MW" tells a value, and not the unit of the columns. "Data per unit" may mean each one's.
    text = re.sub(r"(?<![/\w])\d[\d.,]*\s*(?:[kMG]W|%)\S*", "", remark[:2000].lstrip("%"))
    text = PER_UNIT.sub("pu", re.sub(r"(?i)(?<!in )per unit", "", text))
    text = re.sub(r"(?i)per ?cent\w*", "%", text)
    text = re.sub(r"(?i)\s*(?:/|\bper\s)\s*(\d*)\s*", r"/\1", text)  # MW per 10 min is one word
    found = []
    for before, word in re.findall(r"(\bin\s+|[(\[])?([^\s,;:()\[\]]+)", text):
        measure = parse_measure(word.rstrip("."))
        if measure.kind or UNIT_LIKE.fullmatch(measure.text):
            found.append((measure, bool(before) or "/" in word or word == "%"))
    return found


def account_for_remarks(table: Layout, labels: Labels, notes: Account, power: str = "") -> None:
    """A title is applied if its units are those that the columns were read in."""
    in_use = {m.kind: m for m in map(parse_measure, (labels.cost, labels.emission))}

    def is_in_use(measure: Measure) -> bool:
        used = in_use.get(measure.kind, measure._replace(time="h"))
        known = measure.kind not in ("", "other") or not UNIT_LIKE.search(measure.text)
        fits = measure.power in ("", labels.power, power) and measure.time in ("", used.time)
        return known and fits and measure.currency == used.currency

    origin = table.sheet.origin
    for row in table.commented:
        notes.see(origin, "row", row, detail="is commented out and was left out")
    for remark in table.remarks:
        measures = _measures_in(remark)
        odd = [measure.text for measure, is_firm in measures if is_firm and not is_in_use(measure)]
        if find_factors(remark)[0]:
            doubt = "states a factor, but not for which columns"
            notes.see(origin, "title", remark, "", doubt, _MOVE.format("em_quad (x10^-2)"))
        elif odd:
            doubt = f"states {odd[0]}, in which no column was read"
            notes.see(origin, "title", remark, "", doubt, _MOVE.format("ramp (MW/min)"))
        elif measures and all(is_firm for _, is_firm in measures) and not _NUMBER.search(remark):
            notes.see(origin, "title", remark, APPLIED, "units of measure")
        else:
            notes.see(origin, "title", remark)
