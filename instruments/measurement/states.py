"""An active array's states: what each channel transmits for each setting of its codes."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from instruments.measurement.data import Reading
from synthesis.types import Complexes, Flags, Reals

Code = int | float
"""A whole number for a digital part, or a control voltage."""


def as_code(value: float) -> Code:
    return int(value) if float(value).is_integer() else float(value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """Each array has an entry for each known state, in any order."""

    phase_codes: Reals
    gain_codes: Reals
    """All 0 without an attenuator."""
    transmission: Complexes
    inferred: Flags | None = None
    """Which states were worked out from others, if any were."""


@dataclass(frozen=True, kw_only=True, eq=False)
class States(Reading):
    """Only the ratios between transmissions matter, within a channel and between channels."""

    channels: tuple[Channel, ...]
    """In element order."""
    frequency_hz: float | None = None
    kind: Literal["outputs", "probe"] = "outputs"
    """Taken over the air, the transmissions include the cables and the radiators."""
    over_band: tuple["States", ...] = ()
    """The same states, in the same order, at other frequencies."""

    @classmethod
    def of_grid(cls, transmission: Complexes, inferred: Flags | None = None, **facts: Any) -> Self:
        """From arrays shaped (element, phase code, gain code), with codes from 0."""
        phase, gain = (codes.ravel() for codes in np.indices(transmission.shape[1:], dtype=float))
        flags = None if inferred is None else np.broadcast_to(inferred, transmission.shape)
        channels = tuple(
            Channel(
                phase_codes=phase,
                gain_codes=gain,
                transmission=grid.ravel(),
                inferred=None if flags is None else flags[element].ravel(),
            )
            for element, grid in enumerate(transmission)
        )
        return cls(channels=channels, **facts)

    @property
    def has_attenuators(self) -> bool:
        return any(np.ptp(channel.gain_codes) > 0 for channel in self.channels)
