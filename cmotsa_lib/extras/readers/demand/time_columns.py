"""Which columns tell the time. A file may have several clocks, such as UTC and the local one."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....checks import Array
from ..columns.layout import Column
from ..columns.measures import stated_hours
from ..common import vocabulary as words
from .timestamps import (
    DAY,
    ahead_of_utc,
    as_counts,
    day_number,
    from_dotted,
    from_hhmm,
    has_date,
    is_time,
    offset_of,
    split_time,
)

_AROUND_A_COUNT = re.compile(r"^(?:hour|h|t)\s*(?=\d)|(?<=^\d)\.0$|(?<=^\d\d)\.0$", re.I)
_MOST_AHEAD = 15 * 60  # of UTC, or behind it; a column further off is no clock of these rows


class Cell(NamedTuple):
    column: Column
    row: int
    text: str


Cells = list[Cell]


@dataclass(frozen=True)
class Clock:
    """One way to tell each row's time: stamps, clock times or numbers, perhaps beside dates."""

    columns: tuple[Column, ...]  # none, if the rows are only counted
    times: list[str]
    dates: list[str]
    counts: str = ""  # what its numbers count: "minute", "hour", "period", "block" or "day"
    marks_end: bool = False  # each time is that of its period's end
    local: "Clock | None" = None  # beside one in UTC

    @property
    def source(self) -> str:
        titles = [repr(column.title or column.position) for column in self.columns]
        if not titles:
            return "the order of the rows"
        return f"column{'s' if len(titles) > 1 else ''} {' and '.join(titles)}"

    @cached_property
    def names(self) -> list[str]:
        return (
            [*map(" ".join, zip(self.dates, self.times, strict=True))] if self.dates else self.times
        )

    @cached_property
    def is_stamped(self) -> bool:
        return is_time(self.times[0])

    @property
    def is_dated(self) -> bool:
        return bool(self._days)

    @property
    def is_utc(self) -> bool:
        by_header = self.columns and words.UTC.search(self.columns[0].title)
        return self.is_stamped and bool(by_header or offset_of(split_time(self.times[0])[2]) == 0)

    @property
    def is_by_header(self) -> bool:
        """Whether the user or the headers say that its columns tell the time."""
        return all(c.named or not c.texts or _is_a_time_header(c) for c in self.columns)

    @cached_property
    def within_day(self) -> Array:
        """The clock's minutes, or the numbers."""
        if not self.is_stamped:
            return as_counts(self.times)
        befores, minutes, _ = self._parts
        # A midnight is often written as its date alone.
        is_midnight = np.isnan(minutes) & [bool(before and self._days) for before in befores]
        return np.where(is_midnight, 0.0, minutes)

    @cached_property
    def ahead(self) -> Array:
        if not self.is_stamped:
            return np.zeros(len(self.times))
        _, minutes, afters = self._parts
        return ahead_of_utc(afters, minutes, self.is_dated)

    def days(self, day_first: bool) -> Array:
        if not self._days:
            return np.zeros(len(self.times))
        return np.array([day_number(text, day_first) for text in self._days])

    @cached_property
    def _parts(self) -> tuple[tuple[str, ...], tuple[float, ...], tuple[str, ...]]:
        befores, minutes, afters = zip(*map(split_time, self.times), strict=True)
        return befores, minutes, afters

    @cached_property
    def _days(self) -> list[str]:
        if self.dates or not self.is_stamped or not has_date(self.times[0]):
            return self.dates
        return [*self._parts[0]] if all(self._parts[0]) else []


def find_clocks(found: list[Cells], titles: list[str], step: float | None) -> list[Clock]:
    """The clocks among the columns `found`, the best first. `step` is the user's, in hours."""
    hours = [cells for cells in found if cells[0].column.meaning == "hour"]
    days = [cells for cells in found if cells[0].column.meaning == "date"]
    date_columns, dates = _dates(days)
    clocks = []
    for cells in hours:
        clock = _clock_of(cells, hours, titles, step)
        if dates and not has_date(clock.times[0]):
            clocks.append(replace(clock, columns=(*clock.columns, *date_columns), dates=dates))
        clocks.append(clock)
    clocks.sort(key=_rank)
    if not clocks:
        return [_without_hours(days, date_columns, dates, len(found[0]))]
    return [_with_both_clocks(clock, clocks) for clock in clocks]


def _without_hours(
    days: list[Cells], date_columns: tuple[Column, ...], dates: list[str], rows: int
) -> Clock:
    """The rows are days or months if each has its own; else they are counted."""
    numbers = [str(k + 1) for k in range(rows)]
    if dates and is_time(dates[0]):
        is_one_day = rows > 1 and len(set(dates)) == 1 and not any(map(_has_a_clock, days))
        if is_one_day:
            return Clock(date_columns, numbers, dates, "period")
        return Clock(date_columns, dates, [])
    for cells in days:
        if len({cell.text for cell in cells}) == rows > 1:
            return Clock((cells[0].column,), [cell.text for cell in cells], [], "day")
    return Clock((), numbers, [])


