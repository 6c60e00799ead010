"""Figures of fronts, choices and convergence. They draw what they are given and never optimize."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogFormatter, MaxNLocator

from ..checks import Array
from ..dispatch.system import DispatchSystem, Labels
from ..metrics import scale_to
from .style import BLUE, GREY, INK, RED, SKY, Plot, canvas, literal, series, shared_legend, styled

Fronts = Mapping[str, Array]
BREAK = 0.03  # of the front's extent: a longer jump in a true front is not joined by a line


def _labels(system: DispatchSystem) -> Labels:
    return Labels(*map(literal, system.labels))


def _grid(count: int, columns: int, width: float, height: float) -> tuple[Plot, Any]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    if count == 1:
        width, height = 4.8, 3.3
    figure, axes = canvas(rows, columns, size=(width * columns, height * rows + 0.3))
    for spare in np.ravel(axes)[count:]:
        spare.remove()
    return figure, figure.axes


def _draw(ax: Any, reference: Array | None, name: str, fronts: Fronts) -> None:
    if reference is not None and name == "True front":
        steps = np.linalg.norm(np.diff(scale_to(reference, reference), axis=0), axis=1)
        jumps = np.flatnonzero(steps > max(BREAK, 4 * np.median(steps))) if len(steps) else steps
        line = np.insert(reference, jumps.astype(int) + 1, np.nan, axis=0)
        ax.plot(*line.T, color=INK, linewidth=0.9, label=name, zorder=3)
    elif reference is not None:  # it is known at its points only, and may break between any two
        size = 1.3 if len(reference) > 150 else 2.6
        ax.plot(
            *reference.T, "o", color=INK, markersize=size, markeredgewidth=0, label=name, zorder=3
        )
    for label, F in fronts.items():
        ax.plot(*F.T, linestyle="none", **series(label, fronts))


def _dispatch_axes(ax: Any, system: DispatchSystem) -> None:
    labels = _labels(system)
    cost, emission = labels.headings
    ax.set(xlabel=cost, ylabel=emission, title=labels.title)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))


@styled
def zdt_fronts(panels: Mapping[str, tuple[Array, Fronts]], columns: int = 2) -> Plot:
    """A panel for each title, from its true front and the fronts found."""
    figure, axes = _grid(len(panels), columns, 6.9 / columns, max(5.2 / columns, 2.3))
    for ax, (title, (true, fronts)) in zip(axes, panels.items(), strict=True):
        _draw(ax, true, "True front", fronts)
        ax.set(xlabel="f₁", ylabel="f₂", title=title)
    shared_legend(figure)
    return figure


@styled
def median_fronts(panels: Mapping[str, tuple[Array, str, Sequence[str], Fronts]]) -> Plot:
    """A panel for each problem, from its reference, that one's kind, its axes and the fronts.

    Three objectives are drawn in space, where each algorithm needs a panel of its own.
    """
    solid = [title for title, (_, _, names, _) in panels.items() if len(names) == 3]
    flat = [title for title in panels if title not in solid]
    algorithms = [*next(iter(panels.values()))[3]]
    most = max(len(flat), len(algorithms) * bool(solid))
    columns = 2 if most == 4 and not solid else min(most, 4 if solid else 3)
    blocks = [len(flat)] * bool(flat) + [len(algorithms)] * len(solid)  # each begins a new row
    rows = [math.ceil(count / columns) for count in blocks]
    size = (4.8, 3.6) if most == len(blocks) == 1 else (2.9 * columns, 2.7 * sum(rows) + 0.3)
    figure = Plot(figsize=size, layout="constrained")
    places = [
        [(sum(rows), columns, sum(rows[:block]) * columns + k + 1) for k in range(count)]
        for block, count in enumerate(blocks)
    ]
    for title, place in zip(flat, places.pop(0) if flat else [], strict=True):
        _in_the_plane(figure.add_subplot(*place), title, *panels[title])
    for title, row in zip(solid, places, strict=True):
        axes = [figure.add_subplot(*place, projection="3d") for place in row]
        _in_space(axes, title, *panels[title])
    shared_legend(figure)
    return figure


def _in_the_plane(
    ax: Any, title: str, reference: Array, _: str, names: Sequence[str], fronts: Fronts
) -> None:
    if len(names) == 2:
        _draw(ax, reference, "Reference", fronts)
    else:
        ax.plot(*reference.T[:2], ".", color="#cccccc", markersize=1.5, label="Reference")
        _draw(ax, None, "", {label: F[:, :2] for label, F in fronts.items()})
        title += f", 2 of {len(names)} objectives"
    ax.set(xlabel=literal(names[0]), ylabel=literal(names[1]), title=_wrapped(title))
    ax.xaxis.set_major_locator(MaxNLocator(4))
    _name_the_missing(ax, fronts)


def _in_space(
    axes: list[Any], title: str, reference: Array, _: str, names: Sequence[str], fronts: Fronts
) -> None:
    everything = np.concatenate([reference, *fronts.values()])
    for ax, (label, F) in zip(axes, fronts.items(), strict=True):
        ax.plot(*reference.T, ".", color="#bbbbbb", markersize=1)
        ax.plot(*F.T, linestyle="none", **series(label, fronts))
        if len(everything):  # the same box for all, so that they can be compared
            ax.auto_scale_xyz(*everything.T)
        for axis, name in zip((ax.xaxis, ax.yaxis, ax.zaxis), names, strict=True):
            axis.set_label_text(literal(name))
            axis.set_major_locator(MaxNLocator(3))
            axis.labelpad = -6
        ax.tick_params(pad=-2, labelsize=7.5)
        ax.view_init(elev=25, azim=45)
        ax.set_box_aspect(None, zoom=0.86)
        ax.set_title(_wrapped(f"{title}: {label}"))
        _name_the_missing(ax, {label: F})


def _name_the_missing(ax: Any, drawn: Fronts) -> None:
    if missing := [label for label, points in drawn.items() if not len(points)]:
        text = literal(textwrap.fill(f"Mostly infeasible: {', '.join(missing)}", 36))
        write = getattr(ax, "text2D", ax.text)
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        write(0.98, 0.98, text, transform=ax.transAxes, ha="right", va="top", size=7.5, bbox=box)


def _wrapped(title: str) -> str:
    return literal(textwrap.fill(title, 30))


@styled
def dispatch_front(
    system: DispatchSystem,
    fronts: Fronts,
    certified: Array | None,
    reported: Mapping[int, float] | None = None,
) -> Plot:
    """`reported` maps an objective to the least value that the paper gives for it."""
    figure, ax = canvas()
    _draw(ax, certified, "Certified front", fronts)
    for objective, value in (reported or {}).items():
        line = ax.axhline if objective else ax.axvline
        line(
            value,
            color=GREY,
            linestyle=":",
            label=None if objective else "The paper's reported ends",
        )
    _dispatch_axes(ax, system)
    ax.legend(loc="upper right")
    return figure


@styled
def compromises(system: DispatchSystem, F: Array, chosen: Mapping[float, int]) -> Plot:
    """The points that TOPSIS picks, on the front and against the weight of cost."""
    figure = Plot(figsize=(7.6, 3.6), layout="constrained")
    axes = figure.subplot_mosaic([["front", "cost"], ["front", "emission"]], width_ratios=(3, 2))
    ax, picked = axes["front"], F[list(chosen.values())]
    _draw(ax, None, "", {"CMOTSA": F})
    ax.plot(*picked.T, "D", color=RED, markersize=5.5, label="TOPSIS choice")
    scaled, groups = scale_to(picked, F), [[0]]
    for k in range(1, len(picked)):  # choices that nearly coincide share a label
        if np.linalg.norm(scaled[k] - scaled[groups[-1][0]]) < 0.06:
            groups[-1].append(k)
        else:
            groups.append([k])
    for group in groups:
        text = "w₁ = " + ", ".join(f"{list(chosen)[k]:g}" for k in group)
        flat = scaled[group[0], 1] < 0.15
        ax.annotate(
            text,
            picked[group[0]],
            (3, 7) if flat else (7, 2),
            textcoords="offset points",
            rotation=45 * flat,
            fontsize=8,
        )
    _dispatch_axes(ax, system)
    ax.set_xlim(right=F[:, 0].max() + 0.17 * np.ptp(F[:, 0]))
    ax.legend(loc="upper right")
    for k, (name, unit) in enumerate(
        (("cost", _labels(system).cost), ("emission", _labels(system).emission))
    ):
        axes[name].plot(list(chosen), picked[:, k], color=RED, marker="D")
        axes[name].set(ylabel=f"{name.capitalize()} ({unit})", xticks=list(chosen))
    axes["emission"].set_xlabel("Weight of cost w₁")
    return figure


@styled
def decision(
    system: DispatchSystem, F: Array, P: Array, label: str, certified: Array | None = None
) -> Plot:
    """The chosen dispatch `P`: its place on the front `F`, and each unit's output in its range."""
    if system.has_emission:
        figure, (ax, bars) = canvas(1, 2, size=(8.4, 3.6))
        _draw(ax, certified, "Certified front", {label: F})
        ax.plot(
            *system.evaluate(P[None]).T, "*", color=INK, markersize=13, label="Chosen", zorder=4
        )
        _dispatch_axes(ax, system)
        ax.legend(loc="upper right")
    else:
        figure, bars = canvas()
    _outputs(bars, system, P)
    return figure


