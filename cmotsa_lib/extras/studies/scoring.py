"""Each run's scores, and how the median score falls as the runs go on."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...metrics import gd, hypervolume, igd, igd_plus, scaler
from ...search.run import Result
from .references import Reference

CORNER = 1.1  # of the hypervolume, in every scaled objective
METRICS = {
    "gd": "GD",
    "igd": "IGD",
    "igd_plus": "IGD+",
    "hypervolume": "Hypervolume",
    "volume_missed": "Hypervolume missed (%)",
    "igd_plus_selected": "IGD+ with the same final selection for all",
}
DISTANCES = ("gd", "igd", "igd_plus", "igd_plus_selected")
VOLUMES = ("hypervolume", "volume_missed")
OwnMetric = Callable[[Array, Array], float]  # of a front and the reference; less is better
Metric = str | OwnMetric


class Outcome(NamedTuple):
    """What the scores need of one run. A run that found nothing feasible has an empty `F`."""

    seed: int
    F: Array
    selected: Array  # see `Result.selected`
    curve: Array  # rows of (evaluations, IGD+)

    @classmethod
    def of(cls, result: Result, reference: Array) -> Outcome:
        if not len(result.F):
            return cls(result.seed, result.F, result.F, np.array([[result.evaluations, np.inf]]))
        scaled = scaler(reference)
        true = scaled(reference)
        curve = [(step.evaluations, igd_plus(scaled(step.F), true)) for step in result.history]
        selected = result.F if result.selected is None else result.selected
        return cls(result.seed, result.F, selected, np.array(curve))

    @property
    def is_feasible(self) -> bool:
        return len(self.F) > 0


def outcomes_of(runs: Iterable[Result], reference: Array) -> list[Outcome]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # the metrics release the interpreter's lock
        return list(pool.map(lambda run: Outcome.of(run, reference), runs))


def title_of(metric: Metric) -> str:
    if isinstance(metric, str):
        return METRICS.get(metric, metric.capitalize())
    named = getattr(metric, "func", metric)  # of a partial
    return getattr(named, "__name__", type(named).__name__)


def usual_scores(runs: list[Outcome], reference: Reference) -> Array:
    """A row for each run, in the order of `METRICS`."""
    rows = np.full((len(runs), len(METRICS)), np.nan)
    if not len(reference.F):
        return rows
    scaled = scaler(reference.F)
    true = scaled(reference.F)
    corner = np.full(true.shape[1], CORNER)
    whole = hypervolume(true, corner)
    for row, run in zip(rows, runs, strict=True):
        if run.is_feasible:
            F = scaled(run.F)
            volume = np.nan if reference.is_one_point else hypervolume(F, corner)
            row[:3] = gd(F, true), igd(F, true), igd_plus(F, true)
            row[3:] = volume, 100 * (1 - volume / whole), igd_plus(scaled(run.selected), true)
    return rows


def own_scores(metric: OwnMetric, runs: list[Outcome], reference: Reference) -> Array:
    values = np.full(len(runs), np.nan)
    for k, run in enumerate(runs):
        if run.is_feasible:
            scaled = scaler(reference.F)
            value = metric(scaled(run.F), scaled(reference.F))
            if np.size(value) != 1 or np.asarray(value).dtype.kind not in "biuf":
                raise ValueError(f"{title_of(metric)} must return one number, not {value!r}.")
            values[k] = np.asarray(value).item()
    return np.where(np.isfinite(values), values, np.nan)


def median_curve(runs: list[Outcome]) -> Array:
    """Rows of (evaluations, median IGD+), from when every feasible run has a front."""
    curves = [run.curve for run in runs if run.is_feasible]
    if 2 * len(curves) <= len(runs):  # the median run has none
        return np.empty((0, 2))
    longest = max((curve[:, 0] for curve in curves), key=len)
    spent = longest[longest >= min(longest[-1], max(curve[0, 0] for curve in curves))]
    scores = [np.interp(spent, *curve.T) for curve in curves]
    failed = [np.full(len(spent), np.inf)] * (len(runs) - len(curves))
    return np.c_[spent, np.median(scores + failed, axis=0)]
