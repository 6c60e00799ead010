"""The `cmotsa` command: its arguments and its error handling. `commands` does the work."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..decision import NORMALIZATIONS
from ..search.registry import ALGORITHMS
from . import commands
from .reproduce import NotebookFailed


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _system_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", help="a units file (CSV, TSV, xlsx), a folder, or a bundled system's name")
    add("--demand", type=float, help="the load to serve; required unless the system is bundled")
    add(
        "--losses", action=argparse.BooleanOptionalAction, help="default: on if there are loss data"
    )
    add(
        "--columns",
        nargs="+",
        action="extend",
        type=_pair,
        default=[],
        metavar="YOURS=OURS",
        help="what your headers mean, as in a=cost_quad b=cost_lin c=cost_const bus=ignore",
    )
    add("--encoding", help="of a text file that is neither Unicode nor Windows-1252")
    add(
        "--time-limit", type=float, default=120, metavar="SECONDS", help="for proofs (default: 120)"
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
        sub.set_defaults(run=getattr(commands, name))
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
    add = dispatch.add_argument
    add(
        "--normalization",
        choices=NORMALIZATIONS,
        default="vector",
        help="default: vector, as in the paper",
    )
    method = dispatch.add_mutually_exclusive_group().add_argument
    method("--algorithm", choices=list(ALGORITHMS), default="cmotsa+", help="default: cmotsa+")
    method("--exact", action="store_true", help="compute the certified front instead")
    add("--points", type=int, default=100, help="most points on the front (default: 100)")
    add(
        "--evaluations",
        type=int,
        help="default: 16,000, or 2,000 a unit if that is more, up to 200,000",
    )
    add("--seed", type=int, default=1, help="default: 1")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write front.csv, dispatch.csv, front.png and front.pdf here",
    )

    audit = command(
        "audit",
        "check whether a reported result can be right",
        "basu_10unit --no-losses --cost 105660",
    )
    _system_arguments(audit)
    audit.add_argument("--cost", help="as printed; its last digit sets the rounding allowed")
    audit.add_argument("--emission", help="as printed; with --cost, the two are judged as a pair")
    audit.add_argument("--dispatch", nargs="+", metavar="P", help="the output of each unit")

    add = command(
        "reproduce",
        "rebuild the paper's figures and tables",
        "--quick --only 05 --set runs=5 --out results",
    ).add_argument
    add("--quick", action="store_true", help="few short runs instead of the paper's settings")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="write DIR/figures, DIR/tables and DIR/manifest.json",
    )
    add(
        "--only",
        nargs="+",
        action="extend",
        default=[],
        metavar="NOTEBOOK",
        help="by number or name",
    )
    add(
        "--set",
        nargs="+",
        action="extend",
        type=_pair,
        default=[],
        metavar="NAME=VALUE",
        help="notebook parameters",
    )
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
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's accents
    try:
        with warnings.catch_warnings(record=True) as notes:
            arguments = build_parser().parse_args(argv)
            arguments.run(arguments)
    except (ValueError, OSError, NotebookFailed) as error:
        print(f"cmotsa: error: {commands.one_line(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, NotebookFailed) else 2
    except KeyboardInterrupt:
        print("cmotsa: interrupted", file=sys.stderr)
        return 130
    for note in notes:
        print(f"cmotsa: note: {commands.one_line(str(note.message))}", file=sys.stderr)
    return 0
