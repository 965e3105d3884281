"""What a setting accepts, in words taken from its JSON Schema."""

import json
from typing import Any

from evo_cli.core.settings import Settings

Schema = dict[str, Any]
VAST = 10**18
_schemas: dict[type[Settings], Schema] = {}


def schema_of(settings: type[Settings]) -> Schema:
    if settings not in _schemas:
        _schemas[settings] = settings.model_json_schema()
    return _schemas[settings]


def _resolved(schema: Schema, root: Schema) -> Schema:
    return root["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def options(schema: Schema, root: Schema) -> list[Schema]:
    schema = _resolved(schema, root)
    if "anyOf" in schema:
        return [option for member in schema["anyOf"] for option in options(member, root)]
    return [] if schema.get("type") == "null" else [schema]


def inner(schema: Schema, root: Schema, key: str | int) -> Schema | None:
    """The schema of `key` within a mapping."""
    for option in options(schema, root):
        found = option.get("properties", {}).get(key) or option.get("additionalProperties")
        if isinstance(found, dict):
            return found
    return None


def keys(schema: Schema, root: Schema) -> list[str]:
    return [key for option in options(schema, root) for key in option.get("properties", ())]


def choices(schema: Schema, root: Schema) -> list[str]:
    words: list[Any] = []
    for option in options(schema, root):
        words += option.get("enum", [option["const"]] if "const" in option else [])
        words += choices(option["items"], root) if option.get("items") else []
    return [str(word) for word in words]


def _number(schema: Schema) -> str:
    noun = "a whole number" if schema["type"] == "integer" else "a number"
    # Some versions of pydantic give a whole limit as a float.
    schema = {
        k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in schema.items()
    }
    low, high = schema.get("minimum"), schema.get("maximum")
    if low is not None and high is not None and high < VAST:
        return f"{noun} from {low:,} to {high:,}"
    ends = [
        f"{words} {schema[key]:,}"
        for key, words in [
            ("minimum", "of at least"),
            ("exclusiveMinimum", "above"),
            ("maximum", "up to"),
            ("exclusiveMaximum", "below"),
        ]
        if schema.get(key, VAST) < VAST
    ]
    return f"{noun} {' and '.join(ends)}".strip()


def _phrases(schema: Schema, root: Schema) -> list[str]:
    kind = schema.get("type")
    if "enum" in schema or "const" in schema:
        return choices(schema, root)
    if kind in ("integer", "number"):
        return [_number(schema)]
    if "prefixItems" in schema:
        return ["a pair of numbers"]
    if kind == "array":
        item = expected(schema.get("items", {}), root)
        return [f"a list (each {item})" if item else "a list"]
    if "properties" in schema:
        return [f"a mapping (keys {', '.join(schema['properties'])})"]
    words = {"object": ["a mapping"], "string": ["text"], "boolean": ["true", "false"]}
    return words.get(str(kind), [])


def expected(schema: Schema, root: Schema) -> str:
    """Such as "a number above 0, or auto"."""
    phrases = [phrase for option in options(schema, root) for phrase in _phrases(option, root)]
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])}{',' if len(phrases) > 2 else ''} or {phrases[-1]}"


def inline(value: Any) -> str:
    """A value as one would write it in a config."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, int) or value is None:
        return json.dumps(value)
    return str(getattr(value, "__name__", value))
