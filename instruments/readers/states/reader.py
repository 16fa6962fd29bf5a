"""Reading states from any of their forms."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.measurement.states import Channel, States
from instruments.readers import limits
from instruments.readers.sparameters.names import natural_order
from instruments.readers.sparameters.touchstone import has_touchstone_name
from instruments.readers.states.channels import Rows, Sorter
from instruments.readers.states.folder import read_state_files, state_files
from instruments.readers.states.listing import (
    GAIN_CODE,
    MOST_STATES,
    PHASE_CODE,
    Listing,
    element_by_names,
)
from instruments.readers.states.names import states_by_name
from instruments.readers.states.table import read_state_tables
from instruments.readers.text import PathLike, hertz, listed, naming_encoding
from synthesis.types import Reals

TABLE = "states.csv"
"""A folder that holds this is read as that table."""
WITHIN_BAND = 5
"""The most frequencies that are kept beside the design's and the band's edges."""


def read_states(
    paths: PathLike | Sequence[PathLike],
    elements: int,
    frequency_hz: float,
    *,
    band: tuple[float, float] | None = None,
    impedance: float = 50.0,
) -> States:
    """Read tables of states, or folders with a file for each state, as one array's states."""
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    if not given:
        raise InputError("Name a table of states, or a folder with a file for each state.")
    low, high = band or (frequency_hz, frequency_hz)
    listings = _listings(given, low, frequency_hz, high, impedance)
    source = listed(dict.fromkeys(each.sources[0] for each in listings), 3)
    limits.check(sum(len(each.keys) for each in listings), MOST_STATES, "states", source)
    if len({each.over_the_air for each in listings}) > 1:
        raise InputError(f"{source}: only some states were taken over the air. Keep one kind.")
    frequencies = _frequencies(listings, low, frequency_hz, high)
    sorter = Sorter(source, elements)
    channels = sorter.channels(
        Rows(
            np.vstack([each.keys for each in listings]),
            np.hstack([each.at(frequencies) for each in listings]),
            np.concatenate([each.inferred for each in listings]),
        )
    )
    for each in listings:
        if (known := each.frequency_hz) is None:
            sorter.notes.append(f"The states are taken to be at {hertz(frequency_hz)}.")
        elif abs((nearest := np.clip(frequency_hz, *known[[0, -1]])) / frequency_hz - 1) > 1e-6:
            sorter.warnings.append(
                f"The states at {hertz(nearest)} are used for {hertz(frequency_hz)}."
            )
    centre, *others = (
        States(
            channels=tuple(_channel(rows, place) for rows in channels),
            frequency_hz=float(each),
            kind="probe" if listings[0].over_the_air else "outputs",
            simulated=any(listing.simulated for listing in listings),
        )
        for place, each in enumerate(frequencies)
    )
    notes = [*(note for each in listings for note in each.notes), *sorter.notes]
    warnings = [*(warning for each in listings for warning in each.warnings), *sorter.warnings]
    return replace(
        centre,
        over_band=tuple(others),
        sources=tuple(dict.fromkeys(each.sources[0] for each in listings)),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _listings(
    paths: list[Path], low: float, centre: float, high: float, impedance: float
) -> list[Listing]:
    listings, files = [], []
    for path in dict.fromkeys(paths):
        if path.is_dir() and not (path / TABLE).is_file():
            found = state_files(path)
            if all(map(_is_a_channels_table, found)) and not states_by_name(path, found).keys:
                listings += _listings(natural_order(found), low, centre, high, impedance)
            else:
                listings += read_state_files(path, found, (low, high), impedance)
        elif has_touchstone_name(path) and path.is_file():
            files.append(path.absolute())
        else:
            table = path / TABLE if path.is_dir() else path
            with naming_encoding(table):
                listings += read_state_tables(table, low, centre, high)
    if files:
        folder = Path(os.path.commonpath([each.parent for each in files]))
        listings += read_state_files(folder, files, (low, high), impedance)
    return listings


def _is_a_channels_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv" and element_by_names([path.stem]) is not None


def _frequencies(listings: list[Listing], low: float, centre: float, high: float) -> Reals:
    """The design frequency, and then others over as much of the band as all the states cover."""
    sweeps = [each.frequency_hz for each in listings if each.frequency_hz is not None]
    if len(sweeps) < len(listings):
        return np.array([centre])
    low = min(max(low, *(each[0] for each in sweeps)), centre)
    high = max(min(high, *(each[-1] for each in sweeps)), centre)
    inside = sweeps[0][(sweeps[0] > low) & (sweeps[0] < high)]
    if len(inside) > WITHIN_BAND:
        inside = inside[np.linspace(0, len(inside) - 1, WITHIN_BAND + 2).round().astype(int)[1:-1]]
    others = np.unique([low, *inside, high])
    return np.array([centre, *others[abs(others / centre - 1) > 1e-9]])


def _channel(rows: Rows, frequency: int) -> Channel:
    return Channel(
        phase_codes=rows.keys[:, PHASE_CODE],
        gain_codes=rows.keys[:, GAIN_CODE],
        transmission=rows.values[frequency],
        inferred=rows.inferred,
    )
