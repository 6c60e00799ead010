"""From a clock and the user's flags to the rows that are wanted, and the length of a period."""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ....checks import Array, Doubt
from .time_columns import Clock
from .timestamps import COUNTED_DAYS, DAY, day_number, has_date, length_text, offset_of, split_time

_PARTS_OF_A_DAY = (48, 96, 144, 288)
ASSUMED = "assumed"


class Window(NamedTuple):
    """What the user asked for. `hours` and `step` are in hours."""

    start: Any = None
    hours: float | None = None
    step: float | None = None
    step_source: str = "--step"


class Step(NamedTuple):
    hours: float
    source: str


class Periods(NamedTuple):
    rows: tuple[int, ...]  # in the order of time
    step: Step
    notes: tuple[str, ...] = ()


class TimeError(ValueError):
    """`row` counts among the clock's times. `repeats` tells that its time came before."""

    def __init__(self, cause: str, row: int, repeats: bool = False) -> None:
        super().__init__(cause, row, repeats)
        self.cause, self.row, self.repeats = cause, row, repeats


class _Axis(NamedTuple):
    """A clock's rows in the order of time, with the minutes that it shows and that have passed."""

    rows: Array
    shown: Array
    passed: Array


def find_periods(clock: Clock, window: Window, stated: Step | None) -> Periods:
    """The step comes from the flag, else from the clock's cells, else it is the `stated` one."""
    found, errors = [], []
    for day_first in _orders_of_day_and_month(clock):
        try:
            found.append(_read_one_way(clock, day_first, window, stated))
        except TimeError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if len({(periods.rows, periods.step) for periods in found}) > 1:
        raise TimeError("its day and month cannot be told apart. Write dates as 2024-05-06.", 0)
    return min(found, key=lambda periods: len(periods.notes))


def _orders_of_day_and_month(clock: Clock) -> list[bool]:
    """Whether the day stands first: the order with fewer faults and leaps, or both."""
    faults = {}
    for day_first in (True, False):
        days = clock.days(day_first)
        faults[day_first] = np.isnan(days).sum(), (abs(np.nan_to_num(np.diff(days))) > 1).sum()
    return [order for order in faults if faults[order] == min(faults.values())]


def _read_one_way(clock: Clock, day_first: bool, window: Window, stated: Step | None) -> Periods:
    rows = _oldest_first(clock, day_first)
    given = Step(window.step, window.step_source) if window.step else None
    step, notes = (None, []) if clock.is_stamped else _step_of_numbers(clock, rows, given, stated)
    axis = _axis(clock, day_first, rows, step)
    first = 0 if window.start is None else _find_start(clock, axis, day_first, window.start)
    step = step or _step_of_stamps(clock, axis, first, given, stated)
    last = first + _count(window, step, len(rows) - first, rows[first])
    notes += _check_steps(clock, _Axis(*(part[first:last] for part in axis)), step)
    from_midnight = clock.is_stamped or clock.within_day[rows[0]] == 0
    span = axis.shown[last - 1] - axis.shown[first]
    if from_midnight and span and not span % DAY and step.hours < 24 and window.hours is None:
        closing = (
            f"the closing {clock.times[rows[-1]]!r} counts as a period, which makes "
            f"{span / 60 + step.hours:g} hours. To leave it out, give --hours {span / 60:g}."
        )
        notes.append(Doubt(closing))
    return Periods(tuple(rows[first:last].tolist()), step, tuple(notes))


def _oldest_first(clock: Clock, day_first: bool) -> Array:
    """The rows, turned round if the newest comes first, or only the newest day."""
    rows, days = np.arange(len(clock.times)), clock.days(day_first)
    moves = np.diff(clock.within_day)
    if clock.is_dated:
        moves = np.where(np.diff(days) != 0, np.diff(days), moves)
    elif clock.is_stamped:  # from 23:00 to 00:00 is forward
        moves = DAY / 2 - (DAY / 2 - moves) % DAY
    elif moves.tolist() != [-1] and (len(moves) < 2 or np.ptp(moves) > 0.02):
        return rows  # plain numbers must count down evenly
    if (moves < 0).sum() > (moves > 0).sum():
        rows = rows[::-1]
    if (np.diff(days[rows]) <= 0).all():
        rows = rows[np.argsort(days[rows], kind="stable")]
    return rows


