"""Argument checks shared by the whole library. Each raises a ValueError that names the cause."""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .compiler import compiled

Array = NDArray[Any]
_SIGNS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")


HOW_TO_EDIT = (
    "These bounds cannot be edited. To compute with them, take a .copy(). For other limits, edit "
    "the units' table and load it again, or for one hour call system.with_columns(p_max=...)."
)


class Doubt(str):
    """A note which says that another reading of the data would give another answer."""


class DoubtWarning(UserWarning):
    """Warns that another reading of a file would give another answer; see `system.doubts`."""


def doubts_among(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(note for note in notes if isinstance(note, Doubt))


def as_lines(notes: Sequence[str]) -> list[str]:
    """The doubts and then the other notes, each called what it is."""
    others = [f"Note: {note}" for note in notes if not isinstance(note, Doubt)]
    return [f"Doubt: {doubt}" for doubt in doubts_among(notes)] + others


class ReadOnly(np.ndarray):
    """Bounds that refuse an edit, and say what to do. What is computed from them is plain."""

    __array_priority__ = -1.0

    @staticmethod
    def of(values: Array) -> Array:
        view = np.asarray(values).view()
        view.flags.writeable = False
        return view.view(ReadOnly)

    def __getattribute__(self, name: str) -> Any:
        """Methods such as `astype` and `copy` are those of a plain array."""
        if name.startswith("_"):
            return super().__getattribute__(name)
        return getattr(np.asarray(self), name)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(_writable, options["out"]))
        options = {name: _plain(value) for name, value in options.items()}
        return getattr(ufunc, method)(*map(_plain, inputs), **options)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        options = {name: _plain(value) for name, value in options.items()}
        return super().__array_function__(function, types, tuple(map(_plain, inputs)), options)

    def __getitem__(self, index: Any) -> Any:
        part = np.asarray(self)[index]
        is_a_view = isinstance(part, np.ndarray) and not part.flags.writeable
        return ReadOnly.of(part) if is_a_view else part

    def __setitem__(self, index: Any, value: Any) -> None:
        _writable(self)[index] = value

    def __copy__(self) -> Any:
        return np.array(self)

    def __deepcopy__(self, memo: Any) -> Any:
        return np.array(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.array, (np.asarray(self),)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, ReadOnly) else value


def _writable(array: Array) -> Array:
    if not array.flags.writeable:
        raise ValueError(HOW_TO_EDIT)
    return np.asarray(array)


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence offering the known name closest to a misspelt one, or nothing."""
    close = difflib.get_close_matches(str(name), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def one_of(kind: str, name: object, known: Iterable[str]) -> None:
    names = list(known)
    if name not in names:
        choices = ", ".join(names) or "none"
        raise ValueError(f"Unknown {kind} {name!r}.{suggestion(name, names)} Choices: {choices}.")


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


@compiled
def all_finite(values: Array) -> bool:
    """Compiled, because one run asks more than a thousand times."""
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < math.inf
    return finite


def float_array(name: str, values: ArrayLike, ndim: int) -> Array:
    """A non-empty, C-ordered float copy of `values`."""
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must be a non-empty {ndim}-D array, but has shape {array.shape}.")
    return array


def finite_array(name: str, values: ArrayLike, ndim: int) -> Array:
    """As `float_array`, without a NaN or an infinity."""
    array = float_array(name, values, ndim)
    if not all_finite(array.ravel()):
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name} must be finite, but has {array[tuple(place)]} at index {place}.")
    return array


def ascii_number(text: str) -> str:
    """Unicode minus signs, spaces and digits, and powers of ten, in their ASCII form."""
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[⁻⁺⁰¹²³⁴-⁹])", "^", text, count=1)
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS).replace("’", "'")
    return re.sub(r"\s*[x×*·]\s*10(?:\^|(?=-))", "e", text.lstrip("'")) if "10" in text else text
