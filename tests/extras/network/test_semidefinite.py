"""The bound from the multipliers: it never exceeds a feasible value, and it closes the gap."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from oracles import seeds

import cmotsa_lib as cm
from cmotsa_lib.extras.network import _cones, _proof, _semidefinite, answers
from cmotsa_lib.extras.network._bound import lower_bound
from cmotsa_lib.extras.network._local import local_optimum

COST_ALONE = np.array([1.0, 0])


@pytest.fixture(scope="module")
def thirty():
    return cm.load_system("ieee30_network")


def disturbed(network, rng):
    """Other loads at each bus, and other prices."""
    case, columns = network.case, network.units.columns
    shares = rng.uniform(0.5, 1.15, len(case.buses["Pd"]))
    buses = case.buses | {name: shares * case.buses[name] for name in ("Pd", "Qd")}
    prices = {
        "cost_lin": columns["cost_lin"] * rng.uniform(-0.3, 2, 6),
        "cost_quad": columns["cost_quad"] * rng.choice([0, 1, 3], 6),
    }
    units = dataclasses.replace(network.units, columns=columns | prices)
    return cm.Network(units, case._replace(buses=buses), network.labels)


@pytest.mark.parametrize("seed", seeds(8))
def test_the_raw_bound_never_exceeds_a_feasible_value(seed, thirty):
    rng = np.random.default_rng(seed)
    network = disturbed(thirty, rng)
    weights = np.array([1.0, rng.choice([0, 3000])])
    curves, grid, cap = network.curves, network.grid, rng.choice([math.inf, 0.21])
    found = local_optimum(network, grid, weights, cap)
    value = weights @ network.hour.evaluate(found.state.P)
    bounds = [
        _semidefinite.semidefinite_bound(curves, grid, weights, cap, 60, max_iter=steps)
        for steps in (1, 4, 8, 12, 200)
    ]
    assert max(bounds) <= value + 1e-7 * abs(value)  # the dispatch itself balances only to 5e-7
    assert bounds[-1] >= lower_bound(curves, grid, weights, cap) - 1e-5 * abs(value)


def test_the_matrix_gives_the_lagrangian_of_any_voltages(thirty):
    program = _semidefinite._Semidefinite(thirty.curves, thirty.grid, COST_ALONE, math.inf)
    rng = np.random.default_rng(0)
    V, slopes = rng.normal(size=(30, 2)) @ [1, 1j], rng.normal(size=len(program.linear))
    i, k = program.pairs.T
    drops = program.admittance * (V[i] - V[k])
    S = V[i] * drops.conj()
    values = {"W": abs(V) ** 2, "real": S.real, "imag": S.imag, "L": abs(drops) ** 2}
    direct = sum(program[name] @ slopes @ values[name] for name in values)
    assert V.conj() @ _proof._as_matrix(program, slopes) @ V == pytest.approx(direct)


def test_the_cliques_of_a_ring_are_triangles_that_cover_it():
    ring = np.array([sorted((bus, (bus + 1) % 7)) for bus in range(7)])
    cliques = _semidefinite._cliques(7, ring)
    covered = {pair for clique in cliques for pair in itertools.combinations(clique, 2)}
    assert [*map(len, cliques)] == [3] * 5 and covered >= {*map(tuple, ring.tolist())}


@pytest.mark.slow
def test_every_point_of_the_front_is_certified(thirty):
    front = cm.exact_front(thirty, 7, progress=False)
    assert len(front.F) == 7 and front.certified.all()
    assert cm.cheapest_dispatch(thirty, front.F[0, 1]).F[0] > front.F[0, 0] - 0.02


def test_without_time_or_need_the_cone_serves(thirty, monkeypatch):
    monkeypatch.setattr(answers, "semidefinite_bound", lambda *_: pytest.fail("It went on."))
    assert not cm.cheapest_dispatch(thirty, time_limit=0).certified
    assert cm.cheapest_dispatch(thirty, gap=0.01).certified


def test_an_almost_solved_cone_with_large_residuals_is_no_bound(thirty, monkeypatch):
    class Rough:
        status, obj_val, obj_val_dual, r_dual = "AlmostSolved", 9.0, 9.0, 1e-4

    monkeypatch.setattr(_cones.ConeProgram, "solve", lambda *_, **__: Rough)
    assert lower_bound(thirty.curves, thirty.grid, COST_ALONE) == -math.inf
