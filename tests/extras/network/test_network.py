"""The network's answers against PYPOWER's own programs, on cases that are written here."""

import copy
import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypower import api
from scipy.optimize import minimize_scalar

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.extras.network import _grid, _local

pytestmark = pytest.mark.filterwarnings("ignore")
PUBLIC = Path(__file__).resolve().parents[4] / "shared/inputs/public"
QUIET = api.ppoption(VERBOSE=0, OUT_ALL=0)
TIGHT = api.ppoption(QUIET, PDIPM_GRADTOL=1e-8, PDIPM_COMPTOL=1e-8, PDIPM_COSTTOL=1e-9)
EMISSIONS = pd.DataFrame({"em_lin": [1.0, 0.5, 0.2], "em_quad": [0.004, 0.002, 0.003]})


def nine():
    case = api.case9()
    return case | {name: case[name].astype(float) for name in ("bus", "gen", "branch", "gencost")}


def load(case, folder, **options):
    lines = ["function mpc = made", "mpc.version = '2';", f"mpc.baseMVA = {case['baseMVA']};"]
    for name in ("bus", "gen", "branch", "gencost", "dcline"):
        if name in case:
            rows = (" ".join(map(repr, row)) + ";" for row in np.array(case[name], float).tolist())
            lines += [f"mpc.{name} = [", *rows, "];"]
    (folder / "made.m").write_text("\n".join(lines))
    return cm.load_system(folder / "made.m", network=True, **options)


def unfriendly(seed):
    """Nine buses under odd numbers and out of order, with taps, shifts, shunts and tight limits."""
    rng, case = np.random.default_rng(seed), nine()
    bus, gen, branch, cost = (case[name] for name in ("bus", "gen", "branch", "gencost"))
    bus[3:, 4:6] = rng.uniform([0, -8], [3, 8], (6, 2))
    branch[[0, 3, 6], 8] = rng.uniform(0.97, 1.03, 3)
    branch[[1, 5], 9] = rng.uniform(-4, 4, 2)
    branch[6, 5], branch[4, 5] = rng.uniform(110, 150), 0
    branch[3, 11:13] = np.array([-1, 1]) * rng.uniform(2, 4)
    branch = np.vstack([branch, branch[[7, 2]]])  # one in parallel, and one out of service
    branch[-2, :2], branch[-1, 10] = branch[-2, 1::-1].copy(), 0
    gen, cost = np.vstack([gen, gen[[0, 1]]]), np.vstack([cost, cost[[2, 0]]])
    gen[-1, 7] = 0
    names = np.r_[0, rng.choice(np.arange(1, 900), 9, replace=False)]
    for matrix, columns in ((bus, [0]), (gen, [0]), (branch, [0, 1])):
        matrix[:, columns] = names[matrix[:, columns].astype(int)]
    del case["areas"]
    return case | {"bus": rng.permutation(bus), "gen": gen, "branch": branch, "gencost": cost}


def assert_delivered(case, best):
    """Every balance and limit, from the pi model written out branch by branch."""
    bus, gen = case["bus"], case["gen"][case["gen"][:, 7] > 0]
    place, V, base = {name: k for k, name in enumerate(bus[:, 0])}, best.voltage, case["baseMVA"]
    left = -(bus[:, 2] + 1j * bus[:, 3]) - abs(V) ** 2 * (bus[:, 4] - 1j * bus[:, 5])
    np.add.at(left, [place[name] for name in gen[:, 0]], best.P + 1j * best.Q)
    for row, share in zip(case["branch"][case["branch"][:, 10] > 0], best.loading, strict=True):
        i, k, y = place[row[0]], place[row[1]], 1 / (row[2] + 1j * row[3])
        inner = V[i] / ((row[8] or 1) * np.exp(1j * np.radians(row[9])))
        S = [
            base * a * np.conj(y * (a - b) + 0.5j * row[4] * a)
            for a, b in ((inner, V[k]), (V[k], inner))
        ]
        left[[i, k]] -= S
        assert share == pytest.approx(max(map(abs, S)) / (row[5] or np.inf)) and share < 1 + 1e-6
        assert row[11] - 1e-5 < np.angle(V[i] / V[k], deg=True) < row[12] + 1e-5
    assert abs(left).max() < 1e-6 * base
    assert ((bus[:, 12] - 1e-6 < abs(V)) & (abs(V) < bus[:, 11] + 1e-6)).all()
    assert ((gen[:, 9] <= best.P) & (gen[:, 8] >= best.P)).all()
    assert ((gen[:, 4] <= best.Q) & (gen[:, 3] >= best.Q)).all()


