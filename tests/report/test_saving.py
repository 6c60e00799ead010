"""All files or none: after an interruption, after a kill, and across file systems."""

import errno
import os
import subprocess
import sys

import pytest

from cmotsa_lib.files import write_whole, writing_in
from cmotsa_lib.report.saving import replace_all, write_all

OLD = {"a.txt": "old a", "sub/b.txt": "old b"}
NEW = {"a.txt": "new a", "c.txt": "new c", "sub/b.txt": "new b"}
posix = pytest.mark.skipif(os.name != "posix", reason="Windows goes by age")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.mark.parametrize("renames", [1, 2, 3])
def test_ctrl_c_just_after_a_rename_changes_nothing(renames, tmp_path, monkeypatch):
    write_all(tmp_path, OLD)
    done, replace = [], os.replace

    def interrupted(*paths):
        done.append(replace(*paths))
        if len(done) == renames:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_all(tmp_path, NEW)
    assert contents(tmp_path) == OLD


@posix
def test_the_next_run_removes_what_a_kill_left(tmp_path):
    write_all(tmp_path, OLD | {".mine.partial": "mine"})
    kill = "import os, pathlib; from cmotsa_lib.report.saving import write_all; "
    kill += f"os.replace = lambda *paths: os._exit(9); write_all(pathlib.Path(), {NEW})"
    assert subprocess.run([sys.executable, "-c", kill], cwd=tmp_path).returncode == 9
    write_whole(tmp_path / ".staging-x1/04/table.md", "left")
    assert len(contents(tmp_path)) > 6
    write_all(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {".mine.partial": "mine"}


def test_the_files_of_a_run_that_still_writes_are_kept(tmp_path):
    with writing_in(tmp_path):
        write_whole(tmp_path / ".staging-x1/table.md", "under way")
        write_all(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {".staging-x1/table.md": "under way"}


def test_a_folder_on_another_file_system(tmp_path, monkeypatch):
    write_all(tmp_path / "out", OLD)
    write_all(tmp_path / "stage", NEW)
    replace = os.replace

    def within_one_folder(source, target):
        if source.parent != target.parent:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        replace(source, target)

    monkeypatch.setattr(os, "replace", within_one_folder)
    replace_all({tmp_path / "out" / name: tmp_path / "stage" / name for name in NEW})
    assert contents(tmp_path / "out") == NEW
