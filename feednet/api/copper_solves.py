"""Solving copper that feednet didn't draw."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from feednet.api.sources import Folder
from feednet.board.geometry import Hole, Point, Port
from feednet.board.imports import read_copper, read_holes, read_outline
from feednet.board.imports.assembly import Assembly, bridge, doubts, plated, without_specks
from feednet.board.imports.ends import line_ends, port_at, shown_mm, strip
from feednet.fullwave import finite_copper
from feednet.fullwave.bands import medium_at, solve_band
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.solution import Solution
from feednet.fullwave.solvers import solve_copper, title
from feednet.fullwave.squaring import squared
from feednet.network.microstrip import Microstrip
from feednet.project.board_file import BoardSettings, CopperSettings, read_board
from feednet.project.file import validated
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from instruments.readers import write_touchstone
from instruments.readers.text import hertz, listed
from synthesis.types import Complexes, Reals

_WIDEST_PORT_HEIGHTS = 12
"""A line of about 17 Ω on PTFE. Anything wider is a patch or a plane."""
_SAME_IMPEDANCE = 0.04
"""A line this near to the impedance reflects −34 dB."""


@dataclass(frozen=True, eq=False)
class SolvedCopper:
    path: Path
    """The Touchstone file, which `compare` takes."""
    pictures: tuple[Path, ...]
    frequency: float
    frequency_hz: Reals
    s: Complexes
    """Shaped (frequency, port, port). NaN where neither port was driven."""
    ports: tuple[Port, ...]
    """As they were found, in the file's coordinates."""
    line_impedances: tuple[float, ...]
    """Of each port's own line. `s` is referred to the board file's `impedance`."""
    solver: str
    solutions: dict[float, Solution]
    """By the frequency for which each run was made."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    radiation: finite_copper.Radiation | None = None
    """Of an antenna, like the next."""
    patterns: tuple[Path, ...] = ()

    @property
    def solver_name(self) -> str:
        return title(self.solver)

    def to_json(self) -> dict[str, Any]:
        centre = self.s[np.abs(self.frequency_hz - self.frequency).argmin()]
        antenna = self.radiation and {
            "antenna": self.radiation.to_json(),
            "patterns": list(map(str, self.patterns)),
        }
        return (antenna or {}) | {
            "simulated": True,
            "solver": self.solver,
            "file": str(self.path),
            "pictures": [str(path) for path in self.pictures],
            "frequency_hz": self.frequency,
            "band_hz": self.frequency_hz[[0, -1]].tolist(),
            "ports": [
                {
                    "port": int(port.node),
                    "x_mm": round(port.position[0] * 1e3, 4) + 0.0,
                    "y_mm": round(port.position[1] * 1e3, 4) + 0.0,
                    "direction_deg": round(np.angle(complex(*port.direction), deg=True), 2) % 360,
                    "width_mm": round(port.width * 1e3, 4),
                    "line_ohm": ohm,
                }
                for port, ohm in zip(self.ports, self.line_impedances, strict=True)
            ],
            "s": [
                {
                    "to": row + 1,
                    "from": column + 1,
                    "gain_db": float(decibels(value)),
                    "phase_deg": float(np.angle(value, deg=True)),
                }
                for (column, row), value in np.ndenumerate(centre.T)
                if not np.isnan(value)
            ],
            "runs": [
                {
                    "frequency_hz": frequency,
                    "driven": [int(node) for node in run.driven],
                    "cell_mm": run.cell * 1e3,
                    "cells": run.cells,
                    "residual_db": run.residual_db,
                    "power_balance": list(run.power_balance),
                    "seconds": run.seconds,
                }
                for frequency, run in self.solutions.items()
            ],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def solve(
    board: str | PathLike[str] | Mapping[str, Any],
    out: Folder,
    *,
    solver: str = "openems",
    drive: Iterable[int] | None = None,
    cell: float | None = None,
    threads: int | None = None,
    keep: bool = False,
) -> SolvedCopper:
    """Solve the copper that a board file, or its content, names. Write `fullwave.sNp` into `out`.

    Each port is driven in turn, or only those in `drive`. `cell` is in metres, and holds at the
    board's `frequency`. `keep` leaves the solver's own files in `out`.
    """
    from feednet.handoff.plots.copper import radiation_plot, scattering_plot

    solver_name = title(solver)
    if isinstance(board, Mapping):
        settings, folder = validated(BoardSettings, dict(board), "board"), Path()
    else:
        settings, folder = read_board(Path(board)), Path(board).parent
    results = ("fullwave.s*p", *finite_copper.FILES * settings.antenna)
    if earlier := sorted(path for each in results for path in Path(out).glob(each)):
        raise InputError(
            f"{earlier[0]} holds an earlier result, which is kept. Choose another folder, or "
            "move it."
        )
    medium, sweep, picture = settings.medium, settings.sweep, Path(out, "copper.png")
    assembly, design_id, notes = _read(settings.copper, folder)
    assembly = _fitted(assembly, settings.copper, medium_at(medium, sweep[-1]), picture, notes)
    nodes = [port.node for port in assembly.ports]
    driven = list(dict.fromkeys(map(str, drive or nodes)))
    if unknown := [node for node in driven if node not in nodes]:
        raise InputError(f"`drive` names port {unknown[0]}, and there are {len(nodes)} ports.")
    square = squared(assembly, medium, driven)
    pattern_hz = np.empty(0)
    if settings.antenna:
        square = finite_copper.on_finite_board(square, assembly.outline, medium)
        pattern_hz = finite_copper.gain_frequencies(sweep, settings.frequency)

    def run(there: Microstrip, frequencies: Reals) -> Solution:
        return solve_copper(
            replace(square.structure, name=f"{there.frequency / 1e9:.4g}GHz"),
            there,
            frequencies,
            solver=solver,
            impedance=settings.impedance,
            driven=driven,
            cell=cell and cell * default_cell(there) / default_cell(medium),
            threads=threads,
            folder=Path(out, solver) if keep else None,
            pattern_hz=pattern_hz[np.isin(pattern_hz, frequencies)].tolist(),
        )

    size = 2 * shapely.minimum_bounding_radius(assembly.copper)
    s, solutions = solve_band(medium, sweep, size, run)
    s = square.at_ports(s, sweep, medium, settings.impedance)
    comments = [
        f"{settings.name}: {Path(settings.copper.file).name}, solved in {solver_name}",
        *(f"Port {port.node} lies at {shown_mm(port.position)}" for port in assembly.ports),
        *(f"Run for {hertz(round(f))}: {each.cells} cells" for f, each in solutions.items()),
    ]
    path = write_touchstone(
        Path(out, f"fullwave.s{len(nodes)}p"),
        sweep,
        s,
        settings.impedance,
        comments=comments,
        simulated=True,
        fingerprint=design_id,
        overwrite=False,
    )
    lines = {port.node: medium.impedance(port.width) for port in assembly.ports}
    # Palace, and a finite board, end an idle port in the reference impedance.
    endless = solver == "openems" and not settings.antenna
    idle = _idle_lines(lines, driven, settings.impedance) if endless else []
    first = nodes.index(driven[0])
    plot = scattering_plot(sweep, s, first, settings.frequency)
    pictures, radiation = [picture, plot.save(Path(out, "fullwave.png"))], None
    if settings.antenna:
        match = s[:, first, first]
        radiation = finite_copper.radiation_of(square, solutions, sweep, match, settings.frequency)
        pictures.append(radiation_plot(radiation).save(Path(out, "pattern.png")))
    return SolvedCopper(
        path,
        tuple(pictures),
        settings.frequency,
        sweep,
        s,
        assembly.ports,
        tuple(lines.values()),
        solver,
        solutions,
        (*doubts(assembly), *square.warnings, *idle),
        tuple(notes),
        radiation,
        tuple(radiation.write(Path(out))) if radiation else (),
    )


def _idle_lines(lines: dict[str, float], driven: list[str], impedance: float) -> list[str]:
    idle = {node: ohm for node, ohm in lines.items() if node not in driven}
    return [
        f"Port {node} wasn't driven, so it ends in its own line of {ohm:.0f} Ω and not in "
        f"{impedance:g} Ω. Drive all ports for the true S-parameters."
        for node, ohm in idle.items()
        if abs(ohm / impedance - 1) > _SAME_IMPEDANCE
    ][:3]


def _read(given: CopperSettings, folder: Path) -> tuple[Assembly, str | None, list[str]]:
    """The copper with its vias, the design that it was drawn for, and notes."""
    layer = read_copper(folder / given.file, given.layer, given.units)
    copper, outline, notes = layer.shape, None, list(layer.notes)
    if given.outline or given.outline_layer:
        path = folder / (given.outline or given.file)
        outline = read_outline(path, given.outline_layer, given.units)
        inside = [part for part in shapely.get_parts(copper & outline) if part.area]
        if not inside:
            raise InputError(f"No copper lies inside {path}. Export both with the same origin.")
        copper = shapely.MultiPolygon(inside)
        if (cut := layer.shape.area - copper.area) > 1e-3 * copper.area:
            notes.append(f"{cut * 1e6:.3g} mm² of copper outside the outline were left out.")
    holes = [Hole(via.at, via.drill, via.drill) for via in given.vias]
    if astray := [hole for hole in holes if not plated(copper, [hole])[1]]:
        raise InputError(f"copper.vias: there is no copper at {shown_mm(astray[0].centre)}.")
    if given.drill or given.drill_layer:
        holes += read_holes(folder / (given.drill or given.file), given.drill_layer, given.units)
    copper, vias = plated(copper, holes)
    if unused := len(set(holes)) - len(vias):
        hint = "" if vias else " Has the drill file the same origin as the copper?"
        notes.append(f"Holes that touch no copper were left out: {unused}.{hint}")
    return Assembly(copper, outline, vias), layer.design_id, notes


def _fitted(
    assembly: Assembly, given: CopperSettings, medium: Microstrip, picture: Path, notes: list[str]
) -> Assembly:
    """With its ports and resistors. The picture is drawn in any case, as it shows what is wrong."""
    from feednet.handoff.plots.copper import copper_plot

    copper, point = assembly.copper, None
    ends = line_ends(copper, min(_WIDEST_PORT_HEIGHTS * medium.height, medium.bulk_wavelength / 2))
    try:
        if not given.ports:
            raise InputError(f"copper.ports is missing. {_free_ends(assembly, ends)}")
        for number, point in enumerate(given.ports, 1):
            port = port_at(point, str(number), ends, copper)
            assembly = replace(assembly, ports=(*assembly.ports, port))
            _check_distinct(assembly.ports)
        for number, each in enumerate(given.resistors, 1):
            point = max(each.between, key=lambda end: copper.distance(shapely.Point(end)))
            resistor = replace(bridge(copper, each.between, each.ohm, number), package=each.package)
            assembly = replace(assembly, resistors=(*assembly.resistors, resistor))
    except InputError as error:
        copper_plot(assembly, point).save(picture)
        raise InputError(f"{error} {picture} shows what was read.") from None
    copper, specks = without_specks(assembly, medium)
    if specks:
        notes.append(
            f"Small pieces of floating copper, far from any line, were left out: {specks}."
        )
    assembly = replace(assembly, copper=copper)
    copper_plot(assembly).save(picture)
    return assembly


def _check_distinct(ports: tuple[Port, ...]) -> None:
    *earlier, last = ports
    for port in earlier:
        near = strip(port, -port.width, port.width).contains(shapely.Point(last.position))
        if near and np.dot(port.direction, last.direction) > 0.99:
            raise InputError(f"Ports {port.node} and {last.node} are on the same end of a line.")


def _free_ends(assembly: Assembly, ends: list[Port]) -> str:
    grounds, size = assembly.pieces()["ground"], assembly.copper.envelope.length
    places: list[Point] = [
        end.position
        for end in ends
        if not assembly.copper.intersects(strip(end, 1e-5 + end.width, size))
        and not any(shapely.intersects(grounds, strip(end, -end.width / 2, 0)))
    ]
    if not places:
        return 'Give a point on the end of each line, like [["0 mm", "12.5 mm"]].'
    return f"Lines end at {listed(map(shown_mm, sorted(places)), 20)}."
