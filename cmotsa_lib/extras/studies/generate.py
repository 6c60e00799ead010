"""Made-up dispatch systems, for testing a method on data that nobody tuned it on."""

import numpy as np

from ...checks import whole_number
from ...dispatch.system import DispatchSystem, Labels, Losses
from ...dispatch.units import Units


def random_system(
    size: int,
    rng: np.random.Generator,
    *,
    valves: bool = True,
    losses: bool = False,
    zones: bool = False,
) -> DispatchSystem:
    """A made-up system, with coefficients of the same orders of magnitude as the bundled ones.

    Args:
        size: The number of units.
        rng: A NumPy generator, such as `np.random.default_rng(0)`.
        valves, losses, zones: Whether it has valve points, losses and prohibited zones.

    Returns:
        A `DispatchSystem` with a demand that it can meet.
    """
    n = whole_number("size", size)
    p_min = rng.uniform(10, 150, n)
    p_max = p_min + rng.uniform(50, 350, n)
    columns = {
        "p_min": p_min,
        "p_max": p_max,
        "cost_const": rng.uniform(100, 1000, n),
        "cost_lin": rng.uniform(6, 13, n),
        "cost_quad": rng.uniform(0.5, 4, n) / p_max,
        "valve_amp": valves * rng.uniform(0.1, 0.7, n) * p_max,
        "valve_freq": rng.uniform(1.5, 4, n) * np.pi / (p_max - p_min),
        "em_const": rng.uniform(1.5, 2.5, n) * p_max,
        "em_lin": rng.uniform(-3, 0.5, n),
        "em_quad": rng.uniform(3, 15, n) / p_max,
        "em_exp_amp": rng.uniform(0.2, 1.2, n),
        "em_exp_rate": rng.uniform(3, 8, n) / p_max,
    }
    starts = p_min + rng.uniform(0.1, 0.7, n) * (p_max - p_min)
    ends = starts + rng.uniform(0.05, 0.15, n) * (p_max - p_min)
    forbidden = tuple(((a, b),) if zones else () for a, b in zip(starts, ends, strict=True))
    units = Units(tuple(f"G{i + 1}" for i in range(n)), columns, forbidden)
    demand = p_min.sum() + rng.uniform(0.25, 0.75) * (p_max - p_min).sum()
    coefficients = None
    if losses:
        mix = rng.normal(0.3, 1, (n, 2 * n))
        B = mix @ mix.T
        coefficients = Losses(0.04 * p_max.sum() / (p_max @ B @ p_max) * B, np.zeros(n))
    return DispatchSystem(units, demand, coefficients, Labels(f"{n} generated units"))
