"""A reader's files in a notebook: `load_system`, with advice that names the notebook's settings."""

import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..dispatch.load import load_system
from ..dispatch.system import DispatchSystem
from ..extras.day.model import Day
from ..extras.network.model import Network
from ..extras.readers.common.errors import HeaderError

_WHERE_TO_GO = {
    DispatchSystem: "This is a single hour. Notebook 12 takes it, as file and demand.",
    Day: "This is a day of several periods. Notebook 14 takes it, as units and load_curve.",
    Network: "This is a network. Notebook 15 shows the bundled one, and docs/network.md your own.",
}
_ARGUMENTS = "demand|emissions|columns|encoding|losses|start|hours|step|where"
# A message may give a flag together with its Python argument.
_AS_AN_ARGUMENT = r" \(start= and hours=\)| or emissions=|(?:demand=\.\.\.|losses=) or "
_FLAG = rf"--({_ARGUMENTS})\b(?: (\d[\d.]*\d|\d)(?![\d:/-]))?"


class Parameters(NamedTuple):
    """How a notebook's first cell names the arguments of `load_system`."""

    own: Mapping[str, str]  # by argument, the parameter that stands for it
    others: str = ""  # the dict that takes any other argument

    def setting(self, argument: str, value: str | None = None) -> str:
        if argument in self.own:
            return self.own[argument] + (f" = {value}" if value else "")
        if self.others:
            return f"{self.others} = {{{argument!r}: {value or '...'}}}"
        return f"notebook 12, with {OF_AN_HOUR.setting(argument, value)}"

    def reworded(self, message: str) -> str:
        message = re.sub(_AS_AN_ARGUMENT, "", message)
        message = message.replace("--network", "`cmotsa dispatch --network`")
        return re.sub(_FLAG, lambda flag: self.setting(flag[1], flag[2]), message)


OF_A_CASE = Parameters({"demand": "demand"})
OF_AN_HOUR = Parameters({name: name for name in ("demand", "emissions", "columns")}, "options")
OF_A_DAY = Parameters({"demand": "load_curve"}, "day_options")


def hour(source: Any, demand: Any = None, **options: Any) -> DispatchSystem:
    """`load_system` for notebook 12. Its notes are left for the tables to show."""
    return load(DispatchSystem, OF_AN_HOUR, source, demand, **options)


def day(source: Any, demand: Any = None, **options: Any) -> Day:
    """`load_system` for notebook 14."""
    return load(Day, OF_A_DAY, source, demand, **options)


def load(kind: type, parameters: Parameters, source: Any, demand: Any, **options: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            system = load_system(source, demand, **options)
    except HeaderError as error:
        mend = error.in_python(parameters.setting, options)
        raise ValueError(f"{parameters.reworded(error.problems)} {mend}".strip()) from None
    except ValueError as error:
        raise ValueError(parameters.reworded(str(error))) from None
    if (found := type(system)) != kind:
        raise ValueError(_WHERE_TO_GO[found])
    system.notes = tuple(type(note)(parameters.reworded(note)) for note in system.notes)
    return system
