"""Where the bundled files are, and how files are written: whole or not at all."""

import contextlib
import csv
import os
import re
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_LEFTOVER = re.compile(r"\.[0-9a-f]{32}\.partial|\.staging-\w+")
_A_DAY = 86_400  # seconds


def bundled(folder: str) -> Path:
    """`data` or `notebooks`: inside the package in a wheel, beside it in a checkout."""
    inside = PACKAGE / folder
    return inside if inside.is_dir() else PACKAGE.parent / folder


def read_data(name: str) -> list[dict[str, str]]:
    """A bundled CSV file as text, which keeps the digits that each source printed."""
    with (bundled("data") / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def replaceable(path: Path) -> Path:
    """The file that `path` names, behind any link. Refuses one that is read-only."""
    real = Path(os.path.realpath(path))
    if real.is_file() and not (real.stat().st_mode & stat.S_IWUSR and os.access(real, os.W_OK)):
        raise PermissionError(f"{path} is read-only, so it is kept and no file was changed.")
    return real


@contextlib.contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Remove what a killed run left in `folder`, and keep other runs from removing our files."""
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some file systems have no locks
            found = [folder / name for name in os.listdir(folder) if _LEFTOVER.fullmatch(name)]
            if sys.platform == "win32":  # it cannot lock a folder, so age must tell
                _remove([path for path in found if time.time() - path.stat().st_mtime > _A_DAY])
            else:
                import fcntl

                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                with contextlib.suppress(OSError):  # another run is writing here
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _remove(found)
                fcntl.flock(handle, fcntl.LOCK_SH)
        yield


def _remove(paths: list[Path]) -> None:
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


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
        with writing_in(target.parent):
            partial = write_beside(target, content)
            os.replace(partial, target)
    except OSError as error:  # which would name the partial file
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if partial:
            partial.unlink(missing_ok=True)


def searched(path: Path) -> str:
    """For a message on a missing file. A notebook's folder is seldom the one that is expected."""
    return "" if path.is_absolute() else f" The folder searched was {Path.cwd()}."
