"""pymoo's algorithms exactly as shipped. Their fronts are kept in .cache, as they are slow."""

from pathlib import Path

import joblib
import pymoo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.optimize import minimize

BUDGET = 16_000
PEERS = {"NSGA-II": NSGA2, "SPEA2": SPEA2, "SMS-EMOA": SMSEMOA}
HERE = Path(__file__).resolve().parent


def front(problem, name, peer, seed):
    """The last front of one run; `name` and the problem's values at its bounds key the cache."""
    corners = [problem.evaluate(x, return_values_of=["F"]).round(6) for x in problem.bounds()]
    path = (
        HERE.parent / ".cache/shipped" / joblib.hash((name, corners, peer, seed, pymoo.__version__))
    )
    if not path.exists():
        F = minimize(problem, PEERS[peer](pop_size=100), ("n_eval", BUDGET), seed=seed).F
        path.parent.mkdir(parents=True, exist_ok=True)
        joblib.dump(F, path.with_suffix(".partial"))
        path.with_suffix(".partial").replace(path)
    return joblib.load(path)
