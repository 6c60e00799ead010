"""Each question that a user can ask, of an hour and of a day, against an independent answer."""

import dataclasses

import numpy as np
import pytest
from helpers import assert_keeps_every_rule
from oracles import least, made_up, seeds

import cmotsa_lib as cm
from cmotsa_lib.extras.day import _planner

CONVEX, ANY = ("linear", "quadratic"), ("linear", "quadratic", "zones", "jumps")
HOUR_OR_DAY = pytest.mark.parametrize("hours", [1, 3], ids=["hour", "day"])


@pytest.fixture(autouse=True)
def few_nodes(monkeypatch):
    monkeypatch.setattr(_planner, "MOST_NODES", 20)


def ask(seed, hours, kinds):
    case = made_up(seed, hours, kinds[seed % len(kinds)])
    return case, case.system(as_day=hours > 1), kinds[seed % len(kinds)] in CONVEX


def assert_honest(value, bound, certified, truth, must_close, within=1e-4):
    """The truth lies between the bound and the value, and a certified value is the truth."""
    room = 1e-6 * abs(truth) + 1e-4
    assert bound - room <= truth <= value + room
    assert certified or not must_close
    assert not certified or value <= truth + within * abs(truth) + 1e-4


def random_cap(case, seed):
    cleanest = least(case, (0, 1))
    dirtiest = case.system().evaluate(case.witness.ravel())[1]
    share = np.random.default_rng(seed).choice([0.003, 0.1, 0.3, 0.6, 0.9, 2])
    return cleanest + share * (dirtiest - cleanest + 1)


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(12))
def test_the_least_cost_with_and_without_a_price(seed, hours):
    (case, system, convex), price = ask(seed, hours, ANY), [0, 20, 0][seed % 3]
    best = cm.cheapest_dispatch(system, emission_price=price)
    closes = convex or hours == 1 or np.isinf(case.ramp).all()
    assert_honest(
        best.F @ [1, price], best.lower_bound, best.certified, least(case, (1, price)), closes
    )


@pytest.mark.parametrize("kind", CONVEX)
@pytest.mark.parametrize("seed", seeds(10))
def test_a_convex_day_under_a_cap(seed, kind):
    case = made_up(seed, 2 + seed % 5, kind)
    day, cap, price = case.system(), random_cap(case, seed), [0, 0, 5][seed % 3]
    best, truth = cm.cheapest_dispatch(day, cap, emission_price=price), least(case, (1, price), cap)
    assert_keeps_every_rule(day, best.P)
    assert best.F[1] <= cap
    assert_honest(best.F @ [1, price], best.lower_bound, best.certified, truth, True, 1e-6)


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(8))
def test_any_system_under_a_cap(seed, hours):
    case, system, convex = ask(seed, hours, ANY if hours == 1 or seed % 8 > 5 else CONVEX)
    cap = random_cap(case, seed)
    best = cm.cheapest_dispatch(system, cap)
    assert best.F[1] <= cap
    truth = least(case, cap=cap)
    assert_honest(best.F[0], best.lower_bound, best.certified, truth, convex or hours == 1)


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(10, 90, 91, 193))
def test_a_cap_equal_to_the_least_emission(seed, hours):
    case, system, _ = ask(seed, hours, CONVEX)
    # The conic solver is not that exact, so only a linear case has its cap from the oracle.
    cap = least(case, (0, 1)) if seed % 2 == 0 else cm.exact_front(system, 2).F[0, 1]
    best = cm.cheapest_dispatch(system, cap)
    assert best.certified and best.F[1] <= cap + 1e-9 * (abs(cap) + 100)
    if seed % 2 == 0:
        assert best.F[0] == pytest.approx(least(case, cap=cap + 1e-9), rel=1e-6, abs=1e-4)
    with pytest.raises(ValueError, match="least emission lies between"):
        cm.cheapest_dispatch(system, cap - 0.01)


@pytest.mark.parametrize("seed", seeds(24))
def test_the_marginal_prices_are_the_slopes_of_the_least_cost(seed):
    case, system, _ = ask(seed, 1, CONVEX)
    cap = random_cap(case, seed) if seed % 3 == 0 else None
    best, here = cm.cheapest_dispatch(system, cap, gap=1e-8), least(case, cap=cap)
    for side, price in ((-1, best.marginal_price_down), (1, best.marginal_price)):
        slopes = []
        for step in (1e-3, 1e-5):  # the short one where the least cost bends sharply
            there = least(dataclasses.replace(case, demand=case.demand + side * step), cap=cap)
            slopes.append(side * np.inf if there is None else side * (there - here) / step)
        assert pytest.approx(price, rel=1e-3, abs=1e-2) in slopes


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(8, 40, 56, 88))
def test_each_point_of_a_front(seed, hours):
    case, system, convex = ask(seed, hours, ANY)
    front = cm.exact_front(system, 4)
    assert front.emission_bound - 1e-6 <= least(case, (0, 1)) <= front.F[0, 1] + 1e-6
    caps = [*front.F[:-1, 1] + 1e-9, None]
    for k, cap in enumerate(caps):
        if k or not case.rows[:, 7].any() or cap is None:  # at a flat end the oracle is unsure
            truth, closes = least(case, cap=cap), convex or hours == 1
            assert_honest(front.F[k, 0], front.lower_bound[k], front.certified[k], truth, closes)


