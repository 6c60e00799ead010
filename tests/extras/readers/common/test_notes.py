"""Nothing that a file states is dropped in silence."""

import json
import shlex

import numpy as np
import openpyxl
import pytest
from meaningless import merit_order
from openpyxl.comments import Comment
from openpyxl.styles import Font
from oracles import seeds

import cmotsa_lib as cm
from cmotsa_lib.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HEAD = "unit,p_min,p_max,cost_const,cost_lin,cost_quad"
TWO = f"{HEAD}\nAsh,0,300,0,20,0\nElm,0,300,0,50,0\n"
RAMPED = f"{HEAD},{{}},p_prev\nAsh,0,300,0,20,0,{{}},100\nElm,0,300,0,50,0,{{}},100\n"
CASE = """function mpc = tiny
mpc.bus = [1 3 {load} 0 {shunt} 0 1 1 0 110 1 1.1 0.9];
mpc.gen = [
1 0 0 0 0 1 100 1 {limits} 0 0 0 0 0 0 0 0 {ramp} 0 0;
1 0 0 0 0 1 100 1 300 0 0 0 0 0 0 0 0 0 0 0 0;
];
mpc.gencost = [2 0 0 2 {price} 0; 2 0 0 2 {other} 0];
{more}"""
GENERATORS = "name,p_nom,marginal_cost\nAsh,300,20\nElm,300,50\n"
SNAPSHOTS = ",snapshot,objective,stores,generators\n0,2024-01-01 00:00:00,{0},{0},{0}\n"
SNAPSHOTS += "1,2024-01-01 03:00:00,{1},{1},{1}\n"


def case(**changes):
    usual = dict(load=200, shunt=0, limits="300 0", ramp=0, price=20, other=50, more="")
    return CASE.format(**usual | changes)


def load(folder, files, demand=None, **options):
    """`files` is the text of a table of units, or maps names to texts."""
    files = {"units.csv": files} if isinstance(files, str) else files
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return cm.load_system(folder, demand, **options)


def cost(system):
    return pytest.approx(cm.cheapest_dispatch(system).F[0])


@pytest.mark.parametrize(
    ("files", "demand", "least"),
    [
        ("unit,p_max,Cost per MWh\nAsh,300,20\nElm,300,50", 200, 4000),
        ("unit,p_max,cp1_eur_per_mw,co2_t_per_MWh\nAsh,300,20,1\nElm,300,50,0.4", 200, 4000),
        ("unit,p_max,cost_const,cost_lin\nAsh,300,$420,$20\nElm,300,$0,$50", 200, 4420),
        (
            "unit,block,Pmin,Pmax,Marginal cost\nAsh,1,0,100,20\nAsh,2,100,200,40\nElm,1,0,300,45",
            200,
            6000,
        ),
        ("unit,p_min,p_max,cost_lin\nAsh,50,100,10\nAsh,100,150,30\nAsh,150,200,20", 180, 3100),
        (RAMPED.format("Ramp (MW/10min)", 10, 50), 200, 5200),
        (RAMPED.format("Ramp (MW per 30 minutes)", 30, 150), 200, 5200),
        (TWO.replace("Elm", "# Old,0,300,0,10,0\nElm"), 200, 4000),
        (TWO.replace("Elm", "#3,0,300,0,10,0\nElm"), 200, 4000),
        (TWO.replace("Ash", "#1").replace("Elm", "#2"), 400, 11000),
        ({"case.m": case(load=0, limits="0 -100", price=60, other=20)}, None, -4000),
        ({"generators.csv": "name,p_nom,marginal_cost,stand_by_cost\nA,300,20,500"}, 200, 4000),
        ({"generators.csv": "name,p_nom,stand_by_cost,committable\nA,300,500,True"}, 200, 500),
        ({"generators.csv": "name,p_nom,marginal_cost\nA,300,20\nShed,inf,900"}, 310, 15000),
        (
            {"generators.csv": GENERATORS, "loads-p_set.csv": ",North,South\n0,100,50\n1,200,150"},
            None,
            11500,
        ),
        (
            {
                "generators.csv": GENERATORS,
                "loads-p_set.csv": ",demand\n0,100\n1,200",
                "snapshots.csv": SNAPSHOTS.format(3, 3),
            },
            None,
            18000,
        ),
        (
            {
                "generators.csv": GENERATORS,
                "loads-p_set.csv": ",a,b\n0,100,9\n1,200,9",
                "loads.csv": "name,p_set,active\na,7,True\nb,0,False\nc,50,True",
            },
            None,
            8000,
        ),
        # PyPSA's ramps are for a snapshot, however long it is: Ash climbs 30 MW.
        (
            {
                "generators.csv": GENERATORS.replace("cost", "cost,ramp_limit_up").replace(
                    "20", "20,0.1"
                ),
                "loads-p_set.csv": ",a\n0,100\n1,200",
                "snapshots.csv": SNAPSHOTS.format(3, 3),
            },
            None,
            3 * (2000 + 2600 + 3500),
        ),
    ],
)
def test_what_is_applied(files, demand, least, tmp_path):
    assert cost(load(tmp_path, files, demand)) == least


