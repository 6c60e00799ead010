"""Tables in text: delimited, lined up with spaces as in GAMS, or in Markdown."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from .numbers import is_numeric
from .sheets import MOST_CELLS, MOST_ROWS, Sheet, make_sheet

_RULES = re.compile(r"^[ \t]*(?:(?:```|~~~).*|[-|:+= \t]*(?:---|===|-\|)[-|:+= \t]*)$", re.M)
# A quoted name, or a word with any brackets that follow it.
_WORD = re.compile(
    r""""[^"]*"|'[^']*'(?!\S)|"""
    r"""(?:[^\s(\[]|\([^()]*\)|\[[^\[\]]*\]|\S)+(?: ?\([^()]*\)| \[[^\[\]\d][^\[\]]*\])*"""
)


def read_text(path: Path, text: str) -> Sheet:
    def rows(source: str, delimiter: str) -> Iterable[list[str]]:
        return csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)

    text = _RULES.sub(lambda rule: "", text) if re.search(r"```|~~~|---|===|-\|", text) else text
    sample = text[:100_000]
    try:
        if declared := re.match(r'"?sep=(.)"?[^\n]*', text):  # Excel's own first line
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
            if _is_spaced(sample, delimiter):
                delimiter = " "
        if delimiter == " ":
            return spaced(str(path), text.split("\n"), path.stem)
        table = rows(text, delimiter)
        if delimiter == "|":
            table = ([_without_markup(cell) for cell in row] for row in table)
        sheet = make_sheet(str(path), table, path.stem, delimiter)
    except csv.Error as error:
        raise ValueError(f"{path}: not readable as a table: {error}.") from None
    if delimiter == "|" and all(not row[0] for row in sheet.rows.values() if len(row) > 1):
        return replace(sheet, rows={n: row[len(row) > 1 :] for n, row in sheet.rows.items()})
    return sheet


def _is_spaced(sample: str, delimiter: str) -> bool:
    """Whether spaces part the numbers, and the delimiter is only a stray mark or a decimal one."""
    lines = [line for line in sample.split("\n") if line.strip()][:200]
    if delimiter != " " and all(delimiter in line and ":" in line for line in lines[-3:]):
        return False  # the spaces are those of timestamps
    by_spaces = sum(sum(is_numeric(w) for w in line.split()[:50]) >= 2 for line in lines)
    by_mark = sum(
        sum(is_numeric(c.strip(' "')) and " " not in c.strip() for c in line.split(delimiter)[:50])
        >= 2
        for line in lines
    )
    return delimiter == " " or (by_spaces > by_mark and 2 * by_spaces >= len(lines) - 1)


def _without_markup(cell: str) -> str:
    text = cell.strip()
    if found := re.fullmatch(r"(\*\*|__|`|\*)(.+)\1", text):
        text = found[2]
    return re.sub(r"\\([_$*])", r"\1", re.sub(r"<sup>(.*?)</sup>", r"^\1", text))


def spaced(origin: str, lines: list[str], name: str) -> Sheet:
    """Cells parted by spaces. Where names or headers hold spaces too, by two or more."""
    numbered = {n: line.strip().rstrip(";") for n, line in enumerate(lines) if line.strip(" \t;")}
    if len(numbered) > MOST_ROWS or sum(len(line.split()) for line in lines) > MOST_CELLS:
        return make_sheet(origin, map(str.split, lines))  # which says what the limit is
    fine = {n: [w.strip("\"'") for w in _WORD.findall(line)] for n, line in numbered.items()}
    coarse = {n: re.split(r"\s{2,}|\t", line) for n, line in numbered.items()}
    data = [
        n for n, words in fine.items() if 2 * sum(map(is_numeric, words[:50])) > len(words[:50])
    ]
    data = data or [n for n, words in fine.items() if len(words) == 2 and is_numeric(words[1])]
    above = max((n for n in fine if data and n < data[0]), default=None)

    def width(cells: dict[int, list[str]]) -> int:
        return Counter(len(cells[n]) for n in data).most_common(1)[0][0] if data else 0

    if above is not None and fine[above][0] == "#" and len(fine[above]) == width(fine) + 1:
        fine[above].pop(0)  # a header in a comment, as NumPy saves it
    rows, head = fine, 0 if above is None else len(fine[above])
    merged = any(sum(map(is_numeric, cell.split())) > 1 for n in data for cell in coarse[n])
    if above is not None and not (head == width(fine) and len(coarse[above]) in (1, head)):
        if merged or not all(any(map(is_numeric, coarse[n])) for n in data):
            rows = fine | ({above: coarse[above]} if len(coarse[above]) == width(fine) else {})
        elif width(coarse) - len(coarse[above]) in (0, 1):
            rows = coarse
        elif head == width(coarse):
            rows = fine | {n: coarse[n] for n in data}
    if above is not None and not any(map(is_numeric, rows[above])):
        _refuse_blanks(origin, lines, above, {n: rows[n] for n in data}, len(rows[above]))
    named = all(not is_numeric(rows[n][0]) for n in data)
    for n in rows:
        short = data and n < data[0] and len(rows[n]) == width(rows) - 1
        if (
            short
            and (named or lines[n].startswith("  "))
            and not re.match(r"table\b", numbered[n], re.I)
        ):
            rows[n] = ["", *rows[n]]  # GAMS puts no header over the names
    return make_sheet(origin, (rows.get(n, ()) for n in range(len(lines))), name, " ")


def _refuse_blanks(
    origin: str, lines: list[str], header: int, data: dict[int, list[str]], headers: int
) -> None:
    """Spaces do not mark an empty cell, so the values after one would slip to the left."""
    starts = [word.start() for word in _WORD.finditer(lines[header])]
    for n, cells in data.items():
        has_no_header = len(lines[n]) - len(lines[n].lstrip()) + len(cells[0]) <= starts[0]
        missing = headers + has_no_header - len(cells)
        if 0 < missing <= len(starts) and len(lines[n].rstrip(" \t;")) > starts[-missing]:
            raise ValueError(
                f"{origin}, row {n + 1}: {lines[n].strip()[:80]!r} has a blank cell. Write 0 there."
            )
