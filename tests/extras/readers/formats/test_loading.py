import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import cmotsa_lib as cm
from cmotsa_lib.extras.readers.formats import sheet as sheets
from cmotsa_lib.files import bundled

B = np.array([[4, 1, 2], [1, 5, 3], [2, 3, 6]]) * 1e-5


def same(first, second):
    pairs = zip(first.identity(), second.identity(), strict=True)
    return first.units.names == second.units.names and all(
        np.allclose(a, b, rtol=1e-14, atol=0) for a, b in pairs
    )


def decorated(frame):
    names = {"p_min": "Pmin (MW)", "p_max": " P max ", "cost_lin": "COST LIN [$/MWh]"}
    return frame.iloc[:, ::-1].rename(columns=names).to_csv(index=False).encode()


SAVED = {
    "bom": lambda f: f.to_csv(index=False).encode("utf-8-sig"),
    "utf-16 tabs": lambda f: f.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda f: f.to_csv(index=False).encode("utf-16-le"),
    "decimal commas": lambda f: f.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted decimal commas": lambda f: f.to_csv(index=False, decimal=",").encode(),
    "title and gaps": lambda f: (
        "Plant, 2, data\n\n" + f.to_csv(index=False).replace("\n", "\r\n,,\r\n")
    ).encode(),
    "headers": decorated,
    "unicode minus": lambda f: f.to_csv(index=False).replace("-", "\u2212").encode(),
    "thousands": lambda f: f.to_csv(index=False).replace("1220.5", '"1,220.5"').encode(),
    "powers of ten": lambda f: f.to_csv(index=False).replace("0.0032", "3.2×10⁻³").encode(),
    "pandas index": lambda f: f.to_csv().encode(),
    "sep line": lambda f: ("sep=|\n" + f.to_csv(index=False, sep="|")).encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(save, frame, tmp_path):
    (tmp_path / "u.csv").write_bytes(save(frame))
    assert same(cm.load_system(tmp_path / "u.csv", 900), cm.load_system(frame, 900))


def test_code_pages(frame, tmp_path):
    frame.to_csv(tmp_path / "u.csv", index=False, encoding="cp1252")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert cm.load_system(tmp_path / "u.csv", 900).units.names[0] == "Côte"
    frame.assign(unit=["Łódź", "b", "c"]).to_csv(tmp_path / "u.csv", index=False, encoding="cp1250")
    assert cm.load_system(tmp_path / "u.csv", 900, encoding="cp1250").units.names[0] == "Łódź"


def workbook(path, frame, matrix, sheet="loss_B", **layout):
    with pd.ExcelWriter(path) as book:
        frame.to_excel(book, sheet_name="Plant", index=False, startrow=2, startcol=1)
        matrix.to_excel(book, sheet_name=sheet, **layout)
    return path


@pytest.mark.parametrize("labels", ["none", "numbers", "across", "names", "shuffled names"])
def test_loss_matrix_labels(labels, frame, tmp_path):
    names = list(frame.unit) if "names" in labels else None
    matrix = pd.DataFrame(B, names, names)
    matrix = matrix.iloc[[2, 0, 1], [1, 2, 0]] if "shuffled" in labels else matrix
    layout = {"header": labels != "none", "index": labels not in ("none", "across")}
    system = cm.load_system(workbook(tmp_path / "u.xlsx", frame, matrix, **layout), 900)
    np.testing.assert_allclose(system.B, B)


@pytest.mark.parametrize(
    ("matrix", "sheet", "cause"),
    [
        (B[:2, :2], "B", "wrong size"),
        (np.eye(4) * 1e-5, "B", "wrong size"),
        (B * 100, "Losses", "wrong units"),
        (np.where(B > 5e-5 + 1e-9, np.nan, B), "B", "row 3, column 3: the cell is empty"),
        (B, "Sheet2", "would go unused"),
    ],
)
def test_bad_loss_matrices(matrix, sheet, cause, frame, tmp_path):
    path = workbook(
        tmp_path / "u.xlsx", frame, pd.DataFrame(matrix), sheet, header=False, index=False
    )
    with pytest.raises(ValueError, match=f"u.xlsx.*{cause}"):
        cm.load_system(path, 900)


def test_a_folder_saved_with_decimal_commas(tmp_path):
    shutil.copytree(bundled("data") / "systems/gaing_6unit", tmp_path / "plant")
    for file in (tmp_path / "plant").iterdir():
        header = 0 if file.stem == "units" else None
        pd.read_csv(file, header=header).to_csv(
            file, sep=";", decimal=",", index=False, header=header == 0
        )
    assert same(cm.load_system(tmp_path / "plant", 1263), cm.load_system("gaing_6unit"))


def test_letters_need_a_mapping(frame):
    mapping = {"a": "cost_quad", "b": "cost_lin", "c": "cost_const", "A": "em_quad"}
    lettered = frame.rename(columns={ours: theirs for theirs, ours in mapping.items()})
    with pytest.raises(ValueError, match="ambiguous.*mapping"):
        cm.load_system(lettered, 900)
    assert same(cm.load_system(lettered, 900, columns=mapping), cm.load_system(frame, 900))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"valve_amq": 5, "valve_freq": 1}, "row 1, column valve_amq.*Did you mean valve_amp"),
        ({"heat_rate": 5}, "column heat_rate: unknown"),
        ({"valve_amp": 5}, "missing column valve_freq"),
        ({"cost_lin": [1, None, 2]}, "row 3, column cost_lin: the cell is empty"),
        ({"cost_lin": [1, "NaN", 2]}, "row 3, column cost_lin: 'NaN' is not a finite"),
        ({"cost_lin": [1, 2, "n/a"]}, "row 4, column cost_lin"),
        ({"p_min": [500, 60, 30]}, "row 2, column p_min.*above p_max"),
        ({"em_exp_amp": 1, "em_exp_rate": 8}, "row 2, column em_exp_rate.*overflows"),
        ({"zones": ["200", "", ""]}, "row 2, column zones.*not a list of zones"),
        ({"p_prev": 100, "ramp_up": [9, None, 9], "ramp_down": 9}, "row 3, column ramp_up"),
        ({"unit": "twin"}, "row 3, column unit.*already"),
    ],
)
def test_errors_name_file_row_and_column(change, cause, frame, tmp_path):
    frame.assign(**change).to_csv(tmp_path / "u.csv", index=False)
    with pytest.raises(ValueError, match=f"u.csv.*{cause}"):
        cm.load_system(tmp_path / "u.csv", 900)


