"""An antenna's finite board in a field solver: its match, its patches' currents and its cuts."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from feednet.board.geometry import Port
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import PLANES, Behaviour, Figures, cut_field, field_cut
from feednet.designer.criteria import Judgement
from feednet.fullwave.solution import Progress, Solution
from feednet.fullwave.solvers import solve_copper, title
from feednet.fullwave.structure import Structure
from feednet.network.antenna.radiation import middle
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.measurement.traces import decibels, interpolate
from instruments.readers import write_touchstone
from synthesis.types import Complexes

ALL_ROUND_DEG = np.arange(-179.5, 180.1, 0.5)
BACK_DEG = 150.0
"""The back lobe is the highest level within 30° of straight behind."""
MATCH_FILE, PATTERN_FILE, CROSS_FILE = "fullwave.s1p", "pattern.csv", "pattern-across.csv"
_GAUGE_REACH = 0.45
"""From a patch's middle, in its lengths. The voltage hardly changes with the place there."""


@dataclass(frozen=True, eq=False)
class SolvedAntenna:
    antenna: Antenna
    behaviour: Behaviour
    """Its cuts go all round."""
    crossed: Complexes
    """The cross-polar field of both cuts, at the design frequency."""
    excitations: Complexes
    """Shaped (frequency, element), over the sweep."""
    radiated: float
    """Of the incident power, at the design frequency."""
    solver: str
    run: dict[str, float]

    @property
    def figures(self) -> Figures:
        centre = self.antenna.frequency
        figures = self.antenna.target.figures(self.behaviour)
        levels = np.array([cuts[0].level_db for cuts in self.behaviour.cuts.values()])
        (reflection,) = interpolate(self.behaviour.hertz, self.behaviour.reflection, centre)
        front = abs(self.crossed[:, abs(ALL_ROUND_DEG) <= 90]).max()
        return replace(
            figures,
            efficiency=float(self.radiated / (1 - abs(reflection) ** 2)),
            cross_polarisation_db=float(max(decibels(front), -100) - levels.max()),
            back_lobe_db=float(levels[:, abs(ALL_ROUND_DEG) >= BACK_DEG].max() - levels.max()),
        )

    @property
    def judgement(self) -> Judgement:
        return self.antenna.target.judge(self.behaviour)

    def write(self, folder: Path, *, overwrite: bool = False) -> list[Path]:
        antenna, behaviour = self.antenna, self.behaviour
        source = f"{antenna.name}: the board's copper, solved in {self.solver}"
        files = [
            write_touchstone(
                folder / MATCH_FILE,
                behaviour.hertz,
                behaviour.reflection[:, None, None],
                antenna.impedance,
                comments=[source],
                simulated=True,
                fingerprint=antenna.fingerprint,
                overwrite=overwrite,
            )
        ]
        for name, axis in ((PATTERN_FILE, antenna.main_axis), (CROSS_FILE, 1 - antenna.main_axis)):
            cut = behaviour.cuts[axis][0]
            lines = [
                f"# Simulated in {self.solver}, not measured. Design {antenna.fingerprint}",
                f"# Realised gain, co-polar, in the {PLANES[axis]} plane",
                f"# Frequency: {antenna.frequency / 1e9:.9g} GHz",
                "Angle (deg),Gain (dBi),Phase (deg)",
            ]
            rows = np.column_stack([cut.angles_deg, cut.level_db, np.angle(cut_field(cut), True)])
            lines += [f"{angle:g},{gain:.3f},{phase:.2f}" for angle, gain, phase in rows]
            files.append(write_atomic(folder / name, "\n".join([*lines, ""]), overwrite=overwrite))
        return files

    def store(self, path: Path) -> None:
        """All of it, for `restore`."""
        fields = [[cut_field(cut) for cut in cuts] for cuts in self.behaviour.cuts.values()]
        arrays = (self.behaviour.reflection, np.array(fields), self.crossed, self.excitations)
        content = {
            "format": 1,
            "arrays": [np.stack([each.real, each.imag], axis=-1).tolist() for each in arrays],
            "plain": [self.radiated, self.solver, self.run],
        }
        write_atomic(path, json.dumps(content))


def restore(antenna: Antenna, path: Path) -> SolvedAntenna:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        reflection, fields, *rest = (np.array(each) @ [1, 1j] for each in content["arrays"])
        return SolvedAntenna(
            antenna, _behaviour(antenna, reflection, fields), *rest, *content["plain"]
        )
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"The stored solve {path} is damaged. Remove its folder.") from error


def solve_antenna(
    antenna: Antenna,
    *,
    solver: str = "openems",
    medium: Microstrip | None = None,
    cell: float | None = None,
    threads: int | None = None,
    kept_in: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> SolvedAntenna:
    """`medium` is by default the laminate that it was drawn for."""
    medium = medium or antenna.medium
    structure = replace(
        Structure.of(antenna.board), outline=(0, 0, *antenna.board.size), gauges=_gauges(antenna)
    )
    solution = solve_copper(
        structure,
        medium,
        antenna.sweep,
        solver=solver,
        impedance=antenna.impedance,
        cell=cell,
        threads=threads,
        progress=progress,
        folder=kept_in,
        pattern_hz=antenna.pattern_hz,
    )
    far, about = solution.far_field, middle(antenna.circuit.radiators)
    assert far is not None
    cuts = np.array(
        [[far.cut(at, axis, ALL_ROUND_DEG, about) for at in antenna.pattern_hz] for axis in (0, 1)]
    )
    run: dict[str, Any] = {
        "cell_mm": solution.cell * 1e3,
        "cells": solution.cells,
        "residual_db": solution.residual_db,
        "seconds": solution.seconds,
    }
    return SolvedAntenna(
        antenna,
        _behaviour(antenna, solution.s[:, 0, 0], cuts[:, :, 0]),
        cuts[:, 0, 1],
        _excitations(antenna, medium, solution),
        float(far.radiated[0]),
        title(solver),
        run,
    )


def _behaviour(antenna: Antenna, reflection: Complexes, fields: Complexes) -> Behaviour:
    cuts = {
        axis: tuple(
            field_cut(field, hertz, ALL_ROUND_DEG)
            for field, hertz in zip(each, antenna.pattern_hz, strict=True)
        )
        for axis, each in enumerate(fields)
    }
    return Behaviour(antenna.sweep, reflection, cuts)


def _gauges(antenna: Antenna) -> tuple[Port, ...]:
    """Near each patch's corners: the lower two, then the upper two."""
    return tuple(
        Port(each.terminal, (x, y), (0, 1), 0, 0)
        for each in antenna.circuit.radiators
        if not antenna.own
        for y in each.centre[1] + _GAUGE_REACH * each.patch.length * np.array([-1, 1])
        for x in each.centre[0] + 0.35 * each.patch.width * np.array([-1, 1])
    )


def _excitations(antenna: Antenna, medium: Microstrip, solution: Solution) -> Complexes:
    """On a line, the current halfway between two places follows from their voltages."""
    if antenna.own:
        return np.empty((len(antenna.sweep), 0), complex)
    assert solution.gauges is not None
    patches = [each.patch for each in antenna.circuit.radiators]
    volts = solution.gauges[:, :, 0].reshape(len(antenna.sweep), -1, 2, 2).mean(axis=3)
    widths, lengths = np.transpose([(each.width, each.length) for each in patches])
    ohm, gamma = medium.properties(widths, antenna.sweep[:, None])
    amps = (volts[..., 0] - volts[..., 1]) / (2 * ohm * np.sinh(gamma * _GAUGE_REACH * lengths))
    return np.asarray(amps * [antenna.model.textbook(each).long for each in patches])
