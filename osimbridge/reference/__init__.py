"""The only code that imports ``opensim``, the worker processes that run it, and recordings of its answers."""
