"""The named results for checks agree with the simulation that a user runs."""

import numpy as np
import pytest

import osimbridge
from tests.support.samples import ARM, SHOULDER, close


@pytest.mark.parametrize("file", [ARM, SHOULDER], ids=["arm", "shoulder"])
def test_the_laws_give_the_first_tensions_of_a_simulation(file):
    model = osimbridge.load(file)
    view, laws = model.force_view, model.force_view.laws
    first = model.simulate(1e-6).iloc[0]
    states = first[list(laws.state_names)].to_numpy(float)[None]
    controls = np.zeros((1, len(view.control_names)))
    start = view.first_motion(model.default_pose)
    lengths, speeds = view.path_motion(start.values[None], start.rates[None], states, controls)
    tensions = laws.respond(lengths, speeds, states, controls).tensions[0]
    close(tensions[list(laws.acting)], first[[f"{model.muscles[k]}/tension" for k in laws.acting]], 1e-8)
    assert tensions.max() > 1
    assert [model.muscles[k] for k in laws.state_owners] == [name.rpartition("/")[0] for name in laws.state_names]
