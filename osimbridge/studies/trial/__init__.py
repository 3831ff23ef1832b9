"""A measured trial: a motion and its external loads, and the forces that explain them (docs/trials.md)."""
