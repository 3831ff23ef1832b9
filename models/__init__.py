"""The bundled examples. ``python -m models.write`` generates their .osim files."""
