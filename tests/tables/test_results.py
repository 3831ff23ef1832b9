import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from osimbridge.tables import reading
from tests.support.samples import ARM, DATA, close

MUSCLE_ANALYSIS = """
import sys, opensim
path, motion, start, end, *coordinates = sys.argv[1:]
opensim.Logger.removeFileSink()
analysis, names, tool = opensim.MuscleAnalysis(), opensim.ArrayStr(), opensim.AnalyzeTool()
for name in coordinates:
    names.append(name)
analysis.setCoordinates(names)
tool.updAnalysisSet().cloneAndAppend(analysis)
tool.setName("run")
tool.setModelFilename(path)
tool.setCoordinatesFileName(motion)
tool.setInitialTime(float(start))
tool.setFinalTime(float(end))
tool.setOutputPrecision(14)
tool.setResultsDir("theirs")
tool.printToXML("setup.xml")
opensim.AnalyzeTool("setup.xml").run()
"""


def test_the_squat_agrees_with_a_real_muscle_analysis(run, corpus, opensim):
    model, motion, coordinates = (
        corpus / "body/opencap.osim",
        corpus / "body/opencap_squats.mot",
        ["hip_flexion_r", "knee_angle_r", "ankle_angle_l"],
    )
    subprocess.run(
        [sys.executable, "-c", MUSCLE_ANALYSIS, model, motion, "1.0", "2.0", *coordinates],
        check=True,
        capture_output=True,
    )
    assert run("moment-arms", model, "--motion", motion, "-o", "ours", "--prefix", "run").status == 0
    for quantity in ("Length", *(f"MomentArm_{name}" for name in coordinates)):
        name = f"run_MuscleAnalysis_{quantity}.sto"
        ours, theirs = (opensim.TimeSeriesTable(f"{folder}/{name}") for folder in ("ours", "theirs"))
        assert ours.getColumnLabels() == theirs.getColumnLabels()
        assert opensim.Storage(f"ours/{name}").getSize() == 801
        rows = [ours.getNearestRowIndexForTime(t) for t in theirs.getIndependentColumn()]
        assert len(rows) > 95
        close(ours.getMatrix().to_numpy()[rows], theirs.getMatrix().to_numpy(), 1e-7)


def test_a_sweep_as_one_csv(run, arm):
    assert run("moment-arms", ARM, "--sweep", "elbow_flexion", "--step", 10, "-o", "sweep.csv").status == 0
    table = pd.read_csv("sweep.csv")
    close(table["elbow_flexion"], np.arange(0, 131, 10), 1e-9)
    close(
        table["MomentArm_elbow_flexion/biceps"],
        arm.moment_arms(arm.pose(elbow_flexion=np.radians(table["elbow_flexion"])))[:, 1, 1],
        1e-14,
    )


@pytest.mark.parametrize("fault", [False, True])
def test_a_long_motion_goes_in_parts_and_a_late_fault_leaves_nothing(run, write, arm, monkeypatch, fault):
    monkeypatch.setattr(reading, "ROWS_A_PART", 2)
    motion = write((DATA / "reach.mot").read_text().replace("90", "x" if fault else "90"), "m.mot")
    assert run("moment-arms", ARM, "--motion", motion, "-o", "out").status == 2 * fault
    assert len(list(Path("out").iterdir())) == (0 if fault else 4)
    if not fault:
        close(reading.read_table("out/arm_MuscleAnalysis_Length.sto"), arm.length_table(motion), 1e-14)
