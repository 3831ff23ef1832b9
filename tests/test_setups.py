"""AnalyzeTool's setup files, run by the command and by OpenSim's own tool."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.export.trial_files import sto_text
from osimbridge.studies.trial.inverse import net_forces
from osimbridge.tables.reading import read_table
from tests.kernels.test_forces import SIZES, beside
from tests.support import setups as s
from tests.support.samples import ARM, close
from tests.support.shaken import shaken, table_text
from validation import setups as published
from validation.evidence import Evidence

ACTIVATIONS, FORCES = (f"run_StaticOptimization_{part}.sto" for part in ("activation", "force"))
LOADS = "run_JointReaction_ReactionLoads.sto"
EXACTLY = {"optimizer_convergence_criterion": 1e-8, "optimizer_max_iterations": 100}


@pytest.fixture
def lab(arm, tmp_path):
    """A folder with a model, a trial and reserves. Returns a function that writes a setup file there."""
    shutil.copy(ARM, tmp_path / "model.osim")
    shaken(arm, tmp_path, force=30)
    default = x.element("CoordinateActuator", "default", optimal_force=8)
    motors = [x.element("CoordinateActuator", f"{name}_reserve", coordinate=name) for name in arm.coordinates]
    s.force_set(tmp_path / "reserves.xml", *motors, defaults=[default])
    return lambda name, *analyses, **fields: s.setup(
        tmp_path / name, *analyses, **{"force_set_files": "reserves.xml", **fields}
    )


def as_the_tool(opensim, run, folder, *setups, tolerance=2e-4):
    """Asserts that the command gives the tool's rows, columns and numbers, and returns its outcome."""
    result = run("analyze", *setups, "--out", "ours")
    assert result.status == 0, result.err
    for file in setups:
        opensim.AnalyzeTool(str(file)).run()
    written = sorted((folder / "tool").glob("*.sto"))
    assert written
    for file in written:
        theirs, ours = read_table(file), read_table(folder / "ours" / file.name)
        theirs = theirs.iloc[:, : len(ours.columns)] if file.name == FORCES else theirs
        assert sorted(ours) == sorted(theirs)
        close(ours.index, theirs.index, 1e-9)
        close(ours[list(theirs)], theirs, tolerance * max(1, theirs.abs().max(axis=None)))
    return result


@pytest.mark.parametrize(
    ("analysis", "tool"),
    [
        ({}, {}),
        ({"step_interval": 3}, {"lowpass_cutoff_frequency_for_coordinates": 8}),
        ({"use_muscle_physiology": False}, {}),
        ({"activation_exponent": 3}, {}),
        ({}, {"replace_force_set": None}),
        ({}, {"replace_force_set": True}),
        ({}, {"defaults": [x.element("Thelen2003Muscle", "default", max_control=0.2, KshapeActive=0.1)]}),
    ],
)
def test_both_setups_give_the_tools_numbers(opensim, run, lab, tmp_path, analysis, tool):
    first = lab("so.xml", s.optimization(**EXACTLY, **analysis), **tool)
    frames = "ground parent elbow/in_child"
    chosen = {
        "joint_names": "shoulder elbow elbow",
        "apply_on_bodies": "child parent child",
        "express_in_frame": frames,
    }
    second = lab("jr.xml", s.reaction(**chosen, step_interval=analysis.get("step_interval", 1)), **tool)
    result = as_the_tool(
        opensim, run, tmp_path, first, second, tolerance=2e-3 if "activation_exponent" in analysis else 2e-4
    )
    assert "warning" not in result.err


def test_a_states_file_gives_its_own_speeds(opensim, run, lab, arm, tmp_path):
    motion = read_table(tmp_path / "motion.sto")
    columns = {f"{c.address}/value": motion[c.name] for c in arm.description.coordinates}
    columns |= {f"{c.address}/speed": 3 * np.cos(4 * motion.index) for c in arm.description.coordinates}
    (tmp_path / "states.sto").write_text(table_text(motion.index, columns))
    file = lab("so.xml", s.optimization(**EXACTLY), states_file="states.sto")
    as_the_tool(opensim, run, tmp_path, file)
    filtered = (osimbridge.analyze(one, lowpass=6).muscle_forces for one in (file, lab("plain.xml", s.optimization())))
    close(*filtered, 1e-9)


def faults(folder):
    return "a fault of OpenSim's tool" in json.loads((folder / "ours/summary.json").read_text())["concerns"]


