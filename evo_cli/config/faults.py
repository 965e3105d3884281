"""Collects all that is wrong with a config, so that it is reported at once."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import ValidationError

from evo_cli.config import wording
from evo_cli.config.sections import Place, Section, place_of
from evo_cli.core.errors import ConfigError, SettingError, excerpt, suggest
from evo_cli.core.settings import Settings, canonical_key, canonical_name

Validated = TypeVar("Validated", bound=Settings)
MOST_SHOWN = 30


class Faults:
    def __init__(self) -> None:
        self._found: dict[str, int] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, place: Place, cause: str) -> None:
        self._found[f"{place}: {cause}"] = place.line

    def raise_any(self) -> None:
        messages = sorted(self._found, key=self._found.__getitem__)
        if len(messages) > MOST_SHOWN:
            messages[MOST_SHOWN:] = [f"... and {len(messages) - MOST_SHOWN} more."]
        if messages:
            raise ConfigError("\n".join(messages))

    @contextlib.contextmanager
    def within(self, section: Section) -> Iterator[None]:
        """Record a ConfigError raised in the block, at the line of its key in `section`."""
        try:
            yield
        except SettingError as error:
            self.add(place_of(section, [error.key]), error.message)
        except ConfigError as error:
            self._found[str(error)] = section.place.line

    def validate(self, settings: type[Validated], section: Section, owner: str) -> Validated | None:
        try:
            return settings.model_validate(section)
        except ValidationError as failure:
            for error in failure.errors()[:1000]:
                path, cause = _explain(settings, section, error, owner)
                self.add(place_of(section, path), cause)
        return None


def _explain(
    settings: type[Settings], section: Section, error: Any, owner: str
) -> tuple[list[str], str]:
    """One sentence per setting, however many members of its union were tried."""
    root = schema = wording.schema_of(settings)
    path: list[str] = []
    value: Any = section
    for step in error["loc"]:
        deeper = wording.inner(schema, root, step)
        if deeper is None or not isinstance(value, dict):
            break
        path.append(step)
        schema, value = deeper, value.get(step)
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        unknown = str(error["loc"][-1])
        advice = suggest(canonical_key(unknown), wording.keys(schema, root))
        if re.fullmatch(r"\w+[:=]\S.*", unknown):
            advice = "Write 'key: value', with a colon and a space."
        return [*path, unknown], f"{key or owner} has no setting {excerpt(unknown)}. {advice}"
    if error["type"] == "missing" and len(path) == len(error["loc"]):
        return path, f"{owner} needs '{key}': {wording.expected(schema, root)}."
    if error["type"] == "value_error":
        return path, f"'{key or owner}': {error['ctx']['error']}"
    shown = (
        "nothing"
        if value is None
        else excerpt(value if isinstance(value, str) else wording.inline(value))
    )
    cause = f"'{key}' must be {wording.expected(schema, root)}, not {shown}."
    if isinstance(value, str) and re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", value):
        cause += (
            f" Write a decimal point, and no separator of thousands: {value.replace(',', '.')}."
        )
    elif isinstance(value, str):
        advice = suggest(canonical_name(value), wording.choices(schema, root))
        cause += f" {advice}" if advice.startswith("Did") else ""
    return path, cause
