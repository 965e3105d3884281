"""Makes labels distinct by the settings that differ."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from evo_cli.config.wording import inline

LONGEST_VALUE = 40


def _short(value: Any) -> str:
    text = inline(value)
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + "..."


def distinct_labels(entries: Sequence[tuple[str, dict[str, Any]]]) -> list[str]:
    """For (label, settings) pairs: `es (mu=5)`, `es (mu=15)`."""
    groups = defaultdict(list)
    for label, settings in entries:
        groups[label].append(settings)
    differing = {
        label: [
            key
            for key in dict.fromkeys(key for settings in group for key in settings)
            if any(settings.get(key) != group[0].get(key) for settings in group)
        ]
        for label, group in groups.items()
    }
    labels: dict[str, None] = {}
    repeats: dict[str, int] = defaultdict(lambda: 1)
    for label, settings in entries:
        shown = [f"{key}={_short(settings[key])}" for key in differing[label] if key in settings]
        unique = full = f"{label} ({', '.join(shown)})" if shown else label
        while unique in labels:
            repeats[full] += 1
            unique = f"{full} #{repeats[full]}"
        labels[unique] = None
    return list(labels)
