"""A reader makes the changes that the notebooks invite, in a real kernel."""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

from cmotsa_lib.cli import kernels, reproduce
from cmotsa_lib.paper import experiments, notebook

SMALL = dict(runs=2, iterations=3, front_points=3, peers=False)
NOTICE = "“At the defaults” does not describe this run"
NO_EMISSIONS = "unit,p_min,p_max,cost_lin,cost_quad\nA,0,600,10,0.01\nB,0,600,12,0.02"
TENT = "1.99 * min(mine[-1], 1 - mine[-1])"


def cells_of(number, kind="code"):
    (path,) = reproduce.find_notebooks([number])
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


@pytest.fixture(scope="module")
def execute():
    """Runs a cell, and gives all that it shows, as text."""
    with tempfile.TemporaryDirectory() as folder:
        manager = KernelManager(**kernels.sockets(Path(folder)))
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        argv.append(f"--IPKernelApp.exec_lines={kernels.LESS_COLLECTING}")
        manager._kernel_spec = KernelSpec(argv=argv)
        manager.start_kernel()
        client = manager.client()
        client.start_channels()
        client.wait_for_ready(60)

        def run(source):
            shown = []

            def note(message):
                content = message["content"]
                data = content.get("data", {})
                shown.extend(content.get("traceback", []))
                shown.append(data.get("text/markdown", data.get("text/plain", content.get("text"))))

            reply = client.execute_interactive(source, output_hook=note, timeout=300)
            text = "\n".join(filter(None, shown))
            if reply["content"]["status"] != "ok":
                raise RuntimeError(text)
            return text

        yield run
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.fixture
def run_all(execute):
    def edited(number, *edits, **settings):
        """Each edit is a text and what replaces it. Gives what each cell shows."""
        execute("%reset -f")
        cells, shown = cells_of(number), []
        assert all(any(old in cell.source for cell in cells) for old, _ in edits)
        for cell in cells:
            source = cell.source
            for old, new in edits:
                source = source.replace(old, new)
            if "parameters" in cell.metadata.get("tags", ()):
                wanted = {n: v for n, v in (SMALL | settings).items() if f"{n} =" in source}
                source += "".join(f"\n{name} = {value!r}" for name, value in wanted.items())
            shown.append(execute(source))
        return shown

    return edited


@pytest.mark.parametrize("path", reproduce.find_notebooks()[1:], ids=lambda path: path.stem)
def test_the_library_knows_each_notebook_as_it_is_written(path):
    number = path.stem.partition("_")[0]
    declared = reproduce.declared_parameters(path)
    assert notebook.DEFAULTS[number] == {
        name: value for name, value in declared.items() if name not in notebook._PLACES
    }
    sources = [cell.source for cell in cells_of(number)]
    assert any(f'Notebook("{number}", globals())' in source for source in sources)
    assert sources[-1].startswith("if notebook.as_written:")
    for name, checksum in notebook.INVITED.get(number, {}).items():
        (source,) = (source for source in sources if name in notebook.names_in(source)[0])
        assert checksum == notebook.checksum(source), f"Renew the checksum of {name} in INVITED."


@pytest.mark.parametrize(
    ("number", "demand"), [("04", 2.5), ("05", 2.5), ("06", 1800), ("07", 1800)]
)
def test_at_another_demand_every_cell_says_so(number, demand, run_all):
    _, *shown = run_all(number, demand=demand)
    assert all(f"demand = {demand}" in text and NOTICE in text for text in shown)
    assert ("nothing to audit" in "".join(shown)) == (number in ("05", "06"))
    for paragraph in (p for c in cells_of(number, "markdown") for p in c.source.split("\n\n")):
        if re.search(r"2000 MW|2\.834|lies? (well )?(to the left|below the)", paragraph):
            assert "At the defaults (" in paragraph or paragraph.startswith("In the paper")


