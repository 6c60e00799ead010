"""The paper's six units on their network, with its limits given up one after another."""

import numpy as np

from ..extras.network.model import Network
from ..extras.network.result import NetworkDispatch
from ..report.table import Cell, Table
from .cases import SIX_UNITS_WITH_LOSSES, read_data

ALL, UNRATED, HIGHER, OTHER = (
    "All limits",
    "No ratings",
    "No ratings; voltages up to 1.10",
    "Another copy; also no reactive limits",
)


def loosened(network: Network) -> dict[str, Network]:
    """The bundled network under ever looser limits, and last as data/other_network.csv has it."""
    case = network.case
    unrated = case._replace(branches=case.branches | {"rating": 0 * case.branches["rating"]})
    higher = unrated._replace(buses=case.buses | {"Vmax": np.full_like(case.buses["Vmax"], 1.1)})
    buses = {name: values.copy() for name, values in higher.buses.items()}
    branches = {name: values.copy() for name, values in higher.branches.items()}
    for change in read_data("other_network.csv"):
        place, column, value = change["place"], change["column"], float(change["value"])
        if column in buses:
            buses[column][buses["bus"] == int(place)] = value
        else:
            branches[column][case.branch_names.index(place)] = value
    unlimited = np.full(len(network.units), np.inf)
    generators = case.generators | {"Qmin": -unlimited, "Qmax": unlimited}
    other = case._replace(buses=buses, branches=branches, generators=generators)
    cases = {ALL: case, UNRATED: unrated, HIGHER: higher, OTHER: other}
    return {name: Network(network.units, own, network.labels) for name, own in cases.items()}


def least_costs(cheapest: dict[str, NetworkDispatch]) -> Table:
    reported = SIX_UNITS_WITH_LOSSES.reported()[0]

    def verdict(best: NetworkDispatch) -> str:
        if best.F[0] <= float(reported):
            return "reached"
        return "below the bound" if float(reported) < best.lower_bound else "undecided"

    rows = [
        {
            "Network": name,
            "Least cost found ($/h)": Cell(best.F[0], ".3f"),
            "Lower bound": Cell(np.floor(100 * best.lower_bound) / 100, ".2f"),
            "Gap (%)": Cell(100 * best.gap, ".2f"),
            f"The paper's {reported}": verdict(best),
        }
        for name, best in cheapest.items()
    ]
    note = (
        f"Computed here; {reported} is quoted from the paper. Each cost is a local optimum, and "
        "each bound holds to the tolerance of its solver."
    )
    return Table("The least cost of the six units on the network", rows, [note])
