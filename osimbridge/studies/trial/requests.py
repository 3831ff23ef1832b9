"""Which trials the arguments of `analyze` ask for."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from osimbridge.errors import InputError
from osimbridge.loading import ModelSource
from osimbridge.model import Model
from osimbridge.tables.loads_setup import read_setup
from osimbridge.tools.files import PathLike, safe_file_name

Files: TypeAlias = PathLike | Sequence[PathLike]


@dataclass(frozen=True)
class Request:
    """One trial. What is None comes from `setup`, if there is one."""

    model: Model | ModelSource | None
    setup: Path | None
    motion: Path | None
    loads: Path | None
    lowpass: float | None
    time_range: Sequence[float] | None
    exclude: tuple[str, ...]
    output_name: str = ""
    name: str = ""

    @property
    def file(self) -> Path:
        """The one that the trial is named after, unless it has a `name`."""
        file = self.motion or self.setup
        assert file
        return file

    def completed(self) -> "Request":
        if self.setup is None:
            return self
        setup = read_setup(self.setup)
        result = replace(
            self,
            model=setup.file("model_file") if self.model is None else self.model,
            motion=self.motion or setup.file("coordinates_file"),
            loads=self.loads or setup.file("external_loads_file"),
            lowpass=setup.lowpass if self.lowpass is None else self.lowpass,
            time_range=setup.time_range if self.time_range is None else self.time_range,
            exclude=(*setup.exclude, *self.exclude),
            output_name=setup.output_name,
            name="" if self.motion else setup.name,
        )
        if result.model is None:
            raise InputError(f"{self.setup}: it names no <model_file>; give the model before it")
        if result.motion is None:
            raise InputError(f"{self.setup}: it names no <coordinates_file>; give one with --motion (motion=)")
        return result


def is_one(files: object) -> bool:
    return isinstance(files, str | os.PathLike)


def is_setup(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".xml"


def listed(files: Files | None) -> list[Path]:
    if files is None:
        return []
    return [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]


def paired(shared: Request, setups: list[Path], motions: list[Path], loads: list[Path]) -> list[Request]:
    """The lists go together in their order, and a single file serves every trial."""
    count = max(len(setups), len(motions))
    if not count:
        raise InputError("give a motion with --motion (motion= in Python), or an InverseDynamicsTool setup file")
    if shared.model is None and not setups:
        raise InputError("give a model, or an InverseDynamicsTool setup file that names one")
    for what, files in (("setup files", setups), ("motions", motions), ("loads files", loads)):
        if len(files) not in (0, 1, count):
            raise InputError(f"there are {len(files)} {what} for {count} trials; give one for each, in the same order")

    def pick(files: list[Path], i: int) -> Path | None:
        return files[i % len(files)] if files else None

    return [replace(shared, setup=pick(setups, i), motion=pick(motions, i), loads=pick(loads, i)) for i in range(count)]


def names_of(requests: Sequence[Request]) -> list[str]:
    """Each file's stem. Where those are alike, its folder comes before it, and if need be a number after it."""
    files = [request.file for request in requests]
    stems = Counter(file.stem.casefold() for file in files)
    names: list[str] = []
    for file in files:
        stem = file.stem if stems[file.stem.casefold()] == 1 else f"{file.absolute().parent.name}_{file.stem}"
        name, number = safe_file_name(stem), 1
        while name.casefold() in map(str.casefold, names):
            number += 1
            name = f"{safe_file_name(stem)}_{number}"
        names.append(name)
    return names
