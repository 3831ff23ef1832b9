"""Every f(q) of a model with its gradient, and along a motion its rate and acceleration (section 3-3)."""

from typing import Any

from osimbridge.compiler.lanes import alike, in_lane, width, with_lane
from osimbridge.compiler.routines import inline, routine
from osimbridge.kernels.functions import Jet, univariate
from osimbridge.kernels.layout import FROZEN, MONOMIALS, RATE, Variables
from osimbridge.kernels.scratch import Values
from osimbridge.tools.arrays import Array


@inline
def value_of(term: Any, value: Array) -> float:
    return term.scale * value[term.variable] + term.shift


@inline
def _power(x: float, exponent: float) -> Jet:
    """x to a whole power of at least 1, and its two derivatives."""
    value, slope, curvature = x, alike(x, 1.0), alike(x, 0.0)
    for _ in range(1, int(exponent)):
        value, slope, curvature = value * x, slope * x + value, curvature * x + 2.0 * slope
    return value, slope, curvature


@routine
def _monomials(numbers: Array, inputs: Array, node: Any, value: Array, partial: Array) -> float:
    """A sum of rows (coefficient, exponents...). Sets the partial derivative by each input."""
    start, count, total = node.input_adr, node.input_num, alike(value[0], 0.0)
    for i in range(count):
        partial[start + i] = 0.0
    for row in range(node.adr, node.adr + node.num * node.width, node.width):
        for by in range(-1, count):
            if by < 0 or numbers[row + 1 + by] > 0.0:
                product = alike(total, numbers[row])
                for i in range(count):
                    if numbers[row + 1 + i] > 0.0:
                        factor = _power(value_of(inputs[start + i], value), numbers[row + 1 + i])
                        product *= factor[1] if i == by else factor[0]
                if by < 0:
                    total += product
                else:
                    partial[start + by] += product
    return total


@routine
def _monomials_curving(numbers: Array, inputs: Array, node: Any, value: Array, rate: Array) -> float:
    """x'^T H x' of a sum of monomials, by the product rule."""
    total = 0.0
    for row in range(node.adr, node.adr + node.num * node.width, node.width):
        p, dp, ddp = numbers[row], 0.0, 0.0
        for i in range(node.input_num):
            if numbers[row + 1 + i] > 0.0:
                term = inputs[node.input_adr + i]
                speed = term.scale * rate[term.variable]
                f, df, ddf = _power(value_of(term, value), numbers[row + 1 + i])
                p, dp, ddp = p * f, dp * f + p * df * speed, ddp * f + (2.0 * dp * df + p * ddf * speed) * speed
        total += ddp
    return total


@routine
def _held_in_range(numbers: Array, node: Any, x: float) -> Jet:
    value, slope, curvature = univariate(numbers, node, x)
    if x < node.low or x > node.high:
        return univariate(numbers, node, min(max(x, node.low), node.high))[0], slope * node.keeps_slope, 0.0
    return value, slope, curvature


@routine
def evaluate(variables: Variables, values: Values, q: Array) -> None:
    """Set every variable's value and gradient."""
    nodes, inputs, slots, numbers = variables.nodes, variables.inputs, variables.slots, variables.numbers
    gradient_adr = variables.gradient_adr
    value, gradient, partial = values.value, values.gradient, values.partial
    for i in range(len(q)):
        value[1 + i] = q[i]
    for k in range(len(nodes)):
        node, variable = nodes[k], 1 + len(q) + k
        if node.kind == MONOMIALS:
            value[variable] = _monomials(numbers, inputs, node, value, partial)
        elif node.kind == FROZEN:
            value[variable] = value_of(inputs[node.input_adr], value)
        elif node.kind == RATE:
            value[variable] = inputs[node.input_adr].scale * values.rate[inputs[node.input_adr].variable]
        else:
            x = value_of(inputs[node.input_adr], value)
            jet = (x, x, x)
            for lane in range(width(x)):
                jet = with_lane(jet, lane, _held_in_range(numbers, node, in_lane(x, lane)))
            value[variable], partial[node.input_adr], values.curvature[k] = jet
        for entry in range(gradient_adr[variable], gradient_adr[variable + 1]):
            gradient[entry] = 0.0
        for i in range(node.input_adr, node.input_adr + node.input_num):
            term = inputs[i]
            start = gradient_adr[term.variable]
            for entry in range(gradient_adr[term.variable + 1] - start):
                gradient[slots[term.slot_adr + entry]] += partial[i] * term.scale * gradient[start + entry]


@routine
def differentiate(variables: Variables, values: Values, qd: Array, qdd: Array) -> None:
    """After `evaluate`: f' = grad f . q', and f'' = grad f . q'' + q'^T H q'. An empty `qdd` is zero."""
    nodes, inputs, rate, acceleration = variables.nodes, variables.inputs, values.rate, values.acceleration
    for i in range(len(qd)):
        rate[1 + i], acceleration[1 + i] = qd[i], qdd[i] if len(qdd) else 0.0
    for k in range(len(nodes)):
        node, first, second, speed = nodes[k], 0.0, 0.0, 0.0
        for i in range(node.input_adr, node.input_adr + node.input_num):
            speed = inputs[i].scale * rate[inputs[i].variable]
            first += values.partial[i] * speed
            second += values.partial[i] * inputs[i].scale * acceleration[inputs[i].variable]
        if node.kind == MONOMIALS:
            second += _monomials_curving(variables.numbers, inputs, node, values.value, rate)
        else:
            second += values.curvature[k] * speed * speed
        rate[1 + len(qd) + k], acceleration[1 + len(qd) + k] = first, second


@inline
def pull_back(variables: Variables, gradient: Array, term: Any, force: float, out: Array, column: int) -> None:
    """Add a force on a term to a column of generalised forces: out += force * grad(term)."""
    force *= term.scale
    for entry in range(variables.gradient_adr[term.variable], variables.gradient_adr[term.variable + 1]):
        out[variables.gradient_column[entry], column] += force * gradient[entry]
