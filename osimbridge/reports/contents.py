"""What a model holds, as text."""

import textwrap
from collections import Counter
from collections.abc import Iterable

import numpy as np

from osimbridge.checks.poses import display_scale
from osimbridge.model import Model


def _counted(title: str, kinds: Iterable[str]) -> list[str]:
    counts = Counter(kinds)
    return (
        [f"{title}: {counts.total()} ({', '.join(f'{count} {kind}' for kind, count in counts.most_common())})"]
        if counts
        else []
    )


def _wrapped(names: Iterable[str]) -> list[str]:
    return textwrap.wrap(", ".join(names), 110, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)


def describe(model: Model) -> str:
    description, mechanism = model.description, model.mechanism
    lines = [
        f"Model: {model.name}",
        f"Bodies: {len(model.bodies)}, {sum(body.mass for body in description.bodies):.6g} kg",
    ]
    lines += _counted("Joints", (joint.kind for joint in description.joints))
    lines += _counted("Constraints", (type(c).__name__ + " (off)" * (not c.enforced) for c in description.constraints))
    lines += _counted("Wrap objects", (item.shape for item in description.wrap_objects))
    lines += _counted(
        "Forces with a path", (type(force.law).__name__ if force.law else "other" for force in description.path_forces)
    )
    lines += _wrapped(model.muscles)
    lines += _counted("Other forces", (type(force).__name__ for force in description.forces))
    lines.append(f"Independent coordinates: {len(model.coordinates)} of {len(model.all_coordinates)}")
    shown = np.column_stack([model.default_pose, model.ranges]) * display_scale(model)[:, None]
    for coordinate, angle, (default, low, high) in zip(mechanism.coordinates, mechanism.angles, shown):
        held = ", locked" if coordinate.locked else ", prescribed" if coordinate.prescribed else ""
        lines.append(f"  {coordinate.name}: {default:.6g} in {low:.6g} to {high:.6g} {'deg' if angle else 'm'}{held}")
    if len(mechanism.loops.bound):
        lines += [
            "Solved from closed loops:",
            *_wrapped(mechanism.skeleton.coordinates[i].name for i in mechanism.loops.bound),
        ]
    lines += (
        ["Not supported:", *(f"  {item}" for item in model.unsupported)]
        if model.unsupported
        else ["Not supported: nothing"]
    )
    return "\n".join(lines)
