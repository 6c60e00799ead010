"""How run_all.sh chooses its installer. Stand-ins for Python and uv note what they are asked."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")
PYTHON = """#!/bin/sh
case "$*" in
"-m venv"*) echo venv >>"$LOG"; rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
*" uv=="*) echo "pip gets uv" >>"$LOG"; [ -n "$UV" ] && cp "$UV" "$(dirname "$0")/uv" ;;
"-m pip"*) echo pip >>"$LOG" ;;
"-m cmotsa_lib"* | "-m jupyterlab"*) echo runs >>"$LOG" ;;
esac
"""
WORKS, FAILS, FAILS_ON_THE_TOOLS = "true", "false", 'case "$*" in *--no-deps*) false ;; esac'


@pytest.mark.parametrize(
    ("uv", "installer", "flag", "wanted"),
    [
        (WORKS, "", "--paper", "venv, pip gets uv, uv, runs"),
        (WORKS, "pip", "--paper", "venv, pip, runs"),
        (None, "", "--paper", "venv, pip gets uv, venv, pip, runs"),
        (FAILS, "", "--paper", "venv, pip gets uv, uv, venv, pip, runs"),
        (FAILS_ON_THE_TOOLS, "", "--lab", "venv, pip gets uv, uv, uv, venv, pip, pip, runs"),
    ],
)
def test_pip_starts_afresh_wherever_uv_fails(uv, installer, flag, wanted, tmp_path):
    if shutil.which("uv", path=os.defpath):
        pytest.skip("the system has a uv of its own")
    for name in ("run_all.sh", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    for name, text in {"python": PYTHON, "uv": f'#!/bin/sh\necho uv >>"$LOG"\n{uv}\n'}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    environment = dict(PATH=os.defpath, PYTHON=tmp_path / "python", LOG=tmp_path / "log")
    environment |= dict(UV=tmp_path / "uv" if uv else "", CMOTSA_INSTALLER=installer)
    for _ in range(2):  # the second time, nothing is installed
        subprocess.run(["bash", tmp_path / "run_all.sh", flag], env=environment, check=True)
    assert ", ".join((tmp_path / "log").read_text().splitlines()) == f"{wanted}, runs"
