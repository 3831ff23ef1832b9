import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.export.osim_edits import PathFunctions, write_path_set
from osimbridge.studies.path_polynomials import Basis, LeastSquares, all_powers, evaluate
from osimbridge.studies.smooth_paths import smooth_path
from osimbridge.studies.soundness import soundness
from tests.support.faulty import model_of, sinking, switching
from tests.support.samples import SHOULDER, close
from tests.test_ball_joints import socket


@pytest.mark.parametrize("seed", range(6))
def test_a_sparse_polynomial_is_found_again_in_any_box(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 3
    q = rng.uniform(-3, 3, n) + rng.uniform(0.3, 2, n) * rng.uniform(-1, 1, (200, n))
    basis = Basis.over(q, all_powers(n, 5))
    true = basis.only((basis.powers <= 2).all(axis=1) & (basis.powers.sum(axis=1) <= 3))
    values = rng.uniform(0.5, 1, len(true.powers)) @ true.design(q)
    fit = LeastSquares.of(basis, q, values, np.ones(values.shape)).pruned(1e-5)
    close(evaluate(fit.polynomial(), q), values, 1e-8)
    assert len(fit.basis.powers) < len(basis.powers)


@pytest.mark.parametrize("scale", [1.0, 0.002])
def test_a_lost_wrap_is_bridged_at_any_size(write, scale):
    model = osimbridge.load(write(model_of(sinking(scale=scale))))
    path, q = smooth_path(model, 0), np.linspace(-1.5, 0, 301)[:, None]
    sound, (lengths, arms) = soundness(model, 0, q).sound, evaluate(path.length, q)
    real = model.moment_arms(q)[:, 0, 0]
    close(arms[sound], real[sound], 1e-3 * scale)
    close(lengths[sound], model.lengths(q)[sound, 0], 1e-4 * scale)
    assert path.sound_share == pytest.approx(sound.mean(), abs=0.06) and not sound.all()
    beyond = evaluate(path.length, np.linspace(-1.65, 0.15, 100)[:, None])
    assert beyond[0].min() > 0 and np.abs(beyond[1]).max() < 1.3 * np.abs(real[sound]).max()
    assert smooth_path(model, 0) == path


def test_a_motion_counts_for_more_even_beyond_the_range(write):
    model, motion = osimbridge.load(write(switching())), np.linspace(-1.55, -1.1, 30)[:, None]
    real = model.moment_arms(motion)[:, 0, 0]
    plain, along = (np.abs(evaluate(smooth_path(model, 0, q).length, motion)[1] - real).max() for q in (None, motion))
    assert along < min(plain / 2, 2e-3)


def test_opensim_gets_the_same_values_from_the_coefficients(shoulder, opensim, tmp_path):
    k = shoulder.muscles.index("TMAJ")
    path, addresses = smooth_path(shoulder, k), {c.name: c.address for c in shoulder.description.coordinates}
    entry = PathFunctions("/forceset/TMAJ", [addresses[name] for name in path.coordinates], path.length, (), None)
    write_path_set([entry], tmp_path / "paths.xml", ())
    processor = opensim.ModelProcessor(str(SHOULDER))
    processor.append(opensim.ModOpReplacePathsWithFunctionBasedPaths(str(tmp_path / "paths.xml")))
    theirs = processor.process()
    state, coordinates, muscle = theirs.initSystem(), theirs.getCoordinateSet(), theirs.getMuscles().get("TMAJ")
    q, found = np.vstack([shoulder.ranges.T, np.random.default_rng(1).uniform(*shoulder.ranges.T, (200, 3))]), []
    for values in shoulder.joint_values(q):
        for name, value in zip(shoulder.all_coordinates, values):
            coordinates.get(name).setValue(state, value, False)
        theirs.realizePosition(state)
        arms = [muscle.computeMomentArm(state, coordinates.get(name)) for name in path.coordinates]
        found.append([muscle.getLength(state), *arms])
    close(found, evaluate(path.length, q).T, 1e-6)
    errors = (np.array(found)[:, 1:] - shoulder.moment_arms(q)[..., k])[soundness(shoulder, k, q).sound]
    assert np.sqrt(np.mean(errors**2)) < 2e-3


def slider(low, high):
    joint = x.joint("SliderJoint", "rail", "ground", "cart", [x.coordinate("travel", low, high)])
    cord = x.path_force("PathActuator", "cord", [x.point("ground", (-0.2, 0.1, 0)), x.point("cart", (0, 0, 0))])
    return x.model("rail", [x.body("cart", 1, inertia=(1, 1, 1))], [joint], forces=[cord])


def test_a_translation_is_fitted_over_its_range(write):
    model, q = osimbridge.load(write(slider(-0.1, 0.3))), np.linspace(-0.1, 0.3, 20)[:, None]
    lengths, arms = evaluate(smooth_path(model, 0).length, q)
    close(lengths, model.lengths(q)[:, 0], 2e-4)
    close(arms, model.moment_arms(q)[:, 0, 0], 5e-3)


def test_what_cannot_be_smoothed_is_refused_with_the_reason(write, shoulder):
    with pytest.raises(osimbridge.InputError, match=r"cord cannot be smoothed: it crosses a ball-type joint"):
        smooth_path(osimbridge.load(write(socket("BallJoint"))), 0)
    with pytest.raises(osimbridge.InputError, match=r"range of travel is too wide"):
        smooth_path(osimbridge.load(write(slider(-9999, 9999))), 0)
    with pytest.raises(osimbridge.InputError, match=r"finite numbers of the shape \(poses, 3\)"):
        smooth_path(shoulder, 0, np.zeros((4, 2)))
