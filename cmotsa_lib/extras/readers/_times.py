"""Columns of time, known by their values: which rows are wanted, and how long a period is."""

import functools
import re
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array

DAY = 24 * 60  # all times here are in minutes
_COUNTED_DAYS = 600_000  # a higher number of a day is one of the calendar
_CLOCK = re.compile(
    r"(?<![\d:.])(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|h\b|(?=\s*[ap]\.?m))\s*(?:([ap])\.?m\.?)?",
    re.I,
)
_COUNT = re.compile(r"(?:hour|he|h|t)?\s*(\d+(?:[.,]\d+)?)(?:\s*[-–]\s*\d+)?", re.I)
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?(?!\d)")
_SUMMER = re.compile(r"\b(?:[A-Z]{1,2}DT|[CEMW]ESZ|[CEW]EST|BST)\b")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


class Window(NamedTuple):
    """What the user asked for. `hours` and `step` are in hours."""

    start: Any = None
    hours: float | None = None
    step: float | None = None


class Periods(NamedTuple):
    rows: range
    step: float
    note: str = ""


class TimeError(ValueError):
    """Its arguments are the cause, and the row's index."""


@functools.lru_cache(maxsize=4096)
def _day_number(text: str, day_first: bool) -> float:
    """NaN if the text is no date in that order. A plain number counts days."""
    text = re.sub(
        r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|T$|days?", " ", text
    )
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", text.lower()))
    if len(parts) == 1 and parts[0].isdigit():
        return float(parts[0]) + (date(1899, 12, 30).toordinal() if len(parts[0]) == 5 else 0)
    if len(parts) == 2 and re.search(r"[a-z/]|\.$", text.lower()):
        parts.append("2004")  # without a year; a leap year has every day
    try:
        if len(parts[0]) == 4 and parts[0].isdigit():
            year, month, day = parts
        elif parts[0].isalpha() or not (day_first or parts[1].isalpha()):
            month, day, year = parts
        else:
            day, month, year = parts
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return date(int(year) + (2000 if len(year) == 2 else 0), number, int(day)).toordinal()
    except (ValueError, IndexError):
        return np.nan


def split_time(text: str) -> tuple[str, float, str]:
    """What stands before the first clock time, that time, and what follows it."""
    found = _CLOCK.search(text)
    if not found:
        return text, np.nan, ""
    hour = int(found[1]) % 12 + (12 if found[4] in "pP" else 0) if found[4] else int(found[1])
    minutes = 60 * hour + int(found[2] or 0) + round(float(found[3] or 0) / 60)
    return text[: found.start()].strip(), minutes, text[found.end() :]


def is_time(cell: str) -> bool:
    """Whether it is a clock time or a date."""
    before, clock, _ = split_time(cell)
    return (has_date(cell) and not cell.isdigit()) or not (np.isnan(clock) or before)


def has_date(cell: str) -> bool:
    return any(_day_number(split_time(cell)[0], order) > _COUNTED_DAYS for order in (True, False))


def from_serials(cells: list[str]) -> list[str] | None:
    """Timestamps, if the cells are Excel's serial numbers or seconds since 1970."""
    try:
        values = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
    except ValueError:
        return None
    values = values / 86400 + 25569 if values.min() > 1e8 else values
    steps = np.diff(values)
    if not (
        len(steps) and 25000 < values.min() < values.max() < 48800 and 0 < np.median(steps) <= 0.5
    ):
        return None
    return [
        f"{datetime(1899, 12, 30) + timedelta(minutes=round(DAY * v)):%Y-%m-%d %H:%M}"
        for v in values
    ]