def test_cells_out_of_order(run_all, execute):
    run_all("06", demand=1800)
    sources = [cell.source for cell in cells_of("06")]
    book, one_run, ripples = (
        next(source for source in sources if part in source)
        for part in ("Companion.of", "cm.solve", "smooth =")
    )
    execute("demand = 1500")
    assert re.search("used system from before.*demand = 1800.*Run All", execute(ripples))
    execute(book)
    shown = execute(one_run)
    assert "demand:  1500 MW" in shown and "Run All" not in shown
    assert "used added from before" in execute("print(added)")


def test_the_checks_return_with_the_defaults(run_all, execute):
    run_all("01", c0=0.3)
    assert NOTICE not in run_all("01")[-1] and execute("print(notebook.as_written)") == "True\n"


@pytest.mark.parametrize(
    ("number", "edit", "wanted"),
    [
        ("01", (TENT, "2 * min(mine[-1], 1 - mine[-1])"), "With c = 0 the chaotic step does"),
        ("01", (TENT, "0.5"), "from step 1 on, it stays near 0.50"),
        ("01b", ("4 * chaos[-1] * (1 - chaos[-1])", "1 - chaos[-1]"), "least cost"),
        ("08", ("[0.6, 0.4]", "[0.1, 0.9]"), "Slider"),
    ],
)
def test_an_invited_edit_runs_to_the_end(number, edit, wanted, run_all):
    shown = run_all(number, edit)
    assert wanted in "".join(shown)
    assert "the cell that sets" in shown[-1] and NOTICE in shown[-1]


def test_your_own_algorithm_problem_and_study(run_all):
    shown = run_all(
        "13",
        ("< 0.2, a + 0.5", "< 0.9, a + 0.7"),
        ('cm.zdt(1), cm.zdt(1, shift=0.35), cm.load_system("ieee30_6unit")', "cm.zdt(2)"),
        ("population=size) for size in (40, 160, 640)", "c0=c) for c in (0.1, 0.3)"),
        ("0.64 - x[0] * x[0]", "0.3 - x[0]"),
        ("price = 1000", "price = 10"),
    )
    assert "| ZDT2 | f1 | Mine |" in "".join(shown) and "(c0=0.3)" in "".join(shown)
    assert all(f"sets {name}" in shown[-1] for name in notebook.INVITED["13"])


def test_your_own_day(run_all, tmp_path):
    (tmp_path / "units.csv").write_text(NO_EMISSIONS)
    mine = f"{str(tmp_path / 'units.csv')!r}, demand=24 * [700]"
    assert "sets day" in run_all("14", ('"deed_5unit"', mine))[-1]


def test_a_table_without_emissions(run_all, tmp_path):
    (tmp_path / "units.csv").write_text(NO_EMISSIONS)
    shown = "".join(run_all("12", file=str(tmp_path / "units.csv")))
    assert shown.count("This needs emission data") == 5
    assert "Slider" not in shown and "at most 0" not in shown


def test_a_refusal_is_short_and_a_bug_keeps_its_traceback(run_all, execute):
    with pytest.raises(RuntimeError, match=r"^ValueError: chaos must .* at step \d\.\n%tb.*$"):
        run_all("01", (TENT, "4.5 * mine[-1] * (1 - mine[-1])"))
    assert "checked_sequence" in execute("%tb")
    with pytest.raises(RuntimeError, match="^ValueError: .*demand.*\n%tb.*$"):
        run_all("06", demand=9e9)
    for bug in ("int('x')", "cm.solve(cm.zdt(1), lambda run: int('x'))"):
        with pytest.raises(RuntimeError, match="Traceback"):
            execute(bug)


@pytest.mark.parametrize(
    ("values", "fate"),
    [
        ([0.7, *99 * [0.3]], "from step 1 on, it stays near 0.30."),
        ([0.9**n for n in range(150)], "stays near 0.00. With c = 0"),
        (50 * [0.2, 0.8], "from step 0 on, it repeats 2 values."),
        ([n * 0.618 % 1 for n in range(150)], "keeps moving"),
    ],
)
def test_the_fate_of_a_sequence(values, fate):
    assert fate in experiments.fate_of(values)
