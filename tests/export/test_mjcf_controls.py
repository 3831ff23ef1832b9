"""The bounds of controls reach the MJCF file, and its validation stays within them."""

from math import inf

import pytest

import osimbridge
from models import osim_xml as x
from osimbridge import Sampling, Settings
from osimbridge import description as d
from osimbridge.checks.against_mujoco.api import validate_mjcf
from tests.support.converted import converted, link
from tests.support.hinge import HILL, hinge, pulling, text_of

pytest.importorskip("mujoco")

QUICK = Settings(Sampling(step=90, random_poses=5))
RANGES = {
    "usual": (0, 1),
    "weak": (0, 0.3),
    "tonic": (0.4, 1),
    "rope": (0.1, 0.5),
    "wide": (-20, 30),
    "biased": (0.2, 1e10),
    "lagging": (-0.5, 0.5),
}


@pytest.fixture(scope="module")
def bounded(tmp_path_factory):
    def motor(name, kind="CoordinateActuator", **bounds):
        return x.element(kind, name, coordinate="angle", optimal_force=0.5, **bounds)

    muscle, instant = HILL | {"max_isometric_force": 50}, {"ignore_activation_dynamics": True}
    forces = [
        pulling(name="usual", **muscle),
        pulling(name="weak", **muscle, max_control=0.3),
        pulling("DeGrooteFregly2016Muscle", "tonic", **muscle, **instant, min_control=0.4, max_control="Inf"),
        pulling("PathActuator", "rope", optimal_force=10, min_control=0.1, max_control=0.5),
        motor("free"),
        motor("wide", min_control=-20, max_control=30),
        motor("biased", min_control=0.2),
        motor("lagging", "ActivationCoordinateActuator", min_control=-0.5, max_control=0.5),
    ]
    folder = tmp_path_factory.mktemp("bounded")
    (folder / "model.osim").write_text(text_of(hinge(forces)))
    model = osimbridge.load(folder / "model.osim")
    return model, folder / "model.xml", converted(model, folder)[1].compiled


def test_the_ranges_follow_the_bounds_and_the_file_passes(bounded, run):
    _, path, compiled = bounded
    assert {name: tuple(compiled.actuator(name).ctrlrange) for name in RANGES} == RANGES
    assert not compiled.actuator("free").ctrllimited
    result = run("validate", path, "--against", path.with_suffix(".osim"), "--random-poses", 5)
    assert result.status == 0, result.out


def failures_with(bounded, write, ranges):
    model, path, _ = bounded
    root = x.etree.parse(path).getroot()
    for name, ends in ranges.items():
        root.find(f"actuator/*[@name='{name}']").set("ctrlrange", ends)
    result = validate_mjcf(write(text_of(root), "edited.xml"), model, QUICK)
    assert not result.gaps
    return {(stage.key, failure.subject) for stage in result.stages for failure in stage.failures}


def test_a_narrower_range_fails(bounded, write):
    narrow = {"weak": "0 0.2", "tonic": "0.6 1", "rope": "0.1 0.4", "wide": "-1 1", "lagging": "-0.3 0.5"}
    wanted = {("active_force", "weak"), ("passive_force", "tonic"), ("active_force", "rope")}
    assert wanted | {("other_forces", "wide"), ("other_forces", "lagging")} <= failures_with(bounded, write, narrow)


def test_a_wider_range_passes(bounded, write):
    assert not failures_with(bounded, write, {"weak": "0 1", "tonic": "0 1", "rope": "-9 9", "biased": "-9 9"})


@pytest.mark.parametrize(("low", "high"), [(0.0, 0.0), (2.0, -1.0), (inf, inf)])
def test_bounds_without_a_width_still_load(tmp_path, low, high):
    motor = d.CoordinateActuator("motor", coordinate="q", min_control=low, max_control=high)
    pin = d.joints.pin("pin", d.frame("ground"), d.frame("a"), "q")
    model = osimbridge.load(d.Description("m", (link("a"),), (d.Coordinate("q"),), (pin,), forces=(motor,)))
    result, runner = converted(model, tmp_path)
    assert runner.compiled.actuator("motor").ctrlrange == pytest.approx([min(high, 1e10)] * 2, rel=1e-8, abs=1e-8)
    assert any("above its max_control" in note for note in result.notes) == (low > high)
