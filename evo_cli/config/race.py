"""`runs: {min, max}`: the limits of a race."""

from typing import Annotated, TypeAlias

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.settings import Settings

Runs: TypeAlias = Annotated[int, Field(ge=1, le=limits.RUNS)]


class Race(Settings):
    """Runs are added until each verdict is sure."""

    min: Runs = Field(
        10, description="The number of runs that every variant gets on each objective."
    )
    max: Runs = Field(1000, description="The most runs that a variant may get on one objective.")
