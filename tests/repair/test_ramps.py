import numpy as np
import pytest

import osimbridge
from osimbridge.studies.faults import Thresholds, muscle_size, own_lines, survey
from osimbridge.studies.faults.ramps import ramps
from osimbridge.studies.repair.api import repair
from tests.support.faulty import CROSSING, bending, knee, model_of, swinging


def largest_in_a_degree(model):
    """The change of the moment arm, over the muscle's size. This owes nothing to the search for faults."""
    arms = model.moment_arms(np.radians(np.linspace(0, -85, 8501))[:, None]).ravel()
    return np.abs(arms[100:] - arms[:-100]).max() / muscle_size(model, 0)


@pytest.mark.parametrize("scale", [1, 0.001])
def test_a_ramp_that_stays_is_named_at_any_size(write, tmp_path, scale):
    result = repair(write(swinging(2e-4, scale)), tmp_path / "out.osim", limit=1e-9 * scale)
    (problem,) = result.remaining
    assert result.exit_status == 1 and (problem.kind, problem.part.name) == ("ramp", "ball")
    assert "steep ramp" in str(problem) and problem.size == pytest.approx(0.024 * scale, rel=0.1)
    assert problem.fault.at == pytest.approx(CROSSING, abs=0.01)


@pytest.mark.parametrize("along_a_motion", [False, True])
def test_a_jump_is_not_turned_into_a_ramp(write, tmp_path, along_a_motion):
    motion = write(bending(-85), "bend.mot") if along_a_motion else None
    result = repair(write(swinging(1e-7)), tmp_path / "out.osim", motion=motion)
    assert [problem.kind for problem in result.found] == ["jump"]
    assert largest_in_a_degree(result.model) > 0.07
    assert result.passed and largest_in_a_degree(result.repaired) < Thresholds().error


@pytest.mark.parametrize("shape", ["Cylinder", "Sphere"])
def test_the_kink_where_a_wrap_begins_is_no_ramp_however_low_the_threshold(write, shape):
    model, low = osimbridge.load(write(model_of(knee(shape=shape)))), Thresholds(jump=1e-4, error=1e-4)
    found = survey(model, 0, own_lines(model, 0), low)
    assert len(set(found.samples.state)) == 2 and largest_in_a_degree(model) > 5 * low.error
    assert not ramps(found, low)
