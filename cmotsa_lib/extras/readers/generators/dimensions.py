"""What the units of measure in a header tell: a letter's term, a contradiction, the labels."""

from ....dispatch.system import Labels
from ....dispatch.units import COST, EMISSION, EXPONENTIAL, LIMITS, RAMP, VALVE
from ..columns.layout import Column, Layout
from ..columns.measures import Measure
from ..columns.titles import units_in
from ..common.notes import Notes
from ..common.vocabulary import RATE_NAMES, SYMBOLS

# The kind of amount and the power of P that each coefficient is for.
DIMENSIONS = {name: ("money", k) for k, name in enumerate(COST)}
DIMENSIONS |= {name: ("mass", k) for k, name in enumerate(EMISSION)}
DIMENSIONS |= {"valve_amp": ("money", 0), "em_exp_amp": ("mass", 0)}
DIMENSIONS |= {"valve_freq": ("angle", 1), "em_exp_rate": ("ratio", 1), "loss_coeff": ("ratio", 1)}
DIMENSIONS |= dict.fromkeys((*LIMITS, *RAMP, "ramp", "zones"), ("power", 0))
_ALSO = {"angle": ("ratio",), "money": ("other", "ratio"), "mass": ("other", "ratio")}


def infer_from_measures(columns: list[Column]) -> None:
    """Give a meaning to each name or letter whose unit leaves one choice."""
    for column in columns:
        if not column.meaning and column.measure.degree == 1 and column.measure.kind != "other":
            name = "".join(column.names)
            column.meaning = next((m for m, f in RATE_NAMES.items() if f.fullmatch(name)), None)
    letters = [c for c in columns if not c.meaning and (not c.name or SYMBOLS.fullmatch(c.name))]
    for amplitude, rate in zip(columns, columns[1:], strict=False):
        if amplitude in letters and rate in letters and _is_a_pair(amplitude, rate, columns):
            is_cost = amplitude.measure.kind == "money"
            amplitude.meaning, rate.meaning = VALVE if is_cost else EXPONENTIAL
    terms = {dimension: name for name, dimension in DIMENSIONS.items() if name in COST + EMISSION}
    for column in letters:
        rivals = [c for c in letters if not c.meaning and _dimension(c) == _dimension(column)]
        term = terms.get(_dimension(column))
        if rivals == [column] and term not in [c.meaning for c in columns]:
            column.meaning = term
        if column.measure.degree == 3 and not column.meaning:
            column.meaning = "cubic"


def _dimension(column: Column) -> tuple[str, int]:
    return column.measure.kind, column.measure.degree


def _is_a_pair(amplitude: Column, rate: Column, columns: list[Column]) -> bool:
    """An amplitude is the amount just before its rate, if another column can be the constant."""
    constants = [
        column
        for column in columns
        if _dimension(column) == _dimension(amplitude)
        or column.meaning in ("cost_const", "em_const")
    ]
    is_an_amount = _dimension(amplitude) in (("money", 0), ("mass", 0))
    return is_an_amount and _dimension(rate) in (("angle", 1), ("ratio", 1)) and len(constants) > 1


def contradictions(places: dict[str, Column], mapped: list[Column]) -> tuple[list[str], list[str]]:
    """What rules the header out, and what may only be a loose label under one of our names."""
    problems, doubts = conflicts(places)
    return [text for text, _ in problems], doubts


def conflicts(places: dict[str, Column]) -> tuple[list[tuple[str, Column]], list[str]]:
    """As `contradictions`, and each problem with its column."""
    stated = {name: c for name, c in places.items() if c.measure.kind and name in DIMENSIONS}
    misfits = {name: column for name, column in stated.items() if not _fits(name, stated, places)}
    # A term that claims a higher power than its name's has changed places with another.
    exchanged = [n for n, c in misfits.items() if c.measure.degree > DIMENSIONS[n][1]]
    problems, doubts = [], []
    for name, column in misfits.items():
        told = "the mapping" if column.named else "its name"
        text = f"{column.title!r} is in {column.measure.text}, but {told} makes it {name}."
        slipped = column.named and (exchanged or not _is_of_its_kind(name, column.measure))
        if (name in exchanged or slipped) and not column.taken_as_given:
            problems.append((text, column))
        else:
            doubts.append(text)
    for name, column in stated.items():
        if name not in misfits and (cause := _needs_converting(name, column.measure)):
            problems.append((f"{column.title!r} {cause}", column))
    return problems + _mixed_units(stated), doubts


