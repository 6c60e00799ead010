"""Rows of a table of units that are no units: totals, struck rows, and what stands below it."""

import numpy as np

from ....checks import Array
from ..columns.layout import Column, Layout, in_words
from ..columns.mapping import handle
from ..common.errors import HeaderError, as_typed, some_of
from ..common.notes import Notes
from ..common.vocabulary import DEMAND, SUMMARY, TOTAL, TOTAL_LOAD, TOTAL_UNITS
from ..formats.numbers import Struck, is_numeric
from ._sums import Amounts, extends_their_label

_NEAR = 0.02  # the share by which a row may differ from the sum of all others, and be doubted
# Beside a word such as "total", a row is left out if chance would give its sums at most so often:
_SEVERAL_SUMS, _ONE_SUM_OF_ALL = 0.03, 0.004
_BEYOND_DOUBT = 1e-4  # above this chance, it is left out with a doubt
_SUSPECT = 0.02  # below this, a sum amid the table is doubted whatever the row is called


def leave_out_totals(table: Layout, places: dict[str, Column], notes: Notes) -> None:
    """Leave out the rows that two signs show to be totals, and doubt those with one."""
    amounts = Amounts(table, places)
    for direction in (1, -1):  # a total may follow its parts, or head them
        passed: list[int] = []
        group = 0  # where in `passed` the rows after the latest total begin
        rows = table.rows[::direction]
        # A table with subtotals ends in one, or in a total that does not count them.
        sums_all = rows and np.isclose(2 * amounts.limits[rows[-1]], amounts.limits[rows].sum())
        has_groups = rows and TOTAL.search(_name_of(table, places, rows[-1])) and not sums_all
        for row in rows:
            own_group = passed[group:] if has_groups else []
            if _is_a_total(table, places, amounts, row, passed, own_group, notes):
                table.rows.remove(row)
                for column in table.columns:
                    del column.cells[row]
                group = len(passed)
            else:
                passed.append(row)
    if not table.rows:
        raise ValueError(f"{table.sheet.origin}: found no units, only totals.")
    _doubt_the_rest(table, places, amounts, notes)


def _name_of(table: Layout, places: dict[str, Column], row: int) -> str:
    """Its unit's name, or else its first cell if that is a word."""
    first = table.sheet.rows[row][0]
    name = places["unit"].cells[row] if "unit" in places else ""
    return name or ("" if is_numeric(first) else first)


def _is_a_total(
    table: Layout,
    places: dict[str, Column],
    amounts: Amounts,
    row: int,
    passed: list[int],
    group: list[int],
    notes: Notes,
) -> bool:
    """`passed` are the rows on one side of it, and `group` those of them since another total."""
    cells, name = table.sheet.rows[row], _name_of(table, places, row)
    has_a_price = is_numeric(places["cost_lin"].cells[row])
    has_a_name = "unit" in places and bool(places["unit"].cells[row])
    labels = [name] if has_a_name and has_a_price else cells[:3]
    is_summary = any(map(SUMMARY.fullmatch, labels))
    is_the_mean = len(passed) > 1 and is_summary and amounts.is_the_mean(row, passed)
    is_sure, chance = is_summary and (is_the_mean or not has_a_price), 1.0

    has_a_word = any(map(TOTAL.search, labels))
    lacks_its_name = not has_a_name and "unit" in places
    for fit in amounts.fits(row, passed):
        is_a_sum = len(fit.parts) > 1
        if (has_a_word or lacks_its_name) and extends_their_label(table, row, fit.parts):
            is_sure |= is_a_sum or has_a_word
        if not is_a_sum:
            continue
        # One sum is chance among round numbers, so beside a price it needs the whole name.
        is_sure |= is_summary or (has_a_word and bool(TOTAL_LOAD.fullmatch(in_words(name))))
        is_sure |= not has_a_price and (has_a_word or not name)
        sums_all = len(fit.parts) == len(table.rows) - 1
        limit = _SEVERAL_SUMS if fit.columns > 1 else _ONE_SUM_OF_ALL * sums_all
        if has_a_word and (sums_all or fit.parts == group) and fit.chance <= limit:
            chance = min(chance, fit.chance)
    if not is_sure and chance == 1:
        return False
    otherwise = ""
    if not is_sure and chance > _BEYOND_DOUBT and "unit" in places:
        entry = as_typed(["--columns", f"{handle(places['unit'], table.columns)}=unit*1"])
        otherwise = f"If it is a unit, give {entry}, which takes every row for one."
    line, detail = table.sheet.line(cells), "is a total and was left out"
    notes.see(table.sheet.origin, "row", line, detail=detail, otherwise=otherwise)
    return True


def _doubt_the_rest(
    table: Layout, places: dict[str, Column], amounts: Amounts, notes: Notes
) -> None:
    rows, causes = table.rows, {}
    for row in (rows[0], rows[-1]) if len(rows) > 2 else ():
        others = amounts.limits[rows].sum() - amounts.limits[row]
        if np.isclose(amounts.limits[row], others, rtol=_NEAR, atol=0):
            causes[row] = "its limit is the sum of the others, or nearly"
    for order, side in ((rows, "above"), (rows[::-1], "below")):
        group = 0  # where the rows after the latest sum begin
        for k, row in enumerate(order):
            has_a_word = TOTAL.search(_name_of(table, places, row))
            if k and abs(row - order[k - 1]) > 1:  # a total or a blank row stood between them
                group = k
            for fit in (fit for fit in amounts.fits(row, order[:k]) if len(fit.parts) > 1):
                closes_a_group = len(fit.parts) == k - group
                is_odd = fit.columns > 1 or fit.chance <= _SUSPECT or row == order[-1]
                is_named_so = has_a_word or extends_their_label(table, row, fit.parts)
                if is_named_so or (closes_a_group and is_odd):
                    causes[row] = f"its limit is the sum of those {side} it"
                group = k + 1 if closes_a_group else group
    for row in rows:
        if row in causes and not places["cost_lin"].cells[row]:
            cause = f"this row has no price, and {causes[row]}. If it is a total, remove it."
            raise table.sheet.error(row, places["cost_lin"].title, cause)
        if TOTAL_LOAD.fullmatch(in_words(_name_of(table, places, row))):
            causes.setdefault(row, "it is called a total")
    if causes:
        first, *more = sorted(causes)
        likewise = f" Likewise in {some_of([*map(str, more)])}." if more else ""
        notes.doubt(
            f"{table.sheet.place(first)} runs as a unit, though {causes[first]}.{likewise} If it "
            "is a total, remove it."
        )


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
    if k and not any(is_numeric(cell) for n in table.rows[k:] for cell in cells[n]):
        first, lacking = row, 2  # only words follow, such as "END"
    if lacking > 1 or (lacking and DEMAND.search(cells[first][0])):
        raise ValueError(
            f"{table.sheet.place(first)} is no whole unit, so the units seem to end in row "
            f"{table.rows[table.rows.index(first) - 1]}. Remove the rest: a demand goes in "
            "--demand, and a loss matrix in a sheet or file named loss_B."
        )
