"""The tables and figures of `compare` say what ran, and only what the tests found."""

import json

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from scipy.stats import mannwhitneyu

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.comparison import Comparison, Outcome, Reference

HERE = {"workers": 1, "progress": False}
TRUE = np.c_[np.linspace(0, 1, 11), np.linspace(1, 0, 11)]
LAGS = np.linspace(0, 0.001, 8)


def made_up(overrules=False, **fronts):
    outcomes = {
        name: [Outcome(seed, F, F, np.ones((1, 2))) for seed, F in enumerate(own)]
        for name, own in fronts.items()
    }
    references = {"p": Reference(TRUE, "the true front")}
    return Comparison({"p": outcomes}, references, "Made up", overrules=overrules)


def behind(lag, points=TRUE):
    return [points + lag + more for more in LAGS]


@pytest.mark.parametrize(
    ("points", "lag", "caution"), [(TRUE[:1], 1, "collapsed"), (TRUE, 0.01, "within the spacing")]
)
def test_a_users_mark_is_the_tests_and_our_verdicts_keep_their_rule(points, lag, caution):
    fronts = dict(A=behind(0, points), B=behind(lag, points))
    report = made_up(**fronts)
    cell = report.table("igd").rows[0]["B"]
    assert (cell.mark, cell.remark) == ("(-)", "†") and "† For " in str(report.table("igd"))
    assert report.tests("igd").caution.tolist() == [caution]
    assert made_up(True, **fronts).table("igd").rows[0]["B"].mark == "(=)"
    assert "†" not in str(made_up(A=behind(0), B=behind(1)).table("igd"))


@pytest.mark.parametrize("collapsed", [1, 4, 5])
def test_fronts_count_as_collapsed_only_if_most_are(collapsed):
    def mixed(lag):
        return behind(lag, TRUE[:1])[:collapsed] + behind(lag)[collapsed:]

    cell = made_up(A=behind(0), B=mixed(2)).table("igd").rows[0]["B"]
    assert (cell.remark == "†") == (collapsed > 4)
    verdict = made_up(True, A=mixed(0), B=mixed(2)).tests("igd").mark[0]
    assert verdict == ("collapsed" if collapsed > 4 else "worse")


def test_bold_follows_the_values_and_the_digits_show_a_marked_difference():
    fronts = {name: [TRUE + 1e-7 * k + 1e-5 * lag for lag in LAGS] for k, name in enumerate("ABC")}
    report = made_up(**fronts)
    for spec in (None, ".2f"):
        _, *cells = report.table("hypervolume", spec=spec).rows[0].values()
        assert [cell.bold for cell in cells] == [True, False, False]
        assert (str(cells[0]) not in map(str, cells[1:])) == (spec is None)


def test_an_own_metric_another_baseline_and_no_correction(tmp_path):
    def height(F, reference):
        return F[:, 1].max() - reference[:, 1].max()

    report = made_up(A=behind(0.0003), B=behind(0), C=behind(1))
    np.testing.assert_allclose(report.values(height)[0, 2], 1 + LAGS)
    tests = report.tests(height, against="B", correction=None)
    expected = [mannwhitneyu(lag + LAGS, LAGS).pvalue for lag in (0.0003, 1)]
    assert tests.algorithm.tolist() == ["A", "C"] and tests.adjusted_p.tolist() == expected
    report.save(tmp_path, metrics=[height], against="B", correction=None, spec=".5f")
    text = (tmp_path / "tables/height.md").read_text()
    assert "**0.00050**" in text and "those of B" in text and "no correction" in text
    unscored = report.table(lambda F, _: np.nan if F.min() > 1.0005 else 1).rows[0]["C"]
    assert unscored.remark == "4/8 scored"
    for wrong, cause in ((dict(against="D"), "against"), (dict(correction="none"), "correction")):
        with pytest.raises(ValueError, match=cause):
            report.table(**wrong)
    with pytest.raises(ValueError, match="one number"):
        report.table(lambda F, _: F)


def test_a_front_that_was_cut_is_named():
    rival = NSGA3(get_reference_directions("das-dennis", 3, n_partitions=5))
    for size in (8, 21):
        options = HERE | dict(seeds=1, evaluations=400, archive_size=size)
        table = cm.compare(get_problem("dtlz2"), [rival, "cmotsa"], **options).table()
        assert ("Fronts of NSGA3 were cut" in str(table)) == (size == 8)
        assert ("archive_size=8" in str(table)) == (size == 8) and "of CMOTSA were" not in str(
            table
        )


