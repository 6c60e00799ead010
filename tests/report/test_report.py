import re
import shutil
import subprocess

import pytest

import cmotsa_lib as cm
from cmotsa_lib.report import own_system
from cmotsa_lib.report.style import canvas
from cmotsa_lib.report.table import Cell, Table

NAMES = ["=SUM(A1)", "a_b & 5% <b>", r"$\x$"]


def test_text_stays_text_in_tables():
    table = Table(
        "T", [{"Unit": name, "P": Cell(-1.5 * k, ".1f")} for k, name in enumerate([*NAMES, "a|b"])]
    )
    table.bold_least("P")
    assert table.csv().splitlines()[1:3] == ["'=SUM(A1),0.0", "a_b & 5% <b>,-1.5"]
    assert r"| a\_b &amp; 5% &lt;b&gt; | -1.5 |" in table.markdown()
    assert r"| a\|b | **-4.5** |" in table.markdown()
    assert table.markdown().count(r"<span>\$</span>") == 2
    assert r"a\_b \& 5\% \textless{}b\textgreater{} & -1.5" in table.latex()
    assert r"\$\textbackslash{}x\$" in table.latex()


def test_the_slider_moves_the_choice(six):
    front = cm.exact_front(six, 10)
    controls, text, picture = own_system.explorer(
        six, front.X, front.F, front.F, 0, "vector"
    ).children
    before = bytes(picture.value)
    controls.children[0].value = 1
    assert "605.998" in text.value and bytes(picture.value) != before


def test_a_table_prints_and_has_a_label_and_a_footer():
    rows = [{"Name": "a_b", "Score": 1.5}, {"Name": "c", "Score": 10.25}]
    table = Table("Table 2. IGD+: {mean}", rows, ["A note."], footer=["All", "2/0"])
    assert str(table).splitlines()[1:] == [
        "  Name  Score",
        "  a_b     1.5",
        "  c     10.25",
        "  All     2/0",
        "A note.",
    ]
    assert r"\label{tab:igd-plus-mean}" in table.latex() and "| All | 2/0 |" in table.markdown()
    assert r"\label{tab:gd_median}" in table.files("gd_median")["tables/gd_median.tex"]
    assert "All" not in table.csv()


def test_a_figure_is_laid_out_again_only_after_a_change():
    figure, ax = canvas()
    figure.render("png", dpi=30)
    top = ax.get_position().y1
    figure.render("pdf")
    assert ax.get_position().y1 == top
    ax.set_title("Two\nlines")
    figure.render("png", dpi=30)
    assert ax.get_position().y1 < top - 0.05


def compiled_by_latex(tables, folder):
    """The log and the pages' text, with only the packages that the tables name."""
    needs = {text.splitlines()[0].removeprefix("% Needs ") for text in tables}
    parts = [r"\documentclass{article}", *needs, r"\begin{document}\listoftables"]
    source = "\n".join([*parts, *(text + r"\clearpage" for text in tables), r"\end{document}"])
    (folder / "all.tex").write_text(source, encoding="utf-8")
    for _ in range(2):  # the second reads the captions back
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "all"]
        status = subprocess.run(command, cwd=folder, capture_output=True).returncode
    return status, (folder / "all.log").read_text(errors="replace")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_any_text_and_any_length_compile_and_fit_the_page(tmp_path):
    names = ["(μ+λ)-ES", "ε-MOEA ≤ 5 µs", "Łódź þ «é»", "Москва 北京 🙂", "[a]_b^2 c₀ \x07", "*"]
    tables = [
        Table(name, [{name: name, "x": 1}], [name]).latex(str(k)) for k, name in enumerate(names)
    ]
    tables.append(Table("Long", [{"Row": k} for k in range(130)], 3 * [200 * "a "]).latex())
    status, log = compiled_by_latex(tables, tmp_path)
    assert status == 0 and not re.search("too large|Overfull|multiply defined", log), log[-2000:]


def test_latex_keeps_every_row_and_parts_igd_from_igd_plus():
    text = Table("Long", [{"Row": k} for k in range(101)]).latex()
    assert re.findall(r"^(\d+) \\\\$", text, re.M) == [*map(str, range(101))]
    assert text.count(r"\begin{table}") == 3 and text.count(r"\label") == 1
    assert r"{tab:igd-plus-mean}" in Table("IGD+: mean", [{"a": 1}]).latex()
    assert r"(\ensuremath{\mu}+" in Table("", [{"(μ+λ)": 1}]).latex()
