"""What an arrangement of patches is given, and what it draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from feednet.board.cell import Cell
from feednet.board.models import Models
from feednet.network.antenna.circuit import Radiator, mutual_impedances, own_currents
from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import PatchModel
from feednet.network.netlist import Connection
from feednet.network.planning import Style
from synthesis.types import Complexes, Reals

ROOT = "root"
"""The net at which an arrangement is fed."""
_SIZING_ROUNDS = 2
WIDEST_FEED = 0.14


@dataclass(frozen=True, eq=False)
class Site:
    models: Models
    patches: PatchModel
    style: Style
    """The divider, the input's impedance, and the limits on a tree."""
    shape: tuple[int, int]
    """Patches along the board's x and y. They are numbered along x first, from the lower left."""
    centres: Reals
    """Shaped (element, axis)."""
    aims: Complexes
    """The excitations that the patches should have, at any scale."""
    inset: bool = True
    """Without it, the patches are fed at their edges."""
    width: float | None = None
    """Of the widest patch, if the project gives it."""
    earlier: Mapping[str, float] = field(default_factory=dict)
    """The choices of the drawing that this one corrects. They should be kept."""
    weights: Complexes | None = None
    """The taper's own, off which tuning has moved the aims."""
    delays_deg: Reals | float = 0.0
    """The lags that are meant to grow with frequency, so that a steered beam stays in place."""

    @property
    def nominal(self) -> Complexes:
        """What all the drawings of one antenna have in common, and choose their shape by."""
        return self.aims if self.weights is None else self.weights

    @property
    def clearance(self) -> float:
        """From a patch's radiating edge to a line that passes it."""
        return 2 * self.models.spacing

    @property
    def gap(self) -> float:
        """Beside the line in a notch. In a narrower one, etching would move the match."""
        return max(self.models.medium.height, 1.02 * self.models.rules.min_gap)

    @property
    def widest_feed(self) -> float:
        """Of a line into a notch. A wider one leaves too little of the patch beside it."""
        return self.models.printable(WIDEST_FEED * (self.width or self.patches.usual_width))

    def radiators(self, feed_width: float, facings: Sequence[int] = ()) -> list[Radiator]:
        """Equal patches that resonate among their neighbours. Inset ones match `feed_width`."""
        model, mutual = self.patches, 0j
        ohm = self.models.strip(feed_width).impedance if self.inset else None

        def placed(patch: Patch) -> list[Radiator]:
            ways = zip(self.centres.tolist(), facings or [1] * len(self.aims), strict=True)
            return [Radiator(n, (x, y), patch, way) for n, ((x, y), way) in enumerate(ways, 1)]

        if model.own:
            return placed(model.own.box)
        for _ in range(_SIZING_ROUNDS):
            width = self.width or model.usual_width
            radiators = placed(model.sized(width, feed_width, self.gap, ohm, mutual))
            mutual = self.mutual_ohm(radiators)
        return radiators

    def mutual_ohm(self, radiators: Sequence[Radiator]) -> complex:
        """What its neighbours add to a patch's radiation resistance, in the mean."""
        amps = own_currents(self.patches, radiators, self.aims)
        induced = mutual_impedances(self.patches, radiators) @ amps
        return complex(np.vdot(amps, induced) / np.vdot(amps, amps))


class Drawn(NamedTuple):
    cell: Cell
    """The feed, without the patches' own copper. Its port `in` points down, below all else."""
    connections: tuple[Connection, ...]
    """From `ROOT` to the radiators' nets. A line's name is that in its trace, which runs from its
    first node to its second."""
    radiators: tuple[Radiator, ...]
    choices: tuple[tuple[str, float], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    nets: tuple[str, ...] = ()
    """Of the patches' copper, if a resistor in series parts any from the input."""


class Arrangement(NamedTuple):
    draw: Callable[[Site], Drawn]
    """Raises InputError, with what would help, if it can't be drawn."""
    pitch: Callable[[Models], tuple[float, float]]
    """Along the board's x and y, where the project gives none."""
