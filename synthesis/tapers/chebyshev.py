"""Equal sidelobes: Dolph's array and Riblet's and DuHamel's forms of it (Orfanidis, 19.8).

Levels are positive dB, and spacings are in wavelengths.
"""

import math
from typing import Literal

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.geometry import centred
from synthesis.tapers.zeros import from_samples, sample_phases
from synthesis.types import Complexes, Reals

Direction = Literal["forward", "backward", "both"]
_MAX_CANCELLATION = 1e8


def dolph(count: int, sidelobe_db: float) -> Reals:
    """The pattern T_(N−1)(x₀ cos(ψ/2)): the narrowest beam for its level, from half a wave up."""
    x = _peak_argument(count - 1, sidelobe_db) * np.cos(sample_phases(count) / 2)
    weights = from_samples(_chebyshev(count - 1, x)).real
    return (weights + weights[::-1]) / (2 * weights.max())


def widest_spacing(count: int, sidelobe_db: float, steer_u: float = 0.0) -> float:
    """Beyond this, the flank of a grating lobe rises above Dolph's level."""
    return math.acos(-1 / _peak_argument(count - 1, sidelobe_db)) / math.pi / (1 + abs(steer_u))


def lowest_level(count: int, spacing: float, steer_u: float = 0.0) -> float:
    """The lowest level that Dolph's array keeps at this spacing: inf for close ones."""
    reach = spacing * (1 + abs(steer_u))
    if reach <= 0.5 or reach >= 1:
        return math.inf if reach <= 0.5 else 0.0
    growth = (count - 1) * math.acosh(-1 / math.cos(math.pi * reach))
    return 20 * float(np.logaddexp(growth, -growth) - math.log(2)) / math.log(10)


def riblet(count: int, sidelobe_db: float, spacing: float, steer_u: float = 0.0) -> Reals:
    """T_M(A cos ψ + B), with all its zeros in view. It is Dolph's where a whole period is seen."""
    peak = _peak_argument(_half_order(count, "Riblet"), sidelobe_db)
    least = math.cos(min(2 * math.pi * spacing * (1 + abs(steer_u)), math.pi))
    scale = (1 + peak) / max(1 - least, 1e-300)
    return _from_cosine(count, scale, peak - scale, peak, "Riblet")


def duhamel(count: int, sidelobe_db: float, spacing: float, direction: Direction) -> Complexes:
    """An endfire beam towards +90° (`forward`), -90° or both, with its phases included."""
    peak = _peak_argument(_half_order(count, "DuHamel"), sidelobe_db)
    widest = 0.5 if direction == "both" else widest_spacing(count, sidelobe_db, 1.0)
    if spacing > widest * (1 + 1e-9):
        raise SynthesisError(
            f"At a spacing of {spacing:.4g} λ this endfire array would have a second beam. The "
            f"widest spacing is {math.floor(widest * 1000) / 1000:g} λ, and 0.25 λ is usual."
        )
    cos, sin = math.cos(2 * math.pi * spacing), math.sin(2 * math.pi * spacing)
    if direction == "both":
        scale, phase = -(peak + 1) / max(1 - cos, 1e-300), 0.0
    else:
        scale = -(peak + 3 + 2 * cos * math.sqrt(2 * (peak + 1))) / max(2 * sin**2, 1e-300)
        # The beam's end of the visible range is where A cos(kd − ψ₀) + B reaches the peak.
        phase = 2 * math.pi * spacing - math.acos(max(-1, 1 + (peak + 1) / scale))
    weights = _from_cosine(count, scale, -1 - scale, peak, "DuHamel")
    weights = weights * np.sign(weights[count // 2])
    return weights * np.exp((1j if direction == "backward" else -1j) * phase * centred(count))


def _from_cosine(count: int, scale: float, offset: float, peak: float, name: str) -> Reals:
    order = count // 2
    hidden = order * (math.acosh(max(abs(scale) + abs(offset), peak)) - math.acosh(peak))
    if hidden > math.log(_MAX_CANCELLATION):
        raise SynthesisError(
            f"{name}'s weights for {count} elements at this spacing would have to cancel to one "
            f"part in 10^{hidden / math.log(10):.0f} (supergain), which no feed can do. Use fewer "
            "elements, a wider spacing, or the method chebyshev."
        )
    weights = from_samples(_chebyshev(order, scale * np.cos(sample_phases(count)) + offset)).real
    return (weights + weights[::-1]) / 2


def _half_order(count: int, name: str) -> int:
    if count % 2 == 0:
        raise SynthesisError(
            f"{name}'s method needs an odd number of elements, not {count}. Use "
            f"{count + 1}, or the method chebyshev or optimal."
        )
    return count // 2


def _peak_argument(order: int, sidelobe_db: float) -> float:
    return math.cosh(math.acosh(10 ** (sidelobe_db / 20)) / max(order, 1))


def _chebyshev(order: int, x: Reals) -> Reals:
    outside = np.sign(x) ** order * np.cosh(order * np.arccosh(np.maximum(np.abs(x), 1)))
    return np.where(np.abs(x) > 1, outside, np.cos(order * np.arccos(np.clip(x, -1, 1))))
