"""What exists, and with which settings: `evo describe` and the reference page."""

import inspect
from collections.abc import Collection, Mapping
from typing import NamedTuple

from evo_cli.config import wording
from evo_cli.config.bundled import bundled_configs
from evo_cli.config.compare import Compare
from evo_cli.config.document import TopLevel
from evo_cli.config.families import ALGORITHM, OBJECTIVE
from evo_cli.config.resolved import portable
from evo_cli.core.errors import ConfigError, excerpt, suggest
from evo_cli.core.settings import Settings, canonical_name
from evo_cli.core.stop import Stop
from evo_cli.objectives.real import RealObjective
from evo_cli.report import terminal

GROUPS: dict[str, type[Settings]] = {
    "config": TopLevel,
    "stop": Stop,
    "compare": Compare,
    "objective": RealObjective,
}


class Setting(NamedTuple):
    key: str
    default: str
    accepts: str
    meaning: str


def summary(settings: type[Settings]) -> str:
    return " ".join((inspect.getdoc(settings) or "").partition("\n\n")[0].split())


def settings_of(settings: type[Settings], hidden: Collection[str] = ()) -> list[Setting]:
    root, found = wording.schema_of(settings), []
    for name, field in settings.model_fields.items():
        key = field.alias or name
        if key not in hidden:
            default = portable(field.get_default(call_default_factory=True))
            shown = (
                "required"
                if field.is_required()
                else wording.inline("" if default is None else default)
            )
            accepts = wording.expected(root["properties"][key], root)
            found.append(Setting(key, shown, accepts, field.description or ""))
    return found


def own_settings(settings: type[Settings]) -> list[Setting]:
    shared = RealObjective.model_fields if issubclass(settings, RealObjective) else ()
    return settings_of(settings, ["name", *shared])


def domain_of(settings: type[Settings]) -> str:
    """A built-in's default dimension, range and optimum, in words."""
    if not issubclass(settings, RealObjective) or any(
        f.is_required() for f in settings.model_fields.values()
    ):
        return ""
    objective = settings()
    own, problem = objective.definition(), objective.problem()
    n = problem.dimension
    parts = [f"variables {', '.join(problem.names)}" if own.fixed else f"dimension {n} by default"]
    parts += [
        f"{key} {wording.inline(box)}" for key in ("bounds", "init") if (box := getattr(own, key))
    ]
    if problem.optimum is not None and problem.optimum == problem.optimum:
        parts.append(f"optimum {problem.optimum:.12g}")
    sentence = "; ".join(parts)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _print_settings(title: str, settings: list[Setting]) -> None:
    rows = [
        (
            s.key,
            "\n".join(filter(None, [s.default, s.meaning, s.accepts and f"Takes {s.accepts}."])),
        )
        for s in settings
    ]
    if rows:
        print()
        terminal.print_columns(title, rows)


def print_description(written: str) -> None:
    name, configs = canonical_name(written.removesuffix(":")), bundled_configs()
    tables: list[Mapping[str, type[Settings]]]
    tables = [ALGORITHM.named, OBJECTIVE.named, OBJECTIVE.sources, ALGORITHM.sources, GROUPS]
    found = [table[name] for table in tables if name in table]
    if not found and name not in configs:
        names = [key for table in (*tables, configs) for key in table]
        raise ConfigError(f"nothing is called {excerpt(written)}. {suggest(name, names)}")
    out = terminal.console()
    for settings in found:
        if settings is not found[0]:
            out.print()
        out.print(f"{name}: {summary(settings)}")
        if name in GROUPS:
            _print_settings("Settings, with their defaults", settings_of(settings))
            continue
        if domain := domain_of(settings):
            out.print(domain)
        _print_settings("Settings, with their defaults", own_settings(settings))
        if issubclass(settings, RealObjective):
            out.print(
                "\nFor the settings that objectives share, such as bounds, constraints and noise, "
                "see 'evo describe objective'."
            )
    if name in configs and found:
        out.print(f"There is also a bundled config of this name: 'evo init {name}' writes it out.")
    elif name in configs:
        print(configs[name].read_text(encoding="utf-8"), end="")
