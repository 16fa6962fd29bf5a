"""A file's whole S-matrix."""

from dataclasses import dataclass
from pathlib import Path

from instruments.data import Complexes, Reals
from instruments.readers.text import PathLike, plain_typography, read_text
from instruments.readers.touchstone import parse_touchstone


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkData:
    frequency_hz: Reals
    s: Complexes
    """Shaped (frequency, port, port). NaN where the file has no value, or only filler."""
    simulated: bool = False
    fingerprint: str | None = None
    warnings: tuple[str, ...] = ()


def read_network(path: PathLike, impedance: float = 50.0) -> NetworkData:
    """Read a Touchstone file, or an analyser's or a solver's CSV, referenced to `impedance`."""
    sweep = parse_touchstone(Path(path), plain_typography(read_text(path)), impedance)
    return NetworkData(
        frequency_hz=sweep.frequency_hz,
        s=sweep.matrix(),
        simulated=sweep.simulated,
        fingerprint=sweep.fingerprint,
        warnings=sweep.warnings,
    )
