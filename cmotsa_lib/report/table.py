"""A table that shows in a notebook and saves as CSV, Markdown and LaTeX. Text stays text."""

import csv
import io
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .latex import label_of, latex_table, latex_text

Row = dict[str, Any]


def markdown_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(text.splitlines()))
    # Jupyter typesets what lies between two dollars, escaped or not, unless a tag parts them.
    return text.replace(r"\$", r"<span>\$</span>") if text.count("$") > 1 else text


def csv_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if formula else text


def to_csv(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    buffer, names = io.StringIO(), list(header)
    for row in (names, *rows):
        cells = [csv_text(c) if isinstance(c, str) else "" if _blank(c) else c for c in row]
        csv.writer(buffer, lineterminator="\n").writerow(cells + [""] * (len(names) - len(cells)))
    return buffer.getvalue()


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


@dataclass(frozen=True)
class Cell:
    """A number and how to print it."""

    value: float
    spec: str
    bold: bool = False
    mark: str = ""
    sd: float | None = None
    remark: str = ""

    @classmethod
    def printed(cls, text: str) -> "Cell":
        """A quoted number with the digits that its source gave."""
        return cls(float(text), f".{len(text.partition('.')[2])}f")

    def __str__(self) -> str:
        if math.isnan(self.value):
            return ""
        text = format(self.value, self.spec)
        return text.lstrip("-") if not re.search("[1-9]", text) else text  # no "-0.00"


@dataclass
class Table:
    """`rows` map column names to text, numbers or `Cell`s; a missing entry is left blank.

    A `footer` is a last line of text that sums up the rows. The CSV leaves it out.
    """

    caption: str
    rows: list[Row]
    notes: Sequence[str] = ()
    formats: Mapping[str, str] = field(default_factory=dict)
    footer: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.columns = list(dict.fromkeys(name for row in self.rows for name in row))
        self.rows = [{c: self._cell(c, row.get(c)) for c in self.columns} for row in self.rows]

    def _cell(self, column: str, value: Any) -> Cell | str:
        if _blank(value):
            return ""
        if isinstance(value, numbers.Real):
            usual = "d" if isinstance(value, numbers.Integral) else ".6g"
            return Cell(value, self.formats.get(column, usual))  # type: ignore[arg-type]
        return value if isinstance(value, Cell) else str(value)

    def column(self, name: str) -> list[Any]:
        """A column's numbers or texts."""
        return [cell.value if isinstance(cell := row[name], Cell) else cell for row in self.rows]

    def row(self, *titles: str) -> Row:
        """The numbers and texts of the first row that begins with these cells."""
        for row in self.rows:
            if [*map(str, row.values())][: len(titles)] == list(titles):
                return {name: c.value if isinstance(c, Cell) else c for name, c in row.items()}
        raise ValueError(f"No row of {self.caption!r} begins with {titles}.")

    def bold_least(
        self, *columns: str, within: Sequence[str] = (), rows: Sequence[Row] = ()
    ) -> "Table":
        """Embolden each column's least printed value, among rows that agree on `within`."""
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row in rows or self.rows:
            groups.setdefault(tuple(str(row[name]) for name in within), []).append(row)
        for group in groups.values():
            for column in columns:
                _embolden([(row, column) for row in group])
        return self

    def bold_least_across(self, *columns: str, rows: Sequence[Row] = ()) -> "Table":
        for row in rows or self.rows:
            _embolden([(row, column) for column in columns])
        return self

    def csv(self) -> str:
        """The printed numbers. Deviations, marks and remarks get columns of their own."""
        columns: dict[str, list[Any]] = {}
        for name in self.columns:
            columns[name] = [row[name] for row in self.rows]
            sds = [_deviation(cell) for cell in columns[name]]
            if any(sds):
                columns[f"{name} sd"] = sds
            for part in ("mark", "remark"):
                if any(texts := [getattr(cell, part, "") for cell in columns[name]]):
                    columns[f"{name} {part}"] = texts
        return to_csv(columns, zip(*columns.values(), strict=True))

    def markdown(self) -> str:
        rule = ["---:" if right else ":---" for right in self._right_aligned()]
        header, *body = self._printed(markdown_text, "**{}**")
        grid = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))
        notes = [markdown_text(note) for note in self.notes]
        return "\n\n".join([f"**{markdown_text(self.caption)}**", grid, *notes]) + "\n"

    def latex(self, label: str = "") -> str:
        """Its \\label is "tab:" and `label`, or else the words of its caption."""
        rows = self._printed(latex_text, r"\textbf{{{}}}")
        alignment = "".join("r" if right else "l" for right in self._right_aligned())
        caption = re.sub(r"^Table \d+\. ", "", self.caption)  # LaTeX does the numbering
        return latex_table(caption, label_of(label or caption.lower()), alignment, rows, self.notes)

    def files(self, name: str) -> dict[str, str]:
        texts = {"csv": self.csv(), "md": self.markdown(), "tex": self.latex(name)}
        return {f"tables/{name}.{kind}": text for kind, text in texts.items()}

    def __repr__(self) -> str:
        return f"<{self.caption}>"

    def __str__(self) -> str:
        right = tuple(k for k, is_right in enumerate(self._right_aligned()) if is_right)
        return "\n".join([self.caption, *aligned(self._printed(str, "{}"), right), *self.notes])

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def _right_aligned(self) -> list[bool]:
        return [any(isinstance(row[c], Cell) for row in self.rows) for c in self.columns]

    def _printed(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        def show(cell: Cell | str) -> str:
            if isinstance(cell, str):
                return escape(cell)
            number = bold.format(cell) if cell.bold else str(cell)
            sd = "" if cell.sd is None else f"({_deviation(cell)})"
            return " ".join(filter(None, [number, sd, escape(cell.mark), escape(cell.remark)]))

        lines = [self.columns, *(row.values() for row in self.rows)]
        if self.footer:
            lines.append(self.footer)
        return [[*map(show, line)] for line in lines]


def _deviation(cell: Cell | str) -> Cell | None:
    return None if isinstance(cell, str) or cell.sd is None else Cell(cell.sd, ".1e")


def _embolden(places: list[tuple[Row, str]]) -> None:
    cells = [(row, column, row[column]) for row, column in places if isinstance(row[column], Cell)]
    cells = [place for place in cells if str(place[2])]
    least = min((float(str(cell)) for _, _, cell in cells), default=None)
    for row, column, cell in cells:
        if float(str(cell)) == least:
            row[column] = replace(cell, bold=True)


def aligned(rows: list[list[str]], right: tuple[int, ...] = ()) -> list[str]:
    """Lines for a terminal. The columns at the places in `right` are set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        lines.append(("  " + "  ".join(cells)).rstrip())
    return lines
