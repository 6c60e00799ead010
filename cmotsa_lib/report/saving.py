"""Several files that belong together: all are replaced, or none."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ..files import replaceable, write_beside, write_whole, writing_in


def check_folder(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    """Refuse now, before the work is done, what would keep these files from being written."""
    existing = next(
        place for place in (folder, *folder.absolute().parents) if os.path.lexists(place)
    )
    try:
        write_beside(existing / "trial", "").unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror if existing.is_dir() else "it is not a folder"
        raise ValueError(f"Cannot write in {existing}: {cause}. Choose another folder.") from None
    for path in (folder / name for name in names if (folder / name).exists()):
        if any(map(path.samefile, inputs)):
            raise ValueError(
                f"Writing {path} would overwrite an input file; choose another folder."
            )
        if replaceable(path).is_dir():
            raise ValueError(f"{path} is a folder, where a file must go; choose another folder.")


def write_all(folder: Path, files: Mapping[str, bytes | str]) -> None:
    """`files` maps a path within `folder` to its content."""
    contents = {replaceable(folder / name): content for name, content in files.items()}
    new: dict[Path, Path] = {}
    with _writing_beside(contents):
        try:
            for target, content in contents.items():
                new[target] = write_beside(target, content)
            replace_all(new)
        finally:
            _delete(new)


def replace_all(new: Mapping[Path, Path]) -> None:
    """Move each new file onto its target. If one cannot be replaced, the others are put back."""
    new = {replaceable(target): file for target, file in new.items()}
    copies: dict[Path, Path] = {}
    begun: list[Path] = []
    with _writing_beside(new):
        try:
            for target, file in new.items():
                if target.exists():
                    copies[target] = write_beside(target, "")
                    shutil.copy2(target, copies[target])
                    shutil.copymode(target, file)
                begun.append(target)  # first, since an interruption may come right after the move
                _move(file, target)
        except BaseException as error:
            _put_back(begun, copies)
            if not isinstance(error, OSError):
                raise
            said = f"Cannot replace {target} ({error.strerror or 'it is in use'}), so no file was"
            advice = " If it is open in a program such as Excel, close it and try again."
            raise type(error)(
                f"{said} changed.{advice * isinstance(error, PermissionError)}"
            ) from None
        _delete(copies)


@contextlib.contextmanager
def _writing_beside(targets: Iterable[Path]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for folder in {target.parent for target in targets}:
            stack.enter_context(writing_in(folder))
        yield


def _put_back(begun: list[Path], copies: Mapping[Path, Path]) -> None:
    for target in begun:
        if target not in copies:
            target.unlink(missing_ok=True)
        elif target.read_bytes() != copies[target].read_bytes():  # one in use was never replaced
            _move(copies[target], target)
    _delete(copies)


def _move(file: Path, target: Path) -> None:
    if target.is_file() and target.stat().st_nlink > 1:  # its other names must see the change
        shutil.copyfile(file, target)
        return
    try:
        os.replace(file, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        write_whole(target, file.read_bytes())  # it lies on another file system


def _delete(copies: Mapping[Path, Path]) -> None:
    for copy in copies.values():
        copy.unlink(missing_ok=True)
