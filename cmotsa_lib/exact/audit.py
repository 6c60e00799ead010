"""`audit`: can a reported cost, emission or dispatch be right on these data?"""

import contextlib
import math
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from ..checks import Array
from ..checks import ascii_number
from ..dispatch.system import DispatchSystem
from ..progress import progress_bar
from .branch import COST, EMISSION, Optimum, minimize
from .curves import unit_objectives
from .front import END_GAP, check_request

NAMES = ("cost", "emission")
VERDICTS = {True: "attainable", False: "unattainable", None: "undecided"}
Number = float | str


@dataclass(frozen=True, eq=False)
class Recomputed:
    cost: float
    emission: float
    loss: float
    residual: float  # output less demand and loss


@dataclass(frozen=True, eq=False)
class Audit:
    """`attainable` is None where the claim falls between the bound and the best dispatch found."""

    attainable: bool | None
    findings: tuple[str, ...]
    optimum: Optimum | None = None
    shortfall: float | None = None  # how much less demand would make the claim attainable
    recomputed: Recomputed | None = None
    violations: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        return VERDICTS[self.attainable]

    def __str__(self) -> str:
        return "\n".join([self.verdict.capitalize() + ".", *self.findings, *self.violations])


def printed(name: str, number: Number) -> tuple[float, float]:
    """A number and half a unit of its last digit. Text keeps trailing zeros; a float cannot."""
    try:
        digits = Decimal(ascii_number(str(number).strip()))
    except InvalidOperation:
        digits = Decimal("NaN")
    if not digits.is_finite() or not math.isfinite(float(digits)):
        raise ValueError(f"{name} must be a finite number, not {number!r}.")
    if not isinstance(number, str) and digits == digits.to_integral_value():
        return float(digits), 0.5
    return float(digits), 0.5 * 10.0 ** min(int(digits.as_tuple().exponent), 300)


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
    given = {COST: cost, EMISSION: emission}
    claims = {k: printed(NAMES[k], value) for k, value in given.items() if value is not None}
    if not claims and dispatch is None:
        raise ValueError("Nothing to audit: give a cost, an emission or a dispatch.")
    if emission is not None and not system.has_emission:
        raise ValueError(f"An emission cannot be audited: {system.name} has no emission data.")

    def against_the_bound() -> Audit:
        with progress_bar("auditing", 1) as bar, threadpool_limits(1):
            return _Claim(claims, time_limit, lambda: bar.update(0)).audit(system)

    if dispatch is None:
        return against_the_bound()
    checked = _audit_dispatch(system, dispatch, claims)
    # Coarsely printed outputs can seem to explain a value that no balanced dispatch reaches.
    if checked.attainable and claims and (bounded := against_the_bound()).attainable is False:
        return replace(
            bounded,
            findings=checked.findings + bounded.findings,
            recomputed=checked.recomputed,
            violations=("The reported value lies below the proven bound.",),
        )
    return checked


class _Claim:
    def __init__(
        self, claims: dict[int, tuple[float, float]], seconds: float, tick: Callable[[], object]
    ) -> None:
        self.values = {k: value for k, (value, _) in claims.items()}
        self.ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
        self.deadline, self.tick = time.perf_counter() + seconds, tick

    def audit(self, system: DispatchSystem) -> Audit:
        goal, best = self._optimum(system, self.ceilings, gap=END_GAP / 100)
        ceiling, value = self.ceilings[goal], best.F[goal]
        attainable = True if value <= ceiling else False if best.lower_bound > ceiling else None
        capped = len(self.values) == 2 and goal == COST
        scope = f" with emission at most {self.ceilings[EMISSION]:.10g}" if capped else ""
        findings = [
            f"The least {NAMES[goal]}{scope} lies between {best.lower_bound:.10g} (proven) "
            f"and {value:.10g} (reached).",
            f"Allowing for rounding, the claimed {NAMES[goal]} is at most {ceiling:.10g}.",
        ]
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
            left = (self.deadline - time.perf_counter()) / 2
            return minimize(
                system, goal, gap=gap, seconds=left, cap=cap, start=start, tick=self.tick
            )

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
    system: DispatchSystem, dispatch: Iterable[Number] | str, claims: dict[int, tuple[float, float]]
) -> Audit:
    if not isinstance(dispatch, Iterable):
        raise ValueError(f"dispatch must list one output for each unit, not {dispatch!r}.")
    entries = re.findall(r"[^\s,;]+", dispatch) if isinstance(dispatch, str) else list(dispatch)
    if len(entries) != system.n_var:
        raise ValueError(f"The dispatch has {len(entries)} outputs for {system.n_var} units.")
    P, halves = np.array([printed("Each output of the dispatch", p) for p in entries]).T
    # Tables print 55 beside 106.9388, so the longest entry shows the precision of all.
    rounding = max(halves.min(), 1e-10 * system.demand / len(P))
    F = system.evaluate(P[None])[0]
    found = Recomputed(float(F[0]), float(F[1]), float(system.loss(P)), float(system.residual(P)))
    violations = [text for i, p in enumerate(P) for text in _broken_limits(system, i, p, rounding)]
    allowance = rounding * abs(1 - system.marginal_loss(P)).sum()
    if abs(found.residual) > allowance:
        violations.append(
            f"The balance is missed by {found.residual:+.4g} {system.labels.power}; "
            f"rounding explains at most {allowance:.2g}."
        )
    each = [
        unit_objectives(system.curves, np.arange(len(P)), P + d) for d in (-rounding, 0, rounding)
    ]
    sway = np.maximum(abs(each[0] - each[1]), abs(each[2] - each[1])).sum(axis=0)
    for k, (value, half) in claims.items():
        if abs(value - F[k]) > half + sway[k]:
            violations.append(f"The {NAMES[k]} is {F[k]:.10g}, not the reported {value:.10g}.")
    emission = f"emission {found.emission:.10g}, " if system.has_emission else ""
    finding = (
        f"Recomputed: cost {found.cost:.10g}, {emission}loss {found.loss:.6g}, "
        f"balance residual {found.residual:.3g}."
    )
    return Audit(not violations, (finding,), recomputed=found, violations=tuple(violations))


def _broken_limits(system: DispatchSystem, i: int, power: float, rounding: float) -> list[str]:
    units = system.units
    floors = {
        "p_min": units["p_min"][i],
        "its ramp-down limit": (units["p_prev"] - units["ramp_down"])[i],
    }
    ceilings = {
        "p_max": units["p_max"][i],
        "its ramp-up limit": (units["p_prev"] + units["ramp_up"])[i],
    }
    broken = [f"below {name} {at:g}" for name, at in floors.items() if power < at - rounding]
    broken += [f"above {name} {at:g}" for name, at in ceilings.items() if power > at + rounding]
    broken += [
        f"inside the prohibited zone {low:g}-{high:g}"
        for low, high in units.zones[i]
        if low + rounding < power < high - rounding
    ]
    return [f"Unit {units.names[i]} at {power:.10g} is {text}." for text in broken]
