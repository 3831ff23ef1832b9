"""Repairing each model of a cohort."""

import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

from osimbridge.ci.entries import motion_files
from osimbridge.ci.suite import Entry
from osimbridge.ci.tasks import Task
from osimbridge.errors import InputError, ModelWarning
from osimbridge.loading import load
from osimbridge.reference.mujoco.files import is_mjcf
from osimbridge.studies.repair.api import Repair, repair
from osimbridge.studies.repair.plan import Progress
from osimbridge.studies.repair.region import MARGIN


@dataclass(frozen=True)
class Repairing(Task):
    check = "repair"

    margin: float = MARGIN
    limit: float | None = None
    mirrored: bool = False
    muscles: tuple[str, ...] = ()
    smooth: bool = False
    largest_change: float | None = None
    geometry: tuple[str, ...] = ()

    def takes(self, entry: Entry) -> bool:
        return not is_mjcf(entry.path)

    def write(self, entry: Entry, motions: list[str], output: Path, progress: Progress | None = None) -> Repair:
        return repair(
            entry.path,
            output,
            motion=motions,
            muscles=self.muscles,
            margin=self.margin,
            limit=self.limit,
            mirrored=self.mirrored,
            thresholds=entry.thresholds,
            degrees=entry.degrees,
            coupled_degrees=entry.coupled_degrees,
            as_written=entry.as_written,
            independent=entry.settings.independent,
            progress=progress,
            smooth=self.smooth,
            largest_change=self.largest_change,
            geometry=self.geometry,
        )

    def run(self, entry: Entry, folder: Path, patience: float) -> Repair:
        """The copy has the model's file name, and the files that it includes go with it."""
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            model = load(entry.path, independent=entry.settings.independent)
        for included in map(Path, model.description.source.files[1:]):
            if included.parent != Path(entry.path).parent:
                raise InputError(f"{entry.path} includes {included} from another folder; repair this model on its own")
            shutil.copyfile(included, folder / included.name)
        return self.write(entry, motion_files(entry, model), folder / Path(entry.path).name)
