"""The assembled board from above, as SVG and as PNG."""

from html import escape

import numpy as np
import shapely
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from feednet.board.export.artwork import Artwork, disc, rectangle, rings_mm
from feednet.board.export.lettering import lettering
from feednet.board.geometry import Board, Component, Label, Point
from feednet.board.rules import Rules
from feednet.handoff.plots.canvas import MUTED, blank, rendered

_MASK = "#14513c"
LAMINATE = "#efe9d6"
COPPER = "#bf7330"
_SILK = "#f7f7f2"
_BRASS = "#d9b24f"
_THREAD = "#a98425"
_TIN = "#b9bec6"
_BLACK = "#1d1f22"

Paint = tuple[str, BaseGeometry]


def board_svg(board: Board, *, name: str = "", fingerprint: str = "", ruler: bool = True) -> str:
    """An `<svg>` element that scales to its container, and needs no font."""
    layers, (left, bottom, right, top) = _scene(board, name, fingerprint, ruler)
    box = f"{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" role="img">',
        f"<title>Board {escape(board.name)}, from above</title>",
    ]
    for colour, shape in layers:
        contours = (
            "M" + " ".join(f"{x:.3f},{-y:.3f}" for x, y in ring.tolist()) + "Z"
            for ring in rings_mm(shape)
        )
        lines.append(f'<path fill="{colour}" d="{"".join(contours)}"/>')
    return "\n".join([*lines, "</svg>"])


def board_png(board: Board, *, name: str = "", fingerprint: str = "", pixels: int = 2000) -> bytes:
    """On white, with `pixels` along the longer side."""
    layers, (left, bottom, right, top) = _scene(board, name, fingerprint)
    size = np.array([right - left, top - bottom])
    figure = blank(*size / size.max() * 10)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for colour, shape in layers:
        rings = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings_mm(shape)]
        path = Path.make_compound_path(*rings)
        axes.add_artist(PathPatch(path, facecolor=colour, linewidth=0, snap=False, aa=True))
    return rendered(figure, "png", pixels / 10)


def _scene(
    board: Board, name: str, fingerprint: str, ruler: bool = True
) -> tuple[list[Paint], list[float]]:
    """What to paint, from the bottom up, and its bounds in millimetres."""
    art = Artwork(board, Rules(), name, fingerprint)
    holes = shapely.union_all([disc(hole.centre, hole.drill) for hole in board.holes])
    paints = [
        (_MASK, art.outline - holes),
        (LAMINATE, art.top_openings - holes),
        (COPPER, art.top_copper),
        (_SILK, art.silk),
        *((_BLACK, disc(via.centre, via.drill)) for via in board.vias),
    ]
    ports = {port.node: port for port in board.ports}
    for part in board.components:
        if part.kind == "resistor":
            paints += _placed(_chip(part), part.centre, part.rotation_deg)
        else:
            x, y = ports[part.name].direction
            paints += _placed(_jack(part), ports[part.name].position, np.degrees(np.arctan2(y, x)))
    if ruler:
        paints.append((MUTED, _ruler(board, shapely.total_bounds([s for _, s in paints])[1])))

    order = (_MASK, LAMINATE, COPPER, _SILK, _BRASS, _THREAD, _TIN, _BLACK, MUTED)
    layers = [(c, shapely.GeometryCollection([s for own, s in paints if own == c])) for c in order]
    layers = [(colour, shape) for colour, shape in layers if not shape.is_empty]
    bounds = shapely.total_bounds([shape for _, shape in layers]) * 1e3
    return layers, (bounds + 0.012 * max(board.size) * 1e3 * np.array([-1, -1, 1, 1])).tolist()


def _placed(paints: list[Paint], origin: Point, angle_deg: float) -> list[Paint]:
    return [
        (colour, affinity.translate(affinity.rotate(shape, angle_deg, origin=(0, 0)), *origin))
        for colour, shape in paints
    ]


def _chip(part: Component) -> list[Paint]:
    length, width = part.body
    if part.cutout:
        screws = [disc((0, side * 0.36 * width), 0.45 * length) for side in (-1, 1)]
        leads = rectangle((0, 0), (part.cutout[0] + 3e-3, 0.2 * length))
        return [
            (_TIN, rectangle((0, 0), part.body) | leads),
            *((_BLACK, each) for each in (*screws, rectangle((0, 0), (length, 0.4 * width)))),
        ]
    return [
        (_TIN, rectangle((0, 0), part.body)),
        (_BLACK, rectangle((0, 0), (0.6 * length, width))),
    ]


def _jack(part: Component) -> list[Paint]:
    """A flange and a barrel that point along x, in proportion to the lands; or a cable."""
    if part.package == "cable":
        return [(_TIN, rectangle((4e-3, 0), (8e-3, 3.6e-3)))]
    unit = part.body[1] / 11
    flange = rectangle((0.8 * unit, 0), (1.6 * unit, 9.5 * unit))
    barrel = rectangle((4 * unit, 0), (8 * unit, 5.4 * unit))
    places = np.linspace(3.2, 6.7, 6) * unit
    threads = [rectangle((x, 0), (0.35 * unit, 6.2 * unit)) for x in places]
    return [(_BRASS, flange | barrel), *((_THREAD, thread) for thread in threads)]


def _ruler(board: Board, lowest: float) -> BaseGeometry:
    """A dimension line under the board, with its size."""
    width, height = board.size
    size = max(width, height) / 75
    y = lowest - 1.4 * size
    text = lettering(Label(f"{width * 1e3:.1f} × {height * 1e3:.1f} mm", (width / 2, y), size))
    line = rectangle((width / 2, y), (width, size / 12)) - text.envelope.buffer(size)
    ticks = [rectangle((x, y), (size / 12, size)) for x in (0, width)]
    return shapely.union_all([text, line, *ticks])
