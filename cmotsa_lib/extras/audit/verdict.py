"""An audit's verdict, and its text: the size of a miss first, then what was checked, then why."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ... import __version__
from ...checks import as_lines, doubts_among
from ...dispatch.system import Labels
from ..exact.goal import COST, EMISSION, Goal
from ..exact.verify import Optimum
from .faults import NAMES, NO_ONE, SLIP, Claims
from .number_format import as_printed, beside, figure, share

VERDICTS = {True: "attainable", False: "unattainable", None: "undecided"}
_A_SLIP = "probably the slip of a tolerance"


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
    notes: tuple[str, ...] = ()  # how the data were read
    explained_by: tuple[str, ...] = ()  # possible causes: a part left out, or a term misprinted
    subject: str = "value"  # or "dispatch" or "dispatch schedule", where outputs were given
    reached_otherwise: bool = False  # the outputs fail, but the values alone are attainable
    size: str = field(default="", kw_only=True)  # of the miss, in words
    slip: bool = field(default=False, kw_only=True)  # whether it is as small as a tolerance
    cut_off: bool = field(default=False, kw_only=True)  # the optimum, less its last digits
    setting: str = field(default="", kw_only=True)  # the system, the demand and the version

    @property
    def verdict(self) -> str:
        return VERDICTS[self.attainable]

    def __str__(self) -> str:
        notes, doubts = as_lines(self.notes), len(doubts_among(self.notes))
        lines = [self._headline(), *notes[:doubts], self.setting]
        lines += [*self.violations, *self.findings, *notes[doubts:]]
        return "\n".join(filter(None, lines))

    def _headline(self) -> str:
        size = f": {self.size}" if self.size else ""
        why = "" if self.explained_by else f" That is {_A_SLIP}."
        if self.subject == "value":
            if self.attainable is not False:
                return f"{self.verdict.capitalize()}{size}."
            if self.slip or self.cut_off:
                return f"Unattainable, but only just{size}.{'' if self.cut_off else why}"
            return f"Unattainable on these data{size}."
        if self.attainable is None:
            doubt = f"the printed {self.subject} is neither confirmed nor refuted"
            return f"Undecided: {doubt if self.recomputed else self.size}."
        if self.attainable:
            return f"Attainable: the printed {self.subject} holds, within its rounding."
        though = " Another one reaches what is reported." if self.reached_otherwise else ""
        if self.slip:
            return (
                f"The printed {self.subject} does not hold exactly, but nearly{size}.{why}{though}"
            )
        return f"The printed {self.subject} does not hold on these data{size}.{though}"


def setting_of(system: Any, demand: str, losses: str) -> str:
    return f"System: {system.name}; {demand}; {losses}. Checked with cmotsa {__version__}."


def counted(losses: object) -> str:
    return "losses not counted" if losses is None else "losses counted"


def deciding_optimum(ceilings: dict[int, float], solve: Callable[..., Any]) -> tuple[int, Any]:
    """The objective that decides a claim, and its optimum. `solve` takes a goal, and a start."""
    if EMISSION not in ceilings:
        return COST, solve(Goal(COST), None)
    cleanest = solve(Goal(EMISSION), None)
    if COST not in ceilings or cleanest.F[EMISSION] > ceilings[EMISSION]:
        return EMISSION, cleanest
    return COST, solve(Goal(COST, ceilings[EMISSION]), cleanest.P)


def judge_bound(
    goal: int,
    best: Optimum,
    ceilings: dict[int, float],
    claims: Claims | None = None,
    labels: Labels = Labels(),  # noqa: B008 (immutable)
) -> Audit:
    """`ceilings` has the most that each claimed value may have been before it was rounded."""
    claims = claims or {k: (ceiling, 0.0) for k, ceiling in ceilings.items()}
    (claimed, half), reached, bound = claims[goal], best.F[goal], best.lower_bound
    name, unit = NAMES[goal], (labels.cost, labels.emission)[goal]
    claim = f"the {name} {as_printed(claimed, half)} {unit}"
    scope = ""
    if len(claims) == 2 and goal == COST:
        scope = f" with emission at most {figure(ceilings[EMISSION], 10)} {labels.emission}"
    findings = [f"The least {name}{scope} {_range(bound, reached, claimed, unit)}."]
    if reached <= ceilings[goal]:
        size = f"a feasible dispatch does at least as well as {claim}{scope}"
        return Audit(True, tuple(findings), best, size=size)
    if bound <= ceilings[goal]:
        size = f"no dispatch was found that reaches {claim}, and no proof rules it out"
        return Audit(None, tuple(findings), best, size=size)

    miss = bound - claimed
    part = miss / max(abs(bound), miss)
    size = f"{claim} lies {figure(miss)} {unit} ({share(part)}) below the bound"
    if cut_off := bool(half and reached < claimed + 2 * half):
        findings.append("The claim is that optimum with its last digits cut off, and not rounded.")
    elif half:
        findings.append("The rounding of the claim cannot account for the difference.")
    return Audit(False, tuple(findings), best, size=size, slip=part <= SLIP, cut_off=cut_off)


def _range(bound: float, reached: float, claimed: float, unit: str) -> str:
    high = beside(reached, claimed)
    if bound == -math.inf:
        return f"is at most {high} {unit} (reached); the bound is missing"
    low = beside(bound, claimed)
    if low == high:
        return f"is {high} {unit}, both proven and reached"
    return f"lies between {low} (proven) and {high} {unit} (reached)"


def with_imbalance(judged: Audit, amount: float, demand: float, power: str, how: str = "") -> Audit:
    """Say which imbalance would give an unattainable value. `how` goes after the amount."""
    if judged.cut_off:  # which explains it already
        return judged
    part = amount / demand
    text = (
        f"An imbalance of {figure(amount)} {power}{how}, which is {share(part)} "
        "of the demand, would give what is reported."
    )
    return replace(judged, findings=(*judged.findings, text), slip=part <= SLIP)


def with_priced_imbalance(
    judged: Audit, miss: float, price: float, demand: float, power: str, how: str = ""
) -> Audit:
    """The same from the marginal price, which tells only of a small imbalance."""
    if not 0 < miss < 0.05 * price * demand:
        return judged
    return with_imbalance(judged, miss / price, demand, power, f" or so{how}")


def in_another_measure(total: float, demand: float, power: str) -> Audit | None:
    """No verdict on outputs that miss the demand by a factor of a hundred or a thousand."""
    for factor in (100, 1000, 0.01, 0.001):
        if demand > 0 and 0.8 < total / (factor * demand) < 1.25:
            theirs = {100: "MW", 0.01: "per-unit"}.get(factor, "another measure")
            theirs = "another measure" if (theirs == "MW") != (power == "pu") else theirs
            size = (
                f"these outputs look like {theirs}, and the system is "
                f"{'per-unit' if power == 'pu' else f'in {power}'}. Divide them by {factor:g}"
            )
            return Audit(None, (), subject="dispatch", size=size)
    return None


def judge_outputs(
    found: Recomputed,
    has_emission: bool,
    violations: list[str],
    excusable: bool | str,
    labels: Labels = Labels(),  # noqa: B008 (immutable)
    hours: str = "",
) -> Audit:
    """`excusable` tells why the violations are in doubt, if so. A day's loss has "h" as `hours`."""
    totals = [f"cost {figure(found.cost, 10)} {labels.cost}"]
    if has_emission:
        totals.append(f"emission {figure(found.emission, 10)} {labels.emission}")
    residual = 0.0 if abs(found.residual) < 1e-9 else found.residual  # arithmetic alone
    totals.append(f"loss {figure(found.loss, 6)} {labels.power}{hours}")
    totals.append(f"balance residual {figure(residual, 3)} {labels.power}")
    findings = [f"Recomputed: {', '.join(totals)}."]
    if violations and isinstance(excusable, str) and excusable:
        findings.insert(0, excusable)
    attainable = True if not violations else None if excusable else False
    return Audit(
        attainable, tuple(findings), None, None, found, tuple(violations), subject="dispatch"
    )


