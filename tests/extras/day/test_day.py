import itertools
import types

import numpy as np
import pandas as pd
import pytest
import scipy.sparse.linalg
from helpers import assert_keeps_every_rule, random_day
from scipy.optimize import minimize

import cmotsa_lib as cm
from cmotsa_lib.extras.day import _planner, bounds, trades
from cmotsa_lib.extras.day import front as planning
from cmotsa_lib.extras.exact.curves import smooth_pieces
from cmotsa_lib.files import bundled
from cmotsa_lib.paper import days
from cmotsa_lib.paper.companion import Companion


def brute_force(day, weights):
    """The best chain of balanced dispatches on a grid, all of one hour tried against the next."""
    hour, n, values, before = day.hour, len(day.units), np.zeros(1), day.units["p_prev"][None]
    for demand, wind in zip(day.demand, day.wind, strict=True):
        count = {2: 600, 3: 28}[n] // (2 if wind and n == 2 else 1)
        axes = [np.linspace(hour.lower[i], hour.upper[i], count) for i in range(n - 1)]
        grid = np.array([*itertools.product(*axes, [0], {0, wind / 2, wind})])
        X, needed = grid[:, :n], demand - grid[:, n]
        for _ in range(30):
            X[:, -1] = (X[:, -1] + needed + hour.loss(X) - X.sum(axis=1)).clip(
                hour.lower[-1], hour.upper[-1]
            )
        inside = (hour.segments[..., 0] <= X[..., None]) & (X[..., None] <= hour.segments[..., 1])
        X = X[inside.any(axis=2).all(axis=1) & (abs(needed + hour.loss(X) - X.sum(axis=1)) < 1e-9)]
        if not len(X):
            return np.inf
        rises = X[:, None] - before
        barred = ((rises > day.up) | (-rises > day.down)).any(axis=2)
        values, before = (
            np.where(barred, np.inf, values).min(axis=1) + hour.evaluate(X) @ weights,
            X,
        )
    return values.min()


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_small_days_against_brute_force(seed, monkeypatch):
    monkeypatch.setattr(_planner, "MOST_NODES", 40)
    options = {"losses": seed % 4 > 1, "zones": seed % 3 == 0, "pieces": seed > 11}
    day = random_day(seed, 2 + seed // 4 % 2, 2 + seed % 2, **options)
    front = cm.exact_front(day, 3)
    assert_keeps_every_rule(day, front.X)
    cost, emission, mixed = (brute_force(day, weights) for weights in ([1, 0], [0, 1], [1, 2]))
    assert front.lower_bound[-1] <= front.F[-1, 0] <= cost + 1e-7 * abs(cost)
    assert front.emission_bound <= front.F[0, 1] <= emission + 1e-7 * abs(emission)
    assert front.gap[-1] < 0.01
    # With no good schedule known, nothing can hide a false bound.
    monkeypatch.setattr(planning.Planner, "keep", lambda *arguments: None)
    for price, least in ((0, front.F[-1, 0]), (2, mixed)):
        assert cm.cheapest_dispatch(day, emission_price=price).lower_bound <= least + 1e-9 * abs(
            least
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_convex_day_closes_and_equals_slsqp(seed):
    day = random_day(seed, 3, 4, valves=False, losses=seed > 2)
    front, shape = cm.exact_front(day, 5), day.low.shape
    assert front.certified.all() and front.gap[-1] < 1e-7 and len(front.F) == 5

    def room(x):
        P = x.reshape(shape)
        delivered, rises = P.sum(axis=1) - day.loss(x), np.diff(P, axis=0)
        ramps = np.r_[day.up - rises, day.down + rises].ravel()
        return np.r_[delivered - day.least, day.demand + 1e-7 - delivered, ramps]

    options = {"bounds": np.c_[day.lower, day.upper], "constraints": {"type": "ineq", "fun": room}}
    found = minimize(lambda x: day.evaluate(x)[0] / 100, day.anchor.ravel(), tol=1e-12, **options)
    assert front.F[-1, 0] == pytest.approx(100 * found.fun, rel=1e-6)
    capped = cm.cheapest_dispatch(day, front.F[2, 1])
    assert capped.F[1] <= front.F[2, 1] and capped.lower_bound <= front.F[2, 0] * (1 + 1e-12)
    assert capped.F[0] == pytest.approx(front.F[2, 0], rel=1e-5)


def test_one_hour_is_the_one_hour_problem():
    hour, day = cm.load_system("gaing_6unit"), cm.load_system("gaing_6unit", [1263])
    np.testing.assert_array_equal(cm.exact_front(day, 3).F, cm.exact_front(hour, 3).F)
    general = planning.exact_front(day, 1, 1e-4, 60, False)
    assert general.F[0, 0] == pytest.approx(15449.8995, abs=1e-4)


@pytest.mark.parametrize(("name", "least"), [("deed_5unit", 17852.96), ("deed_10unit", 291816.09)])
def test_the_least_emissions_that_came_with_the_data(name, least):
    found = cm.audit(cm.load_system(name), emission=least).optimum
    assert found.F[1] == pytest.approx(least, abs=0.01) == found.lower_bound


@pytest.mark.parametrize("name", [*cm.bundled_systems(days=True), "zones"])
def test_the_repair_and_the_swarms_keep_every_rule(name):
    day = random_day(5, 6, 12, zones=True, losses=True) if name == "zones" else cm.load_system(name)
    rng = np.random.default_rng(0)
    repaired = day.repair(rng.uniform(-day.upper, 2 * day.upper, (100, day.n_var)), rng)
    assert_keeps_every_rule(day, repaired)
    np.testing.assert_allclose(day.repair(repaired, rng), repaired, atol=1e-6)
    assert len(np.unique(repaired, axis=0)) == 100
    for algorithm in ("cmotsa", "cmotsa+"):
        assert_keeps_every_rule(day, cm.solve(day, algorithm, seed=1, evaluations=200).X)


@pytest.mark.parametrize(
    ("demand", "changes", "cause"),
    [
        ([900, 2100, 100], {}, "2100 in hour 2: it exceeds the capacity of 2050.5"),
        ([300, 200, 180], {}, "hour 3: it is below the units' minimum output of 190"),
        ([900, 1050, 1201, 9000], {"ramp_up": 50, "ramp_down": 50}, "hour 3: the ramps before it"),
        ([900], {"ramp_up": 50, "ramp_down": 50, "p_prev": 100}, "hour 1: the ramps from p_prev"),
        ([190, 250], {"zones": ["101-440", "61-370", "31-999"]}, "hour 2: the prohibited zones"),
    ],
)
def test_an_impossible_day_names_its_first_hour(demand, changes, cause, frame):
    with pytest.raises(ValueError, match=cause):
        cm.load_system(frame.assign(**changes), demand)


def test_a_day_that_only_just_works(frame):
    tight = frame.assign(ramp_up=[10, 20, 120], ramp_down=500)
    day = cm.load_system(tight, [1600.5, 1750.5, 1900.5, 2050.5])
    np.testing.assert_allclose(day.schedule(cm.cheapest_dispatch(day).P)[0], [420, 320, 860.5])


def test_the_published_schedule_and_its_slip():
    day = cm.load_system("ded_10unit_classic")
    schedule = pd.read_csv(bundled("data") / "published_schedule.csv")
    found = cm.audit(day, dispatch=schedule)
    assert found.recomputed.cost == pytest.approx(1_016_277.05, abs=0.005)
    assert found.attainable is False and len(found.violations) == 1
    assert "hour 24: The balance is missed by +0.017 MW" in found.violations[0]
    outputs = schedule.to_numpy()[:, 1:].copy()
    outputs[23, 2] -= 0.017
    assert cm.audit(day, dispatch=outputs).attainable
    outputs[1, :2] += -1, 1
    faults = cm.audit(day, dispatch=outputs).violations
    assert faults[0].startswith("In hour 2: Unit 1 at 149 is below p_min")
    assert faults[1].startswith("In hour 2: Unit 2 at 224.56 is above its ramp-up")


@pytest.mark.slow
def test_the_recorded_days_hold():
    book = Companion()
    for name, losses in days.CASES:
        day = cm.load_system(name, losses=losses)
        front = book.certified(day, 1)
        assert book.kind(day) == "recorded" and cm.audit(day, dispatch=front.X[0]).attainable
        np.testing.assert_allclose(day.evaluate(front.X), front.F, rtol=1e-12)
    day = cm.load_system("deed_5unit", losses=False)
    kept, again = book.certified(day, 1), cm.exact_front(day, 1)
    assert again.F[0, 0] == pytest.approx(kept.F[0, 0], rel=1e-4)
    assert again.lower_bound[0] == pytest.approx(kept.lower_bound[0], rel=1e-3)


@pytest.fixture(scope="module")
def solved_day():
    day = random_day(1, 5, 6, losses=True)
    return day, cm.cheapest_dispatch(day)


def test_a_bound_is_the_same_when_the_units_are_taken_one_at_a_time(solved_day, monkeypatch):
    day, best = solved_day
    arguments = np.array([1.0, 0]), np.full(6, 12.0), day.schedule(best.P), np.inf, 1, lambda: True
    together = bounds.Bounds(day, smooth_pieces(day.hour)).with_kept_ramps(*arguments)
    monkeypatch.setattr(bounds, "CELLS_AT_ONCE", 1)
    singly = bounds.Bounds(day, smooth_pieces(day.hour)).with_kept_ramps(*arguments)
    assert 0.9 * best.F[0] < singly == together <= best.F[0]


@pytest.mark.parametrize("looks", [0, 1, 5, 25, 60, 150, 300, 600, 1200])
def test_wherever_the_time_runs_out_the_work_ends_with_a_sound_answer(
    looks, solved_day, monkeypatch
):
    """The clock jumps past the limit after so many looks at it, and the steps are counted."""
    (day, best), clock, late_steps = solved_day, itertools.count(), []
    now = [0.0]

    def perf_counter():
        now[0] = 0.0 if next(clock) <= looks else 1000.0
        return now[0]

    def counted(module, name):
        def step(*arguments, function=getattr(module, name)):  # noqa: B008
            late_steps.extend([name] * bool(now[0]))
            return function(*arguments)

        monkeypatch.setattr(module, name, step)

    monkeypatch.setattr(_planner, "time", types.SimpleNamespace(perf_counter=perf_counter))
    counted(scipy.sparse.linalg, "splu")
    counted(bounds, "_cheapest_paths")
    for name in ("_trade", "_seek_trades", "_kick_about"):
        counted(trades, name)
    front = cm.exact_front(day, 1, gap=1e-9, time_limit=60)
    assert_keeps_every_rule(day, front.X)
    assert front.timed_out and not late_steps
    assert -np.inf < front.lower_bound[0] <= best.F[0]
