"""No output says "passed" for what was not searched."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

import osimbridge
from models import osim_xml as x
from tests.support.faulty import bending, knee, model_of
from tests.support.hinge import hinge, text_of
from tests.support.manual import run_pytest
from tests.support.samples import ARM, edited


def unsupported(text):
    """With a first path of a kind that is not supported."""
    return edited(
        "</GeometryPath", "</Scholz2015GeometryPath", edited("<GeometryPath", "<Scholz2015GeometryPath", text)
    )


ONLY, MIXED = unsupported(model_of(knee())), unsupported(model_of(knee("_a"), knee("_b")))
SKELETON = text_of(hinge([]))
RIGID = re.sub(r"(?s)<coordinates>.*</coordinates>", "", model_of(knee())).replace("PinJ", "WeldJ")
COMMANDS = {
    "repair": ("repair", "model.osim", "-o", "fixed.osim"),
    "audit": ("audit", "model.osim"),
    "diff": ("diff", "model.osim", "model.osim"),
}


def summary():
    return json.loads(Path("report/summary.json").read_text(encoding="utf-8"))


def passed_cases():
    return [case.get("name") for case in etree.parse("report/junit.xml").iter("testcase") if not len(case)]


def assert_no_verdict(done, told):
    assert done.status == 2 and told in done.out
    header = Path("report/report.html").read_text(encoding="utf-8").partition("<header")[2].partition("</header>")[0]
    for text in (done.out, header, Path("report/summary.md").read_text(encoding="utf-8")):
        assert "NOT CHECKED" in text and "passed" not in text.lower()
    assert not summary()["passed"] and "passed" not in [case["status"] for case in summary()["cases"]]
    assert passed_cases() == []


@pytest.mark.parametrize("check", COMMANDS)
@pytest.mark.parametrize("text, told", [(ONLY, "No path was"), (MIXED, "1 of 2 paths")], ids=["only", "mixed"])
def test_a_path_that_is_not_supported_leaves_no_verdict(run, write, check, text, told):
    write(text)
    done = run(*COMMANDS[check], "--out", "report")
    assert_no_verdict(done, told)
    assert "Scholz2015GeometryPath" in done.out and "Nothing to repair" not in done.out


@pytest.mark.parametrize("check", ["repair", "diff"])
def test_a_model_without_paths_has_nothing_to_pass(run, write, check):
    write(SKELETON)
    assert_no_verdict(run(*COMMANDS[check], "--out", "report"), "muscle or other path")


def test_the_audit_of_a_skeleton_speaks_for_its_definitions_alone(run, write):
    done = run("audit", write(SKELETON), "--out", "report")
    assert done.status == 0 and "warning in the joints, constraints and inertias" in done.out
    assert "No path was searched" in summary()["headline"] and 'skipped="1"' in Path("report/junit.xml").read_text()
    along = ("--motion", write(bending(10), "bend.mot"), "--motions-only")
    assert_no_verdict(run("audit", "model.osim", *along, "--out", "report"), "muscle or other path")


@pytest.mark.parametrize(
    "check, told", [("repair", "no point inside or"), ("audit", "no free coordinate"), ("diff", "no length changed")]
)
def test_without_a_free_coordinate_only_the_one_pose_is_claimed(run, write, check, told):
    write(RIGID)
    done = run(*COMMANDS[check])
    assert done.status == 0 and told in done.out and "no jump" not in done.out


def test_a_selection_that_moves_no_muscle_is_no_audit(run):
    elbow = ("audit", ARM, "--coordinates", "elbow_flexion", "--lines", 0, "--out", "report", "--muscles")
    assert_no_verdict(run(*elbow, "deltoid"), "one pose only: deltoid")
    done = run(*elbow, "deltoid,triceps")
    assert done.status == 0 and "warning in 1 of 4 paths" in done.out and "one pose only: deltoid\n" in done.out


def test_a_motion_that_does_not_move_a_muscle_is_no_audit_of_it(run, write):
    motion = write("time,elbow_flexion\n0,10\n1,60\n", "elbow.csv")
    along = ("audit", ARM, "--motion", motion, "--degrees", "--motions-only", "--out", "report", "--muscles")
    assert_no_verdict(run(*along, "deltoid"), "one pose only: deltoid")
    assert run(*along, "triceps").status == 0


def test_a_diff_says_how_many_paths_were_chosen(run):
    assert "changed in 1 of 4 paths" in run("diff", ARM, ARM, "--muscles", "biceps").out


def test_a_path_without_a_value_in_both_models_is_not_unchanged(run, write):
    root = x.element("ExpressionBasedFunction", expression="(u-5)^1.5", variables="u")
    nowhere = x.moving_point("ground", "/jointset/pin/angle", [x.constant(0.1), root, x.constant(0)])
    points = [nowhere, x.point("link", (0, -0.1, 0))]
    write(text_of(hinge([x.path_force("PathActuator", "lost", points)])))
    assert_no_verdict(run(*COMMANDS["diff"], "--out", "report"), "lost has no length at any pose")


def test_a_path_that_is_missing_without_a_stated_reason_is_a_gap(arm):
    first, *others = arm.description.path_forces
    model = osimbridge.Model(replace(arm.description, path_forces=(replace(first, path=None), *others)))
    for result in (osimbridge.audit(model, lines=0), osimbridge.diff(model, model)):
        assert result.gaps == ("the path of deltoid is not supported",) and "passed" not in repr(result)


def test_a_motion_that_the_loops_never_reach_is_no_search(run, write):
    rod = {"socket_body_1": x.address("ground"), "socket_body_2": x.address("slider"), "constant_distance": 0.2}
    ends = {"location_body_1": (0, 0, 0), "location_body_2": (0, 0, 0)}
    joints = [
        x.joint("PinJoint", "pin", "ground", "crank", [x.coordinate("angle", -3, 3)], at=(0, -0.3, 0)),
        x.joint("SliderJoint", "rail", "crank", "slider", [x.coordinate("slide", -1, 1, 0.1)], turned=(0, 0, 1.5708)),
    ]
    bodies = [x.body(name, 1, inertia=(1, 1, 1)) for name in ("crank", "slider")]
    muscle = x.path_force("PathActuator", "m", [x.point("ground", (0.1, 0, 0)), x.point("crank", (0.1, 0, 0))])
    write(x.model("rod", bodies, joints, [x.element("ConstantDistanceConstraint", "rod", **rod, **ends)], [muscle]))
    far = write("time,angle (deg)\n0,80\n1,90\n", "far.csv")
    done = run(*COMMANDS["repair"], "--motion", far, "--independent", "angle", "--out", "report")
    assert_no_verdict(done, "No path was searched")


def test_a_comparison_names_the_curves_that_it_could_not_judge(run, write):
    table = "study,muscle,coordinate,angle (deg),moment arm (mm)\n"
    options = (write(f"{table}A,vastus,angle,-20,30\n", "data.csv"), "--tolerance", "5cm", "--out", "report")
    assert_no_verdict(run("compare", write(ONLY), *options), "no moment arm")
    write(f"{table}A,vastus,angle,-20,30\nB,vastus,angle,20,999\n", "data.csv")
    done = run("compare", write(model_of(knee())), *options)
    assert done.status == 0 and "Not compared: 1 curve" in done.out and "angle, B: every point is beyond" in done.out
    assert 'skipped="1"' in Path("report/junit.xml").read_text()


@pytest.mark.parametrize("check, skeleton", [("repair", 2), ("audit", 0)])
def test_a_cohort_passes_only_what_it_searched(run, write, check, skeleton):
    for name, text in {"only": ONLY, "mixed": MIXED, "skeleton": SKELETON}.items():
        write(text, f"lab/{name}.osim")
    assert run(check, "lab", "--out", "report", "--workers", 1).status == 2
    statuses = {name: row["exit_status"] for name, row in summary()["models"].items()}
    assert statuses == {"only": 2, "mixed": 2, "skeleton": skeleton} and len(passed_cases()) == (skeleton == 0)
    assert re.search("(?m)^skeleton.*(No path was searched|no muscle)", Path("report/models.csv").read_text())


def test_the_pytest_plugin_fails_them(write, tmp_path):
    write(MIXED)
    suite = write(
        "[[model]]\npath = 'model.osim'\nvalidate = false\naudit = true\nbaseline = 'model.osim'", "osimbridge.toml"
    )
    done = run_pytest(suite, "--osimbridge-summary", tmp_path / "summary.md")
    assert "2 failed" in done.stdout and "  passed " not in done.stdout
    assert "passed" not in (tmp_path / "summary.md").read_text().lower()
