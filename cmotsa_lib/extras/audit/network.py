"""`audit` on a network: a claimed cost or emission."""

import time
from dataclasses import replace

import numpy as np

from ..exact.goal import COST
from ..network.model import Network
from .hour import read_claims
from .number_format import figure
from .rounding import Number
from .verdict import Audit, deciding_optimum, judge_bound, setting_of, with_priced_imbalance


def audit(
    network: Network,
    cost: Number | None,
    emission: Number | None,
    dispatch: object,
    time_limit: float = 120,
    loss: Number | None = None,
) -> Audit:
    from ..network.answers import optimum  # late, since it needs the `network` extra

    if loss is not None:
        raise ValueError("A loss cannot be audited on a network: it depends on the voltages.")
    if dispatch is not None:
        raise ValueError("Outputs cannot be audited on a network: they do not tell the voltages.")
    until = time.perf_counter() + time_limit
    claims = read_claims(network, cost, emission, None)
    ceilings = {k: value + rounding for k, (value, rounding) in claims.items()}
    goal, best = deciding_optimum(ceilings, lambda goal, _: optimum(network, goal, deadline=until))
    judged = judge_bound(goal, best, ceilings, claims, network.labels)
    power = network.labels.power
    if judged.attainable is False and goal == COST:
        price = np.nanmax(best.bus_price) * network.grid.base / network.per_unit
        miss = best.lower_bound - claims[COST][0]
        judged = with_priced_imbalance(judged, miss, price, network.demand, power)
    demand = f"demand {figure(network.demand, 10)} {power}"
    setting = setting_of(network, demand, "losses as the network has them")
    return replace(judged, notes=network.notes, setting=setting)
