"""The released import path of `cli.reproduce`."""

from .cli.reproduce import *  # noqa: F403

# The notebooks' defaults.
PAPER_PROFILE = {
    "runs": 20,
    "iterations": 200,
    "front_points": 500,
    "all_problems": True,
    "long_run": 100_000,
}
