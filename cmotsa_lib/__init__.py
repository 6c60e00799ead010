"""An independent implementation of CMOTSA for economic-emission dispatch, and tools to judge it."""

from .answers import audit, cheapest_dispatch, exact_front
from .comparison import compare
from .day.model import Day
from .decision import abatement_cost, cheapest_under_cap, fuzzy_compromise, topsis
from .dispatch.generate import random_system
from .dispatch.system import DispatchSystem
from .metrics import gd, gd_paper, hypervolume, igd, igd_paper, igd_plus, scale_to
from .problem import Problem
from .reading.load import bundled_systems, load_system
from .search.chaos import logistic_map
from .search.registry import solve
from .search.run import Result
from .search.tunicates import tsa
from .store import load_result, save_result
from .studies import study
from .zdt_suite import zdt

__version__ = "1.1.0"
__all__ = [
    "Day",
    "DispatchSystem",
    "Problem",
    "Result",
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
    "random_system",
    "save_result",
    "scale_to",
    "solve",
    "study",
    "topsis",
    "tsa",
    "zdt",
]
