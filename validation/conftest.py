"""The suite's exceptions. Without OpenSim, only the model that ships with a recording is validated."""

import pytest

from osimbridge.reference.oracle import opensim_installed

DISAGREE = ("station_defined_frames-validate", "wrap_shapes-validate")
"""They run and must fail. tests/checks/test_disagreements.py holds them to one cause each."""


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in items:
        if item.name in DISAGREE:
            item.add_marker(pytest.mark.xfail(strict=True, raises=AssertionError, reason="see docs/evidence.md"))


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.name.endswith("-validate") and item.name != "shoulder-validate" and not opensim_installed():
        pytest.skip("the opensim package is not installed")
