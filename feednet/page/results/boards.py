"""A design's boards, with the places that an instruction or a finding can point to."""

from typing import Any

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.stored import Designed
from feednet.page.pictures import board_pictures

_PITCH, _DEPTH, _JACK = 20.0, 36.0, 8.0
"""Of the sketch, in the picture's units."""


def marked_boards(design: Designed) -> list[dict[str, Any]]:
    """Each picture also has `places`: by name, the middle of a divider or of a patch."""
    if not design.boards:
        return [_sketch(design)]
    pictures = board_pictures(design, ruler=False)
    for picture, board in zip(pictures, design.boards, strict=True):
        arms: dict[str, list[tuple[float, float]]] = {}
        for piece in board.copper:
            divider, _, part = piece.name.partition(".")
            if part in ("stem", "R") and divider != "in":
                arms.setdefault(divider, []).extend(piece.points)
        picture["places"] = {name: 1e3 * np.mean(each, axis=0) for name, each in arms.items()}
        if isinstance(design, Antenna):
            patches = design.circuit.radiators
            picture["places"] |= {f"patch{p.element}": np.multiply(p.centre, 1e3) for p in patches}
    return pictures


def _sketch(design: Designed) -> dict[str, Any]:
    """For a feed that has no drawn board: a box with its connectors in their order."""
    inputs = ["in", *(f"in{n}" for n in range(2, design.netlist.inputs + 1))]
    outputs = [f"out{n + 1}" for n in np.flatnonzero(design.aims.any(axis=0))]
    width = _PITCH * max(len(inputs), len(outputs))
    places = [
        (node, width * (n + 0.5) / len(nodes), y, up)
        for nodes, y, up in ((inputs, 0.0, -1), (outputs, _DEPTH, 1))
        for n, node in enumerate(nodes)
    ]
    jacks = "".join(f"M{x - 2.7},{-y}h5.4v{-up * _JACK}h-5.4Z" for _, x, y, up in places)
    names = "".join(
        f'<text x="{x}" y="{-y + 1.5 + 5 * up}">{node.upper()}</text>' for node, x, y, up in places
    )
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 {-_DEPTH - _JACK} {width} '
        f'{_DEPTH + 2 * _JACK}"><title>A sketch of the connectors</title>'
        f'<path fill="#d9b24f" d="{jacks}"/>'
        f'<rect y="{-_DEPTH}" width="{width}" height="{_DEPTH}" rx="2" fill="#5d6875"/>'
        f'<g fill="white" font-size="4" text-anchor="middle">{names}<text x="{width / 2}" '
        f'y="{1 - _DEPTH / 2}" font-size="3">No board is drawn</text></g></svg>'
    )
    ports = [{"node": node, "at": [x, y], "direction": [0, up]} for node, x, y, up in places]
    picture = {"name": "sketch", "svg": svg, "size": [width, _DEPTH], "ports": ports}
    return picture | {"parts": [], "places": {}}
