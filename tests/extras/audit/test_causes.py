"""An audit gives one cause when one fits, and only causes that could matter."""

import dataclasses
import re

import pytest

import cmotsa_lib as cm

OUTPUTS = "447.3992 173.2409 263.3816 138.9797 165.3918 87.0516"  # the optimum with B00 = 0.056


@pytest.fixture(scope="module")
def gaing():
    return cm.load_system("gaing_6unit")


def test_a_misplaced_decimal_point(gaing):
    found = cm.audit(gaing, cost="15443.075", loss="12.4449")
    assert found.explained_by == ("B00 times 0.1",) and "at a loss of 12.4449" in str(found)
    assert str(found).count("the least cost is") == 1


def test_a_reported_loss_is_checked_against_the_outputs(gaing):
    other = cm.DispatchSystem(gaing.units, 1263, dataclasses.replace(gaing.losses, B00=0.056))
    assert cm.audit(other, dispatch=OUTPUTS, loss="12.4449").attainable
    wrong = cm.audit(other, dispatch=OUTPUTS, loss="12.4649")
    assert wrong.attainable is False and "not the reported 12.4649" in wrong.violations[0]
    ours = cm.audit(gaing, dispatch=OUTPUTS, loss="12.4449", cost="15443.075")
    assert ours.explained_by == ("B00 times 0.1",) and "The loss is 12.94" in str(ours)


@pytest.mark.parametrize(
    ("name", "cost"), [("gaing_6unit", "15443.1652"), ("gaing_15unit", "32,700.58")]
)
def test_near_causes_stand_in_the_order_of_their_distance(name, cost):
    text = str(cm.audit(cm.load_system(name), cost=cost))
    distances = [float(d) for d in re.findall(r"([\d.]+) \$/h \([\d.]+%\) below the claim", text)]
    assert len(distances) > 2 and distances == sorted(distances)
    assert "the outputs would decide" in text and "millionth" not in text


def test_one_explanation_is_enough(gaing, six):
    slip = str(cm.audit(gaing, cost="15449.882"))
    assert "slip" in slip and "without" not in slip
    cut = str(cm.audit(six, emission="0.19417"))
    assert "cut off" in cut and not re.search("slip|imbalance|tried|without", cut)


def test_valve_points_are_no_cause_of_an_emission():
    ten = cm.load_system("basu_10unit", losses=False)
    assert "valve" not in str(cm.audit(ten, emission="3650.1"))
    assert "We tried the model without the valve points" in str(cm.audit(ten, cost="105660"))


def test_outputs_in_mw_on_a_per_unit_system(six):
    found = cm.audit(six, dispatch="12.0969 28.6312 58.3557 99.2854 52.397 35.1899", cost="606")
    assert found.verdict == "undecided" and len(str(found)) < 300
    assert "look like MW, and the system is per-unit" in str(found)


UNITS = "unit,p_max,cost_lin|1,300,10|2,900,20|3,900,30"


@pytest.mark.parametrize(
    "table",
    [
        "300.0|100.0|0.0",
        "Unit,Output (MW)|P2,100.0|P1,300.0|P3,0.0|Total,400.0|Cost ($/h),5000",
        "Ash,300.0|Elm,100.0|Oak,0.0",
        "P1,P2,P3,Loss,Cost|300.0,100.0,0.0,0,5000",
    ],
)
def test_a_dispatch_as_printed(table, run):
    found = run("audit units.csv --demand 400 --dispatch p.csv", units=UNITS, p=table)
    assert (found["verdict"], found["recomputed"]["cost"]) == ("attainable", 5000)


@pytest.mark.parametrize(
    "table",
    [
        "Hour,P1,P2,P3,Loss,Cost,Emission|1,300,100,0,0,5000,7|2,250,0,0,0,2500,5|Total,,,,0,7500,12",
        "Hour,Demand,Ash,Elm,Oak,PL (MW),Cost ($)|1,400,300,100,0,0,5000|2,250,250,0,0,0,2500",
        "Unit,h1,h2|G1,300,250|G2,100,0|G3,0,0",
    ],
)
def test_a_schedule_as_printed(table, run):
    files = dict(units=UNITS, day="demand|400|250", p=table)
    found = run("audit units.csv --demand day.csv --dispatch p.csv --loss 0.0", **files)
    assert (found["verdict"], found["recomputed"]["cost"]) == ("attainable", 7500)
