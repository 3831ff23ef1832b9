"""Edits that do harm are planted, and must be found."""

from dataclasses import replace

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.studies.faults import Thresholds
from osimbridge.studies.repair.api import repair
from osimbridge.studies.repair.harm import Bound, HarmCheck
from osimbridge.studies.repair.muscle import Muscle
from osimbridge.studies.repair.parts import PartName, parts_of
from osimbridge.studies.repair.region import Region
from osimbridge.studies.repair.side_effects import default_pose_changes, large_changes, stretched_fibres
from tests.support.faulty import RADIUS, bending, catching, knee, largest_step, model_of, sinking, switching


@pytest.fixture
def harm(write):
    """What the parts of one text do to the model of another."""

    def planted(text, edited, bound=Bound(np.inf)):  # noqa: B008
        model = osimbridge.load(write(text))
        check = HarmCheck(Muscle(model, 0, Region(), Thresholds()), None)
        return check.harm(parts_of(osimbridge.load(write(edited, "edited.osim")).description), bound)

    return planted


def test_a_change_is_bounded_by_the_fault_and_by_a_quarter_of_the_usual_size(harm):
    text, less = model_of(knee()), model_of(knee(radius=RADIUS - 0.002))
    assert not harm(text, less) and not harm(text, less, Bound(0.0021))
    assert "by 2 mm" in harm(text, less, Bound(0.001)) and "1 mm is allowed" in harm(text, less, Bound(0.001))
    assert "moves the moment arm of vastus" in harm(text, model_of(knee(radius=0.02)), Bound(0.1))


def test_a_new_jump_is_harm_however_much_may_change_and_an_old_one_is_none(harm):
    wide = Bound(np.inf, 10.0)
    assert "makes a new fault in vastus" in harm(model_of(knee()), model_of(sinking()), wide)
    assert "makes a new fault in rectus" in harm(switching(0.0), switching(0.006), wide)
    assert not harm(switching(0.006), switching(0.0065), wide)
    assert "makes a new fault" in harm(switching(0.002), switching(0.006), wide)


def test_a_detour_is_harm(harm):
    narrow = catching().replace("<range>-1 -1", "<range>3 4")
    assert "sends vastus on a detour" in harm(narrow, catching()) and not harm(catching(), narrow)


def test_a_wider_gap_to_the_derivative_is_harm(write):
    """OpenSim leaves out the work of a moving point on a segment within one body."""
    moving = x.moving_point("ground", "/jointset/pin/angle", [x.linear(0.02, 0.04), x.constant(0.1), x.constant(0)])
    beside = x.conditional_point("ground", (0.025, 0.2, 0), "/jointset/pin/angle", -2, 1)
    points = [x.point("ground", (0.04, 0.3, 0)), beside, moving, x.point("shank", (0.04, -0.03, 0))]
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -1.5, 0)])
    text = x.model(
        "m", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[x.path_force("PathActuator", "m", points)]
    )
    model = osimbridge.load(write(text))
    ((name, point),) = parts_of(model.description).items()
    moved = replace(point, point=replace(point.point, position=(0.08, 0.2, 0.0)))
    check = HarmCheck(Muscle(model, 0, Region(), Thresholds()), None)
    assert "further from -dL/dq" in check.harm({name: moved}, Bound(np.inf)) and not check.harm({}, Bound(np.inf))


def test_the_largest_change_is_printed_as_it_is_and_can_be_bounded(run, write):
    done = run("repair", write(switching()), "-o", "fixed.osim")
    q = np.linspace(-1.5, 0, 3001)[:, None]
    change = np.abs(osimbridge.load("fixed.osim").moment_arms(q) - osimbridge.load("model.osim").moment_arms(q)).max()
    printed = float(done.out.partition("and by up to ")[2].partition(" mm")[0])
    assert done.status == 0 and printed == pytest.approx(1000 * change, rel=0.02)
    refused = run("repair", "model.osim", "-o", "fixed.osim", "--largest-change", f"{printed / 4}mm")
    assert refused.status == 1 and "--smooth" in refused.out
    assert run("repair", "model.osim", "-o", "fixed.osim", "--largest-change", 0).status == 2


def test_a_wrap_that_catches_the_wrong_segment_is_narrowed_also_if_the_motion_never_leaves_the_detour(write, tmp_path):
    for motion, kind in ((None, "jump"), (write(bending(-3), "bend.mot"), "detour")):
        result = repair(write(catching()), tmp_path / "out.osim", motion=motion)
        assert result.passed and [problem.kind for problem in result.found] == [kind]
        assert result.output.read_text() == catching().replace("<range>-1 -1", "<range>3 4")
        assert result.model.lengths([0.0]) > 0.6 and result.repaired.lengths([0.0]) < 0.4
        assert result.shifts[0].largest_over_ranges < 1e-12


def test_a_point_inside_that_costs_no_wrap_is_left_alone(write, tmp_path):
    behind = knee(at=(0.045, 0.22, 0.0), quadrant="all")
    source = write(model_of(behind))
    assert [finding.kind for finding in osimbridge.audit(source).findings if finding.fails] == ["point-inside"]
    result = repair(source, tmp_path / "out.osim", motion=write(bending(-80), "bend.mot"))
    assert result.passed and not result.edits and "left alone, in vastus" in result.notes[0]


