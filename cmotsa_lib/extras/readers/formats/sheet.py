"""Any table as a grid of trimmed text, and the limits on its size."""

import numbers
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .numbers import Stored, Struck, is_numeric

MOST_FILE_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_UNITS = 5_000
MOST_PERIODS = 110_000
MOST_ROWS = MOST_PERIODS + 100  # room for titles and notes
MOST_CELLS = 5_000_000

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, each under the number that the user's editor shows."""

    origin: str
    rows: dict[int, list[str]]
    name: str = ""
    delimiter: str = ""
    remarks: tuple[str, ...] = ()  # text outside the grid: titles, comments, what a matrix is times
    turned: bool = False  # the rows are the file's columns
    header: int = 0  # its row, where the format tells
    comments: tuple[int, ...] = ()  # rows that lost a comment's mark, since they may be the header

    def cell(self, row: int, place: int) -> str:
        """`place` counts from 0. A row is empty beyond its end."""
        return self.rows[row][place] if place < len(self.rows[row]) else ""

    def place(self, row: int) -> str:
        return f"{self.origin}, {'column' if self.turned else 'row'} {row}"

    def error(self, row: int, column: object, cause: str) -> ValueError:
        return ValueError(
            f"{self.place(row)}, {'row' if self.turned else 'column'} {column}: {cause}"
        )

    def line(self, row: list[str]) -> str:
        """A row as text again, with the copies that merged cells made left out."""
        cells = [cell for k, cell in enumerate(row) if cell and (not k or cell != row[k - 1])]
        return (self.delimiter if self.delimiter in (",", ";") else " ").join(cells)

    def transposed(self) -> "Sheet":
        """Rows of text that do not span the table are titles, and become remarks."""
        width = max(map(len, self.rows.values()))
        table = [row for row in self.rows.values() if not _is_title(row, width)]
        titles = [self.line(row) for row in self.rows.values() if _is_title(row, width)]
        if width * len(table) > MOST_CELLS:
            raise ValueError(f"{self.origin}: too many cells; the limit is {MOST_CELLS:,}.")
        columns = zip(*(row + [""] * (width - len(row)) for row in table), strict=True)
        rows = make_sheet(self.origin, columns).rows
        return replace(self, rows=rows, remarks=(*self.remarks, *titles), turned=True, comments=())


def _is_title(row: list[str], width: int) -> bool:
    if len(set(row) - {""}) == 1 and not any(map(is_numeric, row)):
        return bool(row[0])
    return len(row) != width and not any(cell[:1] in "0123456789[(" for cell in row[1:])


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
            raise ValueError(
                f"{origin}: too many rows; the limit is {MOST_UNITS:,} units or "
                f"{MOST_PERIODS:,} periods."
            )
        if count > MOST_CELLS:
            raise ValueError(f"{origin}: too many cells; the limit is {MOST_CELLS:,}.")
    return Sheet(origin, kept, name, delimiter)


def _trimmed(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Stored | Struck):
        return cell
    text = str(cell)
    if not isinstance(cell, str | bool) and isinstance(cell, numbers.Real):
        return Stored(text if "/" not in text else float(cell))
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip()
