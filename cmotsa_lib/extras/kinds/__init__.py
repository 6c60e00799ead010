"""One interface for an hour, a day and a network. `kind_of` is the one place that picks."""

from typing import Any

from ...dispatch.system import DispatchSystem
from ..day.model import Day
from ..network.model import Network
from ._day import DayKind
from ._hour import HourKind
from ._kind import Kind
from ._network import NetworkKind

__all__ = ["Kind", "kind_of"]

_KINDS: dict[type, type[Kind]] = {DispatchSystem: HourKind, Day: DayKind, Network: NetworkKind}


def kind_of(system: Any) -> Kind:
    for model, kind in _KINDS.items():
        if isinstance(system, model):
            return kind(system)
    raise ValueError(f"Expected a system from load_system, not {type(system).__name__}.")
