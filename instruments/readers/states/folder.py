"""Folders with a file of S-parameters for each state."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from instruments.errors import InputError
from instruments.readers import limits
from instruments.readers.sparameters.citi_mdif import SUFFIXES
from instruments.readers.sparameters.names import natural_order
from instruments.readers.sparameters.network import NetworkData, read_network
from instruments.readers.sparameters.sweep import GAIN_WORDS
from instruments.readers.sparameters.touchstone import has_touchstone_name, ports_in_name
from instruments.readers.states.listing import (
    ELEMENT,
    GAIN_CODE,
    PHASE_CODE,
    Listing,
    from_binary,
    span_of,
)
from instruments.readers.states.names import EXAMPLES, states_by_name
from instruments.readers.text import listed
from synthesis.types import Complexes, Reals

REVERSED = 10 ** (10 / 20)
"""S12 over S21. A passive part has them equal, so this much means an amplifier the other way."""


def state_files(folder: Path) -> list[Path]:
    """Those in the folder, and in two levels of folders below it."""
    try:
        entries = chain.from_iterable(folder.glob("*/" * depth + "*") for depth in range(3))
        found = list(islice(entries, limits.FILES + 1))
    except OSError as error:
        raise InputError(f"Can't list {folder}: {error.strerror}.") from error
    limits.check(len(found), limits.FILES, "files", folder)
    found = [
        path
        for path in found
        if path.is_file()
        and not any(part.startswith((".", "~$", "__")) for part in path.relative_to(folder).parts)
    ]
    files = [path for path in found if has_touchstone_name(path) and ports_in_name(path) != 1]
    for suffix in (*SUFFIXES, ".csv"):
        files = files or [path for path in found if path.suffix.lower() == suffix]
    if not files:
        raise InputError(
            f"{folder} holds no two-port files. Name a table of states, or a folder with an .s2p "
            "file for each state."
        )
    return files


def read_state_files(
    folder: Path, paths: Sequence[Path], span_hz: tuple[float, float], impedance: float
) -> list[Listing]:
    """A listing for each sweep that the files have."""
    named = states_by_name(folder, natural_order(paths))
    if not named.keys:
        raise InputError(
            f"{folder}: the names of the files ({listed((p.name for p in paths), 4)}) hold no "
            f"codes. Give a file for each state. {EXAMPLES}"
        )
    keys, warnings = np.array(list(named.keys.values())), []
    for role in (PHASE_CODE, GAIN_CODE):
        if (meant := from_binary(keys[:, role])) is not None:
            keys[:, role] = meant
            warnings.append(f"{folder}: the codes have only 0s and 1s, and are read as binary.")
    if named.strays:
        strays = listed(path.relative_to(folder) for path in named.strays)
        warnings.append(f"Left out of {folder}, as their names give no state: {strays}.")
    note = f"{folder}: read {len(keys)} files, such as {_example(folder, list(named.keys), keys)}."
    if named.references:
        note += f" Not needed, and left out: {listed(path.name for path in named.references)}."

    sweeps: dict[bytes, list[tuple[Reals, Complexes]]] = defaultdict(list)
    doubts: dict[str, list[str]] = defaultdict(list)
    simulated = False
    for path, key in zip(named.keys, keys, strict=True):
        network = read_network(path, impedance)
        values, more = _transmissions(path, network)
        for doubt in (*network.warnings, *more):
            if GAIN_WORDS not in doubt:  # A channel may well have an amplifier.
                doubts[doubt.removeprefix(f"{path.name}: ")].append(path.name)
        rows = np.tile(key, (values.shape[1], 1))
        if len(rows) > 1:
            rows[:, ELEMENT] = 1 + np.arange(len(rows))
        kept = span_of(network.frequency_hz, *span_hz)
        sweeps[network.frequency_hz[kept].tobytes()].append((rows, values[kept].copy()))
        simulated |= network.simulated
    warnings += [f"{listed(names, 2)}: {doubt}" for doubt, names in doubts.items()]
    return [
        Listing(
            keys=(rows := np.vstack([each for each, _ in files])),
            transmission=np.hstack([each for _, each in files]),
            frequency_hz=np.frombuffer(sweep),
            inferred=np.zeros(len(rows), bool),
            sources=(str(folder),),
            simulated=simulated,
            notes=(note,),
            warnings=tuple(warnings),
        )
        for sweep, files in sweeps.items()
    ]


def _example(folder: Path, paths: list[Path], keys: Reals) -> str:
    meanings = zip(("element", "phase code", "gain code"), keys[-1], strict=True)
    said = ", ".join(f"{what} {value:g}" for what, value in meanings if not np.isnan(value))
    return f"{paths[-1].relative_to(folder)} as {said}"


def _transmissions(path: Path, network: NetworkData) -> tuple[Complexes, list[str]]:
    """From port 1 to each other port, shaped (frequency, output), and warnings."""
    forward, backward = network.s[:, 1:, 0], network.s[:, 0, 1:]
    if forward.size and not np.isnan(forward).any():
        if np.median(abs(backward)) > REVERSED * np.median(abs(forward)):
            return forward, ["S21 is used, but S12 is far stronger. Check which port is the input."]
        return forward, []
    if backward.size and not np.isnan(backward).any():
        return backward, ["S21 wasn't measured, so S12 is used."]
    raise InputError(f"{path} holds no transmission. Save it again with S21, or remove it.")
