"""Questions to OpenSim that need no poses, a module each.

A module has ``read(session)``. It returns a dictionary of arrays and JSON values, which a recording can hold.
"""
