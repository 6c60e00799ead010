"""No guess changes a plain table: what is written is read back. Right costs are by hand."""

import numpy as np
import pytest

import cmotsa_lib as cm

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNITS = "unit,p_min,p_max,cost_lin|A,0,300,10|B,0,900,30"
SUM = "--columns *=demand"
FIVE = {1: "cost_quad", 2: "cost_lin", 3: "cost_const", 4: "p_min", 5: "p_max"}
NAMES = [
    *("Total Quay", "All Saints", "Sum Valley", "Sumner", "Totale Nord", "Gesamtwerk Ost"),
    *("Mean Creek", "RTO West", "North", "Süd", "Plant 7", "Average Joe"),
]
COMMENTS = [
    "each of the rows is one of my three plants",
    "these are my five plants",
    "costs in thousands, limits in kVA; see Table 3",
    "unit, p_max, cost_lin",
    "p_max is the capacity, cost_lin is the price",
    'the 6" pipe (old) was "mended',
    "updated 2024-05-06 at 10:30, 5% up",
    "1 2 3",
    "a; b; c; d; e; f; g",
]


@pytest.fixture
def load(tmp_path):
    def from_lines(units, day=None, name="units.csv", **options):
        (tmp_path / name).write_text("\n".join(units), encoding="utf-8")
        (tmp_path / "day.csv").write_text("\n".join(day or []), encoding="utf-8")
        return cm.load_system(tmp_path / name, tmp_path / "day.csv" if day else 100, **options)

    return from_lines


def wide(names, loads):
    rows = [f"{hour},{','.join(map(str, row))}" for hour, row in enumerate(loads.T, start=1)]
    return [f"hour,{','.join(names)}", *rows]


def long(names, loads):
    rows = [f"{t + 1},{names[k]},{load}" for (k, t), load in np.ndenumerate(loads)]
    return ["hour,zone,demand", *rows]


def both_ways(names, loads):
    yield wide(names, loads), {"columns": {"*": "demand"}}
    yield long(names, loads), {"where": {"zone": "*"}}


def test_units_of_round_sizes_and_awkward_names(load):
    for rng in map(np.random.default_rng, range(150)):
        count = rng.integers(2, 7)
        names, sizes = rng.choice(NAMES, count, replace=False), 100 * rng.integers(1, 5, count)
        owners = rng.choice(["Total", "Mean", "Alder"], count)
        rows = [f"{names[k]},{owners[k]},{sizes[k]},{10 * (k + 1)}" for k in range(count)]
        system = load(["unit,owner,p_max,cost_lin", *rows])
        assert (system.units.names, system.upper.tolist()) == (tuple(names), sizes.tolist())


def test_zones_of_one_shape(load):
    doubted = 0
    for rng in map(np.random.default_rng, range(100)):
        count, profile = rng.integers(2, 7), rng.uniform(100, 350, rng.choice([1, 3, 24]))
        shares = rng.integers(1, 6, count) / 10
        loads = np.outer(shares, profile.round(rng.choice([-1, 3]))).round(rng.integers(3))
        for day, options in both_ways(rng.choice(NAMES, count, replace=False), loads):
            system = load(UNITS.split("|"), day, **options)
            np.testing.assert_allclose(system.demand, loads.sum(axis=0))
            doubted += any("equals the sum" in note for note in system.notes)
    assert doubted > 20  # so chance sums were among them


def test_a_true_total_among_loads_of_different_shapes_is_caught(load):
    for rng in map(np.random.default_rng, range(40)):
        parts = 10 * rng.integers(2, 12, (rng.integers(2, 6), 24))
        place, names = rng.integers(len(parts) + 1), [*rng.choice(NAMES, len(parts) + 1, False)]
        loads = np.insert(parts, place, parts.sum(axis=0), axis=0)
        for day, options in both_ways(names, loads):
            with pytest.raises(ValueError, match=f"'{names[place]}' looks like the.* If it is"):
                load(UNITS.split("|"), day, **options)


