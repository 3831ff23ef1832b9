"""The compiled numerics. A model reaches them as arrays, so one compilation serves all, and they never allocate."""
