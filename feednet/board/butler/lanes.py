"""Where the ports lie, and about how far each lane swings out.

A crossover delays a wave by more than its phase shows. Of the lengths that give a lane beside it
the right phase, the one nearest to that delay is taken, which holds the phases over a band.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from feednet.board.butler.layout import Frame, Ladders, Layout
from feednet.board.cells import connector
from feednet.board.cells.branchline import ladder_waves
from feednet.board.fitted import bend_saving
from feednet.board.models import Models
from feednet.board.outline import GRID
from feednet.board.traces import distances_along
from instruments.errors import InputError
from synthesis.types import Reals

RESERVE_DEG = 20.0
"""The phase that tuning or a correction can take out of any swing."""
GROWTH = 0.05
"""Of the cells' size, for which the ports leave room."""
_MOST_TURNS = 4


def least_pitch(models: Models, width: float) -> float:
    return max(connector.pitch(models.rules), width + models.spacing)


def laid_out(
    models: Models, impedance: float, ladders: Ladders, pitch: float, lags: Reals
) -> Layout:
    """With outputs `pitch` apart, each delayed by its entry in `lags`, in radians."""
    layout = Layout(models, impedance, ladders, Frame(0.0, pitch, 0.0, 0.0), (0.0,) * 6)
    (inner, outer, _), jog = layout.rails, models.jog(layout.width)
    needed = 2 * ((1 + GROWTH) * inner + jog), ((1 + GROWTH) * outer + jog) / 1.5
    apart = _on_grid(max(least_pitch(models, layout.width), *needed))
    # Until the swings are known, the outputs lie well beyond them all.
    layout = replace(layout, frame=Frame(apart, pitch, 0.0, 10 * layout.levels[3][1]))
    for swings in _Lanes(layout).options(lags):
        if (layout := replace(layout, swings=swings)).is_clear:
            bottom, top = layout.reach
            top += GROWTH * layout.levels[3][1] / 2
            return replace(layout, frame=Frame(apart, pitch, -_on_grid(-bottom), _on_grid(top)))
    raise InputError(
        f"The lines to outputs {pitch * 1e3:.1f} mm apart can't be kept clear of each other. Give "
        "a wider fab.output_pitch."
    )


class _Lanes:
    """Lengths here are electrical, in metres of the ports' line."""

    def __init__(self, layout: Layout) -> None:
        self.layout, models = layout, layout.models
        self.beta, self.jog = models.strip(layout.width).beta, models.jog(layout.width)
        self.turn = 2 * math.pi / self.beta
        self.least = self.jog + math.radians(RESERVE_DEG) / self.beta / 2
        hertz = models.medium.frequency * np.array([1, 1.001])
        centre, above = ladder_waves(models, layout.ladders.crossover, hertz)[3]
        self.crossing = -np.angle(centre) / self.beta
        self.delay = 1000 * np.angle(centre / above) / self.beta

    def options(self, lags: Reals) -> Iterator[tuple[float, ...]]:
        """The swings, with ever more whole turns in the outer outputs' lanes."""
        links = self.layout.clearance
        spare = 2 * links + self._beside(self.turn / 8) - self._length(0, self.least)
        middle = self.least + (spare if spare >= 0 else spare % self.turn) / 2
        for turns in range(_MOST_TURNS):
            outer = links + self._beside(0.0) + turns * self.turn
            yield middle, middle, *self._outputs(lags / self.beta + (outer, 0, 0, outer))

    def _beside(self, extra: float) -> float:
        wanted = self.crossing + extra
        return float(wanted + self.turn * round((self.delay - wanted) / self.turn))

    def _outputs(self, wanted: Reals) -> list[float]:
        """The shortest lanes whose lengths differ as `wanted` does."""
        lanes = range(2, 6)
        plain = np.array([self._length(each, 0.0) for each in lanes]) - wanted
        swung = np.array([self._length(each, self.least) for each in lanes]) - wanted
        for common in sorted([*plain[np.isfinite(plain)], swung.max()]):
            if ((straight := abs(plain - common) < 1e-6) | (swung <= common)).all():
                break
        return list(map(float, np.where(straight, 0.0, self.least + (common - swung) / 2)))

    def _length(self, index: int, swing: float) -> float:
        """Infinite if two corners would lie too close for the cells to be tuned."""
        points = replace(self.layout, swings=(swing,) * 6).lane(index)
        aside, (inner, _, outer) = abs(points[0][0] - points[-1][0]), self.layout.rails
        if not swing and aside < self.jog + GROWTH * (inner if index in (3, 4) else outer):
            return math.inf
        saving = bend_saving(self.layout.models, self.layout.width)
        return distances_along(points)[-1] - (len(points) - 2) * saving


def _on_grid(length: float) -> float:
    return math.ceil(length / GRID - 1e-6) * GRID
