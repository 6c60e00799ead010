"""Dates and times as files spell them. All times here are in minutes."""

import functools
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np

from ....checks import Array
from ..common.vocabulary import MONTHS, SUMMER_TIME, WEEKDAY

DAY = 24 * 60
COUNTED_DAYS = 600_000  # a higher number of a day is one of the calendar
_EXCEL_START = datetime(1899, 12, 30)
_CLOCK = re.compile(
    r"(?<![\d:.])(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?|h\b|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.I,
)
_COUNT = re.compile(r"(?:hour|he|h|t)?\s*(\d+(?:[.,]\d+)?)(?:\s*[-–]\s*\d+|[xab*])?", re.I)
_OFFSET = re.compile(r"\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?(?!\d)")


@functools.lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool) -> float:
    """NaN if the text is no date in that order. A plain number counts days."""
    text = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|T$|days?", " ", WEEKDAY.sub(" ", text)).lower()
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", text))
    if len(parts) == 1 and parts[0].isdigit():
        return float(parts[0]) + (_EXCEL_START.toordinal() if len(parts[0]) == 5 else 0)
    if len(parts) == 2 and re.search(r"[a-z/]|\.$", text):
        parts.append("2004")  # without a year; a leap year has every day
    try:
        if len(parts[0]) == 4 and parts[0].isdigit():
            year, month, day = parts
        elif parts[0].isalpha() or not (day_first or parts[1].isalpha()):
            month, day, year = parts
        else:
            day, month, year = parts
        number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
        return date(int(year) + (2000 if len(year) == 2 else 0), number, int(day)).toordinal()
    except (ValueError, IndexError):
        return np.nan


def split_time(text: str) -> tuple[str, float, str]:
    """What stands before the first clock time, that time, and what follows it."""
    found = _CLOCK.search(text)
    if not found:
        return text, np.nan, ""
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    minutes = 60 * hour + int(found["minute"] or 0) + round(float(found["second"] or 0) / 60)
    return text[: found.start()].strip(), minutes, text[found.end() :]


def is_time(cell: str) -> bool:
    """Whether it is a clock time or a date."""
    before, clock, _ = split_time(cell)
    return (has_date(cell) and not cell.isdigit()) or not (np.isnan(clock) or before)


def has_date(cell: str) -> bool:
    return any(day_number(split_time(cell)[0], order) > COUNTED_DAYS for order in (True, False))


def as_counts(cells: Sequence[str]) -> Array:
    """The numbers in 1, h1, HE 1, 1-2 or 02X, an hour that comes twice, and else NaN."""
    matches = map(_COUNT.fullmatch, cells)
    return np.array([float(found[1].replace(",", ".")) if found else np.nan for found in matches])


def offset_of(after: str) -> float | None:
    """How far ahead of UTC the text after a clock time puts it: "+01:00", or "Z"."""
    if found := _OFFSET.match(after):
        return float(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0))
    return 0.0 if after.strip().upper() in ("Z", "UTC", "GMT") else None


def ahead_of_utc(afters: Sequence[str], clocks: Sequence[float], dated: bool) -> Array:
    """For each time, up to a constant. `afters` are the texts that follow them."""
    # In 00:00-01:00 the second time ends a span, if the next row begins there.
    is_span = len(set(afters[:2])) > 1 and split_time(afters[0])[1] % DAY == clocks[1] % DAY
    minutes = {}
    for after in set(afters):
        offset = offset_of(after) if dated and not is_span else None
        in_summer = SUMMER_TIME.search(after.partition(" - ")[0] or after)
        minutes[after] = (60.0 if in_summer else 0.0) if offset is None else offset
    return np.array([minutes[after] for after in afters])


def from_serials(cells: list[str]) -> list[str] | None:
    """Timestamps, if the cells are Excel's serial numbers or seconds since 1970."""
    try:
        days = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
    except ValueError:
        return None
    days = days / 86400 + 25569 if days.min() > 1e8 else days
    if not 25000 < days.min() < days.max() < 73051:  # the years 1968 to 2099
        return None
    steps = abs(np.diff(days))
    if np.median(steps[steps > 0]) > 0.5:
        return None
    return [f"{_EXCEL_START + timedelta(minutes=round(DAY * day)):%Y-%m-%d %H:%M}" for day in days]


def from_hhmm(cells: list[str]) -> list[str] | None:
    """Clock times, if the cells are such as 100, 200, 2400 or 0000, 0030, 0100."""
    if len(cells) < 2 or not all(re.fullmatch(r"\d{1,4}(\.0)?", cell) for cell in cells):
        return None
    hours, minutes = np.divmod([int(float(cell)) for cell in cells], 100)
    step = np.median(abs(np.diff(60 * hours + minutes)) % (DAY - 1))
    is_usual_step = step >= 5 and (60 % step == 0 or step % 60 == 0)
    is_padded = all(len(cell) == 4 for cell in cells)
    if minutes.max() < 60 and hours.max() <= 24 and is_usual_step and (hours.any() or is_padded):
        return [f"{hour:02}:{minute:02}" for hour, minute in zip(hours, minutes, strict=True)]
    return None


def from_dotted(cells: list[str]) -> list[str] | None:
    """Clock times, if cells such as 0.00, 0.30 and 1.00 are evenly spaced only when read so."""
    if len(cells) < 3 or not all(re.fullmatch(r"\d\d?([.,]\d\d?)?", cell) for cell in cells):
        return None
    hundredths = np.array([round(100 * float(cell.replace(",", "."))) for cell in cells])
    hours, minutes = np.divmod(hundredths, 100)
    if not 0 < minutes.max() < 60 or np.ptp(np.diff(60 * hours + minutes) % DAY):
        return None
    clock_times = [f"{hour:02}:{minute:02}" for hour, minute in zip(hours, minutes, strict=True)]
    return clock_times if np.ptp(np.diff(hundredths) % 2400) else None


def length_text(hours: float) -> str:
    if hours < 1:
        return f"{60 * hours:.4g} minutes"
    return "1 hour" if hours == 1 else f"{hours:g} hours"
