"""Files in the forms that people keep. Those in inputs/ are made up, and stand for their kinds."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
INPUTS = Path(__file__).parent / "inputs"
GOOD, LOSS = 4449.117, 4500.275
Q = {"a": "cost_quad", "b": "cost_lin", "c": "cost_const"}
L = {"c": "cost_quad", "b": "cost_lin", "a": "cost_const"}
ROWS = [
    ("Alder", 40, 260, 310, 8.2, 0.0041),
    ("Birch", 30, 210, 240, 8.9, 0.0056),
    ("Cedar", 20, 150, 150, 9.6, 0.0078),
]
HEADER = "unit,p_min,p_max,cost_const,cost_lin,cost_quad"


def least(source, demand=400, **options):
    return pytest.approx(
        cm.cheapest_dispatch(cm.load_system(source, demand, **options)).F[0], abs=5e-4
    )


def table(header=HEADER, line="{},{},{},{},{},{}", scale=(1, 1, 1, 1, 1)):
    rows = [
        (name, *(f"{v * k:g}" for v, k in zip(rest, scale, strict=True))) for name, *rest in ROWS
    ]
    return "\n".join([header, *(line.format(*row) for row in rows)]) + "\n"


def saved(folder, text, name="plant.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def with_losses(folder, **files):
    shutil.copy(INPUTS / "controls/good.csv", folder / "units.csv")
    for name, text in files.items():
        saved(folder, text, f"{name}.txt")
    return folder


PLAIN = (
    "scaled_header.csv swapped.csv greek.csv spaces_units.txt limits_pimin.csv limits_min_mw.csv"
)
PLAIN += (
    " units_row.csv transposed.csv fenced.csv matpower_form.m ramps_only.csv with_load_sheet.xlsx"
)
LOSSY = "b_other_name b_factor b_matlab b_triangle b_count_line"


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        *((name, {}, GOOD) for name in PLAIN.split()),
        *((name, {}, LOSS) for name in LOSSY.split()),
        *((name, {"columns": Q}, GOOD) for name in ("matlab_rows.txt", "gams_table.txt")),
        *((name, {"columns": L}, GOOD) for name in ("markdown.md", "letters_pimin.csv")),
        ("headerless.txt", {"columns": dict(enumerate([*Q.values(), "p_min", "p_max"], 1))}, GOOD),
        ("b0_factor", {}, 4499.236),
        ("b_per_unit", {"demand": 300}, 3454.299),
        ("pypsa_form.csv", {"demand": 300}, 2788.701),
        ("multifuel.csv", {}, 4322.36),
        ("multifuel_merged.csv", {}, 4322.36),
        ("linear.csv", {}, 9020),
    ],
)
def test_least_costs(name, options, cost):
    assert least(INPUTS / name, **options) == cost


@pytest.mark.parametrize(
    ("name", "demand", "end", "point"),
    [
        ("tied_linear.csv", 270, slice(None), [(3145, 133)]),
        ("tied_linear.csv", 350, 0, (4005, 165)),
        ("tied_quadratic.csv", 340, -1, (3866, 241.78)),
    ],
)
def test_tied_prices(name, demand, end, point):
    front = cm.exact_front(cm.load_system(INPUTS / name, demand), 5)
    np.testing.assert_allclose(front.F[end], point, atol=5e-3)
    assert front.certified.all() and not front.timed_out


def test_what_the_cells_hold():
    def read(name, demand=400):
        return cm.load_system(INPUTS / name, demand)

    assert read("mixed_cells.xlsx", 150).curves[:, 1:3].tolist() == [
        [2.125, 0.0021],
        [7.875, 0.0031],
    ]
    assert read("merged_cells.xlsx", 150).segments.tolist() == [[[20, 50], [60, 80]]] * 2
    assert read("zones_brackets.csv").units.zones == (((90, 110), (190, 225)), ((70, 85),), ())
    for name in ("b_diagonal", "loss_column.csv"):
        np.testing.assert_array_equal(read(name).B, np.diag([4e-5, 7e-5, 11e-5]))
    assert read("greek.csv").labels[1:] == ("MW", "$/h", "lb/h")
    assert read("with_load_sheet.xlsx", None).demand[:2].tolist() == [315, 330]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("b_beside/plant.csv", "loss_B.csv"),
        ("em_beside", "emissions.csv"),
        ("em_beside/units.csv", "emissions.csv"),
        ("ramps_only.csv", "previous output .* or a second hour"),
        ("linear.csv", "p_min, cost_const, cost_quad; taken as zero"),
        ("matpower_form.m", "network, start-up costs and commitment"),
    ],
)
def test_notes(name, note):
    with pytest.warns(UserWarning, match=note):
        assert len(cm.load_system(INPUTS / name, 400).notes) == 1


@pytest.mark.parametrize(
    ("name", "columns", "cause"),
    [
        ("scaled_title.csv", {}, "Table 2. Emission coefficients .all ×10⁻².' states a factor"),
        ("mixed_power.csv", {}, r"in p\.u\..*in \$/MWh"),
        ("swapped.csv", Q, r"'a \(\$/h\)' is in \$/h, but the mapping makes it cost_quad"),
        ("cubic.csv", {}, "no cubic term"),
        ("headerless.txt", {}, "--columns 1=TERM 2=TERM 3=TERM 4=TERM 5=TERM$"),
        ("same_letters.csv", {}, "--columns 4=TERM 5=TERM 6=TERM 7=TERM 8=TERM 9=TERM$"),
        ("extra_columns.csv", {}, "Bus ID, Start cost, Min up time, Outage rate: unknown"),
    ],
)
def test_refusals(name, columns, cause):
    with pytest.raises(ValueError, match=cause):
        cm.load_system(INPUTS / name, 400, columns=columns)


def test_a_refusal_gives_a_command_that_works(tmp_path, capfd):
    header = "unit,Pmin,Pmax,a (it's),b=x,c,Bus ID"
    file = saved(tmp_path, table(header.replace("b=x", "b"), "{},{},{},{},{},{},7"), "my plant.csv")
    assert main(["dispatch", str(file), "--demand", "400", "--json"]) == 2
    command = "cmotsa dispatch" + capfd.readouterr().err.partition(": cmotsa dispatch")[2]
    for term in ("cost_const", "cost_lin", "cost_quad"):
        command = command.replace("TERM", term, 1)
    assert main(shlex.split(command)[1:]) == 0
    assert json.loads(capfd.readouterr().out)["cost"] == pytest.approx(GOOD, abs=5e-4)


def scaled(last):
    return table(HEADER.replace("cost_quad", last), scale=(1, 1, 1, 1, 1e3))


FACTORS = [
    *("cost_quad (x10^-3)", "cost_quad x10-3", "cost_quad [1e-3]", "cost_quad (×0.001)"),
    *("cost_quad /1000", "c (10⁻³ $/MW²h)", "cost_quad (*10^(-3))", "cost_quad×10^−3"),
    *("cost_quad (E-3)", "cost_quad (thousandths)", "cost_quad (x 10**-3 $/MW^2 h)"),
]
MEASURES = [
    "a ($/hr),b ($/MW-h),c ($/MW^2-h)",
    "a [Rs/h],b [Rs/MWh],c [Rs/(MW)²h]",
    "a_i (€ h⁻¹),b_i (€ MW⁻¹ h⁻¹),c_i (€ MW⁻² h⁻¹)",
    "α $/h,β $/MWh,γ $/MW2h",
    "a ($),b ($/MW),c ($/MW2)",
    "a (USD per hour),b (USD per MWh),c ($/MWh^2)",
    "cost_const ($/h),cost_lin ($/h),cost_quad ($/h)",
]
LIMITS = [
    "PGmin,PGmax",
    "P_i^min,P_i^max",
    "Min,Max",
    "Minimum (MW),Maximum (MW)",
    "Pmin_MW,Pmax_MW",
]
LIMITS += ["Min output,Max output", "Lower limit,Upper limit", "Pgimin,Pgimax", "PminMW,PmaxMW"]
TURNED = "\n".join(
    ",".join(column)
    for column in zip(
        *(r.split(",") for r in scaled("cost_quad (x10^-3)").split("\n")[:-1]), strict=True
    )
)
ORDINARY = [
    *map(scaled, FACTORS),
    *(table("unit,p_min,p_max," + header) for header in MEASURES),
    *(table(HEADER.replace("p_min,p_max", header)) for header in LIMITS),
    table(HEADER.replace("const", "const (x10^3 $/h)"), scale=(1, 1, 1e-3, 1, 1)),
    table(HEADER + "\n,MW,MW,$/h,$/MWh,×10⁻³ $/MW²h", scale=(1, 1, 1, 1, 1e3)),
    table(HEADER + "\n,,,,,1e-3 *", scale=(1, 1, 1, 1, 1e3)),
    table("Unit,Pmin,Pmax,a,b,c\n-,(MW),(MW),($/h),($/MWh),($/MW2h)"),
    table("Unit,Pmin,Pmax,Cost coefficients,,\n,,,a ($/h),b ($/MWh),c ($/MW2h)"),
    table("Table 10. A 3x3 study of 10 units, 2022-10-03, 1/10/2020\n" + HEADER)
    + "Source: a made-up plant\n",
    "Table 1\n" + TURNED,
    TURNED.replace("unit", "Parameter").replace(",", "\t"),
    "\n".join(TURNED.split("\n")[1:]),
    "Parameter,Unit,1,2,3\np_min,MW,40,30,20\np_max,MW,260,210,150\na,$/h,310,240,150\nb,$/MWh,8.2,8.9,9.6\nc,$/MW2h,.0041,.0056,.0078",
    table(
        "Unit name   Min MW   Max MW   a ($/h)   b ($/MWh)   c ($/MW2h)",
        "{} Hill   {}   {}   {}   {}   {}",
    ),
    table(
        "Table gen(i,*) 'the data'\n     Pmin Pmax cost_const cost_lin cost_quad",
        "{} {} {} {} {} {}",
    )
    + ";",
    table(
        "| **Unit** | `p_min` | p\\_max | a (\\$/h) | b (\\$/MWh) | c (\\$/MW²h) "
        "|\n|:--|--:|-|-|-|-|",
        "| {} | {} | {} | {} | {} | {} |",
    ),
    table("% Pmin Pmax a ($/h) b ($/MWh) c ($/MW2h)\ndata = [", "{1} {2} {3} {4} {5}; % {0}")
    + "];",
    table("data = [ % Pmin, Pmax, cost_const, cost_lin, cost_quad", "{1}, {2}, {3}, ...\n {4}, {5}")
    + "]",
    table("# Pmin Pmax cost_const cost_lin cost_quad", "{1} {2} {3} {4} {5}"),
    table(HEADER.replace(",", " "), "{} {} {} {} {} {}").replace(".", ","),
    table("*Table 3* Plant E-3, data per unit\n" + HEADER.replace("p_max", "p_max (MW)")),
    table(HEADER.replace("quad", "quad ($/MWh)")),
    table(HEADER + ",cost_cubic", "{},{},{},{},{},{},0"),
]


@pytest.mark.parametrize("text", ORDINARY, ids=lambda text: text[:70])
def test_other_files_of_these_kinds(text, tmp_path):
    assert least(saved(tmp_path, text)) == GOOD


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (scaled("cost_quad x10^3"), "multiply or divide"),
        (scaled("cost_quad (%)"), "percent"),
        (table() + "Note: cost_quad is multiplied by 1000\n", "multiplied by 1000"),
        (table() + "all values x 1e-3\n", "all values x 1e-3"),
        (table("Costs in thousands\n" + HEADER), "in thousands"),
        (table("Unit,Pmin,Pmax,Cost (x10^-2),,\n,,,a ($/h),b ($/MWh),c ($/MW2h)"), "x10.-2"),
        (table("Limits in p.u.\nunit,p_min,p_max,a ($/h),b ($/MWh),c ($/MW2h)"), "Limits in p.u"),
        (table("unit,p_min (kW),p_max (MW),cost_const,cost_lin,cost_quad"), "kW.*MW"),
        (table("unit,p_min,p_max,a (k$/h),b ($/MWh),c ($/MW2h)"), "one unit of money"),
        (table("unit,p_min,p_max,a ($/day),b ($/MWh),c ($/MW2h)"), "one unit of time"),
        (table(HEADER.replace("const", "const ($/MW2h)")), "its name makes it cost_const"),
        (table("unit,p_min,p_max,a ($/h),b ($/MWh),d ($/MW3h)"), "no cubic term"),
        (
            table("% Pmin Pmax cost_const cost_lin cost_quad\nd = [", "{1} {2} {3} {4} {5};")
            + "];\nd(:,5) = 0;",
            "line 7.*code",
        ),
        (
            table("% Pmin Pmax cost_const cost_lin cost_quad\nd = 1e-2*[", "{1} {2} {3} {4} {5};")
            + "];",
            "1e-2",
        ),
        (table().replace("Birch,30", "Alder,200"), "overlaps"),
    ],
    ids=lambda text: text[:40],
)
def test_what_cannot_be_applied_is_quoted(text, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        cm.load_system(saved(tmp_path, text), 400)


def test_a_factor_in_a_comment_is_quoted_in_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="all values x 1e-3.* states a factor.* Put it in"):
        cm.load_system(saved(tmp_path, table() + "# all values x 1e-3\n"), 400)


def test_measures_tell_amplitudes_and_ramps_apart(tmp_path):
    header = "unit,p_min,p_max,a ($/h),b ($/MWh),c ($/MW2h),d ($/h),e (rad/MW),α (kg/h),β (kg/MWh),"
    header += "γ (kg/MW²h),η (kg/h),δ (1/MW),Ramp rate (MW/min),POZ"
    line = '{},{},{},{},{},{},1,2,3,4,5,6,0.007,1.5,"(10,50), (90,95)"'
    system = cm.load_system(saved(tmp_path, table(header, line)), 400)
    assert system.curves[0].tolist() == [310, 8.2, 0.0041, 1, 2, 40, 3, 4, 5, 6, 0.007]
    assert system.units["ramp_down"][0] == 90 and system.lower[0] == 50
    assert "10-50 of Alder reaches outside its limits" in system.notes[0]


MATRIX = [[0.52, 0.11, 0.08], [0.11, 0.61, 0.13], [0.08, 0.13, 0.74]]


def rows(between=",", end="\n", scale=1.0, start=""):
    return end.join(start + between.join(f"{b * scale:g}" for b in row) for row in MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{title}\n{rows()}"
            for title in (
                "×10⁻⁴",
                "B (x 10^-4 per MW)",
                "1e-4 *",
                "B = 0.0001 *",
                "# B, times 1e-4",
            )
        ),
        *(f"{title}\n{rows(' ')}" for title in ("B = 1e-4 *", "Loss matrix x 10^-4", "1.0e-04 *")),
        f"{rows()}\nAll values ×10⁻⁴",
        f"B = [{rows(' ', '; ')}] * 1e-4;",
        f"B = [{rows(', ', ';')}]/10000;",
        f"B = 10^-4 .* [\n{rows(' ')}\n]';",
        f"B = 1e-4 * np.array([{rows(', ', '],', start='[')}]])",
        f"B=1e-4*[{rows(' ')}];\nB0=[0 0 0];\nB00=0;",
        f"B (p.u., 100 MVA base)\n{rows(scale=1e-2)}",
        f"B x10^-2 in per unit on a base of 100 MVA\n{rows()}",
        f"3 3\n{rows(' ', scale=1e-4)}",
        "5.2e-5,1.1e-5,0.8e-5\n,6.1e-5,1.3e-5\n,,7.4e-5",
        "5.2e-5 1.1e-5 0.8e-5\n6.1e-5 1.3e-5\n7.4e-5",
        "x10^-5,Cedar,Birch,Alder\nCedar,7.4\nBirch,1.3,6.1\nAlder,0.8,1.1,5.2",
    ],
    ids=lambda text: text[:40],
)
def test_loss_matrices(text, tmp_path):
    assert least(with_losses(tmp_path, B_coefficients=text)) == LOSS


@pytest.mark.parametrize(
    "text",
    [
        "B0 = 1e-3*[-0.39 -0.13 0.21];",
        "x10^-3\n-0.39\n-0.13\n0.21",
        "B0 (x10^-3),-0.39,-0.13,0.21",
        "B0 = 1e-3 * -0.39 -0.13 0.21",
    ],
)
def test_loss_vectors_and_constants(text, tmp_path):
    folder = with_losses(
        tmp_path, B=f"p.u. on 100 MVA\n{rows(scale=1e-2)}", B0=text, B00="B00 = 5.6e-3"
    )
    system = cm.load_system(folder, 400)
    np.testing.assert_allclose([*system.B0, system.B00], [-39e-5, -13e-5, 21e-5, 0.56])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"B x 10^4\n{rows()}", "'B x 10.4' does not tell"),
        (f"B in p.u.\n{rows(scale=1e-2)}", "state the base"),
        (f"B (1/kW)\n{rows(scale=1e-4)}", "is for kW"),
        (f"B = [{rows(' ')}];\nB = B/100;", "line 4"),
        (f"1e-4\n{rows()}", "wrong size"),
        ("5e-5,1e-5,-1e-5", "cut short"),
    ],
)
def test_doubtful_loss_matrices(text, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        cm.load_system(with_losses(tmp_path, B=text), 400)


def test_merged_headings_and_a_sheet_of_emissions(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Made-up plant"],
        ["Unit", "Limits (MW)", None, "Cost"],
        [None, "Min", "Max", "const", "lin", "quad"],
        *ROWS,
    ):
        book.active.append(row)
    for area in ("A1:F1", "A2:A3", "B2:C2", "D2:F2"):
        book.active.merge_cells(area)
    second = book.create_sheet("Emissions")
    for row in (
        ["Unit", "×10⁻²"],
        [None, "α (kg/h)", "β (kg/MWh)"],
        ["Cedar", 3, 30],
        ["Alder", 1, 10],
        ["Birch", 2, 20],
    ):
        second.append(row)
    for area in ("A1:A2", "B1:C1"):
        second.merge_cells(area)
    book.save(tmp_path / "plant.xlsx")
    assert least(tmp_path / "plant.xlsx") == GOOD
    system = cm.load_system(tmp_path / "plant.xlsx", 400)
    np.testing.assert_allclose(system.curves[:, 6:8], [[0.01, 0.1], [0.02, 0.2], [0.03, 0.3]])


def test_doubts_stand_beside_verdicts(tmp_path, capfd):
    folder = with_losses(tmp_path, B=rows(scale=1e-4), B0="-0.39,-0.13,0.21")
    saved(folder, scaled("cost_quad"), "units.csv")
    for command in (["audit", "--cost", "4449"], ["dispatch"], ["check"]):
        assert main([*command, str(folder), "--demand", "400", "--json"]) == 0
        dwarfs, negative = json.loads(capfd.readouterr().out)["notes"]
        assert "cost_quad dwarfs" in dwarfs and "loss is negative" in negative
    assert "Doubt: The loss is negative" in str(cm.audit(cm.load_system(folder, 400), cost=4449))
    for name in cm.bundled_systems() | cm.bundled_systems(days=True):
        assert cm.load_system(name).notes == ()


def test_check_shows_each_column(capfd):
    assert main(["check", str(INPUTS / "scaled_header.csv")]) == 0
    last = "cost_quad (×10⁻³ $/MW²h) cost_quad 0.001 $/MW^2h"
    assert last in " ".join(capfd.readouterr().out.split())


def test_a_turned_table_keeps_to_the_limit(tmp_path):
    for count in (5000, 5001):
        file = saved(tmp_path, "\n".join(name + ",5" * count for name in ("p_max", "cost_lin")))
        if count == 5000:
            assert cm.load_system(file, 400).n_var == 5000
    with pytest.raises(ValueError, match="5,000"):
        cm.load_system(file, 400)


HOURS = [
    "hour,demand\n1,300\n2,350\n3,400",
    "Hour;Load (kW)\n0;300000\n1;350000\n2;400000",
    "Hour,1,2,3\nLoad (MW),300,350,400",
    "time,demand (x10^2 MW)\n23:00,3\n00:00,3.5\n01:00,4",
    "time,load\n11 AM,300\n12 PM,350\n1 PM,400",
    "timestamp,demand\n2026-03-29T01:00+01:00,300\n2026-03-29T03:00+02:00,350\n2026-03-29T04:00+02:00,400",
    "time,demand\n01/02/2026 23:00,300\n01/03/2026 00:00,350\n01/03/2026 01:00,400",
    "date,hour,demand\n2026-01-01,23,300\n2026-01-01,24,350\n2026-01-02,1,400",
    "| Hour | Demand |\n|---|---|\n| 00:00-01:00 | 300 |\n| 01:00-02:00 | 350 |\n| 02:00-03:00 | "
    "400 |",
    "Hour,Load,Hour,Load\n1,300,3,400\n2,350",
    "A load curve\nhour,demand\n,MW\n1,300\n2,350\n3,400",
    "   load\nt1  300\nt2  350\nt3  400",
    "Pd = [300 350 400];",
    "demand\n300\n350\n400",
    "300\n350\n400",
    "1 300\n2 350\n3 400",
]


@pytest.mark.parametrize("text", HOURS, ids=lambda text: text[:40])
def test_tables_of_hours(text, tmp_path):
    day = cm.load_system(INPUTS / "ramps_only.csv", saved(tmp_path, text))
    assert day.demand.tolist() == [300, 350, 400] and not day.notes


def test_hours_in_a_frame_and_a_workbook(tmp_path):
    hours = pd.date_range("2026-01-01 23:00", periods=3, freq="h")
    frame = pd.DataFrame({"demand": [300, 350, 400], "Wind": [5, 6, 7], "PV": 1.5}, hours)
    frame.to_excel(tmp_path / "day.xlsx")
    frame.set_axis(hours.time).rename_axis("time").to_excel(tmp_path / "clock.xlsx")
    for source in (frame, tmp_path / "day.xlsx", tmp_path / "clock.xlsx"):
        assert cm.load_system(INPUTS / "ramps_only.csv", source).least.tolist() == [
            293.5,
            342.5,
            391.5,
        ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hour,demand\n1,300\n2,350\n4,400", "row 4.*hour missing"),
        ("hour,demand\n1,300\n2,350\n2,400", "row 4.*repeats"),
        ("time,demand\n00:00,300\n00:30,350\n01:15,350", "row 4.*uneven step"),
        ("time,demand\n2026-01-01 23:00,300\n2026-01-03 00:00,350", "hour missing"),
        ("date,demand\n2026-01-01,300\n2026-01-02,350", "hour missing"),
        ("hour,demand\n1,300\n,350", "row 3.*not an hour"),
        ("hour,demand\n1,300\n2,", "row 3.*empty"),
        ("hour,demand,hydro\n1,300,5\n2,350,5", "unknown column hydro"),
        ("hour,demand,wind (p.u.)\n1,300,0.5\n2,350,0.5", "is in p.u."),
        ("hour,demand,solar\n1,300,0\n2,350,-1", "hour 2 is negative"),
    ],
)
def test_bad_hours(text, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        cm.load_system(INPUTS / "ramps_only.csv", saved(tmp_path, text))
