"""Text files and workbooks, however they were saved, as grids of trimmed text."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

MOST_FILE_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_UNITS = 5_000
MOST_ROWS = MOST_UNITS + 100  # room for titles and notes
MOST_CELLS = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, each under the number that the user's editor shows."""

    origin: str
    rows: dict[int, list[str]]
    name: str = ""
    delimiter: str = ""

    def error(self, row: int, column: object, cause: str) -> ValueError:
        return ValueError(f"{self.origin}, row {row}, column {column}: {cause}")


def make_sheet(
    origin: str, rows: Iterable[Iterable[object]], name: str = "", delimiter: str = ""
) -> Sheet:
    kept, count = {}, 0
    for number, row in enumerate(rows, start=1):
        cells = [_trimmed(cell) for cell in row]
        count += len(cells) or 1
        if any(cells):
            while not cells[-1]:
                cells.pop()
            kept[number] = cells
        if len(kept) > MOST_ROWS:
            raise ValueError(f"{origin}: too many rows; the limit is {MOST_UNITS:,} units.")
        if count > MOST_CELLS:
            raise ValueError(f"{origin}: too many cells; the limit is {MOST_CELLS:,}.")
    return Sheet(origin, kept, name, delimiter)


def _trimmed(cell: object) -> str:
    if cell is None:
        return ""
    text = str(cell)
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip()


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Every visible, non-empty sheet of a workbook, or a text file as one sheet."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(raw) > MOST_FILE_BYTES:
        raise ValueError(f"{path}: too large; the limit is {MOST_FILE_BYTES // 10**6} MB.")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path}: an old .xls or an encrypted workbook. Save it as .xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        sheets = _read_workbook(path, raw)
    else:
        sheets = [_read_text(path, _decode(path, raw, encoding))]
    if not any(sheet.rows for sheet in sheets):
        raise ValueError(f"{path}: the file is empty.")
    return [sheet for sheet in sheets if sheet.rows]


def _decode(path: Path, raw: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and 4 * raw.count(0) > len(raw):
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(attempt)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise ValueError(f"Unknown encoding {encoding!r}.") from None
        if "\0" in text:
            break
        if attempt == "cp1252" and not encoding:
            warnings.warn(
                f"{path} is not Unicode and was read as Windows-1252. If the unit names look "
                "wrong, name the encoding (for example cp1250).",
                stacklevel=2,
            )
        return text
    raise ValueError(f"{path}: not readable as text. Name its encoding, or save it as UTF-8 CSV.")


def _read_text(path: Path, text: str) -> Sheet:
    def rows(source: str, delimiter: str) -> Iterable[list[str]]:
        if delimiter == " ":
            return ([cell.strip('"') for cell in line.split()] for line in source.splitlines())
        lines = io.StringIO(source, newline=None)
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    sample = text[:100_000]
    try:
        if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text):  # Excel's own first line
            delimiter, text = declared[1], text[declared.end() :]
        else:
            # Decimal commas and the semicolons between zones also split lines, but the real
            # delimiter splits the most lines, the header among them. Ties go against the comma.
            split = {mark: sum(len(row) > 2 for row in rows(sample, mark)) for mark in "\t;|,"}
            if not any(split.values()):
                split = {mark: sum(len(row) > 1 for row in rows(sample, mark)) for mark in "\t;|,"}
            delimiter = max(split, key=lambda mark: split[mark] + (mark != ","))
            if not split[delimiter]:
                delimiter = "," if split[","] else " "
        return make_sheet(str(path), rows(text, delimiter), path.stem, delimiter)
    except csv.Error as error:
        raise ValueError(f"{path}: not readable as a table: {error}.") from None


def _read_workbook(path: Path, raw: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 10**6
            raise ValueError(f"{path}: too large unpacked; the limit is {limit} MB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            sheets = []
            for page, written in zip(values.worksheets, formulas.worksheets, strict=True):
                if page.sheet_state == "visible":
                    page.reset_dimensions()  # some programs record a wrong size
                    written.reset_dimensions()
                    # A formula that was never calculated has no value; keep its text, not a blank.
                    rows = (
                        [
                            text if value is None else value
                            for value, text in zip(*pair, strict=True)
                        ]
                        for pair in zip(page.values, written.values, strict=True)
                    )
                    sheets.append(make_sheet(f"{path}, sheet {page.title!r}", rows, page.title))
            return sheets
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}: not a readable .xlsx workbook ({error}).") from None
