"""Views of one user's system: what was read, the chosen dispatch, and a slider over the front."""

import base64
import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import Array, as_lines
from ..decision import NORMALIZATIONS, topsis
from ..dispatch.system import DispatchSystem
from ..dispatch.units import NUMERIC
from . import plots
from .table import Cell, Table

NEEDS_EMISSION = (
    "This needs emission data. Add the column em_lin to your table, with em_const and em_quad if "
    "you have them, or name a second table as `emissions`."
)


def summary(system: DispatchSystem) -> Table:
    """What was understood from the files, for the user to check."""
    units, (least, most) = system.units, system.demand_range
    facts = {
        "Units": str(len(units)),
        "Demand": f"{system.demand:g} {system.labels.power}",
        "Can be served": f"{least:.6g} to {most:.6g} {system.labels.power}",
        "Emission data": "yes" if system.has_emission else "no: least cost only",
        "Loss at full output": f"{system.loss(system.upper) / system.upper.sum():.2%}",
        "Units with valve points": str(
            np.maximum.reduceat(units.by_row("valve_amp") != 0, units.starts[:-1]).sum()
        ),
        "Units with several fuels or steps": str((np.diff(units.starts) > 1).sum()),
        "Units held back by ramps or zones at their limits": str(
            ((system.lower > units["p_min"]) | (system.upper < units["p_max"])).sum()
        ),
        "Prohibited zones": str(sum(map(len, units.zones))),
    }
    rows = [{"Check": check, "Found": found} for check, found in facts.items()]
    return Table(f"What was read: {system.name}", rows, as_lines(system.notes))


def coefficients(system: Any, *only: str) -> Table:
    """The units' table, less the columns that are empty; or `only` the columns named."""
    units, labels = system.units, getattr(system, "hour", system).labels
    used = [name for name in NUMERIC if np.nan_to_num(units.by_row(name)).any()]
    rows = [
        {"unit": name}
        | {column: units.by_row(column)[row] for column in used}
        | (
            {"zones": "; ".join(f"{a:g}-{b:g}" for a, b in units.zones[i])}
            if any(units.zones)
            else {}
        )
        for i, name in enumerate(units.names)
        for row in range(units.starts[i], units.starts[i + 1])
    ]
    if only:
        rows = [{name: row[name] for name in ("unit", *only)} for row in rows]
    note = f"Power in {labels.power}, cost in {labels.cost}, emission in {labels.emission}."
    return Table(f"Coefficients: {system.name}", rows, [note], dict.fromkeys(used, ".8g"))


def totals(system: Any, P: Array, remark: str = "") -> str:
    """`remark` stands right after the cost."""
    (cost, emission), labels = system.evaluate(P[None])[0], system.labels
    loss = system.loss(P)
    lost = f"{np.sum(loss):.4g} {labels.power}"
    if np.ndim(loss):  # a day has one for each period
        lost = f"{system.step * loss.sum():.4g} {labels.power}h"
    emitted = f"emission {emission:.7g} {labels.emission}, " if system.has_emission else ""
    return f"Cost {cost:.7g} {labels.cost}{remark}, {emitted}loss {lost}"


def dispatch_table(system: DispatchSystem, P: Array, caption: str) -> Table:
    rows = [
        {
            "Unit": name,
            f"Output ({system.labels.power})": Cell(P[i], ".4f" if system.demand < 100 else ".2f"),
            "Allowed": ", ".join(f"{low:g} to {high:g}" for low, high in system.units.segments(i)),
        }
        for i, name in enumerate(system.units.names)
    ]
    return Table(caption, rows, [totals(system, P) + ".", *as_lines(system.doubts)])


def explorer(
    system: DispatchSystem, X: Array, F: Array, certified: Array, weight: float, normalization: str
) -> Any:
    """An ipywidgets panel that redraws the TOPSIS choice as its weight moves."""
    return slider_over([(system, X, F, certified)], "CMOTSA+", weight, normalization)


def slider_over(
    fronts: Sequence[tuple[DispatchSystem, Array, Array, Array]],
    label: str,
    weight: float,
    normalization: str,
) -> Any:
    """As `explorer`, with a choice among several (system, X, F, certified front)."""
    import ipywidgets as widgets
    from IPython.display import display

    class Controls(widgets.VBox):
        def __repr__(self) -> str:
            return "<Slider: run this notebook in JupyterLab to move it>"

    class Explorer(Controls):
        def _ipython_display_(self) -> None:
            """The picture is an output of its own, which outlasts the kernel and the controls."""
            display(Controls(self.children[:2]))
            shown.append(display(still(), **as_it_is(), display_id=True))

    def still() -> dict[str, str]:
        return {"text/plain": "<Figure>", "image/png": base64.b64encode(picture.value).decode()}

    def as_it_is() -> dict[str, Any]:
        width = int(picture.layout.width.removesuffix("px"))
        return {"raw": True, "metadata": {"image/png": {"width": width}}}

    shown: list[Any] = []  # the outputs that hold the picture
    wide = {"description_width": "initial"}
    slider = widgets.FloatSlider(
        weight, min=0, max=1, step=0.05, description="Weight of cost", style=wide
    )
    slider.continuous_update = False
    scaling = widgets.Dropdown(
        options=NORMALIZATIONS, value=normalization, description="Normalization", style=wide
    )
    names = [(front[0].name, k) for k, front in enumerate(fronts)]
    which = widgets.Dropdown(options=names, value=0, description="System", style=wide)
    text, picture = widgets.HTML(), widgets.Image(format="png", layout={"max_width": "100%"})

    def redraw(_change: object = None) -> None:
        system, X, F, certified = fronts[which.value]
        P = X[topsis(F, (slider.value, 1 - slider.value), normalization=scaling.value).best]
        text.value = "<code>" + html.escape(totals(system, P)) + "</code>"
        picture.value, width = plots.decision(system, F, P, label, certified).on_screen()
        picture.layout.width = f"{width}px"
        for output in filter(None, shown):
            output.update(still(), **as_it_is())

    controls = [which, slider, scaling] if len(fronts) > 1 else [slider, scaling]
    for control in controls:
        control.observe(redraw, "value")
    redraw()
    return Explorer([widgets.HBox(controls, layout={"flex_flow": "row wrap"}), text, picture])
