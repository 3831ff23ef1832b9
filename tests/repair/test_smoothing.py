import json
from pathlib import Path

import numpy as np
import pytest

from models import osim_xml as x
from osimbridge.studies.repair.api import repair
from tests.support.faulty import bending, knee, model_of, sinking


def kinked(height=0.052):
    """A sound muscle, one that an edit repairs, and one whose moving point has a kink."""
    kink = x.element("PiecewiseLinearFunction", x=(-2, -0.7, 1), y=(-0.05, -height, -0.05))
    moving = x.moving_point("shank_r", "/jointset/pin_r/angle_r", [x.constant(0.03), kink, x.constant(0)])
    muscle = x.path_force("PathActuator", "kinked", [x.point("ground", (0.05, 0.3, 0.1)), moving])
    return model_of(knee("_r", forces=[muscle]), sinking("_l"))


def test_only_what_no_edit_repairs_is_smoothed_and_opensim_sees_no_jump(run, write, opensim):
    assert run("repair", write(kinked()), "-o", "plain.osim").status == 1
    done = run("repair", "model.osim", "--smooth", "-o", "smooth.osim", "--out", "report")
    summary = json.loads(Path("report/summary.json").read_text())
    assert done.status == 0 and "joint loads" in done.out and "--smooth" in summary["provenance"]["command"]
    assert [item["muscle"] for item in summary["smoothed"]] == ["kinked"] and len(summary["edits"]) == 1
    assert "a polynomial of order" in Path("report/report.html").read_text(encoding="utf-8")

    angles, values = np.linspace(-1.5, 0, 600), []
    for file in ("model.osim", "smooth.osim"):
        model = opensim.Model(file)
        state, angle = model.initSystem(), model.getCoordinateSet().get("angle_r")
        muscle = opensim.PathActuator.safeDownCast(model.getForceSet().get("kinked"))
        values.append([])
        for value in angles:
            angle.setValue(state, value)
            values[-1].append((muscle.getLength(state), muscle.computeMomentArm(state, angle)))
    (_, before), (lengths, after) = np.transpose(values, (0, 2, 1))
    assert np.abs(np.diff(before)).max() > 2e-3 and np.abs(np.diff(after)).max() < 3e-4
    assert np.abs(np.gradient(lengths, angles, edge_order=2) + after).max() < 1e-5
    (shift,) = (shift for shift in summary["shifts"] if shift["muscle"] == "kinked")
    assert shift["rms"] == pytest.approx(np.sqrt(np.mean((after - before) ** 2)), rel=0.15)
    again = run("repair", "smooth.osim", "--smooth", "-o", "again.osim")
    assert again.status == 0 and Path("again.osim").read_bytes() == Path("smooth.osim").read_bytes()


@pytest.mark.parametrize("bound", [{"limit": 1e-5}, {"largest_change": 1e-4}])
def test_a_fit_beyond_a_bound_that_the_user_set_is_refused(write, tmp_path, bound):
    result = repair(write(kinked()), tmp_path / "out.osim", muscles=["kinked"], smooth=True, **bound)
    assert result.exit_status == 1 and not result.smoothed and result.output.read_text() == kinked()
    assert "a fitted path would move" in result.remaining[0].reason


@pytest.mark.filterwarnings("ignore::osimbridge.ModelWarning")
@pytest.mark.parametrize(("deepest", "kinds"), [(-80, []), (-130, ["beyond-range"])])
def test_a_motion_far_beyond_a_range_is_named(write, tmp_path, deepest, kinds):
    motion = write(bending(deepest, names=["angle_r"]), "bend.mot")
    result = repair(write(kinked()), tmp_path / "out.osim", motion=motion, muscles=["kinked"], smooth=True)
    assert result.smoothed and [warning.kind for warning in result.warnings] == kinds


def test_a_poor_fit_is_warned_of_and_a_useless_one_refused(write, tmp_path):
    def zigzag(height):
        knots = np.linspace(-1.5, 0, 40)
        wave = x.element("PiecewiseLinearFunction", x=knots, y=-0.05 + height * (np.arange(40) % 2))
        moving = x.moving_point("shank", "/jointset/pin/angle", [x.constant(0.03), wave, x.constant(0)])
        muscle = x.path_force("PathActuator", "zigzag", [x.point("ground", (0.05, 0.3, 0.1)), moving])
        return repair(write(model_of(knee(forces=[muscle]))), tmp_path / "out.osim", smooth=True)

    poor, useless = zigzag(4e-4), zigzag(4e-3)
    assert poor.passed and "poor-fit" in [warning.kind for warning in poor.warnings]
    assert useless.exit_status == 1 and "over half" in useless.remaining[0].reason
