"""Rules between parameters, such as `width % heads == 0`. A rule is parsed into closures, and never run as code."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Final, NoReturn

from pydantic import BeforeValidator, Field

from descant.wire.base import BadField, Params, shown, suggest
from descant.wire.space import CategoricalSpec, OrdinalSpec, ParameterSpec

MOST_RULES: Final = 32
LONGEST_RULE: Final = 500

RuleTexts = Annotated[
    list[Annotated[str, Field(strict=True, min_length=1, max_length=LONGEST_RULE)]],
    Field(max_length=MOST_RULES, fail_fast=True),
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]

_Term = Callable[[Params], Any]
_Breach = Callable[[Params], float]

_DEEPEST: Final = 130
_LARGEST_EXACT: Final = 2**256  # whole numbers go on as reals beyond it, so that no operation is slow
_LEAST_BREACH: Final = 1e-300
_UNDEFINED: Final = 1e300  # the breach of a comparison that has no answer, as after a division by zero
_TOKEN: Final = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<word>`[^`]+`|"[^"]*"|'[^']*'|[^\W\d]\w*)"""
    r"|(?P<sign>[=!<>]=|[-+*/%<>(),\[\]])|(?P<blank>[ \t\r\n])|(?P<other>.)",
    re.DOTALL,
)
_KEYWORDS: Final = ("and", "or", "not", "in")
_CONSTANTS: Final = {"True": True, "False": False, "None": None, "true": True, "false": False, "null": None}
_CURES: Final = {
    ".": "a rule has no attributes; put a name with a dot in backticks",
    "=": "write == to compare",
    "&": "write and",
    "|": "write or",
    "!": "write not",
    "^": "write ** for a power",
    **dict.fromkeys("`'\"", "close the quote"),
}
_GRAMMAR: Final = "use only names, numbers, quoted text, + - * / // % **, comparisons, in, and, or, not"


def _power(base: float, exponent: float) -> float:
    try:
        power = math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf
    is_whole = isinstance(base, int) and isinstance(exponent, int) and 0 <= exponent <= 256
    return base**exponent if is_whole and abs(power) < _LARGEST_EXACT else power


_ARITHMETIC: Final[Mapping[type, Callable[[Any, Any], Any]]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}
# Each comparison, and its opposite.
_COMPARISONS: Final[Mapping[type, tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]]] = {
    ast.Eq: (operator.eq, operator.ne),
    ast.NotEq: (operator.ne, operator.eq),
    ast.Lt: (operator.lt, operator.ge),
    ast.LtE: (operator.le, operator.gt),
    ast.Gt: (operator.gt, operator.le),
    ast.GtE: (operator.ge, operator.lt),
    ast.In: (lambda one, many: one in many, lambda one, many: one not in many),
    ast.NotIn: (lambda one, many: one not in many, lambda one, many: one in many),
}


