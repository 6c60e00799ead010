"""One hour on an AC network. Its solvers are imported late, as they need the `network` extra."""

from typing import Any

import numpy as np

from ...checks import Array
from ...problem import Problem
from ..audit.network import audit
from ..exact.front import ExactFront
from ..exact.reachable_limits import cut_to_reach
from ..exact.verify import Optimum, Recheck
from ..network import report
from ..network.model import Network
from ..network.result import described, recheck_network, state_of
from ._hour import HourKind
from ._kind import Kind, Report


class NetworkKind(Kind):
    outputs = HourKind.outputs + report.OUTPUTS
    _audit = staticmethod(audit)
    system: Network

    def _cheapest(self, cap: float | None, price: float, gap: float, seconds: float) -> Optimum:
        from ..network import answers

        return answers.cheapest_dispatch(self.system, cap, price, gap, seconds)

    def _front(self, points: int, gap: float, seconds: float, progress: bool) -> ExactFront:
        from ..network import answers

        return answers.exact_front(self.system, points, gap, seconds, progress)

    def recheck(self, best: Any) -> Recheck:
        return recheck_network(self.system, best)

    def caveat(self, best: Optimum) -> str:
        if best.certified:
            return ""
        return "This is a local optimum; one that is cheaper, down to that bound, may exist."

    def problem(self) -> Problem:
        network = self.system
        # Twice the load leaves ample room for the losses.
        most = 2 * network.grid.power * network.per_unit
        units = cut_to_reach(network.units, None, network.demand, most)
        if units is network.units:
            return network
        return Network(units, network.case, network.labels, network.notes)

    def point(self, x: Array, F: Array) -> Optimum:
        return described(self.system, self.system.state(x))

    def balance(self, best: Any) -> dict[str, Any]:
        network = self.system
        residual = network.imbalance(state_of(network, best)) * network.per_unit
        return {"loss": np.sum(best.P) - network.demand, "residual": residual}

    def report(self, best: Any, F: Array, price: float | None) -> Report:
        return Report(*report.report(self.system, best))

    def variables(self) -> list[str]:
        network = self.system
        buses = network.case.buses["bus"][network.grid.rows[network.regulated]]
        return [*network.units.names, *(f"voltage at bus {bus:.0f}" for bus in buses)]

    def files(self, best: Any, F: Array, bounds: Array | None, label: str) -> dict[str, Any]:
        from ...report.plots import decision

        units, further = report.files(self.system, best)
        shown: Any = self.problem()
        return {
            "dispatch.csv": units,
            "front": decision(shown.hour, F, best.P, label),
            **dict(zip(report.OUTPUTS, further, strict=True)),
        }
