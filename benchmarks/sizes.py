"""Reading, certifying and the time limit on large made-up systems."""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cmotsa_lib as cm


def seconds(job):
    start = time.perf_counter()
    answer = job()
    return f"{time.perf_counter() - start:.2f} s", answer


def case_text(system):
    """A MATPOWER case; every other unit has a piecewise cost of four steps."""
    gen, costs = [], []
    for i, (low, high, curve) in enumerate(
        zip(system.lower, system.upper, system.curves, strict=True)
    ):
        gen.append(f"1 0 0 0 0 1 100 1 {high} {low};")
        x = np.linspace(low, high, 5)
        points = np.c_[x, np.polyval(curve[2::-1], x)].ravel()
        terms = [1, 0, 0, 5, *points] if i % 2 else [2, 0, 0, 3, *curve[2::-1], *[0] * 7]
        costs.append(" ".join(map(str, terms)) + ";")
    fields = {"bus": [f"1 3 {system.demand};"], "gen": gen, "gencost": costs}
    return "".join(
        f"mpc.{name} = [\n" + "\n".join(rows) + "\n];\n" for name, rows in fields.items()
    )


def forms(system):
    frame = pd.DataFrame(system.units.columns, pd.Index(system.units.names, name="unit"))
    return {
        "rows.csv": frame.to_csv(),
        "turned.csv": frame.T.to_csv(),
        "spaced.txt": frame.reset_index().to_string(index=False),
        "case.m": case_text(system),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    cm.exact_front(cm.random_system(3, rng), 3)  # loads the compiled code
    with tempfile.TemporaryDirectory() as folder:
        for size in (500, 5000):
            system = cm.random_system(size, rng, valves=False)
            for name, text in forms(system).items():
                (path := Path(folder, name)).write_text(text)
                took, read = seconds(lambda p=path, s=system: cm.load_system(p, s.demand))
                print(f"Reading {size} units from {name}: {took}")
            took, best = seconds(lambda s=read: cm.cheapest_dispatch(s, time_limit=60))
            print(f"Certifying that case: {took}, gap {1 - best.lower_bound / best.F[0]:.0e}")
    for options in ({}, {"losses": True, "zones": True}):
        system = cm.random_system(1000, rng, **options)
        took, front = seconds(lambda s=system: cm.exact_front(s, 10, time_limit=20, progress=False))
        print(f"1,000 units {options}, a limit of 20 s: {took}, {len(front.F)} points")
