import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import assert_unbeaten, awkward, brute_force

import cmotsa_lib as cm
from cmotsa_lib.extras.exact.branch import Solver
from cmotsa_lib.extras.exact.goal import COST, Goal

# Computed independently of this project; docs/data.md.
OPTIMA = [
    ("ieee30_6unit", False, "600.1114", "0.194203"),
    ("ieee30_6unit", True, "605.9984", "0.194179"),
    ("basu_10unit", False, "106170.3958", "3650.7406"),
    ("basu_10unit", True, "111497.6308", "3932.2433"),
    ("ieee118_14unit", False, "8664.9275", "2742.5548"),
    ("basu_40unit", False, "121412.5355", "176682.2647"),
    ("gaing_6unit", True, "15449.8995", None),
    ("gaing_15unit", True, "32704.4501", None),
]


@pytest.mark.parametrize(("name", "losses", "cost", "emission"), OPTIMA)
@pytest.mark.slow
def test_known_optima_and_no_heuristic_beats_a_bound(name, losses, cost, emission, assert_feasible):
    system = cm.load_system(name, losses=losses)
    front = cm.exact_front(system, 8)
    assert_feasible(system, front.X)
    assert front.gap.max() <= 1e-4 and len(front.F) == (8 if system.has_emission else 1)
    for found, known in zip(front.F.min(axis=0), (cost, emission), strict=True):
        assert known is None or f"{found:.{len(known.partition('.')[2])}f}" == known
    runs = {
        a: np.vstack([r.F for r in cm.study(system, a, workers=1)]) for a in ("cmotsa", "cmotsa+")
    }
    for F in runs.values():
        assert_unbeaten(front, F)
    if system.n_var < 40:
        optima = front.F.min(axis=0)
        assert (runs["cmotsa+"].min(axis=0) <= optima * (1 + 1e-5)).all()
        assert (
            runs["cmotsa"].min(axis=0) <= optima * (1.005 if system.n_var == 14 else 1.001)
        ).all()


@pytest.mark.parametrize(
    "kind", ["usual", "concave cost", "falling emission", "concave emission", "indefinite B"]
)
@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(seed, kind, assert_feasible):
    rng = np.random.default_rng(seed)
    system = awkward(cm.random_system(2 + seed % 2, rng, losses=seed % 4 > 0, zones=seed > 3), kind)
    front, grid = cm.exact_front(system, 6), brute_force(system)
    assert_feasible(system, front.X)
    assert_unbeaten(front, grid)
    assert front.certified.all()
    assert front.F[0, 1] <= grid[:, 1].min() + 1e-6 * abs(grid[:, 1].min())


def test_identical_units_keep_their_optimum(frame):
    twins = frame.iloc[[0, 0, 1]].assign(unit=[*"abc"], valve_amp=150, valve_freq=0.05)
    system = cm.load_system(twins, 700)
    assert_unbeaten(cm.exact_front(system, 10), brute_force(system))


def test_the_front_is_well_spread(six):
    F = cm.exact_front(six, 50).F
    steps = np.linalg.norm(np.diff(cm.scale_to(F, F), axis=0), axis=1)
    assert len(F) == 50 and steps.max() < 2 * steps.min()


def test_out_of_time_reports_the_gap_that_remains():
    front = cm.exact_front(cm.load_system("basu_40unit"), 1, time_limit=0, gap=1e-6)
    assert not front.certified.any() and front.lower_bound[0] < 121412.5355 <= front.F[0, 0]


def test_cheapest_dispatch_under_a_cap(six):
    front = cm.exact_front(six, 3)
    assert cm.cheapest_dispatch(six, front.F[1, 1]).F[0] == pytest.approx(front.F[1, 0], rel=1e-4)
    with pytest.raises(ValueError, match="least emission lies between"):
        cm.cheapest_dispatch(six, 0.19)


@pytest.mark.parametrize(
    ("claim", "attainable"),
    [
        ({"cost": 604.7077}, False),
        ({"cost": 605.9984}, True),
        ({"cost": "605.9983"}, False),
        ({"emission": 0.1942}, True),
        ({"emission": "0.19"}, True),
        ({"emission": "0.1900"}, False),
        ({"cost": "607.0", "emission": "0.1950"}, False),
        ({"cost": "640.0", "emission": "0.1950"}, True),
        ({"cost": 700, "emission": 0.1901}, False),
    ],
)
def test_audit_of_values(six, claim, attainable):
    assert cm.audit(six, **claim).attainable is attainable


