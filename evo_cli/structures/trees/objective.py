"""Symbolic regression. A candidate is an expression tree; see `encoding`."""

import contextlib
import math
import re
from array import array
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import ConfigError, SettingError, excerpt, suggest
from evo_cli.core.problem import Problem
from evo_cli.files.data_file import stem
from evo_cli.files.identifiers import identifiers
from evo_cli.files.prediction import PredictionFile
from evo_cli.native.kernels import Floats, np
from evo_cli.objectives.formula.tokens import SPELLINGS
from evo_cli.structures.objective import StructureObjective
from evo_cli.structures.trees import encoding, tree_error, tree_text
from evo_cli.structures.trees.encoding import Language

OPERATORS = encoding.NODES[encoding.ADD :]
SYNONYMS = SPELLINGS | {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
SYNONYMS |= {"√": "sqrt", "ln": "log"}
ROUNDING = 1e-13  # residuals below this share of the target's size are put down to rounding
SHOWN_ROWS = 2000


@dataclass(frozen=True)
class Samples(Language):
    target: str
    numbers: bytes  # packed float64, laid out for `tree_error`
    renamed: str


class Regression(PredictionFile, StructureObjective):
    """Find the formula with the least squared error on a table."""

    operators: list[str] | str = Field(
        ["+", "-", "*", "/", "sqrt"],
        description="The operators and functions that a formula may use. Choose from: "
        f"{' '.join(OPERATORS)}.",
    )
    constants: bool = Field(True, description="Whether a formula may contain numbers.")

    def title(self) -> str:
        return stem(self.data)

    def _operator_codes(self) -> tuple[int, ...]:
        given = self.operators if isinstance(self.operators, list) else [self.operators]
        codes = set()
        for word in re.findall(r"[^\s,]+", " ".join(given)) or [""]:
            name = SYNONYMS.get(word.lower(), word.lower())
            if name not in OPERATORS:
                message = f"unknown operator {excerpt(word)}. {suggest(name, OPERATORS)}"
                raise SettingError("operators", message)
            codes.add(encoding.NODES.index(name))
        return tuple(sorted(codes))

    def problem(self) -> Problem:
        operators = self._operator_codes()
        columns = self.read_columns()
        table, headings = columns.table, columns.headings
        y = table.numbers(columns.target)
        exact_below = (ROUNDING * columns.target_size) ** 2
        numbers = array("d", [len(y), exact_below])
        for column in [y, *map(table.numbers, columns.inputs)]:
            numbers.extend(column)
        *names, target_name = identifiers(headings)
        pairs = zip(names, headings, strict=False)
        samples = Samples(
            operators=operators,
            constants=self.constants,
            exact_below=exact_below,
            target=target_name,
            numbers=numbers.tobytes(),
            renamed=", ".join(f"{name} is {old!r}" for name, old in pairs if name != old),
        )
        return Problem(
            "tree",
            len(names),
            optimum=self.known_optimum,
            names=tuple(names),
            notices=(columns.notice,),
            warnings=columns.warnings,
            data=samples,
        )

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        data = np.frombuffer(problem.data.numbers).copy()
        scratch = tree_error.new_scratch(limits.TREE_NODES, data)
        return new_evaluator(tree_error.errors_address(), data, scratch)

    def show(self, problem: Problem, x: Floats) -> str:
        """The shortest form whose error, computed from the text, is the tree's own."""
        data, names = np.frombuffer(problem.data.numbers), problem.names
        x = tree_error.written_out(x, data)
        root = math.sqrt(tree_error.error_of(x, data))
        slack = 1e-10 * root + math.sqrt(problem.data.exact_below)
        for text in tree_text.tidy_texts(x, names):
            with contextlib.suppress(ConfigError):  # nested too deeply
                error = tree_error.error_of(tree_text.from_text(text, names), data)
                if abs(math.sqrt(error) - root) <= slack:
                    return text
        return tree_text.literal_text(x, names)

    def confirms(self, problem: Problem, best_x: Any, best_f: float) -> bool:
        if not isinstance(best_x, str) or not isinstance(best_f, int | float) or best_f < 0:
            return False
        try:
            tree = tree_text.from_text(best_x, problem.names)
        except ValueError:  # it names a column that is gone, or is no formula
            return False
        root = math.sqrt(tree_error.error_of(tree, np.frombuffer(problem.data.numbers)))
        slack = 2 * math.sqrt(problem.data.exact_below)  # `show` may have used up half of this
        same = math.isclose(root, math.sqrt(best_f), rel_tol=1e-8, abs_tol=slack)
        return same and math.isfinite(root)

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        facts: dict[str, Any] = {"target": problem.data.target} if self.target == "auto" else {}
        if variance := float(_table(problem)[0].var()):
            facts["R²"] = 1.0 - tree_error.error_of(x, evaluator.data) / variance
        return facts | ({"variables": problem.data.renamed} if problem.data.renamed else {})

    def scenery(self, problem: Problem) -> dict[str, Any]:
        columns, target = _table(problem), problem.data.target
        shown = columns[:, :: math.ceil(columns.shape[1] / SHOWN_ROWS)].tolist()
        named = zip([*problem.names, target], [*shown[1:], shown[0]], strict=True)
        return {"columns": dict(named), "target": target}


def _table(problem: Problem) -> Floats:
    return np.frombuffer(problem.data.numbers)[tree_error.COLUMNS :].reshape(
        1 + problem.dimension, -1
    )
