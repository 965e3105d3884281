"""How variants are compared. These settings never change a run, so they are in no fingerprint."""

from typing import Literal

from pydantic import Field

from evo_cli.core.settings import NonNegative, Settings


class Compare(Settings):
    """How the runs of two variants are compared."""

    tolerance: NonNegative | None = Field(
        None,
        description="Runs that end within this distance of the optimum count as equally good, with "
        "a gap of zero. The bbob and cec suites set it to 1e-8.",
    )
    test: Literal["unpaired", "paired"] = Field(
        "unpaired",
        description="The statistical test. unpaired is the Mann-Whitney test. paired is the "
        "Wilcoxon signed-rank test, which pairs runs that have the same number.",
    )

    def with_default_tolerance(self, tolerance: float) -> "Compare":
        return self.model_copy(update={"tolerance": tolerance}) if self.tolerance is None else self
