"""What each `cmotsa` command does with its parsed arguments."""

import dataclasses
import json
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array, one_of
from ..decision import cheapest_under_cap, check_weights, topsis
from ..dispatch.system import DispatchSystem
from ..exact.audit import audit as judge
from ..exact.front import cheapest_dispatch, exact_front
from ..files import bundled, write_whole
from ..reading.load import load_system
from ..report.table import to_csv
from ..search.registry import ALGORITHMS, solve
from . import reproduce as notebooks

TEMPLATES = {".csv": "template.csv", ".xlsx": "plant.xlsx"}
OUTPUTS = ("front.csv", "dispatch.csv", "front.png", "front.pdf")


def one_line(text: str) -> str:
    """Without line breaks or the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def _system(args: Namespace) -> DispatchSystem:
    return load_system(
        args.system,
        args.demand,
        losses=args.losses,
        columns=dict(args.columns),
        encoding=args.encoding,
    )


def dispatch(args: Namespace) -> None:
    from ..report.own_system import totals

    check_weights(args.weights, 2)
    system = _system(args)
    if args.emission_cap is not None and not system.has_emission:
        raise ValueError(f"--emission-cap needs emission data, and {system.name} has none.")
    if args.out and Path(args.system).resolve() in [
        (args.out / name).resolve() for name in OUTPUTS
    ]:
        raise ValueError(f"--out {args.out} would overwrite the input file; choose another folder.")
    X, F, bounds, method = _front(system, args)
    if args.emission_cap is None:
        row = topsis(F, args.weights, normalization=args.normalization).best
        rule = (
            f"TOPSIS, weights {args.weights[0]:g} and {args.weights[1]:g}, {args.normalization} "
            "normalization"
        )
    else:
        row, rule = (
            cheapest_under_cap(F, args.emission_cap),
            f"cheapest under the cap {args.emission_cap:g}",
        )
    rule = rule if system.has_emission else "least cost, as there are no emission data"
    P, names = X[row], system.units.names
    answer: dict[str, Any] = {
        "method": method,
        "rule": rule,
        "points": len(F),
        "demand": system.demand,
        "cost": F[row, 0],
        "emission": F[row, 1] if system.has_emission else None,
        "loss": float(system.loss(P)),
        "residual": float(system.residual(P)),
        "cost_lower_bound": None if bounds is None else bounds[row],
        "units": list(names),
        "dispatch": P.tolist(),
    }
    if args.out:
        _write_front(args.out, system, X, F, bounds, row, method.partition(",")[0])
    if args.json:
        print(json.dumps(answer, indent=2))
        return
    width = max(map(len, names))
    lines = [
        f"{system.name}: demand {system.demand:g} {system.labels.power}",
        f"Front: {len(F)} point{'s' * (len(F) > 1)}; {method}",
        f"Chosen: {rule}",
        "",
        *(
            f"  {name:<{width}}  {p:12.4f} {system.labels.power}"
            for name, p in zip(names, P, strict=True)
        ),
        "",
        f"{totals(system, P)}, balance residual {answer['residual']:.0e}",
    ]
    if bounds is not None:
        lines.append(f"Proven: no dispatch at least as clean costs less than {bounds[row]:.9g}")
    if args.out:
        lines.append(f"Wrote {', '.join(OUTPUTS)} to {args.out}")
    print("\n".join(map(one_line, lines)))


def _front(system: DispatchSystem, args: Namespace) -> tuple[Array, Array, Array | None, str]:
    if not args.exact:
        usual = min(max(16_000, 2_000 * system.n_var), 200_000)
        budget = usual if args.evaluations is None else args.evaluations
        result = solve(
            system, args.algorithm, seed=args.seed, evaluations=budget, archive_size=args.points
        )
        method = (
            f"{ALGORITHMS[args.algorithm].label}, seed {args.seed}, {result.evaluations:,} "
            "evaluations"
        )
        return result.X, result.F, None, method
    front = exact_front(system, args.points, time_limit=args.time_limit)
    X, F, bounds = front.X, front.F, front.lower_bound
    if args.emission_cap is not None:  # the cap itself gets a point
        capped = cheapest_dispatch(system, args.emission_cap, time_limit=args.time_limit)
        if capped.F[0] < F[F[:, 1] <= args.emission_cap, 0].min(initial=np.inf):
            at = int(np.searchsorted(F[:, 1], capped.F[1]))
            X, F = np.insert(X, at, capped.P, axis=0), np.insert(F, at, capped.F, axis=0)
            bounds = np.insert(bounds, at, capped.lower_bound)
    status = "Certified front" if front.certified.all() else "Best found in the time limit"
    return X, F, bounds, f"{status}, largest gap {front.gap.max():.1e}"


def _write_front(
    out: Path,
    system: DispatchSystem,
    X: Array,
    F: Array,
    bounds: Array | None,
    row: int,
    label: str,
) -> None:
    from ..report.plots import decision

    columns = {"cost": F[:, 0]}
    if system.has_emission:
        columns["emission"] = F[:, 1]
    if bounds is not None:
        columns["cost_lower_bound"] = bounds
    columns |= {"loss": system.loss(X), "residual": system.residual(X)}
    numbers = np.column_stack([*columns.values(), X]).tolist()
    front = to_csv(
        ["chosen", *columns, *system.units.names],
        ([int(k == row), *n] for k, n in enumerate(numbers)),
    )
    chosen = to_csv(["unit", "output"], zip(system.units.names, X[row].tolist(), strict=True))
    plot = decision(system, F, X[row], label)
    contents: list[str | bytes] = [front, chosen, plot.render("png"), plot.render("pdf")]
    for name, content in zip(OUTPUTS, contents, strict=True):
        write_whole(out / name, content)


def audit(args: Namespace) -> None:
    outputs = " ".join(args.dispatch) if args.dispatch else None
    found = judge(
        _system(args),
        cost=args.cost,
        emission=args.emission,
        dispatch=outputs,
        time_limit=args.time_limit,
    )
    if args.json:
        fields = {"verdict": found.verdict, **dataclasses.asdict(found)}
        print(json.dumps(fields, indent=2, default=np.ndarray.tolist))
    else:
        print("\n".join(map(one_line, str(found).split("\n"))))


def reproduce(args: Namespace) -> None:
    out = notebooks.reproduce(
        args.out, quick=args.quick, only=args.only, changes=dict(args.set), cache=args.cache
    )
    print(f"Wrote the results to {out}; the notebooks as run are in its folder executed/.")


def template(args: Namespace) -> None:
    one_of("file type", args.file.suffix.lower(), TEMPLATES)
    if args.file.exists():
        raise ValueError(f"{args.file} exists; name a new file.")
    write_whole(
        args.file, (bundled("data") / "examples" / TEMPLATES[args.file.suffix.lower()]).read_bytes()
    )
    print(f"Wrote {args.file}. Its numbers are made up: replace them with yours.")
