"""The usual differences between papers that solve "the same" system, and which explain a value."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...dispatch.system import Losses
from ...dispatch.units import RAMP, VALVE, Units

# For a model, the share by which the claim lies above its optimum. None if it is not reached.
Margin = Callable[[Units, Losses | None], float | None]


def differences(units: Units, losses: Losses | None) -> Iterator[tuple[str, Units, Losses | None]]:
    """Each thing that this system has and a paper may leave out, with the model that lacks it."""

    def without(names: tuple[str, ...]) -> Units:
        return replace(units, columns={k: v for k, v in units.columns.items() if k not in names})

    if np.isfinite([units["ramp_up"], units["ramp_down"]]).any():
        yield "ramps", without(RAMP), losses
    if any(units.zones):
        yield "zones", replace(units, zones=((),) * len(units)), losses
    if units.by_row("valve_amp").any():
        yield "valve points", without(VALVE), losses
    if losses is not None:
        yield "losses", units, None
        if np.any(losses.B0):
            yield "B0", units, replace(losses, B0=np.zeros(len(units)))
        if losses.B00:
            yield "B00", units, replace(losses, B00=0.0)


def explain(
    units: Units, losses: Losses | None, deficit: float, margin: Margin
) -> tuple[tuple[str, ...], list[str]]:
    """What explains a claim that lies a share `deficit` below the optimum, and sentences on it.

    Leaving out the losses reaches almost any value. So where the claim is nearer to some model's
    optimum than to ours, only such models count as explanations.
    """
    tried, reached = [], {}
    for name, *model in differences(units, losses):
        tried.append(name)
        try:
            above = margin(*model)  # type: ignore[arg-type]
        except ValueError:  # that model cannot meet the demand
            continue
        if above is not None:
            reached[name] = above
    fitting = [name for name, above in reached.items() if above <= deficit] or list(reached)
    sentences = [f"It would be reached without the {name}." for name in fitting]
    if others := [name for name in reached if name not in fitting]:
        sentences.append(f"Without the {' or the '.join(others)}, the optimum lies far below it.")
    if tried and not reached:
        sentences.append(f"Leaving out the {' or the '.join(tried)} was not found to explain it.")
    return tuple(fitting), [text.replace("the B0", "B0") for text in sentences]
