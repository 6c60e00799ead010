"""An algorithm with options of its own, and runs that can be repeated from their file."""

import json
from pathlib import Path

import numpy as np
import pytest

import cmotsa_lib as cm

ZDT1 = cm.zdt(1)


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("cmotsa", {"c0": 0.3, "population": 7, "without": ["decay"]}),
        ("cmotsa", {"reading": "literal", "candidate": "offered"}),
        ("cmotsa", {"chaos": np.linspace(0, 1, 9), "archive_size": 5}),
        ("motsa", {"reading": "literal"}),
        ("cmotsa+", {"without": "mix"}),
        ("nsga2", {"archive_size": 20}),
    ],
)
def test_a_variant_equals_its_options_and_its_file_repeats_it(algorithm, options, tmp_path):
    plain = cm.solve(ZDT1, algorithm, seed=2, iterations=4, **options)
    cm.save_result(
        cm.solve(ZDT1, cm.variant(algorithm, **options), seed=2, iterations=4), tmp_path / "r.npz"
    )
    run = cm.load_result(tmp_path / "r.npz")
    again = cm.solve(ZDT1, run.algorithm, seed=run.seed, **run.options)
    assert plain.X.tolist() == run.X.tolist() == again.X.tolist()
    assert (run.problem, run.version) == ("ZDT1", cm.__version__)
    header = json.loads(str(np.load(tmp_path / "r.npz")["header"]))
    assert header["format"] == 1 and header["options"].keys() == {"evaluations", *options}


def test_a_run_of_the_first_release_repeats_too(six):
    run = cm.load_result(Path(__file__).parents[2] / "released/format1_run.npz")
    again = cm.solve(six, run.algorithm, seed=run.seed, **run.options)
    np.testing.assert_allclose(again.F, run.F)
    assert run.problem is run.version is None


def test_labels():
    inner = cm.variant("cmotsa", without=["chaos", "decay"])
    assert cm.variant(inner, population=9).label == "CMOTSA (without=chaos+decay, population=9)"
    assert cm.variant("cmotsa", chaos=[0.1, 0.2]).label == "CMOTSA (chaos=2 own values)"
    assert cm.variant("motsa", label="Mine").label == "Mine"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cm.variant("cmotsa", iterations=5), "no budget of its own"),
        (lambda: cm.variant("motsa", c0=0.3), "Unknown MOTSA option 'c0'"),
        (lambda: cm.variant("cmotsa", c0=0.5), "c0 must"),
        (lambda: cm.variant(cm.variant("cmotsa", c0=0.3), c0=7), "c0 must"),
        (lambda: cm.solve(ZDT1, without=None), "without must name a part"),
        (lambda: cm.solve(ZDT1, without=[1, "decay"]), "without must name a part"),
        (lambda: cm.save_result("r.npz", cm.solve(ZDT1, iterations=1)), "result and then a path"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
