"""Expression trees to and from the syntax of `formula`."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from evo_cli.core.kernels import Floats, np
from evo_cli.objectives.formula import tree as syntax
from evo_cli.objectives.formula.parser import parse_formula
from evo_cli.operators import trees
from evo_cli.operators.trees import NODES, SIZE, argument_at, arity, code_at

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a piece of text binds
BINDING = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER}
MOST_EXPANDED_TERMS = 30

# A sum of terms: for each product of powers of atoms, its coefficient. An atom is its text.
Product: TypeAlias = frozenset[tuple[str, float]]
Terms: TypeAlias = dict[Product, float]
ONE: Product = frozenset()


def from_text(text: str, names: Sequence[str]) -> Floats:
    nodes = list(_postfix(parse_formula(text, names)))
    return np.array([len(nodes), *(number for node in nodes for number in node)], np.float64)


def _postfix(node: syntax.Node) -> Iterator[tuple[int, float]]:
    match node:
        case syntax.Number(value):
            yield trees.CONSTANT, value
        case syntax.Variable(index):
            yield trees.VARIABLE, index
        case syntax.Call("negate", (operand,)):
            yield from _postfix(syntax.Chain(syntax.Number(0.0), (("-", operand),)))
        case syntax.Call(function, operands):
            for operand in operands:
                yield from _postfix(operand)
            yield NODES.index("^" if function == "pow" else function), 0.0
        case syntax.Chain(first, rest):
            yield from _postfix(first)
            for sign, operand in rest:
                yield from _postfix(operand)
                yield NODES.index(sign), 0.0


def _numeral(value: float, digits: int = 17) -> str:
    mantissa, _, power = repr(float(f"{value:.{digits}g}")).removesuffix(".0").partition("e")
    return f"{mantissa}e{int(power)}" if power else mantissa


def literal_text(tree: Floats, names: Sequence[str]) -> str:
    """Every operation, in the tree's own order."""
    stack: list[tuple[str, int]] = []

    def operand(least: int) -> str:
        text, binding = stack.pop()
        return text if binding >= least else f"({text})"

    for node in range(int(tree[SIZE])):
        code, argument = code_at(tree, node), argument_at(tree, node)
        if code == trees.VARIABLE:
            stack.append((names[int(argument)], ATOM))
        elif code == trees.CONSTANT:
            stack.append((_numeral(argument), SUM if argument < 0 else ATOM))
        elif arity(code) == 1:
            stack.append((f"{NODES[code]}({operand(SUM)})", ATOM))
        else:
            binding = BINDING[sign := NODES[code]]
            right, left = operand(binding + 1), operand(binding + (binding == POWER))
            stack.append(
                (f"{left} {sign} {right}" if binding == SUM else left + sign + right, binding)
            )
    return stack[0][0]


def tidy_texts(tree: Floats, names: Sequence[str]) -> list[str]:
    """Simplified forms, shortest first. Algebra ignores rounding, so check one before use."""
    texts = []
    for expand in (False, True):
        for digits in (7, 12, 17):
            with contextlib.suppress(ArithmeticError, ValueError):
                texts.append(_Simplifier(expand, digits).simplified(tree, names))
    return sorted(dict.fromkeys(texts), key=len)


