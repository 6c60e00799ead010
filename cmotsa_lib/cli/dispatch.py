"""`cmotsa dispatch`: find a front, choose a point, and report it."""

import math
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..checks import Array
from ..decision import cheapest_under_cap, check_weights, fuzzy_compromise, topsis
from ..extras.answers import cheapest_dispatch, exact_front
from ..extras.day.model import Day
from ..extras.exact.branch import Optimum
from ..extras.exact.curves import rounding_noise
from ..extras.exact.goal import COST, Goal, open_share
from ..extras.exact.prices import priced
from ..extras.network.model import Network
from ..extras.network.result import NetworkDispatch, described
from ..files import write_all
from ..report.table import to_csv
from ..search.solve import as_algorithm, solve
from . import network
from .commands import aligned, contents_of, show

OUTPUTS = ("front.csv", "dispatch.csv", "front.png", "front.pdf")
DAY_OUTPUTS = (
    "front.csv",
    "schedule.csv",
    "front.png",
    "front.pdf",
    "schedule.png",
    "schedule.pdf",
)
_GAP = 1e-4  # within which a cost counts as proven


class Front(NamedTuple):
    X: Array
    F: Array
    bounds: Array | None
    method: str
    noise: float = 0.0  # a difference in cost that is only rounding
    solved: tuple[Optimum, ...] = ()  # the points that know more than their row says

    def with_point(self, best: Optimum, bound: float) -> tuple["Front", int]:
        """The front with this point in its place, less what the point dominates."""
        kept = ~(self.F >= best.F).all(axis=1)
        at = int(np.searchsorted(self.F[kept, 1], best.F[1]))
        assert self.bounds is not None
        pairs = zip(
            (self.X, self.F, self.bounds), (_solution(best), best.F, np.array(bound)), strict=True
        )
        X, F, bounds = (np.insert(old[kept], at, new, axis=0) for old, new in pairs)
        return self._replace(X=X, F=F, bounds=bounds, solved=(best, *self.solved)), at

    def on_network(self, system: Network, row: int) -> NetworkDispatch:
        for point in self.solved:
            if isinstance(point, NetworkDispatch) and (point.x == self.X[row]).all():
                return point
        return described(system, system.state(self.X[row]))


def _solution(best: Optimum) -> Array:
    return best.x if isinstance(best, NetworkDispatch) else best.P


def dispatch(args: Namespace) -> None:
    from ..report.own_system import totals

    check_weights(args.weights, 2)
    system = contents_of(args).system()
    for note in system.notes:
        warnings.warn(note, stacklevel=1)
    daily, on_network = isinstance(system, Day), isinstance(system, Network)
    outputs = DAY_OUTPUTS if daily else OUTPUTS + network.OUTPUTS if on_network else OUTPUTS
    _check(args, system, outputs)
    front, row, rule = _choose(system, args)
    X, F, bounds, method, *_ = front
    fuzzy, gap = fuzzy_compromise(F).best, _gap(front, row, args.emission_price or 0.0)
    remark = "" if gap is None or gap <= _GAP else f" (not proven least: gap {100 * gap:.2g}%)"
    answer: dict[str, Any] = {
        "method": method,
        "rule": rule,
        "points": len(F),
        "demand": system.demand,
        "cost": F[row, 0],
        "emission": F[row, 1] if system.has_emission else None,
        "loss": system.loss(X[row]),
        "residual": system.residual(X[row]),
        "cost_lower_bound": None if bounds is None else bounds[row],
        "gap": gap,
        "certified": gap is not None and gap <= _GAP,
        "units": system.units.names,
        "dispatch": system.schedule(X[row]) if daily else X[row, : len(system.units)],
        "labels": system.labels._asdict(),
        "notes": system.notes,
    }
    demand = system.duration if daily else f"demand {system.demand:g} {system.labels.power}"
    if on_network:
        details, table, closing = network.report(system, front.on_network(system, row))
    else:
        details, table, closing = (_day if daily else _hour)(system, args, front, row)
    answer |= details
    lines = [
        f"{system.name}: {demand}",
        f"Front: {len(F)} point{'s' if len(F) > 1 else ''}; {method}",
        f"Chosen: {rule}",
        "",
        *table,
        "",
        f"{totals(system, X[row], remark)}, balance residual {abs(answer['residual']).max():.0e}",
        *closing,
    ]
    if bounds is not None and (price := args.emission_price) is not None:
        total, bound = F[row] @ (1, price), bounds[row] + price * F[row, 1]
        answer |= {"emission_price": price, "priced_total": total, "priced_lower_bound": bound}
        lines.append(f"Cost plus priced emission {total:.9g}; proven: none is below {bound:.9g}")
    elif bounds is not None:
        scope = " at least as clean" if system.has_emission else ""
        lines.append(f"Proven: no dispatch{scope} costs less than {bounds[row]:.9g}")
    if on_network and bounds is not None:
        lines.append("The optimum is local, and the bound holds to the tolerance of its solver.")
    if len(F) > 2:
        answer["fuzzy_compromise"] = {
            "cost": F[fuzzy, 0],
            "emission": F[fuzzy, 1],
            "dispatch": X[fuzzy, : len(system.units)] if on_network else X[fuzzy],
        }
        if not args.fuzzy:
            lines.append(f"Fuzzy best compromise (--fuzzy): {totals(system, X[fuzzy])}")
    if args.out:
        write_all(args.out, dict(zip(outputs, _files(system, front, row), strict=True)))
        lines.append(f"Wrote {', '.join(outputs)} to {args.out}")
    show(args, answer, lines)


