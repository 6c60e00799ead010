"""From sheets of text, with or without labels, to the loss coefficients of Eq. 9."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....checks import Array, finite_array, finite_number
from ....dispatch.system import Losses
from ....dispatch.units import Units
from ..columns.layout import key
from ..columns.mapping import Meaning
from ..columns.measures import PER_UNIT, find_factors, parse_measure, plain
from ..common.errors import some_of
from ..common.notes import APPLIED, Notes
from ..common.vocabulary import AROUND_LOSS_PART
from ..formats.numbers import NumberReader, is_numeric
from ..formats.sheet import Sheet
from .unit_table import PlantAsRead

Rows = list[tuple[int, list[str]]]
POWER_OF_BASE = {"B": -1, "B0": 0, "B00": 1}  # from per-unit to MW


def loss_part(name: str) -> str | None:
    """'B', 'B0' or 'B00' if a file or sheet of this name holds that part."""
    rest = AROUND_LOSS_PART.sub("", key(name))
    if not rest:
        return (
            "B"
            if re.search("loss|kron", key(name)) or key(name) in ("matrix", "coefficients")
            else None
        )
    forms = {"B": "b(ij|mn|nm|ik|jk)?", "B0": "b(0[imn]?|[imn]0)", "B00": "b00"}
    return next(
        (part for part, form in forms.items() if re.fullmatch(form, rest.replace("o", "0"))), None
    )


def given_losses(
    given: Any, units: Units, refusals: list[ValueError], notes: Notes | None = None
) -> Losses:
    """From B, or from (B, B0, B00)."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ValueError(f"losses must be True, False, None, B or (B, B0, B00), not {given!r}.")
    has_parts = isinstance(given, tuple | list) and 0 < len(given) < 4 and np.ndim(given[0]) == 2
    parts = dict(zip(POWER_OF_BASE, given if has_parts else [given], strict=False))
    B, B0 = finite_array("B", parts["B"], 2), np.ravel(parts.get("B0", np.zeros(len(units))))
    pandas_axes = [axis for part in parts.values() for axis in getattr(part, "axes", ())]
    for labels in pandas_axes:
        places = _order(Sheet("losses", {}), [*map(str, labels)], units.names, len(labels))
        if places != sorted(places):
            raise ValueError(f"losses must list the units in their order: {some_of(units.names)}.")
    losses = Losses(B, finite_array("B0", B0, 1), finite_number("B00", parts.get("B00", 0.0)))
    try:
        losses.check(units)
    except ValueError as error:
        if B.shape != (len(units), len(units)) or len(B0) != len(units):
            raise
        refusals.append(error)  # it may be due to a limit that the demand leaves out of reach
    if notes is not None:
        _note_asymmetry(B, units.names, "losses", "mirror the other entries", notes)
    return losses


