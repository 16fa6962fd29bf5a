"""Deciding what the paths that a user names hold, and reading them."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match
from instruments.readers import limits
from instruments.readers.foreign import refuse_foreign, tried_as_table
from instruments.readers.options import NO_OPTIONS, ReadOptions
from instruments.readers.patterns.cuts import Samples, near_cuts, to_cut, with_band
from instruments.readers.patterns.formats import known_format
from instruments.readers.patterns.tables import AXIS, LEVEL, from_tables
from instruments.readers.sparameters.folders import files_in
from instruments.readers.sparameters.input_port import offer_inputs
from instruments.readers.sparameters.join import join
from instruments.readers.sparameters.names import order_given
from instruments.readers.sparameters.network import known_network
from instruments.readers.sparameters.readings import (
    from_complex_list,
    from_readings,
    is_complex_list,
)
from instruments.readers.sparameters.sweep import Sweep, term_name
from instruments.readers.sparameters.traces import has_label, is_half, sweep_from, sweep_of_match
from instruments.readers.tables.headers import all_tables, one_table
from instruments.readers.tables.rows import as_sheets, load
from instruments.readers.tables.table import ELEMENT, FREQUENCY, Table
from instruments.readers.text import PathLike, naming_encoding

_HEADING = f"{ELEMENT}|{FREQUENCY}|{AXIS}|{LEVEL}"


@dataclass(frozen=True)
class _Request:
    elements: int
    frequency_hz: float
    impedance: float
    by_element: bool
    options: ReadOptions
    of_antenna: bool = False


def read_measurement(
    paths: PathLike | Sequence[PathLike],
    *,
    elements: int,
    frequency_hz: float,
    impedance: float = 50.0,
    ports: Sequence[int | None] | None = None,
    options: ReadOptions = NO_OPTIONS,
    band_hz: tuple[float, float] | None = None,
) -> FeedData | Cut:
    """Read a feed's measurement, or a pattern cut, from files or from a folder of them.

    Port 1 of each file is the feed's input, unless `options.input_port` names another. `ports`
    names the element behind each other port, over all the files in order, with None for one to
    ignore. An element that it leaves out is NaN. A cut brings along those in `band_hz`.
    """
    if not (0 < frequency_hz < math.inf and 0 < impedance < math.inf and elements > 0):
        raise InputError("The frequency, the impedance and the element count must be above zero.")
    limits.check(elements, limits.ELEMENTS, "elements", "The array")
    files, notes = _files(paths, elements, ports)
    request = _Request(elements, frequency_hz, impedance, ports is None, options)
    sweeps: list[Sweep] = []
    halves: list[Table] = []
    values = 0
    for path in files:
        with naming_encoding(path):
            content = _read(path, request)
        if isinstance(content, Samples):
            cut = to_cut(content, frequency_hz, options, element=False)
            if len(files) > 1 or ports is not None:
                without = ", and without `ports`" * (ports is not None)
                raise InputError(f"{path} is a pattern cut. Give it alone{without}.")
            return with_band(cut, content, band_hz, options) if band_hz else cut
        if isinstance(content, Sweep):
            sweeps.append(content)
        elif len(files) == 2 and is_half(content):
            halves += content
        else:
            sweeps.append(sweep_from(content, impedance, options.level_unit))
        if sweeps:
            values += len(sweeps[-1].terms) * len(sweeps[-1].frequency_hz)
            limits.check(values, limits.VALUES, "values", f"The files up to {path}")
    if halves:
        sweeps.append(sweep_from(halves, impedance, options.level_unit))
    offer_inputs(min(sweeps, key=lambda sweep: len(sweep.ports)), options.input_port)
    feed = join(sweeps, elements, frequency_hz, ports, options.input_port)
    return replace(feed, impedance=impedance, warnings=(*notes, *feed.warnings))


def read_antenna_file(
    path: Path, *, elements: int, frequency_hz: float, impedance: float, options: ReadOptions
) -> Match | Cut | None:
    """The S11 in a file of one or two ports, or a cut. None for the readings of several ports."""
    with naming_encoding(path):
        request = _Request(elements, frequency_hz, impedance, False, options, of_antenna=True)
        content = _read(path, request)
    if isinstance(content, Samples):
        return near_cuts(content, frequency_hz, options)
    if not isinstance(content, Sweep):
        traces = any(has_label(name) and "swr" not in name.lower() for name in content[0].names)
        content = (None if traces else sweep_of_match(content[0])) or sweep_from(
            content, impedance, options.level_unit, level_will_do=True
        )
    if len(content.ports) > 2:
        return None
    held = [row for row, column in content.terms if row == column]
    port = options.input_port or (held[0] if len(held) == 1 else content.ports[0])
    if len(held) > 1:
        offer_inputs(content, port)
    if port not in held:
        if len(content.terms) > len(held) and not options.input_port:
            return None
        raise InputError(f"{path} holds no {term_name((port, port))}. Save the antenna's S11.")
    return Match(
        frequency_hz=content.frequency_hz,
        reflection=content.terms[port, port],
        sources=(path.name,),
        simulated=content.simulated,
        fingerprint=content.fingerprint,
        warnings=content.warnings,
        notes=(*content.notes, f"{path.name}: {term_name((port, port))} is taken as the match."),
    )


def _files(
    paths: PathLike | Sequence[PathLike], elements: int, ports: Sequence[int | None] | None
) -> tuple[list[Path], list[str]]:
    given = [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not given:
        raise InputError("Name a measurement: a file, several files or a folder.")
    limits.check(len(given), limits.FILES, "files", "The measurement")
    # os.path, unlike Path, answers False for a name that the system refuses.
    if len(given) == 1 and os.path.isdir(given[0]):  # noqa: PTH112
        return files_in(given[0], elements, ports)
    files = [match for path in given for match in _expanded(path)]
    path, times = Counter(map(os.path.realpath, files)).most_common(1)[0]
    if times > 1:
        raise InputError(f"{path} is named {times} times. Give each element its own file.")
    return order_given(files, ports) if len(files) > 1 else (files, [])


def _expanded(path: Path) -> list[Path]:
    """Windows' shells leave a wildcard to the program."""
    if not {"*", "?"} & set(path.name) or "**" in path.name or os.path.lexists(path):
        return [path]
    return sorted(path.parent.glob(path.name)) or [path]


