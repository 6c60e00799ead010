"""How long pymoo's algorithms will take, where the record does not have their runs."""

import time
from collections.abc import Sequence

from ..problem import Problem
from ..search.solve import solve

TRIAL = 1000  # evaluations of the run that is timed
WORTH_A_NOTICE = 50_000  # evaluations in all


def notice(studies: Sequence[tuple[Problem, str]], runs: int, budget: int, archive: int) -> str:
    """For these (problem, algorithm), from a short trial of each. Empty if they are quick."""
    from joblib import cpu_count

    if len(studies) * runs * budget < WORTH_A_NOTICE:
        return ""
    trial, seconds = min(max(TRIAL, 5 * archive), budget), 0.0
    solve(
        *studies[0], seed=1, evaluations=min(2 * archive, budget), archive_size=archive
    )  # warms up
    for problem, algorithm in studies:
        start = time.perf_counter()
        solve(problem, algorithm, seed=1, evaluations=trial, archive_size=archive)
        seconds += (time.perf_counter() - start) * runs * budget / trial / min(cpu_count(), runs)
    about = (
        f"{round(seconds / 60)} minutes"
        if seconds >= 90
        else f"{max(round(seconds, -1), 10):.0f} s"
    )
    return (
        f"The record has no runs of pymoo's rivals at these settings, so {len(studies) * runs} are "
        f"made now, in about {about}. To skip them, set peers = False (--set peers=False)."
    )
