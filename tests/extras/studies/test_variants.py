"""An algorithm with options of its own, and runs that can be repeated from their file."""

import json
from pathlib import Path

import numpy as np
import pymoo
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.util.ref_dirs import get_reference_directions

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


def stepping(run, step=0.1, sizes=(1,)):
    X, F = run.evaluate(step * run.random_swarm())
    return X, F


def test_a_variant_passes_labels_and_records_a_functions_arguments(tmp_path):
    mine = cm.variant(stepping, step=0.1 + 0.2, sizes=np.arange(3), population=7)
    assert mine.label == "stepping (step=0.3, sizes=3 own values, population=7)"
    swarm = np.random.default_rng(1).random((7, 30))
    assert set(cm.solve(ZDT1, mine, seed=1).X[:, 0]) <= set((0.1 + 0.2) * swarm[:, 0])
    cm.compare(ZDT1, mine, seeds=1, workers=1).save(tmp_path)
    (saved,) = json.loads((tmp_path / "settings.json").read_text())["algorithms"].values()
    assert saved["arguments"] == {"step": 0.1 + 0.2, "sizes": [0, 1, 2]}
    assert saved["population"] == 7 and "c0" not in saved  # which it never reads
    with pytest.raises(ValueError, match="Unknown stepping option 'stride'"):
        cm.variant(stepping, stride=1)


def test_a_variant_of_a_labelled_variant_keeps_the_label():
    mine = cm.variant("cmotsa", label="Mine", c0=0.3)
    again = cm.variant(cm.variant(mine, population=9), population=8)
    assert again.label == "Mine (population=8)" and again.options == {"c0": 0.3, "population": 8}


@pytest.mark.parametrize("option", [{"c0": 0.3}, {"chaos": [0.1, 0.2]}, {"population": 5}])
def test_an_option_that_a_function_never_reads_gets_a_warning(option, recwarn):
    def reading(run):
        return run.evaluate(run.random_swarm() * run.settings.chaotic_sequence()[0])

    cm.solve(ZDT1, cm.variant(reading, **option), seed=1)
    assert not recwarn
    with pytest.warns(UserWarning, match=f"never read run.settings.{[*option][0]}"):
        cm.solve(ZDT1, cm.variant(lambda run: run.evaluate(np.zeros((1, 30))), **option), seed=1)


@pytest.mark.parametrize("rival", ["nsga2", NSGA2(pop_size=50)], ids=["by name", "an object"])
def test_a_variants_population_is_the_rivals_own(rival, tmp_path):
    rivals = [rival, cm.variant(rival, population=20), NSGA2(pop_size=20)]
    report = cm.compare(ZDT1, rivals, seeds=1, evaluations=300, workers=1)
    usual, varied, wanted = report.values()[0, :, 0]
    assert usual != varied == wanted
    recorded = [*report.settings["algorithms"].values()]
    assert [own["population"] for own in recorded] == [100 if rival == "nsga2" else 50, 20, 20]
    assert (
        recorded[1]["class"].endswith("nsga2.NSGA2") and recorded[1]["pymoo"] == pymoo.__version__
    )


def test_a_rival_that_sets_its_own_population_refuses_another():
    rays = get_reference_directions("das-dennis", 2, n_partitions=24)
    with pytest.raises(ValueError, match="MOEAD sets its own population"):
        cm.solve(ZDT1, cm.variant(MOEAD(rays), population=30), seed=1, evaluations=60)


@pytest.mark.parametrize(
    "algorithm",
    ["cmotsa", "cmotsa+", cm.variant("motsa", label="M"), cm.variant("nsga2", population=9)],
)
def test_a_run_that_compare_cached_repeats(algorithm, tmp_path):
    cm.compare(ZDT1, algorithm, seeds=1, evaluations=200, cache=tmp_path, workers=1)
    (run,) = map(cm.load_result, tmp_path.iterdir())
    assert cm.solve(ZDT1, run.algorithm, seed=run.seed, **run.options).F.tolist() == run.F.tolist()


def test_a_function_with_our_name_does_not_repeat_as_ours():
    def cmotsa(run):
        return run.evaluate(run.random_swarm())

    for algorithm in (cmotsa, cm.variant(cmotsa, population=3)):
        run = cm.solve(ZDT1, algorithm, seed=1)
        with pytest.raises(ValueError, match="Unknown algorithm 'cmotsa .your function.'"):
            cm.solve(ZDT1, run.algorithm, seed=run.seed, **run.options)
