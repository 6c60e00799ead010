"""A day: hourly demand, ramps between the hours, and wind and sun that may be curtailed."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...checks import Array, finite_array
from ...dispatch.repair import balance_in_windows
from ...dispatch.system import DispatchSystem, Labels, Losses
from ...dispatch.units import Units
from ...problem import Problem
from .feasibility import first_schedule

MOST_OUTPUTS = 50_000  # hours times units
PASSES = 6


class Day(Problem):
    """Generators over several hours, joined by their ramps. `load_system` builds one.

    A solution holds the thermal outputs hour by hour; `schedule` shapes it as hours by units.

    Args:
        units, losses, labels, notes: As for a `DispatchSystem`.
        demand: The power to be served in each hour.
        wind, solar: The power on offer in each hour. It is free and clean, causes no loss, and
            serves what the units leave.
        hour_names: For tables and messages. By default the hours are counted from 1.
    """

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
    ) -> None:
        self.units, self.losses, self.notes = units, losses, notes
        self.demand = finite_array("demand", demand, 1)
        self.hours = len(self.demand)
        self.hour_names = hour_names or tuple(str(t + 1) for t in range(self.hours))
        if self.hours * len(units) > MOST_OUTPUTS:
            raise ValueError(f"Hours times units must be at most {MOST_OUTPUTS:,}.")
        self.wind, self.solar = self._supply("wind", wind), self._supply("solar", solar)
        if (self.demand <= 0).any():
            raise ValueError(
                f"The demand in hour {self.hour_names[self.demand.argmin()]} is not positive."
            )
        self.least = self.demand - self.wind - self.solar  # that the units must deliver
        cost, emission = (_summed(rate) for rate in (labels.cost, labels.emission))
        self.labels = labels._replace(cost=cost, emission=emission)
        self.up, self.down = (np.nan_to_num(units[r], nan=np.inf) for r in ("ramp_up", "ramp_down"))

        free = replace(units, columns={k: v for k, v in units.columns.items() if k != "p_prev"})
        full = np.array([free.segments(i)[-1][1] for i in range(len(free))])
        lost = 0 if losses is None else full @ losses.B @ full + losses.B0 @ full + losses.B00
        self.hour = DispatchSystem(free, full.sum() - lost, losses, labels)  # curves and losses
        first = np.array(
            [(own[0][0], own[-1][1]) for own in map(units.segments, range(len(units)))]
        )
        later = np.arange(self.hours)[:, None]
        with np.errstate(invalid="ignore"):  # no ramp times no hours
            self.low = np.fmax(
                self.hour.lower, first[:, 0] - np.nan_to_num(later * self.down, posinf=np.inf)
            )
            self.high = np.fmin(
                self.hour.upper, first[:, 1] + np.nan_to_num(later * self.up, posinf=np.inf)
            )
        super().__init__(self._totals, self.low.ravel(), self.high.ravel(), name=labels.title)
        self.anchor = first_schedule(self)

    @property
    def has_emission(self) -> bool:
        return self.units.has_emission

    @property
    def headings(self) -> tuple[str, str]:
        return f"Cost ({self.labels.cost})", f"Emission ({self.labels.emission})"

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

    def follow(
        self, wanted: Array, rng: np.random.Generator, box: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array]:
        """Balance hour after hour within the ramps; where that fails, backward, and so on.

        Gives the schedules, and for each whether it is feasible.
        """
        P, done = wanted.copy(), np.zeros(len(wanted), bool)
        for turn in range(PASSES):
            rest, fits, side = P[~done], np.ones((~done).sum(), bool), 1 if turn % 2 else -1
            for t in range(self.hours)[::-side]:
                tried = rest[:, t].copy()
                fits &= self._balance(tried, rest, t, (side,), rng, *(box or (self.low, self.high)))
                rest[:, t] = tried
            P[~done] = rest
            done[~done] = fits
            if done.all():
                break
        return P, done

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

    def _balance(
        self,
        rows: Array,
        P: Array,
        t: int,
        sides: tuple[int, ...],
        rng: np.random.Generator,
        low: Array,
        high: Array,
    ) -> Array:
        """Balance `rows` in place for hour `t`, within reach of the hours on these sides in `P`."""
        floor, ceiling = np.tile(low[t], (len(rows), 1)), np.tile(high[t], (len(rows), 1))
        for side in (side for side in sides if 0 <= t + side < self.hours):
            fall, rise = (self.down, self.up)[::-side]
            floor, ceiling = (
                np.maximum(floor, P[:, t + side] - fall),
                np.minimum(ceiling, P[:, t + side] + rise),
            )
        hour, loads = self.hour, (self.least[t] + self.hour.B00, self.demand[t] + self.hour.B00)
        return balance_in_windows(
            rows, rng.random(rows.shape), hour.segments, floor, ceiling, hour.B, hour.B0, *loads
        )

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
