"""The base of the objectives on tours, automata, trees and networks."""

from pydantic import Field

from evo_cli.core.contracts import Objective
from evo_cli.core.settings import Off


class StructureObjective(Objective):
    name: str = Field("", description="The objective's name.")
    optimum: float | Off = Field(
        "none",
        description="The best possible value, if you know it. The stop rule 'precision' and the "
        "gaps in tables are measured from it.",
    )

    def title(self) -> str:
        return self.name

    @property
    def known_optimum(self) -> float | None:
        return None if self.optimum == "none" else self.optimum
