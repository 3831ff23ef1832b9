"""Loops that do not close at, or near, the default pose."""

import pickle

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from tests.support import generated
from tests.support.samples import close

LINKS = {"a": 0.1, "b": 0.3, "c": 0.25}


def four_bar(pivot, by_joint=False):
    """The rocker c turns about `pivot`."""
    bodies = [x.body(name, 1, (length / 2, 0, 0), (0.01, 0.01, 0.01)) for name, length in LINKS.items()]
    crank_tip, coupler_tip, rocker_tip = ((length, 0, 0) for length in LINKS.values())
    joints = [
        x.joint("PinJoint", "A", "ground", "a", [x.coordinate("qa", -3, 3, 1.0)]),
        x.joint("PinJoint", "B", "a", "b", [x.coordinate("qb", -3, 3, -0.5)], at=crank_tip),
        x.joint("PinJoint", "C", "ground", "c", [x.coordinate("qc", -3, 3, 1.6)], at=pivot),
    ]
    ends = {"socket_body_1": "/bodyset/b", "socket_body_2": "/bodyset/c"}
    constraints = [x.element("PointConstraint", "tip", **ends, location_body_1=coupler_tip, location_body_2=rocker_tip)]
    if by_joint:
        last = [x.coordinate("qd", -3, 3)]
        joints.append(x.joint("PinJoint", "D", "b", "c", last, at=coupler_tip, in_child=(rocker_tip, x.ORIGIN)))
        constraints = []
    cord = generated.actuator("cord", [x.point("ground", (0, 0.3, 0)), x.point("b", (0.1, 0.02, 0))])
    return x.model("four_bar", bodies, joints, constraints, [cord])


def cam(default):
    """A follower that rises by q^3 - q over ten, held at a height that it has only beyond a lower hump."""
    rise = x.element("PolynomialFunction", coefficients=(0.1, 0, -0.1, 0))
    transform = x.spatial_transform([((1, 0, 0), "q", x.linear(1, 0))], [((1, 0, 0), "q", rise)])
    follower = x.joint("CustomJoint", "cam", "ground", "a", [x.coordinate("q", -3, 3, default)], transform)
    ends = {"socket_body_1": "/ground", "socket_body_2": "/bodyset/a"}
    rod = {"location_body_1": (-10, 0, 0), "location_body_2": x.ORIGIN, "constant_distance": 10.6}
    stop = x.element("ConstantDistanceConstraint", "stop", **ends, **rod)
    return x.model("cam", [x.body("a", 1, inertia=(1, 1, 1))], [follower], [stop])


def gap_in_opensim(opensim, file):
    theirs = opensim.Model(str(file))
    return np.abs(theirs.initSystem().getQErr().to_numpy()).max()


@pytest.mark.filterwarnings("ignore::osimbridge.ModelWarning")
@pytest.mark.parametrize("pivot", [(1.0, 0, 0), (0.3, 0, 0.01)], ids=["too far", "out of plane"])
def test_a_loop_that_cannot_be_closed_is_switched_off_and_validates(agrees, pivot):
    result = agrees(four_bar(pivot), "contents", "mass_matrix", "passive", step=90, random_poses=5)
    assert result.coordinates == ("qa", "qb", "qc")
    assert "cannot be closed" in result.switched_off[0]


@pytest.mark.parametrize("by_joint", [False, True])
def test_it_says_so_also_after_being_stored(opensim, write, tmp_path, by_joint):
    file = write(four_bar((1.0, 0, 0), by_joint))
    assert gap_in_opensim(opensim, file) > 0.3
    with pytest.warns(osimbridge.ModelWarning, match="cannot be closed.*switched off"):
        model = osimbridge.load(file)
    model.save(tmp_path / "stored.json")
    with pytest.warns(osimbridge.ModelWarning, match="cannot be closed.*switched off"):
        stored = osimbridge.load(tmp_path / "stored.json")
    for twin in (stored, pickle.loads(pickle.dumps(model))):
        assert twin.coordinates == model.all_coordinates
        assert [item.blocks for item in twin.unsupported] == ["constraint"]
        close(twin.lengths(twin.default_pose), model.lengths(model.default_pose), 0)


def test_a_simulation_says_so(write):
    with pytest.warns(osimbridge.ModelWarning, match="switched off"):
        model = osimbridge.load(write(four_bar((1.0, 0, 0))))
    with pytest.warns(osimbridge.ModelWarning, match="left open in this simulation: tip"):
        model.simulate(0.01)


def test_a_loop_that_opensim_closes_from_far_away_is_closed(opensim, write):
    closed_by_opensim = 0
    for default in (-1.5, -1.0, -0.6, -0.5):
        file = write(cam(default))
        closed_by_opensim += gap_in_opensim(opensim, file) < 1e-8
        model = osimbridge.load(file)
        close(model.joint_values(model.default_pose), [2.0], 1e-10)
    assert closed_by_opensim


def test_independent_coordinates_that_cannot_be_stay_an_error(write):
    with pytest.raises(osimbridge.ModelError, match="not independent"):
        osimbridge.load(write(four_bar((0.3, 0, 0))), independent=["qa", "qb"])
