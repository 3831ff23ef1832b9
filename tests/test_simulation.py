import numpy as np
import pandas as pd
import pytest

import osimbridge
from tests.support.samples import ARM, close

RAMP = pd.DataFrame({"time": [0.0, 0.1], "biceps": [0.0, 0.5]})


@pytest.fixture(scope="module")
def reference(arm):
    return arm.simulate(0.1, controls=RAMP, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("method", ["RK45", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_integrator_gives_the_same_motion(arm, reference, method):
    close(arm.simulate(0.1, controls=RAMP, method=method).filter(like="value"), reference.filter(like="value"), 1e-5)


def test_controls_from_a_file_or_a_function(arm, reference, write):
    for controls in (
        write("time;/forceset/biceps\n0;0\n0,1;0,5\n", "c.csv"),
        lambda t: {"biceps": 5 * t},
        lambda t, state: [0, 5 * t, 0, 0],
    ):
        close(arm.simulate(0.1, controls=controls).filter(like="value"), reference.filter(like="value"), 1e-5)
    assert reference["biceps/activation"].iloc[-1] > 0.3


def test_fibres_start_where_opensim_equilibrates_them(arm, opensim):
    theirs, first = opensim.Model(str(ARM)), arm.simulate(0.01).iloc[0]
    state = theirs.initSystem()
    theirs.equilibrateMuscles(state)
    close(
        [first[f"{m.getName()}/fiber_length"] for m in theirs.getMuscles()],
        [m.getFiberLength(state) for m in theirs.getMuscles()],
        1e-8,
    )


def test_opensim_opens_the_states_that_the_command_writes(run, opensim, arm):
    assert (
        run(
            "simulate", ARM, "--duration", 0.1, "--pose", "elbow_flexion=90", "--control", "biceps=0.3", "-o", "s.sto"
        ).status
        == 0
    )
    theirs = opensim.Model(str(ARM))
    theirs.initSystem()
    trajectory = opensim.StatesTrajectory.createFromStatesTable(theirs, opensim.TimeSeriesTable("s.sto"))
    expected = arm.simulate(0.1, q={"elbow_flexion": np.pi / 2}, controls={"biceps": 0.3})["elbow_flexion/value"]
    close([theirs.getCoordinateSet().get(1).getValue(trajectory.get(i)) for i in range(11)], expected, 1e-12)
    assert opensim.Storage("s.sto").getSize() == 11


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "Euler"}, "unknown integration method"),
        ({"controls": {"bicep": 1}}, "nearest are biceps"),
        ({"activations": 2}, "between 0 and 1"),
        ({"interval": 0}, "positive"),
        ({"controls": RAMP[::-1]}, "times that increase"),
        ({"budget": 1e-9, "rtol": 1e-13, "atol": 1e-13}, "budget"),
    ],
)
def test_bad_options_are_refused(arm, options, message):
    with pytest.raises(osimbridge.InputError, match=message):
        arm.simulate(1.0, **options)
