"""Tables 6 to 17: the ends of each front, the comparisons, and the TOPSIS sweeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Array, as_lines, doubts_among
from ..decision import topsis
from ..dispatch.system import DispatchSystem
from ..extras.audit.rounding import printed
from ..extras.exact.front import ExactFront
from ..report import own_system, plots
from ..report.style import Plot
from ..report.table import Cell, Table
from .cases import OBJECTIVES, Case
from .companion import Companion, label
from .precision import is_within_precision

ROUNDING = 1e-9  # in the unit of power
GAP_NOTE = "A gap is the share by which a value lies above the certified (proven) optimum."


def figure_of(value: float) -> Cell:
    return Cell(value, ".6f" if abs(value) < 1 else ".4f")


def gap_percent(value: float, optimum: float, spec: str = ".4f") -> Cell:
    """Blank where the optimum is zero, of which nothing is a share."""
    if abs(optimum) < ROUNDING:
        return Cell(np.nan, spec)
    return Cell(100 * (value - optimum) / abs(optimum), spec)


def ends(results: Sequence[Any]) -> Array:
    """Each run's least cost and least emission."""
    return np.array([result.F.min(axis=0) for result in results])


def _describe(system: DispatchSystem, P: Array) -> dict[str, Any]:
    unit, F = system.labels.power, system.evaluate(P[None])[0]
    outputs = {
        f"{'P' if name.isdigit() else ''}{name} ({unit})": Cell(p, ".4f")
        for name, p in zip(system.units.names, P, strict=True)
    }
    return {
        **outputs,
        **dict(zip(system.headings, map(figure_of, F), strict=True)),
        f"Loss ({unit})": Cell(float(system.loss(P)), ".4f"),
        f"Balance residual ({unit})": _residual(system, P),
    }


def _residual(system: DispatchSystem, P: Array) -> Cell | str:
    """Rounding error differs from one processor to the next, so only its ceiling is printed."""
    residual = abs(float(system.residual(P)))
    return f"< {ROUNDING:.0e}" if residual < ROUNDING else Cell(residual, ".0e")


def _transposed(columns: dict[str, dict[str, Cell]]) -> list[dict[str, Any]]:
    quantities = dict.fromkeys(name for column in columns.values() for name in column)
    return [{"Quantity": q} | {title: c.get(q) for title, c in columns.items()} for q in quantities]


def _bold_objectives(table: Table, system: DispatchSystem) -> Table:
    rows = [row for row in table.rows if row["Quantity"] in system.headings]
    return table.bold_least_across(*table.columns[1:], rows=rows)


def anchor_points(book: Companion, case: Case, number: int) -> Table:
    system, optima = case.system, book.certified(case.system).F.min(axis=0)
    columns = {}
    for k, objective in enumerate(OBJECTIVES):
        for algorithm in ("cmotsa", "motsa"):
            results = book.study(system, algorithm)
            values = ends(results)[:, k]
            best = results[values.argmin()]
            columns[f"{label(algorithm)}, least {objective}"] = _describe(
                system, best.X[best.F[:, k].argmin()]
            ) | {
                "Certified optimum": figure_of(optima[k]),
                "Gap, best run (%)": gap_percent(values.min(), optima[k]),
                "Gap, median run (%)": gap_percent(np.median(values), optima[k]),
                "Gap, worst run (%)": gap_percent(values.max(), optima[k]),
            }
    notes = [
        f"{book.method}; MOTSA half as many. The dispatches are the best of all runs. {GAP_NOTE}",
        *case.notes,
    ]
    return _bold_objectives(
        Table(f"Table {number}. Ends of the front: {system.name}", _transposed(columns), notes),
        system,
    )


def comparison(book: Companion, case: Case, number: int) -> Table:
    system, certified = case.system, book.certified(case.system)
    optima, titles = certified.F.min(axis=0), system.headings
    bounds = (certified.lower_bound[-1], certified.emission_bound)
    gaps = [f"{objective.capitalize()} gap (%)" for objective in OBJECTIVES]

    def row(name: str, kind: str, cells: dict[int, Cell], remark: str = "") -> dict[str, Any]:
        entries: dict[str, Any] = {"Algorithm": name, "Kind": kind}
        for k in (0, 1):
            entries[titles[k]] = cells.get(k)
            entries[gaps[k]] = gap_percent(cells[k].value, optima[k]) if k in cells else None
        return entries | {"Source": remark}

    rows, rivals = [], book.rivals([system])
    for algorithm in ("cmotsa", "motsa", *rivals):
        best = ends(book.results(system, algorithm, evaluations=book.budget)).min(axis=0)
        rows.append(
            row(
                label(algorithm),
                book.kind(system, algorithm),
                dict(enumerate(map(figure_of, best))),
            )
        )
    computed = len(rows)
    rows.append(
        row("Optimum", f"certified, {book.kind(system)}", dict(enumerate(map(figure_of, optima))))
    )
    quoted: dict[str, dict[int, Cell]] = {}
    cited: dict[str, list[int]] = {}
    sources = list(dict.fromkeys(source for *_, source in case.quoted()))
    below = []
    for name, k, text, source in sorted(case.quoted(), key=lambda entry: entry[0] != "CMOTSA"):
        value, rounding = printed("A quoted value", text)
        quoted.setdefault(name, {})[k] = Cell.printed(text)
        cited.setdefault(name, []).append(sources.index(source) + 1)
        if value + rounding < bounds[k]:
            excused = name == "CMOTSA" and is_within_precision(case, k)
            below.append(f"{name}'s {text}{' (within the precision of the data)' * excused}")
    rows += [
        row(name, "quoted", cells, " ".join(f"[{n}]" for n in sorted(set(cited[name]))))
        for name, cells in quoted.items()
    ]
    notes = [
        f"{book.method} for every algorithm, with the same repair; the best of all runs. "
        f"{book.rivals_note} Bold marks the best computed value. {GAP_NOTE}"
        f"{book.note_on([system], rivals)}",
        " ".join(f"[{n}] {source}." for n, source in enumerate(sources, start=1)),
        *(
            [f"Lower than any dispatch can reach on these data: {', '.join(below)}."]
            if below
            else []
        ),
        f"Named by the paper, whose published values we lack: {', '.join(case.lacking)}.",
    ]
    if not case.at_papers_demand:
        notes[1:] = [f"No published value is quoted, since this is {case.mismatch}."]
    notes += case.notes
    table = Table(f"Table {number}. Least cost and least emission: {system.name}", rows, notes)
    return table.bold_least(*titles, rows=table.rows[:computed])


