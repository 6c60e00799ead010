"""A network's buses, branches and generators, as tables with MATPOWER's meanings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...checks import Array
from ...files import read_data

BUNDLED, BUNDLED_UNITS = "ieee30_network", "ieee30_6unit"
# The columns that are used, and where a MATPOWER case has them.
BUS = dict(bus=0, type=1, Pd=2, Qd=3, Gs=4, Bs=5, Va=8, Vmax=11, Vmin=12)
BRANCH = dict(start=0, end=1, r=2, x=3, b=4, rating=5, ratio=8, shift=9, angle_min=11, angle_max=12)
GENERATOR = dict(bus=0, Qmax=3, Qmin=4)
REFERENCE, ISOLATED = 3, 4
_BRANCH_STATUS, _CURVE = 10, slice(10, 12)


class Case(NamedTuple):
    """Powers are in MW and MVAr, angles in degrees, the rest per-unit on `base` MVA.

    It has all buses, and the branches and generators that are in service.
    """

    base: float
    buses: dict[str, Array]
    branches: dict[str, Array]
    generators: dict[str, Array]

    @property
    def branch_names(self) -> list[str]:
        ends = zip(self.branches["start"], self.branches["end"], strict=True)
        return [f"{start:.0f}-{end:.0f}" for start, end in ends]

    def on_base(self, base: float) -> "Case":
        """The same network, with its impedances in per-unit on another MVA base."""
        ratio, branch = base / self.base, self.branches
        scaled = {"r": branch["r"] * ratio, "x": branch["x"] * ratio, "b": branch["b"] / ratio}
        return self._replace(base=base, branches=branch | scaled)

    def with_loads(self, factor: float) -> "Case":
        return self._replace(buses=self.buses | {n: factor * self.buses[n] for n in ("Pd", "Qd")})


def from_matpower(matrices: Mapping[str, Array], in_service: list[bool], version: str = "") -> Case:
    for name, width in (("baseMVA", 1), ("bus", 13), ("branch", 11)):
        if name not in matrices or matrices[name].shape[1] < width:
            raise ValueError(f"A network needs mpc.{name}, with {width} or more columns.")
    bus, gen, branch = matrices["bus"], matrices["gen"][in_service], matrices["branch"]
    # MATPOWER tells a case that names no version by its short rows of generators.
    looks_like_1 = gen.shape[1] < 21 and branch.shape[1] not in (13, 21)
    if version == "1" or (not version and looks_like_1):  # any further columns are results
        gen, branch = gen[:, : _CURVE.start], branch[:, : _BRANCH_STATUS + 1]
    unmodelled = {
        "DC lines": "dcline" in matrices and matrices["dcline"][:, 2].any(),
        "costs of reactive power": matrices["gencost"][len(in_service) :, 4:].any(),
        "PQ capability curves": gen.shape[1] > 11 and np.diff(gen[:, _CURVE]).any(),
    }
    if present := [name for name, found in unmodelled.items() if found]:
        raise ValueError(f"The network model has no {' and no '.join(present)}.")
    cut_off = np.isin(branch[:, :2], bus[bus[:, BUS["type"]] == ISOLATED, 0]).any(axis=1)
    branch = np.pad(branch, ((0, 0), (0, 2)))[(branch[:, _BRANCH_STATUS] > 0) & ~cut_off]
    tables = [
        {name: matrix[:, column] for name, column in columns.items()}
        for matrix, columns in ((bus, BUS), (branch, BRANCH), (gen, GENERATOR))
    ]
    return Case(float(matrices["baseMVA"][0, 0]), *tables)


def bundled_case() -> Case:
    tables = []
    for name in ("buses", "branches", "generators"):
        rows = read_data(f"systems/{BUNDLED}/{name}.csv")
        tables.append({c: np.array([float(row[c]) for row in rows]) for c in rows[0]})
    return Case(100.0, *tables)
