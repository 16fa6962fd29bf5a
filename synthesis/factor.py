"""The array factor Σ wₙ exp(+j2π(xₙu + yₙv)), and patterns made from it.

A large sum is taken once on a fine even grid in u and then interpolated. The array factor is
band-limited, so this is as good as the plain sum to about 1e-12 of Σ|w|.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from synthesis.errors import SynthesisError
from synthesis.geometry import Array, equal_spacing
from synthesis.types import Complexes, Reals

BLOCK = 2**19
"""The most complex numbers in one temporary array."""
_OVERSAMPLING = 16
_STENCIL = 12


def pattern(
    array: Array, weights: ArrayLike, angles_deg: ArrayLike, plane_deg: float = 0.0
) -> Complexes:
    """The complex field, element included, in a cut through broadside.

    `weights` is shaped (..., N) and the result (..., *angles). The plane is measured from the
    x axis towards y. Angles beyond ±90° lie behind the array.
    """
    angles = np.radians(np.asarray(angles_deg, float))
    plane = math.radians(plane_deg)
    u, v = np.sin(angles) * math.cos(plane), np.sin(angles) * math.sin(plane)
    power = array.element.power(u, v)
    if (behind := np.cos(angles) < -1e-12).any():
        power = np.where(behind, array.element.power(u, v, behind=True), power)
    return array_factor(array, weights, u, v) * np.sqrt(power)


def pattern_uv(array: Array, weights: ArrayLike, u: ArrayLike, v: ArrayLike) -> Complexes:
    """The complex field in front of the array at direction cosines that broadcast together.

    It is zero outside the unit circle. A row of u and a column of v give a u-v picture.
    """
    u, v = np.asarray(u, float), np.asarray(v, float)
    power = array.element.power(u, v) * (u**2 + v**2 <= 1 + 1e-12)
    return array_factor(array, weights, u, v) * np.sqrt(power)


def array_factor(array: Array, weights: ArrayLike, u: Reals, v: Reals) -> Complexes:
    sets = as_weights(array, weights)
    directions = np.broadcast(u, v).shape
    x, y = array.axes_wl
    if not array.is_planar:
        return np.broadcast_to(
            line_factor(x, sets, np.reshape(u, (1,) * (len(directions) - u.ndim) + u.shape)),
            sets.shape[:-1] + directions,
        )
    grids = sets.reshape(*sets.shape[:-1], len(y), len(x))
    if u.ndim == v.ndim == 2 and u.shape[0] == v.shape[1] == 1:
        return grid_factor(x, y, grids, u[0], v[:, 0])
    u, v = (np.broadcast_to(cosine, directions).ravel() for cosine in (u, v))
    field = np.empty((*sets.shape[:-1], len(u)), complex)
    for part in blocks(len(u), len(x) + sets.size // len(x)):
        field[..., part] = np.einsum(
            "...ym,ym->...m", grids @ phasors(x, u[part]), phasors(y, v[part])
        )
    return field.reshape(sets.shape[:-1] + directions)


def grid_factor(x: Reals, y: Reals, grids: Complexes, u: Reals, v: Reals) -> Complexes:
    """For weights shaped (..., ny, nx), the array factor shaped (..., len(v), len(u))."""
    if len(y) > len(x):
        return grid_factor(y, x, grids.swapaxes(-1, -2), v, u).swapaxes(-1, -2)
    return phasors(y, v).T @ line_factor(x, grids, u)


def line_factor(positions: Reals, weights: Complexes, u: Reals) -> Complexes:
    """The array factor of a line for weights shaped (..., N), shaped (..., *u)."""
    flat = np.ravel(u)
    count = len(positions)
    few_sets = count > 64 and weights.size * 4 <= count * count
    grid_points = _OVERSAMPLING * np.ptp(positions) * np.ptp(flat) if flat.size else 0
    if few_sets and count * flat.size > 50_000 and grid_points < 8 * flat.size:
        field = _interpolated(positions, weights, flat)
    else:
        field = np.empty((*weights.shape[:-1], flat.size), complex)
        for part in blocks(flat.size, count):
            field[..., part] = weights @ phasors(positions, flat[part])
    return field.reshape(weights.shape[:-1] + np.shape(u))


def phasors(positions: Reals, u: Reals) -> Complexes:
    """exp(j2πxu), shaped (position, direction)."""
    spacing = equal_spacing(positions) if len(u) >= 256 else None
    if spacing is None:
        return np.exp(2j * np.pi * np.outer(positions, u))
    # Equal steps make each row a multiple of an earlier one, and products are cheaper than exp.
    rows = np.empty((len(positions), len(u)), complex)
    rows[0] = np.exp(2j * np.pi * positions[0] * u)
    done = 1
    while done < len(rows):
        more = min(done, len(rows) - done)
        np.multiply(rows[:more], np.exp(2j * np.pi * spacing * done * u), out=rows[done:][:more])
        done += more
    return rows


def blocks(count: int, cost_each: int) -> Iterator[slice]:
    step = max(1, BLOCK // max(1, cost_each))
    return (slice(start, start + step) for start in range(0, count, step))


def as_weights(array: Array, weights: ArrayLike) -> Complexes:
    sets = np.asarray(weights, complex)
    if sets.shape[-1:] != (array.size,):
        given = sets.shape[-1] if sets.ndim else 1
        raise SynthesisError(f"The array has {array.size} elements, but there are {given} weights.")
    if not np.isfinite(sets).all():
        raise SynthesisError("A weight is missing or is not a finite number.")
    return sets


def _interpolated(positions: Reals, weights: Complexes, u: Reals) -> Complexes:
    """Lagrange interpolation between the samples of an oversampled array factor."""
    spacing = equal_spacing(positions)
    if spacing is None:
        middle = (positions.min() + positions.max()) / 2
        step = 1 / (_OVERSAMPLING * np.ptp(positions))
        start = u.min() - _STENCIL * step
        count = int(np.ptp(u) / step) + 2 * _STENCIL
        samples = _even_samples(positions - middle, weights, start, step, count)
    else:
        half = len(positions) // 2
        middle = positions[half]
        count = 2 ** math.ceil(math.log2(_OVERSAMPLING * len(positions)))
        start, step = 0.0, 1 / (count * spacing)
        padded = np.zeros((*weights.shape[:-1], count), complex)
        padded[..., np.arange(len(positions)) - half] = weights
        samples = np.fft.ifft(padded, norm="forward")
    place = (u - start) / step
    below = np.floor(place).astype(np.intp)
    nodes = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    distances = (place - below) - nodes[:, None]
    distances[distances == 0] = 1e-30
    product = distances.prod(axis=0)
    field = np.zeros((*weights.shape[:-1], len(u)), complex)
    for node, distance in zip(nodes, distances, strict=True):
        scale = np.prod(node - nodes[nodes != node], dtype=float)
        field += samples.take(below + node, axis=-1, mode="wrap") * (product / (distance * scale))
    return field * np.exp(2j * np.pi * middle * u)


def _even_samples(
    positions: Reals, weights: Complexes, start: float, step: float, count: int
) -> Complexes:
    """Splitting u into a coarse and a fine part turns the sum into one matrix product."""
    fine_count = min(math.isqrt(count) + 1, max(1, 2 * BLOCK // len(positions)))
    fine = phasors(positions, step * np.arange(fine_count, dtype=float))
    coarse_u = start + step * np.arange(0, count, fine_count, dtype=float)
    parts = [
        (weights[..., None, :] * phasors(positions, coarse_u[part]).T) @ fine
        for part in blocks(len(coarse_u), weights.size)
    ]
    return np.concatenate(parts, axis=-2).reshape(*weights.shape[:-1], -1)
