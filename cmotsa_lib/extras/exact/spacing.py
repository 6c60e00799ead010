"""Where the next point of a front should go: into its longest stretch."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...checks import Array

SHORTEST = 1e-4  # of the front's extent: a stretch that is not worth splitting


def longest_stretches(
    front: Callable[[], tuple[Any, Any]], points: float, tries: int
) -> Iterator[int]:
    """Yields the place k of the longest stretch, from point k to k + 1, for the caller to split.

    `front` gives the points as they are now, by rising emission, and for each stretch the share
    of it that may still hold a point.
    """
    for _ in range(tries):
        found, still_open = front()
        F: Array = np.asarray(found)
        if not 2 <= len(F) < points:
            return
        steps = np.diff(F, axis=0) / np.ptp(F, axis=0).clip(1e-300)
        lengths = still_open * np.linalg.norm(steps, axis=1)
        if lengths.max() <= SHORTEST:
            return
        yield int(lengths.argmax())
