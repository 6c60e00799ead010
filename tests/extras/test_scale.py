"""No answer depends on a limit out of reach, the units of measure, or the order of the units."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import made_up, seeds
from pypower import api

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.dispatch.units import Units
from cmotsa_lib.extras.network.case import from_matpower
from cmotsa_lib.files import bundled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INPUTS = Path(__file__).parent / "inputs/answers"
POWERS = dict(p_min=1, p_max=1, ramp_up=1, ramp_down=1, cost_lin=-1, em_lin=-1, valve_freq=-1)
POWERS |= dict(cost_quad=-2, em_quad=-2, em_exp_rate=-1)


def answer(capfd, *words):
    assert main(["dispatch", *map(str, words)]) == 0
    text = capfd.readouterr().out
    assert "nan" not in text and "inf" not in text and "e+02%" not in text
    main(["dispatch", *map(str, words), "--json"])
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize(
    ("name", "cost", "bound"),
    [
        *(
            (name, 3991.398, 3991.07)
            for name in ("plain", "pmax_1e10", "pmax_1e9", "pmax_1e10_base1", "big_q", "shift330")
        ),
        ("base1_q1e6", 39913.98, 39910.71),
        ("same_base100", 39913.98, 39910.71),
    ],
)
def test_networks_with_odd_scales(name, cost, bound, capfd):
    found = answer(capfd, INPUTS / f"{name}.m", "--network")
    assert found["cost"] == pytest.approx(cost, rel=3e-7)
    assert found["cost_lower_bound"] == pytest.approx(bound, rel=3e-6)


def test_an_angle_limit_of_zero_holds_unless_both_are_zero(tmp_path, capfd):
    found = answer(capfd, INPUTS / "angle_zero.m", "--network")
    assert found["cost"] == pytest.approx(4035.420, abs=1e-3)
    (tmp_path / "free.m").write_text(
        (INPUTS / "angle_zero.m").read_text().replace("0\t30;", "0\t0;")
    )
    assert answer(capfd, tmp_path / "free.m", "--network")["cost"] == pytest.approx(3991.398)


def test_a_lowest_voltage_below_zero_is_no_limit(tmp_path):
    (tmp_path / "low.m").write_text((INPUTS / "plain.m").read_text().replace("0.95;", "-1e9;"))
    best = cm.cheapest_dispatch(cm.load_system(tmp_path / "low.m", network=True))
    assert best.F[0] == pytest.approx(3991.398) and best.lower_bound > 3990


def test_an_island_is_named():
    with pytest.raises(ValueError, match="joins bus 2 to the rest"):
        cm.load_system(INPUTS / "dead_bus.m", network=True)


def test_wide_voltages_give_the_command_pythons_answer(tmp_path, capfd):
    case = api.case9()
    case["bus"] = np.c_[case["bus"][:, :11], np.tile([2, 0], (9, 1))]
    lines = ["function mpc = wide", "mpc.baseMVA = 100;"]
    for name in ("bus", "gen", "branch", "gencost"):
        lines += [f"mpc.{name} = [", *(" ".join(map(str, row)) + ";" for row in case[name]), "];"]
    (tmp_path / "wide.m").write_text("\n".join(lines))
    found = answer(capfd, tmp_path / "wide.m", "--network")
    assert found["cost"] == pytest.approx(5244.545, abs=1e-3) and found["residual"] < 1e-5


@pytest.mark.parametrize("flags", ["--emission-cap 220", "--emission-price 30", "--seed 1"])
def test_an_import_without_a_limit(flags, tmp_path, capfd):
    found = answer(capfd, INPUTS / "large_import.csv", "--demand", 300, *flags.split())
    pd.read_csv(INPUTS / "large_import.csv").replace(1e9, 300).to_csv(tmp_path / "u.csv", index=0)
    same = answer(capfd, tmp_path / "u.csv", "--demand", 300, *flags.split())
    within = 1e-2 if "seed" in flags else 1e-5
    for key in ("cost", "emission", "marginal_price"):
        assert found[key] == pytest.approx(same[key], rel=within)
    assert (found["certified"], found["held_by"]) == (same["certified"], same["held_by"])
    assert len(found["notes"]) == len(same["notes"])
    assert "cap" not in flags or found["cost"] == pytest.approx(5491.003, abs=1e-3)


def test_an_import_and_an_export_without_limits():
    columns = dict(p_min=[10, 0, -1e9], p_max=[200, 1e12, 0], cost_lin=[10, 30, 15])
    columns |= dict(em_lin=[1, 0.2, 0])
    units = Units(tuple("ABC"), {k: np.array(v, float) for k, v in columns.items()}, ((),) * 3)
    system = cm.DispatchSystem(units, 150)
    for cap, cost in ((None, 2000 - 750), (70, 500 + 3000)):
        best = cm.cheapest_dispatch(system, cap)
        assert best.F[0] == pytest.approx(cost) and best.certified


def test_a_limit_that_can_be_reached_is_kept():
    """Here the exchange pays without end."""
    columns = dict(p_min=[0, -1e6], p_max=[1e7, 0], cost_lin=[10, 15])
    units = Units(tuple("AB"), {k: np.array(v, float) for k, v in columns.items()}, ((),) * 2)
    assert cm.cheapest_dispatch(cm.DispatchSystem(units, 100)).F[0] == pytest.approx(1000 - 5e6)


@pytest.mark.parametrize(
    ("name", "slack", "noted"),
    [("ieee30_6unit", 3, 0), ("gaing_6unit", 1, 0), ("ieee30_6unit", 0, 1)],
)
def test_a_limit_at_which_the_formulas_would_overflow(name, slack, noted, tmp_path):
    system = cm.load_system(name)
    for file in (bundled("data") / "systems" / name).glob("loss*"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    table = pd.read_csv(bundled("data") / "systems" / name / "units.csv").astype({"p_max": float})
    table.loc[slack, "p_max"] = 1e9
    table.to_csv(tmp_path / "units.csv", index=False)
    best, same = (
        cm.cheapest_dispatch(s) for s in (cm.load_system(tmp_path, system.demand), system)
    )
    assert best.certified and best.F[0] == pytest.approx(same.F[0], rel=1e-7)
    assert best.marginal_price == pytest.approx(same.marginal_price, rel=1e-4)
    assert ["lowered" in note for note in cm.load_system(tmp_path, system.demand).notes] == [
        True
    ] * noted


def test_the_first_periods_ramp_scales_with_the_step():
    day = cm.load_system(INPUTS / "three_hour_ramp.csv", [100, 150], step=3)
    assert cm.cheapest_dispatch(day).F[0] == pytest.approx(9600)
    for step in (1, 2):
        with pytest.raises(ValueError, match="row 2.*ramps cannot reach"):
            cm.load_system(INPUTS / "three_hour_ramp.csv", [100, 150], step=step)


def converted(units, power, money, order):
    """The units in another order, with powers and costs multiplied."""
    rows = np.concatenate([np.arange(*units.starts[i : i + 2]) for i in order])
    columns = {}
    for name, values in units.columns.items():
        is_money = name.startswith("cost") or name == "valve_amp"
        columns[name] = values[rows] * power ** POWERS.get(name, 0) * (money if is_money else 1)
    zones = tuple(tuple((power * a, power * b) for a, b in units.zones[i]) for i in order)
    owners = np.arange(len(order)).repeat(np.diff(units.starts)[order])
    return Units(tuple(units.names[i] for i in order), columns, zones, tuple(owners))


def with_a_limit(units, unit, limit):
    p_max = units.by_row("p_max").copy()
    p_max[units.starts[unit + 1] - 1] = limit
    return dataclasses.replace(units, columns=units.columns | {"p_max": p_max})


def changes(seed, count):
    rng = np.random.default_rng([seed, 1])
    power, money = rng.choice([1, 1e-3, 1e-2, 1e3]), rng.choice([1, 1e-6, 1e-3, 1e4])
    return power, money, rng.permutation(count), 10 ** rng.uniform(4, 12), rng.integers(count)


def assert_same_answer(system, other, money, capped):
    cap = None
    if capped:
        clean, cheap = cm.exact_front(system, 2, progress=False).F[[0, -1], 1]
        cap = 0.6 * clean + 0.4 * cheap + 1e-3
    best, changed = cm.cheapest_dispatch(system, cap), cm.cheapest_dispatch(other, cap)
    room = 1e-4 * abs(best.F[0]) + 1e-5
    assert changed.F[0] / money == pytest.approx(best.F[0], abs=room)
    assert changed.lower_bound / money == pytest.approx(best.lower_bound, abs=room)
    assert changed.certified == best.certified and changed.F[1] <= (cap or np.inf)
    return best, changed


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", seeds(10))
def test_an_hour_at_any_scale(seed, capped):
    system = made_up(seed, 1, ["linear", "quadratic", "zones", "jumps"][seed % 4]).system(False)
    if seed % 5 == 4:  # with valve points, an exponential emission and losses
        system = cm.random_system(4, np.random.default_rng(seed), losses=True)
    power, money, order, limit, unit = changes(seed, system.n_var)
    units, losses, demand = system.units, system.losses, system.demand
    if losses:  # its formulas do not hold up to just any limit
        losses = Losses(losses.B[order][:, order] / power, losses.B0[order], losses.B00 * power)
        other = cm.DispatchSystem(converted(units, power, money, order), power * demand, losses)
    else:
        system = cm.DispatchSystem(with_a_limit(units, unit, demand + 400), demand)
        units = converted(with_a_limit(units, unit, limit), power, money, order)
        other = cm.DispatchSystem(units, power * demand)
    best, changed = assert_same_answer(system, other, money, capped)
    if seed % 4 < 2 and not losses:  # else equal optima may differ in their price
        price = changed.marginal_price * power / money
        assert price == pytest.approx(best.marginal_price, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", seeds(6))
def test_a_day_at_any_scale(seed, capped):
    day = made_up(seed, 2 + seed % 3, ["linear", "quadratic"][seed % 2]).system()
    power, money, order, limit, unit = changes(seed, len(day.units))
    slack = cm.Day(with_a_limit(day.units, unit, day.demand.max() + 400), day.demand, wind=day.wind)
    units = converted(with_a_limit(day.units, unit, limit), power, money, order)
    other = cm.Day(units, power * day.demand, wind=power * day.wind)
    assert_same_answer(slack, other, money, capped)


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", seeds(4))
def test_a_network_at_any_scale(seed, capped):
    rng, matrices = np.random.default_rng(seed), api.case9()
    matrices = {name: np.atleast_2d(matrices[name]).astype(float) for name in matrices}
    case = from_matpower(matrices, [True] * 3).with_loads(rng.uniform(0.7, 1.1))
    columns = dict(p_min=np.full(3, 10.0), p_max=np.full(3, 400.0))
    columns |= dict(cost_lin=rng.uniform(1, 9, 3), cost_quad=rng.uniform(0.05, 0.12, 3))
    columns |= dict(em_lin=rng.uniform(0.2, 1, 3), em_quad=rng.uniform(0.002, 0.004, 3))
    units = Units(tuple("ABC"), columns, ((),) * 3)
    power, money, order, limit, unit = changes(seed, 3)

    # Each of these limits is slack: the unit's output, its reactive power, and its transformer.
    branches = case.branches | {"rating": case.branches["rating"].copy()}
    generators = {name: values.copy() for name, values in case.generators.items()}
    branches["rating"][[0, 6, 3][unit]] = 500
    network = cm.Network(units, case._replace(branches=dict(branches)))
    branches["rating"] = np.where(branches["rating"] == 500, limit, branches["rating"]) * power
    generators["Qmax"][unit], generators["Qmin"][unit] = limit, -limit
    generators = {n: v[order] * (1 if n == "bus" else power) for n, v in generators.items()}
    other = case.with_loads(power)._replace(branches=branches, generators=generators)
    other = other._replace(base=100 * power).on_base(rng.choice([1, 10, 100, 1e4]))
    units = converted(with_a_limit(units, unit, limit), power, money, order)
    assert_same_answer(network, cm.Network(units, other), money, capped)
