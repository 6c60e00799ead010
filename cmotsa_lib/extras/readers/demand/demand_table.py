"""A table of periods: the demand in each, and the wind and solar power on offer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....checks import Array, Doubt
from ....dispatch.system import Labels
from ...day.model import Timing
from ..columns.layout import Column, Layout, key, lay_out
from ..columns.mapping import Meaning, with_a_factor
from ..columns.measures import IN_MW, parse_measure, stated_hours
from ..columns.resolve import OTHER_TIME
from ..columns.titles import account_for_remarks, period_in, units_in
from ..common.errors import HeaderError
from ..common.notes import Notes
from ..common.vocabulary import ENDING_IN_TITLE, HOURS_FILES
from ..formats.numbers import NumberReader, is_numeric
from ..formats.sheet import MOST_PERIODS, MOST_UNITS, Sheet
from .across import a_row_for_each_period, with_numbered_header
from .period_columns import AMOUNTS, STEP, blocks_of, by_header, give_meanings, settle_columns
from .time_columns import Cell, Cells, Clock, find_clocks
from .timestamps import is_time, length_text
from .window import ASSUMED, Periods, Step, TimeError, Window, find_periods
from .zones import check_rows_without_times, note_the_sum, offer, pick_series


class _Series(NamedTuple):
    """The periods that are wanted of one zone, or of a file without zones."""

    amounts: list[Cells]
    names: tuple[str, ...]
    clock: Clock
    periods: Periods


def holds_hours(name: str) -> bool:
    return bool(HOURS_FILES.fullmatch(key(name)))


def read_day(
    sheet: Sheet,
    labels: Labels,
    mapping: Mapping[Any, str],
    window: Window,
    notes: Notes,
    where: Mapping[Any, Any] | None = None,
) -> tuple[dict[str, Any], list[Meaning]]:
    """The arguments of a `Day`, with power in the units' measure, and the columns' meanings."""
    table = _lay_out(sheet, [*mapping, *(where or ())])
    give_meanings(table, mapping, notes)
    zones = pick_series(table, where or {})
    stated = _stated_step(table)
    if not where:
        check_rows_without_times(table, notes)
    series = _read_zones(table, zones, window, stated, mapping, notes)
    first = series[0]
    _account_for_time(table, first, stated, notes)
    if len(zones) > 1:
        note_the_sum(table, zones, notes)
    amounts, meanings = _sum_amounts(table, series, labels.power)
    account_for_remarks(table, labels, notes)
    timing = _timing(first, window)
    return amounts | {"hour_names": first.names, "step": timing.step, "timing": timing}, meanings


def _lay_out(sheet: Sheet, headers: list[Any]) -> Layout:
    """`headers` are those that the user names."""
    if len(sheet.rows) == 1 and all(map(is_numeric, next(iter(sheet.rows.values())))):
        sheet = sheet.transposed()
    sheet = _with_decimal_commas(sheet)
    named = {key(str(header)) for header in headers} - {""}

    def knows(header: str) -> str | None:
        return key(header) if key(header) in named else by_header(header)

    table = lay_out(with_numbered_header(sheet), knows, MOST_PERIODS)
    unstacked = a_row_for_each_period(table, named)
    return lay_out(unstacked, knows, MOST_PERIODS) if unstacked else table


def _with_decimal_commas(sheet: Sheet) -> Sheet:
    """Under a header of one cell, "400,3" is one number, unless the first parts count hours."""
    split = [n for n, row in sheet.rows.items() if len(row) == 2 and all(map(is_numeric, row))]
    if sheet.delimiter != "," or not split:
        return sheet
    above = [row for n, row in sheet.rows.items() if n < split[0] and not is_numeric(row[0])]
    headers = [row for row in above if not row[0].startswith("#")] or above
    wholes = [sheet.rows[n][0] for n in split]
    if not headers or len(headers[-1]) > 1 or not all(sheet.rows[n][1].isdecimal() for n in split):
        return sheet
    if all(map(str.isdecimal, wholes)):
        hours = np.array(wholes, dtype=float)
        steps = np.unique(np.diff(hours))
        if len(steps) == 1 and steps[0] > 0 and hours[0] <= max(24, steps[0]):
            return sheet
    if not by_header(headers[-1][0]) and any("." in whole for whole in wholes):
        return sheet
    return replace(sheet, rows=sheet.rows | {n: [",".join(sheet.rows[n])] for n in split})


def _cells_in_use(table: Layout, rows: list[int]) -> list[Cells]:
    """For each column of the first block, its cells and then those of the blocks beside it."""
    blocks = blocks_of(table)
    found: list[Cells] = [[] for _ in blocks[0]]
    for block in blocks:
        filled = rows if block is blocks[0] else [n for n in rows if any(c.cells[n] for c in block)]
        for cells, column in zip(found, block, strict=True):
            cells += [Cell(column, row, column.cells[row]) for row in filled]
    return found


def _stated_step(table: Layout) -> Step | None:
    """A column that repeats the step outranks a header, and that a title."""
    steps = [
        (stated_hours(column.cells[table.rows[0]]), f"column {column.title!r}")
        for column in table.columns
        if column.meaning == STEP
    ]
    for terms in (("hour", "date"), AMOUNTS):
        headers = [column.title for column in table.columns if column.meaning in terms]
        steps += [(stated_hours(header), f"the header {header!r}") for header in headers]
    steps += [(period_in(title), _as_source(title)) for title in table.remarks]
    return next((Step(hours, source) for hours, source in steps if hours), None)


def _as_source(title: str) -> str:
    return f"the title {title[:160]!r}"


def _read_zones(
    table: Layout,
    zones: dict[str, list[int]],
    window: Window,
    stated: Step | None,
    mapping: Mapping[Any, str],
    notes: Notes,
) -> list[_Series]:
    """A doubt about a column is raised before one about the times, unless zones explain both."""
    try:
        series = [_read_series(table, rows, window, stated) for rows in zones.values() if rows]
    except HeaderError:
        raise
    except ValueError:
        settle_columns(table, mapping, notes)
        raise
    _keep_only_the_clock(table, series[0].clock)
    settle_columns(table, mapping, notes)
    first = next(iter(zones))
    for zone, other in zip(zones, series, strict=True):
        if other.names != series[0].names:
            odd = sorted({*other.names} ^ {*series[0].names})
            raise ValueError(
                f"{table.sheet.origin}: {zone} and {first} do not have the same times"
                f"{f'; only one has {odd[0]!r}' if odd else ''}. Fill the gap, or pick other rows."
            )
    return series


def _read_series(table: Layout, rows: list[int], window: Window, stated: Step | None) -> _Series:
    found = _cells_in_use(table, rows)
    amounts = [cells for cells in found if cells[0].column.meaning in AMOUNTS]
    if not amounts:
        raise ValueError(f"{table.sheet.origin}: missing column demand.")
    clocks = find_clocks(found, table.remarks, window.step)
    # Times under a header that names no time may be those of something else, such as an update.
    second = [clock for clock in clocks[1:] if clock.is_by_header and not clocks[0].is_by_header]
    if 2 * len(set(clocks[0].names)) <= len(rows):  # such as the time when a forecast was issued
        second = [clock for clock in clocks[1:] if clock.is_stamped and clock.is_dated] or second
    errors = []
    for clock in clocks[:1] + second[:1]:
        try:
            periods = find_periods(clock, window, stated)
        except TimeError as error:
            errors.append(error)
            continue
        names = tuple((clock.local or clock).names[k] for k in periods.rows)
        if len(names) > MOST_UNITS:
            raise ValueError(
                f"{table.sheet.origin}: {len(names):,} periods are too many to solve; the limit "
                f"is {MOST_UNITS:,}. Pick some, as in --start {names[0].split()[0]} --hours 24."
            )
        wanted = [[cells[k] for k in periods.rows] for cells in amounts]
        return _Series(wanted, names, clock, periods)
    raise _refusal(table, amounts[0], clocks[0], errors[0])


def _refusal(table: Layout, loads: Cells, clock: Clock, error: TimeError) -> ValueError:
    header = clock.columns[0].title if clock.columns else ""
    refusal = table.sheet.error(loads[error.row].row, header or "hour", error.cause)
    if len(set(clock.names)) > 0.9 * len(clock.names):
        return refusal
    rows, texts = [cell.row for cell in loads], [cell.text for cell in loads]
    text = f"{table.sheet.origin}: its times repeat. Pick rows, or give each zone a column."
    return offer(table, rows, clock.names, texts, text) or refusal


def _keep_only_the_clock(table: Layout, clock: Clock) -> None:
    """Other columns of time label the same rows. A "month" or a "period" of words is plain text."""
    in_use = [*clock.columns, *(clock.local.columns if clock.local else ())]
    if len(blocks_of(table)) == 1:
        for column in table.columns:
            if column.meaning in ("hour", "date") and column not in in_use:
                first = column.cells[table.rows[0]]
                column.meaning = OTHER_TIME if is_numeric(first) or is_time(first) else None


def _account_for_time(table: Layout, series: _Series, stated: Step | None, notes: Notes) -> None:
    origin, step = table.sheet.origin, series.periods.step
    for note in series.periods.notes:
        (notes.doubt if isinstance(note, Doubt) else notes.append)(f"{origin}: {note}")
    if stated and abs(stated.hours - step.hours) > 0.01 * step.hours:
        notes.doubt(
            f"{origin}: {stated.source} names periods of {length_text(stated.hours)}, but they "
            f"are {length_text(step.hours)} long after {step.source}, which ranks higher. If the "
            "former is right, mend the times or give --step."
        )
    for title in table.remarks:
        taken = table.taken_from_titles.setdefault(title, [])
        if step.source == _as_source(title):
            taken.append("the length of a period")
        elif period_in(title) == step.hours:
            taken.append("the same length of a period")
        elif step.source == ASSUMED and stated_hours(title):
            notes.doubt(f"{origin}: each row was taken to be an hour; --step says otherwise.")
        if series.clock.marks_end and ENDING_IN_TITLE.search(title):
            taken.append("that each time ends its period")


def _timing(series: _Series, window: Window) -> Timing:
    clock, step = series.clock.local or series.clock, series.periods.step
    return Timing(
        first=series.names[0],
        last=series.names[-1],
        step=step.hours,
        first_from="the earliest row" if window.start is None else "--start",
        last_from="the latest row" if window.hours is None else "--hours",
        step_from=step.source,
        times_from=clock.source,
        times_mark_ends=clock.marks_end,
    )


def _sum_amounts(
    table: Layout, series: list[_Series], power: str
) -> tuple[dict[str, Any], list[Meaning]]:
    every = [cells for one in series for cells in one.amounts]
    numbers = NumberReader((cell.text for cells in every for cell in cells), table.sheet.delimiter)
    columns = [column for column in table.columns if column.meaning in AMOUNTS]
    step = series[0].periods.step.hours
    factors = {column.position: _factor(table, column, power, step) for column in columns}
    sums: dict[str, Any] = {}
    for cells in every:
        term = str(cells[0].column.meaning)
        sums[term] = sums.get(term, 0) + _values(table, cells, numbers, factors, step)
    meanings = [
        Meaning(c.title or str(c.meaning), str(c.meaning), factors[c.position], c.measure.text)
        for c in blocks_of(table)[0]
        if c.meaning in AMOUNTS
    ]
    return sums, meanings


def _values(
    table: Layout, cells: Cells, numbers: NumberReader, factors: dict[int, float], step: float
) -> Array:
    values = np.empty(len(cells))
    for k, (column, row, text) in enumerate(cells):
        try:
            values[k] = numbers.read(text) * factors[column.position]
        except ValueError as error:
            cause = str(error)
            if k and not any(cell.text for cell in cells[k:]):
                cause = (
                    "the cell is empty, so the table seems to end before it. Remove it or give "
                    f"--hours {k * step:g}; or write 0 if zero is meant."
                )
            raise table.sheet.error(row, column.title or column.meaning, cause) from None
    return values


def _factor(table: Layout, column: Column, power: str, step: float) -> float:
    """From the column's numbers to the units' measure of power."""
    if column.given_factor:
        return column.given_factor
    titled = [
        measure
        for title in table.remarks
        for measure, _, terms in units_in(title)
        if column.meaning in terms and measure.kind == "power" and measure.time in ("", "h")
    ]
    if titled and not column.measure.kind:
        column.titled = titled[0]
    measure = next(m for m in (column.measure, column.titled, parse_measure(power)) if m.kind)
    is_a_power = measure.kind == "power" and measure.time in ("", "h")
    if not is_a_power or (measure.power != power and "pu" in (measure.power, power)):
        if column.taken_as_given:
            return column.factor
        cause = f"{column.title!r} is in {measure.text}, but the units in {power}. Convert it."
        entry = with_a_factor(column, table.columns)
        raise HeaderError(f"{table.sheet.origin}: {cause}", [entry], [])
    hours = step if measure.energy and not measure.time else 1  # MWh in a period, as power
    conversion = 1.0 if measure.power == power else IN_MW[measure.power] / IN_MW[power]
    return column.factor / hours * conversion
