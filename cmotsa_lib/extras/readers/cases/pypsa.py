"""PyPSA's generators.csv, with the emissions of the carriers.csv beside it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ....checks import Array
from ....dispatch.system import Labels
from ....dispatch.units import UnitError, Units
from ..columns.layout import key
from ..columns.mapping import Meaning, Term
from ..common.errors import ALL_UNKNOWN, IGNORE, some_of
from ..common.notes import APPLIED, HARMLESS, IGNORED, IN_DOUBT, NOTED, Notes
from ..formats.numbers import NumberReader, Percent
from ..formats.sheet import MOST_UNITS, Sheet
from ..generators.headers import by_name
from ..generators.unit_table import PlantAsRead
from . import pypsa_parts as parts
from .matpower import LEFT_OUT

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
UNLIMITED = 1e12  # stands for an infinite p_nom until the demand is known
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


class Table:
    """One of PyPSA's. Its header is the row with the name `needed`, or else the first."""

    def __init__(self, sheet: Sheet, needed: str = "", ignored: Collection[str] = ()) -> None:
        top, names = _header(sheet, needed or next(iter(sheet.rows.values()))[-1].lower())
        if sheet.name.lower() == "buses":  # no number of theirs is read, so none can have slipped
            names += [""] * (max(map(len, sheet.rows.values())) - len(names))
        names = [name or (f"column {k + 1}" if k else "") for k, name in enumerate(names)]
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

    @property
    def names(self) -> list[str]:
        return self.column(str(self.key), "").tolist()

    def column(self, name: str, default: Any) -> Array:
        values = []
        for row, cell in zip(self.rows, self.cells.get(name, [""] * len(self.rows)), strict=True):
            try:
                if isinstance(default, str) or cell.lower() in ("", "nan"):
                    values.append(cell or default if isinstance(default, str) else default)
                elif isinstance(default, bool):
                    values.append(_TRUTH[cell.lower()])
                elif name == "p_nom" and cell.lower() == "inf":
                    values.append(UNLIMITED)
                else:  # a share may well be shown in percent
                    values.append(
                        float(cell) if isinstance(cell, Percent) else self._numbers.read(cell)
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
    sheet: Sheet, carriers: Sheet | None, mapping: Mapping[Any, str], title: str, notes: Notes
) -> PlantAsRead:
    table = _table_of_generators(sheet, mapping, notes)
    value = {name: table.column(name, default) for name, (default, _, _) in ATTRIBUTES.items()}
    on = table.column("active", True).astype(bool)
    names = _checked_names(table, value, on)
    columns = _our_columns(table, value)
    meanings = [
        Meaning(n, ours, 1, unit) for n, (_, ours, unit) in ATTRIBUTES.items() if n in table.cells
    ]
    meanings += [Meaning(name, what) for name, what in SWITCHES.items() if name in table.cells]
    if (rates := _emissions_of_fuels(table, carriers, notes)) is not None:
        columns["em_lin"] = rates / np.where(on, value["efficiency"], 1)
        meanings.append(Meaning("carriers: co2_emissions", "em_lin", 1, "t/MWh of fuel"))
    idle_cost = value["stand_by_cost"].sum() - columns["cost_const"].sum()
    _note_what_is_left_out(table, idle_cost, on, notes)
    try:
        units = Units(
            names, {name: column[on] for name, column in columns.items()}, ((),) * len(names)
        )
    except UnitError as error:
        row = table.rows[np.flatnonzero(on)[error.index]]
        raise sheet.error(row, error.column, error.cause) from None
    labels = Labels(title, cost="currency/h", emission="t/h")
    extendable = bool(table.column("p_nom_extendable", False)[on].any())
    return PlantAsRead(
        units, labels, meanings, in_service=on.tolist(), ramps_by_period=True, extendable=extendable
    )


def _table_of_generators(sheet: Sheet, mapping: Mapping[Any, str], notes: Notes) -> Table:
    """Without the columns that the user ignores. Any other mapping must agree with PyPSA's."""
    for given, meaning in mapping.items():
        if isinstance(meaning, Term) and meaning.factor is not None:
            raise ValueError(
                f"{sheet.origin}: a PyPSA table takes no factor; drop it from {given}."
            )
        usual = "unit" if given == "name" else ATTRIBUTES.get(given, (0, IGNORE))[1]
        if meaning not in (IGNORE, usual):
            raise ValueError(
                f"{sheet.origin}: a PyPSA table needs no mapping; drop {given}={meaning}."
            )
    table = Table(
        sheet, "p_nom", {str(g) for g, m in mapping.items() if m == IGNORE and g != ALL_UNKNOWN}
    )
    for name in set(_header(sheet, "p_nom")[1]) & set(mapping):
        notes.mapped[name] = True
        if mapping[name] == IGNORE:
            notes.see(sheet.origin, "column", name, IGNORED)
    if ours := [
        n
        for n in table.cells
        if n not in ATTRIBUTES and by_name(key(n)) not in (None, "unit") and not n.startswith("p_")
    ]:
        raise ValueError(
            f"{sheet.origin}: PyPSA's columns are mixed with {', '.join(ours)}. Use one set of "
            "names; emission coefficients may go in a file of their own (--emissions)."
        )
    return table


