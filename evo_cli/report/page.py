"""`report.html`: the conclusion, tables, plots and config of one result folder.

With a few objectives it is one file. With more, each objective has a page of its own in `pages/`.
"""

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from evo_cli.analysis import outcomes
from evo_cli.analysis.outcomes import by_variant
from evo_cli.analysis.results import Results
from evo_cli.files.writing import write_text
from evo_cli.report import html, matrix, ownership, tables, verdicts
from evo_cli.report.conclusion import conclusion
from evo_cli.report.names import file_names
from evo_cli.report.numbers import plural
from evo_cli.report.plot_files import Plot, write_plots
from evo_cli.report.plots import ecdf
from evo_cli.report.plots.series import MOST_VARIANTS
from evo_cli.report.tuning import is_confirmation, settings_table
from evo_cli.report.warnings import find_warnings

MOST_IN_ONE_FILE = 10  # objectives
LONGEST_MESSAGE = 2000
PAGES = "pages"


class Section(NamedTuple):
    """All that the report says of one objective."""

    label: str
    address: str  # from the first page
    verdict: str
    table: tables.Table
    legend: list[str]
    errors: list[tuple[str, str]]
    plots: list[Plot]


def _verdicts(results: Results) -> dict[str, str]:
    """A sentence for each objective on which variants were compared."""
    return {
        objective: verdicts.sentence(rows, by_variant(runs))
        for objective, runs in results.by_objective.items()
        if len(rows := results.comparison_on(objective))
    }


def _omissions(results: Results, plots: list[Plot]) -> Iterator[str]:
    counts = Counter(cell.objective for cell in results.cells)
    if max(counts.values()) > MOST_VARIANTS:
        yield f"The plots show the first {MOST_VARIANTS} variants; tables and heat maps show all."
    if lacking := results.ranking.left_out if results.ranking else []:
        whose = verdicts.listed(lacking)
        yield (
            "A plot of several objectives leaves out any variant that has no results on one of "
            f"them: {whose}."
        )
    if unshown := [variant for variant in ecdf.left_out(results) if variant not in lacking]:
        yield (
            "A plot of targets leaves out any variant whose progress is not on record for each of "
            f"its objectives: {verdicts.listed(unshown)}."
        )
    if not any(plot.picture.name.endswith("-convergence") for plot in plots):
        yield "There are no convergence plots: they need a history, with feasible values in it."
    if theirs := [p.file(".pdf").name for p in plots if not ownership.is_free(p.file(".pdf"))]:
        yield (
            "These files in plots/ were not replaced, because no report wrote them: "
            f"{', '.join(theirs)}."
        )


def _errors(results: Results, objective: str) -> list[tuple[str, str]]:
    """For each cell with failed runs, a heading and the first one's message."""
    runs = results.by_objective[objective]
    if not outcomes.failed(runs).any():
        return []
    return [
        (
            f"{objective}, {variant}: {plural(len(own), 'run')} ended in an error",
            own["message"].iloc[0][-LONGEST_MESSAGE:],
        )
        for variant, own in by_variant(runs[outcomes.failed(runs)]).items()
    ]


def _page_paths(results: Results, folder: Path) -> dict[str, Path]:
    stems = file_names(results.by_objective)
    taken, paths = {stem.casefold() for stem in stems.values()}, {}
    for label, stem in stems.items():
        stem = ownership.free_stem(folder, stem, [".html"], taken)
        taken.add(stem.casefold())
        paths[label] = folder / f"{stem}.html"
    return paths


def _sections(results: Results, plots: list[Plot], pages: dict[str, Path]) -> dict[str, Section]:
    sentences = _verdicts(results)
    return {
        label: Section(
            label,
            f"{PAGES}/{quote(pages[label].name)}" if pages else f"#objective-{number}",
            sentences.get(label, ""),
            table,
            tables.legend([table]),
            _errors(results, label),
            [plot for plot in plots if plot.picture.objective == label],
        )
        for number, (label, table) in enumerate(tables.objective_tables(results).items(), 1)
    }


def _by_topic(plots: list[Plot]) -> dict[str, list[Plot]]:
    """The plots of several objectives. Those with no topic come first."""
    topics: dict[str, list[Plot]] = {"": []}
    for plot in plots:
        if plot.picture.objective is None:
            topics.setdefault(plot.picture.topic, []).append(plot)
    return {topic: own for topic, own in topics.items() if own}


def _first_page(
    results: Results, sections: dict[str, Section], plots: list[Plot], whole: bool
) -> str:
    matrices = matrix.matrices(results) if len(sections) > 1 else []
    standings = tables.standings_table(results)
    sizes = {
        "objective": len(results.objectives),
        "variant": len({cell.variant for cell in results.cells}),
        "run": len(results.records),
    }
    return html.render(
        "report.html",
        name=results.name,
        view=results.view.title,
        size=", ".join(plural(count, noun) for noun, count in sizes.items()),
        conclusion=conclusion(results) if matrices else "",
        warnings=[*filter(None, [results.shortfall().capitalize()]), *find_warnings(results)],
        errors=[error for section in sections.values() for error in section.errors],
        standings=standings and replace(standings, effect=""),  # which is the conclusion
        tuning=settings_table(results) if is_confirmation(results) else None,
        matrices=matrices,
        matrix_legend=matrix.legend(matrices) if matrices else [],
        topics=_by_topic(plots),
        sections=sections,
        whole=whole,
        omissions=list(_omissions(results, plots)),
        descriptions=results.descriptions,
    )


def _write_pages(results: Results, sections: list[Section], paths: dict[str, Path]) -> None:
    unfinished = results.shortfall().capitalize()
    neighbours = [None, *sections, None]
    for place, section in enumerate(sections):
        path = paths[section.label]
        page = html.render(
            "objective.html",
            name=results.name,
            section=section,
            before=neighbours[place],
            after=neighbours[place + 2],
            unfinished=unfinished,
            mark=ownership.mark(path),
        )
        write_text(path, page)


def write_report(results: Results, folder: Path, all_formats: bool = False) -> Path:
    """Write the report into `folder`, and return the path of `report.html`."""
    results.shortfall()  # raises if there is nothing to report
    whole = len(results.by_objective) <= MOST_IN_ONE_FILE
    plots = write_plots(results, folder / "plots", all_formats)
    pages = {} if whole else _page_paths(results, folder / PAGES)
    sections = _sections(results, plots, pages)
    if pages:
        _write_pages(results, list(sections.values()), pages)
    write_text(folder / "report.html", _first_page(results, sections, plots, whole))
    if ownership.remove_stale(folder / PAGES, {path.name for path in pages.values()}):
        with contextlib.suppress(OSError):  # it stays unless it is empty
            (folder / PAGES).rmdir()
    return folder / "report.html"