def test_shortfalls_equal_the_independent_ones(six):
    assert cm.audit(six, cost=604.7077).shortfall == pytest.approx(0.0057, abs=5e-5)
    ten = cm.load_system("basu_10unit", losses=False)
    assert cm.audit(ten, cost=105660).shortfall == pytest.approx(8.6, abs=0.05)
    assert cm.audit(ten, cost=5).shortfall is None


def test_audit_is_undecided_within_the_gap():
    found = cm.audit(cm.load_system("basu_40unit"), cost=121410, time_limit=0)
    assert found.attainable is None and found.verdict == "undecided"


def test_audit_of_a_dispatch_names_each_fault():
    system = cm.load_system("gaing_6unit")
    assert cm.audit(
        system, dispatch=cm.exact_front(system, 1).X[0].round(2), cost=15449.9
    ).attainable
    found = cm.audit(system, dispatch=[300.5, 100, 270, 151, 190, 110], cost=15000)
    faults = [
        "1 at 300.5 is below its ramp-down",
        "zone 90-110",
        "3 at 270 is above its ramp-up",
        "above p_max 150",
        "balance",
        "not the reported",
    ]
    assert found.attainable is False
    assert all(fault in text for fault, text in zip(faults, found.violations, strict=True))


def test_rounded_outputs_do_not_excuse_a_cost_below_the_bound():
    system, outputs = cm.load_system("gaing_6unit"), "447.5 173.3 263.5 139.1 165.5 87.1"
    # Every balanced dispatch that rounds to these outputs costs 15449.90.
    assert cm.audit(system, cost="15449.9", dispatch=outputs).attainable
    assert cm.audit(system, cost="15450.0", dispatch=outputs).attainable is False
    checked = cm.audit(system, cost="15448.0", dispatch=outputs)
    assert checked.attainable is False and "below the proven bound" in checked.violations[0]


MANNERS = {
    **{f"{k} decimals": lambda p, k=k: f"{p:.{k}f}" for k in (0, 1, 4)},
    **{f"{k} digits": lambda p, k=k: f"{p:.{k}g}" for k in (3, 5)},
    "floats of 4 digits": lambda p: float(f"{p:.4g}"),
    "floats of 2 digits": lambda p: float(f"{p:.2g}"),
    "cut short": lambda p: np.floor(p * 100) / 100,
    "uneven": lambda p: f"{p:.{1 + int(p) % 4}f}",
}


@pytest.mark.parametrize("name", ["gaing_6unit", "basu_10unit", "ieee30_6unit"])
@pytest.mark.slow
def test_no_rounding_makes_a_feasible_dispatch_unattainable(name):
    system, rng = cm.load_system(name), np.random.default_rng(0)
    for P in system.repair(rng.uniform(system.lower, system.upper, (40, system.n_var)), rng):
        for manner, show in MANNERS.items():
            found = cm.audit(system, dispatch=[*map(show, P)])
            assert found.attainable or (found.attainable is None and manner in [*MANNERS][-3:])
        off = P + 1e-3 * system.demand * (np.arange(len(P)) == P.argmax())
        assert cm.audit(system, dispatch=[f"{p:#.6g}" for p in off]).attainable is False


def test_a_short_entry_on_a_limit_excuses_nothing():
    system = cm.load_system("basu_10unit")
    outputs = cm.cheapest_dispatch(system).P.round(4)
    assert outputs[0] == 55 and cm.audit(system, dispatch=outputs).attainable
    outputs[2] += 0.02
    assert cm.audit(system, dispatch=outputs).attainable is False


def test_a_gap_out_of_reach_at_the_cleanest_point_does_not_use_up_the_time(six):
    front = cm.exact_front(six.with_demand(2.8), 2, gap=1e-9, time_limit=300)
    assert not front.timed_out and front.gap.max() < 1e-4


def test_a_blas_that_is_first_used_inside_a_solve_keeps_to_one_thread():
    code = (
        "import threadpoolctl; from cmotsa_lib.extras.exact.threads import one_thread\n"
        "with one_thread():\n"
        "    import scipy.linalg\n"
        "    print({pool['num_threads'] for pool in threadpoolctl.threadpool_info()})"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).strip() == b"{1}"


@pytest.mark.slow
def test_nor_does_a_cap_at_the_least_emission(six):
    system = six.with_demand(2.8)
    solver, cleanest = Solver(system, 300), cm.exact_front(system, 2).X[0]
    goal = Goal(COST, system.evaluate(cleanest)[1])
    best = solver.minimize(goal, 1e-9, start=cleanest, nodes=1000)
    assert solver._nodes < 1000 and best.F[0] - best.lower_bound < 1e-4 * best.F[0]
