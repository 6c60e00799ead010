"""What the units of measure in a header tell: a letter's term, a contradiction, the labels."""

import re

from ...dispatch.system import Labels
from ...dispatch.units import COST, EMISSION, EXPONENTIAL, LIMITS, RAMP, VALVE
from .layout import Column, Layout
from .measures import PER_UNIT, POWERS, parse_measure

SYMBOLS = re.compile(
    r"([a-zα-ω]|alpha|beta|gamma|delta|eta|xi|zeta|lambda|mu|omega|theta|epsilon)[ij\d]{0,2}"
)
# The kind of amount and the power of P that each coefficient is for.
DIMENSIONS = {name: ("money", k) for k, name in enumerate(COST)}
DIMENSIONS |= {name: ("mass", k) for k, name in enumerate(EMISSION)}
DIMENSIONS |= {"valve_amp": ("money", 0), "em_exp_amp": ("mass", 0)}
DIMENSIONS |= {"valve_freq": ("angle", 1), "em_exp_rate": ("ratio", 1), "loss_coeff": ("ratio", 1)}
DIMENSIONS |= dict.fromkeys((*LIMITS, *RAMP, "ramp", "zones"), ("power", 0))
_ALSO = {"angle": ("angle", "ratio"), "money": ("money", "other"), "mass": ("mass", "other")}


def infer_from_measures(columns: list[Column]) -> None:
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
        right_kind = measure.kind in _ALSO.get(kind, (kind,)) or measure.text.lower() in (
            "pu",
            "p.u.",
        )
        if not (right_kind and right_degree):
            # A term that claims a higher power than its name's has changed places with another.
            grave = column in mapped or measure.degree > degree
            told = "the mapping" if column in mapped else "its name"
            text = f"{column.title!r} is in {measure.text}, but {told} makes it {name}."
            (problems if grave else doubts).append(text)
        elif kind in ("power", "ratio") and measure.time not in ("", "h", "min" * ("ramp" in name)):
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
        # And "data per unit" may mean for each generator.
        text = re.sub(r"\d\s*[kMG]W\b|(?i:(?<!in )per unit)", "", remark[:2000])
        words = re.findall(r"[^\s,;:()\[\]]+", PER_UNIT.sub("pu", text))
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
        return f"{measure.amount}/{measure.time or 'h'}" if measure else otherwise

    return Labels(
        title,
        power,
        rate("money", "cost_const", usual.cost),
        rate("mass", "em_const", usual.emission),
    )
