"""CMOTSA under every reading of steps 4 and 6, and without each of the two ideas in its title."""

import itertools
from typing import Any

import numpy as np

from ..checks import Array
from ..extras.studies.comparison import MARKS
from ..extras.studies.significance import LEVEL, rank_sum_marks
from ..metrics import gd_paper, igd, igd_paper, scale_to
from ..problem import Problem
from ..report.table import Cell, Table
from ..search.readings import PARTS
from ..search.run import STEP_READINGS
from ..zdt_suite import ZDT, zdt
from .beyond import SHIFT
from .cases import TEN_UNITS
from .claims import CLOSE, verdict_of
from .companion import Companion
from .dispatch_tables import ends
from .zdt_tables import ZDTS, scores

READINGS = [
    dict(zip(STEP_READINGS, choices, strict=True))
    for choices in itertools.product(*STEP_READINGS.values())
]
HEADINGS = {"candidate": "Candidate", "c_for_each": "c for each", "spread": "Spread over"}
PROBLEMS: list[Problem] = [*ZDTS, zdt(1, shift=SHIFT), TEN_UNITS.system]
COLLAPSED = 0.05  # a ZDT2 front that spans less of f1 than this
SCORE = (
    "Median IGD (mean distance), taken to three digits; on the 10 units, scaled to the certified "
    "front."
)


def _igd(book: Companion, problem: Problem, algorithm: str = "cmotsa", **options: Any) -> Array:
    true = book.reference(problem)
    fronts = [r.F for r in book.results(problem, algorithm, evaluations=book.budget, **options)]
    if not isinstance(problem, ZDT):
        fronts, true = [scale_to(F, true) for F in fronts], scale_to(true, true)
    # Unrounded, one collapsed front would beat another by its last digits.
    return np.array([float(f"{igd(F, true):.3g}") for F in fronts])


def _scores(book: Companion, seeds: int | None) -> tuple[Array, Array]:
    """CMOTSA's IGD by reading, problem and seed, and MOTSA's by problem and seed."""
    book.prepare("MOTSA", [(p, "motsa", {"evaluations": book.budget}) for p in PROBLEMS])
    few = book.first(seeds)
    few.prepare("readings", [(p, "cmotsa", reading) for reading in READINGS for p in PROBLEMS])
    ours = [[_igd(few, problem, **reading) for problem in PROBLEMS] for reading in READINGS]
    return np.array(ours), np.array([_igd(book, problem, "motsa") for problem in PROBLEMS])


def _method(book: Companion, seeds: int | None) -> str:
    few = book.first(seeds)
    return few.method if few is book else f"{few.method}; the rivals have {book.runs}"


def _cells(pairs: list[tuple[Array, Array]]) -> dict[str, Cell]:
    return {
        problem.name: Cell(np.median(values), "#.3g", mark=MARKS[mark])
        for problem, (values, _), mark in zip(PROBLEMS, pairs, rank_sum_marks(pairs), strict=True)
    }


def _note(method: str, rival: str) -> str:
    return (
        f"{method}. {SCORE} (+), (=), (-): better than, similar to, worse than {rival} by a "
        f"two-sided rank-sum test at {LEVEL:.0%}, Holm-corrected within each row."
    )


def every_reading(book: Companion, seeds: int | None = None) -> Table:
    """Each reading gets the book's first `seeds`, and its rivals get them all."""
    (ours, motsa), rows = _scores(book, seeds), []
    for reading, values in zip(READINGS, ours, strict=True):
        spans = [np.ptp(run.F[:, 0]) for run in book.first(seeds).study(ZDTS[1], **reading)]
        rows.append(
            {HEADINGS[name]: choice for name, choice in reading.items()}
            | _cells([*zip(values, motsa, strict=True)])
            | {"ZDT2 runs collapsed": int(np.less(spans, COLLAPSED).sum())}
        )
    medians = ", ".join(f"{np.median(values):#.3g}" for values in motsa)
    notes = [
        _note(_method(book, seeds), "MOTSA at equal evaluations"),
        f"The first row is our default. MOTSA's medians are {medians}. A run has collapsed if its "
        f"front spans under {COLLAPSED:.0%} of f1.",
    ]
    return Table("CMOTSA under every reading of steps 4 and 6", rows, notes)


