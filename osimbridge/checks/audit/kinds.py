"""The kind of finding that a fault belongs to."""

from osimbridge.studies.faults import Fault, causes

LEAPS = ("jump", "spike", "wrap-dropout", "wrap-flip")
KINDS = (*LEAPS, "point-inside", "undefined")
_OF_JUMPS = {causes.SWITCH: "jump", causes.FUNCTION: "jump", causes.DROPOUT: "wrap-dropout"}


def kind_and_subject(fault: Fault) -> tuple[str, str]:
    """What the faults of one finding have in common, beside their muscle."""
    if fault.kind == "inside":
        return "point-inside", fault.wrap_object
    kind = _OF_JUMPS.get(fault.cause, "wrap-flip") if fault.kind == "jump" else fault.kind
    return kind, fault.wrap_object or fault.point
