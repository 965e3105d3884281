"""The `model` objective."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import Field

from evo_cli.core import least_squares
from evo_cli.core.contracts import Evaluator, RunContext
from evo_cli.core.errors import SettingError, excerpt, suggest
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Off
from evo_cli.files.data_file import DataFile, stem
from evo_cli.files.identifiers import identifiers
from evo_cli.files.stand_ins import stand_in_warnings
from evo_cli.files.table import Table
from evo_cli.native.convention import call, new_batch
from evo_cli.native.kernels import Floats, np
from evo_cli.objectives.model.equation import Equation, linear_variables, normal
from evo_cli.objectives.model.observations import (
    Observations,
    error_values,
    left_values,
    weighted_norm,
)
from evo_cli.objectives.model.residuals import model_evaluator, residuals_at
from evo_cli.objectives.model.uncertainty import assess_fit
from evo_cli.objectives.real import RealObjective
from evo_cli.objectives.variables.declaration import Variable
from evo_cli.objectives.variables.starts import each_start

SHOWN_ROWS = 2000


class Model(DataFile, RealObjective):
    """A formula to fit to a table of data. The value is the sum of the squared residuals."""

    model: str = Field(
        description="The equation to fit, such as y = b1*(1 - exp(-b2*x)). A name that matches a "
        "column stands for that column's data. The other names are the values to fit."
    )
    data: str = Field(description="A text file or a workbook, with named columns.")
    errors: str | Off = Field(
        "none",
        description="A column of measurement errors, by name or number. Each row's residual is "
        "divided by its error, so that precise rows count for more.",
    )

    path_keys = ("data",)

    def title(self) -> str:
        return stem(self.data)

    def default_algorithm(self, problem: Problem) -> str | None:
        return None if least_squares.obstacle(problem) else least_squares.ALGORITHM

    def problem(self) -> Problem:
        self._refuse_distortions()
        equation = Equation(self.model)
        table = self.read_table(self.data, list(equation.names(equation.left)))
        table.require_names()
        headings = [name or f"x{column + 1}" for column, name in enumerate(table.names)]
        columns = {name: column for column, name in enumerate(identifiers(headings))}
        known = {*columns, *map(normal, self._named())}
        has_error_term = "e" not in known and equation.drop_error_term(columns)
        responses = _responses(equation, table, columns)
        found = equation.names(equation.right, known)
        equation.parse(equation.right, list(found))
        predictors = tuple(name for name in found if name in columns)
        names = self._parameters(equation, found, table, columns)
        if not predictors and len(names) > 1:
            raise equation.fault(
                f"the right side uses no column of {table.reading.name}, so it is one constant. "
                f"The columns are {_listed(list(columns))}.",
                min(found.values()),
            )

        variables = {name: (self.variables or {}).get(name, Variable()) for name in names}
        problem = RealObjective.problem(self.model_copy(update={"variables": variables}))
        numbers = {name: _numbers(table, columns[name]) for name in responses + predictors}
        fit = self._observations(problem, equation, table, numbers, responses, predictors)
        use = f"{excerpt(fit.left)} is fitted by varying {', '.join(names)}"
        doubts = [*table.warnings, *self._doubts(names, columns, predictors, has_error_term)]
        used = [columns[name] for name in numbers]
        weights = [] if self.errors == "none" else [table.column(self.errors, "errors")]
        doubts += stand_in_warnings(table, dict.fromkeys([*used, *weights]))
        if set(responses) <= set(predictors):
            doubts.append(
                f"{excerpt(responses[0])} is on both sides, so it helps to fit itself. Check that "
                "you meant to write it twice."
            )
        return replace(
            problem,
            data=fit,
            notices=(*problem.notices, table.notice(use)),
            warnings=(*problem.warnings, *doubts),
        )

    def _refuse_distortions(self) -> None:
        if self.goal == "maximize":
            raise SettingError("goal", "a model's sum of squares is minimised. Remove 'goal'.")
        for name, variable in (self.variables or {}).items():
            if variable.size:
                message = (
                    f"a model has no arrays. Remove the 'size' of {name}, and name each value."
                )
                raise SettingError("variables", message, (name,))
        moves = {"noise": self.noise, "drift": self.drift, "shift": self.shift}
        for key, is_set in (moves | {"rotate": self.rotate != "none"}).items():
            if is_set:
                raise SettingError(
                    key, f"'{key}' would falsify a model's fit to its data. Remove it."
                )

    def _starts_by_name(self) -> list[str]:
        starts = each_start(self.start)
        return [name for start in starts if isinstance(start, Mapping) for name in start]

    def _named(self) -> dict[str, str]:
        """Each name that the settings give, in its order, with the key that gives it."""
        groups = [("variables", list(self.variables or ())), ("start", self._starts_by_name())]
        if set(groups[0][1]) < set(groups[1][1]):
            groups.reverse()
        return {name: key for key, names in groups for name in names}

    def _parameters(
        self, equation: Equation, found: Mapping[str, int], table: Table, columns: Mapping[str, int]
    ) -> list[str]:
        """The names to fit. Each needs a start or a range, since it may be a misspelt column."""
        named, file = self._named(), table.reading.name
        given = list(map(normal, named))
        unnamed = [name for name in found if name not in columns and name not in given]
        shared = [
            self.bounds,
            self.init,
            *([] if self._starts_by_name() else each_start(self.start)),
        ]
        sizes = {len(value) for value in shared if isinstance(value, list)}
        covered = any(not isinstance(value, str) for value in shared)
        if unnamed and (not covered or min(sizes, default=math.inf) < len(named) + len(unnamed)):
            unused = [name for name in [*columns, *given] if name not in found]
            advice = {name: _near(name, unused) for name in unnamed}
            name = next(filter(advice.get, unnamed), unnamed[0 if not covered else -1])
            listed = f" The names to fit would be {', '.join([*named, *unnamed])}." * covered
            raise equation.fault(
                f"{excerpt(name)} is not a column of {file}, and has no start or range.{listed} "
                + (advice[name] or f"The columns are {_listed(list(columns))}."),
                found[name],
            )
        for name, key in named.items():
            if normal(name) in columns:
                cause = f"{excerpt(name)} is a column of {file}, so it cannot be fitted. Rename it."
                raise SettingError(key, cause)
            if normal(name) not in found:
                advice_text = _near(name, unnamed) or "Remove it."
                raise SettingError(key, f"the model does not use {excerpt(name)}. {advice_text}")
        if not named and not unnamed:
            raise SettingError("model", f"every name is a column of {file}: nothing can be fitted.")
        return [*named, *unnamed]

    def _observations(
        self,
        problem: Problem,
        equation: Equation,
        table: Table,
        numbers: Mapping[str, Any],
        responses: tuple[str, ...],
        predictors: tuple[str, ...],
    ) -> Observations:
        n, rows = len(problem.names), len(table.rows)
        free = sum(low < high for low, high in zip(problem.lower, problem.upper, strict=True))
        if rows <= free:
            raise SettingError(
                "data",
                f"{table.reading.name} has too few rows: {rows}, for {free} values to fit. "
                f"A fit and its errors need at least {free + 1}.",
            )
        left, node = " ".join(equation.left.split()), equation.parse(equation.left, responses)
        observed = left_values(table, left, node, [numbers[name] for name in responses])
        errors = None
        if self.errors != "none":
            errors = error_values(table, table.column(self.errors, "errors"))
        right = equation.parse(equation.right, problem.names + predictors)
        return Observations(
            lines=array("q", (row.line for row in table.rows)),
            size=weighted_norm(observed, errors),
            linear=linear_variables(right, [i for i in range(n) if not problem.space.axes[i].log]),
            has_init=self.init != "auto",
            left=left,
            right=" ".join(equation.right.split()),
            responses=responses,
            predictors=predictors,
            columns=numbers,
            observed=observed,
            errors=errors,
        )

    def _doubts(
        self,
        names: Sequence[str],
        columns: Mapping[str, int],
        predictors: Sequence[str],
        has_error_term: bool,
    ) -> Iterator[str]:
        """About names that are fitted only because one start or range serves them all."""
        named = self._named()
        unused = [column for column in columns if column not in predictors]
        for name in (name for name in names if name not in named):
            if advice := _near(name, unused):
                yield f"{excerpt(name)} is fitted, as it is not a column. {advice}"
        counted = any(isinstance(value, list) for value in (self.start, self.bounds, self.init))
        if has_error_term and not named and not counted:
            yield "the last '+ e' is taken for the error term. To fit it, list it in 'variables'."

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        return model_evaluator(problem, context)

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        def feasible(point: Floats) -> bool:
            batch = new_batch(point[None], evaluator.formula_count)
            if evaluator.formula_count:
                call(evaluator.formulas_address, batch)
            return bool((batch.constraints <= 0).all())

        return assess_fit(problem, x, lambda point: residuals_at(evaluator, point), feasible)

    def scenery(self, problem: Problem) -> dict[str, Any]:
        fit: Observations = problem.data
        shown = np.arange(fit.rows)
        if fit.rows > SHOWN_ROWS:  # at random, since a stride can fall in step with the data
            shown = np.sort(np.random.default_rng(0).choice(shown, SHOWN_ROWS, replace=False))

        def thinned(column: Any) -> list[float]:
            return list(np.asarray(column)[shown].tolist())

        return {
            "left": fit.left,
            "right": fit.right,
            "rows": fit.rows,
            "predictors": {name: thinned(fit.columns[name]) for name in fit.predictors},
            "observed": thinned(fit.observed),
            "errors": None if fit.errors is None else thinned(fit.errors),
        }


def _responses(equation: Equation, table: Table, columns: Mapping[str, int]) -> tuple[str, ...]:
    found = equation.names(equation.left, columns)
    equation.parse(equation.left, list(found))
    for name, at in found.items():
        if name not in columns:
            raise equation.fault(
                f"the left side is data, but {table.reading.name} has no column {excerpt(name)}. "
                + (_near(name, list(columns)) or f"The columns are {_listed(list(columns))}."),
                at,
            )
    if not found:
        raise equation.fault("the left side must use a column.", 0)
    return tuple(found)


def _numbers(table: Table, column: int) -> Any:
    if heading := table.names[column]:
        table.column(heading, "model")  # refuses a name that several columns have
    return table.numbers(column)


def _near(name: str, known: Sequence[str]) -> str:
    """A "did you mean", if any name is near. `time` is near `Time` and `time_s`."""
    alike = [other for other in known if name.lower() in (other.lower(), other.split("_")[0])]
    advice = suggest(alike[0] if alike else name, known)
    return advice if advice.startswith("Did") else ""


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:30]) + ", ..." * (len(names) > 30)
