"""The command that compares models with measurements."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from osimbridge.cli import options as o
from osimbridge.cli.checking import Out
from osimbridge.errors import InputError
from osimbridge.tools.files import refuse_format_as_folder


def compare(
    models: Annotated[
        list[Path], Argument(metavar="MODEL...", help="Models, which are laid over each other.", show_default=False)
    ],
    data: Annotated[
        Path,
        Argument(
            metavar="DATA",
            help="CSV or .xlsx, with the columns study, muscle, coordinate, angle (deg) and moment arm (mm), "
            "or with a column a muscle.",
            show_default=False,
        ),
    ],
    out: Out = None,
    mapping: Annotated[
        Path | None,
        Option("--map", metavar="FILE", help="A TOML file that maps the studies' names and conditions to the models."),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(metavar="LENGTH", help="Fail if a curve's RMS difference is larger: 5mm, or a number of metres."),
    ] = None,
    convention: o.Convention = "opensim",
    independent: o.Independent = None,
) -> None:
    """Compare moment arms with measured ones, such as those of cadavers or from MRI."""
    from osimbridge.checks.against_measurements import api
    from osimbridge.reports import write_report
    from osimbridge.reports.kinds.comparison import listing
    from osimbridge.reports.text import printable

    if data.suffix.lower() in (".osim", ".json", ".toml"):
        raise InputError(f"{data} is no table of measurements; give the models, then the table, and a map with --map")
    if out:
        refuse_format_as_folder(out)
    result = api.compare(
        models, data, mapping, tolerance=tolerance, convention=convention, independent=o.names(independent)
    )
    print(printable(listing(result)))
    if out:
        print(f"Report: {write_report(result, out)}")
    raise Exit(result.exit_status)
