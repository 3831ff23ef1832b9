"""`analyze`: from the files of one trial or many to their tables."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any, overload

import numpy as np

from osimbridge.description.contact import Contact
from osimbridge.errors import InputError, ModelWarning
from osimbridge.loading import ModelSource, load
from osimbridge.model import Model
from osimbridge.studies.force_sharing import muscle_names
from osimbridge.studies.provenance import MotionReading, Provenance, file_hashes, file_word, option
from osimbridge.studies.trial import findings, inverse, muscles, reactions
from osimbridge.studies.trial.reading import read_trial
from osimbridge.studies.trial.requests import Files, Request, is_one, is_setup, listed, names_of, paired
from osimbridge.studies.trial.results import Analyses, Analysis
from osimbridge.studies.trial.review import reviewed
from osimbridge.tools.display import some_of
from osimbridge.tools.failures import unforeseen
from osimbridge.tools.files import PathLike, safe_file_name


@dataclass(frozen=True)
class Options:
    """What all trials of a call share."""

    muscle_forces: bool
    joint_loads: bool
    joint_frame: str
    reserve_strength: float | None
    degrees: bool | None
    coupled_degrees: bool | None
    convention: str
    independent: tuple[str, ...]

    def words(self) -> list[str]:
        return [
            *option("--muscle-forces", self.muscle_forces),
            *option("--joint-loads", self.joint_loads),
            *option("--joint-frame", self.joint_frame, "ground"),
            *option("--reserve-strength", self.reserve_strength),
            *MotionReading(self.degrees, self.coupled_degrees, False).words(),
            *option("--convention", self.convention, "opensim"),
            *option("--independent", self.independent),
        ]


def _command(requests: Sequence[Request], options: Options) -> tuple[str, ...]:
    first, words = requests[0], ["analyze"]
    if isinstance(first.model, Model | str | os.PathLike):
        words.append(file_word(first.model))
    elif first.model is not None:
        return ()
    words += [file_word(request.setup) for request in requests if request.setup]
    for request in requests:
        words += [*option("--motion", request.motion), *option("--loads", request.loads)]
    if first.time_range is not None:
        words += ["--time-range", *map(str, first.time_range)]
    return (*words, *option("--lowpass", first.lowpass), *option("--exclude", first.exclude), *options.words())


@contextmanager
def _noting(notes: list[str]) -> Iterator[None]:
    """Keeps the text of each `ModelWarning`, and lets every warning through afterwards."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ModelWarning)
            yield
    finally:
        for text, item in {str(item.message): item for item in caught}.items():
            if issubclass(item.category, ModelWarning):
                notes.append(text)
            warnings.warn(item.message, stacklevel=2)


def _inverse_dynamics(name: str, model: Model, request: Request, options: Options) -> Analysis:
    assert request.motion
    trial = read_trial(
        model,
        request.motion,
        request.loads,
        request.lowpass,
        time_range=request.time_range,
        exclude=request.exclude,
        degrees=options.degrees,
        coupled_degrees=options.coupled_degrees,
    )
    model.prepare("dynamics", "simulation")
    tool, ours = inverse.tool_forces(model, trial), inverse.generalised_forces(model, trial)
    for time in trial.times[~np.isfinite(np.hstack([tool, ours])).all(axis=1)][:1]:
        raise InputError(f"{request.motion}: the generalised forces have no finite value at {time:g} s")
    notes = list(findings.why_tables_differ(model, trial, findings.differing(model, tool, ours)))
    if request.lowpass is None:
        notes.append("The coordinates were not filtered, so any noise in them is differentiated twice.")
    contacts = [f.name for f in model.description.forces if isinstance(f, Contact) and f.name in trial.forces]
    if contacts and trial.loads:
        message = (
            f"the model's contact forces {some_of(contacts)} act beside the measured loads, as in OpenSim; "
            "if both stand for the ground, leave them out with --exclude"
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
    excludes_muscles = {"all", "actuators", "muscles"} & set(map(str.lower, request.exclude))
    if request.setup and muscle_names(model) and not excludes_muscles:
        notes.append(
            f"{request.setup} does not exclude the muscles. They are left out here. InverseDynamicsTool would "
            "subtract their forces at the default activations and fibre lengths, whatever the pose."
        )
    return Analysis(
        name,
        model,
        trial,
        tool,
        ours,
        notes=tuple(notes),
        output_name=request.output_name,
    )


def _with_muscles(result: Analysis, options: Options) -> Analysis:
    model = result.model
    model.prepare("paths", "muscles")
    shared = muscles.muscle_forces(model, result.trial, reserve_strength=options.reserve_strength)
    tables = {"muscle_forces": shared.forces, "activations": shared.activations, "reserves": shared.reserves}
    return replace(result, muscle_trial=result.trial, muscle_model="Hill models with rigid tendons", **tables)


def _analyze_one(name: str, asked: Request, options: Options, models: dict[Any, Model]) -> Analysis:
    """Without a `name`, the trial takes its own. `models` keeps the loaded ones for the next trial."""
    notes: list[str] = []
    with _noting(notes):
        request = asked.completed()
        source = request.model
        assert source is not None
        key = os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)
        if not isinstance(source, Model) and key not in models:
            models[key] = load(source, options.convention, independent=options.independent)
        model = source if isinstance(source, Model) else models[key]
        name = name or safe_file_name(request.name or asked.file.stem)
        result = _inverse_dynamics(name, model, request, options)
        if options.muscle_forces or (options.joint_loads and muscle_names(model)):
            result = _with_muscles(result, options)
        if options.joint_loads:
            loads = reactions.joint_reactions(model, result.trial, result.muscle_forces, frame=options.joint_frame)
            result = replace(result, joint_loads=loads)
        result = reviewed(result)
    for doubt in result.doubts:
        warnings.warn(doubt, ModelWarning, stacklevel=3)
    sources = result.trial.sources
    used = {"lowpass": sources.lowpass, "time_range": sources.time_range, "model_forces": result.trial.forces}
    files = file_hashes([*model.description.source.files, request.setup, *sources.files])
    provenance = Provenance(_command([asked], options), used | asdict(options), (model,), files)
    return replace(result, warnings=tuple(notes), provenance=provenance)


