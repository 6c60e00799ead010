"""A case in per-unit, with its admittances from PYPOWER, and how far a state breaks its limits."""

import copy
from typing import Any

import numpy as np
from pypower.makeYbus import makeYbus
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import spsolve

from ...checks import Array
from .case import BRANCH, BUS, ISOLATED, REFERENCE, Case

MOST_BUSES = 1000
MOST_NAMED = 10  # buses, in a message
FAR_POWER = (
    20  # times the whole load: a limit beyond this is unlikely to bind, and upsets the solvers
)
FAR_VOLTAGE = 3.0  # per-unit, likewise


class Grid:
    """Buses are numbered so that neighbours lie close, which keeps the Jacobian narrow.

    `rows[k]` is the place of bus k in the case. The units' limits are given in MW. All is then
    in per-unit on a `base` that suits the load, so the case's own base changes nothing.
    """

    def __init__(self, case: Case, p_min: Array, p_max: Array) -> None:
        self.rows = _checked_order(case)
        power = _power_served(case, self.rows, p_min, p_max)
        self.base = _fitting_base(power / len(self.rows))
        case, self.power = case.on_base(self.base), power / self.base
        self.p_min, self.p_max = p_min, p_max = p_min / self.base, p_max / self.base
        bus = {name: values[self.rows] for name, values in case.buses.items()}
        number = {name: k for k, name in enumerate(bus["bus"])}
        branch, base, self.size = case.branches, case.base, len(self.rows)
        self.start, self.end, self.at = (
            np.array([number[name] for name in names], dtype=int)
            for names in (branch["start"], branch["end"], case.generators["bus"])
        )
        self.reference = int(np.argmax(bus["type"] == REFERENCE))
        self.reference_angle = np.radians(bus["Va"][self.reference])
        self.load = (bus["Pd"] + 1j * bus["Qd"]) / base
        self.v_min, self.v_max = bus["Vmin"].clip(0), bus["Vmax"]
        self.q_min, self.q_max = case.generators["Qmin"] / base, case.generators["Qmax"] / base
        self.rating = np.where(branch["rating"] > 0, branch["rating"] / base, np.inf)
        unlimited = (branch["angle_min"] == 0) & (branch["angle_max"] == 0)  # as in MATPOWER
        self.angle_min, self.angle_max = (
            np.where(unlimited | (abs(limit) >= 360), side * np.inf, np.radians(limit))
            for limit, side in ((branch["angle_min"], -1), (branch["angle_max"], 1))
        )
        self.units_at = self.incidence(self.at).T.tocsr()  # sums the units' outputs by bus
        # As in MATPOWER, a dispatchable load with one reactive limit keeps its power factor.
        one_limit = (self.q_min == 0) != (self.q_max == 0)
        self.tied = np.flatnonzero((p_min < 0) & (p_max == 0) & one_limit)
        self.q_per_p = (self.q_min[self.tied] + self.q_max[self.tied]) / p_min[self.tied]
        theirs = sparse.eye(len(self.at), format="csr")[self.tied]
        self.power_factors = sparse.hstack([sparse.diags(self.q_per_p) @ theirs, -theirs])

        buses, branches = np.zeros((self.size, 13)), np.ones((len(self.start), 13))
        buses[:, [*BUS.values()]] = np.transpose([bus[name] for name in BUS])
        branches[:, [*BRANCH.values()]] = np.transpose([branch[name] for name in BRANCH])
        buses[:, 0], branches[:, 0], branches[:, 1] = np.arange(self.size), self.start, self.end
        self.Y, self.Y_start, self.Y_end = map(sparse.csr_matrix, makeYbus(base, buses, branches))
        self.start_angles = self._angles_at_rest(branch)

    def _angles_at_rest(self, branch: dict[str, Array]) -> Array:
        """A flat start, but for what the phase shifters turn."""
        across = self.incidence(self.start) - self.incidence(self.end)
        weighted = across.T @ sparse.diags(1 / np.hypot(branch["r"], branch["x"]))
        reference = self.incidence(np.array([self.reference]))
        laplacian = (weighted @ across + reference.T @ reference).tocsc()
        shifts = branch["shift"] - 360 * np.round(branch["shift"] / 360)  # 330 degrees are -30
        return self.reference_angle + spsolve(laplacian, weighted @ np.radians(shifts))

    def without_far_limits(self) -> "Grid":
        """The same object if it has none. A bound for the looser grid also holds for this one."""
        looser, most = copy.copy(self), FAR_POWER * self.power
        ceilings = dict(p_max=most, q_max=most, rating=most, v_max=FAR_VOLTAGE)
        for name, far in ceilings.items():
            limit = vars(self)[name]
            vars(looser)[name] = np.where(limit > far, np.inf, limit)
        for name in ("p_min", "q_min"):
            limit = vars(self)[name]
            vars(looser)[name] = np.where(limit < -most, -np.inf, limit)
        names = [*ceilings, "p_min", "q_min"]
        unchanged = all((vars(looser)[name] == vars(self)[name]).all() for name in names)
        return self if unchanged else looser

    def incidence(self, buses: Array) -> Any:
        """A row for each entry, with a 1 at its bus."""
        shape = (len(buses), self.size)
        return sparse.csr_matrix((np.ones(len(buses)), (np.arange(len(buses)), buses)), shape)

    def injected(self, V: Array) -> Array:
        """The complex power that each bus must feed into the network. `V` may have many rows."""
        return V * np.conj(self.Y @ V.T).T

    def flows(self, V: Array) -> Array:
        """The apparent power of each branch, at its busier end."""
        at_start = V[..., self.start] * np.conj(self.Y_start @ V.T).T
        at_end = V[..., self.end] * np.conj(self.Y_end @ V.T).T
        return np.maximum(abs(at_start), abs(at_end))

    def loading(self, V: Array) -> Array:
        return self.flows(V) / self.rating

    def reactive_limits(self, P: Array) -> tuple[Array, Array]:
        low, high = self.q_min + 0 * P, self.q_max + 0 * P
        low[..., self.tied] = high[..., self.tied] = self.q_per_p * P[..., self.tied]
        return low, high

    def excesses(self, P: Array, Q: Array, V: Array) -> dict[str, Array]:
        """By how much each limit is broken; negative where there is room."""
        angles = np.angle(V[..., self.start] * np.conj(V[..., self.end]))
        q_min, q_max = self.reactive_limits(P)
        return {
            "rating": self.flows(V) - self.rating,
            "angle": np.maximum(angles - self.angle_max, self.angle_min - angles),
            "highest voltage": abs(V) - self.v_max,
            "lowest voltage": self.v_min - abs(V),
            "most reactive power": Q - q_max,
            "least reactive power": q_min - Q,
            "most output": P - self.p_max,
            "least output": self.p_min - P,
        }


