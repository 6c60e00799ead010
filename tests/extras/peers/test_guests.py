"""Users' own problems and algorithms, pymoo's, and `compare`."""

from importlib import import_module
from types import SimpleNamespace
from unittest import mock

import moocore
import numba
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import cmotsa_lib as cm
from cmotsa_lib.extras.peers.pymoo_survival import StableCrowding, StableStrength
from cmotsa_lib.search.run import STEP_READINGS
from cmotsa_lib.search.solve import ALGORITHMS

RAYS = np.c_[np.linspace(0, 1, 20), np.linspace(1, 0, 20)]


def random_search(run):
    X, F = run.evaluate(run.random_swarm())
    while run.left:
        X, F = map(np.vstack, zip((X, F), run.evaluate(run.random_swarm()), strict=True))
    return X, F


GUESTS = [random_search, NSGA2(pop_size=30), NSGA3(RAYS), MOEAD(RAYS), RVEA(RAYS)]
GUESTS.append(MOPSO_CD(pop_size=20, archive_size=5))
SMALL, POINTS = {"pop_size": 20}, np.array([[0.5, 0.2], [0.1, 0.6]])
# All of pymoo's but KGB, which needs scikit-learn, and PINSGA2, which asks a person.
PYMOOS = {
    **dict.fromkeys(["age.AGEMOEA", "age2.AGEMOEA2", "cmopso.CMOPSO", "dnsga2.DNSGA2"], SMALL),
    **dict.fromkeys(["gde3.GDE3", "mopso_cd.MOPSO_CD", "nsde.NSDE", "nsga2.NSGA2"], SMALL),
    **dict.fromkeys(["omni.OmniOptimizer", "sms.SMSEMOA", "spea2.SPEA2"], SMALL),
    **dict.fromkeys(["ctaea.CTAEA", "moead.MOEAD", "moead.ParallelMOEAD"], {"ref_dirs": RAYS}),
    **dict.fromkeys(["nsder.NSDER", "nsga3.NSGA3", "rvea.RVEA"], {"ref_dirs": RAYS}),
    "unsga3.UNSGA3": {"ref_dirs": RAYS},
    "rnsga2.RNSGA2": SMALL | {"ref_points": POINTS},
    "rnsga3.RNSGA3": {"ref_points": POINTS, "pop_per_ref_point": 9},
}


@pytest.mark.parametrize("name", PYMOOS)
def test_the_front_is_what_minimize_returns(name):
    path, _, kind = name.partition(".")
    with mock.patch.object(numba.config, "DISABLE_JIT", True):  # AGE-MOEA would compile for 15 s
        module = import_module(f"pymoo.algorithms.moo.{path}")
    module.numba = SimpleNamespace(intp=np.intp, float64=float, boolean=bool)
    algorithm, problem = getattr(module, kind)(**PYMOOS[name]), get_problem("zdt1", n_var=6)
    budget = 152 if path == "dnsga2" else 160  # whole generations, which `minimize` always makes
    ours = cm.solve(problem, algorithm, seed=1, evaluations=budget)
    if type(getattr(algorithm, "survival", None)) is RankAndCrowding:
        algorithm.survival = StableCrowding(algorithm.survival)
    seed = int(np.random.default_rng(1).integers(2**32))
    F = minimize(problem, algorithm, ("n_eval", budget), seed=seed).F
    np.testing.assert_allclose(ours.F, np.unique(moocore.filter_dominated(F), axis=0))


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, *GUESTS])
def test_only_feasible_points_come_back(algorithm):
    tnk = get_problem("tnk")
    result = cm.solve(tnk, algorithm, seed=1, evaluations=610, archive_size=30)
    F, G = tnk.evaluate(result.X)
    assert (G <= 0).all() and moocore.is_nondominated(F).all() and result.evaluations <= 610
    np.testing.assert_array_equal(F, result.F)
    assert max(step.F.max() for step in result.history) < 4


@pytest.mark.parametrize("algorithm", GUESTS)
def test_guests_get_our_repair_budget_and_seed(algorithm, six, assert_feasible):
    one, two = (cm.study(six, algorithm, 2, evaluations=250, workers=n) for n in (1, 2))
    assert_feasible(six, one[0].X)
    assert 240 <= one[0].evaluations <= 250 and one[0].F.tolist() != one[1].F.tolist()
    assert [run.F.tolist() for run in one] == [run.F.tolist() for run in two]


