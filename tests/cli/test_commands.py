import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.samples import ARM, DATA, SHOULDER


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, env=os.environ | environment
    ).stdout


def test_info_says_what_a_model_holds(run):
    out = run("info", SHOULDER).out
    assert "Independent coordinates: 3 of 14" in out
    assert "shoulder_elv: 30 in 0 to 180 deg" in out


def test_an_example_is_copied_out_but_not_over_other_work(run):
    assert run("example", "arm").status == 0
    assert Path("arm.osim").read_bytes() == ARM.read_bytes()
    Path("arm.osim").write_text("mine")
    assert (run("example", "arm").status, Path("arm.osim").read_text()) == (2, "mine")


@pytest.mark.parametrize("command", ["convert", "equations", "fit-paths", "simulate"])
def test_an_input_is_never_overwritten(run, write, command):
    model = write(ARM.read_bytes())
    assert run(command, model, "-o", "./model.osim").status == 2
    assert model.read_bytes() == ARM.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("info", "absent.osim"), "cannot be read"),
        (("audit", ARM, "--muscles", "bicep"), "the nearest are biceps"),
        (("validate", ARM, "--checks", "dynamic"), "the nearest are dynamics"),
        (("validate", ARM, "--step", 0), "step"),
        (("validate", ARM, "--base", "elbow_flexion"), "NAME=NUMBER"),
        (("validate", DATA / "v1/arm.json"), "--against"),
        (("validate", ARM, "--reference", ARM), "not a recording"),
        (("moment-arms", ARM, "--motion", ARM), "no row of column names"),
        (("simulate", ARM, "-o", "out.xlsx"), ".csv, .sto or .mot"),
        (("example", "leg"), "unknown example"),
    ],
)
def test_bad_input_is_status_2_with_one_line(run, arguments, message):
    result = run(*arguments)
    assert result.status == 2
    assert message in result.err
    assert not list(Path().iterdir())


def test_help_and_the_plugin_import_nothing_heavy():
    heavy = "{'numpy', 'numba', 'lxml', 'pandas', 'opensim'}"
    assert (
        python(f"import sys, osimbridge.cli, osimbridge.ci.pytest_plugin; print({heavy} & set(sys.modules))")
        == "set()\n"
    )


def test_the_engine_never_imports_opensim():
    code = f"import sys, osimbridge; osimbridge.load({str(ARM)!r}).simulate(0.01); print('opensim' in sys.modules)"
    assert python(code) == "False\n"


def test_kernels_are_cached_even_if_the_usual_folders_cannot_be_written(write, tmp_path):
    blocked = str(write("", "file") / "below")
    folders = dict.fromkeys(("OSIMBRIDGE_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), blocked)
    python(f"import osimbridge; osimbridge.load({str(ARM)!r}).mass_matrix([0, 1])", TMPDIR=str(tmp_path), **folders)
    assert list(tmp_path.glob("osimbridge-*/**/*.nbc"))
