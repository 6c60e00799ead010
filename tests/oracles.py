"""Unfriendly random systems, and answers to them that share no code with the library.

The systems have round numbers, ties, linear costs, jumps, zones and negative prices.
Set ORACLE_CASES to run each test that uses them on more seeds.
"""

import os
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import cmotsa_lib as cm
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.dispatch.units import Units


def seeds(usual, *hard):
    """The first few, and some that once failed."""
    return sorted({*range(int(os.environ.get("ORACLE_CASES", usual))), *hard})


@dataclass
class Case:
    """`rows` has a row for each piece: its unit, its two limits, and five coefficients."""

    rows: np.ndarray
    ramp: np.ndarray
    demand: np.ndarray
    wind: np.ndarray
    witness: np.ndarray
    B: np.ndarray | None = None
    step: float = 1.0

    def system(self, as_day=True):
        owners, n = self.rows[:, 0].astype(int), len(self.ramp)
        names = ("p_min", "p_max", "cost_const", "cost_lin", "cost_quad", "em_lin", "em_quad")
        columns = dict(zip(names, self.rows[:, 1:].T, strict=True))
        ramp = np.where(np.isinf(self.ramp), np.nan, self.ramp)[owners]
        zones = [[] for _ in range(n)]
        for before, after in zip(self.rows, self.rows[1:], strict=False):
            if before[0] == after[0] and before[2] < after[1]:
                zones[int(before[0])].append((before[2], after[1]))
        columns |= {"ramp_up": ramp, "ramp_down": ramp}
        units = Units(tuple(map(str, range(n))), columns, tuple(map(tuple, zones)), tuple(owners))
        losses = None if self.B is None else Losses(self.B, np.zeros(n))
        if not as_day:
            return cm.DispatchSystem(units, self.demand[0], losses)
        return cm.Day(units, self.demand, losses, wind=self.wind, step=self.step)


def made_up(seed, hours, kind="linear", units=None, losses=False):
    """`kind` is "linear", "quadratic", "zones" or "jumps". The demand is that of a witness."""
    rng = np.random.default_rng(seed)
    n, rows = units or rng.integers(2, 7), []
    for i in range(n):
        low = rng.choice([0, 0, 10, 40])
        high = low + 10 * rng.integers(6, 30)
        price, rate = (
            rng.choice([-10, 0, 10, 10, 20, 20, 35, 50]),
            rng.choice([0, 0.2, 0.5, 0.5, 1]),
        )
        rate = rate if i else 0.5
        bends = rng.choice([0, 0.01, 0.05]), rng.choice([0, 0.001, 0.004])
        bends = bends if kind == "quadratic" else (0, 0)
        if kind in ("zones", "jumps") and rng.random() < 0.7:
            edge = low + 10 * rng.integers(1, 4)
            rows.append((i, low, edge, 0, price, 0, rate, 0))
            low = edge + (20 if kind == "zones" else 0)
            price += rng.choice([-5, 0, 10]) if kind == "jumps" else 0
        jump = rng.choice([-100, 0, 300]) if kind == "jumps" else 0
        rows.append((i, low, high, jump, price, bends[0], rate, bends[1]))
    rows, ramp = np.array(rows, float), rng.choice([10, 20, 50, 100, np.inf], n)
    ramp[:] = np.inf if rng.random() < 0.15 else ramp
    witness = np.empty((hours, n))
    for i in range(n):
        allowed = np.concatenate([np.arange(a, b + 1, 5) for _, a, b, *_ in rows[rows[:, 0] == i]])
        for t in range(hours):  # often at the very end of a ramp, a zone or the range
            near = allowed[abs(allowed - witness[t - 1, i]) <= ramp[i]] if t else allowed
            witness[t, i] = rng.choice([near[0], near[-1], rng.choice(near)])
    B = np.diag(rng.choice([1e-4, 2e-4, 4e-4], n)) + 2e-5 * rng.integers(-1, 2) if losses else None
    demand = witness.sum(axis=1) - (0 if B is None else (witness @ B * witness).sum(axis=1))
    windy = hours > 1 and rng.random() < 0.3
    return Case(rows, ramp, demand, rng.choice([0, 30, 200], hours) * windy, witness, B)


def least(case, weights=(1, 0), cap=None, box=None, cost_between=None):
    """The least weighted cost and emission of a lossless case, or None if it is infeasible.

    The variables are, for each hour and piece, its output and whether it is the one in use.
    """
    owner, low, high, const, lin, quad, em_lin, em_quad = case.rows.T
    hours, count = len(case.demand), len(case.rows)
    size, every_hour = hours * count, np.eye(hours)
    sums = np.kron(every_hour, owner == np.arange(len(case.ramp))[:, None])
    eye, none = np.eye(size), np.zeros((size, size))
    output = np.c_[sums, 0 * sums]
    n, tiled = len(case.ramp), lambda values: np.tile(values, hours)
    cost = case.step * np.r_[tiled(lin), tiled(const)]
    emission = case.step * np.r_[tiled(em_lin), np.zeros(size)]
    ramps = case.step * np.tile(case.ramp, hours - 1)
    rules = [
        (np.c_[0 * sums, sums], 1, 1),
        (np.c_[eye, -eye * tiled(low)], 0, np.inf),
        (np.c_[eye, -eye * tiled(high)], -np.inf, 0),
        (np.c_[none, eye], 0, 1),
        (np.kron(every_hour, np.ones(n)) @ output, case.demand - case.wind, case.demand),
        (output[n:] - output[:-n], -ramps, ramps),
    ]
    if box is not None:
        rules.append((output, box[0].ravel(), box[1].ravel()))
    if cost_between is not None:
        rules.append((cost[None], *cost_between))
    linear = weights[0] * cost + weights[1] * emission
    if quad.any() or em_quad.any():
        squares = [case.step * np.r_[tiled(q), np.zeros(size)] for q in (quad, em_quad)]
        return _conic(linear, weights @ np.array(squares), rules, (emission, squares[1], cap))
    if cap is not None:
        rules.append((emission[None], -np.inf, cap))
    found = milp(
        linear,
        constraints=[LinearConstraint(*rule) for rule in rules if len(rule[0])],
        bounds=Bounds(-np.inf, np.inf),
        integrality=np.repeat([0, count > n], size),
        options={"mip_rel_gap": 0},
    )
    return found.fun


def _conic(linear, squares, rules, capped):
    rows, sides = [], []
    equal = rules[0][0]
    for A, low, high in rules[1:]:
        for sign, side in ((1, high), (-1, low)):
            side = np.broadcast_to(side, len(A))
            rows.append(sign * A[np.isfinite(side)])
            sides.append(sign * side[np.isfinite(side)])
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(sum(map(len, rows)))]
    emission, bends, cap = capped
    if cap is not None:  # x' bends x <= room, as a cone, in shares of the cap
        size = abs(cap) + 1
        roots = np.diag(np.sqrt(bends / size))[bends > 0]
        rows.append(np.vstack([emission / size, emission / size, -2 * roots]))
        sides.append(np.r_[cap / size + 1, cap / size - 1, np.zeros(len(roots))])
        cones.append(clarabel.SecondOrderConeT(len(rows[-1])))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_feas, settings.tol_gap_rel = False, 1e-10, 1e-10
    A, b = sparse.csc_matrix(np.vstack([equal, *rows])), np.r_[np.ones(len(equal)), *sides]
    P = sparse.diags(2 * squares, format="csc")
    found = clarabel.DefaultSolver(P, linear, A, b, cones, settings).solve()
    return found.obj_val if "Solved" in str(found.status) else None
