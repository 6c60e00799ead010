"""The many runs behind a verdict, and the sizes of the differences."""

import re

import numpy as np
import pytest
from pymoo.indicators.igd import IGD

import cmotsa_lib as cm
from cmotsa_lib.paper import departures, effects, guesses, replication_page
from cmotsa_lib.paper.companion import Companion
from cmotsa_lib.paper.measures import Job
from cmotsa_lib.report import method_plots
from cmotsa_lib.report.table import Cell, Table
from cmotsa_lib.search.roulette import RouletteArchive

ZDT1 = cm.zdt(1)


def small(**settings):
    return Companion(2, 3, 3, **{"verdict_runs": 5, "peers": False} | settings)


def test_measures_are_those_of_plain_runs(six):
    book = small(first_seed=7).for_verdicts()
    runs = [cm.solve(ZDT1, "motsa", seed=seed, iterations=3) for seed in range(7, 12)]
    found = book.measures(ZDT1, "motsa")
    assert found.igd == pytest.approx([IGD(ZDT1.true_front())(run.F) for run in runs])
    assert found.span == pytest.approx([np.ptp(run.F[:, 0]) for run in runs])
    least = [cm.solve(six, seed=seed, iterations=3).F[:, 0].min() for seed in range(7, 12)]
    assert book.measures(six).cost_gap == pytest.approx(
        100 * (np.array(least) / 605.9984 - 1), abs=1e-4
    )


def test_a_verdict_has_its_own_runs_and_a_table_of_the_paper_has_not():
    book = small()
    assert "seeds 1 to 5" in departures.on_dispatch(book).notes[0] and book.runs == 2
    assert Companion(2, 3, 3).for_verdicts().runs == 2


@pytest.mark.parametrize(("collapsed", "mostly"), [(1, False), (2, False), (3, True)])
def test_a_sample_has_collapsed_only_if_most_of_its_runs_have(collapsed, mostly):
    true = ZDT1.true_front()
    job = Job(ZDT1, "cmotsa", {}, true)
    fronts = collapsed * [true[:1]] + (4 - collapsed) * [true[::50]]
    assert job.measures([job.row_of(F) for F in fronts]).sample("igd").collapsed is mostly


@pytest.mark.parametrize("spoiled", [0, 3])
def test_the_record_is_taken_only_if_its_first_run_repeats(spoiled):
    book = small()
    job = Job(ZDT1, "cmotsa", book.options(), book.reference(ZDT1))
    rows = np.array([*job.run(range(1, 6)).values()])
    truth = rows[:, 1].copy()
    rows[spoiled, 1] = 99
    entries = {job.key: ({"seeds": [1, 2, 3, 4, 5]}, {"measures": rows})}
    many = book.with_record(entries).for_verdicts(recorded=True)
    assert many.measures(ZDT1).igd == pytest.approx(rows[:, 1] if spoiled else truth)
    assert many.source.startswith("Recorded" if spoiled else "Computed here")


def test_an_interval_covers_the_true_ratio_about_19_times_in_20(monkeypatch):
    monkeypatch.setattr(effects, "RESAMPLES", 299)
    rng = np.random.default_rng(1)
    samples = [(0.8 * rng.lognormal(size=100), rng.lognormal(size=100)) for _ in range(200)]
    ratios = [effects.ratio_of_medians(*pair, rng) for pair in samples]
    assert 180 <= sum(ratio.low < 0.8 < ratio.high for ratio in ratios) < 200
    assert np.median([ratio.high / ratio.low for ratio in ratios]) < 2.3


def test_the_largest_gain_is_the_lowest_end_of_any_interval():
    found = {"a": {"ours": effects.Ratio(0.9, 0.85, 1)}, "b": {"ours": effects.Ratio(1, 0.7, 1.2)}}
    assert effects.largest_gain(found, "ours") == pytest.approx(0.3)


def test_only_the_archive_as_printed_ever_drops_an_end():
    F = ZDT1.true_front(40)

    def ends_dropped(kind):
        kept = [kind(F, F, 5, np.random.default_rng(seed)).F for seed in range(30)]
        return sum(np.ptp(front[:, 0]) < 1 for front in kept)

    assert ends_dropped(RouletteArchive) == 0 and ends_dropped(departures._ArchiveAsPrinted) > 15


def test_each_guess_is_varied_under_both_readings():
    table = guesses.fronts_by_guess(small(archive_size=10))
    assert table.column("Iterations") == 2 * [2, 3, 8, 15, 3, 3]
    assert table.column("Archive") == 2 * [10, 10, 10, 10, 5, 20]
    options = dict(reading="literal", iterations=8, archive_size=10)
    scores = [cm.igd(run.F, ZDT1.true_front()) for run in cm.study(ZDT1, seeds=5, **options)]
    assert table.row("To the letter", "8")["ZDT1"] == pytest.approx(np.median(scores))


def test_the_figure_draws_each_ratio_and_its_interval():
    found = {"A": {"p": {"ours": (0.5, 0.4, 0.7), "other": (2, 1, 3)}}}
    found["B"] = {name: {"ours": (1, 0.9, 1.1), "other": (1, np.nan, np.nan)} for name in "qr"}
    first, second = method_plots.intervals(found).axes
    assert [bars.get_segments()[0][:, 0].tolist() for bars in first.collections] == [
        [0.4, 0.7],
        [1, 3],
    ]
    assert [line.get_xdata()[0] for line in first.lines] == [0.5, 2, 1]
    assert [label.get_text() for label in second.get_yticklabels()] == ["q", "r"]


def test_the_pages_sentences_count_what_its_tables_show():
    marks = zip(["(-)"] * 4 + ["(=)", "(+)"], ["(+)"] * 2 + ["(=)"] * 4, strict=True)
    rows = [
        {"CMOTSA, default": Cell(1, "d", mark=ours), "CMOTSA, literal": Cell(1, "d", mark=literal)}
        for ours, literal in marks
    ]
    counts = re.findall(r"at (\d)", replication_page._of_equal_evaluations(Table("", rows)))
    assert counts == ["4", "1", "0", "2"]
    optima = Table("", [{"Verdict": text} for text in ("Reproduced", "Reproduced", "No", "No")])
    blind = Table("", [{"Within 0.1%": text} for text in ("yes", "no", "yes")])
    assert "earns 1 of the 2 " in replication_page._of_blind_sampling(optima, blind)
