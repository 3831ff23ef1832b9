"""A model's forces and states for checks and studies: named results, and no record of the kernels."""

from osimbridge.engine.system import System


class ForceView:
    def __init__(self, system: System) -> None:
        self._system = system
        self.control_names = system.control_names
        self.state_names = system.state_names
        """Of q, of q', and then of the muscles' states."""
