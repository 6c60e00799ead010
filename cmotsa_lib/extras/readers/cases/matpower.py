"""MATPOWER cases: the generators that are in service, their costs, and the buses' load."""

import re
from itertools import compress
from pathlib import Path

import numpy as np

from ....checks import Array
from ....dispatch.system import Labels
from ....dispatch.units import COST, LIMITS, UnitError, Units
from ...network.case import from_matpower
from ..columns.mapping import Meaning
from ..common.notes import APPLIED, HARMLESS, NOTED, Notes
from ..formats.matlab import Assignment, assignments, computed
from ..formats.sheet import MOST_CELLS, MOST_UNITS
from ..generators.unit_table import PlantAsRead

# Columns of the case format, from 0.
BUS_ID, BUS_TYPE, LOAD, ISOLATED = 0, 1, 2, 4
GEN_BUS, STATUS, P_MAX, P_MIN = 0, 7, 8, 9
MODEL, STARTUP, COUNT, PIECEWISE, POLYNOMIAL = 0, 1, 3, 1, 2
_SHUNT, _RAMPS = 4, {"RAMP_AGC": 16, "RAMP_10": 17, "RAMP_30": 18}
_NETWORK = ("baseMVA", "bus", "gen", "gencost", "branch", "dcline")
_LABELS = re.compile(r"version|baseMVA|areas|.*name|gentype|genfuel")
LEFT_OUT = "the network, start-up costs and commitment are left out: every unit in service runs"
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)", re.I | re.ASCII)
Matrix = list[tuple[int, Array]]


def is_case(text: str) -> bool:
    case = r"^[ \t]*(?:function\s+mpc\b|mpc\.\w+\s*=|(?:\w+\.)?gencost\s*=)"
    return bool(re.search(case, text, re.M))


def read_case(path: Path, text: str, notes: Notes, network: bool = False) -> PlantAsRead:
    fields = _fields(path, text, notes)
    gen, costs = (
        _matrix(path, fields["gen"], P_MIN + 1),
        _matrix(path, fields["gencost"], COUNT + 2),
    )
    bus = _matrix(path, fields["bus"], LOAD + 1) if "bus" in fields else []
    if len(costs) not in (len(gen), 2 * len(gen)):  # a second half is for reactive power
        raise ValueError(
            f"{path}, line {fields['gencost'].line}: gencost has {len(costs)} rows for {len(gen)} "
            "generators."
        )
    in_service = _in_service(path, gen, bus)
    units = _units(path, gen, costs, in_service)
    used = compress(costs, in_service)
    if spare := [line for line, row in used if row[COUNT + 1 + int(_announced(row)) :].any()]:
        notes.append(
            f"{path}, line {spare[0]}: the cost has more values than it announces. As in MATPOWER, "
            f"the rest are left out, in {len(spare)} rows."
        )
    counts = {
        "branches": len(fields["branch"].rows) if "branch" in fields and not network else 0,
        "start-up costs in all": sum(row[STARTUP] for _, row in costs[: len(gen)]),
        "generators out of service": in_service.count(False),
        "isolated buses dropped": len(_isolated(bus)),
        "dispatchable loads, whose output is negative": (units["p_min"] < 0).sum(),
    }
    sizes = [f"{what}: {size:g}" for what, size in counts.items() if size]
    left_out = LEFT_OUT.removeprefix("the network, ") if network else LEFT_OUT
    notes.append("; ".join([f"{path}: {left_out}", *sizes]) + ".")
    running, case = [gen[k][1] for k in np.flatnonzero(in_service)], None
    if network:
        given = [name for name in _NETWORK if name in fields and fields[name].rows]
        version = fields["version"].rows[0][1].strip("'\" ") if "version" in fields else ""
        case = from_matpower({n: _as_array(path, fields[n]) for n in given}, in_service, version)
    _account_for_the_rest(path, fields, running, bus, network, notes)
    meanings = [
        Meaning("gen: row", "unit"),
        Meaning("gen: PMIN", "p_min", unit="MW"),
        Meaning("gen: PMAX", "p_max", unit="MW"),
        Meaning("gencost", "cost", unit="$/h"),
        *([Meaning("bus: PD", "demand", unit="MW")] if bus else []),
    ]
    load = float(sum(row[LOAD] for _, row in bus if row[BUS_TYPE] != ISOLATED)) if bus else None
    return PlantAsRead(
        units, Labels(path.stem), meanings, demand=load, in_service=in_service, case=case
    )