def read_losses(
    sheets: Iterable[Sheet],
    plant: PlantAsRead,
    notes: Notes,
    refusals: list[ValueError] | None = None,
) -> Losses | None:
    parts: dict[str, Sheet] = {}
    for sheet in sheets:
        if (part := str(loss_part(sheet.name))) in parts:
            raise ValueError(f"{sheet.origin} and {parts[part].origin} both hold {part}.")
        parts[part] = sheet
    names, n = plant.units.names, len(plant.units)
    values: dict[str, Array] = {"B0": np.zeros((1, n)), "B00": np.zeros((1, 1))}
    if plant.own_losses is not None:
        if "B" in parts:
            raise ValueError(f"{parts['B'].origin}: the units have a column of losses already.")
        values["B"] = np.diag(plant.own_losses)
    elif "B" not in parts:
        if parts:
            raise ValueError(f"{next(iter(parts.values())).origin}: the matrix loss_B is missing.")
        return None
    base = None
    for part in filter(parts.__contains__, POWER_OF_BASE):
        sheet, shape = parts[part], {"B": (n, n), "B0": (1, n), "B00": (1, 1)}[part]
        values[part], said = _matrix(sheet, shape, names if part != "B00" else (), notes)
        factor = _factor(sheet, [*said, sheet.name])
        notes.see(sheet.origin, "table", sheet.name, APPLIED, f"loss {part}")
        for text in (
            text for text in said if text in (*sheet.remarks, *map(sheet.line, sheet.rows.values()))
        ):
            used = find_factors(text)[0] or PER_UNIT.search(text) or re.search("MVA|MW", text)
            labels = all(name in text for name in names[:3]) or is_numeric(text.strip("# "))
            mend = (
                "Give the coefficients themselves."
                if re.search(r"(?i)in %|\(%|(?<!\d )per ?cent", text)
                else ""
            )
            notes.see(
                sheet.origin,
                "title",
                text,
                APPLIED if (used or labels) and not mend else "",
                mend=mend,
            )
        its_base = _base(sheet, [*said, sheet.name], plant, base, part, notes)
        base = its_base if part == "B" else base
        factor *= (its_base or 1) ** POWER_OF_BASE[part]
        values[part] *= factor
        plant.meanings.append(Meaning(sheet.name, f"loss {part}", factor, "pu" if its_base else ""))
    B, origin = values["B"], parts["B"].origin if "B" in parts else plant.labels.title
    _note_asymmetry(B, names, origin, "leave them blank", notes)
    losses = Losses(B, values["B0"][0], float(values["B00"][0, 0]))
    try:
        losses.check(plant.units)
    except ValueError as error:
        if refusals is None:
            raise ValueError(f"{origin}: {error}") from None
        refusals.append(ValueError(f"{origin}: {error}"))  # to be raised once the demand is known
    return losses


def _note_asymmetry(B: Array, names: tuple[str, ...], origin: str, mend: str, notes: Notes) -> None:
    if np.allclose(B, B.T, rtol=1e-3, atol=0):
        return
    i, j = np.unravel_index(abs(B - B.T).argmax(), B.shape)
    is_triangular = not (np.tril(B, -1).any() and np.triu(B, 1).any())
    advice = "Check for a misprint."
    if is_triangular:
        advice = f"The zeros count; {mend} for a symmetric B."
    notes.doubt(
        f"{origin}: B is not symmetric; for units {names[i]} and {names[j]} it has "
        f"{B[i, j]:g} and {B[j, i]:g}. {advice}"
    )


def _factor(sheet: Sheet, said: list[str]) -> float:
    stated = [(text, factor) for text in dict.fromkeys(said) for factor in find_factors(text)[0]]
    if len({factor.value for _, factor in stated}) > 1 or not all(f.certain for _, f in stated):
        raise ValueError(
            f"{sheet.origin}: {' and '.join(repr(text[:80]) for text in dict(stated))} does not "
            "tell by what to multiply the numbers. Write it as in 'B = 1e-4 *'."
        )
    return stated[0][1].value if stated else 1.0


def _base(
    sheet: Sheet, said: list[str], plant: PlantAsRead, of_B: float | None, part: str, notes: Notes
) -> float | None:
    """The MVA base, if per-unit coefficients must be converted for powers in MW."""
    text, power = plain(" ".join(said)), plant.labels.power
    found = re.search(
        r"(\d+(?:\.\d+)?)[\s-]*MVA|base\s*MVA\W*(\d+(?:\.\d+)?)|(\d+(?:\.\d+)?)\s*MW\s+base",
        text,
        re.I,
    )
    words = re.findall(
        r"[^\s,;:()\[\]=]+",
        re.sub(r"\d\s*[kMG]W\b", "", re.sub(r"(?i)per\s+(?=[kMG]W)", "1/", text)),
    )
    stated = {m.power for m in map(parse_measure, words) if m.power not in ("", "pu", "W")}
    quoted = repr(max(said, key=len)[:80])
    if stated and power not in stated:
        raise ValueError(
            f"{sheet.origin}: {quoted} is for {stated.pop()}, but the units are in {power}."
        )
    if (
        not (PER_UNIT.search(text) or found)
        or power == "pu"
        or (stated and not PER_UNIT.search(text))
    ):
        if of_B and part == "B00" and not stated:
            notes.doubt(
                f"{sheet.origin}: taken to be per-unit, like B. If it is not, write 'in {power}' "
                "above it."
            )
            return of_B
        return None
    limits = plant.units["p_max"]
    usual = np.quantile(limits[limits > 0], 0.5, method="lower") if (limits > 0).any() else 0
    largest = limits[limits <= 1000 * usual].max()  # not a stand-in for no limit
    if not plant.power_stated and largest <= 20:
        notes.doubt(
            f"{sheet.origin}: per-unit coefficients; the limits are taken to be per-unit too. To "
            "settle that, write (pu) or (MW) in the header of p_max."
        )
        return None
    base = float(max(found.groups(""), key=len)) if found else of_B
    if part != "B0" and (not base or power != "MW"):
        raise ValueError(
            f"{sheet.origin}: {quoted} is per-unit, and the units are in {power}. With powers in "
            "MW, state the base, as in 'p.u. on a 100 MVA base'."
        )
    return base


