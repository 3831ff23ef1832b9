"""Models whose dynamics OpenSim 4.6 gets wrong in ways that are not reproduced, so that it is no reference for them."""

import numpy as np

from osimbridge.description.functions import Composite, MultivariatePolynomial, unscaled
from osimbridge.model import Model
from osimbridge.tools.arrays import Array


def misplaced_speeds(model: Model) -> str:
    """Why no dynamics can be compared, if none can."""
    names = ", ".join(joint.name for joint in model.description.joints if joint.arc_length is not None)
    if not names:
        return ""
    return f"OpenSim's velocities in the constant-curvature joint {names} are not those of its own poses"


def split_inertia(bodies: list[str]) -> str:
    """Why no dynamics can be compared if OpenSim has split these `bodies` wrongly."""
    if not bodies:
        return ""
    return f"OpenSim splits {', '.join(bodies)} to close a loop of joints, and the parts' inertias do not add up"


def miscounted_coriolis(model: Model) -> str:
    """A note on the joints whose Coriolis terms OpenSim gets wrong in a way that is reproduced, if there are any."""
    names = ", ".join(model.structure.miscounted_joints)
    if not names:
        return ""
    return (
        f"OpenSim's Coriolis terms are not those of the motion in {names}, and do not conserve energy. "
        "The opensim convention reproduces them; the virtual-work convention has the true ones."
    )


def false_curvature(model: Model, q: Array) -> tuple[Array, str]:
    """The independent coordinates that must be at rest for OpenSim's Coriolis terms to be right, and why."""
    description = model.description
    formulas = [(joint.name, motion.amount) for joint in description.joints for motion in joint.motions]
    formulas += [(coupler.name, coupler.formula) for coupler in description.couplers]
    owners = []
    inputs: set[str] = set()
    for owner, formula in formulas:
        if isinstance(unscaled(formula.function), MultivariatePolynomial | Composite):
            owners.append(owner)
            inputs.update(formula.coordinates)
    if not owners:
        return np.zeros(len(model.coordinates), bool), ""
    rows = [model.all_coordinates.index(name) for name in inputs]
    resting = np.abs(model.joint_gradients(q)[:, rows]).sum(axis=(0, 1)) > 0
    owner_names = ", ".join(dict.fromkeys(owners))
    resting_names = ", ".join(np.array(model.coordinates)[resting])
    return resting, (
        f"OpenSim takes the first derivative of the function in {owner_names} for its second, "
        f"so it is a reference only with {resting_names} at rest"
    )
