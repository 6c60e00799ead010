import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.paper.cases import read_data
from cmotsa_lib.search.solve import ALGORITHMS


@pytest.mark.parametrize("name", cm.bundled_systems())
def test_repair_across_the_demand_range(name, assert_feasible):
    rng, usual = np.random.default_rng(0), cm.load_system(name)
    for demand in np.linspace(*usual.demand_range, 9):
        system = usual.with_demand(demand)
        wild = rng.uniform(-system.upper, 2 * system.upper, (200, system.n_var))
        repaired = system.repair(wild, rng)
        assert_feasible(system, repaired)
        np.testing.assert_allclose(system.repair(repaired, rng), repaired, atol=1e-9 * demand)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_honours_ramps_and_zones(algorithm, assert_feasible):
    system = cm.load_system("gaing_6unit")
    assert_feasible(system, cm.solve(system, algorithm, seed=1, evaluations=400).X)


def test_zones_that_leave_few_ways_to_balance(frame, assert_feasible):
    frame = frame.assign(p_min=0, p_max=[100, 70, 40], zones=["1-99", "1-69", "1-39"])
    system, rng = cm.load_system(frame, 110), np.random.default_rng(0)
    assert_feasible(system, system.repair(rng.uniform(0, 100, (300, 3)), rng))
    with pytest.raises(ValueError, match="gap left by the prohibited zones"):
        cm.load_system(frame, 55)


RECOMPUTING = ("reference", "LWSO", "Ch-JAYA", "PPSO", "BB-MOPSO")


@pytest.mark.parametrize(
    "row",
    [row for row in read_data("published_dispatches.csv") if row["label"].startswith(RECOMPUTING)],
)
def test_published_dispatches_recompute(row):
    system = cm.load_system(row["system"], losses=row["with_losses"] == "1")
    P = np.array([row["dispatch"].split(";")], float)
    found = {
        "cost": system.evaluate(P)[0, 0],
        "emission": system.evaluate(P)[0, 1],
        "loss": system.loss(P)[0],
    }
    for name, value in found.items():
        if published := row[f"published_{name}"]:
            assert value == pytest.approx(float(published), rel=1e-5, abs=1e-4)
    assert abs(system.residual(P)[0]) < 1e-4


@pytest.mark.parametrize(
    ("edit", "demand"),
    [
        (lambda f: f.assign(p_min=[100, 380, 30]), 900),
        (lambda f: f.assign(p_min=f.p_max), 2050.5),
        (lambda f: f, 2050.5),
        (lambda f: f, 190),
        (lambda f: f[:1], 300),
        (lambda f: f.iloc[:, :6], 900),
    ],
    ids=["a fixed unit", "all fixed", "at capacity", "at the minimum", "one unit", "no emission"],
)
def test_degenerate_systems(frame, edit, demand, assert_feasible):
    system = cm.load_system(edit(frame), demand)
    front = cm.exact_front(system, 5)
    assert front.certified.all()
    assert_feasible(system, front.X)
    for algorithm in ("cmotsa", "cmotsa+"):
        result = cm.solve(system, algorithm, seed=1, evaluations=2000)
        assert_feasible(system, result.X)
        assert result.F[:, 0].min() == pytest.approx(front.F[-1, 0], rel=1e-3)


@pytest.mark.parametrize("name", ["ieee30_6unit", "deed_5unit", "ieee30_network"])
def test_an_edit_of_a_systems_bounds_is_refused_also_in_a_worker(name):
    loaded = cm.load_system(name)
    for system in (loaded, pickle.loads(pickle.dumps(loaded)), copy.deepcopy(loaded)):
        before = system.upper.tolist()
        for edit in ("s.upper[3] = 0.6", "s.lower[:2][0] = 0", "s.upper *= 0.9", "s.upper = 1"):
            with pytest.raises(ValueError, match="with_columns"):
                exec(edit, {"s": system})
        for own in (system.upper.copy(), np.copy(system.upper), system.upper[[0, 1]]):
            own[0] = 7
            own *= 2
        assert system.upper.tolist() == before and type(system.upper - 1) is np.ndarray


