"""The command that repairs models."""

import json
from math import radians
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import osimbridge
from osimbridge.cli import options as o
from osimbridge.cli.cohorts import cohort_entries, conclude_cohort, is_cohort, search_options
from osimbridge.cli.outputs import check_report, conclude
from osimbridge.errors import InputError
from osimbridge.tools.files import check_output

if TYPE_CHECKING:
    from osimbridge.ci.repairing import Repairing
    from osimbridge.ci.suite import Entry


def _written(report: Path) -> list[str]:
    """The files that the run in a model's report folder wrote."""
    try:
        return list(json.loads((report / "summary.json").read_bytes())["written"])
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _is_earlier_copy(model: Path, reports: Path, output: Path | None) -> bool:
    """Whether an earlier run into the same folders wrote it. They may lie within a folder that is searched."""
    folders = [folder.resolve() for folder in (reports, output) if folder]
    return model.resolve().parent.parent in folders and model.name in _written(reports / model.parent.name)


def _gather_copies(entries: list["Entry"], reports: Path, output: Path) -> None:
    from osimbridge.ci.members import input_files
    from osimbridge.reports import write_files

    inputs = [file for entry in entries for file in input_files(entry)]
    for entry in entries:
        written = _written(reports / entry.name)
        write_files({name: (reports / entry.name / name).read_bytes() for name in written}, output / entry.name, inputs)


def _cohort(entries: list["Entry"], task: "Repairing", output: Path | None, reports: Path, **running: Any) -> None:
    models = [entry.path for entry in entries]
    for entry in entries:
        for folder in (reports, output or reports):
            check_output(folder / entry.name / Path(entry.path).name, models)
    try:
        conclude_cohort(entries, task, reports, **running)
    except Exit:
        if output and output != reports:
            _gather_copies(entries, reports, output)
        print(f"Repaired models: {output or reports}, each in a folder of its name")
        raise


def repair(
    models: Annotated[list[Path], o.model_files("An .osim file, or several, folders of them, or suite files.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT.osim", help="The repaired copy. For a cohort, a folder.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write report.html, summary.json, junit.xml, summary.md and CSV here.")
    ] = None,
    motion: o.MotionFiles = None,
    margin: Annotated[float, o.angle("How far around the motions the paths must be sound too.")] = 2.0,
    limit: Annotated[
        float | None, o.length("How far a muscle's sound moment arms may move, as RMS. Default: 3% of its size.")
    ] = None,
    mirrored: Annotated[bool, Option("--mirror", "--mirrored", help="Make each edit on both sides.")] = False,
    threshold: o.Thresholds = None,
    degrees: o.Degrees = None,
    coupled_degrees: o.CoupledDegrees = None,
    as_written: o.AsWritten = False,
    independent: o.Independent = None,
    workers: o.CohortWorkers = None,
    scheduler: o.Scheduler = None,
    resume: o.Resume = True,
    geometry: o.Geometry = None,
    muscles: o.Muscles = None,
    smooth: Annotated[
        bool, Option("--smooth", help="Give each muscle that keeps a fault a polynomial path (FunctionBasedPath).")
    ] = False,
    largest_change: Annotated[
        float | None,
        o.length(
            "How far a sound moment arm may move at any pose. Default: the size of the fault, or a quarter of the "
            "moment arm's usual size if that is less."
        ),
    ] = None,
) -> None:
    """Write a copy without jumps, along motions or over the ranges. In a cohort, each model has the .mot files
    beside it as motions.
    """
    from osimbridge.ci.repairing import Repairing
    from osimbridge.ci.suite import Entry
    from osimbridge.reports.text import as_text
    from osimbridge.studies.repair.api import check_settings

    folders = tuple(map(str, geometry or ()))
    task = Repairing(radians(margin), limit, mirrored, o.names(muscles), smooth, largest_change, folders)
    check_settings(task.margin, task.limit, task.largest_change)
    settings = osimbridge.Settings(independent=o.names(independent))
    options = search_options(motion or (), as_written, degrees, coupled_degrees, threshold)
    if is_cohort(models, scheduler):
        reports = out or output or Path("report")
        check_report(reports)
        check_report(output)
        found = cohort_entries(models, settings, task, **options)
        entries = [e for e in found if Path(e.path) in models or not _is_earlier_copy(Path(e.path), reports, output)]
        if not entries:
            raise InputError("there is no model to repair, beside the copies of an earlier run")
        return _cohort(
            entries, task, output, reports, workers=workers, scheduler=scheduler, resume=resume, geometry=geometry
        )
    if output is None:
        raise InputError("name the repaired copy with -o OUT.osim; the model itself is never changed")
    check_output(output)
    check_report(out, output)
    entry = Entry(models[0].stem, str(models[0]), settings, **options)
    with o.progress_bar() as progress:
        result = task.write(entry, list(entry.motions), output, progress)
    conclude(result, out, geometry=geometry, text=f"{as_text(result)}\nWrote {output}")
