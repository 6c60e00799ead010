"""`load_system`: a bundled system by the plain reader, and anything else by `extras.readers`."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from .bundled import bundled_systems, read_bundled
from .system import DispatchSystem

if TYPE_CHECKING:
    from ..extras.day.model import Day
    from ..extras.network.model import Network

_OneHour = Literal[
    "ieee30_6unit", "basu_10unit", "ieee118_14unit", "basu_40unit", "gaing_6unit", "gaing_15unit"
]


@overload
def load_system(
    source: _OneHour, demand: float | None = ..., *, losses: Any = ...
) -> DispatchSystem: ...
@overload
def load_system(source: Any, demand: Any = ..., **options: Any) -> Any:
    """Which kind of system a file holds is known only once it has been read."""


def load_system(  # type: ignore[misc]  # the second form does not list the options again
    source: Any,
    demand: Any = None,
    *,
    losses: Any = None,
    columns: Mapping[Any, str] | None = None,
    encoding: str | None = None,
    emissions: Any = None,
    start: Any = None,
    hours: float | None = None,
    step: float | None = None,
    network: bool = False,
    where: Mapping[Any, Any] | None = None,
) -> "DispatchSystem | Day | Network":
    """A test system by its name, or your own generators; docs/your-data.md has the formats.

    Args:
        source: A file, a folder, a DataFrame, or one of "ieee30_6unit", "basu_10unit",
            "ieee118_14unit", "basu_40unit", "gaing_6unit", "gaing_15unit" and the days
            "deed_5unit", "deed_10unit", "ded_10unit_classic".
        demand: A number; for a day, a list, a table or a file. By default the source's own.
        losses: Whether to use the source's loss coefficients; by default, if it has any. Or the
            coefficients themselves, in the units' measure of power: B, or (B, B0, B00).
        columns: What your headers or positions mean, as in {"a": "cost_quad", 5: "ignore"}.
        encoding: Of a text file that is neither Unicode nor Windows-1252.
        emissions: A second table, of emission coefficients.
        start, hours, where: Which rows of a demand to take, as in start="2024-05-06", hours=24
            and where={"zone": ["North", "South"]}. The zones are summed.
        step: The length of a period in hours, where no timestamps tell it.
        network: Keep a MATPOWER case's AC network. "ieee30_network" is bundled with one.

    Returns:
        A `DispatchSystem`, a `Day` or a `Network`. Its `.notes` are also given as warnings: those
        in `.doubts`, which could change the answer, as a `DoubtWarning`.

    Example:
        >>> system = cm.load_system("basu_10unit", losses=False)
        >>> system.n_var, system.demand
        (10, 2000.0)
    """
    if np.isscalar(losses) and losses in (True, False):  # also 0, 1 and NumPy's
        losses = bool(losses)
    options = dict(columns=columns, encoding=encoding, emissions=emissions)
    options |= dict(start=start, hours=hours, step=step, where=where, network=network or None)
    is_bundled = isinstance(source, str) and source in bundled_systems()
    is_a_switch = isinstance(losses, bool | None)
    as_it_is = is_a_switch and all(option is None for option in options.values())
    if is_bundled and as_it_is and isinstance(demand, int | float | None):
        return read_bundled(source, demand, losses)
    return import_module("cmotsa_lib.extras.readers.load").load(source, demand, losses, **options)
