"""Circuit models of what the drawing adds to plain lines: junctions, bends, steps and pads.

Each is worked out at the design frequency. Lines are measured along their centre lines, to the
middle of a junction or a corner. The published formulas are as given in the Qucs Technical Papers
(Jahn, Margraf, Habchi and Jacob), unless another source is named.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from scipy.constants import c as LIGHT
from scipy.constants import epsilon_0, mu_0

from feednet.board.rules import Rules
from feednet.board.weights import WEIGHTS
from feednet.network.microstrip import Microstrip
from feednet.network.model import Discontinuity, Line
from feednet.parts.entries import Package

FREE_SPACE_OHM = mu_0 * LIGHT
DEEPEST_MITRE = 0.7
"""A deeper cut would leave a narrow line hanging by a thread, for no gain that can be measured."""
_ACROSS = np.cos(np.pi * np.array([1, 3, 5]) / 6) / 2
"""Three line charges that stand for a strip's charge, which crowds towards its edges."""
_IMAGES = np.arange(25)
_MATRICES = {name: np.array(list(rows.values())) for name, rows in WEIGHTS.items()}
THICKEST = 0.45
"""In radians of a wave in the laminate. The fit's samples end about here."""
LARGEST_SIZE = 7.0
"""In heights of the laminate. Likewise."""
LARGEST_STEP = 5.0

Features = dict[str, float]
Model = TypeVar("Model", bound=Callable[..., Any])


def remembered(model: Model) -> Model:
    """Keeps a model's results with its `Models`. Tuning changes one width at a time."""

    @wraps(model)
    def recall(models: "Models", *arguments: Any) -> Any:
        if (key := (model, arguments)) not in models.results:
            models.results[key] = model(models, *arguments)
        return models.results[key]

    return cast(Model, recall)


class Strip(NamedTuple):
    impedance: float
    gamma: complex

    @property
    def beta(self) -> float:
        return self.gamma.imag


class Junction(NamedTuple):
    stem: Discontinuity
    arms: tuple[Discontinuity, Discontinuity]


