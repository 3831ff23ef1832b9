"""The classical kinematic analysis of a planar chain, in absolute angles. It uses nothing of osimbridge."""

from dataclasses import dataclass

import numpy as np

from osimbridge.tools.arrays import Array


@dataclass(frozen=True)
class Chain:
    """The constraints  cosines cos(a) + sines sin(a) + linear a = constants + drivers q,  for link angles a."""

    cosines: Array
    sines: Array
    linear: Array
    constants: Array
    drivers: Array

    def _jacobian(self, a: Array) -> Array:
        return np.array(self.sines * np.cos(a) - self.cosines * np.sin(a) + self.linear)

    def point_motion(self, start: Array, arms: Array, q: Array, qd: Array, qdd: Array) -> tuple[Array, Array]:
        """Velocity and acceleration of the point sum(arms exp(i a)) along a motion, each as (times, 2)."""
        a, motion = start, []
        for position, speed, acceleration in zip(q, qd, qdd):
            for _ in range(30):
                gap = self.cosines @ np.cos(a) + self.sines @ np.sin(a) + self.linear @ a - self.constants
                a = a - np.linalg.solve(self._jacobian(a), gap - self.drivers @ position)
            rate = np.linalg.solve(self._jacobian(a), self.drivers @ speed)
            centripetal = (self.cosines * np.cos(a) + self.sines * np.sin(a)) @ rate**2
            rate_of_rate = np.linalg.solve(self._jacobian(a), self.drivers @ acceleration + centripetal)
            vectors = arms * np.exp(1j * a)
            motion.append([vectors @ (1j * rate), vectors @ (1j * rate_of_rate - rate**2)])
        velocities, accelerations = np.array(motion).T
        return np.column_stack([velocities.real, velocities.imag]), np.column_stack(
            [accelerations.real, accelerations.imag]
        )
