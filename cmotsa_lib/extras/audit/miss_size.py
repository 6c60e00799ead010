"""Printed outputs beside a model: which of its rules they break, and by how much."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array
from ...dispatch.equations import cost_and_emission, loss
from ...dispatch.system import Losses
from ...dispatch.units import Units, by_name
from ..exact.verify import misses_of
from . import number_format
from .faults import NAMES, SLIP, Claims
from .rounding import Margins
from .verdict import Audit, Recomputed, judge_outputs

_TOLERANCE = 1e-5  # a share of the demand or a value that an author's own solver may have left


class _Miss(NamedTuple):
    share: float  # of the demand, or of the value
    by_rounding: float  # the share that the outputs' rounding can explain
    amount: float


class PrintedOutputs(NamedTuple):
    P: Array  # hours by units
    margins: Margins
    needed: tuple[Array, Array]  # the least and the most that each hour must deliver
    claims: Claims
    step: float = 1.0
    loss: tuple[float, float] | None = None  # as reported, and half a unit of its last digit

    def broken(self, units: Units, losses: Losses | None) -> set[str]:
        misses = self._misses(units, losses).items()
        return {rule for rule, miss in misses if miss.share > miss.by_rounding + _TOLERANCE}

    def judged(
        self, found: Recomputed, violations: list[str], excusable: str, system: Any, hours: str = ""
    ) -> Audit:
        """The verdict from these violations, and from the reported loss."""
        miss = self._misses(system.units, system.losses).get("loss")
        if self.loss and miss and miss.share > miss.by_rounding:
            ours, theirs = (
                number_format.beside(found.loss, self.loss[0]),
                number_format.as_printed(*self.loss),
            )
            violations, excusable = (
                [*violations, f"The loss is {ours}, not the reported {theirs}."],
                "",
            )
        verdict = judge_outputs(
            found, system.has_emission, violations, excusable, system.labels, hours
        )
        return self._sized(verdict, system)

    def _sized(self, judged: Audit, system: Any) -> Audit:
        """With the size of the worst miss, and whether all are mere slips."""
        if not judged.violations:
            return judged
        misses, labels = self._misses(system.units, system.losses), system.labels
        beyond = {rule: miss for rule, miss in misses.items() if miss.share > miss.by_rounding}
        # Values may fail only together with the rules, so each counts in full.
        counted = beyond | {name: misses[name] for name in NAMES if name in misses}
        if not any(miss.share for miss in counted.values()):
            return judged
        rule, worst = max((beyond or counted).items(), key=lambda item: item[1].share)
        amount, share = number_format.figure(worst.amount), number_format.share(worst.share)
        size = f"it misses {rule} by {amount} {labels.power} ({share} of the demand)"
        if unit := {"cost": labels.cost, "emission": labels.emission, "loss": labels.power}.get(
            rule
        ):
            size = f"its {rule} differs from the reported one by {amount} {unit}"
            size += f" ({share}{' of the demand' if rule == 'loss' else ''})"
        is_slip = all(miss.share <= SLIP for miss in (beyond or counted).values())
        return replace(judged, size=size, slip=is_slip)

    def _misses(self, units: Units, losses: Losses | None) -> dict[str, _Miss]:
        P, margin = self.P, np.maximum(*self.margins).reshape(self.P.shape)
        demand = abs(self.needed[1]).max() or abs(P).sum(axis=1).max() or 1.0
        rounding = {"the balance": margin.sum(axis=1).max(), "a ramp": 2 * margin.max()}
        misses = {
            rule: _Miss(amount / demand, rounding.get(rule, margin.max()) / demand, amount)
            for rule, amount in misses_of(units, losses, P, self.needed, self.step).items()
        }

        def totals(outputs: Array) -> Array:
            rows = cost_and_emission(outputs, by_name(units.curves()), units.starts, units.tops)
            return self.step * rows.sum(axis=0)

        F = totals(P)
        sway = np.maximum(abs(totals(P + margin) - F), abs(totals(P - margin) - F))
        for k, (value, half) in self.claims.items():
            difference = max(value - half - F[k], F[k] - value - 2 * half, 0)  # or cut short
            size = max(abs(value), difference) or 1.0
            misses[NAMES[k]] = _Miss(difference / size, sway[k] / size, difference)
        if self.loss:
            (value, half), lost = self.loss, self._lost(P, losses)
            difference = max(value - half - lost, lost - value - 2 * half, 0)
            sway = abs(self._lost(P + margin, losses) - lost) + 1e-12 * demand
            misses["loss"] = _Miss(difference / demand, sway / demand, difference)
        return misses

    def _lost(self, P: Array, losses: Losses | None) -> float:
        return self.step * float(loss(P, losses.B, losses.B0, losses.B00).sum()) if losses else 0.0
