"""What an ExternalForce within OpenSim's model must be in a description."""

from osimbridge.checks.against_opensim.parameters.matching import Expected
from osimbridge.checks.against_opensim.parameters.references import References, Values
from osimbridge.description import functions as f
from osimbridge.description.forces import PrescribedForce


def _curve(times: list[float], values: list[float]) -> Expected:
    """OpenSim does not show its functions. That they are these is for the stage of prescribed forces to show."""
    if len(times) == 1:
        return Expected(f.Constant, value=values[0])
    if len(times) <= 3:
        return Expected(f.PiecewiseLinear, x=times, y=values)
    return Expected(f.GCVSpline, x=times, y=values, half_order=2, error_variance=0.0)


def external_force(references: References, source: Values) -> Expected:
    def frame(tag: str) -> str:
        return references.frame_address(source[tag] or "ground")

    return Expected(
        PrescribedForce,
        enabled=source["appliesForce"],
        body=references.body(frame("applied_to_body")),
        force_frame=references.frame(frame("force_expressed_in_body")),
        point_frame=references.frame(frame("point_expressed_in_body" if source["point"] else "applied_to_body")),
        measured=True,
        **{part: [_curve(source["times"], column) for column in source[part]] for part in ("force", "point", "torque")},
    )
