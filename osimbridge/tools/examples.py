"""The project's own example models."""

from pathlib import Path

from osimbridge.errors import index_of

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "models"
"""In a wheel the models are within the package, and in a checkout beside it."""


def example_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.osim"))


def example_path(name: str) -> Path:
    """The .osim file of a bundled model."""
    name = name.removesuffix(".osim")
    index_of(name, example_names(), "example")
    return FOLDER / f"{name}.osim"
