"""The core is complete in itself, small, and documented."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib.files import PACKAGE, bundled

OUTSIDE = ("extras", "paper", "report", "cli")
USE = """
import cmotsa_lib as cm
for name in cm.bundled_systems():
    cm.load_system(name)
F = cm.solve(cm.load_system("ieee30_6unit"), seed=1).F
zdt = cm.zdt(1)
score = cm.igd(cm.solve(zdt, seed=1).F, zdt.true_front())
print(cm.__file__, F[0, 0].round(), cm.topsis(F, (1, 0)).best, score < 0.02)
"""


def test_the_core_works_alone(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "cmotsa_lib", ignore=shutil.ignore_patterns(*OUTSIDE))
    shutil.copytree(bundled("data"), tmp_path / "data")
    printed = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, text=True)
    assert printed.split() == [f"{tmp_path}/cmotsa_lib/__init__.py", "606.0", "0", "True"]


def test_the_papers_case_loads_nothing_outside_the_core():
    code = USE + "import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {f"cmotsa_lib.{folder}" for folder in OUTSIDE} & set(loaded)


@pytest.mark.parametrize("name", cm.bundled_systems())
@pytest.mark.parametrize("losses", [None, False])
def test_the_plain_reader_equals_the_full_one(name, losses):
    plain = cm.load_system(name, losses=losses)
    full = cm.load_system(name, losses=losses, columns={})
    np.testing.assert_equal(plain.identity(), full.identity())
    assert (plain.labels, plain.units.names) == (full.labels, full.units.names)


def test_the_map_of_the_equations_leads_to_real_functions():
    places = re.findall(r"\b([a-z_.]+)\.(\w+)(?:,|$)", cm.__doc__.partition(":")[2], re.M)
    assert len(places) == 12
    for module, name in places:
        assert callable(getattr(import_module(f"cmotsa_lib.{module}"), name))
        for page in ("README.md", "docs/layout.md"):
            text = (PACKAGE.parent / page).read_text(encoding="utf-8")
            assert f"cmotsa_lib/{module.replace('.', '/')}.py" in text, (page, module)


@pytest.mark.parametrize("name", cm.__all__)
def test_a_public_name_explains_each_argument_and_its_example_runs(name):
    thing = getattr(cm, name)
    assert name in dir(cm)
    for parameter in () if thing is cm.DoubtWarning else inspect.signature(thing).parameters:
        assert re.search(rf"\b{parameter}\b", thing.__doc__), parameter
    assert inspect.isclass(thing) or name == "save_result" or "Returns:" in thing.__doc__
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {"cm": cm}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_a_type_checker_sees_the_lazy_names():
    source = Path(cm.__file__).read_text(encoding="utf-8")
    checked = source.partition("if TYPE_CHECKING:")[2].partition("else:")[0]
    lazy = set(cm.__all__) - set(vars(cm))
    assert lazy and all(re.search(rf"\b{name}\b", checked) for name in lazy)
