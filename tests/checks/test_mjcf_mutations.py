"""Mistaken edits of converted files: the usual ones by name, and one of every kind that a file's attributes allow."""

from functools import cache

import numpy as np
import pytest
from lxml import etree

import osimbridge
from models import osim_xml as x
from osimbridge import Sampling, Settings, Tolerances
from tests.support.samples import ARM

pytest.importorskip("mujoco")

from validation import mjcf_mutants, mjcf_mutation

SETTINGS = Settings(Sampling(step=90))
MODELS = {"arm": None, "arm26": "shoulder/arm26.osim", "gait10dof18musc": "body/gait10dof18musc.osim"}
WITHIN_TOLERANCES = {
    "joint solreflimit removed",  # MuJoCo's default limit holds too.
    "joint solreflimit [1] larger",
    "equality/joint solimp removed",
    "actuator/general biasprm [0] smaller",  # Where a muscle has little passive force.
}
"""The kinds of mutant in the seeded choice that docs/evidence.md lists as survivors."""
converted = cache(mjcf_mutation.without_bones)


@pytest.fixture(params=MODELS)
def conversion(request):
    return converted(request.getfixturevalue("corpus") / MODELS[request.param] if MODELS[request.param] else ARM)


def edit(text, path, attribute, change):
    """`change` is a value, or the factors for some of the attribute's numbers."""
    root = etree.fromstring(text.encode())
    if root.find("option/flag") is None:
        etree.SubElement(root.find("option"), "flag")
    for element in root.xpath(path):
        value = change
        if isinstance(change, dict):
            value = " ".join(str(float(x) * change.get(i, 1)) for i, x in enumerate(element.get(attribute).split()))
        element.set(attribute, value)
    assert root.xpath(path)
    return etree.tostring(root, encoding="unicode")


