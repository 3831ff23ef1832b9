"""Faults of a model's definitions: splines used outside their knots, couplers out of range, impossible inertias."""

from collections.abc import Iterator

import numpy as np

from osimbridge.checks.audit.findings import Finding
from osimbridge.checks.audit.lines import Largest, Line
from osimbridge.checks.poses import shown_pose
from osimbridge.checks.results import Curve
from osimbridge.description.functions import Formula, GCVSpline, Knotted, PiecewiseLinear, SimmSpline, unscaled
from osimbridge.description.mechanism import Description
from osimbridge.description.paths import GeometryPath, MovingPoint
from osimbridge.model import Model

SMALLEST_EXCESS = {True: np.radians(1.0), False: 1e-3}
"""How far an angle, and any other coordinate, must go beyond its knots or its range to be reported."""


def _knots(formula: Formula) -> tuple[str, float, float] | None:
    """The coordinate and the end knots of a spline. Two knots are a straight line, which holds anywhere."""
    function = unscaled(formula.function)
    curved = (
        isinstance(function, SimmSpline | GCVSpline | PiecewiseLinear)
        and len(function.x) > 2
        and len(set(function.y)) > 1
    )
    if curved and isinstance(function, Knotted) and isinstance(name := formula.inputs[0], str):
        return name, function.x[0], function.x[-1]
    return None


def _formulas(description: Description) -> Iterator[tuple[str, str, Formula]]:
    """Each formula, with the muscle that it belongs to, if any, and its owner."""
    yield from (("", f"joint {joint.name}", motion.amount) for joint in description.joints for motion in joint.motions)
    yield from (("", f"coupler {coupler.name}", coupler.formula) for coupler in description.couplers)
    for force in description.path_forces:
        for point in force.path.points if isinstance(force.path, GeometryPath) else ():
            if isinstance(point, MovingPoint):
                yield from ((force.name, f"moving point {point.name}", formula) for formula in point.location)


class RangeSearch:
    """Follows every coordinate, dependent ones included, against the intervals that it should stay in."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._best = Largest()
        description = model.description
        ranges = {c.name: c.range for c in description.coordinates}
        self._limits = [
            ("coupler-range", "", f"coupler {c.name}", c.dependent, *ranges[c.dependent]) for c in description.couplers
        ]
        for muscle, owner, formula in _formulas(description):
            if knots := _knots(formula):
                name, low, high = knots
                if muscle:  # A moving point stops at the ends of the range.
                    if low <= ranges[name][0]:
                        low = -np.inf
                    if high >= ranges[name][1]:
                        high = np.inf
                self._limits.append(("outside-knots", muscle, owner, name, low, high))
        self._columns = [model.all_coordinates.index(limit[3]) for limit in self._limits]
        self._angles = [model.structure.is_angle(limit[3]) for limit in self._limits]

    def look(self, line: Line) -> None:
        model = self._model
        for (kind, muscle, owner, name, low, high), angle, values in zip(
            self._limits, self._angles, model.joint_values(line.q).T[self._columns]
        ):
            excess = np.maximum(low - values, values - high)
            b = int(excess.argmax())
            key = (kind, muscle, owner)
            scale, unit = (180 / np.pi, "deg") if angle else (1000.0, "mm")
            if excess[b] >= SMALLEST_EXCESS[angle] and self._best.beats(key, excess[b] * (1 - 1e-9)):
                size = float(excess[b] * scale)
                q = line.q[b].copy()
                limit = np.full(len(values), scale * (low if values[b] < low else high))
                curve = line.curve(f"{name} ({unit})", {name: values * scale, "limit": limit}, line.x[b])
                if kind == "coupler-range":
                    message = f"{owner} takes {name} {size:.3g} {unit} beyond its range"
                    cause = "OpenSim's assembler may clamp it, and moving points stop there"
                else:
                    whose = f"{owner} of {muscle}" if muscle else owner
                    message = f"{whose}: {name} goes {size:.3g} {unit} beyond the knots of its spline"
                    cause = "there it is extrapolated"
                self._best.put(
                    key,
                    excess[b],
                    Finding(
                        kind, "warning", message, cause, size, unit, muscle, owner, name, shown_pose(model, q), q, curve
                    ),
                )

    def findings(self) -> list[Finding]:
        return self._best.items()


def findings(model: Model) -> Iterator[Finding]:
    for body in model.description.bodies:
        moments = np.linalg.eigvalsh(body.inertia_tensor)
        excess = (moments[2] - moments[1] - moments[0]) / max(np.abs(moments).max(), 1e-300)
        if excess > 1e-3:
            cause = "one is negative" if moments[0] < 0 else "the largest exceeds the sum of the other two"
            message = (
                f"body {body.name}: no real body has the principal moments of "
                f"inertia {', '.join(f'{m:.4g}' for m in moments)} kg m^2"
            )
            series = {"moments": moments, "sum of the two smallest": np.full(3, moments[:2].sum())}
            curve = Curve("principal axis", "moment of inertia (kg m^2)", np.arange(1.0, 4.0), series, 3.0)
            yield Finding(
                "inertia", "warning", message, cause, float(100 * excess), "%", subject=body.name, curve=curve
            )
    for joint in model.structure.miscounted_joints:
        message = f"joint {joint}: OpenSim's Coriolis terms do not conserve energy"
        cause = "its i-th coordinate does not drive its i-th rotation alone"
        yield Finding("coriolis", "information", message, cause, 0.0, "", subject=joint)
    for item in model.unsupported:
        if item.blocks == "constraint":
            yield Finding(
                "open-loop", "error", f"constraint {item.name} cannot be met", item.reason, 1.0, "", subject=item.name
            )
