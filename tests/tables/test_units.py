import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import osimbridge
from osimbridge.tables.motions import Motion
from osimbridge.tables.reading import loose_match
from tests.support.samples import DATA, close, edited
from tests.tables.test_limits import chain

CLEAN = (DATA / "reach.mot").read_text()
DEGREES = np.array([[10, 20.5], [30, 60], [45, 90]])


def test_degrees_that_are_marked_as_radians_are_named(arm, write):
    path = write(edited("inDegrees=yes", "inDegrees=no", CLEAN), "m.mot")
    with pytest.warns(osimbridge.ModelWarning, match="look like degrees.*elbow_flexion reaches 90 rad.*--degrees"):
        arm.length_table(path)
    close(arm.length_table(path, degrees=True), arm.lengths(np.radians(DEGREES)), 1e-15)
    with pytest.warns(osimbridge.ModelWarning, match="look like degrees.*must be in radians"):
        arm.length_table(pd.DataFrame(DEGREES, columns=arm.coordinates))


def test_radians_that_are_marked_as_degrees_are_named(write):
    model = osimbridge.load(write(edited("-0.5 0.5", "0.5 2", chain())))
    with pytest.warns(osimbridge.ModelWarning, match="look like radians.*a reaches 0.6 deg.*--radians"):
        Motion(model, write("time,a (deg),b (deg)\n0,0.6,0\n1,1.9,0\n", "m.csv")).read()


@pytest.mark.filterwarnings("error")
def test_a_motion_that_only_overshoots_is_not_doubted(arm):
    arm.length_table(pd.DataFrame(np.radians(3 * DEGREES), columns=arm.coordinates), as_written=True)


def test_a_header_is_warned_of_exactly_if_opensim_takes_the_other_unit(arm, write, opensim):
    statements = ["inDegrees=yes", "inDegrees=no", "inDegrees=true", "indegrees=yes", "inDegrees = YES"]
    statements += ["Angles are in degrees.", "Angles are in radians.", "inDegrees=no\nAngles are in degrees."]
    for suffix, version, statement in product(("mot", "sto"), ("", "version=1\n", "version=3\n"), statements):
        header = f"trial\n{version}nRows=2\nnColumns=3\n{statement}\nendheader\n"
        path = write(f"{header}time\tshoulder_flexion\telbow_flexion\n0\t1\t1\n1\t1\t1\n", f"m.{suffix}")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            in_degrees = Motion(arm, path).read()[1][0, 0] != 1
        warned = any("OpenSim takes them for" in str(warning.message) for warning in caught)
        assert warned == (in_degrees != opensim.Storage(str(path)).isInDegrees()), (suffix, header)


@pytest.mark.parametrize("rule", ["----\t-----\t-----", "-" * 40, "=== === ===", "-\t-\t-"])
def test_a_rule_under_the_names_is_passed_over(arm, write, rule):
    text = edited("elbow_flexion\n", f"Elbow Flexion\n{rule}\n", CLEAN)
    close(Motion(arm, write(text, "m.mot")).read()[1], np.radians(DEGREES), 1e-15)


def test_a_name_is_matched_loosely_only_where_that_is_unambiguous(arm, write):
    assert loose_match("Hip-Flexion R", ["hip_flexion_r", "hip_flexion_l"]) == "hip_flexion_r"
    assert loose_match("R X", ["r_x", "rx"]) is None
    both = write("time,Elbow Flexion,elbow_flexion\n0,5,1\n", "m.csv")
    assert Motion(arm, both, degrees=False).read()[1][0, 1] == 1
    with pytest.raises(osimbridge.InputError, match="are both the coordinate"):
        Motion(arm, write("time,Elbow Flexion,ElbowFlexion\n0,5,1\n", "m.csv"), degrees=False)
