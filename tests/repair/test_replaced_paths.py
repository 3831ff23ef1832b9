import re
import warnings
from dataclasses import replace
from math import comb

import numpy as np
import pytest

import osimbridge
from models import osim_xml as x
from osimbridge.description.functions import MultivariatePolynomial
from osimbridge.errors import InputError, ModelError
from osimbridge.studies.repair.osim_copy import OsimFile
from osimbridge.studies.repair.parts import PartName, parts_of
from osimbridge.studies.repair.path_places import TAKE_ANY_PATH
from tests.support.faulty import knee, model_of, switching
from tests.support.samples import DATA, close

TEXT = model_of(knee())
LENGTH = MultivariatePolynomial((0.25, -0.03, 0.004), 1, 2)
VASTUS = {"vastus": (["angle"], LENGTH)}
OLD = (DATA / "arm_30000.osim").read_text()
PATH = re.compile(r"(?s)<(Geometry|FunctionBased)Path\b.*</\1Path>")


def assert_opensim_follows_the_polynomials(opensim, source, copy, seed=0):
    """Every path that can be replaced gets a random quadratic in the coordinates that it crosses."""
    with warnings.catch_warnings(action="ignore", category=osimbridge.ModelWarning):
        file, rng, paths = OsimFile(source), np.random.default_rng(seed), {}
        model = osimbridge.Model(file.description)
    for muscle, crossed in zip(model.muscles, model.crosses.T):
        if names := rng.permutation(np.array(model.coordinates)[crossed]).tolist():
            numbers = (0.3, *rng.normal(0, 0.01, comb(len(names) + 2, 2) - 1))
            paths[muscle] = names, MultivariatePolynomial(numbers, len(names), 2)
    assert paths and not file.fixed_paths()
    written = file.edited({}, paths)
    copy.write_bytes(written.content)
    theirs = opensim.Model(str(copy))
    state = theirs.initSystem()
    coordinates = {
        c.name: opensim.Coordinate.safeDownCast(theirs.getComponent(c.address)) for c in model.structure.coordinates
    }
    for coordinate in coordinates.values():
        coordinate.setLocked(state, False)
        coordinate.setValue(state, rng.uniform(coordinate.getRangeMin(), coordinate.getRangeMax()), False)
    theirs.realizePosition(state)
    q = [coordinate.getValue(state) for coordinate in coordinates.values()]
    lengths, arms = osimbridge.Model(written.description).lengths_and_moment_arms(q)
    for k, force in enumerate(file.description.path_forces):
        if force.name in paths:
            path = opensim.FunctionBasedPath.safeDownCast(theirs.getComponent(f"{force.address}/path"))
            close(path.getLength(state), lengths[k], 1e-12)
            close([path.computeMomentArm(state, c) for c in coordinates.values()], arms[:, k], 1e-12)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_byte_beside_the_path_stays(write, encoding, ending):
    text = TEXT.replace('"pin"', '"Kn\u00e4uel"').replace("\n", ending)
    copy = OsimFile(write(text.encode(encoding))).edited({}, VASTUS).content.decode(encoding)
    assert PATH.sub("", copy) == PATH.sub("", text) and "/jointset/Kn\u00e4uel/angle<" in copy
    assert set(re.findall(r"\r\n|\r|\n", copy)) == {ending}


def test_the_copy_validates_and_can_be_edited_again(write, agrees):
    file = OsimFile(write(model_of(knee("_r"), knee("_l"))))
    name = PartName("condyle_l")
    smaller = replace(parts_of(file.description)[name], size=(0.025, 0.1))
    copy = file.edited({name: smaller}, {"vastus_r": (["angle_r"], MultivariatePolynomial((0.3, 0.1), 1, 1))})
    again = OsimFile(write(copy.content)).edited({}, {"vastus_r": (["angle_r"], LENGTH)})
    model = osimbridge.Model(again.description)
    close(model.lengths([-1, 0])[0], 0.284, 1e-14)
    close(model.moment_arms([-1, -1]), [[0.038, 0], [0, 0.025]], 1e-6)
    agrees(again.content)


def test_a_point_goes_with_its_path(write):
    file, name = OsimFile(write(switching())), PartName("rectus-P2", "rectus")
    moved, paths = replace(parts_of(file.description)[name], range=(-1, 0)), {"rectus": (["angle"], LENGTH)}
    assert file.edited({name: moved}, paths) == file.edited({}, paths)


