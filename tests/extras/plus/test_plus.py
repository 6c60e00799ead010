import itertools

import moocore
import numpy as np
import pytest
from helpers import random_front
from pymoo.problems import get_problem

import cmotsa_lib as cm
from cmotsa_lib.extras.plus import thinning


@pytest.mark.parametrize("seed", range(5))
def test_thinning_against_brute_force(seed):
    F = random_front(seed, 13)
    subsets = (F[[0, *inner, 12]] for inner in itertools.combinations(range(1, 12), 4))
    best = max(cm.hypervolume(subset, [2, 2]) for subset in subsets)
    assert cm.hypervolume(F[thinning.select(F, 6)], [2, 2]) == pytest.approx(best)
    greedy = F
    while len(greedy) > 6:
        greedy = np.delete(
            greedy, 1 + moocore.hv_contributions(greedy, ref=[2, 2])[1:-1].argmin(), 0
        )
    np.testing.assert_array_equal(F[thinning.thin(F, 6)], greedy)


def test_cmotsa_plus_ignores_origin_and_units():
    zdt, scales = cm.zdt(1, shift=0.5), np.geomspace(1e-3, 1e3, 30)
    moved = cm.Problem(
        lambda X: zdt.evaluate(np.clip(X / scales - 7, 0, 1)) * [1e4, 1e-3], 7 * scales, 8 * scales
    )
    F = cm.solve(moved, "cmotsa+", seed=1).F / [1e4, 1e-3]
    assert cm.igd_plus(F, zdt.true_front()) < 0.005


def test_cmotsa_plus_beats_nsga2_on_three_objectives():
    dtlz = get_problem("dtlz2")
    problem = cm.Problem(dtlz.evaluate, dtlz.xl, dtlz.xu)
    sphere = np.sqrt(np.random.default_rng(0).dirichlet([0.5] * 3, 1000))
    ours, theirs = (cm.solve(problem, a, seed=1, evaluations=8000).F for a in ("cmotsa+", "nsga2"))
    assert len(ours) == 100 and cm.igd_plus(ours, sphere) < cm.igd_plus(theirs, sphere)
