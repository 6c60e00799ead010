"""Many runs, each reduced to a few numbers. Verdicts need far more runs than are worth keeping."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..extras.studies.significance import COLLAPSED, Scores, spacing
from ..metrics import gd, gd_paper, igd, igd_paper, scaler
from ..problem import Problem
from ..report.progress import progress_bar
from ..search.run import Settings
from ..search.solve import as_algorithm, settings_for, solve
from ..zdt_suite import ZDT
from . import _shared_runs, record

SEEDS_A_TASK = 25  # few enough that no core waits long for another
_AS_A_MEAN = {"gd_paper": "gd", "igd_paper": "igd"}


class Measures(NamedTuple):
    """A value for each run. For the distances, a dispatch system's objectives are scaled."""

    gd: Array
    igd: Array
    gd_paper: Array
    igd_paper: Array
    span: Array  # the share of the true range of f1 that the front covers
    cost_gap: Array  # in percent above the optimum; this and the next three are 0 on ZDT
    emission_gap: Array
    cover: Array  # the lesser of the shares that it covers of the two objectives
    hole: Array  # its widest, as a share of its length
    spacing: float  # of the true points

    @property
    def gaps(self) -> tuple[Array, Array]:
        return self.cost_gap, self.emission_gap

    @property
    def collapsed(self) -> int:
        """How many of the fronts have."""
        return int((self.span < COLLAPSED).sum())

    def sample(self, metric: str) -> Scores:
        """One of the four distances, with what tells whether a difference in it counts."""
        mean_distance = np.median(getattr(self, _AS_A_MEAN.get(metric, metric)))
        mostly_collapsed = 2 * self.collapsed > len(self.span)
        return Scores(getattr(self, metric), mostly_collapsed, mean_distance / self.spacing)


class Job(NamedTuple):
    """An algorithm on a problem, and the true front that its runs are measured against."""

    problem: Problem
    algorithm: Any
    options: dict[str, Any]
    true: Array

    @property
    def settings(self) -> dict[str, Any]:
        """What the record knows it by."""
        usual, own = asdict(Settings(1)), asdict(settings_for(self.algorithm, **self.options))
        changed = {name: value for name, value in own.items() if value != usual[name]}
        name = as_algorithm(self.algorithm).label
        return {"measures_of": name, "true_points": len(self.true), **changed}

    @property
    def key(self) -> str:
        return record.key_of(self.problem, self.settings)

    def measures(self, rows: Sequence[Array]) -> Measures:
        columns = np.array(rows, dtype=float).T
        return Measures._make([*columns, spacing(self._scaled(self.true))])

    def row_of(self, F: Array) -> Array:
        """The measures of one front, in single precision, as the record holds them."""
        front, true = self._scaled(F), self._scaled(self.true)
        row = [metric(front, true) for metric in (gd, igd, gd_paper, igd_paper)]
        row.append(np.ptp(front[:, 0]) / np.ptp(true[:, 0]))
        if isinstance(self.problem, ZDT):
            return np.array([*row, 0, 0, 0, 0], dtype=np.float32)
        gaps = 100 * (F.min(axis=0) / self.true.min(axis=0) - 1)
        steps = np.linalg.norm(np.diff(front, axis=0), axis=1)
        hole = steps.max() / steps.sum() if steps.size else 1
        return np.array([*row, *gaps, min(*np.ptp(front, axis=0), 1), hole], dtype=np.float32)

    def run(self, seeds: Sequence[int]) -> dict[int, Array]:
        runs = (solve(self.problem, self.algorithm, seed=seed, **self.options) for seed in seeds)
        return {run.seed: self.row_of(run.F) for run in runs}

    def _scaled(self, F: Array) -> Array:
        return F if isinstance(self.problem, ZDT) else scaler(self.true)(F)


class Measured:
    """The runs that have been measured so far. None is made twice."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[int, Array]] = {}  # by job and seed

    def afresh(
        self, title: str, jobs: Sequence[Job], seeds: Sequence[int], workers: int
    ) -> list[list[Array]]:
        """For each job, a row of measures for each seed."""
        from joblib import Parallel, delayed

        keys, tasks = [job.key for job in jobs], []
        for key, job in dict(zip(keys, jobs, strict=True)).items():
            rows = self._rows.setdefault(key, {})
            if not rows.keys() >= set(seeds):
                rows.update(_shared_runs.fetch((key, seeds[0])))
            missing = [seed for seed in seeds if seed not in rows]
            for start in range(0, len(missing), SEEDS_A_TASK):
                tasks.append((key, job, missing[start : start + SEEDS_A_TASK]))
        if tasks:
            parallel = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
            done = parallel(delayed(job.run)(some) for _, job, some in tasks)
            with progress_bar(title, sum(len(some) for *_, some in tasks)) as bar:
                for (key, _, some), found in zip(tasks, done, strict=True):
                    self._rows[key] |= found
                    _shared_runs.leave((key, seeds[0]), [*self._rows[key].items()])
                    bar.update(len(some))
        return [[self._rows[key][seed] for seed in seeds] for key in keys]

    def from_the_record(
        self, jobs: Sequence[Job], seeds: Sequence[int], source: record.Record, workers: int
    ) -> list[list[Array] | None]:
        """As `afresh`, with None where the record lacks a job.

        Each job's first run is made again. If that differs, the code has changed since the record
        was made, and the job counts as lacking too.
        """
        found: list[list[Array] | None] = [None] * len(jobs)
        held = [k for k, job in enumerate(jobs) if source.has(job.problem, job.settings, seeds)]
        again = self.afresh("checking the record", [jobs[k] for k in held], seeds[:1], workers)
        for k, (first,) in zip(held, again, strict=True):
            about, arrays = source.entry(jobs[k].problem, jobs[k].settings)
            by_seed = dict(zip(about["seeds"], arrays["measures"], strict=True))
            if np.allclose(first, by_seed[seeds[0]], rtol=1e-5, atol=1e-9):
                found[k] = [by_seed[seed] for seed in seeds]
        return found
