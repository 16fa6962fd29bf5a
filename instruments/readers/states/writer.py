"""Writing `states.csv`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from instruments.files import write_atomic
from instruments.measurement.states import States, as_code
from instruments.measurement.traces import decibels
from instruments.readers.text import PathLike

OVER_THE_AIR, INFERRED = "over the air", "inferred"
"""Words of the column `Origin`, beside measured or simulated."""


def write_states(path: PathLike, states: States, *, overwrite: bool = False) -> Path:
    """A row for each state at each frequency, under one header, so that any program reads it."""
    header = "Element,Phase code,Gain code,Gain (dB),Phase (deg)"
    header += ",Frequency (Hz)" * (states.frequency_hz is not None) + ",Origin"
    rows = (row for each in (states, *states.over_band) for row in _rows(each, states))
    return write_atomic(Path(path), "\n".join([header, *rows, ""]), overwrite=overwrite)


def _rows(states: States, whole: States) -> Iterator[str]:
    frequency = "" if states.frequency_hz is None else f"{states.frequency_hz:.12g},"
    where = f" {OVER_THE_AIR}" * (whole.kind == "probe")
    origins = (
        ("simulated", f"simulated and {INFERRED}") if whole.simulated else ("measured", INFERRED)
    )
    for element, channel in enumerate(states.channels, 1):
        values, flags = channel.transmission, channel.inferred
        for phase_code, gain_code, gain, phase, inferred in zip(
            channel.phase_codes.tolist(),
            channel.gain_codes.tolist(),
            decibels(values).tolist(),
            np.angle(values, deg=True).tolist(),
            [False] * len(values) if flags is None else flags.tolist(),
            strict=True,
        ):
            yield (
                f"{element},{as_code(phase_code)},{as_code(gain_code)},{gain:.4f},{phase:.3f},"
                f"{frequency}{origins[inferred]}{where}"
            )
