"""One feasible schedule for a day, or the first hour that cannot be met and the cause."""

import bisect
from typing import Any

import numpy as np

from ...checks import Array
from ._horizon import Horizon

ROUNDS = 12  # of making the loss linear anew
SECONDS = 60  # for one search around the zones


def first_schedule(day: Horizon) -> Array:
    hour, rng = day.hour, np.random.default_rng(0)
    least, most = hour.demand_range
    share = ((day.demand - least) / max(most - least, 1e-300)).clip(0, 1)
    even = hour.lower + share[:, None] * (hour.upper - hour.lower)
    P, done = day.follow(np.repeat(even[None], 4, axis=0), rng)
    if done.any():
        return P[done.argmax()]
    for zones in (False, True):
        found = _programmed(day, even, day.hours, zones)
        if found is None:
            break
        for box in (_segments_of(day, found), None):
            P, done = day.follow(np.repeat(found[None], 4, axis=0), rng, box)
            if done.any():
                return P[done.argmax()]
    t = bisect.bisect(
        range(1, day.hours), False, key=lambda n: _programmed(day, even, n, True) is None
    )
    power, slack = hour.labels.power, 1e-11 * day.demand[t]
    if day.least[t] > most + slack:
        cause = f"it exceeds the capacity of {most + day.demand[t] - day.least[t]:.10g} {power}"
    elif day.demand[t] < least - slack:
        cause = f"it is below the units' minimum output of {least:.10g} {power}"
    elif _programmed(day, even, t + 1, False) is None:
        cause = (
            "the ramps " + ("before it" if t else "from p_prev") + " do not let the units get there"
        )
    else:
        cause = "the prohibited zones, with the ramps before it, leave no way to meet it"
    raise ValueError(
        f"Impossible demand {day.demand[t]:.10g} in hour {day.hour_names[t]}: {cause}."
    )


def _segments_of(day: Horizon, P: Array) -> tuple[Array, Array]:
    segments = day.hour.segments
    outside = np.maximum(segments[:, :, 0] - P[..., None], P[..., None] - segments[:, :, 1])
    nearest = segments[np.arange(len(segments)), outside.argmin(axis=2)]
    return np.maximum(nearest[..., 0], day.low), np.minimum(nearest[..., 1], day.high)


def _programmed(day: Horizon, near: Array, hours: int, zones: bool) -> Array | None:
    """A schedule for the first `hours` by integer programming, as near to `near` as it can be."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    hour, n, P = day.hour, day.hour.n_var, near[:hours]
    size, choices = hours * n, hour.segments.shape[1] * zones
    eye, zero = sparse.eye_array(size), sparse.coo_array((size, size))
    each = sparse.kron(sparse.eye_array(hours), np.ones((1, n)))
    widths = (size, size, 2 * hours, size * choices)  # outputs, moves, shortfalls, segments chosen

    def rows(low: Any, high: Any, *blocks: Any) -> Any:
        height = blocks[0].shape[0]
        filled = [
            sparse.coo_array((height, w)) if b is None else b
            for b, w in zip((*blocks, None, None, None), widths, strict=False)
        ]
        return LinearConstraint(sparse.hstack(filled), low, high)

    steps = (sparse.eye_array(size, k=n) - eye).tocsr()[: size - n]
    fixed = [rows(-np.tile(day.down, hours - 1), np.tile(day.up, hours - 1), steps)]
    if zones:
        pick = sparse.kron(eye, np.ones((1, choices)))
        starts, ends = (pick * np.tile(hour.segments[..., k].ravel(), hours) for k in (0, 1))
        fixed += [rows(1, 1, zero, None, None, pick), rows(0, np.inf, eye, None, None, -starts)]
        fixed += [rows(-np.inf, 0, eye, None, None, -ends)]
    low = np.r_[day.low[:hours].ravel(), np.zeros(sum(widths[1:]))]
    high = np.r_[
        day.high[:hours].ravel(), np.full(widths[1] + widths[2], np.inf), np.ones(widths[3])
    ]
    missing = sparse.kron(np.array([[1, -1]]), sparse.eye_array(hours))
    for _ in range(ROUNDS):
        gain = np.array([1 - hour.marginal_loss(outputs) for outputs in P])
        offset = (gain * P).sum(axis=1) - P.sum(axis=1) + hour.loss(P)
        needs = day.least[:hours] + offset, day.demand[:hours] + offset
        found = milp(
            np.repeat([0, 0 if zones and not hour.B.size else 1e-4, 1, 0], widths),
            constraints=[
                *fixed,
                rows(*needs, each * gain.ravel(), None, missing),
                rows(P.ravel(), np.inf, eye, eye),
                rows(-np.inf, P.ravel(), eye, -eye),
            ],
            bounds=Bounds(low, high),
            integrality=np.repeat([0, 0, 0, 1], widths),
            options={"time_limit": SECONDS, "mip_rel_gap": 0.5},
        )
        if found.status == 1 and (found.x is None or found.x[2 * size :][: 2 * hours].max() > 0):
            raise ValueError(f"Found no way around the prohibited zones in {SECONDS} seconds.")
        if found.x is None:
            return None
        P, before = found.x[:size].reshape(hours, n), P
        if not hour.B.size or abs(P - before).max() < 1e-9 * day.demand.max():
            break
    delivered = P.sum(axis=1) - hour.loss(P)
    miss = np.maximum(day.least[:hours] - delivered, delivered - day.demand[:hours])
    return P if (miss <= 1e-9 * day.demand[:hours]).all() else None
