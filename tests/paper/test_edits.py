"""A reader changes parameters and cells, in a real kernel."""

import math
import re

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.cli import reproduce
from cmotsa_lib.paper import experiments, notebook

NOT_THE_DEFAULTS, RUN_ALL = "Not the defaults: ", "Choose Run All"
TENT = "1.99 * min(mine[-1], 1 - mine[-1])"
LOGISTIC = "4 * chaos[-1] * (1 - chaos[-1])"
CHANGED_LINE = "np.where(run.rng.random(X.shape) < upward, X + step, X - step)"


@pytest.mark.parametrize("path", reproduce.find_notebooks()[1:], ids=lambda path: path.stem)
def test_the_defaults_are_the_notebooks_and_only_a_reports_last_cell_asserts(path, cells_of):
    number = path.stem.partition("_")[0]
    declared = reproduce.declared_parameters(path)
    places = (*reproduce.PLACES, "folder")
    assert notebook.DEFAULTS[number] == {n: v for n, v in declared.items() if n not in places}
    sources = [cell.source for cell in cells_of(number)]
    assert any(f'Notebook("{number}", globals())' in source for source in sources)
    if number in notebook.WORKBENCHES:
        assert not any("At the defaults" in cell.source for cell in cells_of(number, "markdown"))
    else:
        first, *others = sources.pop().splitlines()
        assert first == "if notebook.is_checked:" and all(line[:1] in " " for line in others)
    assert not any(re.search(r"^\s*assert ", source, re.M) for source in sources)
    stored = str([cell.outputs for cell in cells_of(number)])
    assert RUN_ALL not in stored and NOT_THE_DEFAULTS not in stored


def test_the_checks_run_only_when_asked_and_at_the_defaults(monkeypatch):
    assert notebook.Notebook("99", {"runs": 3}).as_written
    scope = {"c0": 0.7}
    watched = notebook.Notebook("01", scope)
    assert watched.as_written and not watched.is_checked
    monkeypatch.setenv(notebook.CHECKS, "1")
    assert watched.is_checked
    scope["c0"] = np.arange(3)
    assert not watched.as_written and not watched.is_checked


@pytest.mark.parametrize(
    ("number", "demand"), [("04", 2.5), ("05", 2.5), ("06", 1800), ("07", 1800)]
)
def test_another_demand_is_announced_once(number, demand, run_all, cells_of):
    _, set_up, *later = run_all(number, demand=demand)
    assert set_up.count(NOT_THE_DEFAULTS) == 1 and f"demand = {demand}" in set_up
    assert not any(NOT_THE_DEFAULTS in text or RUN_ALL in text for text in later)
    assert ("nothing to audit" in "".join(later)) == (number in ("05", "06"))
    for paragraph in (p for c in cells_of(number, "markdown") for p in c.source.split("\n\n")):
        if re.search(r"2000 MW|2\.834|lies? (well )?(to the left|below the)", paragraph):
            assert "At the defaults (" in paragraph or paragraph.startswith("In the paper")


def test_a_parameter_that_changes_after_the_set_up_asks_for_run_all(run_all, execute, cells_of):
    run_all("06", demand=1800)
    assert RUN_ALL not in execute("%%time\nprint(system.demand)")
    assert "ran: demand." in execute("%%time\ndemand = 1500")
    assert RUN_ALL in execute("%%time\nprint(system.demand)")
    assert RUN_ALL not in execute("demand = 1800")
    assert len(execute("runs = cm.study(system, seeds=9, iterations=2, progress=False)")) < 100
    (notice,) = (m["content"] for m in execute.messages if m["msg_type"] == "display_data")
    execute("runs = 2")
    assert RUN_ALL in execute("runs = 3")
    assert RUN_ALL not in execute(cells_of("06")[1].source) and RUN_ALL in str(notice)
    assert "update_display_data" in [m["msg_type"] for m in execute.messages]  # takes it back


