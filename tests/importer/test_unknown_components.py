"""Whatever may change a result and is not read is named, wherever it sits."""

import pytest

from models import osim_xml as x
from osimbridge.errors import ModelWarning, UnsupportedError
from osimbridge.importer.kinds import role_of
from osimbridge.importer.node import File, Node
from osimbridge.loading import read_description
from tests.support.hinge import document, hinge, pulling, put, text_of

BODY, JOINT, MUSCLE = "BodySet/objects/Body", "JointSet/objects/PinJoint", "ForceSet/objects/Thelen2003Muscle"
PATH = f"{MUSCLE}/GeometryPath"
OWNERS = [
    *("", "Ground", "BodySet", "JointSet", "ForceSet", "ConstraintSet", "ControllerSet", BODY, JOINT, MUSCLE, PATH),
    f"{BODY}/attached_geometry/Sphere",
    f"{BODY}/FrameGeometry",
    f"{BODY}/WrapObjectSet/objects/WrapSphere",
    f"{JOINT}/frames/PhysicalOffsetFrame",
    f"{JOINT}/coordinates/Coordinate",
    f"{PATH}/PathPointSet/objects/PathPoint",
    "MarkerSet/objects/Marker/components/IMU",
    "defaults/Body",
]
SETS = ["ComponentSet", "MarkerSet", "ProbeSet", "ContactGeometrySet", "ControllerSet", f"{BODY}/WrapObjectSet"]


@pytest.fixture
def listed(write):
    return lambda root: [(item.name, item.blocks) for item in read_description(write(text_of(root))).unsupported]


@pytest.mark.parametrize("route", [*(f"{owner}/components" for owner in OWNERS), *(f"{s}/objects" for s in SETS)])
def test_an_unknown_kind_is_named_anywhere(listed, route):
    assert listed(put(hinge(), route, x.element("Gadget", "odd"))) == [("odd", "force")]


@pytest.mark.parametrize("owner", OWNERS)
def test_a_harmless_kind_is_named_nowhere(listed, owner):
    kinds = ("Marker", "IMU", "SystemEnergyProbe", "TableReporter__double_", "Mesh", "ContactSphere", "GeometryPath")
    assert listed(put(hinge(), f"{owner}/components", *(x.element(kind, kind.lower()) for kind in kinds))) == []


@pytest.mark.parametrize(
    ("route", "properties"),
    [("BodySet/objects", {}), ("ConstraintSet/objects", {}), ("components", {"isEnforced": True})],
)
def test_an_unknown_body_or_constraint_takes_every_result(listed, route, properties):
    assert listed(put(hinge(), route, x.element("Gadget", "odd", **properties))) == [("odd", "kinematics")]


@pytest.mark.parametrize("kind", ["PathPoint", "PathWrap", "WrapSphere", "GeometryPath", "Constant"])
def test_an_unknown_part_of_a_path_takes_that_path(write, kind):
    muscle = pulling(wraps=[x.wrap("ball")])
    moving = x.moving_point("link", "/jointset/pin/angle", [x.constant(0.1) for _ in "xyz"])
    muscle.find(".//PathPointSet/objects").append(moving)
    root = put(hinge([muscle]), f"{BODY}/WrapObjectSet/objects", x.wrap_object("Sphere", "ball"))
    root.find(f".//{kind}").tag = "Gadget"
    (item,) = read_description(write(text_of(root))).unsupported
    assert (item.name, item.blocks, "Gadget" in item.reason) == ("m", "path", True)


def test_what_rests_on_an_unknown_frame(listed):
    root = put(hinge(), "components", x.element("Gadget", "odd"))
    root.find(".//PathPoint/socket_parent_frame").text = "/odd"
    assert listed(root) == [("m", "path"), ("odd", "force")]
    root.find(".//socket_child_frame").text = "/odd"
    with pytest.raises(UnsupportedError, match="is a Gadget"):
        listed(root)


def test_an_unknown_kind_in_an_included_file(listed, write):
    write(document(x.objects("ComponentSet", [x.element("Gadget", "odd")])), "more.xml")
    assert listed(put(hinge(), "", x.etree.Element("ComponentSet", file="more.xml"))) == [("odd", "force")]


def test_an_unknown_component_does_not_take_the_name_of_a_force(listed):
    assert listed(put(hinge(), "components", x.element("Gadget", "m"))) == [("/m", "force")]


@pytest.mark.parametrize("stray", [pulling(), x.objects("ForceSet", [pulling()]), x.objects("GadgetSet", [pulling()])])
def test_what_opensim_passes_over_gets_a_warning(listed, stray):
    with pytest.warns(ModelWarning, match="does not read it in this place"):
        assert listed(put(hinge(), "", stray)) == []


@pytest.mark.parametrize("on", [True, False])
def test_a_prescribed_motion_is_named_and_the_rest_validates(agrees, on):
    ramp = x.element("LinearFunction", "/jointset/pin/angle", coefficients=(2, -0.2))
    motion = x.element("PositionMotion", "ramp", x.element("FunctionSet", "functions", objects=[ramp]))
    x.etree.SubElement(motion, "default_enabled").text = str(on).lower()
    root = put(put(hinge(), "components", motion), f"{JOINT}/components", x.element("Gadget", "odd"))
    result = agrees(text_of(root), "independent", "start", "driven", random_poses=3)
    assert [item.name for item in result.model.unsupported] == ["ramp"] * on + ["odd"]


def test_the_role_of_every_class_that_opensim_has(opensim):
    names, bases = opensim.ArrayStr(), ("Joint", "Constraint", "Force", "Controller")
    opensim.OpenSimObject.getRegisteredTypenames(names)
    unknown = set()
    for kind in (names.get(index) for index in range(names.getSize())):
        item = opensim.OpenSimObject.getDefaultInstanceOfType(kind)
        if opensim.Component.safeDownCast(item):
            role = role_of(Node(x.element(kind), File("", 40600)), "")
            acts_as = [base.lower() for base in bases if getattr(opensim, base).safeDownCast(item)]
            if role == "unknown":
                unknown.add(kind)
            else:
                assert acts_as == ([] if role in ("part", "harmless") else [role]), kind
    of_named_paths = {"Scholz2015GeometryPathObstacle", "Scholz2015GeometryPathPoint"}
    assert "PositionMotion" in unknown
    assert unknown <= {"PositionMotion", "CMC", "HopperDevice", *of_named_paths}
