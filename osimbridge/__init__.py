"""Closed-form moment arms and equations of motion for OpenSim models.

Names are imported on first use, so that ``import osimbridge`` costs nothing to a program that does not need them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from osimbridge.errors import (
    AssemblyError,
    InputError,
    ModelError,
    ModelWarning,
    SimulationError,
    SingularMassError,
    UndefinedPathError,
    UnknownNameError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from osimbridge.loading import load
    from osimbridge.model import Model
    from osimbridge.tools.examples import example_path

__version__ = "0.2.0"

__all__ = [
    "AssemblyError",
    "InputError",
    "Model",
    "ModelError",
    "ModelWarning",
    "SimulationError",
    "SingularMassError",
    "UndefinedPathError",
    "UnknownNameError",
    "UnsupportedError",
    "example_path",
    "load",
]

_HOMES = {"load": "loading", "Model": "model", "example_path": "tools.examples"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'osimbridge' has no attribute {name!r}")
    return getattr(import_module(f"osimbridge.{_HOMES[name]}"), name)
