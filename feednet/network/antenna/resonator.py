"""A patch as two halves of wide microstrip, with its radiation as a resistance between them.

    terminal ── lead ──┬── line ── R ── line ──┬── lead ── exit (in a series feed)
                      stub                    stub

The current through R is the patch's own, and its far field is proportional to that. What openEMS
adds to the published formulas is linear in a few features, with the weights in `weights.py`.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from feednet.network.antenna.own import OwnRadiator
from feednet.network.antenna.patch import Patch, Textbook, textbook
from feednet.network.antenna.series_patch import series_corrections, series_share
from feednet.network.antenna.weights import WEIGHTS
from feednet.network.microstrip import LIGHT_SPEED, Microstrip
from feednet.network.model import Chain, Discontinuity, Line
from feednet.network.twoports import Conditions, cascade
from instruments.errors import InputError
from synthesis.types import Complexes

State = tuple[complex, complex]
"""A voltage, and the current that flows on towards the patch."""

THICKNESS_WAVELENGTHS = (0.013, 0.075)
"""In the laminate. Like the next, the range of the fit's samples."""
ASPECTS = (0.95, 1.5)
"""Width over length."""
DEEPEST_INSET = 0.45
NOT_FOR_OWN = (
    "feednet has no model of your own radiator, so it can't resize it, or tell how a laminate or "
    "etching would change it. Change its drawing and its S-parameters yourself, and design again; "
    "`feednet verify` shows the result."
)
_SLOT_SHARE = 0.3
"""Of a slot's width, what is lost to the wings beside it. Their fringes bridge the rest."""


@dataclass(frozen=True)
class PatchErrors:
    """How all the patches differ from the model, as factors that a solve or a build showed."""

    frequency: float = 1.0
    radiation: float = 1.0
    turns: float = 1.0
    """At the terminal. Its square scales the impedance there."""


class Corrections(NamedTuple):
    length: float
    """Like the next, the logarithm of a factor."""
    radiation: float
    tap: float
    """How far in from the notch's end the line acts, in lengths of the patch."""
    inductance: float
    """Like the next, in lengths of the patch along the feeding line."""
    shift: float


class Half(NamedTuple):
    lead: Chain
    """From the patch's edge inwards. Empty where no line meets that edge."""
    stub: Line
    line: Line


class Resonator(NamedTuple):
    near: Half
    far: Half
    ohm: float
    """Of radiation, into space and along the laminate."""
    space_ohm: float
    long: float


def features(medium: Microstrip, patch: Patch) -> dict[str, float]:
    thick = float(np.clip(medium.height / medium.bulk_wavelength, 0.005, 0.1)) / 0.04
    dense = math.log(min(max(medium.permittivity, 2.0), 11.0) / 3.3)
    aspect = math.log(min(max(patch.width / patch.length, 0.8), 1.7) / 1.2)
    depth, line = patch.inset / patch.length / 0.3, 8 * patch.feed_width / patch.width
    slots = 16 * patch.gap / patch.width
    return {
        "1": 1.0,
        "thickness": thick,
        "thickness²": thick**2 / 2,
        "permittivity": dense,
        "permittivity × thickness": dense * thick,
        "aspect × thickness": 3 * aspect * thick,
        "copper × thickness": 10 * min(medium.copper / medium.height, 0.25) * thick,
        "line": line,
        "depth": depth,
        "line × depth": line * depth,
        "line × depth²": line * depth**2,
        "line² × depth": line**2 * depth / 2,
        "line × slots × depth": line * slots * depth / 2,
        "slots × depth": slots * depth,
        "slots × depth²": slots * depth**2,
        "thickness × depth": thick * depth,
    }


def fitted_corrections(medium: Microstrip, patch: Patch) -> Corrections:
    values = features(medium, patch)
    fitted = list(values.values()) @ np.array([WEIGHTS[key] for key in values])
    if share := series_share(patch):
        fitted += share * (series_corrections(medium, patch) - fitted)
    return Corrections(*fitted)


@lru_cache(maxsize=4096)
def _strip(medium: Microstrip, width: float) -> tuple[float, complex]:
    impedance, gamma = medium.properties(width, medium.frequency)
    return float(impedance), complex(gamma)


_textbook = lru_cache(maxsize=4096)(textbook)