def _gap(front: Front, row: int, price: float) -> float | None:
    if front.bounds is None:
        return None
    cost, emission = front.F[row]
    bound = front.bounds[row] + price * emission
    return float(open_share(cost + price * emission, bound, front.noise))


def _check(args: Namespace, system: Any, outputs: tuple[str, ...]) -> None:
    for flag, value in (
        ("--emission-cap", args.emission_cap),
        ("--emission-price", args.emission_price),
    ):
        if value is not None and not system.has_emission:
            raise ValueError(f"{flag} needs emission data, and {system.name} has none.")
    if args.emission_price is not None and args.algorithm:
        raise ValueError("--emission-price is solved with a proof; leave out --algorithm.")
    inputs = {Path(str(given)).resolve() for given in (args.system, args.demand, args.emissions)}
    if args.out and inputs & {(args.out / name).resolve() for name in outputs}:
        raise ValueError(f"--out {args.out} would overwrite an input file; choose another folder.")


def _choose(system: Any, args: Namespace) -> tuple[Front, int, str]:
    cap, price, daily = args.emission_cap, args.emission_price, isinstance(system, Day)
    seconds = (600 if daily else 120) if args.time_limit is None else args.time_limit
    asks_for_a_swarm = args.algorithm or args.seed is not None or args.evaluations is not None
    usually = daily or isinstance(system, Network) or cap is not None or not system.has_emission
    exact = args.exact or price is not None or (usually and not asks_for_a_swarm)
    if price is not None:
        best = cheapest_dispatch(system, emission_price=price, time_limit=seconds)
        noise = getattr(system, "hours", 1) * rounding_noise(getattr(system, "hour", system))[COST]
        alone = Front(
            _solution(best)[None], best.F[None], np.zeros(1), "solved for that price", noise
        )
        front = _certified(system, args, seconds) if args.out else alone
        front, row = front.with_point(best, best.lower_bound - price * best.F[1])
        return front, row, f"least cost plus {price:g} times emission"
    front = _certified(system, args, seconds) if exact else _searched(system, args)
    if not system.has_emission:
        return front, 0, "least cost, as there are no emission data"
    if cap is not None:
        if not exact:
            return front, cheapest_under_cap(front.F, cap), f"cheapest found under the cap {cap:g}"
        best = cheapest_dispatch(system, cap, time_limit=seconds)
        under = np.flatnonzero((front.F[:, 1] <= cap) & (front.F[:, 0] < best.F[0]))
        if under.size:  # the time ran out, and the front was luckier
            best = Optimum(front.X[under[-1]], front.F[under[-1]], best.lower_bound)
        front, row = front.with_point(best, min(best.lower_bound, best.F[0]))
        found = "" if (_gap(front, row, 0) or 0) <= _GAP else " found"
        return front, row, f"cheapest{found} under the cap {cap:g}"
    if args.fuzzy:
        return front, fuzzy_compromise(front.F).best, "the fuzzy best compromise"
    rule = "TOPSIS, weights {:g} and {:g}, {} normalization".format(
        *args.weights, args.normalization
    )
    return front, topsis(front.F, args.weights, normalization=args.normalization).best, rule


def _searched(system: Any, args: Namespace) -> Front:
    usual = min(max(16_000, 2_000 * system.n_var), 200_000)
    algorithm, seed = args.algorithm or "cmotsa+", 1 if args.seed is None else args.seed
    result = solve(
        system,
        algorithm,
        seed=seed,
        evaluations=usual if args.evaluations is None else args.evaluations,
        archive_size=100 if args.points is None else args.points,
    )
    method = f"{as_algorithm(algorithm).label}, seed {seed}, {result.evaluations:,} evaluations"
    return Front(result.X, result.F, None, method)


