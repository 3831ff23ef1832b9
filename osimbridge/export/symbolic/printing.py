"""Equations as a SymPy script, as LaTeX, and as a Python module that needs only NumPy."""

import inspect
from collections.abc import Callable

import sympy
from sympy.printing.pycode import PythonCodePrinter

from osimbridge.export.symbolic.derivation import Equations
from osimbridge.export.symbolic.program import Expr, needed_by
from osimbridge.export.symbolic.splines import spline

_FUNCTIONS = {"M": "mass_matrix(q)", "N": "coriolis_matrix(q, qd)", "G": "gravity_forces(q)", "R": "moment_arms(q)"}
_LATEX_SPECIALS = {ord(c): f"\\{c}" for c in "#$%&_{}"} | {
    ord("\\"): r"\textbackslash{}",
    ord("^"): r"\^{}",
    ord("~"): r"\~{}",
}


def _preamble(equations: Equations) -> list[str]:
    """Names from the model appear only as Python string literals."""
    return [
        '"""M(q) q\'\' + N(q, q\') q\' = G(q) + R(q) F + tau, derived by osimbridge. SI units and radians."""\n',
        f"COORDINATES = {equations.coordinates!r}  # q_0, q_1, ...",
        f"MUSCLES = {equations.muscles!r}  # The columns of R.",
        f"NOT_IN_R = {equations.left_out!r}  # Paths that wrap have no closed form.\n",
    ]


def _spline_code(equations: Equations) -> list[str]:
    lines = (
        ["from math import inf\nfrom typing import Any\n\n", inspect.getsource(spline), ""] if equations.splines else []
    )
    for item in equations.splines:
        lines.append(
            f"{item.name.upper()} = ({item.pieces.tolist()!r}, {item.low!r}, {item.high!r}, {item.keeps_slope})"
        )
    return lines


def as_sympy(equations: Equations) -> str:
    lines = [
        *_preamble(equations),
        "import numpy as np\nfrom sympy import *\nfrom sympy.utilities.lambdify import implemented_function",
    ]
    lines += _spline_code(equations)
    for item, order in ((item, order) for item in equations.splines for order in range(3)):
        name = item.function_name(order)
        lines.append(
            f"{name} = implemented_function({name!r}, lambda x: spline(*{item.name.upper()}, {order}, float(x)))"
        )
    lines += [
        f"{symbol} = Symbol('{symbol}', real=True)"
        for symbol in (*equations.q, *equations.qd, *dict(equations.definitions))
    ]
    lines += [f"q, qd = {list(equations.q)}, {list(equations.qd)}", "definitions = ["]
    lines += [*(f"    ({symbol}, {definition})," for symbol, definition in equations.definitions), "]"]
    lines += [
        f"{name} = Matrix({matrix.rows}, {matrix.cols}, {list(matrix)})" for name, matrix in equations.matrices.items()
    ]
    return "\n".join(lines) + "\n"


def as_python(equations: Equations) -> str:
    named = [(item, order) for item in equations.splines for order in range(3)]
    printer = PythonCodePrinter(
        {"user_functions": {item.function_name(order): item.function_name(order) for item, order in named}}
    )
    lines = [*_preamble(equations), "import math\n\nimport numpy as np", *_spline_code(equations)]
    lines += [
        f"\n\ndef {item.function_name(order)}(x):\n    return spline(*{item.name.upper()}, {order}, x)"
        for item, order in named
    ]
    for name, matrix in equations.matrices.items():
        body = [f"    {symbol} = {printer.doprint(x)}" for symbol, x in needed_by(equations.definitions, [matrix])]
        lines += [
            f"\n\ndef {_FUNCTIONS[name]}:",
            f"    {list(equations.q)} = q",
            *([f"    {list(equations.qd)} = qd"] * (name == "N")),
        ]
        shape = (matrix.rows,) if name == "G" else matrix.shape
        lines += [
            *body,
            f"    return np.array([{', '.join(map(printer.doprint, matrix))}], dtype=float).reshape{shape}",
        ]
    return "\n".join(lines) + "\n"


def as_latex(equations: Equations) -> str:
    dotted = {speed: rf"\dot q_{{{i}}}" for i, speed in enumerate(equations.qd)}

    def show(expression: Expr) -> str:
        return str(
            sympy.latex(
                expression.xreplace({x: sympy.Float(x, 6) for x in expression.atoms(sympy.Float)}), symbol_names=dotted
            )
        )

    def text(name: str) -> str:
        return rf"\text{{{' '.join(name.translate(_LATEX_SPECIALS).split())}}}"

    rows = [r"M \ddot q + N \dot q &= G + R F + \tau"]
    rows += [f"q_{{{i}}} &= {text(name)}" for i, name in enumerate(equations.coordinates)]
    rows += [f"F_{{{k}}} &= {text(name)}" for k, name in enumerate(equations.muscles)]
    rows += [f"{show(symbol)} &= {show(definition)}" for symbol, definition in equations.definitions]
    for name, matrix in equations.matrices.items():
        cells = (
            (f"{i}" if name == "G" else f"{i},{j}", matrix[i, j])
            for i in range(matrix.rows)
            for j in range(matrix.cols)
        )
        rows += [f"{name}_{{{index}}} &= {show(entry)}" for index, entry in cells]
    return (
        "% Needs amsmath. Numbers are rounded to six figures.\n\\allowdisplaybreaks\n\\begin{align*}\n"
        + " \\\\\n".join(rows)
        + "\n\\end{align*}\n"
    )


FORMATS: dict[str, Callable[[Equations], str]] = {"sympy": as_sympy, "latex": as_latex, "python": as_python}
