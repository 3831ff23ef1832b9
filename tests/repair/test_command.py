import json
import re
from pathlib import Path

import pytest

import osimbridge
from tests.support.faulty import bending, knee, largest_step, model_of, sinking, switching


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_copy_passes_the_audit_that_the_model_fails_and_the_report_lists_the_edit(run, write):
    write(model_of(sinking()))
    motions = ["--motion", write(bending(-5), "a.mot"), "--motion", write(bending(-80), "b.mot")]
    assert run("audit", "model.osim", *motions, "--motions-only").status == 1
    done = run("repair", "model.osim", *motions, "-o", "fixed.osim", "--out", "report")
    assert done.status == 0 and "the wrap object condyle" in done.out
    assert run("audit", "fixed.osim", *motions, "--motions-only").status == 0
    summary = summary_of("report")
    (edit,) = summary["edits"]
    assert edit["muscles"] == ["vastus"] and not summary["remaining"]
    assert all(problem["repaired"] and "b.mot" in problem["message"] for problem in summary["found"])
    for item in edit["properties"]:
        assert item["tag"] in Path("report/edits.csv").read_text()
        written = Path("fixed.osim").read_text().partition(f"<{item['tag']}>")[2].partition("<")[0]
        assert list(map(float, written.split())) == item["after"]
    page = Path("report/report.html").read_text(encoding="utf-8")
    assert '["before", ' in page and '["after", ' in page


def test_what_stays_is_named_and_gives_status_1(run, write):
    done = run("repair", write(switching()), "-o", "fixed.osim", "--limit", 1e-6, "--out", "report")
    assert done.status == 1 and "not repaired: rectus" in done.out and "rectus-P2" in done.out
    assert 'failures="1"' in Path("report/junit.xml").read_text()
    assert not summary_of("report")["found"][0]["repaired"]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ([], "-o OUT.osim"),
        (["-o", "model.osim"], "is an input"),
        (["-o", "fixed.osim", "--out", "report.html"], "give a folder"),
        (["-o", "fixed.osim", "--margin", -1], "margin"),
        (["-o", "fixed.osim", "--threshold", "jmp=1"], "jump"),
        (["model.osim", "-o", "fixed.osim"], "give a folder"),
    ],
)
def test_bad_options_write_nothing(run, write, tmp_path, options, told):
    source = write(switching())
    done = run("repair", source, *options)
    assert done.status == 2 and told in done.err
    assert list(tmp_path.iterdir()) == [source]


def test_each_model_of_a_cohort_has_its_own_motions_and_a_bad_one_costs_its_row(run, write):
    for name, deepest in (("deep", -80), ("shallow", -5)):
        write(model_of(sinking()), f"study/{name}/knee.osim")
        write(bending(deepest), f"study/{name}/bend.mot")
    write(model_of(knee())[:500], "study/cut.osim")
    arguments = ("repair", "study", "-o", "study/fixed", "--out", "report", "--workers", 1)
    assert run(*arguments).status == 2
    rows = summary_of("report")["models"]
    assert {name: row["exit_status"] for name, row in rows.items()} == {"cut": 2, "deep-knee": 0, "shallow-knee": 0}
    assert largest_step(osimbridge.load("study/fixed/deep-knee/knee.osim"), low=-1.39) < 2e-4
    assert Path("study/fixed/shallow-knee/knee.osim").read_text() == model_of(sinking())
    Path("study/cut.osim").unlink()
    again = run(*arguments)
    assert again.status == 0 and again.out.count("kept from the last run") == 2
    assert len(summary_of("report")["models"]) == 2


def test_a_cohort_never_writes_over_its_models(run, write):
    source = write(switching(), "study/a/a.osim")
    done = run("repair", source, write(switching(), "study/b/b.osim"), "-o", "study")
    assert done.status == 2 and source.read_text() == switching()


def test_one_frame_is_a_motion_and_a_model_needs_no_coordinate(run, write):
    rigid = re.sub(r"(?s)<coordinates>.*</coordinates>", "", model_of(knee(radius=0.043))).replace("PinJ", "WeldJ")
    standing = ["--motion", write(bending(0, frames=1), "stand.mot")]
    for text, options in ((model_of(knee(radius=0.043)), standing), (rigid, [])):
        done = run("repair", write(text), "-o", "fixed.osim", "--out", "report", *options)
        assert done.status == 0, done.err
        assert len(summary_of("report")["edits"]) == 1
