"""The bundled models' text, edits of it, and poses."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import osimbridge

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
ARM, SHOULDER, PENDULUM = map(osimbridge.example_path, ("arm", "shoulder", "double_pendulum"))
QUICK = ("--step", "20", "--random-poses", "10", "--workers", "1")


def edited(old, new, source=ARM):
    text = source.read_text(encoding="utf-8") if isinstance(source, Path) else source
    assert old in text
    return text.replace(old, new, 1)


def changed(description, group, name, change):
    """The description with change(item) in place of one item of a group."""
    items = getattr(description, group)
    assert name in [item.name for item in items]
    return replace(description, **{group: tuple(change(item) if item.name == name else item for item in items)})


def poses(model, count=20, seed=0):
    low, high = model.ranges.T
    return low + (high - low) * np.random.default_rng(seed).uniform(0.05, 0.95, (count, len(low)))


def states(model, count=20, seed=0):
    """q, q' and q''."""
    return poses(model, count, seed), *np.random.default_rng(seed).uniform(-1, 1, (2, count, len(model.coordinates)))


def differences(function, q, step=1e-5):
    """Central differences of a batched function, as (poses, n, ...)."""
    return np.stack([(function(q + h) - function(q - h)) / (2 * step) for h in step * np.eye(q.shape[1])], axis=1)


def close(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)
