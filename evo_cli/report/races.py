"""What a table says of a race: the runs that it took, and the verdicts that it left open."""

from collections.abc import Collection, Iterator

from evo_cli.analysis import caveats, sequential
from evo_cli.analysis.results import Results
from evo_cli.report.numbers import plural
from evo_cli.report.verdicts import MOST_NAMED

EXPORT_WARNING = (
    "these runs come from a race, and the exported files cannot record that. A race stops as soon "
    "as it sees a difference, so an ordinary test on its runs finds too many differences, even "
    "after 'evo import'. For data that you will publish, use a fixed number of runs and another "
    "seed."
)


def _undecided(results: Results, label: str, most: int) -> Iterator[str]:
    rows = results.comparison_on(label)
    variants = list(rows["variant"][rows["caveat"] == caveats.UNDECIDED])
    if not variants:
        return
    runs, sign = results.by_objective[label], results.objectives[label].sign
    family = sequential.family(runs, results.baselines[label], sign)
    signs = {variant: family[variant] for variant in variants}
    scores = [
        f"{variant} won {(own > 0).sum():,}, lost {(own < 0).sum():,} and tied {(own == 0).sum():,}"
        for variant, own in list(signs.items())[:MOST_NAMED]
    ]
    note = f"Undecided, by pairs of runs: {'; '.join(scores)}."
    if most < (needed := sequential.pairs_needed(len(variants))):
        note += f" A verdict takes at least {needed} runs each: raise 'max'."
    elif any(own.size == most and own.any() for own in signs.values()):
        note += " Raise 'max' and run again to continue from here."
    yield note


def race_notes(results: Results, objectives: Collection[str]) -> Iterator[str]:
    cells = [
        cell for cell in results.cells if cell.objective in objectives and cell.description.race
    ]
    if not cells:
        return
    sizes = results.records.groupby(["objective", "variant"]).size()
    counts = [int(sizes.get((cell.objective, cell.variant), 0)) for cell in cells]
    most = max(cell.description.race["max"] for cell in cells if cell.description.race)
    verb = "took" if counts == [cell.runs for cell in cells] else "is unfinished, after"
    note = f"The race {verb} {plural(sum(counts), 'run')}, of at most {most * len(cells):,}"
    if len(objectives) == 1 and len(set(counts)) > 1 and len(cells) <= MOST_NAMED:
        note += ": " + ", ".join(
            f"{n:,} of {c.variant}" for c, n in zip(cells, counts, strict=True)
        )
    elif len(set(counts)) > 1:
        note += f": {min(counts):,} to {max(counts):,} in a cell"
    yield f"{note}."
    if len(objectives) == 1:
        yield from _undecided(results, cells[0].objective, most)
