"""The formula of a derived stream: arithmetic and a few functions, and nothing that can run code."""

import ast
import difflib
import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

MAX_LENGTH = 1000
MAX_OPERANDS = 32
_MAX_DEPTH = 64

_Step: TypeAlias = Callable[[Sequence[float]], float]

_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_OF_ONE: dict[str, Callable[..., float]] = {
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "log": math.log,
    "log10": math.log10,
    "sin": math.sin,
    "cos": math.cos,
}
_OF_SEVERAL: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "mean": lambda *values: sum(values) / len(values),
}
FUNCTIONS = _OF_ONE | _OF_SEVERAL

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<quoted>"[^"]+"|'[^']+'|`[^`]+`|\[[^\]]+\]|\{[^}]+\})
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
      | (?P<function>[\w.]+(?=\s*\())
      | (?P<name>\w[\w.]*)
      | (?P<sign>\*\*|[-+*/^(),])
      | (?P<other>\S)
    )""",
    re.VERBOSE,
)
_QUOTING = 'put a name that has spaces or signs in quotes, as in "site/outdoor temp"'


class FormulaError(ValueError):
    """Says what is wrong with a formula's text."""


class Formula:
    """`names` are its operands, each once and in the order written."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise FormulaError(f"it is longer than {MAX_LENGTH} characters")
        self._positions: dict[str, int] = {}
        source = " ".join(self._python(token) for token in _TOKEN.finditer(text))
        self.names = tuple(self._positions)
        if not 1 <= len(self.names) <= MAX_OPERANDS:
            raise FormulaError(f"it must name from 1 to {MAX_OPERANDS} streams, as in discharge - suction")
        try:
            self._evaluate = _step(ast.parse(source, mode="eval").body, 0)
        except (SyntaxError, RecursionError, MemoryError):
            raise FormulaError(f"a sign, a bracket or a name is missing; {_QUOTING}") from None

    def evaluate(self, values: Sequence[float]) -> float:
        """Takes a value for each of `names`. NaN if there is no finite result, as for a division by zero."""
        try:
            result = self._evaluate(values)
        except (ArithmeticError, ValueError):
            return math.nan
        return result if math.isfinite(result) and all(map(math.isfinite, values)) else math.nan

    def _python(self, token: re.Match[str]) -> str:
        """Python's parser supplies the precedence. It sees no name that a user wrote."""
        kind, text = token.lastgroup, token[0].strip()
        if kind in ("quoted", "name"):
            name = text[1:-1] if kind == "quoted" else text
            return f"_{self._positions.setdefault(name, len(self._positions))}"
        if kind == "number":
            if not math.isfinite(number := float(text)):
                raise FormulaError(f"{text} is too large")
            return repr(number)
        if kind == "function":
            if text.lower() not in FUNCTIONS:
                close = difflib.get_close_matches(text.lower(), FUNCTIONS, n=1)
                advice = f"did you mean {close[0]}?" if close else f"there are {', '.join(FUNCTIONS)}"
                raise FormulaError(f"{text} is not a function; {advice}")
            return text.lower()
        if kind == "other":
            raise FormulaError(f"{text!r} is not one of + - * / ^ ( ); {_QUOTING}")
        return "**" if text == "^" else text


def _step(node: ast.expr, depth: int) -> _Step:
    if depth > _MAX_DEPTH:
        raise FormulaError(f"it has more than {_MAX_DEPTH} steps within one another")
    match node:
        case ast.Constant(float(number)):
            return lambda _: number
        case ast.Name(name):
            position = int(name[1:])
            return lambda values: float(values[position])
        case ast.BinOp(left, sign, right):
            function, arguments = _OPERATORS[type(sign)], [left, right]
        case ast.UnaryOp(sign, operand):
            function, arguments = _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
            if not arguments or (len(arguments) == 1) != (name in _OF_ONE):
                raise FormulaError(f"{name} takes {'one value' if name in _OF_ONE else 'two values or more'}")
            function = FUNCTIONS[name]
        case ast.Tuple():
            raise FormulaError("a comma only parts a function's values; write decimals with a point")
        case _:
            raise SyntaxError
    steps = [_step(each, depth + 1) for each in arguments]
    return lambda values: function(*[step(values) for step in steps])
