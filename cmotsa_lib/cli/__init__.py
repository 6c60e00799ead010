"""The `cmotsa` command: its arguments and its error handling. `commands` does the work."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..decision import NORMALIZATIONS
from ..extras.readers.common.errors import COLUMNS, HeaderError
from ..search.solve import ALGORITHMS
from . import commands
from .dispatch import dispatch as run_dispatch
from .reproduce import NotebookFailed

# A flag that takes several values, and may be given more than once.
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _column(text: str) -> tuple[str, str]:
    """A header may itself hold an equals sign."""
    name, _, value = text.rpartition("=")
    return (name.strip(), value.strip()) if name else _pair(text)


def _demand(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        if not Path(text).expanduser().exists():
            raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor a file") from None
        return text


def _system_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", help="a table of units, a MATPOWER case, a folder, or a bundled system's name")
    add("--demand", type=_demand, help="a number, or a file of hours; default: the system's own")
    add("--start", metavar="TIME", help="where to begin in the file of hours, as in 2024-05-06")
    add("--hours", type=float, help="how many hours to take from there")
    add("--step", type=float, metavar="HOURS", help="the length of a period, if no times tell it")
    add(
        "--where",
        type=_pair,
        metavar="COLUMN=VALUES",
        help="which rows of the file of hours to take and sum, as in zone=North,South",
        **_SEVERAL,
    )
    add("--emissions", metavar="FILE", help="a second table, of emission coefficients")
    add("--network", action="store_true", help="keep a MATPOWER case's AC network")
    add(
        "--losses", action=argparse.BooleanOptionalAction, help="default: on if there are loss data"
    )
    add(
        "--columns",
        type=_column,
        metavar="YOURS=OURS",
        help='what headers or positions mean, as in a=cost_quad 2=cost_lin North=demand "*=ignore"'
        '; with a factor, as in "c=cost_quad*1e-3"',
        **_SEVERAL,
    )
    add("--encoding", help="of a text file that is neither Unicode nor Windows-1252")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for the whole command (default: 120; for a day's front, 600)",
    )
    add("--json", action="store_true", help="print the answer as JSON")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cmotsa",
        description="Economic-emission dispatch, and the CMOTSA paper rebuilt.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, purpose: str, example: str) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            name,
            help=purpose,
            description=purpose.capitalize() + ".",
            epilog=f"example: cmotsa {name} {example}",
            allow_abbrev=False,
        )
        sub.set_defaults(run=run_dispatch if name == "dispatch" else getattr(commands, name))
        return sub

    dispatch = command(
        "dispatch",
        "find a system's front and choose a dispatch",
        "units.xlsx --demand 900 --weights 0.6 0.4 --out results",
    )
    _system_arguments(dispatch)
    rule = dispatch.add_mutually_exclusive_group().add_argument
    rule(
        "--weights",
        nargs=2,
        type=float,
        default=[0.5, 0.5],
        metavar=("COST", "EMISSION"),
        help="TOPSIS weights that sum to 1 (default: 0.5 0.5)",
    )
    rule(
        "--emission-cap", type=float, metavar="CAP", help="choose the cheapest point under this cap"
    )
    rule(
        "--emission-price",
        type=float,
        metavar="PRICE",
        help="choose the least cost + PRICE x emission",
    )
    rule("--fuzzy", action="store_true", help="choose the fuzzy best compromise")
    add = dispatch.add_argument
    add(
        "--normalization",
        choices=NORMALIZATIONS,
        default="vector",
        help="default: vector, as in the paper",
    )
    method = dispatch.add_mutually_exclusive_group().add_argument
    method(
        "--algorithm",
        choices=list(ALGORITHMS),
        help="default: cmotsa+; --exact for a day, a network, a cap, or cost alone",
    )
    method("--exact", action="store_true", help="compute the certified front instead")
    add(
        "--points",
        type=int,
        help="most points on the front (default: 100; for a day or a network, 20)",
    )
    add(
        "--evaluations",
        type=int,
        help="default: 16,000, or 2,000 a unit if that is more, up to 200,000",
    )
    add("--seed", type=int, help="default: 1")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write the front, the chosen dispatch and their figures here",
    )

    check = command("check", "show how a system's files are read", "units.xlsx")
    check.description = f"{check.description} A column may mean {', '.join(COLUMNS)}."
    _system_arguments(check)

    audit = command(
        "audit",
        "check whether a reported result can be right",
        "basu_10unit --no-losses --cost 105660",
    )
    _system_arguments(audit)
    audit.add_argument("--cost", help="as printed; its last digit sets the rounding allowed")
    audit.add_argument("--emission", help="as printed; with --cost, the two are judged as a pair")
    audit.add_argument("--loss", help="as printed; it is checked against the outputs")
    audit.add_argument(
        "--dispatch", nargs="+", metavar="P", help="each unit's output, or a file with their table"
    )

    add = command(
        "reproduce",
        "rebuild the paper's figures and tables",
        "--only 06 --set demand=1800 peers=False",
    ).add_argument
    add("--paper", action="store_true", help="only the paper's own notebooks, 00 to 08")
    add("--quick", action="store_true", help="few short runs instead of the paper's settings")
    add(
        "--fresh",
        action="store_true",
        help="recompute the recorded results too, and rewrite the record",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write DIR/figures, DIR/tables and DIR/manifest.json",
    )
    add("--only", metavar="NOTEBOOK", help="by number or name", **_SEVERAL)
    add("--set", type=_pair, metavar="NAME=VALUE", help="notebook parameters", **_SEVERAL)
    add(
        "--cache",
        type=Path,
        metavar="DIR",
        help="where runs are saved (default: .cache in the output folder)",
    )

    add = command("template", "write a units file to fill in", "units.xlsx").add_argument
    add(
        "file",
        type=Path,
        help="a new .csv (the least that works) or .xlsx (a full example, with losses)",
    )
    add(
        "--day",
        action="store_true",
        help="a table of hours instead; in an .xlsx, as a further sheet",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # a last collection of numba's objects would take half a second
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's accents
    try:
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", UserWarning)
            arguments = build_parser().parse_args(argv)
            arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
    except (ValueError, OSError, NotebookFailed) as error:
        if isinstance(error, HeaderError):
            error.command = ["cmotsa", *(sys.argv[1:] if argv is None else argv)]
            error.lists_terms |= error.command[1] == "check"
        print(f"cmotsa: error: {commands.one_line(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, NotebookFailed) else 2
    except KeyboardInterrupt:
        print("cmotsa: interrupted", file=sys.stderr)
        return 130
    for note in dict.fromkeys(str(note.message) for note in notes):
        print(f"cmotsa: note: {commands.one_line(note)}", file=sys.stderr)
    return 0
