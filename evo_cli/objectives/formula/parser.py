"""From a formula's text to its tree, by recursive descent.

expression = term {("+" | "-") term}
term       = signed {("*" | "/") signed}
signed     = {"+" | "-"} ("√" signed | atom [raised digits] ["^" signed])
atom       = number | variable | function "(" arguments ")" | "(" expression ")"
           | "(" variable "==" choice ")"
variable   = name | name "[" subscript "]"
"""

import contextlib
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from evo_cli.core import limits
from evo_cli.core.errors import SettingError, excerpt, suggest
from evo_cli.core.space import Array, Space
from evo_cli.objectives.formula import choices, tree
from evo_cli.objectives.formula.tokens import FormulaError, Token, tokens
from evo_cli.objectives.formula.tree import Call, Chain, Node, Number

COMPARISONS = ("<=", ">=", "==")
OPERATIONS = {"sum": "+", "mean": "+", "prod": "*", "min": "min", "max": "max"}
NUMBERED = re.compile("x([1-9][0-9]{0,8})")


class Comparison(NamedTuple):
    left: Node
    sign: str
    right: Node


class _Range(NamedTuple):
    """What stands in an open reduction."""

    offsets: set[int]
    arrays: list[Array]


def parse_formula(text: str, variables: Space | Sequence[str]) -> Node:
    with _reading("formula", text):
        parser = Parser(text, variables)
        return parser.whole(parser.expression())


def parse_constraint(text: str, space: Space) -> list[Comparison]:
    """The links of a chain such as 1 <= x <= 2."""
    with _reading("constraints", text):
        return Parser(text, space).constraint()


def implied_dimension(formula: str, constraints: Sequence[str]) -> int | None:
    """The highest variable that the texts name, or None if they range over the whole vector."""
    highest, ranges = 1, False
    for number, text in enumerate([formula, *constraints]):
        with _reading("constraints" if number else "formula", text):
            parser = Parser(text, None)
            if number:
                parser.constraint()
            else:
                parser.whole(parser.expression())
        highest, ranges = max(highest, parser.highest), ranges or parser.ranges
    return None if ranges else highest


@contextlib.contextmanager
def _reading(key: str, text: str) -> Iterator[None]:
    if len(text) > limits.FORMULA_CHARACTERS:
        message = f"a formula may have {limits.FORMULA_CHARACTERS:,} characters, not {len(text):,}."
        raise SettingError(key, message)
    try:
        yield
    except FormulaError as error:
        raise SettingError(key, error.shown_in(text)) from None


def _normal(name: str) -> str:
    """x₁ is x1, and the two spellings of µ are one."""
    return unicodedata.normalize("NFKC", name)


