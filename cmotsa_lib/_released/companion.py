"""Release 1.1's ways to the record."""

from collections.abc import Callable
from typing import Any

from ..checks import Array
from ..paper import record
from ..paper.companion import Companion, label
from ..problem import Problem


def fetch(
    problem: Problem,
    settings: dict[str, Any],
    seeds: int,
    compute: Callable[[], dict[str, Array]],
    belong: bool,
) -> tuple[dict[str, Array], bool]:
    cache, listed = record.Record(None, belong), range(1, seeds + 1)
    _, arrays = cache.get(problem, settings, listed, lambda: ({}, compute()))
    return arrays, cache.holds(problem, settings, listed)


def _record_note(book: Companion) -> str:
    """Names the peers of which the record has runs at this book's budget and seeds."""
    settings = [
        about["settings"]
        for about, _ in record.shipped().values()
        if book.runs <= len(about["seeds"])
    ]
    names = sorted({label(s["algorithm"]) for s in settings if s.get("evaluations") == book.budget})
    return f" The runs of {', '.join(names)} are recorded (data/{record.NAME})." if names else ""


Companion.record_note = property(_record_note)  # type: ignore[attr-defined]
