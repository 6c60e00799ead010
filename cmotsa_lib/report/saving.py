"""Several files that belong together: all are replaced, or none."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path


def write_all(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """`files` maps a path within `folder` to its content."""
    new: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            new[path] = _beside(path)
            new[path].write_bytes(content.encode() if isinstance(content, str) else content)
        replace_all(new)
    finally:
        for file in new.values():
            file.unlink(missing_ok=True)


def replace_all(new: Mapping[Path, Path]) -> None:
    """Move each new file onto its target. If one cannot be replaced, the others are put back."""
    copies: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for target, file in new.items():
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    copies[target] = _beside(target)
                    shutil.copy2(target, copies[target])
                os.replace(file, target)
            except OSError as error:
                raise type(error)(
                    f"Cannot replace {target} ({error.strerror or 'it is in use'}), so no file was "
                    "changed. If it is open in a program such as Excel, close it and try again."
                ) from None
            replaced.append(target)
    except BaseException:  # also an interruption
        for target in replaced:
            if target in copies:
                os.replace(copies.pop(target), target)
            else:
                target.unlink()
        _delete(copies)
        raise
    _delete(copies)


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


def _delete(copies: Mapping[Path, Path]) -> None:
    for copy in copies.values():
        copy.unlink(missing_ok=True)