def _fields(path: Path, text: str, notes: Notes) -> dict[str, Assignment]:
    """The last value of each field of the struct that the file returns."""
    fields, every = {}, assignments(path, text)
    prefix = _returned(path, text, every)
    for found in every:
        if code := found.around or _expression(found):
            raise computed(path, found.line, code)
        if found.name.startswith(prefix) and (prefix or "." not in found.name):
            fields[found.name.removeprefix(prefix)] = found
        else:
            notes.see(str(path), "variable", found.name, detail="is no part of the case")
    for name in ("gen", "gencost"):
        if name not in fields:
            end = text.rstrip().count("\n") + 1
            raise ValueError(
                f"{path}: there is no mpc.{name} up to its end in line {end}. Is the file cut "
                "short, or a case without costs?"
            )
    return fields


def _returned(path: Path, text: str, every: list[Assignment]) -> str:
    """Such as "mpc.", or nothing where the tables are variables of their own."""
    owners = {a.name.removesuffix("gen") for a in every if re.fullmatch(r"(\w+\.)?gen", a.name)}
    header = re.search(r"(?m)^[ \t]*function\s+(?:\[?\s*(\w+)\s*\]?\s*=|\[)", text)
    declared = "mpc." if not header else f"{header[1]}." if header[1] else ""
    if declared not in owners and len(owners) > 1:
        raise ValueError(f"{path}: several cases have generators; keep one, and call it mpc.")
    return declared if declared in owners or not owners else owners.pop()


def _isolated(bus: Matrix) -> set[float]:
    return {row[BUS_ID] for _, row in bus if row[BUS_TYPE] == ISOLATED}


def _in_service(path: Path, gen: Matrix, bus: Matrix) -> list[bool]:
    for matrix, used in ((gen, [GEN_BUS, STATUS]), (bus, [BUS_ID, BUS_TYPE, LOAD])):
        for line, row in matrix:
            if not np.isfinite(row[used]).all():
                raise ValueError(f"{path}, line {line}: a value that is needed is not finite.")
    cut_off = _isolated(bus)
    in_service = [bool(row[STATUS] > 0 and row[GEN_BUS] not in cut_off) for _, row in gen]
    if not 0 < sum(in_service) <= MOST_UNITS:
        raise ValueError(
            f"{path}: {sum(in_service):,} units in service; the limit is 1 to {MOST_UNITS:,}."
        )
    return in_service


def _units(path: Path, gen: Matrix, costs: Matrix, in_service: list[bool]) -> Units:
    names: list[str] = []
    pieces, owners, lines = [], [], []
    for k in np.flatnonzero(in_service):
        of_unit = _pieces(path, *costs[k], gen[k][1][P_MIN], gen[k][1][P_MAX])
        pieces += of_unit
        owners += [len(names)] * len(of_unit)
        lines += [gen[k][0]] * len(of_unit)
        names.append(f"G{k + 1}")
    columns = dict(zip(LIMITS + COST, np.transpose(pieces), strict=True))
    try:
        return Units(
            tuple(names),
            columns,
            ((),) * len(names),
            tuple(owners) if len(owners) > len(names) else (),
        )
    except UnitError as error:
        raise ValueError(
            f"{path}, line {lines[error.index]}, {error.column}: {error.cause}"
        ) from None


def _account_for_the_rest(
    path: Path,
    fields: dict[str, Assignment],
    gen: list[Array],
    bus: Matrix,
    network: bool,
    notes: Notes,
) -> None:
    origin = str(path)
    for name, found in fields.items():
        if name in (_NETWORK if network else ("gen", "gencost", "bus")):
            notes.see(origin, "field", name, APPLIED)
        elif name == "branch":  # the note on the network tells its size
            notes.see(origin, "field", name, NOTED, "left out")
        elif _LABELS.fullmatch(name) or not found.rows:
            notes.see(origin, "field", name, HARMLESS)
        else:
            first = " ".join(found.rows[0][1].split())[:60]
            detail = f"is left out: {len(found.rows)} rows, from {first!r}"
            notes.see(origin, "field", name, detail=detail, otherwise="MATPOWER itself may use it.")
    shunted = [] if network else bus
    if shunt := sum(
        row[_SHUNT] for _, row in shunted if len(row) > _SHUNT and row[BUS_TYPE] != ISOLATED
    ):
        detail = f"is a shunt load of {shunt:g} MW at 1 p.u., which is left out of the demand"
        notes.see(origin, "column", "GS", detail=detail, otherwise="--network keeps it.")
    for name, column in _RAMPS.items():
        if ramps := [row[column] for row in gen if len(row) > column and 0 < row[column] < np.inf]:
            size = f"{min(ramps):g} to {max(ramps):g} {'MW/min' if 'AGC' in name else 'MW'}"
            detail = f"gives {len(ramps)} units ramps of {size}, which are left out"
            notes.see(origin, "column", name, detail=detail)


