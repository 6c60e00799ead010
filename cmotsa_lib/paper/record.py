"""Slow results that ship with the notebooks: pymoo's fronts, certified ones, and 09b's measures.

An entry is found by the problem's data and the settings, so anything else is computed live.
`./run_all.sh --fresh` rewrites the record, and the tests rerun a sample of it.
"""

import contextlib
import functools
import io
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from ..extras.studies.runs import PACKAGES
from ..extras.studies.store import code_digest, digest, package_version
from ..files import bundled, write_whole
from ..problem import Problem

NAME = "recorded.npz"
FRESH = "CMOTSA_FRESH_FOLDER"  # set by --fresh: entries are computed anew and collected there
Entry = tuple[dict[str, Any], dict[str, Array]]  # what it is, and its arrays


def key_of(problem: Problem, settings: dict[str, Any]) -> str:
    return digest([*problem.identity(), sorted(settings.items())])[:16]


def read(path: Path) -> dict[str, Entry]:
    if not path.exists():
        return {}
    with np.load(path, allow_pickle=False) as archive:
        entries = json.loads(str(archive["header"]))["entries"]
        found: dict[str, Entry] = {key: (about, {}) for key, about in entries.items()}
        for name in archive:
            key, _, part = name.partition("/")
            if key in found:
                found[key][1][part] = archive[name]
        return found


def write(path: Path, entries: dict[str, Entry]) -> None:
    ordered = sorted(entries.items())
    header = {"format": 1, "kind": "record", "entries": {key: e[0] for key, e in ordered}}
    arrays: Any = {f"{key}/{name}": a for key, (_, parts) in ordered for name, a in parts.items()}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=json.dumps(header), **arrays)
    write_whole(path, buffer.getvalue())


@functools.cache
def shipped() -> dict[str, Entry]:
    return read(bundled("data") / NAME)


class Record:
    """The one cache of slow results: the shipped ones, and those computed since.

    The latter are also kept in `cache_dir`, for this version of the code. Under --fresh nothing
    shipped is used, and results that `belong` in the record are collected for it.
    """

    def __init__(
        self, cache_dir: str | None, belong: bool, entries: dict[str, Entry] | None = None
    ) -> None:
        fresh = os.environ.get(FRESH)
        self._shipped = dict(entries or ({} if fresh else shipped()))
        self._collected = fresh if belong else None
        self._cache_dir = cache_dir
        self._entries = dict(self._shipped)

    def holds(self, problem: Problem, settings: dict[str, Any], seeds: Sequence[int]) -> bool:
        """Whether these results are the record's, whether or not they have been asked for."""
        return bool(self._collected) or _covers(self._shipped.get(key_of(problem, settings)), seeds)

    def get(
        self,
        problem: Problem,
        settings: dict[str, Any],
        seeds: Sequence[int],
        compute: Callable[[], Entry],
    ) -> Entry:
        """`compute` gives a header and arrays; the header comes back as the entry's "header"."""
        if not self.has(problem, settings, seeds):
            self.put(problem, settings, seeds, compute())
        return self.entry(problem, settings)

    def entry(self, problem: Problem, settings: dict[str, Any]) -> Entry:
        """One that it `has`."""
        return self._entries[key_of(problem, settings)]

    def put(
        self, problem: Problem, settings: dict[str, Any], seeds: Sequence[int], computed: Entry
    ) -> None:
        key, (header, arrays) = key_of(problem, settings), computed
        about = {"problem": problem.name, "settings": settings, "seeds": list(seeds)}
        versions = {name: package_version(name) for name in PACKAGES}
        self._entries[key] = about | {"versions": versions, "header": header}, arrays
        self._shipped.pop(key, None)
        if (file := self._file(key)) and not header.get("timed_out"):
            write(file, {key: self._entries[key]})

    def has(self, problem: Problem, settings: dict[str, Any], seeds: Sequence[int]) -> bool:
        """Whether `get` would need to compute nothing."""
        key = key_of(problem, settings)
        if not _covers(self._entries.get(key), seeds) and (file := self._file(key)):
            with contextlib.suppress(Exception):  # a damaged file fails in almost any way
                self._entries[key] = read(file)[key]
        return _covers(self._entries.get(key), seeds)

    def _file(self, key: str) -> Path | None:
        if self._collected:
            return Path(self._collected, f"{key}.npz")
        if self._cache_dir:
            return Path(self._cache_dir, f"record-{key}-{code_digest(('**/*.py',), PACKAGES)}.npz")
        return None


def _covers(entry: Entry | None, seeds: Sequence[int]) -> bool:
    return entry is not None and set(seeds) <= set(entry[0]["seeds"])
