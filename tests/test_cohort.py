import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import generated as g
from tests.support.samples import ARM, PENDULUM, QUICK, edited

pytestmark = pytest.mark.opensim
OPTIONS = (*QUICK[:4], "--checks", "kinematics,moment-arms", "--workers", 2)

FORBID = """
import sys
def forbid(event, arguments):
    if event == "open" and str(arguments[0]).startswith(folder):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(forbid)
"""
"""Run on a worker, this hides the caller's folder from it, as another machine would."""


def verdicts():
    return {name: row["verdict"] for name, row in json.loads(Path("report/summary.json").read_text())["models"].items()}


def test_a_model_that_crashes_opensim_or_is_broken_costs_only_its_row(run, write):
    rng = np.random.default_rng(0)
    write(g.chain(rng, g.joint(rng, "ScapulothoracicJoint", "a", "ground", name="a")), "lab/crashes.osim")
    write("<OpenSim", "lab/broken.osim")
    write(ARM.read_text(), "lab/one/arm.osim")
    result = run("validate", "lab", *OPTIONS)
    assert (result.status, "OpenSim crashed" in result.out) == (2, True)
    assert verdicts() == {"broken": "NOT CHECKED", "crashes": "NOT CHECKED", "one-arm": "PASSED"}
    assert 'href="./one-arm/report.html"' in Path("report/index.html").read_text()


def test_a_hang_costs_only_its_rows(run):
    result = run("validate", ARM, PENDULUM, *OPTIONS, "--timeout", 0.001)
    assert (result.status, result.out.count("did not answer")) == (2, 2)


def test_a_run_resumes_where_it_stopped_and_redoes_what_changed(run, write):
    for name in "abc":
        write(ARM.read_text(), f"lab/{name}.osim")
    assert run("validate", "lab", *OPTIONS).status == 0
    Path("report/b/summary.json").unlink()
    write(edited("<mass>2<", "<mass>3<"), "lab/c.osim")
    assert [line.split()[1] for line in run("validate", "lab", *OPTIONS).out.splitlines() if "kept" in line] == ["a"]


def test_a_dask_cluster_whose_workers_cannot_see_the_files(run, write, tmp_path):
    distributed = pytest.importorskip("distributed")
    text = ARM.read_text()
    forces = text[text.index("<ForceSet") : text.index("</ForceSet>") + len("</ForceSet>")]
    write(f'<OpenSimDocument Version="40500">{forces}</OpenSimDocument>', "lab/forces.xml")
    write(text.replace(forces, '<ForceSet file="forces.xml"/>'), "lab/arm.osim")
    elsewhere = write("", "elsewhere/empty").parent
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        address = cluster.scheduler_address
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--no-nanny",
            "--no-dashboard",
            "--nthreads",
            "1",
        ]
        with (
            subprocess.Popen([*worker, "--host", "127.0.0.1"], cwd=elsewhere) as process,
            distributed.Client(address) as client,
        ):
            try:
                client.wait_for_workers(1, timeout=60)
                client.run(exec, FORBID, {"folder": str(tmp_path / "lab")})
                assert run("validate", "lab", *OPTIONS, "--scheduler", address).status == 0
                write("time,elbow_flexion (deg)\n0,10\n1,20\n", "lab/bend.csv")
                along = ("--motion", "lab/bend.csv", "--motions-only", "--out", "audits")
                assert run("audit", "lab", *along, "--scheduler", address).status == 0
            finally:
                process.kill()
    assert verdicts() == {"arm": "PASSED"}
