"""Release 1.2's names for a day's swarms and figures, which also served the network."""

from collections.abc import Sequence
from typing import Any

from ..checks import Array
from ..extras.exact.front import ExactFront
from ..paper.companion import Companion
from ..paper.dispatch_tables import swarm_ends
from ..report.plots import bounded_fronts
from ..report.style import Plot
from ..report.table import Table

POINTS = 20


def swarms(
    book: Companion, day: Any, algorithms: Sequence[str], front: ExactFront | None = None
) -> tuple[Table, dict[str, Array]]:
    return swarm_ends(book, day, algorithms, front or book.certified(day, POINTS))


def day_front(
    day: Any, fronts: Any, bounds: Array | None = None, chosen: Array | None = None
) -> Plot:
    return bounded_fronts(day, fronts, bounds, chosen)
