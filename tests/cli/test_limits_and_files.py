"""The command keeps the user's files, and keeps to its time."""

import os
import stat
from pathlib import Path

import matplotlib
import pytest
import scipy.optimize

import cmotsa_lib as cm
from cmotsa_lib.cli import dispatch
from cmotsa_lib.extras import choice
from cmotsa_lib.extras.day import feasibility
from cmotsa_lib.extras.exact import feasibility as conditions
from cmotsa_lib.extras.kinds import kind_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INPUTS = Path(__file__).parent / "inputs"
UNITS = "unit,p_max,cost_lin|A,300,10|B,900,20"
posix = pytest.mark.skipif(os.name != "posix", reason="modes and links differ elsewhere")


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(dispatch, "choose", lambda *_, **__: pytest.fail("It began to solve."))


@pytest.mark.parametrize(
    "link", [None, pytest.param(os.symlink, marks=posix), pytest.param(os.link, marks=posix)]
)
def test_out_never_replaces_a_file_that_was_read(link, run, no_solving):
    Path("plant").mkdir()
    file = Path("plant/units.csv" if link else "plant/dispatch.csv").absolute()
    file.write_text(text := UNITS.replace("|", "\n"))
    if link:
        Path("out").mkdir()
        link(file, "out/front.csv")
    assert "overwrite an input" in run(
        f"dispatch plant --demand 400 --out {'out' if link else 'plant'}"
    )
    assert file.read_text() == text


@pytest.mark.parametrize("out", ["units.csv", "units.csv/results"])
def test_a_place_that_cannot_be_written_is_refused_at_once(out, run, no_solving):
    assert "not a folder" in run(f"dispatch units.csv --demand 400 --out {out}", units=UNITS)


def test_a_read_only_file_is_named_and_kept(run, no_solving):
    (file := Path("front.csv")).write_text("mine")
    file.chmod(0o444)
    assert "front.csv is read-only" in run("dispatch units.csv --demand 400 --out .", units=UNITS)
    with pytest.raises(OSError, match="read-only"):
        cm.save_result(cm.solve(cm.zdt(1), seed=1, iterations=1), file)
    assert file.read_text() == "mine"


@posix
def test_a_mode_and_a_link_stay_whatever_the_users_style(run):
    for name in ("front.csv", "kept.txt", "twin.txt"):
        Path(name).touch(0o600)
    Path("dispatch.csv").symlink_to("kept.txt")
    os.link("twin.txt", "front.pdf")
    with matplotlib.rc_context({"text.usetex": True, "text.latex.preamble": r"\\nonsense"}):
        assert run("dispatch units.csv --demand 400 --out .", units=UNITS)["cost"] == 5000
    assert stat.S_IMODE(Path("front.csv").stat().st_mode) == 0o600
    assert Path("dispatch.csv").is_symlink() and "A,300" in Path("kept.txt").read_text()
    assert Path("twin.txt").read_bytes().startswith(b"%PDF") and not [*Path().glob(".*partial")]


def test_a_compromise_that_sheds_load_says_so(run):
    command = f"dispatch {(INPUTS / 'shedding.csv').as_posix()} --demand 400"
    answer = run(command)
    assert answer["cheapest"]["cost"] == pytest.approx(10600) and answer["cost"] > 1e6
    assert "'shed'" in answer["notes"][-1] and "--weights 1 0" in answer["notes"][-1]
    assert "shed'" not in " ".join(run(f"{command} --weights 1 0")["notes"])
    assert not run("dispatch ieee30_6unit")["notes"]


def test_a_unit_may_export():
    # A makes 200 at 10, and the 50 that are not needed sell at 15.
    assert cm.cheapest_dispatch(cm.load_system(INPUTS / "export.csv", 150)).F[0] == pytest.approx(
        1250
    )


@pytest.mark.parametrize("rule", [{"emission_cap": 0.21}, {"emission_price": 1000.0}])
def test_all_solves_share_one_time_limit(rule, six, monkeypatch):
    """A clock that we move: each solve uses up all the time that it is given."""
    kind, clock = kind_of(six), [0.0]
    monkeypatch.setattr(choice, "time", type("Clock", (), {"perf_counter": lambda: clock[0]}))

    def slow(solve, place):
        def spend(*arguments):
            clock[0] += arguments[place]
            return solve(*arguments)

        return spend

    kind.cheapest, kind.front = slow(kind.cheapest, 3), slow(kind.front, 2)
    choice.choose(kind, choice.Request(points=3, time_limit=10, **rule))
    assert clock[0] == pytest.approx(10)


def test_a_swarm_is_cut_to_the_time_limit(run):
    assert "400 evaluations" in run("dispatch ieee30_6unit --time-limit 0")["method"]
    assert "16,000 evaluations" in run("dispatch ieee30_6unit --time-limit 600")["method"]


@pytest.mark.slow
def test_a_day_that_is_probably_impossible(run, monkeypatch):
    given, search = [], feasibility.find_witness
    monkeypatch.setattr(feasibility, "find_witness", lambda *a: given.append(a[2]) or search(*a))
    monkeypatch.chdir(INPUTS)
    refusal = run("dispatch blocks.csv --demand blocks_day.csv --time-limit 8")
    assert "in hour 2" in refusal and "impossible" in refusal.lower() and "ramps" not in refusal
    assert 0 < sum(given) <= 8


def test_an_error_in_the_model_proves_nothing():
    infeasible = scipy.optimize.linprog([1], [[1]], [-1])
    faulty = scipy.optimize.linprog([1], [[1e30]], [1])
    assert infeasible.status == faulty.status == 2
    assert conditions._is_infeasible(infeasible) and not conditions._is_infeasible(faulty)
