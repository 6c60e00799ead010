"""The files that a comparison saves."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...report.table import to_csv
from .scoring import Metric, title_of

if TYPE_CHECKING:
    from .comparison import Comparison

_SAVED = ("gd", "igd", "igd_plus", "hypervolume", "igd_plus_selected")


def files_of(
    report: Comparison, metrics: Iterable[Metric], spec: str | None, **testing: Any
) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {}
    frames = {"scores": report.scores}
    taken = {"scores", "ends"}
    for metric in dict.fromkeys([*_SAVED, *metrics]):
        name = _file_name(metric if isinstance(metric, str) else title_of(metric), taken)
        files |= report.table(metric, "mean", spec, **testing).files(name)
        files |= report.table(metric, "median", spec, **testing).files(f"{name}_median")
        frames[f"{name}_tests"] = report.tests(metric, **testing)
    for name, frame in frames.items():
        files[f"tables/{name}.csv"] = to_csv(frame.columns, frame.to_numpy().tolist())
    files |= report.ends().files("ends")
    for problem in report.dispatch_systems:
        files |= report.dispatches(problem).files(_file_name(f"dispatches {problem}", taken))
    testing["against"] = testing["against"] or report.algorithms[0]
    files["settings.json"] = json.dumps(report.settings | {"tests": testing}, indent=1) + "\n"
    files["fronts.csv"] = _points(report.outcomes, "F")
    if report.results:
        files["decisions.csv"] = _points(report.results, "X")
    true = [[name, *point] for name, own in report.references.items() for point in own.F.tolist()]
    objectives = max(reference.F.shape[1] for reference in report.references.values())
    files["references.csv"] = to_csv(["problem", *_numbered("f", objectives)], true)
    files |= report.median_fronts().files("median_fronts")
    files |= report.convergence().files("convergence")
    return files


def _file_name(title: str, taken: set[str]) -> str:
    """One that any file system takes, and that no other table has."""
    name = stem = "_".join(re.findall("[a-z0-9]+", title.lower()))[:80] or "metric"
    count = 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    taken.update((name, f"{name}_median", f"{name}_tests"))
    return name


def _points(runs_by_problem: dict[str, dict[str, list[Any]]], part: str) -> str:
    """A row for each point of each front: its objectives "F", or its decisions "X"."""
    rows, width = [], 0
    for problem, by_algorithm in runs_by_problem.items():
        for algorithm, runs in by_algorithm.items():
            for run in runs:
                points = getattr(run, part)
                rows += [[problem, algorithm, run.seed, *point] for point in points.tolist()]
                width = max(width, points.shape[1])
    return to_csv(["problem", "algorithm", "seed", *_numbered(part.lower(), width)], rows)


def _numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{k + 1}" for k in range(count)]
