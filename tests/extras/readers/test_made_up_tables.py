"""Tables whose meaning is known are read rightly, refused with the true cause, or doubted."""

import re
import shlex

import numpy as np
import pytest
from made_up_tables import KINDS, PLAIN, made_up

import cmotsa_lib as cm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("kind", KINDS)
def test_no_table_is_misread_in_silence(kind, tmp_path):
    unrounded = []
    for seed in range(KINDS.index(kind), 120 * len(KINDS), len(KINDS)):
        case = made_up(seed)
        arguments, options = case.write(tmp_path / str(seed))
        try:
            system = cm.load_system(*arguments, **options)
        except ValueError as error:
            cause = str(error).replace(str(tmp_path), "")
            assert case.cause and re.search(case.cause, cause), seed
            continue
        is_right = case.is_read_as(system.units["p_max"], np.ravel(system.demand))
        assert is_right or (case.cause and system.doubts), seed
        unrounded += [] if case.is_round else [bool(system.doubts)]
    if kind in PLAIN:
        assert len(unrounded) > 40 and np.mean(unrounded) <= 1 / 20


TWO = "unit,p_max,cost_lin|A,300,10|B,900,30"
THREE = "A,10,100,10|B,20,150,20|C,30,300,30"
HEAD = "unit,p_min,p_max,cost_lin"
ALL = "--columns *=demand"
ACROSS = "IdBar;Dem_t1;Dem_t2|1;90;170|2;60;130|3;110;150"
WITH_LOSSES = "hour,North,South,Total Consumption|1,300,200,515|2,320,260,597|3,410,240,670"
CLOSING = "time,00:00,06:00,12:00,18:00,00:00|demand,200,400,500,300,"
TWO_ZONE_COLUMNS = "Sistema,Area,Hora,demand|" + "|".join(
    f"{zone},{hour},{load}"
    for zone, load in (("East,A", 50), ("West,A", 60), ("West,B", 80))
    for hour in range(1, 25)
)


def dispatch(run, units, day="", flags=""):
    return run(f"dispatch u.csv --demand {'d.csv' if day else 400} {flags}", u=units, d=day)


@pytest.mark.parametrize(
    ("units", "day", "flags", "cost"),
    [
        (
            f"Fuel,{HEAD}|Coal,A,10,100,10|Coal,B,20,150,20|Coal Total,,30,250,30|"
            "Gas,C,30,300,30|Gas,D,30,200,30|Gas Total,,60,500,60|Grand Total,,90,750,90",
            *("", "", 8500),
        ),
        (f"{HEAD}|Total (MW),60,550,20|{THREE}", "", "", 8500),
        (
            "Test system with 30 buses and 6 units|unit\tp_min\tp_max\tcost_lin\tramp|"
            "Coal\t20\t400\t20\t50|Hydro 1\t10\t100\t8\t",
            *("", "", 6800),
        ),
        (TWO, "demand|400,3|401,0|402,7", "", 9000 + 30 * 304),
        (TWO, "demand;wind|279,7;68,2|308,4;76,3|521,1;139,6", "", 9881),
        ("unit p_min p_max cost_lin cost_quad|# coal units of the north|1 0 300 10 0|2 0 300 30 0",
         "", "", 6000),
        ("No.,unit,p_max,cost_lin|1,1,300,10|2,2,300,30", "", "", 6000),
        ("unit,pmax_MW,precio_USD_MWh|A,300,10|B,300,30", "", "--columns precio_USD_MWh=cost_lin",
         6000),
        (TWO, CLOSING, "--hours 24", 120_000),
        (TWO, "my day|1,400|2,500", "", 15_000),
    ],
)  # fmt: skip
def test_what_is_read_with_no_doubt(units, day, flags, cost, run):
    answer = dispatch(run, units, day, flags)
    assert (answer["cost"], answer["doubts"]) == (pytest.approx(cost), [])


def test_numbered_zones_in_markdown(run, tmp_path):
    rows = ["| hour | Zone 1 | Zone 2 |", "|---|---|---|", "| 1 | 10 | 20 |", "| 2 | 15 | 22 |"]
    (tmp_path / "day.md").write_text("\n".join([*rows, "| 3 | 11 | 29 |"]))
    assert run(f"dispatch u.csv --demand day.md {ALL}", u=TWO)["cost"] == pytest.approx(1070)


def test_nameless_last_columns_of_pypsas_buses(run):
    buses, loads = "name;v_nom;x;;|1;220;9.1;;|2;380;9.5;52.1;7", "name,bus,p_set|L,1,400"
    generators = "name,bus,p_nom,marginal_cost|A,1,300,10|B,2,300,30"
    answer = run("dispatch .", buses=buses, generators=generators, loads=loads)
    assert answer["cost"] == pytest.approx(6000)


@pytest.mark.parametrize(
    ("units", "day", "flags", "doubt"),
    [
        (TWO, ACROSS, f"{ALL} IdBar=ignore", "'IdBar' labels them"),
        (f"{HEAD}|{THREE}|Итого,60,550,20", "", "", "row 5 runs as a unit"),
        (f"{HEAD}|Razem,60,556,20|{THREE}", "", "", "row 2 runs as a unit"),
        (TWO, "demand|200|250|310|760", "", "row 5 counts as a period"),
        (TWO, "hour,demand|1,400,0|2,410,1|3,420,2", "", "row 2 has more cells than the header"),
        (TWO, "hour,N,S,Ganz|1,30,20,52|2,32,26,59|3,41,24,69", ALL, "Ganz=ignore"),
    ],
)
def test_what_is_doubted(units, day, flags, doubt, run):
    assert doubt in " ".join(dispatch(run, units, day, flags)["doubts"])


@pytest.mark.parametrize(
    ("units", "day", "cause"),
    [
        (TWO, "hour,demand|#REF!,200|2,250|3,300", "'#REF!' is not an hour"),
        (TWO, "hour,demand|1,200|2,250|#BEZUG!,#BEZUG!", "'#BEZUG!' is not"),
        (f"{TWO}|END,,", "", "the units seem to end in row 3"),
        (TWO, CLOSING, "seems to end before it. Remove it or give --hours 24"),
        ("unit,cost_lin|A,10|B,30", "", "belong in one table"),
    ],
)
def test_what_is_refused_with_its_cause(units, day, cause, run):
    assert cause in dispatch(run, units, day)


@pytest.mark.parametrize(
    ("day", "flags", "costs"),
    [
        ("Bus,Pd|1,150|2,120|3,130", "", [4000, 6000]),
        (WITH_LOSSES, ALL, [87_360, 33_900]),
        (TWO_ZONE_COLUMNS, "--columns Hora=hour", [24 * 1900]),
    ],
)
def test_each_command_of_a_refusal_gives_its_reading(day, flags, costs, run):
    refusal = dispatch(run, TWO.replace("900", "1200"), day, flags)
    commands = re.findall(r"cmotsa (dispatch [^`]*)", refusal)
    answers = [run(shlex.join(shlex.split(command))) for command in commands]
    assert [answer["cost"] for answer in answers] == pytest.approx(costs)