@pytest.mark.parametrize("seed", seeds(60, 141))
def test_a_day_with_a_witness_is_accepted(seed):
    day = made_up(seed, 3 + seed % 6, "zones", units=2 + seed % 3, losses=seed % 5 > 0).system()
    assert_keeps_every_rule(day, day.anchor)


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(30))
def test_impossible_means_impossible(seed, hours):
    case = made_up(seed, hours, "zones", units=2 + seed % 2)
    case.demand += 5 * np.random.default_rng(seed).integers(-4, 5, hours)
    if least(case) is not None:
        assert case.system(as_day=hours > 1).n_var == case.witness.size
        return
    with pytest.raises(ValueError, match="Impossible") as refusal:
        case.system(as_day=hours > 1)
    for t in range(1, hours + 1 if hours > 1 else 0):
        so_far = dataclasses.replace(case, demand=case.demand[:t], wind=case.wind[:t])
        if least(so_far) is None:
            assert f"in hour {t}:" in str(refusal.value)
            break


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(8))
def test_the_audit_of_a_cost_with_an_emission(seed, hours):
    case, system, _ = ask(seed, hours, CONVEX)
    emission = f"{random_cap(case, seed):.6f}"
    truth = least(case, cap=float(emission) + 5e-7)
    for side, verdict in ((-1, "unattainable"), (1, "attainable")):
        cost = f"{truth + side * (1e-5 * abs(truth) + 0.01):.4f}"
        assert cm.audit(system, cost=cost, emission=emission).verdict == verdict


@HOUR_OR_DAY
@pytest.mark.parametrize("seed", seeds(30))
def test_the_audit_of_printed_outputs(seed, hours):
    """Outputs and a cost are nudged. They hold if and only if one true dispatch explains all."""
    case, system, _ = ask(seed, hours, ("linear", "zones", "jumps"))
    rng, P = np.random.default_rng(seed), case.witness
    printed = P + 0.1 * rng.choice([-1, 0, 0, 0, 0, 1], P.shape) * (rng.random() < 0.6)
    cost = round(system.evaluate(P.ravel())[0] + rng.choice([0, 0, -0.4, 0.7, 3, -100, 300]), 2)
    outputs = [f"{p:.2f}" if seed % 4 == 3 else f"{p:.1f}" for p in printed.ravel()]
    half = 0.005 if seed % 4 == 3 else 0.05
    box, costs = (printed - half, printed + half), (cost - 0.005, cost + 0.005)
    holds = least(case, box=box, cost_between=costs) is not None
    found = cm.audit(system, dispatch=outputs, cost=f"{cost:.2f}")
    assert (found.attainable is True) == holds
    assert "dispatch" in str(found).splitlines()[0]


@pytest.mark.parametrize("seed", seeds(20))
def test_a_true_dispatch_with_ripples_and_losses_holds_at_any_rounding(seed):
    rng = np.random.default_rng(seed)
    system = cm.load_system(["basu_10unit", "gaing_6unit", "ieee30_6unit", "deed_5unit"][seed % 4])
    P = system.repair([rng.uniform(system.lower, system.upper)], rng)[0]
    if seed % 3 == 0 and not isinstance(system, cm.Day):
        P = cm.cheapest_dispatch(system, emission_price=rng.choice([0, 1, 100])).P
    cost, emission = (f"{value:.{rng.choice([5, 7, 9])}g}" for value in system.evaluate(P))
    decimals = rng.choice([1, 2, 4])
    outputs = [f"{p:.{decimals}f}" for p in P]
    assert cm.audit(system, dispatch=outputs, cost=cost, emission=emission).attainable


@pytest.mark.parametrize("seed", seeds(8))
def test_periods_of_another_length(seed):
    case = made_up(seed, 6, CONVEX[seed % 2])
    case.step = [0.25, 3, 1 / 12, 0.5][seed % 4]
    case.ramp = case.ramp / case.step  # the witness keeps its ramps
    day, cap = case.system(), random_cap(case, seed) if seed % 3 else None
    best = cm.cheapest_dispatch(day, cap)
    assert_honest(best.F[0], best.lower_bound, best.certified, least(case, cap=cap), True, 1e-6)
    assert cm.audit(day, dispatch=best.P.round(5).astype(str), cost=f"{best.F[0]:.2f}").attainable


def test_an_hour_costs_the_same_as_its_four_quarters():
    units, demand = cm.load_system("basu_10unit").units, [1500, 1900]
    hourly, quarters = cm.Day(units, demand), cm.Day(units, np.repeat(demand, 4), step=0.25)
    np.testing.assert_allclose(*(cm.exact_front(day, 2).F for day in (hourly, quarters)), 1e-7)
