"""The other files of a PyPSA export: its carriers, its loads, and what is left out."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..columns.layout import key
from ..columns.mapping import IN_DEMAND, Term
from ..common.errors import IGNORE
from ..common.notes import APPLIED, HARMLESS, Notes
from ..formats.detect import read_sheets
from ..formats.numbers import is_numeric
from ..formats.sheet import Sheet
from ..generators.unit_table import PlantAsRead
from .pypsa import Table, read_generators, size_of

METADATA_FILES = ("meta.json", "crs.json")
# What an export may hold besides: each component, and the attribute that tells its size.
_OTHERS = {"storage_units": "p_nom", "stores": "e_nom", "links": "p_nom", "lines": "s_nom"}
_OTHERS |= {"global_constraints": "constant", "loads": "p_set", "snapshots": "", "generators": ""}
_MEANS = {"p_max_pu": "the availability", "p_min_pu": "the least output"}
_RESULTS = re.compile(r"network|buses.*|sub_networks|.*_types|.*-(p|q|p[01]|mu_.*|status)")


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
    used = [file for file in files if key(file.stem) == "carriers"][:1]
    carriers = [sheet for sheet in sheets if key(sheet.name) == "carriers"]
    sheets[:] = [sheet for sheet in sheets if sheet not in carriers]
    carriers += [read_sheets(file, encoding, notes)[0] for file in used]
    plant = read_generators(generators, next(iter(carriers), None), mapping, title, notes)
    loads = next(filter(holds_loads, files), None) if with_loads else None
    if loads:
        used += [loads, *load_files(loads)]
    files[:] = [f for f in files if f not in used and not account_for_file(f, encoding, notes)]
    return plant, loads


def holds_loads(file: Path) -> bool:
    return file.stem == "loads-p_set"


def account_for_file(file: Path, encoding: str | None, notes: Notes) -> bool:
    """Name an unused file of a PyPSA export, with its size. False if it is no such file."""
    component, _, attribute = file.stem.partition("-")
    if _RESULTS.fullmatch(file.stem):
        notes.see(str(file.parent), "file", file.name, HARMLESS)
        return True
    if component not in _OTHERS:
        return False
    header, *rows = read_sheets(file, encoding, notes)[0].rows.values()
    what, size = component.replace("_", " "), _OTHERS[component]
    if attribute:
        values = [cell for row in rows for cell in row[1:]]
        what = f"{_MEANS.get(attribute, attribute)} of {', '.join(header[1:4])}: {size_of(values)}"
    elif size in header:
        values = [row[header.index(size)] for row in rows if len(row) > header.index(size)]
        what += f" such as {rows[0][0] if rows else 'none'}, with {size} {size_of(values)}"
    notes.see(str(file.parent), "file", file.name, detail=f"is left out; rows: {len(rows)}; {what}")
    return True


def load_files(series: Path) -> list[Path]:
    """The files that belong to a loads-p_set.csv, and are read with it."""
    files = [series.with_name(name) for name in ("snapshots.csv", "loads.csv")]
    return [file for file in files if holds_loads(series) and file.exists()]


def read_loads(
    series: Path, encoding: str | None, notes: Notes
) -> tuple[Sheet, dict[str, str], float, float | None]:
    """The loads over time; a mapping that sums them; the steady loads; the snapshots' weight."""
    sheet, steady, step = read_sheets(series, encoding, notes)[0], 0.0, None
    top, *rows = sheet.rows
    mapping = dict.fromkeys(sheet.rows[top][1:], "demand")
    sheet.rows[top][0] = "time"
    for file in load_files(series):
        notes.see(str(file.parent), "file", file.name, APPLIED)
        other = read_sheets(file, encoding, notes)[0]
        table = Table(other, next(iter(other.rows.values()))[-1].lower(), set())
        if file.stem == "loads":
            names, active = table.column(str(table.key), ""), table.column("active", True)
            if (table.column("sign", -1.0) != -1).any():
                raise ValueError(f"{file}: only loads that take power, with sign -1, can be read.")
            mapping |= {str(name): IGNORE for name in names[~active] if name in mapping}
            steady = table.column("p_set", 0.0)[active & ~np.isin(names, [*mapping])].sum()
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
    return replace(sheet, header=top), mapping, float(steady), step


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
