"""What `cmotsa dispatch` does: find a front, and choose one point of it by a rule."""

import contextlib
import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..decision import cheapest_under_cap, check_weights, fuzzy_compromise, topsis
from ..search.run import Result
from ..search.solve import as_algorithm, solve
from .exact.front import check_effort
from .exact.goal import COST, EMISSION, Goal
from .exact.verify import Optimum
from .kinds import Kind

GAP = 1e-4  # within which a cost counts as proven
TRIAL = 400  # evaluations that are timed, where a swarm has a time limit
DEAR = 10  # times the other units' usual price: such a unit probably stands for load that is shed
SHEDDING = re.compile(r"(?<![a-z])(shed|unserved|voll|lost.?load|slack)|load.?shed", re.IGNORECASE)


class Request(NamedTuple):
    """The command's flags of these names. None leaves the choice to the kind of system."""

    weights: tuple[float, float] = (0.5, 0.5)
    normalization: str = "vector"
    emission_cap: float | None = None
    emission_price: float | None = None
    fuzzy: bool = False
    exact: bool = False
    algorithm: str | None = None
    points: int | None = None
    evaluations: int | None = None
    seed: int | None = None
    time_limit: float | None = None


@dataclass(frozen=True)
class Choice:
    """Checked dispatches along a front, and the one that was chosen.

    Each point's bound is on its cost; that of `best` includes any priced emission. A swarm's
    points have no proof, and then `has_bounds` is false.
    """

    points: list[Optimum]
    method: str
    has_bounds: bool
    row: int = 0
    rule: str = ""
    priced: Optimum | None = None

    @property
    def best(self) -> Optimum:
        return self.priced or self.points[self.row]

    @property
    def F(self) -> Array:
        return np.array([point.F for point in self.points])

    @property
    def bounds(self) -> Array | None:
        return np.array([point.lower_bound for point in self.points]) if self.has_bounds else None

    def least(self, objective: int) -> Optimum:
        return self.points[int(self.F[:, objective].argmin())]

    def with_point(self, best: Optimum) -> "Choice":
        """With this point chosen and in its place, less what it dominates."""
        kept = [point for point in self.points if not (point.F >= best.F).all()]
        row = sum(point.F[EMISSION] < best.F[EMISSION] for point in kept)
        return replace(self, points=[*kept[:row], best, *kept[row:]], row=int(row))


def choose(kind: Kind, request: Request, whole_front: bool = True) -> Choice:
    """At a price on emission the rest of the front is only found if `whole_front` asks for it."""
    system, cap, price = kind.system, request.emission_cap, request.emission_price
    _check(kind, request)
    seconds = kind.seconds if request.time_limit is None else request.time_limit
    deadline = time.perf_counter() + seconds

    def left(share: float = 1.0) -> float:
        return share * max(deadline - time.perf_counter(), 0)

    check_effort(GAP, seconds)
    if price is not None:
        best = kind.cheapest(None, price, GAP, left(0.5 if whole_front else 1))
        alone = Choice([], "solved for that price", has_bounds=True)
        front = _certified(kind, request, left()) if whole_front else alone
        cost_bound = best.lower_bound - price * best.F[EMISSION]
        front = front.with_point(replace(best, lower_bound=cost_bound))
        return replace(front, priced=best, rule=f"least cost plus {price:g} times emission")

    asked = (request.algorithm, request.seed, request.evaluations) != (None, None, None)
    usual = kind.swarm_by_default and cap is None and system.has_emission
    by_swarm = (asked or usual) and not request.exact
    front = (
        _searched(kind, request)
        if by_swarm
        else _certified(kind, request, left(1 if cap is None else 0.5))
    )
    if not system.has_emission:
        return replace(front, rule="least cost, as there are no emission data")
    if cap is not None and by_swarm:
        row = cheapest_under_cap(front.F, cap)
        return replace(front, row=row, rule=f"cheapest found under the cap {cap:g}")
    if cap is not None:
        return _under_cap(kind, front, cap, left())
    if request.fuzzy:
        return replace(front, row=fuzzy_compromise(front.F).best, rule="the fuzzy best compromise")
    first, second = request.weights
    rule = f"TOPSIS, weights {first:g} and {second:g}, {request.normalization} normalization"
    row = topsis(front.F, request.weights, normalization=request.normalization).best
    return replace(front, row=row, rule=rule)


