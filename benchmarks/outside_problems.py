"""Test problems from outside this project, each with a true front computed from its formula."""

import moocore
import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from scipy.optimize import minimize

T = np.linspace(0, 1, 1000)
CONVEX = np.c_[T**2, 1 - T]


class Formula(Problem):
    def __init__(self, objectives, lower, upper):
        super().__init__(n_var=len(lower), n_obj=2, xl=np.array(lower), xu=np.array(upper))
        self.objectives = objectives

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.objectives(X)


def wfg(number):
    t = np.linspace(0, 1, 3000) if number == 2 else T
    bowl = 1 - np.cos(t * np.pi / 2)
    shapes = {
        1: (bowl, 1 - t - np.cos(10 * np.pi * t + np.pi / 2) / (10 * np.pi)),
        2: (bowl, 1 - t * np.cos(5 * np.pi * t) ** 2),
        3: (t, 1 - t),
    }
    shape = shapes.get(number, (np.sin(t * np.pi / 2), np.cos(t * np.pi / 2)))
    return get_problem(f"wfg{number}", n_var=24, n_obj=2, k=4), np.column_stack(shape) * (2, 4)


def dtlz(number):
    front = get_reference_directions("das-dennis", 3, n_partitions=45)
    if number == 7:
        f = np.stack(np.meshgrid(T[::12], T[::12]), axis=-1).reshape(-1, 2)
        front = np.c_[f, 6 - (f * (1 + np.sin(3 * np.pi * f))).sum(axis=1)]
    else:
        front /= 2 if number == 1 else np.linalg.norm(front, axis=1, keepdims=True)
    return get_problem(f"dtlz{number}", n_obj=3), front


def over_zdt1(distance, n, low=0.0, high=1.0):
    """ZDT1's front, with g - 1 given by `distance`."""

    def objectives(X):
        g = 1 + distance(X)
        return np.c_[X[:, 0], g - np.sqrt(g * X[:, 0])]

    return Formula(objectives, [0.0] + [low] * (n - 1), [1.0] + [high] * (n - 1)), CONVEX


def shifted_zdt1(n, shift):
    return over_zdt1(lambda X: 9 * abs(X[:, 1:] - shift).mean(axis=1), n)


def rotation(n, seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))[0]


def ellipsoids(n, condition, seed):
    """Two rotated ellipsoids of one shape; the segment between their centres is optimal."""
    A = rotation(n, seed) * np.geomspace(1, condition**0.5, n)
    centres = np.random.default_rng(seed).uniform(-2, 2, (2, n))

    def objectives(X):
        return np.column_stack([(((X - c) @ A) ** 2).sum(axis=1) for c in centres])

    optimal = centres[0] + T[:, None] * (centres[1] - centres[0])
    return Formula(objectives, [-5.0] * n, [5.0] * n), objectives(optimal)


def rotated_zdt1(n, seed):
    A = rotation(n - 1, seed) * np.geomspace(1, 10, n - 1)
    return over_zdt1(lambda X: (((X[:, 1:] - 0.3) @ A) ** 2).mean(axis=1), n, -1.0)


def curved_set(n):
    """Each optimal variable is another power of the first."""
    powers = np.linspace(0.5, 2, n - 1)
    return over_zdt1(lambda X: 4 * ((X[:, 1:] - X[:, :1] ** powers) ** 2).mean(axis=1), n)


def sine_set(n):
    """The optimal variables wind three times around the first."""
    phase = np.arange(2, n + 1) * np.pi / n
    return over_zdt1(
        lambda X: 2 * ((X[:, 1:] - np.sin(6 * np.pi * X[:, :1] + phase)) ** 2).mean(axis=1), n, -1.0
    )


def valley(n):
    """Rosenbrock's curved valley as the distance to the front."""

    def distance(X):
        Z = X[:, 1:]
        return (100 * (Z[:, 1:] - Z[:, :-1] ** 2) ** 2 + (1 - Z[:, :-1]) ** 2).mean(axis=1)

    return over_zdt1(distance, n, -2.0, 2.0)


def feasible_part(name, X):
    problem = get_problem(name)
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    return problem, F[(G <= 1e-6).all(axis=1)]


def bnh():
    return feasible_part("bnh", np.c_[5 * T, np.minimum(5 * T, 3)])


def tnk():
    angle = np.linspace(1e-3, np.pi / 2 - 1e-3, 2000)
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return feasible_part("tnk", radius[:, None] * np.c_[np.sin(angle), np.cos(angle)])


def osy():
    t, one = T[::3], np.ones(len(T[::3]))
    x1 = 4 + t
    edges = [
        (5 * one, one, 1 + 4 * t, 5 * one),
        (5 * one, one, 1 + 4 * t, one),
        (x1, (x1 - 2) / 3, one, one),
        (0 * one, 2 * one, 1 + 4 * t, one),
        (t, 2 - t, one, one),
    ]
    rows = [np.c_[a, b, c, 0 * one, e, 0 * one] for a, b, c, e in edges]
    return feasible_part("osy", np.vstack(rows))


def welded_beam():
    """No formula is known: SLSQP finds the least cost under each of 300 caps on the deflection."""
    problem, x, rows = get_problem("welded_beam"), np.array([1.7, 0.5, 10, 5]), []

    def values(x):
        return problem.evaluate(x, return_values_of=["F", "G"])

    for cap in np.geomspace(values(x)[0][1], 0.02, 300):
        limits = {
            "type": "ineq",
            "fun": lambda x, c=cap: np.r_[1 - values(x)[0][1] / c, -values(x)[1]],
        }
        bounds = np.c_[problem.xl, problem.xu]
        x = minimize(lambda x: values(x)[0][0], x, bounds=bounds, constraints=limits, tol=1e-9).x
        rows.append(x)
    return feasible_part("welded_beam", np.array(rows))


AWAY = {
    "ZDT4": lambda: (get_problem("zdt4"), CONVEX),
    **{f"WFG{k}": lambda k=k: wfg(k) for k in range(1, 10)},
    **{f"DTLZ{k}": lambda k=k: dtlz(k) for k in (1, 2, 3, 4, 7)},
    "ZDT1, shift 0.75, 100 variables": lambda: shifted_zdt1(100, 0.75),
}
COUPLED = {
    "Rotated ellipsoids, 10 variables": lambda: ellipsoids(10, 1e3, 1),
    "Rotated ZDT1, 20 variables": lambda: rotated_zdt1(20, 2),
    "Curved optimal set, 20 variables": lambda: curved_set(20),
    "Winding optimal set, 30 variables": lambda: sine_set(30),
}
HELD_OUT = {
    "Rotated ellipsoids, 25 variables": lambda: ellipsoids(25, 1e2, 3),
    "Rosenbrock's valley, 8 variables": lambda: valley(8),
    "ZDT1, shift 0.15, 60 variables": lambda: shifted_zdt1(60, 0.15),
}
CONSTRAINED = {"BNH": bnh, "TNK": tnk, "OSY": osy, "Welded beam": welded_beam}


def build(name):
    problem, front = (AWAY | COUPLED | HELD_OUT | CONSTRAINED)[name]()
    return problem, moocore.filter_dominated(front)
