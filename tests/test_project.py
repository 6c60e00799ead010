import contextlib
import csv
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import joblib
import nbformat
import psutil
import pytest
import yaml
from ipykernel.ipkernel import IPythonKernel
from nbformat.v4 import new_code_cell, new_notebook
from packaging.requirements import Requirement

from cmotsa_lib.cli import kernels, reproduce

ROOT = Path(__file__).resolve().parents[1]


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


@pytest.mark.slow
def test_reproduce_repeats_itself_and_a_failure_changes_nothing(tmp_path):
    short = {"quick": True, "only": ["04"], "changes": {"iterations": "5", "front_points": "3"}}
    odd = "run{a} 23:45 $x" if os.name == "posix" else "run{a} 23.45 $x"  # Windows allows no colon
    first, second = (reproduce.reproduce(tmp_path / name, **short) for name in ("a b", odd))
    assert contents(first / "tables") == contents(second / "tables")
    assert (
        "1 to 3, 400 evaluations" in (first / "tables/table06_ends_6unit_lossless.md").read_text()
    )
    assert (first / "manifest.json").read_text() == (second / "manifest.json").read_text()
    before = contents(first)
    changes = short["changes"] | {"iterations": "6", "weights": "[2]"}
    with pytest.raises(reproduce.NotebookFailed, match="08_topsis_sweeps.*SIX_UNITS.*negative"):
        reproduce.reproduce(first, quick=True, only=["04", "08"], changes=changes, cache=tmp_path)
    assert contents(first) == before


@pytest.mark.slow
def test_notebooks_run_side_by_side_and_a_failure_stops_all(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)

    def run(*sources):
        paths = [tmp_path / f"0{k}_cell.ipynb" for k in range(len(sources))]
        for path, source in zip(paths, sources, strict=True):
            nbformat.write(new_notebook(cells=[new_code_cell(source)]), path)
        with tempfile.TemporaryDirectory() as scratch:
            done = kernels.execute_all(dict.fromkeys(paths, {}), Path(scratch), {"MARK": "a"}, 2)
        return [done[path].cells[-1].outputs[0].text.strip() for path in paths]

    ask = "import ipykernel, os; link = ipykernel.get_connection_info(unpack=True)"
    found = run(
        f"{ask}; print(link['transport'], os.environ['MARK'])", f"{ask}; print(os.getcwd())"
    )
    transport = kernels.sockets(Path(tempfile.gettempdir(), 30 * "x")).get("transport", "tcp")
    assert found == [f"{transport} a", os.getcwd()] and "[2/2] 0" in capsys.readouterr().err
    with pytest.raises(kernels.NotebookFailed, match="01_cell.*ZeroDivisionError"):
        run("import time; time.sleep(300); print('not stopped')", "1 / 0")


@pytest.mark.slow
def test_a_notebook_leaves_no_workers_behind(tmp_path):
    source = (
        "import joblib, psutil\n"
        "joblib.Parallel(2)(joblib.delayed(abs)(k) for k in range(4))\n"
        "print(*(child.pid for child in psutil.Process().children()))"
    )
    path = tmp_path / "01_workers.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), path)
    with tempfile.TemporaryDirectory() as scratch:
        done = kernels.execute_all({path: {}}, Path(scratch), {}, 1)
    started = [int(pid) for pid in done[path].cells[-1].outputs[0].text.split()]
    assert len(started) >= 2
    for pid in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            child = psutil.Process(pid)
            psutil.wait_procs([child], timeout=5)
            assert child.status() == psutil.STATUS_ZOMBIE  # ended, though not yet collected


def test_only_the_papers_settings_may_replace_committed_outputs():
    assert reproduce.destination(None, quick=False, changed=False) == ROOT
    for quick, changed in ((True, False), (False, True)):
        assert reproduce.destination(None, quick, changed).parent == ROOT / "build"
        with pytest.raises(ValueError, match="committed"):
            reproduce.destination(ROOT, quick, changed)


