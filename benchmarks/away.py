"""CMOTSA+ on problems from elsewhere, against pymoo's algorithms as shipped.

Writes benchmarks/tables. The rivals' runs take up to an hour, once; name groups, such as held_out,
to run only those. `--ablation` adds the worth of each part.
"""

import sys
from pathlib import Path

import joblib
import numpy as np
import outside_problems as outside
import shipped_peers as peers

import cmotsa_lib as cm
from cmotsa_lib.extras.plus.search import PARTS
from cmotsa_lib.metrics import scaled_igd_plus
from cmotsa_lib.report.saving import write_all
from cmotsa_lib.report.table import Cell, Table

SEEDS = range(1, 12)
GROUPS = {
    "away": ("Standard problems, used in tuning", outside.AWAY),
    "constrained": ("Problems with constraints, used in tuning", outside.CONSTRAINED),
    "coupled": ("Problems with coupled variables, used in tuning", outside.COUPLED),
    "held_out": ("Three problems of our own, at settings that tuning never saw", outside.HELD_OUT),
}


def ours(problem, true, seeds=SEEDS, **options):
    runs = cm.study(problem, "cmotsa+", seeds, evaluations=peers.BUDGET, **options)
    return np.array([scaled_igd_plus(run.F, true) for run in runs])


def row(name):
    problem, true = outside.build(name)
    rivals = {}
    for peer in ["NSGA-II"] if name in outside.CONSTRAINED else peers.PEERS:
        jobs = (joblib.delayed(peers.front)(problem, name, peer, seed) for seed in SEEDS)
        rivals[peer] = [scaled_igd_plus(F, true) for F in joblib.Parallel(-1)(jobs)]
    if name in outside.HELD_OUT:  # through our adapter, which makes its runs repeatable
        runs = cm.study(problem, "mopso", SEEDS, evaluations=peers.BUDGET)
        rivals["MOPSO"] = [scaled_igd_plus(run.F, true) for run in runs]
    best, own = min(rivals, key=lambda peer: np.median(rivals[peer])), ours(problem, true)
    return {
        "Problem": name,
        "Best rival": best,
        "Its median": Cell(np.median(rivals[best]), ".4f"),
        "Our median": Cell(np.median(own), ".4f"),
        "Ratio": Cell(np.median(own) / np.median(rivals[best]), ".3f"),
        "Its worst run": Cell(max(rivals[best]), ".4f"),
        "Our worst run": Cell(own.max(), ".4f"),
    }


def ablation():
    built = {name: outside.build(name) for name in outside.AWAY | outside.COUPLED}
    whole, rows = [np.median(ours(*pair, 5)) for pair in built.values()], []
    for part, description in PARTS.items():
        ratios = np.divide([np.median(ours(*p, 5, without=part)) for p in built.values()], whole)
        rows.append(
            {
                "Without": description,
                "IGD+ ratio, geometric mean": Cell(np.exp(np.log(ratios).mean()), ".2f"),
                "Largest": Cell(ratios.max(), ".2f"),
                "On": list(built)[ratios.argmax()],
            }
        )
    note = f"Computed here: seeds 1 to 5, {len(built)} standard and coupled problems."
    return Table("CMOTSA+ with one part removed, on other standard problems", rows, [note])


if __name__ == "__main__":
    note = (
        f"Computed here: IGD+ against the true front, scaled to it; seeds 1 to {len(SEEDS)}, "
        f"{peers.BUDGET:,} evaluations. Below a ratio of 1, CMOTSA+ is ahead."
    )
    wanted = [key for key in GROUPS if key in sys.argv] or GROUPS
    tables = {key: Table(GROUPS[key][0], [*map(row, GROUPS[key][1])], [note]) for key in wanted}
    if "--ablation" in sys.argv:
        tables["ablation"] = ablation()
    for key, table in tables.items():
        write_all(Path(__file__).parent, {f"tables/{key}.md": table.markdown()})
        print(table.markdown())
