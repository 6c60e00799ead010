"""Solutions that cannot be evaluated."""

import warnings

import numpy as np
import pytest
from pymoo.problems import get_problem

import cmotsa_lib as cm
from cmotsa_lib.search.run import EvaluationWarning, Run, Settings
from cmotsa_lib.search.solve import ALGORITHMS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def failing(bad, counts):
    def evaluate(X):
        F = np.c_[X[:, 0], 1 + X[:, 1] - X[:, 0]]
        F[X[:, 1] < 0.3, 1] = bad
        counts.append((X[:, 1] < 0.3).sum())
        return F

    return cm.Problem(evaluate, [0, 0], [1, 1])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_they_are_avoided_and_counted_in_one_warning(algorithm, bad):
    counts = []
    with pytest.warns(EvaluationWarning) as caught:
        result = cm.solve(failing(bad, counts), algorithm, seed=1, evaluations=400)
    (warning,) = [w for w in caught if w.category is EvaluationWarning]
    assert str(warning.message).startswith(f"{sum(counts)} of 400")
    assert 0.3 <= result.X[:, 1].min() < 0.4 and result.failures == sum(counts)
    assert max(step.F.max() for step in result.history) <= 2


@pytest.mark.parametrize("name", ["truss2d", "ctp2", "ctp3", "ctp4", "ctp5", "mw6", "mw11"])
def test_pymoos_problems_that_have_such_points(name):
    problem = get_problem(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = cm.solve(problem, "cmotsa+", seed=1)
    F, G = problem.evaluate(result.X)
    assert (G <= 0).all() and np.isfinite(F).all() and np.array_equal(F, result.F)


def test_a_failure_is_worse_than_any_violation():
    values = np.array([-1, 1, 1e308, np.nan, -np.inf])
    problem = cm.Problem(lambda X: X, [0, 0], [1, 1], inequalities=lambda X: values)
    _, F = Run(problem, Settings(9), np.random.default_rng(0)).evaluate(np.zeros((5, 2)))
    assert F[0, 0] < F[1, 0] < F[2, 0] < F[3, 0] == F[4, 0] < np.inf


@pytest.mark.parametrize(
    "algorithm", ["cmotsa", "cmotsa+", "nsga2", lambda run: run.evaluate(run.random_swarm())]
)
def test_a_run_without_a_usable_point_is_an_error(algorithm):
    with pytest.raises(ValueError, match="none gave finite"):
        cm.solve(cm.Problem(lambda X: X * np.nan, [0, 0], [1, 1]), algorithm, seed=1, iterations=3)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_study_warns_once_also_from_its_cache(workers, tmp_path):
    problem = cm.Problem(lambda X: np.where(X < 0.2, np.nan, X), [0, 0], [1, 1])
    for _ in range(2):
        with pytest.warns(EvaluationWarning) as caught:
            runs = cm.study(problem, seeds=2, iterations=3, workers=workers, cache=tmp_path)
        assert len(caught) == 1 and f"{sum(r.failures for r in runs)} of 480" in str(
            caught[0].message
        )


def test_one_objective():
    with pytest.warns(EvaluationWarning):
        found = cm.tsa(lambda X: np.sqrt(X[:, 0] - 1), [0], [9], seed=1, iterations=30)
    assert 1 <= found.x[0] < 1.1
    with pytest.raises(ValueError, match="no finite value"):
        cm.tsa(lambda X: X[:, 0] * np.nan, [0], [9], seed=1, iterations=2)
