"""What a report rests on, as plain data and as the rows of the page."""

import hashlib
import os
import platform
import shlex
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from osimbridge import __version__
from osimbridge.description import storage
from osimbridge.errors import InputError
from osimbridge.loading import load
from osimbridge.model import Model
from osimbridge.reports.records import Summary, file_of
from osimbridge.studies.provenance import UNSAVED, Provenance, file_hashes
from osimbridge.tools.files import PathLike
from osimbridge.tools.invocation import typed_words

LIBRARIES = ("numpy", "scipy", "numba")


@cache
def _own_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in LIBRARIES}
    system = f"{platform.system()} {platform.machine()}"
    return {"osimbridge": __version__, "Python": platform.python_version(), **libraries, "system": system}


def model_hash(model: Model) -> str:
    """The SHA-256 of the model as converted JSON, in which comments and appearance do not count."""
    return hashlib.sha256(storage.dumps(model.description).encode()).hexdigest()


def _is_in_its_file(model: Model, digest: str) -> bool:
    if not os.path.isfile(file_of(model)):
        return False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They were given when the model was loaded.
            return model_hash(load(file_of(model), independent=model.coordinates)) == digest
    except (InputError, OSError):
        return False


def _unsaved_remark(model: Model) -> str:
    file = file_of(model)
    if not file:
        return f"The model {model.name} has no file. Write {UNSAVED} with Model.save() for the command."
    return (
        f"The model {model.name} is not what {file} holds: it was changed in Python, or the file was changed since. "
        "Write it with Model.save(), and give the command that file."
    )


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _command(known: Provenance, geometry: Sequence[PathLike]) -> str:
    words = list(typed_words())
    if known.command:
        words = [*known.command, "--out", "report"]
        for folder in geometry:
            words += ["--geometry", os.fspath(folder)]
    return shlex.join(["osimbridge", *words]) if words else ""


def provenance_record(result: object, inputs: Sequence[str], geometry: Sequence[PathLike] = ()) -> Summary:
    """For a result without a `provenance`, its `inputs` are hashed as they are now."""
    known = getattr(result, "provenance", None)
    if known is None:
        own = getattr(result, "model", None)
        known = Provenance(models=(own,) if isinstance(own, Model) else (), files=file_hashes(inputs))
    models, remarks = [], list(known.remarks)
    for model in known.models:
        digest = model_hash(model)
        models.append({"name": model.name, "file": file_of(model), "sha256": digest})
        if not (known.models_from_files or _is_in_its_file(model, digest)):
            remarks.append(_unsaved_remark(model))
    return {
        "models": models,
        "files": dict(known.files),
        "versions": {**_own_versions(), **known.versions},
        "settings": _plain(known.settings),
        "command": _command(known, geometry),
        "remarks": remarks,
    }


def _text(value: Any) -> str:
    if value in (None, [], {}):
        return "not set"
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return "[" + ", ".join(map(_text, value)) + "]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def provenance_rows(record: Summary) -> list[tuple[str, list[str]]]:
    """A heading and its lines, for each part that has any."""
    groups = {name: value for name, value in record["settings"].items() if isinstance(value, dict) and value}
    single = {name: value for name, value in record["settings"].items() if name not in groups}
    settings = [f"{name}: {_text(value)}" for name, value in groups.items()]
    if single:
        settings.append(_text(single))
    rows = {
        "Command": [record["command"]] if record["command"] else [],
        "Note": record["remarks"],
        "Files (SHA-256)": [f"{digest}  {file}" for file, digest in record["files"].items()],
        "Model as read (SHA-256)": [f"{model['sha256']}  {model['name']}" for model in record["models"]],
        "Versions": [", ".join(f"{name} {number}" for name, number in record["versions"].items())],
        "Settings": settings,
    }
    return [(heading, lines) for heading, lines in rows.items() if lines]
