"""Every score, curve and mark of `compare` means the same for every algorithm."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.comparison import METRICS
from cmotsa_lib.extras.studies.significance import Scores, front_tests, rank_sum_marks
from cmotsa_lib.search.solve import as_algorithm

ZDT1 = cm.zdt(1)
HERE = {"workers": 1, "progress": False}


def one_swarm(run):
    return run.evaluate(run.random_swarm())


def unfriendly(rng):
    """Two or three objectives, a constraint that most points break, and a hole of NaN."""
    centres = rng.random((rng.integers(2, 4), 4))

    def evaluate(X):
        F = ((X[:, None] - centres) ** 2).sum(axis=2)
        return np.where(X[:, 1:2] > 0.97, np.nan, F)

    return cm.Problem(evaluate, [0] * 4, [1] * 4, inequalities=lambda X: X[:, 0] - 0.3)


@pytest.mark.filterwarnings("ignore:.*gave a NaN")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["motsa", "cmotsa", "cmotsa+"])
def test_a_wrapped_copy_ties_and_the_order_changes_no_score(name, seed):
    rng, search = np.random.default_rng(seed), as_algorithm(name).search
    problems = [cm.zdt(rng.choice([1, 2, 3, 6]), 5), unfriendly(rng)]
    options = HERE | dict(seeds=2, evaluations=rng.integers(300, 600), archive_size=12)
    algorithms = {"ours": name, "copy": lambda run: search(run), "other": one_swarm}
    report = cm.compare(problems, algorithms, **options)
    turned = cm.compare(problems, dict(reversed(algorithms.items())), **options)
    for metric in METRICS:
        np.testing.assert_array_equal(report.values(metric)[:, 0], report.values(metric)[:, 1])
        np.testing.assert_array_equal(report.values(metric), turned.values(metric)[:, ::-1])
    for curves in report.curves().values():
        np.testing.assert_array_equal(curves["ours"], curves["copy"])


def test_a_curve_is_the_best_of_all_evaluated_so_far():
    """Against the evaluations themselves, with room for all their best points."""
    seen = []
    logged = cm.Problem(lambda X: seen.append(X**2) or X**2, [0, 0], [1, 1], name="p")
    true = np.array([[-1.0, 0], [0, -1]])
    report = cm.compare(logged, "motsa", seeds=1, evaluations=100, references={"p": true}, **HERE)
    F = np.vstack(seen)
    for spent, score in report.curves()["p"]["MOTSA"]:
        assert score == pytest.approx(cm.igd_plus(F[: int(spent)] + 1, true + 1))


@pytest.fixture(scope="module")
def report():
    problems = [cm.zdt(1, 6, shift) for shift in (0, 0.2, 0.4, 0.6, 0.8)]
    algorithms = ["cmotsa+", cm.variant("cmotsa", population=10), one_swarm]
    return cm.compare(problems, algorithms, seeds=7, evaluations=600, **HERE)


@pytest.mark.parametrize("metric", ["igd_plus", "hypervolume"])
def test_p_values_counts_and_friedman_agree_with_scipy(report, metric):
    values, tests = report.values(metric), report.tests(metric)
    p = [stats.mannwhitneyu(own[k], own[0]).pvalue for own in values for k in (1, 2)]
    np.testing.assert_allclose(tests.p, p)
    holm = [min(1, max(q * sum(r >= q for r in p) for q in p if q <= own)) for own in p]
    np.testing.assert_allclose(tests.adjusted_p, holm)
    expected = stats.friedmanchisquare(*values.mean(axis=2).T)
    assert tuple(report.friedman(metric)) == pytest.approx(tuple(expected))
    table = report.table(metric)
    assert table.footer[-1] == "0/0/5" and f"p = {expected.pvalue:.2g}" in table.notes[-1]


@pytest.mark.filterwarnings("error")
def test_a_tie_on_every_problem_gets_no_friedman_test():
    problems = [cm.zdt(1, 2, shift) for shift in (0, 0.2, 0.4, 0.6, 0.8)]
    report = cm.compare(problems, [one_swarm] * 3, seeds=1, evaluations=40, **HERE)
    assert "Friedman" not in str(report.table())


def test_fronts_of_two_and_three_objectives_are_saved_in_whole_rows(tmp_path):
    three = cm.Problem(lambda X: (X - 0.5) ** 2 - X.sum(axis=1)[:, None], [0] * 3, [1] * 3)
    cm.compare([ZDT1, three], one_swarm, seeds=1, evaluations=40, **HERE).save(tmp_path)
    for name in ("fronts.csv", "references.csv"):
        header, *rows = (tmp_path / name).read_text().splitlines()
        assert header.endswith("f1,f2,f3") and rows[0].endswith(",") and rows[-1][-1] != ","
        assert {row.count(",") for row in rows} == {header.count(",")}


def test_what_each_spent_is_shown_and_saved(report, tmp_path):
    assert set(report.scores.groupby("algorithm").evaluations.max()) == {40, 600}
    assert "CMOTSA (population=10) 600; one_swarm 40" in report.table().notes[0]
    report.save(tmp_path)
    fronts = pd.read_csv(tmp_path / "fronts.csv")
    saved = fronts.query("problem == 'ZDT1' and algorithm == 'CMOTSA+' and seed == 3")
    alone = cm.solve(cm.zdt(1, 6), "cmotsa+", seed=3, evaluations=600)
    np.testing.assert_allclose(saved[["f1", "f2"]], alone.F, rtol=1e-12)
    settings = json.loads((tmp_path / "settings.json").read_text())
    assert settings["algorithms"]["CMOTSA (population=10)"]["population"] == 10
    assert settings["seeds"] == [1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize("seeds", range(1, 8))
@pytest.mark.parametrize("comparisons", [1, 6, 7, 30])
def test_a_pair_is_untested_just_where_no_outcome_could_be_significant(seeds, comparisons):
    apart = [(np.arange(seeds), 100 + np.arange(seeds))] * comparisons
    can_reject = 2 / math.comb(2 * seeds, seeds) * comparisons < 0.05
    assert set(rank_sum_marks(apart)) == {"better" if can_reject else "untested"}


def test_too_few_seeds_get_no_mark_and_an_option_that_all_have_is_taken():
    report = cm.compare(
        ZDT1, ["cmotsa", "motsa"], seeds=3, iterations=2, reading="as printed", **HERE
    )
    assert "(=)" not in str(report.table()) and "at least 4 seeds" in str(report.table())
    alone = cm.solve(ZDT1, "motsa", seed=1, evaluations=160, reading="as printed")
    np.testing.assert_array_equal(report.outcomes["ZDT1"]["MOTSA"][0].F, alone.F)
    with pytest.raises(ValueError, match="at least 3 algorithms"):
        report.friedman()
    with pytest.raises(ValueError, match=r"CMOTSA\+ has no option 'c0'.*cm.variant"):
        cm.compare(ZDT1, ["cmotsa", "cmotsa+"], c0=0.3)


def test_no_win_between_collapsed_fronts_or_within_the_spacing():
    low, high = np.arange(9.0), 100 + np.arange(9.0)
    pairs = [
        (Scores(low, True, 0), Scores(high, True, 9)),
        (Scores(low, False, 0.1), Scores(high, False, 0.9)),
        (Scores(low, False, 0.1), Scores(high, True, 1.2)),
    ]
    assert [test.mark for test in front_tests(pairs)] == ["collapsed", "similar", "better"]


def test_evaluations_on_a_global_problem_are_noticed():
    def on_the_side(run):
        found = cm.solve(ZDT1, seed=1, evaluations=2000)
        return found.X, found.F

    with pytest.raises(ValueError, match="outside its budget"):
        cm.compare(ZDT1, on_the_side, seeds=1, evaluations=200, **HERE)
    with pytest.warns(UserWarning, match="outside its budget"):
        cm.solve(ZDT1, on_the_side, seed=1, evaluations=200)


@pytest.mark.filterwarnings("error")
def test_evaluations_by_way_of_the_runs_problem_count_for_the_selection():
    def direct(run):
        X = run.random_swarm()
        return X, run.problem.evaluate(X)

    report = cm.compare(ZDT1, [one_swarm, direct], seeds=2, evaluations=200, **HERE)
    np.testing.assert_array_equal(*report.values("igd_plus_selected")[0])
    np.testing.assert_array_equal(*report.curves()["ZDT1"].values())


@pytest.mark.filterwarnings("ignore:.*recomputed")
def test_points_that_are_returned_unevaluated_count_once_and_are_all_selected():
    def ends_only(run):
        X = np.zeros((4, 30))
        X[1:, 0] = 1
        return X, np.zeros((4, 2))

    report = cm.compare(ZDT1, ends_only, seeds=1, evaluations=200, **HERE)
    assert report.scores.evaluations.tolist() == [2]
    assert report.outcomes["ZDT1"]["ends_only"][0].selected.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("workers", [1, 2])
def test_global_random_numbers_get_a_warning(workers):
    def unseeded(run):
        return run.evaluate(np.random.random((5, 30)))  # noqa: NPY002

    with pytest.warns(UserWarning, match="np.random.*run.rng"):
        cm.study(ZDT1, unseeded, 2, evaluations=5, workers=workers)


def test_a_function_cannot_edit_the_bounds():
    def shrinking(run):
        high = run.problem.upper
        high *= 0.9

    problem = cm.zdt(1)
    with pytest.raises(ValueError, match=r"take a .copy\(\)"):
        cm.solve(problem, shrinking, seed=1)
    assert problem.upper.min() == 1
    problem.upper[0] = 0.5  # its owner still can
    assert cm.solve(problem, one_swarm, seed=1).X[:, 0].max() <= 0.5
