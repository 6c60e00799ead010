"""Saved runs and fronts: NumPy archives with a JSON header, never pickle (docs/interface.md)."""

import ast
import contextlib
import dataclasses
import functools
import hashlib
import importlib.metadata
import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import Array
from ...files import PACKAGE, write_whole
from ...search.run import Result, Settings, Snapshot
from ..exact.front import ExactFront

FORMAT = 1
PathLike = str | os.PathLike[str]


def digest(parts: Iterable[object]) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        exact = (part.shape, part.tobytes()) if isinstance(part, np.ndarray) else part
        hasher.update(repr(exact).encode() + b"\0")
    return hasher.hexdigest()[:32]


@functools.cache
def code_digest(patterns: tuple[str, ...], packages: tuple[str, ...]) -> str:
    """Identifies these source files, comments and layout aside, and these packages' versions."""
    files = sorted(file for pattern in patterns for file in PACKAGE.glob(pattern))
    trees = [ast.dump(ast.parse(file.read_bytes())) for file in files]
    return digest([*trees, *map(package_version, packages)])


@functools.cache
def package_version(package: str) -> str | None:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return None


def save_result(result: Result, path: PathLike) -> None:
    """Write a run to a NumPy archive, whole or not at all.

    Args:
        result: From `solve` or `study`.
        path: The file, usually ending in .npz. An earlier one is replaced.
    """
    if not isinstance(result, Result) or not isinstance(path, str | os.PathLike):
        given = f"{type(result).__name__} and {type(path).__name__}"
        raise ValueError(f"save_result takes a result and then a path, not {given}.")
    names = ("algorithm", "seed", "options", "problem", "version", "evaluations", "seconds")
    header = {name: getattr(result, name) for name in names}
    header["settings"] = dataclasses.asdict(result.settings)
    header["history"] = [(step.evaluations, len(step.F)) for step in result.history]
    header["details"] = result.details
    if result.failures:
        header["failures"] = result.failures
    history = np.concatenate([step.F for step in result.history])
    extra = {} if result.selected is None else {"selected": result.selected}
    _write(path, "run", header, X=result.X, F=result.F, history=history, **extra)


def load_result(path: PathLike) -> Result:
    """Read a run that this or an earlier release saved.

    Args:
        path: A file from `save_result`, or from a study's cache.

    Returns:
        The `Result`, as it was.
    """
    with _opened(path, "run") as (header, arrays):
        spent, sizes = zip(*header.pop("history"), strict=True)
        fronts = np.split(arrays["history"], np.cumsum(sizes)[:-1])
        header["settings"] = Settings(**header["settings"])
        header.pop("options", None)  # they follow from the settings
        header["selected"] = arrays.get("selected")
        return Result(arrays["X"], arrays["F"], history=(*map(Snapshot, spent, fronts),), **header)


def save_front(front: ExactFront, path: PathLike) -> None:
    header, arrays = front_parts(front)
    _write(path, "front", header, **arrays)


def load_front(path: PathLike) -> ExactFront:
    with _opened(path, "front") as (header, arrays):
        return front_from(header, arrays)


def front_parts(front: ExactFront) -> tuple[dict[str, Any], dict[str, Array]]:
    """A front as it is stored, in a file of its own or in the record."""
    names = ("emission_bound", "target_gap", "timed_out", "noise")
    header = {name: getattr(front, name) for name in names}
    return header, {"X": front.X, "F": front.F, "lower_bound": front.lower_bound}


def front_from(header: dict[str, Any], arrays: dict[str, Array]) -> ExactFront:
    return ExactFront(arrays["X"], arrays["F"], arrays["lower_bound"], **header)


def _write(path: PathLike, kind: str, header: dict[str, Any], **arrays: Any) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, header=json.dumps({"format": FORMAT, "kind": kind, **header}), **arrays)
    write_whole(Path(path), buffer.getvalue())


@contextlib.contextmanager
def _opened(path: PathLike, kind: str) -> Iterator[tuple[dict[str, Any], dict[str, Array]]]:
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)  # reading an array checks its CRC
        header = json.loads(str(arrays["header"]))
        found = header.pop("kind"), header.pop("format")
        if found != (kind, FORMAT):
            raise ValueError(f"it is a {found[0]} in format {found[1]}; expected format {FORMAT}")
        yield header, arrays
    except Exception as error:  # damage surfaces as almost any error of zipfile, NumPy or json
        raise ValueError(f"{path} is not a readable saved {kind}: {error}") from None
