"""The configs that ship with the package."""

import re
from pathlib import Path

from evo_cli.core.errors import ConfigError, excerpt, suggest
from evo_cli.files.writing import replacing

PACKAGE = Path(__file__).resolve().parents[1]


def configs_folder() -> Path:
    """Inside the package when installed, beside it in a clone."""
    installed = PACKAGE / "configs"
    return installed if installed.is_dir() else PACKAGE.parent / "configs"


def bundled_configs() -> dict[str, Path]:
    return {
        path.stem: path for path in sorted(configs_folder().glob("*.yaml"), key=lambda p: p.stem)
    }


def summary_of(path: Path) -> str:
    """A bundled config's first line is a comment that sums it up."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def copy_bundled(name: str, folder: Path) -> list[Path]:
    """Copy a config and the data files that it names, overwriting nothing."""
    from evo_cli.core.settings import canonical_name  # late: `list` does without pydantic

    configs = bundled_configs()
    if canonical_name(name) not in configs:
        advice = suggest(name, configs)
        if name.endswith((".yaml", ".yml")) and not advice.startswith("Did"):
            advice = "'evo init' alone writes starter.yaml, which you can rename."
        raise ConfigError(f"there is no bundled config {excerpt(name)}. {advice}")
    config = configs[canonical_name(name)]
    data = re.findall(r"\bdata/[\w.-]+\w", config.read_text(encoding="utf-8"))
    contents = {folder / n: (config.parent / n).read_bytes() for n in [config.name, *data]}
    for path, content in contents.items():
        if path.exists() and (path.suffix == ".yaml" or path.read_bytes() != content):
            raise ConfigError(
                f"{path} already exists, and was left as it is. Rename or move it, and try again."
            )
    for path, content in contents.items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)
    return list(contents)
