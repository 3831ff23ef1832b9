"""Files as people save them, and broken ones."""

import re

import numpy as np
import pytest

import osimbridge
from osimbridge.tools import files
from tests.support import generated as g
from tests.support.samples import ARM, DATA, SHOULDER, close, edited, poses

TEXT = edited('name="biceps"', 'name="bíceps long"')
CONTACT = '<HuntCrossleyForce name="c"><HuntCrossleyForce::ContactParameters/></HuntCrossleyForce>'

SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "Windows-1252": TEXT.encode("cp1252"),
    "CR LF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "scoped tags": edited("<Thelen2003Muscle", f"{CONTACT}<Thelen2003Muscle", TEXT),
    "infinity and NaN": edited(
        "<max_iso", "<min_control>-Inf</min_control><max_control>NaN</max_control><max_iso", TEXT
    ),
    "upper-case flag": edited("<quadrant>", "<active>TRUE</active><quadrant>", TEXT),
    "bare ampersand": edited("<credits>", "<credits>A & B ", TEXT),
    "missing mesh": edited(
        "<mass>", "<attached_geometry><Mesh><mesh_file>no.vtp</mesh_file></Mesh></attached_geometry><mass>", TEXT
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_result_is_that_of_the_clean_file(write, arm, way):
    model = osimbridge.load(write(SAVED[way], "mes modèles/bras é.osim"))
    assert model.muscles[1] == "bíceps long"
    assert np.array_equal(model.moment_arms(poses(arm)), arm.moment_arms(poses(arm)))


BROKEN = {
    "truncated": (TEXT[:3000], "truncated"),
    "empty": ("", "empty"),
    "dangling socket": (
        edited(">/bodyset/forearm<", ">/bodyset/forarm<"),
        "does not exist; the nearest are /bodyset/forearm",
    ),
    "coupler cycle": (edited("names>shoulder_elv<", "names>unrotscap_r2<", SHOULDER), "cycle"),
    "unsorted knots": (edited("<x>0 1.57", "<x>2 1.57", SHOULDER), "not sorted"),
    "zero axis": (edited("<axis>0 1 0", "<axis>0 0 0", SHOULDER), "zero"),
    "decimal comma": (edited("<mass>1.6", "<mass>1,6"), "decimal comma"),
    "NaN": (edited("<mass>1.6", "<mass>NaN"), "finite"),
    "too old": (edited("40500", "10900"), "OpenSim 3.3"),
    "entity": (edited("<OpenSimDoc", '<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><OpenSimDoc'), "not allowed"),
    "deep": (edited("<credits>", "<a>" * 200 + "</a>" * 200 + "<credits>"), "limit of 128"),
    "no model": ('<OpenSimDocument Version="40000"><ScaleTool/></OpenSimDocument>', "not an OpenSim model"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_file_names_file_line_and_cause(run, write, fault):
    text, cause = BROKEN[fault]
    path = write(text)
    with pytest.raises(osimbridge.ModelError, match=cause) as caught:
        osimbridge.load(path)
    assert (caught.value.file, caught.value.line > 0, bool(caught.value.element or fault == "empty")) == (
        str(path),
        True,
        True,
    )
    result = run("info", path)
    assert (result.status, result.err) == (2, f"error: {caught.value}\n")


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.osim", "wb") as file:
        file.truncate(files.MAX_MODEL_BYTES + 1)
    with pytest.raises(osimbridge.ModelError, match="limit of 128 MB"):
        osimbridge.load(tmp_path / "huge.osim")


def test_a_newer_version_is_tried_with_a_warning(write):
    with pytest.warns(osimbridge.ModelWarning, match="newer"):
        assert len(osimbridge.load(write(edited("40500", "40900"))).muscles) == 4


def test_a_version_3_file_with_defaults(agrees, arm):
    result = agrees((DATA / "arm_30000.osim").read_text(), "independent", "tensions", "driven")
    close(result.model.lengths(poses(arm)), arm.lengths(poses(arm))[:, 2:3], 1e-15)
    assert result.model.description.path_forces[0].law.FmaxTendonStrain == 0.033


@pytest.mark.parametrize(
    ("old", "new"), [("Thelen2003Muscle", "PluginMuscle"), ("<optimal_fiber_length>0.1<", "<optimal_fiber_length>-1<")]
)
def test_a_law_that_cannot_be_used_is_listed_and_spares_the_geometry(write, arm, old, new):
    model = osimbridge.load(write(ARM.read_text().replace(old, new)))
    assert (model.unsupported[0].name, model.unsupported[0].blocks) == ("deltoid", "force")
    assert np.array_equal(model.moment_arms(poses(arm)), arm.moment_arms(poses(arm)))


def test_an_unsupported_path_is_named_and_the_others_work(write, arm):
    text = edited("</GeometryPath", "</Scholz2015GeometryPath", edited("<GeometryPath", "<Scholz2015GeometryPath"))
    with pytest.warns(osimbridge.ModelWarning, match="deltoid.*Scholz2015GeometryPath"):
        arms = osimbridge.load(
            write(re.sub(r"<PathPointSet.*?</PathPointSet>", "", text, count=1, flags=re.S))
        ).moment_arms([0, 1])
    assert np.isnan(arms[:, 0]).all()
    assert np.array_equal(arms[:, 1:], arm.moment_arms([0, 1])[:, 1:])


def test_an_unknown_joint_makes_results_unavailable(write):
    model = osimbridge.load(write(ARM.read_text().replace("PinJoint", "PluginJoint")))
    with pytest.raises(osimbridge.UnsupportedError, match="PluginJoint"):
        model.lengths([0, 1])


def test_every_corpus_model_opens_but_the_one_that_is_too_old(corpus):
    for path in sorted(corpus.rglob("*.osim")):
        if "too_old" not in path.name:
            model = osimbridge.load(path)
            assert np.isfinite(model.body_poses(model.default_pose)).all(), path
            usable = [force.path is not None for force in model.description.path_forces]
            assert np.isfinite(model.lengths(model.default_pose)[usable]).all(), path


def test_repeated_names_are_told_apart(write):
    rng = np.random.default_rng(0)
    forces = [g.actuator("twin", g.points(rng, "ground", "a")) for _ in range(2)]
    assert osimbridge.load(write(g.two_gimbals(rng, forces=forces))).muscles == ("twin", "twin_0")


@pytest.mark.parametrize(
    ("text", "cause"), [("\n", "is empty"), ('{"format": "osimbridge-model", "version": "1"}', "must be a number")]
)
def test_a_broken_converted_model_names_the_cause(write, text, cause):
    with pytest.raises(osimbridge.ModelError, match=cause):
        osimbridge.load(write(text, "model.json"))
