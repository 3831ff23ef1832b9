"""The names that users import, their signatures, and how results show themselves."""

import ast
import inspect
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import osimbridge
from osimbridge.studies.simulation import simulate
from osimbridge.tools.display import MOST_ROWS, Summary


@pytest.fixture(scope="module")
def arm():
    return osimbridge.load(osimbridge.example_path("arm"))


def test_every_name_is_listed_and_is_what_an_editor_is_told():
    tree = ast.parse(Path(osimbridge.__file__).read_text(encoding="utf-8"))
    imports = [n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.module.startswith("osimbridge.")]
    declared = {alias.name: node.module for node in imports for alias in node.names}
    assert set(osimbridge.__all__) <= set(declared) & set(dir(osimbridge))
    for name in osimbridge.__all__:
        assert getattr(osimbridge, name) is getattr(sys.modules[declared[name]], name)
    assert not hasattr(osimbridge, "valdiate")


def test_the_import_and_the_command_line_load_nothing_heavy():
    code = "import sys, osimbridge.cli; dir(osimbridge); print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_public_signatures_name_their_arguments_and_types():
    functions = [getattr(osimbridge, name) for name in osimbridge.__all__]
    functions += [member for name, member in vars(osimbridge.Model).items() if name[0] != "_" and name != "pose"]
    for function in filter(inspect.isfunction, functions):
        for parameter in inspect.signature(function).parameters.values():
            assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL), function
            assert str(parameter.annotation) not in ("Any", "typing.Any"), function


@pytest.mark.parametrize(
    ("wrapper", "wrapped"),
    [("assert_matches_opensim", "validate"), ("assert_no_new_findings", "audit"), ("assert_unchanged", "diff")],
)
def test_an_assertion_takes_the_arguments_of_its_check(wrapper, wrapped):
    assert arguments(getattr(osimbridge, wrapper)) == arguments(getattr(osimbridge, wrapped))


def arguments(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]


def test_simulate_is_a_method_and_a_function(arm):
    assert arguments(simulate)[1:] == arguments(osimbridge.Model.simulate)[1:]
    name = arm.coordinates[0]
    by_method = arm.simulate(0.01, qd={name: 0.5}, controls=0.1, start=2.0)
    by_function = simulate(arm, 0.01, qd=pd.Series({name: 0.5}), controls=0.1, start=2.0)
    assert by_method.equals(by_function)
    assert by_method.loc[2.0, f"{name}/speed"] == 0.5


def test_convert_writes_a_model_that_loads(arm, tmp_path):
    for source in (arm, osimbridge.example_path("arm")):
        twin = osimbridge.load(osimbridge.convert(source, tmp_path / "twin.json"))
        assert np.array_equal(twin.lengths(twin.default_pose), arm.lengths(arm.default_pose))
    with pytest.raises(osimbridge.InputError):
        osimbridge.convert(arm, tmp_path / "twin.osim")


def test_results_show_their_names_in_text_and_in_a_notebook(arm):
    q, muscle = arm.default_pose, arm.muscles[0]
    still = np.zeros(len(q))
    shown = [
        (arm.path(q, muscle), arm.path(q, muscle).names[0]),
        (arm.joint_loads([q, q], still, still), arm.description.joints[0].name),
        (osimbridge.track(arm, lambda t: (q, still, still), [0.0, 1e-3]), arm.coordinates[0]),
        (osimbridge.fit_paths(arm, [muscle], samples=40, most_order=1), muscle),
        (osimbridge.de_groot_brand()[0], "sternoclavicular_r2"),
        (arm, arm.name),
    ]
    for result, name in shown:
        for text in (str(result), repr(result), result._repr_html_()):
            assert name in text
            assert "array(" not in text


def test_shared_forces_show_their_peaks_and_what_is_missing():
    activations, forces = np.array([[0.2], [1.0]]), np.array([[20.0], [100.0]])
    short = osimbridge.ForceSharing(("biceps",), activations, forces, np.array([[0.0], [-2.5]]))
    headline, _, row = str(short).splitlines()
    assert headline == "Forces of 1 muscle at 2 poses: they fall short by up to 2.5 N m"
    assert row.split() == ["biceps", "1.000", "100.0"]


def test_names_are_escaped_and_long_summaries_are_cut(arm):
    hostile = osimbridge.Model(replace(arm.description, name="<script>"))
    assert "&lt;script&gt;" in hostile._repr_html_()
    summary = Summary("<i>", [("<i>",)] * (MOST_ROWS + 3), ("<i>",))
    assert "<i>" not in summary.html()
    assert summary.text().endswith("and 3 more")