def conclude(
    checked: Audit | None,
    against_the_bound: Callable[[], Audit] | None,
    notes: tuple[str, ...],
    setting: str = "",
) -> Audit:
    """Join the verdict on the outputs, if there are any, with that on the values alone."""
    if checked is None:
        assert against_the_bound is not None
        return replace(against_the_bound(), notes=notes, setting=setting)
    checked = replace(checked, notes=notes, setting=setting)
    if against_the_bound is None or checked.attainable or checked.recomputed is None:
        # The outputs are their own witness, or were not judged.
        return checked
    values = against_the_bound()
    alone = f"Apart from these outputs, what is reported is {values.verdict}: {values.size}."
    if values.attainable is False:
        in_doubt = checked.attainable is None
        if in_doubt or all(text.startswith(NO_ONE) for text in checked.violations):
            violations = ("The reported value lies below the proven bound.", *checked.violations)
            checked = replace(checked, violations=violations, size=values.size, slip=values.slip)
            alone = ""
        checked = replace(checked, attainable=False, slip=checked.slip and values.slip)
    return replace(
        checked,
        findings=(*checked.findings, *filter(None, [alone]), *values.findings),
        optimum=values.optimum,
        shortfall=values.shortfall,
        explained_by=values.explained_by,
        reached_otherwise=bool(values.attainable),
    )
