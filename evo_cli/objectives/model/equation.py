"""A model's text: its two sides, the names in them, and their trees."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

from evo_cli.core import limits
from evo_cli.core.errors import SettingError
from evo_cli.objectives.formula import tree
from evo_cli.objectives.formula.parser import Parser
from evo_cli.objectives.formula.tokens import FormulaError, Token, tokens

ROUND_BRACKETS = str.maketrans("[]", "()")
ERROR_TERM = re.compile(r"\+\s*e\s*$")


def normal(name: str) -> str:
    """As in formulas, b₁ is b1."""
    return unicodedata.normalize("NFKC", name)


class Equation:
    """Each side keeps its place in the text, so that a fault can be pointed at."""

    def __init__(self, text: str) -> None:
        self.text = text
        if len(text) > limits.FORMULA_CHARACTERS:
            raise SettingError(
                "model", f"a model may have {limits.FORMULA_CHARACTERS:,} characters at most."
            )
        left, equals, right = text.translate(ROUND_BRACKETS).partition("=")
        if not equals or not left.strip():
            raise self.fault("a model is an equation, such as y = a*exp(-b*x).", 0)
        if "=" in right:
            raise self.fault("a model has only one '='.", len(left) + 1 + right.index("="))
        self.left, self.right = left, " " * (len(left) + 1) + right

    def fault(self, cause: str, at: int) -> SettingError:
        return SettingError("model", FormulaError(cause, at).shown_in(self.text))

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except FormulaError as error:
            raise self.fault(error.cause, error.at) from None

    def drop_error_term(self, columns: Collection[str]) -> bool:
        """Statisticians end a model with `+ e`, and do not mean Euler's number."""
        if not (term := ERROR_TERM.search(self.right)):
            return False
        if "d" in self.names(self.right) and "d" not in columns:
            raise self.fault(
                "the model also has a d, so this e could be a coefficient or the error term. List "
                "it in 'variables' to fit it, or else delete it.",
                term.start() + term[0].index("e"),
            )
        self.right = self.right[: term.start()]
        return True

    def names(self, side: str, known: Collection[str] = ()) -> dict[str, int]:
        """Where each name first stands. Functions and constants count only if they are `known`."""
        with self._reading():
            pairs = list(itertools.pairwise(tokens(side)))
        found: dict[str, int] = {}
        for token, following in pairs:
            if token.kind == "name" and _is_quantity(token, following, known):
                found.setdefault(normal(token.text), token.at)
        return found

    def parse(self, side: str, names: Sequence[str]) -> tree.Node:
        with self._reading():
            self._refuse_reductions(list(tokens(side)))
            parser = Parser(side, names)
            return parser.whole(parser.expression())

    def _refuse_reductions(self, found: list[Token]) -> None:
        """In a formula they range over the variables, which here would include the columns."""
        for place, (token, following) in enumerate(itertools.pairwise(found)):
            if token.text.lower() not in tree.OVER_VECTOR or following.text != "(":
                continue
            if token.text.lower() not in ("min", "max") or not _has_comma(found[place + 1 :]):
                cause = (
                    f"a model sees one row at a time, so {token.text}(...) cannot span a column."
                )
                raise FormulaError(cause, token.at)


def _is_quantity(token: Token, following: Token, known: Collection[str]) -> bool:
    name = normal(token.text)
    if following.text == "(":
        return name in known and name.lower() not in tree.FUNCTIONS
    if name == "e":  # among a, b, c and d it is a fifth coefficient
        return name in known or following.text != "^"
    return name in known or name not in tree.CONSTANTS


def _has_comma(bracket: list[Token]) -> bool:
    depth = 0
    for token in bracket:
        depth += (token.text == "(") - (token.text == ")")
        if depth == 0 or (depth == 1 and token.text == ","):
            break
    return depth > 0


def linear_variables(node: tree.Node, candidates: Sequence[int]) -> tuple[int, ...]:
    """Variables in which the formula is jointly linear. Of a product a*b, that is a alone."""
    chosen: tuple[int, ...] = ()
    for index in candidates:
        if _degree(node, {*chosen, index}) == 1:
            chosen += (index,)
    return chosen


def _degree(node: tree.Node, indices: set[int]) -> int:
    """0 if the node is free of these variables, 1 if it is linear in them, and otherwise more."""
    match node:
        case tree.Variable(index):
            return int(index in indices)
        case tree.Call(function, arguments):
            inner = max(_degree(argument, indices) for argument in arguments)
            return inner if function == "negate" else 2 * inner
        case tree.Chain(first, rest):
            degree = _degree(first, indices)
            for operation, operand in rest:
                other = _degree(operand, indices)
                if operation in ("*", "/"):
                    degree += other if operation == "*" else 2 * other
                else:
                    degree = max(degree, other) * (1 if operation in ("+", "-") else 2)
            return degree
    return 0
