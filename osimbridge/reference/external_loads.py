"""The ExternalLoads that a model holds, in OpenSim."""

import os
from typing import Any

import opensim


def locate_data_files(model: Any, folder: str) -> None:
    """OpenSim looks for them in the working folder, which in a worker is not the model's `folder`."""
    for component in model.getComponentsList():
        if loads := opensim.ExternalLoads.safeDownCast(component):
            home = os.path.join(folder, os.path.dirname(loads.getDocumentFileName()))
            name = loads.getDataFileName().replace("\\", "/")
            candidates = (os.path.join(home, written) for written in (name, os.path.basename(name)))
            if found := next(filter(os.path.isfile, candidates), None):
                loads.setDataFileName(os.path.abspath(found))


def measured_data(force: Any) -> dict[str, Any]:
    """For an ExternalForce, the "times" of its data, and the columns of its "force", "point" and "torque"."""
    load = opensim.ExternalForce.safeDownCast(force)
    if not load:
        return {}
    storage = opensim.Storage(opensim.ExternalLoads.safeDownCast(load.getOwner()).getDataFileName())
    rows = [storage.getStateVector(index) for index in range(storage.getSize())]
    data: dict[str, Any] = {"times": [row.getTime() for row in rows]}
    for part in ("force", "point", "torque"):
        given = not load.getPropertyByName(f"{part}_identifier").empty()
        found = storage.getColumnIndicesForIdentifier(getattr(load, f"get_{part}_identifier")() if given else "")
        columns = [found.get(index) - 1 for index in range(found.getSize())]
        data[part] = [[row.getData().get(column) for row in rows] for column in columns]
    return data
