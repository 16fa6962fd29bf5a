"""Reading a complex trace: its level, and its value between two points."""

import numpy as np
from numpy.typing import ArrayLike

from synthesis.types import Complexes, Reals

FLOOR_DB = -300.0
"""Stands for no signal at all."""


def decibels(amplitude: ArrayLike) -> Reals:
    """Zero reads as the floor, so that each level is a finite number."""
    return 20 * np.log10(np.maximum(np.abs(amplitude), 10 ** (FLOOR_DB / 20)))


def interpolate(known_hz: Reals, values: Complexes, hertz: ArrayLike) -> Complexes:
    """Values along the first axis at other frequencies, linear in magnitude and in phase.

    A chord between two points would read a long line as lossy. Beyond the ends, the end is held.
    """
    wanted = np.clip(np.atleast_1d(np.asarray(hertz, float)), known_hz[0], known_hz[-1])
    place = np.interp(wanted, known_hz, np.arange(len(known_hz)))
    place = np.where(abs(place - place.round()) < 1e-6, place.round(), place)
    low, high = values[np.floor(place).astype(int)], values[np.ceil(place).astype(int)]
    share = (place % 1).reshape(-1, *[1] * (values.ndim - 1))
    phase = np.angle(low) + share * np.angle(high * low.conj())
    return ((1 - share) * abs(low) + share * abs(high)) * np.exp(1j * phase)
