"""The paper's four-bar and five-bar linkages, by all three methods, against a classical analysis.

python -m validation.linkages. The paper's four-bar lengths and all its trajectories are lost, so those are ours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicHermiteSpline

import osimbridge
from osimbridge import description as d
from osimbridge.tools.arrays import Array
from validation.classical import Chain
from validation.evidence import Evidence, Figure, Plot, significant_figures


@dataclass(frozen=True)
class Linkage:
    description: d.Description
    independent: tuple[str, ...]
    body: str
    point: tuple[float, float, float]
    chain: Chain
    arms: Array
    """The same point, for the classical analysis."""
    waypoints: Array


def _loop(name: str, base: float, lengths: Sequence[float], angles: Sequence[float]) -> d.Description:
    """Rods along their x axes, pinned end to end from the origin to (base, 0)."""
    names = [f"link{i}" for i in range(1, len(lengths) + 1)]
    bodies = [d.Body(n, 1.0, (x / 2, 0, 0), (0, x * x / 12, x * x / 12, 0, 0, 0)) for n, x in zip(names, lengths)]
    joints = [
        d.joints.pin(f"pin{i}", d.frame(parent, (reach, 0, 0)), d.frame(child), f"theta{i}")
        for i, ((parent, child), reach) in enumerate(zip(pairwise([d.GROUND, *names]), [0, *lengths]), 1)
    ]
    coordinates = [d.Coordinate(f"theta{i}", angle, (angle - 1.2, angle + 1.2)) for i, angle in enumerate(angles, 1)]
    closure = d.PointConstraint("closure", d.Point(d.GROUND, (base, 0, 0)), d.Point(names[-1], (lengths[-1], 0, 0)))
    return d.Description(name, tuple(bodies), tuple(coordinates), tuple(joints), (closure,))


def four_bar() -> Linkage:
    """Its coordinate is the height of the second link's centre of mass (Eq. 121)."""
    loop = _loop("four_bar", 9.0, (4.0, 4.0, 4.0), (0.46, -1.55, 1.55))
    height = d.Measure("height", d.Point(d.GROUND), d.Point("link2", (2.0, 0, 0)), d.Y, "height")
    description = replace(
        loop,
        coordinates=(*loop.coordinates, d.Coordinate("height", 0.0, (-2.0, 2.0), "translational")),
        constraints=(*loop.constraints, height),
    )
    cosines, sines = np.array([[4, 4, 4], [0, 0, 0], [0, 0, 0]]), np.array([[0, 0, 0], [4, 4, 4], [4, 2, 0]])
    chain = Chain(cosines, sines, np.zeros((3, 3)), np.array([9, 0, 0]), np.eye(3)[:, 2:])
    waypoints = np.array([[0.0], [1.8], [-0.5], [-1.8], [0.7]])
    return Linkage(description, ("height",), "link2", (3.0, 1.0, 0.0), chain, np.array([4, 3 + 1j, 0]), waypoints)


def five_bar() -> Linkage:
    """Eq. 123 and Table 2."""
    description, lengths = _loop("five_bar", 3.0, (1.0, 1.0, 3.0, 3.0), (1.5, 0.2, -1.3, -2.0)), [1, 1, 3, 3]
    cosines, sines, linear = np.zeros((3, 4, 4))
    cosines[0], sines[1], linear[2, 0], linear[3, :2] = lengths, lengths, 1, (-1, 1)
    chain = Chain(cosines, sines, linear, np.array([3, 0, 0, 0]), np.eye(4)[:, 2:])
    waypoints = np.array([[1.5, 0.2], [2.5, -0.8], [1.0, 1.2], [0.5, 0.4], [2.0, -0.5]])
    return Linkage(
        description, ("theta1", "theta2"), "link3", (2.0, 0.0, 0.0), chain, np.array([1, 1, 2, 0]), waypoints
    )


def _compare(linkage: Linkage, times: Array, evidence: Evidence) -> None:
    model, name = osimbridge.load(linkage.description, independent=linkage.independent), linkage.description.name
    slopes = np.gradient(linkage.waypoints, axis=0) / 4
    trajectory = CubicHermiteSpline(np.arange(len(linkage.waypoints)), linkage.waypoints, slopes)
    q, qd, qdd = (trajectory(times, order) for order in range(3))
    start = np.cumsum([c.default for c in linkage.description.coordinates[: len(linkage.arms)]])
    classical = linkage.chain.point_motion(start, linkage.arms, q, qd, qdd)
    errors = {}
    for method in ("projection", "numerical", "spline"):
        motion = model.with_embedding(method).point_motion(linkage.body, linkage.point, q, qd, qdd)
        for what, ours, theirs in zip(("velocity", "acceleration"), motion[1:], classical):
            errors[f"{what}, {method}"] = error = np.linalg.norm(ours[:, :2] - theirs, axis=1)
            figures, least = significant_figures(error, theirs), 10 if method == "projection" else 6
            evidence.figures.append(Figure(f"{name}: figures of the {what}, by {method}", figures, at_least=least))
    exact = model.joint_gradients(q)
    figures = significant_figures(model.with_embedding("numerical").joint_gradients(q) - exact, exact)
    evidence.figures.append(Figure(f"{name}: figures of numerical gradients, against projection", figures, at_least=7))
    sizes = dict(zip(("velocity", "acceleration"), np.linalg.norm(classical, axis=2)))
    evidence.plots += [
        Plot(f"{name}: point p", "time (s)", times, sizes),
        Plot(f"{name}: errors", "time (s)", times, errors, log=True),
    ]


def run(samples: int = 801) -> Evidence:
    evidence = Evidence()
    for linkage in (four_bar(), five_bar()):
        _compare(linkage, np.linspace(0, 4, samples), evidence)
    return evidence


if __name__ == "__main__":
    run().conclude("linkages")
