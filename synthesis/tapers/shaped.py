"""Shaped beams by Fourier series and by Woodward-Lawson sampling (Orfanidis, 19.3 to 19.5).

The weights are scaled so that the shape's unit level is an array factor of 1.
"""

import math
from dataclasses import replace

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.factor import line_factor
from synthesis.geometry import centred
from synthesis.shapes import Shape, angle_of
from synthesis.tapers.multibeam import Grid, beam_steps
from synthesis.tapers.zeros import from_samples
from synthesis.types import Complexes


def fourier(count: int, spacing: float, shape: Shape) -> Complexes:
    """d ∫ S(u) exp(−j2πxu) du over one period: the least squared error."""
    middle = _period_middle(shape, spacing)
    low, high = middle - 0.5 / spacing, middle + 0.5 / spacing
    edges = np.union1d(np.linspace(low, high, count + 32), np.clip(shape.corners_u, low, high))
    nodes, node_weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    u = (edges[:-1, None] + half * (1 + nodes)).ravel()
    terms = shape.amplitude(u) * (half * node_weights).ravel()
    used = terms != 0
    # The sum over u for each position has the form of an array factor, with the roles swapped.
    return spacing * line_factor(u[used], terms[used].astype(complex), -spacing * centred(count))


def woodward(count: int, spacing: float, shape: Shape, grid: Grid = "standard") -> Complexes:
    """The pattern that passes through the shape at N evenly spaced values of u."""
    middle_psi = 2 * np.pi * spacing * _period_middle(shape, spacing)
    step = 2 * np.pi / count
    psi = beam_steps(count, grid) + step * round(middle_psi / step)
    samples = shape.amplitude(psi / (2 * np.pi * spacing))
    if samples.max() < 1e-6:
        raise SynthesisError(
            f"The shape is so narrow that none of the {count} samples falls in it, so all the "
            "weights would be zero. Use more elements, the other grid, or the method fourier."
        )
    return from_samples(samples, psi[0])


def kaiser_width_factor(sidelobe_db: float) -> float:
    """Kaiser's D: a transition takes 2πD/(N − 1) of ψ."""
    return (sidelobe_db - 7.95) / 14.36 if sidelobe_db > 21 else 0.922


def kaiser_count(spacing: float, shape: Shape, transition_deg: float, sidelobe_db: float) -> int:
    """The least odd N whose Kaiser design makes each transition in time."""
    widths = np.diff(shape.transitions_u(transition_deg), axis=1)[:, ::2]
    if not widths.any():
        raise SynthesisError("The shape covers all angles, so it has no transition to size it by.")
    gaps = kaiser_width_factor(sidelobe_db) / (spacing * widths[widths > 0].min())
    return 2 * math.ceil(gaps / 2) + 1


def widened(shape: Shape, count: int, spacing: float, sidelobe_db: float) -> Shape:
    """The sectors with half a Kaiser transition added outside, to be flat up to each edge."""
    half = kaiser_width_factor(sidelobe_db) / (2 * spacing * (count - 1))
    edges = angle_of(np.add(shape.spans_u, [-half, half]))
    if (np.diff(edges.ravel()) <= 0).any():
        raise SynthesisError("The sectors' transitions would overlap. Use more elements.")
    return replace(shape, sectors_deg=tuple((a, b) for a, b in edges.tolist()), shift_u=0.0)


def _period_middle(shape: Shape, spacing: float) -> float:
    low, high = shape.spans_u[0][0], shape.spans_u[-1][1]
    if (high - low) * spacing > 1 + 1e-9:
        raise SynthesisError(
            f"At a spacing of {spacing:.4g} λ the pattern repeats within the shape. Use a spacing "
            f"under {1 / (high - low):.3g} λ."
        )
    reach = 0.5 / spacing
    return float(np.clip(0, min(high - reach, low + reach), low + reach))
