"""YAML text to sections, with scalars typed as people mean them.

PyYAML parses; the values are built here. Its own loaders follow YAML 1.1, where `1e-6` is text,
`010` is 8 and `no` is false, and they let a repeated key or a billion-fold alias pass.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from evo_cli.config.advice import THOUSANDS, for_comma
from evo_cli.config.sections import Items, Place, Section
from evo_cli.core import limits
from evo_cli.core.errors import ConfigError, excerpt
from evo_cli.core.settings import FloatNumeral, IntNumeral, as_text

INTEGER = re.compile(r"[-+]?\d+(_\d+)*", re.ASCII)
REAL = re.compile(r"[-+]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
INFINITY = re.compile(r"[-+]?(\.?inf|infinity|∞)", re.IGNORECASE)
WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
CURLY_QUOTES = re.compile("[“„‘‚](.*)[”“’‘]")
LONGEST_NUMBER = 300
TOO_DEEP = f"the settings are nested deeper than the limit of {limits.NESTING}."


def typed(text: str) -> Any:
    """What an unquoted scalar stands for."""
    digits = text.replace("−", "-").replace("–", "-")
    number: IntNumeral | FloatNumeral
    if len(text) > LONGEST_NUMBER:
        return text
    if INTEGER.fullmatch(digits):
        number = IntNumeral(digits)
    elif REAL.fullmatch(digits):
        number = FloatNumeral(digits)
    elif INFINITY.fullmatch(digits):
        number = FloatNumeral("-inf" if digits[0] == "-" else "inf")
    elif quoted := CURLY_QUOTES.fullmatch(text):
        return quoted[1]
    else:
        return WORDS.get(text.lower(), text)
    number.text = text
    return number


class _Builder:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.source, self.numbered = source, numbered
        self.lines = text.split("\n")
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self.events: Iterator[Any] = yaml.parse(text, Loader=loader)
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.count = self.deepest = 0

    def place(self, line_index: int) -> Place:
        return Place(self.source, min(line_index + 1, len(self.lines)) if self.numbered else 0)

    def refuse(self, event: Any, cause: str) -> ConfigError:
        return ConfigError(f"{self.place(event.start_mark.line)}: {cause}")

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, 0)
                if found is not None and value is not None:
                    raise self.refuse(
                        event, "a second YAML document begins here. Keep one config to a file."
                    )
                found = found if value is None else value
        return found

    def grow(self, event: Any, values: int, depth: int) -> None:
        self.count += values
        self.deepest = max(self.deepest, depth)
        if self.count > limits.CONFIG_VALUES:
            raise self.refuse(
                event, f"the config has more values than the limit of {limits.CONFIG_VALUES:,}."
            )
        if depth > limits.NESTING:
            raise self.refuse(event, TOO_DEEP)

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(
                    event, f"*{event.anchor} refers to nothing that is defined above."
                )
            value, size, height = self.anchors[str(event.anchor)]
            self.grow(event, size, depth + height)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"YAML tags such as {excerpt(event.tag)} are not allowed.")
        count_before, deepest_before, self.deepest = self.count, self.deepest, depth
        self.grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else typed(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.items(depth + 1)
        else:
            value = self.section(event, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def items(self, depth: int) -> Items:
        items, previous, tight, spaced = Items(), None, None, False
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.put(self.value(event, depth), self.place(event.start_mark.line))
            if previous is not None and _split_by_decimal_comma(previous, event):
                tight = tight or (previous, event)
            elif previous is not None:
                spaced |= event.start_mark.index - previous.end_mark.index > 1
            previous = event
        if tight and spaced:
            raise self.decimal_comma(*tight)
        return items

    def decimal_comma(self, whole: Any, fraction: Any) -> ConfigError:
        number = f"{whole.value},{fraction.value}"
        rest = "".join(self.lines[whole.start_mark.line :][:1])[whole.start_mark.column :]
        if THOUSANDS.fullmatch(number) and (grouped := THOUSANDS.match(rest)):
            number = grouped[0]
        kind = "a separator of thousands" if THOUSANDS.fullmatch(number) else "a decimal comma"
        advice = f"{for_comma(number)}, or put a space after the comma between two numbers."
        return self.refuse(whole, f"'{number}' seems to have {kind}. {advice}")

    def section(self, start: Any, depth: int) -> Section:
        section, inherited, previous = Section(self.place(start.start_mark.line)), [], None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.value(event, depth)
            if isinstance(key, Section | Items):
                raise self.refuse(
                    event,
                    "a key must be plain text. If the braces are part of a value, put quotes "
                    "around that value.",
                )
            if previous is not None and _split_by_decimal_comma(previous, event):
                raise self.decimal_comma(previous, event)
            key = key if isinstance(key, str) else getattr(event, "value", as_text(key))
            if key in section:
                raise self.refuse(
                    event, f"'{key}' is given twice, first at {section.places[key]}. Keep one."
                )
            value = self.value(previous := next(self.events), depth)
            if key == "<<":
                inherited += value if isinstance(value, Items) else [value]
            else:
                section.put(key, value, self.place(event.start_mark.line))
        for parent in inherited:
            if not isinstance(parent, Section):
                raise self.refuse(start, "'<<' takes a mapping, or a list of them.")
            for key in parent:
                if key not in section:
                    section.put(key, parent[key], parent.places[key])
        return section

    def syntax_error(self, error: yaml.MarkedYAMLError) -> ConfigError:
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        for mark in marks:
            if re.match(r" *\t", "".join(self.lines[mark.line : mark.line + 1])):
                return ConfigError(f"{self.place(mark.line)}: a tab indents this line. Use spaces.")
        line = marks[0].line if marks else 0
        if "".join(self.lines[line : line + 1]).startswith("```"):
            return ConfigError(
                f"{self.place(line)}: this line is a Markdown fence, not YAML. Remove the lines of "
                "```."
            )
        if "nesting depth" in str(error.problem):  # the parser's own guard can come before ours
            return ConfigError(f"{self.place(line)}: {TOO_DEEP}")
        cause = f"not valid YAML: {error.problem}"
        if len(marks) == 2 and marks[1].line != line and self.numbered:
            cause += f" ({error.context} that begins on line {marks[1].line + 1})"
        advice = "Check the indentation and brackets, and put quotes around text with : { [ or *."
        above = re.fullmatch(
            r"(algorithm|objective): +([\w-]+) *(#.*)?", "".join(self.lines[line - 1 : line])
        )
        if above and "mapping values" in str(error.problem):
            advice = f"To give it settings, move '{above[2]}' among them, as 'name: {above[2]}'."
        return ConfigError(f"{self.place(line)}: {cause}. {advice}")


def _split_by_decimal_comma(first: Any, second: Any) -> bool:
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second))
        and second.start_mark.index - first.end_mark.index == 1
        and second.start_mark.line == first.end_mark.line
        and bool(
            INTEGER.fullmatch(first.value) and re.fullmatch(r"\d+([eE][-+]?\d+)?", second.value)
        )
    )


def parse(text: str, source: str, numbered: bool = True) -> Any:
    """The document in `text`, or None if it is empty. Errors name `source`."""
    if bad := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, bad.start()) + 1
        raise ConfigError(
            f"{source}:{line}: this line holds the invisible control character "
            f"U+{ord(bad[0]):04X}. Remove it."
        )
    builder = _Builder(text, source, numbered)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        raise builder.syntax_error(error) from None


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    style = None if typed(text) == text else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


def _represent_list(dumper: yaml.SafeDumper, items: list[Any]) -> yaml.Node:
    inline = not any(isinstance(item, dict) for item in items)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, inline)


_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(list, _represent_list)


def dump(data: Any) -> str:
    """Text that `parse` reads back as `data`."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)
