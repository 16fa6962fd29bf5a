"""Gathering what a user names as an antenna's measurement: S11, cuts and a probe scan."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.evaluation.measurements import Measurement, Ports, check_samples
from instruments.errors import InputError
from instruments.measurement.data import Cut, FeedData, Match, Reading
from instruments.readers import ReadOptions, read_measurement
from instruments.readers.measurement import read_antenna_file
from instruments.readers.sparameters.network import sweep_of_network
from instruments.readers.text import listed
from instruments.recording.record import is_record, read_any_record


@dataclass(frozen=True, eq=False)
class Readings:
    match: Match | None
    cuts: dict[int, Cut]
    """By the board's axis that they lean towards."""
    scan: FeedData | None

    @property
    def all(self) -> list[Reading]:
        return [each for each in (self.match, *self.cuts.values(), self.scan) if each]


def gather(
    antenna: Antenna, measurement: Measurement, ports: Ports, options: ReadOptions
) -> Readings:
    items = list(measurement) if isinstance(measurement, list | tuple) else [measurement]
    paths = [Path(each) for each in items if isinstance(each, str | PathLike)]
    found = [_given(antenna, each) for each in items if not isinstance(each, str | PathLike)]
    folders = [path.parent if path.name == "measurement.json" else path for path in paths]
    for folder in filter(is_record, folders):
        found.append(read_any_record(folder, antenna.frequency, antenna.impedance))
    found += _files(antenna, [each for each in folders if not is_record(each)], ports, options)

    matches = [each for each in found if isinstance(each, Match)]
    scans = [each for each in found if isinstance(each, FeedData)]
    cuts = [each for each in found if isinstance(each, Cut)]
    if not found or len(matches) > 1 or len(scans) > 1 or len(cuts) > 2:
        raise InputError(
            "Give the antenna's S11, a cut in each plane, a probe scan, or one of each of these."
        )
    if ports and not scans:
        raise InputError("`ports` names the elements in a probe scan's files, and there is none.")
    if len(cuts) == 2 and cuts[0].across == cuts[1].across:
        if cuts[0].across or cuts[1].fingerprint:
            raise InputError("Both cuts are of the same plane. Measure one with `across`.")
        note = f"{listed(cuts[1].sources)}, the second cut, is taken as that across the array."
        cuts[1] = replace(cuts[1], across=True, notes=(*cuts[1].notes, note))
    for cut in cuts:
        check_samples(cut)
    matches += [each.match for each in found if not isinstance(each, Match) and each.match]
    return Readings(
        _checked(matches[0]) if matches else None,
        {antenna.main_axis ^ cut.across: cut for cut in cuts},
        _checked_scan(antenna, scans[0]) if scans else None,
    )


def _given(antenna: Antenna, item: Any) -> Match | Cut | FeedData:
    if isinstance(item, Match | Cut | FeedData):
        return item
    if getattr(item, "nports", 0) != 1:
        raise InputError("An antenna's measurement is a path, or a scikit-rf Network of one port.")
    sweep = sweep_of_network(item, "Network", antenna.impedance)
    return Match(
        frequency_hz=sweep.frequency_hz,
        reflection=sweep.matrix()[:, 0, 0],
        sources=("Network",),
        simulated=sweep.simulated,
        fingerprint=sweep.fingerprint,
        warnings=sweep.warnings,
    )


def _files(
    antenna: Antenna, paths: list[Path], ports: Ports, options: ReadOptions
) -> list[Match | Cut | FeedData]:
    """One file of two ports is taken for its S11, and several as a probe scan."""
    known: dict[str, Any] = {
        "elements": len(antenna.aims),
        "frequency_hz": antenna.frequency,
        "impedance": antenna.impedance,
        "options": options,
    }
    for path in paths:
        if (path / "design.json").is_file():
            raise InputError(
                f"{path} is a design's folder. Name the measurement itself, such as an .s1p file."
            )
    several = sum(path.suffix.lower() == ".s2p" for path in paths) > 1
    found: list[Match | Cut | FeedData] = []
    scanned = []
    for path in paths:
        alone = not (
            path.is_dir() or "*" in path.name or (several and path.suffix.lower() == ".s2p")
        )
        reading = read_antenna_file(path, **known) if alone else None
        if isinstance(reading, Cut) and "across" in path.name.lower():
            note = f"{path.name} is taken as the cut across the array, by its name."
            reading = replace(reading, across=True, notes=(*reading.notes, note))
        if reading:
            found.append(reading)
        else:
            scanned.append(path)
    if scanned:
        found.append(read_measurement(scanned, ports=ports, **known))
    return found


def _checked(match: Match) -> Match:
    hertz, name = match.frequency_hz, listed(match.sources) or "The match"
    if np.shape(match.reflection) != np.shape(hertz) or np.any(np.diff(hertz) <= 0):
        raise InputError(f"{name} needs rising frequencies, and S11 at each.")
    if not (known := np.isfinite(match.reflection)).any():
        raise InputError(f"{name} holds no S11.")
    if np.median(abs(match.reflection[known])) > 1.2:
        raise InputError(
            f"{name} reflects more than goes in. If it holds return loss, give its levels a minus "
            "sign. Else check the calibration."
        )
    return replace(match, frequency_hz=hertz[known], reflection=match.reflection[known])


def _checked_scan(antenna: Antenna, scan: FeedData) -> FeedData:
    readings, count = scan.transmission, len(antenna.aims)
    if readings.shape[1] != count:
        raise InputError(f"The scan has {readings.shape[1]} elements, and the antenna {count}.")
    if missing := (np.flatnonzero(np.isnan(readings).any(axis=0)) + 1).tolist():
        raise InputError(f"Element {listed(missing)} wasn't measured. Finish the probe scan.")
    if not readings.any(axis=1).all():
        raise InputError("Each reading of the probe scan is zero. Check the files' export.")
    return scan
