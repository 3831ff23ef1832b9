import numpy as np
import pytest

import osimbridge
from tests.support.samples import close, differences, poses, states
from validation.linkages import five_bar, four_bar
from validation.squeezer import START, squeezer


@pytest.fixture(scope="module")
def linkage():
    return osimbridge.load(five_bar().description, independent=["theta1", "theta2"])


def test_projection_gives_the_derivatives_of_the_solved_pose(linkage):
    q = poses(linkage)
    close(linkage.joint_gradients(q).swapaxes(1, 2), differences(linkage.joint_values, q), 1e-8)
    close(linkage.joint_hessians(q).swapaxes(1, 2), differences(linkage.joint_gradients, q), 1e-7)


@pytest.mark.parametrize("method", ["numerical", "spline"])
def test_the_other_methods_give_the_same_dynamics(linkage, method):
    state = states(linkage)
    close(linkage.with_embedding(method).inverse_dynamics(*state), linkage.inverse_dynamics(*state), 1e-3)


def test_every_pose_is_on_the_branch_of_the_default_one(linkage):
    assert (np.sin(linkage.joint_values(3 * poses(linkage, 200))[:, 3]) < 0).all()


def test_the_user_may_choose_other_independent_coordinates(linkage):
    other = osimbridge.load(linkage.description, independent=["theta1", "theta4"])
    assert other.coordinates == ("theta1", "theta4")
    every = linkage.joint_values(linkage.default_pose + 0.05)
    close(other.joint_values(every[[0, 3]]), every, 1e-12)
    with pytest.raises(osimbridge.ModelError, match="not independent"):
        osimbridge.load(linkage.description, independent=["theta1", "theta2", "theta3"])


def test_an_unreachable_pose_is_named():
    model = osimbridge.load(four_bar().description, independent=["height"])
    with pytest.raises(osimbridge.AssemblyError, match=r"height = 7\b.*branch ends near"):
        model.mass_matrix([[0.0], [7.0]])


def test_a_fourier_series_needs_a_crank():
    with pytest.raises(osimbridge.InputError):
        osimbridge.load(four_bar().description, independent=["height"]).with_embedding("fourier")


def test_the_squeezers_published_initial_accelerations():
    model = squeezer()
    table = model.simulate(1e-7, controls=1.0, rtol=1e-12, atol=1e-14)
    close(table.iloc[-1][["beta/speed", "Theta/speed"]] / 1e-7, [14222.44391995411, -10666.83293996559], 1e-4)
    close(model.joint_values(model.default_pose), START, 1e-14)
