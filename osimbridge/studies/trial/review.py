"""Judging the tables of an analysed trial."""

import warnings
from dataclasses import replace

from osimbridge.errors import ModelWarning
from osimbridge.studies.trial import findings, gait, residuals, units
from osimbridge.studies.trial.body import external_force, floats
from osimbridge.studies.trial.remarks import size_text
from osimbridge.studies.trial.reserves import Reserves
from osimbridge.studies.trial.results import Analysis


def _with_residuals(result: Analysis) -> Analysis:
    model, trial, forces = result.model, result.trial, result.generalised_forces
    if not floats(model):
        return result
    if not external_force(model, trial):
        message = (
            "the model floats freely, but no ground force acts on it: the base carries it by residuals, and the "
            "moments of a limb that is on the ground are wrong; give the ground reaction forces with --loads, "
            "or lock the base if it is held"
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
        return replace(result, grade="not graded")
    graded = tuple(residuals.graded(model, trial, forces))
    worst, doubts = residuals.worst_of(graded), result.doubts
    advice = () if doubts else tuple(residuals.advice(model, trial, forces, worst.grade))
    if worst.grade == "implausible" and not doubts:
        doubts = (
            f"{trial.sources.motion}: the residual of {worst.name} reaches {size_text(worst.peak)} "
            f"{worst.unit} at {worst.time:.3f} s, which no missing or misplaced load can explain",
        )
    remarks = (*result.remarks, *residuals.remarks(graded))
    return replace(result, grade=worst.grade, residuals=graded, advice=advice, remarks=remarks, doubts=doubts)


def reviewed(result: Analysis) -> Analysis:
    """With its grade, gait, remarks and doubts."""
    model, trial = result.model, result.trial
    result = replace(result, grade="none", residuals=(), advice=(), remarks=(), doubts=(), gait=gait.Gait())
    if result.breaks_a_loop:  # The model cannot take the poses, so nothing can be measured on it.
        return replace(result, grade="not graded" if floats(model) else "none")
    if doubts := units.doubts(model, trial):
        result = replace(result, doubts=doubts)
    elif astray := tuple(gait.loads_on_the_wrong_side(model, trial)):
        result = replace(result, remarks=astray)
    else:
        result = replace(result, gait=gait.gait_of(model, trial))
    result = _with_residuals(result)
    remarks, forces, activations = list(result.remarks), result.muscle_forces, result.activations
    if forces is not None and activations is not None and len(forces):
        reserves = Reserves(model, result.muscle_trial or trial, forces, activations, result.reserves)
        remarks += reserves.remarks(result.generalised_forces)
        remarks += findings.muscles_at_limit(activations, model)
    return replace(result, remarks=tuple(remarks))
