import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from models import osim_xml as x
from tests.support import generated as g
from tests.support.samples import ARM, QUICK, close, edited

pytestmark = pytest.mark.opensim


def summary():
    return json.loads(Path("report/summary.json").read_text())


def test_the_options_choose_what_is_swept(run):
    options = (
        "--coordinates",
        "elbow_flexion",
        "--muscles",
        "biceps,triceps",
        "--step",
        50,
        "--base",
        "shoulder_flexion=40",
    )
    assert run("validate", ARM, *options, "--random-poses", 0, "--checks", "moment-arms").status == 0
    assert sorted(path.name for path in Path().rglob("*.*")) == [
        "junit.xml",
        "poses.csv",
        "report.html",
        "samples.csv",
        "summary.json",
        "summary.md",
    ]
    close(
        pd.read_csv("report/poses.csv").query("sweep != 'switch'")[["shoulder_flexion", "elbow_flexion"]],
        [[40, 0], [40, 50], [40, 100], [40, 130]],
        1e-9,
    )
    assert set(pd.read_csv("report/samples.csv")["muscle"]) == {"biceps", "triceps"}
    assert summary()["passed"] is True


def test_full_asks_for_every_pair_at_every_pose(run):
    assert run("validate", ARM, *QUICK, "--full", "--checks", "moment-arms").status == 0
    assert len(pd.read_csv("report/samples.csv")) == len(pd.read_csv("report/poses.csv")) * (2 + 1) * 4


def test_a_tolerance_can_be_tightened_until_rounding_fails(run):
    assert run("validate", ARM, *QUICK, "--tolerance", "1e-18", "--checks", "moment-arms").status == 1


def test_a_singular_model_is_not_checked_unless_dynamics_is_named(run, write):
    rng = np.random.default_rng(0)
    turns = x.spatial_transform([((0, 0, 1), "a0", x.linear(1, 0))], [((1, 0, 0), q, x.linear(1, 0)) for q in ["a1"]])
    joints = [
        x.joint("CustomJoint", "first", "ground", "a", [x.coordinate(q, -1, 1) for q in ("a0", "a1")], turns),
        x.joint("PinJoint", "second", "a", "b", [x.coordinate("b0", -1, 1)]),
    ]
    model = write(x.model("singular", [x.body("a"), g.body(rng, "b")], joints))
    result = run("validate", model, *QUICK)
    assert result.status == 0
    assert "the mass matrix is singular: a0, b0" in result.out
    assert run("validate", model, *QUICK, "--checks", "dynamics").status == 2


def test_a_trajectory_beyond_its_budget_is_not_checked(run):
    assert run("validate", ARM, *QUICK, "--budget", 1e-6).status == 0
    assert any("budget" in item for item in summary()["not_checked"])


def test_a_model_that_opensim_refuses_is_not_checked(run, write):
    model = write(edited("<max_isometric_force>", "<minimum_activation>0</minimum_activation><max_isometric_force>"))
    assert run("validate", model, *QUICK).status == 2
    assert "minimum_activation" in summary()["headline"]


def test_a_model_without_coordinates(agrees):
    rng = np.random.default_rng(0)
    assert agrees(g.chain(rng, g.joint(rng, "WeldJoint", "ground", "a")), "bodies", "independent").coordinates == ()


def test_a_missing_contact_mesh_does_not_matter(agrees):
    mesh = '<ContactMesh name="m"><socket_frame>/ground</socket_frame><filename>absent.obj</filename></ContactMesh>'
    kind = "ElasticFoundationForce"
    parameters = f"<objects><{kind}::ContactParameters><geometry>m</geometry></{kind}::ContactParameters></objects>"
    held = f'<{kind}::ContactParametersSet name="contact_parameters">{parameters}</{kind}::ContactParametersSet>'
    force = f'<{kind} name="contact">{held}</{kind}>'
    text = edited("</Model>", f"<ContactGeometrySet><objects>{mesh}</objects></ContactGeometrySet></Model>")
    assert len(agrees(edited("<Thelen", f"{force}<Thelen", text), "driven").switched_off) == 1


def test_the_report_shows_where_opensim_departs_from_virtual_work(run, corpus):
    options = ("--checks", "moment-arms", "--muscles", "PECM3", "--step", 20, "--random-poses", 60)
    assert run("validate", corpus / "shoulder/mobl_arms_no_wrap.osim", *options).status == 0
    (departure,) = summary()["departures"]
    assert 0.02 < departure["size"] < 0.027
    assert departure["cause"].startswith("skipped segment")


def test_a_length_that_opensim_has_no_value_for_is_explained(run, corpus):
    pose = "elv_angle=103.089,shoulder_elv=118.358,shoulder_rot=-23.1993"
    options = ("--muscles", "DELT3", "--coordinates", "flexion", "--base", pose, "--checks", "moment-arms")
    result = run("validate", corpus / "shoulder/mobl_arms_33.osim", *options, *QUICK)
    assert result.status == 2
    assert "over a tenth of the samples are set aside for DELT3" in result.out
    assert "arc over delt3hum OpenSim measures about a point outside the surface" in result.out
