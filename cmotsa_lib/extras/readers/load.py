"""From a name, a file, a folder or a DataFrame to a system for an hour or a day."""

import numbers
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import finite_array, finite_number, suggestion
from ...dispatch.bundled import bundled_systems, labels_for
from ...dispatch.system import DispatchSystem, Losses
from ...files import bundled
from ..day.model import Day
from ..network.case import BUNDLED, BUNDLED_UNITS, bundled_case
from ..network.model import Network
from ._account import Account
from ._times import Window
from .gather import Gathered, gather
from .headers import IGNORE, HeaderError
from .hours import TERMS, holds_hours, read_day
from .loss_table import read_losses
from .pypsa import UNLIMITED, load_files, read_loads
from .sense import doubts
from .source import read_sheets
from .unit_table import Plant, add_emissions


@dataclass
class Contents:
    """All that was read. `demand` is a number, the arguments of a `Day`, or None."""

    origin: str
    plant: Plant
    losses: Losses | None
    demand: Any
    notes: Account

    def system(self) -> Any:
        if self.demand is None:
            raise ValueError(f"{self.origin}: give the demand (demand=... or --demand).")
        units, labels, notes = self.plant.units, self.plant.labels, tuple(self.notes)
        if (case := self.plant.case) is not None:
            if isinstance(self.demand, dict) or self.losses is not None:
                raise ValueError("The network model is for one hour, not a day, and has no loss_B.")
            if self.demand != self.plant.demand:  # every bus takes the same share more or less
                if not self.plant.demand or finite_number("demand", self.demand) < 0:
                    raise ValueError(f"The buses' loads cannot be scaled to {self.demand}.")
                case = case.with_loads(self.demand / self.plant.demand)
            return Network(units, case, labels, notes)
        if isinstance(self.demand, dict):
            return Day(units, losses=self.losses, labels=labels, notes=notes, **self.demand)
        return DispatchSystem(units, self.demand, self.losses, labels, notes)


def load(source: Any, demand: Any, losses: bool | None, **options: Any) -> Any:
    """What `load_system` does with users' files."""
    contents = read(source, demand, losses, **options)
    system = contents.system()
    for note in contents.notes:
        warnings.warn(note, stacklevel=3)
    return system


def read(
    source: Any,
    demand: Any,
    losses: bool | None,
    columns: Mapping[Any, str] | None,
    encoding: str | None,
    emissions: Any,
    start: Any = None,
    hours: float | None = None,
    step: float | None = None,
    network: bool | None = None,
) -> Contents:
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map the file's headers to ours, not {columns!r}.")
    for name, value in (("hours", hours), ("step", step)):
        if value is not None and finite_number(name, value) <= 0:
            raise ValueError(f"{name} must be a positive number of hours, not {value}.")
    mapping, window = dict(columns or {}), Window(start, hours, step)
    try:
        return _read(source, demand, losses, mapping, encoding, emissions, window, bool(network))
    except HeaderError as error:
        if isinstance(source, str | os.PathLike):
            error.command = ["cmotsa", "check", str(source)]
            for flag, file in (("--demand", demand), ("--emissions", emissions)):
                error.command += [flag, str(file)] if isinstance(file, str | os.PathLike) else []
            if mapping:
                error.command += ["--columns", *(f"{a}={b}" for a, b in mapping.items())]
        raise