def _power_served(case: Case, rows: Array, p_min: Array, p_max: Array) -> float:
    """The size of the load, in MVA. That of dispatchable loads may be a mere stand-in, like 1e9."""
    fixed = np.hypot(case.buses["Pd"], case.buses["Qd"])[rows].sum()
    dispatchable = min(-p_min[p_max <= 0].sum(), p_max.clip(0).sum())
    if fixed:
        return float(fixed + min(dispatchable, FAR_POWER * fixed))
    return float(dispatchable or case.base)


def _fitting_base(load_of_a_bus: float) -> float:
    """The usual 100 MVA, unless a bus's load would then be far from 1 per-unit."""
    if 3 <= load_of_a_bus <= 1000:
        return 100.0
    return float(10 ** np.round(np.log10(3 * load_of_a_bus)))


def _checked_order(case: Case) -> Array:
    buses, branches = case.buses, case.branches
    rows = np.flatnonzero(buses["type"] != ISOLATED)
    if len(rows) > MOST_BUSES:
        raise ValueError(f"The network has {len(rows):,} buses; the limit is {MOST_BUSES:,}.")
    place = {name: k for k, name in enumerate(buses["bus"][rows])}
    ends = [branches["start"], branches["end"]]
    numbers = [*buses.values(), *(branches[name] for name in ("r", "x", "b", "ratio", "shift"))]
    faults = {
        "has a value that is not finite": not all(np.isfinite(values).all() for values in numbers),
        "has no positive baseMVA": not case.base > 0,
        "names a bus twice": len(place) < len(rows),
        "has a branch or a unit at a bus that it does not list": not place.keys()
        >= {*np.concatenate([*ends, case.generators["bus"]])},
        "has a branch without impedance": ((branches["r"] == 0) & (branches["x"] == 0)).any(),
        "has a Vmin above its Vmax": (buses["Vmin"] > buses["Vmax"])[rows].any(),
        "has a Qmin above its Qmax": not (case.generators["Qmin"] <= case.generators["Qmax"]).all(),
        "has a branch from a bus to itself": (ends[0] == ends[1]).any(),
        "has no branch in service": not len(ends[0]),
    }
    if found := [fault for fault, present in faults.items() if present]:
        raise ValueError(f"The network {' and '.join(found)}.")
    pairs = tuple([place[name] for name in names] for names in ends)
    links = sparse.csr_matrix((np.ones(len(ends[0])), pairs), (len(rows), len(rows)))
    count, islands = connected_components(links, directed=False)
    if count > 1:
        raise ValueError(_islands_message(buses["bus"][rows], islands))
    if (references := (buses["type"] == REFERENCE).sum()) > 1:
        raise ValueError(f"The network has {references} reference buses; the model takes one.")
    return rows[reverse_cuthill_mckee(links + links.T, symmetric_mode=True)]


def _islands_message(names: Array, islands: Array) -> str:
    sizes = np.bincount(islands)
    cut_off = [f"{name:.0f}" for name in names[islands != sizes.argmax()]]
    listed = ", ".join(cut_off[:MOST_NAMED])
    if len(cut_off) > MOST_NAMED:
        listed += f" and {len(cut_off) - MOST_NAMED:,} more"
    return (
        f"The network falls into {len(sizes)} islands, and the model takes one. No branch in "
        f"service joins {'buses' if len(cut_off) > 1 else 'bus'} {listed} to the rest. A bus of "
        "type 4 is left out."
    )
