"""Lets compiled code call a quick function itself, where our Python would cost more than the calls.

The function's scope stays entered from one batch to the next, and is left before any other code of
ours runs. `native.python_calls` is the other side.
"""

import contextlib
import ctypes
import functools
import time
from typing import Any

from evo_cli.core.contracts import RunContext, Slice
from evo_cli.core.problem import Problem
from evo_cli.native import python_calls as shared
from evo_cli.native.convention import Batch
from evo_cli.native.kernels import Floats, np
from evo_cli.user_code.answers import Answers, AnswerWriter
from evo_cli.user_code.batches import PART_SECONDS, Batches
from evo_cli.user_code.calling import Caller

UNWATCHED_SECONDS = 0.005  # then the callback looks at the time limit, and for Ctrl-C
MOST_ODD_CALLS = 10  # that raise or give no float. After these, compiled code is not tried again.
_clock = time.perf_counter


class QuickWriter(AnswerWriter):
    def __init__(
        self,
        title: str,
        batches: Batches,
        caller: Caller,
        problem: Problem,
        context: RunContext,
        in_slice: Slice,
    ) -> None:
        from evo_cli.native.jit import batch_address

        super().__init__(title, batches, caller.skip, problem, context)
        self._batches, self._caller, self._slice = batches, caller, in_slice
        self._scope, self._odd_calls = contextlib.ExitStack(), 0
        self._other_results: list[Any] = []
        self._error = (ctypes.c_void_p * 3)()
        self._data = data = np.zeros(shared.FIELDS)
        data[shared.CALLBACK], data[shared.DONE] = self.evaluator.address, -1
        data[shared.FUNCTION], data[shared.FLOAT] = id(caller.function), id(float)
        data[shared.CLOCK], data[shared.PATIENCE] = id(_clock), PART_SECONDS
        data[shared.OTHER_RESULTS] = id(self._other_results)
        data[shared.ERROR] = ctypes.addressof(self._error)
        if data.max() < 2.0**53:
            address = batch_address(shared.call_quickly)
            self.evaluator = self.evaluator._replace(address=address, data=data)

    def _hand_over(self, points: Floats) -> None:
        data, scope = self._data, self._caller.scope
        self._rows = functools.partial(self._caller.rows, points)
        self._slice.at_end = self._take_back
        self._scope.enter_context(scope)
        self._scope.enter_context(scope.calling)
        data[shared.ROWS], data[shared.UNTIL] = id(self._rows), _clock() + UNWATCHED_SECONDS
        data[shared.COUNT], data[shared.POINTS] = len(points), points.ctypes.data

    def _take_back(self) -> None:
        self._data[shared.POINTS] = 0
        self._scope.close()

    def _odd_result(self) -> Any:
        if self._other_results:
            return self._other_results.pop()
        error = [ctypes.c_void_p(part) for part in self._error]
        self._error[0] = None
        ctypes.pythonapi.PyErr_Restore(*error)  # which makes ctypes raise it

    def _begun(self, values: Floats) -> Answers | None:
        """The calls that compiled code has made of this batch, if any."""
        done, self._data[shared.DONE] = int(self._data[shared.DONE]), -1
        if done < 0:
            return None
        answers = Answers(values[:done].tolist())
        if self._other_results or self._error[0]:
            self._odd_calls += 1
            self._caller.add_result(self._odd_result, answers)
        answers.seconds = _clock() - float(self._data[shared.BEGAN])
        return answers

    def _evaluate(self, batch: Batch) -> int:
        if self._data[shared.POINTS]:
            try:
                self._batches.begun = self._begun(batch.values)
            finally:
                self._take_back()
        status = super()._evaluate(batch)
        is_worthwhile = self._batches.is_quick and self._odd_calls < MOST_ODD_CALLS
        if is_worthwhile and self.gives_only_values and self._slice.is_running:
            self._hand_over(batch.points)
        return status