def test_forces_that_do_not_explain_the_motion_give_the_tools_loads_and_a_warning(opensim, run, lab, tmp_path):
    first, second = lab("so.xml", s.optimization(**EXACTLY)), lab("jr.xml", s.reaction(), force_set_files=None)
    assert "do not explain the motion" in as_the_tool(opensim, run, tmp_path, first, second).err
    assert faults(tmp_path)


@pytest.mark.parametrize(("strength", "warned"), [(1, True), (1000, False)])
def test_weak_residual_actuators_give_the_tools_fault_and_a_warning(opensim, run, write, tmp_path, strength, warned):
    motors = [s.motor(name, name, strength) for name in ("tilt", "x", "y")] + [s.motor("spare", "angle", 1)]
    shaken(osimbridge.load(write(s.floating(*motors))), tmp_path, size=0.02)
    result = as_the_tool(
        opensim, run, tmp_path, s.setup(tmp_path / "so.xml", s.optimization(**EXACTLY), external_loads_file=None)
    )
    assert ("false or tiny" in result.err) == warned == faults(tmp_path)


@pytest.mark.parametrize("factor", [1, 20])
def test_a_dependent_column_moves_at_its_own_speed_as_in_the_tool(opensim, run, write, tmp_path, factor):
    bodies = [x.body(name, 6, (0, -0.2, 0), (0.05, 0.05, 0.05)) for name in "ab"]
    joints = [
        x.joint("PinJoint", "hinge", "ground", "b", [x.coordinate("q", -2, 2)]),
        x.joint("PinJoint", "follower", "b", "a", [x.coordinate("p", -2, 2)], at=(0, -0.02, 0)),
    ]
    forces = [beside("Thelen2003Muscle", f"m{side}", side, **SIZES) for side in (1, -1)] + [s.motor("spare", "q", 2)]
    write(x.model("coupled", bodies, joints, [x.coupler("p", "q", x.linear(0.5, 0))], forces))
    times = np.arange(16) / 64
    (tmp_path / "motion.sto").write_text(
        table_text(times, {"q": np.sin(5 * times) / 4, "p": factor * np.sin(5 * times) / 8})
    )
    first = s.setup(tmp_path / "so.xml", s.optimization(**EXACTLY), external_loads_file=None)
    second = s.setup(tmp_path / "jr.xml", s.reaction(), external_loads_file=None)
    result = as_the_tool(opensim, run, tmp_path, first, second)
    assert ("speeds of their own columns" in result.err) == (factor != 1) == faults(tmp_path)


def test_joint_reaction_finds_its_forces_in_every_place(run, lab, tmp_path):
    first = lab("so.xml", s.optimization(activation_exponent=4))
    second = lab("jr.xml", s.reaction(forces_file=f"tool\\{FORCES}"))
    run("analyze", second, first, "--out", "together")
    expected = read_table(tmp_path / "together" / LOADS)
    assert "<forces_file> is not followed" in run("analyze", second, "--out", "alone").err
    assert np.abs(read_table(tmp_path / "alone" / LOADS) - expected).max(axis=None) > 1
    run("analyze", first, "--out", "in_turn")
    assert run("analyze", second, "--out", "in_turn").status == 0
    shutil.copytree(tmp_path / "in_turn", tmp_path / "tool")
    assert "static-optimization" in run("analyze", second, "--out", "named").out
    run("analyze", second, "--exclude", "biceps", "--out", "excluded")
    assert read_table(tmp_path / "excluded" / FORCES)["biceps"].max() == 0
    for folder in ("in_turn", "named"):
        close(read_table(tmp_path / folder / LOADS), expected, 1e-8)


def test_actuators_that_fall_short_get_reserves_which_the_loads_count(run, lab, arm, tmp_path):
    shaken(arm, tmp_path, force=900)
    first, second = (
        lab("so.xml", s.optimization(), force_set_files=None),
        lab("jr.xml", s.reaction(), force_set_files=None),
    )
    assert "finds no solution" in run("analyze", first, "--out", "out").err
    assert "do not explain" not in run("analyze", second, "--out", "out").err
    moment = read_table(tmp_path / "out" / LOADS)["elbow_on_forearm_in_ground_mz"]
    close(moment, read_table(tmp_path / "out" / FORCES)["elbow_flexion_reserve"], 1e-7)
    assert moment.abs().max() > 10


