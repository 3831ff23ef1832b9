from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.checks.audit import audit
from osimbridge.ci.entries import run_check
from osimbridge.ci.suite import read_suite
from osimbridge.tables.motions import Motion
from osimbridge.tables.reading import read_table
from osimbridge.tables.writing import table_writer
from tests.support.samples import close
from tests.tables.analyze_tool import analyze, evaluated_poses, largest_difference

TIMES = np.linspace(0, 1, 8)
WRITTEN = np.column_stack([1.5 * TIMES - 0.2, 0.9 - 2 * TIMES])
CLAMPED = {"clamped": True}


def chain(a=None, b=None, c=None, inputs="b", enforced=True):
    """Three pins with a muscle over them. Unless `inputs` is empty, c follows them."""
    flags = {"a": a or {}, "b": b or {}, "c": c or {}}
    bodies = [x.body(f"link_{name}", 1, (0, -0.1, 0), (0.01, 0.01, 0.01)) for name in flags]
    joints = [
        x.joint(
            "PinJoint",
            f"pin_{name}",
            parent,
            f"link_{name}",
            [x.coordinate(name, -0.5, 0.5, 0.1, **flags[name])],
            at=(0, -0.2, 0),
        )
        for name, parent in zip(flags, ("ground", "link_a", "link_b"))
    ]
    function = x.linear(*[2.0] * len(inputs.split()), -0.1)
    couplers = [x.coupler("c", inputs, function, isEnforced=enforced)] if inputs else []
    points = [x.point("ground", (0.05, 0, 0)), x.point("link_c", (0.04, -0.1, 0))]
    muscle = x.path_force("Thelen2003Muscle", "m", points, optimal_fiber_length=0.4, tendon_slack_length=0.2)
    return x.model("chain", bodies, joints, couplers, [muscle])


def save(path, labels, times, values, degrees=False):
    with table_writer(path, ["time", *labels], len(times), title="motion", degrees=degrees) as append:
        append(np.column_stack([times, values]))
    return path


@pytest.fixture
def motion(tmp_path):
    return save(tmp_path / "motion.sto", "abc", TIMES, np.column_stack([WRITTEN, 2 * WRITTEN[:, 1] - 0.1]))


