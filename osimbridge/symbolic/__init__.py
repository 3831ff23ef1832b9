"""M, N, G and R as symbolic expressions."""

from osimbridge.symbolic.derivation import Equations, derive

__all__ = ["Equations", "derive"]
