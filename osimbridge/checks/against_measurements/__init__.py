"""Moment arms against measured ones (docs/measurements.md)."""
