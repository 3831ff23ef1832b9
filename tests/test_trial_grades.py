"""The grade of a trial's residuals, the reasons for its reserves, and the verdict that follows."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from models import osim_xml as x
from osimbridge import Analyses, analyze
from osimbridge.reports.kinds.trial import listing, page_data, summary
from osimbridge.studies.trial.review import reviewed
from tests.support import biped
from tests.support import measured as m

TIMES = np.arange(200) / 50
HEIGHT = (58 * 1.1 + 10 * 0.5) / 70
"""Of the standing biped's centre of mass."""


def banner(folder):
    return re.search(r'<header class="(\w+)"', Path(folder, "report.html").read_text(encoding="utf-8"))[1]


@pytest.mark.parametrize(
    ("fault", "grade", "tone", "status", "advice"),
    [
        ({"share": 0.96}, "small", "good", 0, "within the limits"),
        ({"share": 0.9}, "moderate", "warn", 0, "carry 63 kg, and the model has 70 kg"),
        ({"share": 1.0 * (TIMES < 3)}, "large", "bad", 0, "--time-range"),
        ({"tx": 1.0 * (TIMES > 2)}, "implausible", "bad", 1, "jumps in the motion"),
    ],
)
def test_the_banner_and_the_advice_follow_the_grade(fault, grade, tone, status, advice, run, tmp_path):
    model, motion, loads = biped.standing(tmp_path, **fault)
    done = run("analyze", model, "--motion", motion, "--loads", loads, "--out", "out")
    record = json.loads(Path("out/summary.json").read_text())
    assert (record["grade"], record["trials"][0]["grade"], banner("out"), done.status) == (grade, grade, tone, status)
    assert advice in done.out


@pytest.mark.parametrize("seed", range(4))
def test_the_limits_are_shares_of_the_force_and_of_the_height_over_the_feet(seed, tmp_path):
    share, forward, floor = np.random.default_rng(seed).uniform([1, 0, -5], [1.4, 0.08, 5])
    result = analyze(*biped.standing(tmp_path, share, forward, ty=0.9 + floor / 5 + 0 * TIMES))
    multiples = {residual.name: residual.multiple for residual in result.residuals}
    expected = {"tilt": forward / (0.01 * HEIGHT), "tx": 0, "ty": (share - 1) / (0.05 * share)}
    assert multiples == pytest.approx(expected, abs=1e-4)


def test_a_long_trial_hides_no_bad_step_and_a_load_a_metre_off_is_no_doubt(tmp_path):
    assert analyze(*biped.standing(tmp_path, forward=0.015 * (TIMES > 3))).grade == "moderate"
    result = analyze(*biped.standing(tmp_path, forward=1.5))
    assert (result.grade, result.exit_status) == ("large", 0)


def test_the_filters_ends_are_not_graded_but_those_of_a_time_range_are(tmp_path):
    angle = 2 * np.pi * TIMES
    bounce = {"ty": 0.9 + 0.05 * np.cos(angle), "share": 1 - 0.05 * (2 * np.pi) ** 2 * np.cos(angle) / 9.80665}
    result = analyze(*biped.standing(tmp_path, **bounce), 6)
    assert result.generalised_forces["ty_force"].abs().max() > 0.15 * biped.WEIGHT
    assert result.grade == "small"
    bounce["share"] *= TIMES > 1.03
    assert analyze(*biped.standing(tmp_path, **bounce), 6, time_range=(1, 3)).grade == "large"


def test_two_rows_at_almost_one_time_are_named(tmp_path):
    files, times = biped.standing(tmp_path), np.append(TIMES, TIMES[-1] + 1e-7)
    files[1].write_text(m.table_text(times, {"ty": 0.9 + 1e-4 * np.sin(np.arange(201))}))
    result = analyze(*files)
    assert (result.verdict, "two rows at 3.98 s" in result.advice[0]) == ("DOUBTFUL", True)


@pytest.mark.parametrize("base", [{"locked": True}, {"prescribed": True, "prescribed_function": x.constant(0)}])
def test_a_held_base_has_no_residuals(base, tmp_path):
    result = analyze(*biped.standing(tmp_path, text=biped.model(base=base))[:2])
    assert (result.grade, result.remarks, result.warnings, summary(result)["tone"]) == ("none", (), (), "good")