@dataclass
class Models:
    """The models for one laminate and one board house."""

    medium: Microstrip
    rules: Rules
    _strips: dict[float, Strip] = field(default_factory=dict)
    results: dict[Any, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def omega(self) -> float:
        return 2 * math.pi * self.medium.frequency

    @cached_property
    def package(self) -> Package:
        return self.rules.package

    @cached_property
    def pad_width(self) -> float:
        return max(self.package.pad_width, self.rules.min_trace)

    @cached_property
    def pad_gap(self) -> float:
        return self.package.pad_gap

    @cached_property
    def spacing(self) -> float:
        """The gap between lines that run side by side. At 5h they couple by about -35 dB."""
        height = self.medium.height
        quarter_wave = math.pi / 2 / self.strip(2 * height).beta
        return max(min(5 * height, max(quarter_wave, 2 * height)), 2 * self.rules.min_gap)

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The narrowest and the widest trace, with a hair to spare for an export's rounding."""
        widest = self.rules.max_trace or self.medium.widest_line()
        return self.rules.min_trace * 1.005, widest * 0.999

    @cached_property
    def thickness(self) -> float:
        """The laminate's, in radians."""
        return min(2 * math.pi * self.medium.height / self.medium.bulk_wavelength, THICKEST)

    @cached_property
    def thick(self) -> float:
        """The same as a feature of the fit, from about -1 to 1."""
        return (self.thickness - 0.2) / 0.2

    @cached_property
    def denser(self) -> float:
        """Likewise for the permittivity."""
        return 3 * math.log(min(max(self.medium.permittivity, 2.2), 4.4) / 3.2)

    def size(self, length: float) -> float:
        return min(max(length / self.medium.height, 0.0), LARGEST_SIZE)

    def fitted(self, table: str, features: Features) -> Any:
        """The values that a table of weights gives."""
        return (list(features.values()) @ _MATRICES[table]).tolist()

    def per_height(self, width: float) -> tuple[float, float]:
        """The inductance and the capacitance of a line as long as the laminate is thick."""
        strip = self.strip(width)
        delay = self.medium.height * strip.beta / self.omega
        return delay * strip.impedance, delay / strip.impedance

    def printable(self, width: float) -> float:
        return min(max(width, self.limits[0]), self.limits[1])

    def strip(self, width: float) -> Strip:
        if width not in self._strips:
            metre = self.medium.drawn("", "run", width, 1.0)
            attenuation = -math.log(self.medium.efficiency(metre)) / 2
            gamma = complex(attenuation, math.radians(metre.length_deg))
            self._strips[width] = Strip(metre.impedance, gamma)
        return self._strips[width]

    def line(self, like: Line, width: float, length: float) -> Line:
        strip = self.strip(width)
        length_deg = math.degrees(strip.beta * length)
        return Line(like.name, like.role, strip.impedance, length_deg, width, length)

    @remembered
    def mitre(self, before: float, after: float) -> float:
        """The share of a corner's diagonal that is cut off, so that the bend is matched.

        Douville and James (1978), for w/h from 0.25 and εr to 25. The cut stops short of leaving
        less than the narrowest trace.
        """
        best = 0.52 + 0.65 * math.exp(-1.35 * math.sqrt(before * after) / self.medium.height)
        throat = 2 * before * after / math.hypot(before, after)
        share = min(best, DEEPEST_MITRE, 1 - 1.02 * self.rules.min_trace / throat)
        if share > 0.5:  # The cut then runs on into the lines themselves.
            share = max(min(share, 1 - 0.51 * self.rules.min_trace / min(before, after)), 0.5)
        return max(share, 0.0)

    def corner_reach(self, width: float) -> float:
        """How far from a corner's centre the line has its full width again."""
        return width * max(2 * self.mitre(width, width) - 0.5, 0.5)

    def jog(self, width: float) -> float:
        """The shortest leg between two corners."""
        return self.corner_reach(width) + width / 2 + self.rules.min_gap

    def bend_saving(self, width: float) -> float:
        """How much shorter than its centre line a mitred bend is, electrically.

        The delay of the L-C-L model of Kirschning, Jansen and Koster (1983), for w/h from 0.2 to
        6, εr from 2.36 to 10.4, and up to 14 GHz.
        """
        permittivity, height = self.medium.permittivity, self.medium.height
        ratio, strip = width / height, self.strip(width)
        farad = 1e-12 * width * ((3.93 * permittivity + 0.62) * ratio + 7.6 * permittivity + 3.8)
        henry = 440e-9 * height * (1 - 1.062 * math.exp(-0.177 * ratio**0.947))
        delay = henry / strip.impedance + farad * strip.impedance / 2
        return width - delay * self.omega / strip.beta

    @remembered
    def step(self, name: str, before: float, after: float) -> tuple[Discontinuity, ...]:
        """Gupta, Garg and Bahl (1979), for εr to 10 and widths in a ratio of up to 3.5 or 5."""
        ratio = min(max(before / after, after / before), LARGEST_STEP)
        if ratio < 1.02:
            return ()
        decades = math.log10(self.medium.permittivity)
        picofarad = math.sqrt(before * after) * (
            (10.1 * decades + 2.33) * ratio - 12.6 * decades - 3.17
        )
        nanohenry = self.medium.height * (
            40.5 * (ratio - 1) - 75 * math.log10(ratio) + 0.2 * (ratio - 1) ** 2
        )
        change, fall = math.log(ratio) - 0.02, self.size(before) - self.size(after)
        fall *= 1 - 0.02 / math.log(ratio)  # It sets in smoothly, for the sake of tuning.
        sizes = {"ratio": change, "ratio²": change**2, "difference": abs(fall)}
        sizes |= {f"{key} × thickness": size * self.thick for key, size in sizes.items()}
        series, shunt, turns = self.fitted("step", sizes)
        henry, farad = self.per_height(math.sqrt(before * after))
        step = Discontinuity(
            f"{name}.step",
            "step" if ratio < LARGEST_STEP else "large step",
            inductance=1e-9 * nanohenry + series * henry,
            capacitance=1e-12 * max(picofarad, 0.0) + shunt * farad,
            turns=(1 + turns * self.thickness) ** math.copysign(1, before - after),
        )
        return (step,)

    def junction(self, name: str, stem: float, first: float, second: float) -> Junction:
        """Hammerstad's T (1981), fed at its side arm. It holds well below `cutoff`."""
        permittivity = self.medium.permittivity
        stem_ohm, stem_plate = self.strip(stem).impedance, self._plate_width(stem)
        arms = (first, second)
        ratios = [self.strip(arm).impedance / stem_ohm for arm in arms]
        plates = [self._plate_width(arm) for arm in arms]
        highs = [min(self.medium.frequency / self.cutoff(arm), 0.6) for arm in arms]
        r, q = math.sqrt(ratios[0] * ratios[1]), highs[0] * highs[1]
        plate = math.sqrt(plates[0] * plates[1])

        stem_shift = plate * (
            0.5 - r * (0.05 + 0.7 * math.exp(-1.6 * r) + 0.25 * r * q - 0.17 * math.log(r))
        )
        shifts = [
            0.055 * stem_plate * ratio * (1 - 2 * ratio * high**2)
            for ratio, high in zip(ratios, highs, strict=True)
        ]
        squares = [
            max(1 - math.pi * high**2 * (ratio**2 / 12 + (0.5 - stem_shift / each) ** 2), 0.5)
            for ratio, high, each in zip(ratios, highs, plates, strict=True)
        ]
        size = sum(
            shift * each * self.strip(arm).beta / (4 * math.pi * square)
            for shift, each, arm, square in zip(shifts, plates, arms, squares, strict=True)
        )
        shape = 1 + 0.9 * math.log(r) + 4.5 * r * q - 4.4 * math.exp(-1.3 * r)
        shape -= 20 * (stem_ohm / FREE_SPACE_OHM) ** 2
        siemens = 5.5 * (permittivity + 2) / permittivity * size * shape / (stem_plate * stem_ohm)

        a, b = (
            Discontinuity(f"{name}.tee-{side}", "tee", -shift, arm, turns=math.sqrt(square))
            for side, shift, arm, square in zip("ab", shifts, arms, squares, strict=True)
        )
        farad = siemens / self.omega
        return Junction(
            Discontinuity(f"{name}.tee", "tee", -stem_shift, stem, capacitance=farad), (a, b)
        )

    def cutoff(self, width: float) -> float:
        """The frequency from which a line carries a second mode."""
        return 4e5 * self.strip(width).impedance / self.medium.height

    def _plate_width(self, width: float) -> float:
        """Of the parallel-plate guide that has the line's impedance and speed."""
        strip = self.strip(width)
        return mu_0 * self.omega * self.medium.height / (strip.impedance * strip.beta)

    @remembered
    def pad_stub(self, name: str, line_width: float, reach: float) -> Discontinuity:
        """The land from a line to the middle of a resistor, `reach` from the line's centre.

        It is the side arm of a T, and so begins at Hammerstad's reference plane.
        """
        hidden = self.junction(name, self.pad_width, line_width, line_width).stem.shift
        if self.package.cutout_mm:  # A flange's own body is in the resistor's parasitics.
            reach -= self.package.body_length / 2
        return Discontinuity(name, "pad", max(reach + hidden, 0.0), self.pad_width)

    def shunt_land(self, name: str, ohm: float, via_drill: float) -> Discontinuity:
        """The land of a resistor to ground, and the inductance of its chip and via.

        The via is Goldfarb and Pucel's (1991). At the line, an inductance in series with a much
        larger resistance acts as a negative capacitance.
        """
        height, radius, strip = self.medium.height, via_drill / 2, self.strip(self.pad_width)
        slant = math.hypot(height, radius)
        via = height * math.log((height + slant) / radius) + 1.5 * (radius - slant)
        per_metre = strip.beta / self.omega
        henry = mu_0 / (2 * math.pi) * via + per_metre * strip.impedance * self.package.body_length
        land = per_metre / strip.impedance * self.package.pad_length
        farad = land - henry / (ohm**2 + (self.omega * henry) ** 2)
        return Discontinuity(name, "pad", capacitance=farad)

    @remembered
    def coupling(self, widths: tuple[float, float], apart: float) -> list[tuple[float, float]]:
        """For two parallel lines at one voltage, each one's relative rise in impedance and in β.

        The mutual inductance and elastance are those of line charges over a grounded slab, by
        images. They are first-order terms, good for gaps of a substrate height and more.
        """
        permittivity, height = self.medium.permittivity, self.medium.height
        distances = (apart + widths[0] * _ACROSS[:, None] + widths[1] * _ACROSS).reshape(-1, 1)
        logs = np.diff(np.log(distances**2 + (2 * height * _IMAGES) ** 2).mean(axis=0)) / 2
        reflections = ((1 - permittivity) / (1 + permittivity)) ** _IMAGES[:-1]
        inductance = mu_0 / (2 * math.pi) * float(logs[0])
        elastance = float(logs @ reflections) / (math.pi * epsilon_0 * (1 + permittivity))
        rises = []
        for own, other in (map(self.strip, widths), map(self.strip, widths[::-1])):
            magnetic = inductance * self.omega / (own.beta * other.impedance)
            electric = elastance * other.beta / (self.omega * other.impedance)
            rises.append(((magnetic + electric) / 2, (magnetic - electric) / 2))
        return rises
