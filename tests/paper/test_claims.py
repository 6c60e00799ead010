"""The experiments behind the verdicts, against independent answers."""

import dataclasses
import types

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.paper import cases, claims, departures, experiments, precision
from cmotsa_lib.paper.companion import Companion


def test_rounded_data_could_give_the_ten_units_emission():
    """Solve again with em_quad lower by less than half a unit of its fifth decimal."""
    case, system = cases.TEN_UNITS, cases.TEN_UNITS.system
    lower = system.units.columns | {"em_quad": system.units["em_quad"] - 0.4e-5}
    other = cm.DispatchSystem(dataclasses.replace(system.units, columns=lower), 2000)
    assert cm.audit(other, emission="3650.1").attainable and not case.audits[1].attainable
    assert precision.is_within_precision(case, 1) and not precision.is_within_precision(case, 0)


def test_the_room_in_rounded_losses_equals_that_of_solving_again(six):
    B, B0, B00 = six.losses.B, six.losses.B0, six.losses.B00
    other = cm.DispatchSystem(six.units, six.demand, Losses(B - 5e-5, B0 - 5e-5, B00))
    saved = cm.cheapest_dispatch(six).F[0] - cm.cheapest_dispatch(other).F[0]
    assert precision.rounding_room(cases.SIX_UNITS_WITH_LOSSES, 0) == pytest.approx(saved, rel=0.02)


def test_a_moved_box_holds_the_same_function():
    X = np.random.default_rng(0).random((5, 30))
    moved = experiments.MovedBox(0.35, 1, -0.35)
    np.testing.assert_allclose(moved.evaluate(X + moved.lower), cm.zdt(1, shift=0.35).evaluate(X))


def test_one_run_gets_no_verdict_from_a_test():
    table = claims.paper_claims(Companion(1, 4, 3))
    assert table.rows[0]["Verdict"] == "No verdict: one run" == table.rows[-1]["Verdict"]


@pytest.mark.slow
def test_one_run_is_enough_for_the_command(tmp_path):
    assert main(["reproduce", "--only", "02", "--out", str(tmp_path), "--set", "runs=1"]) == 0
    header, first = (tmp_path / "tables/table03_zdt_statistics.csv").read_text().splitlines()[:2]
    alone = cm.gd_paper(cm.solve(cm.zdt(1), seed=1).F, cm.zdt(1).true_front())
    assert "SD" not in header and float(first.split(",")[-1]) == pytest.approx(alone, rel=0.01)


@pytest.mark.parametrize(("ours", "reading"), [(True, "default"), (False, "as printed")])
def test_all_departures_or_none_give_the_librarys_runs(ours, reading):
    variant = departures._with_move(departures.Move(ours, ours, ours))
    for problem in (cm.zdt(3), cases.TEN_UNITS.system):
        found = cm.solve(problem, variant, seed=4, iterations=12).F
        wanted = cm.solve(problem, "cmotsa", seed=4, iterations=12, reading=reading).F
        np.testing.assert_allclose(found, wanted, rtol=1e-9)


@pytest.mark.parametrize("switch", departures.Move._fields)
def test_each_departure_alone_changes_its_own_term(switch):
    """Against Eq. 13 to 15, written out with NumPy."""
    rng = np.random.default_rng(0)
    X, food, draws = rng.random((4, 3)), rng.random(3), rng.random((4, 3, 5))
    r1, r2, r3, r, side = np.moveaxis(draws, 2, 0)
    distance = abs(food - (r * X if switch == "scales" else X))
    new = food + np.where(side >= 0.5, 1, -1) * (r2 + r3 - 2 * r1) / (1 + 3 * r1) * distance
    wanted = (X + new) / (2 if switch == "halves" else 2 + r1)
    if switch == "follows":
        for i in range(4):
            wanted[i] = ((wanted[i - 1] if i else new[0]) + new[i]) / (2 + r1[i])
    changes = departures.Move(**{name: name == switch for name in departures.Move._fields})
    found = departures._move(changes, X, food, types.SimpleNamespace(random=lambda _: draws), "")
    np.testing.assert_allclose(found, wanted)


def test_a_run_that_stays_far_off_has_not_reached_the_front():
    """To the letter, CMOTSA is well ahead of MOTSA on ZDT1, but covers a third of the front."""
    ours, zdt1 = Companion(5), cm.zdt(1)
    assert experiments.iterations_to_reach(ours, zdt1, "cmotsa") <= 100
    assert experiments.iterations_to_reach(ours.varied(reading="literal"), zdt1, "cmotsa") == np.inf


def test_blind_sampling_never_beats_the_optimum_and_gains_from_more_draws():
    system = cases.SIX_UNITS.system
    few, many = (experiments.blind_ends(Companion(2, n), system) for n in (1, 100))
    assert (many < few).all() and (many > [600.1114, 0.194203]).all()
