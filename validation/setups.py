"""python -m validation.setups: the setup files of StaticOptimization and JointReaction, run by OpenSim and by us."""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import osimbridge
from osimbridge.export.trial_files import sto_text
from osimbridge.tables.reading import read_table
from validation.evidence import Evidence, Figure, corpus_file

THEIR_PROCESS = """
import sys, opensim
opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("off")
for setup in sys.argv[1:]:
    opensim.AnalyzeTool(setup).run()
"""
THEIRS, OURS = "ResultsStaticOptimization", "ours"
LEGS = re.compile(r"(hip|knee|walker_knee|ankle)_[rl]_on_.*_fx")
RESIDUAL_STRENGTH = 1000.0


def _edit(file: Path, **fields: object) -> None:
    text = file.read_text(encoding="utf-8")
    for tag, value in fields.items():
        text, count = re.subn(f"<{tag}>[^<]*</{tag}>", f"<{tag}>{value}</{tag}>", text)
        assert count, tag
    file.write_text(text, encoding="utf-8")


def tutorial(folder: Path) -> list[Path]:
    """A copy of the corpus's joint_loads with its paths mended. Returns the two setup files."""
    for file in corpus_file("trials/joint_loads/foot_floor_loads.xml").parent.iterdir():
        shutil.copyfile(file, folder / file.name)
    setups = [folder / "setup_static_optimization.xml", folder / "setup_JointReaction.xml"]
    for setup in setups:
        _edit(setup, model_file="subject01_simbody_adjusted_StaticOp.osim")
    _edit(setups[1], forces_file=f"{THEIRS}/subject01_StaticOptimization_force.sto")
    return setups


def _with_all_joints(folder: Path) -> list[Path]:
    setups = tutorial(folder)
    _edit(setups[1], joint_names="ALL", apply_on_bodies="child", express_in_frame="child")
    return setups


def _walk_3d(folder: Path, mended: bool) -> list[Path]:
    """The tutorial's setups for every fifth row of that walk, with a reserve on every free coordinate."""
    setups, source = _with_all_joints(folder), corpus_file("trials/walk_3d/coordinates.sto").absolute().parent
    model, motion = osimbridge.load(source / "subject_walk_scaled.osim"), read_table(source / "coordinates.sto")[::5]
    if mended:
        motion[list(motion.filter(like="_beta"))] *= np.pi / 180
    (folder / "motion.sto").write_text(sto_text("Coordinates", motion))
    motors = "".join(
        f'<CoordinateActuator name="{name}_reserve"><coordinate>{name}</coordinate><optimal_force>'
        f"{RESIDUAL_STRENGTH if name.startswith('pelvis') else 1}</optimal_force></CoordinateActuator>"
        for name in model.coordinates
    )
    forces = f'<OpenSimDocument Version="40000"><ForceSet><objects>{motors}</objects></ForceSet></OpenSimDocument>'
    (folder / "reserves.xml").write_text(forces)
    files = {"model_file": source / "subject_walk_scaled.osim", "external_loads_file": source / "grf_walk.xml"}
    times = {"initial_time": 0.55, "final_time": 1.7, "step_interval": 4, "lowpass_cutoff_frequency_for_coordinates": 6}
    for setup in setups:
        _edit(setup, **files, **times, coordinates_file="motion.sto", force_set_files="reserves.xml")
    return setups


def run_opensim_here(setups: list[Path]) -> None:
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    for setup in setups:
        opensim.AnalyzeTool(str(setup)).run()


def run_opensim(setups: list[Path]) -> None:
    subprocess.run([sys.executable, "-c", THEIR_PROCESS, *map(str, setups)], check=True, capture_output=True)


def run_ours(setups: list[Path]) -> None:
    with warnings.catch_warnings(action="ignore", category=osimbridge.ModelWarning):
        osimbridge.write_report(osimbridge.analyze(None, setup=setups), setups[0].parent / OURS)


def _both(folder: Path, ending: str) -> list[pd.DataFrame]:
    return [read_table(folder / side / f"subject01_{ending}.sto") for side in (OURS, THEIRS)]


def agreement(name: str, folder: Path) -> list[Figure]:
    ours, theirs = _both(folder, "StaticOptimization_activation")
    muscles = [
        label for label in theirs if not re.fullmatch(r"[FM][XYZ]|.*_reserve|(lumbar|shoulder|elbow|pro)_.*", label)
    ]
    gaps = ours[muscles].to_numpy() - theirs[muscles].to_numpy()
    tables = _both(folder, "JointReaction_ReactionLoads")
    stems = [label.removesuffix("x") for label in tables[1] if LEGS.fullmatch(label)]
    own, other = (
        np.array([np.linalg.norm(table[[stem + axis for axis in "xyz"]], axis=1).max() for stem in stems])
        for table in tables
    )
    return [
        Figure(f"{name}: frames", len(theirs)),
        Figure(f"{name}: largest difference in time (s)", np.abs(ours.index - theirs.index).max(), at_most=1e-7),
        Figure(f"{name}: RMS difference in activation", np.sqrt(np.mean(gaps**2)), at_most=0.01),
        Figure(f"{name}: largest difference in activation", np.abs(gaps).max()),
        Figure(
            f"{name}: largest difference of {len(stems)} peak forces (%)",
            100 * np.abs(own / other - 1).max(),
            at_most=1,
        ),
    ]


TRIALS = {
    "joint_loads": _with_all_joints,
    "walk_3d, kneecap columns mended": lambda folder: _walk_3d(folder, True),
    "walk_3d, as it is": lambda folder: _walk_3d(folder, False),
}


def compare(name: str) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        setups = TRIALS[name](Path(folder))
        run_opensim(setups)
        run_ours(setups)
        return agreement(name, Path(folder))


if __name__ == "__main__":
    Evidence([figure for name in TRIALS for figure in compare(name)]).conclude("setups")
