"""What lines are made of: microstrip on a laminate, or ideal lines.

Microstrip uses the formulas of scikit-rf's `MLine`: Hammerstad and Jensen for impedance, copper
thickness and loss, Kirschning and Jansen for dispersion. The latter hold for widths of 0.1 to 100
heights, permittivities to 20 and heights to 0.13 free-space wavelengths. Permittivity and loss
tangent follow frequency as Djordjevic and Svensson have it, and roughness is Hammerstad's.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from feednet.network.model import Line
from feednet.parts.laminates import Finish, FourLayers
from instruments.errors import InputError

LIGHT_SPEED = 299_792_458.0
COPPER_RESISTIVITY = 1.68e-8
SMOOTH_COPPER = 0.15e-6
"""scikit-rf's default roughness."""
RELAXATIONS_HZ = (1e3, 1e12)
"""The range over which the wideband model spreads its loss: scikit-rf's default."""

Role = Literal["arm", "transformer", "run"]


@dataclass(frozen=True)
class IdealLines:
    """Lossless lines of any impedance, without dispersion."""

    frequency: float

    def line(self, name: str, role: Role, impedance: float, length_deg: float) -> Line:
        return Line(name, role, impedance, length_deg)

    def efficiency(self, line: Line) -> float:
        return 1.0


