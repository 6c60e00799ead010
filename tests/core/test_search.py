import itertools

import moocore
import numpy as np
import pytest
from helpers import random_front

import cmotsa_lib as cm
from cmotsa_lib.extras.plus import thinning
from cmotsa_lib.search import dominance, roulette, tunicates
from cmotsa_lib.search.cmotsa import cmotsa, neighbours
from cmotsa_lib.search.readings import cmotsa_as_read, neighbours_as_read
from cmotsa_lib.search.run import Run, Settings
from cmotsa_lib.search.solve import ALGORITHMS

OURS = ["motsa", "cmotsa", "cmotsa+"]


def test_logistic_map():
    np.testing.assert_allclose(cm.logistic_map(0.7, 3), [0.7, 0.84, 0.5376])


@pytest.mark.parametrize("c0", [0, 0.25, 0.5, 0.75, 1, -0.1, float("nan")])
def test_excluded_starts(c0):
    with pytest.raises(ValueError, match="c0"):
        cm.logistic_map(c0)


@pytest.mark.parametrize("reading", ["default", "as printed", "literal"])
def test_move_follows_equations_13_to_15(reading):
    X, food = np.random.default_rng(0).normal(size=(5, 3)), np.array([1.0, -2.0, 0.5])
    r1, r2, r3, r, side = np.moveaxis(np.random.default_rng(1).random((5, 3, 5)), 2, 0)
    jet = np.where(side >= 0.5, 1, -1) * (r2 + r3 - 2 * r1) / (1 + 3 * r1)
    if reading == "default":
        expected = list(
            itertools.accumulate(food + jet * abs(food - r * X), lambda a, b: (a + b) / 2)
        )
    else:
        expected = (X + food + jet * abs(food - X)) / (2 + r1)
    np.testing.assert_allclose(tunicates.move(X, food, np.random.default_rng(1), reading), expected)


@pytest.mark.parametrize("step", [neighbours, neighbours_as_read])
@pytest.mark.parametrize(
    ("spent", "first"), [(0, [-0.5, 8]), (50, [0.090204, 8.786939]), (100, [0.448181, 9.264241])]
)
def test_equations_17_and_18_by_hand(step, spent, first):
    """The spreads are 3 and 4, c is 0.5, and exp(-t/T) is 1, 0.606531 and 0.367879."""
    X = np.array([[1.0, 10], [4, 6], [2, 7]])
    run = Run(cm.zdt(1, 2), Settings(100), np.random.default_rng(0))
    run.spent = spent
    np.testing.assert_allclose(step(run, X, np.array([0.5])), X - X[0] + first, atol=1e-6)


def test_the_literal_reading_is_a_preset_that_an_option_outranks():
    def front(algorithm="cmotsa", **options):
        return cm.solve(cm.zdt(1), algorithm, seed=1, iterations=9, **options).F.tolist()

    printed = {"reading": "as printed"}
    literal = front(reading="literal")
    assert literal == front(**printed, candidate="moves the tunicate", chaos_order="in turn")
    undone = front(reading="literal", candidate="offered", chaos_order="at random")
    assert undone == front(**printed) != literal
    assert front("motsa", reading="literal") == front("motsa", **printed)


def test_single_objective_tsa():
    found = cm.tsa(lambda X: (X**2).sum(axis=1), [-5] * 10, [5] * 10, seed=1)
    assert found.f == (found.x**2).sum() < 1e-6
    assert (np.diff(found.history) <= 0).all()


@pytest.mark.parametrize(("seed", "objectives"), list(itertools.product(range(5), [2, 3, 4])))
def test_admit_equals_moocore(seed, objectives):
    rng, members = np.random.default_rng(seed), np.empty((0, objectives))
    for _ in range(5):
        pool = np.vstack([members, rng.integers(0, 9, (20, objectives))])
        members = pool[dominance.admit(pool, len(members))]
        np.testing.assert_array_equal(members, np.unique(moocore.filter_dominated(pool), axis=0))