def _read(path: Path, request: _Request) -> Sweep | Samples | list[Table]:
    """Tables of traces come back as they are, since two files may share one sweep."""
    content = load(path)
    if isinstance(content, str):
        if network := known_network(path, content, request.impedance):
            return network
        if samples := known_format(path, content, request.options.plane):
            return samples
        refuse_foreign(path, content)
    sheets = as_sheets(path, content)
    if request.of_antenna and {"Patches", "Acceptance"} <= {each.name for each in sheets}:
        raise InputError(
            f"{path} is the antenna's workbook, which judges its own readings. Give the sweep of "
            "S11 as your analyser saves it, or a cut."
        )
    sheets = [each for each in sheets if (each.name or "").lower() == "acceptance"] or sheets
    with tried_as_table(path):
        tables = all_tables(sheets, _HEADING)
    table = tables[0]
    if is_complex_list(table):
        return from_complex_list(table, request.options)
    if _holds_traces(table):
        return tables
    if readings := [each for each in tables if _holds_readings(each, request.elements)]:
        measured = [each for each in readings if each.find(r"\bmeasured\b")] or readings
        table = measured[0] if len(measured) == 1 else one_table(sheets, _HEADING)
        elements = request.elements if request.by_element else None
        return from_readings(table, elements, request.frequency_hz, request.options)
    return from_tables(tables, request.options)


def _holds_traces(table: Table) -> bool:
    """A sweep has each frequency once, where a pattern repeats it for each angle."""
    axis = table.find(FREQUENCY)
    if not axis:
        return any(map(has_label, table.names)) and not table.find(
            rf"{AXIS}|{ELEMENT}|^(time|t|sample)\b"
        )
    if not table.find(f"{AXIS}|{ELEMENT}"):
        return True
    frequencies = table.values[:, axis[0]]
    return len(np.unique(frequencies)) > max(1, len(frequencies) / 2)


def _holds_readings(table: Table, elements: int) -> bool:
    if not table.names:
        lead = table.values[:, 0]
        if len(lead) == elements and np.array_equal(lead - lead[0], np.arange(elements)):
            raise table.error(
                "it has no header. For a reading of each element, add 'Element, Gain (dB), Phase "
                "(deg)'; for a cut, 'Angle (deg), Level (dB)'."
            )
        return False
    # A cut may number its rows too, and "El" may be its elevation.
    if table.find(r"^(elements?|outputs?|port)\b") and table.find(ELEMENT):
        return True
    return bool(table.find(ELEMENT)) and not table.find(AXIS) and bool(table.find(r"\bphase\b"))
