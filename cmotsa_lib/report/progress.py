"""Progress bars for long work."""

import os
import sys
from typing import Any, ClassVar

from tqdm import tqdm

# Set by `cmotsa reproduce`: a notebook's bars go to this file, and the command shows them.
RELAY = "CMOTSA_PROGRESS_FILE"


class _Relay:
    def __init__(self, path: str) -> None:
        self._path = path

    def write(self, text: str) -> None:
        if text.strip():
            with open(self._path, "w", encoding="utf-8") as file:
                file.write(text.strip())

    def flush(self) -> None:
        """Every write is complete."""


class _NotebookLine:
    """One line under the running cell, which leaves nothing behind for nbval to compare."""

    _shown: ClassVar[dict[int, Any]] = {}

    def __init__(self, cell: int) -> None:
        from IPython.display import display

        if cell not in self._shown:
            self._shown.clear()
            self._shown[cell] = display({}, raw=True, display_id=True)
        self._line = self._shown[cell]

    def write(self, text: str) -> None:
        if text.strip("\r"):  # a bar ends by writing spaces over itself
            self._line.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)

    def flush(self) -> None:
        """Every write is complete."""


def progress_bar(label: str, total: int, show: bool = True) -> tqdm:
    """A bar in a notebook, or on a terminal once the work has taken two seconds."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    stream: Any = sys.stderr if show and sys.stderr.isatty() else _Relay(os.devnull)
    if show and (relay := os.environ.get(RELAY)):
        stream = _Relay(relay)
    elif show and hasattr(shell, "kernel"):
        stream = _NotebookLine(shell.execution_count)  # type: ignore[union-attr]
    return tqdm(
        desc=label,
        total=total,
        file=stream,
        delay=2 if stream is sys.stderr else 0,
        leave=False,
        mininterval=0.5,
        miniters=0,
        bar_format="{desc}: {n}/{total} [{elapsed}<{remaining}]",
    )
