"""From sheets of text, with or without labels, to the loss coefficients of Eq. 9."""

import re
import warnings
from collections.abc import Iterable

import numpy as np

from ..checks import Array, ascii_number
from ..dispatch.system import Losses
from ..dispatch.units import Units
from .numbers import NumberReader
from .sheets import Sheet
from .unit_table import key


def loss_part(name: str) -> str | None:
    """'B', 'B0' or 'B00' if a file or sheet of this name holds that part."""
    rest = re.sub("losses|loss|matrix|coefficients", "", key(name))
    parts = {"b": "B", "bij": "B", "b0": "B0", "b0i": "B0", "b00": "B00"}
    return "B" if key(name) and not rest else parts.get(rest.replace("o", "0"))


def read_losses(sheets: Iterable[Sheet], units: Units) -> Losses | None:
    parts: dict[str, Sheet] = {}
    for sheet in sheets:
        part = loss_part(sheet.name)
        if part in parts:
            raise ValueError(f"{sheet.origin} and {parts[part].origin} both hold {part}.")
        if part:
            parts[part] = sheet
        elif sum(_is_numeric(c) for row in sheet.rows.values() for c in row) >= len(units) ** 2:
            raise ValueError(
                f"{sheet.origin}: these numbers would go unused. If they are loss coefficients, "
                "name the sheet loss_B, loss_B0 or loss_B00; if not, hide or remove it."
            )
        else:
            warnings.warn(f"{sheet.origin} was not used.", stacklevel=2)
    if not parts:
        return None
    if "B" not in parts:
        raise ValueError(f"{next(iter(parts.values())).origin}: the matrix loss_B is missing.")
    n = len(units)
    B = _matrix(parts["B"], n, n, units.names)
    if not np.allclose(B, B.T, rtol=1e-3, atol=0):
        i, j = np.unravel_index(abs(B - B.T).argmax(), B.shape)
        warnings.warn(
            f"{parts['B'].origin}: B is not symmetric; for units {units.names[i]} and "
            f"{units.names[j]} it has {B[i, j]:g} and {B[j, i]:g}. Check for a misprint.",
            stacklevel=2,
        )
    B0 = _matrix(parts["B0"], 1, n, units.names)[0] if "B0" in parts else np.zeros(n)
    B00 = _matrix(parts["B00"], 1, 1, ())[0, 0] if "B00" in parts else 0.0
    losses = Losses(B, B0, float(B00))
    try:
        losses.check(units)
    except ValueError as error:
        raise ValueError(f"{parts['B'].origin}: {error}") from None
    return losses


def _is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+\d.,eE ]*\d\.?|nan|[-+]?inf", ascii_number(cell), re.IGNORECASE))


def _are_labels(cells: list[str], names: tuple[str, ...]) -> bool:
    counting = [[str(start + i) for i in range(len(cells))] for start in (0, 1)]
    return not any(map(_is_numeric, cells)) or sorted(cells) == sorted(names) or cells in counting


def _rejoined(row: list[str]) -> list[str]:
    """A lone number shows no delimiter, so 0,56 is 0.56."""
    whole = ",".join(row)
    return [whole] if re.fullmatch(r"-?\d+,\d+(e-?\d+)?", whole, re.IGNORECASE) else row


def _is_title(row: list[str], width: int) -> bool:
    filled = list(filter(None, row))
    lone_number_follows = width == 1 and (row[0].startswith("#") or not _is_numeric(row[-1]))
    return lone_number_follows or (len(filled) == 1 and not _is_numeric(filled[0]))


def _matrix(sheet: Sheet, height: int, width: int, names: tuple[str, ...]) -> Array:
    rows = list(sheet.rows.items())
    if width == 1 and sheet.delimiter == ",":
        rows = [(number, _rejoined(row)) for number, row in rows]
    while len(rows) > height and _is_title(rows[0][1], width):
        rows.pop(0)
    indent = min(next(i for i, cell in enumerate(row) if cell) for _, row in rows)
    rows = [(number, row[indent:]) for number, row in rows]
    if height == 1 and width > 1 and len(rows) >= width and max(len(r) for _, r in rows) <= 2:
        lengthwise = len(rows) == 2 and _are_labels(rows[0][1], names)
        if not lengthwise:  # B0 written down a column
            return _labelled(sheet, rows, (width, 1), names, indent).T
    return _labelled(sheet, rows, (height, width), names, indent)


def _labelled(
    sheet: Sheet,
    rows: list[tuple[int, list[str]]],
    shape: tuple[int, int],
    names: tuple[str, ...],
    indent: int,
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
    numbers = NumberReader((cell for _, row in rows for cell in row), sheet.delimiter)
    matrix = np.empty(shape)
    for i, (number, row) in enumerate(rows):
        for j, cell in enumerate(row + [""] * (width - len(row))):
            try:
                matrix[i, j] = numbers.read(cell)
            except ValueError as error:
                raise sheet.error(number, indent + j + 1, str(error)) from None
    if height == width:
        across, down = across or down, down or across
    return matrix[np.ix_(_order(sheet, down, names, height), _order(sheet, across, names, width))]


def _order(sheet: Sheet, labels: list[str], names: tuple[str, ...], size: int) -> list[int]:
    given, wanted = [label.casefold() for label in labels], [name.casefold() for name in names]
    if size > 1 and len(set(given)) == size and set(given) == set(wanted):
        return [given.index(name) for name in wanted]
    named = any(not _is_numeric(label) for label in given)
    if named and any(label in wanted and label != wanted[i] for i, label in enumerate(given)):
        raise ValueError(f"{sheet.origin}: the labels {', '.join(labels)} do not match the units.")
    return list(range(size))