def _outputs(ax: Any, system: DispatchSystem, P: Array) -> None:
    places = np.arange(len(P))
    ax.bar(places, P, color=SKY, width=0.6 if len(P) <= 100 else 1, label="Output")
    if len(P) <= 100:
        low, high = system.segments.reshape(-1, 2).T
        at = np.repeat(places, system.segments.shape[1])
        caps = {"capsize": min(3, 40 / len(P)), "linewidth": 0.9}
        ax.errorbar(at, low, [0 * low, high - low], fmt="none", color=INK, label="Allowed", **caps)
    step = math.ceil(len(P) / 25)
    names = [name if len(name) <= 18 else name[:17] + "…" for name in system.units.names[::step]]
    slant = {"rotation": 45, "ha": "right"} if sum(map(len, names)) > 30 else {}
    ax.set_xticks(places[::step], list(map(literal, names)), **slant)
    ax.set(xlabel="Unit", ylabel=f"Output ({_labels(system).power})")
    ax.grid(axis="x", visible=False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)


@styled
def bounded_fronts(
    system: Any, fronts: Fronts, bounds: Array | None = None, chosen: Array | None = None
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
    xlabel, ylabel = map(literal, system.headings)
    ax.set(xlabel=xlabel, ylabel=ylabel, title=literal(system.name))
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(style="plain")
    ax.legend()
    return figure


@styled
def abatement(system: DispatchSystem, F: Array, prices: Array) -> Plot:
    figure, ax = canvas(size=(5.2, 3.2))
    ax.plot(F[:, 1], prices, color=BLUE, marker="o")
    unit = _labels(system).emission
    ax.set(xlabel=f"Emission ({unit})", ylabel=f"Extra cost ({_labels(system).cost} per {unit})")
    ax.set(title="The price of the next unit of emission avoided")
    positive = prices[prices > 0]
    if positive.size and positive.max() > 10 * positive.min():
        ax.set_yscale("log")
    elif positive.size:  # from zero, or rounding would fill the axis where the price is constant
        ax.set_ylim(0, 1.1 * positive.max())
    return figure


class _PlainLogFormatter(LogFormatter):
    """Labels the ticks that matplotlib would, as 0.02 and not as 2e-02."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


@styled
def convergence(
    panels: Mapping[str, Mapping[str, Array]], score: str = "IGD+", follows: str = ""
) -> Plot:
    """A panel for each problem, from each algorithm's rows of (evaluations, score).

    The title says that the score `follows` this front.
    """
    figure, axes = _grid(len(panels), 2 if len(panels) == 4 else 3, 2.8, 2.4)
    for ax, (title, curves) in zip(axes, panels.items(), strict=True):
        for label, curve in curves.items():
            ax.plot(*curve.T, markevery=1 + len(curve) // 12, **series(label, curves))
        if any((curve[:, 1] > 0).any() for curve in curves.values()):
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(_PlainLogFormatter())
        ax.set(xlabel="Evaluations", ylabel=f"Median {score}", title=_wrapped(title))
        ax.xaxis.set_major_locator(MaxNLocator(4))
        if not any(map(len, curves.values())):
            ax.set(xticks=[], yticks=[])
        _name_the_missing(ax, curves)
    if follows:
        figure.suptitle(f"{score} of {follows}", fontsize=9.5)
    shared_legend(figure, 7 if len(axes) > 2 else 4)
    return figure
