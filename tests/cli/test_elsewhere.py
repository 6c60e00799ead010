"""What can be simulated of Windows, and of another Python."""

import errno
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from cmotsa_lib.cli import main, reproduce
from cmotsa_lib.files import write_whole

ROOT = Path(__file__).parents[2]
needs_posix = pytest.mark.skipif(os.name != "posix", reason="it stands in for programs by scripts")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def open_in_excel(monkeypatch, path):
    def replace(source, target, real=os.replace):
        if path in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize("name", ["front.csv", "dispatch.csv", "front.pdf"])
def test_an_open_output_leaves_all_as_they_were(name, tmp_path, monkeypatch, capfd):
    line = ["dispatch", "ieee30_6unit", "--evaluations", "200", "--out", str(tmp_path)]
    assert main(line) == 0
    (tmp_path / "front.png").unlink()
    before = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path / name)
    assert main([*line, "--demand", "2"]) == 2
    error = capfd.readouterr().err
    assert str(tmp_path / name) in error and "close it" in error and "partial" not in error
    assert contents(tmp_path) == before


def test_a_single_open_file_is_named(tmp_path, monkeypatch):
    open_in_excel(monkeypatch, tmp_path / "a.csv")
    with pytest.raises(PermissionError, match="a.csv") as refusal:
        write_whole(tmp_path / "a.csv", "new")
    assert "partial" not in str(refusal.value) and not contents(tmp_path)


@pytest.mark.parametrize("name", ["tables/08_topsis_sweeps.csv", "manifest.json"])
def test_reproduce_replaces_all_or_none(name, tmp_path, monkeypatch, capfd):
    def execute_all(jobs, *_):
        for path, parameters in jobs.items():
            if "out_dir" in parameters:
                table = Path(parameters["out_dir"], "tables", f"{path.stem}.csv")
                write_whole(table, str(parameters))
        return dict.fromkeys(jobs, nbformat.v4.new_notebook())

    monkeypatch.setattr(reproduce, "execute_all", execute_all)
    line = ["reproduce", "--paper", "--out", str(tmp_path)]
    assert main(line) == 0
    numbers = [path.name.split("_")[0] for path in sorted((tmp_path / "executed").iterdir())]
    assert numbers == ["00", "01", "01b", "02", "03", "04", "05", "06", "07", "08"]
    before = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path.resolve() / name)
    assert main([*line, "--set", "runs=3"]) == 2
    assert Path(name).name in capfd.readouterr().err and contents(tmp_path) == before


def test_no_suggested_command_has_single_quotes():
    """cmd.exe passes them on, while every shell strips double quotes."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("cmotsa_lib/**/*.py")]
    quoted = re.compile(r"(?:pip install|--set|--columns|--where)(?: [\w=,.-]+)* '[^ ']*[\[*].*")
    assert [hit for page in pages for hit in quoted.findall(page.read_text("utf-8"))] == []


def script(path, text):
    write_whole(path, f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


def run_all(folder, python, *arguments):
    for name in ("run_all.sh", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    command, environment = ["bash", "run_all.sh", *arguments], os.environ | {"PYTHON": python}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@needs_posix
def test_the_script_finds_scripts_and_installs_the_tools_only_for_tests(tmp_path):
    echo = script(tmp_path / "echo", 'echo "$@"')
    copies = [f'cp {echo} "$4/Scripts/{name}"' for name in ("python.exe", "lint-imports")]
    make = "; ".join(['mkdir -p "$4/Scripts"', *copies])
    python = script(tmp_path / "python", f'[ "$1" = -c ] || {{ {make}; }}')
    first, second = (run_all(tmp_path, python, "--paper").stdout for _ in range(2))
    assert ".[notebooks]" in first and "--no-deps" not in first
    assert second == "-m cmotsa_lib reproduce --paper\n"
    (tmp_path / "some").mkdir()
    one_path = run_all(tmp_path, python, "--test", "some", "-k", "tests").stdout
    assert "--no-deps" in one_path and "ruff" not in one_path
    assert one_path.endswith(f"nbval.cfg {tmp_path.resolve()}/some -k tests\n")
    quick = run_all(tmp_path, python, "--test", "--quick").stdout
    assert "ruff" in quick and "mypy" in quick and "notebooks tests --quick\n" in quick


@needs_posix
@pytest.mark.parametrize(("version", "fits"), [(10, False), (11, True), (14, True), (15, False)])
def test_a_python_that_the_pins_do_not_fit_is_refused_in_one_line(version, fits, tmp_path):
    pretend = f'"import sys; sys.version_info = (3, {version}, 0); $2"'
    python = script(tmp_path / "python", f'[ "$1" = -c ] && exec {sys.executable} -c {pretend}')
    error = run_all(tmp_path, python).stderr
    assert error.startswith("Setting up" if fits else "run_all.sh: needs Python 3.11 to 3.14")
    assert error.count("\n") == 1
