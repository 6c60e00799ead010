"""The readers of release 1.0, which warned where today's collect notes."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ..dispatch.system import Labels, Losses
from ..dispatch.units import Units
from ..extras.readers import headers, layout, loss_table, source, unit_table
from ..extras.readers.sheets import Sheet


@contextlib.contextmanager
def _as_warnings() -> Iterator[list[str]]:
    notes: list[str] = []
    yield notes
    for note in notes:
        warnings.warn(note, stacklevel=4)


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    with _as_warnings() as notes:
        return source.read_sheets(path, encoding, notes)


def find_header(sheet: Sheet, mapping: Mapping[str, str]) -> int | None:
    row, known = layout.header_score(sheet, headers.recognizer(mapping))
    return row if known >= 2 else None


def read_units(sheet: Sheet, mapping: Mapping[str, str]) -> Units:
    with _as_warnings() as notes:
        return unit_table.read_units(sheet, mapping, "system", notes).units


def read_losses(sheets: Iterable[Sheet], units: Units) -> Losses | None:
    with _as_warnings() as notes:
        parts = []
        for sheet in sheets:
            if loss_table.loss_part(sheet.name):
                parts.append(sheet)
            else:
                notes.append(f"{sheet.origin} was not used.")
        return loss_table.read_losses(parts, unit_table.Plant(units, Labels(), []), notes)
