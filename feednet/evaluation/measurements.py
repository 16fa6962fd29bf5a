"""Gathering what a user names as a measurement: a feed's S-parameters, a cut, or one of each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from feednet.designer.blueprint import Blueprint
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData
from instruments.measurement.traces import interpolate, turns
from instruments.questions import ask, listening, offer
from instruments.readers import ReadOptions, read_measurement
from instruments.readers.patterns.cuts import NEAR_FREQUENCY
from instruments.readers.sparameters.join import SAME_FREQUENCY, join
from instruments.readers.sparameters.network import sweep_of_network
from instruments.readers.sparameters.sweep import is_filler
from instruments.readers.sparameters.touchstone import has_touchstone_name
from instruments.readers.text import hertz, listed
from instruments.recording.record import is_record, read_record

Item = str | PathLike[str] | FeedData | Cut | Any
"""A path, data that was read already, or a scikit-rf Network."""
Measurement = Item | Sequence[Item]
Ports = Sequence[int | None] | None

WEAK_OUTPUT = 0.05
"""An output 26 dB below the strongest may be dead, and its phase is then noise."""


def gather(
    design: Blueprint, measurement: Measurement, ports: Ports, options: ReadOptions
) -> tuple[FeedData | None, Cut | None]:
    def read(paths: list[Path], named: Ports) -> FeedData | Cut:
        return read_measurement(
            paths,
            elements=design.elements,
            frequency_hz=design.frequency,
            impedance=design.impedance,
            ports=named,
            options=options,
            band_hz=design.project.band,
        )

    items = list(measurement) if isinstance(measurement, list | tuple) else [measurement]
    readings: list[FeedData | Cut] = []
    files: list[Path] = []
    networks: list[Any] = []
    for item in items:
        if isinstance(item, FeedData | Cut):
            readings.append(item)
        elif not isinstance(item, str | PathLike):
            networks.append(item)
        elif reading := _read_record(design, Path(item)):
            readings.append(reading)
        else:
            files.append(Path(item))
    if len(files) > 1:
        # A cut may come along with the feed's files. It is the one that reads as a cut alone.
        for path in [each for each in files if each.is_file() and not has_touchstone_name(each)]:
            with suppress(InputError):
                with listening() as met:
                    reading = read([path], None)
                if isinstance(reading, Cut):
                    offer(*met)
                    readings.append(reading)
                    files.remove(path)
    if files:
        readings.append(read(files, ports))
    if networks:
        readings.append(_from_networks(design, networks, ports, options.input_port))
    if ports and not (files or networks):
        raise InputError("`ports` names the outputs in files. This measurement has its own order.")
    has_ports = networks or (files and isinstance(readings[-1], FeedData))
    if options.input_port not in (None, 1) and not has_ports:
        raise InputError("`input_port` names a port of a file of S-parameters, and there is none.")

    feeds = [each for each in readings if isinstance(each, FeedData)]
    cuts = [each for each in readings if isinstance(each, Cut)]
    if not readings or len(feeds) > 1 or len(cuts) > 1:
        raise InputError("Give one measurement of the feed, one pattern cut, or one of each.")
    return (
        _checked(design, feeds[0]) if feeds else None,
        _checked_cut(design, cuts[0]) if cuts else None,
    )


def _read_record(design: Blueprint, path: Path) -> FeedData | Cut | None:
    if (path / "design.json").is_file() and not is_record(path):
        raise InputError(
            f"{path} is a design's folder, and its S-parameters are the prediction. Name the "
            f"measurement itself, such as {path / 'measurement'}."
        )
    folder = path.parent if path.name == "measurement.json" else path
    return read_record(folder, design.frequency, design.impedance) if is_record(folder) else None


def _from_networks(
    design: Blueprint, networks: list[Any], ports: Ports, input_port: int | None
) -> FeedData:
    count, alone = design.elements, len(networks) == 1
    sizes = [getattr(network, "nports", 0) for network in networks]
    if not all(sizes) or (alone and ports is None and sizes != [count + 1]):
        raise InputError(f"A measurement is a path, or a scikit-rf Network of {count + 1} ports.")
    sweeps = [
        sweep_of_network(network, "Network" if alone else f"Network {number}", design.impedance)
        for number, network in enumerate(networks, 1)
    ]
    for sweep in sweeps:
        _require_centre(sweep.frequency_hz, design.frequency)
    data = join(sweeps, count, design.frequency, ports, input_port)
    sources = tuple(each.removeprefix("Network, ") for each in data.sources)
    return replace(data, sources=sources, impedance=design.impedance)


def _checked_cut(design: Blueprint, cut: Cut) -> Cut:
    """A cut that was made in Python, or read for another design, has met no reader's checks."""
    name = listed(cut.sources) or "The cut"
    taken = cut.frequency_hz
    if taken is not None and not abs(taken / design.frequency - 1) <= NEAR_FREQUENCY:
        raise InputError(
            f"{name} is at {hertz(taken)}, and the design frequency is {hertz(design.frequency)}. "
            "Measure at the design frequency, or check the project's."
        )
    check_samples(cut)
    return cut


