"""A reader's own units and days in the notebooks, in a real kernel."""

import ast
import re

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.paper import days, own_files
from cmotsa_lib.report import plots

NO_EMISSIONS = "unit,p_min,p_max,cost_lin,cost_quad\nA,0,600,10,0.01\nB,0,600,12,0.02"
HEADER = "unit,p_min,p_max,cost_lin,cost_quad,em_lin,em_quad\n"
THREE = HEADER + "A,0,900,10,0.01,2,0.001\nB,0,900,12,0.02,1,0.002\nC,0,900,15,0.01,0.5,0.001"
ONE_IS_CLEAN = HEADER + "A,0,900,10,0.01,2,0.001\nB,0,2500,30,0.02,0,0"
LINEAR = HEADER + "A,0,1000,10,0,2.1,0\nB,0,1000,13,0,0.7,0"
TOTAL = THREE + "\nKokku,0,2700,37,0.04,3.5,0.004"


@pytest.fixture
def file(tmp_path):
    def written(text, name="units.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return written


def is_clean(shown):
    return not re.search(r"\bnan\b|\binf\b|Warning", "".join(shown))


@pytest.mark.slow
def test_a_day_keeps_its_own_wind_and_sun(run_all, execute, tmp_path):
    assert main(["template", "--day", str(tmp_path / "day.xlsx")]) == 0
    shown = run_all("14", units=str(tmp_path / "day.xlsx"))
    costs = execute("print([float(own.F[-1, 0]) for own in fronts.values()])")
    given, free, green = ast.literal_eval(costs)
    assert execute("print(day.wind.any(), list(fronts)[0])") == "True As given\n"
    assert green < free <= 1.002 * given and is_clean(shown)


@pytest.mark.parametrize(("periods", "step", "units"), [(12, 2, NO_EMISSIONS), (48, 0.5, THREE)])
def test_a_day_of_any_length_with_or_without_emissions(periods, step, units, run_all, file):
    curve = [700 + 5 * t for t in range(periods)]
    shown = run_all("14", units=file(units), load_curve=curve, day_options={"step": step})
    assert f"{periods} periods of" in "".join(shown) and is_clean(shown)


@pytest.mark.parametrize("number", ["14", "15"])
@pytest.mark.slow
def test_the_swarms_make_the_runs_that_are_set(number, run_all):
    assert "seeds 1 to 6," in "".join(run_all(number, runs=6, iterations=1))


@pytest.mark.parametrize("seed", range(12))
def test_fewer_ramps_or_more_wind_never_prove_a_higher_cost(seed):
    rng = np.random.default_rng(seed)
    hour = cm.random_system(3, rng, valves=seed % 2 == 0, losses=seed % 3 == 0)
    periods, (least, most) = rng.integers(2, 7), hour.demand_range
    ramps = 0.3 * (hour.upper - hour.lower)
    units = hour.with_columns(ramp_up=ramps, ramp_down=ramps).units
    demand = least + (most - least) * (0.55 + rng.uniform(-0.05, 0.05, periods))
    own, more = 0.2 * demand * rng.random((2, 2, periods))
    day = cm.Day(units, demand, hour.losses, wind=own[0], solar=own[1], step=1 + seed % 4 / 2)
    cost = cm.cheapest_dispatch(day, time_limit=3).F[0]
    for change in (dict(ramps=False), dict(wind=0.1 * more[0]), dict(solar=0.1 * more[1])):
        eased = days.variant(day, "Eased", **change)
        assert cm.cheapest_dispatch(eased, time_limit=3).lower_bound <= cost * (1 + 1e-9)


def test_a_lossless_case_says_that_it_drops_the_losses(run_all, tmp_path, file):
    assert main(["template", str(tmp_path / "units.xlsx")]) == 0
    _, set_up, *later = run_all("06", data=str(tmp_path / "units.xlsx"), demand=900)
    assert "Doubt: The losses of units.xlsx are left out" in set_up
    titles = re.findall(r"\*\*(?:Table|Coef).*", "\n".join(later))
    assert len(titles) == 3 and all("without its losses" in title for title in titles)
    assert "losses" not in "".join(run_all("06", data=file(THREE), demand=900))


def test_the_papers_values_are_not_held_against_other_units(run_all, execute, file):
    shown = "".join(run_all("06", data=file(THREE)))
    assert "105660" not in shown and shown.count("not the paper's number of units") == 3
    assert execute("print(case.reported())") == "{}\n"


def test_a_clean_unit_that_covers_the_demand(run_all, file):
    assert is_clean(run_all("06", data=file(ONE_IS_CLEAN)))


def test_data_may_name_a_bundled_system(run_all):
    assert "Coefficients: 40 units" in "".join(
        run_all("06", data="basu_40unit", demand=10_500, front_points=2)
    )


def test_a_constant_price_is_drawn_flat(run_all, execute, file):
    assert is_clean(run_all("12", file=file(LINEAR)))
    ax = "plots.abatement(system, exact.F, cm.abatement_cost(exact.F)).axes[0]"
    low, high = ast.literal_eval(execute(f"print([*map(float, {ax}.get_ylim())])"))
    assert low == 0 and high == pytest.approx(1.1 * 3 / 1.4, rel=1e-3)


def test_a_steep_price_keeps_its_log_scale(six):
    F = cm.exact_front(six, 30).F
    assert plots.abatement(six, F, cm.abatement_cost(F)).axes[0].get_yscale() == "log"


def test_a_table_without_emissions(run_all, file):
    shown = "".join(run_all("12", file=file(NO_EMISSIONS)))
    assert shown.count("This needs emission data") == 5
    assert "Slider" not in shown and "at most 0" not in shown


@pytest.mark.parametrize(
    ("number", "settings"), [("12", "file"), ("14", "units")], ids=["an hour", "a day"]
)
def test_a_doubt_stands_beside_the_cost(number, settings, run_all, file):
    curve = {"load_curve": [900, 950]} if number == "14" else {}
    shown = run_all(number, **{settings: file(TOTAL)}, **curve)
    (cheapest,) = (text for text in shown if "**The cheapest" in text)
    assert "Doubt: " in cheapest and "--" not in cheapest.replace("---", "")


@pytest.mark.parametrize(
    ("number", "settings", "advice"),
    [
        ("12", dict(file="deed_5unit", demand=None), "Notebook 14 takes it"),
        ("12", dict(demand=[800, 900]), "Notebook 14 takes it"),
        ("12", dict(file="ieee30_network", demand=None), "Notebook 15"),
        ("06", dict(data="ieee30_network", demand=2.0), "network"),
        ("14", dict(units="ieee30_6unit"), "Notebook 12 takes it"),
        ("12", dict(file="nowhere.csv"), "The folder searched was HOME"),
        ("12", dict(emissions="nowhere.csv"), "The folder searched was HOME"),
        ("14", dict(load_curve="nowhere.csv"), "The folder searched was HOME"),
        ("06", dict(data="nowhere.csv"), "The folder searched was HOME"),
        ("05", dict(data="basu_40unit", demand=10_500), "Notebook 04 is lossless"),
    ],
)
def test_what_a_notebook_cannot_take_is_told_where_to_go(
    number, settings, advice, run_all, execute
):
    with pytest.raises(RuntimeError, match=r"(?m)^ValueError: .*\n%tb.*$") as refusal:
        run_all(number, **settings)
    assert advice.replace("HOME", str(execute.home)) in str(refusal.value)


def test_advice_names_the_notebooks_settings_and_following_it_works(run_all, file):
    units = file("pmin,pmax,a,b,c\n0,600,0.01,10,5\n0,600,0.02,12,7")
    with pytest.raises(RuntimeError) as refusal:
        run_all("12", file=units)
    assert "--" not in str(refusal.value) and "cmotsa" not in str(refusal.value)
    columns = ast.literal_eval(re.search(r"columns = (\{.*?\})", str(refusal.value))[1])
    columns |= {"a": "cost_quad", "b": "cost_lin", "c": "cost_const"}
    assert "Cost 15012" in "".join(run_all("12", file=units, columns=columns))  # at 600 and 300 MW
    with pytest.raises(RuntimeError, match="notebook 12, with columns = "):
        run_all("06", data=units)
    with pytest.raises(RuntimeError, match=r"give the demand \(load_curve\)"):
        run_all("14", units=file(THREE))


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("If not, give --step 0.5.", "If not, give day_options = {'step': 0.5}."),
        ("give --hours 24; or", "give day_options = {'hours': 24}; or"),
        ("only with --emissions or emissions=.", "only with day_options = {'emissions': ...}."),
        ("a unit named a--b", "a unit named a--b"),
    ],
)
def test_a_flag_becomes_a_setting(message, reworded):
    assert own_files.OF_A_DAY.reworded(message) == reworded
