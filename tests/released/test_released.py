"""What was released keeps working: import paths, arguments and saved files."""

import functools
import inspect
import subprocess
import sys
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from unittest import mock

import joblib
import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib import commands, reproduce
from cmotsa_lib.exact import branch
from cmotsa_lib.files import bundled
from cmotsa_lib.paper import beyond, claims, dispatch_tables
from cmotsa_lib.paper.companion import Companion

HERE = Path(__file__).parent
NAMES = [line.split(" ", 1) for line in (HERE / "names.txt").read_text().splitlines()[2:]]
# Their two releases disagree on the order of the arguments; tests below call each in both ways.
TWO_ORDERS = {"peer", "unit_objectives", "Relaxation.__init__", "propose"}
RENAMED_FIELDS = {"insisted=": "taken_as_given=", "gave=": "taken_from_titles="}  # tested below


@pytest.mark.parametrize("module", sorted({module for module, _ in NAMES}))
def test_every_released_name_imports_and_takes_its_arguments(module):
    imported = import_module(f"cmotsa_lib.{module}".rstrip("."))
    for entry in (entry for place, entry in NAMES if place == module):
        path, _, listed = entry.rstrip(")").partition("(")
        thing = functools.reduce(getattr, path.split("."), imported)
        if not listed or not callable(thing) or path in TWO_ORDERS:
            continue
        listed = ", ".join(RENAMED_FIELDS.get(name, name) for name in listed.split(", "))
        arguments = [name for name in listed.split(", ") if name != "cls"]
        signature = inspect.signature(getattr(thing, "py_func", thing))
        in_order = [name.rstrip("=") for name in listed.partition("*")[0].split(", ") if name]
        in_order = [name for name in in_order if name != "cls"]
        assert list(signature.parameters)[: len(in_order)] == in_order, entry
        signature.bind(**{name.rstrip("="): None for name in arguments if name != "*"})
        if not inspect.isclass(thing):
            signature.bind(**{name: None for name in arguments if name[-1] not in "=*"})


def test_renamed_fields_and_methods_keep_their_old_names(six):
    from cmotsa_lib.extras.kinds import kind_of
    from cmotsa_lib.extras.readers.layout import Column, Layout

    column = Column(1, ["a"], {}, insisted=True)
    assert column.insisted and column.taken_as_given
    column.insisted = False
    assert not column.taken_as_given
    assert Layout(None, 0, [], [], [], gave={"a": ["b"]}).taken_from_titles == {"a": ["b"]}
    assert kind_of(six).facts(cm.cheapest_dispatch(six)).F[0] == pytest.approx(605.9984, abs=1e-3)


def test_old_modules_are_still_attributes():
    code = (
        "import cmotsa_lib as cm\n"
        "print(cm.exact.front.END_GAP, cm.search.registry.solve is cm.solve, cm.studies.study is "
        "cm.study, cm.report.table.Cell(1, 'd'), hasattr(cm, 'nothing'))\n"
        "from cmotsa_lib.reproduce import *; print(len(PAPER_PROFILE), callable(plan))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["1e-07", "True", "True", "1", "False", "5", "True"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("reading.sheets.MOST_CELLS", "extras.readers.formats.sheet.MOST_CELLS"),
        ("day.trades.WARMTH", "extras.day.trades.TEMPERATURE"),
    ],
)
def test_a_patch_on_an_old_path_acts_and_is_undone(old, new):
    module, _, name = f"cmotsa_lib.{new}".rpartition(".")
    values = vars(import_module(module))
    before = values[name]
    with mock.patch(f"cmotsa_lib.{old}", 7):
        assert values[name] == 7
    assert values[name] == before


@pytest.mark.parametrize("name", ["format1_run.npz", "format1_run_of_1.1.npz"])
def test_a_format_1_file_still_opens(name, six):
    result = cm.load_result(HERE / name)
    assert (result.algorithm, result.seed, result.evaluations) == ("cmotsa", 1, 160)
    np.testing.assert_allclose(six.evaluate(result.X), result.F)


def test_the_readers_of_the_first_release():
    from cmotsa_lib.dispatch import loss_table, numbers, sheets, unit_table

    folder, system = bundled("data") / "systems/gaing_6unit", cm.load_system("gaing_6unit")
    (sheet,) = sheets.read_sheets(folder / "units.csv")
    units = unit_table.read_units(sheet, {})
    losses = loss_table.read_losses(sheets.read_sheets(folder / "loss_B.csv"), units)
    assert unit_table.find_header(sheet, {}) == 1 and numbers.plain_text("−1") == "-1"
    np.testing.assert_equal([units.curves(), losses.B], [system.curves, system.losses.B])


