"""List the made-up tables that an earlier release read rightly, and this one does not.

Usage, in a clone: python benchmarks/earlier_releases.py [TABLES [FIRST_SEED]]
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from made_up_tables import made_up

ROOT = Path(__file__).resolve().parents[1]
RELEASES = ("371a2ec", "ff3f039", "d805e26")
READER = """
import json, sys, warnings
import numpy as np
import cmotsa_lib as cm

warnings.simplefilter("ignore")
for arguments, options in json.load(sys.stdin):
    try:
        system = cm.load_system(*arguments, **options)
        read = [system.units["p_max"].tolist(), np.ravel(system.demand).tolist()]
        print(json.dumps([read, bool(getattr(system, "doubts", ()))]))
    except ValueError:
        print(json.dumps([None, False]))
"""


def outcomes(library, cases, calls):
    """How the library in this folder reads each table."""
    printed = subprocess.check_output(
        [sys.executable, "-c", READER],
        input=json.dumps(calls),
        cwd=library,
        env=os.environ | {"PYTHONPATH": str(library)},
        text=True,
    )
    found = []
    for case, line in zip(cases, printed.splitlines(), strict=True):
        read, has_a_doubt = json.loads(line)
        if read is None:
            found.append("refused")
        elif case.is_read_as(*read):
            found.append("right")
        else:
            found.append("wrong, with a doubt" if has_a_doubt else "wrong in silence")
    return found


def checked_out(release, folder):
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", release, "cmotsa_lib", "data"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    return folder


def main(tables=800, first_seed=0):
    seeds, worse = range(first_seed, first_seed + tables), 0
    cases = [made_up(seed) for seed in seeds]
    with tempfile.TemporaryDirectory() as folder:
        calls = [case.write(Path(folder, str(k))) for k, case in enumerate(cases)]
        ours = outcomes(ROOT, cases, calls)
        print("Now:", dict(Counter(ours)))
        for release in RELEASES:
            theirs = outcomes(checked_out(release, Path(folder, f"at-{release}")), cases, calls)
            print(f"{release}:", dict(Counter(theirs)))
            for seed, case, then, now in zip(seeds, cases, theirs, ours, strict=True):
                if then == "right" and now != "right":
                    print(f"  seed {seed}, {case.kind}: now {now}")
                    worse += 1
    return worse


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])) > 0)
