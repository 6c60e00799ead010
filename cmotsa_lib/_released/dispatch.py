"""What `cli.dispatch` held before it left the choosing to `extras.choice`."""

from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..extras.exact.verify import Optimum
from ..extras.kinds._day import DayKind
from ..extras.kinds._hour import HourKind
from ..extras.network.model import Network
from ..extras.network.result import NetworkDispatch, described

OUTPUTS, DAY_OUTPUTS = HourKind.outputs, DayKind.outputs


class Front(NamedTuple):
    X: Array
    F: Array
    bounds: Array | None
    method: str
    noise: float = 0.0
    solved: tuple[Optimum, ...] = ()

    def with_point(self, best: Optimum, bound: float) -> tuple["Front", int]:
        kept = ~(self.F >= best.F).all(axis=1)
        at = int(np.searchsorted(self.F[kept, 1], best.F[1]))
        assert self.bounds is not None
        pairs = (self.X, best.solution), (self.F, best.F), (self.bounds, np.array(bound))
        X, F, bounds = (np.insert(old[kept], at, new, axis=0) for old, new in pairs)
        return self._replace(X=X, F=F, bounds=bounds, solved=(best, *self.solved)), at

    def on_network(self, system: Network, row: int) -> NetworkDispatch:
        for point in self.solved:
            if isinstance(point, NetworkDispatch) and (point.x == self.X[row]).all():
                return point
        return described(system, system.state(self.X[row]))
