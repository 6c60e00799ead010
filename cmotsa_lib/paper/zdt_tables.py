"""Tables 1 to 5, and the ZDT experiments that the paper leaves out."""

import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import Array
from ..extras.studies.significance import COLLAPSED, Scores, scores_of, spacing
from ..metrics import gd, gd_paper, igd, igd_paper
from ..report.progress import progress_bar
from ..report.table import Row, Table
from ..search.roulette import NEIGHBOURHOOD
from ..search.run import Settings
from ..search.solve import settings_for, solve
from ..search.tunicates import S_MAX, S_MIN
from ..zdt_suite import ZDT
from .cases import zdt_problems
from .companion import TRUE_POINTS, Companion, label

Metric = Callable[[Array, Array], float]
METRICS: dict[str, Metric] = {
    "GD (Eq. 12)": gd_paper,
    "IGD (Eq. 11)": igd_paper,
    "GD (mean)": gd,
    "IGD (mean)": igd,
}
STATISTICS: dict[str, Callable[[Array], Any]] = {
    "Max": np.max,
    "Min": np.min,
    "Mean": np.mean,
    "Median": np.median,
    "SD": lambda values: np.std(values, ddof=1),
}
PAIR = ("cmotsa", "motsa")
READINGS = ("default", "literal")
_AS_A_MEAN: dict[Metric, Metric] = {gd_paper: gd, igd_paper: igd}
ZDTS = zdt_problems()
FORMS = (
    f"Distances are to {TRUE_POINTS:,} true points. Eq. 11 and 12 divide the root of the summed "
    "squares by the number of points; (mean) is the usual mean distance."
)
BOLD = (
    "Bold marks the best, and any whose mean distance is within the spacing of the true points of "
    "it. An algorithm whose fronts mostly collapse to a point or a short piece is never bold."
)


def scores(book: Companion, problem: ZDT, algorithm: str, metric: Metric, **options: Any) -> Array:
    true = book.reference(problem)
    return np.array([metric(run.F, true) for run in book.results(problem, algorithm, **options)])


def sample(book: Companion, problem: ZDT, algorithm: str, metric: Metric, **options: Any) -> Scores:
    """The scores, with what tells whether a difference between two such samples counts."""
    true, runs = book.reference(problem), book.results(problem, algorithm, **options)
    values = distances = scores(book, problem, algorithm, metric, **options)
    if metric in _AS_A_MEAN:
        distances = scores(book, problem, algorithm, _AS_A_MEAN[metric], **options)
    return scores_of(runs, distances, true, spacing(true))._replace(values=values)


def _embolden(rows: Sequence[Row], column: str, samples: Sequence[Scores]) -> None:
    """See `BOLD`."""
    best = min((one.in_spacings for one in samples if not one.collapsed), default=np.nan)
    for row, one in zip(rows, samples, strict=True):
        row[column] = replace(row[column], bold=not one.collapsed and one.in_spacings < best + 1)


def definitions() -> Table:
    plain, concave = "1 + 9 mean(x2..xn)", "g (1 - (f1/g)^2)"
    formulas = [
        ("x1", "g (1 - sqrt(f1/g))", plain, "convex"),
        ("x1", concave, plain, "concave"),
        ("x1", "g (1 - sqrt(f1/g) - (f1/g) sin(10 pi f1))", plain, "five pieces"),
        ("1 - exp(-4 x1) sin(6 pi x1)^6", concave, f"{plain}^0.25", "concave, uneven"),
    ]
    rows = [
        {"Function": problem.name, "f1": f1, "f2": f2, "g": g, "n": problem.n_var, "Front": shape}
        for problem, (f1, f2, g, shape) in zip(ZDTS, formulas, strict=True)
    ]
    return Table("Table 1. The ZDT functions", rows, ["Every variable lies between 0 and 1."])


