"""CMOTSA under every reading of steps 4 and 6, and without each of the two ideas in its title."""

import itertools
from typing import Any

import numpy as np

from ..checks import Array
from ..extras.studies.comparison import MARKS
from ..extras.studies.significance import (
    COLLAPSED,
    Scores,
    front_tests,
    is_collapsed,
    rank_sum_marks,
    too_few_runs,
)
from ..metrics import gd_paper, igd_paper
from ..report.table import Cell, Table
from ..search.run import STEP_READINGS
from .cases import TEN_UNITS
from .claims import CLOSE, TEST, verdict_of
from .companion import Companion
from .dispatch_tables import ends
from .experiments import PROBLEMS, chaos_book, igd_sample
from .zdt_tables import ZDTS, sample

READINGS = [
    dict(zip(STEP_READINGS, choices, strict=True))
    for choices in itertools.product(*STEP_READINGS.values())
]
HEADINGS = {"candidate": "Candidate", "c_for_each": "c for each", "spread": "Spread over"}
SCORE = (
    "Each value is the median IGD (mean distance), to three digits. On the 10 units, both "
    "objectives are first scaled to run from 0 to 1."
)


def _scores(book: Companion, seeds: int | None) -> tuple[list[list[Scores]], list[Scores]]:
    """CMOTSA's IGD by reading and problem, and MOTSA's by problem."""
    book.prepare("MOTSA", [(p, "motsa", {"evaluations": book.budget}) for p in PROBLEMS])
    few = book.first(seeds)
    few.prepare("readings", [(p, "cmotsa", reading) for reading in READINGS for p in PROBLEMS])
    ours = [[igd_sample(few, problem, **reading) for problem in PROBLEMS] for reading in READINGS]
    return ours, [igd_sample(book, problem, "motsa") for problem in PROBLEMS]


def _medians(samples: list[Scores]) -> Array:
    return np.array([np.median(one.values) for one in samples])


def _method(book: Companion, seeds: int | None) -> str:
    few = book.first(seeds)
    return few.method if few is book else f"{few.method}; the rivals have {book.runs}"


def _cells(pairs: list[tuple[Scores, Scores]]) -> dict[str, Cell]:
    return {
        problem.name: Cell(np.median(own.values), "#.3g", mark=MARKS[test.mark])
        for problem, (own, _), test in zip(PROBLEMS, pairs, front_tests(pairs), strict=True)
    }


def _note(method: str, rival: str, rows: list[dict[str, Any]]) -> str:
    if not rows[-1][PROBLEMS[0].name].mark:
        return f"{method}. {SCORE} {too_few_runs(len(PROBLEMS))}"
    return (
        f"{method}. {SCORE} A mark says that the runs are better than (+), similar to (=) or worse "
        f"than (-) those of {rival}. {TEST}"
    )


def every_reading(book: Companion, seeds: int | None = None) -> Table:
    """Each reading gets the book's first `seeds`, and its rivals get them all."""
    (ours, motsa), rows = _scores(book, seeds), []
    for reading, values in zip(READINGS, ours, strict=True):
        runs, true = book.first(seeds).study(ZDTS[1], **reading), book.reference(ZDTS[1])
        rows.append(
            {HEADINGS[name]: choice for name, choice in reading.items()}
            | _cells([*zip(values, motsa, strict=True)])
            | {"ZDT2 runs collapsed": sum(is_collapsed(run.F, true) for run in runs)}
        )
    medians = ", ".join(f"{median:#.3g}" for median in _medians(motsa))
    notes = [
        _note(_method(book, seeds), "MOTSA at equal evaluations", rows),
        f"The first row is our default. MOTSA's medians are {medians}. A run has collapsed if its "
        f"front spans under {COLLAPSED:.0%} of f1.",
    ]
    return Table("CMOTSA under every reading of steps 4 and 6", rows, notes)


def gains(book: Companion, seeds: int | None = None) -> tuple[list[str], list[str], Array]:
    """For the figure: the readings, the problems, and CMOTSA's median IGD over MOTSA's."""
    ours, motsa = _scores(book, seeds)
    names = [" · ".join(reading.values()) for reading in READINGS]
    return names, [problem.name for problem in PROBLEMS], [*map(_medians, ours)] / _medians(motsa)


def verdicts(book: Companion, table: Table, seeds: int | None = None) -> Table:
    """Under how many readings each finding holds. `table` is that of `every_reading`."""
    few = book.first(seeds)
    holds: dict[str, list[Any]] = {}
    for problem in PROBLEMS:
        holds[f"Significantly lower on {problem.name}"] = [
            row[problem.name].mark == MARKS["better"] for row in table.rows
        ]
    collapsed = table.column("ZDT2 runs collapsed")
    holds["The median ZDT2 run collapses"] = [2 * count > few.runs for count in collapsed]

    def wins(marks: list[str]) -> bool:
        return verdict_of(marks).startswith("Holds")

    for name, metric in (("GD", gd_paper), ("IGD", igd_paper)):
        theirs = {p: sample(book, p, "nsga2", metric) for p in ZDTS}
        tests = [
            front_tests([(sample(few, p, "cmotsa", metric, **reading), theirs[p]) for p in ZDTS])
            for reading in READINGS
        ]
        finding = f"Better {name} than NSGA-II on ZDT, at least in part"
        holds[finding] = [wins([test.mark for test in own]) for own in tests]
    system = TEN_UNITS.system
    ours = [ends(few.study(system, **reading)) for reading in READINGS]
    motsa = ends(book.study(system, "motsa", evaluations=book.budget))
    holds["Better ends than MOTSA on the 10 units, at least in part"] = [
        wins(rank_sum_marks([*zip(values.T, motsa.T, strict=True)])) for values in ours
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
    note = f"{_method(book, seeds)}.{book.note_on(ZDTS, ['nsga2'])} All take Eq. 14 alike."
    return Table("How many readings bear out each finding", rows, [note])


def title_claim(book: Companion) -> Table:
    book, variants = (
        chaos_book(book),
        {
            "the logistic values in turn": {"chaos_order": "in turn"},
            "uniform numbers in place of chaos": {"without": "chaos"},
            "no exponential decay": {"without": "decay"},
        },
    )
    every = [{"chaos_order": "at random"}, *variants.values()]
    book.prepare("chaos", [(p, "cmotsa", options) for options in every for p in PROBLEMS])
    whole = [igd_sample(book, problem, chaos_order="at random") for problem in PROBLEMS]
    medians = {p.name: Cell(m, "#.3g") for p, m in zip(PROBLEMS, _medians(whole), strict=True)}
    rows: list[dict[str, Any]] = [{"CMOTSA with": "the logistic values at random", **medians}]
    for name, options in variants.items():
        changed = [igd_sample(book, problem, **options) for problem in PROBLEMS]
        rows.append({"CMOTSA with": name, **_cells([*zip(changed, whole, strict=True)])})
    note = _note(book.method, "the first row", rows)
    return Table("CMOTSA with other numbers in its chaotic step", rows, [note])
