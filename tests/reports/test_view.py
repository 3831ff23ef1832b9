"""The 3D view: its bones, its paths and its slider."""

import numpy as np
import pytest

from osimbridge import Sampling, diff, load, write_report
from osimbridge.errors import InputError
from osimbridge.reports.bones import bones, coarsened
from osimbridge.tools.meshes import Mesh
from tests.support.samples import SHOULDER, edited

CORNERS = np.array([[0, 0, 0], [0.03, 0, 0], [0, -0.2, 0], [0, 0, 0.03]])
TETRAHEDRON = "".join(f"v {x} {y} {z}\n" for x, y, z in CORNERS) + "f 1 2 3\nf 1 3 4\nf 1 4 2\nf 2 4 3\n"
MESH = '<Mesh name="m"><mesh_file>bone.obj</mesh_file><scale_factors>1 2 1</scale_factors></Mesh>'
WITH_BONE = edited('<Body name="forearm">', f'<Body name="forearm"><attached_geometry>{MESH}</attached_geometry>')
MOVED = edited("0.025 -0.22 0", "0.026 -0.22 0", WITH_BONE)
NO_WEBGL = """const context = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind === "2d" ? context.call(this, kind, ...rest) : null;
};"""


@pytest.fixture
def change(write):
    return diff(write(WITH_BONE), write(MOVED, "new.osim"), Sampling(step=10, random_poses=0))


@pytest.fixture
def report(change, tmp_path):
    pytest.importorskip("trimesh")
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/bone.obj").write_text(TETRAHEDRON)
    return write_report(change, tmp_path / "report", geometry=tmp_path / "meshes")


def picture(page):
    return page.locator(".card .still").first.evaluate("canvas => canvas.toDataURL()")


def test_the_slider_moves_the_bones_the_path_and_the_cursor(change, report, visit):
    page = visit(report)
    page.wait_for_selector(".card .scatterlayer path")
    page.locator(".card .slider input").fill("2")
    before = picture(page)
    page.locator(".card .slider input").fill("7")
    assert picture(page) != before

    model, (found,) = change.new, change.changes
    x = page.evaluate("document.querySelector('.card .chart').layout.shapes.find(s => s.name === 'cursor').x0")
    assert x == pytest.approx(found.curve.x[7], abs=1e-4)
    assert page.inner_text(".card output") == f"{found.coordinate} (deg): {x:.4g}"
    q = found.q.copy()
    q[model.coordinates.index(found.coordinate)] = np.radians(x)

    page.hover(".card .stage")
    page.wait_for_selector(".card .live canvas")
    traces = page.evaluate("live.element.data.map(t => [t.name, [...t.x], [...t.y], [...t.z]])")
    drawn = {name: np.array(xyz, float).T for name, *xyz in traces}
    np.testing.assert_allclose(drawn["biceps"][[0, -1]], model.path(q, "biceps").points[[0, -1]], atol=1e-6)
    forearm = model.body_poses(q)[model.bodies.index("forearm")]
    expected = (CORNERS * [1, 2, 1]) @ forearm[:3, :3].T + forearm[:3, 3]
    np.testing.assert_allclose(np.sort(drawn["bones"], axis=0), np.sort(expected, axis=0), atol=1e-6)


def test_without_webgl_the_view_still_turns(report, visit):
    page = visit(report, NO_WEBGL)
    page.wait_for_selector(".card .scatterlayer path")
    stage, before = page.locator(".card .stage"), picture(page)
    stage.drag_to(stage, source_position={"x": 50, "y": 50}, target_position={"x": 150, "y": 80})
    assert picture(page) != before
    assert page.locator(".live").count() == 0


def test_a_sweep_has_a_view_whose_paths_are_as_long_as_the_models(shoulder_report, visit):
    page = visit(shoulder_report)
    page.select_option("#coordinate-filter", "shoulder_elv")
    page.click(".sweep:visible summary")
    page.locator(".sweep:visible .slider input").fill("0")
    assert page.inner_text(".sweep:visible output") == "shoulder_elv (deg): 0"
    frames = page.evaluate(
        """() => {
          const scene = new Scene(data.sweeps[1].scene, data.muscles);
          return [...scene.x].map((x, frame) => [x, scene.at(frame).lines.map(line => [line.name, line.points])]);
        }"""
    )
    model = load(SHOULDER)
    for x, lines in frames[::6]:
        lengths = dict(zip(model.muscles, model.lengths(model.pose(shoulder_elv=np.radians(x)))))
        for name, points in lines:
            assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() == pytest.approx(lengths[name], rel=0.01)


def test_a_missing_mesh_is_named_and_a_missing_folder_is_refused(change, tmp_path):
    assert "Meshes not found: bone.obj." in write_report(change, tmp_path / "report").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="nowhere does not exist"):
        write_report(change, tmp_path / "other", geometry=[tmp_path / "nowhere"])
    assert not (tmp_path / "other").exists()


def test_a_damaged_mesh_loses_only_its_bone(write, tmp_path):
    (tmp_path / "bone.vtp").write_text("not a mesh")
    found = bones(str(write(WITH_BONE.replace("bone.obj", "bone.vtp"))))
    assert found["bare"] == ["forearm"]
    assert found["note"].startswith("Meshes not read: bone.vtp")


@pytest.mark.parametrize("seed", range(3))
def test_a_coarsened_mesh_keeps_to_its_surface(seed):
    rng = np.random.default_rng(seed)
    x, y = np.mgrid[:60, :60].reshape(2, -1) / 59
    slope = rng.uniform(-0.3, 0.3)
    corner = np.arange(3600).reshape(60, 60)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([corner + np.array([0, 60, 1]), corner + np.array([1, 60, 61])])
    mesh = Mesh(np.column_stack([x, y, slope * x]), triangles)
    most = int(rng.integers(300, 3000))
    coarse = coarsened(mesh, most)
    assert most / 3 < len(coarse.triangles) <= most
    np.testing.assert_allclose(coarse.vertices[:, 2], slope * coarse.vertices[:, 0], atol=1e-12)
    assert coarse.areas.sum() == pytest.approx(mesh.areas.sum(), rel=0.2)


def test_the_commands_take_a_folder_of_meshes(run, write):
    pytest.importorskip("trimesh")
    write(TETRAHEDRON, "meshes/bone.obj")
    old, new = write(WITH_BONE, "models/old.osim"), write(MOVED, "models/new.osim")
    command = ("diff", old, new, "--step", 30, "--out", "report", "--geometry")
    assert run(*command, "meshes").status == 1
    page = old.parent.with_name("report").joinpath("report.html").read_text(encoding="utf-8")
    assert '"triangles": "' in page and "--geometry meshes" in page
    refused = run(*command, "nowhere")
    assert refused.status == 2 and "nowhere" in refused.err
