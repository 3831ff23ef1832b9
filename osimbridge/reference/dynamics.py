"""OpenSim's mass matrix, forces, accelerations and trajectories, about our independent coordinates."""

from collections.abc import Collection
from typing import Any

import numpy as np
import opensim

from osimbridge.arrays import Array
from osimbridge.reference.messages import StateAnswer, StateQuestion, TrajectoryQuestion
from osimbridge.reference.session import Session, numbers, vector


class DynamicsReader:
    """Keeps one state for each set of forces, because switching a force makes Simbody start afresh."""

    def __init__(self, session: Session) -> None:
        self._session, layout = session, session.layout
        self._actuators = {name: opensim.ScalarActuator.safeDownCast(force) for name, force in session.forces.items()}
        self._pulling = [name for name in layout.paths if name in layout.forces and self._actuators[name]]
        self._bare = self._state_with((), locks=False)
        self._others = self._state_with([name for name in layout.forces if name not in layout.paths], locks=False)
        self._free = self._state_with((), locks=True)
        self._pulled = self._state_with(self._pulling, locks=True)
        self._full = self._state_with(layout.forces, locks=False)
        for name in self._pulling:
            self._actuators[name].overrideActuation(self._pulled, True)
        self._solver = opensim.InverseDynamicsSolver(session.model)
        self._state_slots = self._find_state_slots()

    def _state_with(self, forces: Collection[str], locks: bool) -> Any:
        state = opensim.State(self._session.state)
        for name, force in self._session.forces.items():
            force.setAppliesForce(state, name in forces)
        if locks:
            self._hold(state)
        return state

    def _hold(self, state: Any) -> None:
        """Lock and prescribe as the file says. A lock takes the value that the coordinate has now."""
        for coordinate in self._session.coordinates.values():
            if coordinate.get_locked():
                coordinate.setLocked(state, True)
            elif coordinate.get_prescribed():
                coordinate.setIsPrescribed(state, True)

    def _find_state_slots(self) -> Array:
        """Where each muscle state of the layout is in Simbody's z."""
        probe = opensim.State(self._session.state)
        probe.setZ(vector(np.arange(probe.getNZ())))
        named = (name.rpartition("/") for name in self._session.layout.states)
        return np.array(
            [self._session.forces[f].getStateVariableValue(probe, variable) for f, _, variable in named], dtype=int
        )

    def _model_controls(self, controls: Array) -> Any:
        every = opensim.Vector(self._session.model.getNumControls(), 0.0)
        for name, control in zip(self._session.layout.controls, controls):
            self._actuators[name].addInControls(opensim.Vector(1, float(control)), every)
        return every

    def _load(self, state: Any, speeds: Array, muscle_states: Array, controls: Any = None) -> None:
        """Give a state the working state's pose, and these speeds, states and controls."""
        state.setQ(self._session.state.getQ())
        state.setU(vector(speeds))
        if len(muscle_states):
            z = numbers(self._session.state.getZ())
            z[self._state_slots] = muscle_states
            state.setZ(vector(z))
        self._session.model.realizeVelocity(state)
        if controls is not None and controls.size():
            self._session.model.setControls(state, controls)

    def _coasting(self, jacobian: Array) -> Array:
        """Simbody's u' while the independent coordinates do not accelerate."""
        session, curving, bias, drift = self._session, opensim.Vector(), opensim.Vector(), opensim.Vector()
        session.matter.calcQDotDot(self._bare, vector(np.zeros(self._bare.getNU())), curving)
        rates = -session.as_speeds(numbers(curving))
        if not len(jacobian):
            return rates
        session.matter.calcBiasForAccelerationConstraints(self._bare, bias)
        session.matter.multiplyByG(self._bare, vector(rates), drift)
        return rates + session.as_speeds(session.correction(jacobian, numbers(bias) + numbers(drift)))

    def _accelerations(self, state: Any, tangent: Array, coasting: Array) -> tuple[Array, float]:
        """Of the independent coordinates, and how far the others are from following them."""
        self._session.model.realizeAcceleration(state)
        independent, every = numbers(state.getQDotDot())[self._session.partition[0]], numbers(state.getUDot())
        defects = every - tangent @ independent - coasting
        return independent, np.abs(defects).max() / max(np.abs(every).max(), 1.0)

    def _paths(self) -> tuple[Array, Array, Array, Array]:
        """Lengths, speeds, tensions and state rates, with every force on."""
        session, state = self._session, self._full
        session.model.realizeAcceleration(state)
        readings = np.zeros((3, len(session.layout.paths)))
        for k, name in enumerate(session.layout.paths):
            if name in session.layout.forces:
                force, path = session.forces[name], session.paths[name]
                if self._actuators[name]:
                    tension = self._actuators[name].getActuation(state)
                else:
                    tension = (
                        opensim.Ligament.safeDownCast(force) or opensim.PathSpring.safeDownCast(force)
                    ).getTension(state)
                readings[:, k] = path.getLength(state), path.getLengtheningSpeed(state), tension
        return readings[0], readings[1], readings[2], numbers(state.getZDot())[self._state_slots]

    def _at(self, values: Array, speeds: Array, tensions: Array, controls: Array, states: Array) -> tuple[Any, ...]:
        session, mass = self._session, opensim.Matrix()
        session.set_pose(values)
        jacobian = session.constraint_jacobian()
        tangent, every = session.tangent(jacobian), self._model_controls(controls)
        for name in self._pulling:
            self._actuators[name].setOverrideActuation(self._pulled, float(tensions[session.layout.paths.index(name)]))
        for state in (self._bare, self._others, self._free, self._pulled, self._full):
            self._load(state, tangent @ speeds, states, every)
        session.matter.calcM(self._bare, mass)
        coasting = self._coasting(jacobian)
        bias, helped = (
            tangent.T @ numbers(self._solver.solve(s, vector(coasting))) for s in (self._bare, self._others)
        )
        accelerations, defects = zip(*(self._accelerations(s, tangent, coasting) for s in (self._free, self._pulled)))
        bound = jacobian[:, session.partition[1]]
        condition = np.linalg.cond(bound) if bound.size else 1.0
        return (
            tangent.T @ numbers(mass) @ tangent,
            bias,
            *accelerations,
            defects,
            condition,
            bias - helped,
            *self._paths(),
        )

    def answer(self, question: StateQuestion) -> StateAnswer:
        asked = zip(question.values, question.speeds, question.tensions, question.controls, question.states)
        return StateAnswer(*map(np.array, zip(*(self._at(*row) for row in asked))))

    def trajectory(self, question: TrajectoryQuestion) -> Array:
        """(times, independent), from OpenSim's Manager."""
        session, start = self._session, question.start
        session.set_pose(start.values[0])
        state = self._state_with(session.layout.forces if question.with_forces else (), locks=True)
        self._load(state, session.tangent(session.constraint_jacobian()) @ start.speeds[0], start.states[0])
        session.model.setDefaultControls(self._model_controls(start.controls[0]))
        state.setTime(float(question.times[0]))
        manager = opensim.Manager(session.model)
        manager.setIntegratorAccuracy(question.accuracy)
        manager.setIntegratorConstraintTolerance(max(question.accuracy / 100, 1e-12))
        manager.setWriteToStorage(False)
        manager.setPerformAnalyses(False)
        manager.initialize(state)
        poses = [numbers(state.getQ())] + [numbers(manager.integrate(float(t)).getQ()) for t in question.times[1:]]
        return np.array(poses)[:, session.partition[0]]
