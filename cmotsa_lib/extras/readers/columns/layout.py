"""Where a sheet's header is, whichever way the table lies, and what each column's header says."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

from ....checks import ascii_number
from ..common.vocabulary import ERROR_VALUE, MISSING, MONEY
from ..formats.numbers import is_numeric
from ..formats.sheet import MOST_UNITS, Sheet
from .measures import UNIT_LIKE, Factor, Measure, find_factors, parse_measure, without_values

_BRACKET = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_STATEMENT = re.compile(r"^[A-Za-z]+:? .*[\d/%]|^[Ii]n ")
_COMMENT = re.compile(r"[#%]|//|\*(?!.*\*)")
_CURRENCY = re.compile(r" ?([$€£¥₹]) ?")
_MEASURE_AT_END = re.compile(r"(?:[\s_,/]|(?<=[a-z])(?=[kMG]W$))+(?:in\s+)?")


def key(header: str) -> str:
    """A header without its case, spacing, punctuation or unit: 'P max (MW)' gives 'pmax'."""
    return _bare(_split(header)[0])


def in_words(name: str) -> str:
    """Up to its first bracket, and without punctuation: 'PJM_Total (MW)' gives 'PJM Total'."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", name)))


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _split(text: str) -> tuple[str, list[Factor], list[Measure]]:
    """A header's name, its factors, and whatever else it states."""
    factors, rest = find_factors(text[:300])
    stated = [part for bracket in _BRACKET.findall(rest) for part in re.split("[,;]", bracket)]
    name = _BRACKET.sub(" ", rest).strip()
    for start in [0, *(gap.end() for gap in _MEASURE_AT_END.finditer(name))]:
        tail = re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", name[start:])
        if (per_energy := re.fullmatch(r"(\S+) ([kMG]Wh)", tail)) and MONEY.fullmatch(
            per_energy[1]
        ):
            tail = "/".join(per_energy.groups())  # USD_MWh
        known = parse_measure(tail).kind not in ("", "other") and len(tail.strip("^23 ")) > 1
        if known or (start and UNIT_LIKE.fullmatch(tail)) or tail in ("$", "%"):
            name, stated = re.sub(r"\bin\s*$", "", name[:start]), [*stated, tail]
            break
    return name, factors, [m for part in stated if part.strip(" *-") for m in _measures(part)]


def _measures(part: str) -> list[Measure]:
    """One part of a bracket. "MW net" is a unit and a remark."""
    whole = parse_measure(part)
    if whole.kind or re.search(r"(?i)\bper\b(?! unit)|\s/|/\s|^\s*10+ ?[kMG]W", part):
        return [whole]
    for word in without_values(part).split():
        measure = parse_measure(word)
        if len(word) > 1 and measure.power and measure.kind != "other":
            return [measure, Measure(" ".join(part.replace(word, "", 1).split()))]
    return [whole]


@dataclass
class Column:
    position: int  # from 1
    texts: list[str]  # its cells in the rows of the header, from the top down
    cells: dict[int, str] = field(repr=False)
    meaning: str | None = None
    named: bool = False  # in the user's mapping
    taken_as_given: bool = False  # the mapping also says "take its numbers as they stand"
    given_factor: float | None = None  # in that mapping
    titled: Measure = Measure()  # the unit that a title gave it

    def __post_init__(self) -> None:
        parts = [_split(text) for text in self.texts]
        self.names = [_bare(name) for name, _, _ in parts if _bare(name)]
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(name for name, _, _ in parts))
        self.phrase = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))  # its words
        self.factors = [factor for _, factors, _ in parts for factor in factors]
        stated = [measure for _, _, measures in parts for measure in measures]
        known = [m for m in stated if m.kind]
        self.measure = known[-1] if known else Measure()
        self.asides = [m.text for m in stated if m.text and m != self.measure]

    @property
    def title(self) -> str:
        return " ".join(self.texts)

    @property
    def name(self) -> str:
        """The key of its lowest header."""
        return "".join(self.names[-1:])

    @property
    def keys(self) -> list[str]:
        """Its names: all rows of the header joined, then each alone, the lowest first."""
        return ["".join(self.names), *self.names[::-1]] if self.names else []

    @property
    def factor(self) -> float:
        return self.given_factor or (self.factors[0].value if self.factors else 1.0)

    def problem(self) -> str | None:
        """Why its factor or its aside cannot be applied, if so."""
        if len(self.factors) > 1 or not all(factor.certain for factor in self.factors):
            return (
                f"{self.title!r} does not tell whether to multiply or divide. Write the factor by "
                "which its numbers are to be multiplied before the unit, as in (x10^3 $/h)."
            )
        in_percent = any(re.fullmatch(r"%.*|per ?cent", aside, re.I) for aside in self.asides)
        if in_percent and not self.taken_as_given:
            return f"{self.title!r} is in percent; give the values themselves."
        return None


