"""Experiments that test a claim of the paper, or a cause that we give."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Array
from ..dispatch.system import DispatchSystem
from ..extras.studies.ranking import MARKS
from ..extras.studies.significance import Scores, front_tests
from ..problem import Problem
from ..report.table import Cell, Table
from ..search.chaos import checked_sequence
from ..search.solve import settings_for
from ..zdt_suite import ZDT, zdt
from .beyond import SHIFT
from .cases import TEN_UNITS
from .companion import Companion, label
from .zdt_tables import PAIR, READINGS, ZDTS

PROBLEMS: list[Problem] = [*ZDTS, zdt(1, shift=SHIFT), TEN_UNITS.system]
LENGTHS = (0.125, 0.25, 0.5, 1, 2.5, 5)  # of a run, in the usual number of iterations
REACHED = 0.05  # the IGD within which a run has reached the front


def igd_of_runs(
    book: Companion, problem: Problem, algorithm: str = "cmotsa", **options: Any
) -> Array:
    return igd_sample(book, problem, algorithm, **options).values


def igd_sample(
    book: Companion, problem: Problem, algorithm: str = "cmotsa", **options: Any
) -> Scores:
    """At the book's budget. A dispatch system's objectives are first scaled."""
    sample = book.measures(problem, algorithm, evaluations=book.budget, **options).sample("igd")
    # Unrounded, one collapsed front would beat another by its last digits.
    values = np.array([float(f"{value:.3g}") for value in sample.values])
    return sample._replace(values=values)


def fate_of(values: Sequence[float]) -> str:
    """Whether a reader's own sequence has died, in a sentence. Refuses one that leaves [0, 1]."""
    c = np.array(checked_sequence(values))
    for period in range(1, min(9, len(c) // 3)):
        moving = np.flatnonzero(abs(c[period:] - c[:-period]) > 1e-4)
        if (start := moving.max(initial=-1) + 1) < 0.9 * len(c) - period:
            end = f"stays near {c[-1]:.2f}" if period == 1 else f"repeats {period} values"
            cause = " With c = 0 the chaotic step does nothing." * bool(c[-period:].max() < 0.005)
            return f"Your sequence is not chaotic: from step {start} on, it {end}.{cause}"
    late = c[len(c) // 2 :]
    steps = np.diff(late)
    if len(steps) > 8:
        trends = {
            "it only falls": (steps <= 0).all(),
            "it only rises": (steps >= 0).all(),
            "its swings only shrink": (np.diff(abs(steps)) <= 0).all(),
        }
        for trend in (trend for trend, holds in trends.items() if holds):
            return f"Your sequence is not chaotic: in its second half {trend}, to {c[-1]:.2f}."
    return f"Your sequence keeps moving, between {c.min():.2f} and {c.max():.2f}."


def chaos_book(book: Companion) -> Companion:
    """What the chaotic numbers change is so small that it needs five times the usual runs."""
    return book.with_runs(book.verdict_runs or (5 * book.runs if book.runs > 1 else 1))


def iterations_at(book: Companion, length: float) -> dict[str, int]:
    return {"iterations": max(round(length * book.iterations), 1)}


def by_length(book: Companion) -> dict[str, dict[str, Array]]:
    """For each function and algorithm, rows of (evaluations, median IGD) from whole runs.

    The chaotic step decays over its run, so a short run is not the beginning of a long one.
    """
    lengths = [iterations_at(book, length) for length in LENGTHS]
    book.measure_all("lengths", [(p, a, length) for p in ZDTS for a in PAIR for length in lengths])

    def point(problem: ZDT, algorithm: str, length: dict[str, int]) -> tuple[int, Any]:
        spent = settings_for(algorithm, **book.options(algorithm, **length)).evaluations
        return spent, np.median(book.measures(problem, algorithm, **length).igd)

    return {
        p.name: {label(a): np.array([point(p, a, length) for length in lengths]) for a in PAIR}
        for p in ZDTS
    }


def gain_by_length(book: Companion) -> Table:
    curves, rows = by_length(book), []
    for k, length in enumerate(LENGTHS):
        gains = {name: of["MOTSA"][k, 1] / of["CMOTSA"][k, 1] for name, of in curves.items()}
        options = iterations_at(book, length)
        ours, plain = (np.median(book.measures(ZDTS[0], a, **options).gd) for a in PAIR)
        rows.append({"Iterations": options["iterations"], **gains, "ZDT1, in GD": plain / ours})
    note = f"{book.source}. Above 1, CMOTSA is the better."
    caption = "MOTSA's median IGD divided by CMOTSA's, at equal iterations"
    if book.options()["reading"] == "literal":
        caption += ", to the letter"
    return Table(caption, rows, [note], dict.fromkeys([*curves, "ZDT1, in GD"], ".1f"))


def iterations_to_reach(book: Companion, problem: ZDT, algorithm: str) -> float:
    """The shortest run, up to the usual one, whose median IGD is `REACHED`; else infinity."""
    needed = np.inf
    for length in sorted((length for length in LENGTHS if length <= 1), reverse=True):
        options = iterations_at(book, length)
        if np.median(book.measures(problem, algorithm, **options).igd) > REACHED:
            break
        needed = options["iterations"]
    return needed


def blind_ends(book: Companion, system: DispatchSystem) -> Array:
    """The least cost and emission of uniform samples, with the swarms' repair, budget and seeds."""
    least = []
    for rng in map(np.random.default_rng, book.seeds):
        X = rng.uniform(system.lower, system.upper, (book.budget, system.n_var))
        least.append(system.evaluate(system.repair(X, rng)).min(axis=0))
    return np.min(least, axis=0)


class MovedBox(ZDT):
    """ZDT1 with its box moved by `first` in x1, and by `rest` in the other variables."""

    def __init__(self, shift: float, first: float, rest: float) -> None:
        super().__init__(1, 30, shift)
        self.lower = np.r_[first, np.full(29, rest)].astype(float)
        self.upper = self.lower + 1

    def evaluate(self, X: Any) -> Array:
        return super().evaluate((X - self.lower).clip(0, 1))

    def identity(self) -> list[object]:
        return [*super().identity(), self.lower]


def origin_or_bounds(book: Companion) -> Table:
    """On ZDT the optimum is both at the origin and at the lower bounds. These part the two."""
    book = book.for_verdicts()
    boxes = {
        ("[0, 1]", "yes", "yes"): ZDTS[0],
        ("[1, 2]", "no", "yes"): MovedBox(0, 1, 1),
        ("[1, 2], but x1 in [0, 1]", "no", "yes"): MovedBox(0, 0, 1),
        (f"[{-SHIFT}, {1 - SHIFT}]", "yes", "no"): MovedBox(SHIFT, -SHIFT, -SHIFT),
        (f"[0, 1], optimum at {SHIFT}", "no", "no"): zdt(1, shift=SHIFT),
    }
    titles = ("Box", "Optimum at the origin", "At the lower bounds")
    rows = [
        dict(zip(titles, about, strict=True))
        | {label(a): np.median(igd_of_runs(book, p, a)) for a in PAIR}
        for about, p in boxes.items()
    ]
    names, note = [*map(label, PAIR)], f"{book.method} for both algorithms."
    table = Table("Median IGD on ZDT1 in other boxes", rows, [note], dict.fromkeys(names, ".3f"))
    return table.bold_least_across(*names)


def spread_of(book: Companion, system: DispatchSystem, algorithm: str = "cmotsa") -> Array:
    """Medians of the share of the true front's range that a run spans, and of its widest hole."""
    found = book.measures(system, algorithm)
    return np.median([found.cover, found.hole], axis=1)


def by_shift(book: Companion, shifts: Sequence[float] = (0, 0.05, SHIFT)) -> Table:
    """ZDT1 with its optimum moved off the lower bounds, under both readings."""
    book, problems = book.for_verdicts(), [zdt(1, shift=shift) for shift in shifts]
    rows: list[dict[str, Any]] = [{"Optimum at": shift} for shift in shifts]
    for reading in READINGS:
        pairs: list[Any] = [
            [igd_sample(book, p, a, reading=reading) for a in PAIR] for p in problems
        ]
        for row, (ours, plain), test in zip(rows, pairs, front_tests(pairs), strict=True):
            row[f"CMOTSA, {reading}"] = Cell(np.median(ours.values), ".3f", mark=MARKS[test.mark])
            row[f"MOTSA, {reading}"] = Cell(np.median(plain.values), ".3f")
    note = (
        f"{book.method} for both algorithms. A mark says that CMOTSA is better than (+), similar "
        "to (=) or worse than (-) MOTSA under the same reading."
    )
    return Table("Median IGD on ZDT1 with its optimum moved, under both readings", rows, [note])
