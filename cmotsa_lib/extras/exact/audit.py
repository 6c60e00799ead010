"""`audit`: can a reported cost, emission or dispatch be right on these data?"""

import contextlib
import math
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem, Losses
from ...dispatch.units import Units
from ...report.progress import progress_bar
from ._conditions import Conditions
from ._differences import explain
from .branch import Optimum, Solver
from .faults import NAMES, NO_ONE, Claims, all_faults, balance_faults, limit_faults
from .front import END_GAP, check_request
from .goal import COST, EMISSION, Goal
from .rounding import Margins, Number, printed, printed_outputs
from .threads import one_thread

VERDICTS = {True: "attainable", False: "unattainable", None: "undecided"}


@dataclass(frozen=True, eq=False)
class Recomputed:
    cost: float
    emission: float
    loss: float
    residual: float  # output less demand and loss


@dataclass(frozen=True, eq=False)
class Audit:
    """`attainable` is None where neither a proof nor a dispatch decides the claim."""

    attainable: bool | None
    findings: tuple[str, ...]
    optimum: Optimum | None = None
    shortfall: float | None = None  # how much less demand would make the claim attainable
    recomputed: Recomputed | None = None
    violations: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # doubts about the data
    explained_by: tuple[str, ...] = ()  # what, if left out of the model, would explain the claim
    subject: str = "value"  # or "dispatch" or "dispatch schedule", where outputs were given
    reached_otherwise: bool = False  # the outputs fail, but the values alone are attainable

    @property
    def verdict(self) -> str:
        return VERDICTS[self.attainable]

    def __str__(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join([self._headline(), *self.violations, *self.findings, *notes])

    def _headline(self) -> str:
        if self.subject == "value":
            return self.verdict.capitalize() + "."
        if self.attainable is None:
            return f"Undecided: the printed {self.subject} is neither confirmed nor refuted."
        if self.attainable:
            return f"Attainable: the printed {self.subject} holds, within its rounding."
        though = ", though another reaches what is reported" if self.reached_otherwise else ""
        return f"The printed {self.subject} does not hold on these data{though}."


def audit(
    system: DispatchSystem,
    *,
    cost: Number | None = None,
    emission: Number | None = None,
    dispatch: Iterable[Number] | str | None = None,
    time_limit: float = 120,
) -> Audit:
    """Judge a reported cost, emission or pair: does any feasible dispatch do at least as well?

    With `dispatch`, judge that dispatch: is it feasible, and does it give the values reported?
    """
    check_request(system, END_GAP, time_limit)
    claims = read_claims(system, cost, emission, dispatch)

    def against_the_bound() -> Audit:
        with progress_bar("auditing", 1) as bar, one_thread():
            return _Claim(claims, time_limit, lambda: bar.update(0)).audit(system)

    checked = None if dispatch is None else _audit_dispatch(system, dispatch, claims, time_limit)
    return conclude(checked, against_the_bound if claims else None, system.notes)


def read_claims(
    system: Any, cost: Number | None, emission: Number | None, dispatch: object
) -> Claims:
    given = {COST: cost, EMISSION: emission}
    claims = {k: printed(NAMES[k], value) for k, value in given.items() if value is not None}
    if not claims and dispatch is None:
        raise ValueError("Nothing to audit: give a cost, an emission or a dispatch.")
    if emission is not None and not system.has_emission:
        raise ValueError(f"An emission cannot be audited: {system.name} has no emission data.")
    return claims


def conclude(
    checked: Audit | None, against_the_bound: Callable[[], Audit] | None, notes: tuple[str, ...]
) -> Audit:
    """Join the verdict on the outputs, if there are any, with that on the values alone."""
    if checked is None:
        assert against_the_bound is not None
        return replace(against_the_bound(), notes=notes)
    if against_the_bound is None or checked.attainable:  # the outputs are their own witness
        return replace(checked, notes=notes)
    values = against_the_bound()
    findings = (
        f"Apart from these outputs, what is reported is {values.verdict}.",
        *values.findings,
    )
    attainable, violations = checked.attainable, checked.violations
    if values.attainable is False:
        attainable = False
        if all(text.startswith(NO_ONE) for text in violations) or checked.attainable is None:
            violations = ("The reported value lies below the proven bound.", *violations)
    return replace(
        values,
        attainable=attainable,
        findings=checked.findings + findings,
        recomputed=checked.recomputed,
        violations=violations,
        notes=notes,
        subject=checked.subject,
        reached_otherwise=bool(values.attainable),
    )


def with_explanation(
    judged: Audit, goal: int, ceilings: dict[int, float], system: Any, solve: Callable[..., Any]
) -> Audit:
    """`solve` gives, for other units and losses, the deciding objective and its optimum."""
    if judged.attainable is not False or judged.optimum is None:
        return judged

    def above(objective: int, best: Optimum) -> float:
        return (ceilings[objective] - best.F[objective]) / (abs(ceilings[objective]) or 1)

    def margin(units: Units, losses: Losses | None) -> float | None:
        share = above(*solve(units, losses))
        return share if share >= 0 else None

    names, sentences = explain(system.units, system.losses, -above(goal, judged.optimum), margin)
    return replace(judged, findings=(*judged.findings, *sentences), explained_by=names)


def judge_bound(goal: int, best: Optimum, ceilings: dict[int, float]) -> Audit:
    ceiling, value = ceilings[goal], best.F[goal]
    attainable = True if value <= ceiling else False if best.lower_bound > ceiling else None
    capped = len(ceilings) == 2 and goal == COST
    scope = f" with emission at most {ceilings[EMISSION]:.10g}" if capped else ""
    findings = (
        f"The least {NAMES[goal]}{scope} lies between {best.lower_bound:.10g} (proven) "
        f"and {value:.10g} (reached).",
        f"Allowing for rounding, the claimed {NAMES[goal]} is at most {ceiling:.10g}.",
    )
    return Audit(attainable, findings, best)


def judge_outputs(
    found: Recomputed, has_emission: bool, violations: list[str], excusable: bool
) -> Audit:
    """`excusable` tells that the violations are in doubt, or vanish under a less usual rounding."""
    emission = f"emission {found.emission:.10g}, " if has_emission else ""
    findings = [
        f"Recomputed: cost {found.cost:.10g}, {emission}loss {found.loss:.6g}, "
        f"balance residual {found.residual:.3g}."
    ]
    if violations and excusable:
        findings.append(
            "Outputs that were cut short or rounded unevenly, or values that were computed from "
            "rounded outputs, could explain this."
        )
    attainable = True if not violations else None if excusable else False
    return Audit(
        attainable, tuple(findings), None, None, found, tuple(violations), subject="dispatch"
    )


def listed(outputs: Any) -> list[Number]:
    if not isinstance(outputs, Iterable):
        raise ValueError(f"dispatch must list one output for each unit, not {outputs!r}.")
    return re.findall(r"[^\s,;]+", outputs) if isinstance(outputs, str) else list(outputs)


class _Claim:
    def __init__(self, claims: Claims, seconds: float, tick: Callable[[], object]) -> None:
        self.values = {k: value for k, (value, _) in claims.items()}
        self.ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
        self.deadline, self.tick = time.perf_counter() + seconds, tick

    def audit(self, system: DispatchSystem) -> Audit:
        goal, best = self._optimum(system, self.ceilings, gap=END_GAP / 100)
        judged = judge_bound(goal, best, self.ceilings)

        def other_model(units: Units, losses: Losses | None) -> tuple[int, Optimum]:
            return self._optimum(
                DispatchSystem(units, system.demand, losses), self.ceilings, END_GAP
            )

        judged = with_explanation(judged, goal, self.ceilings, system, other_model)
        attainable, findings = judged.attainable, list(judged.findings)
        shortfall = self._shortfall(system) if attainable is False else None
        if shortfall is not None:
            findings.append(
                f"It would be reached with {shortfall:.3g} {system.labels.power} less demand "
                f"({shortfall / system.power_scale:.2%})."
            )
        elif attainable is False:
            findings.append("No lower demand was found that would explain it.")
        return replace(judged, findings=tuple(findings), shortfall=shortfall)

    def _optimum(
        self, system: DispatchSystem, limits: dict[int, float], gap: float
    ) -> tuple[int, Optimum]:
        """The objective that decides the claim, and its optimum."""

        def solve(goal: int, cap: float = math.inf, start: Array | None = None) -> Optimum:
            solver = Solver(system, self.deadline - time.perf_counter(), self.tick)
            return solver.minimize(Goal(goal, cap), gap, 0.5, start)

        if EMISSION not in limits:
            return COST, solve(COST)
        cleanest = solve(EMISSION)
        if COST not in limits or cleanest.F[EMISSION] > limits[EMISSION]:
            return EMISSION, cleanest
        return COST, solve(COST, limits[EMISSION], cleanest.P)

    def _shortfall(self, system: DispatchSystem) -> float | None:
        """The drop in demand at which the optimum comes down to the values as printed."""
        from scipy.optimize import brentq

        def excess(drop: float) -> float:
            goal, best = self._optimum(system.with_demand(system.demand - drop), self.values, 1e-6)
            return float((best.F[goal] - self.values[goal]) / (abs(best.F[goal]) or 1))

        room = max(system.demand - max(system.demand_range[0], 1e-6 * system.demand), 0)
        drops = room * np.r_[0, np.geomspace(1e-3, 0.1, 3), np.linspace(0.2, 1, 5)]
        for small, large in pairwise(drops):
            with contextlib.suppress(ValueError):  # a demand that the prohibited zones rule out
                if excess(large) <= 0:
                    return float(brentq(excess, small, large, rtol=1e-3, disp=False))
        return None


def _audit_dispatch(
    system: DispatchSystem, dispatch: Iterable[Number] | str, claims: Claims, seconds: float
) -> Audit:
    entries = listed(dispatch)
    if len(entries) != system.n_var:
        raise ValueError(f"The dispatch has {len(entries)} outputs for {system.n_var} units.")
    P, rounded, cut, halves = printed_outputs(entries)
    halves[(system.segments == P[:, None, None]).any(axis=(1, 2))] = (
        0  # short because it is a limit
    )

    def faults(margins: Margins) -> list[str]:
        return [
            *limit_faults(system, P, margins, (system.units["p_prev"],) * 2),
            *balance_faults(system, P, margins, (system.demand,) * 2),
        ]

    cost, emission = system.evaluate(P).tolist()
    found = Recomputed(cost, emission, float(system.loss(P)), float(system.residual(P)))
    uneven = Margins(np.maximum(cut.below, halves), np.maximum(cut.above, halves))
    demand, free = np.array([system.demand]), np.full(system.n_var, np.inf)
    rules = Conditions(system, system.lower[None], system.upper[None], demand, demand, free, free)
    violations, excusable = all_faults(rules, P, (rounded, uneven), claims, faults, seconds)
    return judge_outputs(found, system.has_emission, violations, excusable)
