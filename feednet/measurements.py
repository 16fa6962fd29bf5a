"""Gathering what a user names as a measurement: a feed's S-parameters, a cut, or one of each."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from feednet.blueprint import Design
from instruments.data import Cut, FeedData
from instruments.errors import InputError
from instruments.readers import ReadOptions, read_measurement
from instruments.readers.text import hertz, listed
from instruments.readers.touchstone import has_touchstone_name
from instruments.record import is_record, read_record
from instruments.traces import interpolate

Item = str | PathLike[str] | FeedData | Cut | Any
"""A path, data that was read already, or a scikit-rf Network."""
Measurement = Item | Sequence[Item]
Ports = Sequence[int | None] | None


def gather(
    design: Design, measurement: Measurement, ports: Ports, options: ReadOptions
) -> tuple[FeedData | None, Cut | None]:
    def read(paths: list[Path], named: Ports) -> FeedData | Cut:
        return read_measurement(
            paths,
            elements=design.feed.elements,
            frequency_hz=design.frequency,
            impedance=design.impedance,
            ports=named,
            options=options,
        )

    items = list(measurement) if isinstance(measurement, list | tuple) else [measurement]
    readings: list[FeedData | Cut] = []
    files: list[Path] = []
    for item in items:
        if isinstance(item, FeedData | Cut):
            readings.append(item)
        elif not isinstance(item, str | PathLike):
            readings.append(_from_network(design, item))
        elif reading := _read_record(design, Path(item)):
            readings.append(reading)
        else:
            files.append(Path(item))
    if len(files) > 1:
        # A cut may come along with the feed's files. It is the one that reads as a cut alone.
        for path in [each for each in files if each.is_file() and not has_touchstone_name(each)]:
            with suppress(InputError):
                if isinstance(reading := read([path], None), Cut):
                    readings.append(reading)
                    files.remove(path)
    if files:
        readings.append(read(files, ports))
    elif ports:
        raise InputError("--ports names the outputs in files. This measurement has its own order.")

    feeds = [each for each in readings if isinstance(each, FeedData)]
    cuts = [each for each in readings if isinstance(each, Cut)]
    if not readings or len(feeds) > 1 or len(cuts) > 1:
        raise InputError("Give one measurement of the feed, one pattern cut, or one of each.")
    return (_checked(design, feeds[0]) if feeds else None), (cuts[0] if cuts else None)


def _read_record(design: Design, path: Path) -> FeedData | Cut | None:
    if (path / "design.json").is_file() and not is_record(path):
        raise InputError(
            f"{path} is a design's folder, and its S-parameters are the prediction. Name the "
            f"measurement itself, such as {path / 'measurement'}."
        )
    folder = path.parent if path.name == "measurement.json" else path
    return read_record(folder, design.frequency, design.impedance) if is_record(folder) else None


def _from_network(design: Design, network: Any) -> FeedData:
    count = design.feed.elements
    if getattr(network, "nports", None) != count + 1:
        raise InputError(f"A measurement is a path, or a scikit-rf Network of {count + 1} ports.")
    if (network.z0 != design.impedance).any():
        network = network.copy()
        network.renormalize(design.impedance)
    simulated = "simulated" in (network.comments or "").lower()
    # A match or an isolation that is perfect throughout is filler, unless a circuit gave it.
    filler = (abs(network.s) < 1.1e-10).all(axis=0) & (not simulated)
    filler[1:, 0] = False
    s, outputs = np.where(filler, np.nan, network.s), np.arange(1, count + 1)
    return FeedData(
        frequency_hz=network.f,
        transmission=s[:, 1:, 0],
        input_reflection=s[:, 0, 0],
        output_reflection=s[:, outputs, outputs],
        isolation={(i, j): s[:, j, i] for j in range(2, count + 1) for i in range(1, j)},
        sources=tuple(f"port {port + 1}" for port in outputs),
        simulated=simulated,
    )


def _checked(design: Design, data: FeedData) -> FeedData:
    known, centre, count = data.frequency_hz, design.frequency, design.feed.elements
    if data.transmission.shape[1] != count:
        raise InputError(
            f"The measurement has {data.transmission.shape[1]} elements, and the design {count}."
        )
    if not known[0] * (1 - 1e-9) <= centre <= known[-1] * (1 + 1e-9):
        raise InputError(
            f"The design frequency, {hertz(centre)}, is outside the measured sweep of "
            f"{hertz(known[0])} to {hertz(known[-1])}. Measure again with a sweep that holds it."
        )
    outputs, fed = interpolate(known, data.transmission, centre)[0], design.wanted != 0
    if missing := (np.flatnonzero(np.isnan(outputs) & fed) + 1).tolist():
        raise InputError(
            f"Element {listed(missing)} wasn't measured, so there is no pattern to judge. Add the "
            "missing files, name the outputs with --ports, or finish the measurement."
        )
    if not np.nan_to_num(outputs[fed]).any():
        raise InputError("Each transmission in the measurement is zero. Check the files' export.")
    usable = ~np.isnan(data.transmission[:, fed]).any(axis=1)
    return replace(
        data,
        frequency_hz=known[usable],
        transmission=np.nan_to_num(data.transmission[usable]),
        input_reflection=data.input_reflection[usable],
        output_reflection=data.output_reflection[usable],
        isolation={pair: values[usable] for pair, values in data.isolation.items()},
        drift=data.drift if data.drift is None else data.drift[usable],
    )
