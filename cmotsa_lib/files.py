"""Where the bundled files are, and how files are written: whole or not at all."""

import os
import shutil
import stat
import uuid
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundled(folder: str) -> Path:
    """`data` or `notebooks`: inside the package in a wheel, beside it in a checkout."""
    inside = PACKAGE / folder
    return inside if inside.is_dir() else PACKAGE.parent / folder


def replaceable(path: Path) -> Path:
    """The file that `path` names, behind any link. Refuses one that is read-only."""
    real = Path(os.path.realpath(path))
    if real.is_file() and not (real.stat().st_mode & stat.S_IWUSR and os.access(real, os.W_OK)):
        raise PermissionError(f"{path} is read-only, so it is kept and no file was changed.")
    return real


def write_beside(target: Path, content: bytes | str) -> Path:
    """A hidden file that is ready to replace `target`, and has its permissions."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.touch()
        if target.is_file():
            shutil.copymode(target, partial)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
    except BaseException:  # also an interruption
        partial.unlink(missing_ok=True)
        raise
    return partial


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that an interruption leaves the earlier file as it was."""
    target, partial = replaceable(path), None
    try:
        partial = write_beside(target, content)
        os.replace(partial, target)
    except OSError as error:  # which would name the partial file
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if partial:
            partial.unlink(missing_ok=True)
