"""What the units of measure in a header tell: a letter's term, a contradiction, the labels."""

import re

from ..dispatch.system import Labels
from ..dispatch.units import COST, EMISSION, EXPONENTIAL, LIMITS, RAMP, VALVE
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


def contradictions(places: dict[str, Column], mapped: list[Column]) -> list[str]:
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