@dataclass(frozen=True)
class PatchModel:
    medium: Microstrip
    errors: PatchErrors = PatchErrors()
    own: OwnRadiator | None = None
    """A user's radiator, which takes the model's place. A `Patch` is then only its room."""

    def textbook(self, patch: Patch) -> Textbook:
        if self.own:
            raise InputError(NOT_FOR_OWN)
        return _textbook(self.medium, patch.width, patch.length)

    def resonator(self, patch: Patch, corrections: Corrections | None = None) -> Resonator:
        plain, errors = self.textbook(patch), self.errors
        fit = corrections or fitted_corrections(self.medium, patch)
        half = plain.long * math.exp(fit.length) / errors.frequency / 2
        fringe = (plain.long - patch.length) / 2

        def end(width: float, inset: float) -> Half:
            tap = fringe + inset + fit.tap * patch.length * bool(width)
            wings = patch.width - (width + _SLOT_SHARE * 2 * patch.gap) * bool(inset)
            stub, line = self._line(wings, tap), self._line(patch.width, half - tap)
            if not width:
                return Half((), stub, line)
            ohm, gamma = _strip(self.medium, width)
            henry = fit.inductance * patch.length * ohm * gamma.imag / math.tau
            henry /= self.medium.frequency
            shift = inset + fit.shift * patch.length
            notch = Discontinuity("notch", "patch", shift, width, henry, turns=errors.turns)
            return Half((notch,), stub, line)

        ohm = math.pi / 2 * plain.impedance * math.exp(fit.radiation) * errors.radiation
        near, far = end(patch.feed_width, patch.inset), end(patch.exit_width, 0.0)
        lost = plain.space + plain.surface
        return Resonator(near, far, ohm * lost, ohm * plain.space, plain.long)

    def quality(self, patch: Patch) -> float:
        """Unloaded."""
        plain = self.textbook(patch)
        return 1 / (2 / math.pi * self.resonator(patch).ohm / plain.impedance + plain.heat)

    def terminal(self, patch: Patch, amps: complex, mutual_volts: complex = 0) -> State:
        """Of a patch without an exit, for `amps` in it and what its neighbours induce."""
        matrix = self.from_exit(patch)
        volts, current, _ = matrix @ [amps / matrix[2, 0], 0, mutual_volts]
        return complex(volts), complex(current)

    def from_exit(self, patch: Patch) -> Complexes:
        """At the design frequency, the terminal's state and the patch's own current.

        They are this matrix times the exit's state and what the neighbours induce.
        """
        each = self.resonator(patch)

        def inwards(half: Half) -> Complexes:
            lead, line = (
                np.reshape(self._matrix(one), (2, 2)) for one in (half.lead, (half.line,))
            )
            return np.asarray(lead @ np.array([[1, 0], [self._stub(half), 1]]) @ line)

        (a, b), (c, d) = inwards(each.far)
        middle = np.array([[d + each.ohm * c, b + each.ohm * a, 1], [c, a, 0]])
        return np.vstack([inwards(each.near) @ middle, middle[1]])

    def null(self, patch: Patch) -> State:
        """At the terminal, when the patch has no current, whatever is induced in it."""
        return self.own.null if self.own else self.terminal(patch, 0, 1)

    def impedance(self, patch: Patch, mutual_ohm: complex = 0) -> complex:
        volts, amps = self.terminal(patch, 1, mutual_ohm)
        return volts / amps

    @property
    def usual_width(self) -> float:
        """Bahl and Bhartia's (1980), short of where a mode across the patch would come near."""
        if self.own:
            return self.own.box.width
        medium = self.medium
        width = LIGHT_SPEED / medium.frequency / math.sqrt(2 * (medium.permittivity + 1))
        return min(width, 0.64 * medium.bulk_wavelength)

    def sized(
        self, width: float, feed_width: float, gap: float, ohm: complex | None, mutual: complex = 0
    ) -> Patch:
        """The patch whose terminal has `ohm`; without that, the resonant one fed at its edge.

        `mutual` is the impedance that its neighbours add to its radiation resistance.
        """
        from scipy.optimize import least_squares

        guess = 0.47 * self.medium.bulk_wavelength
        for _ in range(2):
            plain = textbook(self.medium, width, guess)
            guess *= plain.hertz * self.errors.frequency / self.medium.frequency
        like = Patch(width, guess, feed_width, gap=gap if ohm else 0.0)

        def patch(x: np.ndarray) -> Patch:
            length = guess * (1 + x[0] / 30)
            return replace(like, length=float(length), inset=float(length * x[1:].sum()))

        def miss(x: np.ndarray) -> list[float]:
            found = self.impedance(patch(x), mutual)
            if not ohm:
                return [(1 / found).imag * 100]
            error = (found - ohm) / (found + ohm.conjugate())
            return [error.real, error.imag]

        if not ohm:
            return patch(least_squares(miss, [0.0], bounds=(-4, 4)).x)
        edge_ohm = 2 / math.pi * plain.impedance * self.quality(like)
        depth = math.acos(math.sqrt(min(ohm.real / edge_ohm, 0.9))) / math.pi
        start, bounds = [0, min(depth, 0.4)], ([-4, 0.01], [4, DEEPEST_INSET])
        best = least_squares(miss, start, bounds=bounds)
        if np.hypot(*best.fun) > 0.1:
            raise InputError(
                f"No inset gives {ohm.real:.0f} Ω on a patch of {width * 1e3:.2f} mm, whose edge "
                f'has about {edge_ohm:.0f} Ω. Try radiator.feed = "edge", or another '
                "radiator.width."
            )
        return patch(best.x)

    def _line(self, width: float, length: float) -> Line:
        impedance, gamma = _strip(self.medium, width)
        return Line("patch", "arm", impedance, math.degrees(gamma.imag * length), width, length)

    def _matrix(self, chain: Chain) -> tuple[complex, complex, complex, complex]:
        hertz = self.medium.frequency
        return cascade(chain, Conditions(1.0, hertz, hertz, lambda at: _strip(self.medium, at)))

    def _stub(self, half: Half) -> complex:
        a, _, c, _ = self._matrix((half.stub,))
        return c / a
