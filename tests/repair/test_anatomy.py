import numpy as np
import pytest
import trimesh

import osimbridge
from models import osim_xml as x
from osimbridge.errors import InputError
from osimbridge.studies.repair.anatomy import anatomy_findings, polylines
from osimbridge.studies.repair.bone_meshes import Bone
from osimbridge.tools.meshes import Mesh
from tests.support.faulty import knee, model_of
from tests.support.samples import close

Q = np.linspace(-1.5, -0.9, 30)[:, None]


@pytest.fixture
def findings(write, tmp_path):
    """Of a change in the condyle's radius, with a ball as the mesh of the thigh."""

    def find(old, new, ball=0.001, at=(0, 0, 0.1), file="ball.stl", folder="."):
        (tmp_path / folder).mkdir(exist_ok=True)
        trimesh.creation.icosphere(3, ball).apply_translation(at).export(tmp_path / folder / "ball.stl")
        drawn = f"<attached_geometry><Mesh name='m'><mesh_file>{file}</mesh_file></Mesh></attached_geometry></Ground>"
        before, after = (
            osimbridge.load(write(model_of(knee(radius=radius)).replace("</Ground>", drawn), name))
            for radius, name in ((old, "before.osim"), (new, "after.osim"))
        )
        return anatomy_findings(before, after, 0, Q, [tmp_path / folder])

    return find


def test_a_shrunken_object_brings_the_path_nearer_to_the_joint(findings):
    (found,), unchecked = findings(0.03, 0.02)
    assert (found.kind, found.subject, found.fails, unchecked) == ("nearer-joint", "pin", False, [])
    assert "20.0 mm from the centre of pin, where it passed 30.0 mm" in found.message and "angle=-" in found.message
    close(found.size, 10, 0.1)


@pytest.mark.parametrize("new", [0.03, 0.028, 0.036])
def test_a_small_or_outward_change_is_not_named(findings, new):
    assert findings(0.03, new, ball=0.027) == ([], [])


def test_a_path_that_enters_a_mesh_is_named(findings):
    (found,), _ = findings(0.03, 0.025, ball=0.029, folder="bones")
    assert (found.kind, found.subject) == ("through-mesh", "ball.stl") and "clear of it" in found.message
    close(found.size, 4, 0.3)


def test_a_path_that_was_in_a_mesh_is_named_only_if_clearly_deeper(findings):
    assert findings(0.03, 0.027, ball=0.04)[0] == []
    (found,), _ = findings(0.03, 0.025, ball=0.033)
    close(found.size, 8, 0.3)


def test_an_origin_in_a_bone_is_no_finding(findings):
    assert findings(0.03, 0.025, ball=0.03, at=(0.045, 0.2, 0.1))[0] == []


def test_a_missing_mesh_is_listed(findings):
    assert findings(0.03, 0.025, file="femur.vtp") == ([], ["the mesh femur.vtp was not found"])


def test_poses_are_checked(arm):
    assert "no sound pose" in anatomy_findings(arm, arm, 0, np.zeros((0, len(arm.coordinates))))[1][0]
    with pytest.raises(InputError, match="shape"):
        anatomy_findings(arm, arm, 0, arm.default_pose)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", ["Sphere", "Cylinder"])
def test_a_polyline_is_as_long_as_its_path_and_stays_on_the_object(write, shape, seed):
    rng = np.random.default_rng(seed)
    size = {"radius": 0.03} | ({"length": 1} if shape == "Cylinder" else {})
    ends = [x.point("ground", (0.04, 0.2, rng.uniform(-0.02, 0.02))), x.point("shank", (0.035, -0.03, 0))]
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -3.5, 0)])
    muscle, item = (
        x.path_force("PathActuator", "m", ends, [x.wrap("w")]),
        x.wrap_object(shape, "w", (0, 0, 0), quadrant="+x", **size),
    )
    text = x.model("m", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[muscle], ground_wraps=[item])
    model, q = osimbridge.load(write(text)), rng.uniform(-2.2, 0, (40, 1))
    lines = polylines(model, 0, q)
    close(np.linalg.norm(np.diff(lines, axis=1), axis=2).sum(axis=1), model.lengths(q)[:, 0], 2e-4)
    close(np.linalg.norm(lines[..., : 2 if shape == "Cylinder" else 3], axis=2).min(), 0.03, 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_with_a_hole_and_turned_faces_still_has_an_inside(seed):
    rng, ring = np.random.default_rng(seed), trimesh.creation.torus(1.0, 0.4)
    faces = np.delete(rng.permuted(ring.faces, axis=1), rng.integers(len(ring.faces)), axis=0)
    points = rng.uniform(-1.5, 1.5, (3000, 3))
    depths = 0.4 - np.hypot(np.hypot(*points.T[:2]) - 1, points[:, 2])
    clear = np.abs(depths) > 0.02  # The facets lie this far within the true ring.
    assert (Bone("", "", Mesh(np.array(ring.vertices), faces)).holds(points) == (depths > 0))[clear].all()
