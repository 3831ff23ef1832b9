"""The tables of an analysed trial, under the names and with the headers that OpenSim's tools give them."""

import numpy as np
import pandas as pd

from osimbridge.studies.trial.results import Analysis
from osimbridge.tools.files import safe_file_name

_HEADER = "{title}\nversion=1\nnRows={rows}\nnColumns={columns}\ninDegrees=no\nendheader\n"


def sto_text(title: str, table: pd.DataFrame) -> str:
    """The header has the six lines of InverseDynamicsTool's, which scripts count on."""
    values = np.column_stack([table.index, table.to_numpy()])
    values[np.abs(values) < 1e-300] = 0.0  # Some C++ libraries cannot read a subnormal.
    labels = "\t".join(["time", *(" ".join(str(label).split()) for label in table.columns)])
    row = "\t".join(["%.15g"] * values.shape[1]) + "\n"
    header = _HEADER.format(title=title, rows=len(values), columns=values.shape[1])
    return f"{header}{labels}\n" + (row * len(values)) % tuple(values.ravel().tolist())


def trial_files(result: Analysis) -> dict[str, str]:
    """The text of each file, by its name."""
    as_tool = sto_text("Inverse Dynamics Generalized Forces", result.inverse_dynamics)
    files = {"inverse_dynamics.sto": as_tool}
    if len(result.generalised_forces.columns):
        title = "Generalized Forces of Independent Coordinates"
        files["generalised_forces.sto"] = sto_text(title, result.generalised_forces)
    muscles = f" (muscle model {result.muscle_model})".replace("=", " ") if result.muscle_model else ""
    if result.muscle_forces is not None and result.activations is not None and result.reserves is not None:
        taken = {label: f"{label}_added" for label in result.muscle_forces}
        forces = result.muscle_forces.join(result.reserves.rename(columns=taken))
        for part, table in (("force", forces), ("activation", result.activations)):
            files[f"{result.name}_StaticOptimization_{part}.sto"] = sto_text(f"Static Optimization{muscles}", table)
    usual = {} if result.joint_loads is None else {f"{result.name}_JointReaction_ReactionLoads.sto": result.joint_loads}
    for name, table in (result.named_tables or usual).items():
        files[safe_file_name(name)] = sto_text(f"Joint Reaction Loads{muscles}", table)
    if result.output_name:
        files.setdefault(safe_file_name(result.output_name.removesuffix(".sto")) + ".sto", as_tool)
    return files
