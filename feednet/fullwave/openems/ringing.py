"""The part of a resonance that is cut off when a run ends.

A loosely coupled resonator holds little of the pulse's energy, so the run ends while it rings.
Without the rest, its peak comes out too low and too wide.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from synthesis.types import Complexes, Reals

_SAMPLES_IN_CYCLE = 6
_FEWEST_SAMPLES, _MOST_SAMPLES = 24, 240
_MOST_POLES = 12
_WEAKEST_POLE = 3e-3
"""Of the strongest. Weaker ones change the tail by less than that share."""
_MOST_MISFIT = 0.05
_LEAST_DECAY = 0.02
"""Over the samples. The decay of what falls more slowly can't be told from them."""


def tail_spectrum(times: Reals, values: Reals, frequency_hz: Reals) -> Complexes:
    """What later samples would add to the Fourier sum. Zero unless the signal ends in ringing.

    The last third is fitted with damped sinusoids, by Hua and Sarkar's matrix pencil (1990).
    """
    nothing = np.zeros(len(frequency_hz), complex)
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if len(times) < 3 * _FEWEST_SAMPLES:
        return nothing
    stride = max(int(1 / (_SAMPLES_IN_CYCLE * frequency_hz.max() * step)), 1)
    last = values[: 2 * len(values) // 3 : -stride][:_MOST_SAMPLES][::-1]
    if len(last) < _FEWEST_SAMPLES or not last.any():
        return nothing
    _, strengths, shapes = np.linalg.svd(sliding_window_view(last, len(last) // 3), False)
    shapes = shapes[:-2][strengths[:-2] > _WEAKEST_POLE * strengths[0]][:_MOST_POLES].T
    poles = np.linalg.eigvals(np.linalg.lstsq(shapes[:-1], shapes[1:])[0]).astype(complex)
    poles = poles[(np.abs(poles) > 0) & (np.abs(poles) < 1.05)]
    basis = poles ** np.arange(len(last))[:, None]
    amplitudes = np.linalg.lstsq(basis, last)[0]
    if np.linalg.norm(basis @ amplitudes - last) > _MOST_MISFIT * np.linalg.norm(last):
        return nothing
    dying = np.abs(basis[-1]) < 1 - _LEAST_DECAY
    turn = -2j * np.pi * frequency_hz
    ratios = poles[dying] ** (1 / stride) * np.exp(turn * step)[:, None]
    return np.exp(turn * times[-1]) * (ratios / (1 - ratios) @ (amplitudes * basis[-1])[dying])