def gains(book: Companion, seeds: int | None = None) -> tuple[list[str], list[str], Array]:
    """For the figure: the readings, the problems, and CMOTSA's median IGD over MOTSA's."""
    ours, motsa = (np.median(values, axis=-1) for values in _scores(book, seeds))
    names = [" · ".join(reading.values()) for reading in READINGS]
    return names, [problem.name for problem in PROBLEMS], ours / motsa


def verdicts(book: Companion, table: Table, seeds: int | None = None) -> Table:
    """Under how many readings each finding holds. `table` is that of `every_reading`."""
    few = book.first(seeds)
    holds: dict[str, list[Any]] = {}
    for problem in PROBLEMS:
        of_motsa = np.median(_igd(book, problem, "motsa"))
        holds[f"Lower median IGD than MOTSA on {problem.name}"] = [
            median < of_motsa for median in table.column(problem.name)
        ]
        holds[f"Significantly lower on {problem.name}"] = [
            row[problem.name].mark == MARKS["better"] for row in table.rows
        ]
    collapsed = table.column("ZDT2 runs collapsed")
    holds["The median ZDT2 run collapses"] = [2 * count > few.runs for count in collapsed]

    def wins(pairs: list[tuple[Array, Array]]) -> bool:
        return verdict_of(rank_sum_marks(pairs)).startswith("Holds")

    for name, metric in (("GD", gd_paper), ("IGD", igd_paper)):
        theirs = {p: scores(book, p, "nsga2", metric) for p in ZDTS}
        holds[f"Better {name} than NSGA-II on ZDT, at least in part"] = [
            wins([(scores(few, p, "cmotsa", metric, **reading), theirs[p]) for p in ZDTS])
            for reading in READINGS
        ]
    system = TEN_UNITS.system
    ours = [ends(few.study(system, **reading)) for reading in READINGS]
    motsa = ends(book.study(system, "motsa", evaluations=book.budget))
    holds["Better ends than MOTSA on the 10 units, at least in part"] = [
        wins([*zip(values.T, motsa.T, strict=True)]) for values in ours
    ]
    optima = book.reference(system).min(axis=0)
    holds[f"The best run's ends are within {CLOSE:.1%} of the 10 units' optima"] = [
        (values.min(axis=0) <= optima * (1 + CLOSE)).all() for values in ours
    ]
    rows = [
        {"Finding": finding, "Under our default": "yes" if values[0] else "no"}
        | {f"Holds under, of {len(READINGS)}": int(sum(values))}
        for finding, values in holds.items()
    ]
    note = f"{_method(book, seeds)}.{book.note_on(ZDTS, ['nsga2'])}"
    return Table("How many readings bear out each finding", rows, [note])


def title_claim(book: Companion) -> Table:
    cuts = [(p, "cmotsa", {"without": part}) for part in ((), *PARTS) for p in PROBLEMS]
    book.prepare("without chaos or decay", cuts)
    whole = [_igd(book, problem) for problem in PROBLEMS]
    medians = {
        p.name: Cell(np.median(values), "#.3g") for p, values in zip(PROBLEMS, whole, strict=True)
    }
    rows: list[dict[str, Any]] = [{"Without": "nothing: CMOTSA itself", **medians}]
    for part, description in PARTS.items():
        cut = [_igd(book, problem, without=part) for problem in PROBLEMS]
        rows.append({"Without": description, **_cells([*zip(cut, whole, strict=True)])})
    return Table(
        "CMOTSA without chaos, and without the decay", rows, [_note(book.method, "CMOTSA")]
    )
