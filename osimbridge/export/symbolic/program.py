"""Expressions kept small by naming their parts, and differentiated through those names."""

from collections.abc import Iterable
from typing import Any

import sympy

Expr = Any


def number(value: float) -> Expr:
    """A float, as an integer if it is one but for the rounding of a right angle's cosine."""
    whole = round(value)
    return sympy.Integer(whole) if abs(value - whole) < 3e-16 else sympy.Float(repr(float(value)))


class Program:
    """A list of definitions, each in terms of earlier ones. With `inline`, nothing is named."""

    def __init__(self, inline: bool) -> None:
        self._inline = inline
        self.definitions: dict[Expr, Expr] = {}
        self._names: dict[Expr, Expr] = {}
        self._derivatives: dict[tuple[Expr, Any], Expr] = {}

    def name(self, expression: Expr) -> Expr:
        if self._inline or expression.is_Atom or (-expression).is_Atom:
            return expression
        if expression not in self._names:
            self._names[expression] = sympy.Symbol(f"x_{len(self.definitions)}", real=True)
            self.definitions[self._names[expression]] = expression
        return self._names[expression]

    def derivative(self, expression: Expr, rates: tuple[tuple[Expr, Expr], ...]) -> Expr:
        """The rate of `expression` while each coordinate of the (coordinate, rate) pairs has its rate."""
        terms = []
        for symbol in sorted(expression.free_symbols, key=str):
            if (symbol, rates) not in self._derivatives:
                definition = self.definitions.get(symbol)
                if definition is None:
                    rate = sympy.sympify(dict(rates).get(symbol, 0))
                else:
                    rate = self.derivative(definition, rates)
                self._derivatives[symbol, rates] = rate
            if self._derivatives[symbol, rates] != 0:
                terms.append(expression.diff(symbol) * self._derivatives[symbol, rates])
        return self.name(sympy.Add(*terms))


def needed_by(definitions: Iterable[tuple[Expr, Expr]], expressions: Iterable[Expr]) -> list[tuple[Expr, Expr]]:
    """The definitions that `expressions` rest on, in order."""
    needed = set().union(*(e.free_symbols for e in expressions))
    kept = []
    for symbol, definition in reversed(list(definitions)):
        if symbol in needed:
            needed |= definition.free_symbols
            kept.append((symbol, definition))
    return kept[::-1]
