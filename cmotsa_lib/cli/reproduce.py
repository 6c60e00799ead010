"""Run the notebooks through papermill, and publish their outputs only if all of them pass."""

import ast
import contextlib
import hashlib
import importlib.metadata
import importlib.util
import json
import platform
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..checks import one_of
from ..files import PACKAGE, bundled, write_whole, writing_in
from ..paper import _shared_runs as shared_runs
from ..paper import record
from ..paper.notebook import CHECKS
from ..report.saving import replace_all
from .kernels import KERNEL as KERNEL
from .kernels import NotebookFailed as NotebookFailed
from .kernels import execute_all

# The notebooks' own defaults are the paper's settings.
QUICK_PROFILE = {
    "runs": 3,
    "verdict_runs": 5,
    "iterations": 25,
    "front_points": 30,
    "all_problems": False,
    "long_run": 4000,
}
PLACES = ("out_dir", "cache_dir")
STACK = ("papermill", "ipykernel", "ipywidgets", "pymoo", "pypower", "clarabel")
RECORDED = ("numpy", "scipy", "numba", "matplotlib", "moocore", "highspy", "joblib", *STACK)
LAST_OF_THE_PAPER = "08"  # the notebooks up to this one make its figures and tables
AT_ONCE = 2  # a notebook uses one core to start and to draw, so a second fills the gaps
LONGEST = ("09", "09b", "10", "11", "13", "14", "15")  # started first, so no core waits at the end


def find_notebooks(wanted: Sequence[str] = ()) -> list[Path]:
    """All notebooks, or those named by number, by name or by both."""
    paths = sorted(bundled("notebooks").glob("[0-9]*.ipynb"))
    chosen = set()
    for given in wanted:
        name = Path(given).stem
        matches = [p for p in paths if name.zfill(2) in (p.stem, *p.stem.split("_", 1))]
        if not matches:
            one_of("notebook", given, [path.stem for path in paths])
        chosen.update(matches)
    return sorted(chosen) or paths


def declared_parameters(notebook: Path) -> dict[str, Any]:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    tagged = [c for c in cells if "parameters" in c["metadata"].get("tags", ())]
    lines = [line for cell in tagged for line in ast.parse("".join(cell["source"])).body]
    return {
        ast.unparse(a.targets[0] if isinstance(a, ast.Assign) else a.target): ast.literal_eval(
            a.value
        )
        for a in lines
        if isinstance(a, ast.Assign | ast.AnnAssign) and a.value is not None
    }


def parse_value(name: str, text: str, default: Any) -> Any:
    """Read `text` as the kind of value that the notebook's default is."""
    words = {"true": True, "false": False, "none": None}
    try:
        value = words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(default, str) or name == "data":
        return text
    if isinstance(default, float) and (type(value) is int or value is None):
        return None if value is None else float(value)
    value = list(value) if isinstance(value, tuple) else value
    if default is not None and type(value) is not type(default):
        raise ValueError(f"Parameter {name} takes a value like {default!r}, not {text!r}.")
    return value


def plan(
    notebooks: Sequence[Path], quick: bool, changes: Mapping[str, str]
) -> dict[Path, dict[str, Any]]:
    """Each notebook's parameters. Names are checked here because papermill only warns."""
    declared = {path: declared_parameters(path) for path in notebooks}
    known = {name for names in declared.values() for name in names} - set(PLACES)
    for name in changes:
        one_of("parameter", name, sorted(known))
    profile = QUICK_PROFILE if quick else {}
    return {
        path: {
            name: parse_value(name, changes[name], default)
            if name in changes
            else profile.get(name, default)
            for name, default in defaults.items()
            if name not in PLACES
        }
        for path, defaults in declared.items()
    }


def _check_values(notebook: Path, parameters: dict[str, Any], cache: Path | None) -> str:
    """Fail before any notebook has run. Gives a notice if pymoo's rivals must run live."""
    from ..paper.cases import PAPER_CASES, zdt_problems
    from ..paper.companion import Companion

    if "first_seed" not in parameters:
        return ""
    book = Companion.of(parameters | {"cache_dir": cache and str(cache)})
    case = dict(zip(("04", "05", "06", "07"), PAPER_CASES, strict=True)).get(notebook.stem[:2])
    problems: list[Any] = [book.case(case).system] if case else zdt_problems()
    if notebook.stem.startswith("09_"):
        problems = [*problems, *(each.system for each in PAPER_CASES)]
    has_all_rivals = "peers" in parameters and not notebook.stem.startswith("09b")
    return book.notice(problems) if has_all_rivals else ""


def destination(out: Path | None, quick: bool, changed: bool) -> Path:
    """Only a run at the paper's settings may write over a checkout's committed outputs."""
    profile = "quick" if quick else "custom" if changed else "paper"
    if out is None:
        if not (PACKAGE.parent / "run_all.sh").exists():
            return Path.cwd() / f"cmotsa-{profile}"
        return PACKAGE.parent if profile == "paper" else PACKAGE.parent / "build" / profile
    if profile != "paper" and (out / "run_all.sh").exists() and (out / "cmotsa_lib").is_dir():
        raise ValueError(
            f"A {profile} run would overwrite the committed outputs in {out}; choose another --out."
        )
    return out.resolve()


