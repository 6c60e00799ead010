"""One look for every figure: the colour-blind safe Okabe-Ito palette, a marker a colour."""

import functools
import io
import textwrap
from collections.abc import Callable, Collection
from typing import Any, ParamSpec

from matplotlib import style
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
)  # fmt: skip
INK, GREY = "#222222", "#888888"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
MOST_NAMED = 12  # units with a colour and a legend entry of their own
SERIES = {
    "CMOTSA": (BLUE, "o"),
    "MOTSA": (ORANGE, "^"),
    "CMOTSA+": (RED, "D"),
    "NSGA-II": (GREEN, "s"),
    "SPEA2": (PURPLE, "v"),
    "SMS-EMOA": (SKY, "P"),
    "MOPSO": (GREY, "X"),
}
RC: Any = {  # over matplotlib's own defaults, so that a user's settings change no figure
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
}
Arguments = ParamSpec("Arguments")


class Plot(Figure):
    """A figure that a notebook shows by itself, with no pyplot state behind it."""

    def render(self, kind: str, dpi: int = 300) -> bytes:
        buffer = io.BytesIO()
        undated = {"CreationDate": None} if kind == "pdf" else None
        engine = self.get_layout_engine()
        with style.context(["default", RC]):
            if not self.stale:  # unchanged since it was last laid out, which takes most of the time
                self.set_layout_engine(None)
            self.savefig(buffer, format=kind, dpi=dpi, metadata=undated)
        self.set_layout_engine(engine)
        self.stale = False
        return buffer.getvalue()

    def files(self, name: str) -> dict[str, bytes]:
        return {f"figures/{name}.{kind}": self.render(kind) for kind in ("png", "pdf")}

    def on_screen(self) -> tuple[bytes, int]:
        """A PNG with pixels to spare for sharp screens, and the width at which to show it."""
        return self.render("png", dpi=160), round(105 * self.get_figwidth())

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture, width = self.on_screen()
        return picture, {"width": width}

    def __repr__(self) -> str:
        return "<Figure>"


def canvas(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (5.2, 3.6)
) -> tuple[Plot, Any]:
    figure = Plot(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns)


def styled(draw: Callable[Arguments, Plot]) -> Callable[Arguments, Plot]:
    @functools.wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        with style.context(["default", RC]):
            return draw(*args, **kwargs)

    return wrapper


def literal(text: str) -> str:
    """Keep "$/h" and users' unit names from being typeset as mathematics."""
    return text.replace("$", r"\$")


def series(label: str, among: Collection[str] = ()) -> dict[str, Any]:
    """Our algorithms keep their looks; others `among` them take the looks that are left."""
    order = [*SERIES][3:] + [*SERIES][:3]
    spare = [SERIES[name] for name in order if name not in among]
    spare += [(INK, "*"), (GREY, "<"), (INK, ">"), (GREY, "h")]
    others = [name for name in among if name not in SERIES] or [label]
    colour, marker = SERIES.get(label) or spare[others.index(label) % len(spare)]
    return {
        "label": literal(label).replace("_", "\u200b_", label.startswith("_")),  # else hidden
        "color": colour,
        "marker": marker,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    }


def shared_legend(figure: Plot, columns: int = 6) -> None:
    entries = {
        label: h
        for ax in figure.axes
        for h, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    room = figure.bbox.width
    labels = [textwrap.fill(label, int(11 * figure.get_figwidth())) for label in entries]
    for count in range(columns, 0, -1):  # the most columns that fit
        legend = figure.legend(entries.values(), labels, loc="outside lower center", ncols=count)
        if count == 1 or legend.get_window_extent().width < 0.98 * room:
            break
        legend.remove()
    if count < min(columns, len(labels)):  # its further rows must not squeeze the panels
        figure.set_figheight(
            figure.get_figheight() + legend.get_window_extent().height / figure.dpi
        )