@dataclass
class Layout:
    sheet: Sheet
    top: int  # the row of the header, or 0 if there is none
    columns: list[Column]
    rows: list[int]
    remarks: list[str]
    commented: list[str] = field(default_factory=list)  # rows of data behind a # or the like
    taken_from_titles: dict[str, list[str]] = field(default_factory=dict)  # by title, in words
    maybe_data: list[str] = field(default_factory=list)  # rows of the header that name no column


def header_score(sheet: Sheet, knows: Callable[[str], object]) -> tuple[int, int]:
    """The first row that names two columns (else the first with one), and how many it names."""
    best, follows_data = (0, 0), False
    for number, cells in list(sheet.rows.items())[:100]:
        if follows_data and cells[0].startswith(("# ", "% ", "//")):
            continue
        follows_data = _is_data(cells[:200], under_header=False)
        count = len({knows(cell) for cell in cells[:200] if cell and not is_numeric(cell)} - {None})
        if count >= 2 and 2 * sum(map(is_numeric, cells[:200])) < len(cells[:200]):
            return number, count
        best = best if best[1] or not count or any(map(is_numeric, cells)) else (number, 1)
    return best


def lies_turned(sheet: Sheet, knows: Callable[[str], object]) -> bool:
    firsts = [
        next(filter(None, row))
        for row in list(sheet.rows.values())[:100]
        if any(map(is_numeric, row[:9]))
    ]
    down = len({knows(cell) for cell in firsts if not is_numeric(cell)} - {None})
    return down > 0 and header_score(sheet, knows)[1] < 2 and down >= header_score(sheet, knows)[1]


def lay_out(sheet: Sheet, knows: Callable[[str], object], most: int = MOST_UNITS) -> Layout:
    """`knows` gives the meaning of a header, or None."""
    if not sheet.header and lies_turned(sheet, knows):
        sheet = sheet.transposed()
    rows, top = sheet.rows, sheet.header or header_score(sheet, knows)[0]
    first = next((n for n, row in rows.items() if n > top and _is_data(row, bool(top))), None)
    if first is None:
        raise ValueError(f"{sheet.origin}: found no rows of numbers; the limit is 1 to {most:,}.")
    top, head = _header_rows(sheet, top, first)
    body = [n for n in rows if n >= first and not _is_remark(rows[n])]
    if len(body) > most:
        raise ValueError(f"{sheet.origin}: {len(body):,} rows; the limit is 1 to {most:,}.")
    used = {*head, *body}
    width = max(len(rows[n]) for n in used)
    if width > 1000:
        raise ValueError(f"{sheet.origin}: {width:,} columns; the limit is 1,000.")

    commented = _commented_out({n: rows[n][0] for n in body})
    body = sorted({*body} - {*commented})
    columns = _columns(sheet, head, body, width)
    remarks = [*sheet.remarks, *(sheet.line(row) for n, row in rows.items() if n not in used)]
    remarks += _headings_over_several(sheet, top, head, width)
    remarks += [f"amounts in {sign}" for sign in map(_take_currency, columns) if sign]
    remarks = [*filter(None, dict.fromkeys(remarks))]
    left_out = [sheet.line(rows[n]) for n in commented]
    maybe_data = [sheet.line(rows[n]) for n in head if n > top and _names_no_column(rows[n], knows)]
    return Layout(sheet, top, columns, body, remarks, left_out, maybe_data=maybe_data)


def _names_no_column(row: list[str], knows: Callable[[str], object]) -> bool:
    """Whether it begins as a row of data does, and holds no known word, factor or unit."""
    is_a_rule = all(re.fullmatch(r"[-=:]{3,}", cell) for cell in row)
    beside_the_name = row[1:] or row  # a unit may be called "C", as a term may
    says_something = any(knows(cell) or any(_split(cell)[1:]) for cell in beside_the_name if cell)
    return bool(row[0]) and not (is_a_rule or says_something)


def _header_rows(sheet: Sheet, top: int, first: int) -> tuple[int, list[int]]:
    """The header's main row, and all its rows. The data begin in row `first`."""
    rows = sheet.rows
    before = [n for n in rows if n < first and (n == top or not rows[n][0].startswith("# "))]
    if not top and before and len(rows[before[-1]]) >= len(rows[first]):
        top = before[-1]  # none of its words is known, but it spans the table
    head = [n for n in before if n >= top > 0 and (n == top or not _is_remark(rows[n]))]
    # A comment can supply a header, but adds to one only if it states units or factors.
    prose = [n for n in sheet.comments if not any(any(_split(cell)[1:]) for cell in rows[n])]
    head = [n for n in head if n == top or n not in prose]
    if top - 1 in before and _is_grouping(rows[top - 1], rows[top], sheet):
        head.insert(0, top - 1)
    return top, head