def front_figure(book: Companion, case: Case) -> Plot:
    reported = {k: float(value) for k, value in case.reported().items()}
    fronts = book.fronts(case.system, "motsa", "cmotsa")
    return plots.dispatch_front(case.system, fronts, book.reference(case.system), reported)


def choices(F: Array, weights: Sequence[float]) -> dict[float, int]:
    return {w1: topsis(F, (w1, 1 - w1)).best for w1 in weights}


def front_gap(F: Array, certified: ExactFront) -> Cell:
    """The distance of one point behind the certified front, as the share by which both its cost
    and its emission could shrink together. The front is interpolated between its points."""
    cost, emission = certified.F.T
    shares = np.r_[0, np.geomspace(1e-7, 0.5, 20_000)]
    reachable = np.interp(F[1] * (1 - shares), emission, cost, left=np.inf) <= F[0] * (1 - shares)
    return Cell(100 * shares[reachable].max(initial=0), ".3f")


def sweep(book: Companion, case: Case, weights: Sequence[float], number: int) -> Table:
    system, result = case.system, book.typical(case.system)
    columns = {
        f"w1 = {w1:g}": _describe(system, result.X[row])
        | {
            "Closeness (Eq. 24)": Cell(topsis(result.F, (w1, 1 - w1)).closeness[row], ".4f"),
            "Gap to certified front (%)": front_gap(result.F[row], book.certified(system)),
        }
        for w1, row in choices(result.F, weights).items()
    }
    notes = [
        f"{book.method}; the CMOTSA run of median quality (seed {result.seed}). w1 weighs "
        "cost and 1 - w1 emission. The gap is the share by which both could fall together, with "
        "the certified front interpolated between its points.",
        *case.notes,
    ]
    return _bold_objectives(
        Table(f"Table {number}. TOPSIS compromises: {system.name}", _transposed(columns), notes),
        system,
    )


def sweep_figure(book: Companion, case: Case, weights: Sequence[float]) -> Plot:
    F = book.typical(case.system).F
    return plots.compromises(case.system, F, choices(F, weights))


def sweep_slider(book: Companion, cases: Sequence[Case]) -> Any:
    runs = {case.system: book.typical(case.system) for case in cases}
    fronts = [(system, run.X, run.F, book.reference(system)) for system, run in runs.items()]
    return own_system.slider_over(fronts, "CMOTSA", 0.5, "vector")


def best_ends(
    book: Companion, runs: Sequence[tuple[DispatchSystem, str, int]], caption: str
) -> Table:
    """The ends reached by each (system, algorithm, evaluations), beside the certified optima."""
    rows = []
    for system, algorithm, budget in runs:
        found = ends(book.study(system, algorithm, evaluations=budget))
        for k in range(1 + system.has_emission):
            optimum = book.reference(system)[:, k].min()
            rows.append(
                {
                    "System": system.name,
                    "Least": OBJECTIVES[k],
                    "Algorithm": label(algorithm),
                    "Evaluations": budget,
                    "Certified": figure_of(optimum),
                    "Best run": figure_of(found[:, k].min()),
                    "Gap, best (%)": gap_percent(found[:, k].min(), optimum),
                    "Gap, median (%)": gap_percent(np.median(found[:, k]), optimum),
                }
            )
    return Table(
        caption, rows, [f"Computed here: seeds {book.seeds[0]} to {book.seeds[-1]}. {GAP_NOTE}"]
    )


def swarm_ends(
    book: Companion, system: Any, algorithms: Sequence[str], front: ExactFront
) -> tuple[Table, dict[str, Array]]:
    """How far the swarms' ends lie above the front's, and each swarm's first front."""
    least, rows, fronts = front.F.min(axis=0), [], {}
    for algorithm in algorithms:
        runs = book.study(system, algorithm, evaluations=book.budget)
        fronts[label(algorithm)] = runs[0].F
        row: dict[str, Any] = {"Algorithm": label(algorithm)}
        for k, objective in enumerate(("Cost", "Emission")[: 1 + system.has_emission]):
            found = ends(runs)[:, k]
            row[f"{objective}, best run (%)"] = gap_percent(found.min(), least[k], ".2f")
            row[f"{objective}, median run (%)"] = gap_percent(np.median(found), least[k], ".2f")
        rows.append(row)
    caption = f"How far the swarms end above the front: {system.name}"
    return Table(caption, rows, [book.method + ".", *as_lines(doubts_among(system.notes))]), fronts