class Rule:
    """Raises a `ValueError` that gives the position of the fault, counted from 1."""

    def __init__(self, text: str, space: Mapping[str, ParameterSpec]) -> None:
        self.text, self._space = text, space
        self.names: set[str] = set()
        self.size = 0  # about how many operations one check takes
        self._indent = len(text) - len(text.lstrip(" \t\r\n"))
        self._breach = self._condition(self._parsed(), negated=False)
        if not self.names:
            raise ValueError("names no parameter, so it is the same at every point; name one, or remove it")

    def breach(self, params: Params) -> float:
        """0 if the point keeps the rule, or lacks one of its parameters. Otherwise it grows with the miss."""
        return self._breach(params) if params.keys() >= self.names else 0.0

    def _parsed(self) -> ast.expr:
        """Python's parser sees each name and text as underscores, so any name will do and positions stay true."""
        masked: list[str] = []
        for token in _TOKEN.finditer(self.text):
            if token["other"]:
                self._refuse(token.start(), f"{shown(token[0])} is not allowed; {_CURES.get(token[0], _GRAMMAR)}")
            is_hidden = token["word"] and token[0] not in _KEYWORDS
            if token["word"] and masked and masked[-1][-1] not in " +-*/%<>=(),[]":
                self._refuse(token.start(), "an operator or a space is missing before this")
            masked.append(" " if token["blank"] else "_" * len(token[0]) if is_hidden else token[0])
        try:
            tree = ast.parse(source := "".join(masked)[self._indent :], mode="eval").body
        except (SyntaxError, RecursionError, MemoryError) as error:
            at = (getattr(error, "offset", None) or len(source) + 1) - 1
            self._refuse(self._indent + at, f"this cannot be read; {_GRAMMAR}")
        level: list[ast.AST] = [tree]
        for _ in range(_DEEPEST):
            level = [child for node in level for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
            self.size += len(level)
        if level:
            self._refuse(level[0], "this is nested too deeply; split the rule")
        return tree

    def _refuse(self, where: ast.AST | int, why: str) -> NoReturn:
        at = where if isinstance(where, int) else self._indent + getattr(where, "col_offset", 0)
        raise ValueError(f"at position {at + 1} of {shown(self.text, 120)}: {why}")

    def _source(self, node: ast.expr) -> str:
        return self.text[self._indent + node.col_offset : self._indent + (node.end_col_offset or 0)]

    def _condition(self, node: ast.expr, *, negated: bool) -> _Breach:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return self._condition(node.operand, negated=not negated)
        if isinstance(node, ast.BoolOp):
            parts = [self._condition(value, negated=negated) for value in node.values]
            return _joined(parts, needs_all=isinstance(node.op, ast.And) != negated)
        if isinstance(node, ast.Compare):
            pairs = zip([node.left, *node.comparators], node.ops, node.comparators, strict=False)
            return _joined([self._comparison(*pair, negated=negated) for pair in pairs], needs_all=not negated)
        term = self._term(node)
        if not any(isinstance(choice, bool) for choice in self._choices(node) or ()):
            self._refuse(node, "this is neither true nor false; compare it with something, as in a + b <= 1")
        return lambda params: float(bool(term(params)) == negated)

    def _comparison(self, left: ast.expr, sign: ast.cmpop, right: ast.expr, *, negated: bool) -> _Breach:
        one, holds = self._term(left), _COMPARISONS[type(sign)][negated]
        if isinstance(sign, (ast.In, ast.NotIn)):
            if not isinstance(right, (ast.List, ast.Tuple)):
                self._refuse(right, "this must be a list, as in size in [1, 2]")
            others, terms = right.elts, [self._term(each) for each in right.elts]
            other: _Term = lambda params: [term(params) for term in terms]  # noqa: E731
        else:
            others, other = [right], self._term(right)
        if isinstance(sign, (ast.Lt, ast.LtE, ast.Gt, ast.GtE)):
            self._check_numbers(left, right)
        for each in others:
            self._check_text(left, each)
            self._check_text(each, left)

        def breach(params: Params) -> float:
            try:
                here, there = one(params), other(params)
                if holds(here, there):
                    return 0.0
                gap = abs(here - there) if _is_number(here) and _is_number(there) else 1.0
            except (ArithmeticError, TypeError, ValueError):
                return _UNDEFINED
            return max(float(gap), _LEAST_BREACH) if gap < _UNDEFINED else _UNDEFINED

        return breach

    def _term(self, node: ast.expr) -> _Term:
        if (name := self._name(node)) is not None:
            self.names.add(name)
            return operator.itemgetter(name)
        if isinstance(node, ast.Name):
            return _constant(_CONSTANTS.get(source := self._source(node), source[1:-1]))
        if isinstance(node, (ast.BoolOp, ast.Compare)) or isinstance(getattr(node, "op", None), ast.Not):
            breach = self._condition(node, negated=False)
            return lambda params: not breach(params)
        if isinstance(node, ast.Constant):
            term = _constant(_bounded(node.value) if len(self._source(node)) < 300 else math.inf)
        elif isinstance(node, ast.UnaryOp):
            sign, operand = -1 if isinstance(node.op, ast.USub) else 1, self._term(node.operand)
            self._check_numbers(node.operand)
            term = _calculation(operator.mul, _constant(sign), operand)
        elif isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            if isinstance(node.op, ast.Pow) and any(isinstance(each, ast.Pow) for each in ast.walk(node.right)):
                self._refuse(node, "a power within an exponent grows too fast to compute; write the exponent out")
            term = _calculation(_ARITHMETIC[type(node.op)], self._term(node.left), self._term(node.right))
            self._check_numbers(node.left, node.right)
        else:
            self._refuse(node, f"{'a rule calls nothing' if isinstance(node, ast.Call) else 'not allowed'}; {_GRAMMAR}")
        return term if any(isinstance(each, ast.Name) for each in ast.walk(node)) else self._folded(node, term)

    def _folded(self, node: ast.expr, term: _Term) -> _Term:
        try:
            value = term({})
        except (ArithmeticError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            self._refuse(node, "this is too large, or has no value; write a finite number")
        return _constant(value)

    def _name(self, node: ast.expr) -> str | None:
        """The parameter that the node names, if it is a name and not a constant."""
        if not isinstance(node, ast.Name) or (source := self._source(node))[0] in "'\"":
            return None
        name = source[1:-1] if source[0] == "`" else source
        if name not in self._space and source not in _CONSTANTS:
            self._refuse(node, f"{shown(name)} is not a parameter; {suggest(name, self._space)}")
        return name if name in self._space else None

    def _choices(self, node: ast.expr) -> Sequence[Any] | None:
        spec = self._space.get(self._name(node) or "")
        return spec.choices if isinstance(spec, (CategoricalSpec, OrdinalSpec)) else None

    def _check_numbers(self, *nodes: ast.expr) -> None:
        for node in (node for node in nodes if isinstance(node, ast.Name)):
            if not any(map(_is_number, self._choices(node) or [0 if self._name(node) else self._term(node)({})])):
                self._refuse(node, "this is not a number; compare it with ==, != or in")

    def _check_text(self, node: ast.expr, other: ast.expr) -> None:
        """A misspelt choice would make a rule that silently always holds, or never."""
        is_text = isinstance(other, ast.Name) and self._source(other)[0] in "'\""
        if is_text and (name := self._name(node)) and (why := self._space[name].misfit(self._source(other)[1:-1])):
            self._refuse(other, f"for {name}, {why}")


def parse_rules(texts: Sequence[str] | None, space: Mapping[str, ParameterSpec]) -> list[Rule]:
    """Raises a `BadField` for a study's `require`."""
    if texts and not space:
        raise BadField(["require"], "needs space, as rules are over declared parameters; declare it, or leave them out")
    rules = []
    for at, text in enumerate(texts or ()):
        try:
            rules.append(Rule(text, space))
        except ValueError as error:
            raise BadField(["require", at], str(error)) from None
    return rules


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float))


def _bounded(number: Any) -> Any:
    return float(number) if abs(number) > _LARGEST_EXACT else number


def _constant(value: Any) -> _Term:
    return lambda _: value


def _calculation(operation: Callable[[Any, Any], Any], left: _Term, right: _Term) -> _Term:
    def term(params: Params) -> Any:
        one, other = left(params), right(params)
        if not (_is_number(one) and _is_number(other)):  # text or a list would be repeated, or formatted
            raise TypeError("not a number")
        return _bounded(operation(one, other))

    return term


def _joined(parts: Sequence[_Breach], *, needs_all: bool) -> _Breach:
    if len(parts) == 1:
        return parts[0]
    join: Callable[[list[float]], float] = sum if needs_all else min
    return lambda params: join([part(params) for part in parts])
