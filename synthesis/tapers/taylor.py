"""Tapers whose first n̄ − 1 sidelobes are near one level and whose others fall away."""

import math

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.tapers.chebyshev import dolph
from synthesis.tapers.windows import aperture
from synthesis.tapers.zeros import from_zeros
from synthesis.types import Reals

# Bayliss's fits of A and of his first four zeros, in rising powers of the (negative) level in dB.
# Bell System Technical Journal 47 (1968), figure 4, as tabulated by D. F. Crouse (US Naval
# Research Laboratory, 2016).
_BAYLISS_FITS = (
    (0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002),
    (0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001),
    (2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001),
    (3.00636321, -0.00683394, 0.00029281, 0.00000161, 0.0),
    (4.00518423, -0.00501795, 0.00021735, 0.00000088, 0.0),
)


def least_nbar(sidelobe_db: float) -> int:
    """2A² + ½, below which the level isn't held, and at least the customary 4."""
    return max(4, math.ceil(2 * _taylor_a(sidelobe_db) ** 2 + 0.5))


def taylor(count: int, sidelobe_db: float, nbar: int) -> Reals:
    """Taylor's line source, sampled at the middle of each element's cell, and 1 at its centre."""
    from scipy.signal.windows import taylor as line_source

    return np.asarray(line_source(count, nbar, sidelobe_db, norm=True))


def villeneuve(count: int, sidelobe_db: float, nbar: int) -> Reals:
    """Taylor's idea for arrays: Dolph's first zeros, stretched to meet the uniform ones."""
    if 2 * nbar >= count:
        return dolph(count, sidelobe_db)
    x0 = math.cosh(math.pi * _taylor_a(sidelobe_db) / (count - 1))
    first = 2 * np.arccos(np.cos(np.pi * (np.arange(nbar) + 0.5) / (count - 1)) / x0)
    psi = 2 * np.pi * np.arange(1, count) / count
    psi[:nbar] = first * psi[nbar - 1] / first[-1]
    psi[-nbar:] = -psi[nbar - 1 :: -1]
    weights = from_zeros(np.exp(1j * psi)).real
    return (weights + weights[::-1]) / (2 * weights.max())


def bayliss(count: int, sidelobe_db: float, nbar: int) -> Reals:
    """Bayliss's line source for a difference pattern, Σ Bₘ sin((m + ½)πx), sampled by cells."""
    if not 15 <= sidelobe_db <= 45:
        raise SynthesisError(f"Bayliss's fits hold from 15 to 45 dB, not at {sidelobe_db:g} dB.")
    a, *fitted = (np.polynomial.polynomial.polyval(-sidelobe_db, fit) for fit in _BAYLISS_FITS)
    zeros = np.r_[fitted, np.hypot(a, np.arange(5, nbar + 1))][:nbar]
    zeros = zeros[:-1] * (nbar + 0.5) / zeros[-1]
    modes = np.arange(nbar) + 0.5
    terms = [
        (-1) ** index
        * mode**2
        * np.prod((1 - (mode / zeros) ** 2) / (1 - (mode / np.delete(modes, index)) ** 2))
        for index, mode in enumerate(modes)
    ]
    return np.sin(np.pi * np.outer(aperture(count, "cell"), modes)) @ terms


def _taylor_a(sidelobe_db: float) -> float:
    return math.acosh(10 ** (sidelobe_db / 20)) / math.pi
