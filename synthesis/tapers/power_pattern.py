"""A mask met with any far-field phase, for equally spaced elements.

A real pattern has one phase across the beam, and a mask does not ask for that. The power pattern
is linear in the weights' autocorrelation, so a linear program finds the best of all patterns;
the weights are then its minimum-phase factor.
"""

import numpy as np

from synthesis.geometry import Array, equal_spacing
from synthesis.tapers.convex import Cones, Limits, Solution
from synthesis.types import Complexes, Reals

MAX_ELEMENTS = 64
_FFT_SIZE = 2**17


def any_phase(array: Array, limits: Limits) -> Solution | None:
    """The weights that need the least t, or None. Only the upper limits may give."""
    spacing = equal_spacing(array.positions_wl, 1e-6)
    if spacing is None or array.size > MAX_ELEMENTS:
        return None
    lags = np.arange(1, array.size)

    def rows(psi: Reals) -> Reals:
        turns = np.outer(psi, lags)
        return np.c_[np.ones(len(psi)), np.cos(turns), np.sin(turns), np.zeros(len(psi))]

    element = array.element.power(limits.u)
    seen = rows(2 * np.pi * spacing * limits.u) * element[:, None]
    period = rows(np.linspace(-np.pi, np.pi, 64 * array.size, endpoint=False))
    stretch = np.eye(seen.shape[1])[-1]
    gives = limits.upper_give > 0
    floor = 1e-3 * np.nanmin(limits.upper) ** 2
    # Each row must be positive: room under the upper limits, over the lower ones, and over zero.
    matrix = np.vstack(
        [
            np.outer(gives, stretch) - seen / limits.upper[:, None] ** 2,
            seen / limits.lower[:, None] ** 2,
            period / (1e3 * floor),
        ]
    )
    offset = np.r_[~gives, -np.ones(len(seen)), np.full(len(period), -1e-3)]
    known = ~np.isnan(matrix).any(axis=1)
    held = known & np.r_[limits.seeds, limits.seeds, np.arange(len(period)) % 16 == 0]
    for _ in range(12):
        cones = Cones(len(stretch))
        cones.positive(matrix[held], offset[held])
        cones.positive(stretch[None], -0.5)
        # The mean over a period is Σ|w|², which this keeps clear of supergain.
        cones.positive(-np.eye(len(stretch))[:1], 10.0)
        if (solved := cones.minimise(np.zeros((len(stretch),) * 2), stretch)) is None:
            return None
        found = solved
        room = np.where(known, matrix @ found + offset, np.inf)
        broken = (room < -5e-4) & (room <= np.roll(room, 1)) & (room <= np.roll(room, -1))
        if not (broken & ~held).any():
            break
        held |= broken
    weights = _minimum_phase(found[:-1], array.size, floor)

    # Judge the weights themselves, since the factorisation is not exact.
    turns = 2 * np.pi * spacing * np.outer(limits.u, np.arange(array.size))
    level = np.abs(np.exp(1j * turns) @ weights) * np.sqrt(element)
    scale = np.nanmax(limits.lower / np.maximum(level, 1e-12))
    excess = np.nan_to_num(scale * level / limits.upper - 1, nan=-1)
    if excess[~gives].max(initial=0) > 1e-3:
        return None
    return Solution(weights * scale, float(excess[gives].max(initial=0)))


def _minimum_phase(series: Reals, count: int, floor: float) -> Complexes:
    """Kolmogorov's factorisation: keep the causal half of the logarithm's Fourier series."""
    harmonics = np.r_[series[0], series[1:count] - 1j * series[count:]]
    power = np.fft.ifft(harmonics, _FFT_SIZE, norm="forward").real
    cepstrum = np.fft.fft(np.log(np.maximum(power, floor / 100)), norm="forward")
    cepstrum[0] /= 2
    field = np.exp(np.fft.ifft(cepstrum[: _FFT_SIZE // 2], _FFT_SIZE, norm="forward"))
    return np.fft.fft(field, norm="forward")[:count]
