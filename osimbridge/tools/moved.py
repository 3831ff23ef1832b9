"""Import paths of earlier releases, which keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED: dict[str, tuple[str, ...]] = {
    "arrays": ("tools.arrays",),
    "batches": ("tools.batches",),
    "checks.dynamics": (
        "checks.against_opensim.dynamics",
        "checks.against_opensim.accelerations",
        "checks.against_opensim.forces",
    ),
    "checks.kinematics": ("checks.against_opensim.kinematics",),
    "checks.opensim_points": ("checks.against_opensim.opensim_points",),
    "checks.paths": ("checks.against_opensim.paths", "checks.against_opensim.nudges"),
    "checks.reference_faults": ("checks.against_opensim.reference_faults",),
    "checks.structure": ("checks.against_opensim.structure",),
    "checks.trajectories": ("checks.against_opensim.trajectories",),
    "checks.validation": ("checks.against_opensim.validator",),
    "cohort": ("ci.cohort",),
    "entries": ("ci.entries",),
    "examples": ("tools.examples", "reference.recording"),
    "files": ("tools.files",),
    "force_sharing": ("studies.force_sharing",),
    "formalism.forces": ("lowering.forces",),
    "formalism.laws": ("lowering.laws",),
    "formalism.loops": ("lowering.loops",),
    "formalism.millard_curves": ("lowering.millard_curves",),
    "formalism.paths": ("lowering.paths",),
    "formalism.skeleton": ("lowering.skeleton",),
    "formalism.splines": ("lowering.splines",),
    "formalism.variables": ("lowering.variables",),
    "importer.writing": ("export.osim_edits",),
    "naming": ("tools.naming",),
    "path_fitting": ("export.path_fitting",),
    "pytest_plugin": ("ci.pytest_plugin",),
    "reference.live": ("importer.live",),
    "reference.worker": ("reference.answers", "reference.program"),
    "rhythms": ("studies.rhythms", "export.rhythms"),
    "shapes": ("tools.shapes",),
    "simulation": ("studies.simulation", "engine.simulation"),
    "suite": ("ci.suite",),
    "symbolic": ("export.symbolic",),
    "symbolic.derivation": ("export.symbolic.derivation",),
    "symbolic.printing": ("export.symbolic.printing",),
    "symbolic.program": ("export.symbolic.program",),
    "symbolic.splines": ("export.symbolic.splines",),
    "tables.results": ("export.result_files",),
    "testing": ("ci.testing",),
    "tracking": ("studies.tracking",),
    "validation": ("checks.against_opensim.api",),
}
"""Each old module of the package, and the modules that hold its names now."""


def _joined(homes: Sequence[ModuleType]) -> dict[str, Any]:
    """The public names of several modules. The first module that has a name gives it."""
    return {name: value for home in reversed(homes) for name, value in vars(home).items() if not name.startswith("_")}


class _Finder:
    """An old path with one new home is that very module, so classes, patches and pickles agree under both names."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "osimbridge" or old not in MOVED:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """None asks for an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(f"osimbridge.{new}") for new in MOVED[module.__name__.partition(".")[2]]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
        else:
            vars(module).update(_joined(homes))


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _Finder())
