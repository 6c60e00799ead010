"""No proof is claimed without one, and the tighter bound keeps to its limits."""

import itertools
import math
import signal
import threading
import time
import types

import clarabel
import numpy as np
import pytest
from pypower import api

import cmotsa_lib as cm
from cmotsa_lib.extras.network import _bound, _cones, _proof, _semidefinite

pytestmark = pytest.mark.filterwarnings("ignore:.*start-up costs")
COST_ALONE = np.array([1.0, 0])
TWO_BUSES = {
    "bus": [[1, 3, 0, 0, 0, 0, 1, 1, 0, 135, 1, 1.1, 0.9],
            [2, 1, 50, 10, 0, 0, 1, 1, 0, 135, 1, 1.1, 0.9]],
    "gen": [[1, 0, 0, 100, -100, 1, 100, 1, 200, 0]],
    "gencost": [[2, 0, 0, 3, 0.01, 20, 0]],  # 1,025 for 50 MW
}  # fmt: skip
LINE = [1, 2, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]


@pytest.fixture
def load(tmp_path):
    def from_tables(tables, head="function mpc = made\nmpc.version = '2';", owner="mpc."):
        lines = [head, f"{owner}baseMVA = 100;"]
        for name in ("bus", "gen", "branch", "gencost"):
            rows = (" ".join(map(str, row)) + ";" for row in tables[name])
            lines += [f"{owner}{name} = [", *rows, "];"]
        (tmp_path / "made.m").write_text("\n".join(lines))
        return cm.load_system(tmp_path / "made.m", network=True)

    return from_tables


@pytest.mark.parametrize(("x", "shift"), [(1e-5, 5), (1e-5, -30), (1e-4, 60), (1e-6, 1)])
def test_a_short_phase_shifter_is_never_called_infeasible(x, shift, load):
    network = load(TWO_BUSES | {"branch": [[1, 2, 0, x, 0, 0, 0, 0, 0, shift, 1, -360, 360]]})
    assert _bound.lower_bound(network.curves, network.grid, COST_ALONE) <= 1025.001
    if x == 1e-5:
        assert cm.cheapest_dispatch(network).F[0] == pytest.approx(1025)


@pytest.mark.parametrize(
    ("head", "owner"),
    [
        ("function [baseMVA, bus, gen, branch, areas, gencost] = made", ""),
        ("function mpc = made\nmpc.version = '1';", "mpc."),
    ],
)
def test_the_results_in_a_solved_case_of_version_1_are_no_limits(head, owner, load):
    solved = {"branch": [[*LINE, 50, 12.7, -50, -10]], "gen": [[*TWO_BUSES["gen"][0], 0, 3, 0, 0]]}
    assert cm.cheapest_dispatch(load(TWO_BUSES | solved, head, owner)).F[0] == pytest.approx(1025)


def test_angle_limits_count_in_a_case_that_names_no_version(load):
    network = load(TWO_BUSES | {"branch": [[*LINE, -1, 1]]}, "function mpc = made")
    with pytest.raises(ValueError, match="Proven infeasible"):  # 50 MW take 2.4 degrees or more
        cm.cheapest_dispatch(network)


def test_no_multipliers_disprove_a_feasible_network():
    network, rng = cm.load_system("ieee30_network"), np.random.default_rng(0)
    program = _bound.Relaxation(network.curves, network.grid, COST_ALONE, math.inf)
    overloaded = cm.load_system("ieee30_network", 450)
    other = _bound.Relaxation(overloaded.curves, overloaded.grid, COST_ALONE, math.inf)
    certificate = np.array(other.solve(other.linear).z)
    assert _proof.proves_infeasible(other, overloaded.curves, overloaded.grid, certificate)
    for share in (0, 1, *rng.random(5)):
        z = share * certificate + (1 - share) * np.array(program.solve(program.linear).z)
        assert not _proof.proves_infeasible(program, network.curves, network.grid, z)


@pytest.mark.parametrize("case", [api.case14, api.case57])
def test_a_limit_out_of_reach_changes_no_proof(case, load):
    tables, found = case(), []
    for limit in (1e4, 1e9):
        tables["gen"][0, 8] = limit
        found.append(cm.cheapest_dispatch(load(tables)))
    assert found[0].certified and found[1].certified
    assert found[1].F[0] == pytest.approx(found[0].F[0])


def test_a_dense_network_keeps_the_bound_of_the_cone(load):
    buses = [[k, 1, 5, 1, *TWO_BUSES["bus"][1][4:]] for k in range(2, 51)]
    lines = [[*ends, *LINE[2:]] for ends in itertools.combinations(range(1, 51), 2)]
    tables = {"bus": [TWO_BUSES["bus"][0], *buses], "branch": lines}
    network = load(TWO_BUSES | tables | {"gen": [[1, 0, 0, 100, -100, 1, 100, 1, 400, 0]]})
    with pytest.warns(UserWarning, match="too dense.* 50 buses.* the cone stands"):
        bound = _semidefinite.semidefinite_bound(
            network.curves, network.grid, COST_ALONE, np.inf, 9
        )
    assert bound == -math.inf


@pytest.fixture
def with_ctrl_c():
    """A script's background job starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
@pytest.mark.usefixtures("with_ctrl_c")
def test_ctrl_c_stops_the_solver_within_a_few_steps(monkeypatch):
    network, steps, made = cm.load_system("ieee30_network"), [], clarabel.DefaultSolver

    def interrupted_at_its_second_step(*data):
        solver = made(*data)

        def watch(callback):
            def at_each_step(info):
                steps.append(info.iterations)
                if len(steps) == 2:
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                    patience = time.monotonic() + 60
                    while not callback(info) and time.monotonic() < patience:
                        time.sleep(0.01)
                return callback(info)

            solver.set_termination_callback(at_each_step)

        return types.SimpleNamespace(set_termination_callback=watch, solve=solver.solve)

    monkeypatch.setattr(_cones.clarabel, "DefaultSolver", interrupted_at_its_second_step)
    with pytest.raises(KeyboardInterrupt):
        cm.cheapest_dispatch(network)
    assert len(steps) == 2
