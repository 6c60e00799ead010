"""Time, cost and remaining gap of `exact_front` on days, and how they grow with the size.

With --limits, only how well three large days keep their time limit.
"""

import dataclasses
import resource
import sys
import time

import numpy as np

import cmotsa_lib as cm
from cmotsa_lib.dispatch.units import Units
from cmotsa_lib.paper.days import CASES
from cmotsa_lib.report.table import Cell, Table


def measure(title, day, points):
    start = time.perf_counter()
    front = cm.exact_front(day, points, progress=False)
    return {
        "Day": title,
        "Points": len(front.F),
        "Seconds": Cell(time.perf_counter() - start, ".0f"),
        "Least cost": Cell(front.F[-1, 0], ".2f"),
        "Largest gap (%)": Cell(100 * front.gap.max(), ".2f"),
        "Peak memory (MB)": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
    }


def hundred_units(shape):
    system = cm.random_system(100, np.random.default_rng(0))
    ramps = dict.fromkeys(("ramp_up", "ramp_down"), 0.25 * (system.upper - system.lower))
    units = dataclasses.replace(system.units, columns=system.units.columns | ramps)
    return cm.Day(units, 0.85 * system.upper.sum() * shape / shape.max())


def cap_ratio(shape, repeats=5):
    """100 linear units: the time under a cap, over the time without."""
    rng, ratios = np.random.default_rng(0), []
    for share in np.linspace(0.05, 0.95, repeats):
        p_max = rng.uniform(50, 400, 100)
        rates = {"cost_lin": rng.uniform(10, 90, 100), "em_lin": rng.uniform(0, 1, 100)}
        ramps = dict.fromkeys(("ramp_up", "ramp_down"), 0.25 * p_max)
        units = Units(tuple(map(str, range(100))), {"p_max": p_max} | rates | ramps, ((),) * 100)
        day, seconds = cm.Day(units, 0.8 * p_max.sum() * shape / shape.max()), []
        for cap in (None, np.quantile(cm.exact_front(day, 2).F[:, 1], share)):
            start = time.perf_counter()
            assert cm.cheapest_dispatch(day, cap).certified
            seconds.append(time.perf_counter() - start)
        ratios.append(seconds[1] / seconds[0])
    return f"100 linear units under a cap: {min(ratios):.1f} to {max(ratios):.1f} times as long"


def large_day(units, hours):
    """Made-up units with valve points and ramps, under a demand that swings with the day."""
    system = cm.random_system(units, np.random.default_rng(0))
    ramps = dict.fromkeys(("ramp_up", "ramp_down"), 0.2 * (system.upper - system.lower))
    least, most = system.demand_range
    shares = 0.5 + 0.2 * np.sin(2 * np.pi * np.arange(hours) / 24)
    return cm.Day(system.with_columns(**ramps).units, least + shares * (most - least))


def overruns(limits=(3, 10, 30)):
    """Three days that take far longer than these limits, and by how much each limit is passed."""
    rows = []
    for units, hours in ((40, 168), (40, 1200), (400, 24)):
        day, row = large_day(units, hours), {"Units": units, "Hours": hours}
        for limit in limits:
            start = time.perf_counter()
            front = cm.exact_front(day, time_limit=limit, progress=False)
            row[f"Seconds past {limit}"] = Cell(time.perf_counter() - start - limit, ".1f")
            row[f"Gap at {limit} (%)"] = Cell(100 * front.gap[-1], ".2f")
        rows.append(row)
    return Table("Days that run out of time", rows)


if __name__ == "__main__":
    days = [cm.load_system(name, losses=losses) for name, losses in CASES]
    five = days[2]
    cm.exact_front(cm.load_system("deed_5unit", five.demand[:2]), 1)  # loads the compiled code
    print(overruns().markdown())
    if "--limits" in sys.argv:
        sys.exit()
    rows = [measure(day.name, day, 1) for day in days]
    rows += [measure(day.name, day, 20) for day in days[2:]]
    week = cm.load_system("deed_5unit", np.tile(five.demand, 7))
    rows.append(measure("A week of 5 units, with losses", week, 1))
    rows.append(measure("A day of 100 generated units", hundred_units(five.demand), 1))
    print(Table("Days", rows).markdown())
    print(cap_ratio(five.demand))
