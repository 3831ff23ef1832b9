"""Polynomials, and paths that are made of them, as the XML of an .osim file."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from osimbridge.description.functions import Function, Linear, MultivariatePolynomial, Polynomial
from osimbridge.errors import InputError


def function_xml(function: Function) -> str:
    if not isinstance(function, Linear | Polynomial | MultivariatePolynomial):
        raise InputError(f"a {type(function).__name__} cannot be written to an .osim file; only polynomials can")
    body = f"<coefficients>{' '.join(repr(float(c)) for c in function.coefficients)}</coefficients>"
    if isinstance(function, MultivariatePolynomial):
        body += f"<dimension>{function.dimension}</dimension><order>{function.order}</order>"
    return f"<{type(function).__name__}Function>{body}</{type(function).__name__}Function>"


def path_properties(
    coordinates: Sequence[str], length: Function, moment_arms: Sequence[Function] = (), speed: Function | None = None
) -> dict[str, str]:
    """The content of each property of a FunctionBasedPath. `coordinates` are component paths."""
    return {
        "coordinate_paths": escape(" ".join(coordinates)),
        "length_function": function_xml(length),
        "moment_arm_functions": "".join(map(function_xml, moment_arms)),
        "lengthening_speed_function": function_xml(speed) if speed else "",
    }
