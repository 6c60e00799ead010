"""An audit gives the size of a miss first, and names a cause only if it fits."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from oracles import seeds

import cmotsa_lib as cm
from cmotsa_lib.cli import main
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.extras.audit.rounding import printed
from cmotsa_lib.extras.day import trades
from cmotsa_lib.extras.exact import feasibility as _conditions
from cmotsa_lib.paper.claims import published_dispatches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INPUTS = Path(__file__).parent / "inputs"
WITHOUT_B0_B00 = "455 380 130 130 169.9999 460 430 60 69.55549 160 80 80 25 15 15"


def audited(system, **claim):
    found = cm.audit(system, **claim)
    text = str(found)
    assert not re.search(r"\de[-+]\d|\(0\.0+%\)|\bnan\b|\binf\b|between (\S+) \S+ and \1 ", text)
    assert system.name in text and "losses" in text and cm.__version__ in text
    return found, text


@pytest.fixture(scope="module")
def two():
    return cm.load_system(INPUTS / "two_units", 300)


@pytest.fixture(scope="module")
def fifteen():
    return cm.load_system("gaing_15unit")


def test_a_tiny_miss_is_a_slip_and_has_no_cause(two):
    found, text = audited(two, cost="3771.390")
    assert (found.verdict, found.explained_by, found.slip) == ("unattainable", (), True)
    assert "0.0097 $/h (0.00026%) below" in text.splitlines()[0] and "0.00067 MW" in text
    assert "without the losses" not in text and "demand 300 MW" in text
    found, text = audited(two, dispatch="196.1879 108.8448")
    assert found.attainable is False and "MW (0.000" in text.splitlines()[0]
    gross, text = audited(two, dispatch="196.1879 100.8448")
    assert found.slip and not gross.slip and "slip" not in text and "2.6% of the demand" in text


def test_outputs_are_not_blamed_for_ramps_that_they_keep(fifteen):
    found, text = audited(fifteen, cost="32692.64264", dispatch=WITHOUT_B0_B00)
    assert found.explained_by == ("B0 and B00",) and "32692.34" in text
    assert "without the ramps" not in text
    # The cost alone fits the optimum without ramps, but these outputs keep them.
    assert cm.audit(fifteen, cost="32554").explained_by == ("ramps",)
    assert cm.audit(fifteen, cost="32554", dispatch=WITHOUT_B0_B00).explained_by == ()


def test_an_optimum_nearby_is_given_with_its_distance(fifteen):
    text = audited(fifteen, cost="32701.18")[1]
    assert "without B00, the least cost is 32697.83 $/h, 3.3 $/h (0.01%) below" in text
    assert audited(fifteen, cost="20000")[0].explained_by == ()


@pytest.mark.parametrize(
    "text", ["111,497.63", "111 497.63", "$111,497.63", "111497,63", "111.497,63", "1,11,497.63"]
)
def test_values_as_papers_print_them(text):
    assert printed("cost", text) == (111497.63, 0.005)


def test_only_an_ambiguous_comma_is_asked_about(two):
    assert audited(two, cost="3,785.10")[0].attainable
    assert [printed("cost", t)[0] for t in ("0,194", "1,016,277", "1.234")] == [
        0.194,
        1016277,
        1.234,
    ]
    assert cm.audit(two, dispatch="196,2; 108,8").recomputed.cost == pytest.approx(3770.9, abs=0.1)
    with pytest.raises(ValueError, match="may mean 600114 or 600.114"):
        cm.audit(two, cost="600,114")
    with pytest.raises(ValueError, match="finite number"):
        cm.audit(two, cost="1,2,3")


def test_a_schedule_that_presolve_calls_infeasible(monkeypatch, capfd):
    monkeypatch.chdir(INPUTS / "two_digits")
    line = "audit units.csv --demand day.csv --step 0.5 --dispatch printed.csv --cost 31823.656"
    assert main(line.split()) == 0
    assert capfd.readouterr().out.startswith(("Attainable", "Undecided"))


def test_presolve_alone_proves_nothing(monkeypatch):
    def doubtful(*arguments, options, **program):
        found = linprog(*arguments, options=options, **program)
        if options.get("presolve", True):
            found.status, found.x = _conditions.INFEASIBLE, None
            found.message = "The problem is infeasible."
        return found

    linprog, units = scipy.optimize.linprog, dict(p_max=[300, 300], cost_lin=[10, 20], ramp=50)
    day = cm.load_system(pd.DataFrame(units), [200, 290])
    monkeypatch.setattr(scipy.optimize, "linprog", doubtful)
    assert not _conditions.is_disproved(day.conditions(), 10)
    assert _conditions.is_disproved(dataclasses.replace(day.conditions(), up=np.full(2, 40)), 10)


@pytest.mark.parametrize("claim", [dict(cost=50000), dict(cost=52000, emission=19000)])
def test_a_plainly_attainable_day_is_not_searched(claim, monkeypatch):
    monkeypatch.setattr(trades, "_kick_about", lambda *_: pytest.fail("It went on searching."))
    assert audited(cm.load_system("deed_5unit"), **claim)[0].attainable


def test_a_network_gives_the_size_too():
    text = audited(cm.load_system("ieee30_network"), cost="604.7077")[1]
    assert "7.1 $/h (1.2%) below" in text and "An imbalance of 0.03" in text


def test_a_limit_out_of_reach_changes_no_audit():
    table = pd.read_csv(INPUTS.parents[1] / "inputs/answers/large_import.csv")
    systems = [cm.load_system(table.replace(1e9, limit), 300) for limit in (300, 1e12)]
    for claim in (dict(cost="5480", emission="220"), dict(dispatch="150.00 100.00 50.05")):
        assert len({str(cm.audit(system, **claim)) for system in systems}) == 1


def models(seed):
    """A made-up system, and the same with each cause left out or misread, built here."""
    rng = np.random.default_rng(seed)
    made = cm.random_system(4, rng, valves=seed % 2 == 0, losses=True, zones=True)
    P = made.repair([rng.uniform(made.lower, made.upper)], rng)[0]
    ramp = 0.3 * (made.upper - made.lower)
    free = made.units.columns
    units = dataclasses.replace(
        made.units, columns=free | dict(p_prev=P, ramp_up=ramp, ramp_down=ramp)
    )
    B, B0, B00, none = made.losses.B, rng.uniform(1e-4, 1e-3, 4), rng.uniform(0.1, 0.5), np.zeros(4)
    smooth = {name: values for name, values in units.columns.items() if "valve" not in name}
    parts = {
        "ours": (units, Losses(B, B0, B00)),
        "ramps": (made.units, Losses(B, B0, B00)),
        "zones": (dataclasses.replace(units, zones=((),) * 4), Losses(B, B0, B00)),
        "valve points": (dataclasses.replace(units, columns=smooth), Losses(B, B0, B00)),
        "losses": (units, None),
        "B0": (units, Losses(B, none, B00)),
        "B00": (units, Losses(B, B0)),
        "B0 and B00": (units, Losses(B, none)),
    }
    for factor in (0.01, 0.1):
        parts[f"B0 times {factor:g}"] = units, Losses(B, factor * B0, B00)
        parts[f"B00 times {factor:g}"] = units, Losses(B, B0, factor * B00)
    return {name: cm.DispatchSystem(u, made.demand, losses) for name, (u, losses) in parts.items()}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.slow
def test_claims_from_a_known_cause_and_from_none(seed, record_property):
    systems, rng = models(seed), np.random.default_rng(seed)
    best = {name: cm.cheapest_dispatch(system) for name, system in systems.items()}
    least = {name: found.F[0] for name, found in best.items()}
    ours = least.pop("ours")
    left_out = [name for name in least if " times " not in name]
    for cause in (name for name in left_out if least[name] < ours * (1 - 2e-5)):
        claim = least[cause] + rng.choice([0, 0.02]) * min(ours - least[cause], 1e-2 * ours)
        named = cm.audit(systems["ours"], cost=f"{claim:.2f}").explained_by
        rivals = [
            n for n in left_out if least[cause] - 0.02 < least[n] < claim + 0.02 and n != cause
        ]
        assert cause in named or rivals
        assert all(abs(claim - least[name]) <= 3 * (claim - least[cause]) + 0.1 for name in named)
        outputs = [f"{p:.5f}" for p in best[cause].P]
        shown = cm.audit(systems["ours"], cost=f"{least[cause]:.2f}", dispatch=outputs)
        assert cause in shown.explained_by
        record_property("cause", (cause in named, len(named)))
    for claim in ours * (1 - 10 ** rng.uniform(-5.5, -1, 3)):
        named = cm.audit(systems["ours"], cost=f"{claim:.3f}").explained_by
        assert all(
            -1e-3 < claim - least[n] < min(1e-3 * claim, (ours - claim) / 2) + 1e-3 for n in named
        )
        record_property("none", len(named))


def test_the_published_dispatches_are_judged_by_their_size():
    table = published_dispatches()
    rows = {(row["System"], row["Dispatch"]): row for row in table.rows}
    truncated = rows["6 units, with losses", "reference best cost"]
    assert truncated["Verdict"] == "Slip" and "emission" not in truncated["Finding"]
    assert "608.133" in rows["6 units, with losses", "NPGA best cost"]["Finding"]
    assert "computed from the rounded outputs" in table.rows[0]["Finding"]
    assert "second-hand" in table.notes[0]


def test_the_audit_in_the_docs_is_a_real_one(fifteen):
    page = (Path(__file__).parents[3] / "docs/certificates.md").read_text(encoding="utf-8")
    assert str(cm.audit(fifteen, cost="32,692.64")) in page