MUSCLES, ONE_MUSCLE, JOINTS = "actuator/general", "actuator/general[last()]", "//joint[@range]"
MISTAKES = {
    "no actuation": ("active_force", "option/flag", "actuation", "disable"),
    "no limits": ("limits", "option/flag", "limit", "disable"),
    "a narrow control": ("active_force", ONE_MUSCLE, "ctrlrange", "0 0.1"),
    "a control that stays on": ("passive_force", ONE_MUSCLE, "ctrlrange", "0.1 1"),
    "a narrow activation": ("active_force", ONE_MUSCLE, "actrange", "0 0.1"),
    "a cap on the joints": ("torques", JOINTS, "actuatorfrcrange", "-1 1"),
    "a limit on a tendon": ("limits", "tendon/spatial[last()]", "range", "0 0.1"),
    "forces 8% too high": ("active_force", MUSCLES, "gainprm", {2: 1.08}),
    "forces 8% too low": ("active_force", MUSCLES, "gainprm", {2: 0.92}),
    "no passive force": ("passive_force", MUSCLES, "biasprm", {7: 1e-6}),
    "a tenth of the speed": ("force_velocity", ONE_MUSCLE, "gainprm", {6: 0.1}),
    "twice the speed": ("force_velocity", ONE_MUSCLE, "gainprm", {6: 2}),
    "too much eccentric force": ("force_velocity", ONE_MUSCLE, "gainprm", {8: 1.5}),
    "slow activation": ("activation", ONE_MUSCLE, "dynprm", {0: 1.5}),
    "slow deactivation": ("activation", ONE_MUSCLE, "dynprm", {1: 1.5}),
    "no activation dynamics": ("activation", ONE_MUSCLE, "dynprm", {0: 0.01, 1: 0.01}),
    "a long time step": ("activation", "option", "timestep", "0.02"),
    "damped joints": ("damping", JOINTS, "damping", "0.1"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_usual_mistake_fails_its_stage(conversion, write, mistake):
    (model, text), (key, *change) = conversion, MISTAKES[mistake]
    result = osimbridge.validate(write(edit(text, *change), "edited.xml"), SETTINGS, against=model)
    assert (result.exit_status, result.stage(key).status) == (1, "failed")


@pytest.mark.parametrize("name", ["arm26", "gait10dof18musc"])
def test_only_mutants_within_the_tolerances_survive_of_a_seeded_choice(corpus, name):
    """`python -m validation.mjcf_mutation` tries them all."""
    model, text = converted(corpus / MODELS[name])
    every = mjcf_mutants.mutants(text)
    one_of_each_kind = {every[i].kind: every[i] for i in np.random.default_rng(0).permutation(len(every))}
    outcomes = mjcf_mutation.hunt(model, text, one_of_each_kind.values())
    assert {mutant.kind for mutant, _ in outcomes[mjcf_mutation.SURVIVED]} <= WITHIN_TOLERANCES
    assert len(outcomes[mjcf_mutation.FAILED]) > 70


def test_every_attribute_has_mutants_and_a_blind_validation_lets_them_survive(monkeypatch):
    model, text = converted(ARM)
    every = mjcf_mutants.mutants(text)
    for element in etree.fromstring(text.encode()).iterdescendants():
        for attribute in element.attrib:
            assert any(f"{element.tag} {attribute} " in mutant.kind for mutant in every), attribute
    monkeypatch.setattr(mjcf_mutation, "fails", lambda *_: False)
    chosen = [mutant for mutant in every if mutant.kind.startswith(("option/flag actuation", "option/flag sensor"))]
    outcomes = mjcf_mutation.hunt(model, text, chosen)
    assert [mutant.kind for mutant, _ in outcomes[mjcf_mutation.SURVIVED]] == ["option/flag actuation set to disable"]


@pytest.mark.parametrize("seed", range(5))
def test_a_tighter_tolerance_never_improves_a_verdict(write, seed):
    rng, (model, text) = np.random.default_rng(seed), converted(ARM)
    text = edit(text, MUSCLES, "gainprm", dict(enumerate(rng.normal(1, 0.02, 9))))
    path = write(edit(text, "//geom[@size]", "size", {0: rng.uniform(0.8, 1.2)}), "edited.xml")
    failing = []
    for factor in (10, 1, 0.1, 1e-4):
        tolerances = Tolerances(**{name: factor * value for name, value in vars(Tolerances()).items()})
        result = osimbridge.validate(path, Settings(Sampling(step=90, random_poses=30), tolerances), against=model)
        failing.append({stage.key for stage in result.stages if stage.status == "failed"})
    assert failing[0] <= failing[1] <= failing[2] <= failing[3] != failing[0]


def two_hinges(offset, sliding=0.0):
    """A cord with 50 mm about one hinge, and `offset` about the other. Its first point may slide, in m a radian."""
    turns = [x.coordinate(name, -0.01, 0.01) for name in ("large", "small")]
    joint = x.joint("UniversalJoint", "j", "ground", "rod", turns)
    start = [x.constant(offset), x.constant(0.05), x.linear(sliding, 0.2)]
    points = [
        x.point("ground", (offset, 0.05, 0.3)),
        x.moving_point("ground", "/jointset/j/small", start),
        x.point("rod", (offset, 0.05, -0.2)),
    ]
    if sliding:  # OpenSim leaves the segment between two points of one body out of a moment arm.
        points[0] = x.point("ground", (offset, 0.05, 0.1))
    cord = x.path_force("PathActuator", "cord", points)
    return x.model("rod", [x.body("rod", 1, inertia=(0.1, 0.1, 0.1))], [joint], forces=[cord])


@pytest.mark.parametrize(("right", "written", "sliding"), [(0.001, -0.001, 0.0), (0.01, -0.01, 0.02)])
def test_a_moment_arm_of_the_wrong_sign_fails_however_small_or_whatever_the_gap(write, right, written, sliding):
    settings = Settings(Sampling(step=90, random_poses=20), checks=("moment-arms",))
    wrong = osimbridge.convert(write(two_hinges(written)), write("", "wrong.xml"))
    assert osimbridge.validate(wrong, settings, against=write(two_hinges(written))).passed
    result = osimbridge.validate(wrong, settings, against=write(two_hinges(right, sliding)))
    assert result.accuracy.over_muscles("departure").mean == pytest.approx(sliding / 2**0.5, abs=1e-3)
    (failure,) = result.stage("independent").failures
    assert failure.quantity.endswith("about small")


@pytest.mark.parametrize(
    ("written", "key", "quantity"),
    [
        (two_hinges(0.024), "independent", "the mean moment arm about small"),
        (two_hinges(0.02).replace("-0.2<", "-0.205<"), "lengths", "the mean length"),
    ],
    ids=["a moment arm 4 mm too large", "a length 5 mm too long"],
)
def test_a_bias_fails_where_the_rms_would_pass(write, written, key, quantity):
    settings = Settings(Sampling(step=90, random_poses=20), checks=("moment-arms",))
    wrong = osimbridge.convert(write(written), write("", "wrong.xml"))
    (failure,) = osimbridge.validate(wrong, settings, against=write(two_hinges(0.02))).stage(key).failures
    assert (failure.quantity, failure.failures) == (quantity, 1)


def test_a_keyframe_with_active_muscles_fails(write):
    model, text = converted(ARM)
    path = write(edit(text, "keyframe/key", "act", "0 0 0 0.5"), "edited.xml")
    (failure,) = osimbridge.validate(path, SETTINGS, against=model).stage("setup").failures
    assert (failure.subject, "activation of 0.5" in failure.cause) == (model.muscles[3], True)


def test_a_path_that_flips_at_the_default_pose_alone_fails(corpus, write):
    """With the elbow straight, which is the end of its range, the brachialis then passes behind the joint."""
    model, text = converted(corpus / MODELS["arm26"])
    path = write(edit(text, "//site[@name='BRA-P1']", "pos", {0: 0.1}), "edited.xml")
    (failure,) = osimbridge.validate(path, SETTINGS, against=model).stage("independent").failures
    assert (failure.subject, failure.quantity) == ("BRA", "at the default pose, the moment arm about r_elbow_flex")