class Parser:
    def __init__(self, text: str, variables: Space | Sequence[str] | None) -> None:
        """Without `variables` they are x, or x1, x2 and so on, however many."""
        self._space = variables if isinstance(variables, Space) else Space()
        names = variables.names if isinstance(variables, Space) else variables
        self.highest = 0  # the highest variable number met
        self.ranges = False  # whether anything ranges over the vector
        self._tokens = list(tokens(text))
        self._place = self._depth = 0
        self._open_ended = names is None
        self._size = limits.DIMENSION if names is None else len(names)
        self._names = {name: index for index, name in enumerate(names or ())}
        self._lookalikes = {_normal(name): index for name, index in self._names.items()}
        self._x_is_vector = "x" not in self._names or self._size == 1
        self._vector = Array("x", 0, self._size)
        self._arrays = {"x": self._vector} if self._x_is_vector else {}
        self._arrays |= {_normal(array.name): array for array in self._space.arrays}
        self._open: list[_Range] = []

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _take(self, *signs: str) -> str:
        """Pass the next token if it is one of `signs`, and return it."""
        if self._next.kind != "sign" or self._next.text not in signs:
            return ""
        self._place += 1
        return self._tokens[self._place - 1].text

    def whole(self, node: Node) -> Node:
        if self._next.kind != "end":
            raise self._unexpected()
        return node

    def _unexpected(self) -> FormulaError:
        """The fault in a token that follows a complete operand."""
        token, before = self._next, self._tokens[self._place - 1]
        if token.kind in ("number", "name") or token.text in ("(", "√"):
            product = excerpt(f"{before.text}*{token.text}")
            cause = f"an operator is missing. For a product, write {product}."
        elif token.text in COMPARISONS:
            cause = (
                "a comparison cannot be part of a formula. Write each one as an entry of its own "
                "under 'constraints'."
            )
        else:
            cause = {
                ",": "a comma only separates a function's arguments. Write decimals as 0.5.",
                ")": "this bracket was never opened.",
                "[": "only the vector x, or a variable with a 'size', takes a subscript.",
            }.get(token.text, f"{excerpt(token.text)} is out of place.")
        return FormulaError(cause, token.at)

    def _close(self, opening: Token) -> None:
        if not self._take(")"):
            if self._next.kind == "end":
                raise FormulaError("this bracket is never closed.", opening.at)
            raise self._unexpected()

    def constraint(self) -> list[Comparison]:
        left, links = self.expression(), list[Comparison]()
        while sign := self._take(*COMPARISONS):
            links.append(Comparison(left, sign, self.expression()))
            left = links[-1].right
        if not links and self._next.kind == "end":
            raise FormulaError(
                "a constraint needs <=, >= or ==, as in x1 + x2 <= 1.", self._next.at
            )
        self.whole(left)
        return links

    def expression(self) -> Node:
        return self._chain(self._term, "+", "-")

    def _term(self) -> Node:
        return self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], Node], *signs: str) -> Node:
        first, rest = operand(), []
        while sign := self._take(*signs):
            rest.append((sign, operand()))
        return Chain(first, tuple(rest)) if rest else first

    def _signed(self) -> Node:
        if self._depth > limits.NESTING:
            raise FormulaError(
                f"the formula is nested more than {limits.NESTING} deep.", self._next.at
            )
        self._depth += 1
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        node = Call("sqrt", (self._signed(),)) if self._take("√") else self._power()
        self._depth -= 1
        if negative and isinstance(node, Number):
            return Number(-node.value)
        return Call("negate", (node,)) if negative else node

    def _power(self) -> Node:
        node = self._atom()
        if self._next.kind == "raised":
            node = Call("pow", (node, self._number()))
        return Call("pow", (node, self._signed())) if self._take("^") else node

    def _number(self) -> Number:
        token = self._next
        self._place += 1
        if math.isinf(float(token.text)):
            raise FormulaError("this number is too large: the most is about 1.8e308.", token.at)
        return Number(float(token.text))

    def _atom(self) -> Node:
        token = self._next
        if token.kind == "number":
            return self._number()
        if self._take("("):
            inner = self.expression()
            self._close(token)
            return inner
        if token.kind != "name":
            found = "the end" if token.kind == "end" else excerpt(token.text)
            raise FormulaError(f"expected a number, a name or '(', but found {found}.", token.at)
        self._place += 1
        if self._next.text == "[" and (array := self._arrays.get(_normal(token.text))):
            return self._subscript(array, token)
        if self._next.text == "(" and token.text.lower() in tree.FUNCTIONS:
            return self._call(token)
        return self._named(token)

    def _named(self, token: Token) -> Node:
        name = _normal(token.text)
        if name in self._arrays and self._open:
            return self._element(self._arrays[name], 0, token)
        index = self._names.get(token.text, self._lookalikes.get(name))
        if index is not None:
            return self._true_value(tree.Variable(index), index, token)
        if name in self._arrays and self._arrays[name] is not self._vector:
            cause = f"{name} is an array. Name one element, as in {name}[1], or use sum(...)."
            raise FormulaError(cause, token.at)
        if name in tree.CONSTANTS:
            return Number(tree.CONSTANTS[name])
        if name == "i" and self._open:
            self._open[-1].offsets.add(0)
            return tree.Position()
        if name == "n" and self._has_reduction():
            if any(array.size != self._size for array in self._space.arrays):
                cause = (
                    "n could be an array's size or the number of all variables. Write the number "
                    "itself."
                )
                raise FormulaError(cause, token.at)
            return Number(float(self._size))
        if name == "x" and self._open_ended:
            return self._numbered(self._vector, 1, token, token)
        numbered = NUMBERED.fullmatch(name)
        if numbered and (self._open_ended or ("x" in self._names and self._size == 1)):
            return self._numbered(self._vector, int(numbered[1]), token, token)
        raise FormulaError(self._unknown(token.text), token.at)

    def _has_reduction(self) -> bool:
        """Elsewhere `n` is more likely a variable that the user forgot to declare."""
        pairs = itertools.pairwise(token.text.lower() for token in self._tokens)
        self.ranges = self.ranges or any(
            a in ("sum", "prod", "mean") and b == "(" for a, b in pairs
        )
        return self.ranges

    def _unknown(self, name: str) -> str:
        if name.lower() in tree.FUNCTIONS:
            return f"'{name}' is a function: write {name}(...)."
        if self._next.text == "(":
            return f"unknown function {excerpt(name)}. {suggest(name, tree.FUNCTIONS)}"
        if name == "x":
            return f"x is a vector of {self._size} here. Name one variable, or use sum(...)."
        if self._open_ended:
            return (
                f"unknown name {excerpt(name)}. Variables are x, or x1, x2 and so on; "
                "others must be listed under 'variables'."
            )
        known = [*itertools.islice(self._space.variable_names or self._names, 1000), "pi", "e"]
        other_case = [other for other in known if other.lower() == name.lower()]
        advice = suggest(other_case[0] if other_case else name, known)
        return f"unknown name {excerpt(name)}. {advice}"

    def _true_value(self, place: tree.Variable | tree.Element, column: int, name: Token) -> Node:
        """A row holds only a choice's place in the list."""
        if not (self._space.has_choices and (axis := self._space.axes[column]).choices):
            return place
        before = self._tokens[self._tokens.index(name) - 1]
        if before.text != "(" or not self._take("=="):
            return tree.Lookup(place, choices.numbers(axis, name))
        first = self._place
        while self._next.text != ")" and self._next.kind != "end":
            self._place += 1
        return tree.Lookup(place, choices.indicator(axis, name, self._tokens[first : self._place]))

    def _numbered(self, array: Array, number: int, name: Token, at: Token) -> Node:
        if not 1 <= number <= array.size:
            what = "variables" if array is self._vector else f"the elements of {array.name}"
            raise FormulaError(f"{what} are numbered from 1 to {array.size:,}.", at.at)
        self.highest, column = max(self.highest, number), array.first + number - 1
        return self._true_value(tree.Variable(column), column, name)

    def _element(self, array: Array, offset: int, name: Token) -> Node:
        offsets, arrays = self._open[-1]
        if arrays and arrays[0].size != array.size:
            cause = (
                f"{arrays[0].name} has {arrays[0].size} elements, but {array.name} has "
                f"{array.size}."
            )
            raise FormulaError(f"{cause} Give each a sum(...) of its own.", name.at)
        if (
            self._space.has_choices
            and len({a.choices for a in self._space.axes[array.columns]}) > 1
        ):
            cause = "x stands for all variables here, and a choice is among them. Name the others."
            raise FormulaError(cause, name.at)
        offsets.add(offset)
        arrays.append(array)
        return self._true_value(tree.Element(array.first + offset), array.first, name)

    def _subscript(self, array: Array, name: Token) -> Node:
        self._take("[")
        first = self._next
        inside = "".join(token.text + " " for token in self._tokens[self._place : self._place + 4])
        match = re.match(r"(?:([0-9]{1,9})|i(?: ([-+] [0-9]{1,9}))?) \]", inside)
        if not match or not (match[1] or self._open):
            cause = (
                "a subscript is a whole number. Within sum(...) it may also be i, i+1, i-1 and so "
                "on."
            )
            raise FormulaError(cause, first.at)
        self._place += len(match[0].split())
        if match[1]:
            return self._numbered(array, int(match[1]), name, first)
        return self._element(array, int((match[2] or "0").replace(" ", "")), name)

    def _call(self, token: Token) -> Node:
        name = tree.SYNONYMS.get(token.text.lower(), token.text.lower())
        ranging = name in tree.OVER_VECTOR and not (name in ("min", "max") and self._has_comma())
        if ranging:
            self._open.append(_Range(set(), []))
        opening = self._next
        self._take("(")
        arguments = [self.expression()]
        while self._take(","):
            arguments.append(self.expression())
        self._close(opening)
        if name in ("min", "max") and not ranging:
            return _folded(name, arguments)
        if len(arguments) != (2 if name in tree.OF_TWO else 1):
            wanted = "two arguments" if name in tree.OF_TWO else "one argument"
            raise FormulaError(f"{token.text} takes {wanted}, not {len(arguments)}.", token.at)
        return self._reduction(token, arguments[0]) if ranging else Call(name, tuple(arguments))

    def _has_comma(self) -> bool:
        """Whether the bracket that comes next holds several arguments."""
        depth = 0
        for token in itertools.islice(self._tokens, self._place, None):
            depth += (token.text == "(") - (token.text == ")")
            if depth == 0 or (depth == 1 and token.text == ","):
                break
        return depth == 1 and token.text == ","

    def _reduction(self, token: Token, body: Node) -> Node:
        """It covers each i for which all of the body's subscripts exist."""
        name, (offsets, arrays) = token.text.lower(), self._open.pop()
        if not offsets:
            cause = f"{name}(...) ranges over the vector x, which does not appear in it."
            if self._space.arrays:
                cause = f"{name}(...) ranges over an array, but none appears in it."
            elif not self._x_is_vector:
                cause = f"{name}(...) ranges over the vector x. Give the variable x another name."
            raise FormulaError(cause, token.at)
        size = (arrays or [self._vector])[0].size
        start, stop = max(0, -min(offsets)), size - max(0, max(offsets))
        if start >= stop:
            raise FormulaError(f"these subscripts need more than {size} variables.", token.at)
        self.ranges = True
        total = tree.Reduction(OPERATIONS[name], body, start, stop)
        return Chain(total, (("/", Number(float(stop - start))),)) if name == "mean" else total


def _folded(operation: str, operands: Sequence[Node]) -> Node:
    return Chain(operands[0], tuple((operation, operand) for operand in operands[1:]))