def find_periods(
    times: list[str], dates: list[str], unit: str, stated: float | None, window: Window
) -> Periods:
    """`times` holds timestamps, clock times, or numbers of the `unit` "hour", "minute" or "period".

    `dates` may give their days. `stated` is the length of a period that the file names, in hours.
    """
    step, note = window.step or stated, ""
    if step and stated and abs(step - stated) > 0.01 * stated:
        raise TimeError(f"the file names periods of {_length(stated)}, but --step is {step:g}.", 0)
    if is_time(times[0]):
        befores, within, afters = zip(*map(split_time, times), strict=True)
        dates = dates or (list(befores) if all(befores) and has_date(times[0]) else [])
        clock, ahead = np.array(within), _ahead_of_utc(afters, within, bool(dates))
        if dates:  # a midnight is often written as its date alone
            clock[np.isnan(clock) & [bool(before) for before in befores]] = 0
        else:
            clock += DAY * np.cumsum(np.diff(clock, prepend=0) < -60)
    else:
        clock, step, note = _counted(times, bool(dates), unit, step)
        ahead = np.zeros(len(times))

    # A day and a month may stand either way round.
    orders = [
        np.array([_day_number(text, first) for text in dates] or [0]) for first in (True, False)
    ]
    axes = sorted((DAY * days + clock for days in orders), key=_irregularity)
    outcomes: list[Any] = []
    for local in axes[: 1 + (_irregularity(axes[0]) == _irregularity(axes[1]))]:
        try:
            outcomes.append(_pick(times, local, ahead, bool(dates), window._replace(step=step)))
        except TimeError as error:
            outcomes.append(error)
    found = {outcome for outcome in outcomes if isinstance(outcome, Periods)}
    if not found:
        raise outcomes[0]
    if len({periods[:2] for periods in found}) > 1:
        raise TimeError("its day and month cannot be told apart. Write dates as 2024-05-06.", 0)
    periods = min(found, key=lambda periods: periods.note)
    return periods._replace(note=periods.note or note)


def _irregularity(local: Array) -> tuple[int, int]:
    steps = np.nan_to_num(np.diff(local, prepend=local[0]))
    return int(np.isnan(local).sum()), int((abs(steps) > DAY).sum())


def _ahead_of_utc(afters: tuple[str, ...], clocks: tuple[float, ...], dated: bool) -> Array:
    """In 00:00-01:00 the second time ends a span, if the next row begins there."""
    is_span = len(set(afters[:2])) > 1 and split_time(afters[0])[1] % DAY == clocks[1] % DAY
    minutes = {}
    for after in set(afters):
        offset = _OFFSET.match(after) if dated and not is_span else None
        minutes[after] = 60.0 if _SUMMER.search(after.partition(" - ")[0] or after) else 0.0
        if offset:
            minutes[after] = float(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3] or 0))
    return np.array([minutes[after] for after in afters])