@pytest.mark.parametrize(
    ("files", "note"),
    [
        (TWO + "# Old,0,300,0,10,0", "'# Old,0,300,0,10,0' is commented out"),
        (TWO.replace("Ash,0", "Ash,0.4").replace("Elm,0", "Elm,0.5"), "minima.*like shares"),
        (TWO + "A reserve of 50 MW is kept", "'A reserve of 50 MW is kept' was not used"),
        (f"{HEAD}\nAsh,0,100,0,20,0\nAsh,100,300,0,40,0", "paid on its whole output"),
        ({"case.m": case(shunt=50)}, "shunt load of 50 MW"),
        ({"case.m": case(ramp=30)}, "RAMP_30.*ramps of 30"),
        ({"case.m": case(more="mpc.reserves.req = 150;")}, "reserves.req.*150"),
        ({"case.m": case(more="mpc.dcline = [1 2 1 10 9];")}, "dcline.*1 2 1 10 9"),
        ({"generators.csv": "name,p_nom,e_sum_max\nA,300,900"}, r"e_sum_max \(900\)"),
        (
            {"generators.csv": GENERATORS, "global_constraints.csv": "name,constant\nco2,700"},
            "global_constraints.csv.*co2.*700",
        ),
        (
            {"generators.csv": GENERATORS, "storage_units.csv": "name,p_nom\nDam,80"},
            "storage_units.csv.*80",
        ),
        (
            {"generators.csv": GENERATORS, "generators-p_max_pu.csv": ",Ash\n0,0.2\n1,0.7"},
            "availability of Ash: 0.2 to 0.7",
        ),
        ({"units.csv": TWO, "reserve.json": "{}"}, "reserve.json"),
    ],
)
def test_what_is_noted(files, note, tmp_path):
    with pytest.warns(UserWarning, match=note):
        load(tmp_path, files, 200)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (f"{HEAD},Fuel ($/MWh)\nAsh,0,300,0,2,0,40", r"Fuel \(\$/MWh\).*fuel prices"),
        ("Unit,Pmax,cost_lin (MBtu/MWh),Fuel ($/MBtu)\nAsh,300,8,4", "fuel prices"),
        ("heat rate equation,Pmax,cost_lin\n8P,300,4\n10P,300,2", "heat rate equation.*equations"),
        ("Ramp rates in MW/min\n" + RAMPED.format("ramp", 1, 5), "'Ramp rates in MW/min'"),
        ("Minimum output in % of capacity\n" + TWO, "in % of capacity"),
        ("Costs in k$/h\n" + TWO.replace("const", "const ($/h)"), r"states k\$/h"),
        (TWO.replace("p_max", "p_max (kVA)"), "'kVA'"),
        ("Type,Units,p_max,cost_lin\nCoal,3,100,20\nGas,2,150,50", "may count the units"),
        (TWO.replace("Ash", "Total,0,400,0,35,0\nAsh"), "'Total' looks like a row of totals"),
        (f"{HEAD},Status\nAsh,0,300,0,20,0,off\nElm,0,300,0,50,0,on", "Status: unknown"),
        (
            "   p_min  p_max  cost_const  cost_lin  ramp\n"
            "G1 0      300    10          30        80\n"
            "G2 0      300                20        70",
            "row 3.*blank cell",
        ),
        ({"m.gms": "Table d(g,*)\n   b Pmax\ng1 20 300\nVariable P(g), z;\n"}, "GAMS program"),
        ({"case.json": '{"demand": [200, 250]}'}, "is JSON"),
        ({"case.m": case(more="[PQ, PV] = idx_bus;")}, r"line 8: '\[PQ, PV\] = idx_bus;' is code"),
        (
            {
                "generators.csv": GENERATORS,
                "loads-p_set.csv": ",a\n0,1\n1,2",
                "snapshots.csv": SNAPSHOTS.format(3, 2),
            },
            "weights are uneven",
        ),
    ],
)
def test_what_is_refused(files, cause, tmp_path):
    with pytest.raises(ValueError, match=cause) as refusal:
        load(tmp_path, files, None if "snapshots.csv" in files else 200)
    assert "*=ignore" not in str(refusal.value)  # that advice would give a wrong answer


def test_a_mapping_that_fits_no_table(tmp_path):
    with pytest.raises(ValueError, match="the mapping names 'hydro', which is no column"):
        load(tmp_path, {"units.csv": TWO, "day.csv": "load\n1\n2"}, columns={"hydro": "ignore"})


