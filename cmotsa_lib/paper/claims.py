"""A computed verdict on each claim of the paper, our further comparisons, and their docs page."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..checks import Array
from ..extras.audit.rounding import printed
from ..extras.studies.significance import LEVEL, Scores, front_tests, rank_sum_marks, too_few_runs
from ..report.table import Cell, Table
from .cases import OBJECTIVES, PAPER_CASES, SIX_UNITS, SIX_UNITS_WITH_LOSSES, TEN_UNITS, Case
from .companion import Companion, label
from .dispatch_tables import ends, figure_of
from .experiments import (
    PROBLEMS,
    REACHED,
    blind_ends,
    chaos_book,
    igd_sample,
    iterations_to_reach,
    spread_of,
)
from .precision import is_within_precision
from .published import published_dispatches as published_dispatches  # notebooks import it from here
from .zdt_tables import PAIR, ZDTS, measure_times

CLOSE = 1e-3
TIMED = 5  # runs suffice for a verdict; Table 5 times them all
NO_VERDICT = "No verdict: reconstructed data"
_RERUN = ("nsga2", "spea2")  # pymoo's versions of two rivals that section 4.1.1 names
_MARKS = ("better", "similar", "worse")
_METRICS = {"GD": "gd_paper", "IGD": "igd_paper"}
WITHIN_PRECISION = "Within the precision of the data"
SPANS, WIDEST_HOLE = 0.95, 0.05  # what we ask of a front that is called diverse, and uniform
TEST = (
    f"A difference counts if a two-sided rank-sum test finds it at the {LEVEL:.0%} level, with "
    "Holm's correction, which allows for making several tests in one row. On a front, it must also "
    "exceed the spacing of the true points, and the fronts must not both have collapsed."
)
_TESTS = (
    "GD and IGD follow Eq. 11-12. The counts are the functions, or the ends of fronts, on which "
    f"CMOTSA is better, similar or worse. {TEST}"
)
SCOPE = (
    "Each verdict holds for our data and our reading of the algorithm. The paper prints no "
    "coefficients, so an unattainable value may come from data that differ from the standard ones."
)


def reported_optima(book: Companion, cases: Sequence[Case] = PAPER_CASES) -> Table:
    rows = [
        _optimum_row(book, case, k, text) for case in cases for k, text in case.reported().items()
    ]
    if not rows:
        verdict = {"System": cases[0].system.name, "Verdict": f"No verdict: {cases[0].mismatch}"}
        return Table("The reported optima", [verdict])
    notes = [
        f"Paper: quoted from its section 4.1. Ours: CMOTSA's best run. {book.method}. "
        f"Reproduced means that a dispatch can reach the paper's value, and ours is within "
        f"{CLOSE:.1%} of it. Unattainable means that it is proven that none can.",
        SCOPE if cases[0].data is None else "Each verdict holds for the data that you gave.",
        *(note for case in cases for note in case.notes),
    ]
    return Table(f"The {'eight ' if len(rows) == 8 else ''}reported optima", rows, notes)


def _optimum_row(book: Companion, case: Case, k: int, text: str) -> dict[str, Any]:
    system, checked = case.system, case.audits[k]
    ours = ends(book.study(system))[:, k].min()
    verdict = checked.verdict.capitalize()
    if case.reconstructed:
        verdict = NO_VERDICT
    elif checked.attainable:
        verdict = (
            "Reproduced" if ours <= float(text) * (1 + CLOSE) else "Attainable, not reached here"
        )
    elif is_within_precision(case, k):
        verdict = WITHIN_PRECISION
    elif checked.shortfall is not None:
        verdict += f"; it would take {checked.shortfall:.2g} {system.labels.power} less demand"
    return {
        "System": system.name,
        "Least": f"{OBJECTIVES[k]} ({(system.labels.cost, system.labels.emission)[k]})",
        "Paper": Cell.printed(text),
        "Ours": figure_of(ours),
        "Certified optimum": figure_of(book.reference(system)[:, k].min()),
        "Verdict": verdict,
    }


def blind_sampling(book: Companion) -> Table:
    """What the reported optima ask of an algorithm that does not search at all."""
    rows = []
    for case in (case for case in PAPER_CASES if not case.reconstructed):
        blind = blind_ends(book, case.system)
        for k, text in case.reported().items():
            rows.append(
                {"System": case.system.name, "Least": OBJECTIVES[k], "Paper": Cell.printed(text)}
                | {"Blind sampling": figure_of(blind[k])}
                | {f"Within {CLOSE:.1%}": "yes" if blind[k] <= float(text) * (1 + CLOSE) else "no"}
            )
    note = f"Paper: quoted from its section 4.1. {book.method}; the best of all, after our repair."
    return Table("Uniform random dispatches beside the reported optima", rows, [note])


def verdict_of(marks: Sequence[str], runs: int = 0) -> str:
    counts = Counter(marks)
    if counts["untested"]:
        return f"No verdict: {'one run' if runs == 1 else 'too few runs'}"
    if counts["better"] > counts["worse"]:
        return "Holds" if counts["better"] == len(marks) else "Holds in part"
    return "Does not hold" if counts["worse"] else "Not shown"


def _tally(marks: Sequence[str]) -> str:
    counts = ", ".join(f"{marks.count(mark)} {mark}" for mark in _MARKS)
    if "collapsed" in marks:
        counts += f"; on {marks.count('collapsed')} both collapse"
    return too_few_runs(len(marks)) if "untested" in marks else counts


def _marks(pairs: list[tuple[Scores, Scores]]) -> list[str]:
    return [test.mark for test in front_tests(pairs)]


def _against(book: Companion, rival: str) -> Companion:
    """Our own two swarms are quick, so a verdict between them has more runs."""
    return book.for_verdicts() if rival == "motsa" else book


def _on_zdt(book: Companion, name: str, rival: str, budget: int) -> list[str]:
    book, metric, pairs = _against(book, rival), _METRICS[name], []
    for problem in ZDTS:
        ours, theirs = book.measures(problem), book.measures(problem, rival, evaluations=budget)
        pairs.append((ours.sample(metric), theirs.sample(metric)))
    return _marks(pairs)


def _on_ends(book: Companion, rival: str, reconstructed: bool, budget: int = 0) -> list[str]:
    systems = [case.system for case in PAPER_CASES if case.reconstructed == reconstructed]
    book = _against(book, rival)
    pairs: list[tuple[Array, Array]] = []
    for system in systems:
        theirs = book.measures(system, rival, evaluations=budget or book.budget)
        pairs += zip(book.measures(system).gaps, theirs.gaps, strict=True)
    return rank_sum_marks(pairs)


_Claim = tuple[str, str, str, str]  # the section, the claim, what we find, and the verdict


def _against_motsa(book: Companion) -> list[_Claim]:
    claims = []
    for name in _METRICS:
        marks = _on_zdt(book, name, "motsa", book.budget // 2)
        claim = f"Better {name} than MOTSA on all four ZDT"
        claims.append(("3.5", claim, _tally(marks), verdict_of(marks, book.for_verdicts().runs)))
    times = measure_times(book.first(TIMED), equal_evaluations=False)
    faster = sum(cmotsa < motsa for cmotsa, motsa in times.values())
    verdict = "Holds" if 2 * faster > len(ZDTS) else "Does not hold"
    found = f"faster on {faster} of {len(ZDTS)}"
    return [
        *claims,
        ("3.7", "Less time than MOTSA on most functions, at equal iterations", found, verdict),
    ]


def _against_the_rivals(book: Companion) -> list[_Claim]:
    """Six units with losses is the one case with published values of the paper's rivals.

    A quoted value counts only if its dispatch holds on our data. Two of the rivals we can rerun.
    """
    case, claims = SIX_UNITS_WITH_LOSSES, []
    ours, published = ends(book.study(case.system)), published_dispatches()
    rivals = _RERUN if book.peers else ()
    reruns = [ends(book.results(case.system, a, evaluations=book.budget)) for a in rivals]
    for k, (claim, allowed) in enumerate((("The least cost", 0), ("The second least emission", 1))):
        quoted = {name: text for name, j, text, _ in case.quoted() if j == k}
        quoted = {name: text for name, text in quoted.items() if name in SIX_UNITS.lacking}
        sound = [
            text
            for name, text in quoted.items()
            if published.row(case.system.name, f"{name} best {OBJECTIVES[k]}")["Verdict"] == "Holds"
        ]
        ahead = sum(sum(printed("A quoted value", text)) < ours[:, k].min() for text in sound)
        beaten_by = sum(theirs[:, k].min() < ours[:, k].min() for theirs in reruns)
        found = (
            f"with losses, {len(sound)} of {len(quoted)} quoted dispatches hold on our data; "
            f"{beaten_by} of {len(reruns)} rivals that we rerun do better"
        )
        if not reruns:
            found = found.partition(";")[0] + "; no rival was rerun"
        verdict = "Holds for those" if sound and ahead + beaten_by <= allowed else "Not shown"
        verdict = "Does not hold" if ahead > allowed else verdict
        claims.append(("4.1.1", f"{claim} beside eight rivals, 6 units", found, verdict))
    return claims


def _optima_tally(book: Companion) -> Counter[str]:
    verdicts = reported_optima(book).column("Verdict")
    return Counter(re.split("[;:]", verdict)[0].lower() for verdict in verdicts)


def _of_the_two_ideas(book: Companion) -> list[_Claim]:
    """The chaos and the decay, each against CMOTSA without it."""
    many, claims = chaos_book(book), []
    orders: list[dict[str, str]] = [{}]
    if book.options()["reading"] != "literal":  # ours is not the paper's order, so both are tried
        orders.append({"chaos_order": "in turn"})
    parts: dict[str, tuple[str, str, list[dict[str, str]]]] = {
        "chaos": ("Title", "Chaos does better than uniform random numbers", orders),
        "decay": ("1", "The exponential decay improves the fronts", [{}]),
    }
    every = [*orders, *({"without": part} for part in parts)]
    many.measure_all("chaos", [(p, "cmotsa", options) for options in every for p in PROBLEMS])
    for part, (section, claim, wholes) in parts.items():
        pairs = [
            (igd_sample(many, problem, **whole), igd_sample(many, problem, without=part))
            for whole in wholes
            for problem in PROBLEMS
        ]
        marks = _marks(pairs)
        claims.append((section, claim, _tally(marks), verdict_of(marks, many.runs)))
    return claims


def _in_fewer_iterations(book: Companion) -> _Claim:
    ours, plain = ([iterations_to_reach(book, p, a) for p in ZDTS] for a in PAIR)
    marks = [
        "better" if own < other else "worse" if other < own else "similar"
        for own, other in zip(ours, plain, strict=True)
    ]
    reached = [f"{p.name} in {n}" for p, n in zip(ZDTS, ours, strict=True) if n < math.inf]
    found = (
        f"reaches {', '.join(reached) or 'none'}; MOTSA reaches "
        f"{sum(n < math.inf for n in plain)} of {len(ZDTS)} in {book.iterations}"
    )
    return "3.7", "Reaches the front in fewer iterations", found, verdict_of(marks)


def _even_front(book: Companion) -> _Claim:
    spans, hole = spread_of(book, TEN_UNITS.system)
    met = int(spans >= SPANS) + int(hole <= WIDEST_HOLE)
    found = f"spans {spans:.0%} of the true front; its widest hole is {hole:.0%} of its length"
    verdict = ("Does not hold", "Holds in part", "Holds")[met]
    return "4.1.2", "A diverse and uniform front on 10 units", found, verdict


def _all_claims(book: Companion) -> list[_Claim]:
    tally, lacking = _optima_tally(book), ("we lack the rivals' values", "No verdict")
    judged = tally.total() - tally["no verdict"]
    verdict = "Holds" if tally["reproduced"] == judged else "Holds in part"
    found = ", ".join(f"{count} {kind}" for kind, count in tally.items())
    claims = [
        *_against_motsa(book),
        _in_fewer_iterations(book.for_verdicts()),
        (
            "3.6",
            "Against three crow searches, better GD on most functions and IGD on all",
            *lacking,
        ),
        (
            "4.1",
            "The eight reported optima",
            found,
            verdict if tally["reproduced"] else "Does not hold",
        ),
        _even_front(book.for_verdicts()),
        *_against_the_rivals(book),
        ("4.1.2", "Better ends than MOFFA and PHOA, 10 units", *lacking),
        ("4.1.3", "Better ends than five rivals, 14 units", "we lack the data", NO_VERDICT),
    ]
    return [*sorted(claims, key=lambda claim: claim[0]), *_of_the_two_ideas(book)]


def paper_claims(book: Companion) -> Table:
    rows, literal = [], _all_claims(book.varied(reading="literal"))
    for (section, claim, ours, verdict), other in zip(_all_claims(book), literal, strict=True):
        rows.append({"Claim": claim, "Section": section, "Ours": ours, "Verdict": verdict})
        rows[-1]["To the letter"] = other[3] if other[2] == ours else f"{other[3]} ({other[2]})"
    notes = [
        f"{book.for_verdicts().method}; MOTSA has as many iterations. The optima and the rivals "
        f"have {book.runs} runs. The last column has the literal reading. "
        f"{_TESTS} A claim holds if CMOTSA is better "
        "on all, and in part if it is better more often than worse. It is not shown if no "
        "difference is found.",
        f"Time is the median processor time of {book.first(TIMED).runs} runs. We call a front "
        f"diverse if it spans {SPANS:.0%} of the true one, and uniform if no hole exceeds "
        f"{WIDEST_HOLE:.0%} of its length. It is reached if the median IGD (mean distance) "
        f"is at most {REACHED}. These limits are our choice. The chaos and the decay have "
        f"{chaos_book(book).runs} runs on six problems; under our reading, the chaotic values are "
        "taken both at random and in turn. Table 9 has the rivals on 6 units, with their sources.",
    ]
    return Table("The paper's claims", rows, notes)


def further_comparisons(book: Companion) -> Table:
    """Our own questions, which the paper does not ask, so they get no verdict."""
    problems = [*ZDTS, *(case.system for case in PAPER_CASES)]
    peers = book.rivals(problems)
    rivals, rows = ("motsa", *peers), []
    contests = [
        (f"{name} on ZDT", rival, _on_zdt(book, name, rival, book.budget))
        for name in _METRICS
        for rival in rivals
    ]
    for reconstructed, units in ((False, "6 and 10 units"), (True, "14 units, reconstructed")):
        contests += [(f"Ends, {units}", r, _on_ends(book, r, reconstructed)) for r in rivals]
    for measure, rival, marks in contests:
        counts = {mark.capitalize(): marks.count(mark) for mark in _MARKS}
        counts["Similar"] += marks.count("collapsed")
        rows.append({"Measure": measure, "Against": label(rival), **counts})
    note = (
        f"{book.method} for every algorithm; against MOTSA, {book.for_verdicts().runs} seeds. "
        f"{_TESTS} {book.rivals_note} They are not the implementations that the paper "
        f"quotes.{book.note_on(problems, peers)}"
    )
    untested = [too_few_runs(len(marks)) for *_, marks in contests if "untested" in marks]
    return Table("Further comparisons, at equal evaluations", rows, [note, *untested[-1:]])


def archive_sizes(book: Companion, others: Sequence[int] = (50, 200)) -> Table:
    rows = []
    for size in sorted({*others, book.options()["archive_size"]}):
        varied = book.varied(archive_size=size)
        studies: list[Any] = [(p, algorithm, {}) for p in ZDTS for algorithm in ("cmotsa", "motsa")]
        varied.prepare("archives", [*studies, *((c.system, "cmotsa", {}) for c in PAPER_CASES)])
        verdicts = [verdict for *_, verdict in _against_motsa(varied)]
        titles = ("Better GD than MOTSA", "Better IGD", "Less time")
        optima = ", ".join(f"{count} {kind}" for kind, count in _optima_tally(varied).items())
        rows.append(
            {
                "Archive": size,
                **dict(zip(titles, verdicts, strict=True)),
                "The eight optima": optima,
            }
        )
    return Table("The verdicts with other sizes of the archive", rows, [f"{book.method}."])


def page(book: Companion, *tables: Table) -> str:
    head = (
        "# Does the paper replicate?\n\n"
        f"Generated by [notebook 09](../notebooks/09_replication.ipynb) from {book!r}. "
        "The notebook defines the terms, explains these tables and adds more. Unless a table says "
        "otherwise, it uses [our reading](method.md), which departs from Eq. 14, Eq. 15 and "
        "step 6.\n"
    )
    return "\n".join([head, *(table.markdown() for table in tables)])
