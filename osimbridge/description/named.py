"""What the forces without a path, and the controllers, have in common."""

from dataclasses import dataclass

from osimbridge.description.muscles import Parameters


@dataclass(frozen=True)
class Named(Parameters):
    name: str
    enabled: bool = True
