"""Figures of prices and of days."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps

from ..checks import Array
from ..day.model import Day
from ..dispatch.system import DispatchSystem
from ..exact.curves import slopes, smooth_pieces
from ..exact.prices import PricedDispatch
from .style import GREY, INK, ORANGE, PALETTE, SKY, Plot, canvas, literal, series, styled

MOST_NAMED = 12  # units with a colour and a legend entry of their own


@styled
def incremental_costs(system: DispatchSystem, found: PricedDispatch) -> Plot:
    """Each unit's incremental cost times its penalty factor, cut by the marginal price."""
    figure, ax = canvas(size=(6.8, 3.8))
    pieces, weights = smooth_pieces(system), np.array([1, found.emission_price])
    for i, name in enumerate(system.units.names):
        own = pieces[pieces[:, 0] == i]
        P = np.linspace(own[:, 1], own[:, 2], 40).T
        curve = (
            found.penalty_factor[i] * weights @ slopes(system.curves, own.repeat(40, 0), P.ravel())
        )
        few = system.n_var <= MOST_NAMED
        look = {"color": PALETTE[i % len(PALETTE)] if few else GREY}
        broken = [
            np.c_[part.reshape(P.shape), np.full(len(P), np.nan)].ravel() for part in (P, curve)
        ]
        ax.plot(*broken, label=literal(name) if few else None, **look)
        here = curve[
            abs(P.ravel() - found.P[i]) <= abs(P - found.P[i]).min() + 1e-6 * system.demand
        ]
        price = min(found.marginal_price, here.max())
        ax.plot(
            found.P[i],
            price if not found.held_by[i] else max(price, here.min()),
            "o",
            markersize=6,
            **look,
        )
    prices = {found.marginal_price_down, found.marginal_price} - {math.inf, -math.inf}
    for price in sorted(prices):
        ax.axhline(price, color=INK, linestyle="--", linewidth=1, label=f"λ = {price:.5g}")
    ax.set(
        xlabel=literal(f"Output ({system.labels.power})"),
        ylabel=literal(f"Incremental cost × penalty factor ({system.labels.price})"),
    )
    figure.legend(loc="outside right upper")
    return figure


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
    ax.set(xlabel="Hour", ylabel=literal(f"Power ({day.labels.power})"), xlim=edges[[0, -1]])
    ax.set_title(literal(day.name))
    ax.grid(axis="x", visible=False)
    figure.legend(loc="outside right upper", reverse=True)
    return figure


@styled
def day_front(
    day: Day, fronts: Mapping[str, Array], bounds: Array | None = None, chosen: Array | None = None
) -> Plot:
    """`bounds` are the lower bounds on the costs of the first front."""
    figure, ax = canvas(size=(5.8, 3.8))
    for label, F in fronts.items():
        ax.plot(*F.T, linestyle="none", **series(label, fronts))
    if bounds is not None:
        cost, emission = next(iter(fronts.values())).T
        ax.hlines(emission, bounds, cost, color=GREY, linewidth=0.6)
        ax.plot(bounds, emission, "|", color=INK, markersize=5, label="Lower bound")
    if chosen is not None:
        ax.plot(*chosen, "*", color=INK, markersize=12, label="Chosen")
    ax.set(
        xlabel=literal(day.headings[0]), ylabel=literal(day.headings[1]), title=literal(day.name)
    )
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(style="plain")
    ax.legend()
    return figure
