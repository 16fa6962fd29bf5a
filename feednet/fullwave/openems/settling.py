"""Ending an antenna's run once its patches have settled at the frequencies of its patterns.

Outside their band the patches reflect, and a feed without resistors traps that part of the pulse.
Its energy outlasts the patches' own ringing twofold, and bears on no pattern.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from synthesis.types import Reals

MOST_CHANGE = 0.015
"""Of the gauges' spectra, over the last quarter of the run. What is still to come is about a third
of that, since a resonance takes five time constants to get there."""


@dataclass
class Settling:
    """Watches the signals that a run is writing."""

    folder: Path
    port: int
    gauges: range
    hertz: Sequence[float]
    most_residual_db: float
    residual_db: float = 0.0
    """Once it has settled: the port's voltage in the last tenth of the run, against its peak."""

    def settled(self) -> bool:
        times, port = self._voltage(self.port)
        if len(times) < 10 or not port.any():
            return False
        left = abs(port[-len(port) // 10 :]).max() / abs(port).max()
        if left > 10 ** (self.most_residual_db / 20):
            return False
        signals = [self._voltage(number)[1] for number in self.gauges]
        if (count := min(len(times), *map(len, signals))) < 10:
            return False
        turns = np.exp(-2j * np.pi * np.outer(times[:count], self.hertz))
        sums = np.cumsum(np.array([each[:count, None] for each in signals]) * turns, axis=1)
        change = np.linalg.norm(sums[:, 3 * count // 4 :] - sums[:, -1:], axis=0).max(axis=0)
        if not np.all(change < MOST_CHANGE * np.linalg.norm(sums[:, -1], axis=0)):
            return False
        self.residual_db = float(20 * np.log10(max(left, 1e-15)))
        return True

    def _voltage(self, number: int) -> Reals:
        """Times and values, without the last line, which may be half written."""
        try:
            lines = (self.folder / f"voltage{number}").read_text("utf-8").splitlines()[:-1]
            rows = [line.split() for line in lines if not line.startswith("%")]
            return np.array(rows, float).reshape(-1, 2).T
        except (OSError, ValueError):
            return np.empty((2, 0))
