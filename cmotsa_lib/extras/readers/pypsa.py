"""PyPSA's generators.csv, with the emissions of the carriers.csv beside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks import Array
from ...dispatch.system import Labels
from ...dispatch.units import UnitError, Units
from .headers import ALL_UNKNOWN, IGNORE, by_name
from .layout import key
from .matpower import LEFT_OUT
from .numbers import NumberReader
from .sheets import MOST_UNITS, Sheet
from .unit_table import Meaning, Plant

# PyPSA's attribute: its default, what it gives here, and its unit.
ATTRIBUTES = {
    "p_nom": (0.0, "p_max", "MW"),
    "p_min_pu": (0.0, "p_min", "share of p_nom"),
    "p_max_pu": (1.0, "p_max", "share of p_nom"),
    "stand_by_cost": (0.0, "cost_const", "per hour"),
    "marginal_cost": (0.0, "cost_lin", "per MWh"),
    "marginal_cost_quadratic": (0.0, "cost_quad", "per MW²h"),
    "ramp_limit_up": (np.nan, "ramp_up", "share of p_nom"),
    "ramp_limit_down": (np.nan, "ramp_down", "share of p_nom"),
    "p_init": (np.nan, "p_prev", "MW"),
    "efficiency": (1.0, "divides co2_emissions", ""),
    "sign": (1.0, "must be 1", ""),
}
SWITCHES = {"active": "in service", "committable": "whether stand_by_cost counts"}
_TRUTH = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def _header(sheet: Sheet, needed: str) -> tuple[int, list[str]]:
    for number, row in list(sheet.rows.items())[:100]:
        if needed in (names := [cell.lower() for cell in row[:1000]]):
            return number, names
    return 0, []


def is_pypsa(sheet: Sheet, mapping: Mapping[Any, str]) -> bool:
    """A table that only borrows the name p_nom, and maps it, is an ordinary one."""
    names = _header(sheet, "p_nom")[1]
    ours = any(by_name(key(name)) not in (None, "unit") for name in names if name not in ATTRIBUTES)
    return bool(names) and (
        any(n.endswith("_pu") for n in names) or not (ours or "p_nom" in mapping)
    )


class _Table:
    def __init__(self, sheet: Sheet, needed: str, ignored: set[str]) -> None:
        top, names = _header(sheet, needed)
        self.sheet, self.rows = sheet, [n for n in sheet.rows if n > top]
        if len(set(names)) < len(names) or any(len(sheet.rows[n]) > len(names) for n in self.rows):
            raise ValueError(f"{sheet.origin}: every column needs a header of its own.")
        grid = [sheet.rows[n] + [""] * (len(names) - len(sheet.rows[n])) for n in self.rows]
        self.cells = {
            name: [row[k] for row in grid] for k, name in enumerate(names) if name not in ignored
        }
        self.key = "name" if "name" in names else names[0] if names[0] not in ATTRIBUTES else None
        numeric = (c for name in (*ATTRIBUTES, needed) for c in self.cells.get(name, ()))
        self._numbers = NumberReader(numeric, sheet.delimiter)

    def column(self, name: str, default: Any) -> Array:
        values = []
        for row, cell in zip(self.rows, self.cells.get(name, [""] * len(self.rows)), strict=True):
            try:
                if cell.lower() in ("", "nan") or isinstance(default, str):
                    values.append(cell if cell and isinstance(default, str) else default)
                else:
                    values.append(
                        _TRUTH[cell.lower()]
                        if isinstance(default, bool)
                        else self._numbers.read(cell)
                    )
            except (KeyError, ValueError) as error:
                cause = (
                    f"{cell[:40]!r} is neither True nor False."
                    if isinstance(error, KeyError)
                    else str(error)
                )
                raise self.sheet.error(row, name, cause) from None
        return np.array(values)


def read_generators(
    sheet: Sheet, carriers: Sheet | None, mapping: Mapping[Any, str], title: str, notes: list[str]
) -> Plant:
    for given, meaning in mapping.items():
        usual = "unit" if given == "name" else ATTRIBUTES.get(given, (0, IGNORE))[1]
        if meaning not in (IGNORE, usual):
            raise ValueError(
                f"{sheet.origin}: a PyPSA table needs no mapping; drop {given}={meaning}."
            )
    table = _Table(
        sheet, "p_nom", {str(g) for g, m in mapping.items() if m == IGNORE and g != ALL_UNKNOWN}
    )
    if ours := [
        n
        for n in table.cells
        if n not in ATTRIBUTES and by_name(key(n)) not in (None, "unit") and not n.startswith("p_")
    ]:
        raise ValueError(
            f"{sheet.origin}: PyPSA's columns are mixed with {', '.join(ours)}. Use one set of "
            "names; emission coefficients may go in a file of their own (--emissions)."
        )
    value = {name: table.column(name, default) for name, (default, _, _) in ATTRIBUTES.items()}
    on = table.column("active", True).astype(bool)
    if not 0 < on.sum() <= MOST_UNITS:
        raise ValueError(f"{sheet.origin}: {on.sum():,} units; the limit is 1 to {MOST_UNITS:,}.")
    names = table.column(table.key, "").tolist() if table.key is not None else [""] * len(on)
    names = [name or str(k + 1) for k, name in enumerate(names)]
    first = {name: k for k, name in reversed([*enumerate(names)])}
    faults = {
        ("sign", "only generators that feed power in, with sign 1, can be read."): value["sign"]
        != 1,
        ("efficiency", "it must be above 0."): value["efficiency"] <= 0,
        ("name", "this already names another unit."): [first[n] != k for k, n in enumerate(names)],
    }
    for (name, cause), wrong in faults.items():
        if (on & wrong).any():
            raise sheet.error(table.rows[(on & wrong).argmax()], name, cause)
    columns = {
        ours: value[name] * (value["p_nom"] if "share" in unit else 1)
        for name, (_, ours, unit) in ATTRIBUTES.items()
        if " " not in ours and name != "p_nom"
    }
    columns["cost_const"] *= table.column("committable", True)
    meanings = [
        Meaning(n, ours, 1, unit) for n, (_, ours, unit) in ATTRIBUTES.items() if n in table.cells
    ]
    meanings += [Meaning(name, what) for name, what in SWITCHES.items() if name in table.cells]
    carrier = table.column("carrier", "").tolist()
    if carriers is not None and _header(carriers, "co2_emissions")[0]:
        fuels = _Table(carriers, "co2_emissions", set())
        rates = dict(
            zip(fuels.column(str(fuels.key), ""), fuels.column("co2_emissions", 0.0), strict=True)
        )
        if unlisted := sorted({fuel for fuel in carrier if fuel not in rates}):
            notes.append(
                f"{carriers.origin} lacks {', '.join(map(repr, unlisted))}; taken as clean."
            )
        efficiency = np.where(on, value["efficiency"], 1)
        columns["em_lin"] = np.array([rates.get(fuel, 0.0) for fuel in carrier]) / efficiency
        meanings.append(Meaning("carriers: co2_emissions", "em_lin", 1, "t/MWh of fuel"))
    elif any(carrier):
        notes.append(f"{sheet.origin}: no carriers.csv with co2_emissions lies beside it.")
    unused = [
        n
        for n, cells in table.cells.items()
        if n not in (*ATTRIBUTES, *SWITCHES, table.key, "bus", "carrier") and any(cells)
    ]
    more = [f"so are the columns {', '.join(unused)}"] * bool(unused)
    more += [f"generators not active: {(~on).sum()}"] * bool(not on.all())
    more += ["extendable generators keep their p_nom"] * bool(
        table.column("p_nom_extendable", False).any()
    )
    notes.append("; ".join([f"{sheet.origin}: {LEFT_OUT}", *more]) + ".")
    kept = tuple(name for name, active in zip(names, on, strict=True) if active)
    try:
        units = Units(
            kept, {name: column[on] for name, column in columns.items()}, ((),) * len(kept)
        )
    except UnitError as error:
        raise sheet.error(
            table.rows[np.flatnonzero(on)[error.index]], error.column, error.cause
        ) from None
    return Plant(
        units, Labels(title, cost="currency/h", emission="t/h"), meanings, in_service=on.tolist()
    )
