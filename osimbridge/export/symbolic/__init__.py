"""M, N, G and R as symbolic expressions."""

from osimbridge.export.symbolic.derivation import Equations, derive

__all__ = ["Equations", "derive"]
