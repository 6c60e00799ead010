"""What each kind of system must offer, and the check that every answer passes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...checks import Array, whole_number
from ...problem import Problem
from ..audit.rounding import Number
from ..audit.verdict import Audit
from ..exact.front import ExactFront, check_effort, cost_goal
from ..exact.goal import COST, EMISSION, Goal
from ..exact.verify import Optimum, Recheck, checked

if TYPE_CHECKING:
    from ...report.style import Plot


class Report(NamedTuple):
    """What is said of one dispatch."""

    entries: dict[str, Any]  # for JSON
    table: list[str]
    closing: list[str]


class Kind(ABC):
    _audit: Callable[..., Audit]  # takes the system, and then the arguments of `audit`
    outputs: tuple[str, ...]  # the files of `cmotsa dispatch --out`
    # That command's defaults.
    points = 20
    seconds = 120.0
    swarm_by_default = False

    def __init__(self, system: Any) -> None:
        self.system = system

    def cheapest(self, cap: float | None, price: float, gap: float, seconds: float) -> Optimum:
        check_effort(gap, seconds)
        goal = cost_goal(self.system, cap, price)
        return self.checked(self._cheapest(cap, price, gap, seconds), goal, gap)

    def front(self, points: int, gap: float, seconds: float, progress: bool = True) -> ExactFront:
        check_effort(gap, seconds)
        return self.checked_front(
            self._front(whole_number("points", points), gap, seconds, progress)
        )

    def checked(self, best: Optimum, goal: Goal, gap: float) -> Optimum:
        return checked(best, self.recheck(best), goal, gap)

    def checked_front(self, front: ExactFront) -> ExactFront:
        points, noise, gap = [], 0.0, front.target_gap
        for row in range(len(front.F)):
            recheck = self.recheck(point := front.point(row))
            points.append(checked(point, recheck, Goal(COST), gap))
            noise = max(noise, float(recheck.noise[COST]))
        cleanest = replace(points[0], lower_bound=front.emission_bound)
        emission_bound = self.checked(cleanest, Goal(EMISSION), gap).lower_bound
        return replace(front.with_points(points), emission_bound=emission_bound, noise=noise)

    # Solving

    @abstractmethod
    def _cheapest(self, cap: float | None, price: float, gap: float, seconds: float) -> Optimum: ...

    @abstractmethod
    def _front(self, points: int, gap: float, seconds: float, progress: bool) -> ExactFront: ...

    def audit(
        self,
        cost: Number | None,
        emission: Number | None,
        dispatch: Any,
        seconds: float,
        loss: Number | None = None,
    ) -> Audit:
        return self._audit(self.system, cost, emission, dispatch, seconds, loss)

    @abstractmethod
    def recheck(self, best: Optimum) -> Recheck:
        """The objectives and the broken rules, recomputed from the data."""

    def problem(self) -> Problem:
        """What a swarm searches: the system, without limits that lie far out of reach."""
        return self.system

    def point(self, x: Array, F: Array) -> Optimum:
        """A swarm's solution as a dispatch, which has no bound."""
        return Optimum(x, F, -math.inf)

    # Reporting

    def caveat(self, best: Optimum) -> str:
        return ""

    def description(self) -> str:
        return f"demand {self.system.demand:g} {self.system.labels.power}"

    def reading(self) -> Report:
        """What `cmotsa check` adds on the demand."""
        return Report({}, [], [f"a demand of {self.system.demand:g} {self.system.labels.power}"])

    def from_rows(self, rows: list[list[str]]) -> Any:
        """The outputs that `audit` takes, from the rows of a file."""
        return [output for row in rows for output in row]

    def dispatch(self, best: Optimum) -> Array:
        return best.P

    def balance(self, best: Optimum) -> dict[str, Any]:
        return {"loss": self.system.loss(best.P), "residual": self.system.residual(best.P)}

    def lost(self, best: Optimum) -> str:
        return f"{np.sum(self.balance(best)['loss']):.4g} {self.system.labels.power}"

    @abstractmethod
    def report(self, best: Optimum, F: Array, price: float | None) -> Report:
        """`F` is the front on which `best` lies, and `price` any that was put on emission."""

    # Writing

    def columns(self, points: list[Optimum]) -> list[tuple[str, Any]]:
        """Those of front.csv that follow the objectives and their bound."""
        balances = [self.balance(point) for point in points]
        return [(name, [one[name] for one in balances]) for name in ("loss", "residual")]

    def variables(self) -> list[str]:
        return [*self.system.units.names]

    @abstractmethod
    def files(
        self, best: Optimum, F: Array, bounds: Array | None, label: str
    ) -> "dict[str, str | Plot]":
        """The tables by their file's name and the figures by their stem; all but front.csv."""
