"""The bounds of a control are those that OpenSim reads, and `validate` fails any others."""

import json
import warnings

import pytest

from models import osim_xml as x
from osimbridge.checks.against_opensim.parameters.comparison import ParameterComparison
from osimbridge.description import storage
from osimbridge.loading import read_description
from tests.support.catalogue import opensim_reading
from tests.support.hinge import HILL, hinge, pulling, put, text_of
from tests.support.samples import DATA, QUICK

pytestmark = pytest.mark.opensim

ODD = ("NaN", "-infinity", "+Inf", "1.#INF", "-1.#INF", "0,5", "0.3 0.4", "2e-1x", "1e-15", "1.0000000000001", "0", "1")
UNREADABLE = ("", "1e999", "(0.3)", "none", "info")
"""OpenSim refuses these in a muscle of an old file."""
KINDS = ("Schutte1993Muscle_Deprecated", "RigidTendonMuscle", "DeGrooteFregly2016Muscle", "PathActuator")


def compared(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        description = read_description(path)
    stage = ParameterComparison(opensim_reading(path)).stages(description)[1]
    assert stage.status == "passed", stage
    return description, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(("version", "values"), [(40500, ODD + UNREADABLE), (30000, ODD)])
def test_odd_values_with_and_without_defaults(write, version, values):
    forces = [x.element("CoordinateActuator", "plain", coordinate="angle")]
    for i, value in enumerate(values):
        forces += [pulling(kind, f"{kind}{i}", min_control=value, max_control=value) for kind in KINDS]
        forces += [pulling("Thelen2003Muscle", f"thelen{i}", **HILL, max_control=value)]
        forces += [x.element("CoordinateActuator", f"motor{i}", coordinate="angle", min_control=value)]
    root = hinge(forces)
    defaults = [
        x.element("CoordinateActuator", "default", min_control=-0.7),
        x.element("Thelen2003Muscle", "default", min_control=0.2, max_control=0.6),
        x.element("RigidTendonMuscle", "default", max_control="Inf"),
    ]
    put(root, "defaults", *defaults)
    if version < 40000:
        root = in_an_old_file(root, version)
    description, notes = compared(write(text_of(root)))
    assert next(force for force in description.forces if force.name == "plain").min_control == -0.7
    assert "'1.#INF' in <max_control> is not a number; it is read as 1" in notes


def in_an_old_file(root, version):
    """The defaults and the bounds of `root`, on copies of a muscle of the old arm."""
    old = x.etree.parse(DATA / "arm_30000.osim").getroot()
    old.set("Version", str(version))
    path = old.find("Model/ForceSet//GeometryPath")
    coordinate = old.find("Model/BodySet//Coordinate").get("name")
    for force in root.find("Model/ForceSet/objects"):
        if force.tag == "CoordinateActuator":
            force.find("coordinate").text = coordinate
        else:
            force[:] = [item for item in force if item.find(".//PathPointSet") is None]
            force.append(x.etree.fromstring(x.etree.tostring(path)))
    old.find("Model/ForceSet")[:] = [root.find("Model/ForceSet/objects")]
    old.find("Model/defaults")[:] = root.find("Model/defaults")
    return old


def test_nan_is_the_usual_bound_even_with_another_least_activation(write):
    text = text_of(hinge([pulling(**HILL, minimum_activation=0.05, min_control="NaN")]))
    description, notes = compared(write(text))
    assert (description.path_forces[0].law.control_bounds, notes) == ((0.05, 1.0), "")


def test_a_model_that_was_converted_without_its_bounds_fails_and_says_what_to_do(run, write):
    path = write(text_of(hinge([pulling(**HILL, max_control=0.4)])))
    stored = json.loads(storage.dumps(read_description(path)))
    del stored["model"]["path_forces"][0]["law"]["max_control"]
    result = run("validate", write(json.dumps(stored), "old.json"), "--against", path, *QUICK, "--checks", "dynamics")
    assert result.status == 1
    text = " ".join(result.out.split())
    assert "law.max_control is 1 for us and 0.4 in OpenSim" in text and "convert it again" in text