def _checked_names(table: Table, value: dict[str, Array], on: Array) -> tuple[str, ...]:
    """Those of the active generators. Refuses any that cannot be modelled."""
    sheet = table.sheet
    if not 0 < on.sum() <= MOST_UNITS:
        raise ValueError(f"{sheet.origin}: {on.sum():,} units; the limit is 1 to {MOST_UNITS:,}.")
    names = [name or str(k + 1) for k, name in enumerate(table.names)]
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
    return tuple(compress(names, on))


def _our_columns(table: Table, value: dict[str, Array]) -> dict[str, Array]:
    columns = {
        ours: value[name] * (value["p_nom"] if "share" in unit else 1)
        for name, (_, ours, unit) in ATTRIBUTES.items()
        if " " not in ours and name != "p_nom"
    }
    if columns["p_min"][value["p_nom"] == UNLIMITED].any():
        raise ValueError(f"{table.sheet.origin}: an infinite p_nom needs a p_min_pu of 0.")
    columns["cost_const"] *= table.column("committable", False)
    return columns


def _emissions_of_fuels(table: Table, carriers: Sheet | None, notes: Notes) -> Array | None:
    """For each generator, that of a MWh of its fuel."""
    carrier = table.column("carrier", "").tolist()
    if carriers is None or not _header(carriers, "co2_emissions")[0]:
        if any(carrier):
            notes.append(
                f"{table.sheet.origin}: no carriers.csv with co2_emissions lies beside it."
            )
        return None
    fuels = Table(carriers, "co2_emissions")
    rate_of = dict(zip(fuels.names, fuels.column("co2_emissions", 0.0), strict=True))
    if unlisted := sorted({fuel for fuel in carrier if fuel not in rate_of}):
        notes.doubt(
            f"{carriers.origin} lacks {', '.join(map(repr, unlisted))}; taken as clean. Add a row "
            "for each that emits."
        )
    return np.array([rate_of.get(fuel, 0.0) for fuel in carrier])


def _note_what_is_left_out(table: Table, idle: float, on: Array, notes: Notes) -> None:
    sheet, more = table.sheet, []
    extendable = table.column("p_nom_extendable", False).any()
    could_matter = extendable
    for name, cells in table.cells.items():
        if name in (*ATTRIBUTES, *SWITCHES, table.key, "carrier"):
            notes.see(sheet.origin, "column", name, APPLIED)
        elif (
            name == "bus" or parts.class_of("generators", name) == parts.HARMLESS or not any(cells)
        ):
            notes.see(sheet.origin, "column", name, HARMLESS)
        else:
            matters = name in parts.IN_DISPATCH or parts.class_of("generators", name) is None
            could_matter |= matters
            notes.see(sheet.origin, "column", name, IN_DOUBT if matters else NOTED, "left out")
            more.append(f"so is {name} ({size_of(cells)})")
    if idle:
        more.append(f"as in PyPSA, a stand_by_cost of {idle:g} does not count without committable")
    if not on.all():
        more.append(f"generators not active: {(~on).sum()}")
    if extendable:
        more.append("extendable generators keep their p_nom")
    text = "; ".join([f"{sheet.origin}: {LEFT_OUT}", *more]) + "."
    if could_matter or table.column("committable", False).any():
        notes.doubt(f"{text} {parts.TO_MODEL_IT}")
    else:
        notes.append(text)


def size_of(cells: list[str]) -> str:
    values = [
        float(cell.replace(",", "."))
        for cell in cells
        if re.fullmatch(r"[-+]?\d+([.,]\d*)?(e[-+]?\d+)?", cell)
    ]
    if not values:
        return some_of([*dict.fromkeys(filter(None, cells))], 3)
    return " to ".join(dict.fromkeys(f"{value:g}" for value in (min(values), max(values))))


def fitted_to_demand(plant: PlantAsRead, demands: Array, step: float, notes: Notes) -> PlantAsRead:
    """What PyPSA states only in relation to the demand: no limit, and ramps for each snapshot."""
    units, peak = plant.units, demands.max() if demands.size else 0
    unlimited = units["p_max"] > UNLIMITED / 1e3
    p_max = np.where(unlimited, 2 * peak - units["p_min"].sum().clip(max=0), units["p_max"])
    if plant.extendable and p_max.sum() < peak:
        raise ValueError(
            f"The generators have {p_max.sum():g} MW for a demand of {peak:g}, since none is "
            "built for p_nom_extendable. Set p_nom to what is built, such as PyPSA's p_nom_opt."
        )
    if step != 1 and np.isfinite([units["ramp_up"], units["ramp_down"]]).any():
        notes.append("As in PyPSA, the ramp limits hold from one period to the next.")
    ramps = {name: units[name] / step for name in ("ramp_up", "ramp_down")}
    return replace(plant, units=replace(units, columns=units.columns | ramps | {"p_max": p_max}))
