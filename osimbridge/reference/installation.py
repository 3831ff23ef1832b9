"""Which OpenSim this Python has, found without loading it into this process."""

import re
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

REPRODUCED = (4, 6)
"""The release whose numbers osimbridge reproduces."""

HOW_TO_GET_IT = (
    'Install it with `pip install "opensim~=4.6.0"`, which has packages for Python 3.11 to 3.13 on Linux x86-64, '
    "Windows x64 and macOS 15 or later. Or run `osimbridge record MODEL` on a machine that has it, "
    "and pass the recording with --reference"
)


def opensim_installed() -> bool:
    """A folder that merely has the name, with no code in it, does not count."""
    spec = find_spec("opensim")
    return spec is not None and spec.origin is not None


def installed_stamp() -> str:
    """Text that changes when OpenSim is replaced. Conda's packages may come without metadata."""
    spec = find_spec("opensim")
    if spec is None or spec.origin is None:
        return ""
    try:
        version = metadata.version("opensim")
    except metadata.PackageNotFoundError:
        version = ""
    return f"{version} {spec.origin} {Path(spec.origin).stat().st_mtime_ns}"


def release_of(version: str) -> tuple[int, ...]:
    """(4, 5) for "4.5.2-2025-04-01-abcdef". Empty if the text does not start with a release."""
    match = re.match(r"(\d+)\.(\d+)", version)
    return tuple(map(int, match.groups())) if match else ()


def why_unusable(version: str) -> str:
    """Why this OpenSim cannot be the reference, or no text if it can."""
    if release_of(version) and release_of(version) < REPRODUCED:
        return (
            f"this Python has OpenSim {version.partition('-')[0]}, and validation needs 4.6, whose numbers osimbridge "
            f"reproduces. Use a separate environment, to keep the one that you have. {HOW_TO_GET_IT}"
        )
    return ""


def newer_release_note(version: str) -> str:
    """A note for a verdict against a release after 4.6, or no text."""
    if release_of(version) > REPRODUCED:
        return f"osimbridge reproduces OpenSim 4.6, so a difference from {version} may be a change in OpenSim."
    return ""
