"""Calls a user's Python function, and makes sense of what it returns."""

import contextlib
import functools
import math
import reprlib
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from evo_cli.core.space import Space
from evo_cli.files.digests import digest
from evo_cli.native.kernels import Floats, np
from evo_cli.user_code.answers import Answers
from evo_cli.user_code.call_log import QUICK_SECONDS
from evo_cli.user_code.isolation import PrivateFolders
from evo_cli.user_code.loading import FAILURES, Loaded, traceback_text
from evo_cli.user_code.single_calls import Unreadable, one_by_one
from evo_cli.user_code.tracking import unobserved

_working_folder = threading.RLock()  # a process has only one


class Caller:
    def __init__(
        self,
        loaded: Loaded,
        args: Mapping[str, Any],
        space: Space,
        skip: bool,
        cancelled: threading.Event,
        keywords: Mapping[str, str] | None = None,
        advice: Callable[[], str] = str,
    ) -> None:
        """`keywords` has a parameter for each variable. `advice` follows a failure's cause."""
        self._function = functools.partial(loaded.target, **args) if args else loaded.target
        self.scope, self.skip, self.cancelled = loaded.scope, skip, cancelled
        self._space, self._keywords, self._advice = space, keywords, advice
        # `function` takes each of what `rows` makes of the points.
        self.function = self._call_by_keyword if keywords else self._function
        is_copy = keywords or space.has_float_vectors
        self.rows: Callable[[Floats], Any] = np.ndarray.copy if is_copy else space.vectors

    def _by_keyword(self, x: Floats) -> dict[str, Any]:
        assert self._keywords is not None
        return {self._keywords[name]: value for name, value in self._space.by_name(x).items()}

    def _call_by_keyword(self, x: Floats) -> Any:
        return self._function(**self._by_keyword(x))

    def _cause(self, error: BaseException) -> str:
        cause = str(error) if isinstance(error, Unreadable) else traceback_text(error)
        return cause + self._advice()

    def add_result(self, result: Callable[[], Any], answers: Answers) -> None:
        """Of a call that was made elsewhere: `result` returns or raises what the function did."""
        try:
            answers.add(*_read_one(result()))
        except FAILURES as error:
            answers.add_failure(self._cause(error))

    def each(self, points: Floats, seconds: float = math.inf) -> Answers:
        """Point by point, until one fails or `seconds` have passed."""
        answers, clock, began = Answers(), time.perf_counter, time.perf_counter()
        values, watch_from = answers.values, began + min(seconds, QUICK_SECONDS)
        function, rows = self.function, self.rows(points)
        if self.cancelled.is_set():
            raise KeyboardInterrupt
        with self.scope, self.scope.calling:
            for k in range(len(rows)):  # an array's own iterator ends with a costly IndexError
                try:
                    returned = function(rows[k])
                    if isinstance(returned, float):
                        values.append(returned)
                    else:
                        answers.add(*_read_one(returned))
                except FAILURES as error:
                    answers.add_failure(self._cause(error))
                    if not self.skip:
                        break
                if clock() > watch_from:
                    if clock() - began > seconds or k + 1 == len(rows):
                        break
                    if self.cancelled.is_set():
                        raise KeyboardInterrupt
        answers.seconds = clock() - began
        return answers


class BatchCaller(Caller):
    """For a function that takes all the points at once."""

    def each(self, points: Floats, seconds: float = math.inf) -> Answers:
        return _timed(self._answer, points)

    def _answer(self, points: Floats) -> Answers:
        try:
            with self.scope, self.scope.calling:
                return _read_many(self._call(points), len(points))
        except FAILURES as error:
            cause = (
                f"That is the first row of the {len(points)} it was given.\n{self._cause(error)}"
            )
            return Answers(
                [math.nan] * len(points), failures=dict.fromkeys(range(len(points)), cause)
            )

    def _call(self, points: Floats) -> Any:
        if not self._keywords:
            return self._function(self._space.vectors(points))
        rows = list(map(self._by_keyword, points))
        return self._function(**{key: np.array([row[key] for row in rows]) for key in rows[0]})


class IsolatedCaller:
    """Makes each call of `caller` in a private folder."""

    def __init__(self, caller: Caller, folders: PrivateFolders, data: Iterable[Path]) -> None:
        self.scope, self.skip, self.cancelled = caller.scope, caller.skip, caller.cancelled
        self._caller, self._folders, self._data = caller, folders, list(map(str, data))

    def each(self, points: Floats, seconds: float = math.inf) -> Answers:
        if isinstance(self._caller, BatchCaller):
            return _timed(self._answer, points)
        return one_by_one(lambda x: self._answer(x[None]), points, self, seconds)

    def _answer(self, points: Floats) -> Answers:
        def answer_in(folder: Path) -> Answers:
            with unobserved():  # the function opens only copies, so tracking would miss an edit
                for path in self._data:
                    self.scope.files.note_data(path, digest(path))
            with _working_folder, contextlib.chdir(folder):
                return self._caller.each(points)

        return self._folders.call(answer_in)


def _timed(answer: Callable[[Floats], Answers], points: Floats) -> Answers:
    began = time.perf_counter()
    answers = answer(points)
    answers.seconds = time.perf_counter() - began
    return answers


def _numbers(value: Any) -> Floats | None:
    """`value` as an array of floats, with NaN for None, if it holds only real numbers."""
    try:
        array = np.asarray(value)
        return array.astype(float, copy=False) if array.dtype.kind in "fiubO" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _split(returned: Any) -> tuple[Any, Any]:
    """The value or values, and the constraints."""
    if isinstance(returned, tuple) and len(returned) == 2:
        constraints = returned[1]
        if isinstance(constraints, list | tuple) or np.ndim(constraints) > 0:
            return returned
    return returned, None


def _read_one(returned: Any) -> tuple[float, list[float]]:
    value, constraints = _split(returned)
    f, g = _numbers(value), _numbers(() if constraints is None else constraints)
    if f is None or f.size != 1 or g is None:
        raise Unreadable(
            f"It returned {reprlib.repr(returned)}, but must return one real number, "
            "or (value, [g1, g2, ...]) with constraints."
        )
    return f.item(), g.ravel().tolist()


def _read_many(returned: Any, count: int) -> Answers:
    if returned is None:
        return Answers([math.nan] * count)
    values, constraints = _split(returned)
    f = _numbers(values)
    if f is None or f.size != count or max(f.shape, default=1) != count:
        found = reprlib.repr(values) if f is None else f"the shape {f.shape}"
        raise Unreadable(f"It must return one real number for each row, but returned {found}.")
    if constraints is None or len(constraints) == 0:
        return Answers(f.ravel())
    g = _numbers(constraints)
    if g is not None and isinstance(constraints, list | tuple):
        g = g.T
    if g is None or g.ndim > 2 or len(g) != count:
        raise Unreadable(
            f"Its constraints must be a list of vectors of {count}, or a matrix of {count} rows."
        )
    return Answers(f.ravel(), dict(enumerate(g.reshape(count, -1).tolist())))
