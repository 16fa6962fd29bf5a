"""Uniform and binomial weights, and the windows of signal processing."""

from typing import Literal

import numpy as np

from synthesis.analysis import sidelobe_levels
from synthesis.beam import Beam
from synthesis.errors import SynthesisError
from synthesis.geometry import Array, centred
from synthesis.profile import Profile
from synthesis.types import Reals

Sampling = Literal["cell", "edge"]
Rule = Literal["exact", "fir", "mistialustina", "schafer"]

MAX_BETA = 40.0
_COSINE_TERMS = {"hamming": (0.54, 0.46), "hann": (0.5, 0.5), "blackman": (0.42, 0.5, 0.08)}


def aperture(count: int, sampling: Sampling) -> Reals:
    """Each element's place in a window that spans -1 to 1.

    `edge` puts the outer elements at its ends, `cell` half a spacing inside them.
    """
    return 2 * centred(count) / max(1, count - (sampling == "edge"))


def binomial(count: int) -> Reals:
    """The coefficients of (1 + z)^(N−1), which has no sidelobes (Orfanidis, 19.7)."""
    index = np.arange(1, count)
    logarithms = np.r_[0, np.cumsum(np.log((count - index) / index))]
    logarithms = (logarithms + logarithms[::-1]) / 2
    return np.exp(logarithms - logarithms.max())


def cosine_window(name: str, count: int, sampling: Sampling) -> Reals:
    """Σ aₖ cos(kπx), with the terms of `hamming`, `hann` or `blackman`."""
    terms = _COSINE_TERMS[name]
    window = np.cos(np.pi * np.outer(aperture(count, sampling), range(len(terms)))) @ terms
    if window.max() < 1e-12:
        raise SynthesisError(
            f"A {name} window is zero at its edges, so all {count} weights would be zero. Use "
            'sampling = "cell".'
        )
    return np.where(window > 1e-15, window, 0)


def kaiser(count: int, beta: float, sampling: Sampling = "edge") -> Reals:
    """I₀(β√(1 − x²)) / I₀(β)."""
    return np.i0(beta * np.sqrt(1 - aperture(count, sampling) ** 2)) / np.i0(beta)


def kaiser_beta(rule: Rule, sidelobe_db: float, count: int, sampling: Sampling = "edge") -> float:
    """β for a level (positive dB).

    `fir` is Kaiser's rule for filters (Orfanidis, 19.4.3), `schafer` is Kaiser and Schafer's for
    spectra (19.9.3), and `mistialustina` is equation 10 of Mistialustina et al.
    """
    level = sidelobe_db
    if rule == "exact":
        return _exact_beta(level, count, sampling)
    if rule == "schafer":
        excess = max(level - 13.26, 0)
        return 0.12438 * (level + 6.3) if level > 60 else 0.76609 * excess**0.4 + 0.09834 * excess
    excess = max(level - 21, 0)
    if rule == "fir":
        return 0.1102 * (level - 8.7) if level > 50 else 0.5842 * excess**0.4 + 0.07886 * excess
    if not 21 <= level <= 50:
        raise SynthesisError(
            f"The rule mistialustina holds from 21 to 50 dB, not at {level:g} dB. Use the rule "
            "exact."
        )
    return 1.6077 * excess**0.4 + 0.0212 * excess


def _exact_beta(level: float, count: int, sampling: Sampling) -> float:
    """The least β that reaches the level over a whole period of the array factor."""
    array = Array.linear(count)

    def excess_db(beta: float) -> float:
        profile = Profile.of_line(array, kaiser(count, beta, sampling).astype(complex), Beam())
        ratio = profile.sidelobe_power / profile.power.max()
        return 10 * np.log10(max(ratio, 1e-30)) + level

    if excess_db(0) <= 0:
        return 0.0
    if count > 24:
        # Here the level falls steadily with β, and Schafer's rule is close.
        guess = kaiser_beta("schafer", level, count)
        low, high = max(guess - 0.3, 0), guess + 0.3
        while excess_db(low) < 0:
            low, high = max(low - 1, 0), low
        while excess_db(high) > 0 and high < MAX_BETA:
            low, high = high, high + 1
    else:
        # A short array's level rises again once β has starved the outer elements.
        betas = np.arange(0, 24, 0.02)
        windows = np.i0(np.outer(betas, np.sqrt(1 - aperture(count, sampling) ** 2)))
        levels = sidelobe_levels(array, windows)
        reached = (beta for beta in betas[levels <= -level] if excess_db(beta) <= 0)
        if (first := next(reached, None)) is None:
            raise SynthesisError(
                f"A Kaiser taper of {count} elements can't reach {level:g} dB: its lowest level is "
                f"{-levels.min():.1f} dB. Use more elements, or the method chebyshev."
            )
        low = high = float(first)
        while excess_db(low) < 0:
            low = max(low - 0.02, 0)
    from scipy.optimize import brentq

    return float(brentq(excess_db, low, high, xtol=1e-7))
