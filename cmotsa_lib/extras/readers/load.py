"""From a name, a file, a folder or a DataFrame to a system for an hour or a day."""

import numbers
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array, Doubt, DoubtWarning, finite_array, finite_number, suggestion
from ...dispatch.bundled import bundled_systems, labels_for
from ...dispatch.system import DispatchSystem, Losses
from ...files import bundled, searched
from ..day.model import Day
from ..network.case import BUNDLED, BUNDLED_UNITS, bundled_case
from ..network.model import Network
from .cases.pypsa import fitted_to_demand
from .cases.pypsa_folder import holds_loads, load_files, mapping_of_loads, read_loads
from .columns.mapping import IN_DEMAND, Term
from .common.errors import ALL_UNKNOWN, IGNORE, HeaderError
from .common.notes import Notes
from .demand.demand_table import holds_hours, read_day
from .demand.period_columns import TERMS
from .demand.window import Window
from .find_tables import Gathered, gather
from .formats.detect import read_sheets
from .formats.sheet import Sheet
from .generators.deferred_limits import finish_deferred_checks
from .generators.loss_table import given_losses, read_losses
from .generators.plausibility import doubts
from .generators.unit_table import PlantAsRead, add_emissions


@dataclass
class Contents:
    """All that was read. `demand` is a number, the arguments of a `Day`, or None."""

    origin: str
    plant: PlantAsRead
    losses: Losses | None
    demand: Any
    notes: Notes

    def system(self, time_limit: float | None = None) -> Any:
        """`time_limit` bounds the search for a first feasible schedule of a day."""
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
            return Day(
                units,
                losses=self.losses,
                labels=labels,
                notes=notes,
                time_limit=time_limit,
                **self.demand,
            )
        return DispatchSystem(units, self.demand, self.losses, labels, notes)


class _Periods(NamedTuple):
    """The demand as the user gave it, and which of its rows are wanted."""

    demand: Any
    window: Window
    where: Mapping[Any, Any]


def load(source: Any, demand: Any, losses: Any, **options: Any) -> Any:
    """What `load_system` does with users' files."""
    contents = read(source, demand, losses, **options)
    system = contents.system()
    for note in contents.notes:
        warnings.warn(note, DoubtWarning if isinstance(note, Doubt) else UserWarning, stacklevel=3)
    return system


def read(
    source: Any,
    demand: Any,
    losses: Any,
    columns: Mapping[Any, str] | None,
    encoding: str | None,
    emissions: Any,
    start: Any = None,
    hours: float | None = None,
    step: float | None = None,
    network: bool | None = None,
    where: Mapping[Any, Any] | None = None,
) -> Contents:
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map the file's headers to ours, not {columns!r}.")
    for name, value in (("hours", hours), ("step", step)):
        if value is not None and finite_number(name, value) <= 0:
            raise ValueError(f"{name} must be a positive number of hours, not {value}.")
    if not isinstance(where, Mapping | None):
        raise ValueError(f"where must map a header to the values that are wanted, not {where!r}.")
    mapping: dict[Any, str] = {header: Term(term) for header, term in (columns or {}).items()}
    periods = _Periods(demand, Window(start, hours, step), where or {})
    try:
        return _read(source, periods, losses, mapping, encoding, emissions, bool(network))
    except HeaderError as error:
        if isinstance(source, str | os.PathLike):
            flags = dict(demand=demand, emissions=emissions, encoding=encoding)
            flags |= dict(start=start, hours=hours, step=step)
            error.command = ["cmotsa", "check", str(source), *_as_flags(flags, columns, where)]
        raise


def _as_flags(values: dict[str, Any], columns: Any, where: Any) -> list[str]:
    words = []
    for name, value in values.items():
        if isinstance(value, str | os.PathLike | numbers.Number | date):
            words += [f"--{name}", str(value)]
    for flag, entries in (("--columns", columns), ("--where", where)):
        for header, value in (entries or {}).items():
            listed = value if isinstance(value, list | tuple | set) else [value]
            words += [flag, f"{header}={','.join(map(str, listed))}"]
    return words


def _read(
    source: Any,
    periods: _Periods,
    losses: Any,
    mapping: dict[Any, str],
    encoding: str | None,
    emissions: Any,
    network: bool,
) -> Contents:
    on_network = isinstance(source, str) and source == BUNDLED
    if (network or on_network) and losses is not None:
        raise ValueError("A network has its own losses; leave out losses= or --losses.")
    place, entry = _locate(BUNDLED_UNITS if on_network else source)
    with_losses = (losses is None or losses is True) and not on_network
    own_demand, notes = periods.demand is None, Notes()
    notes.mapped = {str(header): False for header in mapping if header != ALL_UNKNOWN}
    for_units, for_hours = _divide(mapping)

    given = _files_given(periods.demand, emissions)
    if entry and not own_demand:  # another demand for a bundled day is no cause for doubt
        given.append(place / "demand.csv")
    second = None if emissions is None else read_sheets(_as_path(emissions), encoding, notes)[0]
    found = gather(
        place, for_units, encoding, second, given, with_losses, own_demand, notes, network
    )

    plant = found.plant
    if found.emissions is not None:
        plant = add_emissions(plant, found.emissions, found.emission_mapping, notes)
    refusals: list[ValueError] = []
    coefficients = read_losses(found.losses, plant, notes, refusals) if with_losses else None
    if not isinstance(losses, bool | None):
        coefficients = given_losses(losses, plant.units, refusals, notes)
    elif losses and coefficients is None:
        raise ValueError(f"losses=True, but {found.origin} comes with no loss data.")
    if entry:
        plant = _as_bundled(plant, entry, coefficients, second is not None, on_network)
    if network and plant.case is None:
        raise ValueError(f"{found.origin} has no network; give a MATPOWER case or {BUNDLED}.")

    demand = _demand(periods, found, plant, for_hours, encoding, notes)
    if (periods.window != Window() or periods.where) and not isinstance(demand, dict):
        raise ValueError("start, hours, step and where need a demand with several periods.")
    notes.close()
    plant = _checked_for(demand, plant, coefficients, refusals, notes)
    return Contents(found.origin, plant, coefficients, demand, notes)


