"""The unit of a motion whose header does not state one, against OpenSim's Storage."""

from itertools import product

import pytest

from osimbridge import InputError
from osimbridge.tables.motions import Motion

ROWS = "endheader\ntime\tshoulder_flexion\telbow_flexion\n0\t1\t1\n1\t1\t1\n"
SIZES = ("datacolumns 3\ndatarows 2\nrange 0 1\n", "nRows=2\nnColumns=3\n", "nr=2\nnc=3\n", "")


def test_an_unstated_unit_is_opensims_and_is_asked_for_where_opensim_opens_no_file(arm, write, opensim):
    names, versions = (
        ("m.mot", "m.MOT", "m.sto", "m.mot.txt", "m.txt"),
        ("", "version=0\n", "version=1\n", "version=3\n"),
    )
    seen = set()
    for name, version, sizes, flag in product(names, versions, SIZES, ("", "inDegrees=y\n")):
        if (flag and not (sizes and name == "m.sto")) or (name.endswith("txt") and "3" in version):
            continue
        path = write(f"name trial\n{version}{sizes}{flag}{ROWS}", name)
        try:
            theirs = opensim.Storage(str(path)).isInDegrees()
        except RuntimeError:
            theirs = None
            with pytest.raises(InputError, match="--degrees or --radians"):
                Motion(arm, path)
        else:
            assert (Motion(arm, path).read()[1][0, 0] != 1) == theirs, (name, version, sizes, flag)
        seen.add(theirs)
    assert seen == {True, False, None}