def test_problems_of_one_name_are_told_apart(six, tmp_path):
    problems = [six, six.with_demand(2.5), cm.zdt(1, 5), cm.zdt(1, 9), cm.zdt(2), cm.zdt(2)]
    given = {f"{six.name}, 2.834 pu": TRUE, f"{six.name} (2)": TRUE}  # or by its position
    report = cm.compare(problems, "motsa", seeds=1, evaluations=40, references=given, **HERE)
    assert [name.removeprefix(six.name) for name in report.outcomes] == [
        *(", 2.834 pu", ", 2.5 pu", "ZDT1, 5 variables", "ZDT1, 9 variables", "ZDT2", "ZDT2 (6)")
    ]
    assert [*report.settings["problems"].values()][1] == {"variables": 6, "demand": 2.5}
    cm.save_result(cm.solve(problems[1], iterations=1), tmp_path / "run.npz")
    assert cm.load_result(tmp_path / "run.npz").details["demand"] == 2.5


def test_the_dispatches_add_up_and_are_saved(six, tmp_path, monkeypatch):
    monkeypatch.setattr(type(six), "reference_points", 5)
    report = cm.compare([six, cm.zdt(1)], ["cmotsa", "motsa"], seeds=3, evaluations=400, **HERE)
    table, runs = report.dispatches(), cm.study(six, "motsa", 3, evaluations=400, **HERE)
    for start in (0, 9, 18):
        *P, loss, cost, emission = table.column("MOTSA")[start : start + 9]
        assert sum(P) - loss == pytest.approx(2.834) and [cost, emission] == [*six.evaluate(P)]
    least_cost = table.row("Least cost", "Cost ($/h)")
    assert least_cost["MOTSA"] == min(run.F[0, 0] for run in runs)
    assert least_cost["Certified"] == pytest.approx(605.9984, abs=1e-3)
    assert table.column("MOTSA")[25] in [
        run.F[cm.topsis(run.F, (0.5, 0.5)).best, 0] for run in runs
    ]
    with pytest.raises(ValueError, match="one hour's dispatch"):
        report.dispatches("ZDT1")
    report.save(tmp_path)
    assert (tmp_path / "tables/dispatches_6_units_with_losses.tex").exists()
    X, F = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("decisions", "fronts"))
    rows = X.problem == six.name
    np.testing.assert_allclose(six.evaluate(X[rows].iloc[:, 3:9]), F[rows][["f1", "f2"]])
    assert json.loads((tmp_path / "settings.json").read_text())["tests"]["against"] == "CMOTSA"


@pytest.mark.filterwarnings("error")
def test_a_system_without_emissions_gets_the_statistics_of_its_cost(frame, tmp_path):
    system = cm.load_system(frame.filter(regex="unit|p_|cost"), 900)
    options = HERE | dict(seeds=4, evaluations=80)
    report = cm.compare(system, ["cmotsa", "motsa"], **options)
    costs = np.array([run.F[0, 0] for run in cm.study(system, "motsa", **options)])
    wanted = [cm.cheapest_dispatch(system).F[0], costs.min(), costs.mean(), costs.max()]
    for table in (report.table(), report.table("hypervolume"), report.ends()):
        found = [table.column(name)[1] for name in ("Reference", "Best run", "Mean", "Worst run")]
        assert found == pytest.approx(wanted) and len(table.rows) == 2
        assert table.column("SD")[1] == pytest.approx(costs.std(ddof=1))
    assert report.scores.hypervolume.isna().all() and "scaled" not in str(report.table("igd"))
    assert set(report.dispatches().column("Dispatch")) == {"Least cost"}
    report.save(tmp_path)
    mixed = cm.compare([system, cm.zdt(1)], ["cmotsa", "motsa"], **options).table("hypervolume")
    assert mixed.column("Problem") == ["ZDT1", "Mean rank"] and "no hypervolume" in str(mixed)


def test_figures_have_their_legends_whole_and_three_objectives_in_space():
    variants = [cm.variant("cmotsa", population=size, without="decay") for size in (4, 8, 16)]
    options = HERE | dict(seeds=1, evaluations=64)
    flat, solid = (cm.compare(p, variants, **options) for p in (cm.zdt(1), get_problem("dtlz2")))
    assert [ax.name for ax in solid.median_fronts().axes] == 3 * ["3d"]
    assert "best 100 points evaluated so far" in flat.convergence().get_suptitle()
    for figure in (flat.median_fronts(), flat.convergence(), solid.median_fronts()):
        figure.draw_without_rendering()
        box = figure.legends[0].get_window_extent()
        assert box.x0 >= 0 and box.x1 <= figure.bbox.width and box.y0 >= 0
