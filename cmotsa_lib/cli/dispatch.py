"""`cmotsa dispatch`: print the point that `extras.choice` picks, and write its files."""

import math
import time
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from ..checks import as_lines
from ..decision import fuzzy_compromise
from ..extras.choice import Choice, Request, choose, shedding_notes
from ..extras.exact.verify import Optimum
from ..extras.kinds import Kind, kind_of
from ..report.saving import check_folder, write_all
from ..report.table import to_csv
from .commands import contents_of, show, time_left

_DOUBTS = "doubts.txt"


def dispatch(args: Namespace) -> None:
    request = Request(**{name: vars(args)[name] for name in Request._fields})
    started, contents = time.perf_counter(), contents_of(args)
    system = contents.system(request.time_limit)
    kind = kind_of(system)
    if args.out:
        check_folder(args.out, [*kind.outputs, _DOUBTS], contents.notes.files)

    request = request._replace(time_limit=time_left(request.time_limit, started))
    choice = choose(kind, request, whole_front=bool(args.out))
    notes = [*system.notes, *shedding_notes(kind, choice, request)]
    for note in (note for note in notes if note not in system.doubts):
        warnings.warn(note, stacklevel=1)
    report = kind.report(choice.best, choice.F, request.emission_price)
    answer, count = (
        _entries(kind, choice, request)
        | report.entries
        | {"notes": notes, "doubts": system.doubts},
        len(choice.points),
    )
    residual = np.abs(answer["residual"]).max()
    closely = f"to within {residual:.0e} {system.labels.power}" if residual else "exactly"
    lines = [
        _totals(kind, choice.best, _remark(choice)),
        *as_lines(system.doubts),
        *_proof(kind, choice, request.emission_price),
        "",
        *report.table,
        "",
        *report.closing,
        f"System: {system.name}; {kind.description()}",
        f"The outputs meet the demand and the loss {closely}",
        f"Chosen: {choice.rule}",
    ]
    if count > 1:
        lines.append(f"Front of best trade-offs: {count} points; {choice.method}")
        for end, point in (("cheapest", choice.least(0)), ("cleanest", choice.least(1))):
            answer[end] = dict(cost=point.F[0], emission=point.F[1])
            lines.append(f"  Its {end} point: {_totals(kind, point)}")
    if count > 2:
        fuzzy = choice.points[fuzzy_compromise(choice.F).best]
        answer["fuzzy_compromise"] = dict(cost=fuzzy.F[0], emission=fuzzy.F[1], dispatch=fuzzy.P)
        if not request.fuzzy:
            lines.append(f"  Its fuzzy best compromise (--fuzzy): {_totals(kind, fuzzy)}")
    if args.out:
        files, names = _files(kind, choice), [*kind.outputs]
        if system.doubts or (args.out / _DOUBTS).exists():  # an earlier run's must not stay
            files[_DOUBTS] = "\n".join([lines[0], *(as_lines(system.doubts) or ["No doubts."]), ""])
            names.append(_DOUBTS)
        write_all(args.out, files)
        lines.append(f"Wrote {', '.join(names)} to {args.out}")
    show(args, answer, lines)


def _entries(kind: Kind, choice: Choice, request: Request) -> dict[str, Any]:
    system, best, price = kind.system, choice.best, request.emission_price
    entries = {
        "method": choice.method,
        "rule": choice.rule,
        "points": len(choice.points),
        "demand": system.demand,
        "cost": best.F[0],
        "emission": best.F[1] if system.has_emission else None,
        **kind.balance(best),
        "cost_lower_bound": choice.points[choice.row].lower_bound,
        "gap": best.gap if best.lower_bound > -math.inf else None,
        "certified": best.certified,
        "units": system.units.names,
        "dispatch": kind.dispatch(best),
        "labels": system.labels._asdict(),
    }
    if price is not None:
        entries["emission_price"] = price
        entries |= {"priced_total": best.F @ (1, price), "priced_lower_bound": best.lower_bound}
    return entries


def _totals(kind: Kind, point: Optimum, remark: str = "") -> str:
    labels, (cost, emission) = kind.system.labels, point.F
    emitted = f"emission {emission:.7g} {labels.emission}, " if kind.system.has_emission else ""
    return f"Cost {cost:.7g} {labels.cost}{remark}, {emitted}loss {kind.lost(point)}"


def _remark(choice: Choice) -> str:
    best = choice.best
    if best.certified or not choice.has_bounds:
        return ""
    if best.lower_bound == -math.inf:
        return " (not proven least)"
    percent = np.format_float_positional(100 * best.gap, 2, fractional=False, trim="-")
    return f" (not proven least: gap {percent}%)"


def _proof(kind: Kind, choice: Choice, price: float | None) -> list[str]:
    if not choice.has_bounds:
        return ["Found by a search, with no proof; --exact gives one"]
    best = choice.best
    total = "" if price is None else f"Cost plus priced emission {best.F @ (1, price):.9g}"
    if best.lower_bound == -math.inf:
        return [*filter(None, [total, "The bound is missing: none was found that holds."])]
    scope = " at least as clean" if kind.system.has_emission else ""
    as_read = " for the table as read" if kind.system.doubts else ""
    proof = f"Proven{as_read}: no dispatch{scope} costs less than {best.lower_bound:.9g}"
    if total:
        proof = f"{total}; proven{as_read}: none is below {best.lower_bound:.9g}"
    return [*filter(None, [proof, kind.caveat(best)])]


def _files(kind: Kind, choice: Choice) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {"front.csv": _front_table(kind, choice)}
    label = choice.method.partition(",")[0]
    for name, content in kind.files(choice.best, choice.F, choice.bounds, label).items():
        if isinstance(content, str | bytes):
            files[name] = content
        else:
            files |= {f"{name}.{form}": content.render(form) for form in ("png", "pdf")}
    return files


def _front_table(kind: Kind, choice: Choice) -> str:
    points = choice.points
    columns: list[tuple[str, Any]] = [("cost", choice.F[:, 0])]
    if kind.system.has_emission:
        columns.append(("emission", choice.F[:, 1]))
    if choice.has_bounds:
        columns.append(("cost_lower_bound", choice.bounds))
    names, values = zip(*columns, *kind.columns(points), strict=True)
    numbers = np.column_stack([*values, [point.solution for point in points]]).tolist()
    rows = (
        [int(k == choice.row), *("" if value == -math.inf else value for value in row)]
        for k, row in enumerate(numbers)
    )
    return to_csv(["chosen", *names, *kind.variables()], rows)
