"""Import paths and names of earlier releases, which keep working."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import ModuleType
from typing import Any


def _each(old: str, new: str, names: str) -> dict[str, str]:
    """Modules that kept their names, for which the star stands."""
    return {old.replace("*", name): new.replace("*", name) for name in names.split()}


MOVED: dict[str, str | tuple[str, ...]] = {
    **_each("*", "ci.*", "cohort entries pytest_plugin suite testing"),
    **_each("*", "export.*", "path_fitting symbolic"),
    **_each("*", "tools.*", "arrays batches files naming shapes"),
    **_each(
        "checks.*",
        "checks.against_opensim.*",
        "kinematics opensim_points pairs reference_faults structure trajectories",
    ),
    **_each("engine.*", "engine.forces.*", "law_view muscles"),
    **_each("engine.*", "engine.simulation.*", "integration start system undefined"),
    **_each(
        "engine.*",
        "engine.skeleton.*",
        "ball_speeds dynamics embedding joint_loads kinematics mechanism moving_frames structure",
    ),
    **_each("engine.path_*", "engine.paths.*", "runner view"),
    **_each("export.mjcf.*", "export.mjcf.couplings.*", "formulas products quartics"),
    **_each("export.mjcf.*", "export.mjcf.forces.*", "contact force_curves force_tables muscles path_lengths"),
    **_each("export.mjcf.*", "export.mjcf.skeleton.*", "bones chains loops"),
    **_each("formalism.*", "lowering.*", "forces laws loops millard_curves paths skeleton splines variables"),
    **_each("reference.mujoco_*", "reference.mujoco.*", "files motion poses runner"),
    **_each("studies.*", "studies.force_sharing.*", "least_effort least_norm"),
    **_each("symbolic.*", "export.symbolic.*", "derivation printing program splines"),
    **_each("tables.loads_*", "tables.loads.*", "names series setup"),
    **_each("tables.measurements_*", "tables.measurements.*", "columns files"),
    "checks.against_measurements.rig": "checks.against_measurements.specimen",
    "checks.against_opensim.api": "checks.validating",
    "checks.against_opensim.nudges": "checks.against_opensim.perturbations",
    "checks.against_opensim.tied": "checks.against_opensim.coupled_moment_arms",
    "checks.against_opensim.touching": "checks.contact_poses",
    "checks.audit.findings": "studies.findings",
    "checks.audit.points_inside": "studies.faults.inside",
    "checks.audit.provenance": ("checks.audit", "studies.provenance"),
    "checks.audit.reach": "checks.audit.points_inside",
    "checks.audit.spread": "checks.audit.coarse_poses",
    "checks.audit.unlike": "checks.audit.asymmetry_causes",
    "checks.dynamics": (
        "checks.against_opensim.dynamics",
        "checks.against_opensim.accelerations",
        "checks.against_opensim.forces",
    ),
    "checks.paths": ("checks.against_opensim.paths", "checks.against_opensim.perturbations"),
    "checks.poses": ("studies.sampling", "studies.shown_poses"),
    "checks.provenance": ("studies.provenance", "checks.settings"),
    "checks.results": ("checks.stages", "checks.judging", "studies.findings", "studies.results"),
    "checks.scenes": "reports.polylines",
    "checks.validation": "checks.against_opensim.validator",
    "compiler.indexing": "compiler.private_numba",
    "engine.external": "engine.skeleton.external_wrenches",
    "engine.force_view": "engine.forces.view",
    "engine.paths": "engine.paths.path_engine",
    "engine.rigid_tendons": "engine.forces.tendons",
    "engine.simulation": "engine.simulation.forward",
    "engine.traced_routes": "engine.paths.traced_routes",
    "examples": ("tools.examples", "reference.recording"),
    "export.mjcf.couplings": "export.mjcf.couplings.equalities",
    "export.mjcf.forces": "export.mjcf.forces.without_path",
    "export.mjcf.skeleton": "export.mjcf.skeleton.bodies",
    "export.mjcf.tendons.gates": "export.mjcf.tendons.conditional_points",
    "export.mjcf.trials": "export.mjcf.test_run",
    "export.osim_geometry": "studies.repair.osim_copy",
    "export.osim_text": "importer.text_edits",
    "export.path_fitting": "studies.path_orders",
    "export.repairing": "studies.repair.api",
    "export.rhythms": "export.osim_edits",
    "force_sharing": "studies.force_sharing.api",
    "importer.writing": "export.osim_edits",
    "kernels.habits": "kernels.opensim_quirks",
    "kernels.pulling": "kernels.generalised_forces",
    "reference.live": "importer.live",
    "reference.oracle": "reference.workers",
    "reference.worker": ("reference.answers", "reference.program"),
    "reports.page_data": ("reports.kinds", "reports.packing"),
    "reports.scenes": "studies.sampling",
    "reports.spreadsheets": "reports.kinds",
    "rhythms": ("studies.rhythms", "export.osim_edits"),
    "simulation": ("studies.simulation", "engine.simulation.forward"),
    "studies.faults.landmarks": "studies.faults.breakpoints",
    "studies.fitting": "studies.sampling",
    "studies.force_sharing": "studies.force_sharing.api",
    "studies.repair.bench": "studies.repair.muscle_variants",
    "studies.repair.judge": "studies.repair.cost",
    "tables.loads": "tables.loads.external_loads",
    "tables.loads_xml": "tables.loads.xml_files",
    "tables.measurements": "tables.measurements.points",
    "tables.results": "export.result_files",
    "tracking": "studies.tracking",
    "validation": "checks.validating",
}
"""Each old module, and where its names are now. One that still exists has there the names that it lost."""

RENAMED: dict[str, dict[str, str]] = {
    "checks.against_measurements.specimen": {"Rig": "Specimen"},
    "checks.against_opensim.kinematics": {"unposed": "pose_exclusions"},
    "checks.against_opensim.parameters.matching": {"Findings": "Mismatches"},
    "checks.against_opensim.perturbations": {"Inquiry": "PerturbationTest", "Suspects": "FailingSamples"},
    "checks.audit.coarse_poses": {"Spread": "CoarsePoses"},
    "checks.audit.findings": {"Moment": "Occurrence"},
    "checks.contact_poses": {"Pairs": "ContactPairs", "touching_poses": "contact_poses"},
    "engine.simulation.undefined": {"Probe": "StateEvaluator"},
    "export.mjcf.couplings.formulas": {"Probe": "FormulaEvaluator"},
    "export.mjcf.forces.without_path": {"Gauge": "JointSum"},
    "export.mjcf.skeleton.chains": {"hang": "attach_body"},
    "export.mjcf.tendons.changes": {"COMPASS": "DIRECTIONS"},
    "export.mjcf.tendons.conditional_points": {"with_gates": "with_conditional_rings"},
    "export.mjcf.tendons.route": {"Gate": "ConditionalRing"},
    "export.mjcf.tendons.samples": {"Stances": "SkeletonPoses", "NUDGE": "STEP"},
    "export.mjcf.tendons.starts": {
        "LIKENESSES": "APPROXIMATIONS",
        "Likeness": "Approximation",
        "likenesses": "approximations",
    },
    "export.mjcf.test_run": {"Trial": "TestRun", "run_trial": "run_test"},
    "reports.page_data": {f"{kind}_data": f"{kind}.page_data" for kind in ("audit", "diff", "validation")},
    "reports.scenes": {"spread": "even_rows"},
    "studies.faults.breakpoints": {"landmark_places": "breakpoint_places"},
    "studies.fitting": {"own_coordinates": "unlocked_coordinates", "sample_poses": "even_poses"},
    "studies.force_sharing.least_effort": {"PROBE": "DIFFERENCE_STEP"},
    "studies.repair.cost": {"Judge": "RepairCost", "RELUCTANCE": "REGULARISATION"},
    "studies.repair.mirror": {"Twin": "MirroredPart"},
    "studies.repair.moves": {"Knob": "Parameter", "wrap_knobs": "wrap_parameters", "point_knobs": "point_parameters"},
    "studies.repair.muscle": {"Trouble": "FaultGroup", "trouble_of": "group_of"},
    "studies.repair.muscle_variants": {"Bench": "MuscleVariants"},
    "studies.trial.body": {"Build": "BodySize", "build_of": "body_size"},
    "tables.motions": {"Follower": "PoseReader"},
    "tables.writing": {"TIME_NUDGE": "TIME_INCREMENT"},
}
"""The old names of a module, and what they are called now. One that has moved whole stands under its new path."""


def _homes(old: str) -> list[ModuleType]:
    homes = MOVED.get(old, ())
    return [import_module(f"osimbridge.{home}") for home in ([homes] if isinstance(homes, str) else homes)]


def _is_submodule(module: ModuleType, name: str) -> bool:
    return "__path__" in vars(module) and bool(PathFinder.find_spec(f"{module.__name__}.{name}", module.__path__))


def _old_name(module: ModuleType, name: str) -> Any:
    """A module's `__getattr__`. To import a submodule, Python asks for its name, and that must import nothing else."""
    own = module.__name__.partition(".")[2]
    renamed = RENAMED.get(own, {})
    if name == "__all__":
        homes = (module, *_homes(own))
        old_names = [old for home in homes for old in RENAMED.get(home.__name__.partition(".")[2], ())]
        return [known for home in homes for known in vars(home) if known[0] != "_"] + old_names
    if not (name.startswith("_") or _is_submodule(module, name)):
        new = renamed.get(name, name)
        if new in vars(module):
            return vars(module)[new]
        for home in _homes(own):
            with suppress(AttributeError):
                return attrgetter(new)(home)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module)


class _Finder:
    """An old path with one new home is that very module, so classes, patches and pickles agree under both names."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        package, _, own = name.partition(".")
        if package != "osimbridge" or (own not in MOVED and own not in RENAMED):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _LoaderWithOldNames(name, spec.loader.path)
        # A folder that an upgrade left with only its __pycache__ has no origin.
        return spec if spec and spec.origin else ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """None asks for an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        homes = _homes(module.__name__.partition(".")[2])
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
        else:
            vars(module)["__getattr__"] = partial(_old_name, module)


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _Finder())
