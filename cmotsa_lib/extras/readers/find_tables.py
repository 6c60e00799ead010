"""Which file or sheet holds what, and what lies beside them unread."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .cases.matpower import is_case, read_case
from .cases.pypsa import is_pypsa
from .cases.pypsa_folder import METADATA_FILES, read_export
from .columns.layout import header_score, key, lies_turned
from .common.errors import ALL_UNKNOWN, IGNORE
from .common.notes import IGNORED, Notes
from .common.vocabulary import EMISSION_FILES
from .demand.demand_table import holds_hours
from .formats.detect import as_sheets, read_file, read_sheets
from .formats.numbers import is_numeric
from .formats.sheet import Sheet
from .generators.headers import by_name, recognizer
from .generators.loss_table import loss_part
from .generators.unit_table import PlantAsRead, read_units

PROSE = (".m", ".md", ".dat")  # often scripts or notes, so a plain table of the same name wins
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", *PROSE)
_TO_USE_EMISSIONS = "It is read only with --emissions or emissions=."
_OTHER_FORMS = (".xls", ".ods", ".json", ".mat", ".nc", ".h5", ".gms", ".xml")


@dataclass
class Gathered:
    origin: str
    plant: PlantAsRead
    emissions: Sheet | None = None
    emission_mapping: Mapping[Any, str] = field(default_factory=dict)
    losses: list[Sheet] = field(default_factory=list)
    hours: Sheet | None = None
    loads: Path | None = None  # PyPSA's loads-p_set.csv


def _holds_emissions(name: str) -> bool:
    return bool(EMISSION_FILES.search(key(name)))


def gather(
    source: Any,
    mapping: Mapping[Any, str],
    encoding: str | None,
    emissions: Sheet | None,
    given: list[Path],
    with_losses: bool,
    with_hours: bool,
    notes: Notes,
    network: bool = False,
) -> Gathered:
    """`given` are files that the user names by themselves, such as the demand's."""
    is_folder = isinstance(source, Path) and source.is_dir()
    path = _main_file(source) if is_folder else source if isinstance(source, Path) else None
    content = read_file(path, encoding, notes) if path else read_sheets(source, encoding, notes)
    files = _files_beside(path, given) if path else []  # these, and the sheets, are yet unused
    sheets: list[Sheet] = []
    if path and isinstance(content, str) and is_case(content):
        for_units, for_emissions = _divide(mapping, emissions)
        if set(for_units.values()) - {IGNORE}:
            raise ValueError(f"{path}: a MATPOWER case needs no mapping of its columns.")
        found = Gathered(
            str(path), read_case(path, content, notes, network), emissions, for_emissions
        )
    else:
        sheets = as_sheets(path, content) if path else content  # type: ignore[assignment]
        sheet = _units_sheet(sheets, mapping)
        sheets.remove(sheet)
        emissions = emissions or _emission_sheet(sheet, sheets, mapping)
        for_units, for_emissions = _divide(mapping, emissions)
        title, loads = source.resolve().stem if path else "system", None
        if is_pypsa(sheet, for_units):
            plant, loads = read_export(
                sheet, sheets, files, for_units, title, encoding, with_hours, notes
            )
        else:
            plant = read_units(sheet, for_units, title, notes)
        found = Gathered(sheet.origin, plant, emissions, for_emissions, loads=loads)

    if is_folder:
        sheets += _read_beside(files, encoding, with_losses, with_hours, notes)
        _note_unreadable(source, path, notes)
    else:
        _note_beside(files, path, with_losses and not any(loss_part(s.name) for s in sheets), notes)
    _sort_the_rest(sheets, found, with_losses, notes)
    return found


def _files_beside(path: Path, given: list[Path]) -> list[Path]:
    named = {file.resolve() for file in given}
    return [f for f in _tables(path.parent) if f.name != path.name and f.resolve() not in named]


def _note_unreadable(folder: Path, main: Path | None, notes: Notes) -> None:
    for file in sorted(folder.glob("[!.~]*.*")):
        is_data = file.suffix.lower() in _OTHER_FORMS and file.name not in METADATA_FILES
        if is_data and file != main:
            is_wanted = loss_part(file.stem) or _holds_emissions(file.stem)
            otherwise = "To use it, save it as CSV." if is_wanted else ""
            detail = "is in a form that is not read"
            notes.see(str(folder), "file", file.name, detail=detail, otherwise=otherwise)


def _sort_the_rest(sheets: list[Sheet], found: Gathered, with_losses: bool, notes: Notes) -> None:
    """Each further sheet holds losses or the demand, or goes unused."""
    for sheet in (sheet for sheet in sheets if sheet is not found.emissions):
        if loss_part(sheet.name):
            found.losses.append(sheet)
        elif holds_hours(sheet.name) and found.hours is None:
            found.hours = sheet
        elif with_losses and _count_numbers(sheet) >= len(found.plant.units) ** 2:
            raise ValueError(
                f"{sheet.origin}: these numbers would go unused. If they are loss coefficients, "
                "name the sheet loss_B, loss_B0 or loss_B00; if emissions or hours, emissions or "
                "demand; if none of these, hide it or give --no-losses."
            )
        else:
            is_a_table = _count_numbers(sheet) > 2 and not loss_part(sheet.name)
            otherwise = "To use it, name it loss_B, emissions or demand; else hide it."
            otherwise = otherwise if is_a_table and not holds_hours(sheet.name) else ""
            notes.see(sheet.origin, "sheet", sheet.name, detail="was not used", otherwise=otherwise)