def _certified(system: Any, args: Namespace, seconds: float) -> Front:
    usual = (1 if args.weights[1] == 0 else 20) if isinstance(system, Day | Network) else 100
    front = exact_front(system, usual if args.points is None else args.points, time_limit=seconds)
    status = "Certified front" if front.certified.all() else "Best found"
    late = " in the time limit" if front.timed_out and not front.certified.all() else ""
    cut = "; the time limit was reached" if front.certified.all() and front.timed_out else ""
    return Front(
        front.X,
        front.F,
        front.lower_bound,
        f"{status}{late}, largest gap {front.gap.max():.1e}{cut}",
        front.noise,
        getattr(front, "dispatches", ()),
    )


def _hour(
    system: Any, args: Namespace, front: Front, row: int
) -> tuple[dict[str, Any], list[str], list[str]]:
    from ..extras.exact.price_report import price_rows, price_sentence

    P, F, goal = front.X[row], front.F[row], Goal(COST, price=args.emission_price or 0.0)
    if args.emission_price is None and F[0] > front.F[:, 0].min():
        goal = Goal(COST, cap=F[1])
    found = priced(system, Optimum(P, F, -math.inf), goal)
    # The cleanest dispatch cannot serve more at the same emission, whatever that may cost.
    undefined = goal.cap <= front.F[:, 1].min()
    details = {
        "marginal_price": None if undefined else found.marginal_price,
        "marginal_price_down": None if undefined else found.marginal_price_down,
        "incremental_cost": found.incremental_cost,
        "penalty_factor": found.penalty_factor,
        "held_by": found.held_by,
    }
    rows = price_rows(system, found)
    table = aligned([[*rows[0]], *([*map(str, row.values())] for row in rows)], right=(1, 2, 3))
    return details, table, [] if undefined else [price_sentence(system, found)]


def _day(
    day: Any, args: Namespace, front: Front, row: int
) -> tuple[dict[str, Any], list[str], list[str]]:
    header, rows = _schedule(day, front.X[row])
    table = [header, *([row[0], *(f"{value:.2f}" for value in row[1:])] for row in rows)]
    details = {"hours": day.hour_names, "step": day.step, "renewable": day.renewable(front.X[row])}
    details["periods"] = day.timing._asdict()
    return details, [str(day.timing), "", *aligned(table, right=tuple(range(len(header))))], []


def _schedule(day: Day, x: Array) -> tuple[list[str], list[list[Any]]]:
    extra = {"loss": day.loss(x)} if day.losses else {}
    if (day.least < day.demand).any():
        extra |= day.supplies(x)
    numbers = np.column_stack([day.demand, day.schedule(x), *extra.values()]).tolist()
    rows = [[name, *row] for name, row in zip(day.hour_names, numbers, strict=True)]
    return ["hour", "demand", *day.units.names, *extra], rows


def _files(system: Any, front: Front, row: int) -> list[str | bytes]:
    from ..extras.day import plots as day_plots
    from ..report import plots

    X, F, bounds, method, *_ = front
    columns = {"cost": F[:, 0]} | ({"emission": F[:, 1]} if system.has_emission else {})
    if bounds is not None:
        columns["cost_lower_bound"] = bounds
    names, label = system.units.names, method.partition(",")[0]
    further: list[str | bytes] = []
    if isinstance(system, Network):
        best, count = front.on_network(system, row), len(names)
        buses = system.case.buses["bus"][system.grid.rows[system.regulated]]
        names = [*names, *(f"voltage at bus {bus:.0f}" for bus in buses)]
        columns |= {"loss": system.loss(X), "residual": system.residual(X)}
        chosen, further = network.files(system, best)
        figures = [plots.decision(system.hour, F, X[row, :count], label)]
    elif isinstance(system, Day):
        names = [
            f"{name} in {system.period} {hour}" for hour in system.hour_names for name in names
        ]
        chosen = to_csv(*_schedule(system, X[row]))
        figures = [day_plots.day_front(system, {label: F}, bounds, F[row])]
        figures.append(day_plots.schedule(system, X[row]))
    else:
        columns |= {"loss": system.loss(X), "residual": system.residual(X)}
        chosen = to_csv(["unit", "output"], zip(names, X[row].tolist(), strict=True))
        figures = [plots.decision(system, F, X[row], label)]
    numbers = np.column_stack([*columns.values(), X]).tolist()
    table = to_csv(
        ["chosen", *columns, *names], ([int(k == row), *n] for k, n in enumerate(numbers))
    )
    pictures = [figure.render(kind) for figure in figures for kind in ("png", "pdf")]
    return [table, chosen, *pictures, *further]
