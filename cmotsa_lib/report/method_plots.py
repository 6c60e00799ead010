"""Figures that explain the method: the logistic map, the moves, the archive, its readings."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.patches import Polygon
from matplotlib.ticker import LogLocator, NullLocator

from ..checks import Array
from ..dispatch.system import DispatchSystem
from ..dispatch.units import COST, LIMITS, VALVE
from .style import BLUE, GREEN, GREY, INK, ORANGE, RED, Plot, canvas, literal, shared_legend, styled


@styled
def orbit(values: Array, name: str = "Logistic map") -> Plot:
    figure, ax = canvas(size=(6.8, 2.6))
    ax.plot(values, color=BLUE, linewidth=0.7, marker="o", markersize=2.2)
    ax.set(xlabel="Step n", ylabel="Chaotic value c", title=f"{name} from c₀ = {values[0]:g}")
    return figure


@styled
def chaos_portrait(first: Array, second: Array, orbits: dict[float, Array], long: Array) -> Plot:
    """Two orbits parting, the bifurcation diagram, and where one long orbit spends its time."""
    figure, (parting, tree, shares) = canvas(1, 3, size=(8.6, 2.8))
    parting.semilogy(abs(first - second), color=BLUE)
    parting.set(xlabel="Step n", ylabel="Distance between two orbits", title="Sensitivity")
    alphas = np.concatenate([np.full(len(tail), alpha) for alpha, tail in orbits.items()])
    values = np.concatenate(list(orbits.values()))
    tree.plot(alphas, values, ".", color=BLUE, markersize=0.25, markeredgewidth=0, rasterized=True)
    tree.set(xlabel="Control factor α", ylabel="Long-run values of c", title="Bifurcation")
    shares.hist(long, bins=25, density=True, color=BLUE)
    shares.axhline(1, color=ORANGE, linestyle="--", label="Uniform numbers")
    shares.set(xlabel="Chaotic value c", ylabel="Density", title="Distribution at α = 4")
    shares.legend(loc="upper center")
    return figure


@styled
def flowchart() -> Plot:
    steps = [
        "Step 1. Scatter the tunicates at random",
        "Step 3. Generate the chaotic sequence (Eq. 16)",
        "Step 2. Repair and evaluate the tunicates;\noffer them to the archive",
        "Step 4. Make a candidate from each (Eq. 17-18); repair,\nevaluate and offer it to the "
        "archive. The tunicate stays.",
        "Step 5. While the archive is over its size,\nremove a crowded member by roulette",
        "T iterations done?",
        "Return the archive; choose by TOPSIS (Eq. 19-24)",
    ]
    figure, ax = canvas(size=(6.4, 5.6))
    ax.set(xlim=(-3.4, 6.2), ylim=(-6.5, 0.45))
    ax.axis("off")
    arrow = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0}

    def box(
        x: float, y: float, half: float, height: float, text: str, chaotic: bool = False
    ) -> None:
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        if text.endswith("?"):
            corners, half = [(-1, 0), (0, -1), (1, 0), (0, 1)], 1.9
        outline = np.array(corners) * (half, height) + (x, y)
        ax.add_patch(Polygon(outline, facecolor="#FBE7BF" if chaotic else "#DCECF7", edgecolor=INK))
        ax.text(x, y, text, ha="center", va="center")

    for row, text in enumerate(steps):
        box(0, -row, 3.1, 0.33, text, chaotic=row in (1, 3))
        if row:
            ax.annotate("", (0, 0.33 - row), (0, 0.67 - row), arrowprops=arrow)
    box(
        4.8,
        -3.5,
        1.25,
        0.6,
        "Step 6. Draw the\nfood by roulette;\nmove the swarm\n(Eq. 13-15,\nwith our Eq. 14)",
    )
    ax.plot([1.9, 4.8, np.nan, 4.8, 4.8], [-5, -5, np.nan, -2.9, -2], color=INK, linewidth=1)
    ax.annotate("", (4.8, -4.1), (4.8, -5), arrowprops=arrow)
    ax.annotate("", (3.1, -2), (4.8, -2), arrowprops=arrow)
    ax.text(2.3, -4.92, "no")
    ax.text(0.15, -5.55, "yes")
    ax.text(
        4.8, -1, "Orange steps are\nabsent from MOTSA", ha="center", va="center", style="italic"
    )
    ax.set_title("CMOTSA as we run it: our drawing, not the paper's flowchart")
    return figure


@styled
def ripple(system: DispatchSystem, unit: int) -> Plot:
    """One unit's cost with and without the valve-point term of Eq. 6, and that term alone."""
    of = {name: system.units[name][unit] for name in (*LIMITS, *COST, *VALVE)}
    P = np.linspace(of["p_min"], of["p_max"], 600)
    smooth = of["cost_const"] + of["cost_lin"] * P + of["cost_quad"] * P**2
    term = abs(of["valve_amp"] * np.sin(of["valve_freq"] * (of["p_min"] - P)))
    figure, (whole, alone) = canvas(1, 2, size=(7.4, 2.8))
    whole.plot(P, smooth + term, color=BLUE, label="With the ripple")
    whole.plot(P, smooth, color=ORANGE, linestyle="--", label="Without")
    whole.legend()
    alone.plot(P, term, color=BLUE)
    titles = f"The cost of unit {system.units.names[unit]}", "Its ripple alone"
    for ax, title in zip((whole, alone), titles, strict=True):
        ax.set(xlabel=f"Output ({system.labels.power})", title=literal(title))
        ax.set(ylabel=literal(system.headings[0]))
    return figure


