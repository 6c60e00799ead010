"""Released constants that the library no longer uses."""

import re

CORNER = (1.1, 1.1)
EXTRA_STEPS = 0.3
MODEL_CODE = (
    "checks.py",
    "problem.py",
    "zdt_suite.py",
    "dispatch/repair.py",
    "dispatch/system.py",
    "dispatch/units.py",
)
NO_ZONES = ("", "-", "none")
PAPER_PROFILE = {
    "runs": 20,
    "iterations": 200,
    "front_points": 500,
    "all_problems": True,
    "long_run": 100_000,
}
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
TOTAL = re.compile(r"total|^sum|^all\b|^gesamt", re.IGNORECASE)
PAPER = (20, 200, 500)  # runs, iterations and points on a certified front
