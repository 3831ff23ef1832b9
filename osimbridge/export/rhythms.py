"""Rhythms, written back to OpenSim."""

from collections.abc import Iterable

from osimbridge.export.osim_edits import write_couplers
from osimbridge.studies.rhythms import Rhythm, listed
from osimbridge.tools.files import PathLike


def write_rhythms(osim: PathLike, rhythms: Rhythm | Iterable[Rhythm], output: PathLike) -> None:
    """Copy an .osim file with the rhythms as couplers. Everything else in it stays as it is written."""
    write_couplers(osim, [rhythm.coupler for rhythm in listed(rhythms)], output)