def parameters(book: Companion) -> Table:
    usual, ours = settings_for("cmotsa", **book.options()), "our choice"

    assumed = "assumed for ZDT; the paper gives it for dispatch (section 4)"

    def source(name: str, of_default: str) -> str:
        is_default = getattr(usual, name) == getattr(Settings, name)
        return of_default if is_default else "your setting"

    entries = [
        ("Tunicates", usual.population, source("population", assumed)),
        ("Iterations", book.iterations, assumed if book.iterations == 200 else "your setting"),
        ("Independent runs", book.runs, "paper, section 3.4: 20"),
        ("Archive size", usual.archive_size, source("archive_size", ours)),
        ("Speed limits S_min, S_max", f"{S_MIN:g}, {S_MAX:g}", ours),
        ("Crowding neighbourhood, share of range", NEIGHBOURHOOD, ours),
        ("Logistic map: c0", usual.c0, source("c0", "paper, section 3.2")),
        ("Logistic map: steps CT", usual.chaos_steps, "paper, section 3.2"),
        ("Logistic map: alpha", 4, ours),
        ("Order of the chaotic values", usual.chaos_order, ours),
        (
            "Reading of Eq. 14, Eq. 15 and step 6",
            usual.reading,
            source("reading", "ours; it departs from the text"),
        ),
        ("Evaluations, CMOTSA", book.study(ZDTS[0], "cmotsa")[0].evaluations, "counted"),
        ("Evaluations, MOTSA", book.study(ZDTS[0], "motsa")[0].evaluations, "counted"),
    ]
    rows = [
        {"Parameter": name, "Value": value, "Source": source} for name, value, source in entries
    ]
    note = (
        "Our copy of the paper lacks this table; docs/method.md gives the reason for each choice."
    )
    return Table("Table 2. Parameters of MOTSA and CMOTSA", rows, [note])


def statistics(book: Companion) -> Table:
    rows, wanted = [], {name: f for name, f in STATISTICS.items() if book.runs > 1 or name != "SD"}
    for problem, (name, metric), algorithm in itertools.product(ZDTS, METRICS.items(), PAIR):
        values = scores(book, problem, algorithm, metric)
        head = {"Function": problem.name, "Metric": name, "Algorithm": label(algorithm)}
        rows.append(head | {title: summary(values) for title, summary in wanted.items()})
    notes = [f"{book.method}; MOTSA spends half as many in the same iterations.", FORMS, BOLD]
    table = Table(
        "Table 3. GD and IGD on the ZDT functions", rows, notes, dict.fromkeys(wanted, ".2e")
    )
    pairs = zip(table.rows[::2], table.rows[1::2], strict=True)
    for (problem, metric), pair in zip(
        itertools.product(ZDTS, METRICS.values()), pairs, strict=True
    ):
        step, mean = spacing(book.reference(problem)), _AS_A_MEAN.get(metric, metric)
        both = [sample(book, problem, algorithm, mean) for algorithm in PAIR]
        for title, summary in wanted.items():
            _embolden(pair, title, [s._replace(in_spacings=summary(s.values) / step) for s in both])
    return table


def comparison(book: Companion) -> Table:
    rows, rivals = [], book.rivals(ZDTS)
    for problem, algorithm in itertools.product(ZDTS, (*PAIR, *rivals)):
        medians = {
            name: np.median(scores(book, problem, algorithm, metric, evaluations=book.budget))
            for name, metric in METRICS.items()
        }
        head = {"Function": problem.name, "Algorithm": label(algorithm)}
        rows.append(head | {"Kind": book.kind(problem, algorithm)} | medians)
    notes = [
        f"{book.method} for every algorithm; medians. {book.rivals_note}"
        f"{book.note_on(ZDTS, rivals)}",
        FORMS,
        BOLD,
        "Quoted: none; our copy of the paper has no table contents. Named by the paper, but "
        "with no values available: M2O-CSA, MOCSA, MOCCSA.",
    ]
    table = Table(
        "Table 4. GD and IGD against other algorithms", rows, notes, dict.fromkeys(METRICS, ".2e")
    )
    for problem, (name, metric) in itertools.product(ZDTS, METRICS.items()):
        own = [row for row in table.rows if row["Function"] == problem.name]
        budget = {"evaluations": book.budget}
        _embolden(own, name, [sample(book, problem, a, metric, **budget) for a in (*PAIR, *rivals)])
    return table


