"""`audit`: can a reported cost, emission or dispatch be right on these data?"""

import contextlib
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem, Losses
from ...dispatch.units import Units
from ...report.progress import progress_bar
from ..exact.branch import Solver
from ..exact.feasibility import Conditions
from ..exact.front import END_GAP, check_request
from ..exact.goal import COST, EMISSION, Goal
from ..exact.reachable_limits import within_reach
from ..exact.threads import one_thread
from ..exact.verify import Optimum, checked, recheck_hour
from .causes import Broken, with_explanation
from .faults import NAMES, Claims, all_faults, balance_faults, limit_faults
from .miss_size import PrintedOutputs
from .number_format import as_printed, figure
from .rounding import Margins, Number, printed, printed_outputs
from .verdict import (
    Audit,
    Recomputed,
    conclude,
    counted,
    deciding_optimum,
    in_another_measure,
    judge_bound,
    setting_of,
    with_imbalance,
)

_NO_IMBALANCE = "No shortfall of power was found that would give what is reported."


def audit(
    system: DispatchSystem,
    cost: Number | None = None,
    emission: Number | None = None,
    dispatch: Iterable[Number] | str | None = None,
    time_limit: float = 120,
    loss: Number | None = None,
) -> Audit:
    """Judge a reported cost, emission or pair: does any feasible dispatch do at least as well?

    With `dispatch`, judge that dispatch: is it feasible, and does it give the values reported?
    """
    check_request(system, END_GAP, time_limit)
    claims = read_claims(system, cost, emission, dispatch)

    lost = None if loss is None else printed("loss", loss)
    judged, broken = None, None
    if dispatch is not None:
        judged, broken = _audit_dispatch(within_reach(system), dispatch, claims, lost, time_limit)

    def against_the_bound() -> Audit:
        with progress_bar("auditing", 1) as bar, one_thread():
            return _Claim(claims, time_limit, lambda: bar.update(0)).audit(system, broken, lost)

    demand = f"demand {figure(system.demand, 10)} {system.labels.power}"
    setting = setting_of(system, demand, counted(system.losses))
    return conclude(judged, against_the_bound if claims else None, system.notes, setting)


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


def listed(outputs: Any, count: int | None = None) -> list[Number]:
    """Commas part the outputs, unless spaces and semicolons alone give the `count` expected."""
    if not isinstance(outputs, Iterable):
        raise ValueError(f"dispatch must list one output for each unit, not {outputs!r}.")
    if not isinstance(outputs, str):
        return list(outputs)
    spaced = [word.strip(",") for word in re.findall(r"[^\s;]+", outputs) if word.strip(",")]
    return [*spaced] if len(spaced) == count else re.findall(r"[^\s,;]+", outputs)


class _Claim:
    def __init__(self, claims: Claims, seconds: float, tick: Callable[[], object]) -> None:
        self.claims, self.values = claims, {k: value for k, (value, _) in claims.items()}
        self.ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
        self.deadline, self.tick = time.perf_counter() + seconds, tick

    def audit(
        self, system: DispatchSystem, broken: Broken | None, loss: tuple[float, float] | None
    ) -> Audit:
        goal, best = self._optimum(system, self.ceilings, gap=END_GAP / 100)
        judged = judge_bound(goal, best, self.ceilings, self.claims, system.labels)
        if loss and not broken:
            ours, power = figure(float(system.loss(best.P)), 6), system.labels.power
            beside = f"The loss at that optimum is {ours} {power}; {as_printed(*loss)} is reported."
            judged = replace(judged, findings=(*judged.findings, beside))
        if judged.attainable is not False:
            return judged
        if shortfall := self._shortfall(system):
            demand = abs(system.demand) or within_reach(system).power_scale
            judged = with_imbalance(judged, shortfall, demand, system.labels.power)
        elif not judged.cut_off:
            judged = replace(judged, findings=(*judged.findings, _NO_IMBALANCE))
        judged = replace(judged, shortfall=shortfall)
        limits = self.ceilings if goal == COST else {EMISSION: self.ceilings[EMISSION]}

        def other_model(units: Units, losses: Losses | None) -> tuple[int, Optimum]:
            return self._optimum(DispatchSystem(units, system.demand, losses), limits, END_GAP)

        return with_explanation(
            judged, goal, limits, system, other_model, self.claims, broken, loss
        )

    def _optimum(
        self, system: DispatchSystem, limits: dict[int, float], gap: float
    ) -> tuple[int, Optimum]:
        def solve(goal: Goal, start: Array | None) -> Optimum:
            solver = Solver(system, self.deadline - time.perf_counter(), self.tick)
            best = solver.minimize(goal, gap, 0.5, start)
            return checked(best, recheck_hour(system, best.P), goal, gap)

        return deciding_optimum(limits, solve)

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
    system: DispatchSystem,
    dispatch: Iterable[Number] | str,
    claims: Claims,
    loss: tuple[float, float] | None,
    seconds: float,
) -> tuple[Audit, Broken | None]:
    entries = listed(dispatch, system.n_var)
    if len(entries) != system.n_var:
        raise ValueError(f"The dispatch has {len(entries)} outputs for {system.n_var} units.")
    P, rounded, cut, halves = printed_outputs(entries)
    if doubt := in_another_measure(P.sum(), system.demand, system.labels.power):
        return doubt, None
    on_a_limit = (system.segments == P[:, None, None]).any(axis=(1, 2))
    halves[on_a_limit] = 0  # it is printed short because it is exact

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
    outputs = PrintedOutputs(P[None], rounded, (demand, demand), claims, loss=loss)
    return outputs.judged(found, violations, excusable, system), outputs.broken
