"""The state at which a muscle's fibre and tendon pull equally, with the path at rest."""

from math import hypot, nan

from osimbridge.arrays import Array
from osimbridge.kernels.force_layout import DE_GROOTE, Laws
from osimbridge.kernels.jit import inline, kernel
from osimbridge.kernels.muscles import respond

SCAN_STEPS = 64
"""The equilibrium is the first one that a scan of this many steps meets as the tendon is stretched from slack."""

HALVINGS = 52
STRONGEST_TENDON_FORCE = 5.0


@inline
def _contracts(laws: Laws, k: int, length: float, activation: float, state: float) -> bool:
    rate = respond(laws, k, length, 0.0, activation, activation, state)[2]
    return rate > 0.0 if laws.laws[k].kind == DE_GROOTE else rate < 0.0


@inline
def _resting_state(laws: Laws, k: int, length: float, activation: float) -> float:
    """A fibre that cannot pull its tendon taut stays at its shortest."""
    law = laws.laws[k]
    taut = max(law.shortest * (1.0 + 1e-12), 1e-6 * law.optimal)
    slack = max(hypot(max(length - law.slack, 0.0), law.width), taut)
    if law.kind == DE_GROOTE:
        slack, taut = 0.0, STRONGEST_TENDON_FORCE
    low = high = slack
    for step in range(1, SCAN_STEPS + 1):
        if not _contracts(laws, k, length, activation, high):
            break
        low, high = high, slack + (step / SCAN_STEPS) ** 2 * (taut - slack)
    for _ in range(HALVINGS):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if _contracts(laws, k, length, activation, middle) else (low, middle)
    return high


@kernel("muscle equilibrium")
def resting_fibers(laws: Laws, lengths: Array, activations: Array, out: Array) -> None:
    """Each array is (poses, paths). A law without a fibre state gets NaN."""
    for b in range(len(out)):
        for k in range(len(laws.laws)):
            out[b, k] = _resting_state(laws, k, lengths[b, k], activations[b, k]) if laws.laws[k].fiber >= 0 else nan
