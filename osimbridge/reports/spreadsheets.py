"""The samples, findings or changes of a result as CSV."""

from osimbridge.reports.kinds import Result, kind_of


def as_csv(result: Result) -> dict[str, str]:
    """The text of each file, by its name."""
    return kind_of(result).csv_files(result)
