"""CMOTSA under every reading of steps 4 and 6, and without each of the two ideas in its title."""

import itertools
from typing import Any

import numpy as np

from ..checks import Array
from ..extras.studies.ranking import MARKS
from ..extras.studies.significance import (
    COLLAPSED,
    Scores,
    front_tests,
    rank_sum_marks,
    too_few_runs,
)
from ..report.table import Cell, Table
from ..search.run import STEP_READINGS
from .cases import TEN_UNITS
from .claims import CLOSE, TEST, verdict_of
from .companion import Companion
from .experiments import PROBLEMS, chaos_book, igd_sample
from .zdt_tables import ZDTS

READINGS = [
    dict(zip(STEP_READINGS, choices, strict=True))
    for choices in itertools.product(*STEP_READINGS.values())
]
HEADINGS = {"candidate": "Candidate", "c_for_each": "c for each", "spread": "Spread over"}
SCORE = (
    "Each value is the median IGD (mean distance), to three digits. On the 10 units, both "
    "objectives are first scaled to run from 0 to 1."
)


def _books(book: Companion, seeds: int | None) -> tuple[Companion, Companion]:
    """For the 27 readings, and for MOTSA."""
    many = book.for_verdicts(recorded=True)
    return many.first(seeds), many


def _scores(few: Companion, many: Companion) -> tuple[list[list[Scores]], list[Scores]]:
    """CMOTSA's IGD by reading and problem, and MOTSA's by problem."""
    many.measure_all("MOTSA", [(p, "motsa", {"evaluations": many.budget}) for p in PROBLEMS])
    few.measure_all("readings", [(p, "cmotsa", reading) for reading in READINGS for p in PROBLEMS])
    ours = [[igd_sample(few, problem, **reading) for problem in PROBLEMS] for reading in READINGS]
    return ours, [igd_sample(many, problem, "motsa") for problem in PROBLEMS]


def _medians(samples: list[Scores]) -> Array:
    return np.array([np.median(one.values) for one in samples])


def _method(few: Companion, many: Companion) -> str:
    return few.method if few is many else f"{few.method}; MOTSA has {many.runs}"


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
    few, many = _books(book, seeds)
    (ours, motsa), rows = _scores(few, many), []
    for reading, values in zip(READINGS, ours, strict=True):
        rows.append(
            {HEADINGS[name]: choice for name, choice in reading.items()}
            | _cells([*zip(values, motsa, strict=True)])
            | {"ZDT2 runs collapsed": few.measures(ZDTS[1], **reading).collapsed}
        )
    medians = ", ".join(f"{median:#.3g}" for median in _medians(motsa))
    notes = [
        _note(_method(few, many), "MOTSA at equal evaluations", rows),
        f"The first row is our default. MOTSA's medians are {medians}. A run has collapsed if its "
        f"front spans under {COLLAPSED:.0%} of f1.",
    ]
    return Table("CMOTSA under every reading of steps 4 and 6", rows, notes)


def gains(book: Companion, seeds: int | None = None) -> tuple[list[str], list[str], Array]:
    """For the figure: the readings, the problems, and CMOTSA's median IGD over MOTSA's."""
    ours, motsa = _scores(*_books(book, seeds))
    names = [" · ".join(reading.values()) for reading in READINGS]
    return names, [problem.name for problem in PROBLEMS], [*map(_medians, ours)] / _medians(motsa)


def verdicts(book: Companion, table: Table, seeds: int | None = None) -> Table:
    """Under how many readings each finding holds. `table` is that of `every_reading`."""
    few, many = _books(book, seeds)
    holds: dict[str, list[Any]] = {}
    for problem in PROBLEMS:
        holds[f"Significantly lower on {problem.name}"] = [
            row[problem.name].mark == MARKS["better"] for row in table.rows
        ]
    collapsed = table.column("ZDT2 runs collapsed")
    holds["The median ZDT2 run collapses"] = [2 * count > few.runs for count in collapsed]

    def wins(marks: list[str]) -> bool:
        return verdict_of(marks).startswith("Holds")

    rivals = ["nsga2"] if book.peers else []
    for rival, name in itertools.product(rivals, ("GD", "IGD")):
        metric, found = f"{name.lower()}_paper", []
        theirs = {p: book.measures(p, rival).sample(metric) for p in ZDTS}
        for reading in READINGS:
            pairs = [(few.measures(p, **reading).sample(metric), theirs[p]) for p in ZDTS]
            found.append(wins([test.mark for test in front_tests(pairs)]))
        holds[f"Better {name} than NSGA-II on ZDT, at least in part"] = found
    ours = [few.measures(TEN_UNITS.system, **reading).gaps for reading in READINGS]
    motsa = many.measures(TEN_UNITS.system, "motsa", evaluations=book.budget).gaps
    holds["Better ends than MOTSA on the 10 units, at least in part"] = [
        wins(rank_sum_marks([*zip(gaps, motsa, strict=True)])) for gaps in ours
    ]
    holds[f"The best run's ends are within {CLOSE:.1%} of the 10 units' optima"] = [
        np.min(gaps, axis=1).max() <= 100 * CLOSE for gaps in ours
    ]
    rows = [
        {"Finding": finding, "Under our default": "yes" if values[0] else "no"}
        | {f"Holds under, of {len(READINGS)}": int(sum(values))}
        for finding, values in holds.items()
    ]
    note = f"{_method(few, many)}. All take Eq. 14 alike."
    if rivals:
        note += f" NSGA-II has {book.runs} runs.{book.note_on(ZDTS, rivals)}"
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
    book.measure_all("chaos", [(p, "cmotsa", options) for options in every for p in PROBLEMS])
    whole = [igd_sample(book, problem, chaos_order="at random") for problem in PROBLEMS]
    medians = {p.name: Cell(m, "#.3g") for p, m in zip(PROBLEMS, _medians(whole), strict=True)}
    rows: list[dict[str, Any]] = [{"CMOTSA with": "the logistic values at random", **medians}]
    for name, options in variants.items():
        changed = [igd_sample(book, problem, **options) for problem in PROBLEMS]
        rows.append({"CMOTSA with": name, **_cells([*zip(changed, whole, strict=True)])})
    note = _note(book.method, "the first row", rows)
    return Table("CMOTSA with other numbers in its chaotic step", rows, [note])
