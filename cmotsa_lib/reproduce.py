"""The released import path of `cli.reproduce`."""

from .cli.reproduce import *  # noqa: F403
