"""ExternalLoads within a model."""

from dataclasses import replace

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge import ModelWarning, analyze
from osimbridge.checks.against_opensim.parameters import compare_parameters
from osimbridge.studies.trial.inverse import measured_loads
from tests.support import hinge as h
from tests.support import measured as m
from tests.support.catalogue import opensim_reading
from validation import walk

TIMES = np.arange(16) / 10
DATA = m.table_text(TIMES, m.load_columns(TIMES))
GRIP = "/bodyset/link/grip"


def loads(datafile="forces.mot"):
    members = [
        m.external("plate", "link", "f_", "p_", "m_", point_expressed_in_body=GRIP),
        m.external("m", GRIP, "hand_f", force_expressed_in_body="link"),
        x.element("ExternalForce", "twist", applied_to_body="link", torque_identifier="hand_m"),
        m.external("off", "link", "f_", appliesForce=False),
    ]
    return x.element("ExternalLoads", "lab", objects=members, datafile=datafile)


def holding(item, route="ComponentSet/objects"):
    """One load has the name of the spring."""
    root = h.put(
        h.hinge([x.element("SpringGeneralizedForce", "m", coordinate="angle", stiffness=3)]),
        "BodySet/objects/Body/components",
        x.offset_frame("grip", "link", (0.1, 0, 0), (1, 0, 1)),
    )
    return h.text_of(h.put(root, route, item))


def trial(folder, walker, exclude="Muscles", forces=DATA):
    setup = m.setup_text(-1, exclude=exclude, external_loads_file="")
    ik = m.table_text(TIMES, {"angle": 20 * np.sin(3 * TIMES)})
    return m.write_trial(folder, walker=walker, ik=ik, forces=forces, setup=setup)


@pytest.mark.parametrize(
    ("route", "exclude", "included"),
    [("ComponentSet/objects", "Muscles", False), ("components", "All", False), ("components", "Muscles", True)],
)
def test_they_act_as_in_inverse_dynamics_tool_also_after_conversion(route, exclude, included, opensim, tmp_path, write):
    held = x.etree.Element("ExternalLoads", file="lab.xml") if included else loads()
    write(m.document(loads()), "lab.xml")
    setup = trial(tmp_path, holding(held, route), exclude)
    result, reference = analyze(setup), walk.tool_table(setup, tmp_path / "walker.osim", tmp_path)
    assert walk.worst_share(result.inverse_dynamics, reference) < 1e-6
    assert (len(measured_loads(result.model)), result.model.unsupported) == (3, ())
    assert str(tmp_path / "forces.mot") in result.model.description.source.files
    result.model.save(tmp_path / "walker.json")
    (tmp_path / "forces.mot").unlink()
    assert analyze(tmp_path / "walker.json", setup=setup).inverse_dynamics.equals(result.inverse_dynamics)


def test_such_a_model_validates(agrees, write):
    write(DATA, "data/forces.mot")
    agrees(holding(loads("data/forces.mot")), "force_parameters", "prescribed_forces")


@pytest.mark.opensim
def test_a_wrong_load_fails_the_comparison_of_parameters(write):
    write(m.table_text(TIMES[:3], m.load_columns(TIMES[:3])), "forces.mot")
    path = write(holding(loads()))
    model, reading = osimbridge.load(path), opensim_reading(path)
    spring, plate, *rest = model.description.forces
    changes = [{}, {"force": plate.torque}, {"point_frame": plate.force_frame}, {"point": ()}, {"measured": False}]
    for change in changes:
        changed = osimbridge.load(replace(model.description, forces=(spring, replace(plate, **change), *rest)))
        assert compare_parameters(changed, reading)[1].status == ("failed" if change else "passed")


FAULTS = {
    "its data file 'absent.mot' is missing": (holding(loads("absent.mot")), DATA),
    "OpenSim has no data for it": (holding(m.external("plate", "link", "f_"), "ForceSet/objects"), DATA),
    "a column is missing": (holding(loads()), DATA.replace("p_y", "q_y")),
    "gap in the data": (holding(loads()), m.table_text(TIMES, m.load_columns(TIMES) | {"f_y": TIMES * np.nan})),
    "no body or frame 'foot'": (holding(loads()).replace("<applied_to_body>link", "<applied_to_body>foot"), DATA),
    "found no row of column names": (holding(loads()), ""),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_model_with_a_faulty_load_opens_and_says_why_that_does_not_act(cause, tmp_path):
    walker, forces = FAULTS[cause]
    with pytest.warns(ModelWarning, match=f"ExternalForce 'plate': .*{cause}.*switched off"):
        assert measured_loads(analyze(trial(tmp_path, walker, "All", forces)).model) == ()
