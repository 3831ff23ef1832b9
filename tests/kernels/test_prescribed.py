"""Forces and controls that follow time, bushings with functions, and the rarer actuators, against OpenSim's."""

from dataclasses import replace

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.studies.external_loads import with_loads
from tests.support import generated as g
from tests.support import loaded as parts
from tests.support.samples import close

OFFSET = "/jointset/to_b/in_child"
SPRINGS = ("SimmSpline", "LinearFunction", "PolynomialFunction", "Sine", "GCVSpline", "PiecewiseLinearFunction")


def driven():
    rng = np.random.default_rng(0)
    muscle = {"max_isometric_force": 20, "optimal_fiber_length": 0.4, "ignore_tendon_compliance": True}
    forces = [
        parts.lagging("motor", "b1"),
        x.path_force("DeGrooteFregly2016Muscle", "muscle", g.points(rng, "ground", "b"), **muscle),
        g.actuator("rope", g.points(rng, "a", "ground")),
        x.element("CoordinateActuator", "plain", coordinate="a0", optimal_force=2),
        parts.point_to_point("piston", "a", "b"),
        parts.point_to_point("in_ground", "b", "a", points_are_global=True),
        parts.function_bushing("mount", "/jointset/to_b/in_parent", OFFSET, [g.function(rng, k, 3) for k in SPRINGS]),
        parts.prescribed_force(rng, "carried", OFFSET, forceIsGlobal=False),
        parts.prescribed_force(rng, "plate", "a", pointIsGlobal=True),
        parts.prescribed_force(rng, "at_origin", OFFSET, ("force",), pointIsGlobal=True),
        parts.prescribed_force(rng, "twist", "b", ("torque",)),
    ]
    controllers = [
        parts.controller("one", {"rope": g.function(rng, "Sine"), "motor": g.function(rng, "SimmSpline")}),
        parts.controller("two", {"muscle": x.linear(0.2, 0.3), "rope": x.constant(0.1)}),
        parts.controller("off", {"piston": x.constant(1)}, enabled=False),
    ]
    return parts.finished(g.two_gimbals(rng, forces=forces), controllers=controllers)


def test_each_kind_in_its_own_stage_and_in_a_trajectory(agrees):
    stages = ("lagging_actuators", "point_to_point", "function_bushings", "prescribed_forces", "controllers")
    agrees(driven(), *stages, "other_forces", "state_rates", "force_parameters", "driven")


@pytest.mark.parametrize("method", ["compiled", "DOP853"])
def test_a_default_simulation_from_a_later_time_is_that_of_opensim(write, opensim, method):
    path = write(driven())
    last = osimbridge.load(path).simulate(0.1, start=0.3, rtol=1e-10, atol=1e-11, method=method).iloc[-1]
    model = opensim.Model(str(path))
    state = model.initSystem()
    state.setTime(0.3)
    manager = opensim.Manager(model)
    manager.setIntegratorAccuracy(1e-10)
    manager.initialize(state)
    state = manager.integrate(0.4)
    model.realizeDynamics(state)
    for coordinate in model.getCoordinateSet():
        close(last[f"{coordinate.getName()}/value"], coordinate.getValue(state), 1e-7)
    for name in ("motor/activation", "muscle/activation"):
        close(last[name], model.getStateVariableValue(state, f"/forceset/{name}"), 1e-7)
    rope = opensim.PathActuator.safeDownCast(model.getForceSet().get("rope"))
    close(last["rope/tension"], rope.getActuation(state), 1e-9)


@pytest.mark.parametrize("rows", [1, 3, 9])
def test_external_loads_move_a_model_as_in_opensim(write, opensim, rows):
    rng = np.random.default_rng(rows)
    path = write(g.two_gimbals(rng, forces=[]))
    table = np.column_stack([np.linspace(0.02, 0.18, rows), rng.uniform(-1, 1, (rows, 9))])
    labels = ["time", *(f"{part}{axis}" for part in ("f_", "p_", "m_") for axis in "xyz")]
    lines = ["data", f"nRows={rows}", "nColumns=10", "endheader", "\t".join(labels)]
    data = write("\n".join(lines + ["\t".join(map(repr, row)) for row in table.tolist()]) + "\n", "data.mot")
    columns = {"force_identifier": "f_", "point_identifier": "p_", "torque_identifier": "m_"}
    frames = {"force_expressed_in_body": "a", "point_expressed_in_body": "ground"}
    members = [
        x.element("ExternalForce", "plate", applied_to_body="b", **frames, **columns),
        x.element("ExternalForce", "push", applied_to_body=OFFSET, force_identifier="m_"),
    ]
    root = x.etree.Element("OpenSimDocument", Version="40000")
    root.append(x.element("ExternalLoads", "loads", objects=members, datafile=str(data)))
    loads = write(x.etree.tostring(root), "loads.xml")

    loaded = with_loads(osimbridge.load(path), loads)
    last = loaded.simulate(0.2, rtol=1e-10, atol=1e-11).iloc[-1]
    model = opensim.Model(str(path))
    model.addModelComponent(opensim.ExternalLoads(str(loads), True))
    state = model.initSystem()
    manager = opensim.Manager(model)
    manager.setIntegratorAccuracy(1e-11)
    manager.initialize(state)
    state = manager.integrate(0.2)
    for coordinate in model.getCoordinateSet():
        close(last[f"{coordinate.getName()}/value"], coordinate.getValue(state), 1e-7)
    with pytest.raises(osimbridge.InputError, match="'plate' has the name of another force"):
        with_loads(loaded, loads)


def motor_with(controller):
    rng = np.random.default_rng(0)
    text = g.chain(rng, g.joint(rng, "PinJoint", "ground", "a"), forces=[parts.lagging("motor", "a0")])
    return parts.finished(text, controllers=[controller])


def test_given_controls_add_to_the_model_s_own(write):
    model = osimbridge.load(write(motor_with(parts.controller("c", {"ALL": x.constant(0.5)}))))
    activation = model.simulate(0.1, controls=0.25)["motor/activation"]
    close(activation, 0.75 - 0.55 * np.exp(-activation.index.to_numpy() / 0.03), 1e-6)


def test_a_controller_whose_actuator_was_taken_away_says_so(write):
    whole = osimbridge.load(write(motor_with(parts.controller("c", {"motor": x.constant(0.5)})))).description
    with pytest.warns(osimbridge.ModelWarning, match="c drives what the model does not have: motor"):
        osimbridge.load(replace(whole, forces=())).simulate(0.01)


@pytest.mark.parametrize(
    ("functions", "more", "cause"),
    [
        ({"motor": x.constant(1)}, {"controls_file": "controls.sto"}, "controls_file is not read"),
        ({"moter": x.constant(1)}, {}, "'moter' does not exist"),
        ({"motor motor": x.constant(1)}, {}, "needs 2 functions, and has 1"),
    ],
)
def test_a_controller_that_cannot_run_is_named_with_its_cause(write, functions, more, cause):
    (listed,) = osimbridge.load(write(motor_with(parts.controller("c", functions, **more)))).unsupported
    assert listed.name == "c"
    assert cause in listed.reason
