"""One hour without a network: the paper's problem."""

from typing import Any

import numpy as np

from ...checks import Array
from ...problem import Problem
from ...report.table import aligned, to_csv
from ..audit.hour import audit
from ..exact import front
from ..exact.front import ExactFront
from ..exact.goal import COST, EMISSION, Goal
from ..exact.prices import priced
from ..exact.reachable_limits import within_reach
from ..exact.verify import Optimum, Recheck, recheck_hour
from ._kind import Kind, Report


class HourKind(Kind):
    outputs = ("front.csv", "dispatch.csv", "front.png", "front.pdf")
    points = 100
    swarm_by_default = True
    _audit = staticmethod(audit)

    def _cheapest(self, cap: float | None, price: float, gap: float, seconds: float) -> Optimum:
        return front.cheapest_dispatch(
            self.system, cap, emission_price=price, gap=gap, time_limit=seconds
        )

    def _front(self, points: int, gap: float, seconds: float, progress: bool) -> ExactFront:
        return front.exact_front(
            self.system, points, gap=gap, time_limit=seconds, progress=progress
        )

    def recheck(self, best: Optimum) -> Recheck:
        return recheck_hour(self.system, best.P)

    def problem(self) -> Problem:
        return within_reach(self.system)

    def report(self, best: Optimum, F: Array, price: float | None) -> Report:
        from ..exact.price_report import price_rows, price_sentence

        goal = Goal(COST, price=price or 0.0)
        if price is None and best.F[COST] > F[:, COST].min():
            goal = Goal(COST, cap=best.F[EMISSION])
        found = priced(self.system, best, goal)
        # The cleanest dispatch cannot serve more at the same emission, whatever that may cost.
        undefined = goal.cap <= np.min(F[:, EMISSION])
        entries = {
            "marginal_price": None if undefined else found.marginal_price,
            "marginal_price_down": None if undefined else found.marginal_price_down,
            "incremental_cost": found.incremental_cost,
            "penalty_factor": found.penalty_factor,
            "held_by": found.held_by,
        }
        rows = price_rows(self.system, found)
        cells = [[*rows[0]], *([*map(str, row.values())] for row in rows)]
        closing = [] if undefined else [price_sentence(self.system, found)]
        return Report(entries, aligned(cells, right=(1, 2, 3)), closing)

    def files(self, best: Optimum, F: Array, bounds: Array | None, label: str) -> dict[str, Any]:
        from ...report.plots import decision

        rows = zip(self.system.units.names, best.P.tolist(), strict=True)
        return {
            "dispatch.csv": to_csv(["unit", "output"], rows),
            "front": decision(within_reach(self.system), F, best.P, label),
        }
