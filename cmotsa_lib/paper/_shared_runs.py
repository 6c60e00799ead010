"""Studies that several notebooks need, passed from one to the next within a single rebuild."""

import os
import pickle
from pathlib import Path
from typing import Any

from ..extras.studies.store import digest
from ..files import write_whole

# Set by `cmotsa reproduce`, to a private folder that it deletes when it ends.
FOLDER = "CMOTSA_SHARED_RUNS"


def fetch(key: object) -> list[Any]:
    """The runs that another notebook has left, or none."""
    path = _path(key)
    return pickle.loads(path.read_bytes()) if path and path.exists() else []


def leave(key: object, runs: list[Any]) -> None:
    if path := _path(key):
        write_whole(path, pickle.dumps(runs))


def _path(key: object) -> Path | None:
    return Path(os.environ[FOLDER], digest([key])) if FOLDER in os.environ else None
