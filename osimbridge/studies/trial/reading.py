"""From a motion file and an ExternalLoads file to a `Trial`."""

import warnings
from collections.abc import Sequence
from math import inf, isfinite
from pathlib import Path

import numpy as np

from osimbridge.errors import InputError, ModelWarning
from osimbridge.model import Model
from osimbridge.studies.trial import signals
from osimbridge.studies.trial.data import AppliedLoad, Sources, Trial
from osimbridge.studies.trial.inverse import acting_forces
from osimbridge.studies.trial.loading import applied_loads, wrenches_in_ground
from osimbridge.tables.loads import read_loads
from osimbridge.tables.loads_series import MeasuredMotion, Series
from osimbridge.tools.arrays import Array
from osimbridge.tools.files import PathLike

Span = tuple[float, float]


def _asked_span(motion: Series, time_range: Sequence[float] | None) -> Span:
    first, last = float(motion.times[0]), float(motion.times[-1])
    asked = (-inf, inf) if time_range is None else tuple(time_range)
    if len(asked) != 2 or not asked[0] <= asked[1]:
        raise InputError(f"a time range is a start and an end that is not before it, not {list(asked)}")
    if asked[0] > last or asked[1] < first:
        raise InputError(
            f"{motion.source}: the times do not overlap: the motion runs from {first:g} to {last:g} s, "
            f"and the time range from {asked[0]:g} to {asked[1]:g} s"
        )
    return max(first, asked[0]), min(last, asked[1])


def _loaded_span(motion: Series, data: Series, span: Span) -> Span:
    """The part of `span` that the loads cover, to within one of their steps. A single row holds at all times."""
    if len(data.times) == 1:
        return span
    (start, end), first, last = span, float(data.times[0]), float(data.times[-1])
    both = f"the loads run from {first:g} to {last:g} s, and the motion {motion.source} from {start:g} to {end:g} s"
    if first > end or last < start or (start < end and (first == end or last == start)):
        raise InputError(f"{data.source}: the times do not overlap: {both}")
    step = min(float(np.median(np.diff(times))) for times in (data.times, motion.times)) * (1 + 1e-6)
    covered = (start if first <= start + step else first, end if last >= end - step else last)
    if covered != span:
        kept = f"only {covered[0]:g} to {covered[1]:g} s is analysed"
        warnings.warn(f"{data.source}: the times overlap in part: {both}; {kept}", ModelWarning, stacklevel=3)
    return covered


def _require_rows(motion: Series) -> None:
    if len(motion.times) < signals.FEWEST_ROWS:
        raise InputError(
            f"{motion.source}: accelerations need {signals.FEWEST_ROWS} rows in a row, not {len(motion.times)}"
        )


def _differentiated(model: Model, motion: Series, lowpass: float | None, span: Span) -> tuple[Array, Array]:
    """The trial's times, and `Trial.written`."""
    knots, values = motion.times, motion.values
    if lowpass is not None:
        knots, values = signals.low_passed(knots, values, lowpass, motion.source)
    times = knots[signals.rows_between(knots, *span)]
    written = np.zeros((3, len(times), len(model.all_coordinates)))
    written[0] = [coordinate.default for coordinate in model.description.coordinates]
    columns = [model.all_coordinates.index(name) for name in motion.labels]
    written[:, :, columns] = signals.derivatives(knots, values, times)
    return times, written


def read_trial(
    model: Model,
    motion: PathLike,
    loads: PathLike | None = None,
    lowpass: float | None = None,
    *,
    time_range: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    degrees: bool | None = None,
    coupled_degrees: bool | None = None,
) -> Trial:
    """Filter, differentiate and interpolate as InverseDynamicsTool does.

    `lowpass` is the cut-off for the coordinates in Hz. `exclude` names forces of the model to leave out, beside the
    muscles. `degrees` and `coupled_degrees` overrule the motion file, as for `Motion`.
    """
    if lowpass is not None and not (isfinite(lowpass) and lowpass > 0):
        raise InputError(f"the low-pass cut-off must be above 0 Hz, not {lowpass:g}; leave it out for no filter")
    model.structure.require_kinematics()
    forces = acting_forces(model, exclude)
    measured = MeasuredMotion(model, motion, degrees, coupled_degrees).series()
    _require_rows(measured)
    span = _asked_span(measured, time_range)
    file = None if loads is None else read_loads(loads)
    if file and file.loads:
        span = _loaded_span(measured, file.data, span)
    measured = measured.without_gaps(*span)
    _require_rows(measured)
    times, written = _differentiated(model, measured, lowpass, span)
    applied: tuple[AppliedLoad, ...] = ()
    if file and file.loads:
        applied = applied_loads(model, file, file.data.without_gaps(*span), times)
    independent = [model.all_coordinates.index(name) for name in model.coordinates]
    q, qd, qdd = np.ascontiguousarray(written[:, :, independent])
    loads_file, data_file = (file.path, Path(file.data.source)) if file else (None, None)
    sources = Sources(Path(motion), loads_file, data_file, lowpass, span)
    return Trial(times, q, qd, qdd, wrenches_in_ground(model, q, applied), applied, written, forces, sources)
