"""The arithmetic of a pulse program, such as vd/2-p2-4u. It is walked, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

_TIME = re.compile(r"(?<![\w.])(\d*\.?\d+(?:e-?\d+)?|\d+\.)([mun]s?|s)\b")
_SCALES = {"s": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_LONGEST = 2000
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "larger": max, "abs": abs, "sqrt": math.sqrt, "pow": math.pow, "trunc": math.trunc,
}  # fmt: skip


def names_in(formula: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[a-z]\w*", formula))


def evaluate(formula: str, values: Mapping[str, float]) -> float:
    """In seconds where it is a time; NaN if it cannot be worked out."""
    try:
        return _value(_parsed(formula), values) if len(formula) < _LONGEST else math.nan
    except (
        ArithmeticError,
        KeyError,
        MemoryError,
        RecursionError,
        SyntaxError,
        TypeError,
        ValueError,
    ):
        return math.nan


@lru_cache(maxsize=1024)
def _parsed(formula: str) -> ast.expr:
    formula = re.sub(r"\[[^]]*]|\^", "", formula)  # a list stands for its present entry
    formula = _TIME.sub(lambda time: repr(float(time[1]) * _SCALES[time[2][0]]), formula)
    if re.search(r"[^\w\s.,+*/()-]|(?<![\w.])[\d.]+(?!e-?\d)[a-z]", formula):
        raise ValueError(formula)
    return ast.parse(formula.strip(), mode="eval").body


def _value(node: ast.expr, values: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name(name):
            return math.pi if name == "pi" else values[name]
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand, values))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, values), _value(right, values))
        case ast.Call(ast.Name(name), arguments):
            return float(_FUNCTIONS[name](*(_value(part, values) for part in arguments)))
    raise ValueError(node)