def _counted(
    times: list[str], dated: bool, unit: str, step: float | None
) -> tuple[Array, float, str]:
    """The start of each numbered period, its length, and a note if that is assumed."""
    matches = map(_COUNT.fullmatch, times)
    counts = np.array([float(found[1].replace(",", ".")) if found else np.nan for found in matches])
    rises = np.diff(counts).round(9)
    rises = np.sort(rises[rises > 0][:99])
    spacing = float(rises[(len(rises) - 1) // 2]) if len(rises) else 1.0
    most, note = np.nanmax(np.r_[counts, 0]) + (0 in counts), ""
    if unit == "minute" or (unit == "hour" and spacing != 1):
        minutes = spacing * (1 if unit == "minute" else 60)
        step = step or (round(minutes) / 60 if abs(minutes - round(minutes)) < 0.1 else None)
    elif step is None and dated and most > 25:
        per_day = [n for n in (48, 96, 144, 288) if abs(most - n) <= n / 24 and unit != "hour"]
        step = 24 / per_day[0] if per_day else None
        note = f"{most:g} periods on one date were taken to fill it."
    elif step is None and spacing == 1:
        step = 1.0
        note = (
            "each period was taken to be an hour; --step says otherwise."
            if unit == "period"
            else ""
        )
    if not step:
        raise TimeError("these numbers do not tell how long a period is. Give --step in hours.", 0)
    first = 0 if 0 in counts else spacing
    return ((counts - first) / spacing * step * 60).round(0 if spacing % 1 else 9), step, note


def _pick(times: list[str], local: Array, ahead: Array, dated: bool, window: Window) -> Periods:
    first = 0 if window.start is None else _find_start(times, local, ahead, dated, window.start)
    steps, left = np.diff(local - ahead)[first:], len(times) - first
    usual = _usual_step(steps, window.step, is_time(times[0]), min(first + 1, len(times) - 1))
    count = left if window.hours is None else 60 * window.hours / usual
    if abs(count - round(count)) > 1e-6 or not 1 <= round(count) <= left:
        cause = f"--hours {window.hours:g} needs {count:g} periods of {_length(usual / 60)}"
        raise TimeError(f"{cause}, and {left:,} whole ones begin here.", first)
    rows, note = range(first, first + round(count)), ""
    if np.isnan(local[rows]).any():
        k = first + int(np.isnan(local[rows]).argmax())
        raise TimeError(f"{times[k][:40]!r} is not an hour, a clock time or a timestamp.", k)
    jumps = steps[: len(rows) - 1] - usual
    for place in np.flatnonzero(abs(jumps) > 0.51).tolist():
        k, jump = first + place + 1, jumps[place]
        pair = f"{times[k]!r} follows {times[k - 1]!r}"
        if dated and not np.ptp(ahead) and _clocks_change(local[k - 1], local[k], jump):
            note = f"{pair}, which was taken as the change to or from daylight saving."
        elif jump <= -usual:
            mend = "Give each time one row, in rising order, and each zone a column."
            raise TimeError(f"{pair} and repeats a time. {mend}", k)
        else:
            fault = "leaves an hour missing" if jump == 60 else "is an uneven step"
            mend = "Fill the gap, or pick other rows with --start and --hours."
            raise TimeError(f"{pair} and {fault}; the step is {_length(usual / 60)}. {mend}", k)
    return Periods(rows, usual / 60, note)


def _usual_step(steps: Array, given: float | None, stamped: bool, row: int) -> float:
    """In minutes. Timestamps set it, and a step that is `given` in hours must agree."""
    wanted = 60 * (given or 1)
    wanted = round(wanted) if abs(wanted - round(wanted)) < 0.05 else wanted  # 0.083 for 5 minutes
    found = min(steps[:3][steps[:3] > 0], default=wanted) if stamped else wanted
    apart = f"the times are {_length(found / 60)} apart"
    if given and found != wanted:
        raise TimeError(f"{apart}, but the step is {_length(given)}.", row)
    if not given and found > DAY / 2:
        raise TimeError(f"{apart}. Is an hour missing? If not, give --step {found / 60:g}.", row)
    return float(found)


def _clocks_change(before: float, after: float, jump: float) -> bool:
    """Clocks change by an hour, in the small hours of a Sunday in spring or autumn."""
    for time in (before - 60, after):
        if abs(jump) == 60 and time > _COUNTED_DAYS * DAY and (after % DAY <= 4 * 60):
            day = date.fromordinal(int(time // DAY))
            if day.isoweekday() == 7 and day.month in (3, 4, 9, 10, 11):
                return True
    return False


def _find_start(times: list[str], local: Array, ahead: Array, dated: bool, start: Any) -> int:
    text = str(start).strip()
    before, clock, after = split_time(text)
    if not (dated and re.match(r"\d{4}-\d\d-\d\d", before)):  # as the file writes it
        exact = (
            k for k, time in enumerate(times) if re.match(rf"{re.escape(text)}(?![\d.])", time)
        )
        if (k := next(exact, None)) is not None:
            return k
    else:
        wanted, axis = DAY * _day_number(before, True) + np.nan_to_num(clock), local
        if _OFFSET.match(after) and ahead.any():
            wanted, axis = wanted - _ahead_of_utc((after,), (clock,), True)[0], local - ahead
        # 24:00 shows that each time ends its period.
        ends = np.isnan(clock) and any("24:00" in time for time in times[:300])
        fits = (axis == wanted) if not np.isnan(clock) else (axis - ends) // DAY == wanted // DAY
        if fits.any():
            return int(fits.argmax())
    raise TimeError(
        f"--start {text} is not among the times, which run from {times[0]!r} to {times[-1]!r}.", 0
    )


def _length(hours: float) -> str:
    return (
        f"{60 * hours:.4g} minutes" if hours < 1 else f"{hours:g} hour{'' if hours == 1 else 's'}"
    )