@styled
def one_iteration(X: Array, candidates: Array, moved: Array, food: Array) -> Plot:
    """Both moves of one iteration, on two variables."""
    figure, axes = canvas(1, 2, size=(7.2, 4.2))
    titles = ("Step 4: the chaotic step (Eq. 17)", "Step 6: the swarm's move (Eq. 13-15)")
    for ax, after, title, colour in zip(
        axes, (candidates, moved), titles, (ORANGE, GREEN), strict=True
    ):
        ax.add_patch(Polygon([(0, 0), (1, 0), (1, 1), (0, 1)], fill=False, edgecolor=GREY))
        ax.plot([0, 1], [0, 0], color=INK, linewidth=2.5, label="Optimal set")
        for start, end in zip(X, after, strict=True):
            ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": colour})
        ax.plot(*X.T, "o", color=BLUE, markersize=6, label="Tunicate")
        ax.plot(
            *after.T,
            "o",
            color=colour,
            label="Candidate" if after is candidates else "New position",
        )
        ax.set(xlabel="x₁", ylabel="x₂", title=title, aspect="equal")
    axes[1].plot(*food, "*", color=RED, markersize=14, label="Food", zorder=1)
    everything = np.r_[X, candidates, moved, [(0, 0), (1, 1)]]
    for ax in axes:
        ax.set(xlim=(limits := (everything.min() - 0.05, everything.max() + 0.05)), ylim=limits)
    shared_legend(figure)
    return figure


@styled
def roulette(F: Array, to_lead: Array, to_go: Array) -> Plot:
    """An archive twice, each member's area being its chance."""
    figure, axes = canvas(1, 2, size=(7.4, 3.1))
    panels = (("Chance to be the food", to_lead, GREEN), ("Chance to be removed", to_go, RED))
    for ax, (title, chances, colour) in zip(axes, panels, strict=True):
        ax.scatter(*F.T, s=2200 * chances, color=colour, alpha=0.45, linewidths=0)
        ax.plot(*F.T, ".", color=INK)
        ax.set(xlabel="f₁", ylabel="f₂", title=title)
        ax.margins(0.09)
    return figure


@styled
def reading_map(readings: list[str], problems: list[str], ratios: Array) -> Plot:
    """A cell for each reading and problem: CMOTSA's median IGD over MOTSA's."""
    figure, ax = canvas(size=(8.2, 7.2))
    ax.imshow(np.log10(ratios), cmap="PuOr_r", vmin=-2.6, vmax=2.6, aspect="auto")
    for (row, column), ratio in np.ndenumerate(ratios):
        colour = "white" if abs(np.log10(ratio)) > 1.5 else INK
        text = f"{ratio:#.2g}" if ratio < 9.95 else f"{ratio:.0f}"
        ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)
    ax.set_xticks(range(len(problems)), [name.replace(", ", ",\n") for name in problems])
    ax.set_yticks(range(len(readings)), [f"{readings[0]} (default)", *readings[1:]])
    ax.hlines(np.arange(9, len(readings), 9) - 0.5, *ax.get_xlim(), color=INK, linewidth=0.8)
    ax.set(ylabel="The candidate is · c is drawn for each · the spread is over")
    ax.set_title("Median IGD of CMOTSA over MOTSA's (purple: the chaotic step gains)")
    ax.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, length=0)
    ax.grid(False)
    return figure


@styled
def intervals(ratios: Mapping[str, Mapping[str, Mapping[str, Sequence[float]]]]) -> Plot:
    """By comparison, problem and reading: a ratio, and the two ends of its interval."""
    figure = Plot(figsize=(6.8, 6.8), layout="constrained")
    axes = figure.subplots(len(ratios), height_ratios=[len(rows) for rows in ratios.values()])
    looks = ((-0.17, BLUE, "o"), (0.17, RED, "s"))
    for ax, (title, by_problem) in zip(axes, ratios.items(), strict=True):
        readings = next(iter(by_problem.values()))
        for reading, (offset, colour, marker) in zip(readings, looks, strict=True):
            value, low, high = np.transpose([own[reading] for own in by_problem.values()])
            rows = np.arange(len(value)) + offset
            ax.hlines(rows, low, high, color=colour, linewidth=1.6)
            ax.plot(value, rows, marker, color=colour, markersize=4, label=reading)
        ax.axvline(1, color=INK, linewidth=0.8)
        ax.set(xscale="log", title=title, ylim=(len(by_problem) - 0.5, -0.5))
        ax.set_yticks(range(len(by_problem)), [*map(literal, by_problem)])
        decades = np.ptp(np.log10(ax.get_xlim()))
        steps = (1,) if decades > 2 else (1, 2, 5) if decades > 0.7 else (1, 1.2, 1.5, 2, 4, 6, 8)
        ax.xaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
        ax.xaxis.set_major_formatter("{x:g}")
    axes[-1].set_xlabel("Ratio of medians, with its 95% interval. Left of 1, the first is better.")
    shared_legend(figure)
    return figure
