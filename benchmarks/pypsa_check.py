"""PyPSA's answers for the tables in the readers' tests. Needs PyPSA, and not this library."""

import re
import tempfile
from pathlib import Path

import pypsa

TEST = Path(__file__).resolve().parents[1] / "tests/extras/readers/cases/test_cases.py"

if __name__ == "__main__":
    for cap in (None, 380):
        with tempfile.TemporaryDirectory() as folder:
            tables = {
                "generators": re.search(r'GENERATORS = """..(.*?)"""', TEST.read_text(), re.S)[1],
                "carriers": "name,co2_emissions\ncoal,0.34\ngas,0.2\nwind,\n",
                "buses": "name\nb\n",
                "loads": "name,bus,p_set\nload,b,600\n",
            }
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
        print(
            f"PyPSA {pypsa.__version__}, cap {cap}: ({network.objective:.4f}, {emission:.4f}, "
            f"{price:.5f})"
        )