@pytest.mark.parametrize("seed", range(6))
def test_costs_and_prices_are_pypowers_on_unfriendly_cases(seed, tmp_path):
    case = unfriendly(seed)
    network = load(case, tmp_path)
    best = cm.cheapest_dispatch(network)
    assert_delivered(case, best)
    assert network.violation(best.x) < 1e-6 and network.evaluate(best.x) == pytest.approx(best.F)
    if any(limit.startswith("angle") for limit in best.binding):  # which PYPOWER cannot hold
        free = api.runopf(copy.deepcopy(case), api.ppoption(TIGHT, OPF_IGNORE_ANG_LIM=True))
        assert free["f"] < best.lower_bound <= best.F[0]
    case["branch"][:, 11:13] = -360, 360
    best, theirs = cm.cheapest_dispatch(load(case, tmp_path)), api.runopf(case, TIGHT)
    assert best.F[0] == pytest.approx(theirs["f"], rel=1e-7)
    assert best.bus_price == pytest.approx(theirs["bus"][:, 13], abs=1e-3)
    assert 0.98 * theirs["f"] < best.lower_bound <= theirs["f"] + 1e-3


def test_a_price_is_what_a_further_megawatt_costs_also_under_a_cap(tmp_path):
    case = nine()
    best = cm.cheapest_dispatch(load(case, tmp_path, emissions=EMISSIONS), 250)
    case["bus"][4, 2] += 0.01
    more = cm.cheapest_dispatch(load(case, tmp_path, emissions=EMISSIONS), 250)
    assert 250 - 1e-4 < best.F[1] <= 250
    assert best.bus_price[4] == pytest.approx((more.F[0] - best.F[0]) / 0.01, rel=1e-3)


def test_an_emission_price_a_cap_and_the_front_agree_with_pypower(tmp_path):
    case = nine()
    network = load(case, tmp_path, emissions=EMISSIONS)
    priced = copy.deepcopy(case)
    priced["gencost"][:, 4:6] += 20 * EMISSIONS[["em_quad", "em_lin"]].to_numpy()
    least, best = api.runopf(priced, TIGHT)["f"], cm.cheapest_dispatch(network, emission_price=20)
    assert pytest.approx(least, rel=1e-7) == best.F @ [1, 20]
    assert least - 1 < best.lower_bound <= least + 1e-3
    assert cm.cheapest_dispatch(network, best.F[1]).F[0] == pytest.approx(best.F[0], rel=1e-7)
    front = cm.exact_front(network, 4)
    assert len(front.F) == 4 and (least - 1e-3 < front.F @ [1, 20]).all()
    assert (np.diff(front.F, axis=0) * [-1, 1] > 0).all() and front.gap[1:].max() < 1e-3
    for point in front.dispatches:
        assert_delivered(case, point)
    assert cm.cheapest_dispatch(network, front.F[0, 1]).F[0] == pytest.approx(front.F[0, 0], 1e-4)
    with pytest.raises(ValueError, match=r"Proven infeasible.*cap"):
        cm.cheapest_dispatch(network, 0.99 * front.emission_bound)


def two_buses(costs):
    bus = [[k, kind, d, 0, 0, 0, 1, 1, 0, 100, 1, 1, 1] for k, kind, d in ((1, 3, 0), (2, 2, 100))]
    gen = [[k, 0, 0, 300, -300, 1, 100, 1, 150, 0] for k in (1, 2)]
    branch = [[1, 2, 0.05, 0.1, 0, 0, 0, 0, 0, 0, 1, -360, 360]]
    case = dict(bus=bus, gen=gen, branch=branch, gencost=costs)
    return {name: np.array(rows, float) for name, rows in case.items()} | {"baseMVA": 100}


@pytest.mark.parametrize("shift", [0, 150])
def test_piecewise_costs_against_a_search_over_the_one_angle(shift, tmp_path):
    points = np.array([[0, 0, 60, 600, 150, 3300], [0, 0, 20, 300, 150, 3550]])
    case = two_buses(np.c_[[[1, 0, 0, 3]] * 2, points])
    case["branch"][0, 9] = shift

    def cost(angle):
        sent = [(1 - np.exp(1j * a)) / (0.05 - 0.1j) for a in (angle, -angle)]
        outputs = 100 * np.real(sent) + [0, 100]
        return sum(
            np.interp(p, row[::2], row[1::2]) for p, row in zip(outputs, points, strict=True)
        )

    least = minimize_scalar(cost, bounds=(0, 0.12), options={"xatol": 1e-12}).fun
    network = load(case, tmp_path)
    best = cm.cheapest_dispatch(network)
    assert best.F[0] == pytest.approx(least, rel=1e-6) and best.certified
    assert network.evaluate(best.x)[0] == pytest.approx(least, rel=1e-6)


