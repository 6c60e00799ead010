"""Nothing is dropped in silence, and no suggestion leads to a wrong cost.

The files are made up. Each right cost is worked out by hand, from the order of the prices.
"""

import io
import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import cmotsa_lib as cm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ODD = Path(__file__).parent / "inputs/odd"
UNITS = "unit,p_max,cost_lin|A,300,10|B,900,20"  # 400 MW cost 5,000
SUM = "--columns *=demand"


@pytest.fixture
def in_folder(run, monkeypatch):
    def command(folder, flags=""):
        monkeypatch.chdir(ODD / folder)
        file = next(f for f in Path().iterdir() if f.stem in ("units", "twobus", "generators"))
        if Path("day.csv").exists():
            return run(f"dispatch {file} --demand day.csv {flags}")
        if file.stem == "units":
            return run(f"dispatch {file} --demand 400 {flags}")
        return run(f"dispatch {'.' if file.stem == 'generators' else file} {flags}")

    return command


@pytest.mark.parametrize(
    ("folder", "flags", "cost", "note"),
    [
        ("day_per_row", "--start 2024-05-06 --hours 24", 9600, ""),
        ("zones_past_sixty", "--where node=*", 10000, "and 70 more were summed"),
        ("plant_and_unit_id", "--demand 450", 7000, ""),
        ("plant_and_unit_id_overlap", "--demand 450", 7000, ""),  # 300 x 10 + 100 x 30 + 50 x 20
        ("after_return", "", 5000, ""),
        ("hidden_rows", "", 1300, "is hidden, but counts"),
        ("closing_midnight", "", 150000, "makes 30 hours. To leave it out, give --hours 24"),
        ("closing_midnight", "--hours 24", 120000, ""),
        ("agc_column", "", 5000, "AGC"),
        ("standby_status", "", 5000, "B ('Standby') runs too"),
        ("in_service_date", "", 5000, ""),
        ("total_row", "", 5000, "is a total and was left out"),
        ("blank_formula", "", 5000, ""),
        ("two_encodings", "--encoding cp1250", 7500, ""),
        ("issued_and_valid", "--hours 24", 120000, ""),
        ("gencost_spare_column", "", 5000, "more values than it announces"),
        ("pypsa_static_loads", "", 5000, ""),
        ("dotted_clock", "", 9500, ""),
        ("repeated_hour_x", "", 20000, "daylight saving"),
        ("pypsa_weights", "", 21000, "each snapshot counts 3 hours"),
    ],
)
def test_what_is_read(folder, flags, cost, note, in_folder):
    answer = in_folder(folder, flags)
    assert isinstance(answer, dict), answer
    assert note in " ".join(answer["notes"])
    assert answer["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("folder", "flags", "cause"),
    [
        ("zones_with_total", SUM, "'Total' looks like the total"),
        ("bus_per_row", SUM, "the periods run across"),
        ("bus_per_row", "", "the periods run across"),
        ("zones_past_sixty", "", "It holds 80 names"),
        ("pypsa_gas_bus", "", "the bus 'pipe' carries gas"),
        ("pypsa_price_series", "", "the marginal_cost of 'A' varies"),
        ("zero_formulas", "", "Recalculate and save"),
        ("first_row_missing", "", "row 2, column demand: 'n/a' is not a finite number"),
        ("open_quote", "", "row 3: the quote before 'old boiler' is not closed"),
        ("demand_below", "", "the units seem to end in row 3"),
        ("loss_below", "", "the units seem to end in row 3"),
        ("pypsa_all_extendable", "--demand 400", "p_nom_extendable"),
    ],
)
def test_what_is_refused(folder, flags, cause, in_folder):
    assert cause in in_folder(folder, flags)


def followed(refusal, run, meanings):
    """Do as each refusal says, with what the columns truly mean. Gives the last answer."""
    for _ in range(4):
        if isinstance(refusal, dict) or ": cmotsa " not in refusal:
            return refusal
        words = [w for w in shlex.split(refusal.partition(": cmotsa ")[2]) if w != "--json"]
        filled = [re.sub("TERM$", meanings.get(w.partition("=")[0], "ignore"), w) for w in words]
        refusal = run(shlex.join(filled))
    pytest.fail(f"The mends go in a circle: {refusal}")