def check_samples(cut: Cut) -> None:
    name, angles, levels = listed(cut.sources) or "The cut", cut.angles_deg, cut.level_db
    columns = [angles, levels, *([] if cut.phase_deg is None else [cut.phase_deg])]
    if any(np.shape(each) != (len(angles),) or np.isnan(each).any() for each in columns):
        raise InputError(f"{name} needs one level, and one phase if any, at each angle, not NaN.")
    if np.any(np.diff(angles) <= 0) or np.any(np.abs(angles) > 180):
        raise InputError(f"{name} needs angles that rise, within -180° to 180° of broadside.")


def _between_points(data: FeedData, centre: float, fed: np.ndarray) -> tuple[str, ...]:
    """Refuses a sweep too coarse to give the outputs' phases at `centre`, or warns of one."""
    known = data.frequency_hz
    if abs(known - centre).min() <= SAME_FREQUENCY * centre:
        return ()
    above = int(np.searchsorted(known, centre))
    low, high = data.transmission[above - 1 : above + 1, fed]
    size = np.minimum(abs(low), abs(high))
    turned = np.degrees(turns(low[None], high[None])[0, size >= WEAK_OUTPUT * size.max()])
    step = f"the step of {hertz(known[above] - known[above - 1])} around {hertz(centre)}"
    if abs(turned).max() <= 90:
        return ()
    if np.ptp(turned) > 90:
        raise InputError(
            f"The sweep is too coarse: over {step}, the outputs' phases turn by amounts that "
            f"differ by {np.ptp(turned):.0f}°, so they are unknown in between. Measure with more "
            "points, or with one at the design frequency."
        )
    return (
        f"The phase turns by {abs(turned).max():.0f}° or more over {step}. The differences "
        "between outputs are interpolated, but the phase and delay that they share are uncertain. "
        "Measure with more points.",
    )


def _require_centre(known: np.ndarray, centre: float) -> None:
    if not known[0] * (1 - 1e-9) <= centre <= known[-1] * (1 + 1e-9):
        raise InputError(
            f"The design frequency, {hertz(centre)}, is outside the measured sweep of "
            f"{hertz(known[0])} to {hertz(known[-1])}. Measure again with a sweep that holds it."
        )


def _checked(design: Blueprint, data: FeedData) -> FeedData:
    known, centre, count = data.frequency_hz, design.frequency, design.elements
    if data.transmission.shape[1] != count:
        raise InputError(
            f"The measurement has {data.transmission.shape[1]} elements, and the design {count}."
        )
    if data.impedance is not None and not np.isclose(data.impedance, design.impedance):
        raise InputError(
            f"The measurement is referenced to {data.impedance:g} Ω, and the design to "
            f"{design.impedance:g} Ω. Give the files themselves, or read them with "
            f"impedance={design.impedance:g}."
        )
    if not len(known) or not np.all(np.diff(known) > 0) or len(known) != len(data.transmission):
        raise InputError("The measurement needs rising frequencies, and the outputs at each.")
    _require_centre(known, centre)
    outputs, fed = interpolate(known, data.transmission, centre)[0], design.wanted != 0
    if missing := (np.flatnonzero(np.isnan(outputs) & fed) + 1).tolist():
        raise ask(
            "ports",
            f"Element {listed(missing)} wasn't measured, so there is no pattern to judge.",
            "Add the missing files, name the outputs with `ports`, or finish the measurement.",
        )
    if not np.nan_to_num(outputs[fed]).any():
        raise InputError("Each transmission in the measurement is zero. Check the files' export.")
    usable = ~np.isnan(data.transmission[:, fed]).any(axis=1)
    if not data.simulated and is_filler(data.input_reflection, reflection=True):
        data = replace(data, input_reflection=np.full(len(known), complex(np.nan, np.nan)))
    return replace(
        data,
        warnings=(*data.warnings, *_between_points(data, centre, fed)),
        frequency_hz=known[usable],
        transmission=np.nan_to_num(data.transmission[usable]),
        input_reflection=data.input_reflection[usable],
        output_reflection=data.output_reflection[usable],
        isolation={pair: values[usable] for pair, values in data.isolation.items()},
        drift=data.drift if data.drift is None else data.drift[usable],
    )
