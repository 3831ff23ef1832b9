"""Compiled functions over flat arrays, one algorithm a file. They are generic over models and never allocate."""
