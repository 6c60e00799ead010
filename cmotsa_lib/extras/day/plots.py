"""Figures of a day's schedule."""

import math

import numpy as np
from matplotlib import colormaps

from ...checks import Array
from ...report.style import (
    INK,
    MOST_NAMED,
    ORANGE,
    SKY,
    Plot,
    canvas,
    literal,
    styled,
)
from .model import Day


@styled
def schedule(day: Day, x: Array) -> Plot:
    """The outputs stacked hour by hour, the steadiest unit at the bottom."""
    figure, ax = canvas(size=(7.6, 3.9))
    P, supplies = day.schedule(x), day.supplies(x)
    order = np.argsort(P.std(axis=0) / np.maximum(abs(P).mean(axis=0), 1e-300), kind="stable")
    layers = [(literal(day.units.names[i]), P[:, i]) for i in order[:MOST_NAMED]]
    if len(order) > MOST_NAMED:
        layers.append(
            (f"{len(order) - MOST_NAMED} other units", P[:, order[MOST_NAMED:]].sum(axis=1))
        )
    shades = colormaps["bone"](np.linspace(0.22, 0.85, len(layers)))
    looks = [{"facecolor": shade} for shade in shades]
    styles = {"wind": {"facecolor": SKY}, "solar": {"facecolor": ORANGE}}
    styles["curtailed"] = {"facecolor": "none", "hatch": "////", "edgecolor": ORANGE}
    for name, values in supplies.items():
        if values.max() > 1e-6 * day.demand.max():
            layers.append((name.capitalize(), values))
            looks.append(styles[name])
    edges, base = np.arange(day.hours + 1) + 0.5, np.zeros(day.hours)
    for (name, values), look in zip(layers, looks, strict=True):
        name = f"Unit {name}" if name.isdigit() or name.startswith("_") else name
        look = {"edgecolor": "white", "linewidth": 0.4} | look
        ax.stairs(base + values, edges, baseline=base, fill=True, label=name, **look)
        base = base + values
    ax.stairs(day.demand, edges, baseline=None, color=INK, linewidth=1.4, label="Demand")
    step = math.ceil(day.hours / (12 if len(day.hour_names[0]) < 4 else 6))
    slant = {"rotation": 20, "ha": "right"} if len(day.hour_names[0]) > 8 else {}
    ax.set_xticks(edges[:-1:step] + 0.5, [*map(literal, day.hour_names[::step])], **slant)
    periods = "Hour" if day.step == 1 else day.duration
    ax.set(xlabel=periods, ylabel=literal(f"Power ({day.labels.power})"), xlim=edges[[0, -1]])
    ax.set_title(literal(day.name))
    ax.grid(axis="x", visible=False)
    figure.legend(loc="outside right upper", reverse=True)
    return figure
