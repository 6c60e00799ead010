"""Small systems on which an answer is easily wrong. The right ones come from an LP or by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import assert_keeps_every_rule, random_day

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.extras.day import _planner, feasibility
from cmotsa_lib.extras.day.bounds import Bounds
from cmotsa_lib.extras.day.smooth import Smooth
from cmotsa_lib.extras.exact.curves import smooth_pieces
from cmotsa_lib.files import bundled
from cmotsa_lib.paper import days

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LINEAR = dict(
    p_max=[170, 280, 110, 380, 80, 140, 270],
    cost_lin=[11, 21, 35, 36, 46, 78, 89],
    em_lin=[0.06, 0.61, 0.67, 0.06, 0.53, 0.36, 0.24],
    ramp=[115, 127, 29, 160, 60, 61, 84],
)
TIGHT = dict(p_max=[300, 300, 400], cost_lin=[10, 30, 50], em_lin=[1, 0.4, 0], ramp=[50, 100, 200])
PIECES = dict(unit=[*"AAB"], p_min=[0, 100, 0])


def system(demand, **columns):
    return cm.load_system(pd.DataFrame(columns), demand)


def command(capfd, tmp_path, columns, demand, *flags):
    pd.DataFrame(columns).to_csv(tmp_path / "units.csv", index=False)
    pd.DataFrame({"demand": demand}).to_csv(tmp_path / "demand.csv", index=False)
    assert main(["dispatch", str(tmp_path), "--points", "3", *map(str, flags)]) == 0
    return capfd.readouterr().out


def test_a_linear_day_under_a_cap(capfd, tmp_path):
    demand = [678, 772, 837, 860]
    day = system(demand, **LINEAR)
    assert cm.cheapest_dispatch(day, 645).F[0] == pytest.approx(93972.297, abs=1e-3)
    verdicts = [cm.audit(day, cost=cost, emission="645.000").verdict for cost in (100000, 90000)]
    assert verdicts == ["attainable", "unattainable"]
    answer = json.loads(command(capfd, tmp_path, LINEAR, demand, "--emission-cap", 645, "--json"))
    assert answer["cost"] == pytest.approx(93972.297, abs=1e-3) and answer["certified"]


def test_a_cap_at_the_least_emission(capfd, tmp_path):
    printed = command(capfd, tmp_path, TIGHT, [100, 390, 200], "--emission-cap", 36)
    assert "cheapest under the cap 36" in printed and "Cost 32700 $, emission 36 " in printed


def test_an_open_gap_stands_beside_the_cost(capfd):
    assert main(["dispatch", "deed_5unit", "--emission-cap", "20000", "--time-limit", "0.5"]) == 0
    printed = capfd.readouterr().out
    assert "cheapest found under" in printed and " $ (not proven least: gap " in printed


def test_a_day_that_costs_nothing():
    day = system({"demand": [500, 400], "wind": [600, 600]}, **TIGHT)
    front, best = cm.exact_front(day), cm.cheapest_dispatch(day)
    assert (front.F[-1, 0], front.gap[-1], best.gap) == (0, 0, 0) and best.certified


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_no_point_of_a_front_beats_the_answer_under_its_cap(seed, monkeypatch):
    monkeypatch.setattr(_planner, "MOST_NODES", 5)
    day = random_day(seed, 3, 3, zones=seed == 1, losses=seed == 2)
    F = cm.exact_front(day, 7).F
    cost, cap = F[[1, len(F) // 2, -2][seed]]
    best = cm.cheapest_dispatch(day, cap)
    assert best.F[1] <= cap and best.lower_bound <= best.F[0] <= cost
    assert_keeps_every_rule(day, best.P)


def test_a_day_without_ramps_is_its_hours():
    day = days.variant(cm.load_system("deed_5unit", losses=False), "free", ramps=False)
    best = cm.cheapest_dispatch(day)
    assert best.certified and best.F[0] == pytest.approx(41628.90, abs=0.005)


def test_a_feasible_day_with_zones_and_losses():
    units = system(
        200,
        p_min=40,
        p_max=[300, 140],
        cost_lin=[10, 11],
        ramp=[50, 20],
        zones=["160-200", "60-80"],
    ).units
    day = cm.Day(units, [127.7456, 186.7674, 126.7806], Losses(np.diag([4e-4, 2e-4]), np.zeros(2)))
    assert_keeps_every_rule(day, cm.cheapest_dispatch(day).P)


def test_a_failed_search_is_not_called_a_proof(monkeypatch):
    monkeypatch.setattr(feasibility, "find_witness", lambda *_: None)
    monkeypatch.setattr(cm.Day, "follow", lambda _, P, rng: (P, np.zeros(len(P), bool)))
    with pytest.raises(ValueError, match="^No schedule was found.*not proven"):
        system([100, 390, 200], **TIGHT)


def test_the_bound_of_a_day_holds_for_prices_of_either_sign():
    """The loss needs one shift where power is dear and another where it is a nuisance."""
    units, rng = system(100, p_max=[200, 200], cost_lin=-20).units, np.random.default_rng(0)
    day = cm.Day(units, [180, 180], Losses(1e-4 * np.array([[4, -3], [-3, 4]]), np.zeros(2)))
    alone = (1 - np.sqrt(1 - 4 * 4e-4 * 180)) / (2 * 4e-4)  # one unit serves all, and loses most
    least, bounds = 2 * -20 * alone, Bounds(day, smooth_pieces(day.hour))
    assert cm.cheapest_dispatch(day).F[0] == pytest.approx(least) == pytest.approx(-7809.954)
    for price in np.linspace(-25, 25, 51):
        for P in (np.full((2, 2), 90.8), rng.uniform(0, 200, (2, 2))):
            at = Smooth(P, np.full(2, price), np.zeros((1, 2)))
            assert bounds.with_priced_ramps(np.array([1.0, 0]), at) <= least + 1e-6


def test_the_prices_at_a_concave_kink():
    costs = dict(p_max=[100, 200, 50], cost_const=[0, 1000, 0], cost_lin=[20, 10, 5])
    best = cm.cheapest_dispatch(system(150, **PIECES, **costs))
    assert (best.marginal_price_down, best.marginal_price) == (20, 10)


def test_no_rounding_bridges_a_jump():
    plant = system(
        250, **PIECES, p_max=[100, 200, 300], cost_const=[0, 2000, 0], cost_lin=[10, 10, 5]
    )
    costs = ["1300.00", "1750.00", "2700.00", "3750.00"]
    found = [cm.audit(plant, dispatch=["100.00", "150.00"], cost=cost).attainable for cost in costs]
    assert found == [False, True, False, True]


def test_roundings_do_not_add_up_along_a_ramp():
    day = system([601] * 24, unit=[*"AB"], p_max=900, cost_lin=[10, 30], ramp=[10, None])
    for climb, holds in ((10, True), (11, False)):
        A = 101 + climb * np.arange(24)
        assert cm.audit(day, dispatch=np.c_[A, 601 - A]).attainable is holds


def test_cost_and_emission_need_the_same_dispatch():
    plant = system(200, p_max=[300, 300], cost_lin=[10, 20], em_lin=[2, 1])
    outputs = ["101", "99"]  # A at 101.3 costs 2987 and emits 301.3
    assert cm.audit(plant, dispatch=outputs, cost="2987.0", emission="301.3").attainable
    found = cm.audit(plant, dispatch=outputs, cost="2987.0", emission="300.7")
    assert found.attainable is False and "together" in str(found)


def test_a_slip_in_a_schedule_does_not_condemn_its_cost():
    schedule = pd.read_csv(bundled("data") / "published_schedule.csv")
    day = cm.load_system("ded_10unit_classic")
    found = cm.audit(day, dispatch=schedule, cost="1016277", time_limit=1)
    assert found.verdict == "unattainable"
    assert str(found).startswith("The printed dispatch schedule does not hold")


@pytest.mark.parametrize(
    ("name", "cost", "causes"),
    [
        ("gaing_6unit", 15443.08, ("B00 times 0.1",)),
        ("gaing_15unit", 32554, ("ramps",)),
        ("ieee30_6unit", 600.12, ("losses",)),
        ("ieee30_6unit", 500, ()),
        ("ieee30_6unit", 700, ()),
    ],
)
def test_what_would_explain_a_value(name, cost, causes):
    assert cm.audit(cm.load_system(name), cost=cost).explained_by == causes


def test_what_would_explain_the_cost_of_a_day():
    found = cm.audit(system([100, 390, 200], **TIGHT), cost=8700)  # by merit order, hour by hour
    assert found.attainable is False and found.explained_by == ("ramps",)
