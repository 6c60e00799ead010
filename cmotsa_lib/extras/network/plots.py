"""A picture of a network, with the loading of its branches."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from ...checks import Array
from ...report.style import INK, ORANGE, RED, Plot, canvas, literal, shared_legend, styled
from .model import Network

MOST_NUMBERED = 60  # buses
CLEARANCE = 0.35  # of a usual branch's length
FULL = 100.01  # percent of a rating, with room for the solver's tolerance


@styled
def loadings(network: Network, panels: Mapping[str, Array]) -> Plot:
    """A panel for each set of loadings. The layout follows the branches, not a map."""
    grid, places = network.grid, _layout(network)
    figure, axes = canvas(1, len(panels), size=(4.2 * len(panels) + 1, 4.3))
    blues = ListedColormap(colormaps["Blues"](np.linspace(0.25, 1, 64))).with_extremes(over=RED)
    branches = np.stack([places[grid.start], places[grid.end]], axis=1)
    numbered, has_unit = grid.size <= MOST_NUMBERED, np.isin(np.arange(grid.size), grid.at)
    for ax, (title, loading) in zip(np.ravel(axes), panels.items(), strict=True):
        percent, most = 100 * loading, int(loading.argmax())
        widths = (1 + 3 * loading.clip(max=2)) * (1 if numbered else 0.5)
        lines = LineCollection(
            [*branches], array=percent, cmap=blues, norm=Normalize(0, FULL), linewidths=widths
        )
        ax.add_collection(lines)
        look = {"s": 130 if numbered else 6, "edgecolors": INK, "linewidths": 0.5, "zorder": 3}
        ax.scatter(*places[~has_unit].T, color="white", label="Bus", **look)
        ax.scatter(*places[has_unit].T, color=ORANGE, marker="s", label="Bus with a unit", **look)
        if numbered:
            for name, place in zip(network.case.buses["bus"][grid.rows], places, strict=True):
                ax.text(*place, f"{name:.0f}", ha="center", va="center_baseline", fontsize=6.5)
        busiest = f"Branch {network.case.branch_names[most]} carries {percent[most]:.0f}%"
        ax.set_title(f"{literal(title)}\n{busiest if loading.any() else 'No branch has a rating'}")
        ax.set_axis_off()
    label = "Share of the branch's rating (%)"
    figure.colorbar(lines, ax=axes, label=label, extend="max", shrink=0.75)
    shared_legend(figure)
    return figure


def _layout(network: Network) -> Array:
    """Places whose distances resemble the number of branches between (stress majorization)."""
    grid = network.grid
    links = sparse.csr_matrix((np.ones(len(grid.start)), (grid.start, grid.end)), 2 * (grid.size,))
    hops = shortest_path(links, directed=False, unweighted=True)
    weights = (hops > 0) / hops.clip(1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    # It starts from the distances to three far-flung buses, and parts twins by their order.
    middle = int(np.minimum(hops[0], hops[-1]).argmax())
    places = np.c_[hops[0] - hops[-1], hops[middle] + 0.1 * np.sin(np.arange(grid.size))]
    for _ in range(150):
        pulls = weights * hops / cdist(places, places).clip(1e-9)
        places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    for _ in range(40 if grid.size <= MOST_NUMBERED else 0):
        places += _pushes(places, places[grid.start], places[grid.end])
    return places


def _pushes(places: Array, starts: Array, ends: Array) -> Array:
    """Moves each bus off the branches that pass it, which would else seem to end there."""
    along, offsets = ends - starts, places[:, None] - starts
    share = (offsets * along).sum(axis=2) / (along**2).sum(axis=1)
    away = offsets - share[..., None] * along
    distance = np.linalg.norm(away, axis=2).clip(1e-9)
    crowding = (CLEARANCE - distance).clip(0) * (abs(share - 0.5) < 0.499)
    return 0.3 * (away * (crowding / distance)[..., None]).sum(axis=1)