def _has_a_clock(cells: Cells) -> bool:
    return not np.isnan(split_time(cells[0].text)[1])


def _is_a_time_header(column: Column) -> bool:
    is_known = any(words.PERIOD_COLUMNS[term].fullmatch(column.name) for term in ("hour", "date"))
    return is_known or bool(words.TIME.search(column.phrase) or words.UTC.search(column.title))


def _is_readable(clock: Clock) -> bool:
    return clock.is_stamped or not np.isnan(as_counts(clock.times[:1])[0])


def _rank(clock: Clock) -> tuple[bool, ...]:
    """Lower is better. The user's word comes first, then what the cells can tell."""
    is_constant = len(set(clock.names[:1000])) == 1
    return (
        not clock.columns[0].named,
        not _is_readable(clock),
        is_constant,
        not clock.is_stamped,
        not (clock.is_dated or clock.counts == "hour"),
        clock.is_utc,
        not clock.is_dated,
        clock.marks_end,
        clock.counts != "hour",
        not clock.columns[0].texts,
    )


def _clock_of(cells: Cells, hours: list[Cells], titles: list[str], step: float | None) -> Clock:
    column, times = cells[0].column, [_AROUND_A_COUNT.sub("", cell.text) for cell in cells]
    columns: tuple[Column, ...] = (column,)
    counts = _what_it_counts(column)
    minutes = [other for other in hours if other[0].column.name.startswith("min")]
    if counts == "hour" and minutes and not is_time(times[0]):
        times = [f"{hour}:{cell.text:0>2}" for hour, cell in zip(times, minutes[0], strict=True)]
        columns += (minutes[0][0].column,)
    elif counts != "minute" and (clock_times := from_hhmm(times) or from_dotted(times)):
        apart = abs(split_time(clock_times[1])[1] - split_time(clock_times[0])[1])
        times = clock_times if step is None or np.isclose(apart, 60 * step, 0.01) else times
    return Clock(columns, times, [], counts, _marks_end(column, times, titles))


def _what_it_counts(column: Column) -> str:
    if stated_hours(column.title):  # as in "Half hour"
        return ""
    if words.BLOCK_NAMES.fullmatch(column.name):
        return "block"
    header = f"{column.phrase} {column.title}"
    return next((unit for unit, form in words.NUMBERS_COUNT.items() if form.search(header)), "")


def _marks_end(column: Column, times: list[str], titles: list[str]) -> bool:
    if not is_time(times[0]):  # a number names its whole period
        return False
    if any(split_time(time)[1] == DAY for time in times[:300]):  # 24:00 can begin nothing
        return True
    header = f"{column.phrase} {column.title}"
    if words.BEGINNING.search(header):
        return False
    return bool(words.ENDING.search(header) or any(map(words.ENDING_IN_TITLE.search, titles)))


def _dates(days: list[Cells]) -> tuple[tuple[Column, ...], list[str]]:
    """From one column of dates, or from those of the year, the month and the day."""
    whole = [cells for cells in days if is_time(cells[0].text)]
    whole.sort(key=lambda c: (not c[0].column.named, not _is_a_time_header(c[0].column)))
    parts = [cells for cells in days if not words.WEEKDAY.fullmatch(cells[0].text)]
    parts = whole[:1] or sorted(parts, key=lambda cells: "ymd".find(cells[0].column.name[:1]))
    dates: list[str] = []
    for row in zip(*parts, strict=True):
        text = "-".join(split_time(cell.text)[0].removesuffix("T") for cell in row)
        dates.append(text or "".join(dates[-1:]))  # a date may stand in its first hour alone
    if not dates or all(np.isnan(day_number(dates[0], order)) for order in (True, False)):
        return (), []  # such as a month alone
    return tuple(cells[0].column for cells in parts), dates


def _with_both_clocks(clock: Clock, clocks: list[Clock]) -> Clock:
    """UTC knows no daylight saving, so it gives the steps; the local clock gives the day."""
    utc = next((other for other in clocks if other.is_utc and other.is_dated), None)
    if utc is None or (clock.is_utc and clock.columns[0].named):
        return clock
    candidates = [other for other in clocks if not other.is_utc] if clock.is_utc else [clock]
    local = next((other for other in candidates if _keeps_pace(other, utc)), None)
    return replace(utc, local=local) if local else clock


def _keeps_pace(local: Clock, utc: Clock) -> bool:
    if not (local.is_stamped or local.is_dated) or not _is_readable(local):
        return False
    if len(set(local.names[:20])) < len(set(utc.names[:20])) / 2:
        return False
    if not local.is_dated:
        return True
    slack = _MOST_AHEAD if local.is_stamped else 2 * DAY
    within = local.within_day[0] if local.is_stamped else 0
    apart = [
        DAY * (local.days(first)[0] - utc.days(second)[0]) + within - utc.within_day[0]
        for first in (True, False)
        for second in (True, False)
    ]
    return any(abs(minutes) <= slack for minutes in apart)
