"""The state at which a muscle's fibre and tendon pull equally. docs/forces.md states the equation of each law."""

from math import hypot, isfinite, nan
from typing import Any

from osimbridge.compiler.kernels import kernel
from osimbridge.compiler.routines import inline, routine
from osimbridge.compiler.signatures import Floats2, Floats3
from osimbridge.kernels import muscles
from osimbridge.kernels.bezier import height_at
from osimbridge.kernels.force_layout import DE_GROOTE, MILLARD, SCHUTTE, THELEN, Laws

SCAN_STEPS = 64
"""The equilibrium is the first that a scan of this many steps meets, going the way that the stronger side pulls."""

HALVINGS = 54
STRONGEST_TENDON_FORCE = 5.0
FIRST_STRAIN = 0.01
"""The tendon's strain from which the scan starts for a Thelen or Millard muscle."""


@inline
def _thelen(law: Any, length: float, speed: float, activation: float, fiber: float) -> float:
    """Fibre and tendon share the path's speed like two springs in series."""
    cosine, stretch = muscles.pennation_cosine(law, fiber), fiber / law.optimal - 1.0
    tendon, tendon_slope = muscles.thelen_tendon(law, (length - fiber * cosine) / law.slack - 1.0)
    active, passive = muscles.thelen_fiber(law, stretch)
    if speed == 0.0 or tendon_slope == 0.0:
        return (activation * active + passive) * cosine - tendon
    needed = tendon / cosine - passive
    passive_slope = (passive + law.stiffness) * law.passive_shape / law.passive_strain if stretch > 0.0 else 0.0
    along_fiber = (passive_slope - 2.0 * stretch / law.active_width * needed) / law.optimal
    fiber_stiffness = along_fiber * cosine * cosine + tendon * (1.0 - cosine * cosine) / (fiber * cosine)
    tendon_stiffness = tendon_slope / law.slack
    shared = speed * cosine * tendon_stiffness / (fiber_stiffness + tendon_stiffness)
    velocity, per_force = muscles.thelen_velocity(law, activation, activation * active, needed)
    return (shared - velocity) / per_force * cosine


@inline
def _millard(laws: Laws, law: Any, length: float, activation: float, fiber: float) -> float:
    numbers, curves, cosine = laws.numbers, laws.curves, muscles.pennation_cosine(law, fiber)
    active = height_at(numbers, curves[law.active], fiber / law.optimal)
    passive = height_at(numbers, curves[law.passive], fiber / law.optimal)
    tendon = height_at(numbers, curves[law.tendon], (length - fiber * cosine) / law.slack)
    return (activation * active + passive) * cosine - tendon


@routine
def _imbalance(laws: Laws, k: int, length: float, speed: float, activation: float, state: float) -> float:
    """How much harder the fibre pulls than the tendon, over the maximum force."""
    law = laws.laws[k]
    if law.kind == DE_GROOTE:
        along_tendon = length - muscles.de_groote_tendon_length(law, state)
        return muscles.de_groote_pull(law, along_tendon, speed, activation) - state
    if law.kind == SCHUTTE:
        cosine, tendon, active, passive = muscles.schutte_forces(laws, law, length, state)
        return (max(activation * active, 0.0) + max(passive, 0.0)) * cosine - tendon
    activation = min(max(activation, law.least), 1.0)
    if law.kind == MILLARD:
        return _millard(laws, law, length, activation, state)
    return _thelen(law, length, speed, activation, state)


@routine
def _halve(laws: Laws, k: int, length: float, speed: float, activation: float, strong: float, weak: float) -> float:
    """The root between a state at which the fibre is the stronger, and one at which it is not."""
    for _ in range(HALVINGS):
        middle = 0.5 * (strong + weak)
        if _imbalance(laws, k, length, speed, activation, middle) > 0.0:
            strong = middle
        else:
            weak = middle
    return weak


@inline
def _fiber_length(laws: Laws, k: int, length: float, speed: float, activation: float) -> float:
    """A fibre that cannot pull its tendon taut enough stays at its shortest."""
    law = laws.laws[k]
    if law.kind == SCHUTTE and length < law.slack:
        return law.width
    shortest = max(law.shortest * (1.0 + 1e-12), 1e-12 * law.optimal)
    longest = max(hypot(max(length - law.slack, 0.0), law.width), shortest)
    first = law.optimal
    if law.kind in (THELEN, MILLARD):
        first = hypot(max(length - law.slack * (1.0 + FIRST_STRAIN), 0.0), law.width)
    first = min(max(first, shortest), longest)
    shortens = _imbalance(laws, k, length, speed, activation, first) > 0.0
    last, before = shortest if shortens else longest, first
    for step in range(1, SCAN_STEPS + 1):
        fiber = first + (step / SCAN_STEPS) ** 2 * (last - first)
        if (_imbalance(laws, k, length, speed, activation, fiber) > 0.0) != shortens:
            return _halve(laws, k, length, speed, activation, max(before, fiber), min(before, fiber))
        before = fiber
    return last


@kernel(seconds=1)
def balanced_fibers(laws: Laws, inputs: Floats3, out: Floats2) -> None:
    """From (poses, paths, 3) of length, speed and activation. NaN for a law without a fibre state, or a NaN path."""
    for b in range(len(out)):
        for k in range(len(laws.laws)):
            length, speed, activation = inputs[b, k, 0], inputs[b, k, 1], inputs[b, k, 2]
            if laws.laws[k].fiber < 0 or not isfinite(length):
                out[b, k] = nan
            elif laws.laws[k].kind == DE_GROOTE:
                out[b, k] = _halve(laws, k, length, speed, activation, 0.0, STRONGEST_TENDON_FORCE)
            else:
                out[b, k] = _fiber_length(laws, k, length, speed, activation)


@kernel(seconds=0.3)
def imbalances(laws: Laws, inputs: Floats3, out: Floats2) -> None:
    """From (poses, paths, 4) of length, speed, activation and fibre state."""
    for b in range(len(out)):
        for k in range(len(laws.laws)):
            row = inputs[b, k]
            out[b, k] = _imbalance(laws, k, row[0], row[1], row[2], row[3]) if laws.laws[k].fiber >= 0 else nan
