"""The shipped record against a fresh sample of it."""

import dataclasses

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.comparison import Outcome
from cmotsa_lib.files import bundled
from cmotsa_lib.paper import _shared_runs, cases, companion, record
from cmotsa_lib.paper.companion import Companion


@pytest.mark.parametrize(
    ("problem", "algorithm", "seed"),
    [
        (cm.zdt(3), "nsga2", 20),
        (cm.zdt(1, shift=0.35), "sms-emoa", 7),
        (cases.SIX_UNITS_WITH_LOSSES.system, "spea2", 1),
        (cases.TEN_UNITS.system, "mopso", 13),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_recorded_run_repeats(problem, algorithm, seed):
    book = Companion()
    assert book.kind(problem, algorithm) == "recorded"  # known before it is asked for
    kept = book.outcomes(problem, algorithm)[seed - 1]
    again = Outcome.of(cm.solve(problem, algorithm, seed=seed), book.reference(problem))
    for recorded, fresh in zip(kept, again, strict=True):
        np.testing.assert_allclose(recorded, fresh, rtol=1e-7)


@pytest.mark.parametrize(
    "case", [*cases.PAPER_CASES, cases.TEN_UNITS_WITH_LOSSES, cases.FORTY_UNITS]
)
def test_a_recorded_front_holds(case, assert_feasible):
    book = Companion()
    front = book.certified(case.system)
    assert book.kind(case.system) == "recorded" and front.certified.all()
    assert_feasible(case.system, front.X)
    np.testing.assert_allclose(case.system.evaluate(front.X), front.F, rtol=1e-12)
    again = cm.cheapest_dispatch(case.system, front.F[250, 1])
    assert front.lower_bound[250] <= again.F[0] <= front.F[250, 0] * (1 + 1e-4)


def test_other_settings_or_data_are_computed(six):
    book, other = Companion(2, 2, 5), six.with_demand(2.8)
    assert len(book.outcomes(other, "nsga2")) == 2 and not book.note_on([other], ["nsga2"])
    assert record.key_of(six, {}) != record.key_of(other, {})
    assert (bundled("data") / record.NAME).stat().st_size <= 5e6


def test_a_front_that_ran_out_of_time_says_so(six, monkeypatch):
    front = cm.exact_front(six, 1)
    for late in (False, True):
        found = dataclasses.replace(front, timed_out=late)
        monkeypatch.setattr(companion, "exact_front", lambda *_, found=found, **__: found)
        assert Companion().certified(six, 1).timed_out is late


@pytest.mark.parametrize(
    ("number", "algorithm", "options"),
    [
        (1, "cmotsa", dict(reading="literal", iterations=1000)),
        (2, "cmotsa", dict(candidate="moves the tunicate", spread="bounds")),
        (3, "motsa", dict(archive_size=50)),
        (6, "cmotsa", dict(reading="as printed")),
    ],
)
def test_a_recorded_score_repeats(number, algorithm, options):
    book, problem = Companion(verdict_runs=100).for_verdicts(recorded=True), cm.zdt(number)
    scores = book.measures(problem, algorithm, **options).igd
    assert book.source.startswith("Recorded")
    for seed in (37, 100):
        run = cm.solve(problem, algorithm, seed=seed, **options)
        assert scores[seed - 1] == pytest.approx(cm.igd(run.F, problem.true_front()), rel=1e-5)


def test_fresh_rewrites_the_record_and_tells_what_changed(tmp_path, monkeypatch):
    problem = cm.zdt(1)
    stale = {"problem": "ZDT1", "settings": {}, "seeds": []}, {"F": np.ones((1, 2))}
    monkeypatch.setattr(
        record, "shipped", lambda: {record.key_of(problem, {}): stale, "gone": stale}
    )
    assert record.Record(None, True).get(problem, {}, (), dict) == stale
    monkeypatch.setenv(record.FRESH, str(tmp_path / "new"))
    record.Record(None, True).get(problem, {}, (), lambda: ({}, {"F": np.ones((1, 2)) + 1e-12}))
    report = " ".join(record.renew(tmp_path / "new", tmp_path / "record.npz", complete=True))
    assert (
        "1 agree to rounding" in report and "Dropped" in report and "No verdict changed" in report
    )
    (entry,) = record.read(tmp_path / "record.npz").values()
    assert entry[1]["F"].min() > 1


@pytest.mark.parametrize(("offset", "changes"), [(2e-4, False), (0.5, True)])
@pytest.mark.slow
@pytest.mark.usefixtures("with_the_notebooks_runs")
def test_the_report_on_a_disturbed_record(offset, changes, tmp_path):
    """All results move by rounding, and NSGA-II's fronts on ZDT1 also rise by an offset."""
    entries = {}
    for key, (about, arrays) in record.shipped().items():
        is_disturbed = (about["problem"], about["settings"].get("algorithm")) == ("ZDT1", "nsga2")
        if "F" in arrays:
            arrays = arrays | {"F": arrays["F"] * (1 + 1e-13) + [0, offset * is_disturbed]}
        entries[key] = about, arrays
    record.write(tmp_path / "new/all.npz", entries)
    count, moved, verdict = record.renew(tmp_path / "new", tmp_path / "record.npz", complete=True)
    assert f"{len(entries) - 1} agree to rounding" in count and "ZDT1, nsga2" in moved
    assert (1 < float(moved.split()[-1].rstrip("%.")) < 5) != changes
    assert ("IGD on ZDT against NSGA-II" in verdict) == changes == ("No verdict" not in verdict)


def test_a_computed_front_is_kept_and_a_damaged_one_is_recomputed(six, tmp_path, monkeypatch):
    first = Companion(cache_dir=tmp_path).certified(six, 2)
    (file,) = tmp_path.iterdir()
    with monkeypatch.context() as patch:
        patch.delattr(companion, "exact_front")
        np.testing.assert_equal(vars(Companion(cache_dir=tmp_path).certified(six, 2)), vars(first))
    file.write_bytes(file.read_bytes()[:-50])
    np.testing.assert_equal(Companion(cache_dir=tmp_path).certified(six, 2).F, first.F)


def test_equal_problems_and_fewer_seeds_share_their_runs():
    book = Companion(4, 2)
    runs = book.study(cm.zdt(1))
    assert book.first(2).study(cm.zdt(1, shift=0)) == runs[:2]


def test_a_rebuild_passes_on_runs_and_a_notebook_alone_makes_its_own(tmp_path, monkeypatch):
    def seconds(**settings):
        """They tell a run that was passed on from one that was made again."""
        return [run.seconds for run in Companion(2, 2, **settings).study(cm.zdt(1))]

    assert seconds() != seconds()
    monkeypatch.setenv(_shared_runs.FOLDER, str(tmp_path))
    first = seconds()
    assert seconds() == first
    for other in ({"first_seed": 2}, {"c0": 0.3}, {"reading": "literal"}, {"archive_size": 9}):
        assert not set(seconds(**other)) & set(first)
    assert len(Companion(3, 2).study(cm.zdt(1))) == 3
