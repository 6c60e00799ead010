"""PyPSA's own exports against its own optimum. It needs `pip install pypsa`.

First, every attribute and file in PyPSA's lists must have a class in `pypsa_parts.py`. Then one
small network is changed in one way at a time, solved, exported, and read by this library.
"""

import logging
import re
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import pypsa

import cmotsa_lib as cm
from cmotsa_lib.extras.readers.cases.pypsa_parts import HARMLESS, MODELLED, NOTED, REFUSED, class_of

TEST = Path(__file__).resolve().parents[1] / "tests/extras/readers/cases/test_cases.py"


def unclassed():
    lists = Path(pypsa.__file__).parent / "data"
    parts = [("", name) for name in pd.read_csv(lists / "components.csv")["list_name"]]
    for component in ("generators", "loads", "carriers"):
        for row in pd.read_csv(lists / f"component_attrs/{component}.csv").itertuples():
            if row.type != "series":
                parts.append((component, row.attribute))
            if "series" in row.type:
                parts.append((f"{component}-", row.attribute))
            if "piecewise" in row.type:
                parts.append((f"{component}-", f"{row.attribute}-pw"))
    print(f"PyPSA {pypsa.__version__} lists {len(parts)} parts.")
    return [part for part in parts if class_of(*part) is None]


def small(load=(400, 350, 500), **of_a):
    network = pypsa.Network(snapshots=pd.date_range("2024-05-06", periods=3, freq="h"))
    network.add("Bus", "grid")
    network.add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2], color="grey")
    network.add("Load", "town", bus="grid", p_set=list(load), q_set=[1, 2, 3])
    usual = dict(bus="grid", carrier="coal", p_nom=300, marginal_cost=10)
    network.add("Generator", "A", **usual | of_a)
    network.add("Generator", "B", bus="grid", carrier="gas", p_nom=900, marginal_cost=20)
    return network


def with_(component, name, **values):
    network = small()
    network.add("Bus", ["east", "pipe"], carrier=["DC", "gas"])
    network.add(component, name, **values)
    return network


def weighted():
    network = small()
    network.snapshot_weightings.loc[:, :] = 3.0
    return network


def in_periods():
    network = small()
    network.investment_periods = [2030, 2040]
    return network


def steady():
    network = small()
    network.set_snapshots(["now"])
    network.remove("Load", "town")
    network.add("Load", ["north", "south"], bus="grid", p_set=[150, 250])
    return network


CASES = [
    (MODELLED, "limits", lambda: small(p_min_pu=0.5, p_max_pu=0.9, marginal_cost=30)),
    (MODELLED, "a quadratic cost", lambda: small(marginal_cost_quadratic=0.03)),
    (MODELLED, "ramps", lambda: small((100, 350, 500), ramp_limit_up=0.2)),
    (MODELLED, "an inactive generator", lambda: small(active=False)),
    (MODELLED, "a price series that is constant", lambda: small(marginal_cost=[15, 15, 15])),
    (MODELLED, "weights", weighted),
    (MODELLED, "steady loads alone", steady),
    (MODELLED, "a steady load besides", lambda: with_("Load", "mill", bus="grid", p_set=70)),
    (HARMLESS, "controls and weights", lambda: small(control="PV", q_set=[1, 2, 3], weight=2)),
    (HARMLESS, "buses with nothing on them", lambda: with_("Carrier", "DC")),
    (NOTED, "p_max_pu", lambda: small(p_max_pu=[1, 0.5, 0.2])),
    (NOTED, "e_sum_max", lambda: small(e_sum_max=500)),
    (NOTED, "p_set", lambda: small(p_set=100)),
    (NOTED, "extendable", lambda: small(p_nom_extendable=True, capital_cost=5)),
    (NOTED, "stores", lambda: with_("Store", "dam", bus="grid", e_nom=90, e_initial=90)),
    (REFUSED, "a price series", lambda: small(marginal_cost=[10, 50, 60])),
    (REFUSED, "a piecewise cost", lambda: small(marginal_cost={0.0: 0, 0.5: 10, 1.0: 30})),
    (REFUSED, "an efficiency series", lambda: small(efficiency=[0.3, 0.4, 0.5])),
    (REFUSED, "a gas well", lambda: with_("Generator", "well", bus="pipe", p_nom=900)),
    (REFUSED, "investment periods", in_periods),
]


def ours(network):
    """Our least cost and our notes, or no cost and the refusal."""
    with tempfile.TemporaryDirectory() as folder:
        network.export_to_csv_folder(folder)
        try:
            system = cm.load_system(folder)
        except ValueError as error:
            return None, str(error).replace(folder, "")
    return cm.cheapest_dispatch(system).F[0], " ".join(system.notes)


def values_for_the_tests(cap):
    tables = {
        "generators": re.search(r'GENERATORS = """..(.*?)"""', TEST.read_text(), re.S)[1],
        "carriers": "name,co2_emissions\ncoal,0.34\ngas,0.2\nwind,\n",
        "buses": "name\nb\n",
        "loads": "name,bus,p_set\nload,b,600\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tables.items():
            Path(folder, f"{name}.csv").write_text(text)
        network = pypsa.Network(folder)
    if cap:
        limit = {"carrier_attribute": "co2_emissions", "sense": "<=", "constant": cap}
        network.add("GlobalConstraint", "cap", type="primary_energy", **limit)
    network.optimize(log_to_console=False)
    units = network.generators
    rates = units.carrier.map(network.carriers.co2_emissions) / units.efficiency
    emission = (network.generators_t.p.iloc[0] * rates).sum()
    price = network.buses_t.marginal_price.iloc[0, 0]
    return f"({network.objective:.4f}, {emission:.4f}, {price:.5f})"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    failures = unclassed()
    for kind, change, make in CASES:
        network = make()
        network.optimize(log_to_console=False, multi_investment_periods=make is in_periods)
        cost, said = ours(network)
        if kind == REFUSED:
            holds = cost is None
        elif kind == NOTED:
            holds = cost is not None and change in said
        else:
            holds = cost is not None and abs(cost / network.objective - 1) < 1e-6
        failures += [] if holds else [change]
        shown = said[:90] if cost is None else f"{cost:.2f}"
        print(f"{kind:21}{change:33}PyPSA {network.objective:9.2f}, ours {shown}")
    for cap in (None, 380):
        print(f"For the tests, with the cap {cap}: {values_for_the_tests(cap)}")
    raise SystemExit(f"Failed: {failures}" if failures else 0)
