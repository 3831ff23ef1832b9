"""Lengths and moment arms of one file's paths in OpenSim, at exact poses and as cheaply as OpenSim gives them."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import numpy as np
import opensim

from osimbridge.reference.messages import Layout
from osimbridge.reference.session import Session, components_of, rigid
from osimbridge.tools.arrays import Array

CLOSED = 1e-9
"""A pose at which the constraints are further off than this is out of the loops' reach."""


class _Coupler:
    """OpenSim's own function of a coupler. `inputs` are numbers among all coordinates."""

    def __init__(self, coupler: Any, places: dict[str, int]) -> None:
        names = coupler.getIndependentCoordinateNames()
        self.inputs = [places[names.get(i)] for i in range(names.getSize())]
        self._function = coupler.getFunction()
        self._scale = opensim.PropertyHelper.getValueDouble(coupler.getPropertyByName("scale_factor"))
        self._at: list[float] = []
        self._value, self.slopes = np.nan, np.zeros(len(self.inputs))

    def follow(self, values: Array) -> float:
        """The dependent value. It also sets `slopes`."""
        if (at := values[self.inputs].tolist()) != self._at:
            self._at, x = at, opensim.Vector(at)
            self._value = self._scale * self._function.calcValue(x)
            slopes = [self._function.calcDerivative(opensim.StdVectorInt([i]), x) for i in range(len(at))]
            self.slopes = self._scale * np.array(slopes)
        return self._value


class OpenSimPaths:
    """Locks and clamps are released, couplers follow their own functions, and loops are solved to rounding.

    Moment arms are the generalised forces of a unit tension, as in computeMomentArm. That wraps the path anew for each
    coordinate, and here one wrapping serves them all. No other path is computed.
    """

    def __init__(self, path: Path, independent: Sequence[str] = ()) -> None:
        """By default, the `independent` coordinates are those that no coupler sets. A loop needs them named."""
        opensim.Logger.removeFileSink()
        opensim.Logger.setLevelString("error")
        self._session = session = Session(str(path))
        couplers = components_of(session.model, opensim.CoordinateCouplerConstraint)
        by_dependent = {c.getDependentCoordinateName(): c for c in couplers if c.get_isEnforced()}
        places = {c.getName(): i for i, c in reversed(list(enumerate(session.coordinates.values())))}
        self._couplers = {places[name]: _Coupler(coupler, places) for name, coupler in by_dependent.items()}
        order = TopologicalSorter({i: coupler.inputs for i, coupler in self._couplers.items()}).static_order()
        self._couplers = {i: self._couplers[i] for i in order if i in self._couplers}
        session.model.realizePosition(session.state)
        self._has_loops = session.state.getNQErr() > len(self._couplers)
        if self._has_loops and not independent:
            raise ValueError(f"{path} has closed loops; name its independent coordinates")
        uncoupled = (name for i, name in enumerate(session.coordinates) if i not in self._couplers)
        self.coordinates = tuple(independent or uncoupled)
        session.adopt(Layout(tuple(session.coordinates), self.coordinates, (), (), ()))
        self._free = [list(session.coordinates).index(name) for name in self.coordinates]
        self._start = np.array([c.getValue(session.state) for c in session.coordinates.values()])
        own = [session.coordinates[name] for name in self.coordinates]
        self.default_pose = np.array([c.getDefaultValue() for c in own])
        self.ranges = np.sort([(c.getRangeMin(), c.getRangeMax()) for c in own], axis=1)
        self.slides = np.array([c.getMotionType() == opensim.Coordinate.Translational for c in own])
        self.muscles = tuple(session.paths)
        if not self.reach(self._start[self._free]):
            raise ValueError(f"the constraints of {path} cannot be met at its default pose")
        self._no_speeds = opensim.Vector(session.state.getNU(), 0.0)

    def reach(self, q: Array) -> bool:
        """Take a pose, if the loops allow it."""
        values = self._start.copy()
        values[self._free] = q
        for i, coupler in self._couplers.items():
            values[i] = coupler.follow(values)
        return bool(self._session.set_pose(values)[1] <= CLOSED)

    def _tangent(self) -> Array:
        """(u, n): Simbody's speeds for a unit rate of each coordinate. Its own Jacobian takes 3 ms for 80 couplers."""
        session = self._session
        if self._has_loops:
            return session.tangent(session.constraint_jacobian())
        rates, in_q = np.eye(len(self._start))[:, self._free], np.zeros((session.state.getNQ(), len(self._free)))
        for i, coupler in self._couplers.items():
            rates[i] = coupler.slopes @ rates[coupler.inputs]
        in_q[session.slots[0]] = rates
        return np.transpose([session.as_speeds(column) for column in in_q.T])

    def _one(self, path: Any, tangent: Array) -> list[float]:
        state, matter = self._session.state, self._session.matter
        on_bodies, on_speeds, from_bodies = (
            opensim.VectorOfSpatialVec(),
            opensim.Vector(self._no_speeds),
            opensim.Vector(),
        )
        matter.multiplyBySystemJacobian(state, self._no_speeds, on_bodies)  # A zero for every body.
        try:
            path.addInEquivalentForces(state, 1.0, on_bodies, on_speeds)
            matter.multiplyBySystemJacobianTranspose(state, on_bodies, from_bodies)
            return [path.getLength(state), *(from_bodies.to_numpy() + on_speeds.to_numpy()) @ tangent]
        except RuntimeError:  # Every C++ exception arrives as one.
            return [np.nan] * (1 + len(self.coordinates))

    def measure(self, q: Array, muscles: Sequence[str]) -> Array | None:
        """(muscles, 1 + n): the length, and then the moment arms. None if the pose is out of reach."""
        if not self.reach(q):
            return None
        tangent = self._tangent()
        return np.array([self._one(self._session.paths[muscle], tangent) for muscle in muscles])

    def _inputs(self, muscle: str) -> Array:
        """All that a path depends on at the present pose: its points, its wrap objects and the coordinates it names."""
        state, model, path = self._session.state, self._session.model, self._session.paths[muscle]
        if function := opensim.FunctionBasedPath.safeDownCast(path):
            named = (
                function.get_coordinate_paths(i) for i in range(function.getPropertyByName("coordinate_paths").size())
            )
            return np.array([opensim.Coordinate.safeDownCast(model.getComponent(c)).getValue(state) for c in named])
        points = [path.getPathPointSet().get(i) for i in range(path.getPathPointSet().getSize())]
        wraps = [path.getWrapSet().get(i).getWrapObject() for i in range(path.getWrapSet().getSize())]
        frames = [point.getParentFrame() for point in points] + [item.getFrame() for item in wraps]
        found = [rigid(frame.findTransformBetween(state, frames[0])).ravel() for frame in frames]
        found += [point.getLocation(state).to_numpy() for point in points]
        switches = filter(None, map(opensim.ConditionalPathPoint.safeDownCast, points))
        return np.concatenate([*found, [point.getCoordinate().getValue(state) for point in switches]])

    def own_coordinates(self, muscles: Sequence[str], poses: Array) -> Array:
        """(muscles, n): whether a small step of a coordinate from one of `poses` changes what a path depends on."""
        own = np.zeros((len(muscles), len(self.coordinates)), bool)
        for q in filter(self.reach, poses):
            inputs = list(map(self._inputs, muscles))
            for i, step in enumerate(1e-3 * np.eye(len(q))):
                if self.reach(q + step) or self.reach(q - step):
                    for k in np.flatnonzero(~own[:, i]).tolist():
                        own[k, i] = np.abs(self._inputs(muscles[k]) - inputs[k]).max() > 1e-9
        return own
