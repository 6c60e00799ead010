"""What the `cmotsa` commands do with their arguments; `dispatch` has a file of its own."""

import dataclasses
import io
import json
import math
import re
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import as_lines, doubts_among, one_of
from ..extras.kinds import kind_of
from ..extras.readers.common.notes import Notes
from ..extras.readers.demand.schedule import read_schedule
from ..extras.readers.formats.detect import read_sheets
from ..extras.readers.load import Contents, read
from ..files import bundled, write_whole
from ..report.table import aligned
from . import reproduce as notebooks

TEMPLATES = {".csv": "template.csv", ".xlsx": "plant.xlsx"}


def one_line(text: str) -> str:
    """Without line breaks or the control characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def show(args: Namespace, answer: dict[str, Any], lines: list[str]) -> None:
    """Print the answer as JSON or as text. JSON has no infinity, so that becomes null."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: plain(entry) for name, entry in value.items()}
        if isinstance(value, list | tuple | np.ndarray):
            return [*map(plain, value)]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(plain(answer), indent=2) if args.json else "\n".join(map(one_line, lines)))


def contents_of(args: Namespace) -> Contents:
    files = (
        args.system,
        args.demand,
        args.losses,
        dict(args.columns),
        args.encoding,
        args.emissions,
    )
    options = {name: vars(args).get(name) for name in ("start", "hours", "step", "network")}
    return read(*files, **options, where=dict(vars(args).get("where") or ()))


def time_left(limit: float | None, started: float) -> float | None:
    """A negative limit is passed on, to be refused."""
    return limit if limit is None or limit < 0 else max(started + limit - time.perf_counter(), 0)


def check(args: Namespace) -> None:
    contents = contents_of(args)
    units, labels = contents.plant.units, contents.plant.labels
    case = contents.plant.case
    losses = f"{'with' if contents.losses else 'no'} losses"
    if case is not None:
        losses = f"on {len(case.buses['bus'])} buses and {len(case.branch_names)} branches"
    system = None if contents.demand is None else contents.system(vars(args).get("time_limit"))
    reading = None if system is None else kind_of(system).reading()
    answer = {
        "units": units.names,
        "pieces": sum(len(units.pieces(i)) for i in range(len(units))),
        "zones": sum(map(len, units.zones)),
        "losses": contents.losses is not None or case is not None,
        "emission": units.has_emission,
        "demand": system and system.demand,
        **(reading.entries if reading else {}),
        "labels": labels._asdict(),
        "columns": [meaning._asdict() for meaning in contents.plant.meanings],
        "account": [dataclasses.asdict(item) for item in contents.notes.items],
        "notes": contents.notes,
        "doubts": doubts_among(contents.notes),
    }
    table = [[m.header, m.meaning, f"{m.factor:g}", m.unit] for m in contents.plant.meanings]
    account = [[Path(i.origin).name, i.kind, i.text[:50], i.state] for i in contents.notes.items]
    demand = reading.closing[0] if reading else "no demand"
    lines = [
        f"{contents.origin}: {len(units)} units in {answer['pieces']} pieces, "
        f"{units['p_min'].sum():g} to {units['p_max'].sum():g} {labels.power}, "
        f"{losses}, {demand}",
        f"Cost in {labels.cost}; "
        + (f"emission in {labels.emission}" if units.has_emission else "no emission data"),
        *(reading.table if reading else []),
        "",
        *aligned([["Column", "Meaning", "Factor", "Unit"], *table]),
        "",
        *aligned([["File", "Kind", "Text", "State"], *account]),
        "",
        *(as_lines(contents.notes) or ["No notes."]),
    ]
    show(args, answer, lines)


def audit(args: Namespace) -> None:
    started = time.perf_counter()
    kind = kind_of(contents_of(args).system(args.time_limit))
    outputs: Any = " ".join(args.dispatch) if args.dispatch else None
    if outputs and len(args.dispatch) == 1 and re.search(r"\.[a-z]+$", outputs, re.I):
        sheet = read_sheets(Path(outputs), args.encoding, Notes())[0]
        outputs = kind.from_rows(read_schedule(sheet, kind.system.units.names))
    seconds = time_left(args.time_limit, started)
    found = kind.audit(
        args.cost,
        args.emission,
        outputs,
        120 if seconds is None else seconds,
        vars(args).get("loss"),
    )
    answer = {"verdict": found.verdict, **dataclasses.asdict(found), "doubts": kind.system.doubts}
    show(args, answer, str(found).split("\n"))


def reproduce(args: Namespace) -> None:
    out = notebooks.reproduce(
        args.out,
        quick=args.quick,
        only=args.only,
        changes=dict(args.set),
        cache=args.cache,
        fresh=args.fresh,
        paper=vars(args).get("paper", False),
    )
    print(f"Wrote the results to {out}; the notebooks as run are in its folder executed/.")


def template(args: Namespace) -> None:
    one_of("file type", args.file.suffix.lower(), TEMPLATES)
    if args.file.exists():
        raise ValueError(f"{args.file} exists; name a new file.")
    examples = bundled("data") / "examples"
    content = (examples / TEMPLATES[args.file.suffix.lower()]).read_bytes()
    if args.day:
        day = examples / "day.csv"
        content = (
            day.read_bytes() if args.file.suffix.lower() == ".csv" else _with_day(content, day)
        )
    write_whole(args.file, content)
    print(f"Wrote {args.file}. Its numbers are made up: replace them with yours.")


def _with_day(workbook: bytes, day: Path) -> bytes:
    import openpyxl

    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    sheet = book.create_sheet("demand")
    for line in day.read_text(encoding="utf-8").splitlines():
        sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(buffer)
    return buffer.getvalue()