def _as_array(path: Path, found: Assignment) -> Array:
    rows = [row for _, row in _matrix(path, found, 1)]
    return np.array([np.pad(row, (0, max(map(len, rows)) - len(row))) for row in rows])


def _expression(found: Assignment) -> str:
    """The statement, if its value is a name or a call and not a number, a text or a matrix."""
    value = found.rows[0][1].strip() if len(found.rows) == 1 else ""
    named = re.match(r"[^'\"]*[(*]|[A-Za-z]", value) and not _NUMBER.match(value)
    return f"{found.name} = {value}" if named else ""


def _matrix(path: Path, found: Assignment, least: int) -> Matrix:
    rows: Matrix = []
    cells = 0
    for line, text in found.rows:
        entries = text.replace(",", " ").split()
        if (cells := cells + len(entries)) > MOST_CELLS:
            raise ValueError(f"{path}: too many cells; the limit is {MOST_CELLS:,}.")
        if wrong := next((entry for entry in entries if not _NUMBER.fullmatch(entry)), None):
            raise ValueError(
                f"{path}, line {line}: {wrong[:40]!r} in {found.name} is not a number, and code "
                "is not run."
            )
        expected = len(rows[0][1]) if rows and not found.name.endswith("gencost") else len(entries)
        if len(entries) < least or len(entries) != expected:
            raise ValueError(
                f"{path}, line {line}: this row of {found.name} has {len(entries)} values; "
                f"expected {max(expected, least)}."
            )
        rows.append((line, np.array(entries, dtype=float)))
    return rows


def _announced(cost: Array) -> float:
    return cost[COUNT] * (2 if cost[MODEL] == PIECEWISE else 1)


def _pieces(
    path: Path, line: int, row: Array, p_min: float, p_max: float
) -> list[tuple[float, ...]]:
    """Rows of (p_min, p_max, cost_const, cost_lin, cost_quad)."""

    def error(cause: str) -> ValueError:
        return ValueError(f"{path}, line {line}: {cause}")

    if not np.isfinite(row).all() or row[MODEL] not in (PIECEWISE, POLYNOMIAL):
        raise error("a cost needs finite values and the model 1 (piecewise) or 2 (polynomial).")
    size = _announced(row)
    terms = row[COUNT + 1 :][: int(size)]
    if row[COUNT] % 1 or len(terms) != size:
        raise error(f"the cost announces {size:g} values, but has {len(row) - COUNT - 1}.")
    if row[MODEL] == POLYNOMIAL:  # from the highest power down
        if terms[:-3].any():
            raise error("the model has no cubic or higher term.")
        return [(p_min, p_max, *np.r_[terms[::-1], 0, 0, 0][:3])]
    points = terms.reshape(-1, 2)
    x, y = points[np.r_[True, np.diff(points, axis=0).any(axis=1)][: len(points)]].T
    if len(x) == 1 and p_min == p_max == x[0]:
        return [(p_min, p_max, y[0], 0, 0)]
    if len(x) < 2 or (np.diff(x) <= 0).any():
        raise error("a piecewise cost needs two or more points, by rising output.")
    slopes = np.diff(y) / np.diff(x)
    bends = x[1:-1]  # the outer lines run on to the limits
    edges = [p_min, *bends[(p_min < bends) & (bends < p_max)], p_max]
    return [
        (low, high, y[k] - slopes[k] * x[k], slopes[k], 0)
        for low, high, k in zip(
            edges, edges[1:], np.searchsorted(bends, edges, "right"), strict=False
        )
    ]
