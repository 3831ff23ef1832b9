"""Deriving the terms of Eq. 198 from a lowered model."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy

from osimbridge.engine.closed_form import ClosedForm, Link, Node, Point, Term
from osimbridge.errors import InputError
from osimbridge.export.symbolic.program import Expr, Program, needed_by, number
from osimbridge.export.symbolic.splines import NamedSpline
from osimbridge.model import Model
from osimbridge.tools.arrays import Array
from osimbridge.tools.display import Summarised, Summary, counted

MOST_DEPENDENCIES = 150
"""The limit on the number of (link, coordinate that moves it) pairs, which the size of the result follows."""
MOST_SEGMENTS = 400
MOST_LINKS_INLINE = 3

_ELEMENTARY = {"exp": sympy.exp, "log": sympy.log, "asin": sympy.asin, "atan": sympy.atan, "tanh": sympy.tanh}


@dataclass(frozen=True, repr=False)
class Equations(Summarised):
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

    def _summary(self) -> Summary:
        headline = (
            f"M q'' + N q' = G + R F + tau in {counted(len(self.coordinates), 'coordinate')}, "
            f"with {counted(len(self.definitions), 'definition')} and {counted(len(self.splines), 'spline')}."
        )
        names = {"q": self.coordinates, "columns of R": self.muscles, "not in R": self.left_out}
        return Summary(headline, [(label, ", ".join(listed)) for label, listed in names.items() if listed])


def _numbers(matrix: Array) -> Any:
    return sympy.Matrix(matrix.tolist()).applyfunc(lambda entry: number(float(entry)))


def _polynomial(node: Node, inputs: list[Expr]) -> Expr:
    terms = []
    for coefficient, powers in node.monomials:
        terms.append(number(coefficient) * sympy.Mul(*(x**power for x, power in zip(inputs, powers))))
    return sympy.Add(*terms)


def _fourier_series(node: Node, x: Expr) -> Expr:
    series = node.series
    angle = number(series.frequency) * x
    terms = [number(series.offset), number(series.slope) * x]
    for k, (a, b) in enumerate(series.harmonics, 1):
        terms.append(number(a) * sympy.cos(k * angle) + number(b) * sympy.sin(k * angle))
    return sympy.Add(*terms)


class _Derivation:
    def __init__(self, form: ClosedForm, coordinates: int) -> None:
        self._form = form
        self.program = Program(inline=len(form.links) <= MOST_LINKS_INLINE)
        self.q = tuple(sympy.Symbol(f"q_{i}", real=True) for i in range(coordinates))
        self.qd = tuple(sympy.Symbol(f"qd_{i}", real=True) for i in range(coordinates))
        self.splines: list[NamedSpline] = []
        self._variables: dict[int, Expr] = dict(enumerate((sympy.S.Zero, *self.q)))
        self._frames = {0: sympy.eye(4)}
        for index, link in form.links.items():
            in_parent = _numbers(link.offset) * self._motion(link)
            self._frames[index] = self._named(self._frames[link.parent] * in_parent)

    def _named(self, matrix: Any) -> Any:
        return matrix.applyfunc(self.program.name)

    def _motion(self, link: Link) -> Any:
        amount = self._term(link.amount)
        motion = sympy.eye(4)
        if link.slides:
            motion[2, 3] = amount
        else:
            c, s = self.program.name(sympy.cos(amount)), self.program.name(sympy.sin(amount))
            motion[:2, :2] = sympy.Matrix([[c, -s], [s, c]])
        return motion

    def _term(self, term: Term) -> Expr:
        if term.variable not in self._variables:
            self._variables[term.variable] = self.program.name(self._node(self._form.node(term.variable)))
        return number(term.scale) * self._variables[term.variable] + number(term.shift)

    def _node(self, node: Node) -> Expr:
        inputs = [self._term(term) for term in node.inputs]
        if node.kind == "monomials":
            return _polynomial(node, inputs)
        x = inputs[0]
        if node.kind == "piecewise":
            return self._piecewise(node, x)
        if node.limited:
            raise InputError("a moving point that follows a sine or an expression has no symbolic form here")
        if node.kind == "fourier":
            return _fourier_series(node, x)
        if node.kind == "power":
            return x ** number(node.exponent)
        return _ELEMENTARY[node.kind](x)

    def _piecewise(self, node: Node, x: Expr) -> Expr:
        if len(node.table) == 1 and not node.limited:
            return sympy.Add(*(number(c) * x**power for power, c in enumerate(node.polynomial)))
        spline = NamedSpline(f"spline_{len(self.splines)}", node.table, node.low, node.high, node.keeps_slope)
        self.splines.append(spline)
        return spline.as_sympy()(x)

    def _by(self, matrix: Any, i: int) -> Any:
        return matrix.applyfunc(lambda entry: self.program.derivative(entry, ((self.q[i], 1),)))

    def _by_time(self, matrix: Any) -> Any:
        rates = tuple(zip(self.q, self.qd))
        return matrix.applyfunc(lambda entry: self.program.derivative(entry, rates))

    def _trace(self, left: Any, right: Any) -> Expr:
        """tr(left right^T)."""
        return self.program.name(sympy.Add(*left.multiply_elementwise(right)))

    def inertial(self, gravity: tuple[float, ...]) -> tuple[Any, Any, Any]:
        """M_ab = sum of tr(D_a J D_b^T), N_ab the same with dD_b/dt, and G_a = g . D_a m (r_cm, 1)."""
        n = len(self.q)
        mass, coriolis, weight = sympy.zeros(n, n), sympy.zeros(n, n), sympy.zeros(n, 1)
        for index, link in self._form.links.items():
            if link.mass <= 0:
                continue
            pseudo = _numbers(link.pseudo_inertia)
            all_slopes = [self._by(self._frames[index][:3, :], a) for a in range(n)]
            slopes = {a: slope for a, slope in enumerate(all_slopes) if any(slope)}
            rates = {a: self._by_time(slope) for a, slope in slopes.items()}
            for a, slope in slopes.items():
                weighted = self._named(slope * pseudo)
                weight[a] += self.program.name(sum(number(g) * weighted[i, 3] for i, g in enumerate(gravity)))
                for b in slopes:
                    coriolis[a, b] += self._trace(weighted, rates[b])
                    if b >= a:
                        mass[a, b] += self._trace(weighted, slopes[b])
                        mass[b, a] = mass[a, b]
        return mass, coriolis, weight

    def _position(self, point: Point) -> Any:
        local = _numbers(point.position)
        if point.slide:
            local += _numbers(point.slide.axes) * sympy.Matrix([self._term(term) for term in point.slide.amounts])
        return self._named(self._frames[point.link][:3, :] * local.col_join(sympy.ones(1)))

    def _presence(self, point: Point) -> Expr:
        if point.condition is None:
            return sympy.S.One
        x = self._term(point.condition.value)
        inside = (x >= point.condition.low) & (x <= point.condition.high)
        return sympy.Piecewise((1, inside), (0, True))

    def _does_work(self, tail: Point, head: Point) -> bool:
        if tail.body != head.body:
            return True
        moves = tail.slide is not None or head.slide is not None
        return moves and not self._form.skips_segments_within_a_body

    def moment_arms(self, points: tuple[Point, ...]) -> Any:
        """Minus the derivative of the length of every segment that does work."""
        arms = sympy.zeros(len(self.q), 1)
        for a, b in combinations(range(len(points)), 2):
            tail, head = points[a], points[b]
            ends_present = [self._presence(tail), self._presence(head)]
            between_absent = [1 - self._presence(point) for point in points[a + 1 : b]]
            present = sympy.Mul(*ends_present, *between_absent)
            if present != 0 and self._does_work(tail, head):
                segment = self._named(self._position(head) - self._position(tail))
                length = self.program.name(sympy.sqrt(segment.dot(segment)))
                arms -= sympy.Matrix([present * segment.dot(self._by(segment, i)) / length for i in range(len(self.q))])
        return arms


def _refuse_if_too_large(form: ClosedForm) -> None:
    dependencies = form.dependencies
    segments = sum(len(points) for points in form.paths.values())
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
        before = expression
        expression = sympy.expand(TR8(sympy.expand(expression)))
        if expression == before:
            break
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(expression)]
    largest = max(abs(coefficient) for coefficient, _ in terms)
    return sympy.Add(*(coefficient * rest for coefficient, rest in terms if abs(coefficient) > 1e-15 * max(largest, 1)))


def derive(model: Model) -> Equations:
    """The symbolic equations. N is the true one, and a ball joint's R is about its angles, in either convention."""
    model.structure.require_kinematics()
    if model.structure.has_loops:
        raise InputError(
            'a solved loop has no closed form; pre-model it with with_embedding("fourier") or ("spline") first'
        )
    form = model.path_view.closed_form()
    _refuse_if_too_large(form)
    derivation = _Derivation(form, len(model.coordinates))
    terms = list(derivation.inertial(model.description.gravity))
    if not derivation.program.definitions:
        terms = [matrix.applyfunc(_compact) for matrix in terms]
    columns = [derivation.moment_arms(points) for points in form.paths.values()]
    terms.append(sympy.Matrix.hstack(sympy.zeros(len(model.coordinates), 0), *columns))
    definitions = tuple(needed_by(derivation.program.definitions.items(), terms))
    muscles = tuple(model.muscles[k] for k in form.paths)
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
