"""DXF for milling and for EM tools: closed polylines in millimetres, a layer for each purpose."""

import io

import numpy as np
from numpy.typing import ArrayLike

from feednet.board.export.artwork import Artwork, land, rings_mm

_COLOURS = {
    "OUTLINE": 7,
    "TOP_COPPER": 1,
    "BOTTOM_COPPER": 5,
    "VIAS": 3,
    "HOLES": 4,
    "PADS": 6,
    "PORTS": 2,
    "TEXT": 8,
}


def dxf_file(art: Artwork) -> str:
    from ezdxf import zoom
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    board, document = art.board, new("R2010", units=MM)
    document.header.custom_vars.append("Design", art.caption)
    document.header.custom_vars.append("Fingerprint", art.fingerprint)
    for layer, colour in _COLOURS.items():
        document.layers.add(layer, color=colour)
    space = document.modelspace()

    shapes = [
        ("OUTLINE", art.outline),
        ("TOP_COPPER", art.top_copper),
        ("BOTTOM_COPPER", art.bottom_copper),
        *(("PADS", land(pad)) for part in board.components for pad in part.pads),
    ]
    for layer, shape in shapes:
        for ring in rings_mm(shape):
            space.add_lwpolyline(ring.round(6).tolist(), close=True, dxfattribs={"layer": layer})
    for layer, holes in (("VIAS", board.vias), ("HOLES", board.holes)):
        for hole in holes:
            space.add_circle(_mm(hole.centre), hole.drill * 500, dxfattribs={"layer": layer})
    for port in board.ports:
        across = np.array([port.direction[1], -port.direction[0]]) * port.width / 2
        start, end = (_mm(port.position + side * across) for side in (-1, 1))
        space.add_line(start, end, dxfattribs={"layer": "PORTS"})
    for label in (*board.labels, *art.title):
        text = space.add_text(
            _literal(label.text),
            height=label.size * 900,
            rotation=label.rotation_deg,
            dxfattribs={"layer": "TEXT"},
        )
        text.set_placement(_mm(label.position), align=TextEntityAlignment.MIDDLE_CENTER)
    zoom.window(space, (0, 0), _mm(board.size))

    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue()


def _mm(point: ArrayLike) -> list[float]:
    return [round(float(value) * 1e3, 6) for value in np.asarray(point)]


def _literal(text: str) -> str:
    """In DXF text, `%%`, `^` and a backslash begin control codes."""
    text = text.replace("\\", "\\U+005C").replace("^", "^ ")
    return text.replace("%", "%%%") if "%%" in text else text
