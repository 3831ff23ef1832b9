"""In OpenSim's files, the speeds of a ball-type joint are an angular velocity, and its forces are moments."""

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.export.path_fitting import fit_paths
from tests.support.samples import close

KINDS = {"BallJoint": {}, "EllipsoidJoint": {"radii_x_y_z": (0.03, 0.02, 0.04)}, "FreeJoint": {}}


def socket(kind, couplers=()):
    coordinates = [
        x.coordinate(name, value - 0.3, value + 0.3, value, default_speed_value=speed)
        for name, value, speed in (("rx", 0.5, 1), ("ry", -0.6, 0.5), ("rz", 0.3, -2))
    ]
    if kind == "FreeJoint":
        coordinates += [x.coordinate(name, -0.01, 0.01, default_speed_value=0.1) for name in ("tx", "ty", "tz")]
    joint = x.joint(kind, "socket", "ground", "limb", coordinates, turned=(0.1, 0.2, 0), **KINDS[kind])
    cord = x.path_force(
        "PathActuator", "cord", [x.point("ground", (0.05, 0.2, 0.02)), x.point("limb", (0.02, -0.2, 0))]
    )
    return x.model("socket", [x.body("limb", 2, (0, -0.15, 0), (0.02, 0.01, 0.03))], [joint], couplers, [cord])


@pytest.mark.parametrize("kind", KINDS)
def test_a_states_file_has_opensims_speeds(run, write, opensim, kind):
    path = write(socket(kind))
    assert run("simulate", path, "--duration", 0.1, "-o", "states.sto").status == 0
    model = opensim.Model(str(path))
    state, manager = model.initSystem(), opensim.Manager(model)
    manager.setIntegratorAccuracy(1e-10)
    manager.initialize(state)
    last, table = manager.integrate(0.1), opensim.TimeSeriesTable("states.sto")
    theirs = [model.getStateVariableValue(last, label) for label in table.getColumnLabels()]
    close(table.getMatrix().to_numpy()[-1], theirs, 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_fitted_path_pulls_and_lengthens_as_the_original(write, opensim, tmp_path, kind):
    path = write(socket(kind))
    fit_paths(osimbridge.load(path), samples=600, tolerance=1e-5, most_order=4).save(tmp_path / "paths.xml")
    processor = opensim.ModelProcessor(str(path))
    processor.append(opensim.ModOpReplacePathsWithFunctionBasedPaths(str(tmp_path / "paths.xml")))
    accelerations, speeds = [], []
    for model in (opensim.Model(str(path)), processor.process()):
        state, cord = model.initSystem(), opensim.PathActuator.safeDownCast(model.getForceSet().get("cord"))
        cord.overrideActuation(state, True)
        cord.setOverrideActuation(state, 100.0)
        model.realizeAcceleration(state)
        accelerations.append(state.getUDot().to_numpy().copy())
        speeds.append(cord.getLengtheningSpeed(state))
    close(accelerations[1], accelerations[0], 1e-3 * np.abs(accelerations[0]).max())
    close(speeds[1], speeds[0], 1e-4)


def test_a_ball_with_a_driven_angle_is_refused_by_name(write):
    model = osimbridge.load(write(socket("BallJoint", [x.coupler("rz", "rx", x.linear(0.6, 0))])))
    with pytest.raises(osimbridge.InputError, match=r"path of cord cannot be fitted.*drives rz"):
        fit_paths(model, samples=40)
