"""What the tables of a comparison say of how their numbers came about."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .comparison import Comparison


def on_the_runs(report: Comparison) -> str:
    """It names what each algorithm spent, unless all spent the whole budget."""
    spent = report.scores.groupby("algorithm", sort=False).evaluations.agg(["min", "max"])
    if spent["min"].min() == report.settings.get("evaluations", spent["max"].max()):
        return f"{report.method}."
    ranges = [
        f"{name} {least:,}" + (f" to {most:,}" if most > least else "")
        for name, least, most in spent.itertuples()
    ]
    return f"{report.method} at most. They spent: {'; '.join(ranges)}."


def on_the_references(report: Comparison, problems: Iterable[str]) -> str:
    kinds: dict[str, list[str]] = {}
    for problem in problems:
        kinds.setdefault(report.references[problem].kind, []).append(problem)
    uses = [f"{kind} for {'; '.join(names)}" for kind, names in kinds.items()]
    return f"The reference is {'. It is '.join(uses if len(kinds) > 1 else kinds)}."


def on_cut_fronts(report: Comparison, problems: Iterable[str]) -> list[str]:
    """A note if any front was cut to `archive_size`, which can cost its algorithm a win."""
    cut: dict[tuple[str, int], dict[str, int]] = {}
    for problem in problems:
        for algorithm, runs in report.results.get(problem, {}).items():
            if most := max(run.details.get("cut_from", 0) for run in runs):
                cut.setdefault((algorithm, runs[0].settings.archive_size), {})[problem] = most
    sentences = [
        f"Fronts of {algorithm} were cut from up to {max(sizes.values())} points to "
        f"archive_size={size}, on {'; '.join(sizes)}."
        for (algorithm, size), sizes in cut.items()
    ]
    return [" ".join([*sentences, "A larger archive_size keeps them whole."])] if cut else []
