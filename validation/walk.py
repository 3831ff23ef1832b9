"""Inverse dynamics of a measured walk against InverseDynamicsTool's, from the same files.

The second model is not the subject's. It is there for its couplers, and gets the subject's angles.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from osimbridge import ModelWarning
from osimbridge.export.trial_files import sto_text
from osimbridge.studies.trial.api import analyze
from osimbridge.tables.reading import read_table
from validation.evidence import Evidence, Figure, Plot, corpus_file

TARGET = 1e-3


def tool_table(setup: Path, model: Path, folder: Path, motion: Path | None = None) -> pd.DataFrame:
    """What OpenSim's InverseDynamicsTool writes."""
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("error")
    tool = opensim.InverseDynamicsTool(str(setup), False)
    tool.setModelFileName(str(model))
    if motion:
        tool.setCoordinatesFileName(str(motion))
    tool.setResultsDir(str(folder))
    tool.setOutputGenForceFileName("reference.sto")
    tool.run()
    return read_table(folder / "reference.sto")


def worst_share(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """The largest difference in any column, over that column's peak. Infinite if the columns or the times differ."""
    if list(ours) != list(theirs) or len(ours) != len(theirs) or np.abs(ours.index - theirs.index).max() > 1e-7:
        return np.inf
    return float((np.abs(ours.to_numpy() - theirs.to_numpy()).max(axis=0) / theirs.abs().max().to_numpy()).max())


def _for_rajagopal(motion: Path, folder: Path) -> Path:
    """Its knees bend the other way, and its kneecaps follow them in radians."""
    table = read_table(motion)
    for side in "rl":
        table[f"knee_angle_{side}"] *= -1
        table[f"knee_angle_{side}_beta"] = np.radians(table[f"knee_angle_{side}"])
    (folder / "ik.mot").write_text(sto_text("Coordinates", table).replace("inDegrees=no", "inDegrees=yes"))
    return folder / "ik.mot"


def run() -> Evidence:
    walk, rajagopal = corpus_file("trials/walk").resolve(), corpus_file("body/rajagopal2023.osim").resolve()
    setup = walk / "subject01_Setup_InverseDynamics.xml"
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)  # The walk has no columns for arms.
        folder = Path(scratch)
        own, own_reference = analyze(setup), tool_table(setup, walk / "subject01_simbody.osim", folder)
        motion = _for_rajagopal(walk / "subject01_walk1_ik.mot", folder)
        coupled, reference = analyze(rajagopal, motion, setup=setup), tool_table(setup, rajagopal, folder, motion)
    knee, tool = coupled.generalised_forces["knee_angle_r_moment"], coupled.inverse_dynamics
    share = "largest difference from InverseDynamicsTool, over the column's peak"
    figures = [
        Figure(f"walk: {share}", worst_share(own.inverse_dynamics, own_reference), at_most=TARGET),
        Figure(f"rajagopal2023: {share}", worst_share(tool, reference), at_most=TARGET),
        Figure("rajagopal2023: peak knee moment (N m)", knee.abs().max()),
        Figure("rajagopal2023: the kneecap's part of it (N m)", (knee - tool["knee_angle_r_moment"]).abs().max()),
    ]
    times, plots = own.trial.times, []
    for label in ("hip_flexion_r_moment", "knee_angle_r_moment", "ankle_angle_r_moment"):
        curves = {"osimbridge": own.inverse_dynamics[label].to_numpy(), "OpenSim": own_reference[label].to_numpy()}
        plots.append(Plot(f"{label} (N m)", "time (s)", times, curves))
    return Evidence(figures, plots)


if __name__ == "__main__":
    run().conclude("walk")
