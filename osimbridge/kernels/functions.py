"""Functions of one variable, each with its first and second derivative."""

from math import asin, atan, cos, exp, log, sin, sqrt, tanh
from typing import Any

from osimbridge.compiler.routines import inline, routine
from osimbridge.kernels.layout import ASIN, ATAN, EXP, FOURIER, LOG, PIECEWISE, POWER
from osimbridge.tools.arrays import Array

Jet = tuple[float, float, float]


@inline
def _piecewise(numbers: Array, adr: int, pieces: int, width: int, x: float) -> Jet:
    """Each row is the x where a piece starts, its origin, and its coefficients from the highest power down."""
    low, high = 0, pieces
    while high - low > 1:
        middle = (low + high) >> 1
        if x >= numbers[adr + middle * width]:
            low = middle
        else:
            high = middle
    row = adr + low * width
    t = x - numbers[row + 1]
    value = slope = half_curvature = 0.0
    for i in range(row + 2, row + width):
        half_curvature = half_curvature * t + slope
        slope = slope * t + value
        value = value * t + numbers[i]
    return value, slope, 2.0 * half_curvature


@routine
def _fourier(numbers: Array, adr: int, rows: int, x: float) -> Jet:
    """Rows of two: offset and slope, the frequency, then the cosine and sine of each harmonic."""
    frequency = numbers[adr + 2]
    value, slope, curvature = numbers[adr] + numbers[adr + 1] * x, numbers[adr + 1], 0.0
    first_cos, first_sin = cos(frequency * x), sin(frequency * x)
    c, s = first_cos, first_sin
    for k in range(1, rows - 1):
        a, b, w = numbers[adr + 2 * k + 2], numbers[adr + 2 * k + 3], k * frequency
        value += a * c + b * s
        slope += w * (b * c - a * s)
        curvature -= w * w * (a * c + b * s)
        c, s = c * first_cos - s * first_sin, s * first_cos + c * first_sin
    return value, slope, curvature


@routine
def _elementary(kind: int, p: float, x: float) -> Jet:
    if kind == POWER:
        return x**p, p * x ** (p - 1.0), p * (p - 1.0) * x ** (p - 2.0)
    if kind == EXP:
        return exp(x), exp(x), exp(x)
    if kind == LOG:
        return log(x), 1.0 / x, -1.0 / (x * x)
    if kind == ASIN:
        slope = 1.0 / sqrt(1.0 - x * x)
        return asin(x), slope, x * slope * slope * slope
    if kind == ATAN:
        slope = 1.0 / (1.0 + x * x)
        return atan(x), slope, -2.0 * x * slope * slope
    y = tanh(x)
    return y, 1.0 - y * y, -2.0 * y * (1.0 - y * y)


@inline
def univariate(numbers: Array, node: Any, x: float) -> Jet:
    """f(x), f'(x) and f''(x)."""
    if node.kind == PIECEWISE:
        return _piecewise(numbers, node.adr, node.num, node.width, x)
    if node.kind == FOURIER:
        return _fourier(numbers, node.adr, node.num, x)
    return _elementary(node.kind, numbers[node.adr], x)
