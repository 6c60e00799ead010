"""Hours that are joined by ramps."""

from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from ...report.table import aligned, to_csv
from ..audit.day import audit
from ..day import _optimum, front
from ..day.model import Day
from ..exact.front import ExactFront
from ..exact.verify import Optimum, Recheck
from ._hour import HourKind
from ._kind import Kind, Report


class DayKind(Kind):
    outputs = (
        "front.csv",
        "schedule.csv",
        "front.png",
        "front.pdf",
        "schedule.png",
        "schedule.pdf",
    )
    seconds = 600.0
    _audit = staticmethod(audit)
    system: Day

    def _cheapest(self, cap: float | None, price: float, gap: float, seconds: float) -> Optimum:
        if hour := self._as_one_hour():
            return hour._cheapest(cap, price, gap, seconds)
        return _optimum.cheapest_dispatch(self.system, cap, price, gap, seconds)

    def _front(self, points: int, gap: float, seconds: float, progress: bool) -> ExactFront:
        if hour := self._as_one_hour():
            return hour._front(points, gap, seconds, progress)
        return front.exact_front(self.system, points, gap, seconds, progress)

    def _as_one_hour(self) -> HourKind | None:
        """A day of one hour without wind or sun is the one-hour problem."""
        day = self.system
        if not (day.hours == day.step == 1 and day.least[0] == day.demand[0]):
            return None
        return HourKind(DispatchSystem(day.units, day.demand[0], day.losses, day.hour.labels))

    def recheck(self, best: Optimum) -> Recheck:
        return _optimum.recheck_day(self.system, best.P)

    def description(self) -> str:
        return self.system.duration

    def reading(self) -> Report:
        day = self.system
        peak = f"a demand of {day.demand.max():g} {day.labels.power} at the peak of {day.duration}"
        return Report({"periods": day.timing._asdict()}, [str(day.timing)], [peak])

    def from_rows(self, rows: list[list[str]]) -> Any:
        return rows

    def dispatch(self, best: Optimum) -> Array:
        return self.system.schedule(best.P)

    def lost(self, best: Optimum) -> str:
        day = self.system
        return f"{day.step * day.loss(best.P).sum():.4g} {day.labels.power}h"

    def report(self, best: Optimum, F: Array, price: float | None) -> Report:
        day, (header, rows) = self.system, self._schedule(best.P)
        cells = [header, *([row[0], *(f"{value:.2f}" for value in row[1:])] for row in rows)]
        entries = {"hours": day.hour_names, "step": day.step, "renewable": day.renewable(best.P)}
        reading, table = self.reading(), aligned(cells, right=tuple(range(len(header))))
        return Report(entries | reading.entries, [*reading.table, "", *table], [])

    def columns(self, points: list[Optimum]) -> list[tuple[str, Any]]:
        return []

    def variables(self) -> list[str]:
        day = self.system
        return [f"{name} in {day.period} {t}" for t in day.hour_names for name in day.units.names]

    def files(self, best: Optimum, F: Array, bounds: Array | None, label: str) -> dict[str, Any]:
        from ...report.plots import bounded_fronts
        from ..day.plots import schedule

        return {
            "schedule.csv": to_csv(*self._schedule(best.P)),
            "front": bounded_fronts(self.system, {label: F}, bounds, best.F),
            "schedule": schedule(self.system, best.P),
        }

    def _schedule(self, x: Array) -> tuple[list[str], list[list[Any]]]:
        day = self.system
        extra = {"loss": day.loss(x)} if day.losses else {}
        if (day.least < day.demand).any():
            extra |= day.supplies(x)
        numbers = np.column_stack([day.demand, day.schedule(x), *extra.values()]).tolist()
        rows = [[name, *row] for name, row in zip(day.hour_names, numbers, strict=True)]
        return ["hour", "demand", *day.units.names, *extra], rows
