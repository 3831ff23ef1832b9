"""Comparisons that return plain results: against OpenSim, between two models, and of a model with itself."""
