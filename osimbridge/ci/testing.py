"""Assertions for tests of models. Each returns its result, and fails with a message that says what is wrong."""

from typing import Any, TypeVar

from osimbridge.checks.against_opensim.api import validate
from osimbridge.checks.audit import Audit, audit
from osimbridge.checks.diff import Diff, diff
from osimbridge.checks.results import Validation
from osimbridge.reports.text import as_text

Result = TypeVar("Result", Validation, Audit, Diff)


def assert_passed(result: Result) -> Result:
    __tracebackhide__ = True
    if not result.passed:
        raise AssertionError(as_text(result))
    return result


def assert_matches_opensim(model: Any, *arguments: Any, **options: Any) -> Validation:
    """Takes the arguments of `osimbridge.checks.against_opensim.api.validate`."""
    __tracebackhide__ = True
    return assert_passed(validate(model, *arguments, **options))


def assert_no_new_findings(model: Any, *arguments: Any, **options: Any) -> Audit:
    """Takes the arguments of `osimbridge.checks.audit.audit`."""
    __tracebackhide__ = True
    return assert_passed(audit(model, *arguments, **options))


def assert_unchanged(old: Any, new: Any, *arguments: Any, **options: Any) -> Diff:
    """Takes the arguments of `osimbridge.checks.diff.diff`."""
    __tracebackhide__ = True
    return assert_passed(diff(old, new, *arguments, **options))
