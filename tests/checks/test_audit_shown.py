"""What an audit shows as one, in which order, and its detours, ramps and reversals."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from models import osim_xml as x
from osimbridge.checks.audit import audit, ranked
from osimbridge.checks.audit.merging import by_cause
from osimbridge.reports.text import as_text
from osimbridge.studies.findings import Finding
from osimbridge.studies.sampling import Sampling
from tests.checks.test_audit import hinged, over, through
from tests.support import generated as g


def legs(left=0.1, force=1.0):
    """Each psoas jumps at a conditional point. `force` is that of the left one."""
    joints, forces = [], []
    for side, out in (("r", 0.1), ("l", left)):
        joints.append(x.joint("PinJoint", f"hip_{side}", "ground", f"leg_{side}", [x.coordinate(f"q_{side}", -1, 1)]))
        via = x.conditional_point("ground", (out, 0.05, 0), f"/jointset/hip_{side}/q_{side}", 0.3, 2)
        points = [x.point("ground", (0.05, 0.2, 0)), via, x.point(f"leg_{side}", (0.05, -0.2, 0))]
        forces.append(g.actuator(f"psoas_{side}", points))
    for old in forces[1].findall("optimal_force"):
        forces[1].remove(old)
    x.etree.SubElement(forces[1], "optimal_force").text = str(force)
    return x.model("m", [x.body(f"leg_{side}", 1, inertia=(1, 1, 1)) for side in "rl"], joints, (), forces)


def test_mirrored_findings_are_one_for_people_and_two_for_programs(run, write):
    assert run("audit", write(legs()), "--accept", "known.json").status == 0
    out = run("audit", write(legs()), "-o", "report").out
    for text in (out, Path("report/summary.md").read_text()):
        assert (text.count("error, jump"), text.count("alike)") >= 1) == (1, True)
    summary = json.loads(Path("report/summary.json").read_text())
    assert len(summary["cases"]) == Path("report/findings.csv").read_text().count("error,jump") == 2
    grown = audit(write(legs(left=0.2)), accepted="known.json")
    assert [f.muscle for f in grown.new if f.kind == "jump"] == ["psoas_l"]
    assert as_text(audit(write(legs(left=0.2)))).count("error, jump") == 2


@pytest.mark.parametrize("seed", range(20))
def test_merging_loses_no_finding_and_keeps_unlike_sides_apart(seed):
    rng = np.random.default_rng(seed)
    findings = [
        Finding(kind, "error", "", size=rng.choice([1.0, 2.0]), muscle=f"{name}_{side}", subject=f"{item}_{side}")
        for kind in ("spike", "detour")
        for name, item in ("ao", "bo", "cp")
        for side in "rl"
        if rng.random() < 0.8
    ]
    pairs = [pair for line in by_cause(findings, {"o_r", "o_l", "p_r", "p_l"}) for pair in line]
    assert sorted(f.key for pair in pairs for f in pair) == sorted(f.key for f in findings)
    assert all(len({(f.kind, f.size, f.muscle[0]) for f in pair}) == 1 for pair in pairs)


def test_a_small_jump_of_a_strong_muscle_comes_before_a_large_one_of_a_weak(write):
    for force, first in ((1e-3, "psoas_r"), (1e6, "psoas_l")):
        assert audit(write(legs(left=0.09, force=force))).new[0].muscle == first


@pytest.mark.parametrize("scale", [1.0, 1e-3])
@pytest.mark.parametrize(("offset", "severity"), [(0.0004, "information"), (0.002, "warning")])
def test_a_false_arm_fails_from_the_same_share_at_any_size(write, scale, offset, severity):
    joints = [
        x.joint("PinJoint", "hinge", "ground", "a", [x.coordinate("q", -0.1, 0.1)]),
        x.joint("PinJoint", "tip", "a", "b", [x.coordinate("r", -0.1, 0.1)]),
    ]
    places = (("ground", (0, 0.2, 0)), ("b", (offset, 0, 0)), ("a", (-0.2, 0, 0)))
    muscle = g.actuator("m", [x.point(body, scale * np.array(place)) for body, place in places])
    text = x.model("m", [x.body(name, 1, inertia=(1, 1, 1)) for name in "ab"], joints, (), [muscle])
    assert [f.severity for f in audit(write(text), lines=0).findings if f.kind == "uncrossed-joint"] == [severity]


@pytest.mark.parametrize(("centre", "status"), [(0.22, 0), (0.18, 1)])
def test_a_point_inside_fails_along_a_motion_only_if_the_wrap_is_lost(run, write, centre, status):
    sphere = x.wrap_object("Sphere", "o", (0.05, centre, 0), radius=0.03)
    model, motion = write(hinged(through(), ["o"], [sphere])), write("time,q (rad)\n0,0\n1,0.1\n", "motion.csv")
    assert run("audit", model, "--motion", motion, "--motions-only").status == status
    assert "point-inside" in [f.kind for f in audit(model, motion=motion, lines=0).new]


@pytest.mark.parametrize(("offset", "kinds"), [(0.0005, ["ramp"]), (0.02, [])])
def test_a_path_that_slides_quickly_round_a_sphere_has_a_ramp(write, offset, kinds):
    assert [f.kind for f in audit(write(over("Sphere", at=(0, 0, offset), radius=0.03))).new] == kinds


def test_a_reversal_about_a_hinge_is_printed_and_does_not_fail(run, write):
    result = run("audit", write(hinged(through())))
    assert (result.status, "m: the moment arm about q goes from" in result.out) == (0, True)


def test_a_change_of_sign_about_a_joint_of_several_axes_is_not_printed(write):
    angles = [x.coordinate(name, -1, 1) for name in "qrs"]
    joint = x.joint("GimbalJoint", "ball", "ground", "a", angles)
    result = audit(write(x.model("m", [x.body("a", 1, inertia=(1, 1, 1))], [joint], (), [g.actuator("m", through())])))
    assert {f.kind for f in result.findings} == {"sign-change"}
    assert "reverse" not in as_text(result)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("kind", ["detour", "ramp"])
def test_a_detour_or_ramp_is_accepted_with_its_jump(write, version, kind):
    jump = Finding("wrap-flip", "error", "", size=10.0, muscle="m", subject="o")
    other = replace(jump, kind=kind, size=50.0)

    def failing(sizes, *findings):
        known = write(json.dumps({"format": "osimbridge-accepted", "version": version, "accepted": sizes}), "a.json")
        return {f.kind for f in ranked(findings, known) if f.fails}

    assert failing({jump.key: 10}, jump, other) == failing({jump.key: 10}, other) == set()
    assert failing({jump.key: 5}, jump, other) == {"wrap-flip", kind}
    assert failing({jump.key: 10, other.key: 20}, jump, other) == {kind}
    assert failing({jump.key: 10}, jump, replace(other, subject="p")) == {kind}


def test_the_detour_of_a_published_model_shares_the_line_of_its_jump(corpus):
    result = audit(corpus / "shoulder/holzbaur2005.osim", Sampling(muscles=("ECRL",)), lines=12)
    found = {f.kind: f for f in result.new if f.subject == "ECRL"}
    assert found["detour"].region.extent["flexion"][0] == pytest.approx(-70)
    assert found["detour"].size > 560
    assert "first value is the broken one: there the path takes a detour" in found["wrap-flip"].cause
    (line,) = [line for line in as_text(result).splitlines() if "wrap object ECRL" in line]
    assert all(kind in line for kind in ("detour", "wrap-flip"))
