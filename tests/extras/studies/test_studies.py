import os
import signal
import sys
import threading

import joblib
import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.extras.studies import runs as studies
from cmotsa_lib.extras.studies import store

SHORT = {"iterations": 5, "workers": 1}


def fronts(results):
    return [result.F.tolist() for result in results]


@pytest.fixture
def computed(monkeypatch):
    """The seeds that were solved rather than read."""
    seeds = []

    def spy(*args, seed, **options):
        seeds.append(seed)
        return cm.solve(*args, seed=seed, **options)

    monkeypatch.setattr(studies, "solve", spy)
    return seeds


def test_any_number_of_workers(six):
    one, two = (cm.study(six, "cmotsa+", 4, iterations=5, workers=n) for n in (1, 2))
    assert fronts(one) == fronts(two) and [result.seed for result in two] == [1, 2, 3, 4]


@pytest.mark.parametrize("workers", [1, 2])
def test_whole_studies_equal_single_ones(six, workers):
    jobs = [(six, "cmotsa", {"iterations": 5, "spread": "bounds"}), (cm.zdt(2), "motsa", {})]
    found = studies.whole_studies("both", jobs, 3, workers)
    for (problem, algorithm, options), runs in zip(jobs, found, strict=True):
        assert fronts(runs) == fronts(cm.study(problem, algorithm, 3, workers=1, **options))


def test_an_interrupted_study_resumes(six, tmp_path, computed, monkeypatch):
    def interrupt_third(*args, seed, **options):
        if seed == 3:
            raise KeyboardInterrupt
        return cm.solve(*args, seed=seed, **options)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(studies, "solve", interrupt_third)
        cm.study(six, seeds=4, cache=tmp_path, **SHORT)
    resumed = cm.study(six, seeds=4, cache=tmp_path, **SHORT)
    assert computed == [3, 4]
    assert fronts(resumed) == fronts(cm.study(six, seeds=4, **SHORT))


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-90], lambda b: b[:3000] + b"x" * 8 + b[3008:]]
)
def test_a_damaged_file_is_recomputed(six, tmp_path, computed, damage):
    first = cm.study(six, seeds=1, cache=tmp_path, **SHORT)
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert fronts(cm.study(six, seeds=1, cache=tmp_path, **SHORT)) == fronts(first)
    assert computed == [1, 1]


def test_no_change_reuses_a_stale_run(frame, tmp_path, computed):
    def scaled(factor):
        return cm.Problem(lambda X: X * [1, factor], [0, 0], [1, 1])

    variants = [
        (cm.load_system(frame, 900), {}),
        (cm.load_system(frame, 900), {"c0": 0.6}),
        (cm.load_system(frame, 901), {}),
        (cm.load_system(frame.assign(cost_const=1), 900), {}),
        (scaled(1), {}),
        (scaled(2), {}),
    ]
    for problem, options in variants * 2:
        cm.study(problem, seeds=1, cache=tmp_path, **SHORT, **options)
    assert len(computed) == len(variants)


def test_changed_code_changes_the_key(six, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "PACKAGE", tmp_path)
    (tmp_path / "new").mkdir()
    keys = []
    for source in ("step = 1", "step = 1  # a remark", "step = 2"):
        (tmp_path / "new/file.py").write_text(source)
        store.code_digest.cache_clear()
        keys.append(studies._key(six))
    store.code_digest.cache_clear()
    assert keys[0] == keys[1] != keys[2]


LIMITS = {"corner": 1e-7}


def with_a_corner(X):
    """Differs only where none of the probes falls."""
    return np.c_[X[:, 0] + (X[:, 0] < LIMITS["corner"]) * (X[:, 0] > 0), 1 - X[:, 0]]


class Capped(cm.Problem):
    cap = 0.9999

    def repair(self, X, rng):
        return np.minimum(super().repair(X, rng), self.cap)


@pytest.mark.parametrize(
    "change",
    [
        lambda problem, patch: patch.setitem(LIMITS, "corner", 1e-8),
        lambda problem, patch: patch.setattr(problem, "cap", 0.9998),
        lambda problem, patch: patch.setattr(Capped, "cap", 0.9998),
    ],
    ids=["a value in a dict", "an attribute", "the class's attribute"],
)
def test_state_that_the_probes_miss_is_in_the_key(change, tmp_path, computed, monkeypatch):
    problem = Capped(with_a_corner, [0], [1])
    for _ in range(2):
        cm.study(problem, seeds=1, cache=tmp_path, **SHORT)
    change(problem, monkeypatch)
    cm.study(problem, seeds=1, cache=tmp_path, **SHORT)
    assert computed == [1, 1]


def test_what_cannot_be_fingerprinted_is_not_saved(tmp_path):
    lock = threading.Lock()
    problem = cm.Problem(lambda X: X if lock else None, [0, 0], [1, 1])
    with pytest.warns(UserWarning, match="cannot be fingerprinted.*lock"):
        assert len(cm.study(problem, seeds=2, cache=tmp_path, **SHORT)) == 2
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="must be a Problem"):
        cm.study("zdt1", cache=tmp_path)


@pytest.mark.parametrize("launcher", [None, pytest.__file__], ids=["a kernel", "python -m"])
def test_guests_are_saved_and_told_apart(launcher, tmp_path, computed, monkeypatch):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.problems import get_problem

    monkeypatch.setattr(sys.modules["__main__"], "__file__", launcher, raising=False)

    def in_a_cell(share):
        scope = {"share": share, "__name__": "__main__"}
        exec("def mine(run): return run.evaluate(share * run.random_swarm())", scope)
        return scope["mine"]

    for _ in range(2):
        for algorithm in (in_a_cell(1), in_a_cell(0.5), NSGA2(pop_size=9), NSGA2(pop_size=8)):
            cm.study(get_problem("bnh"), algorithm, 1, cache=tmp_path, **SHORT)
    assert len(computed) == 4


def test_a_result_survives_saving(six, tmp_path):
    result = cm.solve(six, "cmotsa+", seed=1, iterations=5, without=["glide"])
    cm.save_result(result, tmp_path / "run.npz")
    np.testing.assert_equal(vars(cm.load_result(tmp_path / "run.npz")), vars(result))


@pytest.mark.slow
def test_dask_gives_the_same_results_when_a_worker_is_killed(tmp_path):
    from distributed import Client, LocalCluster

    marker, zdt, home = str(tmp_path / "killed"), cm.zdt(1), os.getpid()

    def fatal_once(X):
        if os.getpid() != home and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return zdt.evaluate(X)

    problem = cm.Problem(fatal_once, zdt.lower, zdt.upper)
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        results = cm.study(problem, seeds=6, iterations=5, cache=tmp_path / "runs")
    assert os.path.exists(marker) and len(list((tmp_path / "runs").iterdir())) == 6
    assert fronts(results) == fronts(cm.study(zdt, seeds=6, **SHORT))