def test_a_floating_model_without_ground_forces_is_warned_of_and_not_graded(run, tmp_path):
    model, motion, loads = biped.standing(tmp_path, share=0, tx=1.0 * (TIMES > 2))
    done = run("analyze", model, "--motion", motion, "--out", "out")
    assert (done.status, banner("out"), "no ground force acts" in done.err) == (0, "warn", True)
    result = analyze(model, motion, loads)
    assert (result.grade, result.remarks) == ("not graded", ())


def motor(name, coordinate, strength):
    return x.element("CoordinateActuator", name, coordinate=coordinate, optimal_force=strength)


def test_an_actuator_on_the_base_hides_no_residual_and_is_no_reserve(tmp_path):
    text = biped.model(forces=[motor("ty_reserve", "ty", 1000)])
    result = analyze(*biped.standing(tmp_path, 0.7 + 0.2 * (TIMES > 2), text=text), muscle_forces=True)
    assert result.muscle_forces["ty_reserve"].max() == pytest.approx(0.3 * biped.WEIGHT)
    assert [remark.kind for remark in result.remarks if remark.name == "ty"] == ["large residual"]


def muscle(name, height=0.05, strength=1000, slack=0.2, kind="Thelen2003Muscle", **more):
    """It lifts the arm, with a moment arm of `height`."""
    points = [x.point("ground", (-0.2, height, 0)), x.point("arm", (0.1, height, 0))]
    sizes = {"max_isometric_force": strength, "optimal_fiber_length": 0.1, "tendon_slack_length": slack}
    return x.path_force(kind, name, points, **sizes, **more)


def holding(folder, forces, **options):
    """An arm on a fixed base, which takes 9.8 N m to hold."""
    pin = x.joint("PinJoint", "pin", "ground", "arm", [x.coordinate("lift", -2, 2)])
    (folder / "arm.osim").write_text(x.model("arm", [x.body("arm", 5, (0.2, 0, 0), (1, 1, 1))], [pin], forces=forces))
    (folder / "still.mot").write_text(m.table_text(TIMES[:10], {"lift": np.zeros(10)}))
    return analyze(folder / "arm.osim", folder / "still.mot", muscle_forces=True, **options)


REASONS = {
    "no muscle crosses": ([motor("lift_reserve", "lift", 1)], {}),
    "no muscle pulls in that direction": ([muscle("down", -0.05)], {}),
    r"at their limit \(up\)": ([muscle("up", strength=100)], {}),
    r"excluded or held \(up\)": ([muscle("up"), muscle("down", -0.05)], {"exclude": ["up"]}),
    r"\(up\) have tiny moment arms, 1 mm": ([muscle("up", 0.001)], {}),
    "passive force of down opposes": ([muscle("up", strength=300), muscle("down", -0.05, slack=0.15)], {}),
    "helper, with an optimal force of 100 N m, is cheaper": ([muscle("up"), motor("helper", "lift", 100)], {}),
    "no force at this length": ([muscle("up", slack=0.29, kind="Millard2012EquilibriumMuscle")], {}),
    "the reserve is cheaper": ([muscle("up")], {"reserve_strength": 100}),
}


@pytest.mark.parametrize("reason", REASONS)
def test_a_large_reserve_says_why_it_is_needed(reason, tmp_path):
    forces, options = REASONS[reason]
    result = holding(tmp_path, forces, **options)
    (text,) = (remark.text for remark in result.remarks if remark.kind == "large reserve")
    found = {other for other in REASONS if re.search(other, text)}
    assert found == {reason, *([r"at their limit \(up\)"] if "passive" in reason else [])}
    assert (result.exit_status, summary(result)["tone"]) == (0, "warn")


def test_a_muscle_that_would_unbalance_a_neighbour_is_named(tmp_path):
    points = [x.point("trunk", (0.1, 0, 0.2)), x.point("RightLeg", (0.1, -0.3, 0.1))]
    sizes = {"max_isometric_force": 5000, "optimal_fiber_length": 0.2, "tendon_slack_length": 0.1}
    text = biped.model(forces=[x.path_force("Thelen2003Muscle", "both", points, **sizes)])
    result = analyze(*biped.standing(tmp_path, forward=-0.1, text=text), muscle_forces=True)
    (text,) = (remark.text for remark in result.remarks if remark.name == "RightSwing")
    assert "more force in both would unbalance other coordinates" in text


