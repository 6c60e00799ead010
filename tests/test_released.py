"""Names of release 1.0 that scripts may use, though the library no longer does."""

import numpy as np
import pytest

import cmotsa_lib as cm
from cmotsa_lib import cli, commands, reproduce
from cmotsa_lib.exact import branch
from cmotsa_lib.paper import beyond, dispatch_tables
from cmotsa_lib.paper.companion import Companion


def test_the_paper_profile_is_the_notebooks_defaults():
    declared = [reproduce.declared_parameters(path) for path in reproduce.find_notebooks()]
    for name, value in reproduce.PAPER_PROFILE.items():
        assert {own[name] for own in declared if name in own} == {value}


def test_a_single_solve(six):
    best = branch.minimize(six, branch.COST, gap=1e-6, seconds=60)
    assert best.lower_bound <= best.F[0] == pytest.approx(605.9984, abs=1e-3)
    cleanest = branch.minimize(six, branch.EMISSION, gap=1e-6, seconds=60)
    capped = branch.minimize(six, branch.COST, gap=1e-6, seconds=60, cap=0.2, start=cleanest.P)
    assert capped.F[1] <= 0.2 and best.F[0] < capped.F[0] < cleanest.F[0]


def test_the_helpers_of_the_tables(six):
    book, problem = Companion(2, 2), cm.zdt(1)
    expected = book.compare([problem], ["cmotsa"]).values().ravel()
    np.testing.assert_allclose(beyond.igd_plus_of(book, problem, "cmotsa"), expected)
    assert beyond.CORNER == (1.1, 1.1) and beyond.MARKS["better"] == "(+)"
    assert dispatch_tables.headings(six)[0] == "Cost ($/h)"
    assert commands.template is cli.commands.template
