"""Whether the verdicts change with what we had to guess: the iterations and the archive's size."""

import itertools
from typing import Any

import numpy as np

from ..extras.studies.ranking import MARKS
from ..extras.studies.significance import front_tests, rank_sum_marks
from ..report.table import Cell, Table
from .cases import STANDARD_SYSTEMS
from .claims import TEST, reported_optima, verdict_of
from .companion import Companion
from .departures import gaps_at_the_ends
from .effects import READING_NAMES
from .experiments import iterations_at
from .zdt_tables import PAIR, READINGS, ZDTS

LONGER = (0.5, 2.5, 5)  # the other lengths of a run, in the usual number of iterations
ROOMIER = (0.5, 2)  # the other sizes of the archive, in the usual size


def _guesses(book: Companion) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """For each reading and guess, the first cells of its row and the options of its runs."""
    size = book.options()["archive_size"]
    changes = [iterations_at(book, length) for length in sorted((1, *LONGER))]
    changes += [{"archive_size": max(round(share * size), 1)} for share in ROOMIER]
    found = []
    for reading, change in itertools.product(READINGS, changes):
        options = book.options("motsa", reading=reading, **change)
        head = {"Reading": READING_NAMES[reading], "Iterations": options["iterations"]}
        found.append((head | {"Archive": options["archive_size"]}, options))
    return found


def fronts_by_guess(book: Companion) -> Table:
    many, guesses, rows = book.for_verdicts(recorded=True), _guesses(book), []
    many.measure_all("guesses", [(p, a, own) for _, own in guesses for p in ZDTS for a in PAIR])
    for head, options in guesses:
        ours, plain = ([many.measures(p, a, **options) for p in ZDTS] for a in PAIR)
        pairs = [(a.sample("igd"), b.sample("igd")) for a, b in zip(ours, plain, strict=True)]
        row = dict(head)
        for problem, own, test in zip(ZDTS, ours, front_tests(pairs), strict=True):
            row[problem.name] = Cell(np.median(own.igd), ".3f", mark=MARKS[test.mark])
        for problem, own in zip(ZDTS[:3], ours, strict=False):
            row[f"Span of {problem.name} (%)"] = Cell(100 * np.median(own.span), ".0f")
        rows.append(row)
    note = (
        f"{many.source}. Each value is a median of CMOTSA's runs. A mark says that its IGD is "
        f"better than (+), similar to (=) or worse than (-) MOTSA's at the same settings. {TEST}"
    )
    return Table("CMOTSA's IGD (mean distance) and span at other guesses", rows, [note])


def verdicts_by_guess(book: Companion) -> Table:
    many, guesses, rows = book.for_verdicts(recorded=True), _guesses(book), []
    studies: list[Any] = [(p, a, own) for _, own in guesses for p in ZDTS for a in PAIR]
    studies += [(p, "cmotsa", own | {"without": "chaos"}) for _, own in guesses for p in ZDTS]
    on_dispatch = [own for _, own in guesses if own["iterations"] == book.iterations]
    studies += [(s, a, own) for own in on_dispatch for s in STANDARD_SYSTEMS for a in PAIR]
    many.measure_all("guesses", studies)
    for head, options in guesses:
        ours, plain = ([many.measures(p, a, **options) for p in ZDTS] for a in PAIR)
        uniform = [many.measures(p, without="chaos", **options) for p in ZDTS]
        row = dict(head)
        for title, metric, rivals in (
            ("Better GD than MOTSA", "gd_paper", plain),
            ("Better IGD than MOTSA", "igd_paper", plain),
            ("Chaos beats uniform numbers", "igd", uniform),
        ):
            pairs = [
                (a.sample(metric), b.sample(metric)) for a, b in zip(ours, rivals, strict=True)
            ]
            marks = [test.mark for test in front_tests(pairs)]
            row[title] = f"{verdict_of(marks, many.runs)} ({_won_and_lost(marks)})"
        if options in on_dispatch:
            marks = rank_sum_marks(gaps_at_the_ends(many, options))
            row["Dispatch ends against MOTSA"] = _won_and_lost(marks)
            varied = book.varied(reading=options["reading"], archive_size=options["archive_size"])
            row["Optima reproduced"] = reported_optima(varied).column("Verdict").count("Reproduced")
        rows.append(row)
    note = (
        f"{many.source}. In brackets are the functions, of four, on which CMOTSA is better and "
        "worse; the six ends of dispatch are counted likewise. The paper states the iterations for "
        f"dispatch, so those are no guess. The optima are computed here, from {book.runs} runs. "
        f"{TEST}"
    )
    return Table("The verdicts at other guesses", rows, [note])


def _won_and_lost(marks: list[str]) -> str:
    if "untested" in marks:
        return "untested"
    return f"{marks.count('better')} better, {marks.count('worse')} worse"
