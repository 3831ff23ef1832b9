"""Included files, defaults, repeated names and made-up names, as OpenSim has them."""

import numpy as np
import pytest

from models import osim_xml as x
from osimbridge.checks.against_opensim.parameters.comparison import ParameterComparison
from osimbridge.errors import ModelError, ModelWarning
from osimbridge.loading import read_description
from tests.support.catalogue import opensim_reading
from tests.support.hinge import HILL, document, hinge, pulling, put, text_of

BODY = "BodySet/objects/Body"


def as_opensim_reads(path):
    description = read_description(path)
    stages = ParameterComparison(opensim_reading(path)).stages(description)
    assert [stage.status for stage in stages] == ["passed", "passed"], stages
    return description


def move_to_file(write, element, name):
    write(document(element), name)
    element.clear()
    element.set("file", name)


def test_included_defaults_build_on_the_models_and_reach_what_follows(agrees, write):
    root = put(hinge(), "defaults", x.element("Thelen2003Muscle", max_isometric_force=600, Af=0.3))
    put(root, "ForceSet/defaults", x.element("Thelen2003Muscle", max_isometric_force=150))
    put(root, "ComponentSet/objects", pulling(name="after", **HILL))
    put(root, "components", pulling(name="before", **HILL))
    move_to_file(write, root.find(".//ForceSet"), "forces.xml")
    result = agrees(text_of(root), "force_parameters", "tensions", random_poses=3)
    laws = {force.name: (force.law.max_isometric_force, force.law.Af) for force in result.model.description.path_forces}
    assert laws == {"before": (600, 0.3), "m": (150, 0.3), "after": (150, 0.3)}


@pytest.mark.opensim
def test_wraps_points_and_functions_in_files_of_their_own(write):
    muscle = pulling(wraps=[x.wrap("ball")])
    moving = x.moving_point("link", "/jointset/pin/angle", [x.linear(0.02, 0.1) for _ in "xyz"])
    muscle.find(".//PathPointSet/objects").append(moving)
    root = put(hinge([muscle]), f"{BODY}/WrapObjectSet/objects", x.wrap_object("Sphere", "ball"))
    for tag in ("LinearFunction", "PathWrapSet", "PathPointSet"):
        move_to_file(write, root.find(f".//{tag}"), f"{tag}.xml")
    path = as_opensim_reads(write(text_of(root))).path_forces[0].path
    assert (len(path.wraps), path.points[2].location[0].function.coefficients) == (1, (0.02, 0.1))


@pytest.mark.opensim
def test_a_member_of_a_set_includes_nothing(write):
    write(document(pulling(name="other")), "muscle.xml")
    root = hinge()
    root.find(".//Thelen2003Muscle").set("file", "muscle.xml")
    with pytest.warns(ModelWarning, match="includes no file"):
        assert as_opensim_reads(write(text_of(root))).path_forces[0].name == "m"


def test_a_file_that_includes_itself_is_refused(write):
    again = x.etree.Element("ComponentSet", file="loop.xml")
    write(document(x.element("ComponentSet", components=[again])), "loop.xml")
    with pytest.raises(ModelError, match="includes itself"):
        read_description(write(text_of(put(hinge(), "", again))))


@pytest.mark.parametrize("seed", range(12))
def test_of_wrap_objects_with_one_name_opensims_is_taken(opensim, write, seed):
    rng, root = np.random.default_rng(seed), hinge([pulling(wraps=[x.wrap("twin")])])
    routes = ["components", "Ground/components", f"{BODY}/components", "JointSet/objects/PinJoint/components"]
    for number, route in enumerate(routes):
        put(root, route, x.offset_frame(f"frame{number}", "link"))
    frames = list(root.iter("Ground", "Body", "PhysicalOffsetFrame"))
    for number in rng.choice(len(frames), 4):
        if frames[number].find("WrapObjectSet") is None:
            frames[number].append(x.objects("WrapObjectSet", []))
        frames[number].find("WrapObjectSet/objects").append(x.wrap_object("Sphere", "twin", radius=rng.random() / 20))
    path = write(text_of(root))
    model, description = opensim.Model(str(path)), read_description(path)
    model.finalizeConnections()
    taken = model.getMuscles().get(0).getGeometryPath().getWrapSet().get(0).getWrapObject()
    sizes = {item.name: item.size for item in description.wrap_objects}
    radius = opensim.WrapSphere.safeDownCast(taken).get_radius()
    assert sizes[description.path_forces[0].path.wraps[0].object] == (radius,)


def test_joints_that_list_no_coordinates(agrees):
    root = put(hinge(), "defaults", x.element("Coordinate", default_value=0.2))
    put(root, "BodySet/objects", x.body("tip", 0.5, (0, -0.1, 0), (0.01, 0.01, 0.01)))
    put(root, "JointSet/objects", x.joint("UniversalJoint", "cross", "link", "tip"))
    x.etree.strip_elements(root, "coordinates")
    result = agrees(text_of(root), "parameters", "independent", checks=("kinematics", "moment-arms"), step=200)
    assert result.coordinates == ("_coord_0", "/jointset/cross/_coord_0", "_coord_1")


@pytest.mark.opensim
@pytest.mark.parametrize("version", [10905, 30000])
def test_old_files_with_made_up_clamped_and_repeated_names(write, version):
    def body(name, radius, coordinates=None):
        result = x.body(name, 1, wraps=[x.wrap_object("Sphere", "twin", radius=radius)])
        if coordinates is not None:
            pin = x.element("PinJoint", f"to_{name}", x.objects("CoordinateSet", coordinates), parent_body="ground")
            result.append(x.element("Joint", None, pin))
        return result

    points = [x.element("PathPoint", body=name, location=(0.1, y, 0)) for name, y in (("ground", 0.2), ("a", -0.2))]
    muscle = x.path_force("Thelen2003Muscle", "m", points, [x.wrap("twin")])
    bodies = [body("ground", 0.01), body("a", 0.02, []), body("b", 0.03, [x.coordinate("q", -1, 1, clamped=True)])]
    model = x.element("Model", "old", x.objects("BodySet", bodies), x.objects("ForceSet", [muscle]))
    description = as_opensim_reads(write(document(model).replace("40500", str(version))))
    assert [(c.name, c.clamped) for c in description.coordinates] == [("_coord_0", False), ("q", True)]
