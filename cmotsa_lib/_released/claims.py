"""Released tables: of claims, with verdicts on comparisons of our own, and of Eq. 14's forms."""

import numpy as np

from ..metrics import igd
from ..paper import claims
from ..paper.cases import PEERS
from ..paper.companion import Companion, label
from ..paper.zdt_tables import PAIR, ZDTS, scores
from ..report.table import Table

OTHER_RIVALS = "against other rivals"
# What section 4.1 says of each rival's ends, on the standard (False) and the 14-unit (True) data.
ENDS_CLAIMED = {
    ("motsa", False): "no claim in its text",
    ("motsa", True): "no claim in its text",
    ("nsga2", False): "6-unit cost",
    ("spea2", True): "both ends",
    ("mopso", True): "both ends",
}


def comparative_claims(book: Companion) -> Table:
    def row(claim: str, paper: str, marks: list[str], verdict: str = "") -> dict[str, str]:
        ours, verdict = claims._tally(marks), verdict or claims.verdict_of(marks)
        return {"Claim": claim, "Paper": paper, "Ours": ours, "Verdict": verdict}

    bases = [
        ("iterations", book.budget // 2, "on all 4 ZDT"),
        ("evaluations", book.budget, "not tested"),
    ]
    rows = [
        row(
            f"Better {name} than MOTSA at equal {basis}",
            paper,
            claims._on_zdt(book, name, "motsa", budget),
        )
        for name in ("GD", "IGD")
        for basis, budget, paper in bases
    ]
    _, claim, ours, verdict = claims._against_motsa(book)[-1]
    rows.append({"Claim": claim, "Paper": "on all but ZDT1", "Ours": ours, "Verdict": verdict})
    rows += [
        row(
            f"Better {name} than {label(peer)} on ZDT",
            OTHER_RIVALS,
            claims._on_zdt(book, name, peer, book.budget),
        )
        for name in ("GD", "IGD")
        for peer in PEERS
    ]
    for reconstructed, units in ((False, "6 and 10 units"), (True, "14 units")):
        for rival in ("motsa", *PEERS):
            paper = ENDS_CLAIMED.get((rival, reconstructed), OTHER_RIVALS)
            marks = claims._on_ends(book, rival, reconstructed)
            verdict = claims.NO_VERDICT if reconstructed else ""
            rows.append(row(f"Better ends than {label(rival)}, {units}", paper, marks, verdict))
    note = f"{book.method}. A verdict bears on the paper only where it makes that claim."
    return Table("The comparative claims", rows, [note])


def readings(book: Companion) -> Table:
    rows = [
        {"Algorithm": label(algorithm), "Eq. 14": reading}
        | {p.name: np.median(scores(book, p, algorithm, igd, reading=reading)) for p in ZDTS}
        for algorithm in PAIR
        for reading in ("default", "as printed")
    ]
    caption = "Median IGD (mean distance) with our Eq. 14 (default) and with the printed one"
    return Table(caption, rows, [f"{book.method}; MOTSA half as many."])
