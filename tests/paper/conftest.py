"""A real kernel, in which the tests run and edit the notebooks as a reader would."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec

from cmotsa_lib.cli import kernels, reproduce
from cmotsa_lib.paper import notebook

SMALL = dict(runs=2, iterations=3, front_points=3, peers=False)


@pytest.fixture(scope="session")
def cells_of():
    def cells(number, kind="code"):
        (path,) = reproduce.find_notebooks([number])
        return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]

    return cells


@pytest.fixture(scope="module")
def execute():
    """Runs a cell, and gives all that it shows, as text. `.messages` has the last cell's."""
    with tempfile.TemporaryDirectory() as folder:
        manager = KernelManager(**kernels.sockets(Path(folder)))
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        argv.append(f"--IPKernelApp.exec_lines={kernels.LESS_COLLECTING}")
        manager._kernel_spec = KernelSpec(argv=argv)
        environment = os.environ | {"HOME": folder, "USERPROFILE": folder}
        environment |= {"LOKY_MAX_CPU_COUNT": "2"}
        environment.pop(notebook.CHECKS, None)
        # At shutdown, joblib lists on the kernel's own stderr all that it cleans up.
        manager.start_kernel(env=environment, cwd=folder, stderr=subprocess.DEVNULL)
        client = manager.client()
        client.start_channels()
        client.wait_for_ready(60)

        def run(source):
            run.messages, shown = [], []
            reply = client.execute_interactive(source, output_hook=run.messages.append, timeout=600)
            stream = None
            for content in (message["content"] for message in run.messages):
                previous, stream = stream, content.get("name")
                if stream and stream == previous:  # the kernel may send one print in parts
                    shown[-1] += content["text"]
                    continue
                data = content.get("data", {})
                shown.extend(content.get("traceback", []))
                shown.append(data.get("text/markdown", data.get("text/plain", content.get("text"))))
            text = "\n".join(filter(None, shown))
            if reply["content"]["status"] != "ok":
                raise RuntimeError(text)
            return text

        run.home = Path(folder).resolve()
        yield run
        client.stop_channels()
        manager.shutdown_kernel()


@pytest.fixture
def run_all(execute, cells_of):
    def edited(number, *edits, each="{}", **settings):
        """Each edit is a text and what replaces it. `each` wraps every cell."""
        execute("%reset -f")
        cells, shown = cells_of(number), []
        assert all(any(old in cell.source for cell in cells) for old, _ in edits)
        for cell in cells:
            source = cell.source
            for old, new in edits:
                source = source.replace(old, new)
            if "parameters" in cell.metadata.get("tags", ()):
                wanted = {n: v for n, v in (SMALL | settings).items() if f"{n} =" in source}
                assert wanted.keys() >= settings.keys()
                source += "".join(f"\n{name} = {value!r}" for name, value in wanted.items())
            shown.append(execute(each.format(source)))
        return shown

    return edited
