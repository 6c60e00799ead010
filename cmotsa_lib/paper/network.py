"""The paper's six units on their network, with its limits given up one after another."""

from typing import Any

import numpy as np

from ..extras.network.case import Case
from ..extras.network.model import Network
from ..extras.network.result import NetworkDispatch
from ..files import read_data
from ..report.table import Cell, Table
from .cases import SIX_UNITS_WITH_LOSSES

ALL = "All limits"
UNRATED = "No ratings"
HIGHER = "No ratings; voltages up to 1.10"
PUBLISHED = "case_ieee30 as published"
OTHER = "case_ieee30 with voltages up to 1.10, free reactive power, and our taps and capacitors"


def loosened(network: Network) -> dict[str, Network]:
    """The bundled network under ever looser limits, and then as data/other_network.csv has it."""
    case = network.case
    unrated = _changed(case, "all", "rating", 0)
    cases = {ALL: case, UNRATED: unrated, HIGHER: _changed(unrated, "all", "Vmax", 1.1)}
    for name, source in ((PUBLISHED, "case_ieee30"), (OTHER, "ours")):
        for row in read_data("other_network.csv"):
            if row["source"] == source:
                case = _changed(case, row["place"], row["column"], float(row["value"]))
        cases[name] = case
    return {name: Network(network.units, own, network.labels) for name, own in cases.items()}


def _changed(case: Case, place: str, column: str, value: float) -> Case:
    """`place` is a bus, a branch such as "6-8", or "all"."""
    tables = {"buses": case.buses, "generators": case.generators, "branches": case.branches}
    name, table = next((name, table) for name, table in tables.items() if column in table)
    places = case.branch_names if name == "branches" else [f"{bus:.0f}" for bus in table["bus"]]
    chosen = [place in (own, "all") for own in places]
    changes: Any = {name: table | {column: np.where(chosen, value, table[column])}}
    return case._replace(**changes)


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
        f"Computed here; {reported} is quoted from the paper. The gap is the share of the cost "
        "that the bound leaves open; up to 0.01%, the cost counts as proven least."
    )
    return Table("The least cost of the six units on the network", rows, [note])
