"""A wrong answer that is planted in a solver does not get out."""

import dataclasses
import json
import math

import numpy as np
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.extras.kinds import kind_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNITS = pd.DataFrame(
    dict(p_max=[200, 300], cost_lin=[10, 20], em_lin=[2, 1], ramp=[50, None], zones=["20-40", ""])
)


@pytest.fixture(scope="module", params=["hour", "day", "network"])
def solved(request):
    """A system and its right answer."""
    demand = {"hour": 300, "day": [300, 320]}.get(request.param)
    system = cm.load_system(UNITS, demand) if demand else cm.load_system("ieee30_network")
    return system, cm.cheapest_dispatch(system)


def plant(monkeypatch, system, best, **changes):
    wrong = dataclasses.replace(best, **changes)
    front = kind_of(system)._front(1, 1e-4, 60, False).with_points([wrong])
    monkeypatch.setattr(type(kind_of(system)), "_cheapest", lambda *_: wrong)
    monkeypatch.setattr(type(kind_of(system)), "_front", lambda *_: front)


def with_outputs(system, P):
    hour = getattr(system, "hour", system)
    return dict(P=P, F=hour.evaluate(P.reshape(-1, hour.n_var)).sum(axis=0))


def test_a_broken_cap_is_stopped(solved, monkeypatch):
    system, best = solved
    plant(monkeypatch, system, best)
    assert cm.cheapest_dispatch(system, best.F[1]).F[0] == best.F[0]
    with pytest.raises(ValueError, match="breaks the cap"):
        cm.cheapest_dispatch(system, best.F[1] * (1 - 1e-5))


@pytest.mark.parametrize("question", [cm.cheapest_dispatch, cm.exact_front])
@pytest.mark.parametrize("fault", ["limit", "balance", "cost", "nan"])
def test_a_wrong_dispatch_is_stopped(solved, question, fault, monkeypatch):
    system, best = solved
    P = best.P.copy()
    if fault == "limit":
        P[:2] += np.array([1, -1]) * (1.0001 * system.units["p_max"][0] - P[0])
    if fault == "balance":
        P[1] *= 1.0001
    wrong = {"cost": {"F": 0.9999 * best.F}, "nan": {"P": P * np.nan}}
    changes = wrong.get(fault) or with_outputs(system, P)
    plant(monkeypatch, system, best, **changes)
    with pytest.raises(ValueError, match=f"{fault}.*withheld"):
        question(system)


@pytest.mark.parametrize(
    ("P", "rule"), [([200, 100, 140, 180], "ramp"), ([30, 270, 50, 270], "zone")]
)
def test_a_broken_ramp_or_zone_is_stopped(P, rule, monkeypatch):
    day = cm.load_system(UNITS, [300, 320])
    plant(monkeypatch, day, cm.cheapest_dispatch(day), **with_outputs(day, np.array(P, float)))
    with pytest.raises(ValueError, match=rule):
        cm.cheapest_dispatch(day)


def test_a_bound_above_a_feasible_cost_is_discarded(solved, monkeypatch):
    system, best = solved
    plant(monkeypatch, system, best, lower_bound=1.00001 * best.F[0], gap=0.0, certified=True)
    found, front = cm.cheapest_dispatch(system), cm.exact_front(system)
    assert (found.lower_bound, found.gap, found.certified) == (-math.inf, 1, False)
    assert (front.lower_bound[0], front.gap[0], front.certified[0]) == (-math.inf, 1, False)


def test_a_bound_that_is_high_by_rounding_is_kept(solved, monkeypatch):
    system, best = solved
    plant(monkeypatch, system, best, lower_bound=(1 + 1e-12) * best.F[0])
    found = cm.cheapest_dispatch(system)
    assert (found.lower_bound, found.gap, found.certified) == (best.F[0], 0, True)


def test_the_command_says_that_a_bound_is_missing(six, monkeypatch, capfd, tmp_path):
    plant(monkeypatch, six, cm.cheapest_dispatch(six), lower_bound=700.0)
    assert main(["dispatch", "ieee30_6unit", "--exact", "--out", str(tmp_path)]) == 0
    text = capfd.readouterr().out
    assert "The bound is missing" in text and "Proven" not in text
    assert "inf" not in text + (tmp_path / "front.csv").read_text()
    main(["dispatch", "ieee30_6unit", "--exact", "--json"])
    answer = json.loads(capfd.readouterr().out)
    assert (answer["cost_lower_bound"], answer["gap"], answer["certified"]) == (None, None, False)


def test_a_swarms_point_is_checked_too(monkeypatch, capfd):
    monkeypatch.setattr(cm.DispatchSystem, "repair", lambda self, X, rng: self._rows(X))
    assert main(["dispatch", "ieee30_6unit", "--evaluations", "400"]) == 2
    assert "breaks the balance" in capfd.readouterr().err
