"""The other files of a PyPSA export: its carriers, its loads, and what is left out."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import compress
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..columns.mapping import IN_DEMAND, Meaning, Term
from ..common.errors import IGNORE, some_of
from ..common.notes import APPLIED, HARMLESS, Notes
from ..formats.detect import read_sheets
from ..formats.numbers import is_numeric
from ..formats.sheet import Sheet
from ..generators.unit_table import PlantAsRead
from . import pypsa_parts as parts
from .pypsa import Table, read_generators, size_of

METADATA_FILES = ("meta.json", "crs.json")
_SIZES = ("p_nom", "e_nom", "s_nom", "constant", "p_set")  # what tells a component's size
_MEANS = {"p_max_pu": "the availability", "p_min_pu": "the least output"}
_RESULTS = re.compile(r"p[0-9]?|q[0-9]?|mu_.*|status")  # of components that are left out
_ELECTRIC = re.compile(r"(?i)|ac|dc|hv[ad]c|el|elec|electric\w*|(?:low|medium|high).voltage")


def read_export(
    generators: Sheet,
    sheets: list[Sheet],
    files: list[Path],
    mapping: Mapping[Any, str],
    title: str,
    encoding: str | None,
    with_loads: bool,
    notes: Notes,
) -> tuple[PlantAsRead, Path | None]:
    """The generators, and the file of loads. Takes what is PyPSA's out of `sheets` and `files`."""
    places: dict[str, Any] = {s.name.lower(): s for s in sheets} | {
        f.stem.lower(): f for f in files
    }
    used = set()

    def table(name: str) -> Sheet | None:
        used.add(name)
        place = places.get(name)
        return read_sheets(place, encoding, notes)[0] if isinstance(place, Path) else place

    carriers = table("carriers")
    for name in places:
        component, _, attribute = name.partition("-")
        if component == "generators" and parts.class_of("generators-", attribute) == parts.REFUSED:
            generators = _with_steady_cost(generators, attribute, table(name), carriers)
    plant = read_generators(generators, carriers, mapping, title, notes)

    listed = table("loads") if with_loads else None
    loads = Table(listed) if listed else None
    _refuse_other_carriers(table("buses"), [Table(generators, "p_nom"), loads])
    for name in (name for name in places if parts.class_of("", name) == parts.REFUSED):
        has_ages = {"build_year", "lifetime"} & {*Table(generators, "p_nom").cells}
        if (with_loads or has_ages) and len(cast(Sheet, table(name)).rows) > 1:
            raise ValueError(f"{generators.origin}: {name} cannot be modelled. Export one alone.")
    series = next(filter(holds_loads, files), None) if with_loads else None
    if series:
        used |= {"loads-p_set", "snapshots"}
    elif loads and "p_set" in loads.cells and "loads-p_set" not in places:
        plant.demand = _steady_load(loads, [])
        plant.meanings.append(Meaning("loads: p_set", "demand", unit="MW"))
    else:
        used.discard("loads")
    sheets[:] = [sheet for sheet in sheets if sheet.name.lower() not in used]
    unused = [file for file in files if file.stem.lower() not in used]
    files[:] = [file for file in unused if not account_for_file(file, encoding, notes)]
    return plant, series


def _with_steady_cost(
    generators: Sheet, attribute: str, series: Any, carriers: Sheet | None
) -> Sheet:
    """The generators with the values of another file, if those that count never change."""
    table = Table(generators, "p_nom")
    counts = table.column("active", True)
    if attribute == "stand_by_cost":
        counts &= table.column("committable", False)
    if attribute.startswith("efficiency"):
        counts &= carriers is not None and "co2_emissions" in Table(carriers).cells
    header, *rows = series.rows.values()
    cells = [*table.cells.get(attribute, [""] * len(counts))]
    for k in (k for k, name in enumerate(table.names) if counts[k] and name in header[1:]):
        place = header.index(table.names[k], 1)
        values = {row[place] for row in rows if len(row) > place}
        if len(values) != 1 or attribute.endswith("-pw"):
            raise ValueError(
                f"{series.origin}: the {attribute.removesuffix('-pw')} of {table.names[k]!r} "
                "varies, but the model has one value. Put one in generators.csv, and remove this."
            )
        cells[k] = values.pop()
    columns = table.cells | ({attribute: cells} if any(cells) else {})
    lines = dict(zip(table.rows, map(list, zip(*columns.values(), strict=True)), strict=True))
    return replace(generators, rows={table.rows[0] - 1: [*columns]} | lines)


def _refuse_other_carriers(buses: Sheet | None, tables: list[Table | None]) -> None:
    """All is one balance here, so all generators and loads must deal in one kind of energy."""
    if buses is None:
        return
    listed = Table(buses)
    carrier_of = dict(zip(listed.names, listed.column("carrier", "").tolist(), strict=True))
    first_bus: dict[str, str] = {}  # of each carrier
    for table in filter(None, tables):
        for bus in table.column("bus", "")[table.column("active", True).astype(bool)].tolist():
            carrier = carrier_of.get(bus, "")
            first_bus.setdefault("" if _ELECTRIC.fullmatch(carrier) else carrier, bus)
    if len(first_bus) > 1:
        raise ValueError(
            f"{buses.origin}: the bus {first_bus[max(first_bus)]!r} carries {max(first_bus)}, and "
            "the model has one kind of energy. Set its generators and loads to active=False."
        )


