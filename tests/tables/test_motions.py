import numpy as np
import pytest

import osimbridge
from osimbridge.tables.motions import Motion
from tests.support.samples import DATA, close

CLEAN = (DATA / "reach.mot").read_text()
POSES = np.radians([[10, 20.5], [30, 60], [45, 90]])
RADIANS = "".join(f"{t} {a!r} {b!r}\n" for t, (a, b) in zip((0, 0.5, 1), POSES.tolist()))

SAVED = {
    "clean": CLEAN,
    "spaces": CLEAN.replace("\t", "   "),
    "UTF-16 and CR LF": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": CLEAN.replace("\n", "\n\n"),
    "semicolons and decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "radians by path": (
        "inDegrees=no\nendheader\ntime /jointset/shoulder/shoulder_flexion/value "
        f"/jointset/elbow/elbow_flexion/value\n{RADIANS}"
    ),
    "row of units and a comment": (
        "time,shoulder_flexion,elbow_flexion\ns,deg,deg\n0,10,20.5\n# rest\n0.5,30,60\n1,45,90\n"
    ),
    "a note of several lines": (
        'time,shoulder_flexion (deg),elbow_flexion (deg),note\n0,10,20.5,"a\n\n1,2,3,b"\n0.5,30,60,5"\n1,45,90,6"\n'
    ),
    "full-width marks": (
        "time,shoulder_flexion\uff08deg\uff09,elbow_flexion (deg)\n0,10,\uff12\uff10\uff0e5\n0.5,30,60\n1,45,90\n"
    ),
    "title and extra columns": (
        "Trial 3, left\n\nnote,time,elbow_flexion (deg),shoulder_flexion "
        "[deg],force\na,0,20.5,10,1\nb,0.5,60,30,2\n,1,90,45,\n"
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_poses_are_those_of_the_clean_file(arm, write, way):
    times, q = Motion(arm, write(SAVED[way], "motion.txt")).read()
    close(times, [0, 0.5, 1], 0)
    close(q, POSES, 1e-15)


def test_an_ambiguous_unit_names_the_flag(arm, write):
    path = write(CLEAN.partition("endheader\n")[2], "motion.csv")
    with pytest.raises(osimbridge.InputError, match="--degrees or --radians"):
        Motion(arm, path)
    close(Motion(arm, path, degrees=True).read()[1], POSES, 1e-15)


def test_a_wrong_row_count_and_a_missing_coordinate_are_said(arm, write):
    with pytest.warns(osimbridge.ModelWarning) as caught:
        q = Motion(
            arm, write(CLEAN.replace("nRows=3", "nRows=2").replace("shoulder_flexion", "other"), "m.mot")
        ).read()[1]
    assert "no column for shoulder_flexion" in str(caught[0].message)
    assert "says 2 rows, and there are 3" in str(caught[1].message)
    close(q, np.column_stack([[arm.default_pose[0]] * 3, POSES[:, 1]]), 1e-15)


def test_a_coupled_column_that_disagrees_is_said(shoulder, write):
    with pytest.warns(osimbridge.ModelWarning, match="disagree with their coupler.*acromioclavicular_r3 by 10.4 deg"):
        Motion(shoulder, write("time,shoulder_elv,acromioclavicular_r3\n0,100,50\n", "m.csv"), degrees=True).read()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("60", "abc", "line 9: 'abc'"),
        ("60", '"60', "line 9: a quotation mark is never closed"),
        ("60", "NaN", "not a finite"),
        ("0.5\t30", "#DIV/0!\t30", "line 9: '#DIV"),
        ("\t60", "", "has 2 values"),
    ],
)
def test_a_bad_row_is_named(arm, write, old, new, cause):
    with pytest.raises(osimbridge.InputError, match=cause):
        Motion(arm, write(CLEAN.replace(old, new), "m.mot")).read()


def test_python_gets_labelled_tables(arm):
    assert arm.length_table(DATA / "reach.mot").loc[0.5, "biceps"] == arm.lengths(POSES[1])[1]
    assert (
        arm.moment_arm_table(DATA / "reach.mot").loc[1.0, ("elbow_flexion", "triceps")]
        == arm.moment_arms(POSES[2])[1, 3]
    )