def _count_numbers(sheet: Sheet) -> int:
    return sum(is_numeric(cell) for row in sheet.rows.values() for cell in row)


def _tables(folder: Path) -> list[Path]:
    try:
        files = [f for f in sorted(folder.iterdir()) if f.suffix.lower() in SUFFIXES]
    except OSError:  # a file may be readable in a folder that cannot be listed
        return []
    files = [f for f in files if not f.name.startswith((".", "~$")) and key(f.stem) != "readme"]
    plain = {key(f.stem) for f in files if f.suffix.lower() not in PROSE}
    return [f for f in files if f.suffix.lower() not in PROSE or key(f.stem) not in plain]


def _main_file(folder: Path) -> Path:
    files = _tables(folder) or sorted(folder.glob("[!.]*.*"))
    others = (loss_part, holds_hours, _holds_emissions)
    for fits in (
        lambda name: key(name) == "units",
        lambda name: key(name) == "generators",
        lambda name: not any(holds(name) for holds in others),
    ):
        if candidates := [file for file in files if fits(file.stem)]:
            break
    if len(candidates) != 1:
        raise ValueError(
            f"{folder}: expected one units.csv or units.xlsx, found {len(candidates)} tables."
        )
    return candidates[0]


def _read_beside(
    files: list[Path], encoding: str | None, with_losses: bool, with_hours: bool, notes: Notes
) -> list[Sheet]:
    sheets = []
    for file in files:
        is_table = file.suffix.lower() not in PROSE or loss_part(file.stem)
        if is_table and key(file.stem).startswith("loss") and not loss_part(file.stem):
            raise ValueError(f"{file}: unknown loss file; use loss_B, loss_B0 or loss_B00.")
        if loss_part(file.stem) and not with_losses:
            notes.see(str(file.parent), "file", file.name, IGNORED)
        elif is_table and (loss_part(file.stem) or (holds_hours(file.stem) and with_hours)):
            inside = read_sheets(file, encoding, notes)
            # One file may hold B, B0 and B00 under their names; else the file's name tells.
            named = len(inside) > 1 and loss_part(file.stem) and loss_part(inside[0].name)
            first = replace(inside[0], name=file.stem, remarks=(*inside[0].remarks, inside[0].name))
            sheets += inside if named else [first, *inside[1:]]
        else:
            otherwise = _TO_USE_EMISSIONS if _holds_emissions(file.stem) else ""
            notes.see(
                str(file.parent), "file", file.name, detail="was not used", otherwise=otherwise
            )
    return sheets


def _note_beside(files: list[Path], path: Path | None, with_losses: bool, notes: Notes) -> None:
    """Beside a single file, only what its name ties to the system is worth a note."""
    for file in files:
        if with_losses and (loss_part(file.stem) or re.search("lossb|bloss", key(file.stem))):
            notes.see(
                str(path),
                "file",
                file.name,
                detail="beside it was not used",
                otherwise="It is read only if you give the folder.",
            )
        elif _holds_emissions(file.stem):
            notes.see(
                str(path),
                "file",
                file.name,
                detail="beside it was not used",
                otherwise=_TO_USE_EMISSIONS,
            )


def _divide(
    mapping: Mapping[Any, str], emissions: Sheet | None
) -> tuple[dict[Any, str], dict[Any, str]]:
    """The entries for the units' table, and those for a second table of emissions."""
    if emissions is None:
        return dict(mapping), {}
    headers = {key(cell) for row in list(emissions.rows.values())[:100] for cell in row[:200]}
    for_emissions = {
        given: meaning
        for given, meaning in mapping.items()
        if meaning.startswith("em_")
        or (meaning in ("unit", "ignore") and key(str(given)) in headers - {""})
    }
    for_units = {given: meaning for given, meaning in mapping.items() if given not in for_emissions}
    return for_units, for_emissions | {
        given: meaning for given, meaning in for_units.items() if given == ALL_UNKNOWN
    }


def _emission_sheet(units: Sheet, others: list[Sheet], mapping: Mapping[Any, str]) -> Sheet | None:
    """A table under a name such as "emissions", unless the units' own table has those columns."""
    knows = recognizer(mapping)
    header = units.rows.get(header_score(units, knows)[0], [])
    if any(str(mapping.get(cell) or by_name(key(cell))).startswith("em_") for cell in header):
        return None
    return next((s for s in others if _holds_emissions(s.name) and header_score(s, knows)[1]), None)


def _units_sheet(sheets: list[Sheet], mapping: Mapping[Any, str]) -> Sheet:
    knows = recognizer(mapping)
    others = [
        s
        for s in sheets
        if not (loss_part(s.name) or holds_hours(s.name) or _holds_emissions(s.name))
    ]
    tables = [
        s for s in others or sheets if header_score(s, knows)[1] >= 2 or lies_turned(s, knows)
    ]
    tables = [s for s in tables if header_score(s, lambda h: by_name(key(h)))[1] >= 2] or tables
    named = [sheet for sheet in tables if key(sheet.name) == "units"]
    if len(named or tables) > 1:
        raise ValueError(
            f"{tables[0].origin} and {tables[1].origin} both list units. Name the right one "
            "'units'."
        )
    return (named or tables or [s for s in others if max(map(len, s.rows.values())) > 1] or sheets)[
        0
    ]