@pytest.mark.parametrize("comment", COMMENTS)
def test_a_comment_causes_no_refusal_and_changes_nothing(comment, load):
    rows = ["0.01 10 100 20 200", "0.02 12 120 20 200", "0.03 11 90 20 200"]
    header = " ".join(FIVE.values())
    for place in (0, 1, 2, 4):
        for name, mark, lines, columns in [
            ("units.m", "%", ["data = [", *rows, "];"], FIVE),
            ("units.txt", "#", rows, FIVE),
            ("units.txt", "#", [header, *rows], None),
            ("units.csv", "#", [row.replace(" ", ",") for row in rows], FIVE),
            ("units.csv", "#", [row.replace(" ", ",") for row in (header, *rows)], None),
        ]:
            commented = [*lines[:place], f"{mark} {comment}", *lines[place:]]
            system = load(commented, name=name, columns=columns)
            assert system.units["cost_lin"].tolist() == [10, 12, 11], commented
            assert system.upper.tolist() == [200] * 3, commented


SHARES = {1: 10, 2: 20, 3: 30, 4: 47, 5: 83, 6: 151}
BUSES = "hour,bus,demand|" + "|".join(
    f"{hour},{bus},{share * level:g}"
    for bus, share in SHARES.items()
    for hour, level in enumerate((1, 1.2, 1.5), start=1)
)


@pytest.mark.parametrize(
    ("units", "day", "flags", "cost", "note"),
    [
        (
            "unit,p_max,cost_lin|A,100,20|B,100,30|Total Quay CCGT,200,10|D,500,40",
            *("", "", 7000, "row 4 runs as a unit"),
        ),
        ("unit,p_max,cost_lin|All Saints,300,10|B,100,20|C,200,30", "", "", 5000, ""),
        (
            UNITS,
            "hour,North,South,East|1,40,60,100|2,60,90,150|3,80,120,200|4,100,150,250",
            *(SUM, 20000, "To leave it out, give --columns East=ignore"),
        ),
        (UNITS, "hour,North,South|1,50,200|2,51,180|3,52,240", SUM, 7730, "North=ignore"),
        (UNITS, BUSES, "--where bus=*", 19851, "'3' equals the sum"),
        (
            "0.01,10,100,20,200,3,4|0.02,12,120,20,200,3,4|0.03,11,90,20,200,2,2",
            "",
            "--columns 1=cost_quad 2=cost_lin 3=cost_const 4=p_min 5=p_max *=ignore",
            *(5505, "was left out"),
        ),
        (UNITS, "time,demand|49310,200|49310.25,400|49310.5,500|49310.75,300", "", 120000, ""),
    ],
)
def test_what_is_read(units, day, flags, cost, note, run):
    demand = "day.csv" if day else 400
    answer = run(f"dispatch units.csv --demand {demand} {flags}", units=units, day=day)
    assert answer["cost"] == pytest.approx(cost) and note in " ".join(answer["notes"])


def test_no_mend_leaves_out_a_bus_or_turns_buses_into_hours(run):
    assert "bus=1,2,3,4,5,6" in run("dispatch u.csv --demand day.csv", u=UNITS, day=BUSES)
    for header in ("IdBus", "Bus ID", "node"):
        day = f"{header},Load_t1,Load_t2|1,100,200|2,50,150|3,50,150"
        refusal = run(f"dispatch u.csv --demand day.csv {SUM}", day=day)
        assert "the periods run across" in refusal and ": cmotsa" not in refusal


def test_spare_columns_of_pypsas_buses(run):
    buses = "name;v_nom;carrier;;;x|1;220;AC;a;b;9.1|2;220;AC;c;d;9.5"
    generators = "name,bus,p_nom,marginal_cost|A,1,300,10|B,2,900,30"
    answer = run("dispatch .", buses=buses, generators=generators, loads="name,bus,p_set|L,1,400")
    assert answer["cost"] == pytest.approx(6000)


def test_a_case_that_saves_itself(tmp_path):
    (tmp_path / "case.m").write_text(
        "mpc.bus = [1 3 400];\n"
        "mpc.gen = [1 0 0 0 0 1 100 1 300 0; 1 0 0 0 0 1 100 1 900 0];\n"
        "mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];\n"
        "save('copy.mat', 'mpc');"
    )
    assert cm.cheapest_dispatch(cm.load_system(tmp_path / "case.m")).F[0] == pytest.approx(6000)
