"""What `cmotsa dispatch --network` reports of the chosen point."""

from typing import Any

import numpy as np

from ...report.table import aligned, to_csv
from .model import Network
from .result import NetworkDispatch

OUTPUTS = ("buses.csv", "branches.csv", "network.png", "network.pdf")


def report(network: Network, best: NetworkDispatch) -> tuple[dict[str, Any], list[str], list[str]]:
    """The entries for JSON, the tables, and the closing lines."""
    details = {
        "reactive": best.Q,
        "buses": [int(name) for name in network.case.buses["bus"]],
        "voltage": abs(best.voltage),
        "angle": np.angle(best.voltage, deg=True),
        "bus_price": best.bus_price,
        "branches": network.case.branch_names,
        "loading": best.loading,
        "binding": best.binding,
    }
    tables = [*_aligned(*_units(network, best)), "", *_aligned(*_buses(network, best))]
    closing = [f"Limits reached: {'; '.join(best.binding) or 'none'}"]
    if np.isfinite(best.bus_price).any():
        low, high = np.nanmin(best.bus_price), np.nanmax(best.bus_price)
        closing.append(f"A further MW costs {low:.6g} to {high:.6g} {network.labels.cost}, by bus")
    return details, tables, closing


def files(network: Network, best: NetworkDispatch) -> tuple[str, list[str | bytes]]:
    """The units' table, and the files of `OUTPUTS`."""
    from .plots import loadings

    branches = network.case.branches
    ends = (branches[end].astype(int).tolist() for end in ("start", "end"))
    rows = zip(*ends, branches["rating"].tolist(), best.loading.tolist(), strict=True)
    figure = loadings(network, {network.name: best.loading})
    tables = [to_csv(*_buses(network, best)), to_csv(["from", "to", "rating", "loading"], rows)]
    return to_csv(*_units(network, best)), [*tables, figure.render("png"), figure.render("pdf")]


def _units(network: Network, best: NetworkDispatch) -> tuple[list[str], list[Any]]:
    buses = network.case.generators["bus"].astype(int).tolist()
    rows = zip(network.units.names, buses, best.P.tolist(), best.Q.tolist(), strict=True)
    return ["unit", "bus", "output", "reactive"], [*rows]


def _buses(network: Network, best: NetworkDispatch) -> tuple[list[str], list[Any]]:
    buses = network.case.buses["bus"].astype(int).tolist()
    columns = (abs(best.voltage), np.angle(best.voltage, deg=True), best.bus_price)
    rows = zip(buses, *(column.tolist() for column in columns), strict=True)
    return ["bus", "voltage", "angle", "price"], [*rows]


def _aligned(header: list[str], rows: list[Any]) -> list[str]:
    cells = [[str(c) if not isinstance(c, float) else _number(c) for c in row] for row in rows]
    return aligned([header, *cells], right=(1, 2, 3))


def _number(value: float) -> str:
    return f"{value:z.4f}" if np.isfinite(value) else ""
