"""Writing .sto and CSV tables a part at a time. A file appears only once it is whole."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from osimbridge.arrays import Array
from osimbridge.errors import InputError
from osimbridge.files import PathLike, atomic_path

_STO_HEADER = """{title}
version=1
nRows={rows}
nColumns={columns}
inDegrees={degrees}

{summary}
Units are SI: seconds, metres and newtons.
The line inDegrees above says whether angles are in degrees (yes) or radians (no).

endheader
"""


def as_text(name: str) -> str:
    """A name for a spreadsheet cell: one that would start a formula is quoted with an apostrophe."""
    return f"'{name}" if name.lstrip()[:1] in tuple("=+-@") or name[:1] in tuple("\t\r") else name


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()


def _lines(values: Array, separator: str) -> str:
    """Most moment arms are zero throughout, and cost no formatting. OpenSim reads NaN only in this spelling."""
    varying = np.count_nonzero(values, axis=0) > 0
    row = separator.join(["%.15g" if varies else "0" for varies in varying]) + "\n"
    return ((row * len(values)) % tuple(values[:, varying].ravel().tolist())).replace("nan", "NaN")


def table_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".sto", ".mot"):
        raise InputError(f"{path}: a table is written as .csv, .sto or .mot")
    return suffix


@contextmanager
def table_writer(
    path: PathLike,
    labels: Sequence[str],
    rows: int,
    inputs: Iterable[PathLike | None] = (),
    *,
    title: str = "",
    summary: str = "",
    degrees: bool = False,
) -> Iterator[Callable[[Array], None]]:
    """A function that appends rows to a .csv file, or to a .sto or .mot file of `rows` rows."""
    suffix, header = table_suffix(path), csv_line(labels)
    if suffix != ".csv":
        header = _STO_HEADER.format(
            title=title, rows=rows, columns=len(labels), degrees="yes" if degrees else "no", summary=summary
        )
        header += "\t".join(" ".join(label.split()) for label in labels) + "\n"
    with atomic_path(path, inputs) as partial:
        partial.write_text(header, encoding="utf-8", newline="\n")

        def append(values: Array) -> None:
            with open(partial, "a", encoding="utf-8", newline="\n") as file:
                file.write(_lines(values, "," if suffix == ".csv" else "\t"))

        yield append
