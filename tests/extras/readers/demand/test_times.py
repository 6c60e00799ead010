"""Time as it comes: any one length of period, in the usual spellings, picked from a year."""

import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNITS = pd.DataFrame({"p_max": [300, 300], "cost_lin": [20, 50]})


def day(folder, text, **options):
    (folder / "day.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return cm.load_system(UNITS, folder / "day.csv", **options)


@pytest.mark.parametrize("minutes", [5, 15, 30, 60, 180])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M-05:00", "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M:%S", "%d %b %Y %H:%M", '"%B %d, %Y %H:%M"',
        "%d-%b-%y %H:%M", "%a %d %B %Y %H:%M CET", "%H:%M", "%Y%m%d %H:%M",
        "%b %d %H:%M", "serial", "span", "epoch",
    ],
)  # fmt: skip
def test_timestamps_under_any_header_set_the_step(form, minutes, tmp_path):
    times = pd.date_range("2024-03-05 23:00", periods=16, freq=f"{minutes}min")
    texts = {
        "serial": [f"{(t - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.5f}" for t in times],
        "span": [f"{t:%d.%m.%Y %H:%M} - {t + times.freq:%d.%m.%Y %H:%M}" for t in times],
        "epoch": [int(t.timestamp()) for t in times],
    }.get(form) or times.strftime(form)
    found = day(
        tmp_path, "Whenever (CET/CEST),Load Forecast (MW)|" + "|".join(f"{t},200" for t in texts)
    )
    assert (found.hours, found.step) == (16, pytest.approx(minutes / 60))


