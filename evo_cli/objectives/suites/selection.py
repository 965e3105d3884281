"""`suite: bbob`: one entry of a config that stands for many objectives."""

from typing import Annotated, Any, NamedTuple

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.errors import SettingError, excerpt, suggest
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto, canonical_name
from evo_cli.objectives.real import RealObjective
from evo_cli.objectives.suites.catalogue import BBOB, SUITES, YAO, Suite, member_label
from evo_cli.objectives.suites.ranges import spans

BBOB_BOUNDS = [-5, 5]
OWN_KEYS = ("suite", "functions", "dimensions", "instance")


class Members(NamedTuple):
    settings: list[dict[str, Any]]  # of each objective, to be laid over the entry's other keys
    warnings: list[str]


class Selection(RealObjective):
    """Functions of a benchmark suite, each in the given dimensions.

    Every other setting applies to each of them.
    """

    suite: str = Field(description="The suite's name: bbob, cec2017, cec2022 or yao.")
    functions: str | list[str] = Field(
        "all",
        description="Which functions to use. Give numbers, ranges or names of groups, as in 1-24 "
        "or [1, 5-9, multimodal].",
    )
    dimensions: str | list[str] = Field(
        "auto",
        description="The numbers of variables to try, as in [5, 10]. auto is 10, or 30 for the yao "
        "suite.",
    )
    instance: Annotated[int, Field(ge=1, le=200_000)] | Auto = Field(
        "auto",
        description="For bbob, which shifted and rotated copy of each function to use. With auto, "
        "run 1 takes instance 1, run 2 takes instance 2, and so on.",
    )

    def problem(self) -> Problem:
        raise SettingError("suite", "a suite is several objectives, and here only one will do.")

    @property
    def chosen(self) -> Suite:
        name = canonical_name(self.suite).replace("-", "")
        if name not in SUITES:
            message = f"there is no suite {excerpt(self.suite)}. {suggest(name, SUITES)}"
            raise SettingError("suite", message)
        return SUITES[name]

    def _functions(self, warnings: list[str]) -> list[int]:
        suite = self.chosen
        words = {"all": range(1, suite.last + 1), **suite.groups}
        found: dict[int, None] = {}
        for span in spans("functions", self.functions, words):
            if span[0] < 1 or span[-1] > suite.last:
                stray = span[0] if span[0] < 1 else span[-1]
                message = f"{suite.name} has the functions 1 to {suite.last}, and no {stray}."
                raise SettingError("functions", message)
            for function in span:
                if function not in suite.withdrawn or len(span) == 1:
                    found[function] = None
                elif not any(span is named for named in words.values()):
                    cause = suite.why_undefined(function, suite.usual_dimension)
                    warnings.append(f"{cause} It is left out.")
        return list(found)

    def _dimensions(self) -> list[int]:
        if self.dimensions == "auto":
            return [self.chosen.usual_dimension if self.dimension == "auto" else self.dimension]
        if self.dimension != "auto":
            message = "this suite already has 'dimensions'. Change those, and remove 'dimension'."
            raise SettingError("dimension", message)
        found = spans("dimensions", self.dimensions, {})
        if not all(1 <= span[0] <= span[-1] <= limits.DIMENSION for span in found):
            message = f"'dimensions' must be from 1 to {limits.DIMENSION:,}."
            raise SettingError("dimensions", message)
        if sum(map(len, found)) * self.chosen.last > limits.CELLS:
            message = f"so many dimensions make more than the limit of {limits.CELLS:,} cells."
            raise SettingError("dimensions", message)
        return list(dict.fromkeys(n for span in found for n in span))

    def _member(self, function: int, n: int) -> dict[str, Any]:
        suite = self.chosen
        if cause := suite.why_undefined(function, n):
            at_fault = "functions" if function in suite.withdrawn else "dimensions"
            raise SettingError(at_fault, f"{cause} Change 'functions' or 'dimensions'.")
        settings: dict[str, Any] = {"name": suite.name, "function": function}
        if suite is YAO:
            settings = {"name": f"yao-f{function}"}
        if suite is BBOB:
            settings["instance"] = self.instance
            settings |= {"bounds": BBOB_BOUNDS} if self.bounds == "auto" else {}
        label = member_label(self.label or suite.name, function, n)
        return settings | {"dimension": n, "label": label}

    def members(self) -> Members:
        """By dimension, then by function. One with a fixed dimension comes once, in that."""
        suite, warnings = self.chosen, list[str]()
        if self.instance != "auto" and suite is not BBOB:
            raise SettingError("instance", f"{suite.name} has no instances. Remove 'instance'.")
        functions, fixed = self._functions(warnings), suite.fixed_dimensions
        pairs = [(k, n) for n in self._dimensions() for k in functions if k not in fixed]
        pairs += [(k, fixed[k]) for k in functions if k in fixed]
        return Members([self._member(*pair) for pair in pairs], warnings)
