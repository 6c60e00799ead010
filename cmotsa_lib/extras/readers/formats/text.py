"""Tables in text: delimited, lined up with spaces as in GAMS, or in Markdown."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .numbers import is_numeric
from .sheet import MOST_CELLS, MOST_ROWS, Sheet, make_sheet

Rows = dict[int, list[str]]
_RULES = re.compile(r"^[ \t]*(?:(?:```|~~~).*|[-|:+= \t]*(?:---|===|-\|)[-|:+= \t]*)$", re.M)
_COMMENT = re.compile(r"\s*(?:[#%] |//)")
_GROUPED_OR_BRACKETED = re.compile(r"-?\d{1,3}(?: \d{3})+(?:[.,]\d+)?|[\[(].*")
# A quoted name, or a word with any brackets that follow it.
_WORD = re.compile(
    r""""[^"]*"|'[^']*'(?!\S)|"""
    r"""(?:[^\s(\[]|\([^()]*\)|\[[^\[\]]*\]|\S)+(?: ?\([^()]*\)| \[[^\[\]\d][^\[\]]*\])*"""
)


def read_text(path: Path, text: str) -> Sheet:
    text = _RULES.sub(lambda rule: "", text) if re.search(r"```|~~~|---|===|-\|", text) else text
    try:
        if declared := re.match(r'"?sep=(.)"?[^\n]*', text):  # Excel's own first line
            delimiter, text = declared[1], text[declared.end() :]
        else:
            delimiter = _find_delimiter(text[:100_000])
        if delimiter == " ":
            return spaced(str(path), text.split("\n"), path.stem)
        table = _rows(text, delimiter)
        if delimiter == "|":
            table = ([_without_markup(cell) for cell in row] for row in table)
        sheet = make_sheet(str(path), table, path.stem, delimiter)
    except csv.Error as error:
        raise ValueError(
            f"{path}: not readable as a table: {error}. Is a quote left open?"
        ) from None
    if '"' in text:
        _refuse_rows_in_a_quote(sheet)
    if delimiter == "|" and all(not row[0] for row in sheet.rows.values() if len(row) > 1):
        return replace(sheet, rows={n: row[len(row) > 1 :] for n, row in sheet.rows.items()})
    return sheet


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _find_delimiter(sample: str) -> str:
    """The mark that gives the header and the rows of data one width."""
    lines = [line for line in sample.split("\n") if line.strip()][:200]
    lines = [line for line in lines if not _COMMENT.match(line)] or lines
    fitting = {mark: _rows_of_one_width(lines, mark) for mark in "\t;|,"}
    best = max(
        fitting, key=fitting.__getitem__
    )  # a tie goes against the comma, which may be decimal
    return best if fitting[best] else _delimiter_of_a_ragged_table("\n".join(lines))


def _rows_of_one_width(lines: list[str], mark: str) -> int:
    """How many the mark gives, the header among them; 0 unless they make up the table."""
    rows = [[cell.strip() for cell in next(_rows(line, mark))] for line in lines]
    data = [k for k, row in enumerate(rows) if len(row) > 1 and _is_parted_into_numbers(row)]
    if not data:
        return 0
    width = Counter(len(rows[k]) for k in data).most_common(1)[0][0]
    first = next(k for k in data if len(rows[k]) == width)
    has_a_header = first > 0 and len(rows[first - 1]) >= width
    # An editor may drop the empty cells at the end of a row.
    widths = range(2, len(rows[first - 1]) + 1) if has_a_header else [width]
    body = [k for k in data if k >= first and len(rows[k]) in widths]
    among = range(first, body[-1] + 1) if has_a_header else range(first, len(lines))
    others = [k for k in among if k not in body and re.search(r"\d", lines[k])]
    is_whole = not others and (has_a_header or len(body) > max(first, 1))
    return is_whole * (len(body) + has_a_header)


def _is_parted_into_numbers(cells: list[str]) -> bool:
    """Whether some cell is a number, and none holds several with spaces between them."""
    several = [cell for cell in cells if sum(map(is_numeric, cell.split()[:50])) > 1]
    if any(not _GROUPED_OR_BRACKETED.fullmatch(cell) for cell in several):
        return False
    return any(is_numeric(_without_markup(cell)) for cell in cells[:50])


def _delimiter_of_a_ragged_table(sample: str) -> str:
    # Decimal commas and the semicolons between zones also split lines, but the real delimiter
    # splits the most lines, the header among them. Ties go against the comma.
    split = {mark: sum(len(row) > 2 for row in _rows(sample, mark)) for mark in "\t;|,"}
    if not any(split.values()):
        split = {mark: sum(len(row) > 1 for row in _rows(sample, mark)) for mark in "\t;|,"}
    delimiter = max(split, key=lambda mark: split[mark] + (mark != ","))
    if not split[delimiter]:
        delimiter = "," if split[","] else " "
    if delimiter == " " and _is_one_column(sample):
        return "\t"  # so that a title stays in one piece
    return " " if _is_spaced(sample, delimiter) else delimiter