@pytest.mark.parametrize(
    ("text", "options", "step", "demand"),
    [
        ("Interval (15 min),Load (MW)|1,200|2,250", {}, 0.25, [200, 250]),
        ("Half-hourly load|period,load|1,200|2,250", {}, 0.5, [200, 250]),
        ("period,load|1,200|2,250", {"step": 0.25}, 0.25, [200, 250]),
        ("hour,load|0,200|0.5,250|1,300", {}, 0.5, [200, 250, 300]),
        ("hour,load|0,200|3,250|6,300", {}, 3, [200, 250, 300]),
        ("Time (min),load|0,200|15,250|30,300", {}, 0.25, [200, 250, 300]),
        ("time,Load (MWh)|00:00,50|00:15,60", {}, 0.25, [200, 240]),
        ("HE,Load,Wind Generation (MW)|1,200,0|2,250,0", {}, 1, [200, 250]),
        ("Year,Month,Day,Period,Load|2020,1,31,24,200|2020,2,1,1,250", {}, 1, [200, 250]),
        (
            "Year,Month,Day,Hour,Minute,Load|2020,1,31,23,30,200|2020,2,1,0,0,250",
            {},
            0.5,
            [200, 250],
        ),
        (
            "date,time,load|6 May 2024,23:45,200|6 May 2024,24:00,250|7 May 2024,00:15,9",
            {},
            0.25,
            [200, 250, 9],
        ),
        (
            "Start,End,Load|2024-05-06 00:00,2024-05-06 00:30,200|"
            "2024-05-06 00:30,2024-05-06 01:00,250",
            {},
            0.5,
            [200, 250],
        ),
        ("time,load|2024-05-06 00:00-01:00,200|2024-05-06 01:00-02:00,250", {}, 1, [200, 250]),
        (
            'Time,"Actual Total Load [MW] - BZN"|00:00 - 01:00,200|01:00 - 02:00,250',
            {},
            1,
            [200, 250],
        ),
        (
            "time,value,unit|00:00,200000,kW|00:30,250000,kW",
            {"columns": {"value": "demand"}},
            0.5,
            [200, 250],
        ),
        (
            "time,load|2024-03-31 01:00,200|2024-03-31 03:00,250|2024-03-31 04:00,9",
            {},
            1,
            [200, 250, 9],
        ),
        (
            "time,load|2024-10-27 02:30,200|2024-10-27 02:45,250|2024-10-27 02:00,9",
            {},
            0.25,
            [200, 250, 9],
        ),
        ("time,load|2024-11-03 01:00 EDT,200|2024-11-03 01:00 EST,250", {}, 1, [200, 250]),
        (
            "Date,Period,Demand|" + "|".join(f"2024-05-06,{k},200" for k in range(1, 49)),
            {},
            0.5,
            [200] * 48,
        ),
        (
            "hour,N,S,Price|1,100,50,7|2,200,50,8",
            {"columns": {"N": "demand", 3: "demand", "Price": "ignore"}},
            1,
            [150, 250],
        ),
        ("hour,load|1,100|2,200|3,250|4,n/a", {"start": 2, "hours": 2}, 1, [200, 250]),
        ("date,load|2024-05-06,200|2024-05-07,250", {"step": 24}, 24, [200, 250]),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_other_ways_to_tell_the_time(text, options, step, demand, tmp_path):
    found = day(tmp_path, text, **options)
    assert (found.step, found.demand.tolist()) == (step, demand)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (
            "datetime_utc,zone,mw|2024-01-01 00:00,N,200|2024-01-01 00:00,S,220",
            {},
            "each zone a column",
        ),
        ("time,load|2024-05-06 01:00,2|2024-05-06 03:00,2|2024-05-06 04:00,2", {}, "hour missing"),
        ("time,load|2024-05-06 02:00,2|2024-05-06 03:00,2|2024-05-06 01:00,2", {}, "back in time"),
        ("time,load|0,2|5,2|10,2", {}, "Give --step"),
        (
            "date,period,load|" + "|".join(f"2024-05-06,{k},2" for k in range(1, 31)),
            {},
            "Give --step",
        ),
        ("time,load|00:00,2|00:15,2", {"step": 1}, "15 minutes apart, but the step is 1 hour"),
        ("time,load|00:00,2|00:15,2", {"hours": 1}, "needs 4 periods"),
        ("time,load|2024-05-06 00:00,2|2024-05-06 01:00,2", {"start": "2024-05-07"}, "run from"),
        ("hour,demand,Solar (W/m2)|1,400,0|2,400,650", {}, "'W/m2'"),
        ("hour,demand,Solar W/m2|1,400,0|2,400,650", {}, "'W/m2'"),
        ("hour,Actual load,Load forecast|1,400,410", {}, "more than one column gives the demand"),
        (
            "time,load|01/02/2024 00:00,1|01/02/2024 01:00,2|02/01/2024 00:00,3|02/01/2024 01:00,4",
            {"start": "2024-02-01", "hours": 2},
            "day and month",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_what_is_asked_for(text, options, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        day(tmp_path, text, **options)


def test_a_day_from_a_year_with_its_clock_changes(tmp_path, capfd):
    times = pd.date_range("2023-01-01", "2023-12-31 23:30", freq="30min", tz="Europe/Berlin")
    year = pd.DataFrame(
        {"Stamp": times.strftime("%d/%m/%Y %H:%M"), "load": 100 + times.day_of_year}
    )
    year.to_csv(tmp_path / "year.csv", index=False)
    for start, first in (("2023-05-06", 226), ("2023-03-26", 185), ("2023-10-29 00:00", 402)):
        found = cm.load_system(UNITS, tmp_path / "year.csv", start=start, hours=24)
        assert (found.hours, found.demand[0]) == (48, first)
    assert "daylight saving" in found.notes[-1]
    UNITS.to_csv(tmp_path / "units.csv", index=False)
    command = ["dispatch", str(tmp_path / "units.csv"), "--demand", str(tmp_path / "year.csv")]
    assert main(command) == 2 and "--start" in capfd.readouterr().err
    assert main([*command, "--start", "2023-01-01", "--hours", "2"]) == 0
    printed = capfd.readouterr().out
    assert "4 periods of 30 minutes" in printed and f"Cost {2 * 20 * 101} $" in printed


def test_a_list_takes_a_step_and_a_number_does_not():
    found = cm.load_system(UNITS, [200, 210, 205, 190], step=0.25)
    assert cm.cheapest_dispatch(found).F[0] == pytest.approx(20 * 805 / 4)
    for demand, options in ((200, {"step": 0.25}), ([200], {"step": 0}), ([200], {"hours": -1})):
        with pytest.raises(ValueError, match="step|hours"):
            cm.load_system(UNITS, demand, **options)