def _steady_load(loads: Table, changing: list[str]) -> float:
    if (loads.column("sign", -1.0) != -1).any():
        raise ValueError(
            f"{loads.sheet.origin}: only loads that take power, with sign -1, can be read."
        )
    counts = loads.column("active", True).astype(bool) & ~np.isin(loads.names, changing)
    return float(loads.column("p_set", 0.0)[counts].sum())


def holds_loads(file: Path) -> bool:
    return file.stem == "loads-p_set"


def account_for_file(file: Path, encoding: str | None, notes: Notes) -> bool:
    """Name an unused file of a PyPSA export, with its size. False if it is no such file."""
    component, _, attribute = file.stem.partition("-")
    if not (kind := parts.class_of("", component)):
        return False
    is_a_result = _RESULTS.fullmatch(attribute) or component == "buses"
    if is_a_result or parts.HARMLESS in (kind, parts.class_of(f"{component}-", attribute)):
        notes.see(str(file.parent), "file", file.name, HARMLESS)
        return True
    header, *rows = read_sheets(file, encoding, notes)[0].rows.values()
    what, size = component.replace("_", " "), next((s for s in _SIZES if s in header), None)
    if attribute:
        values = [cell for row in rows for cell in row[1:]]
        what = f"{_MEANS.get(attribute, attribute)} of {some_of(header[1:], 3)}: {size_of(values)}"
    elif size:
        values = [row[header.index(size)] for row in rows if len(row) > header.index(size)]
        what += f" such as {rows[0][0] if rows else 'none'}, with {size} {size_of(values)}"
    detail = f"is left out; rows: {len(rows)}; {what}"
    otherwise = parts.TO_MODEL_IT if rows and component not in parts.NETWORK else ""
    notes.see(str(file.parent), "file", file.name, detail=detail, otherwise=otherwise)
    return True


def load_files(series: Path) -> list[Path]:
    """The files that belong to a loads-p_set.csv, and are read with it."""
    files = [series.with_name(name) for name in ("snapshots.csv", "loads.csv")]
    return [file for file in files if holds_loads(series) and file.exists()]


def read_loads(
    series: Path, encoding: str | None, notes: Notes, weighted: bool = True
) -> tuple[Sheet, dict[str, str], float, float | None]:
    """The loads over time; a mapping that sums them; the steady loads; the snapshots' weight."""
    sheet, steady, step = read_sheets(series, encoding, notes)[0], 0.0, None
    top, *rows = sheet.rows
    mapping = dict.fromkeys(sheet.rows[top][1:], "demand")
    sheet.rows[top][0] = "time"
    for file in load_files(series):
        notes.see(str(file.parent), "file", file.name, APPLIED)
        table = Table(read_sheets(file, encoding, notes)[0])
        if file.stem == "loads":
            idle = compress(table.names, ~table.column("active", True).astype(bool))
            mapping |= {name: IGNORE for name in idle if name in mapping}
            steady = _steady_load(table, [*mapping])
            continue
        named = [name for name in ("objective", "generators", "weightings") if name in table.cells]
        weights = np.ravel([table.column(name, 1.0) for name in named or ["objective"]])
        if len(table.rows) != len(rows):
            raise ValueError(f"{file}: {len(table.rows)} snapshots for {len(rows)} rows of loads.")
        if np.ptp(weights):
            raise ValueError(
                f"{file}: the weights are uneven, from {weights.min():g} to {weights.max():g}. "
                "Every period must have one length, for cost and for emission."
            )
        step = float(weights[0])
        for row, time in zip(rows, table.cells.get("snapshot", ()), strict=False):
            sheet.rows[row][0] = sheet.rows[row][0] if is_numeric(time) else time
    if (
        step
        and weighted
        and abs(_hours_apart([sheet.rows[row][0] for row in rows[:2]]) - step) > 1e-3
    ):
        notes.append(
            f"{series}: as in PyPSA, each snapshot counts {step:g} hours, whatever its time."
        )
        for k, row in enumerate(rows, start=1):
            sheet.rows[row][0] = str(k)
    return replace(sheet, header=top), mapping, float(steady), step


def _hours_apart(stamps: list[str]) -> float:
    """NaN unless these are two timestamps."""
    try:
        first, second = map(datetime.fromisoformat, stamps)
    except ValueError:
        return np.nan
    return (second - first).total_seconds() / 3600


def mapping_of_loads(
    mapping: dict[Any, str], loads: dict[str, str], sheet: Sheet
) -> dict[Any, str]:
    """PyPSA's own mapping, by position, for the loads of which the user says nothing."""
    named = {*map(str, mapping)}
    by_position = {
        f"{IN_DEMAND}{position}": Term(f"{loads[name]}*1")
        for position, name in enumerate(sheet.rows[sheet.header], start=1)
        if position > 1 and name not in named
    }
    return by_position | mapping
