"""Ordinary files open, the user's word is final, and the answer says how they were read."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from meaningless import files_and_cost
from openpyxl.styles import Font
from oracles import seeds

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.extras.readers.common import errors

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ORDINARY = Path(__file__).parent / "inputs/ordinary"
UNITS = "unit,p_max,cost_lin|Alder,200,10|Birch,300,20"  # 300 MW cost 4,000
DAY = "--demand day.csv"
MAY_6 = f"{DAY} --start 2024-05-06 --hours 24"


@pytest.mark.parametrize(
    ("folder", "arguments", "cost"),
    [
        *(
            (name, "units.csv --demand 300", 4000)
            for name in ("status_column", "voltage_column", "serial_number", "bracket_remark")
        ),
        ("title_with_unit", "units.csv --demand 300", 4000),
        ("hash_names", "units.csv --demand 300", 4000),
        ("month_column", f"units.csv {DAY}", 13200),
        ("title_sets_step", f"units.csv {DAY}", 13200),
        ("title_sets_step", f"units.csv {DAY} --step 1", 13200),
        ("utc_and_local", f"units.csv {MAY_6}", 48000),
        ("hour_ending", f"units.csv {MAY_6}", 48000),
        ("blocks_of_day", f"units.csv {DAY} --step 0.25", 48000),
        ("hhmm_hours", f"units.csv {DAY}", 13200),
        ("mend_drops_zone", f"units.csv {DAY} --columns *=demand", 6200),
        ("pypsa_numbered_loads", ".", 13200),
        ("pypsa_numbered_loads", ". --columns *=ignore", 13200),
        ("pypsa_numbered_loads", ". --columns 2=ignore", 5620),
        ("newest_first", f"units.csv {DAY}", 13200),
        ("zones_in_rows", f"units.csv {DAY} --where zone=North,South", 13200),
        ("zones_in_rows", f"units.csv {DAY} --where zone=north", 5300),
        (
            "gams_one_space",
            "fleet.gms --demand 300 --columns a=cost_quad b=cost_lin c=cost_const",
            4000,
        ),
    ],
)
def test_ordinary_files(folder, arguments, cost, run, monkeypatch):
    monkeypatch.chdir(ORDINARY / folder)
    assert run(f"dispatch {arguments}")["cost"] == pytest.approx(cost)


def test_blocks_are_not_taken_for_hours(run, monkeypatch):
    monkeypatch.chdir(ORDINARY / "blocks_of_day")
    assert "Give --step in hours: 0.25" in run(f"dispatch units.csv {DAY}")
    for header in ("Interval", "t", "No"):
        day = pd.DataFrame({header: range(1, 97), "load": 200})
        assert "give --step 0.25" in cm.load_system("units.csv", day).notes[-1]


@pytest.mark.parametrize("seed", seeds(210))
def test_one_more_thing_without_a_meaning_changes_nothing(seed, tmp_path):
    texts, demand, cost, _ = files_and_cost(seed)
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    system = cm.load_system(tmp_path, demand)
    assert cm.cheapest_dispatch(system).F[0] == pytest.approx(cost), texts
    assert system.labels.power == "MW" and system.labels.cost in ("$/h", "$")


def units_with(header, first, second):
    return f"unit,p_max,cost_lin,{header}|Alder,200,10,{first}|Birch,300,20,{second}"


def many(count, before, cell):
    names = ",".join(f"Col{chr(65 + k)}x" for k in range(count))
    header, *rows = before.split("|")
    return "|".join([f"{header},{names}", *(row + f",{cell}" * count for row in rows)])


ZONES = "|".join(f"2024-05-06 0{t}:00,{z}" for t in (0, 1) for z in ("N,100", "S,200", "RTO,300"))


@pytest.mark.parametrize(
    ("units", "day", "blanks", "cost"),
    [
        (units_with("Start cost", 90, 70), "", {}, 4000),
        (units_with("Derate", 3, 4), "", {"TERM": "ignore"}, 4000),
        (units_with("Status", "Operating", "Dormant"), "", {"TERM": "ignore"}, 4000),
        (units_with("Fixed", 5, 7), "", {"TERM": "cost_const"}, 4012),
        (UNITS.replace("p_max", "p_max (MVA)"), "", {"FACTOR": "1"}, 4000),
        (UNITS.replace("p_max", "p_max (MVA)"), "", {"FACTOR": "0.8"}, 4400),
        (UNITS.replace("cost_lin", "cost_lin x10^3"), "", {"FACTOR": "1e-3"}, 4),
        (UNITS.replace("cost_lin", "cost_lin ($/MW2h)"), "", {"FACTOR": "1"}, 4000),
        ("unit,p_max (MW),cost_lin ($/kWh)|A,200,0.01|B,300,0.02", "", {"FACTOR": "1000"}, 4000),
        (units_with("p_min (%)", 0, 50), "", {"FACTOR": "3"}, 4500),
        ("Costs in thousands|" + UNITS, "", {"FACTOR": "1000"}, 4e6),
        ("Limits in kVA|" + UNITS, "", {"FACTOR": "1"}, 4000),
        (UNITS.replace("Birch", "Total"), "", {}, 4000),
        ("Type,Units,p_max,cost_lin|Coal,3,200,10|Gas,2,300,20", "", {}, 4000),
        (many(20, UNITS, 7), "", {"COLUMN=TERM": "ColAx=cost_const"}, 4014),
        (
            UNITS,
            "hour,Eastvale,Longford,Templeton|1,100,80,60|2,110,90,70",
            {"TERM": "demand"},
            6200,
        ),
        (UNITS, "hour,WA,ID|1,100,80|2,110,90", {"TERM": "demand"}, 3800),
        (UNITS, "hour,load,Price,Price|1,300,7,8|2,300,7,9", {"TERM": "ignore"}, 8000),
        (UNITS, "hour,50Hertz,Amprion|1,100,200|2,100,200", {"TERM": "demand"}, 8000),
        (UNITS, many(20, "hour|1|2", 300), {"COLUMN=TERM": "ColBx=demand"}, 8000),
        (UNITS, "hour,load (pu)|1,3|2,3", {"FACTOR": "100"}, 8000),
        (UNITS, "hour,load,Solar (W/m2)|1,300,0|2,400,500", {"FACTOR": "0.2"}, 8000),
        (UNITS, f"time,zone,mw|{ZONES}", {}, 8000),
        (UNITS, f"time,kind,mw|{ZONES}", {"VALUE": "RTO"}, 8000),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_each_suggested_mend_gives_the_right_answer(units, day, blanks, cost, run):
    demand = DAY if day else "--demand 300"
    refusal = run(f"dispatch units.csv {demand}", units=units, **({"day": day} if day else {}))
    command = refusal.partition(": cmotsa ")[2]
    assert len(refusal) < 800 and command
    for blank, value in blanks.items():
        assert blank in command
        command = command.replace(blank, value)
    assert run(command)["cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("units", "entry"),
    [
        (UNITS.replace("p_max", "Rating (MVA)"), "Rating=p_max"),
        (UNITS.replace("cost_lin", "b ($/GJ)"), "b=cost_lin"),
        ("Limits in kVA|" + UNITS, "p_max=p_max"),
        ("Costs in thousands|" + UNITS, "cost_lin=cost_lin"),
    ],
)
def test_a_named_column_is_settled_with_its_bracket_and_title(units, entry, run):
    answer = run(f"dispatch units.csv --demand 300 --columns {entry}", units=units)
    assert answer["cost"] == pytest.approx(4000) and len(answer["notes"]) == 2


@pytest.mark.parametrize(
    ("units", "flags", "cause"),
    [
        (units_with("Active", "yes", "no"), "", "out of service"),
        (units_with("In service", 1, 0), "", "out of service"),
        (units_with("In service", "x", ""), "", "out of service"),
        (units_with("Status", "In Betrieb", "Stillgelegt"), "", "out of service"),
        (units_with("Phase", "running", "retired"), "", "out of service"),
        (units_with("Available", "80%", "80%"), "", "Available: unknown"),
        (units_with("Summer", "180 MW", "250 MW"), "", "Summer: unknown"),
        (units_with("Fuel", 3.5, 4.2), "", "fuel prices"),
        ("Costs x 10^-2|" + UNITS.replace("cost_lin", "b"), "--columns b=cost_lin", "a factor"),
        ("Costs in $/kWh|" + UNITS.replace("p_max", "p_max (MW)"), "", r"states \$/kWh"),
        (UNITS.replace("p_max", "p_max (100 MW)"), "", "no unit that we can apply"),
        (UNITS, "--columns cost_lin=cost_lin*x", "must be a number"),
        ("unit,p_max,cost_lin,,unit,p_max,cost_lin|A,200,10,,B,300,20", "", "side by side"),
        ("unit,p_max,cost_lin,,hour,demand|A,200,10,,1,50|B,300,20,,2,60", "", "side by side"),
        ("unit,p_max,cost_lin,,B1,B2|A,200,10,,1,5|B,300,20,,2,6|,,,,3,7", "", "side by side"),
    ],
    ids=lambda value: value[:40],
)
def test_what_could_change_the_answer_is_still_refused(units, flags, cause, run):
    assert re.search(cause, run(f"dispatch units.csv --demand 300 {flags}", units=units))


def test_a_script_is_refused_as_code(tmp_path):
    (tmp_path / "eld.m").write_text("n = 3;\nfor i = 1:n\n  P(i) = 10 * i;\nend\n")
    with pytest.raises(ValueError, match="line 2.*is code"):
        cm.load_system(tmp_path / "eld.m", 300)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("#1|#2|# Old|Peaker", ("#1", "#2", "Peaker")),
        ("#1 Coal|Peaker", ("#1 Coal", "Peaker")),
        ("1|#2|#3|4", ("1", "4")),
    ],
)
def test_a_hash_before_a_number_may_begin_a_name(text, names, run):
    units = "|".join(["unit,p_max,cost_lin", *(f"{name},200,10" for name in text.split("|"))])
    assert tuple(run("check units.csv", units=units)["units"]) == names


def test_a_struck_cell_counts_only_where_it_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["unit", "p_max", "cost_lin", "notes"], ["A", 300, 10, "old name"]):
        book.active.append(row)
    for place, flags in (("D2", None), ("A2", {"unit": "unit"}), ("B2", {"p_max": "p_max"})):
        book.active[place].font = Font(strike=True)
        book.save(tmp_path / "u.xlsx")
        assert cm.load_system(tmp_path / "u.xlsx", 9, columns=flags).upper.tolist() == [300]
        if flags:
            with pytest.raises(ValueError, match=f"{place} is struck through"):
                cm.load_system(tmp_path / "u.xlsx", 9)
        book.active[place].font = Font()


@pytest.mark.parametrize(
    ("day", "flags", "step", "source"),
    [
        ("Half-hourly load|period,load|1,9|2,9", "", 0.5, "the title 'Half-hourly load'"),
        ("Half-hourly load from 5-min meters|t,load|1,9|2,9", "", 0.5, "the title"),
        ("Half-hourly load|Slot (15 min),load|1,9|2,9", "", 0.25, "the header 'Slot (15 min)'"),
        ("Half-hourly load|hour,load|1,9|2,9", "", 1, "column 'hour'"),
        ("Slot (15 min),load|00:00,9|01:00,9", "", 1, "column 'Slot (15 min)'"),
        ("t,Load (15 min),resolution|1,9,PT30M|2,9,PT30M", "", 0.5, "column 'resolution'"),
        ("Slot (15 min),load|1,9|2,9", "--step 2", 2, "--step"),
        ("Read from 15-min meters|load|9|9", "", 1, "assumed"),
        ("time,load|0000,9|0015,9|0030,9", "", 0.25, "column 'time'"),
        ("Hour,load|2230,9|2300,9|2330,9|0,9", "", 0.5, "column 'Hour'"),
        ("Hour,load|100,9|101,9|102,9", "", 1, "column 'Hour'"),
        ("Time (min),load|0,9|100,9|200,9", "", 100 / 60, "column 'Time (min)'"),
        ("day,load|1,9|2,9", "--step 24", 24, "--step"),
        ("time,load|00:00,9|00:15,9", "--step 1 --columns time=ignore", 1, "--step"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_the_step_comes_from_the_highest_source(day, flags, step, source, run):
    answer = run(f"check units.csv {DAY} {flags}", units=UNITS, day=day)
    assert answer["periods"]["step"] == pytest.approx(step)
    assert answer["periods"]["step_from"].startswith(source)
    assert "title" not in source or "not used" not in " ".join(answer["notes"])


def test_rows_of_days_are_not_taken_for_hours(run):
    assert "Give --step" in run(f"check units.csv {DAY}", units=UNITS, day="day,load|1,9|2,9")


def published(form, start, minutes):
    """Three local days of New York, whose load is 100 times the day's place plus the hour."""
    step = pd.Timedelta(minutes=minutes)
    first = pd.Timestamp(start, tz="America/New_York")
    local = pd.date_range(first, first + pd.DateOffset(days=3), freq=step, inclusive="left")
    utc, iso, us = local.tz_convert("UTC"), "%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M:%S %p"
    count = pd.Series(1, local).groupby(local.date).cumsum().to_numpy()
    columns = {
        "PJM": {
            "datetime_beginning_utc": utc.strftime(us),
            "datetime_beginning_ept": local.strftime(us),
        },
        "offsets": {"cet_timestamp": [*map(str, local)], "stamp": utc.strftime("%Y-%m-%dT%H:%MZ")},
        "EIA": {
            "Local Time at End of Hour": (local + step).strftime(us),
            "UTC Time at End of Hour": (utc + step).strftime(us),
        },
        "CAISO": {
            "INTERVALENDTIME_GMT": (utc + step).strftime(iso),
            "OPR_DT": local.strftime("%Y-%m-%d"),
            "Period": count,
        },
        "clock only": {"Time (UTC)": utc.strftime(iso), "Local time": local.strftime("%H:%M")},
        "AEMO": {"SETTLEMENTDATE": (local + step).strftime("%Y/%m/%d %H:%M:%S")},
        "ending": {"IntervalEnding": (local + step).strftime(iso)},
        "both ends": {"End": (local + step).strftime(iso), "Start": local.strftime(iso)},
    }[form]
    days = (local.tz_localize(None).normalize() - pd.Timestamp(start)).days
    return pd.DataFrame(columns | {"load": 100 * days + local.hour})


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(("start", "minutes"), [("2024-05-05", 60), ("2024-11-02", 30)])
@pytest.mark.parametrize(
    "form", ["PJM", "offsets", "EIA", "CAISO", "clock only", "AEMO", "ending", "both ends"]
)
def test_start_is_the_local_day(form, start, minutes, newest_first):
    table = published(form, start, minutes)
    second = table["load"][table["load"] // 100 == 1].tolist()  # in November, of 25 hours
    units = pd.DataFrame({"p_max": [900], "cost_lin": [1]})
    wanted = dict(start=str(pd.Timestamp(start) + pd.Timedelta(days=1))[:10])
    rows = table[::-1] if newest_first else table
    day = cm.load_system(units, rows, **wanted, hours=len(second) * minutes / 60)
    assert day.demand.tolist() == second
    if form != "CAISO":  # its count of periods is no clock after the clocks change
        assert cm.load_system(units, rows, start=wanted["start"] + " 07:00").demand[0] == 107


def test_the_newest_day_may_come_first_with_its_hours_rising(run):
    day = "date,hour,load|2024-05-07,1,3|2024-05-07,2,4|2024-05-06,23,1|2024-05-06,24,2"
    assert run(f"check units.csv {DAY}", units=UNITS, day=day)["demand"] == [1, 2, 3, 4]


NYISO = "Time Stamp,Time Zone,Name,PTID,Integrated Load|" + "|".join(
    f"11/03/2024 {time},{name},{load + k}"
    for k, time in enumerate(["00:00:00,EDT", "01:00:00,EDT", "01:00:00,EST", "02:00:00,EST"])
    for name, load in (("CAPITL,61757", 10), ("N.Y.C.,61761", 50), ("HUD VL,61758", 7))
)
PJM = "datetime_beginning_utc,datetime_beginning_ept,zone,load_area,mw,is_verified|" + "|".join(
    f"5/6/2024 {4 + t}:00:00 AM,5/6/2024 {t or 12}:00:00 AM,{area},{load + t},TRUE"
    for area, load in (("AEP,AEPAPT", 10), ("AEP,AEPIMP", 20), ("DOM,DOM", 50), ("RTO,RTO", 82))
    for t in range(3)
)


@pytest.mark.parametrize(
    ("day", "where", "demand"),
    [
        (NYISO, {"Name": ["N.Y.C.", "HUD VL"]}, [57, 59, 61, 63]),
        (NYISO, {"PTID": 61757}, [10, 11, 12, 13]),
        (PJM.replace("AEP,AEPAPT", "aep,AEPAPT", 1), {"zone": "AEP"}, [30, 32, 34]),
        (PJM, {"zone": "AEP,DOM", "load_area": ["AEPIMP", "DOM"]}, [70, 72, 74]),
    ],
    ids=["NYISO", "by number", "a zone's areas", "two columns"],
)
def test_where_picks_zones_and_sums_them(day, where, demand, run):
    assert "--where" in run(f"check units.csv {DAY}", units=UNITS, day=day)
    assert cm.load_system("units.csv", "day.csv", where=where).demand.tolist() == demand


@pytest.mark.parametrize(
    ("day", "flags", "cause"),
    [
        (PJM, "--where zone=AEB", "no row has 'AEB'.*Did you mean 'AEP'"),
        (PJM, "--where zones=AEP", "no column.*Did you mean 'zone'"),
        (PJM, "--where zone=AEP load_area=DOM", "no row fits"),
        (NYISO.rpartition("|")[0], "--where 'Name=CAPITL,HUD VL'", "do not have the same times"),
        (f"time,zone,mw|{ZONES}|{ZONES}", "--where zone=N", "repeats a time"),
    ],
    ids=lambda value: value[:20],
)
def test_where_never_sums_what_does_not_fit(day, flags, cause, run):
    assert re.search(cause, run(f"check units.csv {DAY} {flags}", units=UNITS, day=day))


def test_the_answer_says_which_periods_were_read(monkeypatch, capfd):
    monkeypatch.chdir(ORDINARY / "utc_and_local")
    for command in ("dispatch", "check"):
        assert main([command, "units.csv", *MAY_6.split()]) == 0
        assert (
            "Periods: 2024-05-06 00:00 (--start) to 2024-05-06 23:00 (--hours), by column "
            "'time_local'; step 1 h (column 'time_utc')"
        ) in capfd.readouterr().out
        main([command, "units.csv", *MAY_6.split(), "--json"])
        assert json.loads(capfd.readouterr().out)["periods"]["last"] == "2024-05-06 23:00"


def test_what_was_used_is_not_called_unused(run, tmp_path):
    answer = run(f"check units.csv {DAY}", units=UNITS, day="Load of 2024 in kW|load|9000|8000")
    assert answer["demand"] == [9, 8] and "not used" not in str(answer["notes"])
    assert main(["template", "plant.xlsx", "--day"]) == 0
    assert not cm.load_system("plant.xlsx", tmp_path / "plant.xlsx").notes


def test_a_command_is_quoted_for_the_users_shell(monkeypatch):
    words = ["cmotsa", r"C:\my data\u.csv", "--columns", "*=ignore", "a=cost_lin", 'b"&=x', "d e\\"]
    assert shlex.split(errors.as_typed(words)) == words
    monkeypatch.setattr(errors, "_on_windows", lambda: True)
    expected = r'cmotsa "C:\my data\u.csv" --columns "*=ignore" a=cost_lin "b""&=x" "d e\\"'
    assert errors.as_typed(words) == expected