def _columns(sheet: Sheet, head: list[int], body: list[int], width: int) -> list[Column]:
    columns: list[Column] = []
    for place in range(width):
        texts = [t for t in dict.fromkeys(sheet.cell(n, place) for n in head) if t.strip("-–")]
        cells = {n: sheet.cell(n, place) for n in body}
        has_a_twin = columns and texts and columns[-1].texts == texts
        if has_a_twin and all(cells[n] in ("", columns[-1].cells[n]) for n in body):
            continue  # the other half of a merged column
        columns.append(Column(place + 1, texts, cells))
    return columns


def _headings_over_several(sheet: Sheet, top: int, head: list[int], width: int) -> list[str]:
    """Headings of several columns that were saved over the first alone."""
    headings, cell = [], sheet.cell
    for place, n in product(range(width), head[:-1]):
        spans = cell(head[-1], place) and cell(head[-1], place + 1) and not cell(n, place + 1)
        is_heading = n != top and cell(n, place) != cell(head[-1], place)
        if spans and (is_heading or find_factors(cell(n, place))[0]):
            headings.append(cell(n, place))
    return headings


def _commented_out(firsts: dict[int, str]) -> list[int]:
    """The rows, given with their first cells, that stand behind a comment's mark."""
    marked = {n: cell for n, cell in firsts.items() if _COMMENT.match(cell)}
    marked = {n: cell for n, cell in marked.items() if not ERROR_VALUE.fullmatch(cell)}
    others = [cell for n, cell in firsts.items() if n not in marked]
    if not marked or not others:  # all the names may begin so
        return []
    if all(cell[:1].isdigit() for cell in others):  # among 1, 2 and 4, "#3" was taken out
        return [*marked]
    # Among words, "#1" and "#2" are names. So is a lone "#3", if it is the third.
    found = {n: re.match(r"# ?(\d+)\b", cell) for n, cell in marked.items()}
    numbers = {n: int(match[1]) for n, match in found.items() if match}
    in_place = any(numbers.get(n) == place for place, n in enumerate(firsts, start=1))
    names = numbers if len(numbers) > 1 or in_place else {}
    return [n for n in marked if n not in names]


def _take_currency(column: Column) -> str:
    """Take the sign off amounts such as $420, if the column has just one."""
    signs = {sign for cell in column.cells.values() for sign in _CURRENCY.findall(cell)}
    bare = {
        n: _CURRENCY.sub("", c) for n, c in column.cells.items() if signs and _CURRENCY.search(c)
    }
    if len(signs) != 1 or not all(map(is_numeric, bare.values())):
        return ""
    column.cells |= bare
    return signs.pop()


def _is_data(row: list[str], under_header: bool) -> bool:
    values = [
        cell
        for cell in row
        if re.match(r"[-+−]?\.?\d[\d.,:' ]*(?:$|[eE:T/ -])", cell) or is_numeric(cell)
    ]
    missing = [*filter(MISSING.fullmatch, row)]
    has_a_unit = any(parse_measure(cell).kind for cell in row[1:] if cell not in missing)
    if under_header and len(set(row) - {""}) > 1 and has_a_unit:
        # A row of units of measure holds no time, and no number but a factor.
        amounts = [cell for cell in values if is_numeric(cell) and not _is_a_power_of_ten(cell)]
        is_timed = row[0] in values and bool(re.search(r"\d[:/-]\d", row[0]))
        return bool(amounts) or is_timed or 2 * len(values) > len(row)
    if under_header and missing and not has_a_unit:
        return True
    if under_header and "" in row[:2] and all(find_factors(cell)[0] for cell in row if cell):
        return False
    return (
        bool(values)
        and not _is_remark(row)
        and (under_header or 2 * len(values) >= len([*filter(None, row)]))
    )


def _is_a_power_of_ten(cell: str) -> bool:
    return bool(re.fullmatch(r"[0.,]*1[0.,]*(e[-+]?\d+)?", ascii_number(cell), re.I))


def _is_remark(row: list[str]) -> bool:
    filled = [*dict.fromkeys(filter(None, row))]
    if ERROR_VALUE.fullmatch(filled[0]):
        return False
    if any(map(is_numeric, filled)) and not re.match(r"[#%*](?!\d)", filled[0]):
        return False
    marked = filled[0][0] in "#%*" and (len(filled) == 1 or filled[0][1:2] in ("", " "))
    worded = len(filled) == 1 and (len(filled[0].split()) > 2 or _STATEMENT.search(filled[0]))
    return (marked and (len(filled) == 1 or not any(map(is_numeric, filled[2:])))) or bool(worded)


def _is_grouping(row: list[str], header: list[str], sheet: Sheet) -> bool:
    """Headings over groups of columns, as merged cells leave them; a title is one text."""
    if len(row) > len(header) or sheet.delimiter == " " or any(map(is_numeric, row)):
        return False
    groups = set(row) - {""}
    return (
        len(row) > 1 and (not row[0] or len(groups) > 1) and len([*filter(None, row)]) > len(groups)
    )
