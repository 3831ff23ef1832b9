import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.studies.soundness import PathSoundness, soundness
from tests.support.faulty import CROSSING, RADIUS, catching, knee, model_of, sinking, swinging, switching

ANGLES = np.linspace(-1.5, 0, 151)[:, None]


@pytest.fixture
def judged(write):
    def judge(text, **options):
        model = osimbridge.load(write(text))
        return model, PathSoundness(model, 0, **options).at(ANGLES)

    return judge


@pytest.mark.parametrize("text", [model_of(knee()), model_of(knee(shape="Sphere")), switching(0.02)])
def test_a_wrap_that_begins_and_a_point_that_switches_are_sound(judged, text):
    assert judged(text)[1].sound.all()


@pytest.mark.parametrize("seed", range(4))
def test_the_wrap_is_lost_exactly_where_the_insertion_is_inside_at_any_size(judged, seed):
    rng = np.random.default_rng(seed)
    scale, depth = 10 ** rng.uniform(-3, 1), rng.uniform(0.013, 0.016)
    _, found = judged(model_of(sinking(scale=scale, depth=depth)))
    insertion = (0.032 - 0.026j) * np.exp(1j * ANGLES[:, 0])
    inside = np.abs(insertion + 1j * depth) < RADIUS
    assert inside.any() and not inside[-1] and set(found.objects[inside]) == {"condyle"}
    assert ((found.reasons == "lost-wrap") == inside).all() and found.sound[np.flatnonzero(inside)[-1] + 4 :].all()


def test_the_side_of_a_flip_that_holds_the_default_pose_is_the_sound_one(judged):
    _, found = judged(swinging(1e-7))
    assert set(found.reasons[ANGLES[:, 0] < CROSSING - 0.03]) == {"other-branch"}
    assert found.sound[ANGLES[:, 0] > CROSSING + 0.03].all()
    _, turned = judged(swinging(1e-7).replace("<default_value>0", "<default_value>-1.2"))
    assert turned.sound[0] and not turned.sound[-1]


def test_a_ramp_is_steep_and_both_of_its_sides_are_sound(judged):
    _, found = judged(swinging(3e-4))
    assert set(found.reasons) == {"", "steep"} and np.abs(ANGLES[~found.sound] - CROSSING).max() < 0.05


@pytest.mark.parametrize("default", ["-1.2", "0"])
def test_a_detour_is_one_even_if_it_holds_the_default_pose(judged, default):
    model, found = judged(catching().replace("<default_value>-1.2", f"<default_value>{default}"))
    long = model.lengths(ANGLES)[:, 0] > 0.6
    assert long[-1] and not long[0] and ((found.reasons == "detour") == long).all()


def test_a_rope_that_winds_round_a_pulley_is_sound(write):
    pulley = x.wrap_object("Cylinder", "pulley", (0, 0, 0), quadrant="+x", radius=RADIUS, length=0.1)
    points = [x.point("ground", (-0.1, 0.2, 0)), x.point("shank", (0, -0.2, 0))]
    rope = x.path_force("PathActuator", "rope", points, [x.wrap("pulley")])
    pin = x.joint("PinJoint", "pin", "ground", "shank", [x.coordinate("angle", -1.5, 0)])
    text = x.model("pulley", [x.body("shank", 1, inertia=(1, 1, 1))], [pin], forces=[rope], ground_wraps=[pulley])
    path = PathSoundness(osimbridge.load(write(text)), 0)
    assert (path.evidence.at(ANGLES).doubtful != "").any() and path.at(ANGLES).sound.all()


def test_a_fit_follows_a_path_whose_point_never_leaves_its_object(judged):
    text = model_of(knee(radius=0.043))
    assert not judged(text)[1].sound.any() and judged(text, for_a_fit=True)[1].sound.all()


def test_the_broken_sides_of_holzbaurs_arm(corpus):
    model = osimbridge.load(corpus / "shoulder/holzbaur2005.osim")

    def at(muscle, **degrees):
        q = model.pose(**{name: np.radians(values) for name, values in degrees.items()})
        return soundness(model, model.muscles.index(muscle), q)

    assert at("ECRL", flexion=[-50, 0]).reasons.tolist() == ["detour", ""]
    assert at("EDCR", flexion=[0, 20]).reasons.tolist() == ["detour", ""]
    supinator = at("SUP", pro_sup=[0, 60, 90])
    assert supinator.reasons.tolist() == ["", "detour", "detour"] and supinator.sound_arms.all()
