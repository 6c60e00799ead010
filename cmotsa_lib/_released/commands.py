"""The commands of release 1.0, whose arguments lack the flags that came later."""

from argparse import Namespace
from collections.abc import Callable

from ..cli import build_parser


def _command(*least: str) -> Callable[[Namespace], None]:
    def run(args: Namespace) -> None:
        complete = build_parser().parse_args(least)
        command = complete.run
        vars(complete).update(vars(args))
        command(complete)

    return run


audit = _command("audit", "system")
dispatch = _command("dispatch", "system")
reproduce = _command("reproduce")
template = _command("template", "file")
