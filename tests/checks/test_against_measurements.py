"""Comparing with measurements, on data that are the model's own values with known differences."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import osimbridge
from osimbridge.errors import InputError
from tests.support.manual import blocks
from tests.support.samples import ROOT, SHOULDER
from validation import measurements

COLUMNS = ["study", "muscle", "coordinate", "angle (deg)", "moment arm (mm)"]
ANGLES = np.arange(0.0, 101, 5)


def own(model, muscle="biceps", angles=ANGLES, **pose):
    """Moment arms about the elbow, in mm."""
    q = model.pose(elbow_flexion=np.radians(angles), **pose)
    return 1000 * model.moment_arms(q)[:, 1, model.muscles.index(muscle)]


def table(values, angles=ANGLES, study="A", muscle="biceps", motion="elbow_flexion"):
    return pd.DataFrame([(study, muscle, motion, *pair) for pair in zip(angles, values)], columns=COLUMNS)


def only(*arguments, **options):
    (agreement,) = osimbridge.compare(*arguments, **options).agreements
    return agreement


@pytest.mark.parametrize("seed", range(5))
def test_known_differences_come_back_whatever_the_sign_offset_and_order(arm, seed):
    rng = np.random.default_rng(seed)
    angles, errors = rng.uniform(0, 130, 9), rng.normal(1, 2, 9)
    sign, offset, shoulder = (-1) ** seed, rng.uniform(-90, 90), rng.uniform(0, 80)
    values = sign * own(arm, angles=angles, shoulder_flexion=np.radians(shoulder)) - errors
    motion = {"coordinate": "elbow_flexion", "sign": sign, "offset": offset, "pose": {"shoulder_flexion": shoulder}}
    found = only(arm, table(values, sign * (angles - offset), motion="bend"), {"motions": {"bend": motion}}).figures
    assert (1000 * found.rms, 1000 * found.bias) == pytest.approx((np.sqrt(np.mean(errors**2)), errors.mean()))


def test_the_band_is_where_studies_overlap_or_have_a_spread(arm):
    values = own(arm)
    above = table(values + 2)
    crossing = table(values + (ANGLES - 20) / 4, study="B")[ANGLES <= 80]
    assert np.isnan(only(arm, above).inside_band)
    assert only(arm, pd.concat([above, crossing])).inside_band == pytest.approx(20 / 80, abs=0.01)
    assert [only(arm, above.assign(sd=sd)).inside_band for sd in (1, 3)] == [0, 1]
    assert [only(arm, above[:1].assign(sd=sd)).inside_band for sd in (1, 3)] == [0, 1]


def test_the_sign_counts_only_where_it_is_clear(arm):
    assert only(arm, table([-20, 20, 20, 20, -0.5])).figures.same_sign == 0.75
    assert only(arm, table([-20, 20]).assign(sd=[25, 1])).figures.same_sign == 1
    flipped = {"motions": {"elbow_flexion": {"moment_arm_sign": -1}}}
    assert only(arm, table(own(arm)), flipped).figures.sign_text == "opposite"


def test_lines_are_weighted_by_force_or_form_a_band(arm):
    names = ["biceps", "brachialis"]
    lines = np.array([own(arm, name) for name in names])
    forces = [force.law.max_isometric_force for force in arm.description.path_forces if force.name in names]
    assert forces[0] != forces[1]
    mean = table(np.average(lines, axis=0, weights=forces), muscle="Flexors")
    assert only(arm, mean, {"muscles": {"flexors": names}}).figures.rms < 1e-12
    band = {"muscles": {"flexors": {"lines": "b*", "combine": "band"}}}
    assert only(arm, mean, band).figures.rms < 1e-12
    assert only(arm, table(lines.max(axis=0) + 3, muscle="flexors"), band).figures.bias == pytest.approx(-0.003)


def test_one_curve_fails_the_check_however_many_points_agree(arm):
    data = pd.concat([table(own(arm)), table(own(arm)[:1] + 3, study="B", muscle="Biceps")])
    results = [osimbridge.compare(arm, data, tolerance=limit) for limit in (None, "2.9mm", 0.0031)]
    assert [result.verdict for result in results] == ["COMPARED", "FAILED", "PASSED"]
    assert len(results[0].agreements) == 1


def test_points_beyond_the_range_are_counted_apart_and_alone_give_no_verdict(arm):
    data = table([*own(arm, angles=[0, 130]), 99, 99], [0, 130, -10, 150])
    found = only(arm, data)
    assert (found.figures.points, found.figures.beyond_range) == (2, 2) and found.figures.rms < 1e-12
    assert found.studies[0].in_range.tolist() == [False, True, True, False]
    assert osimbridge.compare(arm, data[2:], tolerance="1 m").exit_status == 2


def test_a_path_without_a_value_does_not_pass(arm):
    forces = tuple(replace(force, path=None) for force in arm.description.path_forces)
    result = osimbridge.compare(replace(arm.description, path_forces=forces), table(own(arm)), tolerance="1 m")
    assert result.exit_status == 2 and "no moment arm" in result.gaps[0]


def test_each_model_has_its_own_part_of_the_map(arm):
    mapping = {"muscles": {"flexor": "biceps", "unseen": "x"}, "models": {"b": {"muscles": {"flexor": "brachialis"}}}}
    result = osimbridge.compare({"a": arm, "b": arm}, table(own(arm), muscle="flexor"), mapping)
    assert [(item.model, item.lines) for item in result.agreements] == [("a", "biceps"), ("b", "brachialis")]
    assert result.notes == ("Entries of the map that were not used: unseen.",)
    assert list(osimbridge.compare([arm, arm], table(own(arm))).models) == ["arm", "arm-2"]


def test_likely_mistakes_and_skipped_data_are_noted(arm):
    data = pd.concat([table(own(arm) / 10), table([5], muscle="deltoid"), table([5], muscle="anconeus")])
    notes = " ".join(osimbridge.compare(arm, data, {"skip": ["anconeus"]}).notes)
    assert "check their unit" in notes and "does not move deltoid" in notes and "says: anconeus" in notes


@pytest.mark.parametrize(
    "options, message",
    [
        ({"data": table([1], muscle="bicep")}, "arm: unknown muscle 'bicep'; the nearest are biceps"),
        ({"data": table([1], motion="elbow")}, "the nearest are elbow_flexion"),
        ({"mapping": {"muscles": {"biceps": "tricep"}}}, "the nearest are triceps"),
        ({"mapping": {"pose": {"shoulder": 1}}}, "the nearest are shoulder_flexion"),
        ({"mapping": {"hold": ["scapula*"]}}, "unknown coupler"),
        ({"mapping": {"motions": {"x": {"ofset": 1}}}}, "the nearest are offset"),
        ({"mapping": {"motions": {"x": {"sign": 2}}}}, "must be 1 or -1"),
        ({"mapping": {"skip": "A"}}, "skips every"),
        ({"tolerance": 5}, "as in '5mm'"),
        ({"tolerance": float("nan")}, "must be a length"),
    ],
)
def test_bad_input_is_named(arm, options, message):
    with pytest.raises(InputError, match=message):
        osimbridge.compare(arm, **{"data": table([1])} | options)


def test_held_couplers_give_what_opensim_gives_with_flat_ones(shoulder, opensim):
    (text,) = [
        text for language, text in blocks(ROOT / "docs/measurements.md") if language == "toml" and "hold" in text
    ]
    theirs, angles, values = opensim.Model(str(SHOULDER)), [20, 50, 80], []
    for constraint in theirs.getConstraintSet():
        if not constraint.getName().startswith("shoulder1"):
            opensim.CoordinateCouplerConstraint.safeDownCast(constraint).setFunction(opensim.LinearFunction(0, 0))
    state, coordinates = theirs.initSystem(), theirs.getCoordinateSet()
    coordinates.get("elv_angle").setValue(state, 0)
    for angle in angles:
        coordinates.get("shoulder_elv").setValue(state, np.radians(angle))
        values.append(1000 * theirs.getMuscles().get("SUPSP").computeMomentArm(state, coordinates.get("shoulder_elv")))
    data, mapping = table(values, angles, muscle="supraspinatus", motion="abduction"), tomllib.loads(text)
    assert only(shoulder, data, mapping).figures.rms < 1e-7
    assert only(shoulder, data, mapping | {"hold": []}).figures.rms > 1e-3


def test_a_coupler_is_held_at_a_value_in_degrees(shoulder):
    """At that value, the motion of a coordinate that does not drive it is as in the free model."""
    q = shoulder.pose(shoulder_elv=1.0)
    values = dict(zip(shoulder.all_coordinates, np.degrees(shoulder.joint_values(q))))
    hold = {coupler.name: values[coupler.dependent] for coupler in shoulder.description.couplers}
    arm = 1000 * shoulder.moment_arms(q)[shoulder.coordinate_index("shoulder_rot"), shoulder.muscles.index("PECM2")]
    data, pose = table([arm], [0], muscle="PECM2", motion="shoulder_rot"), {"shoulder_elv": np.degrees(1.0)}
    assert only(shoulder, data, {"hold": hold, "pose": pose}).figures.rms < 1e-10
    assert only(shoulder, data, {"hold": list(hold), "pose": pose}).figures.rms > 1e-5


def test_the_published_models_give_the_figures_that_come_with_the_data(corpus):
    if not all(measurements.data_file(joint).exists() for joint in measurements.MODELS):
        pytest.skip("there is no folder of measurements beside the corpus")
    assert measurements.run().missed == []
