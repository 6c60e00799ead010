"""From a table of generators to checked `Units`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress, pairwise
from typing import Any

import numpy as np

from ....checks import Array, ascii_number
from ....dispatch.system import Labels
from ....dispatch.units import (
    COST,
    EMISSION,
    EXPONENTIAL,
    NUMERIC,
    RAMP,
    Interval,
    UnitError,
    Units,
)
from ...network.case import Case
from ..columns.layout import Column, Layout, lay_out
from ..columns.mapping import Meaning
from ..columns.titles import account_for_remarks
from ..common.errors import some_of
from ..common.notes import Notes
from ..common.vocabulary import NOTHING, PIECE_NAMES
from ..formats.numbers import NumberReader, Struck
from ..formats.sheet import Sheet
from .deferred_limits import with_checks_deferred, with_columns
from .dimensions import labels_of
from .headers import interpret, recognizer, with_unknown_header
from .other_rows import leave_out_totals, refuse_another_table, refuse_what_is_no_unit

_IF_APART = " If these rows are different units, give each its own name."


@dataclass
class PlantAsRead:
    """The generators, and all else that a reader found in their file."""

    units: Units
    labels: Labels
    meanings: list[Meaning]
    power_stated: bool = True
    demand: float | None = None
    own_losses: Array | None = None  # the diagonal of B
    in_service: list[bool] = field(default_factory=list)  # by the file's rows
    stepped: list[int] = field(default_factory=list)  # the units that make offers by the block
    ramps_by_period: bool = False  # and not by the hour
    case: Case | None = None  # the network, if it was asked for
    extendable: bool = False  # whether PyPSA would build more capacity


def read_units(sheet: Sheet, mapping: Mapping[Any, str], title: str, notes: Notes) -> PlantAsRead:
    table = lay_out(with_unknown_header(sheet, mapping), recognizer(mapping))
    places = interpret(table, mapping, notes, needed=("p_max", "cost_lin"))
    if "unit" not in places or not places["unit"].taken_as_given:
        leave_out_totals(table, places, notes)
    sheet, rows = table.sheet, table.rows
    values, zones = _read_cells(table, places)
    if "ramp" in values:
        values["ramp_up"] = values["ramp_down"] = values.pop("ramp")
    _note_zeros(sheet, places, ("p_min", *COST, *(EMISSION if "em_lin" in places else ())), notes)
    values.setdefault("p_min", np.zeros(len(rows)))
    if below := [str(row) for row in compress(rows, values["p_min"] < 0)]:
        notes.append(
            f"{sheet.origin}: p_min is negative in row {some_of(below)}: an export or a load."
        )
    names = [*places["unit"].cells.values()] if "unit" in places else [""] * len(rows)
    if "unit" in places and not places["unit"].taken_as_given:
        refuse_what_is_no_unit(table, places["unit"], values["p_max"])
    groups = _group_pieces(table, names, values, notes)
    order = [k for group in groups.values() for k in group]
    for name in (*RAMP, "loss_coeff"):
        _share_among_pieces(table, groups, name, values)
    _check_ramps_whole(sheet, [rows[group[0]] for group in groups.values()], groups, values)
    forbidden = [_forbidden(sheet, *unit, values, zones, notes) for unit in groups.items()]
    owners = (
        [i for i, group in enumerate(groups.values()) for _ in group]
        if len(groups) < len(rows)
        else []
    )
    columns = {name: values[name][order] for name in NUMERIC if name in values}
    units = with_checks_deferred(
        (tuple(groups), columns, tuple(forbidden), tuple(owners)),
        lambda error: _refusal(table, rows[order[error.index]], error),
    )
    labels = labels_of(table, places, title, notes)
    account_for_remarks(table, labels, notes)
    offers = "cost_const" not in places or "costlin" not in places["cost_lin"].keys
    stepped = _stepped(units) if offers else []
    units = _paid_by_block(_paid_by_block(units, "cost", stepped), "em", stepped)
    if jumping := [units.names[i] for i in _stepped(units) if i not in stepped]:
        notes.doubt(
            f"{sheet.origin}: each price of {jumping[0]} is paid on its whole output. If it is for "
            "its own block alone, remove the column cost_const or call cost_lin 'marginal cost'."
        )
    stated = labels.power != "MW" or any(column.measure.power for column in places.values())
    own_losses = values["loss_coeff"][order][units.starts[:-1]] if "loss_coeff" in values else None
    return PlantAsRead(
        units, labels, _meanings(table), stated, own_losses=own_losses, stepped=stepped
    )


def _refusal(table: Layout, row: int, error: UnitError) -> ValueError:
    return table.sheet.error(row, error.column, error.cause + _IF_APART * (error.column == "unit"))


def _forbidden(
    sheet: Sheet,
    name: str,
    rows: list[int],
    values: dict[str, Array],
    zones: list[Any],
    notes: Notes,
) -> tuple[Interval, ...]:
    """Where one unit may not run: the zones in its rows, and the gaps between them."""
    barred = list(dict.fromkeys(zone for k in rows for zone in zones[k]))
    low, high = values["p_min"][rows], values["p_max"][rows]
    for a, b in barred:
        if a < low[0] or b > high[-1]:
            notes.append(
                f"{sheet.origin}: the zone {a:g}-{b:g} of {name} reaches outside its limits "
                f"{low[0]:g} to {high[-1]:g}; the part within them counts."
            )
    for a, b in zip(high[:-1], low[1:], strict=True):
        if a < b:
            barred.append((a, b))
            notes.doubt(
                f"{sheet.origin}: {name} has no piece from {a:g} to {b:g}, and avoids it."
                + _IF_APART
            )
    return tuple(barred)


def add_emissions(
    plant: PlantAsRead, sheet: Sheet, mapping: Mapping[Any, str], notes: Notes
) -> PlantAsRead:
    """Coefficients from a second table, by the units' names or else in their order."""
    units, table = plant.units, lay_out(sheet, recognizer(mapping))
    places = interpret(table, mapping, notes, needed=("em_lin",))
    if units.has_emission:
        raise ValueError(f"{sheet.origin}: the units have emission data already; give one set.")
    if others := [
        c.title for name, c in places.items() if name not in ("unit", *EMISSION, *EXPONENTIAL)
    ]:
        notes.append(f"{sheet.origin}: only emissions are read from here, not {', '.join(others)}.")
    labels = labels_of(table, places, "", Notes())
    account_for_remarks(table, labels._replace(cost=plant.labels.cost), notes)
    if any(c.measure.power for c in places.values()) and labels.power != plant.labels.power:
        raise ValueError(
            f"{sheet.origin}: the emissions are for {labels.power}, the units in "
            f"{plant.labels.power}."
        )
    _note_zeros(sheet, places, EMISSION, notes)
    values, _ = _read_cells(table, places)
    rows = _match(plant, table, [*places["unit"].cells.values()] if "unit" in places else [])
    columns = units.columns | {n: v[rows] for n, v in values.items() if n in EMISSION + EXPONENTIAL}

    def refusal_for(error: UnitError) -> ValueError:
        return table.sheet.error(table.rows[rows[error.index]], error.column, error.cause)

    units = _paid_by_block(with_columns(units, columns, refusal_for), "em", plant.stepped)
    labels = plant.labels._replace(emission=labels.emission)
    return replace(plant, units=units, labels=labels, meanings=plant.meanings + _meanings(table))