def luminance(colour):
    """As WCAG 2 defines it."""
    rgb = np.array([int(colour[k : k + 2], 16) for k in (0, 2, 4)]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def test_the_two_notices_differ_and_are_legible_in_any_theme(run_all, execute, cells_of):
    run_all("01", c0=0.3)
    colours = []
    for source in (cells_of("01")[1].source, "c0 = 0.2"):
        execute(source)
        shown = str([m["content"].get("data", {}).get("text/html") for m in execute.messages])
        colours.append(re.search(r'"color: #(\w{6}); background-color: #(\w{6})', shown).groups())
    assert colours[0] != colours[1]
    for dark, light in (sorted(map(luminance, pair)) for pair in colours):
        assert (light + 0.05) / (dark + 0.05) >= 4.5


@pytest.mark.parametrize(
    ("number", "edit", "wanted"),
    [
        ("01", (TENT, "2 * min(mine[-1], 1 - mine[-1])"), "With c = 0 the chaotic step does"),
        ("01", (TENT, "0.5"), "from step 1 on, it stays near 0.50"),
        ("01", (TENT, "0.97 * mine[-1]"), "it only falls"),
        ("01b", (LOGISTIC, "1 - chaos[-1]"), "least cost"),
        ("01b", ("+ moved[i - 1]) / 2", "+ X[i]) / 2"), "the same as the library's: False"),
        ("08", ("[0.6, 0.4]", "[0.1, 0.9]"), "Slider"),
    ],
)
def test_an_edited_example_runs_to_the_end(number, edit, wanted, run_all):
    assert wanted in "".join(run_all(number, edit))


@pytest.mark.parametrize(
    ("number", "edit"),
    [
        ("01", (TENT, "4.5 * mine[-1] * (1 - mine[-1])")),
        ("01", (TENT, "1 + mine[-1] ** 2")),
        ("01b", (LOGISTIC, "4.5 * chaos[-1] * (1 - chaos[-1])")),
        ("01b", (LOGISTIC, "1 + chaos[-1] ** 2")),
    ],
)
def test_a_map_that_leaves_its_range_is_refused_in_a_line(number, edit, run_all, execute):
    with pytest.raises(RuntimeError, match=r"(?m)^ValueError: chaos must .* at step \d+\.\n%tb.*$"):
        run_all(number, edit)
    assert "checked_sequence" in execute("%tb")


@pytest.mark.parametrize("number", notebook.WORKBENCHES)
def test_any_cell_of_a_workbench_may_be_edited(number, run_all):
    shown = run_all(number, each="print('mine', 1 * 2)\n{}")
    assert all(text.startswith("mine 2") for text in shown), shown
    assert not any(RUN_ALL in text or NOT_THE_DEFAULTS in text for text in shown)


def test_a_line_that_the_kernel_sends_in_parts_is_read_whole(execute):
    assert execute("print('mine', end='', flush=True); print('', 2)").endswith("mine 2\n")


def test_your_own_algorithm_problem_and_study_are_shown_and_saved(run_all, execute):
    shown = "".join(
        run_all(
            "13",
            ("both_ways", "wolves"),
            ('cm.zdt(1), cm.zdt(1, shift=0.35), cm.load_system("ieee30_6unit")', "cm.zdt(2)"),
            ("population=size) for size in (40, 160, 640)", "c0=c) for c in (0.1, 0.3)"),
            ("0.64 - x[0] * x[0]", "0.3 - x[0]"),
            ('system = cm.load_system("ieee30_6unit")', 'system = cm.load_system("basu_10unit")'),
            folder="~/study",
        )
    )
    assert "| ZDT2 | f1 | wolves |" in shown and "(c0=0.3)" in shown
    assert shown.count("**IGD+: mean (sd)**") == 3
    for place in (execute.home / "study" / name for name in ("", "one_parameter", "own_problem")):
        assert f"Saved in {place}\n" in shown and (place / "tables/igd_plus.tex").exists()


def test_the_loop_with_its_line_changed_back_is_cmotsa(cells_of):
    (source,) = (cell.source for cell in cells_of("13") if CHANGED_LINE in cell.source)
    scope = {"iterations": 2, "cm": cm, "np": np, "math": math}
    exec(source.replace(CHANGED_LINE, "X - step"), scope)
    for problem in (cm.zdt(3), cm.load_system("basu_10unit")):
        for budget in ({}, {"evaluations": 1030, "population": 17, "archive_size": 9}):
            own, ours = (cm.solve(problem, a, seed=4, **budget) for a in (scope["mine"], "cmotsa"))
            np.testing.assert_array_equal(own.F, ours.F)


@pytest.mark.slow
def test_what_the_workbenches_say_of_any_system(run_all, execute):
    run_all("13")
    residuals = "abs(system.residual(found.X)).max(), abs(system.residual(cheapest.x))"
    assert execute(f"print(max({residuals}) < 1e-9, optimum.lower_bound <= cheapest.f)") == (
        "True True\n"
    )
    assert float(execute("print(spacing(np.array([[0.0, 3], [1, 2], [3, 0]]), None))")) == (
        pytest.approx(np.std([2, 2, 4], ddof=1))
    )
    run_all("12")
    free = "[not held for held in cheapest.held_by]"
    at_the_load = f"(cheapest.incremental_cost[:, 1] * cheapest.penalty_factor)[{free}]"
    assert float(execute(f"print(abs({at_the_load} - cheapest.marginal_price).max())")) < 1e-4


def test_a_refusal_is_short_and_a_bug_keeps_its_traceback(run_all, execute):
    with pytest.raises(RuntimeError, match="(?m)^ValueError: .*demand.*\n%tb.*$"):
        run_all("06", demand=9e9)
    in_workers = "cm.compare(cm.zdt(1), [{}], seeds=4, iterations=2, workers=2, progress=False)"
    with pytest.raises(RuntimeError, match="^ValueError: .*\n%tb.*$"):
        execute(in_workers.format("lambda run: None"))
    assert "_RemoteTraceback" in execute("%tb")
    bug = "lambda run: int('x')"
    for source in ("int('x')", f"cm.solve(cm.zdt(1), {bug})", in_workers.format(bug)):
        with pytest.raises(RuntimeError, match="Traceback"):
            execute(source)


def test_the_sliders_picture_is_an_output_of_its_own_and_follows_it(run_all, execute):
    run_all("12")
    execute(
        "panel = own_system.explorer(system, result.X, result.F, exact.F, 0.5, 'vector')\npanel"
    )
    shown = [m["content"]["data"] for m in execute.messages if m["msg_type"] == "display_data"]
    controls, picture = shown
    assert "image/png" not in controls and picture.keys() == {"image/png", "text/plain"}
    execute("panel.children[0].children[0].value = 1")
    (moved,) = (m["content"] for m in execute.messages if m["msg_type"] == "update_display_data")
    assert moved["data"]["image/png"] != picture["image/png"]


@pytest.mark.parametrize(
    ("values", "fate"),
    [
        ([0.7, *99 * [0.3]], "from step 1 on, it stays near 0.30."),
        ([0.9**n for n in range(150)], "stays near 0.00. With c = 0"),
        (50 * [0.2, 0.8], "from step 0 on, it repeats 2 values."),
        ([0.7 * 0.999**n for n in range(150)], "only falls, to 0.60."),
        ([0.001 * 1.04**n for n in range(150)], "only rises"),
        ([0.5 + 0.4 * (-0.99) ** n for n in range(150)], "swings only shrink"),
        ([n * 0.618 % 1 for n in range(150)], "keeps moving"),
        *((cm.logistic_map(c0), "keeps moving") for c0 in np.linspace(0.01, 0.99, 20)),
    ],
)
def test_the_fate_of_a_sequence(values, fate):
    assert fate in experiments.fate_of(values)