def test_a_dispatchable_load_keeps_its_power_factor(tmp_path):
    case = nine()
    case["gen"] = np.vstack([case["gen"], np.zeros(21)])
    case["gen"][3, :10] = 5, -40, -20, 0, -20, 1, 100, 1, 0, -40
    case["gencost"] = np.vstack([case["gencost"], [2, 0, 0, 3, 0.1, 30, 0]])
    network = load(case, tmp_path)
    best = cm.cheapest_dispatch(network)
    assert -39 < best.P[3] < -1 and best.Q[3] == pytest.approx(best.P[3] / 2)
    assert_delivered(case, best)
    assert cm.solve(network, "cmotsa+", seed=1, evaluations=800).F[0, 0] >= best.lower_bound


@pytest.mark.parametrize("seed", range(3))
def test_the_swarms_power_flow_is_pypowers(seed, tmp_path):
    case, rng = unfriendly(seed), np.random.default_rng(seed)
    network = load(case, tmp_path)
    x = np.r_[rng.uniform(50, 90, 4), rng.uniform(0.98, 1.05, 3)]
    case["gen"][:4, 1], case["gen"][:4, 5] = x[:4], x[[4, 5, 6, 4]]
    theirs = api.runpf(case, QUIET)[0]
    P, Q, _ = network.state(x)
    assert P.sum() == pytest.approx(theirs["gen"][:4, 1].sum())
    assert pytest.approx(theirs["gen"][:4, 2], abs=1e-4) == 100 * Q


def test_a_power_flow_that_fails_is_infeasible(tmp_path):
    case = two_buses([[2, 0, 0, 2, 10, 0]] * 2)
    case["branch"][0, 3] = 5
    network = load(case, tmp_path)
    assert network.violation([0, 0, 1, 1]) == np.inf and network.violation([5, 95, 1, 1]) == 0


def test_a_failed_solve_says_whether_it_is_proven(tmp_path):
    case = nine()
    case["branch"][:, 5] = 60
    with pytest.raises(ValueError, match="Proven infeasible"):
        cm.cheapest_dispatch(load(case, tmp_path))
    # More must be generated than the line can lose; only the relaxation can waste it.
    case = two_buses([[2, 0, 0, 2, 10, 0]] * 2)
    case["gen"][:, 9] = 70
    with pytest.raises(ValueError, match=r"Unsolved.*not proven infeasible"):
        cm.cheapest_dispatch(load(case, tmp_path))


def test_a_point_that_does_not_balance_is_not_trusted(tmp_path, monkeypatch):
    solve = _local.pips

    def slightly_off(program):
        found = solve(program)
        found["x"][3] += 1e-5
        return found

    monkeypatch.setattr(_local, "pips", slightly_off)
    with pytest.raises(ValueError, match="Unsolved"):
        cm.cheapest_dispatch(load(nine(), tmp_path))


