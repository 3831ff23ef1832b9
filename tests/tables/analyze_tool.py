"""OpenSim's own MuscleAnalysis of a motion, and our files beside it."""

from pathlib import Path

import numpy as np

from osimbridge.tables.reading import read_table


def analyze(opensim, model, motion, coordinates, muscles=("all",)):
    """Writes theirs/run_MuscleAnalysis_*.sto and theirs/run_Kinematics_q.sto in the current folder."""
    analysis, tool = opensim.MuscleAnalysis(), opensim.AnalyzeTool()
    for names, choose in ((coordinates, analysis.setCoordinates), (muscles, analysis.setMuscles)):
        array = opensim.ArrayStr()
        for name in names:
            array.append(name)
        choose(array)
    tool.updAnalysisSet().cloneAndAppend(analysis)
    poses = opensim.Kinematics()
    poses.setInDegrees(False)
    tool.updAnalysisSet().cloneAndAppend(poses)
    tool.setName("run")
    tool.setModelFilename(str(model))
    tool.setCoordinatesFileName(str(Path(motion).resolve()))
    tool.setInitialTime(0.0)
    tool.setFinalTime(100.0)
    tool.setOutputPrecision(14)
    tool.setResultsDir(str(Path("theirs").resolve()))
    tool.printToXML("setup.xml")
    opensim.AnalyzeTool("setup.xml").run()


def evaluated_poses(model):
    """(rows, all coordinates): where `analyze` took its results."""
    return read_table("theirs/run_Kinematics_q.sto")[list(model.all_coordinates)].to_numpy()


def largest_difference(folder, coordinates):
    """In metres, between the lengths and moment arms in `folder` and those that `analyze` wrote."""
    differences = []
    for quantity in ("Length", *(f"MomentArm_{name}" for name in coordinates)):
        ours, theirs = (read_table(f"{place}/run_MuscleAnalysis_{quantity}.sto") for place in (folder, "theirs"))
        assert len(ours) == len(theirs)
        differences.append(np.abs(ours[theirs.columns].to_numpy() - theirs.to_numpy()).max())
    return np.max(differences)
