"""Programs that were written against the first release keep working.

data/v1/names.json has that release's functions, classes and methods with their parameters, outside the kernels.
data/v1/manual has the examples of its manual.
"""

import inspect
import json
import pickle
from functools import reduce
from importlib import import_module

import pytest

from tests.support.manual import follow
from tests.support.samples import DATA

NAMES = json.loads((DATA / "v1/names.json").read_text())


def accepts(target, parameters):
    """Whether every old parameter can still be given, in its place and by its name."""
    positional, _, keywords = (part.split() for part in parameters.partition("*"))
    signature = inspect.signature(target.__init__ if inspect.isclass(target) and "__init__" in vars(target) else target)
    now = [name for name in signature.parameters if name not in ("self", "cls")]
    return now[: len(positional)] == positional and set(keywords) <= set(now)


@pytest.mark.parametrize("module", NAMES)
def test_every_name_is_there_and_takes_its_parameters(module):
    if module.startswith("osimbridge.reference."):
        pytest.importorskip("opensim")
    found, broken = import_module(module), []
    for name, parameters in NAMES[module].items():
        target = reduce(lambda owner, part: getattr(owner, part, None), name.split("."), found)
        if target is None or (parameters and not accepts(target, parameters)):
            broken.append(name)
    assert broken == []


def test_an_old_path_leads_to_the_same_objects():
    from osimbridge import tracking
    from osimbridge.studies.tracking import Tracking

    assert tracking is import_module("osimbridge.studies.tracking")
    assert pickle.loads(b"cosimbridge.tracking\nTracking\n.") is Tracking


@pytest.mark.opensim
@pytest.mark.parametrize("page", sorted((DATA / "v1/manual").glob("*.md")), ids=lambda page: page.name)
def test_the_examples_of_the_first_manual_run(page, run):
    follow(page, run)
