"""What each field solver is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from feednet.fullwave.far_field import FarField
from synthesis.types import Complexes, Reals


@dataclass(frozen=True)
class Progress:
    board: str
    port: str
    """The one that is being driven."""
    cells: int
    elapsed_s: float
    remaining_s: float
    """An estimate for this board, with the ports that are yet to be driven."""


@dataclass(frozen=True, eq=False)
class Request:
    frequency_hz: Reals
    impedance: float
    driven: tuple[str, ...]
    cell: float | None
    """The size of a cell at the edges of wide lines, or None for the solver's own."""
    threads: int
    progress: Callable[[Progress], None] | None
    folder: Path | None
    """Where the solver's own files are kept."""
    mirror: float | None = None
    """The x of a plane about which the structure is symmetric, and on which each driven port lies.

    A solver may then solve the right half behind a magnetic wall. It answers for the ports that
    it kept, with the values that the whole structure has there.
    """
    pattern_hz: tuple[float, ...] = ()
    """Where the far field of a structure with an outline is wanted."""


@dataclass(frozen=True, eq=False)
class Solution:
    frequency_hz: Reals
    ports: tuple[str, ...]
    s: Complexes
    """Shaped (frequency, port, port), at the board's edge. NaN where neither port was driven."""
    driven: tuple[str, ...]
    cell: float
    cells: int
    residual_db: float
    """What was left of the pulse at the end, in the field or at the ports: the worst run's."""
    power_balance: tuple[float, ...]
    """For each driven port, the share of its power that the ports and resistors took, at the
    design frequency. The rest was lost in the materials or radiated."""
    seconds: float
    gauges: Complexes | None = None
    """Shaped (frequency, gauge, 2): volts and amperes, for 1 V into the first driven port."""
    far_field: FarField | None = None
    """Of the first driven port."""
