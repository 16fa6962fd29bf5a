"""The far field of currents on a closed surface round an antenna (Balanis, Antenna Theory, 12.3).

The board lies in the x-y plane, with z up from its ground. Patches are fed from below or above,
so the co-polar field is along y, by Ludwig's third definition.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c as LIGHT

from synthesis.types import Complexes, Reals

_DIRECTIONS_AT_ONCE = 256


class Polarised(NamedTuple):
    """Each is the root of the realised gain, with the phase against the wave into the port."""

    co: Complexes
    cross: Complexes


@dataclass(frozen=True, eq=False)
class FarField:
    frequency_hz: Reals
    points: Reals
    """Shaped (point, axis), in the Gerber's coordinates."""
    electric: Complexes
    """Shaped (frequency, point, axis): n × H times the area and the impedance of free space."""
    magnetic: Complexes
    """Likewise E × n times the area. Both are for a wave whose power is 1/(2η)."""
    radiated: Reals
    """For each frequency, the share of the incident power that crosses the surface."""

    def nearest(self, hertz: float) -> int:
        return int(np.abs(self.frequency_hz - hertz).argmin())

    def towards(
        self, hertz: float, theta_deg: ArrayLike, phi_deg: ArrayLike, about: ArrayLike = (0, 0)
    ) -> Polarised:
        """At the solved frequency nearest to `hertz`, with phases about a point of the board."""
        index = self.nearest(hertz)
        wavenumber = 2 * np.pi * self.frequency_hz[index] / LIGHT
        theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
        sin, cos = np.sin(phi), np.cos(phi)
        out = np.stack([np.sin(theta) * cos, np.sin(theta) * sin, np.cos(theta)], axis=-1)
        down = np.stack([np.cos(theta) * cos, np.cos(theta) * sin, -np.sin(theta)], axis=-1)
        around = np.cross(out, down)

        points = wavenumber * (self.points - np.append(about, 0))
        currents = np.hstack([self.electric[index], self.magnetic[index]]).astype(np.complex64)
        flat = out.reshape(-1, 3)
        sums = []
        for each in np.array_split(flat, -(-len(flat) // _DIRECTIONS_AT_ONCE)):
            phase = (each @ points.T).astype(np.float32)
            sums.append((np.cos(phase) + 1j * np.sin(phase)) @ currents)
        electric, magnetic = np.split(np.concatenate(sums).reshape(*theta.shape, 6), 2, axis=-1)
        field = -1j * wavenumber / np.sqrt(4 * np.pi) * (electric - np.cross(out, magnetic))
        along_theta, along_phi = (np.sum(field * unit, axis=-1) for unit in (down, around))
        return Polarised(along_theta * sin + along_phi * cos, along_theta * cos - along_phi * sin)

    def cut(
        self, hertz: float, axis: int, angles_deg: ArrayLike, about: ArrayLike = (0, 0)
    ) -> Polarised:
        """From broadside towards +x (axis 0, the H plane) or +y (axis 1, the E plane)."""
        return self.towards(hertz, angles_deg, 90.0 * axis, about)
