import csv
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main

NAMES = ["=SUM(A1)", "a_b & 5% <b>", r"$\x$"]


@pytest.fixture
def units(frame, tmp_path):
    frame.assign(unit=NAMES).to_csv(tmp_path / "units.csv", index=False)
    return str(tmp_path / "units.csv")


@pytest.mark.parametrize("method", [[], ["--exact", "--points", "9"]])
def test_dispatch(units, tmp_path, capfd, method):
    out = tmp_path / "a folder"
    assert (
        main(
            [
                "dispatch",
                units,
                "--demand",
                "900",
                "--weights",
                "0.6",
                "0.4",
                "--json",
                "--out",
                str(out),
                *method,
            ]
        )
        == 0
    )
    answer = json.loads(capfd.readouterr().out)
    assert answer["units"] == NAMES and sum(answer["dispatch"]) == pytest.approx(900)
    header, *rows = csv.reader((out / "front.csv").read_text().splitlines())
    assert header[-3:] == ["'=SUM(A1)", *NAMES[1:]]
    front = np.array(rows, float)
    assert front[:, 0].argmax() == cm.topsis(front[:, 1:3], (0.6, 0.4)).best
    assert (out / "front.png").read_bytes().startswith(b"\x89PNG")


def test_an_exact_cap_is_met_to_the_unit(units, capfd):
    main(
        [
            "dispatch",
            units,
            "--demand",
            "900",
            "--exact",
            "--points",
            "3",
            "--emission-cap",
            "700",
            "--json",
        ]
    )
    assert 699.9 < json.loads(capfd.readouterr().out)["emission"] <= 700


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_templates_solve_and_are_not_overwritten(name, tmp_path, capfd):
    file = str(tmp_path / name)
    assert [main(["template", file]), main(["dispatch", file, "--demand", "900"])] == [0, 0]
    assert "kg/h" in capfd.readouterr().out
    assert main(["template", file]) == 2


def test_audit(capfd):
    assert main(["audit", "basu_10unit", "--no-losses", "--cost", "105660", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["verdict"] == "unattainable"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("dispatch nowhere.csv --demand 9", "nowhere.csv"),
        ("dispatch gaing_6unit --demand 1e6", "can serve"),
        ("dispatch gaing_6unit --demand lots", "--demand"),
        ("dispatch gaing_6unit --weights 1 1", "sum to 1"),
        ("audit gaing_6unit", "Nothing to audit"),
        ("audit gaing_6unit --dispatch 1 2", "2 outputs for 6 units"),
        ("reproduce --set rnus=3", "Did you mean 'runs'"),
        ("reproduce --set runs=many", "runs takes a value like"),
        ("reproduce --only 77", "Unknown notebook"),
    ],
)
def test_bad_input_is_one_line(arguments, cause, capfd):
    assert main(arguments.split()) == 2
    printed = capfd.readouterr()
    assert cause in printed.err and printed.err.count("\n") == 1 and not printed.out


def answer_of(capfd, *arguments):
    assert main(["dispatch", *map(str, arguments), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_prices_and_the_fuzzy_choice(six, capfd):
    priced = answer_of(capfd, "ieee30_6unit", "--emission-price", 1000)
    expected = cm.cheapest_dispatch(six, emission_price=1000)
    assert priced["marginal_price"] == pytest.approx(expected.marginal_price)
    assert priced["priced_lower_bound"] == pytest.approx(expected.F @ [1, 1000], rel=1e-7)
    fuzzy = answer_of(capfd, "ieee30_6unit", "--fuzzy")
    assert fuzzy["cost"] == answer_of(capfd, "ieee30_6unit")["fuzzy_compromise"]["cost"]
    capped = cm.cheapest_dispatch(six, fuzzy["emission"])
    assert fuzzy["marginal_price"] == pytest.approx(capped.marginal_price, rel=1e-5)
    assert answer_of(capfd, "ieee30_6unit", "--weights", 0, 1)["marginal_price"] is None


def test_a_day_from_the_templates(tmp_path, capfd):
    units, day, out = (tmp_path / name for name in ("units.csv", "day.csv", "out"))
    assert [main(["template", str(units)]), main(["template", str(day), "--day"])] == [0, 0]
    assert "made-up" in day.read_text() and "made up" in capfd.readouterr().out
    answer = answer_of(capfd, units, "--demand", day, "--points", 5, "--out", out)
    assert np.shape(answer["dispatch"]) == (24, 3) and answer["method"].startswith("Certified")
    assert len(list(out.iterdir())) == 6
    assert (
        main(["audit", str(units), "--demand", str(day), "--dispatch", f"{out}/schedule.csv"]) == 0
    )
    assert capfd.readouterr().out.startswith("Attainable")
    assert main(["template", str(tmp_path / "plant.xlsx"), "--day"]) == 0
    assert cm.load_system(tmp_path / "plant.xlsx").hours == 24


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_stops_early_is_no_error(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cmotsa_lib", "check", "ieee30_6unit"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, env=environment)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
