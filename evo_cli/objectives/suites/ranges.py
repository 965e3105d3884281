"""Lists of numbers as people write them: `1-24`, `[1, 5-9]`, `f1..f5, f8`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from evo_cli.core.errors import SettingError, excerpt
from evo_cli.core.settings import canonical_name

NUMBER = r"[fd]?(\d{1,9})(?:\.0|-?d)?"
THROUGH = r"\s*(?:[-–—−:…]|\.{2,3}|to\b)\s*"
RANGE = re.compile(rf"{NUMBER}(?:{THROUGH}{NUMBER})?(?:[\s,;]+(?:and\s+)?|$)")


def _spans(key: str, text: str, words: Mapping[str, range]) -> Iterator[range]:
    for part in filter(str.strip, re.split("[,;]", text.lower())):
        rest = part.strip()
        if canonical_name(rest) in words:
            yield words[canonical_name(rest)]
            continue
        while rest:
            if not (found := RANGE.match(rest)):
                names = f", or one of {', '.join(words)}" if words else ""
                advice = f"Write numbers and ranges, as in [2, 5-9]{names}."
                raise SettingError(key, f"'{key}' cannot be {excerpt(part.strip())}. {advice}")
            first, last = int(found[1]), int(found[2] or found[1])
            if last < first:
                raise SettingError(
                    key, f"'{key}' has a range that runs backwards. Write {last}-{first}."
                )
            yield range(first, last + 1)
            rest = rest[found.end() :]


def spans(key: str, value: Any, words: Mapping[str, range]) -> list[range]:
    """The ranges in the setting `key`, as written. `words` may stand for ranges too."""
    named = {canonical_name(word): span for word, span in words.items()}
    items = value if isinstance(value, list) else [value]
    found = [span for item in items for span in _spans(key, str(item), named)]
    if not found:
        raise SettingError(key, f"'{key}' is empty. Give at least one number.")
    return found
