"""Reading functions."""

from collections.abc import Callable
from math import cos, sin

from osimbridge.description import functions as f
from osimbridge.importer.context import NotImplementedHere
from osimbridge.importer.expressions import parse_expression
from osimbridge.importer.node import Node

_THROUGH_POINTS: dict[str, Callable[[f.Numbers, f.Numbers], f.Function]] = {
    "SimmSpline": f.SimmSpline,
    "PiecewiseLinearFunction": f.PiecewiseLinear,
    "PiecewiseConstantFunction": f.PiecewiseConstant,
}


def read_function(node: Node) -> f.Function:
    with node.checked():
        match node.kind:
            case "Constant":
                return f.Constant(node.number("value", default=0.0))
            case "LinearFunction":
                return f.Linear(node.numbers("coefficients") or (1.0, 0.0))
            case "PolynomialFunction":
                return f.Polynomial(node.numbers("coefficients") or (1.0,))
            case "MultivariatePolynomialFunction":
                (dimension,), (order,) = node.integers("dimension", (0,)), node.integers("order", (0,))
                return f.MultivariatePolynomial(node.numbers("coefficients"), dimension, order)
            case "SimmSpline" | "PiecewiseLinearFunction" | "PiecewiseConstantFunction":
                return _THROUGH_POINTS[node.kind](node.numbers("x"), node.numbers("y"))
            case "GCVSpline":
                (half_order,), variance = node.integers("half_order", (0,)), node.number("error_variance", default=0.0)
                return f.GCVSpline(node.numbers("x"), node.numbers("y"), half_order, variance)
            case "MultiplierFunction":
                return f.Scaled(required_function(node, "function"), node.number("scale", default=1.0))
            case "StepFunction":
                start = node.number("transition_start_time", default=0.99)
                end = node.number("transition_end_time", default=1.01)
                before, after = node.number("start_value", default=0.0), node.number("end_value", default=1.0)
                return f.SmoothStep(start, end, before, after)
            case "Sine":
                amplitude, omega = node.number("amplitude", default=1.0), node.number("omega", default=1.0)
                phase, offset = node.number("phase", default=0.0), node.number("offset", default=0.0)
                return f.Fourier((amplitude * sin(phase),), (amplitude * cos(phase),), omega, offset)
            case "ExpressionBasedFunction":
                return f.Composite(node.words("variables"), parse_expression(node.text("expression")))
    raise NotImplementedHere(f"the function {node.kind} is not implemented")


def function_in(node: Node, *tags: str, own: bool = False) -> f.Function | None:
    """The function of the property `tags`, if there is one."""
    held = node.held(*tags, own=own)
    return read_function(held[0]) if held else None


def required_function(node: Node, *tags: str) -> f.Function:
    function = function_in(node, *tags)
    if function is None:
        raise node.error(f"<{tags[0]}> holds no function")
    return function


def applied(function: f.Function, inputs: tuple[str, ...]) -> f.Formula:
    """`function` of `inputs`, read as OpenSim does where their numbers differ.

    A linear function takes the coefficient after its inputs' slopes as the intercept, and a function of fewer
    variables ignores the inputs left over.
    """
    if isinstance(function, f.Scaled) and f.arity(function) != len(inputs):
        return f.times(function.scale, applied(function.function, inputs))
    if isinstance(function, f.Linear):
        function = f.Linear(function.coefficients[: len(inputs) + 1])
    return f.Formula(function, inputs[: f.arity(function) or 0])
