"""CMOTSA+ against the paper's algorithms and pymoo's, and against itself with a part removed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Array
from ..dispatch.system import DispatchSystem
from ..extras.plus.search import PARTS
from ..extras.studies.comparison import Comparison
from ..extras.studies.scoring import CORNER as _CORNER
from ..extras.studies.significance import rank_sum_marks, too_few_runs
from ..metrics import hypervolume, scale_to, scaled_igd_plus
from ..problem import Problem
from ..report.table import Cell, Table
from .cases import FORTY_UNITS, PAPER_CASES, TEN_UNITS_WITH_LOSSES, zdt_problems
from .companion import Companion

OURS = "cmotsa+"
RIVALS = ("nsga2", "spea2", "sms-emoa", "mopso")
ALGORITHMS = (OURS, "cmotsa", "motsa", *RIVALS)
SHIFT = 0.35


def suite(complete: bool = True) -> list[Problem]:
    """Each ZDT, plain and shifted, and each dispatch case; or three of them for a quick look."""
    plain, moved = zdt_problems(), zdt_problems(SHIFT)
    if not complete:
        return [plain[0], moved[0], PAPER_CASES[2].system]
    cases = (*PAPER_CASES[:3], TEN_UNITS_WITH_LOSSES, PAPER_CASES[3], FORTY_UNITS)
    return [*plain, *moved, *(case.system for case in cases)]


def igd_plus_of(book: Companion, problem: Problem, algorithm: str, **options: Any) -> Array:
    reference = book.reference(problem)
    runs = book.results(problem, algorithm, evaluations=book.budget, **options)
    return np.array([scaled_igd_plus(run.F, reference) for run in runs])


def comparison(book: Companion, problems: Sequence[Problem]) -> Comparison:
    return book.compare(problems, ALGORITHMS)


def quality(book: Companion, problems: Sequence[Problem], volume: bool = False) -> Table:
    metric, spec = ("volume_missed", ".2f") if volume else ("igd_plus", ".4f")
    return comparison(book, problems).table(metric, "median", spec)


def convergence(book: Companion, problem: Problem) -> dict[str, Array]:
    return comparison(book, [problem]).curves()[problem.name]


def ratios(book: Companion, problems: Sequence[Problem]) -> Table:
    report, columns = comparison(book, problems), {}
    for metric, suffix in (("igd_plus", ""), ("igd_plus_selected", ", same selection")):
        medians = np.median(report.values(metric), axis=2)
        ours, rivals = medians[:, 0], medians[:, -len(RIVALS) :]
        columns[f"Over the best rival's{suffix}"] = ours / rivals.min(axis=1)
        columns[f"Over NSGA-II's{suffix}"] = ours / rivals[:, 0]
    rows = [
        {"Problem": p.name} | {c: v[k] for c, v in columns.items()} for k, p in enumerate(problems)
    ]
    rows.append({"Problem": "Median over problems"} | {c: np.median(v) for c, v in columns.items()})
    note = (
        f"{report.method}. Below 1, CMOTSA+ is ahead. With the same selection, every front is "
        "the best 100 of all that its run evaluated, picked as CMOTSA+ picks its own."
    )
    return Table("Median IGD+ of CMOTSA+ as a ratio", rows, [note], dict.fromkeys(columns, ".2f"))


def ablation(book: Companion, problems: Sequence[Problem]) -> Table:
    def measure(**options: Any) -> tuple[Array, Array, float]:
        """IGD+ and hypervolume by problem and seed, and how far the dispatch ends fall short."""
        scores, volumes, errors = [], [], []
        for problem in problems:
            true, runs = book.reference(problem), book.study(problem, OURS, **options)
            scores.append(igd_plus_of(book, problem, OURS, **options))
            volumes.append([hypervolume(scale_to(run.F, true), [_CORNER] * 2) for run in runs])
            if isinstance(problem, DispatchSystem):
                errors.append(np.median([scale_to(run.F, true).min(axis=0).mean() for run in runs]))
        return np.array(scores), np.array(volumes), float(np.mean(errors))

    book.prepare("ablation", [(p, OURS, {"without": c}) for c in ((), *PARTS) for p in problems])
    (whole, whole_volumes, whole_error), rows = measure(), []
    for part, description in PARTS.items():
        cut, volumes, error = measure(without=part)
        growth = np.median(cut, axis=1) / np.median(whole, axis=1)
        marks = rank_sum_marks(list(zip(-volumes, -whole_volumes, strict=True)))
        rows.append(
            {
                "Without": description,
                "IGD+ ratio, geometric mean": Cell(np.exp(np.log(growth).mean()), ".2f"),
                "Least": Cell(growth.min(), ".2f"),
                "Largest": Cell(growth.max(), ".2f"),
                "Removal hurts": marks.count("worse"),
                "Removal helps": marks.count("better"),
                "End error ratio": Cell(error / whole_error, ".1f"),
            }
        )
    note = (
        f"{book.method}, {len(problems)} problems. Ratios are of median IGD+ to the whole "
        "algorithm's: above 1, the part helps. The counts are the problems on which removing it "
        "hurts or helps the hypervolume, by rank-sum test, Holm-corrected within each row. The end "
        "error is the distance to the certified ends, over the dispatch systems."
    )
    untested = [too_few_runs(len(marks))] if "untested" in marks else []
    return Table("CMOTSA+ with one part removed", rows, [note, *untested])
