"""The first things that a student changes."""

import json
import pydoc
import re

import numpy as np
import pytest
from scipy.optimize import minimize

import cmotsa_lib as cm
from cmotsa_lib.files import bundled
from cmotsa_lib.report.progress import progress_bar
from cmotsa_lib.search import readings


def least_by_scipy(system, objective):
    balance = {"type": "eq", "fun": system.residual}
    start, bounds = np.full(6, system.demand / 6), np.c_[system.lower, system.upper]
    return minimize(objective, start, bounds=bounds, constraints=balance, tol=1e-12).fun


def test_the_loop_of_notebook_01b_serves_the_demand():
    notebook = json.loads((bundled("notebooks") / "01b_how_the_swarm_moves.ipynb").read_bytes())
    scope, system = {}, cm.load_system("ieee30_6unit", losses=False)
    for cell in notebook["cells"]:
        exec("".join(cell["source"]) if cell["cell_type"] == "code" else "", scope)
    front = scope["cmotsa"](system, np.random.default_rng(1), iterations=200)
    least = least_by_scipy(system, lambda P: system.evaluate(P)[0])
    assert least - 1e-6 <= front[:, 0].min() < least + 0.2


@pytest.mark.parametrize("algorithm", ["cmotsa", "cmotsa+", "nsga2"])
def test_a_third_objective_with_the_systems_repair(algorithm, six, assert_feasible):
    def three(X):
        return np.c_[six.evaluate(X), six.loss(X)]

    problem = cm.Problem(three, six.lower, six.upper, repair=six.repair)
    result = cm.solve(problem, algorithm, seed=1, evaluations=4000)
    assert_feasible(six, result.X)
    least = [least_by_scipy(six, lambda P, k=k: three(P[None])[0, k]) for k in range(3)]
    assert result.F.min(axis=0) == pytest.approx(least, rel=0.02)


@pytest.mark.parametrize(
    ("repair", "cause"),
    [
        (3, "two arguments"),
        (lambda X: X, "two arguments"),
        (lambda X, rng: X[:1], "shape"),
        (lambda X, rng: X + 5, "outside the bounds"),
        (lambda X, rng: X * np.nan, "finite"),
    ],
)
def test_a_bad_repair_is_named(repair, cause):
    with pytest.raises(ValueError, match=cause):
        cm.solve(cm.Problem(cm.zdt(1, 2).evaluate, [0, 0], [1, 1], repair=repair), seed=1)


@pytest.mark.parametrize(
    ("repair", "kind"),
    [
        (lambda X, rng: X.clipp(0, 1), AttributeError),
        (lambda X, rng: X * rng.rand(), AttributeError),
        (lambda X, rng: X + len(None), TypeError),
        (lambda rng, X: rng.random(2), ValueError),
        (lambda rng, X: X / 2, ValueError),
    ],
)
def test_a_fault_within_a_repair_is_not_blamed_on_its_arguments(repair, kind):
    with pytest.raises(kind) as caught:
        cm.solve(cm.Problem(cm.zdt(1, 2).evaluate, [0, 0], [1, 1], repair=repair), seed=1)
    assert ("two arguments" in str(caught.value)) == (kind is ValueError)


def test_another_map_is_used_and_saved(tmp_path):
    def run(**options):
        return cm.solve(cm.zdt(1), seed=1, iterations=10, **options)

    np.testing.assert_array_equal(run(chaos=cm.logistic_map(0.31)).F, run(c0=0.31).F)
    mine = run(chaos=np.array([0, 0.2, 1]), chaos_order="in turn")
    cm.save_result(mine, tmp_path / "run.npz")
    saved = cm.load_result(tmp_path / "run.npz").settings
    assert saved == mine.settings and saved.chaos == (0, 0.2, 1) and saved.chaos_order == "in turn"


def test_in_turn_walks_round_the_sequence(monkeypatch):
    used, step = [], readings.neighbours_as_read

    def spy(run, X, chaos):
        Y = step(run, X, chaos)
        used.extend((X - Y)[:, 0])
        return Y

    monkeypatch.setattr(readings, "neighbours_as_read", spy)
    options = dict(population=3, iterations=3, spread="bounds", without="decay")
    cm.solve(cm.zdt(1), seed=1, chaos=[0.1, 0.2, 0.3, 0.4], chaos_order="in turn", **options)
    assert used == pytest.approx([0.1, 0.2, 0.3, 0.4] * 2 + [0.1])


@pytest.mark.parametrize(
    "options",
    [
        {"chaos": []},
        {"chaos": [1.5]},
        {"chaos": [np.nan]},
        {"chaos": [0.3], "c0": 0.2},
        {"chaos_order": "sorted"},
    ],
)
def test_a_bad_sequence_is_refused(options):
    with pytest.raises(ValueError, match="chaos"):
        cm.solve(cm.zdt(1), seed=1, **options)


@pytest.mark.parametrize("name", cm.__all__)
def test_help_shows_no_expanded_types(name):
    assert not re.search(r"numpy\.(ndarray|_typing)", pydoc.render_doc(getattr(cm, name)))


def test_piped_output_gets_no_progress_bar(capfd):
    with progress_bar("working", 2) as bar:
        bar.refresh()
    assert capfd.readouterr().err == ""