def test_a_fault_that_only_leaves_the_motion_is_named(write, tmp_path):
    result = repair(write(model_of(sinking())), tmp_path / "out.osim", motion=write(bending(-25), "bend.mot"))
    (warning,) = (finding for finding in result.findings if finding.kind == "moved")
    assert result.passed and result.edits and warning.subject == "condyle"
    assert warning.size == pytest.approx(1000 * largest_step(result.repaired, low=-0.9), rel=0.05)


def test_a_change_beyond_the_quarter_is_named(write):
    check = HarmCheck(Muscle(osimbridge.load(write(model_of(knee()))), 0, Region(), Thresholds()), None)
    for radius, sizes in ((0.028, []), (0.02, [10])):
        parts = parts_of(osimbridge.load(write(model_of(knee(radius=radius)), "edited.osim")).description)
        assert [warning.size for warning in large_changes(check, parts, Bound(0.1, 1.0))] == pytest.approx(sizes)


@pytest.mark.parametrize(("fibre", "is_named"), [(0.1, False), (0.01, True)])
def test_a_change_of_length_that_a_short_fibre_cannot_take_up_is_named(write, fibre, is_named):
    text = model_of(knee()).replace("PathActuator", "Thelen2003Muscle")
    model = osimbridge.load(
        write(text.replace("</Thelen", f"<optimal_fiber_length>{fibre}</optimal_fiber_length></Thelen"))
    )
    smaller = parts_of(osimbridge.load(write(model_of(knee(radius=0.026)), "edited.osim")).description)
    shift = Muscle(model, 0, Region(), Thresholds()).shift(smaller, 1.0)
    assert [warning.kind for warning in stretched_fibres(model, [shift])] == ["fibre-length"] * is_named


@pytest.mark.parametrize(("radius", "is_named"), [(0.04, False), (0.043, True)])
def test_a_change_at_the_default_pose_is_named(write, radius, is_named):
    before, after = (osimbridge.load(write(model_of(knee(radius=r)), f"{r}.osim")) for r in (radius, 0.039))
    shift = Muscle(before, 0, Region(), Thresholds()).shift({}, 1.0)
    assert [warning.kind for warning in default_pose_changes(before, after, [shift])] == ["default-pose"] * is_named


def test_an_object_is_not_shrunk_to_nothing_to_free_a_point(write, tmp_path):
    result = repair(write(model_of(knee(radius=0.08))), tmp_path / "out.osim", limit=1.0, largest_change=1.0)
    assert result.found and parts_of(result.repaired.description)[PartName("condyle")].size[0] >= 0.06


@pytest.mark.parametrize("along_a_motion", [False, True])
def test_a_slide_of_any_range_makes_no_ramp(write, tmp_path, along_a_motion):
    far = x.wrap_object("Sphere", "far", (0, 0, 0.4), quadrant="all", radius=0.02)
    points = [x.point("ground", (0, 0.35, 0)), x.point("ground", (0.05, 0.012, 0)), x.point("cart", (0, 0, 0))]
    slide = x.joint("SliderJoint", "slide", "ground", "cart", [x.coordinate("x", -9999, 9999)])
    muscle = x.path_force("PathActuator", "m", points, [x.wrap("far")])
    text = x.model("cart", [x.body("cart", 1, inertia=(1, 1, 1))], [slide], forces=[muscle], ground_wraps=[far])
    motion = write(bending(0.002, names=["x"]), "slide.mot") if along_a_motion else None
    result = repair(write(text), tmp_path / "out.osim", motion=motion)
    assert result.passed and not result.found


def _values(model, muscle, coordinate=None, **degrees):
    q, k = model.pose(**{name: np.radians(value) for name, value in degrees.items()}), model.muscles.index(muscle)
    return 1000 * (
        model.moment_arms(q)[..., model.coordinate_index(coordinate), k] if coordinate else model.lengths(q)[..., k]
    )


@pytest.mark.filterwarnings("ignore::osimbridge.ModelWarning")
def test_a_reach_costs_no_muscle_elsewhere(corpus, tmp_path):
    source, reach = corpus / "shoulder/mobl_arms_41.osim", corpus / "shoulder/mobl_arms_reach.mot"
    result = repair(source, tmp_path / "out.osim", motion=reach, muscles=["PECM3", "DELT3"])
    assert result.passed and not result.edits


def test_holzbaurs_detour_is_removed_and_the_supinator_keeps_its_bone(corpus, tmp_path):
    source = corpus / "shoulder/holzbaur2005.osim"
    result = repair(source, tmp_path / "out.osim", muscles=["ECRL", "SUP"], limit=0.04)
    assert _values(result.repaired, "ECRL", flexion=-50) == pytest.approx(325, abs=5)
    assert _values(result.repaired, "SUP", "pro_sup", pro_sup=[0, 60, 90]) == pytest.approx(
        [-10.3, -10.2, -8.8], rel=0.25
    )


def test_a_small_jump_does_not_cost_a_knee_its_moment_arms(corpus, tmp_path):
    result = repair(corpus / "body/gait2392.osim", tmp_path / "out.osim", muscles=["rect_fem_r", "med_gas_r"])
    knee_arm = {"coordinate": "knee_angle_r"}
    assert _values(result.repaired, "rect_fem_r", **knee_arm, knee_angle_r=-120) == pytest.approx(18.9, rel=0.25)
    assert _values(result.repaired, "med_gas_r", **knee_arm, knee_angle_r=0) == pytest.approx(-21.4, abs=3.1)
