import moocore
import numpy as np
import pytest
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import minmax_normalization, vector_normalization
from pymoo.problems import get_problem

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.significance import holm, rank_sum_marks
from cmotsa_lib.paper.claims import verdict_of


@pytest.mark.parametrize("number", [1, 2, 3, 6])
def test_zdt_equals_pymoo(number):
    X = np.random.default_rng(number).random((50, 30))
    theirs = get_problem(f"zdt{number}", n_var=30)
    np.testing.assert_allclose(cm.zdt(number).evaluate(X), theirs.evaluate(X), rtol=1e-12)
    front = cm.zdt(number).true_front(1000)
    assert len(front) == 1000 and moocore.is_nondominated(front).all()
    assert cm.gd(theirs.pareto_front(), front) < 1e-3


@pytest.mark.parametrize("shift", [0.35, 1])
def test_shift_moves_the_optimum_and_not_the_front(shift):
    X = np.full((9, 30), shift, float)
    X[:, 0] = np.linspace(0, 1, 9)
    F = cm.zdt(1, shift=shift).evaluate(X)
    np.testing.assert_allclose(F[:, 1], 1 - np.sqrt(F[:, 0]))


def test_both_forms_of_gd_and_igd_by_hand():
    found, true = [[0, 3], [14, 0]], [[0, 0], [10, 0], [14, 12]]
    assert (cm.gd(found, true), cm.gd_paper(found, true)) == (3.5, 2.5)
    assert (cm.igd(found, true), cm.igd_paper(found, true)) == pytest.approx((19 / 3, 13 / 3))
    assert cm.igd_plus(found, true) == pytest.approx((3 + 3 + 0) / 3)
    assert cm.hypervolume(found, [15, 4]) == 15 * 1 + 1 * 3


@pytest.mark.parametrize("metric", [cm.gd, cm.igd, cm.gd_paper, cm.igd_paper, cm.igd_plus])
def test_a_nan_never_scores(metric):
    with pytest.raises(ValueError, match="finite"):
        metric([[np.nan, 1]], [[0, 1]])


@pytest.mark.parametrize(
    ("ours", "theirs"), [("vector", vector_normalization), ("minmax", minmax_normalization)]
)
@pytest.mark.parametrize("seed", range(4))
def test_topsis_equals_pymcdm(ours, theirs, seed):
    rng = np.random.default_rng(seed)
    F, weights = rng.uniform(1, 9, (30, 3)) * [1, 50, 1e4], rng.dirichlet([1, 1, 1])
    expected = TOPSIS(theirs)(F, weights, -np.ones(3), validation=False)
    choice = cm.topsis(F, weights, normalization=ours)
    np.testing.assert_allclose(choice.closeness, expected)
    assert choice.best == expected.argmax()


@pytest.mark.parametrize(
    ("F", "weights", "best"),
    [
        ([[3, 4]], (0.5, 0.5), 0),
        ([[3, 0], [2, 0]], (0.5, 0.5), 1),
        ([[3, 7], [2, 7]], (0, 1), 1),
        ([[1, 9], [5, 5], [9, 1]], (0, 1), 2),
        ([[1, 9], [5, 5], [9, 1]], (1, 0), 0),
    ],
)
def test_topsis_edge_cases(F, weights, best):
    choice = cm.topsis(F, weights)
    assert choice.best == best and np.isfinite(choice.closeness).all()


def test_cap_and_abatement_cost():
    F = [[10, 9], [20, 1], [12, 5]]
    assert cm.cheapest_under_cap(F, 5) == 2
    np.testing.assert_allclose(cm.abatement_cost(F), [0.5, np.nan, 2])


def test_holm_and_marks():
    np.testing.assert_allclose(holm([0.04, 0.01, 0.03]), [0.06, 0.03, 0.06])
    low, high = np.arange(10), np.arange(10) + 20
    assert rank_sum_marks([(low, high), (high, low), (low, low)]) == ["better", "worse", "similar"]


def solve_with(evaluate):
    return cm.solve(cm.Problem(evaluate, [0, 0], [1, 1]), seed=0, iterations=2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: solve_with(lambda X: X * np.nan), "finite"),
        (lambda: solve_with(lambda X: X[:, 0]), "shape"),
        (lambda: solve_with(lambda X: X.T), "shape"),
        (lambda: solve_with(lambda X: X[:, :1]), "m >= 2"),
        (lambda: cm.Problem(abs, [0, 2], [1, 1]), "Crossed bounds"),
        (lambda: cm.zdt(4), "ZDT number"),
        (lambda: cm.zdt(1, shift=2), "shift"),
        (lambda: cm.solve(cm.zdt(1), "cmotza"), "Did you mean 'cmotsa'"),
        (lambda: cm.solve(cm.zdt(1), sead=1), "option 'sead'"),
        (lambda: cm.solve(cm.zdt(1), reading="printed"), "reading"),
        (lambda: cm.solve(cm.zdt(1), iterations=5, evaluations=9), "not both"),
        (lambda: cm.solve(cm.zdt(1), evaluations=0), "evaluations"),
        (lambda: cm.topsis([[1, 2]], (0.7, 0.7)), "sum to 1"),
        (lambda: cm.topsis([[1, 2]], (-1, 2)), "negative"),
        (lambda: cm.topsis([[1, 2]], (1,)), "2 weights"),
        (lambda: cm.cheapest_under_cap([[1, 2]], 1), "least is 2"),
        (lambda: cm.load_system("ieee30"), "ieee30_6unit"),
        (lambda: cm.load_system("basu_40unit", losses=True), "no loss data"),
        (lambda: cm.load_system("basu_10unit", 9e3, losses=False), "632 to 2365"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("marks", "verdict"),
    [
        ("better better", "Holds"),
        ("better similar", "Holds in part"),
        ("better worse worse", "Does not hold"),
        ("similar similar", "Not shown"),
    ],
)
def test_verdicts_follow_the_tally(marks, verdict):
    assert verdict_of(marks.split()) == verdict


def test_fuzzy_compromise_by_hand():
    choice = cm.fuzzy_compromise([[100, 9], [104, 4], [108, 3], [120, 1]])
    memberships = np.array([1, 0.8 + 5 / 8, 0.6 + 6 / 8, 1])
    np.testing.assert_allclose(choice.closeness, memberships / memberships.sum())
    assert choice.best == 1 and cm.fuzzy_compromise([[3, 0], [2, 0]]).best == 1
