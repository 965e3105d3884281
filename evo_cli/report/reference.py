"""The reference page of the docs, made from the registries. `make docs` writes it."""

import sys
from collections.abc import Iterator
from pathlib import Path

from evo_cli.config.families import ALGORITHM, OBJECTIVE
from evo_cli.core.settings import Settings
from evo_cli.files.writing import write_text
from evo_cli.report import catalogue

INTRODUCTION = (
    "# Reference\n\nThis page lists every setting with its default, as `evo describe NAME` prints "
    "it. In formulas, n is the number of variables.\nThe command `make docs` writes the page.\n"
)


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    if rows:
        for row in [header, ["---"] * len(header), *rows]:
            escaped = (
                cell.replace("|", "\\|").replace("<", "\\<").replace("*", "\\*") for cell in row
            )
            yield f"| {' | '.join(escaped)} |"
        yield ""


def _section(title: str, settings: type[Settings], rows: list[catalogue.Setting]) -> Iterator[str]:
    domain = catalogue.domain_of(settings) if title in OBJECTIVE.named else ""
    yield from [f"### {title}", "", f"{catalogue.summary(settings)} {domain}".strip(), ""]
    cells = [[f"`{s.key}`", s.default and f"`{s.default}`", s.accepts, s.meaning] for s in rows]
    yield from _table(["Key", "Default", "Takes", "Meaning"], cells)


def reference_page() -> str:
    lines = [INTRODUCTION, "## Config", ""]
    for title, group in catalogue.GROUPS.items():
        lines += _section(title, group, catalogue.settings_of(group))
    lines += ["## Algorithms", ""]
    for name, algorithm in {**ALGORITHM.named, **ALGORITHM.sources}.items():
        lines += _section(name, algorithm, catalogue.own_settings(algorithm))
    objectives = {**OBJECTIVE.sources, **OBJECTIVE.named}
    simple = {name: o for name, o in objectives.items() if not catalogue.own_settings(o)}
    lines += ["## Objectives", ""]
    rows = [
        [f"`{name}`", catalogue.summary(o), catalogue.domain_of(o)] for name, o in simple.items()
    ]
    lines += _table(["Name", "Function", "Domain"], rows)
    for name, objective in objectives.items():
        if name not in simple:
            lines += _section(name, objective, catalogue.own_settings(objective))
    return "\n".join(lines)


if __name__ == "__main__":
    write_text(Path(sys.argv[1]), reference_page())
