"""Meshes, shapes and markers, against where OpenSim puts them."""

import re

import numpy as np
import pytest
from lxml import etree

from models import osim_xml as x
from osimbridge.importer.appearance import appearance_of, read_appearance
from osimbridge.loading import read_description
from osimbridge.tools.files import read_model_text
from tests.support.samples import ROOT


def dressed(*geometry, markers=()):
    """A body that carries `geometry` on an offset frame."""
    offset = x.offset_frame("offset", "arm", (0.1, 0.2, 0.3), (0.4, 0.5, 0.6))
    etree.SubElement(offset, "attached_geometry").extend(geometry)
    body = x.body("arm", 1, inertia=(1, 1, 1))
    etree.SubElement(body, "components").append(offset)
    loose = x.element("Mesh", "loose", socket_frame="/bodyset/arm/offset", mesh_file="loose.obj")
    joints = [x.joint("PinJoint", "pin", "ground", "arm", [x.coordinate("q", -1, 1)])]
    text = x.model("m", [body], joints, components=[loose])
    marker_set = etree.tostring(x.objects("MarkerSet", markers), encoding="unicode")
    return text.replace("</Model>", marker_set + "</Model>")


def assert_as_in_opensim(opensim, path):
    model = opensim.Model(str(path))
    model.finalizeConnections()
    meshes, markers = [], {}
    for component in model.getComponentsList():
        if mesh := opensim.Mesh.safeDownCast(component):
            frame = mesh.getFrame()
            place = frame.findTransformInBaseFrame()
            rotation = [place.R().get(i, j) for i in range(3) for j in range(3)]
            numbers = [*place.p().to_numpy(), *rotation, *mesh.get_scale_factors().to_numpy()]
            meshes.append((frame.findBaseFrame().getName(), mesh.get_mesh_file(), numbers))
        if marker := opensim.Marker.safeDownCast(component):
            frame = marker.getParentFrame()
            position = frame.findTransformInBaseFrame().shiftFrameStationToBase(marker.get_location())
            markers[marker.getName()] = (frame.findBaseFrame().getName(), pytest.approx(position.to_numpy()))
    ours = appearance_of(read_description(path))
    found = [(s.frame.body, s.file, [*s.frame.position, *np.ravel(s.frame.rotation), *s.scale]) for s in ours.shapes]
    assert found
    assert sorted(found) == [(body, file, pytest.approx(numbers, abs=1e-5)) for body, file, numbers in sorted(meshes)]
    assert {marker.name: (marker.point.body, marker.point.position) for marker in ours.markers} == markers


def test_meshes_and_markers_on_offset_frames(opensim, tmp_path):
    mesh = x.element("Mesh", "bone", socket_frame="..", mesh_file="bone.vtp", scale_factors=(1, 2, -3))
    marker = x.element("Marker", "tip", socket_parent_frame="/bodyset/arm/offset", location=(1, 2, 3))
    (tmp_path / "m.osim").write_text(dressed(mesh, markers=[marker]))
    assert_as_in_opensim(opensim, tmp_path / "m.osim")


def test_the_two_transforms_and_scales_of_an_old_file(opensim, tmp_path):
    root = etree.parse(ROOT / "tests/data/arm_30000.osim")
    piece = x.element(
        "DisplayGeometry", geometry_file="a.vtp", transform=(0.1, 0.2, 0.3, 1, 2, 3), scale_factors=(1, 2, 3)
    )
    pieces = x.objects("GeometrySet", [piece])
    visible = x.element("VisibleObject", None, pieces, transform=(0.5, -0.4, 0.2, 3, 1, 2), scale_factors=(2, 3, 4))
    root.findall(".//BodySet/objects/Body")[-1].insert(0, visible)
    root.write(tmp_path / "m.osim")
    assert_as_in_opensim(opensim, tmp_path / "m.osim")


@pytest.mark.parametrize("name", ["odd/arm26_10901", "odd/leg6dof_20303", "shoulder/arm26"])
def test_published_models(opensim, corpus, write, name):
    text = read_model_text(corpus / f"{name}.osim")
    without_defaults = re.sub("<defaults>.*?</defaults>", "", text, flags=re.DOTALL)
    assert_as_in_opensim(opensim, write(without_defaults))


def test_hidden_shapes_are_skipped_and_faulty_ones_named():
    text = dressed(
        x.element("Cylinder", "rod", radius=0.1, half_height=0.5, scale_factors=(2, -1, 2)),
        x.element("Sphere", "hidden", x.element("Appearance", visible=False)),
        x.element("Brick", "bad", half_lengths="1 one 1"),
        x.element("Cone", "cone"),
        markers=[x.element("Marker", "lost", socket_parent_frame="/bodyset/leg")],
    )
    appearance = read_appearance(text, "m.osim")
    assert [(s.kind, s.scale) for s in appearance.shapes] == [("cylinder", (0.2, 0.5, 0.2)), ("mesh", (1, 1, 1))]
    assert [line.partition(":")[0] for line in appearance.left_out] == ["Brick 'bad'", "Cone 'cone'", "Marker 'lost'"]
