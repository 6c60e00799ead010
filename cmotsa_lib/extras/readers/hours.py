"""A table of periods: the demand in each, and the wind and solar power on offer."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dispatch.system import Labels
from ._account import APPLIED, Account
from ._times import (
    Periods,
    TimeError,
    Window,
    find_periods,
    from_serials,
    has_date,
    is_time,
    split_time,
)
from .dimensions import account_for_remarks
from .headers import account_for_columns, apply_mapping, refuse
from .layout import Column, Layout, key, lay_out
from .measures import IN_MW, PER_UNIT, parse_measure, stated_hours
from .numbers import NumberReader, is_numeric
from .sheets import MOST_PERIODS, MOST_UNITS, Sheet
from .unit_table import Meaning

AMOUNTS = ("demand", "wind", "solar")
TERMS = (*AMOUNTS, "hour", "date")
_AROUND = "(p|available|actual|total|system|power|hourly|forecast|output|generation|availability)*"
_FORMS = {
    "hour": r"hour(s|ending|beginning|ofday)?|hr?|he|t|(date)?time|timestamp|minutes?|snapshots?"
    r"|(settlement|trading)?(period|interval)|(time)?step|(half|quarter)hour",
    "date": r"(settlement|trading|delivery)?date|day|month|year",
    "demand": rf"{_AROUND}(demand|load|loaddemand)s?{_AROUND}|pd|pl|d",
    "wind": f"{_AROUND}wind{_AROUND}",
    "solar": f"{_AROUND}(solar|pv|sun|solarpv){_AROUND}",
}
_TITLED_POWER = re.compile(r"(?<![\w/])(?<!\d )((?:[kMG]W|pu)h?)\b(?!/)")
_AROUND_A_COUNT = re.compile(r"^(?:hour|h|t)\s*(?=\d)|(?<=^\d)\.0$|(?<=^\d\d)\.0$", re.I)
Cells = list[tuple[Column, int, str]]


def _meaning(header: str) -> str | None:
    name = key(header)
    if not name and parse_measure(header.strip("()[] ")).kind == "power":
        return "demand"
    return next((meaning for meaning, form in _FORMS.items() if re.fullmatch(form, name)), None)


def holds_hours(name: str) -> bool:
    return bool(
        re.fullmatch(r"(hourly|daily)?(demand|load|day|hour)s?(curve|profile|data)?", key(name))
    )


def read_day(
    sheet: Sheet, labels: Labels, mapping: Mapping[Any, str], window: Window, notes: Account
) -> tuple[dict[str, Any], list[Meaning]]:
    """The arguments of a `Day`, with power in the units' measure, and the columns' meanings."""
    if len(sheet.rows) == 1 and all(map(is_numeric, next(iter(sheet.rows.values())))):
        sheet = sheet.transposed()
    named = {key(str(header)) for header in mapping} - {""}

    def knows(header: str) -> str | None:
        return key(header) if key(header) in named else _meaning(header)

    table = lay_out(sheet, knows, MOST_PERIODS)
    found = _interpret(table, mapping, notes)
    names, periods = _periods(table, found, window, notes)
    if len(periods.rows) > MOST_UNITS:
        raise ValueError(
            f"{sheet.origin}: {len(periods.rows):,} periods are too many to solve; the limit is "
            f"{MOST_UNITS:,}. Pick some, as in --start {names[0].split()[0]} --hours 24."
        )
    titled = _TITLED_POWER.findall(PER_UNIT.sub("pu", " ".join(table.remarks)))
    account_for_remarks(table, labels, notes, parse_measure("".join(titled[:1])).power)
    chosen = [[cells[k] for k in periods.rows] for cells in found if cells[0][0].meaning in AMOUNTS]
    numbers = NumberReader((cell for cells in chosen for _, _, cell in cells), sheet.delimiter)
    day: dict[str, Any] = {
        "hour_names": tuple(names[k] for k in periods.rows),
        "step": periods.step,
    }
    meanings = []
    for cells in chosen:
        columns = {column.position: column for column, _, _ in cells}
        factors = {
            k: _factor(table, c, titled, labels.power, periods.step) for k, c in columns.items()
        }
        values = np.empty(len(cells))
        for k, (column, row, cell) in enumerate(cells):
            try:
                values[k] = numbers.read(cell) * factors[column.position]
            except ValueError as error:
                raise table.sheet.error(row, column.title or column.meaning, str(error)) from None
        name = str(column.meaning)
        day[name] = day.get(name, 0) + values
        meanings.append(
            Meaning(column.title or name, name, factors[column.position], column.measure.text)
        )
    return day, meanings


def _recognize(column: Column, table: Layout) -> str | None:
    """Times are known by their values, whatever the header."""
    cells = [*column.cells.values()]
    by_header = next(filter(None, map(_meaning, [*column.texts, *column.keys])), None)
    if by_header not in AMOUNTS and (stamps := from_serials(cells)):
        column.cells = dict(zip(column.cells, stamps, strict=True))
        return "hour"
    if is_time(cells[0]):
        at_midnight = all(not split_time(cell)[1] > 0 for cell in cells[:300])
        return "date" if at_midnight and has_date(cells[0]) else "hour"
    if by_header or (stated_hours(column.title) and not column.measure.kind):
        return by_header or "hour"
    if len(set(cells)) == 1 and (parse_measure(cells[0]).kind or stated_hours(cells[0])):
        table.remarks.append(f"{column.title} in {cells[0]}")  # a column that repeats a unit
        return "unit"
    return None


def _interpret(table: Layout, mapping: Mapping[Any, str], notes: Account) -> list[Cells]:
    """The cells of each column that is used."""
    columns = [column for column in table.columns if any(column.cells.values())]
    mapped = apply_mapping(columns, mapping, TERMS, notes)
    for column in columns:
        recognized = _recognize(column, table) if column.meaning in (None, "hour") else None
        column.meaning = column.meaning or recognized
    if not table.top and len(columns) <= 2:
        for column, meaning in zip(columns[::-1], ("demand", "hour"), strict=False):
            column.meaning = column.meaning or meaning
    if not columns[0].texts and all(c.meaning != "hour" for c in columns):  # pandas's index
        columns[0].meaning = columns[0].meaning or "hour"
    powers = [c for c in columns if c.meaning in AMOUNTS or c.measure.kind == "power"]
    if len(powers) == 1 and re.search("(?i)load|demand", powers[0].title):
        powers[0].meaning = powers[0].meaning or "demand"

    problems: list[str] = []
    unknown = account_for_columns(table, columns, mapping, problems, notes)
    if unknown:
        problems.append(f"unknown column {', '.join(c.title or str(c.position) for c in unknown)}.")
    used = [column for column in columns if column.meaning in TERMS]
    meanings = [column.meaning for column in used]
    width = len(set(meanings))  # papers print a day in blocks side by side, each with its own hours
    if "hour" not in meanings or meanings != meanings[:width] * (len(used) // width):
        width = len(used)
    twice = [c for c in used if c.meaning in AMOUNTS and meanings[:width].count(c.meaning) > 1]
    if twice := [column for column in twice if column not in mapped]:
        problems.append(f"more than one column gives the {twice[0].meaning}; mapped ones add up.")
    if "demand" not in meanings:
        problems.append("missing column demand.")
    refuse(table, problems, twice, unknown, TERMS)
    found: list[Cells] = [[] for _ in range(width)]
    for start in range(0, len(used), width):
        block = used[start : start + width]
        rows = [n for n in table.rows if not start or any(c.cells[n] for c in block)]
        for cells, column in zip(found, block, strict=True):
            cells += [(column, row, column.cells[row]) for row in rows]
    return found


def _periods(
    table: Layout, found: list[Cells], window: Window, notes: Account
) -> tuple[list[str], Periods]:
    """Each row's name, and the rows that are wanted."""
    hours, days = ([cells for cells in found if cells[0][0].meaning == m] for m in ("hour", "date"))
    hours.sort(key=lambda cells: (not is_time(cells[0][2]), "utc" not in cells[0][0].title.lower()))
    if not hours and days and is_time(days[0][0][2]):
        hours, days = days[:1], []
    source = (hours or found)[0]
    times, unit = _times(hours) if hours else ([str(k + 1) for k in range(len(source))], "")
    dates = _dates(days) if days and not has_date(times[0]) else []
    titles = [
        text for text in (*table.remarks, *(c.title for c in table.columns)) if stated_hours(text)
    ]
    try:
        periods = find_periods(times, dates, unit, stated_hours(" ".join(titles)), window)
    except TimeError as error:
        column, row, _ = source[error.args[1]]
        raise table.sheet.error(row, column.title or "hour", error.args[0]) from None
    for title in titles:
        notes.see(table.sheet.origin, "title", title, APPLIED, "the length of a period")
    if periods.note:
        notes.append(f"{table.sheet.origin}: {periods.note}")
    return [*map(" ".join, zip(dates, times, strict=True))] if dates else times, periods


