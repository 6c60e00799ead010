"""What `--fresh` changed in the record, and whether that matters."""

from pathlib import Path

import numpy as np

from ..extras.studies.ranking import MARKS
from ..metrics import gd, igd, scaler
from ..report.table import Cell
from . import beyond, claims, record
from .cases import zdt_problems
from .companion import Companion

ROUNDING = 1e-9  # of each objective's size


def renew(collected: Path, target: Path, complete: bool) -> list[str]:
    """Write the entries that --fresh collected, and tell how they differ from the shipped ones."""
    new = {key: e for file in collected.glob("*.npz") for key, e in record.read(file).items()}
    old = record.shipped()
    record.write(target, new if complete else old | new)
    both = sorted(new.keys() & old.keys())
    moved = [key for key in both if not _agree(_values(old[key]), _values(new[key]))]
    lines = [f"Recomputed {len(new)} recorded results: {len(both) - len(moved)} agree to rounding."]
    for key in moved:
        share, what = _movement(key, old[key], new[key])
        lines.append(f"Moved: {_title(new[key])}; {what} by up to {100 * share:.2g}%.")
    lines += [f"New: {_title(new[key])}." for key in sorted(new.keys() - old.keys())]
    lines += [
        f"Dropped: {_title(old[key])}." for key in sorted(old.keys() - new.keys()) if complete
    ]
    return [*lines, _on_the_verdicts(old, old | new) if moved else "No verdict changed."]


def _values(entry: record.Entry) -> np.ndarray:
    return entry[1]["measures" if "measures" in entry[1] else "F"]


def _agree(before: np.ndarray, after: np.ndarray) -> bool:
    room = ROUNDING * abs(before).max(axis=0)
    return before.shape == after.shape and bool((abs(after - before) <= room).all())


def _title(entry: record.Entry) -> str:
    about, settings = entry[0], entry[0]["settings"]
    what = settings.get("algorithm") or settings.get("measures_of") or "certified front"
    return f"{about['problem']}, {what}"


def _movement(key: str, old: record.Entry, new: record.Entry) -> tuple[float, str]:
    """Of what the tables show: a rival's medians, or the ends of a front."""
    if "measures" in old[1]:
        before, after = (np.median(_values(entry), axis=0) for entry in (old, new))
        return float(np.max(abs(after - before) / abs(before).clip(1e-30))), "its medians"
    problems = [*beyond.suite(), *zdt_problems(1.0)]
    problem = next((p for p in problems if record.key_of(p, old[0]["settings"]) == key), None)
    if problem is None or "sizes" not in old[1]:
        before, after = (arrays["F"].min(axis=0) for _, arrays in (old, new))
        return float(np.max(abs(after - before) / abs(before).clip(1e-300))), "its ends"
    scaled = scaler(true := Companion().reference(problem))
    medians = []
    for _, arrays in (old, new):
        fronts = np.split(scaled(arrays["F"]), arrays["sizes"][:-1, 0].cumsum())
        medians.append(np.median([[m(F, scaled(true)) for m in (gd, igd)] for F in fronts], axis=0))
    return float(np.max(abs(medians[1] / medians[0] - 1))), "its median GD and IGD"


def _on_the_verdicts(old: dict[str, record.Entry], new: dict[str, record.Entry]) -> str:
    book = Companion()
    before, after = (_verdicts(book.with_record(entries)) for entries in (old, new))
    changed = [
        f"{name} ({before[name]}, now {after[name]})"
        for name in before
        if before[name] != after[name]
    ]
    return f"Verdicts that changed: {'; '.join(changed)}." if changed else "No verdict changed."


def _verdicts(book: Companion) -> dict[str, str]:
    """Those that rest on the record: on the optima, and on CMOTSA and CMOTSA+ beside the rivals."""
    optima, further = claims.reported_optima(book).rows, claims.further_comparisons(book).rows
    found = {f"{row['System']}, least {row['Least']}": row["Verdict"] for row in optima}
    for row in further:
        counts = (f"{row[name]} {name.lower()}" for name in ("Better", "Similar", "Worse"))
        found[f"{row['Measure']} against {row['Against']}"] = ", ".join(counts)
    words = {mark: word for word, mark in MARKS.items()}
    for row in beyond.quality(book, beyond.suite()).rows:
        marked = {name: cell for name, cell in row.items() if isinstance(cell, Cell) and cell.mark}
        found |= {
            f"{name} beside CMOTSA+ on {row['Problem']}": words[c.mark]
            for name, c in marked.items()
        }
    return found