def _read(
    source: Any,
    demand: Any,
    losses: bool | None,
    mapping: dict[Any, str],
    encoding: str | None,
    emissions: Any,
    window: Window,
    network: bool,
) -> Contents:
    known, notes = bundled_systems() | bundled_systems(days=True), Account()
    on_network = isinstance(source, str) and source == BUNDLED
    source = BUNDLED_UNITS if on_network else source
    if (network or on_network) and losses is not None:
        raise ValueError("A network has its own losses; leave out losses= or --losses.")
    losses = False if on_network else losses
    entry = known.get(source) if isinstance(source, str) else None
    place = bundled("data") / "systems" / source if entry else _as_path(source)
    if isinstance(place, Path) and not place.exists():
        raise ValueError(
            f"{source} is neither a file, a folder nor a bundled system."
            f"{suggestion(source, [*known, BUNDLED])} Bundled: {', '.join(known)}, {BUNDLED}."
        )
    notes.mapped = dict.fromkeys(map(str, mapping.keys() - {"*"}), False)
    for_units = {header: term for header, term in mapping.items() if term not in TERMS}
    for_hours = {
        h: t for h, t in mapping.items() if t in TERMS or (t == IGNORE and not str(h).isdigit())
    }
    given = [place for place in map(_as_path, (demand, emissions)) if isinstance(place, Path)]
    given += [other for file in given for other in load_files(file)]
    if entry and demand is not None:  # another demand for a bundled day is no cause for doubt
        given.append(place / "demand.csv")
    second = None if emissions is None else read_sheets(_as_path(emissions), encoding, notes)[0]
    found = gather(
        place,
        for_units,
        encoding,
        second,
        given,
        losses is not False,
        demand is None,
        notes,
        network,
    )
    plant = found.plant
    if found.emissions is not None:
        plant = add_emissions(plant, found.emissions, found.emission_mapping, notes)
    coefficients = None if losses is False else read_losses(found.losses, plant, notes)
    if losses and coefficients is None:
        raise ValueError(f"losses=True, but {found.origin} comes with no loss data.")
    if entry:
        labels = labels_for(entry, coefficients)
        labels = labels._replace(emission=plant.labels.emission) if second else labels
        plant = replace(plant, labels=labels, demand=float(entry["demand"] or 0) or None)
    if on_network:
        labels = plant.labels._replace(title="6 units on their network")
        plant = replace(plant, labels=labels, case=bundled_case())
    if network and plant.case is None:
        raise ValueError(f"{found.origin} has no network; give a MATPOWER case or {BUNDLED}.")
    demand = _demand(demand, found, plant, for_hours, encoding, window, notes)
    if window != Window() and not isinstance(demand, dict):
        raise ValueError("start, hours and step need a demand with several periods.")
    notes.close()
    plant = _fitted_to(demand, plant, notes)
    hourly = isinstance(demand, dict) and len(demand["demand"]) > 1
    notes += doubts(plant.units, coefficients, one_hour=not hourly)
    return Contents(found.origin, plant, coefficients, demand, notes)


def _as_path(source: Any) -> Any:
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) else source


def _demand(
    given: Any,
    found: Gathered,
    plant: Plant,
    mapping: dict[Any, str],
    encoding: str | None,
    window: Window,
    notes: Account,
) -> Any:
    sheet, steady = found.hours, 0.0
    if given is not None and sheet is not None:
        notes.see(sheet.origin, "sheet", sheet.name, detail="was not used, since a demand is given")
    given = _as_path(found.loads if given is None else given)
    if isinstance(given, numbers.Number) or (given is None and sheet is None):
        return plant.demand if given is None else given
    if isinstance(given, Path) and given.stem == "loads-p_set":
        sheet, loads, steady, weight = read_loads(given, encoding, notes)
        mapping, window = loads | mapping, window._replace(step=window.step or weight)
    elif given is not None:
        sheets = read_sheets(
            given if isinstance(given, Path) else _as_frame(given), encoding, notes, "hour"
        )
        sheet = next((one for one in sheets if holds_hours(one.name)), sheets[0])
        if len(sheets) > 1 and not holds_hours(sheet.name):
            raise ValueError(f"{given} has several sheets; name the one with the hours 'demand'.")
    assert sheet is not None
    day, meanings = read_day(sheet, plant.labels, mapping, window, notes)
    plant.meanings += meanings
    return day | {"demand": day["demand"] + steady}


def _as_frame(given: Any) -> Any:
    import pandas as pd

    if isinstance(given, pd.Series):  # its index may hold the times
        return given.to_frame("demand")
    if isinstance(given, Mapping | pd.DataFrame):
        return pd.DataFrame(given)
    return pd.DataFrame({"demand": finite_array("demand", given, 1)})


def _fitted_to(demand: Any, plant: Plant, notes: Account) -> Plant:
    """What PyPSA states only in relation to the demand: no limit, and ramps for each snapshot."""
    day = demand if isinstance(demand, dict) else {"demand": demand or 0, "step": 1}
    columns, units = dict(plant.units.columns), plant.units
    if not plant.ramps_by_period:
        return plant
    unlimited = units["p_max"] > UNLIMITED / 1e3
    columns["p_max"] = np.where(
        unlimited, 2 * np.max(day["demand"]) - units["p_min"].sum().clip(max=0), units["p_max"]
    )
    if day["step"] != 1 and np.isfinite([units["ramp_up"], units["ramp_down"]]).any():
        notes.append("As in PyPSA, the ramp limits hold from one period to the next.")
    columns |= {name: units[name] / day["step"] for name in ("ramp_up", "ramp_down")}
    return replace(plant, units=replace(units, columns=columns))
