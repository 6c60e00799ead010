"""What each column of a units table means: by the user's word, its cells, its name or its unit."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ....dispatch.units import EMISSION, EXPONENTIAL, RAMP, VALVE
from ..columns.layout import Column, Layout, header_score, key
from ..columns.mapping import apply_mapping, handle, with_a_factor
from ..columns.resolve import KNOWN, PART_OF_NAME, account_for_columns, listed, misspelt, refuse
from ..columns.unknown import Content, content_of, counts_up, says_off
from ..common import vocabulary as words
from ..common.errors import ALL_UNKNOWN, COLUMNS, IGNORE
from ..common.notes import Notes
from ..formats.numbers import Struck, is_numeric
from ..formats.sheet import Sheet
from .dimensions import conflicts, infer_from_measures

_MOST_OF_A_TYPE = 99  # a higher number is a unit's name, and no count


def by_name(name: str) -> str | None:
    limits = (term for term, form in words.LIMIT_NAMES.items() if form.fullmatch(name))
    return KNOWN.get(name) or next(limits, None)


def recognizer(mapping: Mapping[Any, str]) -> Any:
    """For finding the header: a function that tells known headers and letters from other text."""
    mapped = {key(str(given)) for given in mapping if not str(given).isdigit()} - {""}

    def knows(header: str) -> str | None:
        name = key(header)
        lettered = words.SYMBOLS.fullmatch(name) and not re.fullmatch(r"[gpu]\d+", name)
        return by_name(name) or (name if name in mapped or lettered or name == "pnom" else None)

    return knows


def with_unknown_header(sheet: Sheet, mapping: Mapping[Any, str]) -> Sheet:
    """Headers that we do not know still stand above the units, even those called A, B and C."""
    knows, rows = recognizer(mapping), [*sheet.rows.items()][:100]
    top, known = header_score(sheet, knows)
    labels = [row[0] for _, row in rows if any(map(is_numeric, row))]
    terms = [label for label in labels if knows(label) and not re.fullmatch(r"[A-Z]\d*", label)]
    if known >= 2 or terms or {*labels} & {*map(str, mapping)}:
        return sheet
    for (number, row), (_, below) in pairwise(rows):
        if (
            len(row) >= len(below)
            and not any(map(is_numeric, row))
            and sum(map(is_numeric, below)) > 1
        ):
            return replace(
                sheet, header=top if 0 < top < number and len(sheet.rows[top]) > 1 else number
            )
    return sheet


def interpret(
    table: Layout, mapping: Mapping[Any, str], notes: Notes, needed: tuple[str, ...]
) -> dict[str, Column]:
    """The column for each meaning. Raises one error for all problems."""
    apply_mapping(table.columns, mapping, COLUMNS, notes, by_name)
    _read_headers(table)
    _refuse_two_tables(table)
    _choose_the_names(table)
    _join_names(table)

    problems: list[str] = []
    blanks, places = _sort_out(table, problems, ALL_UNKNOWN in mapping)
    if "unit" in places and _may_count_units(places["unit"], table.columns):
        problems.append(
            f"{places['unit'].title!r} may count the units in each row. If so, give each unit a "
            "row of its own. Or are these their names?"
        )
        notes.entries.append(f"{handle(places['unit'], table.columns)}=unit")
    others = [column for column in table.columns if column not in blanks]
    unknown = account_for_columns(table, others, mapping, problems, notes)
    problems += _why_unknown(table, unknown)

    grave, slight = conflicts(places)
    problems += [text for text, _ in grave]
    notes.entries += [with_a_factor(column, table.columns) for _, column in grave]
    for text in slight:
        notes.doubt(f"{table.sheet.origin}: {text} If the unit is right, map it to another term.")

    if "ramp" in places and ("ramp_up" in places or "ramp_down" in places):
        problems.append(f"{places['ramp'].title!r} is a ramp both ways, but another is given too.")
        blanks.append(places["ramp"])
    if (missing := _missing(places, needed)) and not blanks:
        problems.append(f"missing column {', '.join(missing)}.")
        if "p_max" in needed and {*missing} & {*needed} and not unknown:
            problems[-1] += " The limits and the costs belong in one table."
        blanks += unknown
    refuse(table, problems, blanks, unknown, COLUMNS, notes.entries)
    return places


def _read_headers(table: Layout) -> None:
    for column in (column for column in table.columns if not column.named):
        column.meaning = next(filter(None, map(by_name, column.keys)), None)
        has_a_range = any(re.search(r"\d\D+\d", cell) for cell in column.cells.values())
        if column.name == "zone" and not has_a_range:  # where the unit stands, such as "North"
            column.meaning = None
    infer_from_measures([column for column in table.columns if column.meaning != IGNORE])


def _refuse_two_tables(table: Layout) -> None:
    """A second table repeats the headers, or stands after a gap with another number of rows."""
    meanings = [column.meaning for column in table.columns if column.meaning not in (None, IGNORE)]
    repeats = meanings.count("p_max") > 1 and 2 * len(set(meanings)) <= len(meanings) > 2
    filled = [c for c in table.columns if any(c.cells.values()) and c.meaning != IGNORE]
    is_timed = any(words.PERIOD_COLUMNS["hour"].fullmatch(c.name) for c in filled if c.name != "h")
    has_a_demand = any(words.DEMAND.fullmatch(c.name) for c in filled if not c.meaning)
    if repeats or _has_a_table_after_a_gap(table, filled) or (is_timed and has_a_demand):
        raise ValueError(
            f"{table.sheet.origin}: two tables stand side by side. Put further units below the "
            "first ones, and any other table on a sheet or in a file of its own."
        )


def _has_a_table_after_a_gap(table: Layout, filled: list[Column]) -> bool:
    for gap in (c.position for c in table.columns if not c.texts and not any(c.cells.values())):
        sides = [c for c in filled if c.position < gap], [c for c in filled if c.position > gap]
        heights = [sum(any(c.cells[n] for c in side) for n in table.rows) for side in sides]
        amounts = [c for c in sides[1] if not c.meaning and content_of(c, True) == Content.AMOUNTS]
        if min(map(len, sides)) > 1 and heights[0] != heights[1] and amounts:
            return True
    return False


def _choose_the_names(table: Layout) -> None:
    """One column names the units. Others that could are labels."""
    naming = [column for column in table.columns if column.meaning == "unit"]
    if not naming:
        first = next((c for c in table.columns if any(c.cells.values())), table.columns[0])
        is_text = not first.texts and not any(map(is_numeric, first.cells.values()))
        if not first.meaning and (is_text or table.sheet.turned):
            first.meaning = "unit"
        return
    chosen = [column for column in naming if column.named]
    chosen = chosen or [column for column in naming if column.name != "plant"] or naming
    # Rows that share a name are one unit, so the choice is free only if no name repeats.
    if not chosen[0].named and all(len({*c.cells.values()}) == len(table.rows) for c in chosen):
        chosen = [column for column in chosen if not _may_count_units(column, table.columns, True)]
        chosen = sorted(chosen, key=_rank_as_names)[:1] or naming
    for column in naming:
        column.meaning = "unit" if column in chosen else None


def _rank_as_names(column: Column) -> tuple[bool, bool]:
    """Words come before numbers, and of those a serial number comes last."""
    are_numbers = all(map(is_numeric, column.cells.values()))
    return are_numbers, are_numbers and bool(words.IDENTIFIERS.fullmatch(column.phrase))


def _join_names(table: Layout) -> None:
    """Where a name repeats, the plant becomes a part of it. So do all columns mapped to "unit"."""
    naming = [column for column in table.columns if column.meaning == "unit"]
    if not naming or (len(naming) > 1 and not all(column.named for column in naming)):
        return
    *parts, names = naming
    if not parts:
        places = [c for c in table.columns if not c.meaning and _names_a_place(c)]
        parts = [place for place in places if _tells_namesakes_apart(place, names)][:1]
    for column in parts[::-1]:
        for row, part in zip(table.rows, _filled_down(column), strict=True):
            if names.cells[row] and not isinstance(names.cells[row], Struck):
                names.cells[row] = f"{part} {names.cells[row]}".strip()
        column.meaning = PART_OF_NAME


def _names_a_place(column: Column) -> bool:
    cells = column.cells.values()
    is_an_area = words.AREA.fullmatch(column.phrase) and not any(map(is_numeric, cells))
    return bool(is_an_area or words.PLACE.search(column.phrase)) and not column.measure.kind


def _tells_namesakes_apart(place: Column, names: Column) -> bool:
    """Whether some name occurs in more than one place."""
    rows = zip(_filled_down(place), names.cells.values(), strict=True)
    pairs = {(where, name) for where, name in rows if name}
    return len(pairs) > len({name for _, name in pairs})


def _filled_down(column: Column) -> list[str]:
    """A plant may be named in its first row alone."""
    above = ""
    return [above := cell or above for cell in column.cells.values()]


def _may_count_units(names: Column, columns: list[Column], has_names: bool = False) -> bool:
    """Whether "Units" may tell how many there are of a type, and not name them."""
    cells = [*names.cells.values()]
    if names.named or not words.COUNT_NAMES.fullmatch("".join(names.names)):
        return False
    if not all(map(str.isdigit, cells)) or max(numbers := [*map(int, cells)]) > _MOST_OF_A_TYPE:
        return False
    are_rising, are_distinct = numbers == sorted(numbers), len(set(numbers)) == len(numbers)
    if names.name == "no" and are_distinct and (are_rising or counts_up(cells)):
        return False
    if are_rising and counts_up(cells):
        return False
    before = [[*column.cells.values()] for column in columns[: names.position - 1]]
    has_types = has_names or any(any(c) and not any(map(is_numeric, c)) for c in before)
    return has_types or not are_rising


def _sort_out(
    table: Layout, problems: list[str], has_a_star: bool
) -> tuple[list[Column], dict[str, Column]]:
    """The columns that need a term, and those that are understood."""
    letters, bare = [], []
    blanks: list[Column] = []
    places: dict[str, Column] = {}
    for column in table.columns:
        values = [*filter(None, column.cells.values())]
        if column.meaning == "cubic":
            if any(value.strip("0.,-") for value in values):
                problems.append(f"{column.title!r} cannot be used: the model has no cubic term.")
        elif column.meaning in places:
            other = places[column.meaning]
            problems.append(f"both {other.title!r} and {column.title!r} mean {column.meaning}.")
            blanks += [other, column]
        elif column.meaning:
            places |= {} if column.meaning in (IGNORE, PART_OF_NAME) else {column.meaning: column}
        elif words.SYMBOLS.fullmatch(column.name) and any(re.search(r"\d", v) for v in values):
            letters.append(column)
        elif not column.texts and values and (column.position > 1 if table.top else not has_a_star):
            bare.append(column)
    if letters:
        problems.append(
            f"the columns {', '.join(c.title for c in letters)} are ambiguous, because papers use "
            "such letters in opposite orders."
        )
    if bare and table.top:
        row = next(n for n, cell in bare[0].cells.items() if cell)
        problems.append(
            f"a value in row {row}, column {bare[0].position} has no header. Is a decimal comma or "
            "a zone list unquoted?"
        )
    elif bare:
        problems.append("found no header row, so the columns go by their positions.")
    return blanks + letters + bare, places


def _why_unknown(table: Layout, unknown: list[Column]) -> list[str]:
    problems = [
        f"column {column.title}: unknown. Did you mean {term}?"
        for column in unknown
        if (term := misspelt(column))
    ]
    if others := [column for column in unknown if not misspelt(column)]:
        # A refusal shows no notes, so it names all numbers that were not understood.
        unread = [c for c in table.columns if not c.meaning and any(c.cells.values())]
        named = [c for c in unread if c in others or content_of(c, True) == Content.OTHER_NUMBERS]
        problems.append(f"column {listed(named)}: unknown.")
    for column in (column for column in unknown if content_of(column, True) == Content.SWITCH):
        doubt = "may take a unit out of service, but every row runs. Remove the rows that do not"
        if says_off(column):  # then to ignore the column is no mend
            place = f"{table.sheet.origin}, column {column.title or column.position}"
            raise ValueError(f"{place}: unknown. It {doubt}, or map it to ignore if all do.")
        problems.append(f"{column.title!r} {doubt}.")
    phrases = [c.phrase for c in unknown if not words.COMMITMENT.fullmatch(c.phrase)]
    if any(map(words.FUEL_USE.search, phrases)):
        problems.append(
            "equations, heat rates and fuel prices are not evaluated. Work them into the cost; "
            "leaving them out would change the answer."
        )
    elif any(map(words.PART_OF_COST.search, phrases)):
        problems.append("leaving out a cost would change the answer.")
    return problems


def _missing(places: dict[str, Column], needed: tuple[str, ...]) -> list[str]:
    """The `needed` columns, and those that complete a term, where they are absent."""
    needs = list(needed)
    for group, also in (
        (VALVE, VALVE),
        (EXPONENTIAL, (*EXPONENTIAL, "em_lin")),
        (EMISSION, ("em_lin",)),
        (RAMP, () if "ramp" in places else ("ramp_up", "ramp_down")),
    ):
        if any(name in places for name in group):
            needs += also
    return [name for name in dict.fromkeys(needs) if name not in places]
