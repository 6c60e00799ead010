"""Where the bundled files are, and how files are written: whole or not at all."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundled(folder: str) -> Path:
    """`data` or `notebooks`: inside the package in a wheel, beside it in a checkout."""
    inside = PACKAGE / folder
    return inside if inside.is_dir() else PACKAGE.parent / folder


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that an interruption leaves the earlier file as it was."""
    write_all(path.parent, {path.name: content})


def write_all(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """As `write_whole`, and no file is replaced until all are written."""
    partials = {}
    try:
        for name, content in files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            partials[path] = path.with_name(f".{uuid.uuid4().hex}.partial")
            partials[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, partial in partials.items():
            os.replace(partial, path)
    finally:
        for partial in partials.values():
            partial.unlink(missing_ok=True)