@pytest.mark.parametrize("algorithm", ["cmotsa", "cmotsa+"])
def test_an_equality_given_for_one_solution(algorithm):
    problem = cm.Problem(
        lambda x: (x[0], x[1]),
        [0, 0],
        [1, 1],
        equalities=lambda x: x.sum() - 1,
        tolerance=1e-2,
        vectorized=False,
    )
    X = cm.solve(problem, algorithm, seed=1, evaluations=4000).X
    assert abs(X.sum(axis=1) - 1).max() <= 1e-2 < np.ptp(X[:, 0])
    assert problem.violation([0.5, 0.6]) == pytest.approx(0.09)


@pytest.mark.parametrize("algorithm", ["cmotsa", "cmotsa+", "nsga2", random_search])
def test_no_feasible_point_is_an_error(algorithm):
    problem = cm.Problem(lambda X: X, [0, 0], [1, 1], inequalities=lambda X: 3 - X[:, 0])
    with pytest.raises(ValueError, match="no feasible.*least violation seen was 2"):
        cm.solve(problem, algorithm, seed=1, evaluations=400)


@pytest.mark.parametrize(
    ("mine", "cause"),
    [
        (lambda run: [run.evaluate(run.random_swarm()) for _ in range(9)][0], "budget of 80.*left"),
        (lambda run: run.problem.evaluate(np.zeros((81, 6))), "budget.*by 1.*problem.evaluate"),
        (lambda run: (run.problem.repair(run.rng.random((99, 6)), run.rng), 0), "not evaluated"),
        (lambda run: (run.random_swarm(), None), "infeasible solution in row 0"),
        (lambda run: None, "must return X, F"),
        (NSGA2, "not its class"),
        (NSGA3(np.eye(3)), "3 objectives and the problem 2"),
    ],
)
def test_a_breach_is_named(mine, cause, six):
    with pytest.raises(ValueError, match=cause):
        cm.solve(six, mine, seed=1, evaluations=80)


def test_claimed_objectives_are_recomputed(six):
    with pytest.warns(UserWarning, match="recomputed"):
        result = cm.solve(six, lambda run: (random_search(run)[0], 0), seed=1, evaluations=80)
    np.testing.assert_array_equal(result.F, six.evaluate(result.X))
    np.testing.assert_array_equal(result.F[0], six.evaluate(result.X[0]))


def test_each_reading_is_another_algorithm():
    changes = [{name: choice} for name, own in STEP_READINGS.items() for choice in own[1:]]
    changes += [{}, {"without": "chaos"}, {"without": "decay"}]
    fronts = {cm.solve(cm.zdt(1), seed=1, iterations=9, **c).F.tobytes() for c in changes}
    assert len(fronts) == len(changes)


def test_compare(six, tmp_path, monkeypatch):
    monkeypatch.setattr(type(six), "reference_points", 30)
    own = cm.Problem(lambda X: np.c_[X[:, 0], 1 + X[:, 1] - X[:, 0]], [0, 0], [1, 1], name="$a_b$")
    rivals = {"=Mine": random_search, "Ours": "cmotsa+"}
    report = cm.compare([cm.zdt(1), six, own], rivals, seeds=6, evaluations=800, workers=1)
    kinds = report.scores.groupby("problem", sort=False).reference.first()
    assert [kind.split()[1] for kind in kinds] == ["true", "certified", "union"]
    F = cm.solve(cm.zdt(1), "cmotsa+", seed=2, evaluations=800).F
    assert report.values()[0, 1, 1] == pytest.approx(IGDPlus(cm.zdt(1).true_front())(F))
    for metric in ("igd_plus", "hypervolume"):
        _, on_six, _, ranks = report.table(metric).rows
        assert on_six["Ours"].mark == "(+)" and on_six["Ours"].bold and ranks["Ours"].value < 1.5
    report.save(tmp_path)
    assert (tmp_path / "tables/gd.csv").read_text().startswith("Problem,'=Mine,'=Mine sd,Ours,")
    assert len(list((tmp_path / "figures").iterdir())) == 4


@pytest.mark.parametrize("keep", [3, 40])
def test_the_stable_survivals_choose_as_pymoo_does(keep):
    from pymoo.algorithms.moo.spea2 import SPEA2Survival
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem

    F = np.random.default_rng(4).random((80, 2))

    def chosen(survival):
        everyone, rng = Population.new(F=F), np.random.default_rng(0)
        kept = survival.do(Problem(n_obj=2), everyone, n_survive=keep, random_state=rng)
        return sorted(kept.get("F").tolist())

    assert chosen(StableCrowding()) == chosen(RankAndCrowding())
    assert chosen(StableStrength()) == chosen(SPEA2Survival())
