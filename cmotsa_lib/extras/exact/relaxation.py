"""The linear relaxation, solved by HiGHS, and the lower bound that its prices prove.

Each unit mixes sampled outputs, and tangent cuts stand in for the loss. HiGHS only proposes the
prices: the bound is their Lagrangian value, which holds for any prices, so it does not rest on the
solver's tolerances. docs/certificates.md gives the argument.
"""

import time
from dataclasses import dataclass

import highspy
import numpy as np

from ...checks import Array
from ...dispatch.system import DispatchSystem
from .curves import nearest_pieces, priced_minima, slopes, unit_objectives
from .goal import Goal

INF = highspy.kHighsInf
PENALTY = 1e6  # on breaking the cap or the balance, in scaled units; keeps every LP feasible
SEED_POINTS = 9
ROUNDING = 1e-14  # of the magnitudes summed, taken off each bound


@dataclass(frozen=True, eq=False)
class Relaxed:
    value: float  # of the LP: no bound, but what the bound can rise to with the present cuts
    bound: float
    P: Array  # the mean output of each unit
    spread: Array  # the standard deviation of each unit's mixture
    excess: Array  # how far each unit's priced curve at P lies above its mixture
    cheapest: Array  # each unit's best output at these prices
    power_price: float


class Relaxation:
    def __init__(self, system: DispatchSystem, pieces: Array, goal: Goal, start: Array) -> None:
        self.system, self.pieces, self.goal = system, pieces, goal
        n = system.n_var
        self._everyone = np.arange(n)
        self._origin = unit_objectives(system, self._everyone, start)
        sizes = abs(self._origin).mean(axis=0)
        self._scale, self._other_scale = goal.value(sizes) or 1.0, sizes[goal.other] or 1.0
        self._power = system.power_scale / n
        self._weights, self._shifts = loss_split(system)
        self._units, self._powers, self._F = np.empty(0, int), np.empty(0), np.empty((0, 2))
        self._open = np.empty(0, bool)
        self.steepest = 0.0  # the highest scaled price on the cap that an unsplit problem has had
        self._seen: set[tuple[int, float]] = set()
        self._cuts = np.empty((0, n + 2))  # row . (P, sum of weights P^2, 1) <= 0

        # Rows: n mixtures, n mean outputs, the sum of squares, the cap, then the cuts.
        # Columns: n mean outputs, the sum of squares, two slacks, then the samples.
        self._lp = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("primal_feasibility_tolerance", 1e-10),
            ("dual_feasibility_tolerance", 1e-9),
        ):
            self._lp.setOptionValue(option, value)
        room = (goal.cap - self._origin[:, goal.other].sum()) / self._other_scale
        sides = np.r_[np.ones(n), np.zeros(n + 1)]
        self._lp.addRows(2 * n + 2, np.r_[sides, -INF], np.r_[sides, room], 0, [], [], [])
        for i in range(n + 1):
            self._lp.addCol(0, -INF, INF, 1, [n + i], [-1.0])
        self._lp.addCol(PENALTY, 0, INF, 1, [2 * n + 1], [-1.0])
        self._lp.addCol(PENALTY, 0, INF, 0, [], [])
        self._add_samples(np.repeat(pieces[:, 0].astype(int), 2), pieces[:, 1:3].ravel())
        self.sample(np.linspace(system.lower, system.upper, SEED_POINTS))
        self.cut(start)

    def sample(self, dispatches: Array) -> int:
        """Offer each unit the outputs in these rows; returns how many were new and allowed."""
        rows = np.atleast_2d(dispatches)
        segments, P = self.system.segments, rows[:, :, None]
        allowed = ((segments[:, :, 0] <= P) & (segments[:, :, 1] >= P)).any(axis=2)
        return self._add_samples(np.nonzero(allowed)[1], rows[allowed])

    def cut(self, P: Array) -> None:
        """Hold the balance from both sides by inequalities that are exact at `P`."""
        system, n = self.system, self.system.n_var
        if len(self._cuts) and not system.B.size:
            return
        for side, shift in zip((1, -1), self._shifts, strict=True):
            rest = system.B @ P - shift * self._weights * P if system.B.size else np.zeros(n)
            constant = system.demand + system.B00 - P @ rest
            row = side * np.r_[2 * rest + system.B0 - 1, shift, constant]
            self._cuts = np.vstack([self._cuts, row])
            entries = np.r_[row[:n], row[n] * self._power, -1.0]
            self._lp.addRow(-INF, -row[-1] / self._power, n + 2, np.r_[: n + 1, n + 2], entries)

    def solve(self, low: Array, high: Array, deadline: float = INF) -> Relaxed | None:
        """The relaxation with each unit held to [low, high]; None without an answer in time."""
        n, units, powers = self.system.n_var, self._units, self._powers
        inside = (low[units] <= powers) & (powers <= high[units])
        changed = np.flatnonzero(inside != self._open)
        limits = np.where(inside[changed], INF, 0.0)
        self._lp.changeColsBounds(len(changed), changed + n + 3, np.zeros(len(changed)), limits)
        self._open = inside
        for attempt in range(3):
            if attempt == 2:  # a cap that leaves no room can defeat the fine tolerances
                for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
                    self._lp.setOptionValue(option, 1e-7)
            if (left := deadline - time.perf_counter()) <= 0:
                return None
            self._lp.setOptionValue("time_limit", self._lp.getRunTime() + left)
            self._lp.run()
            if self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                break
            self._lp.clearSolver()  # a warm start can stall
        solution = self._lp.getSolution()
        if not (solution.value_valid and solution.dual_valid):
            return None

        duals = np.maximum(-np.array(solution.row_dual[2 * n + 1 :]), 0)
        if inside.all():
            self.steepest = max(self.steepest, duals[0])
        prices, offset = self._prices(duals)
        bound, cheapest = self._lagrangian(low, high, prices, offset)

        shares = np.array(solution.col_value[n + 3 :])
        used = np.flatnonzero(shares > 0)
        units, powers, shares = units[used], powers[used], shares[used]
        shares /= np.bincount(units, shares, n)[units]
        P = np.clip(np.bincount(units, shares * powers, n), low, high)
        spread = np.sqrt(np.bincount(units, shares * (powers - P[units]) ** 2, n))
        mixed = np.bincount(units, shares * _priced(prices[units], self._F[used], powers), n)
        true = _priced(prices, unit_objectives(self.system, self._everyone, P), P)
        value = self._lp.getObjectiveValue() * self._scale + self.goal.value(self._origin).sum()
        power_price = abs(prices[:, 2]).max()
        return Relaxed(value, bound, P, spread, true - mixed, cheapest, power_price)

    def rough_bound(self, low: Array, high: Array, P: Array) -> tuple[float, Array]:
        """A bound without the LP, and each unit's best output at the prices that give it.

        The balance gets its best price, and the cap one that fits `P`.
        """
        from scipy.optimize import minimize_scalar

        goal, occupied, duals = (
            self.goal,
            nearest_pieces(self.pieces, P),
            np.zeros(1 + len(self._cuts)),
        )
        free = (occupied[:, 1] < P) & (occupied[:, 2] > P)
        if goal.cap < INF and free.sum() > 1:
            rates = slopes(self.system.curves, occupied, P).T[free]
            A = np.c_[-rates[:, goal.other], 1 - self.system.marginal_loss(P)[free]]
            shadow = np.linalg.lstsq(A, goal.value(rates))[0][0]
            duals[0] = max(shadow, 0) * self._other_scale / self._scale

        def at(z: float) -> tuple[float, Array]:
            duals[-2:] = max(np.sinh(z), 0), max(-np.sinh(z), 0)
            return self._lagrangian(low, high, *self._prices(duals))

        return at(minimize_scalar(lambda z: -at(z)[0], bounds=(-12, 12)).x)

    def _lagrangian(
        self, low: Array, high: Array, prices: Array, offset: float
    ) -> tuple[float, Array]:
        curves, tolerance = self.system.curves, 1e-11 * self._scale
        minima, cheapest = priced_minima(curves, self.pieces, low, high, prices, tolerance)
        return float(minima.sum() + offset - ROUNDING * (abs(minima).sum() + abs(offset))), cheapest

    def _prices(self, duals: Array) -> tuple[Array, float]:
        """The Lagrangian as a priced curve for each unit, and a constant."""
        n, goal = self.system.n_var, self.goal
        cap_price = duals[0] * self._scale / self._other_scale
        combined = (duals[1:] * self._scale / self._power) @ self._cuts
        prices = np.empty((n, 4))
        prices[:, goal.objective], prices[:, goal.other] = 1, goal.price + cap_price
        prices[:, 2], prices[:, 3] = combined[:n], combined[n] * self._weights
        return prices, combined[-1] - (cap_price * goal.cap if cap_price else 0.0)

    def _add_samples(self, units: Array, powers: Array) -> int:
        offered = dict.fromkeys(zip(units.tolist(), powers.tolist(), strict=True))
        new = [pair for pair in offered if pair not in self._seen]
        if not new:
            return 0
        self._seen.update(new)
        units, powers = np.array([pair[0] for pair in new]), np.array([pair[1] for pair in new])
        n, count = self.system.n_var, len(new)
        F = unit_objectives(self.system, units, powers)
        rise, p = F - self._origin[units], powers / self._power
        costs = np.clip(self.goal.value(rise) / self._scale, -1e9, 1e9)
        others = np.clip(rise[:, self.goal.other] / self._other_scale, -1e9, 1e9)
        ones = np.ones(count, int)
        rows = np.column_stack([units, n + units, 2 * n * ones, (2 * n + 1) * ones])
        entries = np.column_stack([ones, p, self._weights[units] * p**2, others])
        limits, starts = (np.zeros(count), np.full(count, INF)), 4 * np.arange(count)
        self._lp.addCols(count, costs, *limits, 4 * count, starts, rows.ravel(), entries.ravel())
        self._units, self._powers = np.r_[self._units, units], np.r_[self._powers, powers]
        self._F, self._open = np.vstack([self._F, F]), np.r_[self._open, ones.astype(bool)]
        return count


def _priced(prices: Array, F: Array, p: Array) -> Array:
    return (prices[:, :2] * F).sum(axis=1) + (prices[:, 2] + prices[:, 3] * p) * p


def loss_split(system: DispatchSystem) -> tuple[Array, tuple[float, float]]:
    """Weights w and shifts (a, b) with B - a diag(w) convex and B - b diag(w) concave."""
    if not system.B.any():
        return np.zeros(system.n_var), (0.0, 0.0)
    weights = np.maximum(abs(np.diag(system.B)) / abs(system.B).max(), 1e-2)
    eigenvalues = np.linalg.eigvalsh(system.B / np.sqrt(np.outer(weights, weights)))
    margin = 1e-10 * abs(eigenvalues).max()
    return weights, (eigenvalues[0] - margin, eigenvalues[-1] + margin)