PRESCRIBED = {"prescribed": True}
CASES = {
    "locked": (lambda: chain(a={"locked": True}), "a by 68.8 deg (locked)"),
    "locked, without constraints": (lambda: chain(a={"locked": True}, inputs=""), "a by 68.8 deg (locked)"),
    "clamped, without constraints": (lambda: chain(a=CLAMPED, inputs=""), ""),
    "clamped, with a constraint that is off": (lambda: chain(a=CLAMPED, enforced=False), "a by 45.8 deg (clamped)"),
    "prescribed": (lambda: chain(a=PRESCRIBED | {"prescribed_function": x.linear(-0.3, 0.1)}), "(prescribed)"),
    "prescribed, without constraints": (
        lambda: chain(a=PRESCRIBED | {"prescribed_function": x.linear(-0.3, 0.1)}, inputs=""),
        "(prescribed)",
    ),
    "a locked follower": (lambda: chain(c={"locked": True}), "b by 68.8 deg (held by a coordinate that follows it)"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_motion_is_limited_as_analyze_tool_limits_it(run, write, opensim, motion, case):
    text, warning = CASES[case]
    model = write(text())
    analyze(opensim, model, motion, ["a"])
    held = run("moment-arms", model, "--motion", motion, "-o", "held", "--prefix", "run")
    assert largest_difference("held", ["a"]) < 1e-6
    assert warning in held.err
    assert ("--as-written" in held.err) == bool(warning)
    followed = run("moment-arms", model, "--motion", motion, "-o", "followed", "--prefix", "run", "--as-written")
    assert (followed.status, followed.err) == (0, "")
    close(np.radians(read_table("followed/run_Coordinates.sto")[["a", "b"]]), WRITTEN, 1e-13)


@pytest.mark.parametrize(
    ("clamped", "warning"),
    [("a", "a by 45.8 deg .clamped"), ("b", "b by 34.4 deg .clamped"), ("c", "b by 51.6 deg .held by")],
)
def test_a_clamp_gives_analyze_tools_poses(run, write, opensim, clamped, warning):
    """AnalyzeTool stops 3e-5 rad short of a clamp. For b and c it relaxes the coupler, and misses by up to 3e-4."""
    path, motion = write(chain(**{clamped: CLAMPED})), save("motion.sto", "ab", TIMES, WRITTEN)
    analyze(opensim, path, motion, ["a"])
    model = osimbridge.load(path)
    with pytest.warns(osimbridge.ModelWarning, match=warning):
        ours = model.joint_values(Motion(model, motion).read()[1])
    close(np.abs(ours[:, "abc".index(clamped)]).max(), 0.5, 1e-12)
    close(ours, evaluated_poses(model), 5e-5 if clamped == "a" else 3e-4)


def exaggerated(path, factor):
    table = read_table(path)
    table = table.iloc[:: len(table) // 7]
    return save("motion.mot", table.columns, table.index, factor * table.to_numpy(), degrees=True)


@pytest.mark.parametrize("exaggerate", [False, True])
@pytest.mark.parametrize(
    ("name", "factor", "coordinates", "muscles"),
    [
        ("body/rajagopal2023", 2.5, ["knee_angle_r", "subtalar_angle_r"], ["soleus_r", "recfem_r"]),
        ("body/opencap", 2.5, ["hip_flexion_l", "ankle_angle_l"], ["gasmed_l", "psoas_l"]),
        ("shoulder/mobl_arms_41", 1.5, ["shoulder_elv", "elbow_flexion"], ["BIClong", "DELT1"]),
    ],
)
def test_published_motions_agree_with_analyze_tool(
    run, corpus, opensim, name, factor, coordinates, muscles, exaggerate
):
    file = "body/opencap_squats.mot" if name.startswith("body") else "shoulder/mobl_arms_reach.mot"
    model, motion = corpus / f"{name}.osim", exaggerated(corpus / file, factor if exaggerate else 1)
    analyze(opensim, model, motion, coordinates, muscles)
    result = run("moment-arms", model, "--motion", motion, "-o", "ours", "--prefix", "run")
    assert "(clamped)" in result.err or not exaggerate
    assert largest_difference("ours", coordinates) < 1e-6


def test_where_analyze_tool_cannot_assemble_it_drifts_from_the_file_and_we_do_not(run, corpus, opensim):
    path = corpus / "shoulder/mobl_arms_41.osim"
    model, motion = osimbridge.load(path), exaggerated(corpus / "shoulder/mobl_arms_reach.mot", 2.5)
    analyze(opensim, path, motion, ["shoulder_elv"], ["DELT1"])
    ours, theirs = model.joint_values(Motion(model, motion).read()[1]), evaluated_poses(model)
    within_range, written = model.all_coordinates.index("deviation"), read_table(motion)["deviation"]
    close(ours[:, within_range], written, 1e-14)
    drift = np.abs(theirs[:, within_range] - written).max()
    assert drift > 1e-5
    close(ours, theirs, 3 * drift)


def test_files_and_tables_are_limited_and_arrays_are_not(write, motion):
    model = osimbridge.load(write(chain(a={"locked": True}, b=CLAMPED)))
    held = np.column_stack([np.full(len(TIMES), 0.1), WRITTEN[:, 1].clip(-0.5, 0.5)])
    for source in (motion, Motion(model, motion), pd.DataFrame(WRITTEN, TIMES, ["a", "b"])):
        with pytest.warns(osimbridge.ModelWarning, match="a by 68.8 deg .locked., b by 34.4 deg .clamped."):
            close(model.length_table(source), model.lengths(held), 1e-13)
        close(model.moment_arm_table(source, as_written=True), model.moment_arms(WRITTEN)[..., 0], 1e-13)
    close(model.length_table(WRITTEN), model.lengths(WRITTEN), 0)
    close(model.in_convention("virtual-work").length_table(motion), model.lengths(WRITTEN), 1e-13)


def test_a_model_that_does_not_know_its_clamps_follows_the_file_and_says_so(write, motion):
    description = osimbridge.load(write(chain(a=CLAMPED))).description
    unknowing = tuple(replace(c, clamped=None) for c in description.coordinates)
    with pytest.warns(osimbridge.ModelWarning, match="a by 45.8 deg.*convert it again"):
        q = Motion(osimbridge.Model(replace(description, coordinates=unknowing)), motion).read()[1]
    close(q, WRITTEN, 1e-14)


@pytest.mark.parametrize("command", [("audit", "--step", 30), ("fit-paths", "--samples", 40)])
def test_other_commands_limit_a_motion_too(run, write, motion, command):
    model = write(chain(a={"locked": True}, b={"locked": True}))
    held, followed = (run(*command, model, "--motion", motion, *flag) for flag in ((), ["--as-written"]))
    assert "(locked)" in held.err
    assert "(locked)" not in followed.err
    assert 2 not in (held.status, followed.status)


@pytest.mark.filterwarnings("error")
def test_a_suite_and_the_audit_can_follow_the_file(write, motion):
    model = write(chain(a={"locked": True}))
    entry = '[[model]]\npath = "model.osim"\nmotion = "motion.sto"\nstep = 30\n'
    held, followed = read_suite(write(f"{entry}{entry}as_written = true\n", "suite.toml"))
    with pytest.warns(osimbridge.ModelWarning, match="locked"):
        run_check(held, "audit")
    run_check(followed, "audit")
    audit(model, motion=motion, as_written=True)