@pytest.mark.parametrize(
    ("matrix", "place", "value", "cause"),
    [
        ("branch", (0, 10), 0, "2 islands"),
        ("branch", (0, 3), 0, "without impedance"),
        ("branch", (0, 1), 77, "does not list"),
        ("bus", (1, 1), 3, "2 reference buses"),
        ("bus", (1, 12), 2, "Vmin above"),
        ("gen", (0, 11), 100, "capability curves"),
        ("gencost", (0, 4), -0.01, "concave"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(matrix, place, value, cause, tmp_path):
    case = nine()
    case[matrix][place] = value
    with pytest.raises(ValueError, match=cause):
        load(case, tmp_path)


def test_further_refusals(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="DC lines"):
        load(nine() | {"dcline": [[4, 5, 1, *[0] * 14]]}, tmp_path)
    with pytest.raises(ValueError, match="not a day"):
        load(nine(), tmp_path, demand=[300, 310])
    with pytest.raises(ValueError, match="has no network"):
        cm.load_system("basu_10unit", network=True)
    with pytest.raises(ValueError, match="valve points"):
        cm.Network(cm.load_system("basu_10unit").units, load(nine(), tmp_path).case)
    monkeypatch.setattr(_grid, "MOST_BUSES", 8)
    with pytest.raises(ValueError, match="9 buses; the limit is 8"):
        load(nine(), tmp_path)


def test_without_the_extra_one_line_names_it(monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["dispatch", "ieee30_network"]) == 2
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and "[network]" in error


def test_an_isolated_bus_and_a_scaled_demand(tmp_path):
    case = nine()
    case["bus"][:, 2:4] *= 1.2
    least, case = api.runopf(case, TIGHT)["f"], nine()
    case["bus"] = np.vstack([[10, 4, 50, *case["bus"][0, 3:]], case["bus"]])
    best = cm.cheapest_dispatch(load(case, tmp_path, demand=1.2 * 315))
    assert best.F[0] == pytest.approx(least, rel=1e-7)
    assert np.isnan(best.bus_price).tolist() == [True] + 9 * [False]


def test_the_bundled_network_has_the_least_cost_that_ipopt_finds():
    network = cm.load_system("ieee30_network")
    best = cm.cheapest_dispatch(network)
    assert (best.F[0], best.lower_bound) == pytest.approx((611.7980, 611.7980), rel=1e-6)
    assert cm.cheapest_dispatch(network, gap=0.01).lower_bound == pytest.approx(606.46, rel=1e-5)
    assert "rating of branch 6-8" in best.binding
    assert cm.audit(network, cost=604.7077).verdict == "unattainable"
    assert cm.audit(network, cost=611).verdict == "unattainable"
    for given, cause in (({"loss": 0.03}, "A loss cannot"), ({"dispatch": [1]}, "Outputs cannot")):
        with pytest.raises(ValueError, match=cause):
            cm.audit(network, cost=611, **given)
    ends = cm.solve(network, "cmotsa+", seed=1).F.min(axis=0)
    assert ends == pytest.approx((611.7980, 0.194177), rel=1e-3)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the Power Grid Library's cases are not bundled")
@pytest.mark.parametrize(
    ("name", "cost", "prices", "gap"),
    [
        ("30_as", 803.13, (3.3210, 3.8133), 0.06),
        ("24_ieee_rts", 63352.20, (45.2387, 52.4251), 0.02),
    ],
)
def test_public_cases(name, cost, prices, gap):
    network = cm.load_system(PUBLIC / f"pglib_opf_case{name}.m", network=True)
    assert cm.cheapest_dispatch(network).certified
    best = cm.cheapest_dispatch(network, gap=0.01)  # with the cone's bound, as in the library
    assert best.F[0] == pytest.approx(cost, rel=1e-5)
    assert (best.bus_price.min(), best.bus_price.max()) == pytest.approx(prices, abs=1e-3)
    assert gap - 0.01 < 100 * best.gap <= gap  # the library's gaps seem to be rounded up


def test_compare_runs_on_a_network_with_any_number_of_workers(tmp_path):
    network = load(nine(), tmp_path, emissions=EMISSIONS)
    runs = [cm.study(network, "cmotsa", [1, 2], workers=n, iterations=5) for n in (1, 2)]
    assert all(np.array_equal(a.F, b.F) for a, b in zip(*runs, strict=True))
    network.reference_points = 3
    compared = cm.compare([network], ["cmotsa", "nsga2"], seeds=[1, 2], evaluations=400)
    assert [*compared.outcomes[network.name]] == ["CMOTSA", "NSGA-II"]


@pytest.mark.parametrize(
    "rule", [[], ["--emission-cap", "250"], ["--emission-price", "20"], ["--evaluations", "400"]]
)
def test_the_command_reports_a_dispatch_that_holds(rule, tmp_path, capsys):
    case = nine()
    load(case, tmp_path)
    EMISSIONS.to_csv(tmp_path / "emissions.csv", index=False)
    words = ["dispatch", tmp_path / "made.m", "--network", "--points", 3, *rule, "--json"]
    words += ["--emissions", tmp_path / "emissions.csv", "--out", tmp_path / "out"]
    assert main([*map(str, words)]) == 0
    answer = json.loads(capsys.readouterr().out)
    case["gen"][:, 1], case["gen"][:, 5] = answer["dispatch"], answer["voltage"][:3]
    theirs = api.runpf(case, QUIET)[0]
    assert answer["dispatch"] == pytest.approx(theirs["gen"][:, 1], abs=1e-4)
    assert answer["angle"] == pytest.approx(theirs["bus"][:, 8], abs=1e-4)
    assert (None in answer["bus_price"]) == ("--evaluations" in rule)
    assert pd.read_csv(tmp_path / "out/buses.csv")["voltage"].tolist() == pytest.approx(
        answer["voltage"]
    )


def test_a_repaired_solution_holds_the_outputs_of_its_own_power_flow():
    network, rng = cm.load_system("ieee30_network"), np.random.default_rng(0)
    X = network.repair(rng.uniform(network.lower, network.upper, (2000, network.n_var)), rng)
    P = network.state(X).P
    within = (network.hour.lower <= P).all(axis=1) & (network.hour.upper >= P).all(axis=1)
    assert within.sum() > 500 and abs(P - X[:, :6])[within].max() < 1e-9