def test_without_the_models_force_set_motors_give_inverse_dynamics(lab):
    result = osimbridge.analyze(lab("so.xml", s.optimization(use_model_force_set=False), force_set_files=None))
    assert list(result.muscle_forces) == ["shoulder_flexion_actuator", "elbow_flexion_actuator"]
    close(result.muscle_forces, net_forces(result.model, result.muscle_trial), 1e-9)


def test_each_field_that_is_not_followed_is_named(run, lab):
    analyses = s.optimization(start_time=0.1, activation_exponnt=3), x.element("MuscleAnalysis", "lengths")
    result = run("analyze", lab("so.xml", *analyses, speeds_file="speeds.sto"))
    assert all(name in result.err for name in ("<speeds_file>", "<activation_exponnt>", "MuscleAnalysis 'lengths'"))
    assert all(name in result.out for name in ("start_time", "results_directory", "output_precision"))


@pytest.mark.parametrize(
    ("analysis", "fields", "message"),
    [
        (s.optimization(on=False), {}, "switched on here are: none"),
        (s.optimization(step_interval=0), {}, "whole number"),
        (s.optimization(), {"force_set_files": "absent.xml"}, "absent.xml"),
        (s.optimization(), {"force_set_files": "loads.xml"}, "not a ForceSet"),
        (s.optimization(), {"force_set_files": None, "replace_force_set": True}, "<replace_force_set>"),
        (s.reaction(joint_names="knee"), {}, "no joint of the model"),
        (s.reaction(express_in_frame="child child child"), {}, "<express_in_frame>"),
    ],
)
def test_a_bad_setup_is_named(run, lab, analysis, fields, message):
    result = run("analyze", lab("bad.xml", analysis, **fields))
    assert result.status == 2
    assert message in result.err


def test_a_table_that_cannot_be_made_costs_no_other(run, lab, tmp_path):
    analyses = s.optimization(), s.reaction("bad", express_in_frame="hand"), s.reaction("good")
    result = run("analyze", lab("both.xml", *analyses), "--out", "out")
    assert (result.status, result.out.split(":")[0]) == (2, "INCOMPLETE")
    written = {path.name for path in (tmp_path / "out").glob("*.sto")}
    assert {"inverse_dynamics.sto", ACTIVATIONS, "run_good_ReactionLoads.sto"} <= written
    assert "run_bad_ReactionLoads.sto" not in written


def test_a_motion_beyond_a_loops_reach_still_gives_the_tools_table(run, write, tmp_path):
    bodies = [x.body(name, 1, (0, -0.1, 0), (0.02, 0.01, 0.02)) for name in "ab"]
    joints = [
        x.joint("PinJoint", f"to_{name}", "ground", name, [x.coordinate(name, -3, 3)], at=(shift, 0, 0))
        for name, shift in (("a", 0), ("b", 0.4))
    ]
    ends = {"socket_body_1": "/bodyset/a", "socket_body_2": "/bodyset/b"}
    points = {"location_body_1": (0, -0.3, 0), "location_body_2": (0, -0.05, 0)}
    rod = x.element("ConstantDistanceConstraint", "rod", **ends, **points, constant_distance=0.47)
    file = write(x.model("linkage", bodies, joints, [rod]))
    times = np.arange(16) / 64
    motion = write(table_text(times, {"a": np.full(16, -1.5), "b": np.full(16, 1.0)}), "far.sto")
    result = run("analyze", file, "--motion", motion, "--out", "out")
    assert result.status == 0
    assert "loop open" in result.err
    close(read_table(tmp_path / "out/inverse_dynamics.sto").iloc[3], 0.980665 * np.sin([-1.5, 1.0]), 1e-9)
    assert not (tmp_path / "out/generalised_forces.sto").exists()
    assert run("analyze", file, "--motion", motion, "--joint-loads").status == 2


def test_loads_in_a_joints_own_frame(write, tmp_path):
    joint = x.joint("PinJoint", "pin", "ground", "a", [x.coordinate("q", -1, 1)], turned=(0.3, 0.8, 0.1))
    model = osimbridge.load(write(x.model("aslant", [x.body("a", 2, (0.1, -0.2, 0), (1, 1, 1))], [joint])))
    result = osimbridge.analyze(model, shaken(model, tmp_path)[0], joint_loads=True, joint_frame="joint")
    close(result.joint_loads["pin_on_a_in_joint_mz"], result.generalised_forces["q_moment"], 1e-10)
    close(result.joint_loads.filter(regex="_p[xyz]$"), 0, 1e-15)


