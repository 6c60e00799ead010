"""CMOTSA+ against the four rivals on COCO's bbob-biobj, a suite that was never used in tuning.

Needs `pip install coco-experiment`, and writes benchmarks/tables/coco*.md. The runs take about
30 minutes of one core; the rivals' are kept in .cache.
"""

from collections import Counter
from itertools import combinations_with_replacement
from pathlib import Path

import cocoex
import joblib
import numpy as np
import pymoo

import cmotsa_lib as cm
from cmotsa_lib.extras.peers.adapters import Watched
from cmotsa_lib.extras.studies.significance import rank_sum_marks
from cmotsa_lib.paper.beyond import OURS, RIVALS
from cmotsa_lib.paper.companion import label
from cmotsa_lib.report.saving import write_all
from cmotsa_lib.report.table import Table

HERE = Path(__file__).resolve().parent
SEEDS, BUDGET, VARIABLES = range(1, 6), 16_000, 10
MARKS = {"better": "Wins", "similar": "Ties", "worse": "Losses"}
# Each problem pairs two of these functions, and the suite lists the pairs in this order.
FUNCTIONS = (
    "sphere",
    "separable ellipsoid",
    "attractive sector",
    "Rosenbrock",
    "sharp ridge",
    "different powers",
    "Rastrigin",
    "Schaffer F7",
    "Schwefel",
    "Gallagher 101",
)
PAIRS = [*combinations_with_replacement(FUNCTIONS, 2)]
NOTE = (
    f"Computed here: the {len(PAIRS)} problems of bbob-biobj, instance 1, {VARIABLES} variables in "
    f"[-5, 5]; seeds 1 to {len(SEEDS)}, {BUDGET:,} evaluations, 100 points. The score is COCO's: "
    "the hypervolume up to the nadir, or minus the distance to that region for a front outside it. "
    "A win or a loss is one by a two-sided rank-sum test at the 5% level, without correction. The "
    "best rival is the one with the best median on that problem."
)


def run(number, algorithm, seed, version):
    """The front that is returned, the best 100 of all that was evaluated, and the nadir."""
    suite = cocoex.Suite("bbob-biobj", "instances: 1", f"dimensions: {VARIABLES}")
    function = suite[number]
    bound = np.full(VARIABLES, 5.0)
    problem = cm.Problem(function, -bound, bound, vectorized=False)
    result = cm.solve(problem, Watched(algorithm), seed=seed, evaluations=BUDGET)
    return result.F, result.selected, np.array(function.largest_fvalues_of_interest)


def shortfall(F, ideal, nadir):
    """COCO's indicator, with its sign turned so that less is better."""
    scaled = (F - ideal) / (nadir - ideal)
    outside = np.linalg.norm((scaled - 1).clip(0), axis=1).min()
    return outside if outside > 0 else -cm.hypervolume(scaled, [1, 1])


def scores_on(number):
    """By front (returned or selected), algorithm and seed."""
    kept = joblib.Memory(HERE.parent / ".cache/coco", verbose=0).cache(run)
    runs = [
        [(run if name == OURS else kept)(number, name, seed, pymoo.__version__) for seed in SEEDS]
        for name in (OURS, *RIVALS)
    ]
    nadir = runs[0][0][2]
    ideal = np.min([selected.min(axis=0) for own in runs for _, selected, _ in own], axis=0)
    ideal = np.where(ideal < nadir, ideal, nadir - 1)  # no run reached the region
    return [[[shortfall(one[k], ideal, nadir) for one in own] for own in runs] for k in (0, 1)]


def marks_against(scores, rival=None):
    """For each problem, from its scores by algorithm and seed. By default against the best."""
    marks = []
    for ours, *rivals in scores:
        theirs = min(rivals, key=np.median) if rival is None else rivals[RIVALS.index(rival)]
        marks += rank_sum_marks([(ours, theirs)])
    return marks


def counted(marks, suffix=""):
    counts = Counter(marks)
    return {title + suffix: counts[mark] for mark, title in MARKS.items()}


def tables(scores):
    returned, selected = scores[:, 0], scores[:, 1]
    by_rival = [
        {"Against": label(rival) if rival else "The best rival"}
        | counted(marks_against(returned, rival))
        | counted(marks_against(selected, rival), ", same selection")
        for rival in (None, *RIVALS)
    ]
    marks = dict(zip(PAIRS, marks_against(returned), strict=True))
    by_function = [
        {"One objective is": name} | counted(marks[pair] for pair in PAIRS if name in pair)
        for name in FUNCTIONS
    ]
    lost = "; ".join(" with ".join(pair) for pair in PAIRS if marks[pair] == "worse")
    same = "With the same selection, each front is the best 100 of all that its run evaluated."
    return {
        "coco": Table("CMOTSA+ on bbob-biobj", by_rival, [NOTE, same]),
        "coco_by_function": Table(
            "CMOTSA+ against the best rival on bbob-biobj, by function",
            by_function,
            [NOTE, f"It loses on: {lost or 'none'}."],
        ),
    }


if __name__ == "__main__":
    scores = joblib.Parallel(-1)(joblib.delayed(scores_on)(k) for k in range(len(PAIRS)))
    for name, table in tables(np.array(scores)).items():
        write_all(HERE, {f"tables/{name}.md": table.markdown()})
        print(table)