SPANISH = {"potencia_mw": "p_max", "precio_usd_mwh": "cost_lin"}
SIDEWAYS = {"floor (MW)": "p_min", "ceiling (MW)": "p_max", "price/MW": "cost_lin"}


@pytest.mark.parametrize(
    ("folder", "flags", "meanings", "cost"),
    [
        ("zones_with_total", SUM, {}, 14000),
        ("zones_with_total", "", {"North": "demand", "South": "demand"}, 14000),
        ("zones_past_sixty", "", {}, 10000),
        ("fixed_cost", "", {"Fixed cost ($/h)": "cost_const"}, 5150),
        ("read_sideways", "", SIDEWAYS, 5000),
        ("no_rows_of_numbers", "", SPANISH, 5000),
        ("numbered_zones", "", {"demand:2": "demand", "demand:3": "demand"}, 8000),
    ],
)
def test_each_mend_ends_in_the_right_cost(folder, flags, meanings, cost, in_folder, run):
    refusal = in_folder(folder, flags)
    assert "heat rates" not in refusal and len(refusal) < 400
    assert followed(refusal, run, meanings)["cost"] == pytest.approx(cost)


def rows(header, *lines):
    return "|".join([header, *lines])


HOURS = ",".join(map(str, range(1, 25)))
DAYS = ("2024-05-06" + ",400" * 24, "2024-05-07" + ",100" * 24)


