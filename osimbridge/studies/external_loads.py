"""The ExternalForces of an ExternalLoads file as forces of a model, so that they act in a simulation."""

from dataclasses import replace

from osimbridge.description.forces import PrescribedForce
from osimbridge.description.functions import Constant, Function, GCVSpline, PiecewiseLinear
from osimbridge.errors import InputError
from osimbridge.model import Model
from osimbridge.studies.trial.loading import applied_loads
from osimbridge.tables.loads import read_loads
from osimbridge.tables.loads_series import Series
from osimbridge.tools.files import PathLike


def _curve(data: Series, column: int) -> Function:
    """As OpenSim interpolates a load: by a cubic spline, or by straight lines through up to three rows."""
    times, values = tuple(data.times.tolist()), tuple(data.values[:, column].tolist())
    if len(times) == 1:
        return Constant(values[0])
    if len(times) <= 3:
        return PiecewiseLinear(times, values)
    return GCVSpline(times, values, 2, 0.0)


def with_loads(model: Model, loads: PathLike) -> Model:
    """`model` with each load of an ExternalLoads file as one more force, of the same name.

    Beyond the times of its data, a load goes on along a straight line, as in OpenSim.
    """
    file, description = read_loads(loads), model.description
    data = file.data.without_gaps(file.data.times[0], file.data.times[-1])
    taken = [*model.muscles, *(force.name for force in description.forces)]
    added = []
    for load, placed in zip(file.loads, applied_loads(model, file, data, data.times[:1])):
        if load.name in taken:
            raise InputError(f"{file.path}: the load {load.name!r} has the name of another force; rename it")
        taken.append(load.name)
        curves = {part: tuple(_curve(data, column) for column in three) for part, three in load.columns.items()}
        added.append(
            PrescribedForce(
                load.name,
                body=placed.body,
                force_frame=placed.force_frame,
                point_frame=placed.point_frame,
                force=curves.get("force", ()),
                torque=curves.get("torque", ()),
                point=curves.get("point", ()),
            )
        )
    loaded = replace(description, forces=(*description.forces, *added))
    return Model(loaded, model.convention, independent=model.coordinates, threads=model.threads)
