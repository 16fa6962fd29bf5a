"""A matching section in the line to a hybrid's input. It leaves the hybrid's balance alone.

Its width sets the size of the reflection that it cancels, and its distance the phase.
"""

import math

import numpy as np
from scipy.optimize import least_squares

from feednet.board.circuit import before
from feednet.board.models import Models
from feednet.board.traces import joined
from feednet.network.model import Line
from synthesis.types import Reals

SECTION = math.radians(60)
TRAVEL = math.radians(120)
"""With a section that may be wider or narrower, 90° reach each phase. The steps take the rest."""
WIDEST_CHANGE = 0.8
"""The logarithm of the factor on the width. It cancels a reflection of about 8 dB."""


def _nearest(models: Models, width: float) -> float:
    """Clear of the junction's own fields."""
    return width + 3 * models.medium.height


def matching_room(models: Models, width: float) -> float:
    """The straight line that holds any section."""
    return _nearest(models, width) + (SECTION + TRAVEL) / models.strip(width).beta


def matching_lines(
    models: Models, name: str, impedance: float, reflection: complex
) -> tuple[Line, Line]:
    """The section, and the line from it to a load that reflects so."""
    medium, width = models.medium, models.medium.width(impedance)
    beta, load = models.strip(width).beta, (1 + reflection, (1 - reflection) / impedance)
    port = medium.drawn(name, "run", width, 0.0)

    def lines(values: Reals) -> tuple[Line, Line]:
        wider, further = values.tolist()
        own = models.printable(width * math.exp(wider))
        return (
            medium.drawn(f"{name}.match", "transformer", own, SECTION / beta),
            medium.drawn(f"{name}.spacer", "run", width, _nearest(models, width) + further / beta),
        )

    def left(values: Reals) -> list[float]:
        chain = sum(joined(models, [(line,) for line in (port, *lines(values))]), ())
        volts, amps = before(models, chain, load)
        wave = (volts - impedance * amps) / (volts + impedance * amps)
        return [wave.real, wave.imag]

    bounds = (-WIDEST_CHANGE, 0), (WIDEST_CHANGE, TRAVEL)
    starts = ((wider, share * TRAVEL) for wider in (-0.2, 0.2) for share in (0.25, 0.75))
    found = [least_squares(left, start, bounds=bounds) for start in starts]
    # Of those that match, the nearest holds the widest band.
    return lines(np.asarray(min(found, key=lambda each: (round(each.cost, 5), each.x[1])).x))
