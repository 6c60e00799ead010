"""Any pymoo algorithm on our repair, budget and seed. Imported only when one is run."""

import contextlib
import copy
import warnings
from functools import partial
from typing import Any

import numpy as np
import pymoo
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.algorithm import LoopwiseAlgorithm
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair
from pymoo.operators.repair.to_bound import ToBoundOutOfBoundsRepair
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.archive import RandomTruncation

from ...checks import Array
from ...search.run import FAILED, Run
from .guests import best_of, cut_to_size
from .pymoo_survival import StableCrowding, StableStrength

NAMED = {"nsga2": NSGA2, "spea2": SPEA2, "sms-emoa": SMSEMOA, "mopso": CMOPSO}
WITHOUT_CONSTRAINTS = (MOEAD, MOPSO_CD)  # these get infeasibility as huge objectives


class _BudgetSpent(Exception):
    """Stops an algorithm that evaluates in the middle of its own step."""


class _SharedRepair(Repair):
    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run

    def _do(self, problem: Any, X: Array, **kwargs: Any) -> Array:
        return self.run.problem.repair(X, self.run.rng)


class _SharedBudget(Evaluator):
    def __init__(self, run: Run, objectives: int | None) -> None:
        super().__init__()
        self.run, self.objectives = run, objectives

    def _eval(self, problem: Any, pop: Any, evaluate_values_of: Any, **kwargs: Any) -> None:
        if not self.run.left:
            raise _BudgetSpent
        values: dict[str, Any] = {}
        if problem.n_ieq_constr:
            values["X"], values["F"], violation = self.run.measure(pop.get("X"))
            values["G"] = np.nan_to_num(np.asarray(violation), posinf=FAILED).reshape(-1, 1)
        else:
            values["X"], values["F"] = self.run.evaluate(pop.get("X"))
        count, problem.n_obj = values["F"].shape
        if self.objectives not in (None, problem.n_obj):
            raise ValueError(
                f"The algorithm's reference directions have {self.objectives} objectives and "
                f"the problem {problem.n_obj}."
            )
        for key, rows in values.items():  # where the budget ends, repeats fill the generation
            pop.set(key, rows[np.arange(len(pop)) % count])
        for individual in pop:
            individual.evaluated.update(evaluate_values_of)


def _start(given: Any, run: Run) -> Any:
    if isinstance(given, str):
        given = NAMED[given](pop_size=run.settings.own_population or run.settings.archive_size)
    algorithm = copy.deepcopy(given)
    if size := run.settings.own_population:
        _resize(algorithm, size)
    # The repair goes inside the algorithm, so that it sees duplicates after repair. A repair can
    # undo a mutation up to rounding error, and such a child is a duplicate too.
    rounding = 1e-12 * np.linalg.norm(run.problem.upper - run.problem.lower)
    breeding = ("initialization", "mating") if hasattr(algorithm, "mating") else ()
    for part in (algorithm, *(getattr(algorithm, name, None) for name in breeding)):
        if isinstance(getattr(part, "repair", None), NoRepair | ToBoundOutOfBoundsRepair):
            part.repair = _SharedRepair(run)  # type: ignore[union-attr]
        duplicates: Any = getattr(part, "eliminate_duplicates", None)
        if type(duplicates) is DefaultDuplicateElimination:
            duplicates.epsilon = max(duplicates.epsilon, rounding)
    survival: Any = getattr(algorithm, "survival", None)
    if type(survival) is RankAndCrowding:
        algorithm.survival = StableCrowding(survival)
    elif type(survival) is SPEA2Survival:  # a new one: the default keeps its scaling between runs
        algorithm.survival = StableStrength(normalize=survival.normalize)
    directions = getattr(algorithm, "ref_dirs", None)
    objectives = None if directions is None else np.shape(directions)[1]
    problem = Problem(
        n_var=run.problem.n_var,
        n_obj=objectives or 2,  # until the first evaluation tells
        n_ieq_constr=int(
            run.problem.constrained and not isinstance(algorithm, WITHOUT_CONSTRAINTS)
        ),
        xl=run.problem.lower,
        xu=run.problem.upper,
    )
    algorithm.evaluator = _SharedBudget(run, objectives)
    seed = int(run.rng.integers(2**32))
    algorithm.setup(problem, termination=("n_eval", run.settings.evaluations), seed=seed)
    run.details |= _details(algorithm)
    if size and run.details["population"] != size:
        raise ValueError(
            f"{type(algorithm).__name__} sets its own population, so it cannot be given {size}."
        )
    if isinstance(algorithm, CMOPSO):  # pymoo thins the elites with an unseeded generator
        thinning = algorithm.elites.truncation.survival
        algorithm.elites.truncation = lambda elites, size: thinning.do(
            problem, elites, n_survive=size, random_state=algorithm.random_state
        )
    algorithm.callback = partial(_with_a_seeded_archive, algorithm.callback)
    return algorithm


def _resize(algorithm: Any, size: int) -> None:
    if hasattr(algorithm, "pop_size"):
        if getattr(algorithm, "n_offsprings", None) == algorithm.pop_size:  # pymoo's default
            algorithm.n_offsprings = size
        algorithm.pop_size = size


def _details(algorithm: Any) -> dict[str, Any]:
    kind, size = type(algorithm), getattr(algorithm, "pop_size", None)
    found = {
        "class": f"{kind.__module__}.{kind.__qualname__}",
        "pymoo": pymoo.__version__,
        "population": None if size is None else int(size),
    }
    if (directions := getattr(algorithm, "ref_dirs", None)) is not None:
        found["reference_directions"] = len(directions)
    return found


def _with_a_seeded_archive(callback: Any, algorithm: Any) -> None:
    """MOPSO_CD makes a new archive at each step, which an unseeded generator would thin."""
    truncation = getattr(algorithm.archive, "truncation", None)
    if isinstance(truncation, RandomTruncation):
        algorithm.archive.truncation = partial(truncation, random_state=algorithm.random_state)
    callback(algorithm)


def peer(given: Any, run: Run) -> tuple[Array, Array]:
    """Run the algorithm of this name, or a copy of this pymoo object."""
    algorithm = _start(given, run)

    def front() -> tuple[Array, Array]:
        if isinstance(algorithm, LoopwiseAlgorithm) and algorithm.is_initialized:
            algorithm._set_optimum()  # it may be in the middle of a generation
        answer = algorithm.opt  # what `minimize` returns, which need not be the population
        if answer is None or not len(answer):
            raise ValueError("The budget ended before the algorithm had a population.")
        X, F, feasible = answer.get("X", "F", "feas")
        feasible &= run.is_feasible(F)
        return X[feasible], F[feasible]

    def snapshot() -> Array:
        F = front()[1]
        return F[best_of(F, run.settings.archive_size)]

    # SPEA2 switches all warnings off, for the whole process.
    with contextlib.suppress(_BudgetSpent), warnings.catch_warnings():
        while run.left and algorithm.has_next():
            algorithm.next()
            run.record(snapshot)
    X, F = front()
    rows = cut_to_size(run, F)
    return X[rows], F[rows]
