"""Tells the user which stored runs were reused, and what was checked before that."""

from collections.abc import Iterable, Iterator, Sequence

from evo_cli.files.digests import ABSENT
from evo_cli.store.reuse import StoredAs
from evo_cli.user_code.sources import user_parts

MOST_NAMED = 8


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - MOST_NAMED
    return ", ".join(distinct[:MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def redone_notices(cells: Iterable[StoredAs]) -> list[str]:
    causes = dict.fromkeys(cell.redone for cell in cells if cell.redone)
    return [f"Stored runs are done again, because {cause}." for cause in causes]


def checked_notices(reused: Sequence[StoredAs], replaying: Sequence[StoredAs]) -> Iterator[str]:
    """For the cells with stored runs, and with stored calls. Built-in parts need no word."""
    cells = [cell for cell in (*reused, *replaying) if cell.plan.home]
    if not cells:
        return
    files = (item for cell in cells for item in cell.inputs.files.items())
    names = _listed(name for name, file in files if file.digest != ABSENT)
    if checked := " and ".join(filter(None, ["the settings" * bool(reused), names])):
        yield f"Checked, and unchanged: {checked}."
    parts = (part for cell in cells for part in user_parts(cell.plan).values())
    unseen = dict.fromkeys(part.unseen_files for part in parts)
    if any(cell.untracked for cell in cells):
        unseen["what the code used in the runs of an earlier version of evo"] = None
    yield (
        f"Not checked: installed packages; environment variables; {'; '.join(unseen)}. If you have "
        "changed any of these, use --fresh. List such files under 'data_files' to have them "
        "checked."
    )


def changed_warnings(cells: Sequence[StoredAs]) -> Iterator[str]:
    if names := _listed(name for cell in cells for name in cell.inputs.changed_data):
        yield (
            f"{names} changed while the runs were reading it, so they may not all have had the "
            "same data. They will be done again next time."
        )
    if names := _listed(
        name
        for cell in cells
        for name in cell.inputs.outdated()
        if name not in cell.inputs.changed_data
    ):
        yield (
            f"the runs did not see {names} as it now is on this computer, so they will be done "
            "again next time. If they ran on a cluster, list such files under 'data_files' to "
            "send them."
        )
