"""Finding the smallest change to wrap objects and conditional points that removes the faults of a model's paths."""
