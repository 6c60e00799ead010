"""Clean files with one more thing in them that carries no meaning, and their least cost by hand."""

import numpy as np

UNIT_COLUMNS = [
    ("status", ["Operating"]), ("Status", ["on"]), ("status", ["In Betrieb"]), ("active", ["yes"]),
    ("In service", ["TRUE"]), ("online", ["1"]), ("Status", ["OP", "Operating", "Running"]),
    ("Availability class", ["high", "medium"]), ("Service", ["Baseload", "Peaking"]),
    ("Service area", ["North", "South"]), ("Reactive support", ["yes", "no"]),
    ("Commitment", ["must-run", "economic"]), ("voltage", ["400 kV", "132 kV"]),
    ("Voltage (kV)", ["400", "132"]), ("Frequency", ["50 Hz"]), ("Turbine", ["9FA", "7F", "V94.2"]),
    ("Rating", ["250 MVA", "300 MVA"]), ("Built", ["1990s", "2000s"]), ("Year", ["1998", "2011"]),
    ("Commissioned", ["2019-05-01", "2001-11-30"]), ("Distance", ["12 km", "40 km"]),
    ("type", ["4", "7", "9"]), ("owner", ["112", "305"]), ("source", ["2019", "2021"]),
    ("fuel", ["coal", "gas"]), ("fuel", ["2", "5"]), ("bus", ["101", "207"]),
    ("Bus ID", ["7", "12"]), ("Plant code", ["6041", "6002"]), ("zone", ["North", "South"]),
    ("plant", ["Riverside"]), ("Latitude", ["52.1", "48.3"]), ("Phase", ["1st", "2nd"]),
    ("notes", ["Overhauled in 2021", "2 boilers", ""]), ("CHP", ["yes", "no"]),
    ("Country", ["NO", "SE"]), ("Cooling", ["air", "water"]), ("Plants", ["East", "West"]),
]  # fmt: skip
HOUR_COLUMNS = [
    ("month", ["May"]), ("Month", ["5"]), ("year", ["2024"]), ("day", ["Monday"]),
    ("weekday", ["Mon"]), ("season", ["spring"]), ("period", ["night", "night", "peak", "peak"]),
    ("tariff", ["T1", "T2"]), ("Time zone", ["UTC+01:00"]), ("updated", ["2024-06-01 12:30"]),
    ("read at", ["00:03", "01:17", "02:02", "03:41"]), ("source", ["15-min meter"]),
    ("Meter", ["12-3a"]), ("quality", ["ok", "estimated"]), ("Temperature", ["11.5", "12.25"]),
    ("Temp (°C)", ["11", "12"]), ("Region", ["North"]), ("sun", ["no", "yes"]),
    ("Holiday", ["0"]), ("step", ["first", "next"]), ("currency", ["EUR"]),
]  # fmt: skip
BRACKETS = [
    "b", "i", "est.", "net", "2024", "see note 3", "installed capacity", "recent", "as of May 2024",
    "normal operation", "incl. 5% margin", "ISO", "summer/winter", "at 15 °C", "rev. 2", "w/o tax",
]  # fmt: skip
TITLES = [
    "# Gas at 3.5 $/MMBtu is already included", "Fuel prices in $/MMBtu are already included",
    "Ramp rates in MW/min are on another sheet", "Emissions in kg/h are listed elsewhere",
    "Heat rates in Btu/kWh were used", "Efficiency in % is in the appendix",
    "Reactive limits in MVAr are not shown", "Start-up costs in k$ are left out",
    "A fleet for 50 thousand homes", "Data for a power factor of 0.85", "Table 3. Our plant",
    "[1] Source: a made-up plant", "Variable costs of the plant; 2024", "Read from 15-min meters",
    "Hourly values averaged from 15-minute readings", "A 10-minute reserve is kept elsewhere",
    "Updated every 5 minutes", "Wind speeds in m/s are not needed", "Peak 1.2 GW in the region",
    "Household tariff 0.31 $/kWh", "Transformer ratings (kVA) are in Table 4",
]  # fmt: skip
NAMES = [["#1", "#2", "Peaker"], ["Alder", "Birch", "#3"], ["Summit", "Allen", "TotalGas"]]


def merit_order(p_max, prices, demands, step=1.0):
    order = np.argsort(prices)
    filled = [np.diff(np.minimum(np.r_[0, p_max[order].cumsum()], d)) for d in demands]
    return step * (np.array(filled) @ prices[order]).sum()


def files_and_cost(seed):
    """The texts by file name, the demand (None for the day's), the cost, and what was added."""
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    p_max, prices = rng.integers(200, 400, 3), rng.permutation([20.0, 35, 50])
    demands = rng.integers(200, 500, 4)
    units = [["unit", "p_min", "p_max", "cost_const", "cost_lin", "cost_quad"]]
    units += [[n, 0, p, 0, c, 0] for n, p, c in zip("ABC", p_max, prices, strict=True)]
    times = pick([[1, 2, 3, 4], [f"2024-05-06 0{t}:00" for t in range(4)]])
    hours = [["hour", "demand"], *map(list, zip(times, demands, strict=True))]
    kind, of_hours = seed % 7, seed % 7 in (2, 4) or (seed % 7 == 3 and rng.random() < 0.3)
    table = hours if of_hours else units
    if kind in (0, 1, 2):
        thing, values = pick(HOUR_COLUMNS if of_hours else UNIT_COLUMNS)
        place = rng.integers(len(table[0]) + 1)
        for k, row in enumerate(table):
            row.insert(place, values[(k - 1) % len(values)] if k else thing)
    elif kind == 3:
        thing, place = pick(BRACKETS), rng.integers(1, len(table[0]))
        unit = pick(["", "MW, ", "MW "]) if table[0][place] in ("p_max", "demand") else ""
        table[0][place] += f" ({unit}{thing})"
    elif kind in (4, 5):
        table.insert(pick([0, len(table)]), [thing := pick(TITLES)])
    elif rng.random() < 0.5:
        for row, name in zip(units[1:], thing := pick(NAMES), strict=True):
            row[0] = name
    else:
        thing = pick(["No", "No.", "ID", "S.No", "Index"])
        for k, row in enumerate(units):
            row.insert(1, k or thing)
        units[0][0] = pick(["unit", "fuel", "type"])
    tables = {"units.csv": units} | ({"day.csv": hours} if of_hours else {})
    mark = pick(",;\t")

    def line(row):
        return mark.join(f'"{cell}"' if mark in str(cell) else str(cell) for cell in row)

    texts = {name: "\n".join(map(line, rows)) for name, rows in tables.items()}
    wanted = demands if of_hours else demands[:1]
    return texts, None if of_hours else int(demands[0]), merit_order(p_max, prices, wanted), thing
