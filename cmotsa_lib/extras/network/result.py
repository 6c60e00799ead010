"""A dispatch on a network, in the case's own order and measures."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...checks import Array
from ..exact.front import ExactFront
from ..exact.verify import POWER_FLOW, Optimum, Recheck, recheck_outputs
from .model import Network, State

BINDING = 1e-5  # per-unit: a limit this near is reached


@dataclass(frozen=True, eq=False)
class NetworkDispatch(Optimum):
    """An optimum on a network. Unless it is `certified`, it may be only a local one."""

    x: Array = field(repr=False)  # as a solution of the `Problem`
    Q: Array = field(repr=False)  # for each unit, in the measure of `P`
    voltage: Array = field(repr=False)  # complex per-unit, in the case's order; 0 if isolated
    bus_price: Array = field(repr=False)  # of a further MW there; NaN if isolated or unknown
    loading: Array = field(repr=False)  # each branch in service, as a share of its rating
    binding: tuple[str, ...]  # the limits that it reaches

    @property
    def solution(self) -> Array:
        return self.x


@dataclass(frozen=True, eq=False)
class NetworkFront(ExactFront):
    dispatches: tuple[NetworkDispatch, ...] = field(default=(), repr=False)  # one for each row

    def point(self, row: int) -> NetworkDispatch:
        return self.dispatches[row]

    def with_points(self, points: list[Any]) -> Self:
        return replace(super().with_points(points), dispatches=tuple(points))


def state_of(network: Network, best: NetworkDispatch) -> State:
    return State(best.P, best.Q / network.per_unit, best.voltage[network.grid.rows])


def recheck_network(network: Network, best: NetworkDispatch) -> Recheck:
    """The power flow, recomputed from the voltages and outputs that are reported."""
    grid, state = network.grid, state_of(network, best)
    power = max(abs(best.P).sum() / network.per_unit, grid.power, 1.0)
    breaches = {"the balance": float(network.imbalance(state)) / power}
    for limit, excess in network.excesses(state).items():
        is_a_power = "voltage" not in limit and limit != "angle"
        breaches[f"a limit ({limit})"] = excess.max() / (power if is_a_power else 1)
    return recheck_outputs(
        network.hour, best.P[None], grid.power * network.per_unit, breaches, POWER_FLOW
    )


def described(
    network: Network, state: State, bound: float = -math.inf, prices: Array | float = np.nan
) -> NetworkDispatch:
    grid, (P, Q, V), count = network.grid, state, len(network.case.buses["bus"])
    voltage, bus_price = np.zeros(count, complex), np.full(count, np.nan)
    voltage[grid.rows] = V * np.exp(1j * (grid.reference_angle - np.angle(V[grid.reference])))
    bus_price[grid.rows] = prices / grid.base
    return NetworkDispatch(
        P,
        network.hour.evaluate(P),
        bound,
        x=np.r_[P, abs(V[network.regulated])],
        Q=Q * network.per_unit,
        voltage=voltage,
        bus_price=bus_price,
        loading=grid.loading(V),
        binding=_binding(network, state),
    )


def _binding(network: Network, state: State) -> tuple[str, ...]:
    case, rows = network.case, network.grid.rows
    branches = [f"branch {name}" for name in case.branch_names]
    buses = [f"bus {name:.0f}" for name in case.buses["bus"]]
    units = [f"unit {name}" for name in network.units.names]
    reached = []
    for limit, excess in network.excesses(state).items():
        places = np.flatnonzero(excess > -BINDING)
        if "voltage" in limit:
            reached += [f"{limit} of {buses[k]}" for k in sorted(rows[places])]
        else:
            names = branches if limit in ("rating", "angle") else units
            reached += [f"{limit} of {names[k]}" for k in places]
    return tuple(reached)
