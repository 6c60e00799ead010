"""The visible sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

from . import sheets as limits
from .sheets import Sheet, make_sheet


def read_workbook(path: Path, raw: bytes, notes: list[str]) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
                limit = limits.MOST_UNPACKED_BYTES // 10**6
                raise ValueError(f"{path}: too large unpacked; the limit is {limit} MB.")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            sheets = []
            for page, written in zip(values.worksheets, formulas.worksheets, strict=True):
                origin = f"{path}, sheet {page.title!r}"
                if page.sheet_state != "visible":
                    notes.append(f"{origin} is hidden and was not used.")
                    continue
                page.reset_dimensions()  # some programs record a wrong size
                written.reset_dimensions()
                # A formula that was never calculated has no value; keep its text, not a blank.
                rows = (
                    [text if value is None else value for value, text in zip(*pair, strict=True)]
                    for pair in zip(page.values, written.values, strict=True)
                )
                sheet = make_sheet(origin, rows, page.title)
                sheets.append(_unmerged(sheet, archive.read(page._worksheet_path)))
            return sheets
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}: not a readable .xlsx workbook ({error}).") from None


def _unmerged(sheet: Sheet, xml: bytes) -> Sheet:
    """A merged cell's value in every cell that it covers. openpyxl's quick mode does not tell."""
    from openpyxl.utils import range_boundaries

    rows, width = sheet.rows, max(map(len, sheet.rows.values()), default=0)
    last, filled = max(rows, default=0), 0
    for area in re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
        left, top, right, bottom = range_boundaries(area.decode())
        if len(rows.get(top, ())) < left or not rows[top][left - 1]:
            continue
        right, bottom = min(right, width), min(bottom, last)
        filled += (bottom - top + 1) * right
        if filled > 4 * limits.MOST_CELLS:
            raise ValueError(f"{sheet.origin}: too many cells; the limit is {limits.MOST_CELLS:,}.")
        for row in filter(None, map(rows.get, range(top, bottom + 1))):
            row += [""] * (right - len(row))
            row[left - 1 : right] = [rows[top][left - 1]] * (right - left + 1)
    return replace(sheet, rows=rows)
