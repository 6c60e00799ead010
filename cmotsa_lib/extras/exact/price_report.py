"""The marginal price of a dispatch as a table, a sentence and a figure."""

import math
from typing import Any

import numpy as np

from ...checks import as_lines
from ...dispatch.system import DispatchSystem
from ...report.own_system import totals
from ...report.style import GREY, INK, MOST_NAMED, PALETTE, Plot, canvas, literal, styled
from ...report.table import Cell, Table
from .curves import slopes, smooth_pieces
from .prices import PricedDispatch
from .reachable_limits import within_reach


def price_rows(system: DispatchSystem, found: PricedDispatch) -> list[dict[str, Any]]:
    rows = []
    for i, name in enumerate(system.units.names):
        down, up = (f"{slope:.4f}" for slope in found.incremental_cost[i])
        kinked = found.held_by[i] in ("valve point", "edge of a piece") and down != up
        slope = down if found.held_by[i] in ("upper limit", "ramp up") else up
        rows.append(
            {
                "Unit": name,
                f"Output ({system.labels.power})": Cell(found.P[i], ".4f"),
                "Incremental cost": f"{down} down, {up} up"
                if kinked
                else Cell(float(slope), ".4f"),
                "Penalty factor": Cell(found.penalty_factor[i], ".4f"),
                "Held by": found.held_by[i],
            }
        )
    return rows


def price_sentence(system: DispatchSystem, found: PricedDispatch) -> str:
    up, down = (
        f"{price:.6g} {system.labels.price}"
        if np.isfinite(price)
        else "none (no small step is possible)"
        for price in (found.marginal_price, found.marginal_price_down)
    )
    sides = (
        up if found.marginal_price == found.marginal_price_down else f"{up} upward, {down} downward"
    )
    if 0 < found.emission_price < np.inf:
        return f"Marginal price {sides}, with emission priced at {found.emission_price:.4g}"
    return f"Marginal price {sides}"


def price_table(system: DispatchSystem, found: PricedDispatch, caption: str) -> Table:
    notes = [totals(system, found.P) + ".", *as_lines(system.doubts)]
    notes.append(price_sentence(system, found) + ".")
    return Table(caption, price_rows(system, found), notes)


@styled
def incremental_costs(system: DispatchSystem, found: PricedDispatch) -> Plot:
    """Each unit's incremental cost times its penalty factor, cut by the marginal price."""
    system = within_reach(system)
    figure, ax = canvas(size=(6.8, 3.8))
    pieces, weights = smooth_pieces(system), np.array([1, found.emission_price])
    for i, name in enumerate(system.units.names):
        of_unit = pieces[pieces[:, 0] == i]
        P = np.linspace(of_unit[:, 1], of_unit[:, 2], 40).T
        curve = (
            found.penalty_factor[i]
            * weights
            @ slopes(system.curves, of_unit.repeat(40, 0), P.ravel())
        )
        few = system.n_var <= MOST_NAMED
        look = {"color": PALETTE[i % len(PALETTE)] if few else GREY}
        broken = [
            np.c_[part.reshape(P.shape), np.full(len(P), np.nan)].ravel() for part in (P, curve)
        ]
        ax.plot(*broken, label=literal(name) if few else None, **look)
        here = curve[
            abs(P.ravel() - found.P[i]) <= abs(P - found.P[i]).min() + 1e-6 * system.power_scale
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
