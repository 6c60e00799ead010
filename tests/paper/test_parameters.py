"""The notebooks take the reader's settings."""

import ast
import csv
import json
import re
import shutil

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main, reproduce
from cmotsa_lib.extras.kinds import Kind
from cmotsa_lib.extras.studies.store import digest
from cmotsa_lib.files import bundled
from cmotsa_lib.paper import cases, claims, dispatch_tables
from cmotsa_lib.paper.companion import Companion
from cmotsa_lib.report.style import Plot
from cmotsa_lib.report.table import Table

pytestmark = pytest.mark.filterwarnings("ignore")
SMALL = dict(runs=2, iterations=3, front_points=3, all_problems=False, long_run=200)
SMALL |= dict(reading_runs=3, verdict_runs=3)
OTHER = dict(
    runs=3, iterations=4, front_points=5, all_problems=True, long_run=300, reading_runs=2,
    population=24, archive_size=3, c0=0.31, reading="as printed", first_seed=50, steps=20,
    weights=[0.3], shifts=[0.2], seed=2, cost_weight=0.9, normalization="minmax",
    emission_price=0.1, emission_cap=1000.0, file="basu_10unit", peers=False, verdict_runs=4,
    options={"losses": False}, units="ded_10unit_classic", load_curve=[410, 435, 475],
    day_options={"hours": 3},
)  # fmt: skip
NOTEBOOKS = [path for path in reproduce.find_notebooks() if reproduce.declared_parameters(path)]
CASES = dict(zip(("04", "05", "06", "07"), cases.PAPER_CASES, strict=True))


def own_data(case, folder):
    """The bundled system with dearer units."""
    shutil.copytree(bundled("data") / "systems" / case.name, folder)
    header, *rows = csv.reader((folder / "units.csv").read_text().splitlines())
    for row in rows:
        row[header.index("cost_lin")] = str(1.1 * float(row[header.index("cost_lin")]))
    (folder / "units.csv").write_text("\n".join(map(",".join, [header, *rows])))
    return str(folder)


def results(notebook, parameters, capsys):
    """Each cell's numbers, without the captions and notes that merely repeat a setting."""
    scope = {"__name__": "__main__"}
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] != "code":
            continue
        *body, last = ast.parse("".join(cell["source"])).body
        shows = isinstance(last, ast.Expr)
        exec(compile(ast.Module(body if shows else [*body, last], []), "cell", "exec"), scope)
        shown = eval(compile(ast.Expression(last.value), "cell", "eval"), scope) if shows else None
        scope.update(parameters if "parameters" in cell["metadata"].get("tags", ()) else {})
        numbers = [capsys.readouterr().out]
        if isinstance(shown, Table) and not shown.caption.startswith(("Table 2", "Table 5")):
            numbers.append(shown.csv())
        elif isinstance(shown, Plot):
            numbers += [line.get_xydata().tobytes() for ax in shown.axes for line in ax.lines]
            numbers += [image.get_array().tobytes() for ax in shown.axes for image in ax.images]
        yield numbers


@pytest.fixture
def proofs_made_once(monkeypatch):
    """Each changed setting reruns a notebook, and most do not touch its certified answers."""
    answers = {}

    def remembering(ask):
        def remembered(kind, *request):
            key = ask, digest(kind.system.identity()), request
            if key not in answers:
                answers[key] = ask(kind, *request)
            return answers[key]

        return remembered

    times = {problem.name: [2, 1] for problem in cases.zdt_problems()}  # they would never repeat
    monkeypatch.setattr(claims, "measure_times", lambda *_, **__: times)
    for question in ("cheapest", "front"):
        monkeypatch.setattr(Kind, question, remembering(getattr(Kind, question)))


@pytest.mark.usefixtures("proofs_made_once")
@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_parameter_has_an_effect(notebook, tmp_path, capsys):
    declared = reproduce.declared_parameters(notebook)
    small = {name: SMALL[name] for name in declared if name in SMALL}
    small |= {"runs": 3} if "reading_runs" in declared else {}
    other = OTHER | {"runs": 2 if "reading_runs" in declared else 3, "demand": 800.0}
    if case := CASES.get(notebook.stem[:2]):
        other |= {"demand": 0.9 * case.system.demand, "data": own_data(case, tmp_path / "mine")}
    baseline, first = [], results(notebook, small, capsys)

    def usual(k):
        """The baseline's cell k, run only when it is needed."""
        baseline.extend(next(first) for _ in range(k + 1 - len(baseline)))
        return baseline[k]

    again = results(notebook, small, capsys)
    assert all(numbers == usual(k) for k, numbers in enumerate(again))  # else any change would do
    for name in declared:
        if name in ("out_dir", "cache_dir", "folder"):
            cells = results(notebook, small | {name: str(tmp_path / name)}, capsys)
            assert any((tmp_path / name).exists() for _ in cells), name
        elif name in ("emissions", "columns"):  # they reach the reader, which refuses these
            with pytest.raises(ValueError, match="nowhere"):
                bad = {"emissions": "nowhere.csv", "columns": {"nowhere": "ignore"}}[name]
                list(results(notebook, small | {name: bad}, capsys))
        else:
            cells = results(notebook, small | {name: other[name]}, capsys)
            assert any(numbers != usual(k) for k, numbers in enumerate(cells)), name