def _is_of_its_kind(name: str, measure: Measure) -> bool:
    kind = DIMENSIONS[name][0]
    return measure.kind in (kind, *_ALSO.get(kind, ())) or measure.text.lower() in ("pu", "p.u.")


def _fits(name: str, stated: dict[str, Column], places: dict[str, Column]) -> bool:
    (kind, degree), measure = DIMENSIONS[name], stated[name].measure
    curve = [term for term in (COST if kind == "money" else EMISSION) if term in places]
    # "$/h" over all three coefficients is the unit of their curve.
    of_the_curve = name in curve and all(places[term].measure == measure for term in curve)
    per_unit = any(column.measure.power == "pu" for column in stated.values())
    has_no_degree = not measure.degree and (per_unit or of_the_curve)
    return _is_of_its_kind(name, measure) and (measure.degree == degree or has_no_degree)


def _needs_converting(name: str, measure: Measure) -> str:
    is_for_an_hour = measure.time in ("", "h") or ("ramp" in name and measure.time.endswith("min"))
    if DIMENSIONS[name][0] in ("power", "ratio") and not is_for_an_hour:
        return "is not for an hour; convert it."
    if measure.amount.lower().startswith(("deg", "°")):
        return "is in degrees; convert it to radians."
    return ""


def _mixed_units(stated: dict[str, Column]) -> list[tuple[str, Column]]:
    money = [column for name, column in stated.items() if DIMENSIONS[name][0] == "money"]
    mass = [column for name, column in stated.items() if DIMENSIONS[name][0] == "mass"]
    problems = []
    for what, units in (
        ("power", [(column.measure.power, column) for column in stated.values()]),
        ("money", [(column.measure.currency, column) for column in money]),
        ("mass", [(column.measure.currency, column) for column in mass]),
        ("time", [(column.measure.time, column) for column in money]),
        ("time", [(column.measure.time, column) for column in mass]),
    ):
        given = [(unit, column) for unit, column in units if unit]
        if others := [column for unit, column in given if unit != given[0][0]]:
            first, second = given[0][1], others[0]
            text = (
                f"{first.title!r} is in {first.measure.text} but {second.title!r} in "
                f"{second.measure.text}; use one unit of {what}."
            )
            problems += [(text, column) for column in others]
    return problems


def labels_of(table: Layout, places: dict[str, Column], title: str, notes: Notes) -> Labels:
    """Units of measure from the headers, or else from a title."""
    usual = Labels()
    power, source = _power_of(table, places) or (usual.power, "")
    if power != usual.power and "p_max" in places and not places["p_max"].measure.power:
        notes.append(
            f"{table.sheet.origin}: the limits are taken to be in {power}, after {source[:120]!r}."
        )
    cost = _rate_of("money", "cost_const", table, places) or usual.cost
    return Labels(title, power, cost, _rate_of("mass", "em_const", table, places) or usual.emission)


def _power_of(table: Layout, places: dict[str, Column]) -> tuple[str, str] | None:
    """The unit of power, and the header or title that tells it."""
    found = [(column.measure.power, column.title) for column in places.values()]
    found += [
        (measure.power, title)
        for title in table.remarks
        for measure, _, terms in units_in(title)
        if terms and measure.power != "W"
    ]
    return next((pair for pair in found if pair[0]), None)


def _rate_of(kind: str, constant: str, table: Layout, places: dict[str, Column]) -> str:
    if constant in places and places[constant].measure.text:
        return places[constant].measure.text
    of_the_kind = [c for name, c in places.items() if DIMENSIONS.get(name, ("",))[0] == kind]
    found = [column.measure for column in of_the_kind if column.measure.amount]
    found += [
        measure
        for title in table.remarks
        for measure, is_firm, terms in units_in(title)
        if measure.kind == kind and is_firm and terms
    ]
    return f"{found[0].amount}/{found[0].time or 'h'}" if found else ""
