"""The paper's test cases, and the values that it and others report for them."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..checks import Doubt, as_lines
from ..dispatch.bundled import bundled_systems, read_bundled
from ..dispatch.system import DispatchSystem
from ..extras.audit.hour import audit
from ..extras.audit.verdict import Audit
from ..files import read_data
from ..zdt_suite import ZDT, zdt
from . import own_files

OBJECTIVES = ("cost", "emission")
BASE_MVA = 100
PEERS = ("nsga2", "spea2", "mopso")
RECONSTRUCTED = (
    "The 14-unit data are a reconstruction (docs/data.md): results on them can neither confirm "
    "nor refute the paper, and a lower value is no improvement on it."
)


def zdt_problems(shift: float = 0.0) -> list[ZDT]:
    return [zdt(number, shift=shift) for number in (1, 2, 3, 6)]


@dataclass(frozen=True)
class Case:
    name: str
    losses: bool
    lacking: tuple[str, ...] = ()  # competitors in the paper's table whose values we do not have
    demand: float | None = None  # the reader's, in place of the paper's
    data: str | None = None  # the reader's file or folder, in place of the bundled system

    @cached_property
    def system(self) -> DispatchSystem:
        if self.data is None:
            return read_bundled(self.name, self.demand, self.losses)
        refusals = []
        for demand in self._demands if self.demand is None else [self.demand]:
            try:
                return self._with_losses(demand) if self.losses else self._lossless(demand)
            except ValueError as error:
                refusals.append(error)
        raise ValueError(f"data={self.data} with demand={self.demand}: {refusals[0]}")

    def _read(self, demand: float, losses: bool | None) -> DispatchSystem:
        return own_files.load(DispatchSystem, own_files.OF_A_CASE, self.data, demand, losses=losses)

    def _with_losses(self, demand: float) -> DispatchSystem:
        system = self._read(demand, None)
        if system.losses is None:
            raise ValueError("this case needs loss data, and has none. Notebook 04 is lossless.")
        return system

    def _lossless(self, demand: float) -> DispatchSystem:
        system = self._read(demand, False)
        with contextlib.suppress(ValueError):  # then it is the losses that were refused
            if self._read(demand, None).losses is None:
                return system
        doubt = Doubt(
            f"The losses of {Path(self.data or '').name} are left out, since the paper's case has "
            "none. Notebook 12 keeps them."
        )
        labels = system.labels
        if "lossless" not in labels.title:
            labels = labels._replace(title=f"{labels.title}, without its losses")
        return DispatchSystem(system.units, system.demand, None, labels, (*system.notes, doubt))

    @property
    def _demands(self) -> list[float]:
        """The paper's demand; if that is per-unit, also in MW."""
        entry = bundled_systems()[self.name]
        demand = float(entry["demand"])
        return [demand, round(BASE_MVA * demand, 9)] if entry["power_unit"] == "pu" else [demand]

    @property
    def mismatch(self) -> str:
        """Why the paper's values say nothing of this system, if they do not."""
        if self.demand not in (None, *self._demands):
            return "not the paper's demand"
        if self.data and self.system.n_var != read_bundled(self.name, None, None).n_var:
            return "not the paper's number of units"
        return ""

    @property
    def at_papers_demand(self) -> bool:
        """And with its number of units."""
        return not self.mismatch

    @property
    def reconstructed(self) -> bool:
        return self.data is None and bool(bundled_systems()[self.name]["caveat"])

    @property
    def notes(self) -> list[str]:
        return [RECONSTRUCTED] if self.reconstructed else as_lines(self.system.notes)

    @cached_property
    def audits(self) -> dict[int, Audit]:
        """Of the paper's least cost (0) and least emission (1)."""
        claims = {k: {OBJECTIVES[k]: text} for k, text in self.reported().items()}
        return {
            k: audit(self.system, cost=claim.get("cost"), emission=claim.get("emission"))
            for k, claim in claims.items()
        }

    def quoted(self) -> list[tuple[str, int, str, str]]:
        """Rows of (algorithm, objective, value as printed, source), for the paper's case only."""
        if not self.at_papers_demand:
            return []
        suffix = "with_losses" if self.losses else "lossless"
        return [
            (row["algorithm"], k, row["value"], row["source"])
            for row in read_data("literature.csv")
            for k, objective in enumerate(OBJECTIVES)
            if (row["system"], row["quantity"]) == (self.name, f"best_{objective}_{suffix}")
        ]

    def reported(self) -> dict[int, str]:
        """The paper's own least cost (0) and least emission (1)."""
        return {k: value for algorithm, k, value, _ in self.quoted() if algorithm == "CMOTSA"}


_SIX = ("MOLBSA", "MOBSA", "MOSST")
SIX_UNITS = Case("ieee30_6unit", False, (*_SIX, "NSGA", "NPGA", "SPEA", "NSGA-II", "FCPSO"))
SIX_UNITS_WITH_LOSSES = Case("ieee30_6unit", True, _SIX)
TEN_UNITS = Case("basu_10unit", False, ("MOFFA", "PHOA"))
FOURTEEN_UNITS = Case("ieee118_14unit", False, ("MNSGAII-MPVDE", "SPEA2", "MODE", "MOPSO", "FCPSO"))
PAPER_CASES = (SIX_UNITS, SIX_UNITS_WITH_LOSSES, TEN_UNITS, FOURTEEN_UNITS)
TEN_UNITS_WITH_LOSSES = Case("basu_10unit", True)
FORTY_UNITS = Case("basu_40unit", False)
STANDARD_SYSTEMS = [case.system for case in PAPER_CASES if not case.reconstructed]
