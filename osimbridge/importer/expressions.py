"""The arithmetic expressions of ExpressionBasedFunction, read into formulas. Nothing in them is executed."""

import ast
from collections.abc import Callable
from math import pi

from osimbridge.description.functions import (
    COSINE,
    SINE,
    Constant,
    Elementary,
    Formula,
    Linear,
    PiecewiseConstant,
    PiecewiseLinear,
    of,
    plus,
    power,
    times,
)
from osimbridge.importer.context import NotImplementedHere

MAX_LENGTH = 20_000
MAX_DEPTH = 40


def _exp(x: Formula) -> Formula:
    return of(Elementary("exp"), x)


def _abs(x: Formula) -> Formula:
    return of(PiecewiseLinear((-1.0, 0.0, 1.0), (1.0, 0.0, 1.0)), x)


_CALLS: dict[str, Callable[[Formula], Formula]] = {
    "sin": lambda x: of(SINE, x),
    "cos": lambda x: of(COSINE, x),
    "tan": lambda x: times(1.0, of(SINE, x), power(of(COSINE, x), -1.0)),
    "cot": lambda x: times(1.0, of(COSINE, x), power(of(SINE, x), -1.0)),
    "sec": lambda x: power(of(COSINE, x), -1.0),
    "csc": lambda x: power(of(SINE, x), -1.0),
    "asin": lambda x: of(Elementary("asin"), x),
    "acos": lambda x: of(Linear((-1.0, pi / 2)), of(Elementary("asin"), x)),
    "atan": lambda x: of(Elementary("atan"), x),
    "sinh": lambda x: of(Linear((0.5, -0.5, 0.0)), _exp(x), _exp(times(-1.0, x))),
    "cosh": lambda x: of(Linear((0.5, 0.5, 0.0)), _exp(x), _exp(times(-1.0, x))),
    "tanh": lambda x: of(Elementary("tanh"), x),
    "exp": _exp,
    "log": lambda x: of(Elementary("log"), x),
    "sqrt": lambda x: power(x, 0.5),
    "square": lambda x: power(x, 2.0),
    "cube": lambda x: power(x, 3.0),
    "recip": lambda x: power(x, -1.0),
    "abs": _abs,
    "step": lambda x: of(PiecewiseConstant((-1.0, 0.0), (0.0, 1.0)), x),
}


def _terms(node: ast.expr) -> list[tuple[float, ast.expr]]:
    """The signed terms of a sum, found without recursion so that a long polynomial is not deep."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        terms.append((1.0 if isinstance(node.op, ast.Add) else -1.0, node.right))
        node = node.left
    return [(1.0, node), *reversed(terms)]


def _formula(node: ast.expr, depth: int) -> Formula:
    if depth > MAX_DEPTH:
        raise ValueError(f"the expression is nested more than {MAX_DEPTH} deep")

    def inner(part: ast.expr) -> Formula:
        return _formula(part, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return of(Constant(float(value)))
        case ast.Name():
            return of(Linear(), node.id)
        case ast.UnaryOp(op=ast.USub()):
            operand = inner(node.operand)
            constant = operand.function
            return of(Constant(-constant.value)) if isinstance(constant, Constant) else times(-1.0, operand)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            signs, terms = zip(*_terms(node))
            return of(Linear((*signs, 0.0)), *map(inner, terms))
        case ast.BinOp(op=ast.Mult()):
            return times(1.0, inner(node.left), inner(node.right))
        case ast.BinOp(op=ast.Div()):
            return times(1.0, inner(node.left), power(inner(node.right), -1.0))
        case ast.BinOp(op=ast.Pow()):
            base, exponent = inner(node.left), inner(node.right)
            if isinstance(exponent.function, Constant):
                return power(base, exponent.function.value)
            return _exp(times(1.0, exponent, of(Elementary("log"), base)))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _CALLS:
            return _CALLS[name](inner(argument))
        case ast.Call(func=ast.Name(id="min" | "max" as name), args=[first, second], keywords=[]):
            a, b = inner(first), inner(second)
            return of(Linear((0.5, 0.5 if name == "max" else -0.5, 0.0)), plus(a, b), _abs(plus(a, times(-1.0, b))))
    raise NotImplementedHere(f"{ast.unparse(node)[:60]!r} in an expression is not implemented")


def parse_expression(text: str) -> Formula:
    """The formula of `text`, with its variables as coordinate names."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the expression is longer than {MAX_LENGTH} characters")
    if ";" in text:
        raise NotImplementedHere("an expression with intermediate definitions is not implemented")
    try:
        return _formula(ast.parse(" ".join(text.split()).replace("^", "**"), mode="eval").body, 0)
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"the expression {text[:60]!r} cannot be read") from None
