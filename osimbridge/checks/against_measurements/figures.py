"""The studies' band, and how near a model comes to it and to their points."""

from collections.abc import Sequence

import numpy as np

from osimbridge.checks.against_measurements.results import Band, Figures, Series
from osimbridge.tools.arrays import Array

STEP = np.radians(0.5)
NARROWEST_PLOT = np.radians(20)
CLEAR_OF_ZERO = 1e-3
"""A measured moment arm that is nearer to zero than this, in metres, has no clear sign."""
ROUNDING = 1e-9


def sweep_angles(studies: Sequence[Series]) -> Array:
    """Angles over what was measured, in small steps. They include the measured ones."""
    measured = np.concatenate([series.angles for series in studies])
    margin = max(NARROWEST_PLOT - np.ptp(measured), 0.0) / 2
    first, last = measured.min() - margin, measured.max() + margin
    return np.union1d(measured, np.linspace(first, last, round((last - first) / STEP) + 1))


def _edges(series: Series, angles: Array) -> tuple[Array, Array]:
    """A study's lowest and highest value, linear between its angles and NaN outside them."""
    measured, starts = np.unique(series.angles, return_index=True)
    low, high = np.minimum.reduceat(series.low, starts), np.maximum.reduceat(series.high, starts)
    return np.interp(angles, measured, low, np.nan, np.nan), np.interp(angles, measured, high, np.nan, np.nan)


def band_of(studies: Sequence[Series], angles: Array) -> Band:
    """From the lowest to the highest of the studies, with their spreads. One bare curve is no band."""
    lows, highs = zip(*(_edges(series, angles) for series in studies))
    low, high = np.fmin.reduce(lows), np.fmax.reduce(highs)
    exists = (high > low) | (np.isfinite(lows).sum(axis=0) > 1)
    return Band(angles, np.where(exists, low, np.nan), np.where(exists, high, np.nan))


def between_angles(curve: Band) -> Band:
    """At the middle of each step, where no study starts or ends."""
    return Band(*((values[:-1] + values[1:]) / 2 for values in curve))


def _share_inside(curve: Band, band: Band, weights: Array) -> float:
    weights = weights * np.isfinite(band.low)
    inside = (curve.high >= band.low - ROUNDING) & (curve.low <= band.high + ROUNDING)
    return float(weights[inside].sum() / weights.sum()) if weights.any() else np.nan


def share_inside(curve: Band, in_range: Array, studies: Sequence[Series]) -> float:
    """The share of the band's angles at which the model touches it. A band at single angles counts those."""
    middles = between_angles(curve)
    widths = np.diff(curve.angles) * (in_range[:-1] & in_range[1:])
    share = _share_inside(middles, band_of(studies, middles.angles), widths)
    if np.isnan(share):
        return _share_inside(curve, band_of(studies, curve.angles), in_range.astype(float))
    return share


def figures_of(studies: Sequence[Series], modelled: Array, in_range: Array) -> Figures:
    """`modelled` and `in_range` run over the points of all `studies`."""
    values, low, high = np.hstack([[series.values, series.low, series.high] for series in studies])[:, in_range]
    modelled, beyond = modelled[in_range], int((~in_range).sum())
    if not len(values) or np.isnan(modelled).any():
        return Figures(len(values), beyond, np.nan, np.nan, np.nan)
    differences = modelled - values
    clear = (np.abs(values) >= CLEAR_OF_ZERO) & (low * high > 0)
    same = modelled * np.sign(values) > ROUNDING
    same_sign = float(same[clear].mean()) if clear.any() else np.nan
    return Figures(len(values), beyond, float(np.sqrt(np.mean(differences**2))), float(differences.mean()), same_sign)