ARMS = "<moment_arm_functions><Constant><value>1</value></Constant></moment_arm_functions>"
UNUSUAL = {
    "defaults": TEXT.replace(
        "<Ground", f"<defaults><FunctionBasedPath>{ARMS}</FunctionBasedPath></defaults><Ground", 1
    ),
    "within its property": PATH.sub(r"<path>\g<0></path>", TEXT),
    "outside the set": re.sub(
        r"(?s)<ForceSet.*?<objects>(.*)</objects>.*</ForceSet>", r"<components>\1</components>", TEXT
    ),
    "joints of one name": re.sub('"pin_[rl]"', '"pin"', model_of(knee("_r"), knee("_l"))),
    "mixed encodings": TEXT.replace('"pin"', '"Kn\u00e4uel"').encode().replace(b"<Ground", b"<!-- \xfc --><Ground"),
    "a joint with no name": TEXT.replace('name="pin"', 'name=""'),
    "spaces in an old name": re.sub(r'(<\w+Joint name=")', r"\1the ", OLD),
    "an old reversed joint": re.sub(r"<parent_body>", r"<reverse>true</reverse>\g<0>", OLD),
    **{version: OLD.replace('"30000"', f'"{version}"') for version in ("20200", "20303", "30000")},
    "10901": re.sub(r"</?GeometryPath[^>]*>", "", OLD.replace('"30000"', '"10901"')).replace(
        "PathPoint", "MusclePoint"
    ),
}


@pytest.mark.parametrize("case", UNUSUAL)
def test_opensim_reads_the_path_wherever_it_is_written(opensim, write, tmp_path, case):
    assert_opensim_follows_the_polynomials(opensim, write(UNUSUAL[case]), tmp_path / "copy.osim")


@pytest.mark.parametrize("kind", TAKE_ANY_PATH.split())
def test_each_of_opensims_forces_takes_the_path(opensim, write, tmp_path, kind):
    needed = {"resting_length": 0.2, "stiffness": 1, "dissipation": 0, "slack_length": 0.2, "expression": "s"}
    properties = "".join(f"<{tag}>{value}</{tag}>" for tag, value in needed.items())
    text = TEXT.replace("</PathActuator>", f"{properties}</PathActuator>").replace("PathActuator", kind)
    assert_opensim_follows_the_polynomials(opensim, write(text), tmp_path / "copy.osim")


@pytest.mark.parametrize(
    "name", ["odd/arm26_10901", "odd/mobl_arms_20200", "odd/leg6dof_20303", "shoulder/holzbaur2005"]
)
def test_published_models_of_each_version(opensim, corpus, tmp_path, name):
    assert_opensim_follows_the_polynomials(opensim, corpus / f"{name}.osim", tmp_path / "copy.osim")


def test_a_path_that_cannot_be_replaced_is_named_with_the_reason(write):
    write(f'<OpenSimDocument Version="40500">{PATH.search(TEXT)[0]}</OpenSimDocument>', "part.xml")
    reporter = x.element("ConsoleReporter_Vec3_", "log", input_inputs="/forceset/vastus/path/vastus-P1|location")
    cases = {
        r"is in the included file .*part\.xml": PATH.sub('<GeometryPath name="path" file="part.xml"/>', TEXT),
        "not one of OpenSim's own forces": TEXT.replace("PathActuator", "PluginMuscle"),
        "has the point vastus-P1, which log needs": TEXT.replace(
            "<Ground", f"<components>{x.etree.tostring(reporter).decode()}</components><Ground", 1
        ),
    }
    for reason, text in cases.items():
        with warnings.catch_warnings(action="ignore", category=osimbridge.ModelWarning):
            file = OsimFile(write(text))
        assert re.search(reason, file.fixed_paths()["vastus"])
        with pytest.raises(ModelError, match=reason):
            file.edited({}, VASTUS)


@pytest.mark.parametrize(
    ("muscle", "names", "message"),
    [("vastis", ["angle"], "vastus"), ("vastus", ["angel"], "angle"), ("vastus", [], "1 different coordinates")],
)
def test_bad_paths_are_refused(write, muscle, names, message):
    with pytest.raises(InputError, match=message):
        OsimFile(write(TEXT)).edited({}, {muscle: (names, LENGTH)})
