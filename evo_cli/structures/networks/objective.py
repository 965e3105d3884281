"""What networks learn: parity, or a column of a table. The value is the mean squared error."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import Evaluator, RunContext, new_evaluator
from evo_cli.core.errors import SettingError
from evo_cli.core.problem import Problem
from evo_cli.core.results import HOLDOUT_ERROR
from evo_cli.core.settings import Off, Seed
from evo_cli.core.stop import Stop
from evo_cli.files.data_file import stem
from evo_cli.files.prediction import PredictionFile
from evo_cli.files.reading import listed
from evo_cli.native.kernels import Floats, np
from evo_cli.structures.networks import HIDDEN_NODES, LINKS, WRONG_PATTERNS, network_error
from evo_cli.structures.networks.equations import Network
from evo_cli.structures.networks.patterns import Patterns, Scale, packed, random_rows
from evo_cli.structures.networks.table_patterns import table_patterns
from evo_cli.structures.objective import StructureObjective

SHOWN_ROWS = 2000
SHOWN_SLACK = 1e-3  # of the root mean square error: how far rounded weights may move an output
PARITY_SQUARES = 0.16  # the default target, as a sum: no output can then be over 0.4 off


class NetworkObjective(StructureObjective):
    def _problem(self, patterns: Patterns) -> Problem:
        names = tuple(scale.name for scale in patterns.scales[:-1])
        return Problem(
            "network", len(names), optimum=self.known_optimum, names=names, data=patterns
        )

    def evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        """It is given the training rows alone."""
        from evo_cli.native.jit import batch_address

        patterns: Patterns = problem.data
        pairs = zip(patterns.training, patterns.scales, strict=True)
        *inputs, target = ((column - scale.centre) / scale.width for column, scale in pairs)
        data = np.concatenate([[target.size, patterns.unit], target, *inputs])
        scratch = network_error.new_scratch(target.size)
        return new_evaluator(batch_address(network_error.errors), data, scratch)

    def show(self, problem: Problem, x: Floats) -> list[str]:
        return Network.from_row(x, problem.data.scales).equations()

    def _scores(self, problem: Problem, network: Network) -> dict[str, Any]:
        raise NotImplementedError

    def details(self, problem: Problem, x: Floats, evaluator: Evaluator) -> dict[str, Any]:
        patterns: Patterns = problem.data
        network = Network.from_row(x, patterns.scales)
        slack = SHOWN_SLACK * math.sqrt(_error(network, problem, patterns.training))
        rows = np.hstack([patterns.training, patterns.held])
        return {
            **self._scores(problem, network),
            HIDDEN_NODES: len(network.hidden),
            LINKS: network.link_count,
            **({"variables": patterns.renamed} if patterns.renamed else {}),
            "equations": network.shortened(problem.names, rows, slack).text(),
        }


def _error(network: Network, problem: Problem, columns: Floats) -> float:
    with np.errstate(over="ignore"):  # on a held-out row far from all the others
        return float(np.mean((network.outputs(problem.names, columns) - columns[-1]) ** 2))


class Parity(NetworkObjective):
    """Find a neural network that outputs 1 if an odd number of its inputs are 1, and else 0."""

    inputs: Annotated[int, Field(ge=2, le=limits.PARITY_BITS)] = Field(
        4, description="The number of input bits. With 2, this is the XOR problem."
    )
    optimum: float | Off = Field(
        0.0,
        description="The best possible value, if you know it. The stop rule 'precision' and the "
        "gaps in tables are measured from it.",
    )

    def title(self) -> str:
        return f"{self.name}-{self.inputs}"

    def problem(self) -> Problem:
        numbers = range(2**self.inputs)
        columns = [[number >> bit & 1 for number in numbers] for bit in range(self.inputs)]
        columns.append([number.bit_count() % 2 for number in numbers])
        names = [*(f"x{bit + 1}" for bit in range(self.inputs)), "y"]
        return self._problem(Patterns(tuple(Scale(n, 0.5, 0.5) for n in names), packed(columns)))

    def with_stop(self, problem: Problem, stop: Stop) -> tuple[Problem, Stop]:
        """One output that is off by e adds e²/2ⁿ to the error, so a low error bounds them all."""
        patterns = 2**self.inputs
        if not stop.has_target:
            return problem, stop.model_copy(update={"target": PARITY_SQUARES / patterns})
        if stop.is_met_by(unsure := 0.5**2 / patterns, problem):
            warning = (
                f"on {self.inputs}-bit parity, only an error below {unsure:g} proves that every "
                "pattern is right, so a success may have wrong patterns. Lower the target, or "
                "leave it out."
            )
            return replace(problem, warnings=(warning,)), stop
        return problem, stop

    def _scores(self, problem: Problem, network: Network) -> dict[str, Any]:
        columns = problem.data.training
        margins = (network.outputs(problem.names, columns) - 0.5) * (columns[-1] - 0.5)
        return {WRONG_PATTERNS: int((margins <= 0).sum())}


class NetworkFit(PredictionFile, NetworkObjective):
    """Find the neural network with the least squared error on a table."""

    holdout: Annotated[float, Field(ge=0, lt=1)] = Field(
        0.2,
        description="The share of the rows that is hidden from the search. The error on those "
        "rows, the hold-out error, shows how well the network predicts new data.",
    )
    holdout_rows: Literal["random", "last"] = Field(
        "random",
        description="Whether random rows or the last rows are held out. Choose last for a time "
        "series.",
    )
    holdout_seed: Seed = Field(
        0, description="The random seed that picks the held-out rows. All runs get the same rows."
    )

    def title(self) -> str:
        return stem(self.data)

    def _held_rows(self, rows: int) -> list[int]:
        count = max(round(self.holdout * rows), 1) if self.holdout else 0
        if rows - count < 2:
            raise SettingError(
                "holdout" if rows > 1 else "data",
                f"{self.data}: a network needs two rows or more to learn from, but there "
                f"{'is' if rows == 1 else 'are'} {rows:,} in all, with {count:,} held out. "
                "Add rows or lower 'holdout'.",
            )
        if self.holdout_rows == "last":
            return list(range(rows - count, rows))
        return random_rows(rows, count, self.holdout_seed)

    def problem(self) -> Problem:
        columns = self.read_columns()
        patterns, warnings = table_patterns(columns, self._held_rows(len(columns.table.rows)))
        notices = [columns.notice]
        if lines := patterns.held_lines:
            notices.append(
                f"{columns.table.reading.name}: the search never sees {len(lines):,} of the rows, "
                f"held out from the lines {listed(list(map(str, lines)))}."
            )
        problem = self._problem(patterns)
        return replace(problem, notices=tuple(notices), warnings=(*columns.warnings, *warnings))

    def _scores(self, problem: Problem, network: Network) -> dict[str, Any]:
        patterns: Patterns = problem.data
        training, held = patterns.training, patterns.held
        scores = {"R²": 1 - _error(network, problem, training) / float(training[-1].var())}
        if held.size:
            scores[HOLDOUT_ERROR] = _error(network, problem, held)
            if np.ptp(held[-1]) and (variance := float(held[-1].var())):
                scores["hold-out R²"] = 1 - scores[HOLDOUT_ERROR] / variance
        return scores

    def scenery(self, problem: Problem) -> dict[str, Any]:
        patterns: Patterns = problem.data
        parts = {"training": patterns.training, "held out": patterns.held}
        stride = math.ceil(sum(part.shape[1] for part in parts.values()) / SHOWN_ROWS)
        rows = {label: part[:, ::stride].tolist() for label, part in parts.items() if part.size}
        return {"rows": rows, "held lines": list(patterns.held_lines)}
