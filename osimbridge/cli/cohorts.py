"""What the commands that take many models share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from typer import Exit

from osimbridge.cli import options as o
from osimbridge.errors import InputError
from osimbridge.tools.files import refuse_format_as_folder

if TYPE_CHECKING:
    from osimbridge.ci.suite import Entry
    from osimbridge.ci.tasks import Task


def is_cohort(models: Sequence[Path], scheduler: str | None) -> bool:
    return len(models) > 1 or models[0].is_dir() or models[0].suffix == ".toml" or bool(scheduler)


def conclude_cohort(entries: list["Entry"], task: "Task", out: Path, **running: Any) -> NoReturn:
    """Print a line a model, write the reports, and exit. `running` are the keywords of `run_cohort`."""
    from osimbridge.ci.cohort import run_cohort
    from osimbridge.reports.text import printable

    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; give a folder")
    refuse_format_as_folder(out)
    finished = []
    with o.progress_bar() as progress:

        def on_row(name: str, summary: dict[str, Any], kept: bool) -> None:
            finished.append(name)
            note = " (kept from the last run)" if kept else ""
            print(printable(f"{summary['verdict']}: {name}{note}. {summary['headline']}"), flush=True)
            progress("models", len(finished), len(entries))

        index = run_cohort(entries, out, task, on_row=on_row, **running)
    print(f"{index['verdict']}. {index['headline']}\nReport: {out / 'index.html'}")
    raise Exit(index["exit_status"])
