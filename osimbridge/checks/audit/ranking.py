"""The order of an audit's findings: by what each does to a simulation."""

from dataclasses import replace

from osimbridge.description.muscles import HillMuscle, Ligament, PathActuator
from osimbridge.model import Model
from osimbridge.studies.findings import SEVERITIES, Finding
from osimbridge.studies.path_source import PathSource


def _greatest_force(model: PathSource, muscle: str) -> float | None:
    if not (isinstance(model, Model) and muscle in model.muscles):
        return None
    law = model.description.path_forces[model.muscles.index(muscle)].law
    if isinstance(law, HillMuscle):
        return law.max_isometric_force
    if isinstance(law, Ligament):
        return law.pcsa_force
    return law.optimal_force if isinstance(law, PathActuator) else None


def with_torque(model: PathSource, finding: Finding) -> Finding:
    force = _greatest_force(model, finding.muscle)
    if force is None or finding.unit != "mm":
        return finding
    return replace(finding, torque=abs(force) * finding.size / 1000)


def _weight(finding: Finding, along_motion: bool) -> float:
    """In mm: its size along the motions, or else that through the base pose plus its largest times its share."""
    if along_motion:
        return max(moment.size for moment in finding.times)
    if finding.region is None or finding.base_size is None:
        return finding.size
    return finding.base_size + finding.size * finding.region.share


def rank(finding: Finding) -> tuple[object, ...]:
    along_motion = bool(finding.times) and finding.severity != "information"
    order = (finding.accepted, not along_motion, SEVERITIES.index(finding.severity))
    # A value that does not exist stops a simulation, but only one that lasts is likely to be met.
    lasts = finding.region is None or finding.region.share >= 0.01 or along_motion
    stops = finding.kind in ("undefined", "open-loop") and lasts
    force = finding.torque / finding.size if finding.torque is not None and finding.size else 1.0
    weight = float(f"{force * _weight(finding, along_motion):.6g}")
    return (*order, not stops, finding.torque is None, finding.unit != "mm", -weight, finding.key)