def _seconds(problem: ZDT, algorithm: str, seed: int, options: dict[str, Any]) -> float:
    """Processor time, which leaves out any wait for other programs."""
    start = time.thread_time()
    solve(problem, algorithm, seed=seed, **options)
    return time.thread_time() - start


def measure_times(book: Companion, equal_evaluations: bool = True) -> dict[str, list[float]]:
    """Median seconds of CMOTSA, MOTSA and, if asked, MOTSA at CMOTSA's budget. Always afresh."""
    budgets = [("cmotsa", book.budget), ("motsa", book.budget // 2)]
    if equal_evaluations:
        budgets.append(("motsa", book.budget))
    jobs = [(name, book.options(name, evaluations=budget)) for name, budget in budgets]
    times = {}
    with progress_bar("timing", len(ZDTS) * (book.runs + 1)) as bar:
        for problem in ZDTS:
            seconds = []
            for seed in (0, *book.seeds):
                seconds.append([_seconds(problem, name, seed, options) for name, options in jobs])
                bar.update()
            times[problem.name] = np.median(seconds[1:], axis=0).tolist()  # seed 0 warms up
    return times


def timings(book: Companion) -> Table:
    columns = ("CMOTSA (ms)", "MOTSA, equal iterations (ms)", "MOTSA, equal evaluations (ms)")
    rows = [
        {"Function": name} | {c: 1000 * s for c, s in zip(columns, seconds, strict=True)}
        for name, seconds in measure_times(book).items()
    ]
    note = (
        f"Medians of {book.runs} runs of {book.iterations} iterations, in processor time, all "
        "timed afresh after a warm-up."
    )
    return Table(
        "Table 5. Time of one run", rows, [note], dict.fromkeys(columns, ".1f")
    ).bold_least_across(*columns)


def by_reading(book: Companion) -> Table:
    book, rows = book.for_verdicts(), []
    studies = itertools.product(ZDTS, PAIR, [{"reading": reading} for reading in READINGS])
    book.measure_all("readings", studies)
    for problem, reading, algorithm in itertools.product(ZDTS, READINGS, PAIR):
        found = book.measures(problem, algorithm, reading=reading)
        rows.append(
            {"Function": problem.name, "Reading": reading, "Algorithm": label(algorithm)}
            | {
                "GD": np.median(found.gd),
                "IGD": np.median(found.igd),
                "Span (%)": 100 * np.median(found.span),
                "Runs collapsed": found.collapsed,
            }
        )
    note = (
        f"{book.method}; MOTSA half as many. GD and IGD are mean distances. The span is the share "
        f"of the true range of f1 that a front covers; under {COLLAPSED:.0%}, it has collapsed."
    )
    formats = {"GD": ".4f", "IGD": ".4f", "Span (%)": ".0f"}
    return Table("Medians under our reading and the literal one", rows, [note], formats)


def shifted(book: Companion, shifts: tuple[float, ...]) -> Table:
    rows, moved = [], {shift: zdt_problems(shift) for shift in shifts}
    book.prepare("shifted", [(p, "cmotsa", {}) for problems in moved.values() for p in problems])
    rivals = ("nsga2",) if book.peers else ()
    for shift, algorithm in itertools.product(shifts, ("cmotsa", *rivals)):
        problems = moved[shift]
        medians = {f"ZDT{p.number}": np.median(scores(book, p, algorithm, igd)) for p in problems}
        kind = book.kind(problems[0], algorithm)
        rows.append({"Optimum at": shift, "Algorithm": label(algorithm), **medians, "Kind": kind})
    names = [problem.name for problem in ZDTS]
    table = Table(
        "Median IGD (mean distance) with the optimum moved",
        rows,
        [f"{book.method}." + book.note_on(sum(moved.values(), []), rivals)],
        dict.fromkeys(names, ".4f"),
    )
    return table.bold_least(*names, within=("Optimum at",))


def stalled(book: Companion, threshold: float) -> Table:
    rows = [
        {"Algorithm": label(algorithm)}
        | {p.name: int((scores(book, p, algorithm, igd) > threshold).sum()) for p in ZDTS}
        for algorithm in PAIR
    ]
    return Table(
        f"Runs, of {book.runs}, that end with an IGD (mean distance) above {threshold:g}", rows
    )
