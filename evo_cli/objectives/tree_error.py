"""The mean squared error of expression trees on a table.

Each node is applied to a block of rows at once, so the cost of interpreting a tree is shared
and the loops vectorise. `data` holds the number of rows, the target, and then each input column.
"""

import math

from evo_cli.core import foreign
from evo_cli.core.kernels import Floats, kernel, np
from evo_cli.operators import trees
from evo_cli.operators.trees import SIZE, argument_at, arity, code_at

BLOCK = 64


def new_stack(nodes: int) -> Floats:
    """At most half of a tree's nodes wait at once, and one more."""
    return np.zeros((nodes // 2 + 1) * BLOCK)


def errors_address() -> int:
    from evo_cli.core.jit import batch_address

    return batch_address(errors, __name__)


def error_of(tree: Floats, data: Floats) -> float:
    value, stack = np.zeros(1), new_stack(int(tree[SIZE]))
    head = (tree.ctypes.data, 1, tree.size, value.ctypes.data, 0, 0)
    foreign.call(
        errors_address(), (*head, data.ctypes.data, data.size, stack.ctypes.data, stack.size)
    )
    return float(value[0])


@kernel(inline=True)
def _strict(x: float) -> float:
    """NaN for an infinity, which would otherwise vanish in a divisor or an exponent."""
    return x + (x - x)


@kernel(inline=True)
def _combine(code: int, a: Floats, b: Floats) -> None:
    if code == trees.ADD:
        for i in range(a.size):
            a[i] += b[i]
    elif code == trees.SUBTRACT:
        for i in range(a.size):
            a[i] -= b[i]
    elif code == trees.MULTIPLY:
        for i in range(a.size):
            a[i] *= b[i]
    elif code == trees.DIVIDE:
        for i in range(a.size):
            a[i] /= _strict(b[i])
    else:
        for i in range(a.size):
            finite = abs(a[i]) < math.inf and abs(b[i]) < math.inf
            a[i] = a[i] ** b[i] if finite else math.nan


@kernel(inline=True)
def _transform(code: int, a: Floats) -> None:
    if code == trees.SQRT:
        for i in range(a.size):
            a[i] = np.sqrt(a[i])
        return
    for i in range(a.size):
        x = _strict(a[i])
        if code == trees.EXP:
            a[i] = np.exp(x)
        elif code == trees.LOG:
            a[i] = np.log(x)
        elif code == trees.SIN:
            a[i] = np.sin(x)
        elif code == trees.COS:
            a[i] = np.cos(x)
        else:
            a[i] = np.tanh(x) if code == trees.TANH else abs(x)


@kernel(reorder=True)
def _squared_distance(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return total


@kernel(inline=True)
def _run(tree: Floats, columns: Floats, rows: int, count: int, stack: Floats) -> None:
    """Leave the tree's values for `count` rows at the bottom of `stack`."""
    top = -BLOCK
    for node in range(int(tree[SIZE])):
        code = code_at(tree, node)
        top += BLOCK * (1 - arity(code))
        result = stack[top : top + count]
        if code == trees.VARIABLE:
            column = columns[rows * (1 + int(argument_at(tree, node))) :]
            for i in range(count):
                result[i] = column[i]
        elif code == trees.CONSTANT:
            constant = argument_at(tree, node)
            for i in range(count):
                result[i] = constant
        elif arity(code) == 2:
            _combine(code, result, stack[top + BLOCK :])
        else:
            _transform(code, result)


@kernel
def errors(forest: Floats, values: Floats, _g: Floats, data: Floats, stack: Floats) -> int:
    rows = int(data[0])
    for k in range(values.size):
        total = 0.0
        for first in range(0, rows, BLOCK):
            columns, count = data[1 + first :], min(BLOCK, rows - first)
            _run(forest[k], columns, rows, count, stack)
            total += _squared_distance(stack[:count], columns)
            if not total < math.inf:
                break
        values[k] = total / rows
    return 0
