"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

import osimbridge
from osimbridge.cli.progress import SECONDS_BETWEEN_LINES as SECONDS_BETWEEN_LINES
from osimbridge.cli.progress import progress_bar as progress_bar
from osimbridge.errors import InputError
from osimbridge.tools.units import Angle, Length, check_unit, quantity

Names = list[str] | None

ModelFile = Annotated[
    Path, Argument(metavar="MODEL", help="An .osim file or a converted .json file.", show_default=False)
]
Convention = Annotated[str, Option(help="opensim, or virtual-work.")]
Independent = Annotated[Names, Option(metavar="NAME", help="A coordinate that closed loops must not be solved for.")]
Coordinates = Annotated[
    Names,
    Option("--coordinates", "--coordinate", metavar="NAMES", help="Only these, separated by commas. Default: all."),
]
Muscles = Annotated[
    Names, Option("--muscles", "--muscle", metavar="NAMES", help="Only these, separated by commas. Default: all.")
]
Step = Annotated[
    float, Option(help="Of a sweep: degrees, or hundredths of the range of a coordinate that is no angle.")
]
Base = Annotated[
    Names, Option("--base", "--pose", metavar="NAME=VALUE", help="Change the default pose: degrees, metres, or as 5mm.")
]
RandomPoses = Annotated[int, Option(help="How many seeded random poses.")]
Seed = Annotated[int, Option(help="Of the random poses.")]
MotionFile = Annotated[Path | None, Option(metavar="FILE", help="A motion as .mot, .sto or CSV.")]
MotionFiles = Annotated[
    list[Path] | None, Option("--motion", metavar="FILE", help="A motion as .mot, .sto or CSV. It may be repeated.")
]
Thresholds = Annotated[
    Names,
    Option(
        "--threshold",
        "--thresholds",
        metavar="NAME=SHARE",
        help="Of a muscle's length: jump (0.002), error (0.02), depth (0.0002), asymmetry (0.001) or arm (0.002).",
    ),
]
Geometry = Annotated[
    list[Path] | None, Option(metavar="DIR", help="Another folder to look in for the meshes of the bones.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the models to this Dask scheduler.")]
Resume = Annotated[bool, Option("--resume/--fresh", help="Keep the rows of a cohort whose inputs have not changed.")]
CohortWorkers = Annotated[int | None, Option(min=1, help="Processes for a cohort. Default: one a core.")]
Degrees = Annotated[
    bool | None,
    Option(
        "--degrees/--radians", help="The unit of the file's angles. Default: as its header says.", show_default=False
    ),
]
CoupledDegrees = Annotated[
    bool | None,
    Option(
        "--coupled-degrees/--coupled-radians",
        help="The unit of coordinates that only feed functions. Default: radians, as in OpenSim 4.",
        show_default=False,
    ),
]
AsWritten = Annotated[
    bool,
    Option("--as-written", help="Follow the motion even where the model locks, clamps or prescribes a coordinate."),
]
Workers = Annotated[int | None, Option(min=1, help="Processes that run OpenSim. Default: one a core.")]


def model_files(text: str) -> Any:
    return Argument(metavar="MODEL...", help=text, show_default=False)


def names(values: Names) -> tuple[str, ...]:
    """Names that were given one an option or separated by commas."""
    return tuple(name.strip() for value in values or () for name in value.split(",") if name.strip())


def _plain(given: str | float, kind: type) -> float:
    try:
        return check_unit("it", quantity(given), kind)
    except InputError as error:
        raise BadParameter(str(error)) from None


def length(text: str) -> Any:
    """An option that gives metres."""
    return Option(parser=lambda given: _plain(given, Length), metavar="LENGTH", help=f"{text} Metres, or as 5mm.")


def angle(text: str) -> Any:
    """An option that gives degrees."""
    return Option(parser=lambda given: _plain(given, Angle), metavar="ANGLE", help=f"{text} Degrees, or as 0.1rad.")


def assignments(values: Names, bare: str | None = None, read: Callable[[str], float] = float) -> dict[str, float]:
    """NAME=VALUE pairs, with `read` for each value. A number alone is assigned to `bare`, if there is such a name."""
    result = {}
    for item in names(values):
        name, equals, number = item.rpartition("=")
        try:
            if not equals and bare is None:
                raise ValueError
            result[name.strip() if equals else str(bare)] = read(number)
        except InputError as error:
            raise InputError(f"{item}: {error}") from None
        except ValueError:
            raise InputError(f"expected NAME=NUMBER, with a decimal point, not {item!r}") from None
    return result


def sampling(
    coordinates: Names, muscles: Names, step: float, base: Names, random_poses: int, seed: int
) -> "osimbridge.Sampling":
    pose = assignments(base, read=quantity)
    return osimbridge.Sampling(names(coordinates), names(muscles), step, pose, random_poses, seed)
