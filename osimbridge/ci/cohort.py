"""Validating many models: each on its own, on local processes or a Dask cluster, and resumably."""

import hashlib
import json
import multiprocessing
import os
import signal
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from osimbridge import __version__
from osimbridge.checks.results import Validation
from osimbridge.checks.settings import Settings
from osimbridge.ci.entries import run_check
from osimbridge.ci.suite import Entry, read_suite, with_distinct_names
from osimbridge.errors import InputError
from osimbridge.loading import read_description
from osimbridge.reference.installation import installed_stamp
from osimbridge.reference.mujoco_files import is_mjcf, mjcf_files, mujoco_stamp
from osimbridge.reference.oracle import PATIENCE
from osimbridge.reports import report_files, write_files
from osimbridge.reports.cohort import write_index
from osimbridge.tools.batches import core_count
from osimbridge.tools.failures import unforeseen
from osimbridge.tools.files import PathLike, safe_file_name

Files = dict[str, bytes]
_INPUTS = ("path", "against", "reference")


def find_entries(sources: Iterable[PathLike], settings: Settings) -> list[Entry]:
    """Model files, the .osim files within folders, and the models that suite files validate."""
    entries = []
    for source in map(Path, sources):
        if source.suffix == ".toml":
            for entry in read_suite(source):
                if entry.validate:
                    strict = settings.strict or entry.settings.strict
                    entries.append(replace(entry, settings=replace(entry.settings, strict=strict)))
        elif not source.is_dir():
            entries.append(Entry(source.stem, str(source), settings))
        elif found := sorted(path for path in source.rglob("*") if path.suffix.lower() == ".osim" and path.is_file()):
            entries += [
                Entry("-".join(path.relative_to(source).with_suffix("").parts), str(path), settings) for path in found
            ]
        else:
            raise InputError(f"there is no .osim file in {source}")
    if not entries:
        raise InputError("there is no model to validate")
    return with_distinct_names([replace(entry, name=safe_file_name(entry.name).replace(".", "_")) for entry in entries])


def _input_files(entry: Entry) -> list[str]:
    """Every file that the entry's validation reads, as far as they can be found."""
    files = [name for key in _INPUTS if (name := getattr(entry, key))]
    for model in filter(None, (entry.path, entry.against)):
        if is_mjcf(model):
            files += mjcf_files(model)
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                files += read_description(model).source.files
        except InputError:
            continue  # Its own row will say what is wrong with it.
    return sorted({os.path.abspath(file) for file in files if os.path.isfile(file)})


def _key(entry: Entry, files: list[str]) -> str:
    """What a finished row must have been made from, for it to be kept."""
    digest = hashlib.sha256(repr((entry, __version__, installed_stamp(), mujoco_stamp())).encode())
    for file in files:
        digest.update(hashlib.sha256(Path(file).read_bytes()).digest())
    return digest.hexdigest()


def _unchecked(entry: Entry, cause: str, key: str) -> Files:
    return report_files(Validation(entry.name, entry.path, gaps=(cause,)), {"key": key})


@dataclass(frozen=True)
class Job:
    entry: Entry
    key: str
    patience: float
    shipped: Files | None = None
    """The input files by their absolute path, for a worker that cannot see them."""

    def _unpacked(self, folder: str) -> Entry:
        assert self.shipped is not None
        moved = {path: os.path.join(folder, *Path(path).parts[1:]) for path in self.shipped}
        for path, content in self.shipped.items():
            os.makedirs(os.path.dirname(moved[path]), exist_ok=True)
            Path(moved[path]).write_bytes(content)
        changes: dict[str, Any] = {key: moved.get(name, name) for key in _INPUTS if (name := getattr(self.entry, key))}
        return replace(self.entry, **changes)

    def run(self) -> Files:
        """The files of the model's report. Whatever goes wrong ends up in them, and nowhere else."""
        with tempfile.TemporaryDirectory(prefix="osimbridge-job-") as folder, warnings.catch_warnings(action="ignore"):
            try:
                if self.entry.skipped:
                    raise InputError(self.entry.skipped)
                entry = self.entry if self.shipped is None else self._unpacked(folder)
                result = run_check(entry, "validate", workers=1, patience=self.patience)
                assert isinstance(result, Validation)
                return report_files(replace(result, file=self.entry.path), {"key": self.key})
            except Exception as error:
                cause = str(error) if isinstance(error, InputError) else unforeseen(error)
                return _unchecked(self.entry, cause.replace(folder, ""), self.key)


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OSIMBRIDGE_THREADS"] = "1"


def _locally(jobs: list[Job], workers: int) -> Iterator[tuple[Job, Files]]:
    """If a process dies, the jobs that it took down with it are run again one at a time."""
    before, lost = set(multiprocessing.active_children()), []
    pool = ProcessPoolExecutor(min(workers, len(jobs)), multiprocessing.get_context("spawn"), _prepare_process)
    try:
        futures = {pool.submit(job.run): job for job in jobs}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool:
                lost.append(futures[future])
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in set(multiprocessing.active_children()) - before:
            process.terminate()
    for job in lost:
        yield from _locally([job], 1) if len(jobs) > 1 else [(job, _unchecked(job.entry, "its process died", job.key))]


def _on_cluster(jobs: list[Job], scheduler: str) -> Iterator[tuple[Job, Files]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install osimbridge with its dask extra") from None
    try:
        client = distributed.Client(scheduler, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = {}
        for job in jobs:
            absolute: dict[str, Any] = {
                key: os.path.abspath(name) for key in _INPUTS if (name := getattr(job.entry, key))
            }
            shipped = {file: Path(file).read_bytes() for file in _input_files(job.entry)}
            futures[
                client.submit(replace(job, entry=replace(job.entry, **absolute), shipped=shipped).run, pure=False)
            ] = job
        for future in distributed.as_completed(futures, loop=client.loop):
            job = futures[future]
            failed = future.status != "finished"
            yield (
                job,
                _unchecked(job.entry, f"its Dask worker failed: {future.exception()!r}", job.key)
                if failed
                else future.result(),
            )


def _finished(folder: Path, key: str) -> dict[str, Any] | None:
    """The summary that an earlier run left, if it came to a verdict on the same inputs."""
    try:
        summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
        return summary if summary["key"] == key and summary["exit_status"] != 2 else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def validate_cohort(
    entries: list[Entry],
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    patience: float = PATIENCE,
    on_row: Callable[[str, dict[str, Any], bool], None] | None = None,
) -> dict[str, Any]:
    """Write a folder a model and an index of them under `out`, and return the index's summary.

    `on_row` is told each model's name, its summary, and whether that was kept from an earlier run.
    """
    inputs, jobs = {entry.name: _input_files(entry) for entry in entries}, []
    rows: dict[str, dict[str, Any]] = {}

    def done(name: str, summary: dict[str, Any], kept: bool) -> None:
        rows[name] = summary
        if on_row:
            on_row(name, summary, kept)

    for entry in entries:
        key = _key(entry, inputs[entry.name])
        if resume and (summary := _finished(Path(out, entry.name), key)):
            done(entry.name, summary, True)
        else:
            jobs.append(Job(entry, key, patience))
    every_input = [file for files in inputs.values() for file in files]
    for job, files in (
        () if not jobs else _on_cluster(jobs, scheduler) if scheduler else _locally(jobs, workers or core_count())
    ):
        write_files(files, Path(out, job.entry.name), every_input)
        done(job.entry.name, json.loads(files["summary.json"]), False)
    return write_index({entry.name: rows[entry.name] for entry in entries}, Path(out), every_input)
