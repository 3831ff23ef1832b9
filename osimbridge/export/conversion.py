"""Converting a model to another format."""

from pathlib import Path

from osimbridge.loading import ModelSource, load
from osimbridge.model import Model
from osimbridge.tools.files import PathLike


def convert(model: ModelSource | Model, output: PathLike) -> Path:
    """Write a model as JSON that needs neither OpenSim nor the original, and return the file's path."""
    loaded = model if isinstance(model, Model) else load(model)
    loaded.save(output)
    return Path(output)
