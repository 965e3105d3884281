"""The `python` objective: a function of the user's."""

import functools
import threading
from collections.abc import Callable
from typing import Any

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from evo_cli.core.file_use import FileUse
from evo_cli.core.given import is_plain, unwrapped
from evo_cli.core.problem import Problem
from evo_cli.core.settings import Auto
from evo_cli.user_code.calling import BatchCaller, Caller, IsolatedCaller
from evo_cli.user_code.generators import reseed
from evo_cli.user_code.isolation import Isolable, PrivateFolders
from evo_cli.user_code.keywords import keywords_for, vector_advice, vector_doubt
from evo_cli.user_code.loading import files_used, load
from evo_cli.user_code.objective import UserObjective
from evo_cli.user_code.sources import NamesPython


class PythonFunction(NamesPython, Isolable, UserObjective):
    """A Python function of your own."""

    python: str | SkipJsonSchema[Callable[..., Any]] = Field(
        description="Your function, written as model.py:loss or package.module:function. It "
        "receives a vector, or the variables by name, and returns the value. With constraints, it "
        "returns (value, [g1, g2, ...]), where each g must be <= 0."
    )
    vectorized: bool = Field(
        False,
        description="Pass many points at once. The function receives a matrix with one point in "
        "each row, and returns a value for each row.",
    )
    args: dict[str, Any] = Field(
        {}, description="Extra keyword arguments that the function receives in every call."
    )
    keywords: bool | Auto = Field(
        "auto",
        description="Pass the variables to the function by name, as keyword arguments. auto does "
        "so only if the function cannot take a single vector.",
    )

    passed_keys = ("args",)
    holds_gil = True

    def problem(self) -> Problem:
        self.check_files()
        return super().problem()

    def caller(
        self, problem: Problem, load_id: str | None, cancelled: threading.Event
    ) -> Caller | IsolatedCaller:
        kind, skip = BatchCaller if self.vectorized else Caller, self.on_error == "skip"
        loaded, args, space = load(self, load_id), unwrapped(self.args), problem.space
        names = list(space.variable_names)
        keywords = keywords_for(loaded.target, self.title(), names, args, self.keywords)
        advice = str if keywords else functools.partial(vector_advice, loaded.target, names)
        caller = kind(loaded, args, space, skip, cancelled, keywords, advice)
        if not self.isolated:
            return caller
        return IsolatedCaller(caller, PrivateFolders(self.copies(), skip, load_id), self.data())

    def doubt(self, problem: Problem, load_id: str | None) -> str:
        if self.keywords != "auto":
            return ""
        function, names = load(self, load_id).target, problem.space.variable_names
        doubt = vector_doubt(function, names)
        if doubt and keywords_for(function, self.title(), names, self.args, self.keywords):
            return ""
        return doubt

    def separate_noise(self, load_id: str | None) -> None:
        if self.noisy:
            reseed([load(self, load_id).target, unwrapped(self.args)])

    @property
    def is_copied(self) -> bool:
        return not (isinstance(self.python, str) and is_plain(self.args))

    def file_report(self) -> Callable[[], FileUse]:
        return functools.partial(files_used, self)

    @property
    def takes_batches(self) -> bool:
        return self.vectorized

    @property
    def is_plain_function(self) -> bool:
        return not (self.vectorized or self.isolated)
