"""The line from the connector to an antenna's feed, which takes out the reflection that is left.

It has four sections of an eighth of a wavelength. Their widths alone can cancel a reflection of any
phase, so the board keeps its size, and a small correction moves the copper only a little.
"""

import numpy as np

from feednet.board.antennas.wiring import chain_of
from feednet.board.cell import CellPort
from feednet.board.cells.connector import launch_length
from feednet.board.circuit import before
from feednet.board.models import Models
from feednet.board.traces import Trace, width_of
from synthesis.types import Reals

WELL_MATCHED = 0.03
"""A reflection that no connector betters. Steps that radiate aren't worth that."""
_LARGEST_CHANGE = 0.55
"""Of the logarithm of a section's impedance. It cancels a reflection of about 0.65."""


def input_line(
    models: Models, root: CellPort, impedance: float, load_ohm: complex, wanted: complex
) -> Trace:
    """Up to `root`, such that the reflection at the board's edge is `wanted`."""
    from scipy.optimize import least_squares

    medium, (x, y) = models.medium, root.position
    plain = medium.width(impedance)
    eighth = medium.wavelength(plain) / 8
    lengths = [launch_length(models) + eighth / 2, *[eighth] * 4]

    def trace(changes: Reals) -> Trace:
        ohms = impedance * np.exp([*changes, *-changes])
        widths = [plain, *(models.printable(medium.width(ohm)) for ohm in ohms)]
        names = ["in.launch", *(f"in.match{number}" for number in range(1, 5))]
        lines = (
            medium.drawn(name, "run" if width == plain else "transformer", width, length)
            for name, width, length in zip(names, widths, lengths, strict=True)
        )
        return Trace(((x, y - sum(lengths)), (x, y)), tuple(lines))

    def miss(changes: Reals) -> list[float]:
        drawn = trace(changes)
        step = models.step("in.match4", width_of(drawn.lines[-1]), root.width)
        volts, amps = before(models, (*chain_of(models, drawn), *step), (load_ohm, 1))
        error = (volts - impedance * amps) / (volts + impedance * amps) - wanted
        return [error.real, error.imag]

    if np.linalg.norm(miss(np.zeros(2))) < WELL_MATCHED:
        return trace(np.zeros(2))
    bounds = (-_LARGEST_CHANGE, _LARGEST_CHANGE)
    return trace(least_squares(miss, [0.02, 0.02], bounds=bounds, diff_step=1e-3).x)
