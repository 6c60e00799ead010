"""Tell a reader, under each cell, when a notebook's text no longer describes its results."""

import ast
import dis
import html
import sys
import zlib
from pathlib import Path
from types import FunctionType
from typing import Any

from ..files import PACKAGE

_PLACES = {"out_dir", "cache_dir", "folder"}  # parameters that change no result
_RUNS = dict(runs=20, iterations=200)
_SWARM = _RUNS | dict(population=40, archive_size=100, c0=0.7, reading="default", first_seed=1)
_FRONTS = dict(front_points=500)
_CASE = _SWARM | _FRONTS | dict(demand=None, data=None, peers=True)
_CHOICE = dict(cost_weight=0.5, normalization="vector", emission_cap=None, emission_price=2.5)
# The settings that each notebook's text was written for. The tests hold them to its first cell.
DEFAULTS: dict[str, dict[str, Any]] = {
    "01": dict(c0=0.7, steps=150),
    "01b": {},
    "02": _SWARM,
    "03": _SWARM | dict(peers=True),
    **dict.fromkeys(("04", "05", "06", "07"), _CASE),
    "08": _SWARM | _FRONTS | dict(weights=[0.0, 0.2, 0.4, 0.6, 0.8, 1.0]),
    "09": _SWARM | _FRONTS | dict(shifts=[0.0, 0.35, 1.0]),
    "09b": _SWARM | _FRONTS | dict(reading_runs=20),
    "10": _RUNS | _FRONTS | dict(all_problems=True),
    "11": _RUNS | _FRONTS | dict(long_run=100_000),
    "12": _CHOICE | dict(file="", demand=900.0, emissions="", columns={}, seed=1),
    **dict.fromkeys(("13", "14", "15"), _RUNS),
}
# What the text invites a reader to rewrite, with the `checksum` of the cell that defines it.
INVITED: dict[str, dict[str, int]] = {
    "01": {"mine": 407696659},
    "01b": {"chaos": 2500102812},
    "08": {"example_weights": 408304863},
    "13": {
        "mine": 3843491307,
        "problems": 2321083013,
        "variants": 4157816158,
        "arc": 1064330124,
        "price": 696144311,
    },
    "14": {"day": 4078921969},
}


def checksum(cell: str) -> int:
    return zlib.crc32("".join(cell.split()).encode())


def names_in(cell: str) -> tuple[set[str], set[str]]:
    """The names that a cell sets, and those that it takes from other cells."""
    try:
        nodes = [*ast.walk(ast.parse(cell))]
    except SyntaxError:  # one of IPython's commands
        return set(), set()
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    return own, {name.id for name in names} - own - arguments


class Notebook:
    """Watches the cells of the notebook with this number, whose `globals()` are `scope`."""

    def __init__(self, number: str, scope: dict[str, Any]) -> None:
        self._number, self._scope = number, scope
        self._defaults, self._invited = DEFAULTS[number], INVITED.get(number, {})
        self._edited: set[str] = set()
        self._made_with: dict[str, list[str]] = {}  # for each variable, the changes at that time
        self._stale: list[str] = []  # what the running cell takes from before the last change
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        if shell is not None and shell.user_ns is scope:
            self._watch(shell)

    @property
    def as_written(self) -> bool:
        """Whether the results that the text reports apply. Only then are they checked."""
        return not (self._changes() or self._edited or self._stale)

    def _changes(self) -> list[str]:
        now = {name: self._scope.get(name, usual) for name, usual in self._defaults.items()}
        changed = [name for name, usual in self._defaults.items() if _differs(now[name], usual)]
        return [f"{name} = {now[name]!r}" for name in changed]

    def _watch(self, shell: Any) -> None:
        for callback in [*shell.events.callbacks["post_run_cell"]]:
            if isinstance(earlier := getattr(callback, "__self__", None), Notebook):
                shell.events.unregister("pre_run_cell", earlier._before_cell)
                shell.events.unregister("post_run_cell", earlier._after_cell)
                if earlier._number == self._number:  # this cell was run again
                    self._edited, self._made_with = earlier._edited, earlier._made_with
        shell.events.register("pre_run_cell", self._before_cell)
        shell.events.register("post_run_cell", self._after_cell)
        shell.set_custom_exc((ValueError, OSError), _show_the_cause)

    def _before_cell(self, cell: Any) -> None:
        (own, taken), changes = names_in(cell.raw_cell), self._changes()
        self._stale = sorted(n for n in taken if self._made_with.get(n, changes) != changes)
        for name in own & self._invited.keys():
            self._edited.discard(name)
            if checksum(cell.raw_cell) != self._invited[name]:
                self._edited.add(name)

    def _after_cell(self, result: Any) -> None:
        from IPython.display import display

        if not result.success:
            return
        made_with = self._made_with[self._stale[0]] if self._stale else self._changes()
        for name in names_in(result.info.raw_cell)[0] - self._defaults.keys() - _PLACES:
            if not isinstance(self._scope.get(name), FunctionType | None):
                self._made_with[name] = made_with
        if self._stale:
            notice = (
                f"This cell used {', '.join(self._stale)} from before your last change, made with "
                f"{', '.join(made_with) or 'the defaults'}. Choose Run All."
            )
        elif not self.as_written:
            changed = [*made_with, *(f"the cell that sets {n}" for n in sorted(self._edited))]
            notice = (
                f"Changed: {', '.join(changed)}. Text that is marked “At the defaults” does not "
                "describe this run, and is not checked."
            )
        else:
            return
        marked = f'<div class="alert alert-warning">{html.escape(notice)}</div>'
        display({"text/plain": notice, "text/html": marked}, raw=True)


def _differs(value: Any, usual: Any) -> bool:
    is_plain = isinstance(value, str | int | float | list | dict | None)
    return not is_plain or value != usual


def _show_the_cause(shell: Any, kind: Any, error: Any, trace: Any, tb_offset: Any = None) -> None:
    """A refusal is an error that the library raises on purpose. Any other keeps its traceback."""
    last = trace
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    is_raised = dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
    is_ours = Path(code.co_filename).resolve().is_relative_to(PACKAGE)
    if is_ours and is_raised and error.__cause__ is None:
        error._render_traceback_ = lambda: [f"{kind.__name__}: {error}", "%tb shows the traceback."]
    shell.showtraceback((kind, error, trace), tb_offset=tb_offset)
    vars(error).pop("_render_traceback_", None)
