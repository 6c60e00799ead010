"""The ends of a comparison's fronts, and the dispatches behind them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...checks import Array
from ...decision import topsis
from ...dispatch.system import DispatchSystem
from ...report.table import Cell, Table
from ..answers import exact_front
from . import notes
from .references import Reference
from .scoring import Outcome

if TYPE_CHECKING:
    from .comparison import Comparison


def ends(report: Comparison) -> Table:
    has_a_point = any(reference.is_one_point for reference in report.references.values())
    rows = []
    for problem, reference in report.references.items():
        has_emission = getattr(report.problems.get(problem), "has_emission", True)
        for k, objective in enumerate(reference.objectives[: None if has_emission else 1]):
            for algorithm, runs in report.outcomes[problem].items():
                head = {"Problem": problem, "Least": objective, "Algorithm": algorithm}
                rows.append(head | _end(runs, reference, k, has_a_point))
    found = [notes.on_the_runs(report), notes.on_the_references(report, report.references)]
    if not report.scores.feasible.all():
        found.append("The values are those of the feasible runs.")
    else:
        rows = [{name: row[name] for name in row if name != "Feasible"} for row in rows]
    return Table("Ends of the fronts", rows, found + notes.on_cut_fronts(report, report.outcomes))


def _end(runs: list[Outcome], reference: Reference, k: int, in_full: bool) -> dict[str, Any]:
    found = np.array([run.F[:, k].min() for run in runs if run.is_feasible])
    row: dict[str, Any] = {"Feasible": f"{len(found)}/{len(runs)}"}
    if len(reference.F):
        least = reference.F[:, k].min()
        row["Reference"] = Cell(least, ".7g")
    if not len(found):
        return row
    row["Best run"] = Cell(found.min(), ".7g")
    if in_full:
        row |= {"Mean": Cell(found.mean(), ".7g"), "Worst run": Cell(found.max(), ".7g")}
        row["SD"] = Cell(found.std(ddof=1), ".2e") if len(found) > 1 else None
    relative = bool(reference.axes) and least != 0  # a cost or an emission
    spec, mark = (".4f", "%") if relative else (".2e", "")
    for which, value in (("best", np.min), ("median", np.median), ("worst", np.max)):
        gap = (value(found) - least) * (100 / abs(least) if relative else 1)
        row[f"Gap, {which}"] = Cell(gap, spec, mark=mark)
    return row


def dispatches(report: Comparison, problem: str, weights: Sequence[float]) -> Table:
    system, typical = report.problems[problem], report.median_runs()[problem]
    picks: dict[str, dict[str, Array]] = {"Least cost": {}}
    if system.has_emission:
        picks |= {"Least emission": {}, "Compromise": {}}
    for algorithm, runs in report.results[problem].items():
        X, F = np.concatenate([run.X for run in runs]), np.concatenate([run.F for run in runs])
        for k, title in enumerate([*picks][:2] if len(F) else ()):
            picks[title][algorithm] = X[F[:, k].argmin()]
        middle = runs[typical[algorithm]]
        if system.has_emission and len(middle.F):
            picks["Compromise"][algorithm] = middle.X[topsis(middle.F, weights).best]
    optima = exact_front(system, points=2 if system.has_emission else 1)
    exact = "Certified" if optima.certified.all() else "Exact solver's best"
    for k, title in enumerate([*picks][:2]):
        picks[title][exact] = optima.X[optima.F[:, k].argmin()]
    rows = []
    for title, chosen in picks.items():
        columns = {name: _described(system, P) for name, P in chosen.items()}
        for quantity in _described(system, optima.X[0]):
            cells = {name: columns.get(name, {}).get(quantity) for name in [*typical, exact]}
            rows.append({"Dispatch": title, "Quantity": quantity} | cells)
    note = f"{notes.on_the_runs(report)} An end is the best of all runs."
    if system.has_emission:
        shares = " and ".join(f"{weight:g}" for weight in weights)
        note += (
            f" The compromise is the choice of TOPSIS, with weights {shares} on cost and emission, "
            "from the run with the median IGD+."
        )
    return Table(f"Dispatches: {problem}", rows, [note])


def _described(system: DispatchSystem, P: Array) -> dict[str, Cell]:
    power, found = system.labels.power, {}
    for name, output in zip(system.units.names, P, strict=True):
        found[f"{'P' * name.isdigit()}{name} ({power})"] = Cell(output, ".4f")
    found[f"Total loss ({power})"] = Cell(float(system.loss(P)), ".4f")
    totals = system.evaluate(P)[: 2 if system.has_emission else 1]
    for heading, total in zip(system.headings, totals, strict=False):
        found[heading] = Cell(total, ".6f" if abs(total) < 1 else ".4f")
    return found
