"""What a user's function and a user's program have in common as objectives."""

import threading
from collections.abc import Callable
from dataclasses import replace

from pydantic import Field

from evo_cli.core import limits
from evo_cli.core.contracts import Evaluator, RunContext
from evo_cli.core.errors import SettingError
from evo_cli.core.file_use import FileUse
from evo_cli.core.problem import Problem
from evo_cli.native.kernels import Floats
from evo_cli.objectives.real import RealObjective
from evo_cli.user_code.answers import Answers, AnswerWriter, PointCaller
from evo_cli.user_code.batches import Batches
from evo_cli.user_code.calling import Caller
from evo_cli.user_code.quick_calls import QuickWriter
from evo_cli.user_code.sharing import Sharing

NOT_WITH_NOISY = {
    "remember": "a lucky value would be kept for the rest of the run. Set 'remember: false'.",
    "noise": "that key is for adding noise to code which has none of its own. Remove one of them.",
    "drift": "the answer would have no fixed value to measure. Remove one of them.",
}


class UserObjective(RealObjective):
    noisy: bool = Field(
        False,
        description="Set this if your code can give different values for the same point. Part of "
        "the budget is then used to evaluate the answer again, and best_f is the mean of those "
        "values.",
    )

    runs_user_code = True

    def problem(self) -> Problem:
        return replace(super().problem(), noisy=self.noisy)

    def check(self, problem: Problem) -> None:
        for key, cause in NOT_WITH_NOISY.items():
            if self.noisy and getattr(self, key):
                raise SettingError(key, f"'{key}' cannot be used with 'noisy': {cause}")
        super().check(problem)

    def own_constraints(self, n: int) -> int:
        return limits.RETURNED_CONSTRAINTS

    def caller(
        self, problem: Problem, load_id: str | None, cancelled: threading.Event
    ) -> PointCaller:
        """Helper processes and a cluster's workers each make their own."""
        raise NotImplementedError

    def file_report(self) -> Callable[[], FileUse]:
        """A function that says which files this process's calls have used from now on."""
        raise NotImplementedError

    def doubt(self, problem: Problem, load_id: str | None) -> str:
        """A warning, if the code may not get its variables as its author meant."""
        return ""

    def separate_noise(self, load_id: str | None) -> None:
        """In a worker process: keep this copy of noisy code from repeating another's noise."""

    @property
    def is_copied(self) -> bool:
        """Each work unit gets the code in the state in which the experiment began."""
        return False

    @property
    def subject(self) -> str:
        """What a message says has failed."""
        return self.title()

    @property
    def takes_batches(self) -> bool:
        """One call answers a whole generation."""
        return False

    def bare_evaluator(self, problem: Problem, context: RunContext) -> Evaluator:
        report = self.file_report()
        sharing = None if self.takes_batches else Sharing(self, problem, context)

        def files() -> FileUse:
            used = report()
            used.add(sharing.files if sharing else FileUse())
            return used

        context.files["objective"] = files
        caller = self.caller(problem, context.load_id, context.cancelled)
        context.doubt = self.doubt(problem, context.load_id)
        if context.slice:
            assert isinstance(caller, Caller)
            batches = Batches(caller, sharing, context)
            return QuickWriter(
                self.subject, batches, caller, problem, context, context.slice
            ).evaluator
        answer: Callable[[Floats], Answers] = caller.each
        if context.link or context.cores > 1:
            answer = Batches(caller, sharing, context)
        return AnswerWriter(self.subject, answer, caller.skip, problem, context).evaluator
