"""The way from each element to a probe, which is taken out of readings over the air."""

import numpy as np

from instruments.errors import InputError
from synthesis import Array
from synthesis.types import Complexes


def probe_paths(array: Array, angle_deg: float, distance_wl: float | None) -> Complexes:
    """Against an element at the array's middle. The probe is in the plane of the array's x, and
    with no distance it is in the far field."""
    x, y = (
        each.ravel() for each in np.meshgrid(*(a - (a.max() + a.min()) / 2 for a in array.axes_wl))
    )
    sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    if distance_wl is None:
        return np.asarray(np.exp(2j * np.pi * x * sine))
    aside = distance_wl * sine - x
    ranges = np.sqrt(aside**2 + y**2 + (distance_wl * cosine) ** 2)
    levels = np.sqrt(array.element.power(aside / ranges, -y / ranges)) * distance_wl / ranges
    if distance_wl < 1 or not levels.min() > 0.25 * levels.max():
        raise InputError(
            "The probe is within a wavelength, or sees some elements over 12 dB weaker than "
            "others. Move it further away, or check `probe_distance` and `probe_angle_deg`."
        )
    return np.asarray(levels / levels.max() * np.exp(-2j * np.pi * (ranges - distance_wl)))
