"""The project's own example models, and the scripts that write them: ``python -m models.write``."""