@pytest.mark.parametrize(
    ("day", "flags", "cost"),
    [
        # A total, by any name or none, is never added to its parts.
        (rows("hour,ERCOT,Coast,East", "1,400,150,250", "2,300,100,200"), SUM, 8000),
        (rows("hour,a,b,System total", "1,150,250,410", "2,100,200,310"), SUM, 8000),
        (rows("hour,a,b,ab,c", "1,10,20,30,370", "2,15,30,45,255", "3,5,9,14,86"), SUM, 9000),
        (rows("hour,Total load,a,b", "1,400,150,250", "2,300,100,200"), SUM, 8000),
        # Nor is an identifier or a price.
        (rows("hour,Node,a,b", "1,17,150,250", "2,35,100,200"), SUM, 8000),
        (rows("hour,Meter,a", "1,101,400", "2,102,300", "3,103,100"), SUM, 9000),
        (rows("hour,Scenario,a,b", "1,7,150,250", "2,7,100,200"), SUM, 8000),
        (rows("hour,a,b,Price", "1,150,250,31", "2,100,200,44"), SUM, 8000),
        # What only resembles those is summed.
        (rows("hour,T1,T2,T3", "1,100,50,250", "2,100,150,50"), SUM, 8000),
        (rows("hour,WA,ID", "1,150,250", "2,100,200"), SUM, 8000),
        (rows("hour,Zone 1,Zone 2", "1,200,200", "2,150,150"), SUM, 8000),
        # Hours that run across.
        (rows(f"Date,{HOURS}", *DAYS), "", 144000),
        (rows("Date," + ",".join(f"{h:02}:00" for h in range(24)), *DAYS), "", 144000),
        (rows("Date," + ",".join(f"HE{h:02}" for h in range(1, 26)), *DAYS), SUM, 144000),
        (
            rows(
                "Date," + ",".join(f"P{h} (GW)" for h in range(1, 49)), "2024-05-06" + ",0.4" * 48
            ),
            "",
            120000,
        ),
        (rows("hour,1,2,3", "demand,400,300,100"), "", 9000),
        # A first row that holds a unit of measure is still a row.
        (
            rows("time,zone,load,uom", "2024-05-06 00:00,N,400,MW", "2024-05-06 01:00,N,300,MW"),
            "",
            8000,
        ),
        (
            rows(
                "hour,node,load", "1,a,150", "1,b,250", "1,c,400", "2,a,100", "2,b,200", "2,c,300"
            ),
            "--where node=*",
            8000,
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_other_demands_of_these_kinds(day, flags, cost, run):
    first = run(f"dispatch units.csv --demand day.csv {flags}", units=UNITS, day=day)
    assert followed(first, run, {})["cost"] == pytest.approx(cost)


def with_column(header, first, second):
    return rows(f"unit,p_max,cost_lin,{header}", f"A,300,10,{first}", f"B,900,20,{second}")


@pytest.mark.parametrize(
    "units",
    [
        with_column("Governor", "ON", "OFF"),
        with_column("Online", "6/1/1985", "10/1/2012"),
        with_column("In service", 1985, 2012),
        with_column("Status", "OP", "SB"),
        with_column("Outage", "no", "no"),
        with_column("Retired", "", "2040-01-01"),
        with_column("comment", '"new, 2019\nrebuilt"', '6" pipe'),
        UNITS + "|TOTAL,1200,15",
        UNITS + "|,1200,",
        UNITS + "|Average,600,15",
        UNITS + "|Subtotal,1200,|C,50,99|Grand total,1250,|Average,417,",
        rows("Station,Unit,p_max,cost_lin", "North,1,300,10", ",2,50,99", "South,1,900,20"),
        rows("unit,Plant code,p_max,cost_lin", "1,6041,300,10", "1,6002,900,20"),
        rows("Region,unit,p_max,cost_lin", "North,1,300,10", "South,1,900,20"),
        rows("unit,Region,p_min,p_max,cost_lin", "A,1,0,300,10", "A,2,300,900,20"),
        rows("Plant,Unit,p_min,p_max,cost_lin", "N,1,0,300,10", "N,1,300,900,20"),
    ],
    ids=lambda units: units[-30:],
)
def test_other_units_of_these_kinds(units, run):
    assert run("dispatch units.csv --demand 400", units=units)["cost"] == pytest.approx(5000)


@pytest.mark.parametrize(("size", "is_doubted"), [(1200, True), (1100, False)])
def test_a_last_unit_as_large_as_all_others_runs_with_a_note(size, is_doubted, run):
    answer = run("dispatch units.csv --demand 400", units=UNITS + f"|Fleet,{size},17.5")
    assert answer["cost"] == pytest.approx(300 * 10 + 100 * 17.5)
    assert ("If it is a total" in " ".join(answer["notes"])) == is_doubted


@pytest.mark.parametrize(
    ("second", "is_noted"),
    [("C,-,-", True), ("C,large,cheap", True), ("-,MW,$/MWh", False), ("----,---,---", False)],
)
def test_a_row_of_words_that_joins_the_header_is_noted(second, is_noted, run):
    answer = run("dispatch units.csv --demand 400", units=UNITS.replace("|A", f"|{second}|A"))
    assert answer["cost"] == pytest.approx(5000)
    assert ("part of the header" in " ".join(answer["notes"])) == is_noted


def test_a_note_names_the_columns_that_were_summed(run):
    day = rows("hour,North,South", "1,150,250", "2,100,200")
    answer = run(f"dispatch units.csv --demand day.csv {SUM}", units=UNITS, day=day)
    assert "'North', 'South'" in " ".join(answer["notes"])


def test_two_columns_may_name_a_unit(run):
    units = rows("Werk,Nr,p_max,cost_lin", "Nord,1,300,10", "Süd,1,900,20")
    answer = run("dispatch units.csv --demand 400 --columns Werk=unit Nr=unit", units=units)
    assert answer["units"] == ["Nord 1", "Süd 1"] and answer["cost"] == pytest.approx(5000)


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (with_column("Status", "On", "Off"), "out of service"),
        (with_column("State", "On", "Off"), "out of service"),
        (with_column("Outage", "no", "yes"), "out of service"),
        (with_column("Retired", "FALSE", "TRUE"), "out of service"),
        (with_column("Available", 2000, 1900), "Available: unknown"),
        (UNITS.replace("300,10", "300,n/a"), "row 2, column cost_lin: 'n/a'"),
        (UNITS.replace("300,10", "unknown,unknown"), "row 2, column p_max: 'unknown'"),
        (UNITS.replace("300,10", "#REF!,#REF!"), "row 2, column p_max: '#REF!'"),
        (UNITS.replace("A,", '"A,').replace("B,", '"B,'), "quote"),
        (UNITS + "|Demand,400,", "end in row 3"),
        (UNITS + "|Итого,1200,", "If it is a total, remove it"),
        (UNITS + "|Average,500,17", "looks like a row of totals"),
        (UNITS + "||C,50,", "Write 0"),
    ],
)
def test_what_is_still_refused(units, cause, run):
    refusal = run("dispatch units.csv --demand 400", units=units)
    assert cause in refusal and (": cmotsa " in refusal) == ("Available" in cause)


@pytest.mark.parametrize(
    "change",
    [
        lambda case: case.replace("return;", "").replace(
            "mpc.gencost = [2 0 0 2 1 0", "old.gencost = [2 0 0 2 1 0"
        ),
        lambda case: case.replace("return;", "end\nfunction mpc = older"),
        lambda case: case.replace("mpc", "grid") + "eval('this never runs')",
    ],
    ids=["another struct", "a local function", "code after return"],
)
def test_only_what_would_run_counts(change, tmp_path):
    (tmp_path / "case.m").write_text(change((ODD / "after_return/twobus.m").read_text()))
    assert cm.cheapest_dispatch(cm.load_system(tmp_path / "case.m")).F[0] == pytest.approx(5000)


def test_an_index_of_several_levels_counts():
    units = pd.read_csv(io.StringIO(UNITS.replace("|", "\n")))
    times = pd.date_range("2024-05-06", periods=4, freq="30min")
    by_zone = pd.Series(400.0, pd.MultiIndex.from_product([["North"], times]))
    by_date = pd.Series(400.0, pd.MultiIndex.from_arrays([times.date, times.strftime("%H:%M")]))
    by_hours = pd.Series(400.0, [0.5, 1.0, 1.5, 2.0])
    for demand in (
        by_zone,
        by_date,
        by_zone.rename_axis(["zone", "time"]).to_frame("load"),
        by_hours,
    ):
        assert cm.cheapest_dispatch(cm.load_system(units, demand)).F[0] == pytest.approx(10000)
    plants = units.assign(plant=["N", "S"], unit=1).set_index(["plant", "unit"])
    assert cm.load_system(plants, 400).units.names == ("N 1", "S 1")


def test_a_flag_for_recalculation_does_no_harm_without_formulas(tmp_path):
    book = openpyxl.Workbook()
    for row in (["unit", "p_min", "p_max", "cost_lin"], ["A", 0, 300, 10], ["B", 0, 900, 20]):
        book.active.append(row)
    assert book.calculation.fullCalcOnLoad
    book.save(tmp_path / "units.xlsx")
    assert cm.cheapest_dispatch(cm.load_system(tmp_path / "units.xlsx", 400)).F[0] == 5000


EXPORT = {
    "generators": "name,bus,p_nom,marginal_cost,active|A,x,300,10,1|B,y,900,20,1|C,z,9,1,0",
    "loads": "name,bus,p_set|Town,x,400",
}


@pytest.mark.parametrize(
    ("files", "outcome"),
    [
        ({"buses": "name,carrier|x,AC|y,DC|z,gas|spare,heat"}, 5000),
        ({"buses": "name,carrier|x,heat|y,heat|z,heat"}, 5000),
        ({"generators-marginal_cost": ",A,C|0,15,1|1,15,2"}, 6500),
        ({"generators-efficiency": ",A|0,0.3|1,0.4"}, 5000),
        ({"investment_periods": "period,objective,years"}, 5000),
        (
            {"buses": "name,carrier|x,|y,AC|h,heat", "loads": EXPORT["loads"] + "|Homes,h,50"},
            "'h' carries heat",
        ),
        ({"generators-marginal_cost_quadratic": ",B|0,0.1|1,0.2"}, "'B' varies"),
        (
            {"generators-marginal_cost-pw": "name,A,A|attribute,p_pu,marginal_cost|0,0,9|1,1,9"},
            "'A' varies",
        ),
        ({"investment_periods": "period,objective|2030,1|2040,1"}, "investment_periods"),
    ],
)
def test_other_files_of_an_export(files, outcome, run):
    answer = run("dispatch .", **EXPORT | files)
    assert outcome in answer if isinstance(outcome, str) else answer["cost"] == outcome