def test_a_row_of_totals_is_no_unit(frame):
    frame.loc[3] = frame.sum(numeric_only=True)
    with pytest.raises(ValueError, match="row 5.*totals"):
        cm.load_system(frame, 900)
    assert cm.load_system(frame.assign(unit=list("abcd")), 900).n_var == 4


def test_an_unsymmetric_loss_matrix_is_pointed_out(frame, tmp_path):
    path = workbook(tmp_path / "u.xlsx", frame, pd.DataFrame(B * [1, 1, 0.1]))
    with pytest.warns(UserWarning, match="not symmetric.*3e-06 and 3e-05"):
        cm.load_system(path, 900)


@pytest.mark.parametrize("text", ['"0.56"', "Loss constant\n\n0.56", "# 2022-09-03\nB00,0.56"])
def test_a_lone_loss_constant(text, tmp_path):
    shutil.copytree(bundled("data") / "systems/gaing_6unit", tmp_path / "plant")
    (tmp_path / "plant/loss_B00.csv").write_text(text)
    assert cm.load_system(tmp_path / "plant", 1263).B00 == 0.56
    with pytest.warns(UserWarning, match="only if you give the folder"):
        cm.load_system(tmp_path / "plant/units.csv", 1263)


def test_an_ambiguous_mark_is_not_guessed(tmp_path):
    (tmp_path / "u.csv").write_text("p_min;p_max;cost_const;cost_lin;cost_quad\n0;1.200;5;3;0\n")
    with pytest.raises(ValueError, match="'1.200' is ambiguous"):
        cm.load_system(tmp_path / "u.csv", 1)


def test_an_uncalculated_formula_is_not_a_blank(frame, tmp_path):
    frame.assign(zones=['="200-220"', None, None]).to_excel(tmp_path / "u.xlsx", index=False)
    with pytest.raises(ValueError, match="row 2, column zones"):
        cm.load_system(tmp_path / "u.xlsx", 900)


def test_limits(frame, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="5,000"):
        cm.load_system(pd.concat([frame] * 1700).drop(columns="unit"), 900)
    monkeypatch.setattr(sheets, "MOST_UNPACKED_BYTES", 10**6)
    monkeypatch.setattr(sheets, "MOST_FILE_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "u.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", b" " * (10**6 + 1))
    (tmp_path / "u.csv").write_bytes(b" " * (10**6 + 1))
    for name, cause in (("u.xlsx", "too large unpacked"), ("u.csv", "too large;")):
        with pytest.raises(ValueError, match=cause):
            cm.load_system(tmp_path / name, 900)
