"""Which members of a non-dominated set to keep. The extremes stay whenever there is room.

Every function takes objectives sorted by their first column and returns a mask of the rows kept.
"""

import moocore
import numpy as np

from ...checks import Array
from ...compiler import compiled

CORNER = 0.1  # of the hypervolume, beyond the front, as a share of its range
SWEEPS = 3


def thin(F: Array, size: int, extremes: bool = True) -> Array:
    """Drop the member that adds least, again and again, until `size` are left.

    With three or more objectives, a member far behind in all but one is an extreme too, and
    `extremes=False` lets it go.
    """
    if len(F) <= size:
        return np.ones(len(F), bool)
    if F.shape[1] == 2:
        return _least_area_out(F, size)
    return _least_lead_out(_unit_scale(F), size, extremes)


def select(F: Array, size: int) -> Array:
    """As `thin`, but by hypervolume: the greatest for two objectives, a local best for three."""
    if F.shape[1] > 3 or not F.shape[1] < size < len(F):
        return thin(F, size)
    if F.shape[1] == 3:
        return _swapped_for_volume(F, size)
    kept = _greatest_area(_unit_scale(F), size)
    kept[kept] = thin(F[kept], size)
    return kept


def _swapped_for_volume(F: Array, size: int) -> Array:
    """Offer each row in turn, and drop the member that then adds least."""
    core = F[thin(F, size, extremes=False)]  # stragglers would stretch the corner
    corner = core.max(axis=0) + CORNER * np.ptp(core, axis=0) + 1e-9 * np.ptp(F, axis=0) + 1e-99
    kept, extreme = thin(F, size), np.isin(np.arange(len(F)), F.argmin(axis=0))
    for row in np.tile(np.arange(len(F)), SWEEPS):
        if not kept[row]:
            kept[row] = True
            members = np.flatnonzero(kept)
            volumes = moocore.hv_contributions(F[members], ref=corner)
            kept[members[np.where(extreme[members], np.inf, volumes).argmin()]] = False
    return kept


def _unit_scale(F: Array) -> Array:
    span = np.ptp(F, axis=0)
    return (F - F.min(axis=0)) / np.where(span > 0, span, 1)


@compiled
def _least_area_out(F: Array, size: int) -> Array:
    n = len(F)
    before, after = np.arange(-1, n - 1), np.arange(1, n + 1)
    kept, area = np.ones(n, np.bool_), np.full(n, np.inf)
    for i in range(1, n - 1):
        area[i] = (F[i + 1, 0] - F[i, 0]) * (F[i - 1, 1] - F[i, 1])
    # A tournament tree: node k holds the least member below it, and the leaves follow the nodes.
    tree = np.empty(2 * n, np.int64)
    for k in range(2 * n - 1, 0, -1):
        tree[k] = k - n if k >= n else _lesser(area, tree[2 * k], tree[2 * k + 1])
    for _ in range(n - max(size, 2)):
        gone = tree[1]
        kept[gone], area[gone] = False, np.inf
        after[before[gone]], before[after[gone]] = after[gone], before[gone]
        for i in (before[gone], gone, after[gone]):
            if kept[i] and 0 < i < n - 1:
                area[i] = (F[after[i], 0] - F[i, 0]) * (F[before[i], 1] - F[i, 1])
            k = (i + n) // 2
            while k:
                tree[k] = _lesser(area, tree[2 * k], tree[2 * k + 1])
                k //= 2
    kept[-1] = size > 1
    return kept


@compiled(inline="always")
def _lesser(values: Array, i: int, j: int) -> int:
    return i if values[i] <= values[j] else j


@compiled
def _greatest_area(F: Array, size: int) -> Array:
    """The best subset of `size` members, or of a few more where several sizes tie.

    Charging a fee for each member turns this into a shortest path, which a convex hull of lines
    solves in one pass. The fee is bisected until the path has the size wanted.
    """
    n = len(F)
    x, y = F[:, 0], F[:, 1]
    base, previous, hull = np.zeros(n), np.zeros(n, np.int64), np.zeros(n, np.int64)
    kept, low, high = np.ones(n, np.bool_), -40.0, 0.0
    for _ in range(40):
        fee, first, last = np.exp((low + high) / 2), 0, 0
        hull[0] = 0
        for j in range(1, n):  # reaching j from i leaves base[i] + y[i] x[j] undominated
            while first < last and (
                base[hull[first + 1]] + y[hull[first + 1]] * x[j]
                <= base[hull[first]] + y[hull[first]] * x[j]
            ):
                first += 1
            previous[j] = i = hull[first]
            base[j] = base[i] + (y[i] - y[j]) * x[j] + fee
            while first < last:
                a, b = hull[last - 1], hull[last]
                if (base[j] - base[b]) * (y[a] - y[b]) > (base[b] - base[a]) * (y[b] - y[j]):
                    break
                last -= 1
            last += 1
            hull[last] = j
        path, j = np.zeros(n, np.bool_), n - 1
        path[0] = True
        while j:
            path[j], j = True, previous[j]
        if path.sum() < size:
            high = (low + high) / 2
            continue
        kept, low = path, (low + high) / 2
        if path.sum() == size:
            break
    return kept


@compiled
def _least_lead_out(F: Array, size: int, extremes: bool) -> Array:
    """Three or more objectives, where hypervolume is dear: a member's lead is how much worse its
    best stand-in is, counting only the objectives in which it is worse, as IGD+ does."""
    n, m = F.shape
    kept, extreme = np.ones(n, np.bool_), np.zeros(n, np.bool_)
    for k in range(min(m, size) * extremes):
        extreme[F[:, k].argmin()] = True
    lead, stand_in, gone = np.full(n, np.inf), np.full(n, -1), -1
    for _ in range(n - size):
        for i in range(n):
            if kept[i] and not extreme[i] and stand_in[i] == gone:
                lead[i] = np.inf
                for j in range(n):
                    if kept[j] and j != i:
                        behind = 0.0
                        for k in range(m):
                            behind += max(F[j, k] - F[i, k], 0.0) ** 2
                        if behind < lead[i]:
                            lead[i], stand_in[i] = behind, j
        gone = int(lead.argmin())
        kept[gone], lead[gone] = False, np.inf
    return kept
