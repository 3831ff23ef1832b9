"""Splines as named SymPy functions that know their derivatives and can be evaluated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from osimbridge.tools.arrays import Array


def spline(pieces: Any, low: float, high: float, keeps_slope: bool, order: int, x: float) -> float:
    """A derivative of polynomial pieces (start, origin, coefficients from the highest power), held in [low, high]."""
    if not low <= x <= high and order > 0 and not (order == 1 and keeps_slope):
        return 0.0
    x = min(max(x, low), high) if order == 0 else x
    _, origin, *coefficients = next(piece for piece in reversed(pieces) if x >= piece[0])
    return float(np.polyval(np.polyder(np.array(coefficients, dtype=float), order), x - origin))


@dataclass(frozen=True)
class NamedSpline:
    """Its first and second derivatives are the functions `name`_d1 and `name`_d2."""

    name: str
    pieces: Array
    low: float
    high: float
    keeps_slope: bool

    def function_name(self, order: int) -> str:
        return f"{self.name}_d{order}" if order else self.name

    def as_sympy(self, order: int = 0) -> Any:
        derivative = self.as_sympy(order + 1) if order < 2 else None

        def value(x: float) -> float:
            return spline(self.pieces, self.low, self.high, self.keeps_slope, order, float(x))

        def fdiff(call: Any, argindex: int = 1) -> Any:
            if derivative:
                return derivative(call.args[0])
            return sympy.Function.fdiff(call, argindex)

        members = {"_imp_": staticmethod(value), "is_real": True, "fdiff": fdiff}
        return type(self.function_name(order), (sympy.Function,), members)
