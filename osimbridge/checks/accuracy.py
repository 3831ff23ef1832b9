"""How close an MJCF file is to its model: the figures, without a verdict."""

from dataclasses import dataclass, fields
from math import isnan, nan

FINEST_DEPARTURE = 1e-5
"""In metres. The -dL/dq of the model is a finite difference, and shows nothing finer."""


@dataclass(frozen=True)
class MuscleErrors:
    """RMS errors over the random poses, in metres. A figure that does not apply is NaN."""

    muscle: str
    moment_arm: float
    """Over the unlocked coordinates that the muscle crosses."""
    smooth_moment_arm: float
    """The same where the model's own length is smooth."""
    departure: float
    """Between the model's moment arm and its own -dL/dq, where the length is smooth."""
    length: float
    active_force: float = nan
    """At full activation, as a share of the maximum isometric force."""
    active_unexplained: float = nan
    """The same beyond what the error of the length explains."""
    passive_force: float = nan
    passive_unexplained: float = nan


FIGURES = tuple(field.name for field in fields(MuscleErrors) if field.name != "muscle")


@dataclass(frozen=True)
class OverMuscles:
    mean: float = nan
    worst: float = nan
    worst_muscle: str = ""

    def text(self, scale: float, unit: str) -> str:
        return f"{scale * self.mean:.3g}{unit}, at worst {scale * self.worst:.3g}{unit} ({self.worst_muscle})"


@dataclass(frozen=True)
class Accuracy:
    poses: int
    muscles: tuple[MuscleErrors, ...]
    extra_joints: int
    """Those that are named after no coordinate."""
    rough_samples: int = 0
    """Moment arms at which the model's own length jumps or bends sharply."""

    def over_muscles(self, figure: str) -> OverMuscles:
        """Of one field of `MuscleErrors`, such as "moment_arm"."""
        values = {item.muscle: getattr(item, figure) for item in self.muscles if not isnan(getattr(item, figure))}
        if not values:
            return OverMuscles()
        worst = max(values, key=values.__getitem__)
        return OverMuscles(sum(values.values()) / len(values), values[worst], worst)

    def lines(self) -> list[str]:
        """The figures for people: a heading, and a line for each that applies."""
        rows = [
            ("moment arms", "moment_arm", 1000, " mm"),
            ("  the model's own gap between moment arm and -dL/dq", "departure", 1000, " mm"),
            ("lengths", "length", 1000, " mm"),
            ("active isometric force, of the maximum", "active_force", 100, "%"),
            ("  beyond what the errors of length explain", "active_unexplained", 100, "%"),
            ("passive force, of the maximum", "passive_force", 100, "%"),
            ("  beyond what the errors of length explain", "passive_unexplained", 100, "%"),
        ]
        if self.over_muscles("smooth_moment_arm").mean < 0.95 * self.over_muscles("moment_arm").mean:
            label = f"  without the {self.rough_samples:,} at which the model's own length is not smooth"
            rows.insert(1, (label, "smooth_moment_arm", 1000, " mm"))
        lines = []
        for label, figure, scale, unit in rows:
            found = self.over_muscles(figure)
            if figure == "departure" and found.worst < FINEST_DEPARTURE:
                lines.append(f"  {label}: under {scale * FINEST_DEPARTURE:g}{unit}")
            elif found.worst_muscle:
                lines.append(f"  {label}: {found.text(scale, unit)}")
        if not lines:
            return []
        return [f"RMS errors at {self.poses:,} random poses, as the mean of the muscles:", *lines]