def test_the_certificates_parts_in_both_releases(six):
    from cmotsa_lib.dispatch.units import cost_and_emission
    from cmotsa_lib.exact.curves import smooth_pieces, unit_objectives
    from cmotsa_lib.exact.goal import Goal
    from cmotsa_lib.exact.polish import polish
    from cmotsa_lib.exact.relaxation import Relaxation

    P, pieces, everyone = branch.any_dispatch(six), smooth_pieces(six), np.arange(6)
    for F in (
        cost_and_emission(P[None], six.curves),
        cost_and_emission(P[None], six.curves, six.units.starts, six.units.tops),
        unit_objectives(six, everyone, P),
        unit_objectives(six.curves, everyone, P),
        unit_objectives(curves=six.curves, units=everyone, powers=P),
    ):
        np.testing.assert_allclose(F.sum(axis=0), six.evaluate(P))
    for best in (
        polish(six, pieces[:, :3], P, 0, np.inf, np.ones(2)),
        polish(six, pieces, P, Goal(0)),
    ):
        assert six.evaluate(best)[0] == pytest.approx(605.9984, abs=1e-3)
    for relaxed in (Relaxation(six, pieces, 0, np.inf, P), Relaxation(six, pieces, Goal(0), P)):
        assert 590 < relaxed.solve(six.lower, six.upper).bound < 606
        minima, _ = relaxed.minima(six.lower, six.upper, np.tile([1.0, 0, 0, 0], (6, 1)))
        assert minima.sum() == pytest.approx(six.evaluate(six.lower)[0])


def test_the_optimizers_parts_in_both_releases():
    from cmotsa_lib.search import peers, plus_memory, plus_moves, registry
    from cmotsa_lib.search.run import Run, Settings

    problem, rng = cm.zdt(1, 4), np.random.default_rng(0)
    front = cm.solve(problem, seed=1, iterations=5)
    X, F = np.vstack([front.X, rng.random((10 + 8, 4))]), front.F
    bounds, chaos = np.array([problem.lower, problem.upper]), np.full(8, 0.3)
    shares = np.array([0.4, 0.8, 1])
    old = plus_moves.propose(X[:-8], F, rng.random((8, 15 + 4)), chaos, bounds, 2.0, shares, 0.1)
    memories = np.zeros((plus_memory.MEMORY, 4)), np.zeros((plus_memory.MEMORY, 5))
    draws, shares = rng.random((8, plus_moves.DRAWS + 4)), np.linspace(1 / 7, 1, 7)
    new, _ = plus_moves.propose(X, F, *memories, draws, chaos, bounds, shares, 2.0, 0.1, 0.0)
    for Y in (old, new):
        assert Y.shape == (8, 4) and (Y >= 0).all() and (Y <= 1).all() and np.ptp(Y[:, 0]) > 0
    runs = [Run(problem, Settings(200), np.random.default_rng(1)) for _ in range(2)]
    by_name, by_place = peers.peer(name="nsga2", run=runs[0]), peers.peer("nsga2", runs[1])
    np.testing.assert_array_equal(by_name[1], by_place[1])
    assert registry.ALGORITHMS["nsga2"].is_peer and not registry.ALGORITHMS["cmotsa+"].is_peer


def test_a_command_with_the_arguments_of_the_first_release(capsys):
    absent = dict.fromkeys(("demand", "losses", "encoding", "emission", "dispatch"))
    given = dict(system="ieee30_6unit", cost="604.7", columns=[], time_limit=60, json=False)
    commands.audit(Namespace(**absent, **given))
    assert capsys.readouterr().out.startswith("Unattainable")


def test_the_paper_profile_is_the_notebooks_defaults():
    paths = [path for path in reproduce.find_notebooks() if path.stem < "14"]  # 14 and 15 make 5
    declared = [reproduce.declared_parameters(path) for path in paths]
    for name, value in reproduce.PAPER_PROFILE.items():
        assert {own[name] for own in declared if name in own} == {value}


def test_a_single_solve(six):
    best = branch.minimize(six, branch.COST, gap=1e-6, seconds=60)
    assert best.lower_bound <= best.F[0] == pytest.approx(605.9984, abs=1e-3)
    cleanest = branch.minimize(six, branch.EMISSION, gap=1e-6, seconds=60)
    capped = branch.minimize(six, branch.COST, gap=1e-6, seconds=60, cap=0.2, start=cleanest.P)
    assert capped.F[1] <= 0.2 and best.F[0] < capped.F[0] < cleanest.F[0]


@pytest.mark.slow
def test_the_helpers_of_the_tables(six):
    book, problem = Companion(2, 2), cm.zdt(1)
    expected = book.compare([problem], ["cmotsa"]).values().ravel()
    np.testing.assert_allclose(beyond.igd_plus_of(book, problem, "cmotsa"), expected)
    assert beyond.CORNER == (1.1, 1.1) and beyond.MARKS["better"] == "(+)"
    assert len(claims.comparative_claims(Companion(2, 2, 2)).rows) == 19
    assert dispatch_tables.headings(six)[0] == "Cost ($/h)"


def test_a_function_that_uses_a_moved_module_goes_to_a_worker():
    from cmotsa_lib.extras.exact import rounding

    (name,) = joblib.Parallel(2)([joblib.delayed(lambda: rounding.printed.__name__)()])
    assert name == "printed"


def test_one_unit_with_wind_has_a_fuzzy_compromise(run):
    units = "unit,p_min,p_max,cost_lin,cost_quad,em_const,em_lin,em_quad|"
    units += "Coal,10,300,7.4,0.003,55,-0.42,0.0031"
    day = "hour,demand,wind|1,100,80|2,110,95"
    answer = run("dispatch units.csv --demand day.csv --points 5 --fuzzy", units=units, day=day)
    assert answer["cost"] == pytest.approx(640.7372, abs=1e-4)  # as 371a2ec gave it
