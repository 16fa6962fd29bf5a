"""A file's whole S-matrix."""

from dataclasses import dataclass
from pathlib import Path

from instruments.readers.headers import all_tables
from instruments.readers.rows import as_sheets, load
from instruments.readers.table import FREQUENCY
from instruments.readers.text import PathLike
from instruments.readers.touchstone import is_touchstone, parse_touchstone
from instruments.readers.traces import sweep_from
from synthesis.types import Complexes, Reals


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkData:
    frequency_hz: Reals
    s: Complexes
    """Shaped (frequency, port, port). NaN where the file has no value, or only filler."""
    simulated: bool = False
    fingerprint: str | None = None
    warnings: tuple[str, ...] = ()


def read_network(path: PathLike, impedance: float = 50.0) -> NetworkData:
    """Read a Touchstone file, or an analyser's or a solver's CSV, referenced to `impedance`.

    Of a CSV, the matrix holds the ports that its columns name, in order.
    """
    path = Path(path)
    content = load(path)
    if isinstance(content, str) and is_touchstone(path, content):
        sweep = parse_touchstone(path, content, impedance)
    else:
        sweep = sweep_from(all_tables(as_sheets(path, content), FREQUENCY), impedance)
    return NetworkData(
        frequency_hz=sweep.frequency_hz,
        s=sweep.matrix(),
        simulated=sweep.simulated,
        fingerprint=sweep.fingerprint,
        warnings=sweep.warnings,
    )