@pytest.mark.parametrize(
    ("file", "old", "new", "status"),
    [
        ("data/systems.csv", "demand", "demand", 0),
        ("data/systems/ieee30_6unit/units.csv", "10,200,100", "10,201,100", 1),
        ("cmotsa_lib/search/cmotsa.py", "X - c * (", "X + c * (", 1),
    ],
    ids=["unchanged", "a coefficient", "Eq. 17"],
)
@pytest.mark.slow
def test_nbval_notices_a_change(file, old, new, status, tmp_path):
    for folder in ("cmotsa_lib", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    text = (tmp_path / file).read_text(encoding="utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new), encoding="utf-8")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "notebooks/00_index.ipynb",
    ]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stdout
    assert ("Cell outputs differ" in done.stdout) == bool(status)


@pytest.mark.slow
def test_a_rebuild_checks_the_text_against_a_changed_coefficient(tmp_path):
    for folder in ("cmotsa_lib", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    units = tmp_path / "data/systems/ieee30_6unit/units.csv"
    units.write_bytes(units.read_bytes().replace(b"10,200,100", b"20,200,100"))
    command = [sys.executable, "-m", "cmotsa_lib", "reproduce", "--only", "01b"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Expected a least cost near 600" in done.stderr, done.stderr


@pytest.mark.parametrize("path", reproduce.find_notebooks(), ids=lambda path: path.stem)
def test_notebooks_are_executed_and_save_nothing_by_default(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    cells, metadata = notebook["cells"], notebook["metadata"]
    assert metadata["kernelspec"]["display_name"] == "Python 3 (ipykernel)"  # as JupyterLab saves
    assert metadata["language_info"].keys() == IPythonKernel.language_info.keys()
    assert all(cell["execution_count"] for cell in cells if cell["cell_type"] == "code")
    parameters = reproduce.declared_parameters(path)
    assert all(parameters.get(name) is None for name in reproduce.PLACES)
    if path.stem[:2] <= reproduce.LAST_OF_THE_PAPER:
        assert (parameters.get("runs", 20), parameters.get("iterations", 200)) == (20, 200)


def test_an_annotated_parameter_is_seen(tmp_path):
    cell = {"metadata": {"tags": ["parameters"]}, "source": ["runs: int = 3\n", "seed = 1"]}
    (tmp_path / "n.ipynb").write_text(json.dumps({"cells": [cell]}))
    assert reproduce.declared_parameters(tmp_path / "n.ipynb") == {"runs": 3, "seed": 1}


def test_committed_outputs_are_complete_and_match_the_manifest():
    entries = json.loads((ROOT / "manifest.json").read_text())["notebooks"].values()
    recorded = {name: value for entry in entries for name, value in entry["sha256"].items()}
    declared = reproduce.plan(reproduce.find_notebooks(), False, {})
    assert [entry["parameters"] for entry in entries] == [*declared.values()]
    for name, checksum in recorded.items():
        assert hashlib.sha256((ROOT / name).read_bytes()).hexdigest() == checksum, name
    for stem, count, kinds in (("figures/fig", 11, 2), ("tables/table", 17, 3)):
        for number in range(1, count + 1):
            assert sum(name.startswith(f"{stem}{number:02}_") for name in recorded) == kinds


def test_the_three_descriptions_of_the_environment_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split(" ;")[0].split("==") for line in lines if not line.startswith("#"))
    extras = [
        needs for name, needs in project["optional-dependencies"].items() if name != "benchmarks"
    ]
    for need in map(Requirement, sum(extras, project["dependencies"])):
        assert need.name == project["name"] or pins[need.name] in need.specifier
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [
        f"python{project['requires-python']},<3.15",
        "pip",
        {"pip": ["-r requirements.txt", "-e ."]},
    ]


def test_importing_the_library_stays_light():
    code = "import sys, cmotsa_lib; print({'matplotlib', 'pymoo', 'IPython'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_readme_table_repeats_the_generated_one():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    _, *rows = csv.reader((ROOT / "tables/replication_optima.csv").read_text().splitlines())
    assert len(rows) == 8 and all(" | ".join(row[2:5]) in readme for row in rows)


def generated(name, table=0):
    """The rows of a generated Markdown table, by their first cell."""
    tables = re.findall(r"(?:^\|.*\n)+", (ROOT / name).read_text(encoding="utf-8"), re.M)
    header, _, *rows = (line[2:-2].split(" | ") for line in tables[table].splitlines())
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_readme_findings_repeat_the_generated_ones():
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    claim = generated("tables/replication_claims.md")["Better IGD than MOTSA on all four ZDT"]
    assert claim["Ours"].startswith("4 better") and "**Yes**, on all four" in readme
    assert "(3 better" in claim["To the letter"] and "**On three.**" in readme
    ends, chaos = (generated("benchmarks/tables/verdicts.md", k).values() for k in (1, 2))
    wins, room = [], []
    for reading in ("Our reading", "To the letter"):
        wins.append(sum("(+)" in row[reading] for row in ends))
        assert all("(=)" in row[reading] for row in chaos)
        room.append(1 - min(float(re.search(r"\((\S+) to", row[reading])[1]) for row in chaos))
    assert "at {} end | **Yes**: at {} ends".format(*wins) in readme
    assert re.findall(r"one above (\d+%)", readme) == [f"{share:.0%}" for share in room]
    page = (ROOT / "docs/replication.md").read_text(encoding="utf-8")
    worse = re.search(r"our reading, MOTSA is better at (\d) of", page)[1]
    assert f"CMOTSA is then worse at all {worse}." in readme
    swarms = generated("tables/day_swarms.md")
    more = [float(swarms[name]["Cost, median run (%)"]) for name in ("CMOTSA", "CMOTSA+")]
    assert "about {:.0f}% more and CMOTSA+ about {:.0f}% more".format(*more) in readme

    on_network = generated("tables/network_least_costs.md")["All limits"]
    cost = float(on_network[r"Least cost found (\$/h)"])
    assert f"the proven least cost is {cost:.2f}" in readme and on_network["Gap (%)"] == "0.00"

    coco = generated("benchmarks/tables/coco.md")["The best rival"]
    assert "wins {Wins}, ties {Ties} and loses {Losses}.".format(**coco) in readme
    assert f"same way, it wins {coco['Wins, same selection']}." in readme

    gap = max(float(row["Gap (%)"]) for row in generated("tables/day_least_costs.md").values())
    assert f"within {gap:.1f}% of the optimum" in readme


def readme_example():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.search(r"```python\n(.*?)```", readme, re.S)[1]


@pytest.mark.slow
def test_the_readme_example_passes_mypy(tmp_path):
    code = readme_example() + "reveal_type(cm.cheapest_dispatch(system))"
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", str(tmp_path / "example.py")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and 'PricedDispatch"' in done.stdout, done.stdout + done.stderr


def test_the_readme_example_prints_what_it_says(capsys):
    example = readme_example()
    exec(example, {})
    assert (
        capsys.readouterr().out.splitlines()
        == re.findall(r"^print.*  # (.*)$", example, re.M)
        != []
    )


def test_the_library_runs_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(
        ROOT / "cmotsa_lib", tmp_path / "cmotsa_lib", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in a folder's place stops the superuser too.
    for blocked in [*tmp_path.rglob("__init__.py"), tmp_path / "home"]:
        blocked.with_name("__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), f"{tmp_path}/__pycache__")
    code = "import cmotsa_lib as cm; print(cm.__file__, cm.zdt(1, 2).evaluate([[0, 0]]))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | homes, text=True
    )
    assert str(tmp_path) in printed and "[[0. 1.]]" in printed


def test_an_empty_file_in_the_compilers_cache_is_compiled_again(tmp_path):
    code = "from cmotsa_lib.compiler import compiled\nprint(compiled(lambda x: x + 1)(1))"
    (tmp_path / "mine.py").write_text(code)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for kind in ("nbi", "nbc", "nbc"):
        command = [sys.executable, str(tmp_path / "mine.py")]
        assert subprocess.check_output(command, env=environment, text=True).strip() == "2"
        (cached,) = tmp_path.rglob(f"*.{kind}")
        assert cached.read_bytes()
        cached.write_bytes(b"")


@pytest.mark.parametrize("value", ["{}", "(0.5, {}.0)", "np.arange(2000.0) * 0 + {}"])
def test_the_compilers_cache_notices_a_constant_of_another_file(value, tmp_path):
    code = (
        "import numpy as np\n"
        "from cmotsa_lib.compiler import compiled\n"
        "from other import LIMIT\n"
        "function = compiled(lambda: np.max(np.asarray(LIMIT)))\n"
        "print(int(function()), len(function.stats.cache_hits))"
    )
    (tmp_path / "mine.py").write_text(code)
    for limit, hits in ((4, 0), (4, 1), (5, 0)):
        (tmp_path / "other.py").write_text(f"import numpy as np\nLIMIT = {value.format(limit)}")
        printed = subprocess.check_output([sys.executable, "-B", tmp_path / "mine.py"], text=True)
        assert printed.split() == [str(limit), str(hits)]


def test_the_library_imports_and_caches_without_numbas_internal_class(tmp_path):
    code = (
        "import numba.core.caching, numba.core.ccallback\n"
        "del numba.core.caching.FunctionCache\n"
        "from cmotsa_lib.compiler import compiled\n"
        "function = compiled(lambda x: x + 1)\n"
        "print(function(1), len(function.stats.cache_hits))"
    )
    (tmp_path / "mine.py").write_text(code)
    for hits in "01":
        printed = subprocess.check_output([sys.executable, tmp_path / "mine.py"], text=True)
        assert printed.split() == ["2", hits]
