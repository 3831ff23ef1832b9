import pickle

import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.errors import SimulationError, UndefinedPathError

METHODS = ["compiled", "RK45", "DOP853", "Radau", "BDF", "LSODA"]


def sled(write, force):
    """A mass that slides along x, without gravity."""
    slider = x.joint("SliderJoint", "rail", "ground", "a", [x.coordinate("slide", -1, 1, 0.4)])
    text = x.model("sled", [x.body("a", 1, inertia=(1, 1, 1))], [slider], forces=[force], gravity=(0, 0, 0))
    return osimbridge.load(write(text))


def band(kind, **parameters):
    """Its first point has no place beyond slide = 0.5."""
    root = x.element("ExpressionBasedFunction", expression="0.01*(0.5-u)^1.5", variables="u")
    moving = x.moving_point("ground", "/jointset/rail/slide", [x.constant(0.1), root, x.constant(0)])
    return x.path_force(kind, "band", [moving, x.point("a", (0, 0, 0))], **parameters)


@pytest.mark.parametrize("speed", [1.0, 1e-3])
@pytest.mark.parametrize("method", METHODS)
def test_a_path_without_a_value_is_named_with_time_and_pose(write, method, speed):
    model = sled(write, band("PathActuator"))
    with pytest.raises(UndefinedPathError, match=r"t = 0\.0[45]\d* s, the path of band .*slide = 0\.5") as caught:
        model.simulate(0.1, q=[0.5 - 0.05 * speed], qd=[speed], method=method, budget=20)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.muscle, str(error)) == ("band", str(caught.value))
        assert (error.time, *error.q) == pytest.approx((0.05, 0.5), abs=1e-4)


@pytest.mark.parametrize("method", ["compiled", "BDF"])
@pytest.mark.parametrize("kind", ["PathActuator", "Thelen2003Muscle", "DeGrooteFregly2016Muscle"])
def test_it_is_named_when_the_simulation_starts_there(write, kind, method):
    with pytest.raises(UndefinedPathError, match=r"t = 2 s, the path of band .*slide = 0\.6\)"):
        sled(write, band(kind)).simulate(0.1, q=[0.6], start=2, method=method)


def test_a_path_whose_ends_coincide_has_a_length_and_no_direction(write):
    spring = x.path_force("PathActuator", "band", [x.point("ground", (0.4, 0, 0)), x.point("a", (0, 0, 0))])
    with pytest.raises(UndefinedPathError, match="the path of band"):
        sled(write, spring).simulate(0.1, controls=1)


def test_a_path_that_is_switched_off_stops_nothing(write):
    table = sled(write, band("Thelen2003Muscle")).simulate(0.2, qd=[1], forces=[])
    assert table["slide/value"].iloc[-1] == pytest.approx(0.6)


@pytest.mark.parametrize("method", METHODS)
def test_a_state_without_a_rate_is_named(write, method):
    model = sled(write, band("DeGrooteFregly2016Muscle"))
    with pytest.raises(SimulationError, match=r"t = 0 s, the rate of band/normalized_tendon_force .*slide = 0\.4\)"):
        model.simulate(0.1, activations=0, method=method)
