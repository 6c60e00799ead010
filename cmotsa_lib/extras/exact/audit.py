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
from ...dispatch.system import DispatchSystem
from ...report.progress import progress_bar
from .branch import Optimum, Solver
from .faults import NAMES, Claims, balance_faults, limit_faults, value_faults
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

    @property
    def verdict(self) -> str:
        return VERDICTS[self.attainable]

    def __str__(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        return "\n".join(
            [self.verdict.capitalize() + ".", *self.findings, *self.violations, *notes]
        )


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

    checked = None if dispatch is None else _audit_dispatch(system, dispatch, claims)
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
    """Coarsely printed outputs can seem to explain a value that no balanced dispatch reaches."""
    if against_the_bound and (checked is None or checked.attainable is not False):
        bounded = against_the_bound()
        if checked is None:
            checked = bounded
        elif bounded.attainable is False:
            checked = replace(
                bounded,
                findings=checked.findings + bounded.findings,
                recomputed=checked.recomputed,
                violations=("The reported value lies below the proven bound.",),
            )
    assert checked is not None
    return replace(checked, notes=notes)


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
    """`excusable` tells that the violations vanish under a less usual rounding."""
    emission = f"emission {found.emission:.10g}, " if has_emission else ""
    findings = [
        f"Recomputed: cost {found.cost:.10g}, {emission}loss {found.loss:.6g}, "
        f"balance residual {found.residual:.3g}."
    ]
    if violations and excusable:
        findings.append(
            "Outputs that were cut short or rounded unevenly could explain what follows."
        )
    attainable = True if not violations else None if excusable else False
    return Audit(attainable, tuple(findings), recomputed=found, violations=tuple(violations))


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
        attainable, findings = judged.attainable, list(judged.findings)
        shortfall = self._shortfall(system) if attainable is False else None
        if shortfall is not None:
            findings.append(
                f"It would be reached with {shortfall:.3g} {system.labels.power} less demand "
                f"({shortfall / system.demand:.2%})."
            )
        elif attainable is False:
            findings.append("No lower demand was found that would explain it.")
        return Audit(attainable, tuple(findings), best, shortfall)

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

        room = system.demand - max(system.demand_range[0], 1e-6 * system.demand)
        drops = room * np.r_[0, np.geomspace(1e-3, 0.1, 3), np.linspace(0.2, 1, 5)]
        for small, large in pairwise(drops):
            with contextlib.suppress(ValueError):  # a demand that the prohibited zones rule out
                if excess(large) <= 0:
                    return float(brentq(excess, small, large, rtol=1e-3, disp=False))
        return None


def _audit_dispatch(
    system: DispatchSystem, dispatch: Iterable[Number] | str, claims: Claims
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
            *value_faults(system, P, margins, claims),
        ]

    cost, emission = system.evaluate(P).tolist()
    found = Recomputed(cost, emission, float(system.loss(P)), float(system.residual(P)))
    uneven = Margins(np.maximum(cut.below, halves), np.maximum(cut.above, halves))
    return judge_outputs(found, system.has_emission, faults(rounded), not faults(uneven))
