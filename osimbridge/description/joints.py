"""The standard joints, written as chains of one-axis motions. Coordinates are given by name, in OpenSim's order."""

from math import cos, pi, sin

from osimbridge.description.frames import Frame, Vec3, X, Y, Z, transform
from osimbridge.description.functions import (
    COSINE,
    SINE,
    Constant,
    Elementary,
    Formula,
    Linear,
    PiecewiseConstant,
    PiecewiseLinear,
    of,
    plus,
    power,
    times,
)
from osimbridge.description.skeleton import BallSpeeds, Joint, Motion

Amount = str | float | Formula


def _formula(amount: Amount) -> Formula:
    if isinstance(amount, Formula):
        return amount
    return of(Linear(), amount) if isinstance(amount, str) else of(Constant(amount))


def turn(axis: Vec3, amount: Amount) -> Motion:
    """A rotation by a coordinate, a number or a formula."""
    return Motion("rotation", axis, _formula(amount))


def slide(axis: Vec3, amount: Amount) -> Motion:
    """A translation by a coordinate, a number or a formula."""
    return Motion("translation", axis, _formula(amount))


def _turns(x: Amount, y: Amount, z: Amount) -> tuple[Motion, ...]:
    return turn(X, x), turn(Y, y), turn(Z, z)


def _slides(x: Amount, y: Amount, z: Amount) -> tuple[Motion, ...]:
    return slide(X, x), slide(Y, y), slide(Z, z)


def weld(name: str, parent: Frame, child: Frame) -> Joint:
    return Joint(name, parent, child, (), "WeldJoint")


def pin(name: str, parent: Frame, child: Frame, rz: str) -> Joint:
    return Joint(name, parent, child, (turn(Z, rz),), "PinJoint")


def slider(name: str, parent: Frame, child: Frame, tx: str) -> Joint:
    return Joint(name, parent, child, (slide(X, tx),), "SliderJoint")


def universal(name: str, parent: Frame, child: Frame, rx: str, ry: str) -> Joint:
    return Joint(name, parent, child, (turn(X, rx), turn(Y, ry)), "UniversalJoint")


def gimbal(name: str, parent: Frame, child: Frame, rx: str, ry: str, rz: str) -> Joint:
    return Joint(name, parent, child, _turns(rx, ry, rz), "GimbalJoint")


def ball(name: str, parent: Frame, child: Frame, rx: str, ry: str, rz: str) -> Joint:
    return Joint(name, parent, child, _turns(rx, ry, rz), "BallJoint", BallSpeeds(0))


def planar(name: str, parent: Frame, child: Frame, rz: str, tx: str, ty: str) -> Joint:
    return Joint(name, parent, child, (slide(X, tx), slide(Y, ty), turn(Z, rz)), "PlanarJoint")


def free(name: str, parent: Frame, child: Frame, rx: str, ry: str, rz: str, tx: str, ty: str, tz: str) -> Joint:
    return Joint(name, parent, child, _slides(tx, ty, tz) + _turns(rx, ry, rz), "FreeJoint", BallSpeeds(3))


def _over_ellipsoid(radii: Vec3, rx: str, ry: str, rz: str) -> tuple[Motion, ...]:
    """The origin lies at the turned z axis, stretched by the radii."""
    x = times(radii[0], of(SINE, ry))
    y = times(-radii[1], of(SINE, rx), of(COSINE, ry))
    z = times(radii[2], of(COSINE, rx), of(COSINE, ry))
    return _slides(x, y, z) + _turns(rx, ry, rz)


def ellipsoid(name: str, parent: Frame, child: Frame, rx: str, ry: str, rz: str, *, radii: Vec3) -> Joint:
    return Joint(name, parent, child, _over_ellipsoid(radii, rx, ry, rz), "EllipsoidJoint", BallSpeeds(3, radii))


def scapulothoracic(
    name: str,
    parent: Frame,
    child: Frame,
    abduction: str,
    elevation: str,
    upward_rotation: str,
    winging: str,
    *,
    radii: Vec3,
    winging_origin: tuple[float, float] = (0.0, 0.0),
    winging_direction: float = 0.0,
) -> Joint:
    """Seth et al. (2016): an ellipsoid joint in frames a quarter turn about z, then a hinge in the scapular plane."""
    turned_radii = (radii[1], radii[0], radii[2])
    x, y = winging_origin
    hinge = turn((-sin(winging_direction), cos(winging_direction), 0.0), winging)
    motions = _over_ellipsoid(turned_radii, abduction, elevation, upward_rotation)
    motions += (turn(Z, -pi / 2), slide(X, x), slide(Y, y), hinge, slide(X, -x), slide(Y, -y))
    turned = parent.moved(transform(angles=(0.0, 0.0, pi / 2)))
    return Joint(name, turned, child, motions, "ScapulothoracicJoint", BallSpeeds(3, turned_radii))


def _clipped(low: float, high: float, amount: Formula) -> Formula:
    return of(PiecewiseLinear((low - 1, low, high, high + 1), (low, low, high, high)), amount)


def constant_curvature(
    name: str, parent: Frame, child: Frame, rx: str, rz: str, ry: str, *, length: float, neutral: Vec3
) -> Joint:
    """An arc of fixed length that leaves the parent along y and arrives along the child's y.

    With the child's y axis (a, b, c) bent by t from the parent's, the arc ends at
    length (a k, sin(t) / t, c k), k = (1 - cos t) / (t sin t). OpenSim takes the segment as straight where
    sin t is under 0.001 or over 0.999, and stops each angle 0.01 rad short of a right angle.
    """
    limit, least, most = pi / 2 - 0.01, 0.001**2, 0.999**2
    x, z, y = (_clipped(-limit, limit, of(Linear((1.0, rest)), q)) for q, rest in zip((rx, rz, ry), neutral))
    a = times(-1.0, of(SINE, z))
    b = times(1.0, of(COSINE, x), of(COSINE, z))
    c = times(1.0, of(SINE, x), of(COSINE, z))
    sine_squared = plus(times(1.0, a, a), times(1.0, c, c))
    curved = of(PiecewiseConstant((-1.0, least, most), (0.0, 1.0, 0.0)), sine_squared)
    straight = of(Linear((-1.0, 1.0)), curved)
    sine = power(_clipped(least, most, sine_squared), 0.5)
    bend = of(Elementary("asin"), sine)
    one_plus_cosine = of(Linear((1.0, 1.0)), of(COSINE, bend))
    rise = times(1.0, curved, sine, power(bend, -1.0))
    spread = plus(times(1.0, rise, power(one_plus_cosine, -1.0)), straight)
    height = plus(rise, times(1.0, straight, b))
    slides = _slides(times(length, a, spread), times(length, height), times(length, c, spread))
    return Joint(
        name, parent, child, (*slides, turn(X, x), turn(Z, z), turn(Y, y)), "ConstantCurvatureJoint", arc_length=length
    )
