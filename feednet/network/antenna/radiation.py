"""The far field of the currents in an antenna's circuit: those of its patches and of its lines.

They lie on an endless grounded slab (Jackson and Alexopoulos, 1991), so the board's edges and all
that is behind it are left out. A field is the root of the realised gain, along y by Ludwig's third
definition, with its phase about the middle of the patches.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0

from feednet.network.antenna.circuit import Circuit, Flow, Radiator
from feednet.network.antenna.own import OwnRadiator
from feednet.network.antenna.resonator import PatchModel
from feednet.network.microstrip import LIGHT_SPEED, Microstrip
from feednet.network.model import Line
from synthesis.elements import Element
from synthesis.types import Complexes, Reals

_STEP_WAVELENGTHS = 1 / 24
"""A line's current is sampled this often, in the laminate. That errs by under 1 %."""


def middle(radiators: Sequence[Radiator]) -> Reals:
    centres = np.array([each.centre for each in radiators])
    return np.asarray((centres.min(axis=0) + centres.max(axis=0)) / 2)


def patch_fields(
    circuit: Circuit, model: PatchModel, hertz: float, theta_deg: ArrayLike, phi_deg: ArrayLike
) -> Complexes:
    """Shaped (direction, element), for excitations of 1."""
    waves, factors = _slab(model.medium, circuit.impedance, hertz, theta_deg, phi_deg)
    widths = np.array([each.patch.width for each in circuit.radiators])
    longs = np.array([model.textbook(each.patch).long for each in circuit.radiators])
    places = np.array([each.centre for each in circuit.radiators]) - middle(circuit.radiators)
    along = waves[:, 1:] * longs / math.tau
    shape = np.sinc(waves[:, :1] * widths / math.tau) * (
        np.sinc(along - 0.5) + np.sinc(along + 0.5)
    )
    return np.asarray(factors[:, 1:] * shape / 2 * np.exp(1j * waves @ places.T))


def own_fields(
    circuit: Circuit,
    own: OwnRadiator,
    element: Element,
    hertz: float,
    theta_deg: ArrayLike,
    phi_deg: float,
) -> Complexes:
    """Likewise for a user's radiators, from their pattern."""
    theta, phi = np.radians(theta_deg).ravel(), math.radians(phi_deg)
    leans = np.outer(np.sin(theta), [math.cos(phi), math.sin(phi)])
    places = np.array([each.centre for each in circuit.radiators]) - middle(circuit.radiators)
    level = np.sqrt(10 ** (own.gain_dbi / 10) * element.power(*leans.T))
    return np.asarray(
        level[:, None] * np.exp(1j * math.tau * hertz / LIGHT_SPEED * leans @ places.T)
    )


def feed_field(
    circuit: Circuit,
    medium: Microstrip,
    flow: Flow,
    index: int,
    theta_deg: ArrayLike,
    phi_deg: ArrayLike,
) -> Complexes:
    """Of the lines, at the flow's frequency of that index."""
    hertz, places, moments = flow.hertz[index], [], []
    drawn = [
        (number, wire.part.width, np.array(wire.path))
        for number, wire in enumerate(circuit.wires)
        if isinstance(wire.part, Line) and wire.path
    ]
    ohms, gammas = medium.properties(np.array([width for _, width, _ in drawn]), hertz)
    for (number, _, path), ohm, gamma in zip(drawn, ohms, gammas, strict=True):
        left = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        for start, end in pairwise(path):
            length = math.dist(start, end)
            count = math.ceil(length / medium.bulk_wavelength / _STEP_WAVELENGTHS) or 1
            shares = (np.arange(count)[:, None] + 0.5) / count
            back = gamma * (left - length * shares)
            amps = flow.amps[index, number] * np.cosh(back)
            amps += flow.volts[index, number] / ohm * np.sinh(back)
            places.append(start + shares * (end - start))
            moments.append(amps * (end - start) / count)
            left -= length
    waves, factors = _slab(medium, circuit.impedance, hertz, theta_deg, phi_deg)
    phases = waves @ (np.vstack(places) - middle(circuit.radiators)).T
    return np.asarray(np.sum(np.exp(1j * phases) @ np.vstack(moments) * factors, axis=1))


def _slab(
    medium: Microstrip, impedance: float, hertz: float, theta_deg: ArrayLike, phi_deg: ArrayLike
) -> tuple[Reals, Complexes]:
    """For each direction, the wave vector along the board, and the field of a unit moment along x
    and along y."""
    theta, phi = (np.radians(each).ravel() for each in np.broadcast_arrays(theta_deg, phi_deg))
    wavenumber, up = math.tau * hertz / LIGHT_SPEED, np.maximum(np.cos(theta), 1e-9)
    inside = np.sqrt(medium.permittivity - np.sin(theta) ** 2)
    cotangent = 1 / np.tan(wavenumber * medium.height * inside)
    in_plane = 2 * up / (1 - 1j * medium.permittivity * up / inside * cotangent)
    across = 2 / (1 - 1j * inside / up * cotangent)
    sin, cos = np.sin(phi), np.cos(phi)
    factors = np.stack([(in_plane - across) * sin * cos, in_plane * sin**2 + across * cos**2], -1)
    scale = -1j * wavenumber * math.sqrt(mu_0 * LIGHT_SPEED * impedance / (4 * math.pi))
    # With the phase about the ground, as the field solver has it.
    lift = np.exp(1j * wavenumber * medium.height * up)[:, None]
    return wavenumber * np.sin(theta)[:, None] * np.stack([cos, sin], -1), scale * factors * lift