def _spacing(counts: Array) -> float:
    rises = np.diff(counts).round(9)
    rises = np.sort(rises[rises > 0][:99])
    return float(rises[(len(rises) - 1) // 2]) if len(rises) else 1.0


def _step_of_numbers(
    clock: Clock, rows: Array, given: Step | None, stated: Step | None
) -> tuple[Step, list[str]]:
    """The step of numbered periods, and a note if it is a guess."""
    counts = clock.within_day[rows]
    if given:
        return given, []
    spacing, most = _spacing(counts), np.nanmax(np.r_[counts, 0]) + (0 in counts)
    if clock.counts in ("hour", "minute"):
        minutes = spacing * (60 if clock.counts == "hour" else 1)
        if abs(minutes - round(minutes)) < 0.1:
            return Step(round(minutes) / 60, clock.source), []
    elif stated:
        return stated, []
    elif clock.is_dated and most > 25:
        for parts in (n for n in _PARTS_OF_A_DAY if abs(most - n) <= n / 24):  # if clocks change
            note = f"{most:g} periods on one date were taken to fill it; --step says otherwise."
            return Step(24 / parts, clock.source), [Doubt(note)]
    elif clock.counts == "block" and most in _PARTS_OF_A_DAY:
        ask = f"Give --step in hours: {24 / most:.6g} if they fill one day."
        raise TimeError(f"{most:g} blocks do not tell how long each is. {ask}", 0)
    elif spacing == 1 and clock.counts != "day":
        note = "each period was taken to be an hour; --step says otherwise."
        if may_be_a_day := most in _PARTS_OF_A_DAY and bool(clock.columns):
            note += f" If these {most:g} fill one day, give --step {24 / most:.6g}."
            note = note if most in (24, 25) else Doubt(note)
        return Step(1.0, ASSUMED), [note] if clock.counts or may_be_a_day else []
    raise TimeError("these numbers do not tell how long a period is. Give --step in hours.", 0)


def _axis(clock: Clock, day_first: bool, rows: Array, step: Step | None) -> _Axis:
    """A numbered period, which needs the `step`, shows the time at which it begins."""
    within = clock.within_day[rows]
    if step and not clock.is_stamped:
        spacing = _spacing(within)
        earlier_periods = (within - (0 if 0 in within else spacing)) / spacing
        within = (earlier_periods * step.hours * 60).round(0 if spacing % 1 else 9)
    elif not clock.is_dated:  # the clock starts again at midnight
        within = within + DAY * np.cumsum(np.diff(within, prepend=0) < -60)
    shown = DAY * clock.days(day_first)[rows] + within
    return _Axis(rows, shown, shown - clock.ahead[rows])


def _apart(passed: Array) -> float | None:
    """The minutes from one row to the next, at the beginning."""
    steps = np.diff(passed[:4])
    return float(steps[steps > 0].min()) if (steps > 0).any() else None


def _step_of_stamps(
    clock: Clock, axis: _Axis, first: int, given: Step | None, stated: Step | None
) -> Step:
    minutes = _apart(axis.passed[first:])
    if minutes is None:  # a single period
        return given or stated or Step(1.0, ASSUMED)
    row, apart = axis.rows[first + 1], f"the times are {length_text(minutes / 60)} apart"
    if given and abs(60 * given.hours - minutes) >= 0.05:  # 0.083 serves for 5 minutes
        raise TimeError(
            f"{apart}, but the step is {length_text(given.hours)} ({given.source}), and rows are "
            "not merged. Leave that out, or map the column of times to ignore.",
            row,
        )
    if minutes > DAY / 2 and not given and not (stated and 60 * stated.hours == minutes):
        raise TimeError(f"{apart}. Is an hour missing? If not, give --step {minutes / 60:g}.", row)
    return Step(minutes / 60, given.source if given else clock.source)


def _count(window: Window, step: Step, left: int, row: int) -> int:
    if window.hours is None:
        return left
    count = window.hours / step.hours
    if abs(count - round(count)) > 1e-6 or not 1 <= round(count) <= left:
        cause = f"--hours {window.hours:g} needs {count:g} periods of {length_text(step.hours)}"
        raise TimeError(f"{cause}, and {left:,} whole ones begin here.", row)
    return round(count)


def _check_steps(clock: Clock, axis: _Axis, step: Step) -> list[str]:
    """Refuse uneven steps. Gives a note for a change of the clocks."""
    times, usual, notes = [clock.times[row] for row in axis.rows], 60 * step.hours, []
    if np.isnan(axis.shown).any():
        k = int(np.isnan(axis.shown).argmax())
        name = clock.names[axis.rows[k]][:40]
        raise TimeError(f"{name!r} is not an hour, a clock time or a timestamp.", axis.rows[k])
    jumps, last_change = np.diff(axis.passed) - usual, -np.inf
    shows_no_offset = clock.is_dated and not np.ptp(clock.ahead) and not clock.is_utc
    for k in np.flatnonzero(abs(jumps) > 0.51).tolist():
        pair, row = f"{times[k + 1]!r} follows {times[k]!r}", axis.rows[k + 1]
        is_due = axis.shown[k] > last_change + 7 * DAY
        if (
            shows_no_offset
            and is_due
            and _clocks_change(axis.shown[k], axis.shown[k + 1], jumps[k])
        ):
            last_change = axis.shown[k]
            notes.append(f"{pair}, which was taken as the change to or from daylight saving.")
        elif jumps[k] <= -usual:
            repeats = axis.passed[k + 1] in axis.passed[: k + 1]
            fault = "repeats a time" if repeats else "goes back in time"
            raise TimeError(f"{pair} and {fault}. Give each time one row, in order.", row, repeats)
        else:
            fault = "leaves an hour missing" if jumps[k] == 60 else "is an uneven step"
            mend = "Fill the gap, or pick other rows with --start and --hours."
            raise TimeError(
                f"{pair} and {fault}; the step is {length_text(step.hours)}. {mend}", row
            )
    return notes


def _clocks_change(before: float, after: float, jump: float) -> bool:
    """Clocks change by an hour, in the small hours of a Sunday in spring or autumn."""
    for time in (before - 60, after):
        if abs(jump) == 60 and time > COUNTED_DAYS * DAY and (after % DAY <= 4 * 60):
            day = date.fromordinal(int(time // DAY))
            if day.isoweekday() == 7 and day.month in (3, 4, 9, 10, 11):
                return True
    return False


def _find_start(clock: Clock, axis: _Axis, day_first: bool, start: Any) -> int:
    """The place on the axis of the period that begins at `start`, or that a date begins with."""
    text, local = str(start).strip(), clock.local or clock
    before, minutes, after = split_time(text)
    if clock.is_dated and has_date(text):
        usual = (
            float(np.nan_to_num(np.median(np.diff(axis.passed[:100])))) if axis.rows[1:].size else 0
        )
        begins, day_first = _local_beginnings(clock, axis, day_first, usual)
        wanted = DAY * day_number(before, day_first) + np.nan_to_num(minutes)
        if offset_of(after) is not None and (clock.is_utc or clock.ahead.any()):
            wanted, begins = wanted - offset_of(after), axis.passed - usual * clock.marks_end
        fits = begins // DAY == wanted // DAY if np.isnan(minutes) else begins == wanted
        if fits.any():
            return int(fits.argmax())
    else:  # as the file writes it
        form = re.compile(rf"{re.escape(text)}(?![\d.])")
        for k, row in enumerate(axis.rows):
            if form.match(local.times[row]) or form.match(local.names[row]):
                return k
    first, last = (local.names[row] for row in axis.rows[[0, -1]])
    ends = " Each ends its period." if local.marks_end else ""
    cause = f"--start {text} is not among the times, which run from {first!r} to {last!r}.{ends}"
    raise TimeError(cause, 0)


def _local_beginnings(
    clock: Clock, axis: _Axis, day_first: bool, usual: float
) -> tuple[Array, bool]:
    """When each period begins by the local clock, and whether that puts the day first."""
    begins = axis.shown - (usual if clock.marks_end else 0)
    if (local := clock.local) is None:
        return begins, day_first
    readings = []
    for order in (day_first, not day_first):
        shown = _axis(local, order, axis.rows, Step(usual / 60, "")).shown
        ahead = shown - (usual if local.marks_end else 0) - begins
        if not local.is_dated:
            ahead = DAY / 2 - (DAY / 2 - ahead) % DAY
        readings.append(((~(abs(ahead) <= DAY)).sum(), begins + ahead, order))
    _, local_begins, order = min(readings, key=lambda reading: reading[0])
    return local_begins, order
