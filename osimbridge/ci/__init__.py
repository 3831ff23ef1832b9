"""Checks in continuous integration: suite files, cohorts, the pytest plugin, assertions."""