class _Simplifier:
    """Collects like terms, cancels factors and folds constants."""

    def __init__(self, expand: bool, digits: int) -> None:
        self.expand, self.digits = expand, digits
        self.sums: dict[str, Terms] = {}  # the atoms that are sums in brackets

    def simplified(self, tree: Floats, names: Sequence[str]) -> str:
        stack: list[Terms] = []
        for node in range(int(tree[SIZE])):
            code, argument = code_at(tree, node), argument_at(tree, node)
            if code == trees.VARIABLE:
                stack.append(_atom(names[int(argument)]))
            elif code == trees.CONSTANT:
                stack.append(_constant(argument))
            elif arity(code) == 1:
                stack.append(self.call(NODES[code], stack.pop()))
            else:
                right = stack.pop()
                stack.append(self.combine(NODES[code], stack.pop(), right))
        return self.text(stack[0])

    def combine(self, sign: str, a: Terms, b: Terms) -> Terms:
        if sign in "+-":
            return _added(a, b, -1.0 if sign == "-" else 1.0)
        if sign == "*":
            return self.times(a, b)
        if sign == "/":
            return self.times(a, self.power(b, -1.0))
        if set(b) <= {ONE}:
            return self.power(a, b.get(ONE, 0.0))
        return _atom(f"{self.bracketed(a)}^{self.bracketed(b)}")

    def call(self, function: str, a: Terms) -> Terms:
        if function == "sqrt":
            return self.power(a, 0.5)
        if set(a) <= {ONE}:
            return _constant(getattr(math, function.replace("abs", "fabs"))(a.get(ONE, 0.0)))
        return _atom(f"{function}({self.text(a)})")

    def as_one_term(self, a: Terms) -> tuple[Product, float]:
        if len(a) < 2:
            return next(iter(a.items()), (ONE, 0.0))
        self.sums[atom := self.bracketed(a)] = a
        return frozenset({(atom, 1.0)}), 1.0

    def term(self, powers: dict[str, float], coefficient: float) -> Terms:
        kept = [(atom, power) for atom, power in powers.items() if power]
        if len(kept) == 1 and kept[0][1] == 1 and kept[0][0] in self.sums:
            return _added({}, self.sums[kept[0][0]], coefficient)
        return _added({}, {frozenset(kept): coefficient}, 1.0)

    def times(self, a: Terms, b: Terms) -> Terms:
        expand = self.expand and len(a) * len(b) <= MOST_EXPANDED_TERMS
        total: Terms = {}
        for left, p in a.items() if expand else [self.as_one_term(a)]:
            for right, q in b.items() if expand else [self.as_one_term(b)]:
                powers = dict(left)
                powers.update((atom, powers.get(atom, 0.0) + power) for atom, power in right)
                total = _added(total, self.term(powers, p * q), 1.0)
        return total

    def power(self, a: Terms, exponent: float) -> Terms:
        product, coefficient = self.as_one_term(a)
        # A root of x² or of x·y is not taken apart: the factors may be negative.
        simple = len(product) == 1 and coefficient > 0 and min(product)[1] % 2 != 0
        if not (exponent.is_integer() or simple or not product):
            product, coefficient = frozenset({(self.bracketed(a), 1.0)}), 1.0
        powers = {atom: power * exponent for atom, power in product}
        return self.term(powers, math.pow(coefficient, exponent))

    def bracketed(self, a: Terms) -> str:
        text = self.text(a)
        return text if text.replace(".", "").isalnum() or text.isidentifier() else f"({text})"

    def factor(self, atom: str, power: float) -> str:
        if power == 1:
            return atom
        if _is_power(atom):
            atom = f"({atom})"
        if power == 0.5:
            return f"sqrt{atom}" if atom.startswith("(") else f"sqrt({atom})"
        return f"{atom}^{_numeral(power, self.digits)}"

    def product_text(self, product: Product, size: float) -> str:
        if not math.isfinite(size):
            raise OverflowError(size)
        factors = sorted(product, key=lambda f: ("(" in f[0], f[1] == 0.5, f[0]))
        above = [self.factor(atom, power) for atom, power in factors if power > 0]
        below = [self.factor(atom, -power) for atom, power in factors if power < 0]
        numeral, inverse = _numeral(size, self.digits), _numeral(1 / size, self.digits)
        if above and len(inverse) + 2 < len(numeral) and inverse.isdigit():
            below.insert(0, inverse)
        elif numeral != "1" or not above:
            above.insert(0, numeral)
        divisor = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        return "*".join(above) + (f"/{divisor}" if below else "")

    def text(self, a: Terms) -> str:
        """Positive terms first; among those, higher powers first."""
        terms = sorted(
            (c < 0, -sum(power for _, power in product), self.product_text(product, abs(c)))
            for product, c in a.items()
        )
        text = "".join(f" {'-' if negative else '+'} {term}" for negative, _, term in terms)
        return "-" + text[3:] if text.startswith(" -") else text[3:] or "0"


def _atom(text: str) -> Terms:
    return {frozenset({(text, 1.0)}): 1.0}


def _constant(value: float) -> Terms:
    return {ONE: value} if value else {}


def _added(a: Terms, b: Terms, weight: float) -> Terms:
    total = dict(a)
    for product, coefficient in b.items():
        total[product] = total.get(product, 0.0) + weight * coefficient
        if abs(total[product]) <= 1e-15 * abs(weight * coefficient) < math.inf:
            del total[product]
    return total


def _is_power(atom: str) -> bool:
    """Whether it has a ^ outside all brackets."""
    depth = 0
    for character in atom:
        depth += (character == "(") - (character == ")")
        if character == "^" and depth == 0:
            return True
    return False
