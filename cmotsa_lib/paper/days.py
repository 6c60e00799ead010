"""The bundled days: our costs and bounds beside the published ones, and what moves the front."""

import numpy as np

from ..checks import Array
from ..dispatch.load import load_system
from ..extras.day.model import Day
from ..files import read_data
from ..report.table import Cell, Table
from .companion import Companion

CASES = [
    ("ded_10unit_classic", False),
    ("deed_5unit", False),
    ("deed_5unit", True),
    ("deed_10unit", True),
]


def least_costs(book: Companion) -> Table:
    rows = []
    sources: list[str] = []
    for name, losses in CASES:
        day = load_system(name, losses=losses)
        assert isinstance(day, Day)
        front = book.certified(day, points=1)
        ours = {"Day": day.name, "Our cost ($)": Cell(front.F[0, 0], ".2f")}
        ours |= {"Lower bound": Cell(np.floor(front.lower_bound[0]), ".0f")}
        ours |= {"Gap (%)": Cell(100 * front.gap[0], ".2f")}
        quoted = [
            r
            for r in read_data("published_days.csv")
            if (r["system"], r["with_losses"]) == (name, f"{losses:d}")
        ]
        for entry in quoted:
            sources.append(f"[{len(sources) + 1}] {entry['source'].rstrip('.')}.")
            reserve = f", with a reserve of {entry['reserve']}" if entry["reserve"] else ""
            rows.append(
                ours
                | {"Published": Cell.printed(entry["cost"]), "Source": f"[{len(sources)}]{reserve}"}
            )
        if not quoted:
            rows.append(ours)
    notes = [
        f"Our costs and bounds are {book.kind(day)}; the published costs are quoted. We keep no "
        "reserve, so a cost below one that does is no record.",
        " ".join(sources),
    ]
    return Table("The least cost of a day", rows, notes)


def variant(
    day: Day, name: str, ramps: bool = True, wind: Array | None = None, solar: Array | None = None
) -> Day:
    units = day.units if ramps else day.units.without("ramp_up", "ramp_down")
    labels = day.hour.labels._replace(title=name)
    return Day(units, day.demand, day.losses, labels, wind=wind, solar=solar, step=day.step)
