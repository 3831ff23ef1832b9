import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from tests.support import generated as g
from tests.support.samples import close, differences


@pytest.mark.parametrize("kind", g.FUNCTIONS)
def test_derivatives_are_exact_inside_and_outside_the_knots(write, kind):
    rng = np.random.default_rng(0)
    joint = g.joint(rng, "UniversalJoint", "ground", "a")
    model = osimbridge.load(
        write(g.chain(rng, joint, constraints=[x.coupler("a1", "a0", g.function(rng, kind))] * (kind != "Constant")))
    )
    q = rng.uniform(-1.5, 1.5, (60, len(model.coordinates)))
    close(model.joint_gradients(q).swapaxes(1, 2), differences(model.joint_values, q), 1e-7)
    close(model.joint_hessians(q).swapaxes(1, 2), differences(model.joint_gradients, q), 1e-6)


@pytest.mark.parametrize("knots", [2, 3, 4, 9])
def test_simm_splines_have_opensims_end_conditions(write, opensim, knots):
    rng, theirs = np.random.default_rng(knots), opensim.SimmSpline()
    xs, ys = np.sort(rng.uniform(-1, 1, knots)).round(6), rng.uniform(-1, 1, knots).round(6)
    for point in zip(xs, ys):
        theirs.addPoint(*point)
    text = g.chain(
        rng, g.joint(rng, "UniversalJoint", "ground", "a"), constraints=[x.coupler("a1", "a0", x.spline(xs, ys))]
    )
    q = np.append(np.linspace(-2, 2, 41), xs)
    close(
        osimbridge.load(write(text)).joint_values(q[:, None])[:, 1],
        [theirs.calcValue(opensim.Vector(1, v)) for v in q],
        1e-11,
    )
