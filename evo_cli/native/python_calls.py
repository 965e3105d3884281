"""Compiled code that calls a quick Python function itself, with no Python of ours in between.

It deals only with calls that return a float at once. At anything else it stops, notes how far it
has got, and leaves the batch to the usual callback. `user_code.quick_calls` is the other side.
"""

from evo_cli.native import c_functions as python
from evo_cli.native.convention import Batch, call
from evo_cli.native.kernels import Floats, kernel

# The batch's `data` holds these numbers. A float holds an address of up to 53 bits exactly.
(
    CALLBACK,  # the address of the usual one
    POINTS,  # the address of the batch that may be answered here, or 0
    COUNT,  # and its size
    ROWS,  # an object that is called for a copy of those points
    FUNCTION,
    CLOCK,
    FLOAT,  # the type
    OTHER_RESULTS,  # a list, which gets a result that is no float
    ERROR,  # the address of three words, which get what a call raised
    PATIENCE,  # seconds that a batch may take
    UNTIL,  # on the clock: when the callback is due in any case
    BEGAN,  # on the clock, of a batch that is left unfinished
    DONE,  # its number of values, or -1 if there is no such batch
    FIELDS,
) = range(14)


@kernel(inline=True)
def _now(data: Floats) -> float:
    time = python.call_plainly(int(data[CLOCK]))
    seconds = python.float_of(time)
    python.release(time)
    return float(seconds)


@kernel(inline=True)
def _result(rows: int, k: int, data: Floats) -> int:
    """The function's, for row k, or 0 if something raised."""
    x = python.item_of(rows, k) if rows else 0
    result = python.call_with(int(data[FUNCTION]), x) if x else 0
    if not result:
        error = int(data[ERROR])
        python.fetch_error(error, error + 8, error + 16)
    python.release(x)
    return int(result)


@kernel(inline=True)
def _answer(values: Floats, data: Floats) -> bool:
    """Whether the whole batch has been answered, and in time."""
    began = _now(data)
    if began > data[UNTIL]:
        return False
    rows, done, is_plain = python.call_plainly(int(data[ROWS])), 0, True
    while is_plain and done < values.size:
        result = _result(rows, done, data)
        kind = python.type_of(result) if result else 0
        is_plain = result != 0 and python.is_subtype(kind, int(data[FLOAT])) != 0
        if is_plain:
            values[done] = python.float_of(result)
            done += 1
            is_plain = _now(data) - began < data[PATIENCE]
        elif result:
            python.append(int(data[OTHER_RESULTS]), result)
        python.release(kind)
        python.release(result)
    python.release(rows)
    data[BEGAN], data[DONE] = began, -1 if is_plain else done
    return is_plain


@kernel(inline=True)
def call_quickly(batch: Batch) -> int:
    data = batch.data
    if data[POINTS] == batch.points.ctypes.data and data[COUNT] == batch.values.size:
        state = python.acquire_gil()
        is_answered = _answer(batch.values, data)
        python.release_gil(state)
        if is_answered:
            return 0
    return call(int(data[CALLBACK]), batch)
