"""Copper that feednet didn't draw: what was read, and what the solver made of it."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from feednet.board.export.artwork import disc, rings_mm
from feednet.board.geometry import Point
from feednet.board.imports.assembly import Assembly
from feednet.board.imports.ends import ahead, strip
from feednet.fullwave.antennas import ALL_ROUND_DEG
from feednet.fullwave.finite_copper import Radiation
from feednet.handoff.plots.boards import COPPER, LAMINATE
from feednet.handoff.plots.canvas import INK, LIMIT, MUTED, PENS, RULE, WIDTH_IN, Sheet
from instruments.measurement.traces import decibels
from instruments.readers.text import frequency_unit
from synthesis.types import Complexes, Reals

_COLOURS = [PENS[role]["color"] for role in ("predicted", "measured", "expected", "cut", "trimmed")]
_DASHES = ["-", (0, (4, 2)), (0, (1, 1.5))]
_MOST_LABELS = 16
_DEEPEST_DB = -70


def copper_plot(assembly: Assembly, missed: Point | None = None) -> Sheet:
    """In the file's coordinates. `missed` marks a point that was given, and fits nothing."""
    around = [assembly.copper, assembly.outline, missed and shapely.Point(missed)]
    low, high = shapely.total_bounds(around).reshape(2, 2)
    margin = 0.05 * (high - low).max()
    low, high = (low - margin) * 1e3, (high + margin) * 1e3
    width, height = high - low
    sheet = Sheet([(float(np.clip((WIDTH_IN - 0.9) * height / width, 1.5, 6)), [1])], False)
    panel = sheet.panels[0]
    if assembly.outline:
        _fill(panel, [assembly.outline], LAMINATE, "Board")
    pieces = assembly.pieces()
    if not assembly.ports:
        pieces |= {"line": pieces["line"] + pieces["floating"], "floating": []}
    _fill(panel, pieces["line"], COPPER, "Copper")
    _fill(panel, pieces["ground"], RULE, "Grounded")
    _fill(panel, pieces["floating"], "#e6bd94", "Floating")
    _fill(panel, [disc(via.centre, via.drill) for via in assembly.vias], INK, "Via")
    for each in assembly.resistors:
        ends = np.transpose([each.start, each.stop]) * 1e3
        panel.plot(*ends, color=_COLOURS[2], lw=4, solid_capstyle="butt", label="Resistor")
        panel.annotate(
            f"{each.ohm:g} Ω", ends.mean(axis=1), (5, 5), textcoords="offset points", size=8,
            color=_COLOURS[2], bbox={"facecolor": "white", "linewidth": 0, "pad": 1, "alpha": 0.8},
        )  # fmt: skip
    for port in assembly.ports:
        plane = shapely.get_coordinates(strip(port, 0, 1e-9)).T * 1e3
        panel.plot(*plane, color=_COLOURS[0], lw=2.5, solid_capstyle="butt", label="Port")
        x, y = np.multiply(ahead(port, 0.5 * margin), 1e3)
        panel.text(x, y, port.node, ha="center", va="center", weight="bold", color=_COLOURS[0])
    if missed:
        panel.plot(*np.multiply(missed, 1e3), "x", ms=9, mew=2, color=LIMIT, label="Point given")
    panel.set(xlabel="x (mm)", ylabel="y (mm)", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    panel.set_aspect("equal", anchor="W")
    panel.set_title("The copper as it was read, from above")
    return sheet


def scattering_plot(hertz: Reals, s: Complexes, driven: int, frequency: float) -> Sheet:
    """The transmissions from one port, each match, and what passes between the other ports."""
    unit, scale = frequency_unit(frequency)
    ports = range(s.shape[1])
    others = [port for port in ports if port != driven]
    matches = ("Match (dB)", {port: decibels(s[:, port, port]) for port in ports})
    through = {port: s[:, port, driven] for port in others or [driven]}
    source = f"from port {driven + 1}" if others else "of S11"
    charts = [
        (f"Transmission {source} (dB)", {port: decibels(s[:, port, driven]) for port in others}),
        matches,
        (f"Phase {source} (°)", {port: np.angle(v, deg=True) for port, v in through.items()}),
    ][not others :]
    rows = [(2.6, [1] * len(charts))]
    between = np.where(np.eye(len(others)), np.nan, np.abs(s[:, others][:, :, others]))
    if np.isfinite(between).any():
        most = decibels(np.fmax.reduce(between, axis=2))
        title = f"Most that passes to any port but {driven + 1} (dB)"
        charts.append((title, dict(zip(others, most.T, strict=True))))
        rows = [(2.2, [1, 1])] * 2
    sheet = Sheet(rows, simulated=True)
    for panel, (title, traces) in zip(sheet.panels, charts, strict=True):
        for port, values in traces.items():
            named = traces is matches[1] and len(ports) <= _MOST_LABELS
            label = f"Port {port + 1}" if named else None
            dash, colour = divmod(port, len(_COLOURS))
            if "Phase" in title:
                values = np.where(np.abs(np.diff(values, prepend=values[0])) > 180, np.nan, values)
            pen = {"color": _COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}
            panel.plot(hertz / scale, values, label=label, **pen)
        panel.axvline(frequency / scale, color=MUTED, linewidth=0.6)
        panel.set(xlabel=f"Frequency ({unit})", xlim=hertz[[0, -1]] / scale)
        panel.locator_params(axis="x", nbins=5)
        panel.set_title(title)
        if "Phase" in title:
            panel.set(ylim=(-195, 195), yticks=range(-180, 181, 90))
        elif panel.get_ylim()[1] > _DEEPEST_DB and panel.get_ylim()[0] < _DEEPEST_DB:
            panel.set_ylim(bottom=_DEEPEST_DB)
    return sheet


def radiation_plot(radiation: Radiation) -> Sheet:
    """Both cuts at the board's frequency, and the gain over its band."""
    sheet, at = Sheet([(2.4, [1, 1]), (1.6, [1])], simulated=True), radiation.index
    top = 5 * np.ceil(radiation.gain_dbi[at] / 5 + 0.1)
    cuts = zip(sheet.panels[:2], "xy", radiation.co[at], radiation.cross[at], strict=True)
    for panel, axis, co, cross in cuts:
        panel.plot(ALL_ROUND_DEG, decibels(co), label="Co-polar", **PENS["predicted"])
        panel.plot(ALL_ROUND_DEG, decibels(cross), label="Cross-polar", **PENS["trimmed"])
        panel.set(xlim=(-180, 180), xticks=range(-180, 181, 60), ylim=(top - 45, top))
        panel.set_xlabel(f"From broadside towards +{axis} (°)")
        panel.set_title(f"Realised gain in the {axis}-z plane (dBi)")
    (unit, scale), panel = frequency_unit(radiation.frequency), sheet.panels[2]
    panel.plot(radiation.hertz / scale, radiation.gain_dbi, marker=".", **PENS["predicted"])
    panel.axvline(radiation.frequency / scale, color=MUTED, linewidth=0.6)
    panel.set(xlabel=f"Frequency ({unit})", xlim=radiation.hertz[[0, -1]] / scale)
    panel.set_title("Highest realised gain in these planes (dBi)")
    return sheet


def _fill(panel: Axes, shapes: list[BaseGeometry], colour: str, label: str) -> None:
    rings = [ring for shape in shapes for ring in rings_mm(shape)]
    if paths := [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]:
        outline = Path.make_compound_path(*paths)
        panel.add_patch(PathPatch(outline, facecolor=colour, linewidth=0, label=label))
