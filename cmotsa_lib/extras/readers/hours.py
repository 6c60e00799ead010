"""A table of hours: the demand in each, and the wind and solar power on offer."""

import contextlib
import re
from datetime import datetime, timedelta

import numpy as np

from ...checks import Array
from .layout import Column, Layout, key, lay_out, refuse_stray_factors
from .measures import IN_MW, PER_UNIT, parse_measure
from .numbers import NumberReader, is_numeric
from .sheets import Sheet
from .unit_table import Meaning

_ON_OFFER = "(p|available)?({})(power|available|availability|forecast|output)?"
_FORMS = {
    "hour": r"hour(s|ending|ofday)?|hr?|t|(date)?time|period|interval|timestamp|snapshots?",
    "date": r"date|day",
    "demand": r"(total|system|power|hourly)?(demand|load|loaddemand)s?|pd|pload|pl|d",
    "wind": _ON_OFFER.format("wind"),
    "solar": _ON_OFFER.format("solar|pv|sun|solarpv"),
}
_CLOCK = re.compile(
    r"(?:(\d+) days?, )?(\d\d?)(?:[:h](\d\d)?(?::(\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I
)
_DATES = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d/%m/%y",
    "%m/%d/%y",
)


def _meaning(header: str) -> str | None:
    name = key(header)
    if not name and parse_measure(header.strip("()[] ")).kind == "power":
        return "demand"
    return next((meaning for meaning, form in _FORMS.items() if re.fullmatch(form, name)), None)


def holds_hours(name: str) -> bool:
    return bool(
        re.fullmatch(r"(hourly|daily)?(demand|load|day|hour)s?(curve|profile|data)?", key(name))
    )


def read_hours(
    sheet: Sheet, power: str, notes: list[str]
) -> tuple[dict[str, Array], list[str], list[Meaning]]:
    """Demand, wind and solar in the unit `power`, the hours' names, and the meanings."""
    if len(sheet.rows) == 1 and all(map(is_numeric, next(iter(sheet.rows.values())))):
        sheet = sheet.transposed()
    table = lay_out(sheet, _meaning)
    refuse_stray_factors(table)
    columns = [column for column in table.columns if any(column.cells.values()) or column.texts]
    for column in columns:
        column.meaning = next(filter(None, map(_meaning, [*column.texts, *column.keys])), None)
    if not table.top and len(columns) <= 2:
        for column, meaning in zip(columns[::-1], ("demand", "hour"), strict=False):
            column.meaning = meaning
    if not columns[0].texts and not columns[0].meaning:  # an index, as pandas writes one
        columns[0].meaning = "hour" if all(c.meaning != "hour" for c in columns) else "index"
    if unknown := [c for c in columns if not c.meaning and any(map(is_numeric, c.cells.values()))]:
        raise ValueError(
            f"{sheet.origin}: unknown column "
            f"{', '.join(c.title or str(c.position) for c in unknown)}. "
            "The columns are hour, demand, and optionally wind and solar."
        )
    notes += [
        f"{sheet.origin}: the text column {c.title!r} was left out."
        for c in columns
        if not c.meaning
    ]
    found = _stacked(table, [column for column in columns if column.meaning not in (None, "index")])
    if "demand" not in found:
        raise ValueError(f"{sheet.origin}: missing column demand.")
    if "hour" not in found and "date" in found:
        found["hour"] = found.pop("date")
    amounts = {name: found[name] for name in ("demand", "wind", "solar") if name in found}
    numbers = NumberReader(
        (cell for own in amounts.values() for _, _, cell in own), sheet.delimiter
    )
    values: dict[str, Array] = {}
    meanings = []
    for name, own in amounts.items():
        factors = {
            c.position: _factor(table, c, power) for c in {id(c): c for c, _, _ in own}.values()
        }
        meanings.append(
            Meaning(
                own[0][0].title or name, name, factors[own[0][0].position], own[0][0].measure.text
            )
        )
        values[name] = np.empty(len(own))
        for k, (column, row, cell) in enumerate(own):
            try:
                values[name][k] = numbers.read(cell) * factors[column.position]
            except ValueError as error:
                raise table.sheet.error(row, column.title or name, str(error)) from None
    names = _check_hours(table, found["hour"], found.get("date")) if "hour" in found else []
    return values, names, meanings


Cells = list[tuple[Column, int, str]]


def _stacked(table: Layout, columns: list[Column]) -> dict[str, Cells]:
    """The cells by meaning. Papers print a day in blocks side by side, each with its own hours."""
    meanings = [str(column.meaning) for column in columns]
    size = len(set(meanings))
    if meanings != meanings[:size] * (len(meanings) // max(size, 1)) or (
        size < len(meanings) and "hour" not in meanings
    ):
        twice = max(meanings, key=meanings.count)
        raise ValueError(
            f"{table.sheet.origin}: more than one column gives the {twice}; add them up."
        )
    found: dict[str, Cells] = {meaning: [] for meaning in meanings}
    for start in range(0, len(columns), max(size, 1)):
        block = columns[start : start + size]
        for row in (n for n in table.rows if not start or any(c.cells[n] for c in block)):
            for column in block:
                found[str(column.meaning)].append((column, row, column.cells[row]))
    return found


