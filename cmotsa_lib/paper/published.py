"""Dispatches that others have published, recomputed on our data."""

from typing import Any

from ..dispatch.bundled import read_bundled
from ..dispatch.system import DispatchSystem
from ..extras.audit.faults import SLIP
from ..extras.audit.hour import audit
from ..extras.audit.verdict import Audit
from ..files import read_data
from ..report.table import Cell, Table
from .dispatch_tables import figure_of

# An output as it is printed, and what we suspect that it was.
_MISPRINTS = {"NPGA best cost": ("0.3993", "0.3393")}


def published_dispatches() -> Table:
    rows = [_row(entry) for entry in read_data("published_dispatches.csv")]
    notes = [
        "The quoted values are second-hand: data/published_dispatches.csv says where each was "
        "seen, which is seldom the paper that first printed it. A fault here is a fault of that "
        "copy on our data, and need not be its authors'. The older 6-unit dispatches may have used "
        "another loss model, such as a full power flow; we could not check that.",
        "The imbalance is the output less the demand and the loss. A slip is a miss of at most "
        f"{100 * SLIP:g}% beyond the rounding, which the tolerance of a search may well allow. "
        "Digits that were cut off are no fault.",
    ]
    return Table("Published dispatches, recomputed on our data", rows, notes)


def _row(entry: dict[str, str]) -> dict[str, Any]:
    system = read_bundled(entry["system"], float(entry["demand"]), entry["with_losses"] == "1")
    checked = _audited(system, entry, entry["dispatch"])
    assert checked.recomputed is not None
    kind, finding = _finding(checked)
    if entry["label"] in _MISPRINTS:
        kind, finding = "Misprint?", _as_a_misprint(system, entry)
    return {
        "System": system.name,
        "Dispatch": entry["label"],
        "Cost, quoted": Cell.printed(entry["published_cost"]),
        "Cost, recomputed": figure_of(checked.recomputed.cost),
        "Imbalance (% of demand)": Cell(100 * checked.recomputed.residual / system.demand, "z.4f"),
        "Verdict": kind,
        "Finding": finding,
    }


def _audited(system: DispatchSystem, entry: dict[str, str], outputs: str) -> Audit:
    emission = entry["published_emission"] or None
    return audit(system, cost=entry["published_cost"], emission=emission, dispatch=outputs)


def _finding(checked: Audit) -> tuple[str, str]:
    if checked.attainable:
        return "Holds", "It recomputes, within its rounding."
    if checked.attainable is None:
        return "Undecided", f"{' '.join(checked.violations)} {checked.findings[0]}"
    kind = "Slip" if checked.slip else "Fault"
    if "balance" not in checked.size:
        return kind, f"{checked.size.capitalize()}."
    assert checked.recomputed is not None
    more = "more" if checked.recomputed.residual > 0 else "less"
    return (
        kind,
        f"It gives {'a trace ' if checked.slip else ''}{more} than the demand and our loss.",
    )


def _as_a_misprint(system: DispatchSystem, entry: dict[str, str]) -> str:
    wrong, right = _MISPRINTS[entry["label"]]
    mended = _audited(system, entry, entry["dispatch"].replace(wrong, right)).recomputed
    assert mended is not None
    imbalance = 100 * mended.residual / system.demand
    return (
        f"With {right} for {wrong} it costs {mended.cost:.3f} and emits {mended.emission:.5f} "
        f"(quoted: {entry['published_emission']}), with an imbalance of {imbalance:.2f}%."
    )