def _times(hours: list[Cells]) -> tuple[list[str], str]:
    """The texts of the first column of times, and what its numbers count."""
    times = [_AROUND_A_COUNT.sub("", cell) for _, _, cell in hours[0]]
    header = hours[0][0][0].title.lower().replace("_", " ")
    units = {
        "minute": r"\bmin",
        "hour": r"hour|\b(hr?|he)\b",
        "period": "period|interval|step|snap",
    }
    unit = next((unit for unit, form in units.items() if re.search(form, header)), "")
    minutes = [cells for cells in hours[1:] if key(cells[0][0].title).startswith("min")]
    if unit == "hour" and minutes:
        times = [f"{hour}:{cell:0>2}" for hour, (_, _, cell) in zip(times, minutes[0], strict=True)]
    return times, "" if stated_hours(header) else unit


def _dates(days: list[Cells]) -> list[str]:
    """From one column of dates, or from those of the year, the month and the day."""
    days = sorted(days, key=lambda cells: "ymd".find(key(cells[0][0].title)[:1]))
    dates: list[str] = []
    for parts in zip(*([cells for cells in days if is_time(cells[0][2])][:1] or days), strict=True):
        text = "-".join(cell.removesuffix(" 00:00:00") for _, _, cell in parts)
        dates.append(text or "".join(dates[-1:]))  # a date may stand in its first hour alone
    return dates


def _factor(table: Layout, column: Column, titled: list[str], power: str, step: float) -> float:
    measure = column.measure if column.measure.kind else parse_measure([*titled, power][0])
    odd = measure.kind != "power" or measure.time not in ("", "h")
    if odd or (measure.power != power and "pu" in (measure.power, power)):
        raise ValueError(
            f"{table.sheet.origin}: {column.title!r} is in {measure.text}, but the units in "
            f"{power}. Convert it."
        )
    hours = step if measure.energy and not measure.time else 1  # MWh in a period, as power
    return (
        column.factor
        / hours
        * (1.0 if measure.power == power else IN_MW[measure.power] / IN_MW[power])
    )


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
