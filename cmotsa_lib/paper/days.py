"""The bundled days: our costs and bounds beside the published ones, and what moves the front."""

import numpy as np
import pandas as pd

from ..checks import Array, as_lines
from ..dispatch.load import load_system
from ..extras.day.model import Day
from ..extras.exact.front import ExactFront
from ..files import bundled, read_data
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
    """The same day, perhaps without its ramps, or with this wind and sun added to its own."""
    units = day.units if ramps else day.units.without("ramp_up", "ramp_down")
    return Day(
        units,
        day.demand,
        day.losses,
        day.hour.labels._replace(title=name),
        day.notes,
        wind=day.wind + (0 if wind is None else np.asarray(wind)),
        solar=day.solar + (0 if solar is None else np.asarray(solar)),
        hour_names=day.hour_names,
        step=day.step,
    )


def made_up_weather(day: Day) -> tuple[Array, Array]:
    """A breezy summer day's wind and sun from midnight on, in proportion to the peak demand."""
    weather = pd.read_csv(bundled("data") / "examples/day.csv", comment="#")
    hours = (day.step * np.arange(day.hours)).astype(int) % len(weather)
    share = day.demand.max() / load_system("deed_5unit").demand.max()
    wind, solar = (weather[name].to_numpy()[hours] for name in ("wind (MW)", "solar (MW)"))
    return share * wind, share * 2 * solar


def summary(day: Day, front: ExactFront) -> Table:
    """The least cost with its bound, and all that was noted while reading the day."""
    cost = f"({day.labels.cost})"
    row = {"Day": day.name, "Length": day.duration}
    row |= {f"Least cost found {cost}": f"{front.F[-1, 0]:.2f}"}
    row |= {f"Lower bound {cost}": f"{np.floor(front.lower_bound[-1]):.0f}"}
    return Table("The cheapest schedule", [row], as_lines(day.notes))
