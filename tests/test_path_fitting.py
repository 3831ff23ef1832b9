import numpy as np
import pytest

from osimbridge.export.path_fitting import fit_paths
from tests.support.samples import ARM, SHOULDER, close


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
        for q in fit.test_poses:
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


def test_the_order_rises_until_the_tolerance_is_met(run, arm):
    loose, tight = (fit_paths(arm, ["deltoid"], tolerance=tolerance).paths[0] for tolerance in (1e-2, 1e-5))
    assert loose.length.order < tight.length.order
    assert tight.moment_arm_rms < 2e-5
    assert "poses that were not fitted" in run("fit-paths", ARM, "--samples", 100).out
