"""Do our verdicts on the two swarms come out the same with other seeds?

Recomputes them on three further blocks of 100 seeds, pools all four blocks, and writes
benchmarks/tables/verdicts.md. No rival is run. It takes about half an hour on two cores.
"""

from pathlib import Path

import numpy as np

import cmotsa_lib as cm
from cmotsa_lib.extras.studies.ranking import MARKS
from cmotsa_lib.extras.studies.significance import rank_sum_marks
from cmotsa_lib.paper import claims, departures, dispatch_tables, effects, experiments, readings
from cmotsa_lib.paper.companion import Companion
from cmotsa_lib.paper.zdt_tables import ZDTS
from cmotsa_lib.report.saving import write_all
from cmotsa_lib.report.table import Table

FIRST_SEEDS = (1, 101, 201, 301)  # the first block is that of the notebooks
OURS, LITERAL = effects.READING_NAMES.values()


def of_the_claims(book):
    for row in claims.paper_claims(book).rows:
        if row["Verdict"].startswith("No verdict") or "rivals" in row["Claim"]:
            continue
        verdict, _, found = row["To the letter"].removesuffix(")").partition(" (")
        yield row["Claim"], OURS, row["Verdict"]
        yield "… which rests on", OURS, row["Ours"]
        yield row["Claim"], LITERAL, verdict
        yield "… which rests on", LITERAL, found or row["Ours"]


def tally(cells):
    marks = [cell.mark for cell in cells]
    return f"{marks.count('(+)')} better, {marks.count('(-)')} worse"


def against_motsa(book):
    shifted = experiments.by_shift(book)
    for reading, name in effects.READING_NAMES.items():
        column = f"CMOTSA, {reading}"
        for equal in ("iterations", "evaluations"):
            table = departures.on_dispatch(book, equal_evaluations=equal == "evaluations")
            cells = [row[column] for row in table.rows]
            yield f"The six ends of dispatch, at equal {equal}", name, tally(cells)
        for row in shifted.rows[1:]:
            yield f"ZDT1 with its optimum at {row['Optimum at']}", name, tally([row[column]])


def of_the_sizes(book):
    found = effects.effects(book, np.random.default_rng(book.first_seed))
    for comparison in (effects.ON_DISPATCH, effects.OF_CHAOS):
        for name in (OURS, LITERAL):
            gain = effects.largest_gain(found[comparison], name)
            yield f"{comparison}. The largest gain left open", name, f"{gain:.0%}"


def of_the_spans(book):
    literal = book.for_verdicts().varied(reading="literal")
    for problem, iterations in ((ZDTS[0], 200), (ZDTS[0], 1000), (ZDTS[2], 200), (ZDTS[3], 200)):
        span = np.median(literal.measures(problem, iterations=iterations).span)
        yield f"Span of {problem.name} after {iterations:,} iterations", LITERAL, f"{span:.0%}"


def of_the_readings(book):
    counts = readings.verdicts(book, readings.every_reading(book))
    for finding, _, count in (row.values() for row in counts.rows):
        yield finding, "Each of the 27", str(count)


def of_the_rest(book):
    reached = claims.blind_sampling(book).column("Within 0.1%").count("yes")
    yield "Reported optima that blind sampling reaches", "Neither", str(reached)
    day = cm.load_system("deed_5unit")
    front = Companion().certified(day, points=20)
    gaps, _ = dispatch_tables.swarm_ends(book.first(5), day, ["cmotsa", "cmotsa+"], front)
    for name, gap in zip(*map(gaps.column, ("Algorithm", "Cost, median run (%)")), strict=True):
        yield f"The extra cost of {name} on the five-unit day", OURS, f"{gap:.0f}%"


def findings(book):
    parts = (of_the_claims, against_motsa, of_the_sizes, of_the_spans, of_the_readings, of_the_rest)
    return [finding for part in parts for finding in part(book)]


def by_block(books):
    rows = []
    for blocks in zip(*map(findings, books), strict=True):
        (finding, reading, usual), *others = blocks
        differing = [result for _, _, result in others if result != usual]
        rows.append(
            {"Finding": finding, "Reading": reading, "Seeds 1 to 100": usual}
            | {"The same in": f"{len(others) - len(differing)} of {len(others)}"}
            | {"Otherwise": " / ".join(differing)}
        )
    note = (
        "Computed here. The further blocks have seeds 101 to 200, 201 to 300 and 301 to 400. The "
        "optima and blind sampling take the first 20 seeds of a block, and times and the day 5."
    )
    return Table("The verdicts on three further blocks of seeds", rows, [note])


def pooled(books, comparison):
    """All blocks together, which finds smaller differences than any one of them."""
    rng, rows = np.random.default_rng(1), {}
    for reading, name in effects.READING_NAMES.items():
        by_problem = {}
        for book in books:
            for kind, problem, pair in effects.samples(book.for_verdicts().varied(reading=reading)):
                if kind == comparison:
                    by_problem.setdefault(problem, []).append(pair)
        pairs = [tuple(np.hstack(blocks)) for blocks in by_problem.values()]
        for problem, pair, mark in zip(by_problem, pairs, rank_sum_marks(pairs), strict=True):
            ratio = effects.ratio_of_medians(*pair, rng)
            rows.setdefault(problem, {"On": problem})[name] = f"{ratio} {MARKS[mark]}"
    note = (
        "Computed here: ratios of medians, with 95% bootstrap intervals. A mark says that the "
        "first is better than (+), similar to (=) or worse than (-) the second, by a rank-sum "
        "test with Holm's correction over the column."
    )
    return Table(f"{comparison}, on all 400 seeds", [*rows.values()], [note])


def main():
    books = [Companion(first_seed=first, verdict_runs=100, peers=False) for first in FIRST_SEEDS]
    tables = [by_block(books), pooled(books, effects.ON_DISPATCH), pooled(books, effects.OF_CHAOS)]
    text = "\n".join(table.markdown() for table in tables)
    write_all(Path(__file__).parent, {"tables/verdicts.md": text})
    print(text)


if __name__ == "__main__":
    main()