@pytest.mark.opensim
@pytest.mark.parametrize("name", ["joint_loads", "walk_3d, kneecap columns mended"])
def test_the_published_trials_give_the_tools_activations_and_peak_forces(corpus, name):
    assert Evidence(published.compare(name)).missed == []


def test_setups_from_another_computer_pair_within_their_folder_and_pass_over_old_results(run, lab, arm, tmp_path):
    windows = {"results_directory": ".\\", "external_loads_file": ".\\LOADS.xml"}
    lab("so.xml", s.optimization(), **windows)
    lab("jr.xml", s.reaction(forces_file=f"C:\\lab\\{FORCES}"), **windows)
    (tmp_path / FORCES).write_text(table_text([0.0, 1.0], dict.fromkeys(arm.muscles, (0.0, 0.0))))
    files = [path for path in tmp_path.iterdir() if path.is_file()]
    for seed, name in enumerate("ab"):
        (tmp_path / name).mkdir()
        for file in files:
            shutil.copy(file, tmp_path / name)
        shaken(arm, tmp_path / name, seed)
        (tmp_path / name / "loads.xml").rename(tmp_path / name / "Loads.xml")
    result = run("analyze", "a/so.xml", "b/so.xml", "b/jr.xml", "a/jr.xml", "--out", "all")
    assert (result.status, result.err) == (0, "")
    for name in "ab":
        run("analyze", f"{name}/so.xml", "--joint-loads", "--out", "one")
        close(read_table(tmp_path / "all" / f"{name}_so" / LOADS), read_table(tmp_path / "one" / LOADS), 1e-7)
    run("analyze", "so.xml", "jr.xml", "--motion", "a/motion.sto", "--motion", "b/motion.sto", "--out", "each")
    assert len([*tmp_path.glob("each/*/*ReactionLoads.sto"), *tmp_path.glob("each/*/*_force.sto")]) == 4
    old = (tmp_path / FORCES).read_text()
    assert run("analyze", "so.xml", "jr.xml", "--out", ".").status == 2
    assert (tmp_path / FORCES).read_text() == old


def test_an_unnamed_tools_forces_are_found_in_the_output_folder(run, lab):
    first, second = (
        lab("so.xml", s.optimization()),
        lab("jr.xml", s.reaction(forces_file="_StaticOptimization_force.sto")),
    )
    for file in (first, second):
        file.write_text(file.read_text().replace('name="run"', 'name=""'))
        result = run("analyze", file, "--out", "out")
    assert (result.status, result.err) == (0, "")


@pytest.mark.parametrize("old_tags", [False, True])
def test_residual_actuators_of_the_oldest_files_act_as_in_the_tool(opensim, run, lab, tmp_path, old_tags):
    push = dict(
        zip(
            ("body_B", "point_B", "direction_A") if old_tags else ("body", "point", "direction"),
            ("forearm", (0, -0.2, 0), (1, 0, 0)),
        )
    )
    turn = dict(
        zip(
            ("body_B", "body_A", "direction_A") if old_tags else ("bodyA", "bodyB", "axis"),
            ("humerus", "ground", (0, 0, 1)),
        )
    )
    forces = [
        x.element("PointActuator", "FX", **push, optimal_force=40),
        x.element("TorqueActuator", "MZ", **turn, optimal_force=9),
    ]
    (tmp_path / "reserves.xml").write_text(s.document(x.element("ForceSet", "old", objects=forces), 4000))
    as_the_tool(opensim, run, tmp_path, lab("so.xml", s.optimization(**EXACTLY)))


@pytest.mark.parametrize(("activation", "force", "missed"), [(0.5, 1000, 0), (0.52, 1000, 1), (0.5, 1020, 1)])
def test_the_evidence_misses_its_target_for_a_wrong_activation_or_peak(write, tmp_path, activation, force, missed):
    for side, level, peak in ((published.THEIRS, 0.5, 1000), (published.OURS, activation, force)):
        loads = {f"hip_r_on_femur_r_in_ground_f{axis}": peak for axis in "xyz"}
        for name, columns in (
            ("StaticOptimization_activation", {"soleus": level}),
            ("JointReaction_ReactionLoads", loads),
        ):
            write(sto_text("made up", pd.DataFrame(columns, [0.0, 0.1])), f"{side}/subject01_{name}.sto")
    assert len(Evidence(published.agreement("made up", tmp_path)).missed) == missed
