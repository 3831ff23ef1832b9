"""Deriving the terms of Eq. 198 from a lowered model."""

from dataclasses import dataclass
from itertools import combinations
from math import inf
from typing import Any

import numpy as np
import sympy

from osimbridge.errors import InputError
from osimbridge.export.symbolic.program import Expr, Program, needed_by, number
from osimbridge.export.symbolic.splines import NamedSpline
from osimbridge.kernels import layout
from osimbridge.kernels.habits import CONDITION_MARGIN
from osimbridge.lowering.skeleton import pseudo_inertia, transform_of
from osimbridge.model import Model
from osimbridge.tools.arrays import Array

MOST_DEPENDENCIES = 150
"""The limit on the number of (link, coordinate that moves it) pairs, which the size of the result follows."""
MOST_SEGMENTS = 400
MOST_LINKS_INLINE = 3

_ELEMENTARY = {
    layout.EXP: sympy.exp,
    layout.LOG: sympy.log,
    layout.ASIN: sympy.asin,
    layout.ATAN: sympy.atan,
    layout.TANH: sympy.tanh,
}


@dataclass(frozen=True)
class Equations:
    """M q'' + N q' = G + R F + tau, as SymPy matrices in `q`, `qd` and the symbols of `definitions`."""

    coordinates: tuple[str, ...]
    muscles: tuple[str, ...]
    """The columns of R: the paths that have no wrap object."""
    left_out: tuple[str, ...]
    q: tuple[Expr, ...]
    qd: tuple[Expr, ...]
    definitions: tuple[tuple[Expr, Expr], ...]
    """(symbol, expression), each in terms of those before it. A small model has none."""
    splines: tuple[NamedSpline, ...]
    M: Any
    N: Any
    G: Any
    R: Any

    @property
    def matrices(self) -> dict[str, Any]:
        return {"M": self.M, "N": self.N, "G": self.G, "R": self.R}


def _numbers(matrix: Array) -> Any:
    return sympy.Matrix(matrix.tolist()).applyfunc(lambda entry: number(float(entry)))


class _Derivation:
    def __init__(self, model: Model) -> None:
        self._tree, self._paths = model.path_engine.tree, model.path_engine.arrays
        self.program = Program(inline=len(self._tree.links) - 1 <= MOST_LINKS_INLINE)
        self.q, self.qd = (
            tuple(sympy.Symbol(f"{stem}_{i}", real=True) for i in range(len(model.coordinates))) for stem in ("q", "qd")
        )
        self.splines: list[NamedSpline] = []
        self._variables: dict[int, Expr] = dict(enumerate((sympy.S.Zero, *self.q)))
        self._frames = [sympy.eye(4)]
        for link, offset in zip(self._tree.links[1:], self._tree.offset[1:]):
            self._frames.append(
                (self._frames[link["parent"]] * (_numbers(transform_of(offset)) * self._motion(link))).applyfunc(
                    self.program.name
                )
            )

    def _motion(self, link: Any) -> Any:
        amount, motion = self._term(link), sympy.eye(4)
        if link["slides"]:
            motion[2, 3] = amount
        else:
            c, s = self.program.name(sympy.cos(amount)), self.program.name(sympy.sin(amount))
            motion[:2, :2] = sympy.Matrix([[c, -s], [s, c]])
        return motion

    def _term(self, term: Any) -> Expr:
        index = int(term["variable"])
        if index not in self._variables:
            self._variables[index] = self.program.name(self._node(self._tree.variables.nodes[index - 1 - len(self.q)]))
        return number(term["scale"]) * self._variables[index] + number(term["shift"])

    def _node(self, node: Any) -> Expr:
        variables, kind = self._tree.variables, node["kind"]
        inputs = [self._term(term) for term in variables.inputs[node["input_adr"] :][: node["input_num"]]]
        rows = variables.numbers[node["adr"] :][: node["num"] * node["width"]].reshape(-1, node["width"])
        if kind == layout.MONOMIALS:
            return sympy.Add(
                *(number(row[0]) * sympy.Mul(*(x ** int(p) for x, p in zip(inputs, row[1:]))) for row in rows)
            )
        x, limited = inputs[0], node["low"] > -inf or node["high"] < inf
        if kind == layout.PIECEWISE and len(rows) == 1 and not limited:
            return sympy.Add(*(number(c) * x**p for p, c in enumerate(rows[0, :1:-1])))
        if kind == layout.PIECEWISE:
            self.splines.append(
                NamedSpline(
                    f"spline_{len(self.splines)}",
                    rows,
                    float(node["low"]),
                    float(node["high"]),
                    bool(node["keeps_slope"]),
                )
            )
            return self.splines[-1].as_sympy()(x)
        if limited:
            raise InputError("a moving point that follows a sine or an expression has no symbolic form here")
        if kind == layout.FOURIER:
            angle = number(rows[1, 0]) * x
            waves = (
                number(a) * sympy.cos(k * angle) + number(b) * sympy.sin(k * angle)
                for k, (a, b) in enumerate(rows[2:], 1)
            )
            return sympy.Add(number(rows[0, 0]), number(rows[0, 1]) * x, *waves)
        return x ** number(rows[0, 0]) if kind == layout.POWER else _ELEMENTARY[kind](x)

    def _by(self, matrix: Any, i: int) -> Any:
        return matrix.applyfunc(lambda entry: self.program.derivative(entry, ((self.q[i], 1),)))

    def inertial(self, gravity: tuple[float, ...]) -> tuple[Any, Any, Any]:
        """M_ab = sum of tr(D_a J D_b^T), N_ab the same with dD_b/dt, and G_a = g . D_a m (r_cm, 1)."""
        n, in_time = len(self.q), tuple(zip(self.q, self.qd))
        mass, coriolis, weight = sympy.zeros(n, n), sympy.zeros(n, n), sympy.zeros(n, 1)
        for frame, inertia in zip(self._frames[1:], self._tree.inertia[1:]):
            if inertia[9] > 0:
                pseudo = _numbers(pseudo_inertia(inertia))
                slopes = {a: slope for a in range(n) if any(slope := self._by(frame[:3, :], a))}
                rates = {
                    a: slope.applyfunc(lambda entry: self.program.derivative(entry, in_time))
                    for a, slope in slopes.items()
                }
                for a, slope in slopes.items():
                    weighted = (slope * pseudo).applyfunc(self.program.name)
                    weight[a] += self.program.name(sum(number(g) * weighted[i, 3] for i, g in enumerate(gravity)))
                    for b in slopes:
                        coriolis[a, b] += self.program.name(sympy.Add(*weighted.multiply_elementwise(rates[b])))
                        if b >= a:
                            mass[b, a] = mass[a, b] = mass[a, b] + self.program.name(
                                sympy.Add(*weighted.multiply_elementwise(slopes[b]))
                            )
        return mass, coriolis, weight

    def _position(self, s: int) -> Any:
        station, local = self._paths.stations[s], _numbers(self._paths.position[s])
        if (k := station["moving"]) >= 0:
            local += _numbers(self._paths.axes[k].reshape(3, 3).T) * sympy.Matrix(
                [self._term(t) for t in self._paths.terms[3 * k : 3 * k + 3]]
            )
        return (self._frames[station["link"]][:3, :] * local.col_join(sympy.ones(1))).applyfunc(self.program.name)

    def _presence(self, s: int) -> Expr:
        station = self._paths.stations[s]
        if station["condition"] < 0:
            return sympy.S.One
        x = self._term(self._paths.terms[station["condition"]])
        inside = (x >= float(station["low"] - CONDITION_MARGIN)) & (x <= float(station["high"] + CONDITION_MARGIN))
        return sympy.Piecewise((1, inside), (0, True))

    def moment_arms(self, path: Any) -> Any:
        """Minus the derivative of the length of every segment that does work."""
        arms, stations = sympy.zeros(len(self.q), 1), self._paths.stations
        for a, b in combinations(range(path["adr"], path["adr"] + path["points"]), 2):
            present = sympy.Mul(self._presence(a), self._presence(b), *(1 - self._presence(s) for s in range(a + 1, b)))
            fixed = stations[a]["moving"] < 0 and stations[b]["moving"] < 0
            if present != 0 and not (stations[a]["body"] == stations[b]["body"] and (fixed or self._paths.habits)):
                segment = (self._position(b) - self._position(a)).applyfunc(self.program.name)
                length = self.program.name(sympy.sqrt(segment.dot(segment)))
                arms -= sympy.Matrix([present * segment.dot(self._by(segment, i)) / length for i in range(len(self.q))])
        return arms