def _analyze_many(
    requests: Sequence[Request], options: Options, progress: Callable[[str, int, int], None] | None
) -> Analyses:
    outcomes: dict[str, Analysis | str] = {}
    models: dict[Any, Model] = {}
    for name, request in zip(names_of(requests), requests):
        try:
            outcomes[name] = _analyze_one(name, request, options, models)
        except (InputError, OSError) as error:
            outcomes[name] = str(error)
        except Exception as error:
            outcomes[name] = unforeseen(error)
        if progress:
            progress("trials", len(outcomes), len(requests))
    done = [outcome for outcome in outcomes.values() if isinstance(outcome, Analysis)]
    files = file_hashes(file for request in requests for file in (request.setup, request.motion, request.loads))
    for analysis in done:
        files.update(analysis.provenance.files)
    used = tuple(dict.fromkeys(analysis.model for analysis in done))
    settings = {"lowpass": requests[0].lowpass, "time_range": requests[0].time_range, **asdict(options)}
    return Analyses(outcomes, Provenance(_command(requests, options), settings, used, files))


@overload
def analyze(
    model: Model | ModelSource,
    motion: PathLike | None = None,
    loads: PathLike | None = None,
    lowpass: float | None = None,
    *,
    setup: PathLike | None = None,
    **options: Any,
) -> Analysis: ...


@overload
def analyze(
    model: Model | ModelSource | Sequence[PathLike] | None,
    motion: Files | None = None,
    loads: Files | None = None,
    lowpass: float | None = None,
    **options: Any,
) -> Analyses: ...


def analyze(  # type: ignore[misc]  # The overloads leave the options unspelt.
    model: Model | ModelSource | Sequence[PathLike] | None,
    motion: Files | None = None,
    loads: Files | None = None,
    lowpass: float | None = None,
    *,
    setup: Files | None = None,
    time_range: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    muscle_forces: bool = False,
    joint_loads: bool = False,
    joint_frame: str = "ground",
    reserve_strength: float | None = None,
    degrees: bool | None = None,
    coupled_degrees: bool | None = None,
    convention: str = "opensim",
    independent: Sequence[str] = (),
    progress: Callable[[str, int, int], None] | None = None,
) -> Analysis | Analyses:
    """Inverse dynamics of a measured trial and, on request, its muscle forces and joint loads (docs/trials.md).

    `motion` is an inverse-kinematics file, `loads` an ExternalLoads file and `lowpass` a cut-off in Hz. An
    InverseDynamicsTool setup file, as `setup` or in the model's place, gives whatever is not given here. `exclude`
    names forces of the model to leave out. `joint_loads` implies `muscle_forces`.

    One trial gives an `Analysis`. Lists of motions or setups give `Analyses`, in which a bad trial costs its own row.
    """
    source: Any = model
    if is_setup(model) or isinstance(model, list | tuple):
        if setup is not None:
            raise InputError("setup files go in the model's place or in setup=, not in both")
        source, setup = None, source
    if isinstance(source, Model):
        convention = source.convention
    if reserve_strength is not None and not (muscle_forces or joint_loads):
        raise InputError("--reserve-strength goes with --muscle-forces or --joint-loads")
    if joint_frame != "ground" and not joint_loads:
        raise InputError("--joint-frame goes with --joint-loads")
    excluded, free = ((names,) if isinstance(names, str) else tuple(names) for names in (exclude, independent))
    shared = Request(source, None, None, None, lowpass, time_range, excluded)
    requests = paired(shared, listed(setup), listed(motion), listed(loads))
    options = Options(
        muscle_forces, joint_loads, joint_frame, reserve_strength, degrees, coupled_degrees, convention, free
    )
    if all(files is None or is_one(files) for files in (setup, motion)):
        return _analyze_one("", requests[0], options, {})
    return _analyze_many(requests, options, progress)
