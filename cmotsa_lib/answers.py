"""The certified answers, for one hour or for a day."""

from typing import Any

from .day import audit as day_audit
from .day import front as day_front
from .day.model import Day
from .dispatch.system import DispatchSystem
from .exact import audit as hour_audit
from .exact import front as hour_front
from .exact.rounding import Number


def _plain(system: Any) -> Any:
    """A day of one hour without wind or sun is the one-hour problem."""
    if isinstance(system, Day) and system.hours == 1 and system.least[0] == system.demand[0]:
        return DispatchSystem(
            system.units, system.demand[0], system.losses, system.hour.labels, system.notes
        )
    return system


def exact_front(
    system: DispatchSystem | Day,
    points: int = 50,
    *,
    gap: float = 1e-4,
    time_limit: float = 600,
    progress: bool = True,
) -> hour_front.ExactFront:
    """Up to `points` spread-out Pareto points, each with a lower bound on its cost.

    `points=1` gives the least-cost end alone. `.gap` shows what is left open.
    """
    if isinstance(system := _plain(system), Day):
        return day_front.exact_front(system, points, gap, time_limit, progress)
    return hour_front.exact_front(system, points, gap=gap, time_limit=time_limit, progress=progress)


def cheapest_dispatch(
    system: DispatchSystem | Day,
    emission_cap: float | None = None,
    *,
    emission_price: float = 0.0,
    gap: float = 1e-4,
    time_limit: float = 600,
) -> Any:
    """The least cost plus priced emission, under any cap given, with a bound on that sum.

    For one hour it also gives the marginal price.
    """
    if isinstance(system := _plain(system), Day):
        return day_front.cheapest_dispatch(system, emission_cap, emission_price, gap, time_limit)
    options = {"emission_price": emission_price, "gap": gap, "time_limit": time_limit}
    return hour_front.cheapest_dispatch(system, emission_cap, **options)


def audit(
    system: DispatchSystem | Day,
    *,
    cost: Number | None = None,
    emission: Number | None = None,
    dispatch: Any = None,
    time_limit: float = 120,
) -> hour_audit.Audit:
    """Judge a reported cost, emission or pair: does any feasible dispatch do at least as well?

    With `dispatch` (for a day, hours by units): is it feasible, and does it give those values?
    """
    if isinstance(system, Day):
        return day_audit.audit(system, cost, emission, dispatch, time_limit)
    return hour_audit.audit(
        system, cost=cost, emission=emission, dispatch=dispatch, time_limit=time_limit
    )
