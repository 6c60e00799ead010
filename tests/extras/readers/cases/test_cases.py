"""MATPOWER cases and PyPSA tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.extras.exact.relaxation import Relaxation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PUBLIC = Path(__file__).resolve().parents[5] / "shared/inputs/public"
CASE = """function mpc = made_up
% It's a made-up case; mpc.gen = [1 2 3];
mpc.version = '2';
%{
mpc.gen(:, 9) = 0;
%}
mpc.bus = [
  1 3 120 0;  % a comment ]
  2 1 100 0;
  3 4 999 0;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 100 10;
  1 0 0 0 0 1 100 0 500 0;
% 1 0 0 0 0 1 100 1 500 0;
  2, 0, 0, 0, 0, 1, 100, 1, ...
     200, 20
  2 0 0 Inf -Inf 1 100 1 0 0;
  2 0 0 0 0 1 100 1 0 -30;
];
mpc.gencost = [
  1 900 0 3 0 0 50 500 80 1100;
  2 0 0 2 1 0 0 0 0 0;
  2 0 0 4 0 0.01 12 100 0 0;
  2 0 0 1 7 0 0 0 0 0;
  2 0 0 2 40 0 0 0 0 0;
];
mpc.bus_name = {
  'North; 50% = half }';
  'South';
};
"""


def load(tmp_path, text=CASE, **options):
    (tmp_path / "case.m").write_text(text)
    return cm.load_system(tmp_path / "case.m", **options)


def test_a_case_by_hand(tmp_path):
    system = load(tmp_path)
    assert (system.demand, system.units.names) == (220, ("G1", "G3", "G4", "G5"))
    best = cm.cheapest_dispatch(system)
    np.testing.assert_allclose(best.P, [50, 200, 0, -30], atol=1e-9)
    assert best.F[0] == pytest.approx(500 + (400 + 2400 + 100) + 7 - 1200)
    assert (best.marginal_price_down, best.marginal_price) == pytest.approx((16, 20))
    assert best.held_by[0] == "edge of a piece"
    assert system.evaluate([100, 20, 0, 0])[0] == pytest.approx(1500 + 344 + 7)
    costs = CASE.partition("gencost = [\n")[2].partition("];")[0]
    np.testing.assert_array_equal(
        load(tmp_path, CASE.replace(costs, 2 * costs)).curves, system.curves
    )


@pytest.mark.parametrize(
    "emissions",
    [
        {"em_lin": [1, 3, 4, 5]},
        {"em_lin": [1, 2, 3, 4, 5]},
        {"gen": [5, 4, 3, 1], "em_lin": [5, 4, 3, 1]},
    ],
)
def test_emissions_in_a_second_table(emissions, tmp_path):
    system = load(tmp_path, emissions=pd.DataFrame(emissions))
    assert system.curves[:, 7].tolist() == [1, 1, 3, 4, 5]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mpc.bus_name", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.bus_name", "line 28.*is code"),
        ("];\nmpc.gen = [", "] / 1e3;\nmpc.gen = [", "line 7.*is code"),
        ("mpc.bus_name", "mpc = scale_load(2, mpc);\nmpc.bus_name", "line 28.*is code"),
        ("2 1 100 0", "2 1 200/2 0", "line 9: '200/2'"),
        ("100 0 500 0;", "100 0 500;", "line 14.*9 values"),
        ("];\nmpc.gencost", "mpc.gencost", "line 12: mpc.gen is never closed"),
        ("4 0 0.01", "4 1e-6 0.01", "line 24.*no cubic"),
        ("3 0 0 50 500", "4 0 0 50 500", "line 22.*announces 8"),
        ("50 500 80", "90 500 80", "line 22.*rising output"),
        ("  2 0 0 1 7 0 0 0 0 0;\n", "", "line 21: gencost has 4 rows for 5"),
        ("1 100 10;", "1 100 110;", "line 13.*above p_max"),
    ],
)
def test_a_fault_names_its_line(old, new, cause, tmp_path):
    assert old in CASE
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, CASE.replace(old, new, 1))


def test_a_case_cut_short_anywhere(tmp_path):
    for end in range(CASE.index("mpc.version"), CASE.rindex("]")):
        with pytest.raises(ValueError, match=r"case.m.*line \d+"):
            load(tmp_path, CASE[:end])


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the Power Grid Library's cases are not bundled")
@pytest.mark.parametrize(
    ("name", "demand", "cost", "price"),
    [("30_as", 283.4, 767.6021, 3.39053), ("24_ieee_rts", 2850, 61001.2403, 49.67395)],
)
def test_public_cases(name, demand, cost, price):
    system = cm.load_system(PUBLIC / f"pglib_opf_case{name}.m")
    best = cm.cheapest_dispatch(system)
    assert (system.demand, best.F[0], best.marginal_price) == pytest.approx(
        (demand, cost, price), 1e-6
    )


GENERATORS = """\
name,bus,carrier,p_nom,p_min_pu,p_max_pu,marginal_cost,marginal_cost_quadratic,efficiency,active
Lignite,b,coal,400,0.3,,21,0.012,0.35,True
CCGT,b,gas,300,0.1,0.9,34,0.02,0.55,True
OCGT,b,gas,150,,,52,,0.38,True
Old,b,coal,500,,,1,,0.3,False
Wind,b,wind,200,,0.4,,,,True
"""


def test_a_pypsa_folder_gives_what_pypsa_gave(tmp_path):
    """The expected values are PyPSA's, from benchmarks/pypsa_check.py."""
    (tmp_path / "generators.csv").write_text(GENERATORS)
    (tmp_path / "carriers.csv").write_text("name,co2_emissions\ncoal,0.34\ngas,0.2\nwind,\n")
    for source in (tmp_path, tmp_path / "generators.csv"):
        system = cm.load_system(source, 600)
        assert system.units.names == ("Lignite", "CCGT", "OCGT", "Wind") and len(system.notes) == 1
        for cap, expected in ((None, (14688, 432.2078, 38.8)), (380, (15628.4668, 380, 50.43096))):
            best = cm.cheapest_dispatch(system, cap)
            assert (*best.F, best.marginal_price) == pytest.approx(expected, rel=1e-6)


def test_a_large_stepped_case_closes_without_a_linear_program(tmp_path, monkeypatch):
    """The merit order is the independent answer; at this size HiGHS would take minutes."""
    prices = np.sort(np.random.default_rng(0).uniform(10, 40, (2000, 3)))
    costs = [f"1 0 0 4 0 0 10 {a} 20 {b} 30 {c};" for a, b, c in 10 * prices.cumsum(axis=1)]
    gen = "1 0 0 0 0 1 100 1 30 0;\n" * len(prices)
    system = load(tmp_path, f"mpc.gen = [{gen}];\nmpc.gencost = [{''.join(costs)}];", demand=25_005)
    monkeypatch.delattr(Relaxation, "solve")
    best, order = cm.cheapest_dispatch(system), np.sort(prices.ravel())
    assert best.F[0] == pytest.approx(10 * order[:2500].sum() + 5 * order[2500], rel=1e-9)
    assert best.marginal_price == pytest.approx(order[2500])
