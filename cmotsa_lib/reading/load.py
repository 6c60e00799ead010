"""`load_system`: a bundled system, a folder, a units file or a DataFrame."""

import csv
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..checks import suggestion
from ..dispatch.system import DispatchSystem, Labels
from ..files import bundled
from .loss_table import loss_part, read_losses
from .sheets import Sheet, make_sheet, read_sheets
from .unit_table import find_header, key, read_units

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def bundled_systems() -> dict[str, dict[str, str]]:
    """The name of each bundled system, with its demand, units of measure and title."""
    with (bundled("data") / "systems.csv").open(encoding="utf-8", newline="") as file:
        return {row["system"]: row for row in csv.DictReader(file)}


def load_system(
    source: "str | os.PathLike[str] | pd.DataFrame",
    demand: float | None = None,
    *,
    losses: bool | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> DispatchSystem:
    """Read a dispatch system; docs/your-data.md describes the layouts.

    `demand` is required unless the system is bundled. `losses` defaults to on where there are
    loss data. `columns` maps the file's headers to ours, or to "ignore".
    """
    if losses not in (None, True, False):
        raise ValueError(f"losses must be True, False or None, not {losses!r}.")
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map the file's headers to ours, not {columns!r}.")
    known, mapping = bundled_systems(), columns or {}
    entry = known.get(source) if isinstance(source, str) else None
    if isinstance(source, str | os.PathLike):
        path = bundled("data") / "systems" / source if entry else Path(source).expanduser()
        if not path.exists():
            raise ValueError(
                f"{source} is neither a file, a folder nor a bundled system."
                f"{suggestion(source, known)} Bundled: {', '.join(known)}."
            )
        sheets = _read_folder(path, encoding) if path.is_dir() else read_sheets(path, encoding)
        title = path.resolve().stem
        if losses is None and key(path.stem) == "units" and any(path.parent.glob("loss_B.*")):
            warnings.warn(
                f"The loss files beside {path} are read only if you give the folder.", stacklevel=2
            )
    else:
        sheets, title = [_read_frame(source)], "system"

    sheet = _units_sheet(sheets, mapping)
    units = read_units(sheet, mapping)
    others = [other for other in sheets if other is not sheet]
    coefficients = None if losses is not None and not losses else read_losses(others, units)
    if losses and coefficients is None:
        raise ValueError(f"losses=True, but {sheet.origin} comes with no loss data.")
    if entry is None:
        if demand is None:
            raise ValueError(f"{sheet.origin}: give the demand (demand=... or --demand).")
        labels = _labels(title, sheet.rows[find_header(sheet, mapping) or 0])
        return DispatchSystem(units, demand, coefficients, labels)
    notes = [entry["title"], "with losses" if coefficients else "lossless", entry["caveat"]]
    title = ", ".join(filter(None, notes))
    labels = Labels(title, entry["power_unit"], entry["cost_unit"], entry["emission_unit"])
    demand = float(entry["demand"]) if demand is None else demand
    return DispatchSystem(units, demand, coefficients, labels)


def _read_folder(folder: Path, encoding: str | None) -> list[Sheet]:
    files = [f for f in sorted(folder.iterdir()) if f.suffix.lower() in SUFFIXES]
    files = [f for f in files if not f.name.startswith((".", "~$"))]  # editors' lock files
    units = [f for f in files if key(f.stem) == "units"]
    if len(units) != 1:
        raise ValueError(f"{folder}: expected one units.csv or units.xlsx, found {len(units)}.")
    for file in files:
        if key(file.stem).startswith("loss") and not loss_part(file.stem):
            raise ValueError(f"{file}: unknown loss file; use loss_B, loss_B0 or loss_B00.")
    sheets = read_sheets(units[0], encoding)
    for file in files:
        if loss_part(file.stem):
            first = read_sheets(file, encoding)[0]
            sheets.append(Sheet(first.origin, first.rows, file.stem, first.delimiter))
    return sheets


def _read_frame(frame: "pd.DataFrame") -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"Expected a name, a path or a DataFrame, not {type(frame).__name__}.")
    if frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    elif pd.api.types.is_string_dtype(frame.index) and "unit" not in frame.columns:
        frame = frame.reset_index(names="unit")
    cells = frame.astype(object).where(frame.notna(), None)
    return make_sheet("DataFrame (its header is row 1)", [cells.columns, *cells.to_numpy()])


def _units_sheet(sheets: list[Sheet], mapping: Mapping[str, str]) -> Sheet:
    tables = [sheet for sheet in sheets if find_header(sheet, mapping)]
    named = [sheet for sheet in tables if key(sheet.name) == "units"]
    if len(named or tables) > 1:
        raise ValueError(
            f"{tables[0].origin} and {tables[1].origin} both list units. Name the right one "
            "'units'."
        )
    return (named or tables or sheets)[0]


def _labels(title: str, header: list[str]) -> Labels:
    """Units of measure taken from headers such as 'em_const (kg/h)'."""
    stated = {key(h): found[1] for h in header if (found := re.search(r"[(\[](.+)[)\]]", h))}
    powers = {stated[name].strip().casefold() for name in ("pmin", "pmax") if name in stated}
    if len(powers) > 1:
        raise ValueError(f"{title}: p_min is in {stated['pmin']} but p_max in {stated['pmax']}.")
    usual = Labels()
    return Labels(
        title,
        stated.get("pmax", stated.get("pmin", usual.power)),
        stated.get("costconst", usual.cost),
        stated.get("emconst", usual.emission),
    )
