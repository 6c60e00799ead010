"""From a name, a file, a folder or a DataFrame to a system for an hour or a day."""

import numbers
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...checks import finite_array, suggestion
from ...dispatch.bundled import bundled_systems, labels_for
from ...dispatch.system import DispatchSystem, Losses
from ...files import bundled
from ..day.model import Day
from .gather import Gathered, gather
from .headers import HeaderError
from .hours import holds_hours, read_hours
from .loss_table import read_losses
from .sense import doubts
from .sheets import Sheet
from .source import read_sheets
from .unit_table import Plant, add_emissions


@dataclass
class Reading:
    """All that was read. `demand` is a number, the columns of a day, or None if none was found."""

    origin: str
    plant: Plant
    losses: Losses | None
    demand: Any
    notes: list[str]

    def system(self) -> Any:
        if self.demand is None:
            raise ValueError(f"{self.origin}: give the demand (demand=... or --demand).")
        units, labels, notes = self.plant.units, self.plant.labels, tuple(self.notes)
        if isinstance(self.demand, dict):
            return Day(units, losses=self.losses, labels=labels, notes=notes, **self.demand)
        return DispatchSystem(units, self.demand, self.losses, labels, notes)


def load(source: Any, demand: Any, losses: bool | None, **options: Any) -> Any:
    """What `load_system` does with users' files."""
    reading = read(source, demand, losses, **options)
    system = reading.system()
    for note in reading.notes:
        warnings.warn(note, stacklevel=3)
    return system


def read(
    source: Any,
    demand: Any,
    losses: bool | None,
    columns: Mapping[Any, str] | None,
    encoding: str | None,
    emissions: Any,
) -> Reading:
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map the file's headers to ours, not {columns!r}.")
    known, mapping = bundled_systems() | bundled_systems(days=True), dict(columns or {})
    entry = known.get(source) if isinstance(source, str) else None
    place = bundled("data") / "systems" / source if entry else _as_path(source)
    if isinstance(place, Path) and not place.exists():
        raise ValueError(
            f"{source} is neither a file, a folder nor a bundled system."
            f"{suggestion(source, known)} Bundled: {', '.join(known)}."
        )
    notes: list[str] = []
    given = [place for place in map(_as_path, (demand, emissions)) if isinstance(place, Path)]
    second = None if emissions is None else read_sheets(_as_path(emissions), encoding, notes)[0]
    try:
        found = gather(
            place, mapping, encoding, second, given, losses is not False, demand is None, notes
        )
        plant = found.plant
        if found.emissions is not None:
            plant = add_emissions(plant, found.emissions, found.emission_mapping, notes)
    except HeaderError as error:
        if isinstance(place, Path):
            mapped = [f"{given}={meaning}" for given, meaning in mapping.items()]
            extra = ["--emissions", str(emissions)] * isinstance(emissions, str | os.PathLike)
            command = [
                "cmotsa",
                "check",
                str(source),
                *extra,
                *["--columns"] * bool(mapped),
                *mapped,
            ]
            raise HeaderError(error.problems, error.mapping, command) from None
        raise
    coefficients = None if losses is False else read_losses(found.losses, plant, notes)
    if losses and coefficients is None:
        raise ValueError(f"losses=True, but {found.origin} comes with no loss data.")
    if entry:
        labels = labels_for(entry, coefficients)
        labels = labels._replace(emission=plant.labels.emission) if second else labels
        plant = replace(plant, labels=labels, demand=float(entry["demand"] or 0) or None)
    demand = _demand(demand, found, plant, encoding, notes)
    hourly = isinstance(demand, dict) and len(demand["demand"]) > 1
    if entry:  # another demand for a bundled day is no cause for doubt
        notes = [note for note in notes if "demand.csv" not in note]
    notes += doubts(plant.units, coefficients, one_hour=not hourly)
    return Reading(found.origin, plant, coefficients, demand, notes)


def _as_path(source: Any) -> Any:
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) else source


def _demand(
    given: Any, found: Gathered, plant: Plant, encoding: str | None, notes: list[str]
) -> Any:
    sheet: Sheet | None = found.hours
    if given is not None and sheet is not None:
        notes.append(f"{sheet.origin} was not used, since a demand is given.")
    if isinstance(given, numbers.Number) or (given is None and sheet is None):
        return plant.demand if given is None else given
    if isinstance(given, Mapping):
        import pandas as pd

        given = pd.DataFrame(given)
    if hasattr(given, "to_frame"):  # a Series, whose index may hold the hours
        given = given.to_frame("demand")
    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        sheets = read_sheets(_as_path(given), encoding, notes, index="hour")
        sheet = next((own for own in sheets if holds_hours(own.name)), sheets[0])
        if len(sheets) > 1 and not holds_hours(sheet.name):
            raise ValueError(f"{given} has several sheets; name the one with the hours 'demand'.")
    elif given is not None:
        return {"demand": finite_array("demand", given, 1)}
    assert sheet is not None
    values, names, meanings = read_hours(sheet, plant.labels.power, notes)
    plant.meanings += meanings
    return values | {"hour_names": tuple(names)}
