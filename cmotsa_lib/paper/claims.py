"""A computed verdict on each checkable claim of the paper, and the docs page made from them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..checks import Array
from ..dispatch.bundled import read_bundled
from ..extras.exact.audit import audit
from ..extras.studies.significance import LEVEL, rank_sum_marks
from ..metrics import gd_paper, igd_paper
from ..report.table import Cell, Table
from .cases import OBJECTIVES, PAPER_CASES, PEERS, RECONSTRUCTED, Case, read_data
from .companion import Companion, label
from .dispatch_tables import ends, figure_of
from .zdt_tables import ZDTS, Metric, measure_times, scores

CLOSE = 1e-3
TIMED = 5  # runs suffice for a verdict; Table 5 times them all
NO_VERDICT = "No verdict: reconstructed data"
OTHER_RIVALS = "against other rivals"
# What section 4.1 says of each rival's ends, on the standard (False) and the 14-unit (True) data.
ENDS_CLAIMED = {
    ("motsa", False): "no claim in its text",
    ("motsa", True): "no claim in its text",
    ("nsga2", False): "6-unit cost",
    ("spea2", True): "both ends",
    ("mopso", True): "both ends",
}
SCOPE = (
    "Each verdict holds for our data and our reading of the algorithm. The paper prints no "
    "coefficients, so an unattainable value may come from data that differ from the standard ones."
)


def reported_optima(book: Companion) -> Table:
    rows = [
        _optimum_row(book, case, k, text)
        for case in PAPER_CASES
        for k, text in case.reported().items()
    ]
    notes = [
        f"Paper: quoted from its section 4.1. Ours: CMOTSA's best run. {book.method}. "
        f"Reproduced means attainable, and ours is within {CLOSE:.1%} of it.",
        SCOPE,
        RECONSTRUCTED,
    ]
    return Table("The eight reported optima", rows, notes)


def _optimum_row(book: Companion, case: Case, k: int, text: str) -> dict[str, Any]:
    system, claim = case.system, {OBJECTIVES[k]: text}
    ours = ends(book.study(system))[:, k].min()
    checked = audit(system, cost=claim.get("cost"), emission=claim.get("emission"))
    verdict = checked.verdict.capitalize()
    if case.reconstructed:
        verdict = NO_VERDICT
    elif checked.attainable:
        verdict = (
            "Reproduced" if ours <= float(text) * (1 + CLOSE) else "Attainable, not reached here"
        )
    elif checked.shortfall is not None:
        verdict += f"; fits {checked.shortfall:.2g} {system.labels.power} less demand"
    return {
        "System": system.name,
        "Least": f"{OBJECTIVES[k]} ({(system.labels.cost, system.labels.emission)[k]})",
        "Paper": Cell.printed(text),
        "Ours": figure_of(ours),
        "Certified optimum": figure_of(book.reference(system)[:, k].min()),
        "Verdict": verdict,
    }


def verdict_of(marks: Sequence[str]) -> str:
    counts = Counter(marks)
    if counts["better"] > counts["worse"]:
        return "Holds" if counts["better"] == len(marks) else "Holds in part"
    return "Does not hold" if counts["worse"] else "Not shown"


def _contest(claim: str, paper: str, pairs: Sequence[tuple[Array, Array]]) -> dict[str, Any]:
    marks = rank_sum_marks(pairs)
    tally = ", ".join(f"{marks.count(mark)} {mark}" for mark in ("better", "similar", "worse"))
    return {"Claim": claim, "Paper": paper, "Ours": tally, "Verdict": verdict_of(marks)}


def _on_zdt(book: Companion, metric: Metric, rival: str, budget: int) -> list[tuple[Array, Array]]:
    return [
        (scores(book, p, "cmotsa", metric), scores(book, p, rival, metric, evaluations=budget))
        for p in ZDTS
    ]


def _speed_row(book: Companion) -> dict[str, Any]:
    times = measure_times(book.first(TIMED), equal_evaluations=False)
    faster = sum(cmotsa < motsa for cmotsa, motsa in times.values())
    return {
        "Claim": "Faster than MOTSA on most functions",
        "Paper": "on all but ZDT1",
        "Ours": f"faster on {faster} of {len(ZDTS)}",
        "Verdict": "Holds" if 2 * faster > len(ZDTS) else "Does not hold",
    }


def _ends_row(book: Companion, rival: str, reconstructed: bool) -> dict[str, Any]:
    pairs = [
        (
            ends(book.study(case.system))[:, k],
            ends(book.results(case.system, rival, evaluations=book.budget))[:, k],
        )
        for case in PAPER_CASES
        for k in (0, 1)
        if case.reconstructed == reconstructed
    ]
    systems = "14 units" if reconstructed else "6 and 10 units"
    paper = ENDS_CLAIMED.get((rival, reconstructed), OTHER_RIVALS)
    row = _contest(f"Better ends than {label(rival)}, {systems}", paper, pairs)
    return row | {"Verdict": NO_VERDICT} if reconstructed else row


def comparative_claims(book: Companion) -> Table:
    metrics = {"GD": gd_paper, "IGD": igd_paper}
    bases = (
        ("iterations", book.budget // 2, "on all 4 ZDT"),
        ("evaluations", book.budget, "not tested"),
    )
    rows = [
        _contest(
            f"Better {name} than MOTSA at equal {basis}",
            paper,
            _on_zdt(book, metric, "motsa", budget),
        )
        for name, metric in metrics.items()
        for basis, budget, paper in bases
    ]
    rows.append(_speed_row(book))
    rows += [
        _contest(
            f"Better {name} than {label(peer)} on ZDT",
            OTHER_RIVALS,
            _on_zdt(book, metric, peer, book.budget),
        )
        for name, metric in metrics.items()
        for peer in PEERS
    ]
    rows += [
        _ends_row(book, rival, reconstructed)
        for reconstructed in (False, True)
        for rival in ("motsa", *PEERS)
    ]
    notes = [
        f"{book.method}. Ours counts the functions or ends on which CMOTSA is better, similar or "
        f"worse: two-sided rank-sum tests at {LEVEL:.0%}, Holm-corrected within each row. A claim "
        "holds if CMOTSA is better on all, and in part if it is better more often than worse. "
        f"Speed is the median processor time of {book.first(TIMED).runs} runs.",
        "GD and IGD follow Eq. 11-12. Evaluations are equal unless the row says otherwise. The "
        "rivals are pymoo's, not the implementations that the paper quotes."
        + book.note_on(ZDTS, PEERS),
    ]
    return Table("The comparative claims", rows, notes)


def published_dispatches() -> Table:
    rows = []
    for entry in read_data("published_dispatches.csv"):
        system = read_bundled(
            entry["system"], float(entry["demand"]), losses=entry["with_losses"] == "1"
        )
        cost, emission = entry["published_cost"], entry["published_emission"] or None
        checked = audit(system, cost=cost, emission=emission, dispatch=entry["dispatch"])
        assert checked.recomputed is not None
        finding = " ".join(checked.violations) or "Recomputes."
        if checked.attainable is None:
            finding = f"Undecided. {finding}"
        rows.append(
            {
                "System": system.name,
                "Dispatch": entry["label"],
                "Cost, quoted": Cell.printed(cost),
                "Cost, recomputed": figure_of(checked.recomputed.cost),
                "Balance residual": Cell(checked.recomputed.residual, ".5f"),
                "Finding": finding,
            }
        )
    note = (
        "Dispatches and their sources: data/published_dispatches.csv. Residuals are in each "
        "system's unit of power."
    )
    return Table("Published dispatches, recomputed on our data", rows, [note])


def page(book: Companion, *tables: Table) -> str:
    head = (
        "# Does the paper replicate?\n\n"
        f"Generated by [notebook 09](../notebooks/09_replication.ipynb) from {book!r}. "
        "The notebook explains each table; [certificates](certificates.md) explains the proofs. "
        "Other readings of the algorithm have [a tally of their "
        "own](../tables/replication_every_verdict.md).\n"
    )
    return "\n".join([head, *(table.markdown() for table in tables)])
