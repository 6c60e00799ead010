"""Numbers as people type and paste them."""

import math
import re
from collections.abc import Iterable

from ....checks import ascii_number

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}([{0}]\d{{3}})+([{1}]\d*)?"
_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit


class Stored(str):
    """A cell that was a number already. Its text is never parsed as typed text is."""


class Percent(Stored):
    """A stored number that its workbook shows in percent."""


class Struck(str):
    """A cell that its workbook shows struck through. It is refused only where it is read."""

    coordinate: str
    plain: str

    @classmethod
    def at(cls, coordinate: str, plain: str) -> "Struck":
        cell = cls(plain)
        cell.coordinate, cell.plain = coordinate, plain
        return cell

    @property
    def doubt(self) -> str:
        return f"{self.coordinate} is struck through. Delete or restore it."


def as_it_stands(cell: str) -> str:
    """The cell without what its format shows."""
    cell = cell.plain if isinstance(cell, Struck) else cell
    return Stored(cell) if isinstance(cell, Percent) else cell


def is_numeric(cell: str) -> bool:
    """Whether the cell is meant as a number, though it may not be a usable one."""
    pattern = r"[-+]? ?(?:[\d.,' ]*\d\.?(?:e[-+]?\d+)?|nan|inf)"
    return isinstance(cell, Stored) or bool(re.fullmatch(pattern, ascii_number(cell), re.I))


class NumberReader:
    """Reads the numbers of one table, whose cells together show which decimal mark it uses."""

    def __init__(self, cells: Iterable[str], delimiter: str = "") -> None:
        marks = set()
        for cell in cells:
            text = "" if isinstance(cell, Stored) else ascii_number(cell)
            last = re.fullmatch(r"[+-]?[\d.,' ]*([.,])\d+(?:[eE][+-]?\d+)?", text)
            if last and text.count(last[1]) == 1 and not _THREE_DIGITS.fullmatch(text):
                marks.add(last[1])
        self._marks = marks
        self._dot_is_usual = not marks and delimiter != ";"

    def read(self, cell: str) -> float:
        if not cell:
            raise ValueError("the cell is empty. Write 0 if zero is meant.")
        if isinstance(cell, Struck):
            raise ValueError(cell.doubt)
        if isinstance(cell, Percent):
            raise ValueError(f"the cell shows {100 * float(cell):g}%. Give the amount itself.")
        if isinstance(cell, Stored) and math.isfinite(float(cell)):
            return float(cell)
        text = re.sub(r"^'?([+-]?) *", r"\1", ascii_number(cell))
        if _THREE_DIGITS.fullmatch(text):
            text = self._settle(text)
        else:
            for group, decimal in ((",", "."), (".", ","), (" '", ".,")):
                if re.fullmatch(_GROUPED.format(group, decimal), text):
                    text = re.sub(f"[{group}]", "", text)
                    break
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
            hint = " Recalculate and save the workbook." if cell.startswith("=") else ""
            raise ValueError(f"{cell[:40]!r} is not a finite number.{hint}")
        return float(text)

    def _settle(self, text: str) -> str:
        """In 1,234 or 1.234 the mark groups thousands only if the other one is decimal."""
        mark, joined = text[-4], text[:-4] + text[-3:]
        if self._marks == {mark} or (mark == "." and self._dot_is_usual):
            return text
        if len(self._marks) == 1:
            return joined
        raise ValueError(
            f"{text!r} is ambiguous: is the mark a decimal one or does it group thousands? "
            f"Write {text}0 or {joined}."
        )
