"""The test systems in data/systems. Their files are tidy, so a plain reader does."""

from pathlib import Path

import numpy as np

from ..files import bundled, read_data
from .system import DispatchSystem, Labels, Losses
from .units import NUMERIC, Interval, Units


def bundled_systems(days: bool = False) -> dict[str, dict[str, str]]:
    """The test systems that `load_system` knows by name.

    Args:
        days: List those with a day of demand, in place of those for one hour.

    Returns:
        For each name its `title`, `demand`, units of measure and `caveat`, all as text.
    """
    rows = read_data("systems.csv")
    return {row["system"]: row for row in rows if bool(row["demand"]) != days}


def read_bundled(name: str, demand: float | None, losses: bool | None) -> DispatchSystem:
    entry, folder = bundled_systems()[name], bundled("data") / "systems" / name
    rows = read_data(f"systems/{name}/units.csv")
    columns = {c: np.array([float(row[c]) for row in rows]) for c in NUMERIC if c in rows[0]}
    zones = tuple(_zones(row.get("zones", "")) for row in rows)
    units = Units(tuple(row["unit"] for row in rows), columns, zones)
    coefficients = None if losses is False else _losses(folder)
    if losses and coefficients is None:
        raise ValueError(f"losses=True, but {name} comes with no loss data.")
    demand = float(entry["demand"]) if demand is None else demand
    return DispatchSystem(units, demand, coefficients, labels_for(entry, coefficients))


def labels_for(entry: dict[str, str], losses: Losses | None) -> Labels:
    parts = [entry["title"], "with losses" if losses else "lossless", entry["caveat"]]
    title = ", ".join(part for part in parts if part)
    return Labels(title, entry["power_unit"], entry["cost_unit"], entry["emission_unit"])


def _zones(cell: str) -> tuple[Interval, ...]:
    edges = [zone.split("-") for zone in cell.split(";") if zone]
    return tuple((float(low), float(high)) for low, high in edges)


def _losses(folder: Path) -> Losses | None:
    parts = {file.stem: np.loadtxt(file, delimiter=",") for file in folder.glob("loss_*.csv")}
    if not parts:
        return None
    B = parts["loss_B"]
    return Losses(B, parts.get("loss_B0", np.zeros(len(B))), float(parts.get("loss_B00", 0)))