@pytest.mark.slow
def test_the_tables_equal_plain_calls(tmp_path):
    data = own_data(cases.FOURTEEN_UNITS, tmp_path / "mine")
    settings = dict(population=24, archive_size=30, iterations=10)
    changes = settings | dict(
        runs=3, c0=0.31, first_seed=50, demand=1500, data=data, front_points=4
    )
    flags = [f"{name}={value}" for name, value in changes.items()]
    assert main(["reproduce", "--only", "07", "--out", str(tmp_path), "--set", *flags]) == 0
    system = cm.load_system(data, 1500)
    _, *rows = csv.reader(
        (tmp_path / "tables/table13_comparison_14unit.csv").read_text().splitlines()
    )
    settings = dict(population=24, archive_size=30, evaluations=480)
    for row, algorithm in zip(rows, ("cmotsa", "motsa", "nsga2", "spea2", "mopso"), strict=False):
        options = settings | ({"c0": 0.31} if algorithm == "cmotsa" else {})
        F = np.vstack([cm.solve(system, algorithm, seed=s, **options).F for s in (50, 51, 52)])
        assert [row[1], row[2], row[4]] == ["computed here", *(f"{v:.4f}" for v in F.min(axis=0))]
    assert len(rows) == 6  # none is quoted
    for table in (tmp_path / "tables").glob("table*.md"):
        text = table.read_text()
        assert (
            "population=24, archive_size=30, c0=0.31, first_seed=50, demand=1500"
            in text.replace("\\", "")
        )
        assert "reconstruct" not in text and "8741.3" not in text
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["notebooks"]["07_ceed_14unit"]["seeds"] == [50, 51, 52]


def test_rivals_that_must_run_are_announced_and_can_be_left_out(monkeypatch, capsys):
    book = Companion(front_points=2, demand=1800)
    system = book.case(cases.TEN_UNITS).system
    assert book.rivals([system]) == cases.PEERS
    assert re.search(r"60 are made now, in about \d+ .*peers=False", capsys.readouterr().err)
    assert not Companion().notice([cases.TEN_UNITS.system])

    monkeypatch.setattr(Companion, "outcomes", lambda *_, **__: pytest.fail("A rival ran."))
    book = Companion(2, 2, 2, demand=1800, peers=False)
    table = dispatch_tables.comparison(book, book.case(cases.TEN_UNITS), number=11)
    assert table.column("Algorithm") == ["CMOTSA", "MOTSA", "Optimum"]
    assert "rivals are left out" in table.notes[0] and not capsys.readouterr().err


def test_the_readers_data_get_the_verdict_that_ours_cannot(tmp_path):
    book = Companion(2, 2, 2, data=own_data(cases.FOURTEEN_UNITS, tmp_path / "mine"))
    case = book.case(cases.FOURTEEN_UNITS)
    cost, emission = claims.reported_optima(book, [case]).column("Verdict")
    assert cost.startswith("Unattainable") and emission == "Attainable, not reached here"
    figure = book.figure("front", dispatch_tables.front_figure(book, case))
    assert "data=mine" in figure.get_suptitle()


def test_the_record_is_used_only_where_it_applies():
    def kind(**settings):
        return Companion(**settings).kind(cm.zdt(1), "nsga2")

    assert {kind(), kind(runs=5, first_seed=16), kind(c0=0.3, reading="as printed")} == {"recorded"}
    assert {kind(first_seed=2), kind(archive_size=50), kind(population=41)} == {"computed here"}
    later = Companion(2, first_seed=7).outcomes(cm.zdt(1), "nsga2")
    np.testing.assert_array_equal(later[0].F, Companion().outcomes(cm.zdt(1), "nsga2")[6].F)


@pytest.mark.parametrize(
    "setting",
    [
        "population=0",
        "archive_size=-3",
        "c0=0.5",
        "reading=printed",
        "first_seed=-1",
        "demand=9e9",
        "demand=lots",
        "data=nowhere",
        "peers=some",
    ],
)
def test_a_bad_value_fails_before_any_notebook_runs(setting, tmp_path, capfd):
    assert main(["reproduce", "--out", str(tmp_path / "out"), "--set", setting]) == 2
    assert setting.partition("=")[0] in capfd.readouterr().err and not (tmp_path / "out").exists()
