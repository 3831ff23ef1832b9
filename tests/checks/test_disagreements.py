"""Published models that fail validation: where they fail, and that nothing else in them does."""

import numpy as np
import pytest

from osimbridge.checks.settings import Sampling, Settings
from osimbridge.validation import validate

pytestmark = pytest.mark.opensim
SETTINGS = Settings(Sampling(step=30, random_poses=8), budget=10)


def failures(path):
    result = validate(path, SETTINGS, workers=1)
    assert result.exit_status == 1
    return {stage.key: stage.failures for stage in result.stages if stage.status == "failed"}


def test_opensim_accelerates_a_locked_coordinate_in_gimbal_lock(corpus):
    failed = failures(corpus / "small/station_defined_frames.osim")
    assert list(failed) == ["accelerations"]
    assert "ty" in [sample.subject for sample in failed["accelerations"]]
    for sample in failed["accelerations"]:
        assert pytest.approx(90) in (sample.pose["ry1"] % 180, sample.pose["ry2"] % 180)


def test_a_fibre_far_beyond_its_optimal_length_has_no_speed(corpus):
    failed = failures(corpus / "small/wrap_shapes.osim")
    assert list(failed) == ["state_rates"]
    assert [(sample.subject, np.isnan(sample.error)) for sample in failed["state_rates"]] == [
        ("vas_int_r/fiber_length", True)
    ]
