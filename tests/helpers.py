"""Made-up inputs and independent checks that several test files share."""

import dataclasses
import itertools

import numpy as np

import cmotsa_lib as cm
from cmotsa_lib.dispatch.system import Losses
from cmotsa_lib.dispatch.units import Units


def random_front(seed, size, objectives=2):
    F = np.random.default_rng(seed).dirichlet(np.ones(objectives), size) ** 2
    return F[np.argsort(F[:, 0])]


def assert_unbeaten(front, F):
    assert F[:, 1].min() >= front.emission_bound - 1e-11 * abs(front.emission_bound)
    for cap, bound in zip([*front.F[:-1, 1], np.inf], front.lower_bound, strict=True):
        assert F[F[:, 1] <= cap, 0].min(initial=np.inf) >= bound * (1 - 1e-11)


def brute_force(system):
    """Every balanced dispatch on a grid, the last unit solved for by fixed-point iteration."""
    n = system.n_var
    axes = [
        np.linspace(system.lower[i], system.upper[i], 40_000 if n == 2 else 300)
        for i in range(n - 1)
    ]
    X = np.stack(np.meshgrid(*axes, [0.0]), axis=-1).reshape(-1, n)
    for _ in range(40):
        X[:, -1] = np.clip(X[:, -1] - system.residual(X), system.lower[-1], system.upper[-1])
    allowed = abs(system.residual(X)) < 1e-10
    for outputs, zones in zip(X.T, system.units.zones, strict=True):
        for low, high in zones:
            allowed &= (outputs <= low) | (outputs >= high)
    return system.evaluate(X[allowed])


def awkward(system, kind):
    """Break one assumption that a simpler proof would need."""
    columns, losses = dict(system.units.columns), system.losses
    if kind == "concave cost":
        columns["cost_quad"] = -columns["cost_quad"]
    elif kind == "falling emission":
        columns["em_lin"] = columns["em_lin"] - 40
    elif kind == "concave emission":
        columns["em_exp_amp"] = -columns["em_exp_amp"]
    elif kind == "indefinite B":
        n = system.n_var
        losses = Losses(4e-5 * (np.ones((n, n)) - 1.2 * np.eye(n)), np.zeros(n))
    return cm.DispatchSystem(
        dataclasses.replace(system.units, columns=columns), system.demand, losses
    )


def with_pieces(system, rng):
    """Each unit cut in two or three, with curves that jump and bend either way."""
    units, owners, edges = system.units, [], []
    for i, (low, high) in enumerate(zip(units["p_min"], units["p_max"], strict=True)):
        cuts = np.sort(rng.uniform(low, high, rng.integers(1, 3)))
        edges += itertools.pairwise([low, *cuts, high])
        owners += [i] * (len(cuts) + 1)
    columns = {k: v[owners] * rng.uniform(0.8, 1.2, len(owners)) for k, v in units.columns.items()}
    columns["p_min"], columns["p_max"] = np.transpose(edges)
    columns["cost_quad"] *= rng.choice([-1, 0, 1], len(owners))
    pieced = Units(units.names, columns, units.zones, tuple(owners))
    return cm.DispatchSystem(pieced, system.demand, system.losses)


def assert_keeps_every_rule(day, X):
    """From the raw coefficients."""
    units, P = day.units, np.reshape(X, (-1, day.hours, len(day.units)))
    delivered = P.sum(axis=2)
    if losses := day.losses:
        delivered -= np.einsum("rti,ij,rtj->rt", P, losses.B, P) + P @ losses.B0 + losses.B00
    assert (delivered <= day.demand * (1 + 1e-9) + 1e-12).all()
    assert (delivered + day.wind + day.solar >= day.demand * (1 - 1e-9)).all()
    assert (units["p_min"] <= P).all() and (units["p_max"] >= P).all()
    rises = np.diff(P, axis=1, prepend=np.tile(units["p_prev"], (len(P), 1, 1)))
    assert not (rises > units["ramp_up"] + 1e-9).any()
    assert not (-rises > units["ramp_down"] + 1e-9).any()
    for i, zones in enumerate(units.zones):
        assert not any(((low < P[..., i]) & (P[..., i] < high)).any() for low, high in zones)


def random_day(seed, size, hours, valves=True, pieces=False, **options):
    """Its demand is that of a walk within the ramps, so that it can be met."""
    rng = np.random.default_rng(seed)
    system = cm.random_system(size, rng, valves=valves, **options)
    system = with_pieces(system, rng) if pieces else system
    rows = np.diff(system.units.starts)
    up, down = rng.uniform(0.1, 0.3, (2, size)) * (system.upper - system.lower)
    walk = [system.repair([rng.uniform(system.lower, system.upper)], rng)[0]]
    while len(walk) <= hours:
        P = (walk[-1] + rng.uniform(-down, up) * rng.choice([0.5, 1])).clip(
            system.lower, system.upper
        )
        allowed = ((system.segments[..., 0].T <= P) & (system.segments[..., 1].T >= P)).any(axis=0)
        walk.append(np.where(allowed, P, walk[-1]))
    ramps = {"ramp_up": up, "ramp_down": down} | ({"p_prev": walk[0]} if seed % 2 else {})
    columns = system.units.columns | {name: value.repeat(rows) for name, value in ramps.items()}
    demand = np.sum(walk[1:], axis=1) - system.loss(walk[1:])
    wind = rng.uniform(0, 60, hours) * (seed % 5 == 0)
    units = dataclasses.replace(system.units, columns=columns)
    return cm.Day(units, demand, system.losses, wind=wind)
