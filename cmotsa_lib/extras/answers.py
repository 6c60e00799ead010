"""The certified answers, for one hour, a day or a network."""

from typing import Any, overload

from ..dispatch.system import DispatchSystem
from .audit.rounding import Number
from .audit.verdict import Audit
from .day.model import Day
from .exact.front import ExactFront
from .exact.prices import PricedDispatch
from .exact.verify import Optimum
from .kinds import kind_of
from .network.model import Network
from .network.result import NetworkDispatch


def exact_front(
    system: DispatchSystem | Day | Network,
    points: int = 50,
    *,
    gap: float = 1e-4,
    time_limit: float = 600,
    progress: bool = True,
) -> ExactFront:
    """The true front of cost and emission, with a proof at each point.

    Args:
        system: From `load_system`.
        points: The most points to give; 1 gives the least cost alone.
        gap: The share of a cost that its proof may leave open.
        time_limit: In seconds. When it is reached, `.timed_out` is true.
        progress: Whether to show a progress bar.

    Returns:
        Dispatches `.X` and their `.F`, from least emission to least cost, each with its
        `.lower_bound`, the `.gap` that is left, and whether it is `.certified`.

    Example:
        >>> front = cm.exact_front(cm.load_system("ieee30_6unit"), points=3)
        >>> print(f"{front.F[-1, 0]:.4f}", front.certified.all())
        605.9984 True
    """
    return kind_of(system).front(points, gap, time_limit, progress)


@overload
def cheapest_dispatch(
    system: DispatchSystem,
    emission_cap: float | None = ...,
    *,
    emission_price: float = ...,
    gap: float = ...,
    time_limit: float = ...,
) -> PricedDispatch: ...
@overload
def cheapest_dispatch(
    system: Day,
    emission_cap: float | None = ...,
    *,
    emission_price: float = ...,
    gap: float = ...,
    time_limit: float = ...,
) -> Optimum: ...
@overload
def cheapest_dispatch(
    system: Network,
    emission_cap: float | None = ...,
    *,
    emission_price: float = ...,
    gap: float = ...,
    time_limit: float = ...,
) -> NetworkDispatch: ...
def cheapest_dispatch(
    system: DispatchSystem | Day | Network,
    emission_cap: float | None = None,
    *,
    emission_price: float = 0.0,
    gap: float = 1e-4,
    time_limit: float = 600,
) -> Optimum:
    """The dispatch of least cost, with a proof.

    Args:
        system: From `load_system`.
        emission_cap: The most emission allowed.
        emission_price: What a unit of emission adds to the cost that is minimized.
        gap: The share of that cost that the proof may leave open.
        time_limit: In seconds.

    Returns:
        The outputs `.P`, their (cost, emission) `.F`, a `.lower_bound` on cost plus priced
        emission, the `.gap` that is left, and whether that is `.certified`. For one hour also the
        `.marginal_price`, and what each unit is `.held_by`. On a network it also
        has `.Q`, `.voltage`, `.bus_price`, `.loading` and `.binding`.

    Example:
        >>> best = cm.cheapest_dispatch(cm.load_system("ieee30_6unit", losses=False))
        >>> print(f"{best.F[0]:.4f}")
        600.1114
    """
    return kind_of(system).cheapest(emission_cap, emission_price, gap, time_limit)


def audit(
    system: DispatchSystem | Day | Network,
    *,
    cost: Number | None = None,
    emission: Number | None = None,
    dispatch: Any = None,
    time_limit: float = 120,
    loss: Number | None = None,
) -> Audit:
    """Judge reported values: does any feasible dispatch do at least as well?

    Args:
        system: From `load_system`.
        cost, emission: As printed; together they are judged as a pair. Each may be off by half
            a unit of its last digit, so pass text to keep trailing zeros.
        dispatch: Each unit's output as printed; for a day, hours by units. It is then that
            dispatch which is judged: is it feasible, and does it give those values?
        time_limit: In seconds.
        loss: As printed. It is checked against the outputs; without them, it only helps to tell
            the possible causes apart.

    Returns:
        A `.verdict` of "attainable", "unattainable" or "undecided". Print it for the reasons.
        `.explained_by` names the possible causes of an unattainable value, if any fits.

    Example:
        >>> cm.audit(cm.load_system("ieee30_6unit"), cost=604.7077).verdict
        'unattainable'
    """
    return kind_of(system).audit(cost, emission, dispatch, time_limit, loss)
