import functools
import json
import os
import shlex
import tempfile
from collections import Counter
from pathlib import Path

import nbval.kernel
import numpy as np
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.cli.kernels import LESS_COLLECTING, sockets
from cmotsa_lib.paper import _shared_runs
from cmotsa_lib.paper.notebook import CHECKS

QUICK_NOTEBOOKS = ("00", "01b", "04")
QUICK_CASES = 2  # of each parametrized test
SHARED_RUNS = "CMOTSA_TEST_RUNS"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a fast share of every file")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    cases, kept, dropped = Counter(), [], []
    for item in items:
        if item.path.suffix == ".ipynb":
            is_quick = item.path.name.split("_")[0] in QUICK_NOTEBOOKS
        else:
            cases[item.path, item.originalname] += 1
            is_quick = cases[item.path, item.originalname] <= QUICK_CASES
        (kept if is_quick and not item.get_closest_marker("slow") else dropped).append(item)
    config.hook.pytest_deselected(items=dropped)
    items[:] = kept


def pytest_configure(config):
    exec(LESS_COLLECTING)
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    # The notebooks share their runs as in a rebuild. The test workers inherit the first folder.
    shared = os.environ.setdefault(SHARED_RUNS, f"{folder.name}/runs")
    config.add_cleanup(lambda: os.environ.pop(SHARED_RUNS, None))

    class Manager(nbval.kernel.KernelManager):
        def start_kernel(self, **options):
            options["extra_arguments"] = [f"--IPKernelApp.exec_lines={LESS_COLLECTING}"]
            super().start_kernel(
                **options, env=os.environ | {_shared_runs.FOLDER: shared, CHECKS: "1"}
            )

    nbval.kernel.KernelManager = functools.partial(Manager, **sockets(Path(folder.name)))


@pytest.fixture
def with_the_notebooks_runs(monkeypatch):
    monkeypatch.setenv(_shared_runs.FOLDER, os.environ[SHARED_RUNS])


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "unit": ["Côte", "Süd", "Oil"],
            "p_min": [100, 60, 30],
            "p_max": [450, 380, 1220.5],
            "cost_const": [420, 260, 170],
            "cost_lin": [7.4, 9.6, 11.3],
            "cost_quad": [0.0032, 0.0041, 0.0075],
            "em_const": [55, 24, 31],
            "em_lin": [-0.42, 0.11, 0.18],
            "em_quad": [0.0031, 0.0012, 0.0036],
        }
    )


@pytest.fixture
def assert_feasible():
    """Checks Eq. 8-10, ramps and zones from the raw coefficients."""

    def check(system, X):
        units, loss = system.units, 0
        if system.losses:
            B, B0, B00 = system.losses.B, system.losses.B0, system.losses.B00
            loss = np.einsum("ri,ij,rj->r", X, B, X) + X @ B0 + B00
        assert abs(X.sum(axis=1) - system.demand - loss).max() <= 1e-9 * system.demand
        assert (units["p_min"] <= X).all() and (units["p_max"] >= X).all()
        assert not (units["p_prev"] + units["ramp_up"] < X).any()
        assert not (units["p_prev"] - units["ramp_down"] > X).any()
        for outputs, zones in zip(X.T, units.zones, strict=True):
            assert not any(((low < outputs) & (outputs < high)).any() for low, high in zones)

    return check


@pytest.fixture(scope="session")
def six():
    return cm.load_system("ieee30_6unit")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command among files, whose lines are parted by |. Gives its JSON or its refusal."""
    monkeypatch.chdir(tmp_path)

    def command(line, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        status = main([*shlex.split(line), "--json"])
        printed = capfd.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return command