@pytest.mark.parametrize(
    "expression",
    [
        "b.astype(bool)",
        "b.round(2)",
        "b.flatten()",
        "b.argsort()",
        "b[b > 0]",
        "np.zeros_like(b)",
        "np.tile(b, 2)",
        "np.sort(a=b)",
        "np.concatenate([b, b])",
        "copy.copy(b)",
        "copy.deepcopy(b)",
        "np.ones((2, 6)).sum(axis=1, where=b.astype(bool))",
    ],
)
def test_what_is_computed_from_the_bounds_is_a_plain_array(expression, six):
    found, wanted = (eval(expression, globals(), {"b": b}) for b in (six.lower, np.full(6, 0.05)))
    assert type(found) is np.ndarray and found.flags.writeable
    np.testing.assert_array_equal(found, wanted)


def test_other_limits_take_effect(six):
    limits = six.upper.copy()
    limits[3] = 0.6
    assert cm.cheapest_dispatch(six.with_columns(p_max=limits)).P[3] == pytest.approx(0.6)
    with pytest.raises(ValueError, match="needs 6 values"):
        six.with_columns(p_max=[1])


@pytest.mark.parametrize("name", ["ieee30_6unit", "deed_5unit"])
@pytest.mark.parametrize("switch", [np.False_, 0, np.True_, 1])
def test_a_switch_from_a_table_of_cases_turns_the_losses_on_or_off(name, switch):
    assert (cm.load_system(name, losses=switch).losses is not None) == switch


def test_losses_as_arrays(six, frame):
    B, B0, B00 = six.losses.B, six.losses.B0, six.losses.B00
    whole = cm.load_system("ieee30_6unit", losses=(B.tolist(), B0, B00))
    assert cm.cheapest_dispatch(whole).F[0] == pytest.approx(605.9984, abs=1e-4)
    own = [[1e-5, 0, 0], [0, 2e-5, 0], [0, 0, 3e-5]]  # three rows, and not three parts
    for given in (own, np.array(own), tuple(own), (own,)):
        assert cm.load_system(frame, 400, losses=given).loss([100, 100, 200]) == pytest.approx(1.5)
    for wrong, cause in ((B, "3 x 3"), (np.eye(3), "wrong units"), ("yes", "losses must be")):
        with pytest.raises(ValueError, match=cause):
            cm.load_system(frame, 400, losses=wrong)


@pytest.mark.parametrize("names", [[*"ABC"], [1, 2, 3], ["G2", "G10", "G1"]])
def test_labelled_losses_must_follow_the_units(frame, names):
    units = frame.assign(unit=names)
    B = pd.DataFrame(np.diag([1e-5, 2e-5, 3e-5]), names, names)
    B0 = pd.Series([1e-3, 2e-3, 3e-3], names)
    unlabelled = pd.DataFrame(B.to_numpy()), pd.Series(B0.to_numpy())
    other_labels = B.set_axis([*"xyz"]), B0.to_frame("B0")
    for given in ((B, B0), (B.reset_index(drop=True), B0.to_frame().T), unlabelled, other_labels):
        assert cm.load_system(units, 400, losses=given).loss([100, 100, 200]) == pytest.approx(2.4)
    lower_case = B.rename(columns=lambda name: str(name).lower())
    for given in (B.iloc[::-1], lower_case.iloc[:, ::-1], (B, B0.iloc[::-1])):
        with pytest.raises(ValueError, match="in their order"):
            cm.load_system(units, 400, losses=given)


def test_tsa_with_a_repair_meets_the_demand_and_nears_the_priced_optimum(six, assert_feasible):
    def priced(X):
        return six.evaluate(X) @ [1, 1000]

    found = cm.tsa(priced, six.lower, six.upper, seed=1, repair=six.repair)
    bound = cm.cheapest_dispatch(six, emission_price=1000).lower_bound
    assert_feasible(six, found.x[None])
    assert bound <= found.f <= 1.001 * bound
    for wrong in (lambda X: X, lambda rng, X: X.clip(0), np.round, "repair"):
        with pytest.raises(ValueError, match="two arguments"):
            cm.tsa(priced, six.lower, six.upper, seed=1, repair=wrong)


def test_a_triangular_array_of_losses_is_questioned_as_in_a_file(six):
    with pytest.warns(UserWarning, match="B is not symmetric.* The zeros count"):
        cm.load_system("ieee30_6unit", losses=np.triu(six.losses.B))
    assert not cm.load_system("ieee30_6unit", losses=six.losses.B).notes
