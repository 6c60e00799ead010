"""The bounds themselves, on boxes, pieces, twins and ties, against brute force."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from helpers import assert_unbeaten, awkward, brute_force, with_pieces
from scipy.optimize import linprog

import cmotsa_lib as cm
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.extras.exact import branch, curves
from cmotsa_lib.extras.exact import front as exact
from cmotsa_lib.extras.exact.goal import COST, EMISSION, Goal
from cmotsa_lib.extras.exact.relaxation import Relaxation


@pytest.mark.parametrize("seed", range(12))
def test_each_units_minimum_on_a_random_box(seed):
    rng = np.random.default_rng(seed)
    system = cm.random_system(6, rng, valves=seed % 2)
    columns = system.units.columns | {"em_quad": np.full(6, 1e-6 * (seed % 3 - 1))}
    system = cm.DispatchSystem(dataclasses.replace(system.units, columns=columns), system.demand)
    low, high = np.sort(rng.uniform(system.lower, system.upper, (2, 6)), axis=0)
    pieces, weights = curves.smooth_pieces(system), [(1, 0), (0, 1), (1, 2)][seed // 4]
    inside = (low + high) / 2  # the price puts a stationary point there
    linear = -(
        weights @ curves.slopes(system.curves, curves.nearest_pieces(pieces, inside), inside)
    )
    prices = np.c_[np.tile(weights, (6, 1)), linear, np.zeros(6)]
    for tolerance in (1e-9, 1e3):
        bounds, _ = curves.priced_minima(system.curves, pieces, low, high, prices, tolerance)
        for i, P in enumerate(np.linspace(low, high, 20_000).T):
            least = (
                curves.unit_objectives(system, np.full(len(P), i), P) @ weights + linear[i] * P
            ).min()
            assert least - tolerance - 0.5 <= bounds[i] <= least + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_first_relaxation_on_a_random_box(seed):
    rng = np.random.default_rng(seed)
    system = cm.random_system(2, rng, valves=seed % 2, losses=seed % 3 > 0)
    system = awkward(system, "indefinite B" if seed % 3 == 2 else "usual")
    X = system.repair(rng.uniform(system.lower, system.upper, (20_000, 2)), rng)
    F, pieces = system.evaluate(X), curves.smooth_pieces(system)
    for goal in (Goal(COST), Goal(EMISSION), Goal(COST, F[0, 1]), Goal(COST, price=2.5)):
        low, high = rng.uniform(system.lower, X[0]), rng.uniform(X[0], system.upper)
        least = goal.score(F[((low <= X) & (high >= X)).all(axis=1)]).min()
        relaxation = Relaxation(system, pieces, goal, X[0])
        relaxation.sample(np.array([low, high]))
        for bound in (
            relaxation.solve(low, high).bound,
            relaxation.rough_bound(low, high, X[0])[0],
        ):
            assert bound <= least + 1e-9 * abs(least)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_the_first_relaxation_with_a_constant_loss(seed, sign):
    rng = np.random.default_rng(seed)
    made = cm.random_system(2, rng, valves=False, losses=True)
    losses = Losses(made.losses.B, rng.uniform(-0.01, 0.02, 2), sign * 0.03 * made.demand)
    system = cm.DispatchSystem(made.units, made.demand, losses)
    start, grid = system.repair([system.lower], rng)[0], brute_force(system)
    relaxation = Relaxation(system, curves.smooth_pieces(system), Goal(COST), start)
    relaxation.sample(np.array([system.lower, system.upper]))
    bound = relaxation.solve(system.lower, system.upper).bound
    assert 0.985 * grid[:, COST].min() <= bound <= grid[:, COST].min()
    assert_unbeaten(cm.exact_front(system, 3), grid)


@pytest.mark.parametrize("differing", ["emission", "losses", "nothing"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("demand", [330, 470, 620])
def test_nearly_identical_units(frame, differing, order, demand, monkeypatch):
    twins = frame.iloc[[0, 0]].assign(unit=[*"ab"], valve_amp=250, valve_freq=0.03, zones="240-290")
    twins["em_lin"] += np.array([0, 0.6])[::order] * (differing == "emission")
    losses = Losses(np.diag([1e-5, 2e-4][::order]), np.zeros(2)) if differing == "losses" else None
    system = cm.DispatchSystem(cm.load_system(twins, demand).units, demand, losses)
    grid, rng = brute_force(system), np.random.default_rng(0)
    # A bound never exceeds the best dispatch known, so finding good ones would hide a false one.
    monkeypatch.setattr(branch._Tree, "_try", lambda *args, **options: False)
    X = system.repair(rng.uniform(system.lower, system.upper, (500, 2)), rng)
    F = system.evaluate(X)
    for cap in np.quantile(F[:, 1], [0.2, 0.5, 0.8, 1]):
        start = X[np.where(F[:, 1] <= cap, F[:, 0], 0).argmax()]
        found = branch.Solver(system, 60).minimize(Goal(COST, cap), 1e-7, start=start, nodes=40)
        least = grid[grid[:, 1] <= cap, 0].min()
        assert 0.97 * least <= found.lower_bound <= least + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_pieces_against_brute_force(seed, assert_feasible):
    rng = np.random.default_rng(seed)
    options = {"valves": seed % 3 == 0, "losses": seed % 4 > 1, "zones": seed > 15}
    system = with_pieces(cm.random_system(2 + seed % 2, rng, **options), rng)
    front, grid = cm.exact_front(system, 6, time_limit=60), brute_force(system)
    assert_feasible(system, front.X)
    assert_unbeaten(front, np.vstack([grid, cm.solve(system, "cmotsa+", seed=1).F]))
    assert front.certified.all() and not front.timed_out
    priced = cm.cheapest_dispatch(system, emission_price=2.5)
    least = (grid @ [1, 2.5]).min()
    assert priced.lower_bound <= least and least + 1e-6 * abs(least) >= priced.F @ [1, 2.5]


@pytest.mark.parametrize("seed", range(25))
def test_no_end_is_dominated_where_prices_tie(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 12)
    rates = (
        rng.choice([10.3, 12.1, 15], n),
        np.r_[0.4, rng.choice([0.4, 0.9, 0], n - 1)],
    )
    bounds = np.c_[rng.integers(0, 50, n), rng.integers(100, 300, n)]
    table = np.c_[bounds, *rates, np.zeros((n, 4))]
    names = [
        "p_min",
        "p_max",
        "cost_lin",
        "em_lin",
        "cost_const",
        "cost_quad",
        "em_const",
        "em_quad",
    ]
    demand = rng.integers(*bounds.sum(axis=0) + 1)
    front = cm.exact_front(cm.load_system(pd.DataFrame(table, columns=names), demand), 5)
    balance = {"A_eq": np.ones((1, n)), "b_eq": [demand], "bounds": bounds}
    for end, (first, second) in ((front.F[-1], rates), (front.F[0, ::-1], rates[::-1])):
        least = linprog(first, **balance).fun
        then = linprog(second, [first], [least + 1e-9], **balance).fun
        np.testing.assert_allclose(end, [least, then], rtol=1e-7, atol=1e-6)
    assert front.certified.all() and not front.timed_out


def test_a_tie_between_units_with_valve_points(frame):
    twins = frame.iloc[[0, 0]].assign(unit=[*"ab"], valve_amp=250, valve_freq=0.03)
    ends = [
        cm.exact_front(cm.load_system(twins.assign(em_lin=rates), 470), 1).F[0]
        for rates in ([0, 0.6], [0.6, 0])
    ]
    np.testing.assert_allclose(*ends, rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_marginal_price_is_the_slope_of_the_least_cost(seed):
    size = 200 if seed == 7 else 6
    system = cm.random_system(size, np.random.default_rng(seed), valves=False, losses=seed % 2)
    cap = cm.exact_front(system, 2).F[:, 1].mean() if seed in (2, 3) else None
    price, step = 2.5 * (seed in (4, 5)), 1e-5 * system.demand
    below, best, above = (
        cm.cheapest_dispatch(system.with_demand(system.demand + d), cap, emission_price=price)
        for d in (-step, 0, step)
    )
    slope = (above.F - below.F) @ [1, price] / (2 * step)
    assert best.marginal_price == best.marginal_price_down == pytest.approx(slope, rel=1e-5)
    if cap is None and not price:
        free = [not held for held in best.held_by]
        np.testing.assert_allclose(
            (best.incremental_cost[:, 1] * best.penalty_factor)[free], slope, 1e-5
        )


def test_two_prices_at_a_corner_and_what_holds_each_unit(frame):
    flat = frame.assign(cost_quad=0, zones=["", "", "20-90"], p_min=[100, 60, 10])
    best = cm.cheapest_dispatch(cm.load_system(flat, 450 + 60 + 10))
    assert (best.marginal_price_down, best.marginal_price) == (7.4, 9.6)
    assert best.held_by == ("upper limit", "lower limit", "lower limit")
    assert cm.cheapest_dispatch(cm.load_system(flat, 2050.5)).marginal_price == np.inf
    assert cm.cheapest_dispatch(cm.load_system(flat, 880)).held_by[1:] == ("", "zone")
    assert cm.cheapest_dispatch(cm.load_system("basu_40unit")).held_by.count("valve point") > 9


def test_an_exhausted_time_limit_gives_fewer_points(monkeypatch):
    monkeypatch.setattr(branch, "GRACE", 0)
    monkeypatch.setattr("cmotsa_lib.extras.exact.front.GRACE", 0)
    front = cm.exact_front(cm.load_system("basu_40unit"), 50, time_limit=0)
    assert front.timed_out and len(front.F) <= 2 and 1e5 < front.lower_bound[-1] < 121412.5356


def test_no_cap_is_placed_once_the_time_is_up(six, monkeypatch):
    tried, solve = [], exact._Caps.solve

    def late_after_five(caps, *arguments, **options):
        tried.append(solve(caps, *arguments, **options))
        if len(tried) == 5:
            caps.solver.deadline = -np.inf

    monkeypatch.setattr(exact._Caps, "solve", late_after_five)
    front = cm.exact_front(six, 1000)
    assert front.timed_out and len(tried) == 5 and len(front.F) == 7