def _are_labels(cells: list[str], names: tuple[str, ...]) -> bool:
    counting = [[str(start + i) for i in range(len(cells))] for start in (0, 1)]
    worded = any(cells) and not any(map(is_numeric, cells))
    return worded or sorted(cells) == sorted(names) or cells in counting


def _without_assignment(sheet: Sheet, row: list[str], width: int) -> tuple[str, list[str]]:
    """Parts "B0 = 1e-3 *" from the numbers that follow it on the same line."""
    line = sheet.line(row)
    head = re.match(r"[^=]+=\s*(?:[^*×]{0,20}[*×](?!\s*10[\^⁻])\s*)?", line)
    if head:
        rest, marks = line[head.end() :].strip(" ,;"), f"{sheet.delimiter} "
        cells = (
            [rest] if len(row) == 1 and sheet.delimiter != " " else re.split(f"[{marks}]+", rest)
        )
        if all(map(is_numeric, cells)) and len(cells) >= width:
            return head[0], cells
    return "", row


def _is_prose(sheet: Sheet, row: list[str], width: int, first: bool) -> bool:
    """Whether a row is a title or a comment, and neither numbers nor labels."""
    filled = [*filter(None, row)]
    words = [cell for cell in filled if not is_numeric(cell)]
    if re.match(r"[#%](?!\d)", row[0]) or (width == 1 and not is_numeric(row[-1])):
        return True
    if words == filled:
        labels = len(set(filled)) > 1 and len(filled) in (width, width + 1)
        return not labels or bool(find_factors(sheet.line(row))[0] and len(filled) == width)
    return row[-1] in ("*", "x", "×") or (first and len(words) > 1)


def _tidy(sheet: Sheet, shape: tuple[int, int]) -> tuple[Rows, list[str]]:
    """The rows of the grid with its labels, and all the text in and around it."""
    rows: Rows = []
    said, (height, width) = list(sheet.remarks), shape
    for number, row in sheet.rows.items():
        line = sheet.line(row)
        if width == 1 and re.fullmatch(r"(.*= ?)?-?\d+,\d+(e-?\d+)?", line, re.I):
            row = [line]  # a lone number shows no delimiter, so 0,56 is 0.56
        head, row = _without_assignment(sheet, row, width)
        if _is_prose(sheet, row, width, first=not rows and len(sheet.rows) > height):
            said.append(line)
        else:
            words = [cell for cell in row if cell and not is_numeric(cell)]
            said += filter(None, [head, " ".join(words)])
            rows.append((number, row))
    if len(rows) > 1 and width > 1 and rows[0][1] in ([str(width)], [str(width)] * 2):
        rows.pop(0)  # a line that gives the size
    while len(rows) > 1 and not any(map(is_numeric, rows[0][1] + rows[1][1])):
        rows.pop(0)  # a title with as many words as there are units
    if not rows:
        raise ValueError(f"{sheet.origin}: found no loss coefficients.")
    return rows, said