@dataclass(frozen=True)
class Microstrip:
    """A laminate and its copper, for a design at `frequency`, where its two values hold."""

    permittivity: float
    loss_tangent: float
    height: float
    copper: float
    frequency: float
    etch: float = 0.0
    """How much narrower than drawn each trace comes out."""
    roughness: float = SMOOTH_COPPER
    """Rms."""
    wideband: bool = True
    """Without it, permittivity and loss tangent are the same at all frequencies."""
    finish: Finish | None = None
    four_layers: FourLayers | None = None
    """With these, `height` is the upper prepreg's."""

    @property
    def thickness(self) -> float:
        """Of the whole board, with its copper."""
        thickness = self.height + 2 * self.copper
        if stack := self.four_layers:
            thickness += self.height + stack.core_mm * 1e-3 + 2e-6 * stack.inner_copper_um
        return thickness

    def properties(
        self,
        width: ArrayLike,
        frequency: ArrayLike,
        *,
        permittivity_factor: ArrayLike = 1.0,
        height_factor: ArrayLike = 1.0,
    ) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """Impedance and propagation constant for a drawn width. All arguments broadcast."""
        impedance, conductor, dielectric, phase = self._analyse(
            width, frequency, permittivity_factor, height_factor
        )
        return impedance, conductor + dielectric + 1j * phase

    def attenuation(self, width: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """In the copper and in the laminate, in nepers per metre at the design frequency."""
        _, conductor, dielectric, _ = self._analyse(width, self.frequency, 1.0, 1.0)
        return conductor, dielectric

    def _analyse(
        self,
        width: ArrayLike,
        frequency: ArrayLike,
        permittivity_factor: ArrayLike,
        height_factor: ArrayLike,
    ) -> tuple[NDArray[np.float64], ...]:
        formulas = _formulas()
        hertz = np.asarray(frequency, float)
        permittivity, loss_tangent = self.permittivity, self.loss_tangent
        if self.wideband:
            permittivity, loss_tangent = wideband(permittivity, loss_tangent, self.frequency, hertz)
        permittivity = permittivity * np.asarray(permittivity_factor)
        # The formulas take one height, and depend only on ratios to it: scale the rest instead.
        scale = np.asarray(height_factor)
        etched = np.maximum(np.asarray(width) - self.etch, self.height * 1e-3)

        def quasi_static(copper: float) -> NDArray[np.float64]:
            values = formulas.analyse_quasi_static(
                permittivity, etched / scale, self.height, copper, "hammerstadjensen"
            )
            return np.array(np.broadcast_arrays(*values))

        values = quasi_static(self.copper)
        if (scale != 1).any():
            # They take one thickness too, so its small share of the change is added linearly.
            values += (quasi_static(1.01 * self.copper) - values) * (1 / scale - 1) / 0.01
        static, static_permittivity, effective_width = values
        impedance, effective = formulas.analyse_dispersion(
            static, static_permittivity, permittivity, effective_width, effective_width,
            self.height, self.copper, hertz * scale, "kirschningjansen",
        )  # fmt: skip
        # scikit-rf refuses copper thinner than three skin depths; `thin_copper` reports that case.
        smooth, dielectric = formulas.analyse_loss(
            permittivity, effective, loss_tangent, COPPER_RESISTIVITY, 1.0, impedance,
            impedance, hertz, etched, math.inf if self.copper else None, 0.0,
        )  # fmt: skip
        phase = 2 * np.pi * hertz * np.sqrt(effective) / LIGHT_SPEED
        return impedance, smooth * self.surface_factor(hertz), dielectric, phase

    def surface_factor(self, hertz: NDArray[np.float64]) -> NDArray[np.float64]:
        """The copper's loss over that of smooth, bare copper."""
        factor = 1 + 2 / np.pi * np.arctan(1.4 * (self.roughness / skin_depth(hertz)) ** 2)
        if (finish := self.finish) and finish.added_loss:
            # The plating lies on the faces that aren't rough, so the two add.
            factor = factor + finish.added_loss * hertz / (hertz + 1e9 * finish.half_at_ghz)
        return factor

    @property
    def thin_copper(self) -> bool:
        """Whether the copper is under three skin depths, so that it loses more than predicted."""
        return bool(0 < self.copper < 3 * skin_depth(self.frequency))

    @cached_property
    def _table(self) -> tuple[NDArray[np.float64], ...]:
        """Width, impedance, attenuation and phase constant at the design frequency.

        Dense enough that interpolation errs by under one part in a million.
        """
        widths = self.etch + self.height * np.geomspace(0.004, 60, 8000)
        impedance, gamma = self.properties(widths, self.frequency)
        return widths, impedance, gamma.real.copy(), gamma.imag.copy()

    @cached_property
    def _inverse_table(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return self._table[1][::-1].copy(), self._table[0][::-1].copy()

    def _look_up(self, column: int, width: float) -> float:
        return float(np.interp(width, self._table[0], self._table[column]))

    def impedance(self, width: float) -> float:
        return self._look_up(1, width)

    def wavelength(self, width: float) -> float:
        return 2 * math.pi / self._look_up(3, width)

    def width(self, impedance: float) -> float:
        impedances, widths = self._inverse_table
        if not impedances[0] <= impedance <= impedances[-1]:
            raise InputError(
                f"No microstrip on this laminate has {impedance:.1f} Ω: it gives "
                f"{impedances[0]:.1f} to {impedances[-1]:.0f} Ω."
            )
        return float(np.interp(impedance, impedances, widths))

    def line(self, name: str, role: Role, impedance: float, length_deg: float) -> Line:
        """The trace that has this impedance and electrical length."""
        width = self.width(impedance)
        length = self.wavelength(width) * length_deg / 360
        return Line(name, role, impedance, length_deg, width, length)

    def drawn(self, name: str, role: Role, width: float, length: float) -> Line:
        """The line that this trace is."""
        length_deg = 360 * length / self.wavelength(width)
        return Line(name, role, self.impedance(width), length_deg, width, length)

    def efficiency(self, line: Line) -> float:
        """The share of power that a matched line passes."""
        assert line.width is not None and line.length is not None
        return math.exp(-2 * self._look_up(2, line.width) * line.length)

    @property
    def bulk_wavelength(self) -> float:
        return LIGHT_SPEED / self.frequency / math.sqrt(self.permittivity)

    def widest_line(self) -> float:
        """Eight heights, or an eighth of the wavelength in the laminate if that is less.

        A wider quarter-wave section is more than half as wide as it is long: a patch, not a line.
        Where a 50 Ω line would hardly fit, up to a fifth of the wavelength is let through.
        """
        needed = min(1.4 * self.width(50), self.bulk_wavelength / 5)
        return min(8 * self.height, max(self.bulk_wavelength / 8, needed))


Medium = Microstrip | IdealLines


def skin_depth(hertz: Any) -> Any:
    return np.sqrt(COPPER_RESISTIVITY / (np.pi * hertz * 4e-7 * np.pi))


def wideband(permittivity: float, loss_tangent: float, stated_hz: float, hertz: Any) -> Any:
    """Permittivity and loss tangent at `hertz`. Causality makes the one fall with the other."""
    values, tangents = _formulas().analyse_dielectric(
        permittivity, loss_tangent, *RELAXATIONS_HZ, stated_hz, hertz, "djordjevicsvensson"
    )
    # A lossy foam would else sink below air, where the line formulas fail.
    return np.maximum(values.real, (1 + permittivity) / 2), tangents


@cache
def _formulas() -> Any:
    """An `MLine` whose methods serve as array functions; its own dimensions play no part."""
    from skrf import Frequency
    from skrf.media import MLine

    return MLine(Frequency(1, 1, 1, "GHz"), w=1e-3, h=1e-3)
