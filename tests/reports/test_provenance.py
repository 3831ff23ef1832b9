"""What a report says that it rests on."""

import hashlib
import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from osimbridge import Model, Sampling, Settings, __version__, audit, diff, load, repair, validate, write_report
from osimbridge.checks.settings import Tolerances
from osimbridge.studies.faults import Thresholds
from osimbridge.tables.motions import Motion
from tests.support.samples import ARM, SHOULDER, edited

MOVED = edited("0.025 -0.22 0", "0.026 -0.22 0")
SAMPLING = Sampling(muscles=("biceps",), step=25, base={"elbow_flexion": 12.5}, random_poses=3, seed=7)


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def provenance_of(result, folder):
    write_report(result, folder)
    return summary_in(folder)["provenance"]


def assert_repeats(run, result, folder, table):
    stated = provenance_of(result, folder)
    program, *words = shlex.split(stated["command"])
    assert (program, stated["remarks"]) == ("osimbridge", [])
    assert run(*words).status == result.exit_status
    assert summary_in("report")["provenance"] == stated
    assert Path("report", table).read_text() == (folder / table).read_text()
    return stated


def test_the_command_repeats_a_diff_that_was_made_in_python(run, write, tmp_path):
    files = write(MOVED, "it's new.osim"), ARM
    result = diff(*(load(file, "virtual-work") for file in files), SAMPLING, 1e-5)
    stated = assert_repeats(run, result, tmp_path / "first", "changes.csv")
    assert list(stated["files"].values()) == [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files]
    assert stated["settings"]["convention"] == "virtual-work"
    assert stated["versions"]["osimbridge"] == __version__


@pytest.mark.opensim
def test_the_command_repeats_a_validation_that_was_made_in_python(run, write, tmp_path):
    settings = Settings(SAMPLING, Tolerances(unwrapped=3e-9), ("moment-arms",), full=True, budget=9.0, strict=True)
    result = validate(write(MOVED), settings, against=ARM, workers=1)
    stated = assert_repeats(run, result, tmp_path / "first", "samples.csv")
    assert stated["settings"]["tolerances"]["unwrapped"] == 3e-9
    assert stated["versions"]["OpenSim"].startswith("4.")


def test_a_replay_states_the_recording_and_its_settings(shoulder_report):
    stated = summary_in(shoulder_report.parent)["provenance"]
    assert [Path(file).name for file in stated["files"]] == ["shoulder.osim", "shoulder.recording.npz"]
    assert "--reference" in stated["command"]
    assert "recording" in stated["versions"]["OpenSim"]


def test_a_model_that_was_changed_in_python_is_not_passed_off_as_its_file(tmp_path):
    model = load(ARM)
    weightless = Model(replace(model.description, gravity=(0.0, 0.0, 0.0)))
    stated = provenance_of(diff(model, weightless, SAMPLING), tmp_path)
    assert len({item["sha256"] for item in stated["models"]}) == 2
    (remark,) = stated["remarks"]
    assert "changed in Python" in remark


def test_a_file_has_the_hash_that_it_had_when_it_was_checked(write, tmp_path):
    file = Path(write(MOVED))
    before = hashlib.sha256(file.read_bytes()).hexdigest()
    result = diff(ARM, file, SAMPLING)
    file.write_text("gone")
    stated = provenance_of(result, tmp_path / "report")
    assert stated["files"][str(file)] == before
    assert len(stated["remarks"]) == 1


def test_the_command_repeats_an_audit_that_was_made_in_python(run, write, tmp_path):
    model = load(SHOULDER)
    motion = Motion(model, write("time,shoulder_elv\n0,0.2\n1,1.5\n2,3\n", "lift.csv"), degrees=False)
    sampling = Sampling(muscles=("TMAJ",), step=10, base={"elv_angle": 30})
    result = audit(model, sampling, motion=motion, as_written=True, thresholds=Thresholds(jump=0.001), lines=3)
    stated = assert_repeats(run, result, tmp_path / "first", "findings.csv")
    assert result.findings
    assert [Path(file).name for file in stated["files"]] == ["shoulder.osim", "lift.csv"]


def test_the_command_repeats_a_repair_that_was_made_in_python(run, write, tmp_path):
    motion = write("time,elbow_flexion\n0,0.2\n1,1.5\n", "bend.csv")
    result = repair(ARM, tmp_path / "copy.osim", motion=motion, degrees=False, margin=np.radians(3), limit=0.002)
    stated = assert_repeats(run, result, tmp_path / "first", "edits.csv")
    assert "--radians --margin 3 --limit 0.002" in stated["command"]
    assert [Path(file).name for file in stated["files"]] == ["arm.osim", "bend.csv", "copy.osim"]