def _refuse_if_too_large(model: Model, unwrapped: list[int]) -> None:
    skeleton = model.mechanism.skeleton
    model.structure.require_kinematics()
    if model.structure.has_loops:
        raise InputError(
            'a solved loop has no closed form; pre-model it with with_embedding("fourier") or ("spline") first'
        )
    dependencies = sum(len(skeleton.columns_between({0, link})) for link in range(len(skeleton.links)))
    segments = int(model.path_engine.arrays.paths["points"][unwrapped].sum())
    if dependencies > MOST_DEPENDENCIES or segments > MOST_SEGMENTS:
        raise InputError(
            "the model is too large for symbolic equations: "
            f"its links depend on coordinates {dependencies} times and its "
            f"unwrapped paths have {segments} points, and the limits are {MOST_DEPENDENCIES} and {MOST_SEGMENTS}; "
            "mass_matrix, coriolis_matrix, gravity_forces and moment_arms give the same numbers for any model"
        )


def _compact(expression: Expr) -> Expr:
    """Products of sines and cosines as sums of them, without the terms that only rounding leaves."""
    from sympy.simplify.fu import TR8

    for _ in range(6):
        expression, before = sympy.expand(TR8(sympy.expand(expression))), expression
        if expression == before:
            break
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(expression)]
    largest = max(abs(coefficient) for coefficient, _ in terms)
    return sympy.Add(*(coefficient * rest for coefficient, rest in terms if abs(coefficient) > 1e-15 * max(largest, 1)))


def derive(model: Model) -> Equations:
    """The symbolic equations. N is the true one, and a ball joint's R is about its angles, in either convention."""
    paths = model.path_engine.arrays.paths
    unwrapped = np.flatnonzero((paths["kind"] == layout.GEOMETRY_PATH) & (paths["wrap_num"] == 0)).tolist()
    _refuse_if_too_large(model, unwrapped)
    derivation = _Derivation(model)
    terms = list(derivation.inertial(model.description.gravity))
    if not derivation.program.definitions:
        terms = [matrix.applyfunc(_compact) for matrix in terms]
    terms.append(
        sympy.Matrix.hstack(
            sympy.zeros(len(model.coordinates), 0), *(derivation.moment_arms(paths[k]) for k in unwrapped)
        )
    )
    definitions = tuple(needed_by(derivation.program.definitions.items(), terms))
    muscles = tuple(model.muscles[k] for k in unwrapped)
    left_out = tuple(name for name in model.muscles if name not in muscles)
    return Equations(
        model.coordinates,
        muscles,
        left_out,
        derivation.q,
        derivation.qd,
        definitions,
        tuple(derivation.splines),
        *terms,
    )
