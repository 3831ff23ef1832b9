"""Muscle forces and joint loads along a trial, as tables, and against the analyses that AnalyzeTool runs."""

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.studies.trial.inverse import net_forces
from osimbridge.studies.trial.muscles import muscle_forces
from osimbridge.studies.trial.reactions import joint_reactions
from osimbridge.studies.trial.reading import read_trial
from osimbridge.tables.reading import read_table
from tests.support import generated as g
from tests.support.samples import close, edited
from tests.support.shaken import shaken


@pytest.fixture
def trial(arm, tmp_path):
    return read_trial(arm, *shaken(arm, tmp_path))


def test_muscles_and_reserves_explain_a_trial_that_is_too_hard(arm, tmp_path):
    hard = read_trial(arm, *shaken(arm, tmp_path, force=600))
    shared = muscle_forces(arm, hard)
    assert list(shared.forces) == list(shared.activations) == list(arm.muscles)
    assert list(shared.reserves) == ["shoulder_flexion_reserve", "elbow_flexion_reserve"]
    supplied = np.einsum("bnm,bm->bn", arm.moment_arms(hard.q), shared.forces)
    close(supplied + shared.reserves.to_numpy(), net_forces(arm, hard), 1e-10)
    assert shared.at_limit.to_dict() == {k: n for k, n in (shared.activations == 1).sum().items() if n} != {}
    assert "4 muscles at 16 frames" in repr(shared)


def test_a_hinge_carries_its_reserve_and_no_other_moment_about_its_axis(arm, trial):
    shared = muscle_forces(arm, trial, reserve_strength=5)
    loads = joint_reactions(arm, trial, shared.forces, joints="elbow", frame="child")
    close(loads["elbow_on_forearm_in_forearm_mz"], shared.reserves["elbow_flexion_reserve"], 1e-11)
    net = joint_reactions(arm, trial, None, joints=["elbow"], frame="humerus")
    close(net["elbow_on_forearm_in_humerus_mz"], net_forces(arm, trial)[:, 1], 1e-11)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda f: f.drop(columns="biceps"), {}, "no column for biceps"),
        (lambda f: f.iloc[3:], {}, "the muscle forces run from"),
        (lambda f: f.iloc[::-1], {}, "times that increase"),
        (lambda f: f.assign(triceps=np.nan), {}, "a gap in triceps"),
        (lambda f: f, {"joints": ["elbo"]}, "elbow"),
        (lambda f: f, {"frame": "hand"}, "frame"),
        (lambda f: f, {"on": ["child"] * 3}, "each of the 2 joints"),
    ],
)
def test_bad_input_is_named(arm, trial, change, options, message):
    with pytest.raises(osimbridge.InputError, match=message):
        joint_reactions(arm, trial, change(muscle_forces(arm, trial).forces), **options)


def analyze(opensim, model, trial, analysis, folder):
    tool = opensim.AnalyzeTool()
    tool.setName("run")
    tool.setModelFilename(str(model))
    tool.setCoordinatesFileName(str(trial.sources.motion))
    if trial.sources.loads:
        tool.setExternalLoadsFileName(str(trial.sources.loads))
    tool.setInitialTime(trial.times[0])
    tool.setFinalTime(trial.times[-1])
    tool.setResultsDir(str(folder))
    tool.updAnalysisSet().cloneAndAppend(analysis)
    tool.printToXML(str(folder / "setup.xml"))
    opensim.AnalyzeTool(str(folder / "setup.xml")).run()


def test_static_optimization_and_joint_reaction_as_a_lab_runs_them(opensim, write, tmp_path):
    motors = [
        x.element("CoordinateActuator", f"{name}_motor", coordinate=f"{name}_flexion", optimal_force=10)
        for name in ("shoulder", "elbow")
    ]
    added = "".join(x.etree.tostring(motor, encoding="unicode") for motor in motors)
    file = write(edited("</Thelen2003Muscle>\n\t\t\t</objects>", f"</Thelen2003Muscle>{added}</objects>"))
    model = osimbridge.load(file)
    trial = read_trial(model, *shaken(model, tmp_path, force=30), time_range=(0.07, 0.18))
    analyze(opensim, file, trial, opensim.StaticOptimization(), tmp_path)
    theirs = read_table(tmp_path / "run_StaticOptimization_activation.sto")
    ours = muscle_forces(model, trial, proportional=True).activations
    assert list(ours) == list(theirs)
    assert ours[list(model.muscles)].max(axis=None) > 0.1
    close(ours, theirs, 0.01)

    forces, reaction = tmp_path / "run_StaticOptimization_force.sto", opensim.JointReaction()
    reaction.setName("joints")
    reaction.setForcesFileName(str(forces))
    analyze(opensim, file, trial, reaction, tmp_path)
    theirs = read_table(tmp_path / "run_joints_ReactionLoads.sto")
    ours = joint_reactions(model, trial, read_table(forces))
    assert list(ours) == list(theirs)
    close(ours, theirs, 1e-3 * theirs.abs().max(axis=None))


def test_for_a_reversed_joint_opensim_reports_the_load_of_another(opensim, write, tmp_path):
    rng = np.random.default_rng(0)
    joints = g.joint(rng, "PinJoint", "ground", "a"), g.joint(rng, "PinJoint", "b", "a", name="b")
    file = write(g.chain(rng, *joints, forces=[]))
    model, reaction = osimbridge.load(file), opensim.JointReaction()
    trial = read_trial(model, shaken(model, tmp_path)[0])
    reaction.setName("joints")
    analyze(opensim, file, trial, reaction, tmp_path)
    theirs = read_table(tmp_path / "run_joints_ReactionLoads.sto")
    close(theirs["to_b_on_a_in_ground_fy"], theirs["to_a_on_a_in_ground_fy"], 0)
    body = model.description.bodies[1]
    rising = model.point_motion("b", body.mass_center, trial.q, trial.qd, trial.qdd)[2][:, 1]
    weight = body.mass * (rising - model.description.gravity[1])
    close(joint_reactions(model, trial, None)["to_b_on_a_in_ground_fy"], -weight, 1e-11)