def _locate(source: Any) -> tuple[Any, dict[str, str] | None]:
    """The path or the DataFrame, and for a bundled system its row of data/systems.csv."""
    known = bundled_systems() | bundled_systems(days=True)
    if isinstance(source, str) and source in known:
        return bundled("data") / "systems" / source, known[source]
    place = _as_path(source)
    if isinstance(place, Path) and not place.exists():
        raise ValueError(
            f"{source} is neither a file, a folder nor a bundled system.{searched(place)}"
            f"{suggestion(source, [*known, BUNDLED])} Bundled: {', '.join(known)}, {BUNDLED}."
        )
    return place, None


def _divide(mapping: dict[Any, str]) -> tuple[dict[Any, str], dict[Any, str]]:
    """The entries for the table of units, and those for the table of periods."""
    for_units = {
        header: term
        for header, term in mapping.items()
        if term not in TERMS and not str(header).startswith(IN_DEMAND)
    }
    return for_units, {h: term for h, term in mapping.items() if term in (*TERMS, IGNORE)}


def _files_given(demand: Any, emissions: Any) -> list[Path]:
    given = [place for place in map(_as_path, (demand, emissions)) if isinstance(place, Path)]
    return given + [other for file in given for other in load_files(file)]


def _as_bundled(
    plant: PlantAsRead,
    entry: dict[str, str],
    losses: Losses | None,
    other_emissions: bool,
    on_network: bool,
) -> PlantAsRead:
    labels = labels_for(entry, losses)
    if other_emissions:
        labels = labels._replace(emission=plant.labels.emission)
    if on_network:
        labels = labels._replace(title="6 units on their network")
    case = bundled_case() if on_network else None
    return replace(plant, labels=labels, demand=float(entry["demand"] or 0) or None, case=case)


def _checked_for(
    demand: Any, plant: PlantAsRead, losses: Losses | None, refusals: list[ValueError], notes: Notes
) -> PlantAsRead:
    """The checks and the doubts that had to wait for the demand."""
    demands, step = _demands_and_step(demand)
    if plant.ramps_by_period:
        plant = fitted_to_demand(plant, demands, step, notes)
    units = finish_deferred_checks(plant.units, losses, demands, step, refusals, notes)
    notes += doubts(units, losses, one_hour=len(demands) <= 1, demands=demands)
    return replace(plant, units=units)


def _demands_and_step(demand: Any) -> tuple[Array, float]:
    if isinstance(demand, dict):
        return np.asarray(demand["demand"], float), demand["step"]
    return np.array([] if demand is None else [finite_number("demand", demand)]), 1.0


def _as_path(source: Any) -> Any:
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) else source


def _demand(
    periods: _Periods,
    found: Gathered,
    plant: PlantAsRead,
    mapping: dict[Any, str],
    encoding: str | None,
    notes: Notes,
) -> Any:
    (given, window, where), sheet, steady = periods, found.hours, 0.0
    is_its_own = isinstance(given, str | os.PathLike) and sheet and _lies_in(sheet, _as_path(given))
    if given is not None and sheet is not None and not is_its_own:
        notes.see(sheet.origin, "sheet", sheet.name, detail="was not used, since a demand is given")
    given = _as_path(found.loads if given is None else given)
    if isinstance(given, numbers.Number) or (given is None and sheet is None):
        return plant.demand if given is None else given
    if isinstance(given, Path) and holds_loads(given):
        sheet, loads, steady, weight = read_loads(given, encoding, notes, not window.step)
        mapping = mapping_of_loads(mapping, loads, sheet)
        if weight and not window.step:
            window = window._replace(step=weight, step_source="the weights in snapshots.csv")
    elif given is not None:
        sheets = read_sheets(
            given if isinstance(given, Path) else _as_frame(given), encoding, notes, "hour"
        )
        sheet = next((one for one in sheets if holds_hours(one.name)), sheets[0])
        if len(sheets) > 1 and not holds_hours(sheet.name):
            raise ValueError(f"{given} has several sheets; name the one with the hours 'demand'.")
    assert sheet is not None
    day, meanings = read_day(sheet, plant.labels, mapping, window, notes, where)
    plant.meanings += meanings
    return day | {"demand": day["demand"] + steady}


def _lies_in(sheet: Sheet, file: Path) -> bool:
    origin = Path(sheet.origin.rpartition(", sheet ")[0] or sheet.origin)
    return origin.resolve() == file.resolve()


def _as_frame(given: Any) -> Any:
    import pandas as pd

    if isinstance(given, pd.Series):  # its index may hold the times
        return given.to_frame("demand")
    if isinstance(given, Mapping | pd.DataFrame):
        return pd.DataFrame(given)
    return pd.DataFrame({"demand": finite_array("demand", given, 1)})
