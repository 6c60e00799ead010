"""Several files that belong together: all are replaced, or none."""

import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..files import replaceable, write_beside


def check_folder(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    """Refuse now, before the work is done, what would keep these files from being written."""
    existing = next(
        place for place in (folder, *folder.absolute().parents) if os.path.lexists(place)
    )
    try:
        write_beside(existing / "trial", "").unlink()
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
    new: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            new[folder / name] = write_beside(replaceable(folder / name), content)
        replace_all(new)
    finally:
        _delete(new)


def replace_all(new: Mapping[Path, Path]) -> None:
    """Move each new file onto its target. If one cannot be replaced, the others are put back."""
    new = {replaceable(target): file for target, file in new.items()}
    copies: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for target, file in new.items():
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.exists():
                    copies[target] = write_beside(target, "")
                    shutil.copy2(target, copies[target])
                    shutil.copymode(target, file)
                _move(file, target)
            except OSError as error:
                raise type(error)(
                    f"Cannot replace {target} ({error.strerror or 'it is in use'}), so no file was "
                    "changed. If it is open in a program such as Excel, close it and try again."
                ) from None
            replaced.append(target)
    except BaseException:  # also an interruption
        for target in replaced:
            if target in copies:
                _move(copies[target], target)
            else:
                target.unlink()
        _delete(copies)
        raise
    _delete(copies)


def _move(file: Path, target: Path) -> None:
    if target.is_file() and target.stat().st_nlink > 1:  # its other names must see the change
        shutil.copyfile(file, target)
    else:
        os.replace(file, target)


def _delete(copies: Mapping[Path, Path]) -> None:
    for copy in copies.values():
        copy.unlink(missing_ok=True)