def reproduce(
    out: Path | None = None,
    *,
    quick: bool = False,
    only: Sequence[str] = (),
    changes: Mapping[str, str] | None = None,
    cache: Path | None = None,
    fresh: bool = False,
    paper: bool = False,
) -> Path:
    if missing := [name for name in STACK if importlib.util.find_spec(name) is None]:
        raise ValueError(
            f"Rebuilding the paper needs {', '.join(missing)}. Install the 'notebooks' extra: "
            'pip install ".[notebooks]" in a clone, or add [notebooks] to the name of the wheel.'
        )
    jobs = plan(_chosen(only, paper), quick, changes or {})
    out = destination(out, quick, bool(changes))
    kept = None if fresh else (cache or out / ".cache").resolve()
    notices = {path: _check_values(path, parameters, kept) for path, parameters in jobs.items()}
    count = f"{len(jobs)} notebooks" if len(jobs) > 1 else "1 notebook"
    print(f"Running {count}. A first run also compiles the numerical code.", file=sys.stderr)
    for path in (path for path in jobs if notices[path]):
        print(f"{path.stem}: {notices[path]}", file=sys.stderr)
    as_in_paper, whole = not (quick or changes), not (only or paper)
    # Jupyter's settings cannot hold every path, so they get a plain folder of their own.
    with (
        writing_in(out),
        tempfile.TemporaryDirectory(prefix=".staging-", dir=out) as folder,
        tempfile.TemporaryDirectory(prefix="cmotsa-", ignore_cleanup_errors=True) as plain,
    ):
        staging, scratch, entries = Path(folder), Path(plain), {}
        cache = kept or scratch / "runs"
        order = sorted(jobs, key=lambda path: path.stem.partition("_")[0] not in LONGEST)
        placed = {path: jobs[path] | _places(path, staging / path.stem, cache) for path in order}
        # Notebooks share recorded results, so side by side they would recompute some twice.
        environment, at_once = ({record.FRESH: plain}, 1) if fresh else ({}, AT_ONCE)
        environment |= {shared_runs.FOLDER: str(scratch / "shared"), CHECKS: "1"}
        for path, executed in execute_all(placed, scratch, environment, at_once).items():
            stage = staging / path.stem
            write_whole(stage / "executed" / path.name, _as_text(executed))
            entries[path.stem] = _manifest_entry(stage, jobs[path])
            if as_in_paper and out == PACKAGE.parent:
                write_whole(stage / "notebooks" / path.name, _as_text(_for_readers(executed, path)))
        if fresh and as_in_paper:
            from ..paper.renewal import renew

            report = renew(scratch, staging / "record/data" / record.NAME, complete=whole)
            print("\n".join(report), file=sys.stderr)
        write_whole(staging / "manifest/manifest.json", _manifest(out / "manifest.json", entries))
        stages = sorted(staging.iterdir())
        replace_all({out / f.relative_to(stage): f for stage in stages for f in _files(stage)})
    return out


def _chosen(only: Sequence[str], paper: bool) -> list[Path]:
    notebooks = find_notebooks(only)
    beyond = [path for path in notebooks if path.stem[:2] > LAST_OF_THE_PAPER]
    if paper and only and beyond:
        raise ValueError(f"{beyond[0].stem} is not one of the paper's; leave out --paper.")
    return [path for path in notebooks if not (paper and path in beyond)]


def _places(notebook: Path, out: Path, cache: Path) -> dict[str, str]:
    places = zip(PLACES, (out, cache), strict=True)
    return {name: str(at) for name, at in places if name in declared_parameters(notebook)}


def _as_text(notebook: Any) -> str:
    import nbformat

    return nbformat.writes(notebook) + "\n"


def _for_readers(executed: Any, source: Path) -> Any:
    """The notebook as it was written, with the new outputs and nothing else of this run."""
    import nbformat

    notebook = nbformat.read(source, as_version=4)
    # JupyterLab writes this on opening, and marks a notebook that lacks it as unsaved.
    notebook.metadata.language_info = executed.metadata.language_info
    ran = [c for c in executed.cells if "injected-parameters" not in c.metadata.get("tags", ())]
    pairs = [pair for pair in zip(notebook.cells, ran, strict=True) if pair[0].cell_type == "code"]
    for count, (cell, done) in enumerate(pairs, start=1):
        cell.execution_count, cell.outputs = count, []
        for output in done.outputs:
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if "execution_count" in output:
                output.execution_count = count
            if "name" in output and cell.outputs and cell.outputs[-1].get("name") == output.name:
                cell.outputs[-1].text += output.text
            else:
                cell.outputs.append(output)
    return notebook


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _manifest_entry(stage: Path, parameters: dict[str, Any]) -> dict[str, Any]:
    first = parameters.get("first_seed", 1)
    runs = [*range(first, first + max(parameters.get(n, 0) for n in ("runs", "verdict_runs")))]
    seeds = [parameters["seed"]] if "seed" in parameters else runs
    versions = {name: importlib.metadata.version(name) for name in RECORDED}
    return {
        "versions": {"cmotsa": __version__, "python": platform.python_version(), **versions},
        "parameters": parameters,
        "seeds": seeds,
        "sha256": {
            file.relative_to(stage).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in _files(stage)
            if file.suffix != ".ipynb"
        },
    }


def _manifest(path: Path, entries: dict[str, Any]) -> str:
    """The one at `path`, with these notebooks' entries renewed."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # absent or damaged
        entries = json.loads(path.read_text(encoding="utf-8"))["notebooks"] | entries
    text = json.dumps({"format": 1, "notebooks": dict(sorted(entries.items()))}, indent=1)
    return re.sub(r"\[[\s\d,]+\]", lambda seeds: " ".join(seeds[0].split()), text) + "\n"
