"""What a measurement holds, whichever file or instrument it came from."""

from dataclasses import dataclass, field
from typing import Literal

from synthesis.types import Complexes, Reals


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """What is known of any measurement besides its numbers."""

    sources: tuple[str, ...] = ()
    """Where the data came from. For a feed: one entry for each element, such as `Port3.s2p`."""
    simulated: bool = False
    fingerprint: str | None = None
    """Of the design that was recorded with the data."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """How the files were read, such as which column was taken as what."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Match(Reading):
    """An antenna's S11. From a file that holds levels alone, its phase is zero."""

    frequency_hz: Reals
    reflection: Complexes


@dataclass(frozen=True, kw_only=True, eq=False)
class FeedData(Reading):
    """A feed's S-parameters in element order. A term that wasn't measured is NaN."""

    frequency_hz: Reals
    transmission: Complexes
    """Input to each element, shaped (frequency, element)."""
    input_reflection: Complexes
    """Shaped (frequency,)."""
    output_reflection: Complexes
    """Shaped (frequency, element)."""
    isolation: dict[tuple[int, int], Complexes] = field(default_factory=dict)
    """Between two outputs, keyed by element numbers from 1, the lower first."""
    kind: Literal["outputs", "probe"] = "outputs"
    """With a probe over each element, the transmissions include the cables and the radiators."""
    drift: Complexes | None = None
    """The first element read again at the end, over its first reading."""
    impedance: float | None = None
    """The reference of the S-parameters, in ohms. None stands for the design's."""
    match: Match | None = None
    """Of an antenna, taken with the probe away."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Cut(Reading):
    """A far-field cut at one frequency, with angles ascending in (-180°, 180°]."""

    angles_deg: Reals
    level_db: Reals
    phase_deg: Reals | None = None
    frequency_hz: float | None = None
    over_band: tuple["Cut", ...] = ()
    """The same cut at other frequencies, where its file holds them and a band was asked for."""
    across: bool = False
    """Of an antenna: at right angles to the array's own plane."""
    match: Match | None = None
    """Of an antenna, if it was measured along with the cut."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MultibeamData(Reading):
    """The measurement of a feed with several inputs."""

    beams: tuple[FeedData | Cut | None, ...]
    """From each input, with the others in matched loads. None for one that wasn't measured."""
    isolation: dict[tuple[int, int], tuple[Reals, Complexes]] = field(default_factory=dict)
    """By two inputs' numbers from 1, the lower first: frequencies, and the transmission."""
