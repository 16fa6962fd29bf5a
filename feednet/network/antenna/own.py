"""A radiator that a user brings: its copper, and its S-parameters in place of a model.

Most printed radiators are one resonance behind a line. The wave that comes back is then what the
radiator reflects when it is detuned, plus a part in proportion to its own current (Haus, Waves and
Fields in Optoelectronics, 7.2). So the waves at its port tell that current, and with it the field.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from feednet.network.antenna.patch import Patch
from instruments.measurement.traces import interpolate
from synthesis.types import Complexes, Reals

Ring = tuple[tuple[float, float], ...]

_NEAR = np.linspace(-0.01, 0.01, 9)
"""About the design frequency. Further off, the delay of its line would bend the circle."""
_FULL_REFLECTION = (0.7, 1.4)
"""A detuned resonator reflects all. The rest allows for its line's loss and delay."""


@dataclass(frozen=True, eq=False)
class OwnRadiator:
    copper: tuple[tuple[Ring, ...], ...]
    """Each piece's edge, then its holes. The first is fed at the origin, from below."""
    feed_width: float
    frequency: float
    impedance: float
    hertz: Reals
    s: Complexes
    """Shaped (frequency, port, port), with one port or with one for each element."""
    gain_dbi: float
    """Realised, at the top of its pattern."""

    @cached_property
    def box(self) -> Patch:
        """The room that it takes, alike to both sides of its line."""
        x, y = np.vstack([piece[0] for piece in self.copper]).T
        return Patch(2 * float(abs(x).max()), float(y.max()), self.feed_width)

    @cached_property
    def detuned(self) -> complex | None:
        """Its reflection far from resonance, or None if it isn't one resonance."""
        near = self.reflection(self.frequency * (1 + _NEAR))
        terms = np.column_stack([np.ones(len(near)), _NEAR, -_NEAR * near])
        (_, slope, pole), _, rank, _ = np.linalg.lstsq(terms, near, rcond=1e-9)
        low, high = _FULL_REFLECTION
        if rank < 3 or not low * abs(pole) < abs(slope) < high * abs(pole):
            return None
        return complex(np.exp(1j * np.angle(slope / pole)))

    @property
    def null(self) -> tuple[complex, complex]:
        """The voltage and current at which it has no field, whatever its neighbours induce."""
        back = -1 if self.detuned is None else self.detuned
        return 1 + back, (1 - back) / self.impedance

    def reflection(self, hertz: ArrayLike) -> Complexes:
        """The mean of the elements' own."""
        return interpolate(self.hertz, np.einsum("fii->f", self.s) / self.s.shape[1], hertz)

    def scattering(self, hertz: ArrayLike, count: int, *, coupled: bool = True) -> Complexes:
        s = interpolate(self.hertz, self.s, hertz)
        return s if coupled and s.shape[1] > 1 else s * np.eye(count)

    def excitations(self, into: Complexes, back: Complexes) -> Complexes:
        """A wave of 1 V gives 1 to a radiator on its own, at the design frequency."""
        if self.detuned is None:
            return into
        return (self.detuned * into - back) / (self.detuned - self.reflection(self.frequency))

    def states(self, aims: Complexes) -> list[tuple[complex, complex]]:
        """The voltage and current that each port needs for these excitations."""
        (s,) = self.scattering(self.frequency, len(aims))
        into = np.linalg.solve(self.excitations(np.eye(len(aims), dtype=complex), s), aims)
        return list(zip(into + s @ into, (into - s @ into) / self.impedance, strict=True))
