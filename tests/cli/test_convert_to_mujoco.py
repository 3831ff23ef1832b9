import subprocess
import sys

import mujoco
import numpy as np
import pytest

import osimbridge
from tests.support.samples import ROOT

ARM = osimbridge.example_path("arm")


def test_convert_writes_what_the_function_writes_and_prints_the_errors(run, tmp_path):
    done = run("convert", ARM, "-o", "arm.xml", "--z-up", "--effort", 0)
    assert done.status == 0 and "moment arms" in done.out
    assert mujoco.MjModel.from_xml_path("arm.xml").opt.gravity[2] < -9
    again = osimbridge.convert(ARM, tmp_path / "again.xml", z_up=True, effort=0)
    assert again.read_bytes() == (tmp_path / "arm.xml").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["again.xml", "arm.xml"]


def test_a_report_is_written_at_the_poses_of_a_motion(run, write, tmp_path):
    rows = "\n".join(f"{time},{40 + 50 * time}" for time in np.linspace(0, 1, 6))
    motion = write(f"time,elbow_flexion\n{rows}\n", "bend.csv")
    done = run("convert", ARM, "-o", "arm.xml", "--out", "report", "--motion", motion, "--degrees", "--effort", 0)
    assert done.status == 0 and "bend.csv" in done.out
    assert (tmp_path / "report/report.html").is_file()


def test_out_alone_still_names_the_file(run, tmp_path):
    assert run("convert", ARM, "--out", "arm.json").status == 0
    assert osimbridge.load(tmp_path / "arm.json").muscles == osimbridge.load(ARM).muscles


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["-o", "arm.json", "--z-up"], "ends in .xml"),
        (["-o", "arm.json", "--out", "report"], "ends in .xml"),
        (["-o", "arm.xml", "--out", "report.html"], "give a folder"),
        (["-o", "arm.xml", "--geometry", "nowhere"], "nowhere does not exist"),
        (["-o", "arm.xml", "--motion", "none.mot"], "none.mot"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(options, told, run, tmp_path):
    done = run("convert", ARM, *options)
    assert done.status == 2 and told in done.err
    assert list(tmp_path.iterdir()) == []


def test_a_model_that_ends_in_xml_is_not_overwritten(run, write):
    source = write(ARM.read_bytes(), "arm.xml")
    assert run("convert", source, "-o", source).status == 2
    assert source.read_bytes() == ARM.read_bytes()


def test_without_mujoco_the_install_line_is_given(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    done = run("convert", ARM, "-o", "arm.xml")
    assert done.status == 2 and 'pip install "osimbridge[mujoco]"' in done.err


def test_another_process_without_opensim_writes_the_same_file(tmp_path):
    program = (
        "import sys; sys.modules['opensim'] = None; import osimbridge; osimbridge.convert(*sys.argv[1:], effort=0)"
    )
    subprocess.run([sys.executable, "-c", program, ARM, tmp_path / "other.xml"], check=True, cwd=ROOT)
    assert osimbridge.convert(ARM, tmp_path / "own.xml", effort=0).read_bytes() == (tmp_path / "other.xml").read_bytes()
