"""We warn of a file exactly when OpenSim refuses it."""

import warnings

import pytest

from models import osim_xml as x
from osimbridge.loading import read_description
from tests.support.hinge import HILL, hinge, pulling, put, text_of
from tests.support.samples import QUICK

THELEN, MILLARD, DE_GROOTE = "Thelen2003Muscle", "Millard2012EquilibriumMuscle", "DeGrooteFregly2016Muscle"
SPRING = {"resting_length": 0.3, "stiffness": 10, "dissipation": 0.1}
VALUES = [
    (THELEN, "ignore_tendon_compliance", False, True),
    (THELEN, "ignore_activation_dynamics", False, True),
    (THELEN, "min_control", 0.01, 0),
    (THELEN, "minimum_activation", 0.01, 0.02),
    (THELEN, "maximum_pennation_angle", 1.57, 1.58),
    ("Schutte1993Muscle_Deprecated", "ignore_tendon_compliance", False, True),
    (MILLARD, "min_control", 0.5, 0.005),
    (MILLARD, "ActiveForceLengthCurve/shallow_ascending_slope", 3.6, 3.8),
    (MILLARD, "ActiveForceLengthCurve/minimum_value", 2, -0.1),
    (MILLARD, "ForceVelocityCurve/concentric_slope_at_vmax", 2, -0.1),
    (MILLARD, "ForceVelocityCurve/isometric_slope", 4, 1),
    (MILLARD, "ForceVelocityCurve/concentric_slope_near_vmax", 0.9, 1),
    (MILLARD, "ForceVelocityCurve/eccentric_slope_near_vmax", 0.39, 0.41),
    (MILLARD, "ForceVelocityCurve/eccentric_curviness", 1, 1.1),
    (MILLARD, "FiberForceLengthCurve/curviness", None, 0.5),
    (MILLARD, "TendonForceLengthCurve/norm_force_at_toe_end", None, 0.5),
    (DE_GROOTE, "optimal_force", None, 1),
    (DE_GROOTE, "default_activation", 0.1, 0),
    (DE_GROOTE, "default_normalized_tendon_force", 5, 5.1),
    (DE_GROOTE, "active_force_width_scale", 1, 0.9),
    (DE_GROOTE, "fiber_damping", 0, -0.1),
    ("PathSpring", "dissipation", 0, -0.1),
]


@pytest.fixture
def refused(opensim, write):
    """Whether OpenSim refuses a model, once it is certain that our warnings say the same."""

    def judge(root):
        path = write(text_of(root))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert not read_description(path).unsupported
        warned = any("OpenSim refuses this file" in str(warning.message) for warning in caught)
        if warned:
            with pytest.raises(RuntimeError):
                opensim.Model(str(path)).initSystem()
        else:
            opensim.Model(str(path)).initSystem()
        return warned

    return judge


@pytest.mark.parametrize(("kind", "route", "good", "bad"), VALUES)
def test_a_value_of_a_law(refused, kind, route, good, bad):
    def given(value):
        root = hinge([pulling(kind, **(SPRING if kind == "PathSpring" else HILL))])
        if value is not None:
            place = f"ForceSet/objects/{kind}/{route}"
            put(root, place).find(f"Model/{place}").text = str(value).lower()
        return root

    assert (refused(given(good)), refused(given(bad))) == (False, True)


@pytest.mark.parametrize(
    ("default", "clamped", "expected"),
    [(0.5, True, True), (-0.5, True, True), (0.4 + 1e-9, True, False), (9, False, False)],
)
def test_a_default_value_beyond_the_range(refused, default, clamped, expected):
    root = hinge()
    root.find(".//coordinates")[:] = [x.coordinate("angle", -0.4, 0.4, default, clamped=clamped)]
    assert refused(root) == expected


@pytest.mark.parametrize(("default", "clamped"), [(0.4 + 1e-8, True), (0.6, False)])
def test_a_default_value_that_opensim_accepts_is_not_moved(agrees, default, clamped):
    root = hinge()
    root.find(".//coordinates")[:] = [x.coordinate("angle", -0.4, 0.4, default, clamped=clamped)]
    result = agrees(text_of(root), "parameters", "start", random_poses=3)
    assert result.model.default_pose[0] == pytest.approx(default, abs=1e-12)


def test_a_massless_body_at_the_end_of_a_chain(refused):
    root = hinge()
    root.find(".//mass").text = "0"
    assert refused(root)
    put(root, "BodySet/objects", x.body("tip", 1, inertia=(1, 1, 1)), x.body("tag"))
    put(root, "JointSet/objects", x.joint("WeldJoint", "a", "link", "tip"), x.joint("WeldJoint", "b", "tip", "tag"))
    assert not refused(root)


def test_a_massless_body_on_a_custom_joint(refused):
    root = put(hinge(), "JointSet/objects/PinJoint", x.spatial_transform([((0, 0, 1), "angle", x.linear(1, 0))]))
    root.find(".//PinJoint").tag, root.find(".//mass").text = "CustomJoint", "0"
    assert not refused(root)


@pytest.mark.parametrize("damping", [0, -1])
def test_a_bushing(refused, damping):
    ends = {"socket_frame1": "/ground", "socket_frame2": "/bodyset/link"}
    assert refused(hinge([x.element("BushingForce", "b", **ends, rotational_damping=(1, damping, 1))])) == (damping < 0)


def test_an_empty_list_of_coordinates(refused):
    root = hinge()
    root.find(".//coordinates").clear()
    assert refused(root)


def test_a_moving_point_that_follows_its_coordinate_along_two_axes_only(refused):
    root, moving = hinge(), x.moving_point("link", "/jointset/pin/angle", [x.constant(0.1) for _ in "xyz"])
    root.find(".//PathPointSet/objects").append(moving)
    assert not refused(root)
    moving.remove(moving.find("socket_z_coordinate"))
    assert refused(root)


@pytest.mark.opensim
def test_a_refused_file_has_no_verdict(run, write):
    result = run("validate", write(text_of(hinge([pulling(ignore_tendon_compliance=True)]))), *QUICK)
    assert result.status == 2
    assert "ignore_tendon_compliance" in result.out + result.err
