"""The network's least cost beside PYPOWER's own `runopf`, and the front and swarms on 30 buses.

With the folder of pglib-opf as an argument, also every case of it that is not too large.
"""

import copy
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from pypower import api
from threadpoolctl import threadpool_limits

import cmotsa_lib as cm
from cmotsa_lib.extras.network._bound import lower_bound
from cmotsa_lib.extras.network._grid import MOST_BUSES
from cmotsa_lib.report.table import Cell, Table

QUIET = api.ppoption(VERBOSE=0, OUT_ALL=0)


def timed(job, *arguments, repeats=3):
    seconds = []
    for _ in range(repeats):
        copies, start = copy.deepcopy(arguments), time.perf_counter()
        result = job(*copies)
        seconds.append(time.perf_counter() - start)
    return result, np.median(seconds)


def as_network(case):
    lines = ["function mpc = made", f"mpc.baseMVA = {case['baseMVA']};"]
    for name in ("bus", "gen", "branch", "gencost"):
        rows = (" ".join(map(repr, row)) + ";" for row in case[name].tolist())
        lines += [f"mpc.{name} = [", *rows, "];"]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "case.m").write_text("\n".join(lines))
        return cm.load_system(path, network=True)


def against_pypower():
    rows = []
    for name in ("case24_ieee_rts", "case30", "case39", "case118", "case300"):
        case = getattr(api, name)()
        network = as_network(case)
        theirs, peer = timed(api.runopf, case, QUIET)
        best, both = timed(lambda n: cm.cheapest_dispatch(n, gap=0.5), network)  # the cone alone
        _, bound = timed(lower_bound, network.curves, network.grid, np.array([1.0, 0]))
        seconds = {"runopf (s)": peer, "Ours (s)": both - bound, "The bound (s)": bound}
        rows.append(
            {"Case": name, "Cost / runopf's": Cell(best.F[0] / theirs["f"], ".6f")}
            | {what: Cell(value, ".2f") for what, value in seconds.items()}
            | {"Ours / runopf": Cell((both - bound) / peer, ".2f")}
        )
    return Table("A least cost on PYPOWER's own cases", rows)


def thirty_buses():
    network = cm.load_system("ieee30_network")
    front, seconds = timed(lambda: cm.exact_front(network, 20, progress=False), repeats=1)
    yield f"{len(front.F)} points in {seconds:.1f} s, largest gap {front.gap.max():.1e}"
    for name in ("cmotsa", "cmotsa+"):
        start, runs = time.perf_counter(), cm.study(network, name, range(1, 21), workers=1)
        excess = 100 * (np.array([run.F.min(axis=0) for run in runs]) / front.F.min(axis=0) - 1)
        yield (
            f"{name}, 20 seeds, {(time.perf_counter() - start) / 20:.1f} s each; % above the ends: "
            f"median {np.median(excess, axis=0).round(3)}, worst {excess.max(axis=0).round(3)}"
        )


def against_baseline(folder):
    rows = []
    for line in (folder / "BASELINE.md").read_text().splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) > 8 and cells[1].startswith("pglib") and int(cells[2]) <= MOST_BUSES:
            network = cm.load_system(next(folder.rglob(f"{cells[1]}.m")), network=True)
            best, seconds = timed(cm.cheapest_dispatch, network, repeats=1)
            row = {"Case": cells[1], "Cost": Cell(best.F[0], ".4e"), "Published cost": cells[5]}
            row |= {"Gap (%)": Cell(100 * best.gap, ".4f"), "Published gap, cone": cells[7]}
            rows.append(row | {"Seconds": Cell(seconds, ".1f")})
    return Table("The cases of pglib-opf", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        print(against_pypower().markdown(), *thirty_buses(), sep="\n", flush=True)
        if sys.argv[1:]:
            print(against_baseline(Path(sys.argv[1])).markdown())
