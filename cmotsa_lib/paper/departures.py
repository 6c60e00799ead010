"""What each of our departures from the paper changes, one at a time."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..compiler import compiled
from ..extras.peers.adapters import Variant
from ..extras.studies.ranking import MARKS
from ..extras.studies.significance import rank_sum_marks, too_few_runs
from ..report.table import Cell, Table
from ..search.readings import cmotsa_as_read
from ..search.roulette import RouletteArchive
from ..search.solve import Algorithm
from ..search.tunicates import S_MAX, S_MIN
from .cases import OBJECTIVES, STANDARD_SYSTEMS, TEN_UNITS
from .companion import Companion
from .dispatch_tables import GAP_NOTE
from .effects import READING_NAMES
from .zdt_tables import PAIR, READINGS, ZDTS


class Move(NamedTuple):
    """Which of our three changes to Eq. 14 and 15 a move has."""

    halves: bool  # it divides by 2, and not by 2 + r1
    follows: bool  # it averages with the tunicate ahead, and not with its own old position
    scales: bool  # the distance is abs(food - r P), and not abs(food - P)


@compiled
def _moved(X: Array, food: Array, draws: Array, halves: bool, follows: bool, scales: bool) -> Array:
    moved = np.empty_like(X)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            r1, r2, r3 = draws[i, j, 0], draws[i, j, 1], draws[i, j, 2]
            jet = (r2 + r3 - 2 * r1) / (S_MIN + r1 * (S_MAX - S_MIN))  # Eq. 13
            distance = abs(food[j] - (draws[i, j, 3] if scales else 1.0) * X[i, j])
            new = food[j] + (jet if draws[i, j, 4] >= 0.5 else -jet) * distance  # Eq. 15
            partner = X[i, j]
            if follows:
                partner = moved[i - 1, j] if i > 0 else new
            moved[i, j] = (partner + new) / (2 if halves else 2 + r1)  # Eq. 14
    return moved


def _move(changes: Move, X: Array, food: Array, rng: np.random.Generator, reading: str) -> Array:
    draws = rng.random((*X.shape, 5))
    return _moved(X, food, draws, changes.halves, changes.follows, changes.scales)


def _with_move(changes: Move) -> Variant:
    search = partial(cmotsa_as_read, move=partial(_move, changes))
    return Variant(Algorithm("CMOTSA", search, ("c0",)), {}, f"CMOTSA with {changes}")


class _ArchiveAsPrinted(RouletteArchive):
    keeps_ends = False


_DROPPING_ENDS = Algorithm(
    "CMOTSA whose archive may drop its ends",
    partial(cmotsa_as_read, archive_class=_ArchiveAsPrinted),
    ("reading", "c0"),
)


def one_at_a_time(book: Companion) -> Table:
    steps: dict[str, tuple[Any, dict[str, str]]] = {
        "The paper to the letter": ("cmotsa", {"reading": "literal"}),
        "Our step 6 and order of c": ("cmotsa", {"reading": "as printed"}),
        "That, and dividing by 2": (_with_move(Move(True, False, False)), {}),
        "That, and the tunicate ahead": (_with_move(Move(False, True, False)), {}),
        "That, and our distance": (_with_move(Move(False, False, True)), {}),
        "That, and our Eq. 14": (_with_move(Move(True, True, False)), {}),
        "All, which is our default": ("cmotsa", {"reading": "default"}),
    }
    book = book.for_verdicts(recorded=True)
    book.measure_all("departures", [(p, *step) for step in steps.values() for p in ZDTS])
    rows = [{"CMOTSA with": name} | _median_igds(book, *step) for name, step in steps.items()]
    note = (
        f'{book.method}. "That" is the second row, reading="as printed". Our Eq. 14 both divides '
        "by 2 and averages with the tunicate ahead. Our distance is that of Eq. 15."
    )
    return Table("Median IGD (mean distance) as our departures are added", rows, [note])


def _median_igds(book: Companion, algorithm: Any, options: dict[str, str]) -> dict[str, Cell]:
    found = book.measure_all("departures", [(p, algorithm, options) for p in ZDTS])
    return {p.name: Cell(np.median(own.igd), ".3f") for p, own in zip(ZDTS, found, strict=True)}


def kept_ends(book: Companion) -> Table:
    """The one departure that the literal reading has too."""
    book, rows = book.for_verdicts(recorded=True), []
    for reading in READINGS:
        for ends, algorithm in (("are kept", "cmotsa"), ("may be dropped", _DROPPING_ENDS)):
            row: dict[str, Any] = {"Reading": READING_NAMES[reading], "The archive's ends": ends}
            row |= _median_igds(book, algorithm, {"reading": reading})
            on_ten_units = book.measures(TEN_UNITS.system, algorithm, reading=reading)
            row["10 units, cost gap (%)"] = Cell(np.median(on_ten_units.cost_gap), ".3f")
            rows.append(row)
    caption = "CMOTSA's median IGD (mean distance) and gap, with and without its archive's ends"
    return Table(caption, rows, [f"{book.method}. {GAP_NOTE}"])


def gaps_at_the_ends(book: Companion, options: dict[str, Any]) -> list[tuple[Array, Array]]:
    """For each of the six ends, CMOTSA's gaps and MOTSA's."""
    pairs: list[tuple[Array, Array]] = []
    for system in STANDARD_SYSTEMS:
        ours, plain = book.measure_all("dispatch", [(system, a, options) for a in PAIR])
        pairs += zip(ours.gaps, plain.gaps, strict=True)
    return pairs


def on_dispatch(book: Companion, equal_evaluations: bool = False) -> Table:
    """Our own question: the paper only says that it compares CMOTSA with MOTSA there."""
    book = book.for_verdicts()
    budget = {"evaluations": book.budget} if equal_evaluations else {}
    rows: list[dict[str, Any]] = [
        {"System": system.name, "Least": objective}
        for system in STANDARD_SYSTEMS
        for objective in OBJECTIVES
    ]
    for reading in READINGS:
        pairs = gaps_at_the_ends(book, {"reading": reading, **budget})
        for row, (ours, plain), mark in zip(rows, pairs, rank_sum_marks(pairs), strict=True):
            row[f"CMOTSA, {reading}"] = Cell(np.median(ours), ".3f", mark=MARKS[mark])
            row[f"MOTSA, {reading}"] = Cell(np.median(plain), ".3f")
    equal = "evaluations" if equal_evaluations else "iterations"
    note = (
        f"{book.method}; MOTSA has as many {equal}. {GAP_NOTE} A mark says that CMOTSA is "
        "better than (+), similar to (=) or worse than (-) MOTSA under the same reading."
    )
    untested = [] if rows[0]["CMOTSA, default"].mark else [too_few_runs(len(rows))]
    caption = f"Median gaps at the ends of the dispatch fronts (%), at equal {equal}"
    return Table(caption, rows, [note, *untested])
