"""The fronts of CMOTSA+ against pymoo's, on seeds and problems that it was not tuned on.

Shares its saved runs with ./run_all.sh, after which only the generated problems take time.
"""

from pathlib import Path

import numpy as np

import cmotsa_lib as cm
from cmotsa_lib.paper import beyond, cases, dispatch_tables
from cmotsa_lib.paper.companion import Companion

CACHE = str(Path(__file__).resolve().parents[1] / ".cache")


def unseen_problems():
    rng = np.random.default_rng(2023)
    problems = [
        cm.zdt(1, shift=1),
        cm.zdt(2, n_var=60, shift=0.15),
        cm.zdt(1, n_var=100, shift=0.75),
        cm.zdt(3, shift=0.1),
        cm.random_system(5, rng, valves=False, losses=True),
        cm.random_system(15, rng, losses=True, zones=True),
        cm.random_system(30, rng),
    ]
    for problem in problems[:4]:
        problem.name += f", {problem.n_var} variables"
    return problems


if __name__ == "__main__":
    book = Companion(cache_dir=CACHE)
    print(beyond.ratios(book, beyond.suite()).markdown())
    runs = [(case.system, "cmotsa+", book.budget) for case in cases.PAPER_CASES]
    runs.append((cases.FORTY_UNITS.system, "cmotsa+", 100_000))
    print(dispatch_tables.best_ends(book, runs, "Ends of the front").markdown())
    print(
        beyond.ratios(
            Companion(runs=7, front_points=200, cache_dir=CACHE), unseen_problems()
        ).markdown()
    )
