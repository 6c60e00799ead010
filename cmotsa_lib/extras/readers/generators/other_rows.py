"""Rows of a table of units that are no units: totals, struck rows, and what stands below it."""

import numpy as np

from ....checks import Array
from ..columns.layout import Column, Layout
from ..columns.mapping import handle
from ..common.errors import HeaderError
from ..common.notes import Notes
from ..common.vocabulary import DEMAND, SUMMARY, TOTAL, TOTAL_UNITS
from ..formats.numbers import NumberReader, Struck, is_numeric


def leave_out_totals(table: Layout, places: dict[str, Column], notes: Notes) -> None:
    """A row whose whole name is "Total" is one if it has no price, or sums the rows above it."""
    limits, prices = places["p_max"].cells, places["cost_lin"].cells
    numbers = NumberReader(limits.values(), table.sheet.delimiter)
    above: list[float] = []
    for row in [*table.rows]:
        cells, has_a_price = table.sheet.rows[row], is_numeric(prices[row])
        name = places["unit"].cells[row] if "unit" in places else ""
        names = [name] if name and has_a_price else cells[:3]
        try:
            size = numbers.read(limits[row])
        except ValueError:  # it is refused later, unless it is a total
            size = np.nan
        is_a_sum = np.isclose(np.cumsum(above[::-1])[1:], size, rtol=1e-3).any()
        is_the_mean = len(above) > 1 and np.isclose(np.mean(above), size, rtol=1e-2)
        is_summary = any(map(SUMMARY.fullmatch, names))
        may_be_total = TOTAL.search(names[0]) or not (names[0] or has_a_price)
        # One sum is chance among round numbers, so beside a price it needs the whole name.
        is_called_total = TOTAL_UNITS.fullmatch(names[0]) if has_a_price else may_be_total
        if (is_a_sum and (is_summary or is_called_total)) or (
            is_summary and (is_the_mean or not has_a_price)
        ):
            line = table.sheet.line(cells)
            notes.see(table.sheet.origin, "row", line, detail="is a total and was left out")
            table.rows.remove(row)
            for column in table.columns:
                del column.cells[row]
            continue
        sums_all = len(above) > 1 and np.isclose(sum(above), size)
        if sums_all and not prices[row]:
            cause = "this row has no price, and sums those above it. If it is a total, remove it."
            raise table.sheet.error(row, places["cost_lin"].title, cause)
        if (is_a_sum and may_be_total) or (sums_all and row == table.rows[-1]):
            notes.append(
                f"{table.sheet.place(row)} runs as a unit, though its limit is the sum of those "
                "above it. If it is a total, remove it."
            )
        above.append(size)
    if not table.rows:
        raise ValueError(f"{table.sheet.origin}: found no units, only totals.")


def refuse_what_is_no_unit(table: Layout, names: Column, p_max: Array) -> None:
    """A row that is struck out or called a total; or the sum of the others, under no name."""
    rows, cells = table.rows, [*names.cells.values()]
    is_sum = np.isclose(2 * p_max, p_max.sum()) & (len(rows) > 1 and any(cells))
    edges = (rows[0], rows[-1]) if len(rows) > 2 else rows[-1:]
    for row, name, summed in zip(rows, cells, is_sum, strict=True):
        cause = name.doubt if isinstance(name, Struck) else ""
        if SUMMARY.fullmatch(name) or (
            summed and (TOTAL_UNITS.fullmatch(name) or (not name and row in edges))
        ):
            cause = f"{name!r} looks like a row of totals. Remove it."
        could_be_a_total = (summed or len(rows) > 2) and not isinstance(name, Struck)
        if cause and could_be_a_total:  # so a ready command would most likely add a false unit
            raise table.sheet.error(row, "unit", f"{cause} If it is a unit, give it another name.")
        if cause:
            error = table.sheet.error(row, "unit", f"{cause} Or is it a unit?")
            raise HeaderError(str(error), [f"{handle(names, table.columns)}=unit*1"], [])


def refuse_another_table(table: Layout, row: int, numeric: dict[str, Column]) -> None:
    """`row` has a cell that is no number. That may be because the units have ended above it."""
    k, cells = table.rows.index(row), table.sheet.rows
    gaps = [n for n in table.rows[1 : k + 1] if n - 1 not in cells]
    first = row if k and DEMAND.search(cells[row][0]) else max(gaps, default=0)
    lacking = (
        sum(not is_numeric(column.cells[first]) for column in numeric.values()) if first else 0
    )
    if lacking > 1 or (lacking and DEMAND.search(cells[first][0])):
        raise ValueError(
            f"{table.sheet.place(first)} is no whole unit, so the units seem to end in row "
            f"{table.rows[table.rows.index(first) - 1]}. Remove the rest: a demand goes in "
            "--demand, and a loss matrix in a sheet or file named loss_B."
        )
