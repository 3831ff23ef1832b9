"""The models and poses that are timed, and the peers."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

import osimbridge
from osimbridge.tools.arrays import Array
from validation.evidence import corpus_file

HOLZBAUR, GAIT2354 = "shoulder/holzbaur2005.osim", "body/gait2354.osim"
PEERS = ("opensim", "mujoco", "pin")
"""The benchmark extra pins their versions."""


def peer_versions() -> str:
    found = []
    for name in PEERS:
        try:
            found.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            found.append(f"no {name}")
    return f"Peers: {', '.join(found)}"


def ours(name: str, threads: int = 1) -> osimbridge.Model:
    return osimbridge.load(corpus_file(name), threads=threads)


def poses(model: osimbridge.Model, count: int) -> Array:
    """Uniform over the middle 90% of every range."""
    low, high = model.ranges.T
    return np.array(low + (high - low) * np.random.default_rng(0).uniform(0.05, 0.95, (count, len(low))))


def in_opensim(name: str) -> Any:
    import opensim

    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("off")
    return opensim.Model(str(corpus_file(name)))
