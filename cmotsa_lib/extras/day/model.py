"""A day: hourly demand, ramps between the hours, and wind and sun that may be curtailed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array, finite_array, finite_number
from ...dispatch.system import Labels, Losses, UnitsProblem
from ...dispatch.units import Units
from ._horizon import Horizon
from .feasibility import first_schedule

MOST_OUTPUTS = 50_000  # hours times units


class Timing(NamedTuple):
    """Which periods were read, and the column or flag that each fact came from."""

    first: str
    last: str
    step: float
    first_from: str = "the earliest row"
    last_from: str = "the latest row"
    step_from: str = "the argument step"
    times_from: str = "the order of the rows"
    times_mark_ends: bool = False

    def __str__(self) -> str:
        length = f"{60 * self.step:.4g} minutes" if self.step < 1 else f"{self.step:g} h"
        ends = ", whose times end their periods" if self.times_mark_ends else ""
        return (
            f"Periods: {self.first} ({self.first_from}) to {self.last} ({self.last_from}), by "
            f"{self.times_from}{ends}; step {length} ({self.step_from})"
        )


class Day(Horizon, UnitsProblem):
    """Generators over several hours, joined by their ramps. `load_system` builds one.

    A solution holds the thermal outputs hour by hour; `schedule` shapes it as hours by units.

    Args:
        units, losses, labels, notes: As for a `DispatchSystem`.
        demand: The power to be served in each hour.
        wind, solar: The power on offer in each hour. It is free and clean, causes no loss, and
            serves what the units leave.
        hour_names: For tables and messages. By default the hours are counted from 1.
        step: The length of each "hour", in hours: 0.25 for quarter-hours. The units' costs,
            emissions and ramps are for a whole hour, and are scaled by it.
        timing: Where the reader found the times and the step.
        time_limit: Seconds for finding one feasible schedule, or the hour that allows none.

    Example:
        >>> day = cm.load_system("ieee30_6unit", demand=[2.0, 2.834, 2.4], losses=False)
        >>> day.schedule(cm.cheapest_dispatch(day).P).sum(axis=1).round(3).tolist()
        [2.0, 2.834, 2.4]
    """

    demand: Array
    reference_points = 20  # on the front that `compare` scores against

    def __init__(
        self,
        units: Units,
        demand: ArrayLike,
        losses: Losses | None = None,
        labels: Labels = Labels(),  # noqa: B008 (immutable)
        notes: tuple[str, ...] = (),
        *,
        wind: ArrayLike | None = None,
        solar: ArrayLike | None = None,
        hour_names: tuple[str, ...] = (),
        step: float = 1.0,
        timing: Timing | None = None,
        time_limit: float | None = None,
    ) -> None:
        if finite_number("step", step) <= 0:
            raise ValueError(f"step must be a positive number of hours, not {step}.")
        self.units, self.losses, self.notes = units, losses, notes
        self.demand = finite_array("demand", demand, 1)
        self.hours = len(self.demand)
        self.hour_names = hour_names or tuple(str(t + 1) for t in range(self.hours))
        self.timing = timing or Timing(self.hour_names[0], self.hour_names[-1], float(step))
        if self.hours * len(units) > MOST_OUTPUTS:
            raise ValueError(
                f"{self.hours:,} periods times {len(units):,} units are above the limit of "
                f"{MOST_OUTPUTS:,}. Pick fewer with --start and --hours (start= and hours=)."
            )
        self.wind, self.solar = self._supply("wind", wind), self._supply("solar", solar)
        cost, emission = (_summed(rate) for rate in (labels.cost, labels.emission))
        self.labels = labels._replace(cost=cost, emission=emission)
        least = self.demand - self.wind - self.solar
        Horizon.__init__(
            self, units, losses, labels, least, self.demand, self.hour_names, float(step)
        )
        UnitsProblem.__init__(
            self, self._totals, self.low.ravel(), self.high.ravel(), name=labels.title
        )
        self.anchor = first_schedule(self, time_limit)

    @property
    def duration(self) -> str:
        if self.step == 1:
            return f"{self.hours} hours"
        length = f"{self.step:g} hours" if self.step > 1 else f"{60 * self.step:.4g} minutes"
        return f"{self.hours} periods of {length}"

    def with_model(self, units: Units, losses: Losses | None, seconds: float | None = None) -> Day:
        """The same hours, served by other units or with other losses."""
        hours: dict[str, Any] = dict(wind=self.wind, solar=self.solar, hour_names=self.hour_names)
        hours |= dict(step=self.step, time_limit=seconds)
        return Day(units, self.demand, losses, self.hour.labels, self.notes, **hours)

    def schedule(self, X: ArrayLike) -> Array:
        """One solution as hours by units, or many as solutions by hours by units."""
        P = np.asarray(X, dtype=float)
        return (
            P
            if P.shape == self.low.shape and self.hours > 1
            else P.reshape(*P.shape[:-1], *self.low.shape)
        )

    def loss(self, X: ArrayLike) -> Array:
        """Eq. 9 in each hour."""
        return self.hour.loss(self.schedule(X))

    def renewable(self, X: ArrayLike) -> Array:
        """The wind and solar power that is used in each hour."""
        return (self.demand - self._delivered(X)).clip(0, self.wind + self.solar)

    def supplies(self, x: ArrayLike) -> dict[str, Array]:
        """The wind and solar power used, both curtailed by one share, and what is spilt."""
        offered, used = self.wind + self.solar, self.renewable(x)
        share = used / np.where(offered > 0, offered, 1)
        return {"wind": share * self.wind, "solar": share * self.solar, "curtailed": offered - used}

    def residual(self, X: ArrayLike) -> Array:
        """Eq. 8 in each hour: output less demand and loss."""
        return self._delivered(X) + self.renewable(X) - self.demand

    def repair(self, X: ArrayLike, rng: np.random.Generator) -> Array:
        wanted = self._rows(X).reshape(-1, *self.low.shape)
        P, done = self.follow(wanted, rng)
        if not done.all():  # walk from a schedule that works toward the one that was wanted
            walk = np.repeat(self.anchor[None], (~done).sum(), axis=0)
            for t in np.tile(np.arange(self.hours), 3):
                tried = P[~done, t]
                fits = self._balance(tried, walk, t, (-1, 1), rng, self.low, self.high)
                walk[fits, t] = tried[fits]
            P[~done] = walk
        return P.reshape(len(P), -1)

    def identity(self) -> list[object]:
        return [
            *self.hour.identity()[:2],
            *self.hour.identity()[3:],
            self.low,
            self.high,
            self.up,
            self.down,
            self.demand,
            self.least,
        ]

    def _totals(self, X: Array) -> Array:
        return self.hour.evaluate(X.reshape(-1, len(self.units))).reshape(len(X), -1, 2).sum(axis=1)

    def _delivered(self, X: ArrayLike) -> Array:
        return self.schedule(X).sum(axis=-1) - self.loss(X)

    def _supply(self, name: str, given: ArrayLike | None) -> Array:
        values = np.zeros(self.hours) if given is None else finite_array(name, given, 1)
        if len(values) != self.hours:
            raise ValueError(f"{name} has {len(values)} hours and the demand {self.hours}.")
        if (values < 0).any():
            raise ValueError(
                f"The {name} power in hour {self.hour_names[values.argmin()]} is negative."
            )
        return values


def _summed(rate: str) -> str:
    """The unit of a sum over hours: $ for $/h."""
    amount, _, time = rate.rpartition("/")
    if amount and time.lower() in ("s", "min", "d", "day", "a", "y", "yr", "year"):
        raise ValueError(f"A day adds up hours, so it needs rates for an hour, not in {rate}.")
    return amount if time.lower() in ("h", "hr", "hour") else rate
