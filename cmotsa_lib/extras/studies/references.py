"""The front that a comparison scores against: true, certified, given, or the best of all runs."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import moocore
import numpy as np

from ...checks import Array, finite_array
from ...problem import Problem
from ...search.run import Result
from ..exact.front import ExactFront
from .runs import saved_front
from .store import PathLike

TRUE, CERTIFIED, UNION = "the true front", "the certified front", "the union of all runs"


class Reference(NamedTuple):
    F: Array  # empty where it is the union, and no run was feasible
    kind: str
    axes: tuple[str, ...] = ()

    @property
    def is_one_point(self) -> bool:
        """Then it has no range to scale by, and encloses no volume."""
        return len(self.F) > 0 and not np.ptp(self.F, axis=0).any()

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.axes or tuple(f"f{k + 1}" for k in range(self.F.shape[1]))


def reference_of(
    given: Any,
    cache: PathLike | None,
    progress: bool,
    certify: Callable[[Any], ExactFront] | None = None,
) -> Reference | None:
    """The front to score against. `certify` replaces the usual way to a dispatch system's."""
    if hasattr(given, "true_front"):
        return Reference(finite_array("The true front", given.true_front(), 2), TRUE)
    if hasattr(given, "reference_points"):  # dispatch
        if certify is None:
            front = saved_front(given, given.reference_points, cache, progress=progress)
        else:
            front = certify(given)
        kind = f"the best front found (gap up to {front.gap.max():.2%})"
        return Reference(front.F, CERTIFIED if front.certified.all() else kind, given.headings)
    if isinstance(given, Problem):
        return None
    # pymoo downloads some of its fronts and samples others at random; these follow a formula.
    formulas = {"ZDT1", "ZDT2", "ZDT3", "ZDT4", "ZDT6", "BNH"}
    maker = given._calc_pareto_front
    if given.name() in formulas and maker.__module__.startswith("pymoo"):
        return Reference(maker(1000), TRUE)
    if given.name() in ("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4") and given.n_obj <= 3:
        from pymoo.util.ref_dirs import get_reference_directions

        steps = 999 if given.n_obj == 2 else 44
        rays = get_reference_directions("das-dennis", given.n_obj, n_partitions=steps)
        return Reference(maker(rays), TRUE)
    return None if maker.__module__.startswith("pymoo") else Reference(given.pareto_front(), TRUE)


def union(studies: Iterable[list[Result]]) -> Reference:
    F = np.concatenate([run.F for runs in studies for run in runs])
    return Reference(np.unique(moocore.filter_dominated(F), axis=0) if len(F) else F, UNION)
