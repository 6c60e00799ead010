"""The visible sheets of an .xlsx workbook."""

import html
import io
import re
import warnings
import zipfile
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

from ..common.notes import Notes
from . import sheet as limits
from .numbers import Percent, Stored, Struck
from .sheet import Sheet, make_sheet


def read_workbook(path: Path, raw: bytes, notes: Notes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            if sum(member.file_size for member in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
                limit = limits.MOST_UNPACKED_BYTES // 10**6
                raise ValueError(f"{path}: too large unpacked; the limit is {limit} MB.")
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
            sheets = []
            index = b"".join(
                archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml")
            )
            is_stale = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", index))
            for page, written in zip(book.worksheets, formulas.worksheets, strict=True):
                origin = f"{path}, sheet {page.title!r}"
                if page.sheet_state != "visible":
                    notes.see(str(path), "sheet", page.title, detail="is hidden and was not used")
                    continue
                xml = archive.read(page._worksheet_path)
                sheets.append(
                    _unmerged(_read_page(origin, page, written, xml, is_stale, notes), xml)
                )
            for name in filter(re.compile(r"xl/.*comment.*\.xml$").match, archive.namelist()):
                for text in re.findall(r"<text>(.*?)</text>", archive.read(name).decode(), re.S):
                    notes.see(str(path), "comment", html.unescape(re.sub("<.*?>", "", text)))
            return sheets
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}: not a readable .xlsx workbook ({error}).") from None


def _read_page(
    origin: str, page: Any, written: Any, xml: bytes, is_stale: bool, notes: Notes
) -> Sheet:
    """`written` is the same page with its formulas. Text in a cell's format becomes a remark."""
    page.reset_dimensions()  # some programs record a wrong size
    written.reset_dimensions()
    shown: dict[str, None] = {}

    # Some programs leave the calculation to the next reader, and store 0 for every formula.
    results = re.findall(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)\s*<(?:\w+:)?v>([^<]*)", xml)
    holds_zeros = is_stale and set(results) == {b"0"}

    def value(cell: Any, content: Any) -> object:
        if cell.value is None and cell.data_type == "str":  # the formula gave an empty text
            return ""
        if cell.value is None or (
            holds_zeros and cell.value == 0
        ):  # never calculated, or no formula
            return getattr(content, "text", content) if content is not None else cell.value
        if not cell.has_style:
            return cell.value
        if cell.font.strike:
            plain = Stored(cell.value) if cell.data_type == "n" else str(cell.value).strip()
            return Struck.at(cell.coordinate, plain)
        if cell.data_type != "n" or cell.number_format == "General":
            return cell.value
        texts = re.findall(r'"(.*?)"', cell.number_format)
        shown.update(dict.fromkeys(f"numbers in {t.strip()}" for t in texts if t.strip(" -$€£")))
        return Percent(cell.value) if "%" in cell.number_format else cell.value

    formulas = written.values if re.search(rb"<(\w+:)?f[ >]", xml) else repeat(repeat(None))
    rows = (map(value, *pair) for pair in zip(page.rows, formulas, strict=False))
    sheet = make_sheet(origin, rows, page.title)
    tags = re.findall(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"[^>]*', xml)
    numbers = [int(re.findall(rb' r="(\d+)"', tag + b' r="0"')[0]) for tag in tags]
    if hidden := [sheet.line(sheet.rows[n]) for n in numbers if n in sheet.rows]:
        more = f", and so do {len(hidden) - 1:,} more" if hidden[1:] else ""
        detail, otherwise = f"is hidden, but counts{more}", "Delete the rows that do not."
        notes.see(origin, "row", hidden[0], detail=detail, otherwise=otherwise)
    return replace(sheet, remarks=tuple(shown))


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
