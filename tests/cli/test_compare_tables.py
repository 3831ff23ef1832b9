"""`compare` on the tables that labs type, with a model's own values and known differences."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.samples import ARM, SHOULDER

LONG = "muscle,coordinate,angle (deg),moment arm (mm)"


def summary():
    return json.loads(Path("report/summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def compare(run, write):
    def command(text, *options, model=ARM):
        return run("compare", model, write(text, "data.csv"), "--out", "report", *options)

    return command


def own(model, muscle, about, **pose):
    """In mm, at a pose in degrees."""
    q = model.pose(**{name: np.radians(value) for name, value in pose.items()})
    return 1000 * model.moment_arms(q)[model.coordinate_index(about), model.muscles.index(muscle)]


@pytest.mark.parametrize("heading, sign", [("Shoulder rot angle (°)", 1), ("external rotation (deg)", -1)])
def test_a_column_named_after_a_coordinate_or_a_motion_sets_the_pose(compare, write, shoulder, heading, sign):
    mapping = "pose = { shoulder_rot = 10 }\nmotions.'external rotation' = { coordinate = 'shoulder_rot', sign = -1 }"
    values = {turn: own(shoulder, "INFSP", "shoulder_elv", shoulder_elv=30, shoulder_rot=turn) for turn in (0, -60)}
    for turns, status in (((0, -60), 0), ((-60, 0), 1)):
        rows = "".join(f"INFSP,shoulder_elv,30,{value},{sign * turn}\n" for turn, value in zip(turns, values.values()))
        options = ("--map", write(mapping, "map.toml"), "--tolerance", "0.001mm")
        assert compare(f"{LONG},{heading}\n{rows}", *options, model=SHOULDER).status == status
    assert len({case["name"] for case in summary()["cases"]}) == 2
    assert f"= {sign * -60} deg" in Path("report/differences.csv").read_text(encoding="utf-8")


def test_a_pose_beyond_a_range_gives_no_verdict(compare):
    done = compare(f"{LONG},shoulder_flexion (deg)\nbiceps,elbow_flexion,40,30,150\n", "--tolerance", "5cm")
    assert done.status == 2 and "at shoulder_flexion = 150 deg: every point is beyond" in done.out


def test_one_author_fails_where_the_two_together_would_pass(compare, write, arm):
    value = own(arm, "biceps", "elbow_flexion", elbow_flexion=40)
    text = (
        f"Authors,Cadaver,{LONG}\nOno,1,biceps,elbow_flexion,40,{value}\nDiaz,1,biceps,elbow_flexion,40,{value + 4}\n"
    )
    done = compare(text, "--tolerance", "3mm")
    assert done.status == 1 and "Diaz, 1: RMS 4.00 mm" in done.out
    done = compare(text, "--tolerance", "3mm", "--map", write("skip = ['Diaz', 'Dias']", "map.toml"))
    assert done.status == 0 and "not used: Dias." in done.out


def test_every_unused_column_is_listed_and_one_that_divides_a_curve_stands_out(compare):
    extras = [f"extra {letter}" for letter in "ABCDEFGHIJKLMOP"]
    rows = "".join(f"biceps,elbow_flexion,40,30,{grip},x{',1' * len(extras)}\n" for grip in ("open", "fist"))
    done = compare(f"{LONG},Grip,,{','.join(extras)}\n{rows}")
    listed = ", ".join(["'Grip'", "number 6, which has no heading", *map(repr, extras)])
    assert f"Columns that are not used: {listed}." in done.out
    assert "Rows that differ in 'Grip' are taken as one curve" in done.out
    assert all("extra P" in Path("report", name).read_text(encoding="utf-8") for name in ("report.html", "summary.md"))


@pytest.mark.parametrize("angles, is_noted", [((0.5, 1.5), True), ((1, 2), True), ((0, 5), False), ((0, 0), False)])
def test_one_study_in_radians_among_others_is_noted(compare, angles, is_noted):
    rows = [("A", 30), ("A", 90), *(("B", angle) for angle in angles)]
    done = compare(f"study,{LONG}\n" + "".join(f"{study},biceps,elbow_flexion,{angle},30\n" for study, angle in rows))
    assert ("The angles of B in the column 'angle (deg)' look like radians" in done.out) == is_noted
    assert done.status == 0 and "angles of A" not in done.out


def test_a_column_a_muscle_is_judged_and_a_misspelt_one_is_not_dropped(compare, arm):
    def row(angle):
        first, second = (own(arm, name, "elbow_flexion", elbow_flexion=angle) for name in ("brachialis", "triceps"))
        return f"{angle},{first:.4f} (2),{second - 3:.4f} ± 1\n"

    text = f"Elbow flexion (°),Brachialis (mm),Triceps (mm)\n{row(30)}{row(100)}Mean (SD) of six arms, fresh\n"
    done = compare(text, "--tolerance", "2mm")
    assert done.status == 1 and "line 4 ('Mean (SD) of six arms, fresh')" in done.out
    assert [item["rms"] for item in summary()["agreements"]] == pytest.approx([0, 0.003], abs=1e-7)
    done = compare(text.replace("Triceps", "Tricep"), "--tolerance", "2mm")
    assert done.status == 2 and "unknown muscle 'Tricep'; the nearest are triceps" in done.err
