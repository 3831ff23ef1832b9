"""What OpenSim's functions must be in a description."""

from collections.abc import Sequence
from math import cos, sin
from typing import Any

from osimbridge.checks.against_opensim.parameters.matching import Expected, Unknown
from osimbridge.checks.against_opensim.parameters.references import Values
from osimbridge.description import functions as f
from osimbridge.importer.context import NotImplementedHere
from osimbridge.importer.expressions import parse_expression

ZERO: Values = {"class": "Constant", "value": 0.0}

_SAME_NAMES: dict[str, tuple[type, tuple[str, ...]]] = {
    "Constant": (f.Constant, ("value",)),
    "LinearFunction": (f.Linear, ("coefficients",)),
    "PolynomialFunction": (f.Polynomial, ("coefficients",)),
    "MultivariatePolynomialFunction": (f.MultivariatePolynomial, ("coefficients", "dimension", "order")),
    "SimmSpline": (f.SimmSpline, ("x", "y")),
    "PiecewiseLinearFunction": (f.PiecewiseLinear, ("x", "y")),
    "PiecewiseConstantFunction": (f.PiecewiseConstant, ("x", "y")),
    "GCVSpline": (f.GCVSpline, ("x", "y", "half_order", "error_variance")),
}


def function(source: Values) -> Expected:
    if source["class"] in _SAME_NAMES:
        kind, names = _SAME_NAMES[source["class"]]
        return Expected(kind, **{name: source[name] for name in names})
    match source["class"]:
        case "MultiplierFunction":
            return Expected(f.Scaled, function=function(source["function"]), scale=source["scale"])
        case "StepFunction":
            start, end = source["transition_start_time"], source["transition_end_time"]
            return Expected(f.SmoothStep, start=start, end=end, before=source["start_value"], after=source["end_value"])
        case "Sine":
            amplitude, phase = source["amplitude"], source["phase"]
            waves = {"cosines": [amplitude * sin(phase)], "sines": [amplitude * cos(phase)]}
            return Expected(f.Fourier, **waves, frequency=source["omega"], offset=source["offset"], slope=0.0)
        case "ExpressionBasedFunction":
            return Expected(f.Composite, variables=source["variables"], formula=_expression(source["expression"]))
    raise Unknown(f"the function {source['class']} is not known")


def _expression(text: str) -> f.Formula:
    """OpenSim shows only the text. That our parser gives it OpenSim's meaning is for the stages with poses to show."""
    try:
        return parse_expression(text)
    except NotImplementedHere as reason:
        raise Unknown(str(reason)) from None


def input_count(source: Values) -> int | None:
    """How many inputs a function reads. None for a constant, which takes any number."""
    match source["class"]:
        case "Constant":
            return None
        case "LinearFunction":
            return len(source["coefficients"]) - 1
        case "MultivariatePolynomialFunction":
            return int(source["dimension"])
        case "ExpressionBasedFunction":
            return len(source["variables"])
        case "MultiplierFunction":
            return input_count(source["function"])
    return 1


def formula(source: Values, inputs: Sequence[Any]) -> Expected:
    return Expected(f.Formula, function=function(source), inputs=list(inputs))


def applied(source: Values, inputs: Sequence[Any]) -> Expected:
    """A function that may be given more inputs than it reads or, if it is linear, fewer than it has slopes for."""
    if source["class"] == "MultiplierFunction" and input_count(source) != len(inputs):
        scaling = {"class": "LinearFunction", "coefficients": [source["scale"], 0.0]}
        return formula(scaling, [applied(source["function"], inputs)])
    if source["class"] == "LinearFunction":
        source = source | {"coefficients": source["coefficients"][: len(inputs) + 1]}
    return formula(source, inputs[: input_count(source) or 0])
