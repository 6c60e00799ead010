"""Files with a row for each zone and time: `where` picks the zones, whose loads are summed."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from ....checks import Array, suggestion
from ..columns.layout import Column, Layout
from ..columns.mapping import by_their_header, by_their_position, handle
from ..common import vocabulary as words
from ..common.errors import ALL_UNKNOWN, IGNORE, HeaderError, as_typed, some_of
from ..common.notes import Notes
from ..formats.numbers import is_numeric
from .sums import as_numbers, equal_to_a_sum, find_totals
from .timestamps import is_time

WHERE = "where"  # the meaning of a column that picks rows
_MOST_OFFERED = 60
Series = dict[str, list[int]]  # for each zone's name, its rows


def pick_series(table: Layout, where: Mapping[Any, Any]) -> Series:
    """The rows of each zone that `where` names. Without it, all rows are one series."""
    if not where:
        return {"": table.rows}
    rows, picking = table.rows, []
    for header, values in where.items():
        column = _column(table, str(header))
        wanted = _wanted(table, column, values)
        rows = [row for row in rows if _plain(column.cells[row]) in wanted]
        picking.append(column)
    if not rows:
        raise ValueError(f"{table.sheet.origin}: no row fits all of --where at once.")
    # A zone may have parts with rows of their own, such as PJM's load areas.
    picking += [c for c in table.columns if _names_zones(c) and _parts_evenly(c, picking, rows)]
    for column in picking:
        column.meaning = WHERE
    series: Series = {}
    spellings: dict[str, str] = {}  # North and NORTH are one zone
    for row in rows:
        name = " ".join(dict.fromkeys(column.cells[row] for column in picking))
        series.setdefault(spellings.setdefault(_plain(name), name), []).append(row)
    return series


def _column(table: Layout, header: str) -> Column:
    found = by_their_header(table.columns, header) or by_their_position(table.columns, header)
    if len(found) != 1:
        hint = suggestion(header, [column.title for column in table.columns])
        how_many = "several columns" if found else "no column"
        raise ValueError(
            f"{table.sheet.origin}: --where names {header!r}, which is {how_many}.{hint}"
        )
    return found[0]


def _plain(value: object) -> str:
    text = str(value).strip().casefold()
    return text.removesuffix(".0") if text[:1].isdigit() else text


def _wanted(table: Layout, column: Column, values: Any) -> set[str]:
    present = [*dict.fromkeys(column.cells.values())]
    known = {*map(_plain, present)}
    if isinstance(values, str) and values == ALL_UNKNOWN and values not in known:
        return _all_zones(table, column)
    if isinstance(values, str) and _plain(values) not in known:
        values = values.split(",")
    elif isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    for value in (values := list(values)):
        if _plain(value) not in known:
            raise ValueError(
                f"{table.sheet.origin}: no row has {value!r} under {column.title!r}."
                f"{suggestion(value, present)} It holds {some_of(present, _MOST_OFFERED)}."
            )
    return {*map(_plain, values)}


def _all_zones(table: Layout, column: Column) -> set[str]:
    cells = [*column.cells.values()]
    names = [*dict.fromkeys(cells)]
    demands = [[*c.cells.values()] for c in table.columns if c.meaning == "demand"]
    if demands and (totals := _totals(table, names, cells, demands[0])):
        raise _offer_of(
            table, column, names, totals, f"{table.sheet.origin}: * must not add a total."
        )
    return {*map(_plain, names)}


def _names_zones(column: Column) -> bool:
    is_text = not all(map(is_numeric, column.cells.values()))
    return is_text and column.meaning is None and bool(words.ZONE.search(column.phrase))


def _parts_evenly(column: Column, picking: list[Column], rows: list[int]) -> bool:
    """Whether its values each have many rows, as series do, and not a row or a stretch each."""
    cells = [column.cells[row] for row in rows]
    return column not in picking and 1 < len(set(cells)) <= len(cells) / 2


def offer(
    table: Layout, rows: list[int], times: list[str], loads: list[str], error: str
) -> HeaderError | None:
    """A refusal that names the zones, if some column tells apart the rows of each time."""
    distinct = len(set(times))
    labels = [c for c in table.columns if c.meaning in (None, IGNORE) and any(c.cells.values())]
    labels.sort(key=lambda column: not _names_zones(column))
    for columns in (*combinations(labels, 1), *combinations(labels[:6], 2)):
        cells = [" ".join(column.cells[row] for column in columns) for row in rows]
        names, pairs = [*dict.fromkeys(cells)], len(set(zip(times, cells, strict=True)))
        # Clocks that go back repeat an hour a year, whatever the zone.
        repeats_little = len(rows) - pairs <= max(len(names), 0.01 * len(rows))
        if repeats_little and pairs > distinct and len(names) <= 2 * pairs / distinct:
            if len(columns) > 1:
                return _offer_of_two(table, columns, error)
            return _offer_of(table, columns[0], names, _totals(table, names, cells, loads), error)
    return None


def _offer_of_two(table: Layout, columns: tuple[Column, ...], error: str) -> HeaderError:
    titles = " and ".join(repr(column.title) for column in columns)
    text = (
        f"{error} The columns {titles} together tell such rows apart. In place of *, which sums "
        "them all, you can list those to be summed."
    )
    entries = [f"{handle(c, table.columns, of_periods=True)}={ALL_UNKNOWN}" for c in columns]
    return HeaderError(text, entries, [], flag="where")


def check_rows_without_times(table: Layout, notes: Notes) -> None:
    """With no column of time, rows that something else labels may be places, and not periods."""
    origin, amounts = table.sheet.origin, [c for c in table.columns if c.meaning == "demand"]
    times = [column for column in table.columns if column.meaning in ("hour", "date")]
    if len(table.rows) < 2 or not amounts or any(map(_is_known_as_a_time, times)):
        return
    for column in (c for c in table.columns if _labels_the_rows(c, amounts[0])):
        entry = handle(column, table.columns, of_periods=True)
        if not column.named and column.phrase != "name" and words.ZONE.search(column.phrase):
            raise HeaderError(
                f"{origin}: no column tells the time, and each row has its own {column.title!r}. "
                "So they look like the loads of one hour, which --where sums.",
                [f"{entry}={ALL_UNKNOWN}"],
                [],
                flag="where",
            ).or_else("If each row is a period", [f"{entry}={IGNORE}"])
        notes.doubt(
            f"{origin}: each row was taken for a period, though no column tells the time and "
            f"{column.title or column.position!r} labels them. If they are places, sum them with "
            f"{as_typed(['--where', f'{entry}={ALL_UNKNOWN}'])}; if the periods run across, "
            "transpose the table."
        )
        return
    loads = sum(as_numbers(table, column.cells.values()) for column in amounts)
    edges = (0, len(table.rows) - 1) if len(table.rows) == np.size(loads) else ()
    for k in (k for k in equal_to_a_sum(np.reshape(loads, (-1, 1))) if k in edges):
        notes.doubt(
            f"{table.sheet.place(table.rows[k])} counts as a period, though it is the sum of the "
            "others, or nearly. If it is their total, remove it."
        )


def _is_known_as_a_time(column: Column) -> bool:
    """By more than that it is a first column of serial numbers."""
    return column.named or not words.IDENTIFIERS.fullmatch(column.phrase)


def _labels_the_rows(column: Column, demand: Column) -> bool:
    cells = [*column.cells.values()]
    if column.meaning not in (None, IGNORE, "hour") or len({*cells} - {""}) < len(cells):
        return False
    if all(map(str.isdecimal, cells)):
        return column.position < demand.position or bool(words.ZONE.search(column.phrase))
    is_prose = words.PROSE_NAMES.fullmatch(column.name)
    return not (is_prose or any(map(is_numeric, cells)) or is_time(cells[0]))


def _totals(table: Layout, names: list[str], cells: list[str], loads: list[str]) -> list[str]:
    """The zones that hold the sum of others, by their name or their size."""
    series: dict[str, list[str]] = {name: [] for name in names}
    for name, load in zip(cells, loads, strict=True):
        series[name].append(load)
    values, left, found = _as_loads(table, [*series.values()]), [*names], []
    while rows := find_totals(left, values):
        found += [left[k] for k in rows]
        left, values = [name for name in left if name not in found], np.delete(values, rows, axis=0)
    return found


def _as_loads(table: Layout, series: list[list[str]]) -> Array:
    return np.array([as_numbers(table, texts[: min(map(len, series))]) for texts in series])


def note_the_sum(table: Layout, zones: Series, notes: Notes) -> None:
    notes.append(f"{table.sheet.origin}: the rows of {some_of([*zones], 10)} were summed.")
    demand = next(column.cells for column in table.columns if column.meaning == "demand")
    loads = _as_loads(table, [[demand[row] for row in rows] for rows in zones.values()])
    if sums := [repr([*zones][k]) for k in equal_to_a_sum(loads)]:
        notes.doubt(
            f"{table.sheet.origin}: {some_of(sums)} equals the sum of others, or nearly, but was "
            "added. If it is their total, list only the others in --where."
        )


def _offer_of(
    table: Layout, column: Column, names: list[str], totals: list[str], error: str
) -> HeaderError:
    zones = [name for name in names if name not in totals] or names
    text = f"{error} The column {column.title!r} tells such rows apart."
    if totals:
        left_out = some_of([*map(repr, totals)])
        text += f" {left_out} looks like the sum of others. If it is not, add it to the list."
    if not words.ZONE.search(column.phrase):  # zones add up; a forecast and a measurement do not
        text += f" It holds {some_of(names, _MOST_OFFERED)}; list those to be summed, or give *."
        zones = ["VALUE"]
    elif len(zones) > _MOST_OFFERED and not totals:
        text, zones = f"{text} It holds {len(zones):,} names, and * takes them all.", [ALL_UNKNOWN]
    entry = f"{handle(column, table.columns, of_periods=True)}={','.join(zones)}"
    return HeaderError(text, [entry], [], flag="where")
