"""The usual differences between papers that solve "the same" system, and which fit a value.

Leaving out the losses reaches almost any value, so to be reached is not enough. A cause fits if
the claim lies just above its optimum, as the result of a search on that model would.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...dispatch.system import Losses
from ...dispatch.units import RAMP, VALVE, Units
from ..exact.verify import Optimum
from . import number_format
from .faults import NAMES, Claims
from .verdict import Audit

NEAR = 1e-3  # the most by which a search is taken to end above its optimum, as a share
RIVALS = 3  # a second cause is named if the claim is at most so many times as far from it

Solve = Callable[[Units, Losses | None], tuple[int, Optimum]]
Broken = Callable[[Units, Losses | None], set[str]]


class _Cause(NamedTuple):
    name: str
    optimum: float
    excess: float  # of the claim over that optimum, beyond its rounding
    outputs_hold: bool  # on that model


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
    if losses is None:
        return
    yield "losses", units, None
    no_B0 = replace(losses, B0=np.zeros(len(units)))
    if np.any(losses.B0):
        yield "B0", units, no_B0
    if losses.B00:
        yield "B00", units, replace(losses, B00=0.0)
    if np.any(losses.B0) and losses.B00 and np.any(losses.B):
        yield "B0 and B00", units, replace(no_B0, B00=0.0)


def _most_excess(claim: tuple[float, float], ours: float) -> float:
    """How far above a cause's optimum the claim may lie: near it, and twice as far from `ours`."""
    value, half = claim
    return min(NEAR * abs(value), (ours - value - half) / 2)


def with_explanation(
    judged: Audit,
    goal: int,
    ceilings: dict[int, float],
    system: Any,
    solve: Solve,
    claims: Claims | None = None,
    broken: Broken | None = None,
) -> Audit:
    """`solve` gives, for other units and losses, the deciding objective and its optimum.

    Where outputs were printed, `broken` gives the rules that they break on a model.
    """
    tried = [*differences(system.units, system.losses)]
    if judged.attainable is not False or judged.optimum is None or not tried:
        return judged
    value, half = claim = claims[goal] if claims else (ceilings[goal], 0.0)
    faults = broken(system.units, system.losses) if broken else set()
    reached = []
    for name, units, losses in tried:
        try:
            left = broken(units, losses) if broken else set()
            if broken and not left < faults:  # leaving this out mends nothing in the outputs
                continue
            objective, best = solve(units, losses)
        except ValueError:  # that model cannot meet the demand
            continue
        if objective == goal and best.F[goal] <= ceilings[goal]:
            excess = max(value - half - best.F[goal], 0)
            reached.append(_Cause(name, best.F[goal], excess, bool(broken) and not left))

    named = _fitting(reached, _most_excess(claim, judged.optimum.F[goal]), half + 1e-6 * abs(value))
    unit = (system.labels.cost, system.labels.emission)[goal]
    sentences = [f"A possible cause: {_about(c, goal, claim, unit)}." for c in named]
    if not named:
        on_outputs = " and these outputs" if broken else ""
        sentences.append(
            f"No usual difference between models fits this value{on_outputs}. Left out in turn: "
            f"{'; '.join(name for name, _, _ in tried)}."
        )
    near = [cause for cause in reached if cause.excess <= NEAR * abs(value) and cause not in named]
    lead = "A poorer fit" if named else "Near, but not near enough to tell"
    sentences += [f"{lead}: {_about(cause, goal, claim, unit)}." for cause in near]
    names = tuple(cause.name for cause in named)
    return replace(judged, findings=(*judged.findings, *sentences), explained_by=names)


def _fitting(reached: list[_Cause], most: float, alike: float) -> list[_Cause]:
    """The best fit, and those that cannot be told from it. Outputs that hold outweigh a value."""
    fitting = [c for c in reached if c.outputs_hold] or [c for c in reached if c.excess <= most]
    best = min((cause.excess for cause in fitting), default=0)
    fitting = [cause for cause in fitting if cause.excess <= RIVALS * best + alike]
    if any(cause.name in ("B0", "B00") for cause in fitting):
        return [cause for cause in fitting if cause.name != "B0 and B00"]  # one is enough
    return fitting


def _about(cause: _Cause, goal: int, claim: tuple[float, float], unit: str) -> str:
    what = cause.name if cause.name.startswith("B0") else f"the {cause.name}"
    value, _ = claim
    optimum, where = number_format.to_digits(cause.optimum), "the claim to its last digit"
    if cause.excess:
        optimum = number_format.beside(cause.optimum, value)
        below = (value - cause.optimum) / max(abs(value), value - cause.optimum)
        where = f"{number_format.share(below)} below the claim"
    outputs = "these outputs hold and " if cause.outputs_hold else ""
    return f"without {what}, {outputs}the least {NAMES[goal]} is {optimum} {unit}, {where}"
