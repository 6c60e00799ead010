"""The readers of release 1.1, which took a list for their notes, and of 1.0, which warned."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..dispatch.system import Labels, Losses
from ..dispatch.units import Units
from ..extras.readers import find_tables as gathering
from ..extras.readers.cases import matpower, pypsa
from ..extras.readers.columns import layout
from ..extras.readers.columns.measures import find_factors
from ..extras.readers.common.notes import Notes
from ..extras.readers.demand import demand_table as hours
from ..extras.readers.demand.window import Window
from ..extras.readers.formats import detect as source
from ..extras.readers.formats import workbook
from ..extras.readers.formats.sheet import Sheet
from ..extras.readers.generators import dimensions, headers, loss_table, unit_table


def _with_a_list(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def released(*arguments: Any, **keywords: Any) -> Any:
        call = inspect.signature(function).bind(*arguments, **keywords)
        notes, call.arguments["notes"] = call.arguments["notes"], (account := Notes())
        result = function(*call.args, **call.kwargs)
        account.close()
        notes += account
        return result

    return released


add_emissions = _with_a_list(unit_table.add_emissions)
gather = _with_a_list(gathering.gather)
interpret = _with_a_list(headers.interpret)
labels_of = _with_a_list(dimensions.labels_of)
read_case = _with_a_list(matpower.read_case)
read_file = _with_a_list(source.read_file)
read_generators = _with_a_list(pypsa.read_generators)
read_losses = _with_a_list(loss_table.read_losses)
read_sheets = _with_a_list(source.read_sheets)
read_units = _with_a_list(unit_table.read_units)
read_workbook = _with_a_list(workbook.read_workbook)


@_with_a_list
def read_hours(sheet: Sheet, power: str, notes: Notes) -> tuple[Any, list[str], Any]:
    """Its caller knows of no other period than the hour."""
    day, meanings = hours.read_day(sheet, Labels(power=power), {}, Window(step=1), notes)
    return {n: day[n] for n in hours.AMOUNTS if n in day}, list(day["hour_names"]), meanings


def refuse_stray_factors(table: layout.Layout) -> None:
    for remark in table.remarks:
        if find_factors(remark)[0]:
            raise ValueError(f"{table.sheet.origin}: {remark!r} states a factor for no column.")


def _warning(function: Callable[..., Any], *arguments: Any, notes: Iterable[str] = ()) -> Any:
    collected = list(notes)
    result = function(*arguments, collected)
    for note in collected:
        warnings.warn(note, stacklevel=3)
    return result


def first_read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    return _warning(read_sheets, path, encoding)


def first_read_units(sheet: Sheet, mapping: Mapping[str, str]) -> Units:
    return _warning(read_units, sheet, mapping, "system").units


def first_read_losses(sheets: Iterable[Sheet], units: Units) -> Losses | None:
    sheets = list(sheets)
    parts = [sheet for sheet in sheets if loss_table.loss_part(sheet.name)]
    unused = [f"{sheet.origin} was not used." for sheet in sheets if sheet not in parts]
    return _warning(read_losses, parts, unit_table.PlantAsRead(units, Labels(), []), notes=unused)


def find_header(sheet: Sheet, mapping: Mapping[str, str]) -> int | None:
    row, known = layout.header_score(sheet, headers.recognizer(mapping))
    return row if known >= 2 else None