@pytest.mark.parametrize("forces", [[motor("motor", "lift", 1)], [muscle("up"), motor("lift_reserve", "lift", 1)]])
def test_a_joints_only_motor_and_a_weak_reserve_leave_the_banner_green(forces, tmp_path):
    result = holding(tmp_path, forces)
    assert (result.remarks, summary(result)["tone"]) == ((), "good")
    assert "Peak joint moments (N m): lift 9.81" in listing(result)


def test_a_muscles_limit_is_its_own_bound(tmp_path):
    muscles = [muscle("capped", max_control=0.05), muscle("set", min_control=0.02, max_control=0.02), muscle("free")]
    result = holding(tmp_path, [*muscles, muscle("out")], exclude=["out"])
    assert [(remark.name, remark.limit) for remark in result.remarks] == [("capped", 0.05)]


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return analyze(m.write_trial(tmp_path_factory.mktemp("walk")), joint_loads=True)


def titles(result):
    (drawn,) = page_data(result)["trials"]["analyses"]
    return {title: [plot["title"] for plot in plots] for title, _, plots in drawn["sections"]}


def test_the_terminal_leads_with_joint_loads_in_body_weights_and_names_the_muscles(walk):
    lines = listing(replace(walk, muscle_model="ideal ones")).splitlines()
    peak = np.linalg.norm(walk.joint_loads.filter(regex="knee_joint.*_f[xyz]"), axis=1).max()
    assert lines[2].startswith("Peak joint loads (body weights):")
    assert (f"knee_joint {peak / m.WEIGHT:.3g}" in lines[2], "base" in lines[2]) == (True, False)
    assert lines[4] == "Muscle model: ideal ones"


@pytest.mark.parametrize("columns", [["hip_reserve"], []])
def test_the_muscle_tables_may_have_other_rows_and_few_reserves(walk, columns):
    rows, trial = slice(10, 40, 4), walk.trial
    states = replace(trial, times=trial.times[rows], q=trial.q[rows], qd=trial.qd[rows], qdd=trial.qdd[rows])
    tables = {name: getattr(walk, name).iloc[rows] for name in ("muscle_forces", "activations")}
    result = reviewed(replace(walk, **tables, reserves=walk.reserves[columns].iloc[rows], muscle_trial=states))
    reserves = [remark for remark in result.remarks if remark.kind == "large reserve"]
    assert [f"{remark.name}_reserve" for remark in reserves] == columns
    assert all(remark.time in states.times for remark in reserves)
    assert titles(result) == titles(walk)


def test_an_open_loop_leaves_the_tools_table_and_a_banner_that_is_not_green(walk):
    none = dict.fromkeys(("muscle_forces", "activations", "reserves", "joint_loads"))
    result = reviewed(replace(walk, **none, generalised_forces=walk.generalised_forces.iloc[:, :0]))
    assert (result.exit_status, result.concerns, summary(result)["tone"]) == (0, ["an open loop"], "warn")
    assert titles(result)["Joint moments"] == list(walk.model.all_coordinates)
    assert "breaks a closed loop" in listing(result)


def test_many_trials_follow_the_worst(tmp_path):
    good, heavy = (analyze(*biped.standing(tmp_path, share)) for share in (1, 0.9))
    partial, faulty = replace(good, not_made={"joint loads": "no forces"}), replace(good, tool_faults=("Wrong.",))
    tones = [summary(Analyses({"a": good, "b": other}))["tone"] for other in (good, heavy, faulty)]
    assert tones == ["good", "warn", "warn"]
    result = Analyses({"good": good, "heavy": heavy, "partial": partial})
    assert (result.verdict, result.exit_status, result.grade) == ("INCOMPLETE", 2, "moderate")
    assert result.table[["result", "grade", "message"]].to_numpy().tolist() == [
        ["ANALYSED", "small", ""],
        ["ANALYSED", "moderate", "moderate residuals"],
        ["INCOMPLETE", "small", "joint loads: no forces"],
    ]
    assert listing(partial).splitlines()[:3] == ["INCOMPLETE: trial ik", "Not made:", "  joint loads: no forces"]
