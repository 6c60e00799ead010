"""A file, a DataFrame or a workbook as sheets, whatever its name says that it is."""

import codecs
import re
from pathlib import Path
from typing import Any

from ....files import searched
from ..common.notes import Notes
from . import sheet as limits
from .matlab import looks_like_matlab, read_matlab
from .sheet import Sheet, make_sheet
from .text import read_text
from .workbook import read_workbook

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMS = {
    "JSON": r'\A\s*\[?\s*\{\s*"',
    "XML or HTML": r"(?s)\A\s*<(?:[?!]|[a-zA-Z].*?(?:</|/>))",
    # A title may well begin with "Variable", so a declaration of data must come before it.
    "a GAMS program": r"(?ims)^[ \t]*(?:table +\w+\(|(?:set|parameter|scalar)s?\s[^;]*?/)"
    r".*?(?:^[ \t]*(?:(?:\w+ )?variables?|equations?)\s[^;]*;|=[egl]=)",
}


def read_file(path: Path, encoding: str | None, notes: Notes) -> list[Sheet] | str:
    """The sheets of a workbook, or the text of any other file."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MOST_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}.{searched(path)}") from None
    notes.files.append(path)
    if len(raw) > limits.MOST_FILE_BYTES:
        raise ValueError(f"{path}: too large; the limit is {limits.MOST_FILE_BYTES // 10**6} MB.")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path}: an old .xls or an encrypted workbook. Save it as .xlsx or CSV.")
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(path, raw, notes)
    return re.sub(r"\r\n?", "\n", _decode(path, raw, encoding, notes))


def as_sheets(path: Path, content: list[Sheet] | str) -> list[Sheet]:
    if isinstance(content, str):
        for form, mark in _OTHER_FORMS.items():
            if re.search(mark, content[:100_000]):
                raise ValueError(f"{path}: this is {form}. Save its tables alone, as CSV or .xlsx.")
        is_a_script = path.suffix == ".m" and re.search(r"(?m)^[ \t]*[\w.(),:]+ *=", content)
        is_matlab = is_a_script or looks_like_matlab(content)
        content = read_matlab(path, content) if is_matlab else [read_text(path, content)]
    if not any(sheet.rows for sheet in content):
        raise ValueError(f"{path}: the file is empty.")
    return [sheet for sheet in content if sheet.rows]


def read_sheets(
    source: Any, encoding: str | None, notes: Notes, index: str = "unit"
) -> list[Sheet]:
    """`index` names the column that a DataFrame's index of text or of times becomes."""
    if isinstance(source, Path):
        return as_sheets(source, read_file(source, encoding, notes))
    import pandas as pd

    if not isinstance(source, pd.DataFrame):
        raise ValueError(f"Expected a name, a path or a DataFrame, not {type(source).__name__}.")
    frame = source
    names = [name for name in frame.index.names if name is not None]
    only_counts = frame.index.dtype.kind in "iub" or (
        index == "unit" and frame.index.dtype.kind == "f"
    )
    if names or frame.index.nlevels > 1:
        frame = frame.reset_index([name for name in names if name in frame.columns], drop=True)
        frame = frame.reset_index(
            drop=isinstance(frame.index, pd.RangeIndex) and not frame.index.name
        )
    elif not only_counts and index not in frame.columns:
        frame = frame.reset_index(names=index)
    cells = frame.astype(object).where(frame.notna(), None)
    header = [frame.columns.get_level_values(k) for k in range(frame.columns.nlevels)]
    if isinstance(frame.columns, pd.RangeIndex):
        header = [[]]
    return [make_sheet("DataFrame (its header is row 1)", [*header, *cells.to_numpy()])]


def _decode(path: Path, raw: bytes, encoding: str | None, notes: Notes) -> str:
    # One flag serves all files, so a file's own byte-order mark outranks it.
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding)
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
            notes.append(
                f"{path} is not Unicode and was read as Windows-1252. If the unit names look "
                "wrong, name the encoding (for example cp1250)."
            )
        return text.lstrip("\ufeff")
    raise ValueError(f"{path}: not readable as text. Name its encoding, or save it as UTF-8 CSV.")
