"""The released import path of `cli.commands` and `cli.dispatch`."""

from .cli.commands import TEMPLATES, audit, one_line, reproduce, template
from .cli.dispatch import OUTPUTS, dispatch

__all__ = ["OUTPUTS", "TEMPLATES", "audit", "dispatch", "one_line", "reproduce", "template"]
