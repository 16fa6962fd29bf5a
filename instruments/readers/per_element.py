"""Tables with a row for each element: its position, and what lies before it."""

from dataclasses import dataclass, replace

import numpy as np

from instruments.readers import limits, units
from instruments.readers.headers import read_table
from instruments.readers.table import ELEMENT, PHASE
from instruments.readers.text import PathLike
from synthesis.types import Reals

_POSITION = r"\b(positions?|pos|x|location|coordinate)\b"
_LOSS = r"\b(loss|losses|attenuation|atten|att|il|gain|s21|db)\b"
_DELAY = r"\b(delays?|time)\b"


@dataclass(frozen=True, eq=False)
class Offsets:
    """Between each output and its element, in element order. What a file leaves out is zero."""

    loss_db: Reals
    phase_deg: Reals
    """Of the transmission, so negative for a lag."""
    delay_s: Reals


def read_positions(path: PathLike, wavelength: float) -> Reals:
    """The elements' positions along the array in metres. `wavelength` is in metres too."""
    table = read_table(path, f"{_POSITION}|{ELEMENT}", limits.ELEMENTS, "elements")
    order = table.element_order()
    across = table.find(r"^(position |pos )?[yz]\b")
    columns = [column for column in table.find(_POSITION) if column not in across]
    if not table.names and len(table.filled()) == 1:
        columns = table.filled()
    if len(columns) > 1:
        # The same positions in two units are common; metres need no wavelength.
        columns = [c for c in columns if set(units.units_in(table.name(c))) & set(units.LENGTH)]
    column = table.only(columns, "position")
    if column is None:
        raise table.lacks("positions", "'Position (mm)' or 'Position (lambda)'")
    for other in across:
        if len(np.unique(table.values[:, other])) > 1:
            raise table.error(
                f"{table.label(other)} varies, but positions are read for a line of elements. "
                "Keep only the position along the line."
            )
    lengths = {"lambda": wavelength, **units.LENGTH, **dict.fromkeys(units.WAVELENGTHS, wavelength)}
    positions = table.numbers(column, lengths, None)[order]
    backwards = np.flatnonzero(np.diff(positions) <= 0)
    if len(backwards):
        raise table.error(
            "this element doesn't lie beyond the one before. Element 1 is at the most negative "
            "x: number them in rising order of position.",
            int(order[backwards[0] + 1]),
        )
    return positions


def read_offsets(path: PathLike, elements: int) -> Offsets:
    """Read the loss, and the phase or the delay, between each output and its element."""
    table = read_table(path, f"{_LOSS}|{PHASE}|{_DELAY}|{ELEMENT}", limits.ELEMENTS, "elements")
    loss = table.only(table.find(_LOSS, without=f"{PHASE}|return"), "loss")
    phase = table.only(table.find(PHASE, without=r"delay (in )?[pnuμm]?s\b"), "phase")
    delay = table.only([column for column in table.find(_DELAY) if column != phase], "delay")
    if phase is None and delay is None:
        if table.find(r"\b(length|deg|degrees|rad|ps|ns)\b|°"):
            raise table.lacks("phase or delay", "'Phase (deg)' or 'Delay (ps)'")
        if loss is None:
            raise table.lacks("offsets", "'Loss (dB)', 'Phase (deg)' or 'Delay (ps)'")
    order = table.element_order()
    if len(order) != elements:
        raise table.error(
            f"it has {len(order)} rows, and the array has {elements} elements. Give each element "
            "a row, with 0 where it has no offset."
        )
    offsets = Offsets(*np.zeros((3, elements)))
    # Where there are columns for both, each row may use either.
    either = phase is not None and delay is not None
    if loss is not None:
        if table.stated_kind(loss) != "db":
            raise table.error(f"{table.label(loss)} must be in dB. Add (dB) to its name.")
        offsets = replace(offsets, loss_db=0.0 - table.levels(loss, "db")[order])
    if phase is not None:
        sign = -1 if phase in table.find(r"\b(lag|delay)\b") else 1
        degrees = np.nan_to_num(table.degrees(phase, blanks=either))
        offsets = replace(offsets, phase_deg=sign * degrees[order])
    if delay is not None:
        seconds = np.nan_to_num(table.numbers(delay, units.TIME, None, blanks=either))
        offsets = replace(offsets, delay_s=seconds[order])
    return offsets
