"""The usual differences between papers that solve "the same" system, and which fit a value.

Leaving out the losses reaches almost any value, so to be reached is not enough. A cause fits if
the claim lies just above its optimum, as the result of a search on that model would.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...dispatch.system import Losses
from ...dispatch.units import RAMP, VALVE, Units
from ..exact.goal import EMISSION
from ..exact.verify import Optimum
from . import number_format
from .faults import NAMES, Claims
from .verdict import Audit

NEAR = 1e-3  # the most by which a search is taken to end above its optimum, as a share
RIVALS = 3  # a second cause is named if the claim is at most so many times as far from it
SAME_LOSS = 0.01  # the share by which a search's loss may differ from that of its optimum
MISPLACED = (0.01, 0.1, 10, 100)  # what a decimal point in the wrong place multiplies by

Solve = Callable[[Units, Losses | None], tuple[int, Optimum]]
Broken = Callable[[Units, Losses | None], set[str]]


class _Cause(NamedTuple):
    name: str
    optimum: float
    excess: float  # of the claim over that optimum, beyond its rounding
    outputs_hold: bool  # on that model
    loss: float  # at that optimum


def differences(units: Units, losses: Losses | None) -> Iterator[tuple[str, Units, Losses | None]]:
    """Each thing that this system has and a paper may leave out or misread, with that model."""
    if np.isfinite([units["ramp_up"], units["ramp_down"]]).any():
        yield "ramps", units.without(*RAMP), losses
    if any(units.zones):
        yield "zones", replace(units, zones=((),) * len(units)), losses
    if units.by_row("valve_amp").any():
        yield "valve points", units.without(*VALVE), losses
    if losses is None:
        return
    yield "losses", units, None
    terms = {name: getattr(losses, name) for name in ("B0", "B00") if np.any(getattr(losses, name))}
    for name, factor in product(terms, (0, *MISPLACED)):
        changed = replace(losses, **{name: factor * terms[name]})
        yield f"{name} times {factor:g}" if factor else name, units, changed
    if len(terms) == 2 and np.any(losses.B):
        yield "B0 and B00", units, Losses(losses.B, np.zeros(len(units)))


def with_explanation(
    judged: Audit,
    goal: int,
    ceilings: dict[int, float],
    system: Any,
    solve: Solve,
    claims: Claims | None = None,
    broken: Broken | None = None,
    loss: tuple[float, float] | None = None,
) -> Audit:
    """`solve` gives, for other units and losses, the deciding objective and its optimum.

    Where outputs were printed, `broken` gives the rules that they break on a model. A reported
    `loss`, with half a unit of its last digit, tells causes apart where no outputs do.
    """
    if judged.attainable is not False or judged.optimum is None or judged.cut_off:
        return judged
    value, half = claim = claims[goal] if claims else (ceilings[goal], 0.0)
    ours, alike = judged.optimum.F[goal], half + 1e-6 * abs(value)
    solved = [*_solved(system, goal, claim, solve, broken)]
    reached = sorted((c for c in solved if c.optimum <= ceilings[goal]), key=lambda c: c.excess)
    near = _near(reached, value, None if broken else loss)
    # A fit lies twice as far from our optimum as from its own. Outputs that hold outweigh that.
    fitting = [c for c in near if c.outputs_hold] or [
        c for c in near if 2 * c.excess <= ours - value - half
    ]
    named = _best_fits(fitting, alike)

    is_plain = named and (named[0].outputs_hold or named[0].excess <= alike)
    shown = named if is_plain or judged.slip else near
    unit = (system.labels.cost, system.labels.emission)[goal]
    lines = [f"{_about(cause, goal, value, unit, bool(loss))}." for cause in shown]
    if len(shown) > 1:
        decides = "" if broken else "; the outputs would decide (--dispatch)"
        lead = f"Several differences between models lie near this value{decides}:"
        lines = [lead, *(f"- {line}" for line in lines)]
    elif shown:
        lines[0] = (
            f"{'A possible cause' if named else 'Near, but not near enough to tell'}: {lines[0]}"
        )
    elif not judged.slip and (tried := [c.name for c in solved if c.optimum < ours - alike]):
        lines = [_none_fits(tried)]
    names = tuple(cause.name for cause in named)
    return replace(judged, findings=(*judged.findings, *lines), explained_by=names)


def _solved(
    system: Any, goal: int, claim: tuple[float, float], solve: Solve, broken: Broken | None
) -> Iterator[_Cause]:
    """The optimum of each other model that could matter."""
    faults = broken(system.units, system.losses) if broken else set()
    for name, units, losses in differences(system.units, system.losses):
        if name == "valve points" and goal == EMISSION:  # they enter the cost alone
            continue
        try:
            left = broken(units, losses) if broken else set()
            if broken and not left < faults:  # this model mends nothing in the outputs
                continue
            objective, best = solve(units, losses)
        except ValueError:  # that model cannot meet the demand
            continue
        if objective == goal:
            excess = max(claim[0] - claim[1] - best.F[goal], 0)
            lost = best.P.sum() - np.sum(system.demand)
            yield _Cause(name, best.F[goal], excess, bool(broken) and not left, lost)


def _near(reached: list[_Cause], value: float, loss: tuple[float, float] | None) -> list[_Cause]:
    near = [c for c in reached if c.outputs_hold or c.excess <= NEAR * abs(value)]
    if loss:
        near = [c for c in near if abs(c.loss - loss[0]) <= loss[1] + SAME_LOSS * c.loss] or near
    # Some misplaced point lies near almost any value, so it counts only where it stands out.
    usual = min((c.excess for c in near if " times " not in c.name), default=np.inf)
    return [
        c
        for c in near
        if " times " not in c.name or c.outputs_hold or (c is near[0] and RIVALS * c.excess < usual)
    ]


def _best_fits(fitting: list[_Cause], alike: float) -> list[_Cause]:
    """The first, and those that cannot be told from it, unless a simpler one fits as well."""
    rivals = [c for c in fitting if c.excess <= RIVALS * fitting[0].excess + alike]
    excess_of = {cause.name: cause.excess for cause in rivals}

    def has_a_simpler_rival(cause: _Cause) -> bool:
        parts = [word for word in cause.name.split() if word != cause.name and word in excess_of]
        return any(excess_of[part] <= cause.excess + alike for part in parts)

    return [cause for cause in rivals if not has_a_simpler_rival(cause)]


def _model(name: str) -> str:
    if " times " in name:
        return f"with {name} (a misplaced decimal point)"
    return f"without {name if name.startswith('B0') else f'the {name}'}"


def _about(cause: _Cause, goal: int, value: float, unit: str, with_loss: bool) -> str:
    optimum, where = number_format.to_digits(cause.optimum), "the claim to its last digit"
    if cause.excess:
        optimum, below = number_format.beside(cause.optimum, value), value - cause.optimum
        share = number_format.share(below / max(abs(value), below))
        where = f"{number_format.figure(below)} {unit} ({share}) below the claim"
    outputs = "these outputs hold and " if cause.outputs_hold else ""
    lost = f", at a loss of {number_format.figure(cause.loss, 6)}" if with_loss else ""
    return (
        f"{_model(cause.name)}, {outputs}the least {NAMES[goal]} is {optimum} {unit}, {where}{lost}"
    )


def _none_fits(names: list[str]) -> str:
    models = [_model(name) for name in names if " times " not in name]
    if len(models) < len(names):
        models.append("with a misplaced decimal point in B0 or B00")
    return f"We tried the model {', '.join(models)}; no such difference fits this value."
