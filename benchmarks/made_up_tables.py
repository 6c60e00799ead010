"""Seeded tables whose meaning is known, for the readers' tests and for `earlier_releases.py`."""

import csv
import io
from dataclasses import dataclass, field

import numpy as np

NAMES = [
    *("Total Quay", "All Saints", "Sum Valley", "Sumner", "Totale Nord", "Gesamtwerk Ost"),
    *("Mean Creek", "North", "Süd", "Plant 7", "Hydro 1", "Alder", "Birch", "Coal C", "Elm"),
]
TOTALS = [
    *("Total", "TOTAL", "Total (MW)", "Grand Total", "Total installed", "Sum", "All units"),
    *("Summe", "Gesamt", "Totaal", "Razem", "Итого", "合计", "Toplam", "Fleet"),
]
SUBTOTALS = ["{} Total", "Total {}", "{} Ergebnis", "Subtotal", "{} итог", "Sous-total {}"]
TITLES = [
    "Test system with 30 buses and 6 units",
    "Table 3. Our plant",
    "Fleet of 2024, north; south",
    "# 1 2 3",
    "# coal units of the north",
    "# a; b; c; d; e; f; g",
    "# see notes 4, 5, 6 and 7",
]
PLACES = ["Bus", "Node", "zone", "Knoten", "Barra", "IdBar", "Węzeł"]
PLAIN = ("plain units", "plain zones")
KINDS = (*PLAIN, "total", "subtotals", "title", "decimal commas", "total load", "loads by place")


@dataclass
class Case:
    kind: str
    is_round: bool
    units: list  # rows of cells, the header first
    limits: list  # of the true units
    day: list = field(default_factory=list)
    demand: list = field(default_factory=list)  # the true one, by period
    columns: dict = field(default_factory=dict)
    mark: str = ","
    has_decimal_commas: bool = False
    title: str = ""
    cause: str = ""  # what a refusal must speak of, as a pattern; empty if none is in order

    def write(self, folder):
        """Gives the arguments and the options of `load_system`."""
        folder.mkdir(parents=True)
        for name, rows in (("units", self.units), ("day", self.day)):
            if rows:
                (folder / f"{name}.csv").write_text(self._text(rows), encoding="utf-8")
        demand = str(folder / "day.csv") if self.day else self.demand[0]
        return [str(folder / "units.csv"), demand], {"columns": self.columns or None}

    def is_read_as(self, limits, demand):
        """Whether these are its units' upper limits and its demands."""
        pairs = ((limits, self.limits), (demand, self.demand))
        return all(np.shape(a) == np.shape(b) and np.allclose(a, b) for a, b in pairs)

    def _text(self, rows):
        buffer, decimal = io.StringIO(), "," if self.has_decimal_commas else "."
        for row in rows:
            cells = [c if isinstance(c, str) else f"{c:.8g}".replace(".", decimal) for c in row]
            csv.writer(buffer, delimiter=self.mark, lineterminator="\n").writerow(cells)
        return f"{self.title}\n{buffer.getvalue()}" if self.title else buffer.getvalue()


