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
    if not equations.splines:
        return []
    lines = ["from math import inf\nfrom typing import Any\n\n", inspect.getsource(spline), ""]
    for item in equations.splines:
        lines.append(
            f"{item.name.upper()} = ({item.pieces.tolist()!r}, {item.low!r}, {item.high!r}, {item.keeps_slope})"
        )
    return lines


def _spline_functions(equations: Equations) -> list[tuple[str, str, int]]:
    """For each spline and its two derivatives: the function's name, the name of its table, and the order."""
    return [(item.function_name(order), item.name.upper(), order) for item in equations.splines for order in range(3)]


def as_sympy(equations: Equations) -> str:
    lines = [
        *_preamble(equations),
        "import numpy as np\nfrom sympy import *\nfrom sympy.utilities.lambdify import implemented_function",
    ]
    lines += _spline_code(equations)
    for name, table, order in _spline_functions(equations):
        lines.append(f"{name} = implemented_function({name!r}, lambda x: spline(*{table}, {order}, float(x)))")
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
    splines = _spline_functions(equations)
    printer = PythonCodePrinter({"user_functions": {name: name for name, _, _ in splines}})
    lines = [*_preamble(equations), "import math\n\nimport numpy as np", *_spline_code(equations)]
    for name, table, order in splines:
        lines.append(f"\n\ndef {name}(x):\n    return spline(*{table}, {order}, x)")
    for name, matrix in equations.matrices.items():
        lines.append(f"\n\ndef {_FUNCTIONS[name]}:")
        lines.append(f"    {list(equations.q)} = q")
        if name == "N":
            lines.append(f"    {list(equations.qd)} = qd")
        for symbol, definition in needed_by(equations.definitions, [matrix]):
            lines.append(f"    {symbol} = {printer.doprint(definition)}")
        entries = ", ".join(map(printer.doprint, matrix))
        shape = (matrix.rows,) if name == "G" else matrix.shape
        lines.append(f"    return np.array([{entries}], dtype=float).reshape{shape}")
    return "\n".join(lines) + "\n"


def as_latex(equations: Equations) -> str:
    dotted = {speed: rf"\dot q_{{{i}}}" for i, speed in enumerate(equations.qd)}

    def show(expression: Expr) -> str:
        rounded = expression.xreplace({x: sympy.Float(x, 6) for x in expression.atoms(sympy.Float)})
        return str(sympy.latex(rounded, symbol_names=dotted))

    def text(name: str) -> str:
        return rf"\text{{{' '.join(name.translate(_LATEX_SPECIALS).split())}}}"

    rows = [r"M \ddot q + N \dot q &= G + R F + \tau"]
    rows += [f"q_{{{i}}} &= {text(name)}" for i, name in enumerate(equations.coordinates)]
    rows += [f"F_{{{k}}} &= {text(name)}" for k, name in enumerate(equations.muscles)]
    rows += [f"{show(symbol)} &= {show(definition)}" for symbol, definition in equations.definitions]
    for name, matrix in equations.matrices.items():
        for i in range(matrix.rows):
            for j in range(matrix.cols):
                index = f"{i}" if name == "G" else f"{i},{j}"
                rows.append(f"{name}_{{{index}}} &= {show(matrix[i, j])}")
    return (
        "% Needs amsmath. Numbers are rounded to six figures.\n\\allowdisplaybreaks\n\\begin{align*}\n"
        + " \\\\\n".join(rows)
        + "\n\\end{align*}\n"
    )


FORMATS: dict[str, Callable[[Equations], str]] = {"sympy": as_sympy, "latex": as_latex, "python": as_python}