@pytest.mark.parametrize("objectives", [2, 3])
def test_crowding_ranks_equal_brute_force(objectives):
    F = random_front(0, 200, objectives)
    near = (abs(F[:, None] - F) <= np.ptp(F, axis=0) / 20).all(axis=2)
    np.testing.assert_array_equal(roulette.crowding_ranks(F), near.sum(axis=1))


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_roulette_equals_one_that_counts_afresh_at_every_spin(objectives):
    F, rng = random_front(2, 200, objectives), np.random.default_rng(0)
    near = (abs(F[:, None] - F) <= np.ptp(F, axis=0) / 20).all(axis=2)
    kept, extreme = np.ones(len(F), bool), np.isin(np.arange(len(F)), F.argmin(axis=0))
    for draw in rng.random(len(F) - 30):
        wheel = np.cumsum(near[:, kept].sum(axis=1) * (kept & ~extreme))
        kept[np.searchsorted(wheel, draw * wheel[-1], side="right")] = False
    archive = roulette.RouletteArchive(-F, F, 30, np.random.default_rng(0))
    np.testing.assert_array_equal(archive.F, F[kept])
    np.testing.assert_array_equal(archive.X, -F[kept])
    wheel = np.cumsum(1 / roulette.crowding_ranks(archive.F))
    for draw in rng.random(20):
        assert (archive.food() == archive.X[np.searchsorted(wheel, draw * wheel[-1])]).all()


@pytest.mark.parametrize("objectives", [2, 3])
def test_archives_keep_their_extremes(objectives):
    F = random_front(1, 150, objectives)
    by_roulette = roulette.RouletteArchive(F, F, 10, np.random.default_rng(0)).F
    for kept in (by_roulette, F[thinning.thin(F, 10)], F[thinning.select(F, 10)]):
        assert len(kept) == 10
        np.testing.assert_array_equal(kept.min(axis=0), F.min(axis=0))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("budget", [7, 450])
def test_budget_seed_and_result(algorithm, budget):
    counted, zdt = [], cm.zdt(1, 5)
    problem = cm.Problem(lambda X: counted.append(len(X)) or zdt.evaluate(X), zdt.lower, zdt.upper)
    first = cm.solve(problem, algorithm, seed=3, evaluations=budget, archive_size=20)
    assert first.evaluations == sum(counted) == first.history[-1].evaluations == budget
    assert len(first.F) <= 20 and moocore.is_nondominated(first.F).all()
    np.testing.assert_array_equal(first.F, zdt.evaluate(first.X))
    other = cm.solve(problem, algorithm, seed=4, evaluations=budget, archive_size=20)
    again = cm.solve(problem, algorithm, seed=3, evaluations=budget, archive_size=20)
    assert np.array_equal(again.X, first.X) and not np.array_equal(other.X, first.X)


@pytest.mark.parametrize("algorithm", OURS)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_tiny_settings_flat_objectives_and_fixed_variables(algorithm, size):
    for evaluate in (
        lambda X: 0 * X,
        lambda X: np.c_[X[:, 0], -X[:, 0], X[:, 1]],
        lambda X: np.c_[X[:, 0], -X[:, 0]],
    ):
        problem = cm.Problem(evaluate, [0, 2], [1, 2])
        result = cm.solve(
            problem, algorithm, seed=0, population=size, archive_size=size, iterations=30
        )
        assert 1 <= len(result.F) <= size and (result.X[:, 1] == 2).all()


def test_an_objective_that_edits_its_input_does_no_harm():
    def careless(X):
        F = cm.zdt(1).evaluate(X)
        X[:] = 9
        return F

    result = cm.solve(cm.Problem(careless, [0] * 30, [1] * 30), seed=1, iterations=5)
    np.testing.assert_array_equal(result.X, cm.solve(cm.zdt(1), seed=1, iterations=5).X)


@pytest.mark.parametrize("number", [1, 2, 3, 6])
def test_cmotsa_reaches_the_zdt_fronts(number):
    problem = cm.zdt(number)
    true = problem.true_front()
    assert np.median([cm.igd(run.F, true) for run in cm.study(problem, workers=1)]) <= 0.012


def test_the_loop_of_the_other_readings_equals_ours_at_the_defaults():
    runs = [Run(cm.zdt(1), Settings(2000), np.random.default_rng(1)) for _ in range(2)]
    np.testing.assert_array_equal(cmotsa(runs[0])[0], cmotsa_as_read(runs[1])[0])
