"""From a description to the kernels' flat arrays."""