def _vector_shape(
    rows: Rows, height: int, width: int, names: tuple[str, ...]
) -> tuple[int, int] | None:
    """How the rows lie if they hold one value a unit, with or without labels."""
    grid = [row for _, row in rows]
    widest, headed = max(map(len, grid)), _are_labels(grid[0][-width:], names)
    if len(grid) == 1 or (len(grid) == 2 and headed and widest >= width and len(grid[0]) >= width):
        return 1, width
    body = grid[-width:]
    named = _are_labels([row[0] for row in body], names)
    column = max(map(len, body)) <= (2 if height == 1 else 1 + named)
    return (width, 1) if column and len(grid) >= width else None


def _matrix(
    sheet: Sheet, shape: tuple[int, int], names: tuple[str, ...], notes: Notes
) -> tuple[Array, list[str]]:
    (rows, said), (height, width) = _tidy(sheet, shape), shape
    indent = min(next(i for i, cell in enumerate(row) if cell) for _, row in rows)
    rows = [(number, row[indent:]) for number, row in rows]
    if width == 1 or not (lying := _vector_shape(rows, height, width, names)):
        return _labelled(sheet, rows, shape, names, indent, notes), said
    vector = _labelled(sheet, rows, lying, names, indent, notes).ravel()
    if height == 1:
        return vector[None], said
    if (vector < 0).any():
        raise ValueError(f"{sheet.origin}: one row of B, and not its diagonal. Is it cut short?")
    notes.append(f"{sheet.origin}: one value a unit, taken as the diagonal of B.")
    return np.diag(vector), said


def _labelled(
    sheet: Sheet,
    rows: Rows,
    shape: tuple[int, int],
    names: tuple[str, ...],
    indent: int,
    notes: Notes,
) -> Array:
    """The numbers without their labels; labels that are unit names put them in the units' order."""
    height, width = shape
    across, down = [], []
    if len(rows) == height + 1 and _are_labels(rows[0][1][-width:], names):
        across, rows = rows[0][1][-width:], rows[1:]
    firsts = [row[0] for _, row in rows]
    if max(len(row) for _, row in rows) == width + 1 and _are_labels(firsts, names):
        down, rows, indent = firsts, [(number, row[1:]) for number, row in rows], indent + 1
    widest = max(len(row) for _, row in rows)
    if (len(rows), widest) != shape:
        raise ValueError(
            f"{sheet.origin}: the loss coefficients have the wrong size: "
            f"expected {height} x {width}, found {len(rows)} x {widest}."
        )
    counts = [sum(map(bool, row)) for _, row in rows]
    if height == width > 1 and counts == list(range(width, 0, -1)):  # perhaps pushed to the left
        rows = [(number, [""] * (width - len(row)) + row) for number, row in rows]
    given = np.array([[*map(bool, row)] + [False] * (width - len(row)) for _, row in rows])
    lower = np.tri(height, width, dtype=bool)
    partial = height == width > 1 and any(
        (given == half).all() for half in (lower, lower.T, lower & lower.T)
    )
    numbers = NumberReader((cell for _, row in rows for cell in row), sheet.delimiter)
    matrix = np.zeros(shape)
    for i, (number, row) in enumerate(rows):
        for j, cell in enumerate(row + [""] * (width - len(row))):
            try:
                matrix[i, j] = numbers.read(cell) if cell or not partial else 0
            except ValueError as error:
                raise sheet.error(number, indent + j + 1, str(error)) from None
    if partial:
        matrix = np.where(given, matrix, matrix.T)
        notes.append(f"{sheet.origin}: the blank entries of B mirror the others, or are zero.")
    if height == width:
        across, down = across or down, down or across
    return matrix[np.ix_(_order(sheet, down, names, height), _order(sheet, across, names, width))]


def _order(sheet: Sheet, labels: list[str], names: tuple[str, ...], size: int) -> list[int]:
    given = {label.casefold(): place for place, label in enumerate(labels)}
    wanted = {name.casefold(): place for place, name in enumerate(names)}
    if size > 1 and len(given) == size and given.keys() == wanted.keys():
        return [given[name] for name in wanted]
    named = size > 1 and any(not is_numeric(label) for label in given)
    if named and any(wanted.get(label, place) != place for label, place in given.items()):
        raise ValueError(f"{sheet.origin}: the labels {', '.join(labels)} do not match the units.")
    return list(range(size))