def _refuse_rows_in_a_quote(sheet: Sheet) -> None:
    """A quote that is left open takes the following rows into its cell."""
    width = 2
    for number, row in sheet.rows.items():
        for cell in (cell for cell in row if "\n" in cell):
            for fields in (line.split(sheet.delimiter) for line in cell.split("\n")):
                numbers = sum(is_numeric(field.strip()) for field in fields)
                if len(fields) >= width - (width > 2) and numbers >= (2 if width > 3 else 1):
                    raise ValueError(
                        f"{sheet.place(number)}: the quote before {cell.splitlines()[0][:40]!r} is "
                        "not closed, and takes in further rows. Close it or remove it."
                    )
        width = max(width, len(row))


def _is_one_column(sample: str) -> bool:
    """Whether numbers stand alone in their lines, and any other line has one at most."""
    lines = [line.split() for line in sample.split("\n")[:200] if line.strip()]
    counts = [sum(map(is_numeric, words[:50])) for words in lines]
    alone = sum(count == len(words) == 1 for count, words in zip(counts, lines, strict=True))
    return alone > 1 and max(counts) == 1 and 2 * alone > sum(counts)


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
    rows = {n: [w.strip("\"'") for w in _WORD.findall(line)] for n, line in numbered.items()}
    data = _rows_of_numbers(rows)
    for n in (n for n in rows if data and numbered[n][:2] in ("# ", "% ", "//")):
        if n > data[0] or not heads(numbered[n][2:], numbered[data[0]]):
            rows[n], numbered[n] = [numbered[n]], ""  # a comment that is no header stays whole
    data = _rows_of_numbers(rows)
    header = max((n for n in rows if data and n < data[0] and numbered[n]), default=None)
    comments: tuple[int, ...] = ()
    if header is not None:
        if rows[header][0] == "#" and len(rows[header]) == _width(rows, data) + 1:
            rows[header].pop(0)  # a header in a comment, as NumPy saves it
            comments = (header + 1,)
        if not _has_a_word_a_column(lines, rows, header, data):
            wide = {n: re.split(r"\s{2,}|\t", line) for n, line in numbered.items() if line}
            rows = _with_spaces_in_cells(rows, rows | wide, header, data)
        if not any(map(is_numeric, rows[header])):
            _refuse_blanks(origin, lines, header, {n: rows[n] for n in data}, len(rows[header]))
        _pad_short_headers(lines, rows, data)
    sheet = make_sheet(origin, (rows.get(n, ()) for n in range(len(lines))), name, " ")
    return replace(sheet, comments=tuple(n for n in comments if n in sheet.rows))


def heads(comment: str, row: str) -> bool:
    """Whether the comment has a word, or a group of words, for each cell of the row."""
    ways = (_WORD.findall(comment), re.split(r"\s{2,}|\t", comment.strip()))
    fitting = [cells for cells in ways if len(cells) == len(_WORD.findall(row))]
    return any(not any(is_numeric(cell.strip("\"'")) for cell in cells) for cells in fitting)


def _rows_of_numbers(rows: Rows) -> list[int]:
    data = [
        n for n, words in rows.items() if 2 * sum(map(is_numeric, words[:50])) > len(words[:50])
    ]
    return data or [n for n, words in rows.items() if len(words) == 2 and is_numeric(words[1])]


def _pad_short_headers(lines: list[str], rows: Rows, data: list[int]) -> None:
    """GAMS puts no header over the names."""
    named = all(not is_numeric(rows[n][0]) for n in data)
    for n in (n for n in rows if n < data[0]):
        is_short = len(rows[n]) == _width(rows, data) - 1
        is_a_title = re.match(r"table\b", lines[n].strip(), re.I)
        if is_short and (named or lines[n].startswith("  ")) and not is_a_title:
            rows[n] = ["", *rows[n]]


def _width(rows: Rows, data: list[int]) -> int:
    return Counter(len(rows[n]) for n in data).most_common(1)[0][0]


def _has_a_word_a_column(lines: list[str], words: Rows, header: int, data: list[int]) -> bool:
    """Whether single spaces part all cells, the names in GAMS's first column aside."""
    headers, groups = len(words[header]), len(re.split(r"\s{2,}|\t", lines[header].strip(" \t;")))
    if groups not in (1, headers):
        return False
    indent = len(lines[header]) - len(lines[header].lstrip())
    under_no_header = all(
        len(words[n]) == headers + 1 and lines[n].find(words[n][0]) + len(words[n][0]) < indent
        for n in data
    )
    return under_no_header or headers == _width(words, data)


def _with_spaces_in_cells(words: Rows, wide: Rows, header: int, data: list[int]) -> Rows:
    """Take from `wide`, which is split at two spaces, the header, the data or both."""
    joins_numbers = any(sum(map(is_numeric, cell.split())) > 1 for n in data for cell in wide[n])
    if joins_numbers or not all(any(map(is_numeric, wide[n])) for n in data):
        fits = len(wide[header]) == _width(words, data)
        return words | {header: wide[header]} if fits else words
    width = _width(wide, data)
    # A long name leaves a single space before its first number.
    wide = wide | {n: words[n] for n in data if len(wide[n]) < len(words[n]) == width}
    if width - len(wide[header]) in (0, 1):
        return wide
    return words | {n: wide[n] for n in data} if len(words[header]) == width else words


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
