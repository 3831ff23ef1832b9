import warnings

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.errors import ModelWarning
from osimbridge.export.path_fitting import fit_paths
from osimbridge.studies.path_polynomials import evaluate
from osimbridge.studies.soundness import soundness
from tests.support.faulty import bending, knee, model_of, sinking, switching
from tests.support.samples import ARM, SHOULDER, close, edited


@pytest.mark.parametrize("name", ["arm", "shoulder"])
def test_opensim_reproduces_the_stated_errors(request, opensim, tmp_path, name):
    model = request.getfixturevalue(name)
    fit = fit_paths(model, samples=120, most_order=4)
    fit.save(tmp_path / "paths.xml")
    processor = opensim.ModelProcessor(str({"arm": ARM, "shoulder": SHOULDER}[name]))
    processor.append(opensim.ModOpReplacePathsWithFunctionBasedPaths(str(tmp_path / "paths.xml")))
    theirs = processor.process()
    state, coordinates = theirs.initSystem(), theirs.getCoordinateSet()
    for path in fit.paths:
        muscle, k, lengths, arms = theirs.getMuscles().get(path.muscle), model.muscles.index(path.muscle), [], []
        for q in fit.test_poses[soundness(model, k, fit.test_poses).sound]:
            for coordinate, value in zip(model.all_coordinates, model.joint_values(q)):
                coordinates.get(coordinate).setValue(state, value, False)
            theirs.realizePosition(state)
            lengths.append(muscle.getLength(state) - model.lengths(q)[k])
            arms += [
                muscle.computeMomentArm(state, coordinates.get(c)) - model.moment_arms(q)[model.coordinates.index(c), k]
                for c in path.coordinates
            ]
        measured = [
            figure
            for errors in (lengths, arms)
            for figure in (np.sqrt(np.mean(np.square(errors))), np.abs(errors).max())
        ]
        close(measured, [path.length_rms, path.length_max, path.moment_arm_rms, path.moment_arm_max], 1e-11)
        each = np.column_stack([lengths, np.reshape(arms, (len(lengths), -1))])
        close(np.sqrt(np.mean(each**2, axis=0)).max(), path.worst_rms, 1e-11)


def test_the_order_rises_until_the_tolerance_is_met(run, arm):
    loose, tight = (fit_paths(arm, ["deltoid"], tolerance=tolerance).paths[0] for tolerance in (1e-2, 1e-5))
    assert loose.length.order < tight.length.order
    assert tight.moment_arm_rms < 2e-5
    assert "poses that were not fitted" in run("fit-paths", ARM, "--samples", 100).out


def test_a_path_that_jumps_misses_the_tolerance_with_a_warning_and_status_0(run, write):
    done = run("fit-paths", write(switching(0.03)), "--samples", 200)
    figure = float(done.out.splitlines()[2].split()[6])
    assert done.status == 0 and figure > 0.5 and "Wrote" in done.out
    assert "tolerance of 0.5 mm RMS is missed by 1 of 1 path" in done.err and "--max-order" in done.err
    assert float(done.err.partition("rectus ")[2].split()[0]) == pytest.approx(figure, abs=1e-3)
    assert "missed" not in run("fit-paths", "model.osim", "--samples", 200, "--tolerance", 0.05).err


def test_one_bad_moment_arm_does_not_hide_among_good_ones(shoulder):
    options = {"muscles": ["DELT2"], "samples": 200, "most_order": 2}
    (path,) = fit_paths(shoulder, tolerance=1.0, **options).paths
    pooled = max(path.length_rms, path.moment_arm_rms)
    with pytest.warns(ModelWarning, match=f"DELT2 .* mm .moment arm about {path.worst_coordinate}"):
        assert fit_paths(shoulder, tolerance=1.001 * pooled, **options).missed == (path,)
    with warnings.catch_warnings(action="error"):
        assert fit_paths(shoulder, tolerance=path.worst_rms, **options).missed == ()


def test_too_few_samples_and_a_path_that_is_left_out_are_named(run, write):
    text = edited("</GeometryPath", "</Scholz2015GeometryPath", edited("<GeometryPath", "<Scholz2015GeometryPath"))
    done = run("fit-paths", write(text), "--muscles", "deltoid,biceps", "--samples", 20, "--tolerance", 1e-6)
    assert "left out of the fit: deltoid" in done.err and "Raise --samples" in done.err


def test_a_moment_arm_too_small_to_be_fitted_counts_as_an_error(run, write):
    """The muscle passes 0.05 mm from the axis of the shoulder, which is thus no input of its polynomial."""
    points = [x.point("ground", (5e-5, 0, 0.1)), x.point("forearm", (0.02, -0.1, 0))]
    joints = [
        x.joint("PinJoint", "upper", "ground", "arm", [x.coordinate("shoulder", -1, 1)]),
        x.joint("PinJoint", "lower", "arm", "forearm", [x.coordinate("elbow", 0, 1)], at=(0, -0.3, 0)),
    ]
    bodies = [x.body(name, 1, inertia=(1, 1, 1)) for name in ("arm", "forearm")]
    model = write(x.model("two", bodies, joints, forces=[x.path_force("PathActuator", "m", points)]))
    done = run("fit-paths", model, "--samples", 100, "--tolerance", 1e-6)
    assert "(moment arm about shoulder" in done.err and "raise the tolerance" in done.err


def test_unsound_poses_are_counted_and_neither_fitted_nor_tested(run, write):
    path = write(model_of(sinking()))
    done = run("fit-paths", path, "--samples", 400)
    model = osimbridge.load(path)
    fit = fit_paths(model, samples=400)
    sound = soundness(model, 0, fit.test_poses).sound
    errors = np.abs(evaluate(fit.paths[0].length, fit.test_poses)[1] - model.moment_arms(fit.test_poses)[:, 0, 0])
    assert errors[sound].max() < 1e-3 < errors[~sound].max() and "missed" not in done.err
    assert int(done.out.splitlines()[2].split()[7]) == fit.paths[0].unsound_poses
    assert fit.paths[0].unsound_poses / fit.poses == pytest.approx(np.mean(~sound), abs=0.12)


def test_a_path_that_is_seldom_sound_is_named_and_left_out(run, write, tmp_path):
    path = write(model_of(sinking("_r"), knee("_l")))
    (tmp_path / "deep.mot").write_text(bending(-85, frames=2, names=("angle_r", "angle_l")).replace("-0.000000", "-84"))
    done = run("fit-paths", path, "--motion", "deep.mot", "--samples", 100)
    assert "sound at too few poses, and cannot be fitted: vastus_r (" in done.err
    assert "vastus_r" not in (tmp_path / "FunctionBasedPathSet.xml").read_text() and "vastus_l" in done.out
    alone = run("fit-paths", path, "--motion", "deep.mot", "--samples", 100, "--muscles", "vastus_r")
    assert alone.status == 2 and "too few poses" in alone.err


def test_a_motion_is_fitted_to_a_tenth_of_a_millimetre(shoulder):
    motion = shoulder.pose(shoulder_elv=np.linspace(0.5, 1.8, 20))
    fit = fit_paths(shoulder, ["DELT1"], around=motion, samples=400)
    k = shoulder.muscles.index("DELT1")
    errors = evaluate(fit.paths[0].length, motion)[1:] - shoulder.moment_arms(motion)[..., k].T
    assert fit.tolerance == 1e-4 and not fit.missed and np.sqrt(np.mean(errors**2)) < fit.paths[0].moment_arm_rms
