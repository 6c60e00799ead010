"""What each of our departures from the paper changes, one at a time."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..compiler import compiled
from ..extras.peers.adapters import Variant
from ..extras.studies.comparison import MARKS
from ..extras.studies.significance import rank_sum_marks, too_few_runs
from ..metrics import igd
from ..report.table import Cell, Table
from ..search.readings import cmotsa_as_read
from ..search.solve import Algorithm
from ..search.tunicates import S_MAX, S_MIN
from .cases import OBJECTIVES, PAPER_CASES
from .companion import Companion
from .dispatch_tables import GAP_NOTE, ends
from .zdt_tables import PAIR, ZDTS, scores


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
    return Variant(Algorithm("CMOTSA", search, ("c0",)), {}, "CMOTSA")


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
    book.prepare("departures", [(p, *step) for step in steps.values() for p in ZDTS])
    rows = [
        {"CMOTSA with": name}
        | {p.name: Cell(np.median(scores(book, p, algorithm, igd, **options)), ".3f") for p in ZDTS}
        for name, (algorithm, options) in steps.items()
    ]
    note = (
        f'{book.method}. "That" is the second row, reading="as printed". Our Eq. 14 both divides '
        "by 2 and averages with the tunicate ahead. Our distance is that of Eq. 15."
    )
    return Table("Median IGD (mean distance) as our departures are added", rows, [note])


def on_dispatch(book: Companion) -> Table:
    """Our own question: the paper only says that it compares CMOTSA with MOTSA there."""
    systems = [case.system for case in PAPER_CASES if not case.reconstructed]
    rows: list[dict[str, Any]] = [
        {"System": system.name, "Least": objective}
        for system in systems
        for objective in OBJECTIVES
    ]
    for reading in ("default", "literal"):
        book.prepare("dispatch", [(s, a, {"reading": reading}) for s in systems for a in PAIR])
        pairs: list[tuple[Array, Array]] = []
        for system in systems:
            optima = book.reference(system).min(axis=0)
            gaps = [100 * (ends(book.study(system, a, reading=reading)) / optima - 1) for a in PAIR]
            pairs += zip(gaps[0].T, gaps[1].T, strict=True)
        for row, (ours, plain), mark in zip(rows, pairs, rank_sum_marks(pairs), strict=True):
            row[f"CMOTSA, {reading}"] = Cell(np.median(ours), ".3f", mark=MARKS[mark])
            row[f"MOTSA, {reading}"] = Cell(np.median(plain), ".3f")
    note = (
        f"{book.method}; MOTSA has as many iterations. {GAP_NOTE} A mark says that CMOTSA is "
        "better than (+), similar to (=) or worse than (-) MOTSA under the same reading."
    )
    untested = [] if rows[0]["CMOTSA, default"].mark else [too_few_runs(len(rows))]
    return Table("Median gaps at the ends of the dispatch fronts (%)", rows, [note, *untested])
