import numpy as np
import pandas as pd
import pytest

import osimbridge
from osimbridge import de_groot_brand, fit_rhythm, with_rhythms, write_rhythms
from tests.support.samples import ARM, SHOULDER, close, poses

INPUTS = ["elv_angle", "shoulder_elv"]


def measured(noise=0.0):
    rng = np.random.default_rng(0)
    plane, elevation = rng.uniform(0, 2, (2, 400))
    angle = 0.1 - 0.05 * plane + 0.3 * elevation + 0.02 * plane * elevation + noise * rng.normal(size=400)
    return pd.DataFrame({"elv_angle": plane, "shoulder_elv": elevation, "acromioclavicular_r3": angle})


def test_a_fitted_rhythm_takes_the_place_of_a_coupler(shoulder):
    model = with_rhythms(shoulder, fit_rhythm(measured(), "acromioclavicular_r3", INPUTS, 2))
    close(model.joint_values([1.0, 2.0, 0.0])[model.all_coordinates.index("acromioclavicular_r3")], 0.69, 1e-13)


def test_the_residual_is_the_noise():
    assert fit_rhythm(measured(0.01), "acromioclavicular_r3", INPUTS, 2).rms_residual == pytest.approx(0.01, rel=0.1)


def test_inputs_that_move_together_are_refused():
    with pytest.raises(osimbridge.InputError, match="vary independently"):
        fit_rhythm(measured().assign(elv_angle=lambda table: table.shoulder_elv), "acromioclavicular_r3", INPUTS)


def test_de_groot_and_brand_depends_on_plane_and_elevation(shoulder):
    model = with_rhythms(shoulder, de_groot_brand())
    close(
        model.joint_gradients(model.default_pose)[model.all_coordinates.index("sternoclavicular_r2")],
        [0.120, -0.242, 0],
        1e-15,
    )


def test_opensim_agrees_with_a_rhythm_that_is_written_back(agrees, tmp_path, shoulder):
    write_rhythms(SHOULDER, de_groot_brand(), tmp_path / "rhythm.osim")
    result = agrees((tmp_path / "rhythm.osim").read_text(), "independent", checks=("moment-arms",), random_poses=5)
    q = poses(shoulder)
    close(result.model.moment_arms(q), with_rhythms(shoulder, de_groot_brand()).moment_arms(q), 1e-12)


def test_the_command_fits_a_file_and_writes_a_model(run, write, agrees):
    rows = "".join(f"{t}\t{10 * t}\t{20 + t * t}\n" for t in range(8))
    data = write(f"inDegrees=yes\nendheader\ntime\tshoulder_flexion\telbow_flexion\n{rows}", "angles.mot")
    result = run(
        "fit-rhythm",
        data,
        "--dependent",
        "elbow_flexion",
        "--inputs",
        "shoulder_flexion",
        "--degree",
        2,
        "--model",
        ARM,
        "-o",
        "new.osim",
    )
    assert "residual" in result.out
    model = agrees((data.parent / "new.osim").read_text(), "independent", "bias").model
    close(np.degrees(model.joint_values([np.radians(30)])), [30, 29], 1e-11)
