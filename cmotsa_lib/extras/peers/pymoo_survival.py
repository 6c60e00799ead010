"""pymoo's survival rules with a stable sort. NumPy's default orders ties by the processor."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from pymoo.algorithms.moo.spea2 import SPEA2Survival
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding


class _StablySorted(np.ndarray):
    def argsort(self, *args: Any, **kwargs: Any) -> Any:
        return np.asarray(self).argsort(kind="stable")


class StableCrowding(RankAndCrowding):
    """pymoo shuffles before it sorts, so ties still fall at random."""

    def __init__(self, original: RankAndCrowding | None = None) -> None:
        super().__init__()
        self.__dict__.update(vars(original) if original else {})
        crowding: Any = self.crowding_func
        self.crowding_func: Any = SimpleNamespace(
            do=lambda F, n_remove: crowding.do(F, n_remove=n_remove).view(_StablySorted)
        )


class StableStrength(SPEA2Survival):
    def _do(self, problem: Any, pop: Any, *args: Any, n_survive: Any = None, **kwargs: Any) -> Any:
        survivors = super()._do(problem, pop, *args, n_survive=n_survive, **kwargs)
        dominated, fitness = pop.get("SPEA_R") > 0, pop.get("SPEA_F")
        if (~dominated).sum() >= n_survive:
            return survivors
        return pop[np.argsort(np.where(dominated, fitness, 0), kind="stable")[:n_survive]]
