"""Self-contained HTML pages from the templates. Everything put into them is escaped."""

import base64
import functools
from pathlib import Path
from typing import Any

import jinja2

from evo_cli.report.terminal import printable
from evo_cli.version import VERSION

MEDIA_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}


def embedded(picture: Path) -> str:
    """A PNG or SVG file as an address that holds its content."""
    content = base64.b64encode(picture.read_bytes()).decode()
    return f"data:{MEDIA_TYPES[picture.suffix]};base64,{content}"


@functools.cache
def _environment(package: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(name) for name in (package, "evo_cli.report")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"embedded": embedded, "printable": printable}
    environment.globals["version"] = VERSION
    return environment


def render(template: str, package: str = "evo_cli.report", **values: Any) -> str:
    """Fill in a file of `package`'s templates folder. It may use base.html and macros.html."""
    return _environment(package).get_template(template).render(values)
