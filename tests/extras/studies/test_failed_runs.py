"""A run that finds nothing feasible is a result, and the worst."""

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.comparison import Comparison, Outcome, Reference
from cmotsa_lib.extras.studies.significance import rank_sum_tests

HERE = {"workers": 1, "progress": False}
TRUE = np.array([[0.0, 1], [1, 0]])


def needle(width, name="needle"):
    """Only this share of the box is feasible."""
    return cm.Problem(
        lambda X: np.c_[X[:, 0], 1 - X[:, 0] + X[:, 1]],
        [0, 0],
        [1, 1],
        inequalities=lambda X: X[:, 1] - width,
        name=name,
    )


def blind(run):
    return run.evaluate(run.random_swarm())


def test_failed_runs_are_counted_saved_and_cached(tmp_path):
    problems = [needle(0.02), needle(-1, "hopeless")]
    options = HERE | dict(seeds=9, evaluations=400, cache=tmp_path / "runs")
    report = cm.compare(problems, ["cmotsa", blind, "nsga2"], **options)
    lucky = [np.random.default_rng(s).random((40, 2))[:, 1].min() <= 0.02 for s in range(1, 10)]
    own = report.scores.query("problem == 'needle' and algorithm == 'blind'")
    assert own.feasible.tolist() == own.igd.notna().tolist() == lucky and 0 < sum(lucky) < 9
    assert (report.scores.seconds > 0).all()
    some, none, ranks = report.table().rows
    assert some["blind"].remark.endswith(f"{sum(lucky)}/9 feasible") and some["blind"].mark == "(-)"
    assert [cell.remark for cell in [*none.values()][1:]] == 3 * ["0/9 feasible"]
    assert not any(cell.bold for cell in [*none.values()][1:]) and ranks["blind"].value == 2.5
    report.save(tmp_path / "report")
    tables = [path.read_text(encoding="utf-8") for path in (tmp_path / "report").glob("tables/*")]
    assert not any("nan" in text.split() or ",nan" in text for text in tables)
    again = cm.compare(problems, ["cmotsa", blind, "nsga2"], **options)
    assert again.scores.equals(report.scores)  # the seconds too, so nothing ran again


@pytest.mark.parametrize("call", [cm.solve, cm.study])
def test_solve_and_study_still_raise(call):
    with pytest.raises(ValueError, match="no feasible solution of needle.*least violation"):
        call(needle(-1), evaluations=80)


def report_of(lags):
    """Of fronts that lie so far behind the true one, by algorithm and seed; NaN is a failure."""
    outcomes = {}
    for name, own in zip("ABC", lags, strict=True):
        fronts = [TRUE[:0] if np.isnan(lag) else TRUE + lag for lag in own]
        outcomes[name] = [Outcome(k, F, F, np.ones((1, 2))) for k, F in enumerate(fronts)]
    return Comparison({"p": outcomes}, {"p": Reference(TRUE, "the true front")}, "Made up")


def standing_of(name, report):
    """Numbers that grow as the algorithm's rank or marks get worse."""
    found = [report.table("igd", kind).rows[-1][name].value for kind in ("mean", "median")]
    worse = {"better": -1, "worse": 1}
    tests = report.tests("hypervolume", against="A" if name != "A" else "B")
    found += [worse.get(mark, 0) for mark in tests.mark[tests.algorithm == name]]
    tests = report.tests("igd", against=name, correction=None)
    return np.array(found + [-worse.get(mark, 0) for mark in tests.mark])


@pytest.mark.parametrize("seed", range(12))
def test_failing_on_one_more_seed_never_improves_a_rank_or_a_mark(seed):
    rng = np.random.default_rng(seed)
    lags = 0.03 * rng.random((3, rng.choice([5, 8, 12]))) + 0.03 * rng.random((3, 1))
    lags[rng.random(lags.shape) < 0.5 * rng.random((3, 1))] = np.nan
    failing = rng.integers(3)
    before = standing_of("ABC"[failing], report_of(lags))
    for run in np.argsort(-lags[failing]):  # the worst first, whose loss would help a mean most
        lags[failing, run] = np.nan
        after = standing_of("ABC"[failing], report_of(lags))
        assert (after >= before).all()
        before = after


@pytest.mark.parametrize("size", [4, 5, 8, 9, 20])
def test_one_more_failure_never_lowers_a_winners_p_nor_raises_a_losers(size):
    rng = np.random.default_rng(size)

    def evidence(own, other):
        """How strongly the test speaks for `own`, where it comes near to a mark."""
        (test,) = rank_sum_tests([(own, other)])
        is_ahead = 2 * mannwhitneyu(own, other).statistic < size * size
        return max(0.1 - test.p, 0) * (1 if is_ahead else -1)

    for _ in range(25):
        own, other = rng.normal(rng.normal(0, 2), 1, size), rng.normal(0, 1, size)
        own[: rng.integers(size // 2)] += 20
        other[: rng.integers(size + 1) * rng.integers(2)] = np.inf
        for run in np.argsort(-own):
            before = evidence(own, other)
            own[run] = np.inf
            assert evidence(own, other) <= before + 1e-12


def test_with_failures_on_the_losing_side_the_p_is_scipys():
    own, other = np.arange(20.0), np.r_[np.arange(12.0) + 3, 8 * [np.inf]]
    assert rank_sum_tests([(own, other)])[0].p == pytest.approx(mannwhitneyu(own, other).pvalue)
