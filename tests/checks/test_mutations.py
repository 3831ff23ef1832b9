"""No single wrong number, flag, choice or reference of a description passes."""

from functools import cache

import pytest

from osimbridge import description as d
from osimbridge.checks.against_opensim.parameters.comparison import ParameterComparison
from osimbridge.checks.against_opensim.parameters.matching import EXEMPT
from osimbridge.description import storage
from osimbridge.loading import read_description
from tests.support.catalogue import catalogue, opensim_reading
from tests.support.mutants import Mutator, all_fields, hints, hunt
from tests.support.samples import ARM, PENDULUM, QUICK, SHOULDER

BUNDLED = {"arm": ARM, "shoulder": SHOULDER, "pendulum": PENDULUM}
SIZES = {"human": 1.0, "insect": 0.001}

BUILT_IN_PYTHON_ONLY = (d.Interpolant, d.Measure)
"""No .osim file gives these."""


@pytest.fixture(scope="module")
def outcome_of(tmp_path_factory):
    @cache
    def outcome(name):
        path = BUNDLED.get(name)
        if path is None:
            path = tmp_path_factory.mktemp(name) / "model.osim"
            path.write_text(catalogue(SIZES[name]), encoding="utf-8")
        description, reading = read_description(path), opensim_reading(path)
        stages = ParameterComparison(reading).stages(description)
        assert [stage.status for stage in stages] == ["passed", "passed"], stages
        assert not description.unsupported
        return hunt(description, reading)

    return outcome


@pytest.mark.opensim
@pytest.mark.parametrize("name", [*BUNDLED, *SIZES])
def test_no_mutant_survives(outcome_of, name):
    outcome = outcome_of(name)
    assert [mutant.where for mutant in outcome.survivors] == []
    assert len(outcome.caught) > 5 * len(outcome.refused)


@pytest.mark.opensim
@pytest.mark.parametrize("name", SIZES)
def test_every_field_of_every_class_has_mutants(outcome_of, name):
    """If this fails for a new class or field, give `catalogue` a component that has it."""
    outcome = outcome_of(name)
    wanted = {field for field in all_fields() if field[0] not in BUILT_IN_PYTHON_ONLY}
    caught = {field for mutant in outcome.caught for field in mutant.fields}
    refused = {field for mutant in outcome.refused for field in mutant.fields}
    assert caught | refused == wanted
    fixed_by_the_count_of_coefficients = {(d.MultivariatePolynomial, "dimension"), (d.MultivariatePolynomial, "order")}
    fixed_by_the_formula = {(d.Composite, "variables")}
    assert refused - caught == fixed_by_the_count_of_coefficients | fixed_by_the_formula


@pytest.mark.opensim
def test_the_command_fails_a_mutant_that_no_pose_shows(run, write):
    mutant = next(m for m in Mutator(read_description(ARM)) if m.where == ".coordinates[0].range[0]")
    options = (*QUICK, "--checks", "kinematics")
    result = run("validate", write(storage.dumps(mutant.value), "arm.json"), "--against", ARM, *options)
    assert result.status == 1
    assert "range[0] is" in result.out


def test_only_text_is_exempt():
    messages = {(d.Description, "source"), (d.Description, "unsupported")}
    assert {hints(kind)[name] for kind, name in EXEMPT.keys() - messages} == {str}
