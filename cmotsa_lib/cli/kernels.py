"""Execute notebooks with papermill, some side by side, and show how far they are."""

import contextlib
import json
import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..files import write_whole
from ..report.progress import RELAY

KERNEL = "cmotsa-run"
LONGEST_SOCKET = 100  # bytes of path
# Python's collector would walk numba's and SciPy's objects again and again, and once more at exit.
LESS_COLLECTING = "import atexit, gc; gc.set_threshold(100_000); atexit.register(gc.freeze)"
_EXIT_SECONDS = 0.6  # a kernel that has started workers waits for them until it is terminated


class NotebookFailed(RuntimeError):
    """A cell raised an error; the message names the notebook and the cell."""


def execute_all(
    jobs: Mapping[Path, dict[str, Any]], scratch: Path, environment: dict[str, str], at_once: int
) -> dict[Path, Any]:
    """The executed notebooks. The first failure stops the others."""
    from joblib import Parallel, cpu_count, delayed, parallel_config

    workers, executed = min(at_once, cpu_count(), len(jobs)), {}
    if len(jobs) > 3 * workers:  # enough to keep the cores busy, so each keeps to its share
        environment = environment | {"LOKY_MAX_CPU_COUNT": str(cpu_count() // workers)}
    calls = [
        delayed(_execute_one)(path, parameters, scratch / path.stem, environment, Path.cwd())
        for path, parameters in jobs.items()
    ]
    with _status(scratch) as say, parallel_config("loky"):
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1)
        for path, notebook, seconds in parallel(calls):
            executed[path] = notebook
            say(f"[{len(executed)}/{len(jobs)}] {path.stem}  {seconds:.0f} s")
    return executed


def sockets(folder: Path) -> dict[str, str]:
    """Reach a kernel by files in `folder`: two that start together can pick the same TCP port."""
    stem = folder / "k"
    usable = os.name == "posix" and len(bytes(stem)) < LONGEST_SOCKET
    return {"transport": "ipc", "ip": str(stem)} if usable else {}


def _execute_one(
    path: Path, parameters: dict[str, Any], folder: Path, environment: dict[str, str], cwd: Path
) -> tuple[Path, Any, float]:
    start, relay = time.perf_counter(), folder / "progress"
    write_whole(relay, "")
    with _kernel(folder, environment | {RELAY: str(relay)}):
        notebook = _execute(path, parameters, cwd, sockets(folder))
    (folder / "done").touch()  # Windows would not delete the relay while it is being read
    return path, notebook, time.perf_counter() - start


def _execute(notebook: Path, parameters: dict[str, Any], cwd: Path, link: dict[str, str]) -> Any:
    import papermill
    from traitlets.config import Config

    logging.getLogger("papermill").setLevel(logging.ERROR)
    logging.getLogger("papermill.translators").setLevel(logging.ERROR)
    try:
        return papermill.execute_notebook(
            str(notebook).replace("{", "{{").replace("}", "}}"),  # papermill formats its paths
            None,
            parameters,
            kernel_name=KERNEL,
            cwd=str(cwd),
            config=Config(KernelManager={**link, "shutdown_wait_time": _EXIT_SECONDS}),
            progress_bar=False,
            request_save_on_cell_execute=False,
        )
    except papermill.PapermillExecutionError as error:
        line = error.source.strip().splitlines()[0]
        raise NotebookFailed(
            f"{notebook.name} failed in the cell that begins `{line}`: {error.ename}: "
            f"{error.evalue} (earlier outputs are unchanged)"
        ) from None
    except RuntimeError as error:  # the kernel died or never started
        raise NotebookFailed(
            f"{notebook.name} failed: {error} (earlier outputs are unchanged)"
        ) from None


@contextlib.contextmanager
def _kernel(folder: Path, environment: dict[str, str]) -> Iterator[None]:
    """Offer this very interpreter as a kernel, whatever kernels the user has registered."""
    argv = [
        sys.executable,
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
        "--log-level=CRITICAL",  # shutting down can log a harmless interrupt as an error
        f"--IPKernelApp.exec_lines={LESS_COLLECTING}",
    ]
    spec = {
        "argv": argv,
        "display_name": "Python 3",
        "language": "python",
        "env": environment,
    }
    write_whole(folder / "kernels" / KERNEL / "kernel.json", json.dumps(spec))
    earlier = os.environ.get("JUPYTER_PATH")
    os.environ["JUPYTER_PATH"] = str(folder)
    try:
        yield
    finally:
        del os.environ["JUPYTER_PATH"]
        if earlier is not None:
            os.environ["JUPYTER_PATH"] = earlier


@contextlib.contextmanager
def _status(scratch: Path) -> Iterator[Callable[[str], None]]:
    """Show the running notebooks' progress on a terminal; elsewhere, their names now and then.

    Gives a function that prints a line to stay.
    """
    live, start, finished = sys.stderr.isatty(), time.perf_counter(), threading.Event()

    def show(line: str, end: str = "\n") -> None:
        if live:
            width = shutil.get_terminal_size().columns - 1
            line = f"\r{'':{width}}\r{line[:width]}"  # cmd.exe knows no escape codes
        print(line + end, end="", file=sys.stderr, flush=True)

    def watch() -> None:
        while not finished.wait(0.5 if live else 15):
            parts = [f"{time.perf_counter() - start:.0f} s"]
            for relay in sorted(scratch.glob("*/progress")):
                if relay.with_name("done").exists():
                    continue
                with contextlib.suppress(OSError):  # Windows may refuse while it is written
                    detail = relay.read_text(encoding="utf-8", errors="replace") if live else ""
                    number = relay.parent.name.partition("_")[0]
                    parts.append(f"{number}: {detail}" if detail else relay.parent.name)
            show(" | ".join(parts), "" if live else "\n")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield show
    finally:
        finished.set()
        watcher.join()
        show("", "")