def _factor(table: Layout, column: Column, power: str) -> float:
    if problem := column.problem():
        raise ValueError(f"{table.sheet.origin}: {problem}")
    said = PER_UNIT.sub("pu", " ".join(table.remarks))
    titled = re.findall(r"(?<![\d\w])(?<!\d )([kMG]W|pu)h?\b", said)
    unit = column.measure.power or (titled[0] if titled else power)
    odd = column.measure.kind not in ("", "power") or column.measure.time not in ("", "h")
    if odd or (unit != power and "pu" in (unit, power)):
        stated = column.measure.text or unit
        raise ValueError(
            f"{table.sheet.origin}: {column.title!r} is in {stated}, but the units in {power}."
        )
    return column.factor * (1.0 if unit == power else IN_MW[unit] / IN_MW[power])


def _check_hours(table: Layout, cells: Cells, dates: Cells | None) -> list[str]:
    texts = [
        re.sub(r"^(?:hour|h|t)\s*(?=\d)|(?<=^\d)\.0$|(?<=^\d\d)\.0$", "", cell, flags=re.I)
        for _, _, cell in cells
    ]
    if dates:
        day = ""
        for k, (_, _, cell) in enumerate(dates):  # a date may stand in its first hour alone
            day = cell.partition(" ")[0] or day
            texts[k] = f"{day} {texts[k]}"
    readings = []
    for form in _DATES:  # a day and a month may stand either way round
        times = [_hours(text, form) for text in texts]
        steps = np.diff(np.array(times, dtype=float))
        if any(re.search(r"(?i)[:hm]", text) and _CLOCK.fullmatch(_start(text)) for text in texts):
            steps = (steps + 12) % 24 - 12  # the clock starts again at midnight
        wrong = [
            k
            for k, time in enumerate(times)
            if time is None or (k and not abs(steps[k - 1] - 1) < 1e-3)
        ]
        if not wrong:
            return texts
        readings.append(
            (wrong[0], times[wrong[0]] is not None, steps[wrong[0] - 1] if wrong[0] else 0)
        )
    k, readable, step = max(readings)
    cause = f"{texts[k][:40]!r} is not an hour, a clock time or a timestamp."
    if readable:
        fault = (
            "repeats an hour"
            if -1e-3 < step < 1e-3 or texts[k] in texts[:k]
            else "is not one hour later"
        )
        fault = (
            "leaves an hour missing" if step > 1.999 and abs(step - round(step)) < 1e-3 else fault
        )
        cause = f"{texts[k]!r} follows {texts[k - 1]!r} and {fault}. The step must be one hour."
    raise table.sheet.error(cells[k][1], cells[k][0].title or "hour", cause)


def _start(text: str) -> str:
    """The beginning of a span such as 00:00-01:00."""
    span = re.fullmatch(r"(\d\d?(?::\d\d)?)\s*[-–]\s*\d\d?(?::\d\d)?", text)
    return span[1] if span else text


def _hours(text: str, date_form: str) -> float | None:
    """Hours since some fixed time."""
    text = _start(text)
    with contextlib.suppress(ValueError):
        return float(text)
    if clock := _CLOCK.fullmatch(text):
        days, hour, minute, second = (float(part or 0) for part in clock.groups()[:4])
        hour = hour % 12 + 12 * (clock[5].lower() == "p") if clock[5] else hour
        return 24 * days + hour + minute / 60 + second / 3600
    date, _, time = re.sub(r"(?<=\d)T(?=\d)", " ", text).partition(" ")
    with contextlib.suppress(ValueError):
        if time and (within := _hours(time, date_form)) is not None:
            if date.isdigit() and len(date) < 5:  # days that are counted
                return 24 * int(date) + within
            return (datetime.strptime(date, date_form) - datetime(2000, 1, 1)) / timedelta(
                hours=1
            ) + within
    with contextlib.suppress(ValueError):
        stamp = datetime.fromisoformat(text)
        return (
            stamp.replace(tzinfo=None) - (stamp.utcoffset() or timedelta()) - datetime(2000, 1, 1)
        ) / timedelta(hours=1)
    return None


def read_schedule(sheet: Sheet, names: tuple[str, ...]) -> list[list[str]]:
    """The outputs as printed, a row an hour. Headers that are the units' names give their order."""
    header = next((row for row in sheet.rows.values() if set(names) <= set(row)), None)
    rows = [row for row in sheet.rows.values() if row is not header and is_numeric(row[-1])]
    for row in rows:
        if len(row) != len(header or row) or (not header and len(row) - len(names) not in (0, 1)):
            raise ValueError(
                f"{sheet.origin}: a row has {len(row)} values; expected an output for each of the "
                f"{len(names)} units, perhaps after the hour."
            )
    places = [header.index(name) for name in names] if header else range(-len(names), 0)
    return [
        [row[k].replace(",", ".") if sheet.delimiter == ";" else row[k] for k in places]
        for row in rows
    ]
