"""A notebook's default parameters, and what it tells a reader who changes one."""

import html
import os
import re
import reprlib
import sys
import traceback
from pathlib import Path
from typing import Any

from ..files import PACKAGE
from ..search.run import Settings

CHECKS = "CMOTSA_CHECK_TEXT"  # set in the environment by a rebuild and by the tests
# Of the experiments. The paper gives the runs and the iterations.
USUAL: dict[str, Any] = {
    "runs": 20,
    "iterations": 200,
    "front_points": 500,
    **{name: getattr(Settings, name) for name in ("population", "archive_size", "c0", "reading")},
    "first_seed": 1,
    "demand": None,
    "peers": True,
    "verdict_runs": 100,
    "data": None,
}


def _usual(names: str, **others: Any) -> dict[str, Any]:
    return {name: USUAL[name] for name in names.split()} | others


_SWARM = "runs iterations population archive_size c0 reading first_seed"
_CHOICE = dict(cost_weight=0.5, normalization="vector", emission_cap=None, emission_price=2.5)
# The settings that each notebook's text was written for. The tests hold its first cell to them.
DEFAULTS: dict[str, dict[str, Any]] = {
    "01": _usual("c0", steps=150),
    "01b": {},
    "02": _usual(_SWARM),
    "03": _usual(f"{_SWARM} peers"),
    **dict.fromkeys(("04", "05", "06", "07"), _usual(f"{_SWARM} front_points peers demand data")),
    "08": _usual(f"{_SWARM} front_points", weights=[0.0, 0.2, 0.4, 0.6, 0.8, 1.0]),
    "09": _usual(f"{_SWARM} front_points peers verdict_runs", shifts=[0.0, 0.35, 1.0]),
    "09b": _usual(f"{_SWARM} front_points peers verdict_runs", reading_runs=100),
    "10": _usual("runs iterations front_points", all_problems=True),
    "11": _usual("runs iterations front_points", long_run=100_000),
    "12": _CHOICE | dict(file="", demand=900.0, emissions="", columns={}, options={}, seed=1),
    "13": _usual("runs iterations"),
    "14": _usual("iterations", runs=5, units="", load_curve=None, day_options={}),
    "15": _usual("iterations", runs=5),
}
WORKBENCHES = ("12", "13")  # their text reports no result, so no change can make it false
# Each notice has both of its own colours, and so reads alike in a light theme and a dark one.
_CHANGED = "color: #0b3350; background-color: #e3f0fb; border-left: 6px solid #1769aa"
_RUN_ALL = "color: #4d2b00; background-color: #ffe9bd; border: 2px solid #b45f00; font-weight: bold"


class Notebook:
    """The parameters of the notebook with this number, whose `globals()` are `scope`."""

    def __init__(self, number: str, scope: dict[str, Any]) -> None:
        self.defaults, self._scope = DEFAULTS.get(number, {}), scope
        watched = [*self.defaults, "out_dir", "cache_dir"]
        self._at_set_up = {name: repr(scope[name]) for name in watched if name in scope}
        self._last_notice: Any = None
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        if shell is None or shell.user_ns is not scope:
            return
        self._watch(shell)
        if (changes := self._changes()) and number not in WORKBENCHES:
            text = f"Not the defaults: {', '.join(changes)}. Text that is marked “At the defaults”"
            _show(f"{text} does not describe this run.", _CHANGED)

    @property
    def as_written(self) -> bool:
        """Whether the parameters are the defaults, and were so in the set-up cell."""
        return not (self._changes() or self._changed_since_set_up())

    @property
    def is_checked(self) -> bool:
        """Whether its closing assertions run: at the defaults, in a rebuild or in the tests."""
        return CHECKS in os.environ and self.as_written

    def _changes(self) -> list[str]:
        now = {name: self._scope.get(name, usual) for name, usual in self.defaults.items()}
        changed = [name for name, usual in self.defaults.items() if _differs(now[name], usual)]
        return [f"{name} = {reprlib.repr(now[name])}" for name in changed]

    def _changed_since_set_up(self) -> list[str]:
        now = {name: repr(self._scope[name]) for name in self._at_set_up if name in self._scope}
        return [name for name in now if now[name] != self._at_set_up[name]]

    def _watch(self, shell: Any) -> None:
        for callback in [*shell.events.callbacks["post_run_cell"]]:
            if isinstance(earlier := getattr(callback, "__self__", None), Notebook):
                shell.events.unregister("post_run_cell", callback)
                if earlier._last_notice:  # Run All itself passes the changed parameters' cell
                    earlier._last_notice.update({"text/plain": ""}, raw=True)
        shell.events.register("post_run_cell", self._after_cell)
        shell.set_custom_exc((ValueError, OSError), _show_the_cause)

    def _after_cell(self, _result: Any) -> None:
        self._last_notice = None
        if changed := self._changed_since_set_up():
            text = f"Changed since the set-up cell ran: {', '.join(changed)}. Choose Run All."
            self._last_notice = _show(text, _RUN_ALL)


def _differs(value: Any, usual: Any) -> bool:
    is_plain = isinstance(value, str | int | float | list | dict | None)
    return not is_plain or value != usual


def _show(notice: str, style: str) -> Any:
    from IPython.display import display

    marked = f'<div style="{style}; padding: 0.6em 1em">{html.escape(notice)}</div>'
    return display({"text/plain": notice, "text/html": marked}, raw=True, display_id=True)


def _is_a_refusal(error: BaseException) -> bool:
    """Whether the library raised it on purpose, here or in a worker."""
    if type(error.__cause__).__name__ == "_RemoteTraceback":  # joblib's copy of a worker's
        printed = str(error.__cause__)
    else:
        printed = "".join(traceback.format_exception(error))
    frames = re.findall(r'^  File "(.*)", line \d+, in .*\n(.*)', printed, re.M)
    if not frames or "was the direct cause of" in printed:
        return False
    file, line = frames[-1]
    return line.strip().startswith("raise ") and Path(file).resolve().is_relative_to(PACKAGE)


def _show_the_cause(shell: Any, kind: Any, error: Any, trace: Any, tb_offset: Any = None) -> None:
    """A refusal is shown in a line. Any other error keeps its traceback."""
    if _is_a_refusal(error):
        error._render_traceback_ = lambda: [f"{kind.__name__}: {error}", "%tb shows the traceback."]
    shell.showtraceback((kind, error, trace), tb_offset=tb_offset)
    vars(error).pop("_render_traceback_", None)