def shedding_notes(kind: Kind, choice: Choice, request: Request) -> list[str]:
    """Load that is not served emits nothing, so a compromise may well choose to shed some."""
    units, labels, cheapest = kind.system.units, kind.system.labels, choice.least(COST)
    if request.emission_cap is not None or request.emission_price is not None:
        return []
    more = np.atleast_2d(kind.dispatch(choice.best) - kind.dispatch(cheapest)).max(axis=0)
    prices, notes = units["cost_lin"], []
    for i in np.flatnonzero(more > 1e-6 * np.max(kind.system.demand)):
        others = np.delete(prices, i)
        usual = np.quantile(others[others > 0], 0.5, method="lower") if any(others > 0) else np.inf
        if prices[i] > DEAR * usual or SHEDDING.search(units.names[i]):
            notes.append(
                f"This choice takes up to {more[i]:.4g} {labels.power} more from "
                f"{units.names[i]!r}, at {prices[i]:g} {labels.price}, than the cheapest, which "
                f"costs {cheapest.F[COST]:.7g} {labels.cost}. If that is load which is shed, give "
                "--weights 1 0, or --emission-price."
            )
    return notes


def _check(kind: Kind, request: Request) -> None:
    check_weights(request.weights, 2)
    flags = {"--emission-cap": request.emission_cap, "--emission-price": request.emission_price}
    for flag, value in flags.items():
        if value is not None and not kind.system.has_emission:
            raise ValueError(f"{flag} needs emission data, and {kind.system.name} has none.")
    if request.emission_price is not None and request.algorithm:
        raise ValueError("--emission-price is solved with a proof; leave out --algorithm.")


def _under_cap(kind: Kind, front: Choice, cap: float, seconds: float) -> Choice:
    best = kind.cheapest(cap, 0.0, GAP, seconds)
    cheaper = [p for p in front.points if p.F[EMISSION] <= cap and p.F[COST] < best.F[COST]]
    if cheaper:  # the time ran out, and the front was luckier
        luckier = replace(cheaper[-1], lower_bound=best.lower_bound)
        best = kind.checked(luckier, Goal(COST, cap), GAP)
    found = "" if best.certified else " found"
    return replace(front.with_point(best), rule=f"cheapest{found} under the cap {cap:g}")


def _searched(kind: Kind, request: Request) -> Choice:
    problem, algorithm = kind.problem(), request.algorithm or "cmotsa+"
    seed = 1 if request.seed is None else request.seed
    usual = min(max(16_000, 2_000 * problem.n_var), 200_000)
    evaluations = usual if request.evaluations is None else request.evaluations
    search = partial(
        solve,
        problem,
        algorithm,
        seed=seed,
        archive_size=100 if request.points is None else request.points,
    )
    if request.time_limit is not None and evaluations > TRIAL:
        evaluations = min(evaluations, _affordable(search, request.time_limit))
    result = search(evaluations=evaluations)
    found = (kind.point(x, F) for x, F in zip(result.X, result.F, strict=True))
    points = [kind.checked(point, Goal(COST), GAP) for point in found]
    method = f"{as_algorithm(algorithm).label}, seed {seed}, {result.evaluations:,} evaluations"
    return Choice(points, method, has_bounds=False)


def _affordable(search: Callable[..., Result], seconds: float) -> int:
    """How many evaluations fit into this time, by a short trial."""
    deadline = time.perf_counter() + seconds
    for _ in range(2):  # the first trial may have to compile
        started = time.perf_counter()
        with contextlib.suppress(ValueError):  # so short a run may find nothing feasible
            search(evaluations=TRIAL)
    now = time.perf_counter()
    return max(TRIAL, int(0.8 * TRIAL * (deadline - now) / (now - started)))


def _certified(kind: Kind, request: Request, seconds: float) -> Choice:
    cost_alone = request.weights[1] == 0 and not kind.swarm_by_default
    usual = 1 if cost_alone else kind.points
    front = kind.front(usual if request.points is None else request.points, GAP, seconds)
    proven = front.certified.all()
    status = "Certified front" if proven else "Best found"
    late = " in the time limit" if front.timed_out and not proven else ""
    cut = "; the time limit was reached" if front.timed_out and proven else ""
    gap = f"largest gap {front.gap.max():.1e}"
    if (missing := int((front.lower_bound == -math.inf).sum())) > 0:
        gap = f"{missing} without a bound"
    points = [front.point(row) for row in range(len(front.F))]
    return Choice(points, f"{status}{late}, {gap}{cut}", has_bounds=True)
