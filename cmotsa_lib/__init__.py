"""CMOTSA, the chaos-enhanced multi-objective tunicate swarm, for economic-emission dispatch.

Where the paper is:

    Eq. 1       the problem                  problem.Problem
    Eq. 2       Pareto dominance             search.dominance.admit
    Eq. 6, 7    fuel cost and emission       dispatch.equations.cost_and_emission
    Eq. 8, 10   the balance and the limits   dispatch.repair.balance
    Eq. 9       the loss                     dispatch.equations.loss
    Eq. 11, 12  IGD and GD                   metrics.igd_paper, metrics.gd_paper
    Eq. 13-15   the swarm's move             search.tunicates.move
    Eq. 16      the logistic map             search.chaos.logistic_map
    Eq. 17, 18  the chaotic step             search.cmotsa.neighbours
    Steps 1-6   the main loop                search.cmotsa.cmotsa
    Eq. 19-24   TOPSIS                       decision.topsis

All that the paper does not have is in `extras`, and is loaded when its name is first used.
"""

__version__ = "1.6.0"

from importlib import import_module
from typing import TYPE_CHECKING

from . import _released  # comes first: it gives the modules below their released names

# isort: split
from .checks import DoubtWarning
from .decision import abatement_cost, cheapest_under_cap, fuzzy_compromise, topsis
from .dispatch.bundled import bundled_systems
from .dispatch.load import load_system
from .dispatch.system import DispatchSystem
from .metrics import gd, gd_paper, hypervolume, igd, igd_paper, igd_plus, scale_to
from .problem import Problem
from .search.chaos import logistic_map
from .search.roulette import RouletteArchive
from .search.run import Result
from .search.solve import solve
from .search.tunicates import move, tsa
from .zdt_suite import zdt

_EXTRAS = {
    "Day": "day.model",
    "Network": "network.model",
    "audit": "answers",
    "cheapest_dispatch": "answers",
    "exact_front": "answers",
    "compare": "studies.comparison",
    "random_system": "studies.generate",
    "study": "studies.runs",
    "variant": "peers.adapters",
    "load_result": "studies.store",
    "save_result": "studies.store",
}

if TYPE_CHECKING:
    from .extras.answers import audit, cheapest_dispatch, exact_front
    from .extras.day.model import Day
    from .extras.network.model import Network
    from .extras.peers.adapters import variant
    from .extras.studies.comparison import compare
    from .extras.studies.generate import random_system
    from .extras.studies.runs import study
    from .extras.studies.store import load_result, save_result
else:

    def __getattr__(name: str) -> object:
        if name in _EXTRAS:
            return getattr(import_module(f".extras.{_EXTRAS[name]}", __name__), name)
        return _released.attribute(__name__, name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *_EXTRAS])


__all__ = [
    "Day",
    "DispatchSystem",
    "DoubtWarning",
    "Network",
    "Problem",
    "Result",
    "RouletteArchive",
    "abatement_cost",
    "audit",
    "bundled_systems",
    "cheapest_dispatch",
    "cheapest_under_cap",
    "compare",
    "exact_front",
    "fuzzy_compromise",
    "gd",
    "gd_paper",
    "hypervolume",
    "igd",
    "igd_paper",
    "igd_plus",
    "load_result",
    "load_system",
    "logistic_map",
    "move",
    "random_system",
    "save_result",
    "scale_to",
    "solve",
    "study",
    "topsis",
    "tsa",
    "variant",
    "zdt",
]
