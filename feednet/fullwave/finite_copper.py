"""An antenna that feednet didn't draw: its finite board, and what that radiates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from feednet.board.imports.ends import NEAR, ahead
from feednet.designer.antennas.behaviour import dip_hz, matched_hz
from feednet.fullwave.antennas import ALL_ROUND_DEG, CROSS_FILE, PATTERN_FILE
from feednet.fullwave.solution import Solution
from feednet.fullwave.squaring import Squared
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.measurement.traces import decibels, interpolate
from synthesis.types import Complexes, Reals

GAIN_FILE = "gain.csv"
FILES = (PATTERN_FILE, CROSS_FILE, GAIN_FILE)
_GAIN_POINTS = 17
_LEAST_FILL = 0.97
"""Of the rectangle round an outline. Rounded corners and screw holes take less than the rest."""


def on_finite_board(square: Squared, outline: BaseGeometry, medium: Microstrip) -> Squared:
    turned = affinity.rotate(outline, square.turn, (0, 0), use_radians=True)
    board, warnings = shapely.box(*turned.bounds), list(square.warnings)
    if turned.area < _LEAST_FILL * board.area:
        warnings.append(
            "The board is solved as the rectangle round its outline, which has "
            f"{board.area / turned.area - 1:.0%} more laminate and ground."
        )
    # The solver reads each line this far in from the edge.
    read_at = max(3 * medium.height, medium.bulk_wavelength / 12)
    for port, lead in zip(square.structure.ports, square.leads, strict=True):
        if lead or board.contains(shapely.Point(ahead(port, max(medium.height, 2 * NEAR)))):
            raise InputError(
                f"Port {port.node} must lie at the board's edge, and square to it: an antenna is "
                "fed there. Draw its line out to the outline."
            )
        if port.straight < read_at:
            warnings.append(
                f"The line of port {port.node} changes within {read_at * 1e3:.1f} mm of the "
                "board's edge, where the solver reads it. That will show in its match."
            )
    structure = replace(square.structure, outline=board.bounds)
    return replace(square, structure=structure, warnings=tuple(warnings))


def gain_frequencies(sweep: Reals, frequency: float) -> Reals:
    """Some of the sweep's, among them `frequency`."""
    picked = np.linspace(0, len(sweep) - 1, _GAIN_POINTS).round().astype(int)
    return np.union1d(sweep[picked], [frequency])


@dataclass(frozen=True, eq=False)
class Radiation:
    """Of the first driven port."""

    frequency: float
    hertz: Reals
    co: Complexes
    """Shaped (frequency, cut, angle), for the cuts towards the file's x and y, all round."""
    cross: Complexes
    polarisation_deg: float
    """Of `co`, from the file's x axis."""
    efficiency: Reals
    resonance_hz: float
    matched_hz: tuple[float, float] | None

    @property
    def index(self) -> int:
        return int(abs(self.hertz - self.frequency).argmin())

    @property
    def gain_dbi(self) -> Reals:
        return decibels(abs(self.co).max(axis=(1, 2)))

    @property
    def cross_polarisation_db(self) -> Reals:
        front = abs(self.cross[..., abs(ALL_ROUND_DEG) <= 90]).max(axis=(1, 2))
        return np.asarray(np.maximum(decibels(front), -100) - self.gain_dbi)

    def to_json(self) -> dict[str, Any]:
        return {
            "resonance_hz": self.resonance_hz,
            "matched_hz": self.matched_hz,
            "gain_dbi": float(self.gain_dbi[self.index]),
            "efficiency": float(self.efficiency[self.index]),
            "polarisation_deg": self.polarisation_deg,
            "cross_polarisation_db": float(self.cross_polarisation_db[self.index]),
        }

    def write(self, folder: Path) -> list[Path]:
        def table(name: str, heads: list[str], *columns: Reals) -> Path:
            rows = (
                ",".join(f"{round(each, 6):.9g}" for each in row)
                for row in zip(*columns, strict=True)
            )
            lines = [
                "# Simulated in openEMS, not measured",
                f"# Realised gain, polarised at {self.polarisation_deg:g} deg from x",
                *heads,
                *rows,
            ]
            return write_atomic(folder / name, "\n".join([*lines, ""]), overwrite=False)

        cuts = [
            table(
                name,
                [
                    f"# From broadside towards +{axis}",
                    f"# Frequency: {self.frequency / 1e9:.9g} GHz",
                    "Angle (deg),Gain (dBi),Phase (deg)",
                ],
                ALL_ROUND_DEG,
                decibels(field).round(3),
                np.angle(field, deg=True).round(2),
            )
            for name, axis, field in zip(FILES[:2], "xy", self.co[self.index], strict=True)
        ]
        heads = ["Frequency (GHz),Gain (dBi),Cross-polarisation (dB),Efficiency (%)"]
        figures = np.round([self.gain_dbi, self.cross_polarisation_db, 100 * self.efficiency], 3)
        return [*cuts, table(GAIN_FILE, heads, self.hertz / 1e9, *figures)]


def radiation_of(
    square: Squared, runs: Mapping[float, Solution], sweep: Reals, match: Complexes, centre: float
) -> Radiation:
    """Each frequency is from the nearest run. Phases are about the board's middle."""
    assert square.structure.outline
    about = np.reshape(square.structure.outline, (2, 2)).mean(axis=0)
    hertz, turn = gain_frequencies(sweep, centre), math.degrees(square.turn)
    fields, radiated = [], []
    for each in hertz:
        far = runs[min(runs, key=lambda run: abs(run - each))].far_field
        assert far is not None
        fields.append(far.towards(each, ALL_ROUND_DEG, turn + np.array([[0], [90]]), about))
        radiated.append(far.radiated[far.nearest(each)])
    along_y, along_x = np.swapaxes(np.array(fields), 0, 1)
    here = abs(hertz - centre).argmin()
    upright = abs(along_y[here]).max() >= abs(along_x[here]).max()
    return Radiation(
        centre,
        hertz,
        along_y if upright else along_x,
        along_x if upright else along_y,
        round(90.0 * bool(upright) - turn, 2) % 180,
        np.array(radiated) / (1 - abs(interpolate(sweep, match, hertz)) ** 2),
        dip_hz(sweep, match),
        matched_hz(sweep, match),
    )
