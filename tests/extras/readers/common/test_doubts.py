"""A doubt is told apart from a note, and stands wherever the cost does."""

import copy
import pickle
import warnings
from pathlib import Path

import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main

PLAIN = "unit,p_max,cost_lin|A,100,20|B,300,30|C,250,10"
DOUBTFUL = "unit,p_max,cost_lin,status|A,100,20,on|B,300,30,standby|C,250,10,on"


@pytest.fixture
def printed(run, capfd):
    def command(units, line):
        Path("units.csv").write_text(units.replace("|", "\n"))
        assert main([*line.split(), "--demand", "400"]) == 0
        return capfd.readouterr()

    return command


def test_a_doubt_stands_between_the_cost_and_the_proof(printed):
    out, err = printed(DOUBTFUL, "dispatch units.csv --out results")
    cost, doubt, proof = out.splitlines()[:3]
    assert cost.startswith("Cost 6000") and doubt.startswith("Doubt: ") and "standby" in doubt
    assert proof.startswith("Proven for the table as read:")
    assert "taken as zero" in err and "standby" not in err
    assert Path("results/doubts.txt").read_text().splitlines() == [cost, doubt]

    out, _ = printed(PLAIN, "dispatch units.csv --out results")
    assert out.splitlines()[1].startswith("Proven:")
    assert "standby" not in Path("results/doubts.txt").read_text()


@pytest.mark.parametrize("command", ["dispatch", "check", "audit --cost 6000"])
def test_every_command_gives_the_doubts(command, run, printed):
    line = command.replace(" ", " units.csv ", 1) if " " in command else f"{command} units.csv"
    answer = run(f"{line} --demand 400", units=DOUBTFUL)
    (doubt,) = answer["doubts"]
    assert doubt in answer["notes"] and len(answer["notes"]) > 1
    assert f"Doubt: {doubt}" in printed(DOUBTFUL, line).out
    assert run(f"{line} --demand 400", units=PLAIN)["doubts"] == []


def test_in_python_a_doubt_has_its_own_warning_and_survives_a_copy(tmp_path):
    (tmp_path / "units.csv").write_text(DOUBTFUL.replace("|", "\n"))
    for demand in (400, [400, 300]):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            system = cm.load_system(tmp_path / "units.csv", demand)
        assert [w.category for w in caught] == [UserWarning, cm.DoubtWarning]
        for same in (system, copy.deepcopy(system), pickle.loads(pickle.dumps(system))):
            assert same.doubts == (str(caught[1].message),)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", [*cm.bundled_systems(), *cm.bundled_systems(days=True)])
def test_the_bundled_tables_raise_no_doubt(name):
    assert cm.load_system(name, encoding="utf-8").doubts == ()