def made_up(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    is_round, count = bool(rng.integers(2)) and kind != "decimal commas", rng.integers(2, 8)
    if kind == "subtotals":
        count = rng.integers(4, 9)
    if is_round:
        p_min, p_max = 10.0 * rng.integers(0, 5, count), 50.0 * rng.integers(2, 11, count)
        prices = 5.0 * rng.integers(2, 12, count)
    else:
        p_min, p_max = rng.uniform(5, 45, count).round(1), rng.uniform(100, 500, count).round(1)
        prices = rng.uniform(10, 60, count).round(2)
    names = rng.choice(NAMES, count, replace=False).tolist()
    rows = [*map(list, zip(names, p_min, p_max, prices, strict=True))]
    case = Case(kind, is_round, [["unit", "p_min", "p_max", "cost_lin"], *rows], p_max.tolist())
    case.demand, case.mark = [float(round(0.6 * p_max.sum()))], str(rng.choice([",", ";", "\t"]))
    _MAKERS[kind](case, rng)
    if rng.random() < 0.3:  # without p_min, one column fewer can show a total
        place = case.units[0].index("p_min")
        case.units = [row[:place] + row[place + 1 :] for row in case.units]
    return case


def _summed(rows, rng):
    p_min, p_max, prices = np.array([row[-3:] for row in rows]).T
    price = [prices.sum(), prices.mean().round(2), "", 0.0][rng.integers(4)]
    return [p_min.sum(), p_max.sum(), price]


def _total(case, rng):
    row = [str(rng.choice(TOTALS)), *_summed(case.units[1:], rng)]
    case.units.insert(rng.choice([1, len(case.units)]), row)
    case.cause = "total"


def _subtotals(case, rng):
    header, *rows = case.units
    form, as_in_excel, half = str(rng.choice(SUBTOTALS)), rng.random() < 0.5, len(rows) // 2
    case.units, state = [["Fuel", *header]], rng.integers(2**32)
    for fuel, group in (("Lignite", rows[:half]), ("Gas", rows[half:])):
        labels = [form.format(fuel), ""] if as_in_excel else [fuel, form.format(fuel)]
        case.units += [[fuel, *row] for row in group]
        case.units.append([*labels, *_summed(group, np.random.default_rng(state))])
    if rng.random() < 0.5:
        labels = ["Grand Total", ""] if as_in_excel else ["", "Grand Total"]
        case.units.append([*labels, *_summed(rows, np.random.default_rng(state))])
    case.cause = "total"


def _title(case, rng):
    case.title = str(rng.choice(TITLES))


def _loads(case, rng, zones, periods):
    """By zone and period, and of one shape or of many."""
    shapes = rng.uniform(0.7, 1, (rng.choice([1, zones]), periods))
    shares = rng.integers(1, 6, zones) if case.is_round else rng.uniform(1, 5, zones)
    loads = shapes * (0.85 * sum(case.limits) * shares / shares.sum())[:, None]
    return np.maximum(loads.round(-1), 10) if case.is_round else loads.round(1)


def _plain_zones(case, rng):
    loads = _loads(case, rng, rng.integers(2, 5), rng.choice([3, 6, 24]))
    case.day = [["hour", *rng.choice(NAMES, len(loads), replace=False).tolist()]]
    case.day += [[hour, *row] for hour, row in enumerate(loads.T, start=1)]
    case.demand, case.columns = loads.sum(axis=0).tolist(), {"*": "demand"}


def _total_load(case, rng):
    _plain_zones(case, rng)
    markup = rng.choice([1, 1, 1.03])  # it may count the losses too
    case.day[0].append(str(rng.choice([*TOTALS, "Total Consumption"])))
    for row, demand in zip(case.day[1:], case.demand, strict=True):
        row.append(round(markup * demand, 1))
    case.cause = "total|Impossible demand"


def _decimal_commas(case, rng):
    case.has_decimal_commas, case.mark = True, str(rng.choice([";", "\t"]))
    case.demand = _loads(case, rng, 1, rng.choice([3, 24]))[0].tolist()
    columns = [{"demand": case.demand}, {"hour": range(1, len(case.demand) + 1)}]
    columns.append({"wind": rng.uniform(1, 9, len(case.demand)).round(1)})
    table = columns[0] | columns[rng.integers(3)]
    case.day = [[*table], *map(list, zip(*table.values(), strict=True))]


def _loads_by_place(case, rng):
    loads = _loads(case, rng, rng.integers(2, 6), 1)[:, 0]
    header, are_numbered = str(rng.choice(PLACES)), rng.random() < 0.5
    places = range(1, len(loads) + 1) if are_numbered else NAMES[-len(loads) :]
    case.day = [[header, "demand"], *map(list, zip(places, loads, strict=True))]
    case.demand, case.cause = [loads.sum()], f"{header}|Impossible demand"
    if are_numbered and rng.random() < 0.5:  # as a user answers an unknown column
        case.columns = {header: "ignore"}


_MAKERS = {
    "plain units": lambda case, rng: None,
    "plain zones": _plain_zones,
    "total": _total,
    "subtotals": _subtotals,
    "title": _title,
    "decimal commas": _decimal_commas,
    "total load": _total_load,
    "loads by place": _loads_by_place,
}
