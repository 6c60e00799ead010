"""How far an optimum could move if the coefficients that we hold are rounded ones."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from ..dispatch.system import DispatchSystem
from ..dispatch.units import COST, EMISSION, EXPONENTIAL, VALVE
from ..extras.audit.verdict import Audit
from ..files import bundled, read_data
from ..report.table import Cell, Table
from .cases import OBJECTIVES, PAPER_CASES, Case


def rounding_room(case: Case, k: int) -> float:
    """By how much half a unit of each coefficient's last decimal could lower objective `k`.

    It is taken at the optimal dispatch. A column of whole numbers counts as exact.
    """
    system, best, rows = (
        case.system,
        case.audits[k].optimum,
        read_data(f"systems/{case.name}/units.csv"),
    )
    assert best is not None and case.data is None
    room, columns = 0.0, system.units.columns
    terms = (*EMISSION, *EXPONENTIAL) if k else (*COST, *VALVE)
    for name in (name for name in terms if name in columns):
        half = _half_a_unit([row[name] for row in rows])
        for step in half * np.eye(system.n_var):
            units = replace(system.units, columns=columns | {name: columns[name] + step})
            room += abs(DispatchSystem(units, system.demand).evaluate(best.P)[k] - best.F[k])
    if system.losses:  # less loss does as much as less demand
        audit, total = case.audits[k], best.P.sum()
        for power, part in enumerate(("B00", "B0", "B")):
            text = (bundled("data") / f"systems/{case.name}/loss_{part}.csv").read_text()
            less_loss = _half_a_unit(text.replace(",", " ").split()) * total**power
            room += less_loss * _miss(case, k, audit) / (audit.shortfall or np.inf)
    return room


def is_within_precision(case: Case, k: int) -> bool:
    """Whether a value that is unattainable on the bundled data misses by less than that."""
    audit = case.audits[k]
    is_judged = audit.attainable is False and case.data is None
    return is_judged and bool(_miss(case, k, audit) <= rounding_room(case, k))


def misses() -> Table:
    rows = [
        {
            "System": case.system.name,
            "Least": OBJECTIVES[k],
            "The paper's value lies below the optimum by": Cell(_miss(case, k, audit), ".2f"),
            "Rounding the data could explain": Cell(rounding_room(case, k), ".2f"),
        }
        for case in PAPER_CASES
        for k, audit in case.audits.items()
        if audit.attainable is False
    ]
    note = (
        "Computed here, in the objective's own unit. Each coefficient is moved by half a unit of "
        "its column's last decimal, in the direction that helps; whole numbers count as exact."
    )
    return Table("The misses beside the precision of the data", rows, [note])


def _miss(case: Case, k: int, audit: Audit) -> float:
    assert audit.optimum is not None
    return float(audit.optimum.F[k] - float(case.reported()[k]))


def _half_a_unit(texts: list[str]) -> float:
    last = min(int(Decimal(text).as_tuple().exponent) for text in texts)
    return 0.5 * 10.0**last if last < 0 else 0.0
