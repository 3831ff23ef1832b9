"""Curves made of quintic Bezier pieces and continued along their end tangents (Millard et al. 2013).

A row holds x(u) and then y(u) from the highest power down, the end point, and the slopes at the start and the end.
"""

from typing import Any

from osimbridge.compiler.routines import fused, inline, routine
from osimbridge.tools.arrays import Array

ROW = 16
LAST_STEP = 1e-6
"""What is left after a step is of the order of its cube."""


@fused
def _quintic(numbers: Array, adr: int, u: float) -> float:
    """In pairs of terms, which the processor can work on side by side."""
    square = u * u
    low, middle = numbers[adr + 5] + numbers[adr + 4] * u, numbers[adr + 3] + numbers[adr + 2] * u
    return low + square * (middle + square * (numbers[adr + 1] + numbers[adr] * u))


@inline
def _along_tangent(x: float, y: float, slope: float, wx: float, wy: float, target: float) -> tuple[float, float]:
    run = (target - wx * x - wy * y) / (wx + wy * slope)
    return x + run, y + slope * run


@fused
def _root(c0: float, c1: float, c2: float, c3: float, c4: float, c5: float) -> float:
    """Of a quintic that rises through zero between 0 and 1."""
    low, high, u = 0.0, 1.0, -c0 / (c5 + c4 + c3 + c2 + c1)
    for _ in range(60):  # Halley's method, kept within a shrinking bracket.
        square = u * u
        excess = (c0 + c1 * u) + square * ((c2 + c3 * u) + square * (c4 + c5 * u))
        slope = (c1 + 2.0 * c2 * u) + square * ((3.0 * c3 + 4.0 * c4 * u) + square * (5.0 * c5))
        half_curvature = (c2 + 3.0 * c3 * u) + square * (6.0 * c4 + 10.0 * c5 * u)
        low, high = (low, u) if excess > 0.0 else (u, high)
        u -= excess * slope / (slope * slope - excess * half_curvature)
        if abs(excess) <= LAST_STEP * slope:
            break
        if not low < u < high:
            u = 0.5 * (low + high)
    return u


@routine
def point_where(numbers: Array, curve: Any, wx: float, wy: float, target: float) -> tuple[float, float]:
    """The point of the curve at which wx x + wy y equals `target`. That sum must rise along the curve."""
    row, last = curve.adr + 0, curve.adr + (curve.num - 1) * ROW
    if target <= wx * numbers[row + 5] + wy * numbers[row + 11]:
        return _along_tangent(numbers[row + 5], numbers[row + 11], numbers[row + 14], wx, wy, target)
    if not target < wx * numbers[last + 12] + wy * numbers[last + 13]:
        return _along_tangent(numbers[last + 12], numbers[last + 13], numbers[last + 15], wx, wy, target)
    while target > wx * numbers[row + 12] + wy * numbers[row + 13]:
        row += ROW
    c5, c4 = wx * numbers[row] + wy * numbers[row + 6], wx * numbers[row + 1] + wy * numbers[row + 7]
    c3, c2 = wx * numbers[row + 2] + wy * numbers[row + 8], wx * numbers[row + 3] + wy * numbers[row + 9]
    c1, c0 = wx * numbers[row + 4] + wy * numbers[row + 10], wx * numbers[row + 5] + wy * numbers[row + 11] - target
    u = _root(c0, c1, c2, c3, c4, c5)
    return _quintic(numbers, row, u), _quintic(numbers, row + 6, u)


@routine
def height_at(numbers: Array, curve: Any, x: float) -> float:
    """The same for wx = 1 and wy = 0, which is most of a muscle's work."""
    row, last = curve.adr + 0, curve.adr + (curve.num - 1) * ROW
    if x <= numbers[row + 5]:
        return numbers[row + 11] + numbers[row + 14] * (x - numbers[row + 5])
    if not x < numbers[last + 12]:
        return numbers[last + 13] + numbers[last + 15] * (x - numbers[last + 12])
    while x > numbers[row + 12]:
        row += ROW
    u = _root(
        numbers[row + 5] - x, numbers[row + 4], numbers[row + 3], numbers[row + 2], numbers[row + 1], numbers[row]
    )
    return _quintic(numbers, row + 6, u)