def _match(plant: PlantAsRead, table: Layout, names: list[str]) -> list[int]:
    """For each row of the units' curves, the row of `table` that belongs to it."""
    units, count, sizes = plant.units, len(table.rows), np.diff(plant.units.starts)
    if not any(names):
        if count == sizes.sum() != len(plant.in_service) or count == sizes.sum() == len(units):
            return list(range(count))
        if count not in (len(units), len(plant.in_service)):
            raise ValueError(f"{table.sheet.origin}: {count} rows for {len(units)} units.")
        rows = np.arange(count) if count == len(units) else np.flatnonzero(plant.in_service)
        return rows.repeat(sizes).tolist()

    def loosely(name: str) -> str:
        return re.sub(r"^(?:g|gen|unit|generator)?[\s_]*(\d+)(?:\.0)?$", r"\1", name.casefold())

    spelling = str if set(units.names) <= set(names) else loosely
    found: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        found.setdefault(spelling(name) if name or not found else [*found][-1], []).append(k)
    matched = []
    for name, size in zip(units.names, sizes, strict=True):
        rows_of_unit = found.pop(spelling(name), [])
        if len(rows_of_unit) not in (1, size):
            raise ValueError(
                f"{table.sheet.origin}: {len(rows_of_unit) or 'no'} rows name the unit {name!r}."
            )
        matched += rows_of_unit * (size // len(rows_of_unit))
    if len(found) > plant.in_service.count(False):
        k = [*found.values()][0][0]
        raise table.sheet.error(table.rows[k], "unit", f"{names[k]!r} is none of the units.")
    return matched


def _factor(name: str, column: Column) -> float:
    minutes = re.fullmatch(r"(\d*)min", column.measure.time) if name.startswith("ramp") else None
    return column.factor * (60 / max(int(minutes[1] or 1), 1) if minutes else 1)


def _stepped(units: Units) -> list[int]:
    """The units whose rows differ in nothing but a price for each MWh."""
    curved = (units.by_row("cost_quad") != 0) | (units.by_row("valve_amp") != 0)
    const, price = units.by_row("cost_const"), units.by_row("cost_lin")
    rows = [slice(*ends) for ends in pairwise(units.starts)] if units.owners else []
    return [
        i
        for i, r in enumerate(rows)
        if np.ptp(price[r]) and not np.ptp(const[r]) and not curved[r].any()
    ]


def _paid_by_block(units: Units, curve: str, stepped: list[int]) -> Units:
    """Set the constants of straight curves so that each rate counts only within its own block."""
    const, rate = units.by_row(f"{curve}_const").copy(), units.by_row(f"{curve}_lin")
    curved, edge = units.by_row(f"{curve}_quad"), units.by_row("p_max")
    for first, end in (units.starts[i : i + 2] for i in stepped):
        if not np.ptp(const[first:end]) and not curved[first:end].any():
            const[first + 1 : end] -= np.cumsum(np.diff(rate[first:end]) * edge[first : end - 1])
    return replace(units, columns=units.columns | {f"{curve}_const": const}) if stepped else units


def _meanings(table: Layout) -> list[Meaning]:
    return [
        Meaning(
            c.title or f"column {c.position}",
            c.meaning or "ignore",
            _factor(c.meaning or "", c),
            c.measure.text,
        )
        for c in table.columns
        if c.texts or any(c.cells.values())
    ]


def _read_cells(table: Layout, places: dict[str, Column]) -> tuple[dict[str, Array], list[Any]]:
    numeric = {name: column for name, column in places.items() if name not in ("unit", "zones")}
    cells = (cell for column in numeric.values() for cell in column.cells.values())
    numbers = NumberReader(cells, table.sheet.delimiter)

    def read(name: str, column: Column) -> list[Any]:
        values: list[object] = []
        optional, factor = name in (*RAMP, "ramp"), _factor(name, column)
        for number, cell in column.cells.items():
            try:
                if name == "zones":
                    values.append(_zones(cell, numbers, factor))
                elif (optional and ascii_number(cell) in NOTHING) or (
                    name == "loss_coeff" and not cell and values
                ):
                    values.append(np.nan)
                else:
                    values.append(numbers.read(cell) * factor)
            except ValueError as error:
                refuse_another_table(table, number, numeric)
                raise table.sheet.error(
                    number, column.title or column.position, str(error)
                ) from None
        return values

    zones = read("zones", places["zones"]) if "zones" in places else [()] * len(table.rows)
    return {name: np.array(read(name, column)) for name, column in numeric.items()}, zones


def _note_zeros(
    sheet: Sheet, places: dict[str, Column], usual: tuple[str, ...], notes: Notes
) -> None:
    if absent := [name for name in usual if name not in places]:
        notes.append(f"{sheet.origin}: no column gives {', '.join(absent)}; taken as zero.")


def _group_pieces(
    table: Layout, names: list[str], values: dict[str, Array], notes: Notes
) -> dict[str, list[int]]:
    """Each unit's rows by rising output: those with its name, and blank ones that carry it on."""
    low, high = values["p_min"], values["p_max"]
    counted = [c for c in table.columns if PIECE_NAMES.fullmatch("".join(c.names))]
    numbered = any(all(cell.isdigit() for cell in c.cells.values()) for c in counted)
    groups: dict[str, list[int]] = {}
    current, taken = "", set(names)
    for k, name in enumerate(names):
        adjoins = k and (
            np.isclose(low[k], high[k - 1], 1e-12) or np.isclose(high[k], low[k - 1], 1e-12)
        )
        if name or not current or not (adjoins or numbered):
            if current and not name:
                notes.doubt(
                    f"{table.sheet.place(table.rows[k])} has no name and does not adjoin "
                    f"{current}, so it is a unit of its own. If it is a piece of that one, give it "
                    "the same name."
                )
            current = name
            if not name and str(k + 1) in taken:
                cause = f"this unit has no name, and '{k + 1}' already names another."
                raise table.sheet.error(table.rows[k], "unit", cause)
        groups.setdefault(current or str(k + 1), []).append(k)
    return (
        {name: sorted(group, key=lambda k: low[k]) for name, group in groups.items()}
        if any(names)
        else groups
    )


def _share_among_pieces(
    table: Layout, groups: dict[str, list[int]], name: str, values: dict[str, Array]
) -> None:
    """A value that belongs to the whole unit may stand in any of its rows, or in all."""
    for unit, group in groups.items() if name in values else ():
        given = {values[name][k] for k in group if not np.isnan(values[name][k])}
        if len(given) > 1:
            raise table.sheet.error(table.rows[group[-1]], name, f"the pieces of {unit} disagree.")
        if not given and name == "loss_coeff":
            raise table.sheet.error(table.rows[group[0]], name, "the cell is empty.")
        values[name][group] = given.pop() if given else np.nan


def _check_ramps_whole(
    sheet: Sheet, rows: list[int], groups: dict[str, list[int]], values: dict[str, Array]
) -> None:
    for row, (k, *_) in zip(rows, groups.values(), strict=True):
        empty = [name for name in RAMP if name not in values or np.isnan(values[name][k])]
        if 0 < len(empty) < len(RAMP) and empty != ["p_prev"]:
            cause = "the cell is empty. Give a unit both ramps, or neither ramps nor p_prev."
            raise sheet.error(row, next(name for name in empty if name != "p_prev"), cause)


def _zones(cell: str, numbers: NumberReader, factor: float) -> tuple[Interval, ...]:
    if isinstance(cell, Struck):
        raise ValueError(cell.doubt)
    text = ascii_number(cell)
    if text.casefold() in (*NOTHING, "[]"):
        return ()
    parts = re.split(r"[;|\n]|,\s+", text)
    dash = r"(?<![eE])-"
    if re.fullmatch(r"[\[(].*[\])]", text, re.S):
        parts, dash = (
            re.split(r"[\])][\s,]*(?:and\s*)?|[\[(;]", text),
            rf"\s*(?:{dash}|,\s|\bto\b)\s*|\s+",
        )
    zones = []
    for part in filter(None, map(str.strip, parts)):
        edges = re.split(dash, part)
        edges = part.split(",") if len(edges) == 1 and "," in dash else edges
        if len(edges) != 2 or not all(edge.strip() for edge in edges):
            raise ValueError(f"{cell[:40]!r} is not a list of zones such as 210-240;350-380.")
        zones.append(
            (factor * numbers.read(edges[0].strip()), factor * numbers.read(edges[1].strip()))
        )
    return tuple(zones)
