"""Judging the tables of an analysed trial."""

from dataclasses import replace

from osimbridge.description.forces import CoordinateActuator
from osimbridge.studies.force_sharing import muscle_names
from osimbridge.studies.trial import findings, units
from osimbridge.studies.trial.results import Analysis


def reviewed(result: Analysis) -> Analysis:
    """With its remarks and doubts."""
    model, trial = result.model, result.trial
    remarks = list(findings.large_residuals(model, trial, result.generalised_forces))
    if result.muscle_forces is not None and result.activations is not None and result.reserves is not None:
        reserves = result.reserves.rename(columns=lambda label: label.removesuffix("_reserve"))
        for force in model.description.forces:
            is_reserve = "reserve" in force.name.lower() and force.name in result.muscle_forces
            if isinstance(force, CoordinateActuator) and is_reserve:
                reserves[force.coordinate] = reserves.get(force.coordinate, 0.0) + result.muscle_forces[force.name]
        remarks += findings.large_reserves(model, result.generalised_forces, reserves)
        remarks += findings.muscles_at_limit(result.activations[muscle_names(model)])
    return replace(result, remarks=tuple(remarks), doubts=units.doubts(model, trial))