def test_a_refusal_of_the_hours_gives_a_command_that_works(tmp_path, capfd):
    with pytest.raises(ValueError, match="unknown column North, South") as refusal:
        load(tmp_path, {"units.csv": TWO, "day.csv": "hour,North,South\n1,100,50\n2,200,150"})
    command = str(refusal.value).partition(": cmotsa check")[2].replace("TERM", "demand")
    assert main(["dispatch", *shlex.split(command), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["cost"] == pytest.approx(11500)


@pytest.mark.parametrize(
    ("change", "quoted"),
    [
        ({"number_format": "0%"}, "shows 40%"),
        ({"number_format": '0.0 "kVA"'}, "kVA"),
        ({"font": Font(strike=True)}, "B2 is struck through"),
        ({"comment": Comment("Only 150 MW in summer", "")}, "150 MW in summer"),
    ],
)
def test_what_a_cell_shows(change, quoted, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEAD.split(","))
    book.active.append(["Ash", 0.4, 3, 0, 20, 0])
    for name, value in change.items():
        setattr(book.active["B2"], name, value)
    book.save(tmp_path / "units.xlsx")
    assert quoted in said(lambda: cm.load_system(tmp_path, 2))[1]


def said(loader):
    try:
        system = loader()
    except ValueError as refusal:
        return None, str(refusal)
    return system, " ".join(system.notes)


def test_check_shows_the_account(tmp_path, capfd):
    units = f"Our plant\n{HEAD},bus,x1\nAsh,0,300,0,20,0,7,1\n# Old,0,300,0,10,0,7,1"
    load(tmp_path, {"units.csv": units, "day.csv": "load\n1\n2"}, columns={"x1": "ignore"})
    assert main(["check", str(tmp_path), "--columns", "x1=ignore", "--json"]) == 0
    states = {
        item["text"][:5]: item["state"] for item in json.loads(capfd.readouterr().out)["account"]
    }
    expected = {"Our p": "harmless", "bus": "harmless", "x1": "ignored", "# Old": "noted"}
    states.pop("day")
    assert (
        states == dict.fromkeys([h[:5] for h in (*HEAD.split(","), "load")], "applied") | expected
    )


@pytest.mark.parametrize("seed", seeds(120))
def test_one_more_thing_changes_the_answer_rightly_or_is_quoted(seed, tmp_path):
    rng = np.random.default_rng(seed)
    p_max, prices = rng.integers(200, 400, 3), rng.permutation([20.0, 35, 50])
    demands, amount = rng.integers(200, 500, 4), str(rng.integers(11, 99))
    units = [
        ["unit", "p_max (MW)", "cost_lin"],
        *([n, p, c] for n, p, c in zip("ABC", p_max, prices, strict=True)),
    ]
    hours = [["hour", "demand"], *([t + 1, d] for t, d in enumerate(demands))]
    files, right = {"units.csv": units, "day.csv": hours}, None
    table, kind = [units, hours][rng.integers(2)], seed % 8
    if kind == 0:  # a column of amounts
        thing = str(
            rng.choice(["Fuel", "Derate", "Count", "Tax ($/MWh)", "Hydro", "Type", "Source"])
        )
        cell = rng.choice(["{}", "{} MW", "{}%", "${}", "{}P"]).format(amount)
        for k, row in enumerate(table):
            row.append(cell if k else thing)
    elif kind == 1:  # a title or a footnote
        lines = [
            "Values in kVA",
            "In % of peak",
            f"Reduced by {amount} MW",
            "Rates per day",
            "In GJ/h",
            f"Times {amount}",
        ]
        thing = str(rng.choice(lines))
        table.insert(rng.choice([0, len(table)]), [thing])
    elif kind == 2:  # a bracket
        thing = str(
            rng.choice(
                [
                    "kWp",
                    "MVA",
                    "mph",
                    "W/m2",
                    "%",
                    "capacity factor",
                    "BTU",
                    f"{amount} units",
                ]
            )
        )
        table[0][1] = f"{table[0][1].split()[0]} ({thing})"
    elif kind == 3:  # a row that is no unit
        thing = str(rng.choice(["# Old", "Total", "% Spare", "Average", "// Gone"]))
        units.insert(rng.integers(1, 5), [thing, amount, 1])
    elif kind == 4:
        thing = str(rng.choice(["storage.csv", "limits.xlsx", "reserve.txt", "costs.json"]))
        files[thing] = [["a", "b"], [amount, 1]]
    elif kind == 5:  # another unit of power
        thing, factor = [("kW", 1e3), ("GW", 1e-3), ("kWac", 1e3)][rng.integers(3)]
        hours[:] = [
            ["hour", f"demand ({thing})"],
            *([t + 1, f"{d * factor:.4f}"] for t, d in enumerate(demands)),
        ]
        right = merit_order(p_max, prices, demands)
    else:  # a time, in a column or in a header
        minutes = rng.choice([5, 15, 30, 180])
        right, thing = merit_order(p_max, prices, demands, minutes / 60), "never quoted"
        hours[0][0] = (
            rng.choice(["When", "t0", "Zeit", "ts_utc"]) if kind == 6 else f"Slot ({minutes} min)"
        )
        for t, row in enumerate(hours[1:] if kind == 6 else []):
            row[0] = f"2024-05-06 {t * minutes // 60:02}:{t * minutes % 60:02}"
    texts = {
        name: "\n".join(",".join(map(str, row)) for row in rows) for name, rows in files.items()
    }
    system, text = said(lambda: load(tmp_path, texts))
    assert thing in text or (system and right and cost(system) == right), (texts, text)
